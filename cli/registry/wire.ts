/** What travels over a control socket: messages of a JSON head and a body of bytes. */
import { type Captured, type Chunk, isChunk, type LineEvent } from "../../bridges/chunk.ts";

/** A client sends one request per connection. */
export type Request =
  | { op: "info" | "toggle" | "destroy" | "keep" | "attach" }
  | { op: "command"; name: string; args: string };

/** A request's answer. After that of `attach` come records and notices, and a last answer. */
export interface Head {
  result?: unknown;
  error?: string;
  records?: (LineEvent | Omit<Chunk, "bytes"> & { size: number })[];
  notice?: string;
}

export interface Message<H> {
  head: H;
  body: Uint8Array;
}

const prefixBytes = 8;

export function pack(head: Request | Head, bodies: Uint8Array[] = []): Uint8Array {
  const json = new TextEncoder().encode(JSON.stringify(head));
  const bodyBytes = bodies.reduce((sum, { length }) => sum + length, 0);
  const message = new Uint8Array(prefixBytes + json.length + bodyBytes);
  const view = new DataView(message.buffer);
  view.setUint32(0, json.length);
  view.setUint32(4, bodyBytes);
  let at = prefixBytes;
  for (const part of [json, ...bodies]) {
    message.set(part, at);
    at += part.length;
  }
  return message;
}

export function packBatch(batch: Captured[]): Uint8Array {
  const records = batch.map((item) =>
    isChunk(item) ? { ...item, bytes: undefined, size: item.bytes.length } : item
  );
  return pack({ records }, batch.filter(isChunk).map(({ bytes }) => bytes));
}

export function unpackBatch({ head, body }: Message<Head>): Captured[] {
  let at = 0;
  return (head.records ?? []).map((record) => {
    if (!("size" in record)) return record;
    const { size, ...details } = record;
    return { ...details, bytes: body.subarray(at, at += size) };
  });
}

/** The next message, or nothing if the connection ends first or the message is too large. */
export async function receive<H>(
  connection: Deno.Conn,
  maxBytes = 1 << 28,
): Promise<Message<H> | undefined> {
  const prefix = await readExactly(connection, prefixBytes);
  if (!prefix) return;
  const view = new DataView(prefix.buffer);
  const headBytes = view.getUint32(0);
  const size = headBytes + view.getUint32(4);
  const rest = size <= maxBytes ? await readExactly(connection, size) : undefined;
  if (!rest) return;
  const head = JSON.parse(new TextDecoder().decode(rest.subarray(0, headBytes)));
  return { head, body: rest.subarray(headBytes) };
}

export async function send(connection: Deno.Conn, message: Uint8Array): Promise<void> {
  while (message.length) message = message.subarray(await connection.write(message));
}

async function readExactly(connection: Deno.Conn, size: number): Promise<Uint8Array | undefined> {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size;) {
    const count = await connection.read(bytes.subarray(at)).catch(() => null);
    if (count === null) return;
    at += count;
  }
  return bytes;
}
