/** The lines above and below the panes. */
import { directionStyles, faceStyles } from "../../output/faces.ts";
import type { History } from "../history/history.ts";
import type { Meter } from "../meter.ts";
import {
  bold,
  cyan,
  dim,
  fit,
  green,
  inverse,
  type Line,
  red,
  run,
  slice,
  spread,
  widthOf,
} from "../screen/line.ts";

/** What the view is connected to. */
export interface Heading {
  from: string;
  to: string;
  line?: string;
  protocol: string;
}

export interface Status {
  history: History;
  meter: Meter;
  isLive: boolean;
  hasEnded: boolean;
  /** Which row is selected, from 1, unless the list follows the tail. */
  position?: number;
  where: string;
  marksChanges: boolean;
}

/** The link is what people copy from here, so the device's path gives way first. */
export function headingLine({ from, to, line, protocol }: Heading, width: number): Line {
  const right = run(`  ${line ? `${line}  ` : ""}${protocol} `, inverse);
  const link = run(from === "none" ? " " : ` ${from}`, bold, inverse);
  const arrow = run(from === "none" ? "" : " ⇄ ", inverse);
  const room = Math.max(8, width - right.width - link.width - arrow.width);
  const device = run(to, inverse);
  const cut = device.width > room
    ? [run("…"), ...slice([device], device.width - room + 1)]
    : [device];
  return spread([link, arrow, ...cut], [right], width)
    .map((each) => ({ ...each, style: each.style.includes(inverse) ? each.style : inverse }));
}

export function statusLine(status: Status, width: number): Line {
  const { history, meter, isLive, position, where } = status;
  const { rows, held, errors, frames } = history.shown;
  const { progress, waiting, skipped } = history;
  const isHeld = history.paused || position !== undefined && history.shown.isFull;
  const count = where
    ? `${number(rows.length)} of ${number(held)}`
    : number(Math.min(held, frames));
  const left = [
    run(` ${position === undefined ? "" : `${number(position)}/`}`),
    run(position === undefined || where ? count : number(rows.length)),
    run(position === undefined ? " frames" : ""),
    run(progress === undefined ? "" : `  decoding ${Math.floor(progress * 100)}%`, cyan),
    run(isHeld && waiting ? `  ${isLive ? `${size(waiting)} waiting` : "End reads on"}` : "", cyan),
    run(status.marksChanges ? "  changes" : "", cyan),
    run(where && `  ${where}`, cyan),
  ];
  const alarm = (value: number, text: string) => run(`  ${text}`, value ? faceStyles.error : dim);
  const counts = [
    alarm(errors, `${number(errors)} ${errors === 1 ? "error" : "errors"}`),
    alarm(meter.dropped, `${number(meter.dropped)} dropped`),
    ...skipped ? [alarm(skipped, `${size(skipped)} skipped`)] : [],
    run(" "),
  ];
  const state = [stateOf(status), ...left];
  const rates = isLive ? ratesOf(meter) : [];
  const hasRoom = Math.min(widthOf(state), 24) + widthOf([...rates, ...counts]) <= width;
  return spread(state, hasRoom ? [...rates, ...counts] : counts, width);
}

/** As many of the keys as fit, and always the last two. */
export function keysLine(keys: [key: string, does: string][], width: number): Line {
  const parts = keys.map(([key, does]) => [run(` ${key}`, bold), run(` ${does} `, dim)]);
  while (parts.length > 2 && widthOf(parts.flat()) > width) parts.splice(-3, 1);
  return fit(parts.flat(), width);
}

function stateOf({ history, meter, isLive, hasEnded, position }: Status) {
  const badge = (text: string, style?: string) => run(` ${text} `, bold, inverse, style);
  if (isLive && hasEnded) return badge("ENDED", red);
  if (isLive && meter.isDeviceLost) return badge("DEVICE LOST", red);
  if (history.paused) return badge("PAUSED", cyan);
  if (!isLive) return badge(hasEnded ? "CAPTURE" : "READING");
  if (!meter.isLogging) return badge("LOGGING OFF", cyan);
  return position === undefined ? badge("LIVE", green) : badge("SCROLLED", cyan);
}

function ratesOf(meter: Meter): Line {
  const other = meter.rate("other");
  const [tx, rx] = [meter.rate("tx"), meter.rate("rx")];
  const rate = (mark: string, bytes: number, style?: string) =>
    run(`  ${mark} ${size(bytes)}/s`, style);
  return [
    ...tx || rx || !other
      ? [rate("→", tx, directionStyles.tx), rate("←", rx, directionStyles.rx)]
      : [],
    ...other ? [rate("·", other)] : [],
  ];
}

function number(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes * 1.0005, 1)) / 3));
  const value = bytes / 1000 ** power;
  return `${power && value < 9.95 ? value.toFixed(1) : Math.round(value)} ${" kMG"[power].trim()}B`;
}
