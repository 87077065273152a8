import type { AnyProtocol } from "../kit/mod.ts";

/** The built-in protocols by name. Each loads on demand. */
export const builtIns: Record<string, () => Promise<{ default: AnyProtocol }>> = {
  "modbus-rtu": () => import("./modbus_rtu.ts"),
  "modbus-ascii": () => import("./modbus_ascii.ts"),
  "modbus-tcp": () => import("./modbus_tcp.ts"),
  "proxmark3": () => import("./proxmark3.ts"),
  "chameleon": () => import("./chameleon.ts"),
  "nmea": () => import("./nmea.ts"),
  "ubx": () => import("./ubx.ts"),
  "rtcm3": () => import("./rtcm3.ts"),
  "mavlink": () => import("./mavlink.ts"),
  "at": () => import("./at.ts"),
  "lines": () => import("./lines.ts"),
  "slip": () => import("./slip.ts"),
  "cobs": () => import("./cobs.ts"),
  "hdlc": () => import("./hdlc.ts"),
  "tuya": () => import("./tuya.ts"),
  "dsmr": () => import("./dsmr.ts"),
  "ve-direct": () => import("./ve_direct.ts"),
  "mbus": () => import("./mbus.ts"),
  "crsf": () => import("./crsf.ts"),
  "pylontech": () => import("./pylontech.ts"),
  "mqtt": () => import("./mqtt.ts"),
};

/** Users had modules of these names before they were built in, so the config folder comes first. */
export const replaceable: readonly string[] = [
  "tuya",
  "dsmr",
  "ve-direct",
  "mbus",
  "crsf",
  "pylontech",
  "mqtt",
];
