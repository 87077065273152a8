/**
 * Asynchronous HDLC with a 16-bit frame check, as PPP uses it (RFC 1662).
 *
 * @module
 */
import { ahead } from "../kit/fields/bytes.ts";
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  bytes,
  type BytesInput,
  checksum,
  type DefaultedField,
  type Field,
  hdlc,
  type HiddenField,
  type ProtocolOf,
  u8,
} from "../kit/mod.ts";

const address: DefaultedField<number> = u8.default(0xff);
const control: DefaultedField<number> = u8.default(0x03).face("cmd");
const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);

/**
 * PPP may leave out the address and the control byte, but other uses of HDLC have any address. So
 * such a frame is known by a common PPP protocol number. One of a single byte needs its IP version.
 */
const pppProtocol: HiddenField = ahead(
  ...["0021", "002d", "002f", "003d", "0057", "00fd", "8021", "8057", "80fd"],
  ...["c021", "c023", "c025", "c223", "c227", "2145", "2146", "2f45"],
  ...[..."0123456789abcdef"].map((trafficClass) => `576${trafficClass}`),
);

const messages = {
  compressed: { fields: { pppProtocol, payload } },
  frame: { fields: { address, control, payload } },
} as const;

/** Its message is `frame`, or `compressed` for PPP with no address and control. */
const hdlcFrames: ProtocolOf<typeof messages> = builtInProtocol({
  name: "hdlc",
  title: "Asynchronous HDLC with FCS-16 (RFC 1662)",
  framing: hdlc(),
  frame: { body: body(), fcs: checksum("CRC-16/IBM-SDLC") },
  maxSize: 0x10000,
  messages,
});

export default hdlcFrames;
