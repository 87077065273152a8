/** A real terminal for tests: a tmux server of its own, with a shell that has `lempo`. */
import { existsSync, readdirSync } from "node:fs";
import { denoConfig, lempoWords, run, scratchFolder, until } from "./process.ts";

export interface TmuxOptions {
  columns?: number;
  rows?: number;
  env?: Record<string, string>;
}

const quoted = (word: string) => `'${word.replaceAll("'", "'\\''")}'`;

export class Tmux {
  /** The shell's working directory, which is also its home and its runtime folder. */
  readonly folder: string;
  readonly env: Record<string, string>;
  readonly #scratch = scratchFolder();

  private constructor(env: Record<string, string>) {
    const folder = this.folder = this.#scratch.path;
    const home = Deno.env.get("HOME");
    this.env = {
      PATH: `${folder}/bin:${Deno.env.get("PATH")}`,
      DENO_DIR: Deno.env.get("DENO_DIR") ??
        `${Deno.env.get("XDG_CACHE_HOME") ?? `${home}/.cache`}/deno`,
      LEMPO_DENO_CONFIG: denoConfig,
      HOME: folder,
      XDG_RUNTIME_DIR: folder,
      LANG: "C.UTF-8",
      TZ: "UTC",
      PS1: "$ ",
      HISTFILE: "",
      ...env,
    };
    Deno.mkdirSync(`${folder}/bin`);
    const launcher = `#!/bin/sh\nexec ${lempoWords.map(quoted).join(" ")} "$@"\n`;
    Deno.writeTextFileSync(`${folder}/bin/lempo`, launcher, { mode: 0o755 });
  }

  static async start({ columns = 80, rows = 24, env = {} }: TmuxOptions = {}) {
    const tmux = new Tmux(env);
    const variables = Object.entries(tmux.env).map(([name, value]) => `${name}=${value}`);
    await tmux.command(
      ...["set", "-g", "status", "off", ";", "set", "-s", "escape-time", "0", ";"],
      ...["new-session", "-d", "-x", `${columns}`, "-y", `${rows}`, "-c", tmux.folder],
      ...["env", "-i", "TERM=screen-256color", ...variables, "bash", "--norc", "--noprofile"],
    );
    await tmux.shows(/^\$/m);
    return tmux;
  }

  async command(...words: string[]) {
    const server = ["tmux", "-u", "-f", "/dev/null", "-S", `${this.folder}/tmux`];
    const { code, stdout, stderr } = await run([...server, ...words]);
    if (code) throw new Error(`tmux ${words.join(" ")}: ${stderr}`);
    return stdout;
  }

  /** Keys by tmux's names: `Enter`, `C-c`, `Up`, `q`. */
  async press(...keys: string[]) {
    await this.command("send-keys", "--", ...keys);
  }

  /** Types a line, with its Enter. */
  async enter(text: string) {
    await this.command("send-keys", "-l", "--", `${text}\r`);
  }

  async resize(columns: number, rows: number) {
    await this.command("resize-window", "-x", `${columns}`, "-y", `${rows}`);
  }

  /** The screen's text. With `styled`, it has the escape codes of its colours. */
  screen(styled = false) {
    return this.command("capture-pane", "-p", ...styled ? ["-e", "-N"] : []);
  }

  /** Waits until the screen matches all patterns at once, and returns it. */
  shows(...patterns: (RegExp | string)[]) {
    const has = (screen: string, it: RegExp | string) =>
      typeof it === "string" ? screen.includes(it) : it.test(screen);
    return this.#until(patterns.join(" and "), (screen) => patterns.every((it) => has(screen, it)));
  }

  /** The stretches of the screen that have an SGR attribute or colour, such as 7 for inverse. */
  async styled(code: number) {
    return stretchesOf(await this.screen(true)).flat()
      .filter(({ codes, text }) => codes.includes(code) && text.trim())
      .map(({ text }) => text.trim());
  }

  /** The value of a tmux format: `#{alternate_on}`. */
  async state(format: string) {
    return (await this.command("display", "-p", format)).trim();
  }

  /** The sockets and links of its bridges. */
  runtimeFiles() {
    const folder = `${this.folder}/lempo`;
    return existsSync(folder) ? readdirSync(folder) : [];
  }

  async [Symbol.asyncDispose]() {
    await this.command("kill-server").catch(() => {});
    // A view ends with its terminal, but a bridge that was kept does not.
    for (const name of this.runtimeFiles()) {
      const pid = Number(/-(\d+)\.sock$/.exec(name)?.[1]);
      if (!pid) continue;
      await run(["kill", `${pid}`]);
      await until(`process ${pid} to end`, () => !isRunning(pid));
    }
    this.#scratch[Symbol.dispose]();
  }

  #until(what: string, holds: (screen: string) => boolean) {
    let screen = "";
    return until(() => `${what} in:\n${screen}`, async () => {
      screen = await this.screen();
      return holds(screen) && screen;
    });
  }
}

/** The lines of a styled screen, as stretches of text with their SGR codes. */
export function stretchesOf(screen: string) {
  let codes: number[] = [];
  const isColor = (code: number) => code >= 30 && code <= 39;
  return screen.replace(/\n$/, "").split("\n").map((line) =>
    line.split("\x1b[").flatMap((piece, index) => {
      const [head = "", numbers = ""] = index ? /^([\d;]*)m/.exec(piece) ?? [] : [];
      for (const code of head ? numbers.split(";").map(Number) : []) {
        codes = code === 0 ? [] : codes.filter((each) => !(isColor(code) && isColor(each)));
        if (code && code !== 39 && code !== 49) codes.push(code);
      }
      const text = piece.slice(head.length);
      return text ? [{ text, codes: [...codes] }] : [];
    })
  );
}

/** A zombie has ended, though it may wait long for an init process to notice. */
export function isRunning(pid: number) {
  const { stdout } = new Deno.Command("ps", { args: ["-o", "stat=", "-p", `${pid}`] }).outputSync();
  return /^\s*[^Z\s]/.test(new TextDecoder().decode(stdout));
}
