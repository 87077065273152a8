/** Finds a length field in a raw stream: a number that leads from one frame to the next. */
import type { Lane } from "../lanes.ts";
import {
  headReach,
  leastSizesOf,
  lengthAt,
  type LengthField,
  type LengthForm,
  lengthForms,
} from "../length_field.ts";
import {
  best,
  constantAt,
  coveredBy,
  prevailing,
  range,
  sampleOf,
  shareOf,
  sum,
  tally,
  totalSize,
} from "../../counting.ts";
import { type Background } from "../costs.ts";
import type { Anchor } from "./anchors.ts";
import {
  contentsOf,
  type Cutting,
  longestFrame,
  magicIn,
  offsetsOf,
  type Piece,
  pieceOf,
  standsAt,
  touches,
} from "./cutting.ts";

/** A length, counted from a mark that tells a frame's head from noise. */
interface Rule extends LengthField {
  mark: number[];
  longest: number;
}

/** A rule with two scores. */
interface Voted {
  rule: Rule;
  /** High where it holds for many different sizes. */
  breadth: number;
  /** High where it nearly always leads to the very next mark. */
  purity: number;
}

/** The most that a frame has beyond what its length counts. */
const mostAdded = 40;
const mostVoters = 150;
/** In bits. Among all the rules that are tried, chance gives some about 15. */
const provingEvidence = 22;

export function lengthCuttings(
  lanes: readonly Lane[],
  anchors: readonly Anchor[],
  background: Background,
): Cutting[] {
  const total = totalSize(lanes);
  const voted = anchors.flatMap((each) => rulesAfter(each, total));
  const marked = new Set([
    ...best(voted, 12, ({ breadth }) => breadth),
    ...best(voted, 10, ({ purity }) => purity),
  ]);
  const rules = [...Array.from(marked, ({ rule }) => rule), ...unmarkedRules(lanes, background)];
  const tried = rules.flatMap((voted) => {
    const { rule, pieces } = withoutGaps(voted, lanes);
    if (!variesInSize(pieces, rule.mark)) return [];
    const joinsFrames = hasMagicInside(pieces, background);
    const isProven = !joinsFrames && evidenceFor(rule, lanes, pieces) >= provingEvidence;
    // A rule that also holds for a longer mark is less often misled by noise.
    const merit = coveredBy(pieces) / total + Number(isProven) + rule.mark.length / 1000 -
      (joinsFrames ? 0.2 : 0);
    return { rule, pieces, isProven, merit };
  });
  const [leader] = best(tried, 1, ({ merit }) => merit);
  const outer = leader?.isProven && outerRule(lanes[0], leader.rule);
  if (outer) {
    const pieces = lanes.flatMap((lane) => cut(lane, outer));
    tried.push({ rule: outer, pieces, isProven: true, merit: Infinity });
  }
  return best(tried, 8, ({ merit }) => merit).map(({ rule, pieces, isProven }) => {
    const sizes = pieces.map(({ start, end }) => end - start).sort((a, b) => a - b);
    const earliest = rule.at + rule.size - Math.min(headReach, sizes[sizes.length >> 5]);
    return {
      by: "length",
      favour: rule.mark.some(Boolean) || rule.radix ? 1 : 0.85,
      shifts: range(Math.min(earliest, rule.at, 0), rule.at + 1),
      proves: () => isProven,
      cut: (lane) => cut(lane, rule),
    };
  });
}

/**
 * A message inside a frame may have a length too, and it leads from frame to frame as well. This is
 * the first length that does so for as many frames from the capture's first byte, if it is another.
 */
function outerRule(lane: Lane, inner: Rule): Rule | undefined {
  const { bytes, opens } = lane;
  const pieces = cut(lane, inner);
  if (!opens || !pieces[0]?.start) return;
  for (const at of range(1, 9)) {
    for (const form of lengthForms.slice(1, 3)) {
      for (const add of range(0, mostAdded + 1)) {
        const frames = [];
        for (let start = 0; frames.length <= 1.1 * pieces.length + 2;) {
          const size = lengthAt(bytes, start + at, form) + add;
          if (!(size >= at + form.size && size <= longestFrame)) break;
          frames.push(bytes.subarray(start, start += size));
        }
        const isAlike = Math.abs(frames.length - pieces.length) <= 1 + 0.05 * pieces.length &&
          sum(frames, ({ length }) => length) >= bytes.length - headReach;
        const mark = isAlike ? magicIn(frames, Math.min(at, 4)) : [];
        if (mark.length) return { mark, ...form, at, add, longest: longestFrame };
      }
    }
  }
}

