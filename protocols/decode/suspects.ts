/**
 * The built-ins whose frames prove themselves. Each is loaded and tried only once its sign has been
 * seen in the traffic. Measured: loading them all takes longer than the rest of a start.
 */
// deno-lint-ignore-file no-control-regex
import { wireFormats } from "../builtin/mavlink/wire_formats.ts";
import { builtIns } from "../builtin/table.ts";
import type { Fields, Layer, ProtocolDescription } from "../core/frame.ts";
import type { Suspect } from "./detecting_decoder.ts";

/**
 * A suspect that is not loaded yet. Its bits are those of magic and checksum, and of the few values
 * that other fields may have.
 */
export interface SuspectRow extends Omit<Suspect, "protocols"> {
  names: string[];
  /** What its frames have in them, in the bytes read as Latin-1. Without one, it is always tried. */
  sign?: RegExp;
}

/** No sign is longer than this. */
export const LONGEST_SIGN = 24;

/** Every frame of these has the sign, so waiting for it loses none. */
export const common: SuspectRow[] = [
  {
    names: ["nmea", "ubx", "rtcm3"],
    sign: /[$!]|\xb5\x62|\xd3[\0-\x03]/,
    bits: ({ protocol }) => protocol === "nmea" ? 42 : 35,
  },
  { names: ["modbus-rtu"], bits: (layer) => isUsualModbus(layer) ? 20 : 0 },
  {
    names: ["modbus-tcp"],
    sign: /\0\0\0[^\0\x02]/,
    // An RTU request for two registers from address 0 is also a TCP frame of length 2.
    bits: (layer) => isUsualModbus(layer) && layer.framing!.length !== 2 ? 24 : 0,
    needsRun: true,
  },
  { names: ["modbus-ascii"], sign: /:[\da-f]{4}/i, bits: () => 48 },
  {
    names: ["mavlink"],
    sign: /[\xfd\xfe]/,
    bits: ({ framing }) => wireFormats.has(framing?.msgid as number) ? 23 : 0,
  },
  { names: ["proxmark3"], sign: /PM3[ab]/, bits: ({ message }) => message === "old" ? 0 : 48 },
  { names: ["chameleon"], sign: /\x11\xef/, bits: () => 36 },
  // Two zeros are the right check of nothing.
  { names: ["hdlc"], sign: /\x7e/, bits: ({ message }) => message === "unknown" ? 0 : 24 },
];

/** Frames of CRSF whose length never varies, which is part of the evidence. */
const fixedCrsf = ["channels", "link", "gps", "battery", "attitude", "vario"];

/** Only the usual frames of these have the sign. A filter knows them only if it names them. */
export const rare: SuspectRow[] = [
  {
    names: ["tuya"],
    sign: /\x55\xaa[\0\x03][\0-\x2b][\0-\x10]/,
    bits: ({ message, fields: { version, rest } }) =>
      message !== "unknown" && !rest && (version === 0 || version === 3) ? 36 : 0,
  },
  { names: ["dsmr"], sign: /\n[01]-\d:\d\d?\.\d\d?\.\d\d?(?:\*255)?\(/, bits: bitsOfLines },
  { names: ["ve-direct"], sign: /\r\n(?:PID|V|H1)\t[-\d]/, bits: bitsOfLines },
  {
    names: ["mbus"],
    sign: /\x68([^])\1\x68[^]{2}\x72/,
    // IEC 60870-5-101 and PROFIBUS have the same frames, so only a meter's reply counts.
    bits: ({ framing, fields }) =>
      framing?.ci === 0x72 && (Number(fields.control) & 0xcf) === 8 ? 48 : 0,
  },
  {
    names: ["crsf"],
    sign: /[\xc8\xea\xec\xee](?:\x18\x16|\x0c\x14|\x11\x02|\x0a\x08|\x08\x1e)/,
    bits: ({ message, fields }) => fixedCrsf.includes(message) && !fields.rest ? 26 : 0,
  },
  {
    names: ["pylontech"],
    sign: /~20[\dA-F]{2}46[\dA-F]{6}/,
    bits: ({ message, fields }) => message !== "unknown" && fields.version === "0x20" ? 48 : 0,
  },
];

function isUsualModbus({ message, fields }: Layer): boolean {
  if (fields.rest) return false;
  return message === "exception" ? typeof fields.code === "string" : message !== "unknown";
}

function bitsOfLines({ fields }: Layer): number {
  const known = Object.keys(fields.values as Fields ?? {}).filter((name) => name !== "unknown");
  return known.length >= 3 ? 48 : 0;
}

export function loadSuspects(rows: SuspectRow[]): Promise<Suspect[]> {
  const load = async (name: string) => (await builtIns[name]()).default;
  return Promise.all(
    rows.map(async (row) => ({ ...row, protocols: await Promise.all(row.names.map(load)) })),
  );
}

/** The descriptions of the common ones, and of those whose names stand in a text, such as a filter. */
export async function describeSuspects(text: string): Promise<ProtocolDescription[]> {
  const named = rare.filter(({ names }) => names.some((name) => text.includes(name)));
  const suspects = await loadSuspects([...common, ...named]);
  return suspects.flatMap(({ protocols }) => protocols.map(({ description }) => description));
}
