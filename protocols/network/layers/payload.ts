/** The layers before and after the messages of a connection. */
import type { Layer } from "../../core/frame.ts";
import type { Header } from "../header.ts";
import type { Side } from "../side.ts";

export const data: Header = {
  name: "data",
  title: "Payload that is no message",
  face: "payload",
  messages: ["data"],
  fixed: {},
  more: { data: "bytes" },
};

export function dataLayer(bytes: Uint8Array): Layer {
  const hex = bytes.toHex().replace(/../g, " $&");
  const text = Array.from(
    bytes,
    (byte) => String.fromCharCode(byte < 32 || byte > 126 ? 46 : byte),
  );
  const summary = `data${hex}  |${text.join("")}|`;
  return { protocol: data.name, message: "data", fields: { data: bytes }, summary };
}

/** Where a message went, for a frame that is no packet. */
export function routeLayers(sender: Side, src: string, dst: string): Layer[] {
  const { transport, port: srcport, stream, peer: { port: dstport } } = sender;
  const ip = src.includes(":") ? "ipv6" : "ip";
  return [
    { protocol: ip, message: "packet", fields: { src, dst }, summary: `${ip} ${src} > ${dst}` },
    {
      protocol: transport,
      message: "stream",
      fields: { srcport, dstport, stream },
      summary: `${transport} ${srcport} > ${dstport}`,
    },
  ];
}
