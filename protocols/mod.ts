/**
 * The protocol kit: describe a protocol once, and you have its decoder, client and emulator.
 *
 * @module
 */
export * from "./kit/mod.ts";
export { extend } from "./kit/frames/extend.ts";
export { customProtocol } from "./kit/frames/custom_protocol.ts";
export { type CallbackDefinition, callbackProtocol } from "./log/callback_protocol.ts";
export type { Log } from "./log/log.ts";

export { decode, decodeMessages, decoder } from "./kit/decode.ts";
export { type Client, connect, ReplyError, TimeoutError } from "./kit/talk/client.ts";
export { emulate, type Emulator } from "./kit/talk/emulator.ts";
export { type Port, portPair } from "./kit/talk/line.ts";
