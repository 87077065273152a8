import type { Fields, Frame, Layer } from "../../core/frame.ts";
import { isDamaged } from "../frames/agreement.ts";
import type { Catalogue, Message, Protocol, Untyped } from "../frames/definition.ts";
import { isBroadcast, replyTest } from "../frames/pairing.ts";
import { Line, type Port } from "./line.ts";

/** How a client behaves. */
export interface ClientOptions<C extends Catalogue = Untyped> {
  /** How many milliseconds a request waits for its reply: 1000 by default. */
  timeout?: number;
  /** Gets each good message that is no reply to a waiting request. */
  onMessage?(message: Message<C>): void;
  /** Gets every frame in both directions, damaged ones and noise too. */
  onFrame?(frame: Frame): void;
}

/** How one request behaves. */
export interface RequestOptions {
  /** In milliseconds, in place of the client's. */
  timeout?: number;
  /** Gives the request up. */
  signal?: AbortSignal;
}

/** No reply came in time. */
export class TimeoutError extends Error {
  /** Tells it from other errors. */
  override name = "TimeoutError";
}

/** The reply was one that the protocol marks with `fails`. */
export class ReplyError extends Error {
  /** Tells it from other errors. */
  override name = "ReplyError";
  /** That reply. */
  readonly reply: { message: string; fields: Fields };

  /** Made by the client. */
  constructor(request: string, reply: { message: string; fields: Fields }) {
    const values = Object.entries(reply.fields).map(([name, value]) => ` ${name}=${value}`);
    super(`${request} failed: ${reply.message}${values.join("")}`);
    this.reply = reply;
  }
}

/** The program's side of a protocol. Disposal lets go of the port, and leaves it open. */
export interface Client<C extends Catalogue = Untyped> extends Disposable {
  /** Sends a request, and resolves to its reply. Requests take turns. A broadcast resolves to itself. */
  request<K extends keyof C & string>(
    message: K,
    fields?: C[K]["input"],
    options?: RequestOptions,
  ): Promise<C[K]["answer"]>;
  /** Sends a message, and waits for nothing. */
  send<K extends keyof C & string>(message: K, fields?: C[K]["input"]): Promise<void>;
  /** The same as disposal. */
  close(): void;
}

interface Waiting {
  message: string;
  fields: Fields;
  framing?: Fields;
  /** The last error of a frame that came meanwhile, which may have been the reply. */
  damage?: string;
  resolve(reply: Layer): void;
  reject(error: unknown): void;
}

/**
 * Talks to a device over a port.
 *
 * ```ts
 * using client = connect(thermo, await Deno.connect({ port: 9000 }));
 * const { fields } = await client.request("read", { channel: 1 });
 * ```
 */
export function connect<C extends Catalogue>(
  protocol: Protocol<C>,
  port: Port,
  options: ClientOptions<C> = {},
): Client<C> {
  const { pairBy, sequence, failures, broadcast } = protocol.exchanges;
  const isReplyTo = replyTest(pairBy);
  const { messages } = protocol.description;
  let waiting: Waiting | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let closedBy: Error | undefined;
  let count = 0;

  /** A protocol that names no replies for a request is answered by whatever comes next. */
  function answers(request: Waiting, reply: Layer): boolean {
    const named = (each: { answers?: string[] }) =>
      each.answers?.includes(request.message) || each.answers?.includes("*");
    if (!messages.some(named)) return isReplyTo(request, ["*"], reply.fields);
    const own = messages.find(({ name, role }) => name === reply.message && role === reply.role);
    return isReplyTo(request, own?.answers ?? [], reply.fields);
  }

  const line = new Line([protocol], port, "tx", (frame, own) => {
    options.onFrame?.(frame);
    const [layer] = frame.layers;
    if (own) {
      // Decoded, the request has its defaults filled in, and names for its numbers.
      if (waiting && layer?.message === waiting.message) Object.assign(waiting, layer);
    } else if (isDamaged(frame)) {
      if (waiting) waiting.damage = frame.errors[0];
    } else if (waiting && answers(waiting, layer)) {
      waiting.resolve(layer);
      waiting = undefined;
    } else options.onMessage?.({ message: layer.message, fields: layer.fields } as Message<C>);
  });
  const end = (error: Error) => {
    closedBy ??= error;
    waiting?.reject(closedBy);
  };
  const close = () => {
    end(new Error("the client is closed"));
    line.close();
  };
  line.ended.then(() => end(new Error("the port has closed")), end);

  function encode(message: string, fields: Fields): Uint8Array {
    if (closedBy) throw closedBy;
    const isCounted = sequence && messages.find(({ name }) => name === message)?.fields
      .some(({ name }) => name === sequence.name);
    const counted = isCounted && { [sequence.name]: ++count % sequence.values };
    return protocol.encode(message, { ...counted, ...fields } as never, line.state);
  }

  async function exchange(message: string, fields: Fields, own: RequestOptions): Promise<unknown> {
    const { signal, timeout = options.timeout ?? 1000 } = own;
    signal?.throwIfAborted();
    const bytes = encode(message, fields);
    const { promise, resolve, reject } = Promise.withResolvers<Layer>();
    const request: Waiting = waiting = { message, fields, resolve, reject };
    const abort = () => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    const timer = setTimeout(() => {
      const damage = request.damage ? `; what came had an error: ${request.damage}` : "";
      reject(new TimeoutError(`no reply to ${message} within ${timeout} ms${damage}`));
    }, timeout);
    try {
      const written = line.write(bytes).catch(reject);
      if (isBroadcast(broadcast, request.fields)) {
        written.then(() => resolve({ protocol: protocol.name, message, fields: request.fields }));
      }
      const layer = await promise;
      const reply = { message: layer.message, fields: layer.fields };
      if (failures.includes(reply.message)) throw new ReplyError(message, reply);
      return reply;
    } finally {
      waiting = undefined;
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  function inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = queue.then(action);
    queue = result.catch(() => {});
    return result;
  }

  return {
    request: (message, fields, own = {}) =>
      inTurn(() => exchange(message, fields as Fields ?? {}, own)),
    send: (message, fields) => inTurn(() => line.write(encode(message, fields as Fields ?? {}))),
    close,
    [Symbol.dispose]: close,
  };
}
