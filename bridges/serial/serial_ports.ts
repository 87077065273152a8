import { namesIn, textOf, unlessFailed } from "./optional_files.ts";

/** A serial port of this machine. */
export interface FoundPort {
  /** Such as `/dev/ttyUSB0`. */
  path: string;
  /** A name that survives replugging, under `/dev/serial/by-id`. */
  stablePath?: string;
  /** Maker, product and USB id, or empty. The device chose these words: make them printable. */
  description: string;
}

/** Lists the ports that have hardware behind them, USB ones first. `root` holds /sys and /dev. */
export function serialPorts(root = ""): FoundPort[] {
  const callOut = namesIn(`${root}/dev`).filter((name) => name.startsWith("cu."))
    .map((name) => ({ path: `/dev/${name}`, description: "" }));
  const isUsb = ({ path, description }: FoundPort) => Number(!!description || /usb/i.test(path));
  return [...linuxPorts(root), ...callOut].sort((a, b) =>
    isUsb(b) - isUsb(a) || a.path.localeCompare(b.path, "en", { numeric: true })
  );
}

function linuxPorts(root: string): FoundPort[] {
  const stablePaths = new Map(
    namesIn(`${root}/dev/serial/by-id`).map((name) => {
      const path = `/dev/serial/by-id/${name}`;
      return [unlessFailed(() => Deno.readLinkSync(root + path))?.split("/").at(-1), path];
    }),
  );
  return namesIn(`${root}/sys/class/tty`).flatMap((name) => {
    const folder = `${root}/sys/class/tty/${name}`;
    const device = unlessFailed(() => Deno.realPathSync(`${folder}/device`));
    // The 8250 driver reserves ports where there is no UART, and gives them type 0.
    if (!device || attribute(folder, "type") === "0") return [];
    if (!unlessFailed(() => Deno.lstatSync(`${root}/dev/${name}`))) return [];
    const stablePath = stablePaths.get(name);
    return { path: `/dev/${name}`, description: usbName(device), ...stablePath && { stablePath } };
  });
}

/** The USB device is one level above a CDC port's interface, and two above a converter's port. */
function usbName(device: string): string {
  const usb = [`${device}/..`, `${device}/../..`].find((folder) => attribute(folder, "idVendor"));
  if (!usb) return "";
  const id = `(${attribute(usb, "idVendor")}:${attribute(usb, "idProduct")})`;
  return [attribute(usb, "manufacturer"), attribute(usb, "product"), id].filter(Boolean).join(" ");
}

function attribute(folder: string, name: string): string {
  return textOf(`${folder}/${name}`).trim();
}
