import type { Decoder, Direction, Frame } from "../core/frame.ts";
import type { AnyProtocol, Catalogue, Message, Protocol } from "./frames/definition.ts";
import { type DecodeOptions, StreamDecoder } from "../stream/stream_decoder.ts";
import { isDamaged } from "./frames/agreement.ts";

/** A decoder for one conversation in a protocol, or in several that share the stream. */
export function decoder(
  protocols: AnyProtocol | readonly AnyProtocol[],
  options?: DecodeOptions,
): Decoder {
  return new StreamDecoder([protocols].flat(), options);
}

/** All the frames in some bytes. */
export function decode(
  protocols: AnyProtocol | readonly AnyProtocol[],
  bytes: Uint8Array,
  options: DecodeOptions & { dir?: Direction } = {},
): Frame[] {
  const stream = decoder(protocols, options);
  return stream.push({ time: null, dir: options.dir ?? null, bytes }).concat(stream.end());
}

/** The messages in some bytes, with their types. Noise or a damaged frame throws. */
export function decodeMessages<C extends Catalogue>(
  protocol: Protocol<C>,
  bytes: Uint8Array,
  options: { dir?: Direction } = {},
): Message<C>[] {
  return decode(protocol, bytes, options).map((frame) => {
    const { bytes, layers: [layer], errors } = frame;
    if (isDamaged(frame)) throw new Error(`${bytes.toHex()}: ${errors.join("; ")}`);
    return { message: layer.message, fields: layer.fields } as Message<C>;
  });
}
