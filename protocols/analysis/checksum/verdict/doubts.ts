/** Says what the frames leave open, and which frame would settle it. */
import { isCrc } from "../../../checksums/model.ts";
import type { Candidate } from "../evidence.ts";
import { resolve } from "../place.ts";
import { coveredShare } from "../variation.ts";
import type { Folded } from "./folding.ts";

/** `count` is the number of different frames. */
export function doubtsAbout(
  { listed, further, objection, contender }: Folded,
  count: number,
): string[] {
  const [best] = listed;
  if (!best) return [];
  const strong = !objection;
  if (count === 1) {
    return strong ? [] : [
      "One frame proves little: some checksum fits most frames by chance. " +
      "Add two or three that differ from it.",
    ];
  }
  return [
    objection,
    contender && "These frames fit the first answers about equally well. " +
      "A frame that differs in other bytes, with high values in them, would decide.",
    strong && !contender && listed.length > 1
      ? "The other answers differ from the first only in bytes that never change in these frames."
      : undefined,
    lengthDoubt(best),
    startDoubt(best),
    extraDoubt(best),
    strong ? restDoubt([best, ...further]) : undefined,
  ].filter((doubt) => doubt !== undefined);
}

function restDoubt(answers: Candidate[]): string | undefined {
  if (answers.reduce((share, answer) => share + coveredShare(answer), 0) >= 0.4) return;
  return "Most of each frame is not covered. The rest may have a checksum that was not found.";
}

function extraDoubt({ place: { extra } }: Candidate): string | undefined {
  if (!extra) return;
  return Array.isArray(extra)
    ? "The bytes that are not sent may stand for an id, and differ for other messages or senders."
    : `The byte that is not sent is known only for the ${
      Object.keys(extra.byId).length
    } ids in these frames.`;
}

function lengthDoubt({ fitted, fitting, parameters, place }: Candidate): string | undefined {
  const lengths = new Set(fitting.map(({ length }) => resolve(place.to, length)));
  if (place.extra && lengths.size === 1) {
    return "The frames have one length, so other CRCs with other unsent bytes fit as well. " +
      "A frame of another length would decide.";
  }
  if (!fitted || !isCrc(parameters) && parameters.kind !== "shift" || lengths.size > 1) return;
  return "The frames have one length, so other pairs of init and xorout fit as well. " +
    "A frame of another length would decide.";
}

/** A fitted constant hides bytes at the start that never change. Most checksums ignore zeros there. */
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
