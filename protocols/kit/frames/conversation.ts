import type { Direction, Frame, Layer } from "../../core/frame.ts";
import { type Engine, MORE, NONE, type Session, type Window } from "../../stream/session.ts";
import { problemText, Reader } from "../fields/reader.ts";
import { addDisagreement } from "./agreement.ts";
import { cutByFraming, Cutter, isIntact, readHead } from "./cutting.ts";
import { addMarkSpans, LayerReader, moveSpans } from "./decoding.ts";
import type { Content, Framing } from "./framing.ts";
import { forDirection, type FrameType, type Variant } from "./messages.ts";
import { anyRequest, isBroadcast, noReplyToBroadcast, Pairing, type Request } from "./pairing.ts";
import type { Plan } from "./plan.ts";

const opposite = { tx: "rx", rx: "tx" } as const;

/** A request's bytes that come again after this many microseconds are a retry, not a reply. */
const RETRY_AFTER = 500_000;

/** The session of a defined protocol. */
export class Conversation implements Session {
  readonly #plan: Plan;
  readonly #spans: boolean;
  readonly #reader = new Reader();
  readonly #cutters: Record<Direction, Cutter[]>;
  readonly #layers: LayerReader;
  readonly #pairing: Pairing;
  #carried: Map<object, Session> | undefined;
  /** Who probably speaks next, on a wire that both share. */
  #next: Direction = "tx";
  /** The program is the one that answers, as when a slave is being sniffed. */
  #reversed = false;
  /** The last frame that had a role, if it was a request. */
  #lastRequest: Request & { bytes: Uint8Array } | undefined;
  /** The program has sent an unknown message since its last request. */
  #askedUnknown = false;
  /** The type of the frame that was just cut, if the reader can go on with its body. */
  #cutType: FrameType | undefined;
  /** That frame without its delimiters and escapes. */
  #content: Content | undefined;
  readonly state: unknown;
  fits?: Session["fits"];

