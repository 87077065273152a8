/** Goes through the places, the likeliest first, and collects what fits a sample of the frames. */
import { isCrc } from "../../../checksums/model.ts";
import { Check } from "../check.ts";
import { areLong, CrcSolver, usualAttempts } from "../crc/solver.ts";
import { type Candidate, convincing, leastEvidence, weigh } from "../evidence.ts";
import { nameCost, namedAs } from "../known.ts";
import { type Slot, valueSize } from "../place.ts";
import {
  anyRange,
  cutOut,
  type Job,
  likelyCost,
  Planner,
  quickLength,
  type Scope,
} from "./jobs.ts";
import { Leader, takesLead } from "./leader.ts";
import { NamedSearch } from "./named.ts";
import { tiers } from "./places.ts";
import { ShiftSearch } from "./shifts.ts";
import { searchSums } from "./sums.ts";
import { type Find, mostDiscount, type Trial } from "../trial.ts";

/** Long frames would take minutes in every place. The first two limits each take about a second. */
const budgets = { bytes: 2_500_000, solver: 80_000_000, rareBytes: 6000 };

/** Each of the solver's first attempts may meet a bad frame. Short frames leave time for more. */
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
export class Search {
  readonly #planner: Planner;
  readonly #solver: CrcSolver;
  readonly #named = new NamedSearch();
  readonly #tried = new Set<number>();
  /** The places that have had the solver's first attempt. */
  readonly #swept = new Set<number>();
  readonly #counts = { places: 0, solved: 0, cutShort: false };
  #bytes = 0;
  #leader?: Leader;

  constructor(readonly sample: Uint8Array[], readonly needed: number) {
    this.#planner = new Planner(sample, needed);
    this.#solver = new CrcSolver(this.#planner.longest);
  }

  /** Tries only the last bytes of the frames, with ranges that start in a header. */
  glance(): SearchResult {
    const scope: Scope = ({ at, size }) =>
      at < 0 && -at - size <= 2 && size <= 4 ? [{ tier: tiers.usual, cost: 13 }] : [];
    const jobs = this.#planner.jobs(scope).filter(({ coverage, filled, cost }) =>
      cost <= 6.5 || coverage.to === filled.slot.at && coverage.from <= 12
    );
    const isSlow = areLong(this.sample);
    for (const job of jobs) this.#tryKnown(job, isSlow ? 1 : undefined);
    const likeliest = jobs.filter(({ cost }) => cost <= (isSlow ? 4 : 6.5));
    for (const job of this.#leader?.isSettled || isSlow ? [] : likeliest) this.#trySolver(job, 1);
    this.#tryRareKinds(likeliest);
    return this.#result();
  }

  all(onProgress: (fraction: number) => void): SearchResult {
    const likelyRange = { tier: tiers.rare, cost: likelyCost };
    const isLast32 = (slot: Slot) => slot.at < 0 && valueSize(slot) === 4;
    this.#sweepCrc32(this.#planner.jobs((slot) => isLast32(slot) ? [likelyRange] : []));
    if (this.#leader?.isWideCrc && this.#leader.isSettled) return this.#finish(onProgress);
    const likely = this.#planner.jobs(() => [likelyRange]);
    // Checksums of over 32 bits are rare, and slow to compute.
    const isWide = ({ filled }: Job) => valueSize(filled.slot) > 4;
    for (const job of likely) if (!isWide(job)) this.#tryKnown(job);
    for (const tier of [tiers.usual, tiers.anyRange, tiers.rare]) {
      if (!this.#canSweep()) break;
      const limits = { tier, cost: Infinity };
      const jobs = this.#planner.jobs((slot) => valueSize(slot) === 4 ? [limits] : []);
      this.#sweepCrc32(jobs.filter(({ coverage }) => coverage.tier === tier));
    }
    for (const job of likely) if (isWide(job)) this.#tryKnown(job);
    this.#solver.work = 0;
    for (const job of likely) if (this.#isWanted(job)) this.#trySolver(job);
    this.#tryRareKinds(likely);
    return this.#finish(onProgress);
  }

  /** Tries the places that are left, as far as the leader does not make them needless. */
  #finish(onProgress: (fraction: number) => void): SearchResult {
    const leader = this.#leader;
    const jobs = this.#planner.jobs(leader?.scope ?? (() => [anyRange]));
    this.#tryAll(jobs, onProgress);
    // A new leader may have a better range, which the old one's places did not include.
    if (leader && this.#leader !== leader) {
      this.#tryAll(this.#planner.jobs(this.#leader!.scope), () => {});
    }
    this.#lookAgain(jobs);
    return this.#result();
  }

  #result(): SearchResult {
    const candidates = this.#planner.candidates.flatMap((ofSlot) =>
      ofSlot.sort((a, b) => b.evidence - a.evidence).slice(0, 100)
    );
    return { ...this.#counts, candidates };
  }

  #canSweep(): boolean {
    return !this.#leader && this.sample.length > 3 && this.#planner.longest <= quickLength;
  }

