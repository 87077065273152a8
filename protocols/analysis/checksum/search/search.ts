/** Goes through the places, the likeliest first, and collects what fits a sample of the frames. */
import { checksumAlgorithm } from "../../../checksums/algorithm.ts";
import { hexDigit, inputs } from "../../../checksums/inputs.ts";
import { isCrc } from "../../../checksums/model.ts";
import { CrcSolver, usualAttempts } from "../crc/solver.ts";
import { type Candidate, convincing, leastEvidence, weigh } from "../evidence.ts";
import { nameCost, namedAs } from "../known.ts";
import { coveredBytes, overlap, valueSize } from "../place.ts";
import { isThin } from "../verdict/variation.ts";
import { fixedSearch } from "./fixed.ts";
import { type Job, plannedJobs, quickLength } from "./jobs.ts";
import { tiers } from "./places.ts";
import { searchSums } from "./sums.ts";
import type { Find, Trial } from "./trial.ts";

/** Long frames would take minutes in every place. Each of these is spent in about a second. */
const budgets = { bytes: 2_500_000, solver: 80_000_000 };

/** Two bad frames can spoil all of the solver's first attempts. Short frames leave time for more. */
const secondLook = { frames: 8, longest: 48, cost: 14, attempts: 7 };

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
  let leader: Candidate | undefined;

  const prepare = (job: Job, effort: number) =>
    trialOf(job, { needed, effort }, leastEvidence(sample.length), (find) => {
      const candidate = weighed(find, job, sample);
      if (!candidate) return;
      job.filled.candidates.push(candidate);
      const toBeat = leader?.evidence ?? convincing + 10;
      const broad = candidate.fitting.length >= 0.7 * sample.length;
      if (candidate.evidence > toBeat && broad && !isThin(candidate)) leader = candidate;
    });

  // Three frames prove a 32-bit CRC, so a glance at every place may spare most of the search.
  for (const job of sample.length > 3 && longest <= quickLength ? jobs : []) {
    if (leader) break;
    const trial = valueSize(job.filled.slot) === 4 && looksRandom(job) && prepare(job, 0);
    if (trial) solver.search(trial, 1);
  }
  solver.work = 0;

  for (const [index, job] of jobs.entries()) {
    if (index % 16 === 0) onProgress(Math.max(index / jobs.length, bytes / budgets.bytes));
    if (leader && !mayBeat(job, leader, sample.length) && !mayJoin(job, leader, longest)) continue;
    const trial = prepare(job, effortFor(job, leader));
    if (!trial) continue;
    result.places++;
    searchSums(trial);
    searchFixed(trial);
    if (solver.work < budgets.solver) {
      if (trial.effort || looksRandom(job)) solver.search(trial);
      result.solved++;
    } else result.cutShort = true;
    bytes += trial.pieces[0].length;
    if (bytes < budgets.bytes) continue;
    result.cutShort = true;
    break;
  }

  const slots = [...new Set(jobs.map(({ filled }) => filled))];
  const isAtALoss = sample.length >= secondLook.frames && longest <= secondLook.longest &&
    slots.every(({ candidates }) => candidates.every(({ evidence }) => evidence < convincing));
  for (const job of isAtALoss ? jobs : []) {
    if (leader) break;
    if (job.cost > secondLook.cost || !looksRandom(job)) continue;
    const trial = prepare(job, effortFor(job, leader));
    if (trial && trial.effort < 3) solver.search(trial, secondLook.attempts, usualAttempts(trial));
  }

  const candidates = slots.flatMap(({ candidates }) =>
    candidates.sort((a, b) => b.evidence - a.evidence).slice(0, 100)
  );
  return { ...result, candidates };
}

/** Whether a place could hold the leader with a better range, or a checksum that it follows from. */
function mayBeat({ filled: { slot }, coverage }: Job, leader: Candidate, frames: number): boolean {
  const { fitting, place, parameters } = leader;
  if (slot.at === place.at && slot.size === place.size && slot.spelling === place.spelling) {
    return fitting.length < frames || place.to === coverage.to;
  }
  return coverage.from === place.from && (!isCrc(parameters) || slot.size > place.size);
}

/** Whether a place is likely enough to hold a further checksum, or a rival. */
function mayJoin(
  { filled: { slot }, coverage, cost }: Job,
  { place }: Candidate,
  length: number,
): boolean {
  const isPartOfLeader = slot.size < place.size && place.size > 2 && overlap(slot, place, length);
  const dearest = [1, 2, 4].includes(valueSize(slot)) ? 13 : 8;
  return coverage.tier === tiers.usual && cost <= dearest && !isPartOfLeader;
}

function effortFor({ filled, coverage, cost }: Job, leader: Candidate | undefined): number {
  if (leader && isCrc(leader.parameters)) return cost <= 9 ? 1 : 0;
  const isQuick = coverage.tier === tiers.usual && filled.frames[0].length <= 32;
  return cost <= 6.5 ? 3 : cost <= 9 ? 2 : cost <= 12 || isQuick ? 1 : 0;
}

/** As the values of a CRC do. */
function looksRandom({ filled: { bits, slot, frames } }: Job): boolean {
  return bits > 5 * valueSize(slot) * frames.length;
}

function trialOf(
  { filled, coverage, cost }: Job,
  { needed, effort }: Pick<Trial, "needed" | "effort">,
  least: number,
  found: Trial["found"],
): Trial | undefined {
  const { slot, frames } = filled;
  const { input } = coverage;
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

  const affordable = (find: Find) => find.cost - 7 <= allowance && found(find);
  return { size: valueSize(slot), pieces, readings, needed, allowance, effort, found: affordable };
}

function weighed(find: Find, job: Job, sample: Uint8Array[]): Candidate | undefined {
  const { filled: { slot }, coverage: { from, to, self, input } } = job;
  const named = namedAs(find.parameters);
  const parameters = { ...(named ?? find).parameters, ...(input && { input }) };
  const usualOrder = checksumAlgorithm(named?.name ?? parameters).order;
  const orderCost = valueSize(slot) === 1 ? 0 : find.order === usualOrder ? 0.5 : 1.5;
  // BCD all but implies a decimal modulus.
  const isDecimal = slot.spelling === "bcd" && "modulus" in parameters &&
    parameters.modulus === 100 ** slot.size;
  const candidate = weigh({
    parameters,
    place: { ...slot, order: find.order, from, to, ...(self && { self }) },
    cost: job.cost + orderCost + (named ? nameCost(named) : find.cost) - (isDecimal ? 7 : 0),
    fitted: find.fitted && !named,
  }, sample);
  const least = leastEvidence(sample.length, sample.length - candidate.fitting.length);
  if (candidate.evidence >= least) return candidate;
}
