/** The reasons not to trust an answer, even one that is beyond chance. */
import { isCrc, isSum } from "../../../checksums/model.ts";
import { bitsOf, type Candidate, convincing } from "../evidence.ts";
import { namedAs } from "../known.ts";
import { extraById, resolve } from "../place.ts";
import { spread } from "../../counting.ts";
import { possibleStuffings } from "../stuffing.ts";
import {
  coveredShare,
  hasFixedStep,
  hasSteadyByte,
  innerStartMark,
  isCopyOfField,
  isThin,
} from "../variation.ts";

/** Why an answer is not sure and what would decide, or nothing. `frames` all differ, and are in order. */
export function objectionTo(answer: Candidate, frames: Uint8Array[]): string | undefined {
  if (isThin(answer)) {
    return "Only one of the covered bytes changes, so this could be a copy or a second counter. " +
      "A frame that differs in another byte would decide.";
  }
  const isUsual = !answer.fitted && namedAs(answer.parameters) && coveredShare(answer) >= 0.6;
  if ((!isUsual || answer.place.size > 1) && isCopyOfField(answer)) {
    return "In every frame it equals other bytes, so it could be a copy of them. " +
      "A frame in which the rest of the covered bytes differ would decide.";
  }
  if (!isUsual && hasFixedStep(answer, frames)) {
    return "It changes by the same step from frame to frame, so it could be a counter. " +
      "Frames that differ in more than their counters would decide.";
  }
  const misfits = answer.fitting.length < frames.length
    ? frames.filter((frame) => !answer.check.fits(frame))
    : [];
  return stuffed(answer, frames, misfits) ?? oneKindOnly(answer, misfits) ??
    manyMisfits(answer, misfits) ?? chance(answer) ?? steadyByte(answer) ?? onEndMark(answer) ??
    unrepeatedIds(answer);
}

/** The same for all the checksums of a frame together, since each section of it may have one. */
export function objectionToAll(answers: Candidate[], frames: Uint8Array[]): string | undefined {
  const share = answers.reduce(
    (share, answer) => share + (answer.fitted ? 0.8 : 1) * coveredShare(answer),
    0,
  );
  const mark = share < 0.6 && innerStartMark(frames);
  if (!mark) return;
  return `Each of these seems to hold several frames, which start with ${mark.toHex()}. ` +
    "One frame per line would decide.";
}

function stuffed({ check, fitting }: Candidate, frames: Uint8Array[], misfits: Uint8Array[]) {
  const [bad, good] = [spread(misfits, 50), spread(fitting, 50)];
  for (const { words, unstuff } of bad.length ? possibleStuffings(frames) : []) {
    const fitsThen = (frame: Uint8Array) => check.fits(unstuff(frame));
    if (bad.filter(fitsThen).length < bad.length / 4 || !good.every(fitsThen)) continue;
    return `The frames seem to be stuffed: more of them fit with ${words}. Unstuffed frames would decide.`;
  }
}

/** Damage is random. If one byte tells the frames that differ from the others, the rule is incomplete. */
function oneKindOnly({ fitting, place, fitted }: Candidate, misfits: Uint8Array[]) {
  // A piece of a frame, or one of another sender, differs everywhere.
  const alike = misfits.filter((frame) => fitting.some(([first]) => first === frame[0]));
  if (alike.length < Math.max(2, fitting.length / 10)) return;
  const [sample] = fitting;
  const offsets = [...Array(Math.min(16, sample.length)).keys()].flatMap((i) => [i + 1, -2 - i]);
  for (const offset of offsets) {
    const [byte, at] = [sample.at(offset), resolve(offset, sample.length)];
    const isCovered = at >= place.from && at < resolve(place.to, sample.length);
    const isTrailer = place.at < 0 && offset < 0 && offset >= place.at;
    if (byte === undefined || isCovered && !fitted || isTrailer) continue;
    if (!fitting.every((frame) => frame.at(offset) === byte)) continue;
    if (alike.some((frame) => frame.at(offset) === byte)) continue;
    const where = offset < 0 ? `byte ${-offset} from the end` : `byte ${offset}`;
    return `It fits only the frames whose ${where} is ${Uint8Array.of(byte).toHex()}, ` +
      "so it may be a part of the rule only. More frames of the other kinds would decide.";
  }
}

/** Only a wide CRC that has a name is not likely to be a part of some other rule. */
function manyMisfits({ fitting, parameters, evidence, fitted }: Candidate, misfits: Uint8Array[]) {
  const isWide = bitsOf(parameters) >= 16;
  const isDistinct = isWide && !isSum(parameters) && namedAs(parameters) && !fitted;
  if (isDistinct && evidence >= 4 * convincing) return;
  const allowed = isWide && !isSum(parameters) || misfits.length === 1
    ? 1 / 2
    : fitted
    ? 1 / 4
    : 1 / 3;
  if (misfits.length <= fitting.length * allowed) return;
  return "Many frames differ from it. Check that they are whole and from one sender, or add more.";
}

function chance({ evidence }: Candidate) {
  if (evidence >= convincing) return;
  return "So few frames could fit by chance. Two or three more that differ would decide.";
}

function steadyByte(answer: Candidate) {
  if (!isCrc(answer.parameters) || !hasSteadyByte(answer)) return;
  return "One byte of it never changes, which is unlike a CRC: this may be a field that a CRC " +
    "elsewhere covers. Frames that differ in more bytes would decide.";
}

/** If frames add up to a constant, a sum of their first bytes gives the end mark of the short ones. */
function onEndMark({ place: { at, size }, fitting }: Candidate) {
  const frames = spread(fitting, 100);
  const isEndMark = (offset: number) =>
    offset >= -4 &&
    frames.every((frame) => frame.subarray(offset).toHex() === frames[0].subarray(offset).toHex());
  if (
    at < 0 || frames.length < 3 || !frames.some(({ length }) => isEndMark(at + size - 1 - length))
  ) return;
  if (frames.every(({ length }) => length === frames[0].length)) return;
  return "In the shorter frames it lies on the bytes that all frames end with, so its place may be " +
    "wrong. Frames of more lengths would decide.";
}

function unrepeatedIds({ place, fitting }: Candidate) {
  const extra = extraById(place);
  if (!extra || fitting.length - Object.keys(extra.byId).length >= 3) return;
  return "The byte that is not sent differs between the frames, and too few of them show what it " +
    "depends on. Two or three frames of each message would decide.";
}
