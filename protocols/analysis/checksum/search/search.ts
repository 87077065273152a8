/** Goes through the places, the likeliest first, and collects what fits a sample of the frames. */
import { checksumAlgorithm } from "../../../checksums/algorithm.ts";
import { hexDigit, inputs } from "../../../checksums/inputs.ts";
import { CrcSolver } from "../crc/solver.ts";
import { type Candidate, convincing, information, leastEvidence, weigh } from "../evidence.ts";
import { nameCost, namedAs } from "../known.ts";
import { coveredBytes, resolve, type Slot, storedValue, type Value, valueSize } from "../place.ts";
import { isThin } from "../verdict/variation.ts";
import { fixedSearch } from "./fixed.ts";
import { type Coverage, coverages, slots, tiers } from "./places.ts";
import { searchSums } from "./sums.ts";
import type { Find, Reading, Trial } from "./trial.ts";

/** Long frames would take minutes in every place. Each of these is spent in about a second. */
const budgets = { bytes: 2_500_000, solver: 50_000_000 };

/** A slot with what the sample holds in it. */
interface FilledSlot {
  slot: Slot;
  frames: Uint8Array[];
  readings: Reading[];
  /** The most evidence that its values can give. */
  bits: number;
  candidates: Candidate[];
}

interface Job {
  filled: FilledSlot;
  coverage: Coverage;
  cost: number;
}

export interface SearchResult {
  candidates: Candidate[];
  /** How many places were tried for sums and known CRCs, and how many for unknown CRCs too. */
  places: number;
  solved: number;
  /** Whether the frames were too long for every place to be tried. */
  cutShort: boolean;
}

/** Looks for answers that fit at least `needed` frames of the sample. */
export function search(
  sample: Uint8Array[],
  needed: number,
  onProgress: (fraction: number) => void,
): SearchResult {
  const longest = Math.max(...sample.map(({ length }) => length));
  const jobs = plannedJobs(sample, longest, needed);
  const [searchFixed, solver] = [fixedSearch(), new CrcSolver(longest)];
  const result = { places: 0, solved: 0, cutShort: false };
  let bytes = 0;
  let leader: { filled: FilledSlot; candidate: Candidate } | undefined;

  for (const [index, job] of jobs.entries()) {
    const { filled, coverage } = job;
    if (index % 16 === 0) onProgress(Math.max(index / jobs.length, bytes / budgets.bytes));
    if (leader && coverage.tier !== tiers.usual) {
      const { fitting, place } = leader.candidate;
      const mayImprove = fitting.length < sample.length || place.to === coverage.to;
      if (filled !== leader.filled || !mayImprove) continue;
    }
    const trial = trialOf(job, needed, leastEvidence(sample.length), (find) => {
      const candidate = weighed(find, job, sample);
      if (!candidate) return;
      filled.candidates.push(candidate);
      const toBeat = leader?.candidate.evidence ?? convincing + 10;
      const broad = candidate.fitting.length >= 0.7 * sample.length;
      if (candidate.evidence > toBeat && broad && !isThin(candidate)) {
        leader = { filled, candidate };
      }
    });
    if (!trial) continue;
    result.places++;
    searchSums(trial);
    searchFixed(trial);
    if (solver.work < budgets.solver) {
      solver.search(trial);
      result.solved++;
    } else result.cutShort = true;
    bytes += trial.pieces[0].length;
    if (bytes < budgets.bytes) continue;
    result.cutShort = true;
    break;
  }
  const candidates = [...new Set(jobs.map(({ filled }) => filled))].flatMap(({ candidates }) =>
    candidates.sort((a, b) => b.evidence - a.evidence).slice(0, 100)
  );
  return { ...result, candidates };
}

function plannedJobs(sample: Uint8Array[], longest: number, needed: number): Job[] {
  let jobs: Job[] = [];
  for (const { cost, ...slot } of slots(longest)) {
    const filled = fill(slot, sample);
    const most = filled.bits - cost - leastEvidence(sample.length) - 2;
    if (filled.frames.length < needed || most < 0) continue;
    for (const coverage of coverages(slot, longest)) {
      if (coverage.cost <= most) jobs.push({ filled, coverage, cost: cost + coverage.cost });
    }
  }
  if (sample.every(({ length }) => length === longest)) jobs = withoutTwins(jobs, longest);
  return jobs.sort((a, b) => a.coverage.tier - b.coverage.tier || a.cost - b.cost);
}

/** In frames of one length, a place counted from the end may be one counted from the start. */
function withoutTwins(jobs: Job[], length: number): Job[] {
  const cheapest = new Map<string, Job>();
  for (const job of jobs) {
    const { filled: { slot: { at, size, spelling } }, coverage: { from, to, self, input } } = job;
    const key = `${resolve(at, length)} ${size}${spelling} ${from} ${
      resolve(to, length)
    }${self}${input}`;
    const twin = cheapest.get(key) ?? job;
    const kept = twin.cost < job.cost ? twin : job;
    kept.coverage.tier = Math.min(twin.coverage.tier, job.coverage.tier);
    cheapest.set(key, kept);
  }
  return [...cheapest.values()];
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

function trialOf(
  { filled, coverage, cost }: Job,
  needed: number,
  least: number,
  found: Trial["found"],
): Trial | undefined {
  const { slot, frames } = filled;
  const { input, tier } = coverage;
  const cut = frames.map((frame) => {
    const piece = coveredBytes(frame, slot, coverage);
    if (!piece || !input) return piece;
    const unreadable = input === "hex" &&
      (piece.length % 2 || piece.some((byte) => hexDigit(byte) < 0));
    return unreadable ? undefined : inputs[input](piece);
  });
  const pieces = cut.filter((piece) => piece !== undefined);
  if (pieces.length < needed) return;
  const readings = pieces.length === cut.length ? filled.readings : filled.readings.map(
    ({ order, values }) => ({ order, values: values.filter((_, i) => cut[i]) }),
  );
  const allowance = filled.bits - cost - least;
  const effort = cost <= 6.5 ? 3 : cost <= 9 ? 2 : tier === tiers.usual || cost <= 12 ? 1 : 0;
  const affordable = (find: Find) => find.cost - 3 <= allowance && found(find);
  return { size: valueSize(slot), pieces, readings, needed, allowance, effort, found: affordable };
}

function weighed(find: Find, job: Job, sample: Uint8Array[]): Candidate | undefined {
  const { filled: { slot }, coverage: { from, to, self, input } } = job;
  const named = namedAs(find.parameters);
  const parameters = { ...(named ?? find).parameters, ...(input && { input }) };
  const usualOrder = checksumAlgorithm(named?.name ?? parameters).order;
  const orderCost = valueSize(slot) === 1 ? 0 : find.order === usualOrder ? 0.5 : 1.5;
  const candidate = weigh({
    parameters,
    place: { ...slot, order: find.order, from, to, ...(self && { self }) },
    cost: job.cost + orderCost + (named ? nameCost(named) : find.cost),
    fitted: find.fitted && !named,
  }, sample);
  const least = leastEvidence(sample.length, sample.length - candidate.fitting.length);
  if (candidate.evidence >= least) return candidate;
}
