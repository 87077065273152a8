/**
 * RTCM 3: its frames, and the number and name of the message in each.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  bytes,
  type BytesInput,
  checksum,
  custom,
  type DefaultedField,
  derived,
  type Field,
  length,
  magic,
  type ProtocolOf,
  selector,
  u16be,
} from "../kit/mod.ts";

/** The first 12 bits of the payload, which keeps them. An empty one, a keep-alive, counts as 0. */
const messageNumber = custom<number>({
  type: "first 12 bits",
  kind: "number",
  size: 0,
  read: (cursor) =>
    cursor.framing.length as number < 2 ? 0 : cursor.peek() << 4 | cursor.peek(1) >> 4,
  write(number) {
    if ((number & 0xfff) !== number) throw new Error("expected a whole number from 0 to 4095");
    return [];
  },
});

function withNumber(payload: Uint8Array, number: number): Uint8Array {
  if (!number && payload.length < 2) return payload;
  return Uint8Array.from([number >> 4, number << 4 | payload[1] & 0x0f, ...payload.subarray(2)]);
}

const number: DefaultedField<number> = derived((_, { framing }) => framing.number as number, {
  kind: "number",
});
const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);
const fields = { number, payload } as const;

const messages = {
  empty: { id: 0, fields },
  "gps-l1": { id: 1001, fields },
  "gps-l1-extended": { id: 1002, fields },
  "gps-l1-l2": { id: 1003, fields },
  "gps-l1-l2-extended": { id: 1004, fields },
  "station-position": { id: 1005, fields },
  "station-position-height": { id: 1006, fields },
  antenna: { id: 1007, fields },
  "antenna-serial": { id: 1008, fields },
  "glonass-l1": { id: 1009, fields },
  "glonass-l1-extended": { id: 1010, fields },
  "glonass-l1-l2": { id: 1011, fields },
  "glonass-l1-l2-extended": { id: 1012, fields },
  "system-parameters": { id: 1013, fields },
  "gps-ephemeris": { id: 1019, fields },
  "glonass-ephemeris": { id: 1020, fields },
  text: { id: 1029, fields },
  "receiver-antenna": { id: 1033, fields },
  "navic-ephemeris": { id: 1041, fields },
  "beidou-ephemeris": { id: 1042, fields },
  "qzss-ephemeris": { id: 1044, fields },
  "galileo-fnav-ephemeris": { id: 1045, fields },
  "galileo-inav-ephemeris": { id: 1046, fields },
  "gps-msm1": { id: 1071, fields },
  "gps-msm2": { id: 1072, fields },
  "gps-msm3": { id: 1073, fields },
  "gps-msm4": { id: 1074, fields },
  "gps-msm5": { id: 1075, fields },
  "gps-msm6": { id: 1076, fields },
  "gps-msm7": { id: 1077, fields },
  "glonass-msm1": { id: 1081, fields },
  "glonass-msm2": { id: 1082, fields },
  "glonass-msm3": { id: 1083, fields },
  "glonass-msm4": { id: 1084, fields },
  "glonass-msm5": { id: 1085, fields },
  "glonass-msm6": { id: 1086, fields },
  "glonass-msm7": { id: 1087, fields },
  "galileo-msm1": { id: 1091, fields },
  "galileo-msm2": { id: 1092, fields },
  "galileo-msm3": { id: 1093, fields },
  "galileo-msm4": { id: 1094, fields },
  "galileo-msm5": { id: 1095, fields },
  "galileo-msm6": { id: 1096, fields },
  "galileo-msm7": { id: 1097, fields },
  "sbas-msm1": { id: 1101, fields },
  "sbas-msm2": { id: 1102, fields },
  "sbas-msm3": { id: 1103, fields },
  "sbas-msm4": { id: 1104, fields },
  "sbas-msm5": { id: 1105, fields },
  "sbas-msm6": { id: 1106, fields },
  "sbas-msm7": { id: 1107, fields },
  "qzss-msm1": { id: 1111, fields },
  "qzss-msm2": { id: 1112, fields },
  "qzss-msm3": { id: 1113, fields },
  "qzss-msm4": { id: 1114, fields },
  "qzss-msm5": { id: 1115, fields },
  "qzss-msm6": { id: 1116, fields },
  "qzss-msm7": { id: 1117, fields },
  "beidou-msm1": { id: 1121, fields },
  "beidou-msm2": { id: 1122, fields },
  "beidou-msm3": { id: 1123, fields },
  "beidou-msm4": { id: 1124, fields },
  "beidou-msm5": { id: 1125, fields },
  "beidou-msm6": { id: 1126, fields },
  "beidou-msm7": { id: 1127, fields },
  "navic-msm1": { id: 1131, fields },
  "navic-msm2": { id: 1132, fields },
  "navic-msm3": { id: 1133, fields },
  "navic-msm4": { id: 1134, fields },
  "navic-msm5": { id: 1135, fields },
  "navic-msm6": { id: 1136, fields },
  "navic-msm7": { id: 1137, fields },
  "glonass-biases": { id: 1230, fields },
} as const;

/** RTCM 3. Encoding puts the message's number at the start of its payload. */
const rtcm3: ProtocolOf<typeof messages> = builtInProtocol({
  name: "rtcm3",
  title: "RTCM 3 corrections (frames and message numbers)",
  frame: {
    preamble: magic("d3"),
    length: length(u16be, { max: 1023 }),
    number: selector(messageNumber),
    body: body({ encode: (payload, { framing }) => withNumber(payload, framing.number as number) }),
    crc: checksum("CRC-24/LTE-A"),
  },
  messages,
});

export default rtcm3;
