import type { Decoder, ProtocolDescription } from "../frame.ts";
import { type DecodeOptions, StreamDecoder } from "../stream/stream_decoder.ts";

/** The protocols that can be recognised. */
export const detectable: ProtocolDescription[] = [];

/** Decodes a stream in whichever self-checking protocols it shows, and else cuts it into bursts. */
export function detectingDecoder(options: DecodeOptions): Decoder {
  return new StreamDecoder([], options);
}
