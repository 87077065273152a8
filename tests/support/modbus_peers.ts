/** Modbus RTU peers that owe nothing to Lempo: pymodbus as slave and master, and mbpoll. */
import { python } from "./peers.ts";
import { Running, scratchFolder, until } from "./process.ts";

/** For `testWith`. */
export const pymodbusNeeds = ["python:pymodbus", "python:serial", "python:serial_asyncio"];

const slaveScript = `
import asyncio, sys
from pymodbus.datastore import ModbusSequentialDataBlock as Block
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer
from pymodbus.transaction import ModbusRtuFramer

async def main():
    unit = ModbusSlaveContext(
        co=Block(0, [n % 2 for n in range(100)]), di=Block(0, [n % 3 == 0 for n in range(100)]),
        hr=Block(0, [1000 + n for n in range(100)]), ir=Block(0, [2000 + n for n in range(100)]),
        zero_mode=True)
    context = ModbusServerContext(slaves={1: unit}, single=False)
    server = ModbusSerialServer(context, ModbusRtuFramer, port=sys.argv[1], baudrate=115200)
    if hasattr(server, "start"):
        await server.start()
    print("ready", flush=True)
    await server.serve_forever()
asyncio.run(main())
`;

/**
 * A pymodbus slave, unit 1, behind the serial device `path`. For n below 100, holding register n
 * starts as 1000 + n, input register n is 2000 + n, odd coils are on, and so is every third input.
 * Needs `pymodbusNeeds` and socat.
 */
export async function pymodbusSlave() {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const [path, far] = [`${folder}/device`, `${folder}/far`];
  stack.use(new Running(["socat", `pty,rawer,link=${path}`, `pty,rawer,link=${far}`]));
  await until("socat's links", () => Array.from(Deno.readDirSync(folder)).length === 2);
  await stack.use(new Running([python, "-c", slaveScript, far])).shows(/ready/);
  const resources = stack.move();
  return { path, [Symbol.asyncDispose]: () => resources.disposeAsync() };
}

/** The words that run Python statements with `client`, a pymodbus master on the port. */
export function pymodbusMaster(port: string, statements: string) {
  const script = `
import json, sys
from pymodbus.client import ModbusSerialClient
client = ModbusSerialClient(port=sys.argv[1], baudrate=115200, timeout=20)
assert client.connect()
${statements}
`;
  return [python, "-c", script, port];
}

/** The words that poll once with mbpoll, with addresses from 0. Values make it a write. */
export function mbpoll(port: string, options: string[], values: number[] = []) {
  const fixed = ["-m", "rtu", "-P", "none", "-0", "-1", "-o", "10"];
  return ["mbpoll", ...fixed, ...options, port, ...values.map(String)];
}
