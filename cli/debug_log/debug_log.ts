import type { RunningBridge } from "../../bridges/host/running.ts";
import type { Direction, Face, Frame } from "../../protocols/core/frame.ts";
import { spacedHex } from "../../protocols/core/hex.ts";
import type { Log } from "../../protocols/log/log.ts";
import { Clock } from "../output/clock.ts";
import { dim, directionStyles, faceStyles, styled, usesColor } from "../output/faces.ts";
import { LineRenderer } from "../output/lines.ts";
import { Page } from "../output/page.ts";
import { printable } from "../../protocols/core/printable.ts";
import { printAside } from "../base/stdio.ts";
import type { RegisteredLog } from "./registered_log.ts";
import { directionText } from "../output/summary.ts";

const separator = "─".repeat(60);

/** How a debug log starts out. */
export interface DebugLogOptions {
  /** Whether it is on at first. Default: true. */
  enabled?: boolean;
  /** Takes each line, with its line end. Default: stderr. */
  write?(line: string): void;
  /** Default: on stderr if that is a terminal, unless NO_COLOR is set. */
  color?: boolean;
}

/**
 * A debug log for a client of your own, with no bridge between it and the device.
 *
 * ```ts
 * const log = new DebugLog();
 * log.timestamp().send().hex(Uint8Array.of(0xaa), "sof").annotation("ping").newline();
 * log.toggle(); // Off: from here on it does nothing.
 * ```
 */
export class DebugLog implements Log {
  readonly #write: (line: string) => void;
  readonly #color: boolean;
  readonly #clock = Clock.local();
  #enabled: boolean;
  #pieces: string[] = [];
  #page?: Page;
  #registered?: RegisteredLog;

  /** Makes a log, by default one that is on and writes to stderr. */
  constructor({ enabled = true, write, color }: DebugLogOptions = {}) {
    this.#enabled = enabled;
    this.#write = write ?? printAside;
    this.#color = color ?? (!write && usesColor("auto", Deno.stderr));
  }

  /** May be set at any time. While it is false, every method returns at once. */
  get enabled(): boolean {
    return this.#enabled;
  }

  set enabled(enabled: boolean) {
    if (enabled === this.#enabled) return;
    this.newline().#registered?.logging(enabled);
    this.#enabled = enabled;
  }

  /** Switches it, and returns whether it is now on. */
  toggle(): boolean {
    return this.enabled = !this.enabled;
  }

  /**
   * Lets `lempo list`, `attach` and `toggle` reach the log from any shell, until this program ends
   * or the result is destroyed. If `name` is one that `-p` takes, such as `"modbus-rtu"` or
   * `"./thermo.ts"`, `attach` decodes the bytes with that protocol.
   */
  async register(name: string): Promise<RunningBridge> {
    const { RegisteredLog } = await import("./registered_log.ts");
    if (this.#registered) throw new Error("this log is registered already");
    const registered = this.#registered = new RegisteredLog(name, this);
    registered.ended.then(() => this.#registered = undefined);
    return await registered.listed;
  }

  /** Starts a line with the time. */
  timestamp(): this {
    if (!this.enabled) return this;
    return this.newline().#add(`[${this.#clock.text(Date.now() * 1000)}]`, dim);
  }

  /** Adds `→ SEND`. */
  send(): this {
    return this.#direction("tx");
  }

  /** Adds `← RECV`. */
  recv(): this {
    return this.#direction("rx");
  }

  /** Adds bytes as hex. */
  hex(bytes: Uint8Array, face: Face = "data"): this {
    if (!this.enabled || !bytes.length) return this;
    const text = spacedHex(bytes);
    this.#registered?.hex(bytes, text);
    return this.#add(text, faceStyles[face]);
  }

  /** Adds words, which may quote the wire. */
  annotation(text: string, face: Face = "annotation"): this {
    if (!this.enabled) return this;
    text = printable(text);
    this.#registered?.words(text, face === "error");
    return this.#add(text, faceStyles[face]);
  }

  /** Ends the line. */
  newline(): this {
    if (!this.#pieces.length) return this;
    this.#registered?.endLine();
    this.#write(`${this.#pieces.splice(0).join(" ")}\n`);
    return this;
  }

  /** Draws a line across. */
  separator(): this {
    if (!this.enabled) return this;
    this.newline().#registered?.words(separator);
    return this.#add(separator, dim).newline();
  }

  /** Writes a decoded frame. Its bytes get their faces if it was decoded with spans. */
  frame(frame: Frame): this {
    if (!this.enabled) return this;
    const page = this.#page ??= new Page();
    const time = frame.time ?? Date.now() * 1000;
    new LineRenderer(page, { color: this.#color }).render({ ...frame, time });
    this.newline().#write(new TextDecoder().decode(page.take()));
    this.#registered?.frame(frame);
    return this;
  }

  /** Writes an error, with the time. */
  error(message: string): this {
    return this.enabled ? this.timestamp().annotation(`! ${message}`, "error").newline() : this;
  }

  #direction(dir: Direction): this {
    if (!this.enabled) return this;
    this.#registered?.direction(dir);
    return this.#add(directionText(dir), directionStyles[dir]);
  }

  #add(text: string, style: string): this {
    if (!this.#pieces.length) queueMicrotask(() => this.newline());
    this.#pieces.push(styled(text, this.#color ? style : undefined));
    return this;
  }
}
