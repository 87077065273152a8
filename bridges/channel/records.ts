/** Chunks and frames in a message. Reading checks the type of each member. */
import type { Chunk, Face, Frame, Layer, Span } from "../../protocols/core/frame.ts";
import type { Packer } from "./packer.ts";
import type { Unpacker } from "./unpacker.ts";

const directions = [null, "tx", "rx", null] as const;
const roles = [undefined, "request", "reply", undefined] as const;
/** The flags of a chunk or frame, above its direction. */
const [INJECTED, BOUNDARY, PACKET, LATENCY, ERRORS] = [4, 8, 16, 32, 64];
/** The flags of a layer, above its role. They say which members follow. */
const [FRAMING, SUMMARY, NOTE, SPANS] = [4, 8, 16, 32];
/** The last microsecond that a `Date` can hold. */
const lastTime = 8.64e18;

function packCommon(out: Packer, { time, dir, bytes, injected }: Chunk | Frame, more = 0): void {
  out.byte((dir === "tx" ? 1 : dir === "rx" ? 2 : 0) | (injected ? INJECTED : 0) | more);
  out.f64le(time ?? NaN);
  out.bytes(bytes);
}

function unpackTime(from: Unpacker): number | null {
  const time = from.float();
  return Math.abs(time) <= lastTime ? time : null;
}

export function packChunks(out: Packer, chunks: readonly Chunk[]): void {
  out.u32le(chunks.length);
  for (const chunk of chunks) {
    const isPacket = chunk.linkType !== undefined;
    packCommon(out, chunk, (chunk.boundary ? BOUNDARY : 0) | (isPacket ? PACKET : 0));
    if (isPacket) out.value([chunk.linkType, chunk.wireLength]);
  }
}

export function unpackChunks(from: Unpacker): Chunk[] {
  const chunks: Chunk[] = [];
  for (let left = from.int(); left > 0; left--) {
    const flags = from.byte();
    const chunk: Chunk = {
      time: unpackTime(from),
      dir: directions[flags & 3],
      bytes: from.bytes(),
    };
    if (flags & INJECTED) chunk.injected = true;
    if (flags & BOUNDARY) chunk.boundary = true;
    if (flags & PACKET) {
      const [linkType, wireLength] = from.value() as [number, number | null];
      chunk.linkType = linkType;
      if (wireLength !== null) chunk.wireLength = wireLength;
    }
    chunks.push(chunk);
  }
  return chunks;
}

/** A frame whose layers cannot be written goes without them, and says why. */
export function packFrames(out: Packer, frames: readonly Frame[]): void {
  out.u32le(frames.length);
  for (const frame of frames) {
    const start = out.length;
    try {
      packFrame(out, frame);
    } catch (error) {
      out.length = start;
      const why = `the module's result cannot be shown: ${(error as Error).message}`;
      packFrame(out, { ...frame, layers: [], errors: [why] });
    }
  }
}

function packFrame(out: Packer, frame: Frame): void {
  const { latency, errors, layers } = frame;
  packCommon(out, frame, (typeof latency === "number" ? LATENCY : 0) | (errors.length && ERRORS));
  if (typeof latency === "number") out.f64le(latency);
  if (errors.length) {
    out.u32le(errors.length);
    for (const error of errors) out.string(String(error));
  }
  out.u32le(layers.length);
  for (let at = 0; at < layers.length; at++) packLayer(out, layers[at]);
}

function packLayer(out: Packer, layer: Layer): void {
  const { protocol, message, fields, framing, role, summary, note, spans } = layer;
  out.byte(
    (role === "request" ? 1 : role === "reply" ? 2 : 0) | (framing ? FRAMING : 0) |
      (typeof summary === "string" ? SUMMARY : 0) | (typeof note === "string" ? NOTE : 0) |
      (spans ? SPANS : 0),
  );
  out.string(`${protocol}`);
  out.string(`${message}`);
  out.value(fields);
  if (framing) out.value(framing);
  if (typeof summary === "string") out.string(summary);
  if (typeof note === "string") out.string(note);
  if (!spans) return;
  out.u32le(spans.length);
  for (const span of spans) packSpan(out, span);
}

function packSpan(out: Packer, { name, start, end, face, value, unit }: Span): void {
  out.string(String(name));
  out.u32le(start);
  out.u32le(end);
  out.string(String(face));
  out.value(value);
  out.value(unit);
}

export function unpackFrames(from: Unpacker): Frame[] {
  const frames: Frame[] = [];
  for (let left = from.int(); left > 0; left--) {
    const flags = from.byte();
    const frame: Frame = {
      time: unpackTime(from),
      dir: directions[flags & 3],
      bytes: from.bytes(),
      layers: [],
      errors: [],
    };
    if (flags & INJECTED) frame.injected = true;
    const latency = flags & LATENCY ? from.float() : NaN;
    if (Number.isFinite(latency)) frame.latency = latency;
    for (let more = flags & ERRORS && from.int(); more > 0; more--) {
      frame.errors.push(from.string());
    }
    for (let more = from.int(); more > 0; more--) {
      frame.layers.push(unpackLayer(from, frame.bytes.length));
    }
    frames.push(frame);
  }
  return frames;
}

function unpackLayer(from: Unpacker, size: number): Layer {
  const flags = from.byte();
  const layer: Layer = {
    protocol: from.string(),
    message: from.string(),
    fields: from.fields() ?? {},
  };
  const framing = flags & FRAMING && from.fields();
  if (framing) layer.framing = framing;
  const role = roles[flags & 3];
  if (role) layer.role = role;
  if (flags & SUMMARY) layer.summary = from.string();
  if (flags & NOTE) layer.note = from.string();
  if (flags & SPANS) {
    layer.spans = [];
    for (let left = from.int(); left > 0; left--) layer.spans.push(unpackSpan(from, size));
  }
  return layer;
}

function unpackSpan(from: Unpacker, size: number): Span {
  const name = from.string();
  const start = Math.min(Math.max(from.int(), 0), size);
  const end = Math.min(Math.max(from.int(), start), size);
  const face = from.string();
  // Faces are used as keys of objects, so a name such as `constructor` is replaced.
  const known = face in Object.prototype ? "data" : face as Face;
  const span: Span = { name, start, end, face: known, value: from.value() };
  const unit = from.value();
  if (typeof unit === "string") span.unit = unit;
  return span;
}
