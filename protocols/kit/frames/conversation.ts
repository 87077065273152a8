import type { Direction, Frame, Layer } from "../../frame.ts";
import { type Engine, MORE, NONE, type Session, type Window } from "../../stream/session.ts";
import { problemText, Reader } from "../fields/reader.ts";
import { cutByFraming, Cutter, holds, readHead } from "./cutting.ts";
import { addMarkSpans, LayerReader, moveSpans } from "./decoding.ts";
import type { Content } from "./framing.ts";
import type { Dialect, Variant } from "./messages.ts";
import { Pairing } from "./pairing.ts";
import type { Plan } from "./plan.ts";

const opposite = { tx: "rx", rx: "tx" } as const;

/** The session of a defined protocol. */
export class Conversation implements Session {
  readonly #plan: Plan;
  readonly #spans: boolean;
  readonly #reader = new Reader();
  readonly #cutters: Cutter[];
  readonly #layers: LayerReader;
  readonly #pairing: Pairing;
  readonly #carried = new Map<object, Session>();
  /** Who probably speaks next, on a wire that both share. */
  #next: Direction = "tx";
  /** The program is the one that answers, as when a slave is being sniffed. */
  #reversed = false;
  fits?: Session["fits"];

  constructor(plan: Plan, spans: boolean) {
    this.#plan = plan;
    this.#spans = spans;
    this.#reader.state = plan.definition.state?.();
    this.#cutters = plan.dialects.map((each) => new Cutter(each, this.#reader, plan.maxSize));
    this.#layers = new LayerReader(plan, this.#reader, spans);
    this.#pairing = new Pairing(plan.pairBy);
    const [{ layout }] = plan.dialects;
    if (!plan.framing && !layout.length && layout.selector && layout.checksums.length) {
      this.fits = (bytes, start, end) =>
        end - start <= plan.maxSize && holds(layout, this.#reader, bytes.subarray(start, end));
    }
  }

  cut(window: Window, at: number): number {
    const { framing, maxSize, dialects } = this.#plan;
    if (!framing) {
      let doubtful = NONE;
      for (const cutter of this.#cutters) {
        const verdict = cutter.cut(window, at, this.#likely(window.dir));
        if (verdict > 0) return verdict;
        doubtful ||= verdict;
      }
      return doubtful;
    }
    const size = cutByFraming(framing, maxSize, window, at);
    if (size <= 0 || size === MORE) return size;
    const content = this.#unwrap(window.bytes.subarray(at, at + size));
    if (typeof content === "string") return -size;
    for (const { layout } of dialects) if (holds(layout, this.#reader, content.bytes)) return size;
    return -size;
  }

  decode(frame: Frame, sound: boolean): void {
    const content = this.#plan.framing && this.#unwrap(frame.bytes);
    if (typeof content === "string") return void frame.errors.push(content);
    const bytes = content?.bytes ?? frame.bytes;
    const likely = this.#likely(frame.dir);
    const layer = this.#layers.read(this.#dialectOf(bytes, likely), bytes, likely, sound);
    const { problems, carried } = this.#reader;
    const first = frame.layers.push(layer) - 1;
    for (const problem of problems) frame.errors.push(problemText(problem));
    if (carried) this.#decodeCarried(frame, bytes, carried);
    if (content && layer.spans) {
      for (const { spans = [] } of frame.layers.slice(first)) moveSpans(spans, content.offsets);
      addMarkSpans(layer.spans, content, frame.bytes.length);
    }
    this.#follow(frame, layer, this.#layers.variant);
  }

  #likely(dir: Direction | null): Direction {
    return dir === null ? this.#next : this.#reversed ? opposite[dir] : dir;
  }

  #unwrap(bytes: Uint8Array): Content | string {
    return this.#plan.framing!.unwrap?.(bytes) ?? { bytes, offsets: 0 };
  }

  #dialectOf(content: Uint8Array, likely: Direction): Dialect {
    const { dialects } = this.#plan;
    if (dialects.length === 1) return dialects[0];
    const reader = this.#reader;
    const inOrder = likely === "tx" ? dialects : dialects.toReversed();
    return inOrder.find(({ layout }) => holds(layout, reader, content)) ??
      inOrder.find(({ layout }) => {
        reader.reset(content, 0, content.length);
        readHead(layout, reader);
        return !reader.problems.length;
      }) ?? inOrder[0];
  }

  #decodeCarried(frame: Frame, bytes: Uint8Array, carried: NonNullable<Reader["carried"]>): void {
    const { protocol, start, end } = carried;
    let session = this.#carried.get(protocol);
    if (!session) {
      session = (protocol as { engine: Engine }).engine.open({ spans: this.#spans });
      this.#carried.set(protocol, session);
    }
    const inner: Frame = { ...frame, bytes: bytes.subarray(start, end), layers: [] };
    session.decode(inner, false);
    for (const { spans = [] } of inner.layers) moveSpans(spans, start);
    frame.layers.push(...inner.layers);
    if (inner.latency !== undefined) frame.latency = inner.latency;
  }

  /** Keeps track of who asked what. */
  #follow(frame: Frame, { message, fields }: Layer, { role, dir, answers }: Variant): void {
    const { time, errors } = frame;
    const request = role === "reply" ? this.#pairing.answer(answers, fields) : undefined;
    if (role === "request") this.#pairing.ask({ message, fields, time });
    if (time !== null && request?.time != null) frame.latency = time - request.time;
    // Replies with no requests are one side of a line, where more replies follow.
    if (role) this.#next = request ? "tx" : "rx";
    if (dir && !errors.length && frame.dir) this.#reversed = dir !== frame.dir;
    // A timed capture of unknown direction is a bus. Untimed bytes could be anything.
    if (dir && time !== null) frame.dir ??= dir;
    this.#plan.definition.onFrame?.({
      message,
      fields,
      request: request?.fields,
      dir: frame.dir,
      errors,
      state: this.#reader.state,
    });
  }
}
