/** All the connections whose payload is being decoded, within a bound of memory. */
import type { Frame } from "../../frame.ts";
import type { Packet } from "../packet.ts";
import type { Side } from "./connections.ts";
import { Conversation, type Service } from "./conversation.ts";

const MAX_WEIGHT = 32 << 20;

/** The service of a connection that this side serves, if any. */
export type Services = (server: Side) => Service | undefined;

export class Conversations {
  readonly #services: Services;
  /** Those that take memory, with when each last got a packet and what it weighed then. */
  readonly #active = new Map<Conversation, { turn: number; weight: number }>();
  readonly #holding = new Set<Conversation>();
  #weight = 0;
  #turn = 0;

  constructor(services: Services) {
    this.#services = services;
  }

  /** How many hold bytes that have not become messages yet. */
  get holding(): number {
    return this.#holding.size;
  }

  /** Decodes a packet's payload. Messages that belong to no packet are added to `frames`. */
  take(packet: Packet, sender: Side, frames: Frame[]): void {
    if (sender.conversation === undefined) {
      sender.conversation = sender.peer.conversation = this.#open(sender);
    }
    const { conversation } = sender;
    if (!conversation) return;
    conversation.take(packet, frames);
    this.#weigh(conversation);
    if (this.#weight > MAX_WEIGHT) this.#endOldest(frames);
  }

  idle(now: number, frames: Frame[]): void {
    for (const conversation of this.#holding) {
      conversation.idle(now, frames);
      if (!conversation.holding) this.#weigh(conversation);
    }
  }

  end(frames: Frame[]): void {
    for (const conversation of this.#active.keys()) this.#end(conversation, frames);
  }

  /** Where both ports have a service, the server is the one that was called, or the lower one. */
  #open(sender: Side): Conversation | null {
    const { peer } = sender;
    const called = sender.opened || !peer.opened && peer.port <= sender.port ? peer : sender;
    const [first, second] = [this.#services(called), this.#services(called.peer)];
    const sure = (service?: Service) => service && (!service.tentative || service.showsData);
    if (second && (!first || sure(second) && !sure(first))) return new Conversation(called, second);
    return first ? new Conversation(called.peer, first) : null;
  }

  #weigh(conversation: Conversation): void {
    const { weight, holding } = conversation;
    const entry = this.#active.get(conversation);
    this.#weight += weight - (entry?.weight ?? 0);
    if (!weight) this.#active.delete(conversation);
    else if (!entry) this.#active.set(conversation, { turn: this.#turn++, weight });
    else [entry.turn, entry.weight] = [this.#turn++, weight];
    if (holding) this.#holding.add(conversation);
    else if (this.#holding.size) this.#holding.delete(conversation);
  }

  #endOldest(frames: Frame[]): void {
    for (const [conversation] of [...this.#active].sort(([, a], [, b]) => a.turn - b.turn)) {
      if (this.#weight <= MAX_WEIGHT * 0.75) return;
      this.#end(conversation, frames);
    }
  }

  #end(conversation: Conversation, frames: Frame[]): void {
    conversation.end(frames);
    this.#weigh(conversation);
  }
}
