/** An emulator that answers each request as the device in a capture did. */
import type { Chunk, Fields, Frame, Layer } from "../../core/frame.ts";
import { StreamDecoder } from "../../stream/stream_decoder.ts";
import { isDamaged } from "../frames/agreement.ts";
import type { AnyProtocol, Protocol } from "../frames/definition.ts";
import { Line, type Port } from "./line.ts";
import { hasTiming, playBack } from "./playback.ts";

/** A frame, and what its protocol makes of it if it is sound. */
interface Said {
  bytes: Uint8Array;
  isRequest: boolean;
  layer?: Layer;
  protocol?: Protocol;
}

/** All that one request was ever answered with, and whose turn it is. */
interface Answers {
  turns: Said[][];
  next: number;
}

/**
 * Answers on a port until that ends. `onUnknown` hears of a request that the capture lacks. If the
 * device in the capture never answers, what it said is played, and `onPlayback` hears of that.
 */
export function replay(
  protocols: readonly AnyProtocol[],
  recorded: Chunk[],
  port: Port,
  onUnknown: (request: Frame) => void,
  onPlayback?: (isTimed: boolean) => void,
): Promise<void> {
  const frames = recordedIn(protocols, recorded);
  const known = exchangesIn(frames);
  if (!known) {
    if (frames.every(({ isRequest }) => isRequest)) {
      throw new Error("the device says nothing in this capture: all of it is sent to the device");
    }
    const spoken = recorded.filter(({ dir, bytes }) => dir !== "tx" && bytes.length);
    onPlayback?.(hasTiming(spoken));
    return playBack(spoken, port);
  }
  const line = new Line(protocols, port, "rx", (frame, own) => {
    if (own) return;
    const request = said(protocols, frame);
    const answers = known.get(keyOf(request));
    if (!answers) return onUnknown(frame);
    for (const reply of answers.turns[answers.next++ % answers.turns.length]) {
      // A port that fails also ends the line, which reports it.
      line.write(renumbered(reply, request)).catch(() => {});
    }
  });
  return line.ended;
}

function said(protocols: readonly AnyProtocol[], frame: Frame): Said {
  const { bytes, dir, layers } = frame;
  const layer = isDamaged(frame) ? undefined : layers[0];
  const isRequest = dir ? dir === "tx" : layer?.role === "request";
  const protocol = protocols.find(({ description }) => description.layer === layer?.protocol);
  return { bytes, isRequest, layer, protocol: protocol as Protocol | undefined };
}

function recordedIn(protocols: readonly AnyProtocol[], chunks: Chunk[]): Said[] {
  const decoder = new StreamDecoder(protocols);
  const frames = [...chunks.flatMap((chunk) => decoder.push(chunk)), ...decoder.end()];
  return frames.map((frame) => said(protocols, frame));
}

function exchangesIn(recorded: Said[]): Map<string, Answers> | undefined {
  const known = new Map<string, Answers>();
  const bySequence = new Map<unknown, Said[]>();
  let latest: Said[] | undefined;
  let answered = false;
  for (const each of recorded) {
    const sequence = sequenceOf(each);
    if (each.isRequest) {
      const key = keyOf(each);
      if (!known.has(key)) known.set(key, { turns: [], next: 0 });
      known.get(key)!.turns.push(latest = []);
      if (sequence !== undefined) bySequence.set(sequence, latest);
    } else if (latest) {
      (bySequence.get(sequence) ?? latest).push(each);
      answered = true;
    }
  }
  return answered ? known : undefined;
}

function sequenceOf({ protocol, layer }: Said): Fields[string] {
  const name = protocol?.exchanges.sequence?.name;
  return name === undefined ? undefined : layer?.fields[name];
}

/** Requests are alike when their bytes are, or all but their sequence numbers. */
function keyOf(request: Said): string {
  if (sequenceOf(request) === undefined) return request.bytes.toHex();
  const { layer, protocol } = request as Required<Said>;
  const fields = { ...layer.fields, [protocol.exchanges.sequence!.name]: null };
  return layer.message + JSON.stringify(fields, (_, it) => typeof it === "bigint" ? `${it}` : it);
}

/** The reply as it was recorded, but with the sequence number of this request. */
function renumbered(reply: Said, request: Said): Uint8Array {
  const sequence = sequenceOf(request);
  if (sequence === undefined || sequenceOf(reply) === undefined) return reply.bytes;
  const { layer, protocol } = reply as Required<Said>;
  const fields = { ...layer.fields, [protocol.exchanges.sequence!.name]: sequence };
  const namesakes = protocol.description.messages.filter(({ name }) => name === layer.message);
  try {
    return protocol[namesakes.length > 1 ? "encodeReply" : "encode"](layer.message, fields);
  } catch {
    // Not all that can be decoded can be encoded.
    return reply.bytes;
  }
}
