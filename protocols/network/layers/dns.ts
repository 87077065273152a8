/** The Domain Name System, RFC 1035. */
import type { Fields, Layer, Span, Value } from "../../core/frame.ts";
import type { Addresses } from "../addresses.ts";
import { type Content, fieldsWithin, fixedSpans, type Header } from "../header.ts";
import { u16, u32 } from "../octets.ts";

const [A, NS, CNAME, SOA, PTR, MX, TXT, AAAA, SRV, OPT] = [1, 2, 5, 6, 12, 15, 16, 28, 33, 41];
const typeNames = new Map(
  Object.entries({ A, NS, CNAME, SOA, PTR, MX, TXT, AAAA, SRV, OPT, HTTPS: 65, ANY: 255 })
    .map(([name, type]) => [type, name]),
);
const failures = ["", "FORMERR", "SERVFAIL", "NXDOMAIN", "NOTIMP", "REFUSED"];
const sections = ["queries", "answers", "authorities", "additionals"];
const MAX_NAME = 255;
/** The summary shows this many questions, and as many answers. */
const MAX_TOLD = 8;

const question = { name: "text", type: "number", class: "number" } satisfies Content;
const record: Content = {
  ...question,
  ttl: "number",
  preference: "number",
  port: "number",
  /** An address, a name, a list of texts, or else bytes. */
  data: "text",
};

export const dns: Header = {
  name: "dns",
  title: "Domain Name System",
  face: "cmd",
  messages: ["query", "response"],
  fixed: {
    id: [0, 2],
    flags: [2, 2],
    qdcount: [4, 2],
    ancount: [6, 2],
    nscount: [8, 2],
    arcount: [10, 2],
  },
  more: { queries: [question], answers: [record], authorities: [record], additionals: [record] },
};

/** Reads messages. A fault ends one, which keeps what came before it. */
export class DnsReader {
  /** What was wrong with the last message. */
  fault: string | undefined;
  readonly #addresses: Addresses;
  #bytes: Uint8Array = new Uint8Array();
  #start = 0;
  #at = 0;
  #end = 0;

  constructor(addresses: Addresses) {
    this.#addresses = addresses;
  }

  read(bytes: Uint8Array, start: number, end: number, withSpans: boolean): Layer {
    this.#bytes = bytes;
    this.#start = this.#at = start;
    this.#end = end;
    this.fault = undefined;
    const id = u16(bytes, start), flags = u16(bytes, start + 2);
    let fields: Fields = {
      id,
      flags,
      qdcount: u16(bytes, start + 4),
      ancount: u16(bytes, start + 6),
      nscount: u16(bytes, start + 8),
      arcount: u16(bytes, start + 10),
      queries: undefined,
      answers: undefined,
      authorities: undefined,
      additionals: undefined,
    };
    const message = flags & 0x8000 ? "response" : "query";
    if (!this.#skip(12)) fields = fieldsWithin(dns, fields, end - start);
    const spans = withSpans ? fixedSpans(dns, fields, start) : undefined;
    let summary = this.fault ? "dns" : `dns ${message} id=${id}`;
    if (flags & 15) summary += ` ${failures[flags & 15] ?? `rcode=${flags & 15}`}`;
    for (let section = 0; section < 4 && !this.fault; section++) {
      const count = u16(bytes, start + 4 + 2 * section);
      if (!count) continue;
      const entries = fields[sections[section]] = this.#section(section, count, spans);
      if (section < 2) summary += told(entries, section === 0);
    }
    const layer: Layer = { protocol: dns.name, message, fields, summary };
    if (spans) layer.spans = spans;
    return layer;
  }

  #section(section: number, count: number, spans: Span[] | undefined): Fields[] {
    const entries: Fields[] = [];
    while (entries.length < count && !this.fault) {
      const start = this.#at;
      const value = section === 0 ? this.#question() : this.#record();
      if (!value) break;
      spans?.push({
        name: `${sections[section]}[${entries.length}]`,
        start,
        end: this.#at,
        face: "data",
        value,
      });
      entries.push(value);
    }
    return entries;
  }

