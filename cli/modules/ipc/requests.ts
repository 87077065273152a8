/** What Lempo and a module's process say to each other. */
import { type Message, pack } from "../../../bridges/channel/envelope.ts";
import { Packer } from "../../../bridges/channel/packer.ts";
import {
  packChunks,
  packFrames,
  unpackChunks,
  unpackFrames,
} from "../../../bridges/channel/records.ts";
import { Unpacker } from "../../../bridges/channel/unpacker.ts";
import { concatenate } from "../../../protocols/core/bytes.ts";
import type { Chunk, Decoder, Frame, Value } from "../../../protocols/core/frame.ts";
import type { DecoderOptions } from "../../../protocols/decode/decoder.ts";
import type { Task } from "../talk/talk.ts";

/** A built-in's name or a `file:` URL, and its place among the values of `-p`. */
export interface ModuleToLoad {
  place: number;
  location: string;
  /** What the user called it. */
  label: string;
}

/** What a decoder is told after its chunks: nothing, that it is idle up to a time, or the end. */
export type Afterwards = number | "end" | undefined;

export function finish(decoder: Decoder, afterwards: Afterwards): Frame[] {
  if (afterwards === undefined) return [];
  return afterwards === "end" ? decoder.end() : decoder.idle(afterwards);
}

/** From Lempo. Each request gets one result or error. */
export type Request =
  | { do: "load"; modules: ModuleToLoad[]; seal: boolean }
  | { do: "encode"; words: string[]; reply: boolean }
  | { do: "decode"; decoder: number; options: DecoderOptions; afterwards: Afterwards }
  | { do: "drop"; decoder: number }
  | { do: "talk"; talk: number; task: Task }
  | { do: "ask"; talk: number }
  /** Without bytes, the port has ended. */
  | { do: "feed"; talk: number; bytes?: Uint8Array };

/** `id` is that of the request. Any `output` comes before its result, and `busy` shows progress. */
export interface ReplyHead {
  is: "result" | "error" | "usage error" | "output" | "notice" | "busy";
  id?: string;
}

/** The body of a reply. It may come from a sandbox, so its value must be checked. */
export interface Reply {
  value: Value | undefined;
  frames: Frame[];
}

/** The value that goes with a decoder's frames. */
export interface Progress {
  /** For a byte stream: the lane of each frame, before a protocol told its direction. */
  lanes?: Uint8Array;
  /** For packets: how many more of them are decoded. */
  packets?: number;
  /** The decoder was stopped, and all bytes that are in no frame yet must be sent again. */
  interrupted?: boolean;
}

export type GiveFrames = (frames: Frame[], progress: Progress) => void;

/** A decoder keeps the bytes of each direction apart, and injected ones too. */
export function laneOf({ dir, injected }: Chunk | Frame): number {
  return injected ? 3 : dir === "tx" ? 1 : dir === "rx" ? 2 : 0;
}

export function isPacket(chunk: Chunk | undefined): boolean {
  return chunk?.linkType !== undefined;
}

/** Each message is copied out of it, so its memory is used again. */
const out = new Packer();
const newline = Uint8Array.of(10);

export function packRequest(id: string, request: Request, chunks: readonly Chunk[]): Uint8Array {
  out.restart();
  out.value(request);
  packChunks(out, chunks);
  return inEnvelope({ id });
}

export function unpackRequest({ head, body }: Message<{ id: string }>): [string, Request, Chunk[]] {
  const from = new Unpacker(body);
  return [head.id, from.value() as Request, unpackChunks(from)];
}

export function packReply(head: ReplyHead, value?: unknown, frames: Frame[] = []): Uint8Array {
  out.restart();
  out.value(value);
  packFrames(out, frames);
  return inEnvelope(head);
}

export function unpackReply(body: Uint8Array): Reply {
  const from = new Unpacker(body);
  return { value: from.value(), frames: unpackFrames(from) };
}

/** Deno's stdout writes what follows the last newline apart, so a message ends with one. */
function inEnvelope(head: object): Uint8Array {
  const body = out.finish();
  return concatenate([pack(head, body.length + 1), body, newline]);
}
