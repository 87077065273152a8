/** The link types of pcap, which say what a packet starts with. */
import type { Header } from "../header.ts";
import type { Next, Packet } from "../packet.ts";

export function firstLayer({ linkType, bytes }: Packet): Next {
  switch (linkType) {
    case 1:
      return "eth";
    case 0:
    case 108:
      return "null";
    case 113:
      return "sll";
    case 276:
      return "sll2";
    // Raw IP: 12 and 14 are what some systems wrote before 101 was agreed on.
    case 12:
    case 14:
    case 101:
    case 228:
    case 229:
      return bytes[0] >> 4 === 6 ? "ipv6" : "ip";
    default:
      return "link";
  }
}

const names: Record<number, string> = {
  6: "IEEE802_5",
  8: "SLIP",
  9: "PPP",
  10: "FDDI",
  50: "PPP_HDLC",
  51: "PPP_ETHER",
  104: "C_HDLC",
  105: "IEEE802_11",
  117: "PFLOG",
  119: "IEEE802_11_PRISM",
  127: "IEEE802_11_RADIOTAP",
  165: "BACNET_MS_TP",
  187: "BLUETOOTH_HCI_H4",
  189: "USB_LINUX",
  192: "PPI",
  195: "IEEE802_15_4_WITHFCS",
  201: "BLUETOOTH_HCI_H4_WITH_PHDR",
  204: "PPP_WITH_DIR",
  209: "I2C_LINUX",
  212: "LIN",
  220: "USB_LINUX_MMAPPED",
  227: "CAN_SOCKETCAN",
  230: "IEEE802_15_4_NOFCS",
  231: "DBUS",
  239: "NFLOG",
  249: "USBPCAP",
  250: "RTAC_SERIAL",
  251: "BLUETOOTH_LE_LL",
  252: "WIRESHARK_UPPER_PDU",
  253: "NETLINK",
  254: "BLUETOOTH_LINUX_MONITOR",
  256: "BLUETOOTH_LE_LL_WITH_PHDR",
  257: "PROFIBUS_DL",
  258: "PKTAP",
  264: "ISO_14443",
  266: "USB_DARWIN",
  270: "LORATAP",
  272: "NORDIC_BLE",
  283: "IEEE802_15_4_TAP",
  288: "USB_2_0",
  ...Object.fromEntries(Array.from({ length: 16 }, (_, n) => [147 + n, `USER${n}`])),
};

export const unknownLink: Header = {
  name: "link",
  title: "A link type that Lempo does not decode",
  face: "ethernet",
  messages: Object.values(names),
  fixed: {},
  more: { type: "number" },
};

/** A first layer without a summary has the packet's bytes shown as hex. */
export function readUnknownLink({ frame, linkType: type }: Packet): Next {
  const message = names[type] ?? "unknown";
  frame.layers.push({ protocol: unknownLink.name, message, fields: { type } });
  return undefined;
}
