/** Sorts frames into kinds of message, and finds which kind answers which. */
import type { Direction } from "../../../core/frame.ts";
import type { Style } from "../fields/binary.ts";
import { bodyFields } from "../fields/body.ts";
import type { Field } from "../fields/field.ts";
import { areBlocks, blockFields, textFields, textOf } from "../fields/text.ts";
import type { Order } from "../length_field.ts";
import { best, prevailing, sum, tally } from "../../counting.ts";
import type { Envelope } from "./envelope.ts";
import { bytesOf, type Sample } from "./samples.ts";
import { bySize, type Count, idOf, rulesAllowed } from "../sizes.ts";

export interface Kind {
  id: number | string | undefined;
  dir: Direction | null;
  samples: Sample[];
  count?: Count;
  fields: Field[];
  /** A length or a checksum confirms its frames, so one that the fields do not fit is no error. */
  isPartial?: boolean;
  /** The kinds that it is a reply to, each with the number of times that was seen. */
  answers: Map<Kind, number>;
}

/** Rarer kinds are left to the message `unknown`. */
const mostMessages = 200;
const mostFrames = 1000;

/** The kinds with their fields, and the style in which those are simplest. */
export function kindsOf(samples: Sample[], envelope: Envelope): { kinds: Kind[]; style: Style } {
  const { wording, selector, head, tail, ending, checksums } = envelope;
  const bodyText = (bytes: Uint8Array) => textOf(bytes.subarray(head, bytes.length - tail));
  const idIn = ({ bytes }: Sample) =>
    wording?.isNamed ? bodyText(bytes).split(wording.separator, 1)[0] : idOf(bytes, selector);
  const whole = samples.filter(({ bytes }) => bytes.length >= head + tail);
  const groups = [...Map.groupBy(whole, (sample) => `${sample.dir} ${idIn(sample)}`).values()]
    // With no checksum, a type that is seen once in a long capture is probably damage.
    .filter(({ length }) => checksums.length || length > 1 || samples.length < 200)
    .sort((a, b) => b.length - a.length).slice(0, mostMessages);
  const kinds = groups.flatMap((group) =>
    variantsOf(group, envelope).map(({ frames, count }): Kind => (
      {
        id: idIn(group[0]),
        dir: group[0].dir,
        samples: frames,
        count,
        fields: [],
        answers: new Map(),
      }
    ))
  ).sort((a, b) => a.id === b.id ? 0 : a.id! < b.id! ? -1 : 1);
  const framesOf = (kind: Kind) => bytesOf(kind.samples.slice(0, mostFrames));

  const isBlock = ending.by === "marks" &&
    areBlocks(whole.slice(0, 50).map(({ bytes }) => bytes.subarray(head, bytes.length - tail)));
  if (wording || isBlock) {
    for (const kind of kinds) {
      const bodies = framesOf(kind).map(bodyText);
      const named = wording?.isNamed ? `${kind.id}`.length : 0;
      kind.fields = isBlock
        ? blockFields(bodies.map((body) => body.slice(named)))
        : textFields(bodies, wording!);
    }
    return { kinds, style: { order: envelope.order, origin: 0 } };
  }
  const hasWords = envelope.length?.unit !== undefined;
  const orders: Order[] = [envelope.order, envelope.order === "be" ? "le" : "be"];
  // Numbers are aligned to the start of the body, or to that of the frame.
  const origins = head % 4 && !hasWords ? [head, 0] : [head];
  const tried = orders.flatMap((order) => origins.map((origin) => ({ order, origin, hasWords })))
    .map((style) => {
      const bodies = kinds.map((kind) => {
        const place = { start: head, tail, isSelfSized: ending.by === "type", count: kind.count };
        return bodyFields(framesOf(kind), place, style);
      });
      const penalty = (style.order === envelope.order ? 0 : 16) + (style.origin === head ? 0 : 8);
      // Few protocols align their numbers to an odd offset.
      const weight = style.origin % 2 ? 1.04 : 1;
      return { style, bodies, cost: weight * sum(bodies, ({ cost }) => cost) + penalty };
    });
  const [{ style, bodies }] = best(tried, 1, ({ cost }) => -cost);
  // A list in a message may have had one length all through the capture.
  const sizesVary = whole.some(({ bytes }) => bytes.length !== whole[0].bytes.length);
  const isProven = ending.by === "length" || ending.by === "marks" && checksums.length > 0;
  kinds.forEach((kind, index) => {
    kind.fields = bodies[index].fields;
    kind.isPartial = isProven && sizesVary && kind.fields.some(({ size }) => size);
  });
  return { kinds, style };
}

function variantsOf(group: Sample[], envelope: Envelope): { frames: Sample[]; count?: Count }[] {
  const { ending, head, tail, checksums, wording } = envelope;
  const [{ dir }] = group;
  if (ending.by === "type") {
    return bySize(group, head, tail, rulesAllowed(dir))
      .filter(({ frames }, index) =>
        !index || checksums.length || frames.length > group.length / 5
      );
  }
  const sizes = group.map(({ bytes }) => bytes.length);
  const usual = checksums.length || wording ? undefined : prevailing(sizes, 0.97);
  if (usual) return [{ frames: group.filter(({ bytes }) => bytes.length === usual) }];
  // On a shared wire, two sizes in turn are a request and its reply.
  const changes = sizes.filter((size, index) => index && size !== sizes[index - 1]).length;
  const takeTurns = !dir && !wording && new Set(sizes).size === 2 && sizes.length >= 6 &&
    changes >= 0.85 * (sizes.length - 1);
  if (!takeTurns) return [{ frames: group }];
  return [...Map.groupBy(group, ({ bytes }) => bytes.length).values()].map((frames) => ({
    frames,
  }));
}

/** Fills in `answers`. Where frames have no direction, each pair that is found gets its two. */
export function pairUp(kinds: readonly Kind[]): void {
  const inOrder = kinds.flatMap((kind) => kind.samples.map((sample) => ({ kind, sample })))
    .sort((a, b) => a.sample.order - b.sample.order || a.sample.start - b.sample.start);
  const before = new Map(kinds.map((kind): [Kind, Kind[]] => [kind, []]));
  inOrder.forEach(({ kind }, index) => index && before.get(kind)!.push(inOrder[index - 1].kind));

  for (const reply of kinds.filter(({ dir }) => dir === "rx")) {
    const asked = tally(before.get(reply)!.filter(({ dir }) => dir === "tx"));
    if (sum(asked, ([, count]) => count) < 0.7 * reply.samples.length) continue;
    // When a frame is lost, a reply follows a request that is not its own.
    const usual = asked.filter(([request, count]) =>
      count >= 0.15 * Math.min(request.samples.length, reply.samples.length)
    );
    reply.answers = new Map(usual);
  }
  // Periodic reports follow one another too, so with no directions the types must be related.
  const shared = kinds.filter(({ dir }) => !dir);
  const pairs = shared.flatMap((reply) =>
    tally(before.get(reply)!).filter(([request, count]) =>
      request !== reply && areRelated(request, reply) && count >= 0.7 * reply.samples.length
    ).map(([request, count]) => ({ request, reply, count }))
  );
  for (const { request, reply, count } of pairs.sort((a, b) => b.count - a.count)) {
    if (request.dir === "rx" || reply.dir === "tx") continue;
    [request.dir, reply.dir] = ["tx", "rx"];
    reply.answers.set(request, count);
  }
}

function areRelated({ id: asked }: Kind, { id: told }: Kind): boolean {
  return asked === told ||
    typeof asked === "number" && [0x40, 0x80, 0x8000].includes(told as number - asked);
}
