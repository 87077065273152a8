/** The files of a recording that rotates. Their names are as dumpcap's, so Wireshark sees a set. */
import { join, parse } from "node:path";
import { PcapngFile } from "./pcapng_file.ts";
import { systemReason } from "./system_error.ts";

export class FileSet {
  readonly #folder: string;
  readonly #stem: string;
  readonly #extension: string;
  readonly #keep: number;
  /** The finished files that this set wrote, oldest first. */
  readonly #written: { path: string; info: Deno.FileInfo }[] = [];
  #number = 0;

  /** Throws unless the folder can be written. Numbers go on after those of an earlier run. */
  constructor(path: string, keep = Infinity) {
    const { dir, name, ext } = parse(path);
    [this.#folder, this.#stem, this.#extension, this.#keep] = [dir, `${name}_`, ext, keep];
    try {
      for (const { name } of Deno.readDirSync(dir || ".")) {
        if (!name.startsWith(this.#stem)) continue;
        const [, number = 0] = /^(\d{5,9})_\d{14}/.exec(name.slice(this.#stem.length)) ?? [];
        this.#number = Math.max(this.#number, Number(number));
      }
    } catch (error) {
      throw new Error(`cannot write ${path}: ${systemReason(error)}`);
    }
    // An import would cost every command 50 ms.
    const { accessSync, constants } = process.getBuiltinModule("node:fs");
    try {
      accessSync(dir || ".", constants.W_OK);
    } catch {
      throw new Error(`cannot write ${path}: its folder is not writable`);
    }
  }

  /** Starts the next file, which is named for a time in microseconds since 1970. */
  async next(time: number): Promise<PcapngFile> {
    const stamp = (new Date(time / 1000).toJSON() ?? "").replace(/\D/g, "").slice(0, 14);
    const name = `${String(++this.#number).padStart(5, "0")}_${stamp.padEnd(14, "0")}`;
    return await PcapngFile.createAsync(
      join(this.#folder, this.#stem + name + this.#extension),
      false,
    );
  }

  /** Takes note of a file that is about to be closed. */
  async finish(file: PcapngFile): Promise<void> {
    if (this.#keep < Infinity) this.#written.push({ path: file.path, info: await file.stat() });
  }

  /** Removes the oldest files, unless one is no longer as it was written. One more file is open. */
  async removeOld(warn: (message: string) => void): Promise<void> {
    while (this.#written.length >= this.#keep) {
      const { path, info } = this.#written.shift()!;
      const now = await Deno.lstat(path).catch(() => {});
      if (!now || fingerprint(now) !== fingerprint(info)) continue;
      await Deno.remove(path).catch((error) =>
        warn(`cannot remove ${path}: ${systemReason(error)}`)
      );
    }
  }
}

function fingerprint({ dev, ino, size, mtime }: Deno.FileInfo): string {
  return [dev, ino, size, mtime?.getTime()].join();
}
