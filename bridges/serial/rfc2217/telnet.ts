import type { Poll } from "../../../ffi/poll.ts";
import { TcpEnd } from "../ends/tcp.ts";
import { DO, DONT, escaped, IAC, SB, SE, TelnetParser, WILL, WONT } from "./telnet_parser.ts";

const [BINARY, SUPPRESS_GO_AHEAD, COM_PORT] = [0, 3, 44];
const supported = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT];
/** A peer that asks and never reads the answers is not read either, past so many. */
const maxWaitingWrites = 1024;

export interface ComPortListener {
  data(bytes: Uint8Array): void;
  command(code: number, value: Uint8Array): void;
}

/** A binary Telnet connection that carries data and COM-PORT-OPTION commands, for either side. */
export class Telnet {
  /** Whether the peer has agreed to the COM-PORT-OPTION. Unset until it has said. */
  agreed?: boolean;
  readonly #tcp: TcpEnd;
  readonly #waiting: Uint8Array[] = [];
  /** Each WILL and DO that was sent, which is never sent twice: that would make a loop. */
  readonly #offered = new Set<number>();

  constructor(fd: number, side: "client" | "server", listener: ComPortListener) {
    const parser = new TelnetParser({
      data: (bytes) => listener.data(bytes),
      option: (verb, option) => this.#negotiate(verb, option),
      subnegotiation(bytes) {
        if (bytes[0] === COM_PORT && bytes.length > 1) listener.command(bytes[1], bytes.slice(2));
      },
    });
    this.#tcp = new TcpEnd(fd, { data: (bytes) => parser.push(bytes) });
    this.#offer(side === "client" ? WILL : DO, COM_PORT);
    for (const verb of [WILL, DO]) {
      for (const option of [BINARY, SUPPRESS_GO_AHEAD]) this.#offer(verb, option);
    }
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    const waiting = this.#waiting.length;
    this.#tcp.watch(poll, reading && waiting < maxWaitingWrites, writing || waiting > 0);
  }

  receive(poll: Poll, reading: boolean): void {
    this.#tcp.receive(poll, reading && this.#waiting.length < maxWaitingWrites);
    this.#flush();
  }

  write(bytes: Uint8Array): number {
    if (!this.#flush()) return 0;
    this.#waiting.push(escaped(bytes));
    this.#flush();
    return bytes.length;
  }

  unsent(): number {
    return this.#waiting.reduce((sum, { length }) => sum + length, 0);
  }

  /** It leaves with the next `receive` or `write`. */
  command(code: number, value: Uint8Array): void {
    this.#waiting.push(Uint8Array.of(IAC, SB, COM_PORT, code, ...escaped(value), IAC, SE));
  }

  close(): void {
    this.#tcp.close();
  }

  #flush(): boolean {
    for (let next; (next = this.#waiting[0]); this.#waiting.shift()) {
      this.#waiting[0] = next.subarray(this.#tcp.write(next));
      if (this.#waiting[0].length) return false;
    }
    return true;
  }

  #negotiate(verb: number, option: number): void {
    if (option === COM_PORT) this.agreed ||= verb === WILL || verb === DO;
    if (verb === WONT || verb === DONT) return;
    if (supported.includes(option)) this.#offer(verb === DO ? WILL : DO, option);
    else this.#waiting.push(Uint8Array.of(IAC, verb === DO ? WONT : DONT, option));
  }

  #offer(verb: number, option: number): void {
    if (this.#offered.has(verb << 8 | option)) return;
    this.#offered.add(verb << 8 | option);
    this.#waiting.push(Uint8Array.of(IAC, verb, option));
  }
}
