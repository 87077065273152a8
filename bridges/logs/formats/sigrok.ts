import { Levels } from "../analysers/levels.ts";
import { cells, decimal, separatorOf } from "../analysers/table.ts";
import { checkSize, emitWires, type Wire } from "../analysers/wires.ts";
import { Block } from "../block.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { namedDirection } from "../sides.ts";

const annotation = /^(?:(\d+)-\d+ +)?(uart[\w-]*(?:: *[\w /-]+?)?): +"?([^":]*)"?$/i;
const labels = /^"?(time|samples|\w*seconds|logic)"?([,;\t]|$)/i;
const rate = /samplerate: *([\d.,]+) *([kmg]?)hz/i;

/** sigrok-cli and PulseView: the CSV of logic levels, or the annotations of the UART decoder. */
export function sigrokParser(output: LogOutput): LineParser {
  const levels = new Levels();
  const wires = new Map<string, Wire>();
  const block = new Block(output);
  let names: string[] = [];
  let hertz: number | undefined;
  let hasTimes = false;
  let samples = 0;

  function comment(text: string): void {
    const [, number, scale] = rate.exec(text) ?? [];
    if (number) hertz = decimal(number) * 1000 ** " kmg".indexOf(scale.toLowerCase() || " ");
    names = /channels \(.*\): (.*)/i.exec(text)?.[1].split(/[,;] */) ?? names;
  }

  function byte(sample: string | undefined, name: string, value: number): void {
    if (sample === undefined) {
      if (namedDirection(name) !== block.dir) block.begin(null, namedDirection(name));
      return block.add([value]);
    }
    if (!wires.has(name)) wires.set(name, { name, times: [], bytes: [] });
    wires.get(name)!.times.push(+sample);
    checkSize(wires.get(name)!.bytes.push(value));
  }

  return {
    line(text) {
      const [, sample, name, value] = annotation.exec(text) ?? [];
      if (name) {
        if (!/^[\da-f]{2}$/i.test(value)) return /^([01]|\w+ bit)$/i.test(value);
        byte(sample, name, parseInt(value, 16));
      } else if (/^"?;/.test(text)) comment(text);
      else if (labels.test(text)) hasTimes = !/^"?logic/i.test(text);
      else {
        const row = cells(text, separatorOf(text));
        // The time column counts in the first of ms, µs, ns… that resolves one sample.
        const ticks = hasTimes && hertz ? 1000 ** Math.ceil(Math.log10(hertz) / 3) : hertz;
        const stamp = hasTimes ? row.shift()! : "";
        const seconds = /[.,]/.test(stamp)
          ? decimal(stamp)
          : (hasTimes ? decimal(stamp) : samples) / (ticks ?? 1e6);
        if (!levels.add(seconds * 1e6, row, names)) return false;
        samples++;
      }
      return true;
    },
    pause: () => block.flush(),
    end() {
      block.close();
      emitWires([...wires.values()], false, output);
      levels.emit(hertz !== undefined, output);
    },
  };
}
