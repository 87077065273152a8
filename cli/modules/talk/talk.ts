/** Being the client or the device, in whichever process holds the protocols. */
import type { Chunk, Frame } from "../../../protocols/core/frame.ts";
import {
  type AnyProtocol,
  connect,
  emulate,
  type Port,
  type Protocol,
} from "../../../protocols/mod.ts";
import { UsageError } from "../../base/command.ts";
import { isDamaged } from "../../../protocols/kit/frames/agreement.ts";
import { replay } from "../../../protocols/kit/talk/replay.ts";
import { frameSummary } from "../../output/summary.ts";
import type { SharedDevice } from "./shared_device.ts";
import { typedMessage } from "./words.ts";

export type Task =
  /** At each `ask`, sends a message, and waits for its reply unless `timeout` is 0. */
  | { as: "client"; words: string[]; timeout: number; hidesDamage?: boolean }
  /** Answers from the protocol's handlers. All talks that are `shared` are the same device. */
  | { as: "emulator"; shared?: boolean }
  /** Does as the device in a capture did. If it `explains`, it says when that never answers. */
  | { as: "replay"; explains?: boolean };

/** What a talk is connected to. */
export interface Link {
  /** The capture that a replay answers from. */
  recorded?: Chunk[];
  write(bytes: Uint8Array): void;
  /** Gets the frames that a client sends and receives. */
  onFrame?(frame: Frame): void;
  notify(message: string): void;
}

export interface Talk {
  /** Takes what the port has received. Nothing means that the port has ended. */
  feed(bytes?: Uint8Array): void;
  /** Of a client: sends its message. Rejects if no good reply comes. */
  ask?(): Promise<void>;
  /** Settles after the port has ended. */
  readonly done: Promise<void>;
}

/** Throws at once if the task cannot start. */
export function startTalk(
  protocols: readonly AnyProtocol[],
  task: Task,
  link: Link,
  shared: SharedDevice,
): Talk {
  let incoming: ReadableStreamDefaultController<Uint8Array> | undefined;
  const port: Port = {
    readable: new ReadableStream({ start: (controller) => void (incoming = controller) }),
    writable: new WritableStream({ write: (bytes) => link.write(bytes) }),
  };
  const ended = Promise.withResolvers<void>();
  function feed(bytes?: Uint8Array): void {
    if (bytes) return incoming?.enqueue(bytes);
    incoming?.close();
    incoming = undefined;
    ended.resolve();
  }
  if (task.as === "replay") {
    const onUnknown = (frame: Frame) =>
      link.notify(`the capture has no request like ${frameSummary(frame) || frame.bytes.toHex()}`);
    const onPlayback = (isTimed: boolean) =>
      task.explains && link.notify(
        `the capture has no request with an answer, so it is played again and again, ${
          isTimed ? "with its timing" : "at the pace of 9600 baud since it has no times"
        }; if it has both sides but no directions, give its protocol`,
      );
    return { feed, done: replay(protocols, link.recorded ?? [], port, onUnknown, onPlayback) };
  }
  if (task.as === "emulator") {
    const protocol = emulated(protocols);
    const handlers = task.shared ? shared.join(protocol) : undefined;
    return { feed, done: emulate(protocol, port, { handlers, onError: link.notify }).ended };
  }
  const { protocol, message, fields } = typedMessage(protocols, task.words);
  const { timeout, hidesDamage } = task;
  function onFrame(frame: Frame): void {
    if (hidesDamage && isDamaged(frame)) return;
    link.onFrame?.(frame);
    // The client takes this frame, and a row of --fields would not show what is wrong with it.
    if (frame.errors.length && !isDamaged(frame)) {
      link.notify(`a frame has an error: ${frame.errors[0]}`);
    }
  }
  const client = connect(protocol, port, { timeout, onFrame });
  const waits = timeout > 0 && mayBeAnswered(protocol, message);
  const ask = async () =>
    void await (waits ? client.request(message, fields) : client.send(message, fields));
  // The end of the stream makes the client give out what it holds of an unfinished frame.
  const done = ended.promise.then(() => new Promise((resolve) => setTimeout(resolve))).then(
    client.close,
  );
  return { feed, ask, done };
}

function emulated(protocols: readonly AnyProtocol[]): Protocol {
  const found = protocols.find(({ emulator }) => emulator);
  if (found) return found as Protocol;
  const names = protocols.map(({ name }) => name).join(", ");
  throw new UsageError(`${names} has no emulator; add one, or answer --from a capture`);
}

/** Where a protocol names no replies at all, any message may get one. */
function mayBeAnswered({ description: { messages } }: Protocol, message: string): boolean {
  const answered = messages.flatMap(({ answers }) => answers ?? []);
  return !answered.length || answered.includes(message) || answered.includes("*");
}
