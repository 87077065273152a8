/** The messages of UBX. Ids are the class, then the id within it. */
import { f64le, i32le, i8, u16le, u32le, u8 } from "../../kit/mod.ts";
import {
  acknowledgedId,
  gnss,
  measurements,
  message,
  ms,
  payload,
  pins,
  reserved1,
  reserved2,
  someU16,
  someU8,
  text10,
  text30,
  texts30,
  words,
} from "./fields.ts";
import { navigation } from "./navigation.ts";

const port = { portID: someU8, settings: payload } as const;
const output = { msgClass: u8, msgID: u8, rates: payload } as const;
const rate = { measRate: someU16, navRate: someU16, timeRef: someU16 } as const;
const values = { version: u8, layer: u8, position: u16le, cfgData: payload } as const;

/** The receiver acknowledges these. */
const settings = ["CFG-PRT", "CFG-MSG", "CFG-RATE", "CFG-CFG", "CFG-VALSET", "CFG-VALGET"] as const;
const acknowledged = { clsID: u8, msgID: u8, id: acknowledgedId } as const;

export const messages = {
  ...navigation,
  "RXM-SFRBX": {
    id: 0x0213,
    reply: {
      fields: {
        gnssId: gnss,
        svId: u8,
        sigId: u8,
        freqId: u8,
        numWords: u8,
        chn: u8,
        version: u8,
        reserved1,
        words,
      },
      agrees: { words: "numWords" },
    },
  },
  "RXM-RAWX": {
    id: 0x0215,
    reply: {
      fields: {
        rcvTow: f64le,
        week: u16le,
        leapS: i8,
        numMeas: u8,
        recStat: u8,
        version: u8,
        reserved2,
        measurements,
      },
      agrees: { measurements: "numMeas" },
    },
  },
  "INF-ERROR": { id: 0x0400, dir: "rx", fields: { text: message } },
  "INF-WARNING": { id: 0x0401, dir: "rx", fields: { text: message } },
  "INF-NOTICE": { id: 0x0402, dir: "rx", fields: { text: message } },
  "ACK-NAK": { id: 0x0500, answers: settings, fails: true, fields: acknowledged },
  "ACK-ACK": { id: 0x0501, answers: settings, fields: acknowledged },
  "CFG-PRT": { id: 0x0600, fields: port, reply: { fields: port } },
  "CFG-MSG": { id: 0x0601, fields: output, reply: { fields: output } },
  "CFG-RST": { id: 0x0604, dir: "tx", fields: { navBbrMask: u16le, resetMode: u8, reserved1 } },
  "CFG-RATE": { id: 0x0608, fields: rate, reply: { fields: rate } },
  "CFG-CFG": {
    id: 0x0609,
    fields: { clearMask: u32le, saveMask: u32le, loadMask: u32le, deviceMask: someU8 },
  },
  "CFG-VALSET": {
    id: 0x068a,
    fields: { version: u8, layers: u8, transaction: u8, reserved1, cfgData: payload },
  },
  "CFG-VALGET": { id: 0x068b, fields: values, reply: { fields: values } },
  "MON-VER": {
    id: 0x0a04,
    reply: { fields: { swVersion: text30, hwVersion: text10, extensions: texts30 } },
  },
  "MON-HW": {
    id: 0x0a09,
    reply: {
      fields: {
        pinSel: u32le,
        pinBank: u32le,
        pinDir: u32le,
        pinVal: u32le,
        noisePerMS: u16le,
        agcCnt: u16le,
        aStatus: u8,
        aPower: u8,
        flags: u8,
        reserved1,
        usedMask: u32le,
        VP: pins,
        jamInd: u8,
        reserved2,
        pinIrq: u32le,
        pullH: u32le,
        pullL: u32le,
      },
    },
  },
  "TIM-TP": {
    id: 0x0d01,
    reply: {
      fields: { towMS: ms, towSubMS: u32le, qErr: i32le, week: u16le, flags: u8, refInfo: u8 },
    },
  },
} as const;
