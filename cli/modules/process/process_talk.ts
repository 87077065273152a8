import type { Link, Talk, Task } from "../talk/talk.ts";
import type { Answer, ModuleProcess } from "./module_process.ts";
import { Replaced, type Supervisor } from "./supervisor.ts";

/** A talk in the modules' process. An emulator starts anew in each process that follows. */
export async function processTalk(supervisor: Supervisor, task: Task, link: Link): Promise<Talk> {
  const talk = supervisor.nextId();
  let ended = false;
  const onOutput = ({ value, frames }: Answer) => {
    if (value instanceof Uint8Array) link.write(value);
    for (const frame of frames) link.onFrame?.(frame);
  };

  async function startIn(process: ModuleProcess) {
    const over = process.call({ do: "talk", talk, task }, { chunks: link.recorded, onOutput });
    // Requests are served in order, so a talk that cannot start has failed before this returns.
    const started = process.call({ do: "feed", talk, bytes: new Uint8Array() });
    await Promise.race([over, started]).finally(() => started.catch(() => {}));
    return { process, over };
  }

  let current = supervisor.withProcess(startIn);
  await current;
  const done = (async () => {
    while (true) {
      const { process, over } = await current;
      try {
        return void await over;
      } catch (error) {
        if (task.as === "client" || !process.ending) throw error;
        if (ended) return;
        if (!(error instanceof Replaced)) {
          link.notify(`${supervisor.label}: ${process.ending.message}`);
        }
        current = supervisor.withProcess(startIn);
      }
    }
  })();
  return {
    feed(bytes) {
      ended ||= !bytes;
      // A process that fails ends the talk, which is where that gets reported.
      current.then(({ process }) => process.call({ do: "feed", talk, bytes })).catch(() => {});
    },
    done,
  };
}
