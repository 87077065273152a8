import type { Fields } from "../../core/frame.ts";
import { generate } from "../fields/codec.ts";
import type { ProtocolSchema } from "../schema/nodes.ts";

/** No program gives a request up within this many microseconds, so the next was sent with it. */
const PIPELINED = 20_000;
/** Enough for any pipelining, and a bound for requests that nobody answers. */
const MAX_WAITING = 64;

export interface Request {
  message: string;
  fields: Fields;
  /** A reply may name its request by the selector that it had. */
  framing?: Fields;
  time: number | null;
  /** Those of its frame. */
  errors?: string[];
}

/** Whether a reply that `answers` some messages, and has these fields, is one to this request. */
export type ReplyTest = (
  request: Omit<Request, "time">,
  answers: readonly string[],
  fields: Fields,
) => boolean;

/** The test for a protocol that pairs by some fields, with their names in its code. */
export function replyTest(pairBy: readonly string[]): ReplyTest {
  return generate((capture) => {
    const steps = pairBy.map((name) => JSON.stringify(name)).map((key) =>
      `if ((replied = fields[${key}]) !== undefined) {
        const asked = request.fields[${key}] ?? request.framing?.[${key}];
        if (asked !== replied && ${capture(differ)}(asked, replied)) return false;
      }`
    );
    return `return (request, answers, fields) => {
      if (answers[0] !== request.message && !${
      capture(covers)
    }(answers, request.message)) return false;
      let replied;
      ${steps.join("\n")}
      return true;
    }`;
  });
}

export function covers(answers: readonly string[], message: string): boolean {
  return answers.includes(message) || answers.includes("*");
}

function differ(asked: unknown, replied: unknown): boolean {
  return asked !== undefined && (typeof asked !== "object" || String(asked) !== String(replied));
}

export type Broadcast = NonNullable<ProtocolSchema["broadcast"]>;

export function isBroadcast(broadcast: Broadcast | undefined, fields: Fields): boolean {
  return broadcast !== undefined && fields[broadcast.field] === broadcast.value;
}

export function noReplyToBroadcast({ field, value }: Broadcast): string {
  return `${field} ${value} is a broadcast, which has no reply`;
}

/** The `answers` of a frame whose message is not known yet. */
export const anyRequest: readonly string[] = ["*"];

/** The requests of a conversation that still wait for their reply. */
export class Pairing {
  readonly #isReplyTo: ReplyTest;
  readonly #inOrder: boolean;
  readonly #waiting: Request[] = [];

  /** With `inOrder`, requests that were sent together are answered oldest first. */
  constructor(isReplyTo: ReplyTest, inOrder: boolean) {
    this.#isReplyTo = isReplyTo;
    this.#inOrder = inOrder;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  add(request: Request): void {
    if (this.#waiting.push(request) > MAX_WAITING) this.#waiting.shift();
  }

  /** The request that `match` would take. */
  find(answers: readonly string[], fields: Fields): Request | undefined {
    const index = this.#indexOf(answers, fields);
    return index < 0 ? undefined : this.#waiting[index];
  }

  /** Removes and returns a reply's request. Of several it takes the newest, as the others timed out. */
  match(answers: readonly string[], fields: Fields): Request | undefined {
    const waiting = this.#waiting;
    const index = this.#indexOf(answers, fields);
    if (index < 0) return;
    return index === waiting.length - 1 ? waiting.pop() : waiting.splice(index, 1)[0];
  }

  /** Forgets and returns the earlier requests that a reply to this one could also have been for. */
  dropOlder(request: Request, fields: Fields): Request[] {
    const older = this.#waiting.slice(0, this.#waiting.indexOf(request))
      .filter((each) => this.#isReplyTo(each, anyRequest, fields));
    this.#waiting.splice(0, Infinity, ...this.#waiting.filter((each) => !older.includes(each)));
    return older;
  }

  #indexOf(answers: readonly string[], fields: Fields): number {
    const waiting = this.#waiting;
    let index = waiting.length - 1;
    while (index >= 0 && !this.#isReplyTo(waiting[index], answers, fields)) index--;
    if (!this.#inOrder) return index;
    for (let at = index - 1; at >= 0 && sentTogether(waiting[at], waiting[at + 1]); at--) {
      if (this.#isReplyTo(waiting[at], answers, fields)) index = at;
    }
    return index;
  }
}

function sentTogether(first: Request, second: Request): boolean {
  return first.time !== null && second.time !== null && second.time - first.time < PIPELINED;
}
