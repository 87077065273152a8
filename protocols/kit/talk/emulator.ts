import type { Fields, Frame, Layer } from "../../core/frame.ts";
import { didYouMean } from "../../core/nearest.ts";
import { blame } from "../../stream/blame.ts";
import { isDamaged } from "../frames/agreement.ts";
import type { Catalogue, Device, Handlers, Protocol, Untyped } from "../frames/definition.ts";
import { isBroadcast } from "../frames/pairing.ts";
import { Line, type Port } from "./line.ts";

/** How an emulator behaves. */
export interface EmulatorOptions<C extends Catalogue = Untyped> {
  /** In place of the protocol's own `emulator`. */
  handlers?: Handlers<C> | ((device: Device<C>) => Handlers<C>);
  /** Gets every frame in both directions, damaged ones and noise too. */
  onFrame?(frame: Frame): void;
  /** Gets what a handler threw, with its file and line. By default that goes to the console. */
  onError?(message: string): void;
}

/** The device's side of a protocol. Disposal lets go of the port, and leaves it open. */
export interface Emulator<C extends Catalogue = Untyped> extends Device<C>, Disposable {
  /** Resolves when the port ends or the emulator is closed, and rejects when the port fails. */
  readonly ended: Promise<void>;
  /** The same as disposal. */
  close(): void;
}

/**
 * Answers the requests that arrive on a port, one after the other. Damaged frames get no answer.
 * A request that breaks its `agrees` still goes to its handler, which may refuse it.
 *
 * ```ts
 * using device = emulate(thermo, port, { handlers: { read: () => ({ celsius: 21.5 }) } });
 * await device.ended;
 * ```
 */
export function emulate<C extends Catalogue>(
  protocol: Protocol<C>,
  port: Port,
  options: EmulatorOptions<C> = {},
): Emulator<C> {
  const { handlers: given = protocol.emulator, onError = console.error } = options;
  if (!given) throw new Error(`${protocol.name} has no emulator; add one, or give handlers`);
  const { messages } = protocol.description;
  const { shared, pairBy, failures, broadcast } = protocol.exchanges;
  const stop = new AbortController();
  /** The request whose handler is running. */
  let current: Layer | undefined;
  let queue = Promise.resolve();

  function send(message: string, fields: unknown): void {
    if (stop.signal.aborted) return;
    // A message's own reply is listed after it.
    const listed = messages.filter(({ name }) => name === message);
    const sent = listed.at(-1);
    if (sent?.role === "reply" && current && isBroadcast(broadcast, current.fields)) return;
    const all: Fields = {};
    for (const { name, optional } of sent?.role === "reply" ? sent.fields : []) {
      const inherited = pairBy.includes(name) || shared.includes(name) && !optional;
      if (inherited && current?.fields[name] !== undefined) all[name] = current.fields[name];
    }
    const encode = listed.length > 1 ? protocol.encodeReply : protocol.encode;
    const bytes = encode(message, Object.assign(all, fields) as never, line.state, current?.fields);
    line.write(bytes).catch(close);
  }

  async function answer(request: Layer): Promise<void> {
    const { message, fields } = current = request;
    try {
      const reply = Object.hasOwn(handlers, message) && await handlers[message]!(fields as never);
      if (!reply) return;
      const replies = messages.filter(({ name, answers }) =>
        !failures.includes(name) && (answers?.includes(message) || answers?.includes("*"))
      );
      const usual = replies.find(({ name }) => name === message) ?? replies[0];
      if (!usual) throw new Error(`no message answers ${message}; use device.send`);
      send(usual.name, reply);
    } catch (thrown) {
      onError(blame(thrown));
    } finally {
      current = undefined;
    }
  }

  function close(): void {
    stop.abort();
    line.close();
  }

  const line = new Line([protocol], port, "rx", (frame, own) => {
    options.onFrame?.(frame);
    const [layer] = frame.layers;
    if (!own && !isDamaged(frame) && layer.role !== "reply") {
      queue = queue.then(() => answer(layer));
    }
  });
  const device: Device<C> = { send, signal: stop.signal };
  const handlers = typeof given === "function" ? given(device) : given;
  const names = messages.map(({ name }) => name);
  const unknown = Object.keys(handlers).find((name) => names.length && !names.includes(name));
  if (unknown) {
    close();
    throw new Error(
      `the emulator handles "${unknown}", which is no message${didYouMean(unknown, names)}`,
    );
  }
  const ended = line.ended.then(() => queue).finally(() => stop.abort());
  // Nobody has to listen for the end, and a port that fails must not end the process.
  ended.catch(() => {});
  return { ...device, ended, close, [Symbol.dispose]: close };
}