  /** Three frames prove a 32-bit CRC, so one attempt at each place may spare most of the search. */
  #sweepCrc32(jobs: Job[]): void {
    for (const job of jobs) {
      if (!this.#canSweep()) return;
      const trial = valueSize(job.filled.slot) === 4 && looksRandom(job) && this.#trial(job, 0);
      if (!trial || this.#swept.has(job.key)) continue;
      this.#swept.add(job.key);
      this.#solver.search(trial, 1);
    }
  }

  #tryAll(jobs: Job[], onProgress: (fraction: number) => void): void {
    for (let i = 0; i < jobs.length; i++) {
      if (i % 16 === 0) {
        onProgress(Math.min(1, Math.max(i / jobs.length, this.#bytes / budgets.bytes)));
      }
      const job = jobs[i];
      if (this.#tried.has(job.key)) continue;
      if (this.#bytes >= budgets.bytes) {
        this.#counts.cutShort = true;
        return;
      }
      const trial = this.#tryKnown(job);
      if (trial) this.#trySolver(job, trial.effort, trial);
    }
  }

  /** Tries the sums and the checksums that have a name. */
  #tryKnown(job: Job, effort = this.#effort(job)): Trial | undefined {
    const trial = this.#isWanted(job) ? this.#trial(job, effort) : undefined;
    if (!trial) return;
    this.#tried.add(job.key);
    this.#counts.places++;
    this.#bytes += trial.pieces[0].length;
    searchSums(trial);
    this.#named.search(trial);
    return trial;
  }

  #trySolver(job: Job, effort = this.#effort(job), trial = this.#trial(job, effort)): void {
    if (this.#solver.work >= budgets.solver) {
      this.#counts.cutShort = true;
      return;
    }
    this.#counts.solved++;
    if (!trial || !effort && !looksRandom(job)) return;
    if (this.#leader && !this.#leader.wantsSolver(job, trial.pieces[0].length)) return;
    const done = effort < 2 && this.#swept.has(job.key) ? 1 : 0;
    this.#solver.search(trial, usualAttempts(trial), done);
  }

  /** Tries shifts, parts of CRCs and CRCs over unsent bytes, at the two ends of a frame. */
  #tryRareKinds(jobs: Job[]): void {
    if (this.#leader?.isFirm || this.sample.length < 3) return;
    const shifts = new ShiftSearch();
    let bytes = 0;
    for (const job of jobs) {
      const { filled, coverage } = job;
      const { at, size } = filled.slot;
      const isAtAnEnd = at < 0
        ? -at - size <= 2 && coverage.to === at
        : at <= 1 && coverage.from === at + size;
      if (valueSize(filled.slot) > 2 || !isAtAnEnd || !looksVaried(job)) continue;
      const trial = this.#trial(job, job.cost <= 6.5 ? 3 : 2);
      if (!trial) continue;
      shifts.search(trial);
      this.#named.searchParts(trial);
      if (!coverage.input) this.#named.searchExtra(trial);
      bytes += Math.min(...trial.pieces.map(({ length }) => length));
      if (bytes > budgets.rareBytes) return;
    }
  }

  /** Gives the solver more attempts, where nothing was found. */
  #lookAgain(jobs: Job[]): void {
    const { sample } = this;
    if (sample.length < secondLook.frames || this.#planner.longest > secondLook.longest) return;
    if (this.#planner.candidates.flat().some(({ evidence }) => evidence >= convincing)) return;
    for (const job of jobs) {
      if (this.#leader) return;
      if (job.cost > secondLook.cost || !looksRandom(job)) continue;
      const trial = this.#trial(job, this.#effort(job));
      if (trial && trial.effort < 3) {
        this.#solver.search(trial, secondLook.attempts, usualAttempts(trial));
      }
    }
  }

  #isWanted(job: Job): boolean {
    return this.#leader?.wants(job) ?? true;
  }

  #effort({ filled, coverage, cost }: Job): number {
    if (this.#leader && isCrc(this.#leader.answer.parameters)) return cost <= likelyCost ? 1 : 0;
    const isQuick = coverage.tier === tiers.usual && filled.frames[0].length <= 32;
    return cost <= 6.5 ? 3 : cost <= likelyCost ? 2 : cost <= 12 || isQuick ? 1 : 0;
  }

  #trial(job: Job, effort: number): Trial | undefined {
    const { needed, sample } = this;
    const { pieces, readings } = cutOut(job);
    if (pieces.length < needed) return;
    const allowance = job.filled.bits - job.cost - leastEvidence(sample.length);
    const found = (find: Find) => find.cost - mostDiscount <= allowance && this.#keep(find, job);
    return { size: valueSize(job.filled.slot), pieces, readings, needed, allowance, effort, found };
  }

  #keep(find: Find, job: Job): void {
    const { sample } = this;
    const candidate = weighed(find, job, sample);
    const misfits = sample.length - candidate.fitting.length;
    if (candidate.evidence < leastEvidence(sample.length, misfits)) return;
    job.filled.candidates.push(candidate);
    if (takesLead(candidate, sample.length, this.#leader)) {
      this.#leader = new Leader(candidate, sample);
    }
  }
}

/** Whether the stored values vary as much as those of a CRC do. */
function looksRandom({ filled: { bits, slot, frames } }: Job): boolean {
  return bits > 5 * valueSize(slot) * frames.length;
}

function looksVaried({ filled: { bits, slot, frames } }: Job): boolean {
  return bits > 3.5 * valueSize(slot) * frames.length;
}

function weighed(find: Find, job: Job, sample: Uint8Array[]): Candidate {
  const { filled: { slot }, coverage: { from, to, self, input } } = job;
  const { order, extra } = find;
  const named = namedAs(find.parameters);
  const parameters = { ...(named ?? find).parameters, ...(input && { input }) };
  const place = { ...slot, order, from, to, ...(self && { self }), ...(extra && { extra }) };
  const check = new Check(parameters, place);
  const isUsualOrder = slot.sdi12 || order === (named?.order ?? check.algorithm.order);
  const orderCost = valueSize(slot) === 1 ? 0 : isUsualOrder ? 0.5 : 1.5;
  // BCD nearly always goes with a decimal modulus.
  const isDecimal = slot.spelling === "bcd" && "modulus" in parameters &&
    parameters.modulus === 100 ** slot.size;
  const isPlainlyNamed = named && !extra;
  return weigh({
    parameters,
    place,
    check,
    cost: job.cost + orderCost + (isPlainlyNamed ? nameCost(named) : find.cost) -
      (isDecimal ? mostDiscount : 0),
    fitted: find.fitted && !isPlainlyNamed,
  }, sample);
}
