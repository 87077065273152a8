import type { Fields } from "../../frame.ts";

/** Enough for any pipelining, and a bound for requests that nobody answers. */
const MAX_WAITING = 64;

export interface Request {
  message: string;
  fields: Fields;
  /** A reply may name its request by the selector that it had. */
  framing?: Fields;
  time: number | null;
}

/** Whether a reply that `answers` some messages, and has these fields, is one to this request. */
export function isReplyTo(
  request: Omit<Request, "time">,
  answers: readonly string[],
  fields: Fields,
  pairBy: readonly string[],
): boolean {
  if (!answers.includes(request.message) && !answers.includes("*")) return false;
  for (const name of pairBy) {
    const told = fields[name];
    if (told === undefined) continue;
    const asked = request.fields[name] ?? request.framing?.[name];
    if (asked === told || asked === undefined) continue;
    if (typeof asked !== "object" || String(asked) !== String(told)) return false;
  }
  return true;
}

/** The requests of a conversation that still wait for their reply. */
export class Pairing {
  readonly #pairBy: readonly string[];
  readonly #waiting: Request[] = [];

  constructor(pairBy: readonly string[]) {
    this.#pairBy = pairBy;
  }

  ask(request: Request): void {
    if (this.#waiting.push(request) > MAX_WAITING) this.#waiting.shift();
  }

  /** Takes the request of a reply. Of several alike the newest is it, as the others timed out. */
  answer(answers: readonly string[], fields: Fields): Request | undefined {
    const waiting = this.#waiting;
    for (let index = waiting.length - 1; index >= 0; index--) {
      if (!isReplyTo(waiting[index], answers, fields, this.#pairBy)) continue;
      return index === waiting.length - 1 ? waiting.pop() : waiting.splice(index, 1)[0];
    }
  }
}
