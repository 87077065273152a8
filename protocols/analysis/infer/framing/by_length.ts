/** Finds a length field in a raw stream: a number that leads from one frame to the next. */
import { type Lane, sizeOf } from "../lanes.ts";
import { type Background, best, isPrintable, range, shareOf, sum, tally } from "../statistics.ts";
import { type Anchor, bytesAt, constantsAt, likelyShifts } from "./anchors.ts";
import { type Cutting, longestFrame, type Piece, pieceOf, standsAt, usualEnds } from "./cutting.ts";
import {
  headReach,
  leastSizesOf,
  lengthAt,
  type LengthField,
  lengthForms,
} from "./length_field.ts";

/** A length, with what tells a frame's head from noise. */
interface Rule extends LengthField {
  mark: number[];
  markAt: number;
  longest: number;
}

/** The most that a frame has beyond what its length counts. */
const mostAdded = 40;
const mostPlaces = 150;

export function lengthCuttings(
  lanes: readonly Lane[],
  anchors: readonly Anchor[],
  background: Background,
): Cutting[] {
  const total = sizeOf(lanes);
  const marked = best(anchors.flatMap((each) => ruleAfter(each, total)), 10, ({ merit }) => merit);
  const rules = [...marked.map(({ rule }) => rule), ...unmarkedRules(lanes, background)];
  const settled = rules.flatMap((rule) => aligned(rule, lanes));
  return [...new Map(settled.map((rule) => [JSON.stringify(rule), rule])).values()]
    .filter((rule) => showLength(lanes.flatMap((lane) => cut(lane, rule))))
    .map((rule) => ({ by: "length", favour: favourOf(rule), cut: (lane) => cut(lane, rule) }));
}

function favourOf({ mark }: Rule): number {
  if (!mark.some(Boolean)) return 0.85;
  // Such a mark is more likely the end of the frame before.
  return usualEnds.has(mark[0]) ? 1 : 1.02 + 0.03 * mark.length;
}

/** Each place of a mark votes for the fields that lead from there to another of its places. */
function ruleAfter(
  { mark, places, count }: Anchor,
  total: number,
): { rule: Rule; merit: number }[] {
  const step = Math.ceil(count / mostPlaces);
  const voters = places.flatMap(({ lane, offsets }) =>
    offsets.flatMap((start, index) => index % step ? [] : { lane, start, offsets, index })
  );
  const chance = count / total;
  const found = [];
  for (const form of lengthForms) {
    for (let at = mark.length; at < headReach; at++) {
      const votes: number[][] = [];
      for (const { lane, start, offsets, index } of voters) {
        const value = lengthAt(lane.bytes, start + at, form);
        if (!(value <= longestFrame)) continue;
        const least = start + Math.max(value, at + form.size);
        for (let next = firstFrom(offsets, index, least); next < offsets.length; next++) {
          const add = offsets[next] - start - value;
          if (add > mostAdded) break;
          (votes[add] ??= []).push(value);
        }
      }
      let add = 0;
      votes.forEach(({ length }, each) => add = length > (votes[add]?.length ?? 0) ? each : add);
      const agreed = votes[add]?.length ?? 0;
      const surprise = Math.log(agreed / (voters.length * chance));
      if (agreed < 3 || surprise < 0.7) continue;
      // One distance over and over is a period, and says nothing for a length.
      const sizes = tally(votes[add]);
      const variety = sum(sizes.slice(1), ([, times]) => Math.sqrt(times));
      const merit = variety * surprise * Math.sqrt(step) * agreed / voters.length;
      const rule = { mark, markAt: 0, ...form, at, add, longest: longestFrame };
      if (sizes.length < leastSizesOf(form)) continue;
      // Lengths in words are rare, and any small number looks like one.
      if (form.unit && agreed < 0.6 * voters.length) continue;
      found.push({ rule, merit: merit * (form.bits < 8 * form.size ? 0.95 : 1) });
    }
  }
  // The low byte of a long length does nearly as well as all of it, so both get their chance.
  const bySize = Map.groupBy(found, ({ rule }) => rule.size);
  return [...bySize.values()].flatMap((each) => best(each, 1, ({ merit }) => merit));
}

