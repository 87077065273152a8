/** What a protocol module writes, and the types that follow from it. */
import type { Direction, Fields, ProtocolDescription } from "../../core/frame.ts";
import type { Engine } from "../../stream/session.ts";
import type { BytesInput } from "../fields/bytes.ts";
import type { Field } from "../fields/field.ts";
import type { Decoded, Flat, Input, Shape } from "../fields/shape.ts";
import type { ProtocolSchema } from "../schema/nodes.ts";
import type { Framing } from "./framing.ts";

/** Selector values in a row. The distance from `from` becomes a field of this name. */
export type IdRange = { from: number; to: number; field: string };

/** A selector's value, a range of them, or the value of each of several selectors. */
export type MessageId = number | string | IdRange | readonly (number | string)[];

/** One kind of frame. */
export interface MessageDefinition {
  /** The value of the frame's selector. Without a selector, the first message that fits is it. */
  id?: MessageId;
  /** Its body. */
  fields?: Shape;
  /** A frame of its own, for a message that lacks the usual one, such as a lone ACK byte. */
  frame?: Shape;
  /** Its reply, where that goes by the same name; by default also by the same id. */
  reply?: { id?: MessageId; fields?: Shape; agrees?: Record<string, string> };
  /** The requests that it is a reply to; `"*"` is any. */
  answers?: string | readonly string[];
  /** As a reply it means failure, so a client's request rejects with it. */
  fails?: boolean;
  /** Its fields are only the usual form. A frame may have more, or not fit and be `unknown`. */
  partial?: boolean;
  /**
   * For some fields, the field that each must agree with: another of its own, or else in a reply
   * its request's. A list agrees with its length, as in `{ values: "count" }`.
   */
  agrees?: Record<string, string>;
  /** Who sends it, if it is neither a request (`tx`) nor a reply (`rx`). */
  dir?: Direction;
}

/** The messages of a protocol, by name. One named `unknown`, with no id, reads all others. */
export type MessageDefinitions = Record<string, MessageDefinition>;

/** What TypeScript knows of one message. */
export interface MessageTypes {
  /** The fields that it decodes to. */
  fields: unknown;
  /** The fields that it encodes from. */
  input: unknown;
  /** The fields that its own `reply` encodes from. */
  replyInput: unknown;
  /** The `{ message, fields }` of the replies that a request for it resolves to. */
  answer: unknown;
  /** What an emulator's handler returns to send the usual reply. */
  answerInput: unknown;
  /** What an emulator gives to send it, where the request supplies the frame's fields. */
  ownInput: unknown;
}

/** The types of a protocol's messages, by name. */
export type Catalogue = Record<string, MessageTypes>;

/** The catalogue of a protocol whose messages TypeScript does not know. */
export type Untyped = Record<string, {
  fields: Fields;
  input: object;
  replyInput: object;
  answer: { message: string; fields: Fields };
  answerInput: object;
  ownInput: object;
}>;

/** The fields of a message or of its reply. */
export type BodyOf<D> = D extends { fields: infer S } ? S : Record<never, never>;

/** The messages that are a successful reply to `K`. */
export type Answering<M, K> = {
  [N in keyof M]: M[N] extends { fails: true } ? never
    : M[N] extends { answers: infer A }
      ? (A extends readonly (infer Each)[] ? Each : A) extends infer Name
        ? K extends Name ? N : "*" extends Name ? N : never
      : never
    : never;
}[keyof M];

/** The field that a range of ids adds. */
export type IdField<D> = D extends { id: { field: infer Name extends string } }
  ? Record<Name, number>
  : unknown;

/** An unknown message has the selector among its fields. */
export type Unnamed<K> = K extends "unknown" ? Fields : unknown;

/** The frame that a message travels in. */
export type FrameOf<D, F, R> = D extends { frame: infer Own } ? Own
  : D extends { answers: unknown } | { dir: "rx" } ? R
  : F;

/** What a handler gives for a reply with this body. */
export type ReplyInput<D, R> = Exact<Input<BodyOf<D>> & IdField<D> & Partial<Input<R>>>;

/** The catalogue of a definition with frame `F`, reply frame `R` and messages `M`. */
export type CatalogueOf<F, R, M> = keyof M extends never ? MessageTable<F, R, OnlyFrames>
  : MessageTable<F, R, M>;

/** The one message of a protocol that defines none. */
export type OnlyFrames = {
  frame: { fields: { payload: Field<Uint8Array, BytesInput | undefined> } };
};

/** The types of each of some messages. */
export type MessageTable<F, R, M> = {
  [K in keyof M]: {
    fields: Flat<Decoded<FrameOf<M[K], F, R> & BodyOf<M[K]>> & IdField<M[K]>> & Unnamed<K>;
    input: Exact<Input<FrameOf<M[K], F, R> & BodyOf<M[K]>> & IdField<M[K]> & Unnamed<K>>;
    replyInput: M[K] extends { reply: infer D } ? Exact<Input<R & BodyOf<D>> & Unnamed<K>> : never;
    answer:
      | (M[K] extends { reply: infer D } ? { message: K; fields: Decoded<R & BodyOf<D>> } : never)
      | {
        [N in keyof M]: { message: N; fields: Decoded<FrameOf<M[N], F, R> & BodyOf<M[N]>> };
      }[Answering<M, K>];
    answerInput: M[K] extends { reply: infer D } ? ReplyInput<D, R>
      : { [N in keyof M]: ReplyInput<M[N], FrameOf<M[N], F, R>> }[Answering<M, K>];
    ownInput: M[K] extends { reply: infer D } ? ReplyInput<D, R>
      : ReplyInput<M[K], FrameOf<M[K], F, R>>;
  };
};