/** A few bytes that follow nearly every frame are a part of it, as is a flag at both of its ends. */
function withoutGaps(rule: Rule, lanes: readonly Lane[]): { rule: Rule; pieces: Piece[] } {
  const pieces = lanes.flatMap((lane) => cut(lane, rule));
  const gap = prevailing(pieces.slice(1).map(({ start }, index) => start - pieces[index].end), 0.8);
  if (!gap || gap < 0 || gap > 4) return { rule, pieces };
  const longer = { ...rule, add: rule.add + gap };
  return { rule: longer, pieces: lanes.flatMap((lane) => cut(lane, longer)) };
}

/** Each place of a mark votes for the fields that lead from there to another of its places. */
function rulesAfter({ mark, places, count, gaps }: Anchor, total: number): Voted[] {
  const period = prevailing(gaps, 0.8);
  const step = Math.ceil(count / mostVoters);
  const voters = sampleOf(
    places.flatMap(({ lane, offsets }) =>
      offsets.map((start, index) => ({ lane, start, offsets, index }))
    ),
    mostVoters,
  );
  const least = Math.max(3, 2 * voters.length * count / total, 0.05 * voters.length);
  const votes = new Float64Array(mostAdded + 1);
  const found: Voted[] = [];
  for (const form of lengthForms) {
    // A length may also stand just before the mark.
    for (let at = -form.size; at + form.size <= headReach; at = Math.max(at + 1, mark.length)) {
      votes.fill(0);
      for (const { lane, start, offsets, index } of voters) {
        const value = lengthAt(lane.bytes, start + at, form);
        if (!(value <= longestFrame)) continue;
        const first = firstFrom(offsets, index + 1, start + Math.max(value, at + form.size));
        for (let next = first; offsets[next] - start - value <= mostAdded; next++) {
          // A rule that steps over marks may be joining frames.
          votes[offsets[next] - start - value] += next === index + 1 ? 1 : 0.8;
        }
      }
      let add = 0;
      for (let each = 1; each <= mostAdded; each++) if (votes[each] > votes[add]) add = each;
      const agreed = votes[add];
      // Lengths in words or blocks are rare, and any small number looks like one.
      if (agreed < 0.8 * least || (form.unit || form.blocksAfter) && agreed < 0.3 * voters.length) {
        continue;
      }
      const values = [];
      let direct = 0;
      for (const { lane: { bytes }, start, offsets, index } of voters) {
        const value = lengthAt(bytes, start + at, form);
        if (!(value <= longestFrame) || !standsAt(bytes, start + value + add, mark)) continue;
        if (value + add) values.push(value);
        if (offsets[index + 1] === start + value + add) direct++;
      }
      // Steps of whole periods say nothing for a length.
      if (
        period && direct < 0.9 * values.length &&
        values.every((value) => (value + add) % period === 0)
      ) continue;
      const sizes = tally(values);
      if (sizes.length < leastSizesOf(form)) continue;
      const variety = sum(sizes.slice(1), ([, times]) => Math.sqrt(times));
      const share = values.length / voters.length;
      const weight = Math.log(share * total / count) * (form.bits < 8 * form.size ? 0.95 : 1);
      found.push({
        rule: { mark, ...form, at, add, longest: longestFrame },
        breadth: weight * variety * Math.sqrt(step) * share,
        purity: weight * Math.log(1 + variety) * (direct / voters.length) ** 4,
      });
    }
  }
  // The low byte of a long length does nearly as well as all of it, so both get their chance.
  return [...Map.groupBy(found, ({ rule }) => rule.size).values()].flatMap((each) => [
    ...new Set([
      ...best(each, 1, ({ breadth }) => breadth),
      ...best(each, 1, ({ purity }) => purity),
    ]),
  ]);
}

