/** `--registers`: a register map on top of whatever decodes the Modbus. */
import { systemReason } from "../../bridges/files/system_error.ts";
import { sheetOf, textOf } from "../../protocols/builtin/modbus/registers/csv.ts";
import {
  describeRegisters,
  RegisterNames,
} from "../../protocols/builtin/modbus/registers/layer.ts";
import { registersOf } from "../../protocols/builtin/modbus/registers/map.ts";
import type { Register } from "../../protocols/builtin/modbus/registers/register.ts";
import { requestWords } from "../../protocols/builtin/modbus/registers/requests.ts";
import type { Frame } from "../../protocols/core/frame.ts";
import { UsageError } from "../base/command.ts";
import { expandHome } from "../base/home.ts";
import type { Protocols } from "./protocols.ts";

export { emulatingRegisters } from "../../protocols/builtin/modbus/device.ts";

type Warn = (message: string) => void;

export async function readRegisters(path: string, warn: Warn): Promise<Register[]> {
  const bytes = await Deno.readFile(expandHome(path)).catch((error) => {
    throw new Error(`cannot read ${path}: ${systemReason(error)}`);
  });
  const warnings: string[] = [];
  const note = (message: string) => void warnings.push(`${path}: ${message}`);
  try {
    const registers = registersOf(sheetOf(textOf(bytes), note), note);
    for (const warning of warnings) warn(warning);
    return registers;
  } catch (error) {
    throw new UsageError(`${path}: ${(error as Error).message}`);
  }
}

/** The same protocols, with the layer `registers` on their frames. */
export function namingRegisters(
  protocols: Protocols,
  registers: Register[],
  warn: Warn,
): Protocols {
  const description = describeRegisters(registers);
  const isModbus = () => protocols.descriptions.some(({ layer }) => layer === "modbus");
  const expanded = (words: string[]) => isModbus() ? requestWords(registers, words) : words;
  return {
    get descriptions() {
      return [...protocols.descriptions, description];
    },
    get daemon() {
      return protocols.daemon;
    },
    schemas: () => protocols.schemas(),
    decoder(options) {
      const decoder = protocols.decoder(options);
      const names = new RegisterNames(registers, warn);
      const named = (frames: Frame[]) => {
        for (const frame of frames) names.addTo(frame);
        return frames;
      };
      return {
        portion: decoder.portion,
        push: (chunks, onFrames) =>
          decoder.push(chunks, onFrames && ((frames) => onFrames(named(frames)))).then(named),
        idle: (now) => decoder.idle(now).then(named),
        end: () => decoder.end().then(named),
        [Symbol.dispose]: () => decoder[Symbol.dispose](),
      };
    },
    encode: async (words, options) => await protocols.encode(expanded(words), options),
    async talk(task, link) {
      if (task.as !== "client") return await protocols.talk(task, link);
      const names = new RegisterNames(registers, warn);
      const onFrame = (frame: Frame) => {
        names.addTo(frame);
        link.onFrame?.(frame);
      };
      return await protocols.talk({ ...task, words: expanded(task.words) }, { ...link, onFrame });
    },
    [Symbol.asyncDispose]: () => protocols[Symbol.asyncDispose](),
  };
}
