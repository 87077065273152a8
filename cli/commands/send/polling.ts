/** When `send` asks, and what it does when the device does not answer or goes away. */
import { Clock } from "../../output/clock.ts";

/** An open port, with a talk over it. Disposal ends both. */
export interface Session extends AsyncDisposable {
  /** Sends the message. Rejects if no good reply comes. */
  ask(): Promise<void>;
  /** Settles when the port has ended. */
  readonly done: Promise<void>;
}

export interface Schedule {
  /** In milliseconds. With 0, each request follows the last reply. */
  every: number;
  times: number;
  /** How long to go on receiving at the end. */
  listen: number;
}

/** Asks once. Throws if there is no good reply. */
export async function askOnce(
  session: Session,
  listen: number,
  signal: AbortSignal,
): Promise<void> {
  await unlessAborted(session.ask(), signal);
  await sleep(listen, signal, session.done);
  signal.throwIfAborted();
}

/** Asks until the count is reached or the signal aborts. Returns whether any reply was good. */
export async function poll(
  open: () => Promise<Session>,
  { every, times, listen }: Schedule,
  signal: AbortSignal,
  notify: (message: string) => void,
): Promise<boolean> {
  const clock = Clock.local();
  const say = (message: string) => notify(`[${clock.text(Date.now() * 1000)}] ${message}`);
  let session: Session | undefined;
  let [asked, answered, hasEnded, isAway] = [0, 0, false, false];

  async function reopen(): Promise<Session> {
    await session?.[Symbol.asyncDispose]();
    session = undefined;
    const opened = session = await open();
    hasEnded = false;
    opened.done.catch(() => {}).then(() => hasEnded ||= session === opened);
    return opened;
  }

  async function askAgain(): Promise<void> {
    if (hasEnded) {
      try {
        await reopen();
      } catch (error) {
        if (!isAway) say(`${(error as Error).message}; trying again at each poll`);
        isAway = true;
        // With no interval, this would spin.
        return await sleep(every ? 0 : 1000, signal);
      }
      if (isAway) say("the device is back");
      isAway = false;
    }
    await session!.ask().then(() => answered++, (error) => signal.aborted || say(error.message));
  }

  // If the device is missing at the start, its name is probably wrong, so this may throw.
  await reopen();
  try {
    const start = performance.now();
    for (let tick = 0; asked < times; tick++) {
      // Polls are timed from the start, so delays do not add up. Those that are overdue are skipped.
      if (every) tick = Math.max(tick, Math.round((performance.now() - start) / every));
      await sleep(start + tick * every - performance.now(), signal);
      if (signal.aborted) break;
      await unlessAborted(askAgain(), signal).then(() => asked++, () => {});
    }
    await sleep(listen, signal, session?.done);
  } finally {
    await session?.[Symbol.asyncDispose]();
  }
  if (answered < asked) notify(`${asked - answered} of ${asked} polls got no good reply`);
  return answered > 0;
}

async function unlessAborted(promise: Promise<unknown>, signal: AbortSignal): Promise<void> {
  const { promise: aborted, reject } = Promise.withResolvers<never>();
  const abort = () => reject(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener("abort", abort);
  await Promise.race([promise, aborted]).finally(() => signal.removeEventListener("abort", abort));
}

/** Ends early when the signal aborts, or `until` settles. */
async function sleep(time: number, signal: AbortSignal, until?: Promise<void>): Promise<void> {
  if (time <= 0) return;
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, time);
  until?.then(resolve, () => resolve());
  await unlessAborted(promise, signal).catch(() => {});
  clearTimeout(timer);
}
