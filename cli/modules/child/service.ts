import { builtIns } from "../../../protocols/builtin/table.ts";
import type { Chunk, Frame } from "../../../protocols/core/frame.ts";
import { attached } from "../../../protocols/kit/schema/values.ts";
import { type AnyProtocol, protocolFromSchema } from "../../../protocols/mod.ts";
import { SharedDevice } from "../talk/shared_device.ts";
import { startTalk, type Talk, type Task } from "../talk/talk.ts";
import { typedMessage } from "../talk/words.ts";
import {
  type GiveFrames,
  isPacket,
  type ModuleToLoad,
  type ReplyHead,
  type Request,
} from "../ipc/requests.ts";
import { Guard } from "./guard.ts";
import type { GuardedPackets } from "./guarded_packets.ts";
import { GuardedStream } from "./guarded_stream.ts";
import { importProtocols } from "./importing.ts";

export type SendReply = (head: ReplyHead, value?: unknown, frames?: Frame[]) => void;

/** Does what Lempo asks of a module's process. */
export class Service {
  readonly #reply: SendReply;
  readonly #guard: Guard;
  readonly #protocols: AnyProtocol[] = [];
  readonly #decoders = new Map<number, { stream?: GuardedStream; packets?: GuardedPackets }>();
  readonly #device = new SharedDevice();
  readonly #talks = new Map<number, Talk>();

  constructor(reply: SendReply) {
    this.#reply = reply;
    this.#guard = new Guard(() => reply({ is: "busy" }));
  }

  /** Resolves when the next request may start. A talk's own result comes later. */
  async serve(
    id: string,
    request: Request,
    chunks: Chunk[],
  ): Promise<{ value?: unknown; later?: Promise<void> } | void> {
    switch (request.do) {
      case "load":
        return { value: await this.#load(request.modules, request.seal) };
      case "encode":
        return { value: typedMessage(this.#protocols, request.words, request.reply).bytes };
      case "decode":
        return await this.#decode(id, request, chunks);
      case "drop":
        return void this.#decoders.delete(request.decoder);
      case "talk": {
        const talk = this.#startTalk(id, request.task, chunks);
        this.#talks.set(request.talk, talk);
        return { later: talk.done.finally(() => this.#talks.delete(request.talk)) };
      }
      case "ask": {
        const talk = this.#talks.get(request.talk);
        if (!talk?.ask) throw new Error("the port has closed");
        return { later: talk.ask() };
      }
      case "feed":
        return this.#talks.get(request.talk)?.feed(request.bytes);
    }
  }

  /** The chunks are all packets, or all of a byte stream. */
  async #decode(
    id: string,
    { decoder: key, options, afterwards }: Request & { do: "decode" },
    chunks: Chunk[],
  ): Promise<void> {
    const give: GiveFrames = (frames, progress) =>
      this.#reply({ is: "output", id }, progress, frames);
    const decoder = this.#decoders.get(key) ?? {};
    this.#decoders.set(key, decoder);
    const [packets, pieces] = isPacket(chunks[0]) ? [chunks, []] : [[], chunks];
    if (pieces.length) decoder.stream ??= new GuardedStream(this.#protocols, options, this.#guard);
    if (packets.length) {
      const { GuardedPackets } = await import("./guarded_packets.ts");
      decoder.packets ??= new GuardedPackets(this.#protocols, options, this.#guard);
    }
    if (decoder.stream?.decode(pieces, afterwards, give) === false) return;
    decoder.packets?.decode(packets, afterwards, give);
  }

  async #load(modules: ModuleToLoad[], seal: boolean): Promise<unknown> {
    const loaded = await importProtocols(modules, seal);
    loaded.forEach((protocol, index) => this.#protocols[modules[index].place] = protocol);
    const files = modules.filter(({ location }) => location.startsWith("file:"));
    if (files.length) this.#guard.label = files.map(({ label }) => label).join(" or ");
    return await Promise.all(loaded.map(async ({ name, description, daemon, schema, engine }) => ({
      description,
      daemon,
      schema: JSON.stringify(schema),
      decodesBySchema: !seal && attached(engine) === schema && isPlainData(schema),
      builtIn: !seal && Object.hasOwn(builtIns, name) &&
          (await builtIns[name]()).default.engine === engine
        ? name
        : undefined,
    })));
  }

  #startTalk(id: string, task: Task, chunks: Chunk[]): Talk {
    const protocols = this.#protocols.map((each) => this.#guard.protocol(each));
    return startTalk(protocols, task, {
      recorded: chunks,
      write: (value) => this.#reply({ is: "output", id }, value),
      onFrame: (frame) => this.#reply({ is: "output", id }, undefined, [frame]),
      notify: (value) => this.#reply({ is: "notice" }, value),
    }, this.#device);
  }
}

/** Whether JSON holds all of a schema that decoding needs. */
function isPlainData(schema: unknown): boolean {
  try {
    return Boolean(protocolFromSchema(JSON.parse(JSON.stringify(schema))));
  } catch {
    return false;
  }
}
