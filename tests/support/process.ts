/** Runs the real program, and its peers, from tests. */

export const root = new URL("../..", import.meta.url).pathname;

const onNpm = import.meta.resolve("@std/assert").includes("/npm/adapters/");

/** The import map that these tests run with. */
export const denoConfig = Deno.env.get("LEMPO_DENO_CONFIG") ??
  `${root}${onNpm ? "npm/" : ""}deno.json`;

/** The words that run a script of this checkout with the import map that the tests use. */
export function denoRun(script: string) {
  return [Deno.execPath(), "run", "-A", "-c", denoConfig, script];
}

/** Lempo as the launcher starts it. Through `mod.ts`, each start would take twice as long. */
export const lempoWords = denoRun(`${root}cli/program/lempo.ts`)
  .toSpliced(2, 0, "--unstable-lazy-dynamic-imports");

export interface RunOptions {
  input?: string | Uint8Array;
  env?: Record<string, string>;
  cwd?: string;
}

/** Waits for a condition, and returns its value. */
export async function until<T>(what: string | (() => string), condition: () => T, seconds = 60) {
  const deadline = performance.now() + seconds * 1000;
  while (true) {
    const value = await condition();
    if (value) return value as NonNullable<Awaited<T>>;
    if (performance.now() > deadline) {
      throw new Error(`gave up waiting for ${typeof what === "string" ? what : what()}`);
    }
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** A child process whose output so far can be read at any time. Disposal ends it. */
export class Running {
  stdout = "";
  stderr = "";
  readonly child: Deno.ChildProcess;
  readonly done: Promise<{ code: number; stdout: string; stderr: string }>;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;

  constructor([program, ...args]: string[], { env, cwd }: RunOptions = {}) {
    const stdio = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.child = new Deno.Command(program, { args, env, cwd, ...stdio }).spawn();
    this.#stdin = this.child.stdin.getWriter();
    const collect = async (name: "stdout" | "stderr") => {
      for await (const text of this.child[name].pipeThrough(new TextDecoderStream())) {
        this[name] += text;
      }
    };
    this.done = Promise.all([this.child.status, collect("stdout"), collect("stderr")])
      .then(([{ code }]) => ({ code, stdout: this.stdout, stderr: this.stderr }));
  }

  write(input: string | Uint8Array) {
    return this.#stdin.write(typeof input === "string" ? new TextEncoder().encode(input) : input);
  }

  closeStdin() {
    return this.#stdin.close().catch(() => {});
  }

  /** Waits until stdout or stderr matches, and returns the match. */
  shows(pattern: RegExp) {
    return until(
      () => `${pattern} in:\n${this.stdout.slice(-2000)}\n${this.stderr.slice(-2000)}`,
      () => pattern.exec(this.stdout) ?? pattern.exec(this.stderr),
    );
  }

  kill(signal: Deno.Signal = "SIGTERM") {
    try {
      this.child.kill(signal);
    } catch {
      // It has ended already.
    }
  }

  async [Symbol.asyncDispose]() {
    this.kill();
    const insist = setTimeout(() => this.kill("SIGKILL"), 5000);
    await this.closeStdin();
    await this.done;
    clearTimeout(insist);
  }
}

/** Runs a program to its end. */
export async function run(words: string[], options: RunOptions = {}) {
  const running = new Running(words, options);
  if (options.input?.length) await running.write(options.input).catch(() => {});
  await running.closeStdin();
  return await running.done;
}

export function lempo(args: string[], options?: RunOptions) {
  return run([...lempoWords, ...args], options);
}

export function startLempo(args: string[], options?: RunOptions) {
  return new Running([...lempoWords, ...args], options);
}

/** A folder that disposal removes. */
export function scratchFolder() {
  const path = Deno.makeTempDirSync({ prefix: "lempo-test-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

export function jsonLines(text: string) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}
