import { describeEvent } from "../../../bridges/lines/events.ts";
import type { LineEvent } from "../../../protocols/core/chunk.ts";
import type { Frame, ProtocolDescription } from "../../../protocols/core/frame.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { UsageError } from "../../base/command.ts";
import { exitSaying, print, printAside, printAsync, report } from "../../base/stdio.ts";
import { Clock } from "../../output/clock.ts";
import { dim, styled, usesColor } from "../../output/faces.ts";
import { JsonRenderer } from "../../output/json.ts";
import { LineRenderer } from "../../output/lines.ts";
import { Page } from "../../output/page.ts";
import type { DisplayValues } from "../options.ts";
import type { Sink } from "../pipeline.ts";
import type { Source, SourcePlan } from "../../../bridges/source.ts";
import { stallTimeout } from "../../../bridges/stall_timeout.ts";
import { hangUp } from "../../../ffi/hang_up.ts";

type PrintOptions = Partial<
  Pick<DisplayValues, "json" | "fields" | "csv" | "verbose" | "no-hex" | "color" | "write">
>;

type Origin = Pick<SourcePlan, "live" | "sharesTerminal">;

/** Refuses the ways to print that do not go together. */
export function checkRowOptions({ json, fields, csv }: PrintOptions): void {
  if (json && csv) throw new UsageError("choose either --json or --csv");
  if (json && fields !== undefined) throw new UsageError("choose either --json or --fields");
  if (csv && fields === undefined) {
    throw new UsageError("--csv needs its columns, as in --fields frame.time,modbus.values[0]");
  }
}

/** Prints frames as lines, JSON or rows of fields. */
export class FramePrinter implements Sink {
  /** Whether its frames must have spans. */
  readonly spans: boolean;
  readonly defersSummaries = true;
  frame: (frame: Frame) => void;
  readonly #page = new Page();
  readonly #options: PrintOptions;
  readonly #origin: Origin;
  readonly #returnsCarriage: boolean;
  readonly #clock = Clock.local();
  #writes = 0;
  #needsHeader: boolean;

  constructor(options: PrintOptions, origin: Origin = { live: false }) {
    const { json, verbose = false, fields, csv = false } = this.#options = options;
    checkRowOptions(options);
    this.#needsHeader = csv;
    const color = !json && fields === undefined && usesColor(options.color);
    const renderer = json
      ? new JsonRenderer(this.#page, { verbose })
      : new LineRenderer(this.#page, { color, verbose, hidesBytes: options["no-hex"] });
    this.frame = (frame) => renderer.render(frame);
    this.spans = color || verbose;
    this.#origin = origin;
    // A program that shares the terminal may make it raw, where a line needs its carriage return.
    this.#returnsCarriage = origin.sharesTerminal === true && Deno.stdout.isTerminal();
  }

  /** Checks `--fields` against the protocols, and takes them into use. */
  async prepare(descriptions: ProtocolDescription[]): Promise<void> {
    const { fields, csv } = this.#options;
    if (fields === undefined) return;
    const { csvHeader, fieldsRow } = await import("../../../protocols/filter/mod.ts");
    const row = await fieldsRow(fields, descriptions, { csv });
    if (this.#needsHeader) this.#page.raw(`${csvHeader(fields)}\n`);
    this.#needsHeader = false;
    this.frame = (frame) => this.#page.raw(`${row(frame)}\n`);
  }

  start({ hint }: Source, stop: () => void): void {
    if (!this.#origin.live) return;
    if (hint && !this.#origin.sharesTerminal) report(hint);
    hangUp(1).then(stop);
  }

  /** A reader that does not read must not keep Lempo alive. */
  interrupted(): void {
    const fate = this.#options.write === undefined ? "were dropped" : "went to the recording alone";
    const giveUp = () => exitSaying(`nobody reads the output, so the last frames ${fate}`);
    stallTimeout(3, giveUp, () => this.#writes);
  }

  async flush(): Promise<void> {
    if (!this.#page.length) return;
    let lines = this.#page.take();
    if (this.#returnsCarriage) {
      lines = new TextEncoder().encode(new TextDecoder().decode(lines).replaceAll("\n", "\r\n"));
    }
    if (this.#origin.live) await printAsync(lines);
    else print(lines);
    this.#writes++;
  }

  /** A line event is no frame, so it goes to stderr. */
  async event(event: LineEvent): Promise<void> {
    await this.flush();
    const time = event.time === null ? "" : `[${this.#clock.text(event.time)}] `;
    const line = `${time}-- ${printable(describeEvent(event))}`;
    const color = usesColor(this.#options.color, Deno.stderr);
    const end = this.#returnsCarriage && Deno.stderr.isTerminal() ? "\r\n" : "\n";
    printAside(styled(line, color ? dim : undefined) + end);
  }
}
