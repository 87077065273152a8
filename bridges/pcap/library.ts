import { type Libpcap, loadLibpcap } from "../../ffi/pcap_library.ts";

const installers = {
  "apt-get": "install libpcap0.8",
  dnf: "install libpcap",
  yum: "install libpcap",
  pacman: "-S libpcap",
  zypper: "install libpcap1",
};

/** Loads libpcap, or throws an error that says how to install it on this system. */
export function requireLibpcap(): Libpcap {
  const library = loadLibpcap();
  if (library) return library;
  const installer = Object.entries(installers).find(([name]) => exists(`/usr/bin/${name}`));
  const fix = installer
    ? `install it with: sudo ${installer.join(" ")}`
    : "install your system's libpcap package";
  throw new Error(`live capture needs libpcap; ${fix}`);
}

function exists(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}