function firstFrom(offsets: number[], low: number, least: number): number {
  for (let high = offsets.length; low < high;) {
    const middle = low + high >> 1;
    if (offsets[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Rules for frames with no magic. Following a true length from any byte soon reaches the start of a
 * frame. From there on, the bytes around the cuts have few values.
 */
function unmarkedRules(lanes: readonly Lane[], background: Background): Rule[] {
  const walksOf = (form: LengthForm) =>
    range(0, 17).map((add) => {
      const longest = form.size > 1 ? 1024 : 300;
      const rule = { mark: [], ...form, at: 0, add, longest };
      const pieces = lanes.flatMap((lane) => cut(lane, rule, 8192 / lanes.length));
      const chained = pieces.filter((piece, index) => touches(piece, pieces[index + 1]));
      const saving = sum(
        [-1, 0, 1, 2],
        (at) => background.saving(chained.flatMap(({ lane, end }) => lane.bytes[end + at] ?? [])),
      );
      return { rule, pieces, saving };
    });
  const [binary, digits] = [lengthForms.slice(0, 3), lengthForms.filter(({ radix }) => radix)];
  return [binary, digits].flatMap((forms) =>
    best(forms.flatMap(walksOf), 2, ({ saving }) => saving)
  )
    .filter(({ saving }) => saving > 0)
    .map(({ rule, pieces }) => {
      if (rule.radix) return { ...rule, longest: longestFrame };
      // With a bound on the size, the frames are found again soon after damage.
      const sizes = pieces.map(({ content }) => content.length).sort((a, b) => a - b);
      return { ...rule, longest: 2 * sizes[Math.floor(0.8 * sizes.length)] + 8 };
    });
}

/** Whether the sizes of these pieces vary, and the unusual sizes also lead to a next frame. */
function variesInSize(pieces: Piece[], mark: number[]): boolean {
  if (pieces.length < 3) return false;
  const [[usual]] = tally(pieces.map(({ start, end }) => end - start));
  // In frames of one size, a constant may equal that size. Damage to it gives multiples of the size.
  const odd = pieces.filter(({ content }) =>
    content.length % usual || content.length > usual && !standsAt(content, usual, mark)
  );
  if (odd.length < Math.max(2, pieces.length / 200)) return false;
  // The high byte of a measurement may equal it too. Its other values then lead to no frame.
  const leading = new Set(pieces.filter((piece, index) => touches(piece, pieces[index + 1])));
  const leads = (some: Piece[]) => shareOf(some, (piece) => leading.has(piece));
  return leads(pieces) <= 0.7 || leads(odd) >= 0.25;
}

/** Whether two constant bytes of the head also stand inside the frames, more than by chance. */
export function hasMagicInside(pieces: readonly Piece[], background: Background): boolean {
  const frames = contentsOf(pieces.slice(0, 300));
  const head = range(0, 4).map((at) => constantAt(frames, at) ?? 0);
  const at = range(0, 3).find((at) => head[at] && head[at + 1] && head[at] !== head[at + 1]);
  if (at === undefined) return false;
  const magic = head.slice(at, at + 2);
  const chance = background.chance(magic[0]) * background.chance(magic[1]);
  const inside = sum(frames, (frame) => offsetsOf(frame, magic).length) - frames.length;
  return inside > 2 + 0.05 * frames.length + 3 * chance * sum(frames, ({ length }) => length);
}

/**
 * The bits by which a rule is better than chance. A stream repeats itself, so each size counts once:
 * for the rule if it mostly leads to another head, and else against it.
 */
function evidenceFor(rule: Rule, lanes: readonly Lane[], pieces: Piece[]): number {
  const trials: { size: number; leads: boolean }[] = [];
  let heads = 0;
  for (const lane of lanes) {
    const ends = endsIn(lane.bytes, rule);
    const own = new Map(pieces.filter((piece) => piece.lane === lane).map((p) => [p.start, p.end]));
    for (let start = 0, reached = 0; start < ends.length; start++) {
      const end = ends[start];
      if (end) heads++;
      if (!end || start < reached || end + headReach > ends.length) continue;
      trials.push({ size: end - start, leads: ends[end] > 0 });
      reached = own.get(start) ?? reached;
    }
  }
  // Where nearly all heads start frames, only the value of the length is left to chance.
  const bits = pieces.length > 0.8 * heads ? 8 : Math.min(8, Math.log2(totalSize(lanes) / heads));
  const bySize = Map.groupBy(trials, ({ size }) => size).values();
  const evidence = sum(bySize, (own) => shareOf(own, ({ leads }) => leads) > 0.5 ? bits : -3);
  return evidence - bits;
}

/** For each offset, where a frame that starts there would end; or 0. */
function endsIn(bytes: Uint8Array, rule: Rule): Int32Array {
  const { mark, at, add, longest } = rule;
  const ends = new Int32Array(bytes.length);
  for (let start = 0; start < bytes.length; start++) {
    if (!standsAt(bytes, start, mark)) continue;
    const size = lengthAt(bytes, start + at, rule) + add;
    if (size >= at + rule.size && size > 1 && size <= longest) ends[start] = start + size;
  }
  return ends;
}

/** A frame "leads on" if another one starts where it ends. */
function cut(lane: Lane, rule: Rule, upTo = Infinity): Piece[] {
  const ends = endsIn(lane.bytes.subarray(0, upTo), rule);
  const isMarked = rule.mark.length > 0 || rule.radix !== undefined;
  const leadsOn = (end: number) =>
    end > 0 && (end === ends.length || ends[end] > 0 || isMarked && lane.breaks.has(end));
  const pieces = [];
  for (let start = 0, inStep = true, nextLeading = 0; start < ends.length;) {
    const end = ends[start];
    nextLeading = Math.max(nextLeading, start + 1);
    while (nextLeading < ends.length && !leadsOn(ends[nextLeading])) nextLeading++;
    // A frame that no other follows still counts, unless one that is followed starts inside it.
    inStep = leadsOn(end) ||
      end > 0 && (inStep || rule.mark.length > 1) && nextLeading >= Math.min(end, ends.length);
    if (inStep) pieces.push(pieceOf(lane, start, end));
    start = inStep ? end : start + 1;
  }
  return pieces;
}
