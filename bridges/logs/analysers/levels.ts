/** A UART in software, for tables of logic levels. */
import type { LogOutput } from "../format.ts";
import { checkSize, emitWires, type Wire } from "./wires.ts";

interface Channel {
  name: string;
  first: number;
  level: number;
  edges: number[];
}

/** Collects rows of levels, and reads them as eight data bits, with or without parity. */
export class Levels {
  readonly #channels: Channel[] = [];

  /** Returns whether the cells are levels, at a time that can be read. */
  add(time: number, levels: string[], names: string[]): boolean {
    if (!Number.isFinite(time) || !levels.length || !levels.every((v) => v === "0" || v === "1")) {
      return false;
    }
    if (!this.#channels.length) {
      levels.forEach((level, i) =>
        this.#channels.push({ name: names[i] ?? `${i}`, first: +level, level: +level, edges: [] })
      );
    }
    if (levels.length !== this.#channels.length) return false;
    this.#channels.forEach((channel, i) => {
      if (+levels[i] === channel.level) return;
      channel.level ^= 1;
      checkSize(channel.edges.push(time));
    });
    return true;
  }

  emit(timed: boolean, output: LogOutput): void {
    const wires = [];
    for (const channel of this.#channels.filter(({ edges }) => edges.length > 3)) {
      const bit = bitTime(channel.edges);
      // RS-232 levels are inverted; the wrong reading misses stop bits.
      const [reading] = [1, 0].map((idle) => receive(channel, bit, idle))
        .sort((a, b) => a.faults - b.faults);
      const speed = timed ? ` at about ${Number((1e6 / bit).toPrecision(3))} baud` : "";
      if (reading.faults > reading.bytes.length / 10) {
        output.warn(`skipped channel ${channel.name}, which is no UART with eight data bits`);
        continue;
      }
      const faults = reading.faults ? `, with ${reading.faults} framing error(s)` : "";
      output.warn(`read the levels of channel ${channel.name} as a UART${speed}${faults}`);
      wires.push(reading);
    }
    if (this.#channels.length && !wires.length) {
      throw new Error("no channel of this table looks like a UART; export decoded bytes instead");
    }
    emitWires(wires, timed, output);
  }
}

/** The short pulses are one bit wide; longer ones then sharpen that figure. */
function bitTime(edges: number[]): number {
  const pulses = Float64Array.from(edges.slice(1), (edge, i) => edge - edges[i]).sort();
  let bit = pulses[Math.floor(pulses.length / 20)];
  for (const longest of [1, 2, 4, 8]) {
    let time = 0, bits = 0;
    for (const pulse of pulses) {
      const width = Math.round(pulse / bit);
      if (width < 1 || width > longest) continue;
      time += pulse;
      bits += width;
    }
    bit = time / bits;
  }
  return bit;
}

function receive(
  { name, first, edges }: Channel,
  bit: number,
  idle: number,
): Wire & { faults: number } {
  const wire = { name, times: [] as number[], bytes: [] as number[], faults: 0 };
  let next = 0;
  const isMark = (time: number): boolean => {
    while (edges[next] <= time) next++;
    return (first ^ next & 1) === idle;
  };
  while (next < edges.length) {
    const start = edges[next];
    if (isMark(start) || isMark(start + bit / 2)) continue;
    let byte = 0;
    for (let i = 0; i < 8; i++) if (isMark(start + (1.5 + i) * bit)) byte |= 1 << i;
    // The stop bit comes next, or after a parity bit.
    if (!isMark(start + 9.5 * bit) && !isMark(start + 10.5 * bit)) wire.faults++;
    wire.times.push(start);
    wire.bytes.push(byte);
  }
  return wire;
}
