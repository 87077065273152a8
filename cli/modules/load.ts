import { builtIns, replaceable } from "../../protocols/builtin/table.ts";
import { createDecoder } from "../../protocols/decode/decoder.ts";
import type { AnyProtocol } from "../../protocols/mod.ts";
import type { LoadOptions, Protocols } from "./protocols.ts";
import { SharedDevice } from "./talk/shared_device.ts";

export type { LoadOptions, Protocols };

/** Loads built-in names, files and URLs. With none, decoders recognise what they can. */
export async function loadProtocols(
  names: string[],
  options: LoadOptions = {},
): Promise<Protocols> {
  if (options.registers === undefined) return await load(names, options);
  const { emulatingRegisters, namingRegisters, readRegisters } = await import("./registers.ts");
  const warn = (message: string) => void (options.watch || options.notify?.(message));
  const registers = await readRegisters(options.registers, warn);
  const protocols = await load(names, options, (each) => emulatingRegisters(each, registers));
  return namingRegisters(protocols, registers, warn);
}

/**
 * Detection loads and compiles the built-in protocols when it first sees bytes. In a process that
 * also talks, that would delay the first exchange, and a slow machine would see a false time-out.
 */
export async function loadDetection(): Promise<void> {
  using decoder = createDecoder([]);
  await decoder.push([{ time: 0, dir: "tx", bytes: new Uint8Array(8), boundary: true }]);
  await decoder.end();
}

async function load(
  names: string[],
  options: LoadOptions,
  adapt = (builtIn: AnyProtocol) => builtIn,
): Promise<Protocols> {
  // Looking for files takes Node's modules, which cost a tenth of a short run.
  if (names.some((name) => !Object.hasOwn(builtIns, name) || replaceable.includes(name))) {
    const origins = names.map((await import("./names.ts")).originOf);
    if (origins.some(({ kind }) => kind !== "built-in")) {
      const { processProtocols } = await import("./process/process_protocols.ts");
      return await processProtocols(origins, options);
    }
    names = origins.map(({ location }) => location);
  }
  const protocols = await Promise.all(
    names.map(async (name) => adapt((await builtIns[name]()).default)),
  );
  const device = new SharedDevice();
  return {
    descriptions: protocols.map(({ description }) => description),
    schemas: () => protocols.map(({ schema }) => schema),
    daemon: protocols.find(({ daemon }) => daemon)?.daemon,
    decoder: (options) => createDecoder(protocols, options),
    encode: async (words, { reply } = {}) =>
      (await import("./talk/words.ts")).typedMessage(protocols, words, reply).bytes,
    talk: async (task, link) =>
      (await import("./talk/talk.ts")).startTalk(protocols, task, link, device),
    [Symbol.asyncDispose]: () => Promise.resolve(device[Symbol.dispose]()),
  };
}
