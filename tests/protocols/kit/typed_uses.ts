/** Never run: `deno check` must accept this file, and so must find each expected error. */
import * as kit from "../../../protocols/mod.ts";
import at from "../../../protocols/builtin/at.ts";
import mavlink from "../../../protocols/builtin/mavlink.ts";
import modbus from "../../../protocols/builtin/modbus_rtu.ts";
import nmea from "../../../protocols/builtin/nmea.ts";
import slip from "../../../protocols/builtin/slip.ts";
import ubx from "../../../protocols/builtin/ubx.ts";
import { thermo } from "./thermo.ts";

const [port] = kit.portPair();
const wire = thermo.encode("read", { channel: 1 });
// @ts-expect-error: a wrong field name
thermo.encode("read", { chanel: 1 });
// @ts-expect-error: a wrong message name
thermo.encode("raed", { channel: 1 });
// @ts-expect-error: a wrong type
thermo.encode("read", { channel: "1" });
// @ts-expect-error: a wrong name in an enum
thermo.encode("mode", { mode: "of" });
// @ts-expect-error: a field of a message that has none
thermo.encodeReply("mode", { mode: "on" });
// @ts-expect-error: the kit fills in the checksum
thermo.encode("read", { channel: 1, crc: 0 });

const { fields } = await kit.connect(thermo, port).request("read", { channel: 1 });
fields.celsius satisfies number;
// @ts-expect-error: a wrong field of the reply
fields.fahrenheit;

for (const { message, fields } of kit.decodeMessages(thermo, wire)) {
  if (message === "alarm") fields.channel satisfies number;
  // @ts-expect-error: a field of another message
  if (message === "alarm") fields.celsius;
}

kit.emulate(thermo, port, { handlers: { read: ({ channel }) => ({ channel, celsius: 1 }) } });
// @ts-expect-error: a reply that lacks a field
kit.emulate(thermo, port, { handlers: { read: ({ channel }) => ({ channel, celsuis: 1 }) } });

kit.protocol({
  name: "nested",
  framing: kit.cobs(),
  messages: { path: { fields: { points: kit.array(kit.struct({ x: kit.u8, y: kit.u64le })) } } },
  state: () => ({ total: 0n }),
  onFrame({ message, fields, state }) {
    if (message !== "path") return;
    state.total += fields.points[0].y;
    // @ts-expect-error: a wrong nested field
    fields.points[0].z;
  },
});

const registers = await kit.connect(modbus, port)
  .request("read-holding-registers", { address: 0, count: 2 });
registers.fields.values satisfies number[];
// @ts-expect-error: a wrong field name
modbus.encode("read-coils", { adress: 0, count: 1 });
(await kit.connect(ubx, port).request("NAV-PVT")).fields.lat satisfies number;
// @ts-expect-error: a wrong field name
mavlink.encode("HEARTBEAT", { autopliot: 3 });
for (const { message, fields } of kit.decodeMessages(nmea, wire)) {
  if (message === "GGA") fields.lat satisfies number | null;
}
const result = await kit.connect(at, port).request("command", { text: "ATI" });
if (result.message === "ok") result.fields.lines satisfies string[];
slip.encode("frame", { payload: [1, 2] });
