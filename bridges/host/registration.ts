import { type Captured, isChunk } from "../../protocols/core/chunk.ts";
import { pack, receive, send } from "../channel/envelope.ts";
import { describeEvent } from "../lines/events.ts";
import { waitUnlessStalled } from "../stall_timeout.ts";
import type { Source, SourceContext, SourcePlan } from "../source.ts";
import { History } from "./history.ts";
import { blankInfo, type BridgeInfo } from "./info.ts";
import { listenAs, stopListening } from "./sockets.ts";
import type { Request } from "./wire.ts";

/** What the registry needs to know about a bridge, besides its source. */
export interface Listing
  extends Pick<BridgeInfo, "name" | "protocols" | "registers" | "ports" | "recording"> {
  /** How many chunks to keep for `attach`. */
  history: number;
  /** Called when the bridge must keep running after its view ends. */
  onKeep?(): void;
}

const maxRequestBytes = 1 << 20;
const maxWarnings = 8;
const maxNoteLength = 1000;

/** The id that a bridge of this process gets. */
export function ownId(kind: string): string {
  return `${kind}-${Deno.pid}`;
}

/** The same source, which any shell can list, control and attach to while it runs. */
export function registered(plan: SourcePlan, listing: Listing): SourcePlan {
  return { ...plan, open: (context) => new Registration(plan, listing).open(context) };
}

class Registration {
  readonly #plan: SourcePlan;
  readonly #listing: Listing;
  readonly #info: BridgeInfo;
  readonly #history: History;
  readonly #serving = new Map<Deno.Conn, Promise<void>>();
  /** The bridge's first warnings, which `--detach` prints. */
  readonly #warnings: string[] = [];
  #source!: Source;
  #listener?: Deno.Listener;
  #notify!: SourceContext["notify"];
  /** Events from `toggle` and `note`, which are yielded between the source's batches. */
  #pending: Captured[] = [];
  #wake?: () => void;

  constructor(plan: SourcePlan, listing: Listing) {
    const { name, protocols, registers, ports, recording, history } = this.#listing = listing;
    const started = new Date().toISOString();
    this.#plan = plan;
    this.#history = new History(history);
    const { kind, stream } = plan;
    this.#info = {
      ...blankInfo(ownId(kind)),
      name,
      protocols,
      registers,
      stream,
      recording,
      started,
    };
    if (ports?.length) Object.assign(this.#info, { port: ports[0], ports });
  }

  async open(context: SourceContext): Promise<Source> {
    this.#notify = (message) => {
      this.#history.addNotice(message);
      context.notify(message);
    };
    const source = this.#source = await this.#plan.open({ ...context, notify: this.#notify });
    const { from, to, hint } = source;
    Object.assign(this.#info, { from, to, hint, status: "running" });
    try {
      this.#listener = listenAs(this.#info.id);
      this.#accept(this.#listener);
    } catch (error) {
      this.#notify(`lempo list will not find this bridge: ${(error as Error).message}`);
    }
    return {
      ...source,
      warn: (message) => void ((this.#info.warning = message) && this.#notify(message)),
      batches: () => this.#batches(),
      stop: () => this.#stop(),
    };
  }

  async #stop(): Promise<void> {
    await this.#source.stop();
    this.#leaveRegistry();
  }

  async *#batches(): AsyncGenerator<Captured[]> {
    const batches = this.#source.batches()[Symbol.asyncIterator]();
    let failure;
    try {
      for (let next = batches.next();;) {
        const result = this.#pending.length ? undefined : await this.#orWake(next);
        if (result?.done) return;
        const batch = result ? this.#count(result.value) : this.#pending.splice(0);
        if (batch.length) this.#history.addBatch(batch);
        if (batch.length) yield batch;
        if (result) next = batches.next();
      }
    } catch (error) {
      failure = (error as Error).message;
      throw error;
    } finally {
      this.#leaveRegistry();
      this.#history.end(failure);
      await waitUnlessStalled(Promise.all(this.#serving.values()), 2);
      for (const connection of this.#serving.keys()) connection[Symbol.dispose]();
    }
  }

  #orWake<T>(promise: Promise<T>): Promise<T | void> {
    return new Promise((resolve, reject) => {
      this.#wake = resolve;
      promise.then(resolve, reject);
    });
  }

  /** Counts a batch, and returns what of it is logged. */
  #count(batch: Captured[]): Captured[] {
    const info = this.#info;
    for (const item of batch) {
      if (isChunk(item)) {
        const tally = info[item.dir ?? "other"];
        tally.chunks++;
        tally.bytes += item.bytes.length;
      } else if (item.event === "line") info.line = item.value;
      else if (item.event.endsWith("dropped")) info.dropped += Number(item.value) || 0;
      else if (item.event === "device") {
        info.status = item.value === "lost" ? "device lost" : "running";
      } else if (item.event === "warning" && this.#warnings.length < maxWarnings) {
        this.#warnings.push(describeEvent(item));
      }
    }
    return info.logging ? batch : batch.filter((item) => !isChunk(item));
  }

  #addEvent(event: string, value: string): void {
    this.#pending.push({ time: Date.now() * 1000, event, value });
    this.#wake?.();
  }

  #leaveRegistry(): void {
    if (this.#listener) stopListening(this.#info.id, this.#listener);
    this.#listener = undefined;
  }

  async #accept(listener: Deno.Listener): Promise<void> {
    for await (const connection of listener) {
      // A client that disconnects or sends a bad request must not affect the bridge.
      const served = this.#serve(connection).catch(() => {}).finally(() => {
        connection[Symbol.dispose]();
        this.#serving.delete(connection);
      });
      this.#serving.set(connection, served);
    }
  }

  async #serve(connection: Deno.Conn): Promise<void> {
    const request = (await receive<Request>(connection, maxRequestBytes))?.head;
    if (!request) return;
    const answer = await this.#handle(request).then(
      (result) => ({ result }),
      (error) => ({ error: (error as Error).message }),
    );
    await send(connection, pack(answer));
    if (request.op !== "attach" && request.op !== "history") return;
    const messages = request.op === "attach" ? this.#history.messages() : this.#history.snapshot();
    for await (const message of messages) await send(connection, message);
  }

  async #handle(request: Request): Promise<unknown> {
    const { control } = this.#source;
    const info = this.#info;
    switch (request.op) {
      case "info":
      case "attach":
      case "history":
        return { ...info, ...this.#source.facts?.(), commands: control?.commands ?? [] };
      case "toggle":
        if (this.#source.toggle) return this.#source.toggle();
        info.logging = !info.logging;
        this.#addEvent("logging", info.logging ? "on" : "off");
        return info.logging;
      case "note":
        return this.#addEvent("note", String(request.text).slice(0, maxNoteLength));
      case "warnings":
        return this.#warnings;
      case "keep":
        return this.#listing.onKeep?.();
      case "destroy":
        await this.#stop();
        return info;
      case "command":
        if (!control) throw new Error(`${info.id} takes no commands`);
        return await control.command(request.name, request.args);
      default:
        throw new Error(`${info.id} was started by another version of Lempo, which cannot do this`);
    }
  }
}
