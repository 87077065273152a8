import type { Chunk, Face, Frame, Layer, Span } from "../core/frame.ts";
import { EncodeError } from "../kit/fields/writer.ts";
import { functionProtocol } from "../kit/frames/custom_protocol.ts";
import type { Basics, Protocol } from "../kit/frames/definition.ts";
import { basicSchema } from "../kit/frames/schema_of.ts";
import { checkKeys, checkSchema, reject } from "../kit/schema/check.ts";
import { copyOf, opaque } from "../kit/schema/values.ts";
import type { Log } from "./log.ts";

/** The argument of `callbackProtocol`. */
export interface CallbackDefinition<S> extends Pick<Basics, "name" | "title" | "daemon"> {
  /** Makes the state of one conversation, such as a buffer for each direction. */
  state?(): S;
  /** Sees each chunk as it was captured, which need not be a whole frame. */
  onChunk(chunk: Chunk, log: Log, state: S): void;
}

/**
 * A protocol that is only a function over chunks. What it logs is shown on the chunk's line, so the
 * function that writes a client's debug log is its sniffer too.
 *
 * ```ts
 * const lamp = callbackProtocol({
 *   name: "lamp",
 *   onChunk({ bytes }, log) {
 *     log.hex(bytes.subarray(0, 1), "cmd").annotation(bytes[0] === 1 ? "on" : "off");
 *   },
 * });
 * ```
 */
export function callbackProtocol<S = undefined>(definition: CallbackDefinition<S>): Protocol {
  checkKeys(definition, ["name", "title", "daemon", "state", "onChunk"], "callbackProtocol");
  const onChunk = opaque(definition.onChunk);
  const unchecked = basicSchema(definition, { maxSize: null, timeout: null, onChunk });
  const { schema } = checkSchema(unchecked, { trusted: true });
  if (!onChunk) reject({ path: "onChunk" }, "expected a function");
  const encode = () => {
    throw new EncodeError(`${schema.name} is a callback, and has no messages to encode`);
  };
  return functionProtocol(schema, undefined, encode, ({ spans }) => {
    const state = definition.state?.() as S;
    return {
      cut: ({ end }, at) => end - at,
      decode(frame) {
        const layer: Layer = { protocol: schema.name, message: "", fields: {} };
        if (spans) layer.spans = [];
        frame.layers.push(layer);
        const copy = { ...frame, bytes: copyOf(frame.bytes) };
        const { time, dir, bytes } = copy;
        definition.onChunk({ time, dir, bytes }, new FrameLog(copy, layer), state);
      },
    };
  });
}

/** Turns what a callback logs into its chunk's message, spans and errors. */
class FrameLog implements Log {
  readonly enabled = true;
  readonly #frame: Frame;
  readonly #layer: Layer;
  #gap = " ";
  /** Where the last bytes that were logged end in the chunk. */
  #loggedUpTo = 0;

  constructor(frame: Frame, layer: Layer) {
    this.#frame = frame;
    this.#layer = layer;
  }

  // A frame's line has its time and direction already.
  timestamp(): this {
    return this.newline();
  }

  send(): this {
    return this;
  }

  recv(): this {
    return this;
  }

  hex(bytes: Uint8Array, face: Face = "data"): this {
    if (!bytes.length) return this;
    const start = this.#find(bytes);
    // The callback has put them together from several chunks, or unescaped them.
    if (start === undefined) return this.annotation(bytes.toHex());
    this.#loggedUpTo = start + bytes.length;
    const spans: Span[] = this.#layer.spans ?? [];
    const sameFace = spans.filter((span) => span.face === face).length;
    const name = sameFace ? `${face}${sameFace + 1}` : face;
    spans.push({ name, start, end: this.#loggedUpTo, face, value: undefined });
    return this;
  }

  annotation(text: string): this {
    this.#layer.message += `${this.#layer.message && this.#gap}${text}`;
    this.#gap = " ";
    return this;
  }

  newline(): this {
    this.#gap = "; ";
    return this;
  }

  separator(): this {
    return this.newline();
  }

  frame({ layers, errors }: Frame): this {
    // Their spans count in other bytes than this chunk's.
    for (const { spans: _, ...layer } of layers) this.#frame.layers.push(layer);
    this.#frame.errors.push(...errors);
    return this;
  }

  error(message: string): this {
    this.#frame.errors.push(String(message));
    return this;
  }

  /** A view of the chunk says where it lies. A copy is taken to follow the last bytes. */
  #find(bytes: Uint8Array): number | undefined {
    const chunk = this.#frame.bytes;
    const start = bytes.buffer === chunk.buffer
      ? bytes.byteOffset - chunk.byteOffset
      : this.#loggedUpTo;
    return bytes.every((byte, at) => chunk[start + at] === byte) ? start : undefined;
  }
}
