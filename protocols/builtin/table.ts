import type { AnyProtocol } from "../mod.ts";

/** The built-in protocols by name. Each loads on demand. */
export const builtIns: Record<string, () => Promise<{ default: AnyProtocol }>> = {
  "modbus-rtu": () => import("./modbus_rtu.ts"),
  "modbus-tcp": () => import("./modbus_tcp.ts"),
};
