import { mayBlock } from "../../bridges/files/pcapng_file.ts";
import type { Recorder } from "../../bridges/files/recorder.ts";
import type { Source, SourcePlan } from "../../bridges/source.ts";
import { UsageError } from "../base/command.ts";
import type { RecordingValues } from "./options.ts";

/** Live traffic waits this many milliseconds for the file, and then goes on ahead of it. */
const longestWait = 1000;

/** The same source, with all that it yields in the file of `--write` first, if there is one. */
export function recorded(plan: SourcePlan, options: RecordingValues): SourcePlan {
  const { write: path, force, rotate, keep } = options;
  if (path === undefined) return plan;
  return {
    ...plan,
    async open(context) {
      const { Recorder } = await import("../../bridges/files/recorder.ts");
      // Refused before anything starts. A file that exists is replaced only once the source runs.
      const existed = identity(path) !== undefined;
      const opensLater = !rotate && (force && existed || mayBlock(path));
      let source: Source | undefined;
      let failure: string | undefined;
      const warn = (message: string) => {
        failure = message;
        if (source) (source.warn ?? context.notify)(message);
      };
      const blocking = !plan.live && !mayBlock(path);
      const create = () => new Recorder(path, { force, rotate, keep, blocking, warn });
      let recorder = opensLater ? undefined : create();
      try {
        source = await plan.open(context);
        // Only a source that is open can keep it for those who ask later.
        if (failure) warn(failure);
        if (opensLater) refuseOwnInput(path, source);
        recorder ??= create();
      } catch (error) {
        await source?.stop();
        await recorder?.close();
        if (recorder && !existed && !rotate) Deno.removeSync(path);
        throw error;
      }
      const onLate = (isLate: boolean) => {
        if (failure) return;
        if (!isLate) return source.warn?.();
        (source.warn ?? context.notify)(
          `${path} takes no data now, so the recording waits in memory`,
        );
      };
      return {
        ...writingTo(recorder, source, plan.live ? onLate : undefined),
        status: () => source.status?.() || (failure ? 1 : 0),
      };
    },
  };
}

/** With `onLate`, the batches do not wait long for the file. It also hears when that has caught up. */
function writingTo(recorder: Recorder, source: Source, onLate?: (isLate: boolean) => void): Source {
  let waits = true;
  let goOn = () => {};
  function goAhead(written: Promise<void>): void {
    waits = false;
    goOn();
    onLate!(true);
    written.then(() => (waits = true, onLate!(false)));
  }
  return {
    ...source,
    async *batches() {
      try {
        for await (const batch of source.batches()) {
          const written = recorder.add(batch);
          if (waits) {
            const timer = onLate && setTimeout(goAhead, longestWait, written);
            await new Promise<void>((resolve) => written.then(goOn = resolve));
            clearTimeout(timer);
          }
          yield batch;
        }
      } finally {
        await recorder.close();
      }
    },
    stop() {
      if (!onLate) {
        waits = false;
        goOn();
      }
      return source.stop();
    },
  };
}

/** Refuses options that would silently do nothing. */
export function checkRecording({ write, rotate, keep }: RecordingValues): void {
  if (write === "-") {
    throw new UsageError("stdout carries the frames; give --write a file or a named pipe");
  }
  if (keep && !rotate) throw new UsageError("--keep counts the files of --rotate; give that too");
  if (!rotate) return;
  if (write === undefined) throw new UsageError("--rotate is for a recording; give -w FILE too");
  if (mayBlock(write) || write.endsWith("/")) {
    throw new UsageError(`--rotate makes files named after -w, and ${write} is no file's name`);
  }
}

/** Even `--force` does not replace a file that is being read. */
export function refuseOwnInput(path: string, { to, files = [to] }: Source): void {
  const output = identity(path);
  if (output && files.some((file) => identity(file === "stdin" ? "/dev/stdin" : file) === output)) {
    throw new Error(`${path} is what is being read; write to another file`);
  }
}

function identity(path: string): string | undefined {
  try {
    const { dev, ino } = Deno.statSync(path);
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}