  constructor(plan: Plan, spans: boolean) {
    this.#plan = plan;
    this.#spans = spans;
    this.state = this.#reader.state = plan.state?.();
    const pairing = this.#pairing = new Pairing(plan.isReplyTo, plan.hasAnonymousReplies);
    this.#reader.findRequest = (answers, fields) => pairing.find(answers, fields)?.fields;
    const waiting = () =>
      this.#askedUnknown ? "unknown" : pairing.find(anyRequest, this.#reader.fields)?.message;
    const cutter = (frameType: FrameType) => new Cutter(frameType, this.#reader, plan, waiting);
    const tx = plan.inOrder.tx.map(cutter);
    this.#cutters = { tx, rx: tx.length > 1 ? plan.inOrder.rx.map(cutter) : tx };
    this.#layers = new LayerReader(plan, this.#reader, spans, waiting);
    const [{ layout }] = plan.frameTypes;
    if (!plan.framing && !layout.length && layout.selector && layout.checksums.length) {
      this.fits = (bytes, start, end) => {
        this.#cutType = undefined;
        return end - start <= plan.maxSize &&
          isIntact(layout, this.#reader, bytes.subarray(start, end));
      };
    }
  }

  get isBlank(): boolean {
    return this.state === undefined && this.#pairing.isEmpty && !this.#lastRequest &&
      !this.#reversed && !this.#askedUnknown && !this.#carried;
  }

  cut(window: Window, at: number): number {
    const { framing, inOrder } = this.#plan;
    const likely = this.#likely(this.#reader.dir = window.dir);
    this.#cutType = this.#content = undefined;
    if (framing) return this.#cutByFraming(framing, window, at, forDirection(inOrder, likely));
    const cutters = forDirection(this.#cutters, likely);
    let doubtful = NONE;
    for (let index = 0; index < cutters.length; index++) {
      const verdict = cutters[index].cut(window, at, likely);
      if (verdict > 0) {
        if (
          index + 1 < cutters.length && verdict !== MORE && !cutters[index].hasKnownId(likely, true)
        ) return this.#cutAsKnown(cutters.slice(index + 1), window, at, likely) ?? verdict;
        if (!index && verdict !== MORE && !cutters[0].readBody) {
          this.#cutType = forDirection(inOrder, likely)[0];
        }
        return verdict;
      }
      doubtful ||= verdict;
    }
    return doubtful;
  }

  /** A message in another type of frame wins over an unknown one, also where its size differs. */
  #cutAsKnown(
    cutters: Cutter[],
    window: Window,
    at: number,
    likely: Direction,
  ): number | undefined {
    for (const cutter of cutters) {
      const verdict = cutter.cut(window, at, likely);
      if (verdict > 0 && verdict !== MORE && cutter.hasKnownId(likely, window.dir === null)) {
        return verdict;
      }
    }
  }

  #cutByFraming(framing: Framing, window: Window, at: number, frameTypes: FrameType[]): number {
    const size = cutByFraming(framing, this.#plan.maxSize, window, at);
    if (size <= 0 || size === MORE) return size;
    const content = this.#unwrap(window.bytes.subarray(at, at + size));
    if (typeof content === "string" || content.missingTail) return -size;
    this.#cutType = frameTypes.find(({ layout }) => isIntact(layout, this.#reader, content.bytes));
    this.#content = content;
    return this.#cutType ? size : -size;
  }

  decode(frame: Frame, sound: boolean): void {
    // Spans count from the frame's start, and cutting collects none.
    const cutType = sound && !this.#spans && this.#cutType?.layout.bareTail && this.#cutType;
    const content = cutType && this.#content || this.#unwrap(frame.bytes);
    this.#cutType = this.#content = undefined;
    if (typeof content === "string") return void frame.errors.push(content);
    const likely = this.#likely(this.#reader.dir = frame.dir);
    let layer = cutType
      ? this.#layers.readBodyOnly(cutType, content, likely)
      : this.#read(content, likely, sound);
    if (cutType && this.#plan.frameTypes.length > 1 && !this.#layers.isKnown) {
      layer = this.#read(content, likely, sound);
    }
    const { broadcast } = this.#plan;
    const toAll = isBroadcast(broadcast, layer.fields);
    if (
      toAll ? layer.role === "reply" : frame.dir === null && this.#isUnpairedReply(frame, layer)
    ) {
      layer = this.#read(content, "tx", sound);
      if (toAll && layer.role === "reply") frame.errors.push(noReplyToBroadcast(broadcast!));
    }
    const { problems, carried } = this.#reader;
    // A first `push` would allocate 17 elements, for each small frame in a batch.
    frame.layers = [layer];
    for (let at = 0; at < problems.length; at++) frame.errors.push(problemText(problems[at]));
    if (carried) this.#decodeCarried(frame, carried);
    if (this.#plan.framing && layer.spans) {
      for (const { spans = [] } of frame.layers) moveSpans(spans, content.offsets);
      addMarkSpans(layer.spans, content, frame.bytes.length);
    }
    const { variant } = this.#layers;
    if (this.#plan.hasAnonymousReplies) this.#trackAnonymous(layer, variant, likely, frame.dir);
    this.#trackExchange(frame, layer, variant, toAll);
  }

  #read(content: Content, likely: Direction, sound: boolean): Layer {
    const layers = this.#layers;
    let frameType = this.#frameTypeOf(content.bytes, likely);
    let layer = layers.read(frameType, content, likely, sound);
    if (!layers.isKnown && this.#plan.frameTypes.length > 1) {
      frameType = this.#typeThatKnows(content, likely, frameType) ?? frameType;
      layer = layers.read(frameType, content, likely, sound);
    }
    if (!this.#spans || !layers.variant.catchAll || !frameType.hasMessages) return layer;
    const note = layers.whyUnknown(frameType, content, likely);
    layer = layers.read(frameType, content, likely, sound);
    if (note) layer.note = note;
    return layer;
  }

  /** Another type of frame in which the content is a message. A known direction must agree. */
  #typeThatKnows(content: Content, likely: Direction, tried: FrameType): FrameType | undefined {
    const [layers, reader] = [this.#layers, this.#reader];
    return forDirection(this.#plan.inOrder, likely).find((frameType) => {
      if (frameType === tried || !isIntact(frameType.layout, reader, content.bytes)) return false;
      if (reader.at !== content.bytes.length) return false;
      layers.read(frameType, content, likely, true);
      return layers.isKnown && (reader.dir === null || (layers.variant.dir ?? likely) === likely);
    });
  }

  /** Whether a frame was read as a reply but does not answer the last request, so may be a request. */
  #isUnpairedReply({ time, bytes }: Frame, { role, fields }: Layer): boolean {
    const asked = this.#lastRequest;
    if (!asked || role !== "reply") return false;
    const { variant } = this.#layers;
    if (!this.#plan.isReplyTo(asked, variant.answers, fields)) return true;
    // A list of bits still has its padding here.
    if (!this.#reader.afterPairing && variant.disagreement(fields, asked.fields)) return true;
    return time !== null && time - (asked.time ?? time) >= RETRY_AFTER &&
      bytes.toHex() === asked.bytes.toHex();
  }

  #likely(dir: Direction | null): Direction {
    return dir === null ? this.#next : this.#reversed ? opposite[dir] : dir;
  }

  #unwrap(bytes: Uint8Array): Content | string {
    const content = this.#plan.framing?.unwrap?.(bytes) ?? { bytes, offsets: 0 };
    if (typeof content === "string" || !content.otherwise || this.#isIntact(content)) {
      return content;
    }
    return content.otherwise().find((other) => this.#isIntact(other)) ?? content;
  }

  #isIntact({ bytes }: Content): boolean {
    return this.#plan.frameTypes.some(({ layout }) => isIntact(layout, this.#reader, bytes));
  }

  #frameTypeOf(content: Uint8Array, likely: Direction): FrameType {
    const inOrder = forDirection(this.#plan.inOrder, likely);
    if (inOrder.length === 1) return inOrder[0];
    const reader = this.#reader;
    return inOrder.find(({ layout }) => isIntact(layout, reader, content)) ??
      inOrder.find(({ layout }) => {
        reader.reset(content, 0, content.length);
        readHead(layout, reader);
        return !reader.problems.length;
      }) ?? inOrder[0];
  }

  #decodeCarried(
    frame: Frame,
    { protocol, bytes, start, width }: NonNullable<Reader["carried"]>,
  ): void {
    let session = (this.#carried ??= new Map()).get(protocol) as Session | undefined;
    if (!session) {
      session = (protocol as { engine: Engine }).engine.open({ spans: this.#spans });
      this.#carried.set(protocol, session);
    }
    const inner: Frame = { ...frame, bytes, layers: [] };
    session.decode(inner, false);
    for (const { spans = [] } of inner.layers) moveSpans(spans, start, width);
    frame.layers.push(...inner.layers);
    if (inner.latency !== undefined) frame.latency = inner.latency;
  }

  /** Keeps a reply that is known only by its request from being given to the wrong one. */
  #trackAnonymous(
    layer: Layer,
    { catchAll, role, answers }: Variant,
    likely: Direction,
    dir: Direction | null,
  ): void {
    if (role) this.#askedUnknown = false;
    else if (catchAll) {
      this.#askedUnknown = likely === "tx" && (dir !== null || !this.#askedUnknown);
    }
    const request = role === "reply" && this.#pairing.find(answers, layer.fields);
    if (request === undefined && this.#spans) layer.note ??= "its request was not seen";
    if (!request || request !== this.#pairing.find(anyRequest, layer.fields)) return;
    const older = this.#pairing.dropOlder(request, layer.fields)
      .find((each) => each.time === null && each.message !== request.message);
    if (older && this.#spans) {
      layer.note = `it may be the reply to ${older.message}, which got none`;
    }
  }

  /** Pairs a reply with its request, and notes which side speaks next. */
  #trackExchange(
    frame: Frame,
    { message, fields, framing }: Layer,
    variant: Variant,
    toAll: boolean,
  ): void {
    const { role, dir, answers, hasAgreements } = variant;
    const { time, errors, bytes } = frame;
    const request = role === "reply" ? this.#pairing.match(answers, fields) : undefined;
    if (role) {
      this.#lastRequest = role === "request" && !toAll
        ? { message, fields, framing, time, bytes, errors }
        : undefined;
    }
    if (role && this.#lastRequest) this.#pairing.add(this.#lastRequest);
    if (time !== null && request?.time != null) frame.latency = time - request.time;
    // Replies with no requests are one side of a line, where more replies follow.
    if (role) this.#next = request || toAll ? "tx" : "rx";
    if (dir && !errors.length && frame.dir && !toAll) this.#reversed = dir !== frame.dir;
    // A timed capture of unknown direction is a bus. Untimed bytes could be anything.
    if (dir && time !== null) frame.dir ??= dir;
    this.#reader.afterPairing?.(fields, request?.fields);
    if (hasAgreements && !errors.length) {
      const asked = request?.errors?.length ? undefined : request?.fields;
      const error = variant.disagreement(fields, asked);
      if (error) addDisagreement(frame, error);
      // This may be a late reply to an earlier request, with the right one still to come.
      if (error && request) this.#pairing.add(request);
    }
    this.#plan.onFrame?.({
      message,
      fields,
      request: request?.fields,
      dir: frame.dir,
      errors,
      state: this.state,
    });
  }
}