function firstFrom(offsets: number[], low: number, least: number): number {
  for (let high = offsets.length; low < high;) {
    const middle = low + high >> 1;
    if (offsets[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** With no magic, a walk from length to length still falls into step, and then sees few values. */
function unmarkedRules(lanes: readonly Lane[], background: Background): Rule[] {
  if (lanes.some(({ bytes }) => shareOf([...bytes], isPrintable) > 0.7)) return [];
  const walks = lengthForms.slice(0, 3).flatMap((form) =>
    range(0, 17).map((add) => {
      const rule = {
        mark: [],
        markAt: 0,
        ...form,
        at: 0,
        add,
        longest: form.size > 1 ? 1024 : 300,
      };
      const pieces = lanes.flatMap((lane) => cut(lane, rule, 8192));
      const saving = sum([-1, 0, 1, 2], (shift) => background.saving(bytesAt(pieces, shift)));
      return { rule, pieces, saving };
    })
  );
  return best(walks, 2, ({ saving }) => saving).filter(({ saving }) => saving > 0)
    .map(({ rule, pieces }) => {
      // A bound on the size brings the walk back into step soon after damage.
      const sizes = pieces.map(({ content }) => content.length).sort((a, b) => a - b);
      return { ...rule, longest: 2 * sizes[Math.floor(0.8 * sizes.length)] + 8 };
    });
}

/** Whether the sizes of these pieces vary, and the unusual ones hold up too. */
function showLength(pieces: Piece[]): boolean {
  if (pieces.length < 3) return false;
  const [[usual]] = tally(pieces.map(({ content }) => content.length));
  // A constant that equals the one size there is will also lead from frame to frame.
  const odd = pieces.filter(({ content }) => content.length % usual);
  if (odd.length < Math.max(2, pieces.length / 200)) return false;
  // So will the high byte of a reading, but only while it has its usual value.
  const leading = new Set(pieces.filter(({ end }, index) => pieces[index + 1]?.start === end));
  const leads = (some: Piece[]) => shareOf(some, (piece) => leading.has(piece));
  return leads(pieces) <= 0.7 || leads(odd) >= 0.25;
}

/** Moves the start to where frames really begin, and takes what is constant there as the mark. */
function aligned(rule: Rule, lanes: readonly Lane[]): Rule[] {
  const pieces = lanes.flatMap((lane) => cut(lane, rule));
  if (!showLength(pieces)) return [];
  const [[usual]] = tally(pieces.map(({ content }) => content.length));
  const earliest = Math.max(rule.at - headReach, rule.at + rule.size - usual, -10);
  // Among other traffic a short mark also finds strays, which seldom have neighbours.
  const chained = pieces.filter(({ start }, index) => pieces[index - 1]?.end === start || !start);
  const sure = chained.length >= 5 && chained.length < 0.9 * pieces.length ? chained : pieces;
  const overhangs = lanes.flatMap((lane) => overhang(lane, pieces, rule));
  const [shift] = likelyShifts([...sure, ...overhangs], range(earliest, rule.at + 1));
  const at = rule.at - shift;
  const mark = constantsAt(sure, shift, Math.min(at, 2));
  if (mark.length) return [{ ...rule, at, mark, markAt: 0, longest: longestFrame }];
  if (rule.mark.length && shift <= 0) return [{ ...rule, at, markAt: -shift }];
  // With nothing constant to go by, the first few offsets all get their chance.
  return [at, 0, 1, 2, 3].map((at) => ({ ...rule, at, mark: [], markAt: 0 }));
}

/** The last frame of a lane, where cuts that start too late make it run over the end. */
function overhang(lane: Lane, pieces: Piece[], rule: Rule): Piece[] {
  const start = pieces.findLast((piece) => piece.lane === lane)?.end ?? 0;
  const end = start + lengthAt(lane.bytes, start + rule.at, rule) + rule.add;
  return end > lane.bytes.length ? [pieceOf(lane, start, end)] : [];
}

function cut(lane: Lane, rule: Rule, upTo = Infinity): Piece[] {
  const { bytes } = lane;
  const { mark, markAt, at, add, longest } = rule;
  const endOf = (start: number) => {
    if (!standsAt(bytes, start + markAt, mark)) return 0;
    const size = lengthAt(bytes, start + at, rule) + add;
    const fits = size >= at + rule.size && size > 1 && size <= longest;
    return fits && start + size <= bytes.length ? start + size : 0;
  };
  const leadsOn = (end: number) =>
    end > 0 && (end === bytes.length || endOf(end) > 0 || lane.breaks.has(end) && mark.length > 0);
  const pieces = [];
  for (let start = 0, inStep = true; start < Math.min(bytes.length, upTo);) {
    const end = endOf(start);
    // A frame that leads nowhere counts if it looks like one, and hides none that does lead on.
    inStep = leadsOn(end) || end > 0 && (inStep || mark.length > 1) &&
        !range(start + 1, end).some((inner) => leadsOn(endOf(inner)));
    if (inStep) pieces.push(pieceOf(lane, start, end));
    start = inStep ? end : start + 1;
  }
  return pieces;
}
