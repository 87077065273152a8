/** The places that are worth a try in some frames, in the order in which they are tried. */
import { type Candidate, information, leastEvidence } from "../evidence.ts";
import { resolve, type Slot, storedValue, type Value, valueSize } from "../place.ts";
import { type Coverage, coverages, headerDiscount, slots } from "./places.ts";
import type { Reading } from "./trial.ts";

/** A slot with what the sample holds in it. */
export interface FilledSlot {
  slot: Slot;
  frames: Uint8Array[];
  readings: Reading[];
  /** The most evidence that its values can give. */
  bits: number;
  candidates: Candidate[];
}

export interface Job {
  filled: FilledSlot;
  coverage: Coverage;
  cost: number;
}

/** In frames of up to this length, there is time for every place. */
export const quickLength = 96;

const commonestSizes = [4, 2, 1];

export function plannedJobs(sample: Uint8Array[], longest: number, needed: number): Job[] {
  const isOneLength = sample.every(({ length }) => length === longest);
  const differing = sample[0].findIndex((byte, i) => sample.some((frame) => frame[i] !== byte));
  const header = Math.min(Math.max(differing, 0), 8);
  const jobs = new Map<string, Map<number, Job>>();
  for (const { cost, ...slot } of slots(sample, longest)) {
    const filled = fill(slot, sample);
    const most = filled.bits - cost - leastEvidence(sample.length) - 2;
    if (filled.frames.length < needed || most < 0) continue;
    // In frames of one length, a place counted from the end may be one counted from the start.
    const settled = (offset: number | "end") =>
      resolve(offset, isOneLength ? longest : 2 * longest);
    const slotKey = `${settled(slot.at)} ${slot.size} ${slot.spelling} ${slot.unpadded}`;
    const ofSlot = jobs.get(slotKey) ?? new Map<number, Job>();
    jobs.set(slotKey, ofSlot);
    for (const coverage of coverages(slot, longest)) {
      coverage.cost -= headerDiscount(coverage.from, header);
      if (coverage.cost > most) continue;
      const { from, to, self, input } = coverage;
      const key = (settled(to) * 128 + from) * 4 + (self === "skip" ? 2 : 0) + (input ? 1 : 0);
      const job = { filled, coverage, cost: cost + coverage.cost };
      const twin = ofSlot.get(key) ?? job;
      const kept = twin.cost < job.cost ? twin : job;
      kept.coverage.tier = Math.min(twin.coverage.tier, coverage.tier);
      ofSlot.set(key, kept);
    }
  }
  const all = [...jobs.values()].flatMap((ofSlot) => [...ofSlot.values()]);
  const byTurn = Map.groupBy(all, (job) => turnOf(job, longest));
  return [...byTurn].sort(([a], [b]) => a - b)
    .flatMap(([, turn]) => turn.sort((a, b) => a.cost - b.cost));
}

/** Where there is time for every place, the commonest sizes go through all of theirs first. */
function turnOf({ cost, coverage: { tier }, filled: { slot } }: Job, longest: number): number {
  if (cost <= 9) return -1;
  return longest > quickLength ? tier : tier + 10 * (commonestSizes.indexOf(slot.size) + 1 || 9);
}

function fill(slot: Slot, sample: Uint8Array[]): FilledSlot {
  const frames = sample.filter((frame) => storedValue(frame, slot, "be") !== undefined);
  const orders = valueSize(slot) > 1 ? ["be", "le"] as const : ["be"] as const;
  const readings = orders.map((order) => ({
    order,
    values: frames.map((frame) => storedValue(frame, slot, order) as Value),
  }));
  // The frames that an answer fits may hold a little more than all of them together seem to.
  const bits = information(readings[0].values, slot) + 1;
  return { slot, frames, readings, bits, candidates: [] };
}
