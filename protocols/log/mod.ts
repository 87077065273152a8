export { type CallbackDefinition, callbackProtocol } from "./callback_protocol.ts";
export type { Log } from "./log.ts";
