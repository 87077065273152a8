import type { Chunk } from "../../../protocols/core/chunk.ts";
import { LogClock } from "../clock.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { stracePrefix } from "../signatures.ts";

const finished = /^(\w+)\((.*)\) += (-?\d+|\?|0x[\da-f]+)(?:[ <].*)?$/i;
const descriptor = /^(\d+)(?:<([^<>]*))?/;
const quoted = /"((?:[^"\\]|\\.)*)"/g;
const portPath = /^\/dev\/(tty.|pts\/|serial|rfcomm|cu\.)/i;
const escapes: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
const maxHeld = 100_000;

/** strace of a program that uses a serial port, among whatever else it does. */
export function straceParser(output: LogOutput): LineParser {
  return new Trace(output);
}

class Trace implements LineParser {
  readonly #output: LogOutput;
  readonly #clock = new LogClock();
  /** What each descriptor was opened on, and by which process. */
  readonly #opened = new Map<number, { path: string; pid: string }>();
  /** Paths that behaved like a terminal. One whose opening is not shown is "descriptor N". */
  readonly #terminals = new Set<string>();
  /** Transfers on descriptors that may yet turn out to be the port. */
  readonly #held = new Map<string, Chunk[]>();
  readonly #unfinished = new Map<string, string>();
  readonly #skipped = new Set<string>();
  #port?: string;
  #truncated = 0;

  constructor(output: LogOutput) {
    this.#output = output;
  }

  line(text: string): boolean {
    const [lead, bracketedPid, plainPid, stamp, seconds] = stracePrefix.exec(text)!;
    const pid = bracketedPid ?? plainPid ?? "";
    text = text.slice(lead.length);
    if (text.endsWith(" <unfinished ...>")) {
      this.#unfinished.set(pid, text.slice(0, text.lastIndexOf(" <")));
      return true;
    }
    const resumed = /^<\.\.\. \w+ resumed> ?/.exec(text);
    if (resumed) {
      text = (this.#unfinished.get(pid) ?? "") + text.slice(resumed[0].length);
      this.#unfinished.delete(pid);
    }
    const [, name, args, result] = finished.exec(text) ?? [];
    if (!name) return /^(\+\+\+|---|strace:) /i.test(text);
    // Stamps of -r count from the previous call, and are too small to be dates.
    const time = stamp
      ? this.#clock.read(stamp)
      : +seconds > 1e8
      ? Math.round(+seconds * 1e6)
      : null;
    if (+result >= 0) this.#call(name.toLowerCase(), args, +result, pid, time);
    return true;
  }

  end(): void {
    if (this.#port === undefined) this.#guessPort();
    if (this.#skipped.size) {
      const others = [...this.#skipped].join(", ");
      this.#output.warn(`read ${this.#port} and skipped ${others}; strace -P PATH chooses a port`);
    }
    if (this.#truncated) {
      this.#output.warn(
        `strace cut ${this.#truncated} transfer(s) short, so bytes are missing; add -s 4096`,
      );
    }
  }

  #call(name: string, args: string, result: number, pid: string, time: number | null): void {
    if (/^open(at)?$/.test(name)) {
      const path = new TextDecoder().decode(strings(args));
      this.#opened.set(result, { path, pid });
      if (/O_RDWR/i.test(args) && /O_NOCTTY/i.test(args)) this.#terminals.add(path);
      return;
    }
    const [, number, shownPath] = descriptor.exec(args) ?? [];
    const opened = this.#opened.get(+number);
    // The standard streams are often terminals too.
    if (!number || (+number <= 2 && !opened)) return;
    const known = opened?.path ?? (shownPath && new TextDecoder().decode(unquote(shownPath)));
    const path = known ?? `descriptor ${number}`;
    if (name === "close") {
      if (opened?.pid === pid) this.#opened.delete(+number);
      if (!this.#held.get(path)?.some(({ dir }) => dir === "tx")) this.#held.delete(path);
    } else if (name === "ioctl") {
      if (/\bTCSETS/i.test(args) && path !== "/dev/tty") this.#terminals.add(path);
    } else if (/^(read|write)v?$/.test(name)) {
      const bytes = strings(args).slice(0, result);
      const chunk: Chunk = { time, dir: name[0] === "w" ? "tx" : "rx", bytes };
      if (bytes.length < result) chunk.boundary = true;
      if (portPath.test(path) || this.#terminals.has(path)) this.#take(path, chunk);
      else if (!known && this.#port === undefined) this.#hold(path, chunk);
    }
  }

  #take(path: string, chunk: Chunk): void {
    this.#port ??= path;
    if (path !== this.#port) return void this.#skipped.add(path);
    const earlier = this.#held.get(path) ?? [];
    this.#held.clear();
    for (const next of [...earlier, chunk]) {
      if (next.boundary) this.#truncated++;
      if (next.bytes.length) this.#output.emit(next);
    }
  }

  #hold(path: string, chunk: Chunk): void {
    const held = this.#held.get(path) ?? [];
    // A library's header, or the end of a file: the number belonged to something else so far.
    const file = !chunk.bytes.length || chunk.bytes.subarray(0, 4).toHex() === "7f454c46";
    if (file && !held.some(({ dir }) => dir === "tx")) return void this.#held.delete(path);
    held.push(chunk);
    this.#held.set(path, held);
    if (held.length === maxHeld) this.#guessPort();
  }

  #guessPort(): void {
    const all = [...this.#held];
    const twoWay = all.filter(([, chunks]) => chunks.some(({ dir }) => dir !== chunks[0].dir));
    const candidates = twoWay.length ? twoWay : all;
    if (candidates.length !== 1) {
      const names = candidates.map(([path]) => path).join(" or ");
      const cause = names
        ? `the port could be ${names}`
        : "the trace shows no traffic on a serial port";
      throw new Error(`${cause}; trace with -y to name descriptors, or with -P /dev/ttyUSB0`);
    }
    const [[path, chunks]] = candidates;
    this.#output.warn(`the trace does not name the port; taking ${path}`);
    this.#terminals.add(path);
    this.#take(path, chunks.pop()!);
  }
}

/** The bytes of all the quoted strings among a call's arguments. */
function strings(args: string): Uint8Array {
  return Uint8Array.from([...args.matchAll(quoted)].flatMap(([, text]) => [...unquote(text)]));
}

function unquote(text: string): Uint8Array {
  const plain = text.replace(
    /\\(?:x([\da-f]{2})|([0-7]{1,3})|(.))/gi,
    (_, hex, octal, other) =>
      String.fromCharCode(
        hex
          ? parseInt(hex, 16)
          : octal
          ? parseInt(octal, 8)
          : escapes[other] ?? other.charCodeAt(0),
      ),
  );
  return Uint8Array.from(plain, (character) => character.charCodeAt(0));
}
