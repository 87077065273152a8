/** Which messages of a schema travel in which frame. The compiler and the generators all go by this. */
import type { MessageNode, NamedNode, ProtocolSchema } from "./nodes.ts";
import { functionOf, isOpaque } from "./values.ts";

/** One type of frame, and the messages that it can hold. */
export interface FrameGroup {
  path: string;
  parts: NamedNode[];
  messages: MessageNode[];
}

export function messagePath({ name, ownReply }: MessageNode): string {
  return `messages.${name}${ownReply ? ".reply" : ""}`;
}

/** The parts of the frame that a message travels in. */
export function frameOf(schema: ProtocolSchema, { frame, dir }: MessageNode): NamedNode[] {
  return frame ?? (dir === "rx" && schema.replyFrame || schema.frame);
}

/** The program's frame, and then the device's if that differs. */
export function usualFrames({ frame, replyFrame, messages }: ProtocolSchema): FrameGroup[] {
  const usual = messages.filter((each) => !each.frame);
  if (!replyFrame) return [{ path: "frame", parts: frame, messages: usual }];
  return [
    { path: "frame", parts: frame, messages: usual.filter(({ dir }) => dir !== "rx") },
    { path: "replyFrame", parts: replyFrame, messages: usual.filter(({ dir }) => dir !== "tx") },
  ];
}

/** The frames that messages have of their own. Those that are the same make one group. */
export function ownFrames({ messages }: ProtocolSchema): FrameGroup[] {
  const functions: unknown[] = [];
  const numbered = (_: string, value: unknown) =>
    isOpaque(value)
      ? (functions.push(functionOf(value)), functions.indexOf(functionOf(value)))
      : value;
  const own = messages.filter(({ frame }) => frame);
  const groups = Map.groupBy(own, ({ frame }) => JSON.stringify(frame, numbered));
  return [...groups.values()].map((group) => ({
    path: `messages.${group[0].name}.frame`,
    parts: group[0].frame!,
    messages: messages.filter((each) => group.includes(each) || each.catchAll),
  }));
}
