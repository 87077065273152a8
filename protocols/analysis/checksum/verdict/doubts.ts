/** Says what the frames leave open, and which frame would settle it. */
import { isCrc } from "../../../checksums/model.ts";
import type { Candidate } from "../evidence.ts";
import { resolve } from "../place.ts";
import type { Folded } from "./folding.ts";
import { isThin } from "./variation.ts";

/** `count` is the number of frames that differ. */
export function doubtsAbout({ listed, strong, contender }: Folded, count: number): string[] {
  const [best] = listed;
  if (!best) return [];
  if (count === 1) {
    return strong ? [] : [
      "One frame proves little: some checksum fits most frames by chance. " +
      "Add two or three that differ from it.",
    ];
  }
  return [
    strong ? undefined : weakness(best, count),
    contender && "These frames fit the first answers about equally well. " +
      "A frame that differs in other bytes, with high values in them, would decide.",
    strong && !contender && listed.length > 1
      ? "The other answers differ from the first only in bytes that never change in these frames."
      : undefined,
    lengthDoubt(best),
    startDoubt(best),
  ].filter((doubt) => doubt !== undefined);
}

function weakness(best: Candidate, count: number): string {
  if (isThin(best)) {
    return "Only one of the covered bytes changes, so this could be a copy or a second counter. " +
      "A frame that differs in another byte would decide.";
  }
  if (best.fitting.length < count * 2 / 3) {
    return "Many frames differ from it. Check that they are whole and from one sender, or add more.";
  }
  return "So few frames could fit by chance. Two or three more that differ would decide.";
}

function lengthDoubt({ fitted, fitting, parameters, place }: Candidate): string | undefined {
  const lengths = new Set(fitting.map(({ length }) => resolve(place.to, length)));
  if (!fitted || !isCrc(parameters) || lengths.size > 1) return;
  return "The frames have one length, so other pairs of init and xorout fit as well. " +
    "A frame of another length would decide.";
}

/** Steady bytes at the start vanish in a fitted constant, and zeros vanish in most checksums. */
function startDoubt({ fitted, fitting, place, parameters }: Candidate): string | undefined {
  const [first] = fitting;
  const ignoresZeros = !("init" in parameters && parameters.init);
  const hides = (offset: number) =>
    (fitted || ignoresZeros && first[offset] === 0) &&
    fitting.every((frame) => frame[offset] === first[offset]);
  let [start, end] = [place.from, place.from];
  while (start > 0 && hides(start - 1)) start--;
  while (end < first.length && hides(end)) end++;
  if (start === end) return;
  const [bytes, them] = end - start === 1
    ? [`Byte ${start} is`, "it is"]
    : [`Bytes ${start} to ${end - 1} are`, "they are"];
  return `${bytes} the same in every frame, so nothing shows whether ${them} covered` +
    `${fitted ? " or part of the constant" : ""}. A frame that differs there would decide.`;
}
