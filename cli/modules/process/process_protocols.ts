import { malformed } from "../../../bridges/channel/envelope.ts";
import { systemReason } from "../../../bridges/files/system_error.ts";
import { parseSchema } from "../../../protocols/kit/schema/check.ts";
import { UsageError } from "../../base/command.ts";
import type { LoadOptions, Protocols } from "../protocols.ts";
import { moduleEnding, type Origin } from "../names.ts";
import { cacheOwnCode, hasSandbox } from "./launch.ts";
import { ModuleDecoder } from "./module_decoder.ts";
import { processTalk } from "./process_talk.ts";
import { Reloading } from "./reloading.ts";
import { type Member, Supervisor } from "./supervisor.ts";

/** Runs protocols in a process of their own, where they can be confined, stopped and replaced. */
export async function processProtocols(
  origins: Origin[],
  options: LoadOptions,
): Promise<Protocols> {
  const { notify = () => {}, onReload } = options;
  const members: Member[] = [];
  for (const origin of origins) members.push(await memberOf(origin, options));
  if (members.some(({ sandboxed }) => sandboxed)) await cacheOwnCode();
  await using resources = new AsyncDisposableStack();
  const supervisor = resources.use(new Supervisor(members, notify));
  const texts = supervisor.read();
  await supervisor.load(texts);
  members.forEach(({ copy, sandboxed, location }, place) => {
    copy?.pin();
    if (!sandboxed || !supervisor.loaded[place].daemon) return;
    notify(`${location} names a daemon of its own, which is started only with --trust`);
  });
  const watches = (onReload || options.watch) && texts.size;
  if (watches) resources.use(new Reloading(supervisor, texts, onReload && options));
  const kept = resources.move();
  return {
    get descriptions() {
      return supervisor.loaded.map(({ description }) => description);
    },
    schemas: () => supervisor.loaded.map(({ schema }) => parseSchema(schema)),
    get daemon() {
      return supervisor.loaded.find(({ daemon }, place) => daemon && !members[place].sandboxed)
        ?.daemon;
    },
    decoder: (options) => new ModuleDecoder(supervisor, options),
    async encode(words, { reply = false } = {}) {
      const value = await supervisor.withProcess((process) =>
        process.call({ do: "encode", words, reply })
      );
      return value instanceof Uint8Array ? value : malformed();
    },
    talk: (task, link) => processTalk(supervisor, task, link),
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

async function memberOf(origin: Origin, options: LoadOptions): Promise<Member> {
  const { kind, location } = origin;
  if (kind === "file") checkFile(location);
  if (kind !== "remote") return { ...origin, sandboxed: false };
  if (!options.trust && !hasSandbox) {
    throw new Error(`a compiled Lempo has no sandbox, so it runs ${location} only with --trust`);
  }
  const { copyOf } = await import("../sources/remote.ts");
  const copy = await copyOf(location, options);
  return { kind, location: location.replace(/#.*/, ""), copy, sandboxed: !options.trust };
}

function checkFile(path: string): void {
  try {
    // Opening a FIFO would block.
    if (!Deno.statSync(path).isFile) throw new Error("it is no regular file");
    Deno.openSync(path).close();
  } catch (error) {
    const isNew = error instanceof Deno.errors.NotFound && moduleEnding.test(path);
    const hint = isNew ? "; lempo new writes a module to start from" : "";
    throw new Error(`cannot read ${path}: ${systemReason(error)}${hint}`);
  }
  if (!moduleEnding.test(path)) throw new UsageError(`${path} is no module: expected .ts or .js`);
}
