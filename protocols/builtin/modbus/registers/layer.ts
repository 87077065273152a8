/** The layer `registers`, which follows a Modbus layer and has its registers by name. */
import type {
  FieldDescription,
  Fields,
  Frame,
  Layer,
  ProtocolDescription,
  Span,
} from "../../../core/frame.ts";
import { type Register, type Table, valueOf, wordCount } from "./register.ts";

const LAYER = "registers";

/** Enough for all the connections of a capture, and a bound for requests that nobody answers. */
const MAX_WAITING = 4096;
/** Noise of this many bytes may have been a request. */
const SMALLEST_REQUEST = 4;

interface Range {
  table: Table;
  address: number;
  count: number;
}

/** What a request reads. */
function rangeRead({ message, fields }: Layer): Range | undefined {
  const { address, count, readAddress, readCount } = fields as Record<string, number>;
  if (message === "read-holding-registers") return { table: "holding", address, count };
  if (message === "read-input-registers") return { table: "input", address, count };
  if (message !== "read-write-multiple-registers") return;
  return { table: "holding", address: readAddress, count: readCount };
}

/** What a request writes, or its reply confirms. */
function rangeWritten({ message, fields }: Layer): Range | undefined {
  const { address, count = 1, writeAddress, writeCount } = fields as Record<string, number>;
  if (writeAddress !== undefined) {
    return { table: "holding", address: writeAddress, count: writeCount };
  }
  if (/^(write-single|write-multiple|mask-write)-register/.test(message)) {
    return { table: "holding", address, count };
  }
}

/**
 * Adds the layer to the frames of a capture, which it must see in order. It pairs replies by itself,
 * since frames may come from a module's process, and is strict: a wrong name is worse than none.
 */
export class RegisterNames {
  readonly #registers: Register[];
  readonly #warn: (message: string) => void;
  /** The last request of each line, or of each transaction of a connection. */
  readonly #waiting = new Map<string, Layer>();
  /** The tables in which registers were named that the map gives no table. */
  readonly #assumed = new Set<Table>();

  constructor(registers: Register[], warn: (message: string) => void) {
    this.#registers = registers;
    this.#warn = warn;
  }

  addTo(frame: Frame): void {
    const { layers, errors, bytes } = frame;
    const carrier = layers.find(({ protocol }) => protocol === "tcp" || protocol === "udp");
    const line = carrier ? `${carrier.protocol} ${carrier.fields.stream}` : "";
    if (errors.length) {
      if (bytes.length >= SMALLEST_REQUEST) this.#waiting.delete(line);
      return;
    }
    if (!layers.some(({ protocol }) => protocol === "modbus")) return;
    frame.layers = layers.flatMap((layer) => {
      if (layer.protocol === LAYER) return [];
      const named = layer.protocol === "modbus" && this.#layerOf(layer, line);
      return named ? [layer, named] : [layer];
    });
  }

  #layerOf(modbus: Layer, line: string): Layer | undefined {
    const { role, fields } = modbus;
    const key = fields.transaction === undefined ? line : `${line} ${fields.transaction}`;
    const request = this.#waiting.get(key);
    this.#waiting.delete(key);
    if (role === "request") this.#waiting.set(key, modbus);
    if (this.#waiting.size > MAX_WAITING) this.#waiting.delete(this.#waiting.keys().next().value!);

    const written = rangeWritten(modbus);
    const words = (fields.values ?? (fields.value === undefined ? [] : [fields.value])) as number[];
    const read = rangeRead(modbus);
    if (written) {
      const layer = this.#named(
        "write",
        written,
        modbus,
        words.length === written.count ? words : undefined,
      );
      const alsoRead = read && this.#named("read", read, modbus);
      if (layer && alsoRead) layer.fields.names = alsoRead.fields.names;
      return layer ?? alsoRead;
    }
    if (!read) return;
    if (role === "request") return this.#named("read", read, modbus);
    const asked = request?.message === modbus.message && request.fields.unit === fields.unit &&
      rangeRead(request);
    if (asked && asked.count === words.length) return this.#named("read", asked, modbus, words);
    if (modbus.spans) modbus.note = "its registers have no names, as its request was not seen";
  }

  /** With no words, the layer lists the names. */
  #named(message: string, range: Range, modbus: Layer, words?: number[]): Layer | undefined {
    const fields: Fields = {};
    const spans: Span[] = [];
    const [names, partial]: string[][] = [[], []];
    const spanOf = (index: number) =>
      modbus.spans!.find(({ name }) => name === `values[${index}]` || name === "value");
    for (const register of this.#registers) {
      const { name, table, unit } = register;
      const first = register.address - range.address, end = first + wordCount(register);
      if (first >= range.count) break;
      if (end <= 0 || table && table !== range.table) continue;
      if (!table) this.#assume(range.table);
      if (first < 0 || end > range.count) partial.push(name);
      else if (!words) names.push(name);
      else {
        const value = fields[name] = valueOf(register, words.slice(first, end));
        if (!modbus.spans) continue;
        const [start, last] = [spanOf(first), spanOf(end - 1)];
        spans.push({
          name,
          start: start?.start ?? 0,
          end: last?.end ?? 0,
          face: "data",
          value,
          unit,
        });
      }
    }
    if (names.length) fields.names = names;
    if (partial.length) fields.partial = partial;
    if (!Object.keys(fields).length) return;
    return { protocol: LAYER, message, fields, role: modbus.role, ...modbus.spans && { spans } };
  }

  #assume(table: Table): void {
    if (this.#assumed.has(table) || this.#assumed.add(table).size < 2) return;
    this.#warn(
      "the register map gives no table, so holding and input registers get the same names; " +
        "add a column table",
    );
  }
}

export function describeRegisters(registers: Register[]): ProtocolDescription {
  const values = registers.map(({ name, kind, size, unit }): FieldDescription => ({
    name,
    type: kind === "text" ? `text[${size}]` : `${kind === "signed" ? "i" : kind[0]}${8 * size}`,
    kind: kind === "text" ? "string" : "number",
    unit,
    optional: true,
  }));
  const element = { name: "name", type: "text", kind: "string" } as const;
  const lists = ["names", "partial"].map((name): FieldDescription => (
    { name, type: "text[]", kind: "array", element, optional: true }
  ));
  return {
    name: LAYER,
    layer: LAYER,
    title: "Modbus registers by name",
    framing: [],
    messages: ["read", "write"].map((name) => ({ name, fields: [...values, ...lists] })),
  };
}
