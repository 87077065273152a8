import type { Captured } from "../protocols/core/chunk.ts";
import { Bridge, type BridgeOptions } from "./process/bridge.ts";
import { textKind } from "./lines/events.ts";

/** The commands of a running bridge. */
export interface Control {
  /** The names that it announced. */
  readonly commands: string[];
  /** Returns the message of an `OK`, and rejects with that of an `ERR`. */
  command(name: string, args?: string): Promise<string>;
}

/** A bridge that runs in another process, and so can outlive whoever watches it. */
export interface Attachment {
  id: string;
  /** Switches logging, and returns whether it is now on. */
  toggle(): Promise<boolean>;
  /** Puts a note into its traffic, and so into its history and its recording. */
  note(text: string): Promise<void>;
  /** What `lempo info` prints. */
  info(): Promise<string[]>;
  /** Ends the batches and leaves the bridge running, where `stop` would destroy it. */
  keep(): Promise<void>;
}

/** Where a command's traffic comes from, once it is open. */
export interface Source {
  /** Where `tx` starts: the link, the virtual device, or `none`. */
  from: string;
  /** Where `tx` ends: the device, the interface or the file. */
  to: string;
  /** The files that it reads, if there are several. */
  files?: string[];
  /** What the user should do next, while there is no traffic. */
  hint?: string;
  control?: Control;
  attachment?: Attachment;
  /** What has changed since it opened, or only this kind of source has. */
  facts?(): { to?: string; hint?: string; capturing?: boolean; filter?: string; logging?: boolean };
  /** Of a source that has a switch of its own for logging: turns it, and returns whether it is on. */
  toggle?(): boolean;
  /** Reports a lasting fault, which `lempo info` and `attach` show later too. No message withdraws it. */
  warn?(message?: string): void;
  /** Ends by itself or after `stop`, and throws if the source failed. */
  batches(): AsyncIterable<Captured[]>;
  /** Of a file: reads it from the start once more, apart from `batches`, up to any damage. */
  reread?(): AsyncIterable<Captured[]>;
  /** Ends the batches after all that was captured, and cleans up. May be called again. */
  stop(): Promise<void>;
  /** The command's exit status once the batches have ended, if not 0. */
  status?(): number;
}

/** What a source is given to open with. */
export interface SourceContext {
  /** Tells the user something, wherever they are looking. It may quote the wire. */
  notify(message: string): void;
  /** Hears, in place of `notify`, that text which is taken for the traffic itself may be a log. */
  doubt?(message: string): void;
  /** The command line of the daemon that `--daemon` or the protocol names, in place of Lempo's own. */
  daemon?: string[];
}

/** A source before it is open: in the view and with `--detach`, another process opens it. */
export interface SourcePlan {
  /** What `lempo list` calls it, and the start of its id: `tty-bridge`, `pcap-bridge`. */
  kind: string;
  /** False for a capture, which gets no id, and the view only when asked. */
  live: boolean;
  /** The bridge ran before this command, so Ctrl-C leaves it running. */
  borrowed?: boolean;
  /** The user's program needs the terminal, so the traffic comes as lines. */
  sharesTerminal?: boolean;
  /** The stream to take from its packets, as `--stream` names it. */
  stream?: string;
  open(context: SourceContext): Promise<Source>;
}

/** Starts a daemon and waits until it runs. Its lines for humans after that reach the user. */
export async function bridgeSource(
  words: string[],
  { notify }: SourceContext,
  labels: Pick<Source, "from" | "to" | "hint">,
  options?: Pick<BridgeOptions, "env" | "detached">,
): Promise<Source & { bridge: Bridge }> {
  let started = false;
  const bridge = Bridge.start(words, {
    ...options,
    onText(line) {
      // An error is reported when it ends the batches.
      const kind = textKind(line);
      if (kind === "warning" || kind === "other" && started && line.trim()) notify(line);
    },
  });
  await bridge.ready;
  started = true;
  return {
    ...labels,
    bridge,
    control: bridge,
    batches: () => bridge.batches(),
    stop: () => bridge.stop(),
  };
}
