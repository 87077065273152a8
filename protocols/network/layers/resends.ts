/** Tells which TCP segments do not carry their side's next bytes, with Wireshark's words for them. */
import type { Side } from "../side.ts";

export type Resend = "retransmission" | "out_of_order" | "keep_alive";

/** Without a handshake to time, a late segment counts as reordered within so many microseconds. */
const REORDER_TIME = 3000;
const MAX_HOLES = 32;

interface Segment {
  /** Counted from the start of the connection. */
  seq: number;
  size: number;
  /** A SYN or a FIN, which takes a number too. */
  takesNumber: boolean;
  time: number;
}

/** Notes a segment that is no reset. Sequence numbers wrap, so only differences are compared. */
export function resendOf(
  sender: Side,
  { seq, size, takesNumber, time }: Segment,
): Resend | undefined {
  const { next } = sender;
  const end = seq + size + (takesNumber ? 1 : 0) | 0;
  if (next === undefined || (seq - next | 0) >= 0) {
    if (next !== undefined && seq !== next) {
      if ((sender.holes ??= []).push([next, seq]) > MAX_HOLES) sender.holes.shift();
    } else if (next === undefined) sender.first = seq;
    if (end !== next) sender.nextTime = time;
    sender.next = end;
    return;
  }
  if (size <= 1 && !takesNumber && (seq + 1 | 0) === next) return "keep_alive";
  if (end === seq) return;
  const isNew = fillsHole(sender, seq, end);
  if ((end - next | 0) > 0) sender.next = end;
  // Bytes that the capture has not had yet were either overtaken, or lost before it and sent again.
  const isSoon = time - sender.nextTime < (sender.roundTrip || REORDER_TIME);
  const wasAskedFor = sender.peer.repeatedAcks >= 2 && sender.peer.lastAck === seq;
  return isNew && isSoon && !wasAskedFor ? "out_of_order" : "retransmission";
}

function fillsHole(sender: Side, seq: number, end: number): boolean {
  if ((end - sender.first | 0) <= 0) {
    sender.first = seq;
    return true;
  }
  const holes = sender.holes ?? [];
  const at = holes.findIndex(([from, to]) => (seq - to | 0) < 0 && (end - from | 0) > 0);
  if (at < 0) return false;
  const [from, to] = holes[at];
  const rest: [number, number][] = [[from, seq], [end, to]];
  holes.splice(at, 1, ...rest.filter(([start, stop]) => (stop - start | 0) > 0));
  if (holes.length > MAX_HOLES) holes.shift();
  return true;
}
