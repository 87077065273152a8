import { describeEvent } from "../../../bridges/lines/events.ts";
import type { Frame } from "../../../protocols/core/frame.ts";
import { Clock } from "../../output/clock.ts";
import { bold, dim, directionStyles, faceStyles, inverse } from "../../output/faces.ts";
import { directionText, showsBytes } from "../../output/summary.ts";
import { isText } from "../../output/text_frames.ts";
import { isFrame, type Row, type Rows } from "../history/rows.ts";
import type { Query } from "../query.ts";
import { fit, type Line, restyled, run, scrolledTo, slice, widthOf } from "../screen/line.ts";
import { byteStyles, hexLine, type Marks } from "./bytes.ts";
import { shortener, summaryLine } from "./summary.ts";

const columnChoices = ["summary and bytes", "bytes", "summary"] as const;
const errorEvents = /dropped$|^skipped$|^warning$|^device$|^log-error$/;
/** Eight bytes show beside a summary whose values leave room for them. */
const usualHexWidth = 23;
/** Less than two bytes are not worth showing. */
const minHexWidth = 6;

/** The list of frames. Its positions are byte offsets, which stay valid after a new decoding. */
export class FrameList {
  /** The offset of the selected row. With none, the list follows the tail. */
  selected?: number;
  window = { top: 0, bottom: 0 };
  marksChanges = false;
  query?: Query;
  /** How many columns it is scrolled to the right. */
  shift = 0;
  /** How many rows it had room for last. */
  height = 10;
  #columns = 0;
  /** Columns only grow, so that they do not move while traffic scrolls by. */
  readonly #widest = new Map<"decoded" | "all", { summary: number; hex: number }>();
  readonly #clock = Clock.local();

  get following(): boolean {
    return this.selected === undefined;
  }

  indexIn(rows: Rows): number {
    return this.selected === undefined ? rows.end - 1 : rows.indexAt(this.selected);
  }

  select(rows: Rows, index: number): void {
    this.selected = rows.offsetOf(Math.max(rows.first, Math.min(index, rows.end - 1))) ??
      this.selected;
  }

  marksOf(rows: Rows, index: number): Marks {
    const predecessor = this.marksChanges ? rows.predecessorOf(index) : undefined;
    return { predecessor, query: this.query };
  }

