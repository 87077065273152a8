import type { CatalogueOf, Device, Handlers } from "../../mod.ts";
import type { messages, unit } from "./messages.ts";

type Frame = { unit: typeof unit };
type Modbus = CatalogueOf<Frame, Frame, typeof messages>;

/**
 * A slave that answers to every unit, with all 65,536 addresses. Its inputs mirror what was written
 * to its coils and holding registers.
 */
export function modbusDevice(device: Device<Modbus>): Handlers<Modbus> {
  const coils = new Uint16Array(0x10000);
  const registers = new Uint16Array(0x10000);

  /** Refuses a request that is out of bounds. */
  function allows(id: number, unit: number, address: number, count: number, most: number): boolean {
    const code = count < 1 || count > most ? 3 : address + count > 0x10000 ? 2 : 0;
    if (code && unit) device.send("exception", { function: id, code });
    return !code;
  }

  const read =
    (id: number, table: Uint16Array, most: number) =>
    ({ unit, address, count }: { unit: number; address: number; count: number }) => {
      if (!allows(id, unit, address, count, most) || !unit) return;
      return { values: [...table.subarray(address, address + count)] };
    };

  const write =
    (id: number, table: Uint16Array, most: number) =>
    (request: { unit: number; address: number; count: number; values: number[] }) => {
      const { unit, address, count, values } = request;
      if (!allows(id, unit, address, values.length === count ? count : 0, most)) return;
      table.set(values, address);
      // Unit 0 is a broadcast, which nobody answers.
      if (unit) return { address, count };
    };

  return {
    "read-coils": read(1, coils, 2000),
    "read-discrete-inputs": read(2, coils, 2000),
    "read-holding-registers": read(3, registers, 125),
    "read-input-registers": read(4, registers, 125),
    "write-single-coil"({ unit, address, value }) {
      if (!allows(5, unit, address, typeof value === "string" ? 1 : 0, 1)) return;
      coils[address] = Number(value === "on");
      if (unit) return { address, value };
    },
    "write-single-register"({ unit, address, value }) {
      registers[address] = value;
      if (unit) return { address, value };
    },
    "write-multiple-coils": write(15, coils, 1968),
    "write-multiple-registers": write(16, registers, 123),
    "read-write-multiple-registers"({ unit, readAddress, readCount, writeAddress, values }) {
      if (!allows(23, unit, readAddress, readCount, 125)) return;
      if (!allows(23, unit, writeAddress, values.length, 121)) return;
      registers.set(values, writeAddress);
      return read(23, registers, 125)({ unit, address: readAddress, count: readCount });
    },
    unknown({ unit, function: id }) {
      if (unit) device.send("exception", { function: id as number, code: "illegal-function" });
    },
  };
}
