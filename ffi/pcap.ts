import { cString } from "./libc.ts";
import { errorBuffer, type Libpcap, stringAt, stringIn } from "./pcap_library.ts";
import { POLLNVAL, READABLE } from "./poll.ts";

/** The system does not let this process capture. */
export class CaptureDenied extends Error {}

/** The packet that was read last. The next read overwrites it, and its bytes. */
export interface Packet {
  /** Microseconds since 1970. */
  time: number;
  bytes: Uint8Array<ArrayBuffer>;
  wireLength: number;
}

const snapLength = 262144;
/**
 * How long the kernel gathers packets into a block. Immediate mode would give each packet a slot
 * of the largest size instead, and a burst of small ones would overflow the buffer.
 */
const blockMilliseconds = 2;

const deniedStatuses = [-8, -11];
const PCAP_ERROR = -1;
const PCAP_NETMASK_UNKNOWN = 0xffffffff;
const DLT_RAW = 12;
const LINKTYPE_RAW = 101;
const SOL_PACKET = 263;
const PACKET_IGNORE_OUTGOING = 23;

/** One `pcap_t`. Its errors have libpcap's own words. */
export class Pcap implements Disposable {
  readonly #c: Libpcap["symbols"];
  readonly #handle: Deno.PointerValue;
  #netmask = PCAP_NETMASK_UNKNOWN;
  readonly #headerAddress = new BigUint64Array(1);
  readonly #dataAddress = new BigUint64Array(1);
  /** struct pcap_pkthdr: seconds in two words, microseconds in two, and the two lengths. */
  readonly #header = new Uint32Array(6);
  readonly #data = new Uint8Array(snapLength);
  readonly #packet: Packet = { time: 0, bytes: this.#data, wireLength: 0 };

  private constructor(library: Libpcap, handle: Deno.PointerValue) {
    this.#c = library.symbols;
    this.#handle = handle;
  }

  /** Starts to capture, in promiscuous mode, into a kernel buffer of the given size. */
  static open(library: Libpcap, device: string, bufferBytes: number): Pcap {
    const error = errorBuffer();
    const handle = library.symbols.pcap_create(cString(device), error);
    if (!handle) throw new Error(stringIn(error));
    const pcap = new Pcap(library, handle);
    try {
      pcap.#activate(device, bufferBytes);
    } catch (error) {
      pcap[Symbol.dispose]();
      throw error;
    }
    return pcap;
  }

  /** A handle with no device, good only for checking filters. */
  static dead(library: Libpcap, linkType: number): Pcap {
    return new Pcap(library, library.symbols.pcap_open_dead(linkType, snapLength));
  }

  #activate(device: string, bufferBytes: number): void {
    const c = this.#c;
    c.pcap_set_snaplen(this.#handle, snapLength);
    c.pcap_set_promisc(this.#handle, 1);
    c.pcap_set_timeout(this.#handle, blockMilliseconds);
    c.pcap_set_buffer_size(this.#handle, bufferBytes);
    const status = c.pcap_activate(this.#handle);
    if (status < 0) {
      const kind = status === PCAP_ERROR ? "" : stringAt(c.pcap_statustostr(status));
      const detail = this.#error().message;
      const message = kind && detail && kind !== detail ? `${kind} (${detail})` : kind || detail;
      throw new (deniedStatuses.includes(status) ? CaptureDenied : Error)(`${device}: ${message}`);
    }
    const error = errorBuffer();
    if (c.pcap_setnonblock(this.#handle, 1, error)) throw new Error(stringIn(error));
    const netmask = new Uint32Array(1);
    if (!c.pcap_lookupnet(cString(device), new Uint32Array(1), netmask, error)) {
      this.#netmask = netmask[0];
    }
  }

  /**
   * The number that pcap files use. Of the common types, only raw IP has another number in the
   * kernel.
   */
  get linkType(): number {
    const type = this.#c.pcap_datalink(this.#handle);
    return type === DLT_RAW ? LINKTYPE_RAW : type;
  }

  /** Throws if the expression is no filter for this kind of link. */
  checkFilter(expression: string): void {
    this.#c.pcap_freecode(this.#compile(expression));
  }

  /** If it throws, the old filter is still in place. */
  setFilter(expression: string): void {
    const program = this.#compile(expression);
    const status = this.#c.pcap_setfilter(this.#handle, program);
    this.#c.pcap_freecode(program);
    if (status) throw this.#error();
  }

  #compile(expression: string): Uint8Array<ArrayBuffer> {
    const program = new Uint8Array(16);
    if (this.#c.pcap_compile(this.#handle, program, cString(expression), 1, this.#netmask)) {
      throw this.#error();
    }
    return program;
  }

  /**
   * Linux hands over a loopback packet twice, and libpcap discards the outgoing one. This keeps
   * it out of the buffer and out of the count of drops. Before Linux 4.20 it does nothing.
   */
  ignoreOutgoing(): void {
    if (Deno.build.os !== "linux") return;
    const fd = this.#c.pcap_get_selectable_fd(this.#handle);
    this.#c.setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, new Int32Array([1]), 4);
  }

  /** The next packet, or nothing if none is waiting. Throws if the device has gone. */
  next(): Packet | undefined {
    const status = this.#c.pcap_next_ex(this.#handle, this.#headerAddress, this.#dataAddress);
    if (status < 0) throw this.#error();
    if (!status) return undefined;
    const header = this.#header;
    const packet = this.#packet;
    Deno.UnsafePointerView.copyInto(Deno.UnsafePointer.create(this.#headerAddress[0])!, header);
    packet.time = header[0] * 1e6 + header[2];
    packet.wireLength = header[5];
    packet.bytes = this.#data.subarray(0, header[4]);
    Deno.UnsafePointerView.copyInto(Deno.UnsafePointer.create(this.#dataAddress[0])!, packet.bytes);
    return packet;
  }

  /** Waits on another thread until a packet may have come, but no longer than is given. */
  async readable(milliseconds: number): Promise<void> {
    const entry = new Int32Array([this.#c.pcap_get_selectable_fd(this.#handle), READABLE]);
    if (entry[0] >= 0) await this.#c.poll(entry, 1n, milliseconds);
    // Some sources have nothing to poll, and macOS cannot poll every device.
    if (entry[0] < 0 || entry[1] >> 16 & POLLNVAL) {
      await new Promise((resolve) => setTimeout(resolve, blockMilliseconds));
    }
  }

  /** How many packets found the kernel's buffer full so far, modulo 2³². */
  dropped(): number {
    const stats = new Uint32Array(3);
    this.#c.pcap_stats(this.#handle, stats);
    return stats[1];
  }

  #error(): Error {
    return new Error(stringAt(this.#c.pcap_geterr(this.#handle)));
  }

  [Symbol.dispose](): void {
    this.#c.pcap_close(this.#handle);
  }
}
