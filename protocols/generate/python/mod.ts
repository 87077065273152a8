/** A protocol as one Python module: the classes that it needs, and then its definition. */
import { checkSchema, isEmulatorPath } from "../../kit/schema/check.ts";
import type { ProtocolSchema } from "../../kit/schema/nodes.ts";
import { UsageError } from "../../core/usage_error.ts";
import { assignments, featuresOf, text } from "./code.ts";
import { definitionCode } from "./definition.ts";
import { runtimeFor, runtimeNames } from "./runtime/mod.ts";

export default function python([first, second]: { schema: ProtocolSchema }[]): string {
  if (second) throw new UsageError("a Python module holds one protocol; give only one to -p");
  const { schema, functions } = checkSchema(first.schema);
  const paths = functions.filter((path) => !isEmulatorPath(path));
  if (paths.length) {
    throw new Error(
      `${schema.name} has functions of its own, which cannot be translated to Python:\n` +
        paths.map((path) => `  ${text(path).slice(1, -1)}\n`).join("") +
        "Use the kit's own fields in their place, such as scale, enum, only and choice.",
    );
  }
  const needs = new Set<string>();
  const definition = definitionCode(schema, needs);
  featuresOf(definition, needs);
  const exported = [
    ...["Client", "Decoder", "Direction", "EncodeError", "Frame", "Port"],
    ...needs.has("Message.fails") ? ["ReplyError"] : [],
    ...["decode", "encode"],
    ...needs.has("Message.own_reply") ? ["encode_reply"] : [],
  ];
  const code = assignments("PROTOCOL", definition, runtimeNames());
  const { imports, blocks } = runtimeFor(code, needs, exported);
  const all = exported.map((name) => `    "${name}",\n`).join("");
  return `${docstring(schema)}\n\n${imports}\n\n__all__ = [\n${all}]\n\n\n${blocks}\n\n\n${code}`;
}

function docstring({ name, title }: ProtocolSchema): string {
  const [heading, protocol] = [title || name, name].map((each) => text(each).slice(1, -1));
  return `"""Decoder, encoder and client for ${heading}.

Written by "lempo generate python" from the protocol ${protocol}.
It needs Python 3.10, and only the standard library.

    frames = decode(data)
    frames = decoder.feed(chunk, "rx")  # with one Decoder() for the stream
    data = encode(message, field=value)
    reply = Client(port).request(message, field=value)

A frame has .message, .fields, .raw and .errors. PROTOCOL, at the end of this file,
lists the messages and their fields.
"""`;
}
