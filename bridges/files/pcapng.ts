/** The numbers of pcapng, and what a Lempo recording adds to it (see docs/captures.md). */

export const blockType = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  packet: 6,
  /** With the top bit set, a type is for local use: other programs skip the block. */
  lineEvent: 0x804c4d50,
};

export const byteOrderMagic = 0x1a2b3c4d;

export const optionCode = {
  end: 0,
  comment: 1,
  application: 4,
  interfaceDescription: 3,
  timeResolution: 9,
  timeOffset: 14,
  packetFlags: 2,
};

/** The two lowest bits of a packet's flags. */
export const directionFlag = { rx: 1, tx: 2 };

/** Starts the description of a recording's interfaces, and the text of its line events. */
export const recordingMark = "lempo/1";

/** What all chunks of one interface of a recording have in common. */
export const traits = ["stream", "untimed", "boundary", "injected"] as const;

export type Trait = typeof traits[number];

export function padded(length: number): number {
  return (length + 3) & ~3;
}