  /** Returns what it shows now. */
  cycleColumns(): string {
    return columnChoices[this.#columns = (this.#columns + 1) % columnChoices.length];
  }

  forgetWidths(): void {
    this.#widest.clear();
  }

  draw(rows: Rows, width: number, height: number, namesProtocol: boolean): Line[] {
    this.height = height;
    const current = this.indexIn(rows);
    const above = rows.indexAt(this.window.top) - rows.first;
    const top = rows.first + scrolledTo(current - rows.first, above, height, rows.length);
    const count = Math.min(height, rows.end - top);
    const shown = Array.from({ length: count }, (_, index) => rows.at(top + index)!);
    if (count) this.window = { top: rows.offsetOf(top)!, bottom: rows.offsetOf(top + count - 1)! };

    const isTimed = width >= 60 && shown.some(({ time }) => time !== null);
    const room = width - (isTimed ? 21 : 8);
    const options = { width: room + this.shift, namesProtocol, pattern: this.query?.pattern };
    const summaries = shown.map((row) => isFrame(row) ? summaryLine(row, options) : []);
    const summaryWidth = this.#summaryWidth(shown, summaries, room);
    const shortened = shortener(shown.filter(isFrame), options);
    return shown.map((row, at) => {
      const isCurrent = top + at === current;
      const time = row.time === null ? "" : this.#clock.text(row.time);
      const lead = [run(isCurrent ? "▸" : " ", bold), run(isTimed ? time.padEnd(13) : "", dim)];
      const highlighted = (line: Line) =>
        isCurrent && this.selected !== undefined ? restyled(line, inverse) : line;
      if (!isFrame(row)) {
        const style = errorEvents.test(row.event)
          ? faceStyles.error
          : row.event === "note"
          ? bold
          : dim;
        return highlighted(fit([...lead, run(`-- ${describeEvent(row)}`, style)], width));
      }
      const least = () => widthOf(shortened(row, summaries[at], 0, true));
      const own = this.#widthFor(row, summaries[at], least, summaryWidth, room);
      const gap = own ? 2 : 0;
      return [
        ...highlighted([
          ...lead,
          run(`${directionText(row.dir)} `, row.dir ? directionStyles[row.dir] : dim),
          ...fit(
            this.shift ? slice(summaries[at], this.shift) : shortened(row, summaries[at], own),
            own,
          ),
        ]),
        run(" ".repeat(gap)),
        ...this.#hex(row, this.marksOf(rows, top + at), room - own - gap),
      ];
    });
  }

  #isSummaryOnly(frame: Frame): boolean {
    if (this.#columns) return columnChoices[this.#columns] === "summary";
    return !showsBytes(frame) && !this.marksChanges;
  }

  #summaryWidth(shown: Row[], summaries: Line[], room: number): number {
    if (columnChoices[this.#columns] === "bytes") return 0;
    const frames = shown.flatMap((row, at) =>
      isFrame(row)
        ? {
          isDecoded: row.layers.length > 0,
          summary: widthOf(summaries[at]),
          hex: 3 * row.bytes.length - 1,
        }
        : []
    );
    // Where most frames are decoded, the others do not affect the widths.
    const decoded = frames.filter(({ isDecoded }) => isDecoded);
    const key = decoded.length > frames.length / 2 ? "decoded" : "all";
    const widest = (column: "summary" | "hex") =>
      Math.max(
        this.#widest.get(key)?.[column] ?? 0,
        ...(key === "all" ? frames : decoded).map((widths) => widths[column]),
      );
    const [summary, hex] = [widest("summary"), widest("hex")];
    this.#widest.set(key, { summary, hex });
    const wantsBytes = this.marksChanges || !decoded.length;
    const share = wantsBytes
      ? room * 0.7
      : Math.max(room * 0.33, Math.min(usualHexWidth, room * 0.45));
    return Math.max(0, Math.min(summary, room - 2 - Math.min(hex, Math.floor(share))));
  }

  /** A row whose values do not fit the column takes room from its bytes, unless changes are marked. */
  #widthFor(
    frame: Frame,
    summary: Line,
    least: () => number,
    column: number,
    room: number,
  ): number {
    if (this.#isSummaryOnly(frame)) return room;
    const whole = widthOf(summary);
    if (!column || whole <= column || this.marksChanges || !frame.layers.length) return column;
    if (least() <= column) return column;
    return whole + 2 + minHexWidth <= room ? whole : room;
  }

  #hex(frame: Frame, marks: Marks, width: number): Line {
    if (width < 2) return [];
    const { bytes } = frame;
    if (!this.#columns && !this.marksChanges && !this.query && isText(frame)) {
      return fit([run(new TextDecoder().decode(bytes).slice(this.shift), dim)], width);
    }
    const count = Math.floor((width + 1) / 3);
    let start = Math.floor(this.shift / 3);
    const before = marks.predecessor?.bytes;
    const change = before && !this.shift ? bytes.findIndex((byte, at) => byte !== before[at]) : -1;
    // The first change is never out of sight.
    const isCut = change >= count - 1 && bytes.length > count;
    if (isCut) start = change - change % 4;
    const prefix = isCut ? [run(`…${start}: `, dim)] : [];
    const fitting = Math.floor((width - widthOf(prefix) + 1) / 3);
    const isLong = bytes.length - start > fitting;
    const end = start + (isLong ? Math.floor((width - widthOf(prefix)) / 3) : fitting);
    const hex = hexLine(bytes, byteStyles(frame, marks), start, end);
    return [...prefix, ...hex, run(isLong ? "…" : "", dim)];
  }
}
