/** All the connections whose payload is being decoded, within a bound of memory. */
import type { Frame } from "../../core/frame.ts";
import type { Packet } from "../packet.ts";
import type { Side } from "../side.ts";
import { Conversation, type Service } from "./conversation.ts";
import { LruList } from "./lru_list.ts";

const MAX_MEMORY = 12 << 20;
/**
 * Many connections ask once and stay open. So a decoder is freed, if it can be, when this many newer
 * conversations have begun. Left until eviction, all their parts moved to V8's old space.
 */
const NEWEST = 16;

/** The service of a connection that this side serves, if any. */
export type Services = (server: Side) => Service | undefined;

export class Conversations {
  /** The frames of messages that no packet completed, until the decoder returns them. */
  readonly extraFrames: Frame[] = [];
  readonly #services: Services;
  readonly #active = new LruList<Conversation>();
  readonly #holding = new Set<Conversation>();
  readonly #newest = new Array<Conversation | undefined>(NEWEST).fill(undefined);
  #memory = 0;
  #opened = 0;

  constructor(services: Services) {
    this.#services = services;
  }

  /** How many hold bytes that have not become messages yet. */
  get holding(): number {
    return this.#holding.size;
  }

  /** Decodes a packet's payload. */
  take(packet: Packet, sender: Side): void {
    if (sender.conversation === undefined) this.#open(packet, sender);
    const { conversation } = sender;
    if (conversation instanceof Conversation) {
      conversation.take(packet);
      this.#countMemory(conversation);
      if (conversation.finished) this.#evict(conversation);
      if (this.#memory > MAX_MEMORY) this.#evictOldest();
    }
    packet.frame.dir ??= sender.dir;
  }

  idle(now: number): void {
    for (const conversation of this.#holding) {
      conversation.idle(now);
      if (!conversation.holding) this.#countMemory(conversation);
    }
  }

  end(): void {
    const inOrder = [...this.#active].sort((a, b) => a.number - b.number);
    for (const conversation of inOrder) this.#evict(conversation);
  }

  /** Where both ports have a service, the server is the one connected to, or the lower one. */
  #open(packet: Packet, sender: Side): void {
    const { peer } = sender;
    const called = sender.opened || !peer.opened && peer.port <= sender.port ? peer : sender;
    const first = this.#services(called), second = this.#services(called.peer);
    const reversed = second && (!first || isChosen(second) && !isChosen(first));
    const client = reversed ? called : called.peer;
    const service = reversed ? second : first;
    if (!service) {
      sender.conversation = peer.conversation = null;
    } else if (packet.at < packet.wireEnd) {
      const conversation = new Conversation(packet, client, service, this.extraFrames);
      conversation.number = this.#opened++;
      this.#newest[conversation.number % NEWEST]?.dropBlankDecoder();
      this.#newest[conversation.number % NEWEST] = conversation;
      sender.conversation = peer.conversation = conversation;
    } else if (!service.tentative) {
      // Nothing is set up before there is payload, which makes a flood of SYNs cheap.
      sender.dir = sender === client ? "tx" : "rx";
    }
  }

  #countMemory(conversation: Conversation): void {
    const { memory, holding } = conversation;
    this.#memory += memory - conversation.countedMemory;
    conversation.countedMemory = memory;
    this.#active.use(conversation);
    if (holding) this.#holding.add(conversation);
    else if (this.#holding.size) this.#holding.delete(conversation);
  }

  #evictOldest(): void {
    while (this.#memory > MAX_MEMORY * 0.75) this.#evict(this.#active.oldest!);
  }

  #evict(conversation: Conversation): void {
    conversation.evict();
    this.#memory -= conversation.countedMemory;
    this.#active.remove(conversation);
    if (this.#holding.size) this.#holding.delete(conversation);
  }
}

/** Whether a service is meant for its port, and not just tried on all. */
function isChosen({ tentative, showsData }: Service): boolean {
  return !tentative || showsData === true;
}
