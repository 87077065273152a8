/** A debug log as other shells see it: its bytes become chunks, and its words line events. */
import { LogFeed } from "../../bridges/debug_log/feed.ts";
import { type RunningBridge, runningBridge } from "../../bridges/host/running.ts";
import { ByteWriter } from "../../protocols/core/byte_writer.ts";
import type { Direction, Frame } from "../../protocols/core/frame.ts";
import { absoluteProtocol, originOf, protocolNames, shortName } from "../modules/names.ts";
import { LineRenderer } from "../output/lines.ts";
import { Page } from "../output/page.ts";
import { directionText } from "../output/summary.ts";
import { defaultHistory } from "../pipeline/options.ts";

export class RegisteredLog {
  readonly listed: Promise<RunningBridge>;
  readonly ended: Promise<void>;
  readonly #feed: LogFeed;
  readonly #hasProtocol: boolean;
  readonly #page = new Page();
  readonly #renderer = new LineRenderer(this.#page, { hidesBytes: true });
  // The line that is open.
  #dir?: Direction;
  readonly #bytes = new ByteWriter(256);
  #words: string[] = [];
  #isError = false;

  constructor(name: string, log: { enabled: boolean }) {
    const protocols = protocolsFor(name);
    const program = `${decodeURIComponent(Deno.mainModule.replace(/^.*\//, ""))} (pid ${Deno.pid})`;
    const { enabled: logging } = log;
    const feed = this.#feed = new LogFeed(
      { name: shortName(name), protocols, history: defaultHistory, program, logging },
      (enabled) => log.enabled = enabled,
    );
    this.#hasProtocol = protocols.length > 0;
    this.listed = feed.listed.then(() => ({
      ...runningBridge(feed.id),
      destroy: () => feed.close(),
    }));
    this.ended = feed.ended;
    if (!logging) this.logging(false);
  }

  logging(isOn: boolean): void {
    this.#feed.event("logging", isOn ? "on" : "off");
  }

  /** One line may hold a request and its reply. */
  direction(dir: Direction): void {
    if (this.#dir) this.endLine();
    this.#dir = dir;
  }

  /** Only bytes with a direction were on the wire. Others explain them, and stay words. */
  hex(bytes: Uint8Array, text: string): void {
    if (this.#dir) this.#bytes.put(bytes);
    else this.#words.push(text);
  }

  words(text: string, isError = false): void {
    this.#words.push(text);
    this.#isError ||= isError;
  }

  endLine(): void {
    const words = this.#words.splice(0);
    if (this.#bytes.length) this.#feed.chunk(this.#dir!, this.#bytes.take());
    else if (this.#dir) words.unshift(directionText(this.#dir));
    if (words.length) this.#feed.event(this.#isError ? "log-error" : "log", words.join(" "));
    this.#dir = undefined;
    this.#isError = false;
  }

  /** If `attach` has no protocol to decode it with, the client's own reading follows as words. */
  frame(frame: Frame): void {
    this.#feed.chunk(frame.dir, frame.bytes, frame.time ?? undefined);
    if (this.#hasProtocol || !frame.layers.length) return;
    this.#renderer.render({ ...frame, time: null });
    const line = new TextDecoder().decode(this.#page.take());
    this.words(line.slice(directionText(frame.dir).length).trim(), frame.errors.length > 0);
    this.endLine();
  }
}

/** The value of `-p` that a log's name stands for, unless it is only a name. */
function protocolsFor(name: string): string[] {
  if (typeof name !== "string" || !name) {
    throw new TypeError('register takes a name, such as "modbus-rtu", "./thermo.ts" or "mine"');
  }
  if (shortName(name) === name && !protocolNames().includes(name)) return [];
  const { kind, location } = originOf(name);
  // A wrong path would otherwise show only later, and in another shell.
  if (kind === "file") Deno.statSync(location);
  return [absoluteProtocol(name)];
}
