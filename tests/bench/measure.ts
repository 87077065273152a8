/** What the benchmarks share: whole commands, run in turns, and the median of each figure. */

export const lempo = new URL("../../npm/bin/lempo", import.meta.url).pathname;

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Seconds on the clock and of CPU time, and the peak memory of its largest process in MB. */
export interface Cost {
  wall: number;
  cpu: number;
  memory: number;
}

export interface Job {
  command: string[];
  /** A file to read as stdin. */
  stdin?: string;
  env?: Record<string, string>;
  /** The exit status that it must have. */
  status?: number;
}

/** Runs a command under GNU time, with its output discarded. */
export function cost({ command, stdin = "/dev/null", env, status = 0 }: Job): Cost {
  const start = performance.now();
  const { code, stderr } = new Deno.Command("sh", {
    args: ["-c", 'exec /usr/bin/time -f "%U %S %M" "$@" <"$0" >/dev/null', stdin, ...command],
    env,
  }).outputSync();
  const wall = (performance.now() - start) / 1000;
  const said = new TextDecoder().decode(stderr).trim();
  if (code !== status) throw new Error(`${command.join(" ")} ended with ${code}:\n${said}`);
  const [user, system, kilobytes] = said.split("\n").at(-1).split(" ").map(Number);
  return { wall, cpu: user + system, memory: kilobytes / 1024 };
}

/** The median cost of each job. They take turns, so a change in the machine's speed meets all. */
export function interleaved(jobs: (Job | string[])[], rounds: number): Cost[] {
  const runs = jobs.map((): Cost[] => []);
  for (let round = 0; round < rounds; round++) {
    jobs.forEach((job, at) => runs[at].push(cost(Array.isArray(job) ? { command: job } : job)));
  }
  return runs.map((each) => ({
    wall: median(each.map(({ wall }) => wall)),
    cpu: median(each.map(({ cpu }) => cpu)),
    memory: median(each.map(({ memory }) => memory)),
  }));
}
