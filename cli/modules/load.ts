import { builtIns } from "../../protocols/builtin/table.ts";
import type { ProtocolDescription } from "../../protocols/frame.ts";
import { didYouMean } from "../../protocols/nearest.ts";
import { UsageError } from "../program/command.ts";
import { type BatchDecoder, CaptureDecoder } from "./capture_decoder.ts";

/** How the protocols of `-p` are loaded. */
export interface LoadOptions {
  trust?: boolean;
  update?: boolean;
  /** Hears of reloads and of broken saves. */
  notify?(message: string): void;
  /** If given, modules are watched, and this is called when a saved one has taken effect. */
  onReload?(): void;
}

/** The protocols of `-p`. Across a reload its decoders go on, and lose no byte. */
export interface Protocols extends AsyncDisposable {
  /** As they are now. Empty without `-p`. */
  readonly descriptions: ProtocolDescription[];
  /** The words of the daemon that a protocol names. */
  readonly daemon?: string[];
  decoder(options: { spans?: boolean; port?: number }): BatchDecoder;
}

/** Loads built-in names, files and URLs. With none, decoders recognise what they can. */
export async function loadProtocols(
  names: string[],
  _options: LoadOptions = {},
): Promise<Protocols> {
  const protocols = await Promise.all(names.map(async (name) => {
    if (Object.hasOwn(builtIns, name)) return (await builtIns[name]()).default;
    throw new UsageError(
      `there is no protocol "${name}"${didYouMean(name, Object.keys(builtIns))}`,
    );
  }));
  return {
    descriptions: protocols.map(({ description }) => description),
    decoder: (options) => new CaptureDecoder(protocols, options),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}
