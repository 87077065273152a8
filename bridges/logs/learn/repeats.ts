/** Finds the transfers that only log another one again, whole or in part, in any spelling. */
import type { Transfer } from "./transfers.ts";

/** How many transfers before and after one may hold its bytes. */
export const repeatReach = 8;
const latin1 = new TextDecoder("latin1");

interface Kind {
  name: string;
  /** Indexes of its transfers. */
  members: number[];
  size: number;
  isDirected: boolean;
  isGiven: boolean;
}

interface Repeats {
  repeats: Set<Transfer>;
  /** The only kind in its direction, which holds nothing but parts of the other direction. */
  suspect?: Transfer;
}

/**
 * A kind of line repeats others if they hold the bytes of half its lines. The first `given`
 * transfers have gone out already.
 */
export function findRepeats(transfers: Transfer[], given: number): Repeats {
  const kinds = [...Map.groupBy(transfers.keys(), (at) => transfers[at].kind)]
    .map(([name, members]): Kind => ({
      name,
      members: members.filter((at) => at >= given),
      size: members.reduce((sum, at) => sum + transfers[at].size, 0),
      isDirected: transfers[members[0]].dir !== null,
      isGiven: members[0] < given,
    }));
  const result: Repeats = { repeats: new Set() };
  const perDirection = Map.groupBy(kinds, ({ members }) => transfers[members[0]]?.dir);
  const isPlain = kinds.length === 2 && kinds.every(({ isDirected }) => isDirected) &&
    transfers.some(({ dir }) => dir !== transfers[0].dir);
  if (kinds.length < 2 || isPlain && transfers.length > 4 * repeatReach) return result;

  // One character for each byte, so that the runtime can search it.
  const texts = transfers.map(({ rows }) => rows.map((row) => latin1.decode(row)).join(""));
  const isHeld = (at: number, byOpposite: boolean, least = 2): boolean => {
    const own = transfers[at];
    const streams = new Map<string, string>();
    const end = Math.min(transfers.length, at + repeatReach + 1);
    for (let near = Math.max(0, at - repeatReach); near < end; near++) {
      const other = transfers[near];
      if (other.kind === own.kind || result.repeats.has(other)) continue;
      if (own.dir && other.dir !== own.dir) {
        // A reply may be the very bytes of its request.
        if (other.dir ? !byOpposite || texts[near] === texts[at] : near >= given) continue;
      }
      if (texts[near] === texts[at]) return true;
      streams.set(other.kind, (streams.get(other.kind) ?? "") + texts[near]);
    }
    return own.size >= least && [...streams.values()].some((stream) => stream.includes(texts[at]));
  };

  // The kind that is judged last stays: one with a direction, with more bytes, or that came first.
  kinds.reverse().sort((a, b) =>
    +a.isGiven - +b.isGiven || +a.isDirected - +b.isDirected || a.size - b.size
  );
  for (const { members, isDirected } of kinds) {
    if (!members.length) continue;
    const first = transfers[members[0]];
    const isAlone = isDirected && perDirection.get(first.dir)!.length === 1;
    const held = members.filter((at) => isHeld(at, !isAlone));
    // Notes such as `on:` and `off:` may stand before the same frame by chance.
    const isNote = held.length === 1 && !isDirected && !first.isLogged &&
      transfers.every(({ dir, as }) => !dir && as === first.as);
    if (2 * held.length >= members.length && !isNote) {
      // One byte may be held by chance, so it counts only once its kind is known to repeat.
      const all = members.filter((at) => isHeld(at, !isAlone, 1));
      for (const at of all) result.repeats.add(transfers[at]);
    } else if (isAlone && !first.isMarkLast && members.every((at) => isHeld(at, true))) {
      result.suspect = first;
    }
  }
  return result;
}