  #question(): Fields | undefined {
    const name = this.#name();
    const at = this.#at;
    if (!this.#skip(4)) return;
    return { name, type: u16(this.#bytes, at), class: u16(this.#bytes, at + 2) };
  }

  #record(): Fields | undefined {
    const bytes = this.#bytes;
    const name = this.#name();
    const at = this.#at;
    if (!this.#skip(10)) return;
    const type = u16(bytes, at);
    const record: Fields = {
      name,
      type,
      class: u16(bytes, at + 2),
      ttl: u32(bytes, at + 4),
      data: undefined,
    };
    if (!this.#skip(u16(bytes, at + 8))) return record;
    const end = this.#at;
    const data = this.#data(record, type, at + 10, end);
    if (!this.fault) record.data = data;
    this.#at = end;
    return record;
  }

  #data(record: Fields, type: number, at: number, end: number): Value {
    const bytes = this.#bytes;
    if (type === A && end - at === 4) return this.#addresses.ipv4(bytes, at);
    if (type === AAAA && end - at === 16) return this.#addresses.ipv6(bytes, at);
    if (type === TXT) {
      const texts: string[] = [];
      for (; at < end; at += 1 + bytes[at]) {
        texts.push(textOf(bytes, at + 1, Math.min(end, at + 1 + bytes[at])));
      }
      return texts;
    }
    const isName = type === CNAME || type === NS || type === PTR || type === SOA;
    this.#at = at + (isName ? 0 : type === MX ? 2 : type === SRV ? 6 : Infinity);
    if (this.#at >= end) return bytes.subarray(at, end);
    if (type === MX) record.preference = u16(bytes, at);
    if (type === SRV) record.port = u16(bytes, at + 4);
    return this.#name();
  }

  /** A name's labels may end in a pointer to more of them, and pointers may form a loop. */
  #name(): string {
    const bytes = this.#bytes;
    const codes: number[] = [];
    let at = this.#at;
    let jumps = 0;
    while (true) {
      const size = bytes[at];
      const next = at + (size >= 0xc0 ? 2 : 1 + size);
      if (!(next <= this.#end)) return this.#fail(jumps ? "has a bad name" : "is cut short");
      if (!jumps) this.#at = next;
      if (size === 0) return codes.length ? decoded(codes) : "<Root>";
      if (size >= 0xc0 && ++jumps <= MAX_NAME / 2) {
        at = this.#start + (u16(bytes, at) & 0x3fff);
        continue;
      }
      if (size >= 64 || codes.length + size >= MAX_NAME) return this.#fail("has a bad name");
      if (codes.length) codes.push(0x2e);
      while (++at < next) codes.push(bytes[at]);
    }
  }

  #skip(size: number): boolean {
    if (this.#at + size > this.#end) this.#fail("is cut short");
    else this.#at += size;
    return !this.fault;
  }

  #fail(fault: string): string {
    this.fault ??= `dns message ${fault}`;
    return "";
  }
}

function told(entries: Fields[], asked: boolean): string {
  let text = "";
  for (let index = 0; index < entries.length; index++) {
    if (index === MAX_TOLD) return `${text} …`;
    const { name, type, data } = entries[index];
    text += ` ${typeNames.get(type as number) ?? `TYPE${type}`}`;
    if (asked) text += `? ${name}`;
    else if (typeof data === "string") text += ` ${data}`;
    else if (Array.isArray(data)) text += ` ${JSON.stringify(data.join(""))}`;
  }
  return text;
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function textOf(bytes: Uint8Array, start: number, end: number): string {
  return utf8.decode(bytes.subarray(start, end));
}

/** Nearly all names are ASCII, for which a `TextDecoder` is slow. */
function decoded(codes: number[]): string {
  return codes.every((code) => code < 0x80)
    ? String.fromCharCode.apply(null, codes)
    : utf8.decode(Uint8Array.from(codes));
}