/** TypeScript lets any object stand for `{}`, so having no fields must be spelled out. */
export type Exact<T> = keyof T extends never ? Record<string, never> : Flat<T>;

/**
 * The type of a protocol with messages `M` and frame `F`, for where a type must be written, as on
 * what a JSR package exports: `ProtocolOf<typeof messages, typeof frame>`.
 */
export type ProtocolOf<M, F = Record<never, never>, R = F> = Protocol<CatalogueOf<F, R, M>>;

/** Any one message of a catalogue, told apart by `message`. */
export type Message<C extends Catalogue> =
  | { [K in keyof C]: { message: K; fields: C[K]["fields"] } }[keyof C]
  | { [K in keyof C]: C[K]["answer"] }[keyof C]
  | ("unknown" extends keyof C ? never : { message: "unknown"; fields: Fields });

/** The emulated device, as its handlers see it. */
export interface Device<C extends Catalogue = Untyped> {
  /** Sends a message, or its own `reply` if it has one: within a handler, or at any time unasked. */
  send<K extends keyof C & string>(message: K, fields: C[K]["ownInput"]): void;
  /** Aborts when the emulator stops, so that timers can stop too. */
  readonly signal: AbortSignal;
}

/** Per request, a function that returns the fields of the usual reply, or nothing. */
export type Handlers<C extends Catalogue = Untyped> = {
  [K in keyof C]?: (
    fields: C[K]["fields"],
  ) => C[K]["answerInput"] | void | Promise<C[K]["answerInput"] | void>;
};

/** What `onFrame` is told besides the message, whose fields it may change. */
export interface FrameEvent<S> {
  /** For a reply, the fields of its request, if that was seen. */
  request?: Fields;
  /** Who sent it. */
  dir: Direction | null;
  /** The frame's errors, which the function may add to. */
  errors: string[];
  /** What `state` made for this conversation. */
  state: S;
}

/** What every way to define a protocol has. */
export interface Basics {
  /** What `-p` calls it. */
  name: string;
  /** What output and filters call its layer, if not `name`. */
  layer?: string;
  /** One line about it. */
  title?: string;
  /** The size of the largest frame: by default 4096, or 64 KiB with a magic and a length. */
  maxSize?: number;
  /** The milliseconds after which an unfinished frame is given up: 2000, or with a framing, never. */
  timeout?: number;
  /** The words of a bridge program of its own, in any language. */
  daemon?: string[];
}

/** The argument of `protocol`. */
export interface Definition<F, R, M, S> extends Basics {
  /** How frames are cut, where neither a length nor the messages' own sizes say so. */
  framing?: Framing;
  /** The parts of a frame, in wire order. */
  frame?: F;
  /** The parts of the device's frames, where they differ. */
  replyFrame?: R;
  /** The messages, by name. */
  messages?: M;
  /** Fields in which a reply agrees with its request, where both have them: an address. */
  pairBy?: readonly string[];
  /** A field of the frame that a client counts up, and that a reply repeats. */
  sequence?: string;
  /** The value of a field of the frame with which a request goes to all, and gets no reply. */
  broadcast?: { field: string; value: number | string };
  /** Makes the state of one conversation. */
  state?(): S;
  /** Sees each decoded frame once, in order. This is the place to change the state. */
  onFrame?(event: NoInfer<Message<CatalogueOf<F, R, M>> & FrameEvent<S>>): void;
  /** Makes the handlers of one emulated device. */
  emulator?(device: NoInfer<Device<CatalogueOf<F, R, M>>>): Handlers<NoInfer<CatalogueOf<F, R, M>>>;
}

/** What a client and an emulator need to know of a protocol's exchanges. */
export interface Exchanges {
  /** The fields that a reply has in common with its request. */
  pairBy: readonly string[];
  /** The field that a client counts up, and how many values it has. */
  sequence?: { name: string; values: number };
  /** What marks a request that gets no reply. */
  broadcast?: { field: string; value: number | string };
  /** The fields of the frame, which a reply takes from its request by default. */
  shared: readonly string[];
  /** The replies that mean failure. */
  failures: readonly string[];
  /** Turns the words of a shorter way to type a message into those of the message. */
  expand?(words: string[]): string[];
}

/** A protocol: its sniffer, its client and its emulator. */
export interface Protocol<C extends Catalogue = Untyped> {
  /** What `-p` calls it. */
  readonly name: string;
  /** All that it was defined with, as plain data. */
  readonly schema: ProtocolSchema;
  /** Its messages and their fields. */
  readonly description: ProtocolDescription;
  /** The words of its own bridge program, if it names one. */
  readonly daemon?: string[];
  /** Makes the frame of a message, with its length and checksums. `state` is new by default. */
  encode<K extends keyof C & string>(
    message: K,
    fields?: C[K]["input"],
    state?: unknown,
    request?: Fields,
  ): Uint8Array;
  /** Makes the frame of a message's own `reply`. Its fields' functions see `request`. */
  encodeReply<K extends keyof C & string>(
    message: K,
    fields?: C[K]["replyInput"],
    state?: unknown,
    request?: Fields,
  ): Uint8Array;
  /** Makes the handlers of one emulated device. */
  emulator?(device: Device<C>): Handlers<C>;
  /** For the kit's own use; it may change in any release. */
  readonly engine: Engine;
  /** For the kit's own use; it may change in any release. */
  readonly exchanges: Exchanges;
}

/** A protocol, whatever its messages. */
export type AnyProtocol = Omit<Protocol, "encode" | "encodeReply" | "emulator"> & {
  encode(message: never, fields?: never): Uint8Array;
  encodeReply(message: never, fields?: never): Uint8Array;
  emulator?(device: never): object;
};
