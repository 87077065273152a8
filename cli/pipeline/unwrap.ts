/** Puts the serial stream inside USB or Bluetooth packets in their place, for any source. */
import type { Source, SourcePlan } from "../../bridges/source.ts";
import { type Captured, isChunk } from "../../protocols/core/chunk.ts";
import { carrierKinds } from "../../protocols/network/carrier_table.ts";
import type { Unwrapper } from "../../protocols/network/unwrapper.ts";
import type { Option } from "../base/command.ts";

export const streamOption = {
  value: "NAME",
  help: "A stream inside the packets: usb:1.4, ble, tcp:0. Default: the busiest in USB or " +
    "Bluetooth. With none, the packets are shown.",
} as const satisfies Option;

/** After the first stream has begun, others may show up for this many milliseconds. */
const lookAheadTime = 1000;
/** The memory for packets that wait for the choice, and what each takes besides its bytes. */
const [lookAheadBytes, packetOverhead] = [64 << 20, 200];

const carried = carrierKinds.flatMap(({ linkTypes = [] }) => linkTypes);
/** Most packets are Ethernet, which one comparison tells apart. */
const lowestCarried = Math.min(...carried);

type Batches = AsyncIterator<Captured[]>;
type Notify = (message: string) => void;

/** It is the last step before decoding, so a recording and a bridge's history keep the packets. */
export function unwrapped(plan: SourcePlan): SourcePlan {
  const { stream } = plan;
  if (stream === "none") return plan;
  return {
    ...plan,
    async open(context) {
      const source = await plan.open(context);
      return { ...source, batches: () => unwrap(source, plan.live, stream, context.notify) };
    },
  };
}

/** Which stream to unwrap, and who is told about it. */
export interface StreamOptions {
  /** Its name, as for `--stream`. Default: the busiest inside USB or Bluetooth. */
  stream?: string;
  /** Gets the stream that was taken, the others, and what was guessed. */
  note?(message: string): void;
}

/** A capture's batches, with one stream's chunks and line events in place of its packets. */
export function unwrapStream(
  capture: { batches(): AsyncIterable<Captured[]> },
  { stream, note = () => {} }: StreamOptions = {},
): AsyncIterable<Captured[]> {
  return stream === "none" ? capture.batches() : unwrap(capture, false, stream, note);
}

async function* unwrap(
  source: Pick<Source, "batches" | "reread">,
  live: boolean,
  stream: string | undefined,
  notify: Notify,
): AsyncGenerator<Captured[]> {
  const batches = source.batches()[Symbol.asyncIterator]();
  let waits = false;
  try {
    let first = await batches.next();
    while (!first.done && stream === undefined && !first.value.some(isCarried)) {
      yield first.value;
      first = await batches.next();
    }
    if (first.done) return;
    const { Unwrapper } = await import("../../protocols/network/unwrapper.ts");
    const unwrapper = await Unwrapper.create(carrierKinds, stream, notify);
    const all = startingWith(first.value, batches);
    waits = !source.reread;
    const output = source.reread
      ? unwrapFile(unwrapper, source.reread(), all)
      : unwrapAsItComes(unwrapper, all, live);
    for await (const batch of output) if (batch.length) yield batch;
  } finally {
    // A pipe may be in the middle of a read, which only the end of the source interrupts.
    const closed = batches.return?.();
    if (waits) closed?.catch(() => {});
    else await closed;
  }
}

function isCarried(item: Captured): boolean {
  const linkType = isChunk(item) && item.linkType || 0;
  return linkType >= lowestCarried && carried.includes(linkType);
}

async function* startingWith(first: Captured[], rest: Batches): AsyncGenerator<Captured[]> {
  yield first;
  for (let next; !(next = await rest.next()).done;) yield next.value;
}

/** A file is read twice, so the choice knows all of it, and no packet waits in memory. */
async function* unwrapFile(
  unwrapper: Unwrapper,
  again: AsyncIterable<Captured[]>,
  batches: AsyncIterable<Captured[]>,
): AsyncGenerator<Captured[]> {
  for await (const batch of again) unwrapper.survey(batch);
  if (!unwrapper.choose(true)) return yield* batches;
  for await (const batch of batches) yield unwrapper.unwrap(batch);
  yield unwrapper.end();
}

/** For a pipe or a live capture, where the choice has to be made before the end. */
async function* unwrapAsItComes(
  unwrapper: Unwrapper,
  batches: Batches,
  live: boolean,
): AsyncGenerator<Captured[]> {
  const waiting: Captured[][] = [];
  let [size, waited, hasStream, toldNone] = [0, 0, false, false];
  let next = batches.next();
  // Packets wait until the input ends, or there is a stream and the time or the memory is used up.
  while (!hasStream || waited < lookAheadTime && size < lookAheadBytes) {
    const started = performance.now();
    const arrival = next.catch(() => ({ done: true as const }));
    const result =
      await (hasStream || !toldNone ? within(arrival, lookAheadTime - waited) : arrival);
    // Only the time spent waiting counts, so a pipe from a file is read to its end on any machine.
    waited += performance.now() - started;
    if (result?.done) {
      if (live && !hasStream) yield waiting.flat().filter((item) => !isChunk(item));
      else if (!unwrapper.choose(true)) yield* waiting;
      else yield* [...waiting.map((batch) => unwrapper.unwrap(batch)), unwrapper.end()];
      // If the source has failed, this throws.
      return void await next;
    }
    if (result) {
      next = batches.next();
      // Until there is a stream, a lost interface and the like are reported at once.
      const passes = (item: Captured) => live && !hasStream && !isChunk(item);
      const batch = result.value.filter((item) => !passes(item));
      unwrapper.survey(batch);
      waiting.push(batch);
      size += sizeOf(batch);
      next.catch(() => {});
      yield result.value.filter(passes);
      if (!hasStream && unwrapper.hasCandidate) [hasStream, waited] = [true, 0];
    }
    if (hasStream) continue;
    if (!toldNone && (waited >= lookAheadTime || size >= lookAheadBytes)) {
      toldNone = !unwrapper.choose(false);
    }
    // The newest packets stay, since they may set up the port that is about to be used.
    while (size >= lookAheadBytes) {
      size -= sizeOf(waiting[0]);
      yield unwrapper.unwrap(waiting.shift()!);
    }
  }
  unwrapper.choose(false);
  for (const batch of waiting.splice(0)) yield unwrapper.unwrap(batch);
  for (let result = await next; !result.done; result = await batches.next()) {
    unwrapper.survey(result.value);
    unwrapper.choose(false);
    yield unwrapper.unwrap(result.value);
  }
  yield unwrapper.end();
}

function sizeOf(batch: Captured[]): number {
  return batch.reduce(
    (sum, item) => sum + packetOverhead + (isChunk(item) ? item.bytes.length : 0),
    0,
  );
}

async function within<T>(promise: Promise<T>, milliseconds: number): Promise<T | undefined> {
  const late = Promise.withResolvers<undefined>();
  const timer = setTimeout(() => late.resolve(undefined), milliseconds);
  try {
    return await Promise.race([promise, late.promise]);
  } finally {
    clearTimeout(timer);
  }
}
