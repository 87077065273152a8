import type { AnyProtocol, CatalogueOf, Device, Handlers } from "../../kit/mod.ts";
import type { messages, unit } from "./messages.ts";
import type { Register, Table } from "./registers/register.ts";

type Frame = { unit: typeof unit };
type Modbus = CatalogueOf<Frame, Frame, typeof messages>;

/** The values that registers start with, by address. */
type InitialValues = Record<Table, Map<number, number>>;

const identification = ["Lempo", "emulator", "1"].map((value, id) => ({ id, value }));

/**
 * A slave that answers to every unit, with all 65,536 addresses. Its inputs mirror what was written
 * to its coils and holding registers, except those that have an initial value.
 */
export function modbusDevice(device: Device<Modbus>, initial?: InitialValues): Handlers<Modbus> {
  const coils = new Uint16Array(0x10000);
  const registers = new Uint16Array(0x10000);
  for (const [address, value] of initial?.holding ?? []) registers[address] = value;

  /** Refuses a request that is out of bounds. */
  function allows(id: number, address: number, count: number, most: number): boolean {
    const code = count < 1 || count > most ? 3 : address + count > 0x10000 ? 2 : 0;
    if (code) device.send("exception", { function: id, code });
    return !code;
  }

  const lacks = (id: number) => () =>
    device.send("exception", { function: id, code: "illegal-function" });

  const read =
    (id: number, table: Uint16Array, most: number, own?: Map<number, number>) =>
    ({ address, count }: { address: number; count: number }) => {
      if (!allows(id, address, count, most)) return;
      const values = [...table.subarray(address, address + count)];
      return { values: values.map((value, at) => own?.get(address + at) ?? value) };
    };

  const write =
    (id: number, table: Uint16Array, most: number) =>
    ({ address, count, values }: { address: number; count: number; values: number[] }) => {
      if (!allows(id, address, values.length === count ? count : 0, most)) return;
      table.set(values, address);
      return { address, count };
    };

  return {
    "read-coils": read(1, coils, 2000),
    "read-discrete-inputs": read(2, coils, 2000),
    "read-holding-registers": read(3, registers, 125),
    "read-input-registers": read(4, registers, 125, initial?.input),
    "write-single-coil"({ address, value }) {
      if (!allows(5, address, typeof value === "string" ? 1 : 0, 1)) return;
      coils[address] = Number(value === "on");
      return { address, value };
    },
    "write-single-register"({ address, value }) {
      registers[address] = value;
      return { address, value };
    },
    "read-exception-status": lacks(7),
    diagnostics: (request) => request.subfunction === "return-query-data" ? request : lacks(8)(),
    "get-comm-event-counter": lacks(11),
    "get-comm-event-log": lacks(12),
    "write-multiple-coils": write(15, coils, 1968),
    "write-multiple-registers": write(16, registers, 123),
    "report-server-id": lacks(17),
    "read-file-record": lacks(20),
    "write-file-record": lacks(21),
    "mask-write-register"({ address, andMask, orMask }) {
      registers[address] = registers[address] & andMask | orMask & ~andMask;
      return { address, andMask, orMask };
    },
    "read-write-multiple-registers"({ readAddress, readCount, writeAddress, writeCount, values }) {
      if (!allows(23, readAddress, readCount, 125)) return;
      if (!allows(23, writeAddress, values.length === writeCount ? writeCount : 0, 121)) return;
      registers.set(values, writeAddress);
      return read(23, registers, 125)({ address: readAddress, count: readCount });
    },
    "read-fifo-queue": lacks(24),
    "read-device-identification"({ access, object }) {
      const index = ["vendor-name", "product-code", "revision"].indexOf(object as string);
      const objects = access === "individual"
        ? identification.filter(({ id }) => id === index)
        : identification.slice(Math.max(index, 0));
      // 0x81 is the basic level, with access to single objects.
      if (objects.length) return { access, conformity: 0x81, objects };
      device.send("exception", { function: 43, code: "illegal-data-address" });
    },
    unknown: ({ function: id }) => lacks(id as number)(),
  };
}

/** The protocol with a slave that starts with a map's initial values. Any other emulator stays. */
export function emulatingRegisters<P extends AnyProtocol>(protocol: P, registers: Register[]): P {
  if (protocol.emulator !== modbusDevice) return protocol;
  const valuesIn = (wanted: Table) =>
    new Map(
      registers.filter(({ table = "holding" }) => table === wanted)
        .flatMap(({ address, initial = [] }) => initial.map((word, at) => [address + at, word])),
    );
  const initial = { holding: valuesIn("holding"), input: valuesIn("input") };
  return { ...protocol, emulator: (device: Device<Modbus>) => modbusDevice(device, initial) };
}
