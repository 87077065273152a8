import type { Chunk, Decoder, Frame } from "../../../protocols/core/frame.ts";
import type { DecoderOptions } from "../../../protocols/decode/decoder.ts";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import { packetDecoder } from "../../../protocols/network/mod.ts";
import { type Afterwards, finish, type GiveFrames } from "../ipc/requests.ts";
import { type Caller, type Guard, sliceTime, timeLimit } from "./guard.ts";

/** Their frames about fill the pipe, so Lempo takes them while the next are decoded. */
const slicePackets = 128;
/** At the start, and after a slow packet, this many calls of the module get a time limit each. */
const carefulCalls = 200;
/** A packet is slow if it takes this many milliseconds. */
const slowPacket = 20;
/** So few packets at once come from a live capture that is not busy. */
const fewPackets = 16;

/**
 * Decodes packets with a time limit. A limit on each call of the module keeps all state after a
 * hang, but takes several times as long as the decoding. So while packets are many and the module
 * is quick, a slice has one limit. A hang there stops the reassembly too, which then starts afresh.
 */
export class GuardedPackets {
  readonly #open: () => Decoder;
  readonly #options: DecoderOptions;
  readonly #guard: Guard;
  #decoder: Decoder;
  #carefulLeft = carefulCalls;
  #careful = true;

  constructor(protocols: readonly AnyProtocol[], options: DecoderOptions, guard: Guard) {
    const call: Caller = (action) => {
      if (!this.#careful) return action();
      this.#carefulLeft--;
      return guard.call(action);
    };
    const guarded = protocols.map((each) => guard.protocol(each, call));
    this.#open = () => packetDecoder(guarded, options);
    this.#options = options;
    this.#guard = guard;
    this.#decoder = this.#open();
  }

  decode(packets: Chunk[], afterwards: Afterwards, give: GiveFrames): void {
    const needsCare = () => this.#carefulLeft > 0 || packets.length <= fewPackets;
    for (let next = 0; next < packets.length;) {
      const first = next;
      // For each packet of the slice. One array is complete or missing, wherever a hang stops it.
      const decoded: Frame[][] = [];
      const slice = () => {
        const start = Date.now();
        for (let now = start; now < start + sliceTime && needsCare() === this.#careful;) {
          decoded.push(this.#decoder.push(packets[first + decoded.length]));
          const before = now;
          now = Date.now();
          if (now - before > slowPacket) {
            this.#carefulLeft = Math.max(this.#carefulLeft, carefulCalls);
          }
          if (decoded.length === slicePackets || first + decoded.length === packets.length) return;
        }
      };
      if ((this.#careful = needsCare())) slice();
      else if (!this.#guard.finishes(slice, sliceTime + timeLimit)) {
        const stopped = packets[first + decoded.length];
        if (stopped) decoded.push(this.#restartAt(stopped));
      }
      next += decoded.length;
      give(decoded.flat(), { packets: decoded.length });
    }
    this.#careful = true;
    if (afterwards !== undefined) give(finish(this.#decoder, afterwards), {});
  }

  /** Returns the frame of a packet that was stopped, with the layers that need no module. */
  #restartAt(packet: Chunk): Frame[] {
    this.#decoder = this.#open();
    this.#carefulLeft = Infinity;
    const frames = packetDecoder([], { spans: this.#options.spans }).push(packet);
    frames.at(-1)?.errors.push(`${this.#guard.hangMessage}; all connections are decoded afresh`);
    return frames;
  }
}
