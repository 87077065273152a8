import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { builtIns } from "../../../protocols/builtin/table.ts";
import type { Fields, ProtocolDescription } from "../../../protocols/core/frame.ts";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import type { Origin } from "../names.ts";
import { importsIn, readWithImports, realPath, type Texts } from "../sources/local.ts";
import type { Copy } from "../sources/remote.ts";
import { checkedDescription, listOf, textOf } from "../ipc/descriptions.ts";
import type { ModuleToLoad } from "../ipc/requests.ts";
import { checkOwnImports, type Launch, processLaunch } from "./launch.ts";
import { ModuleProcess } from "./module_process.ts";
import { renaming } from "./notices.ts";

/** A newer version of the modules has taken the place of a process. */
export class Replaced extends Error {}

/** A value of `-p`. A remote module has a copy on the disk. */
export interface Member extends Origin {
  copy?: Copy;
  sandboxed: boolean;
}

/** What a process has said of one protocol. */
export interface Loaded {
  description: ProtocolDescription;
  /** As JSON, not yet checked. */
  schema: string;
  /** Its engine was compiled from that schema, and calls no function of the user's. */
  decodesBySchema: boolean;
  /** The name of the built-in whose engine it has, or empty. */
  builtIn: string;
  daemon?: string[];
}

/** A process that was not needed in this many milliseconds after a load is ended. */
const unusedTime = 1000;

/** Keeps one process running for the protocols of `-p`, which share a stream and so a process. */
export class Supervisor implements AsyncDisposable {
  /** In the order of the members. */
  loaded: Loaded[] = [];
  /** If they run no code of the user's to decode: the same protocols, to decode with in Lempo. */
  rebuilt?: AnyProtocol[];
  /** The modules, for an error that names no line. */
  readonly label: string;
  readonly #members: Member[];
  readonly #notify: (message: string) => void;
  #current?: ModuleProcess;
  #restart?: Promise<ModuleProcess>;
  #loading?: ModuleProcess;
  #spare?: { launch: string; process: ModuleProcess };
  #unusedTimer?: ReturnType<typeof setTimeout>;
  #lastId = 0;
  #closed = false;

  constructor(members: Member[], notify: (message: string) => void) {
    this.#members = members;
    this.#notify = notify;
    this.label = members.filter(({ kind }) => kind !== "built-in")
      .map(({ location }) => location).join(" or ");
  }

  /** The local modules and their imports, as they are on the disk now. */
  read(): Texts {
    const files = this.#members.filter(({ kind }) => kind === "file");
    return readWithImports(
      files.flatMap(({ location }) => [location, realPath(location) ?? location]),
    );
  }

  /** Loads the modules in a new process. Only if that works does it replace the running one. */
  async load(texts: Texts): Promise<ModuleProcess> {
    checkOwnImports(importsIn(texts));
    this.#loading?.stop(new Replaced());
    const process = this.#loading = this.#start(texts);
    try {
      const loaded = await this.#loadInto(process);
      const rebuilt = await this.#rebuild(loaded);
      if (process.ending) throw process.ending;
      [this.loaded, this.rebuilt] = [loaded, rebuilt];
    } catch (error) {
      const { ending } = process;
      process.stop(error as Error);
      if (error !== ending || error instanceof Replaced) throw error;
      throw new Error(`${this.label} does not load: ${ending?.message}`);
    } finally {
      if (this.#loading === process) this.#loading = undefined;
    }
    this.#current?.stop(new Replaced());
    this.#restart = undefined;
    clearTimeout(this.#unusedTimer);
    if (this.rebuilt) {
      this.#unusedTimer = setTimeout(() => process.stop(new Replaced()), unusedTime);
    }
    return this.#current = process;
  }

  /** Starts the process for the next `load` now, since starting takes most of its time. */
  prepare(texts: Texts): void {
    if (this.#closed) return;
    const process = this.#start(texts);
    this.#spare = { launch: JSON.stringify(this.#launch(texts)), process };
  }

  /** Ends the process that `prepare` has started. */
  dropSpare(): void {
    this.#spare?.process.stop(new Replaced());
    this.#spare = undefined;
  }

  /** Restarts a process that has ended. If that fails, this rejects until a `load` succeeds. */
  async running(): Promise<ModuleProcess> {
    while (this.#current!.ending) {
      try {
        await (this.#restart ??= this.load(this.read()));
        break;
      } catch (error) {
        if (!(error instanceof Replaced)) throw error;
        this.#restart = undefined;
      }
    }
    clearTimeout(this.#unusedTimer);
    return this.#current!;
  }

  /** Runs `action` with the running process, and again if a reload interrupts it. */
  async withProcess<T>(action: (process: ModuleProcess) => Promise<T>): Promise<T> {
    while (true) {
      try {
        return await action(await this.running());
      } catch (error) {
        if (!(error instanceof Replaced)) throw error;
      }
    }
  }

  /** A number for a decoder or a talk. */
  nextId(): number {
    return ++this.#lastId;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#unusedTimer);
    const all = [this.#current, this.#loading, this.#spare?.process];
    await Promise.all(all.map((process) => process?.[Symbol.asyncDispose]()));
  }

  #launch(texts: Texts): Launch {
    const copies = this.#members.flatMap(({ copy }) => copy ?? []);
    const imports = [
      ...importsIn(texts),
      ...copies.flatMap(({ ownImports }) => ownImports),
    ];
    const readable = [...texts.keys(), ...copies.map(({ folder }) => folder)];
    const sandboxed = this.#members.some(({ sandboxed }) => sandboxed);
    return processLaunch(imports, sandboxed ? readable : undefined);
  }

  #start(texts: Texts): ModuleProcess {
    if (this.#closed) throw new Error("the protocols were closed");
    const launch = this.#launch(texts);
    const spare = this.#spare;
    this.#spare = undefined;
    if (spare?.launch === JSON.stringify(launch) && !spare.process.ending) return spare.process;
    spare?.process.stop(new Replaced());
    const urls = this.#members.flatMap(({ copy }) => [...copy?.urls ?? []]);
    return new ModuleProcess(launch, { notify: this.#notify, rename: renaming(urls) });
  }

  /** A sandbox's schema is not used, since a pattern in it could hang Lempo. */
  async #rebuild(loaded: Loaded[]): Promise<AnyProtocol[] | undefined> {
    if (this.#members.some(({ sandboxed }) => sandboxed)) return;
    if (!loaded.every(({ builtIn, decodesBySchema }) => builtIn || decodesBySchema)) return;
    // Decoders keep their state if a process was only started again.
    if (JSON.stringify(loaded) === JSON.stringify(this.loaded)) return this.rebuilt;
    const { protocolFromSchema } = await import("../../../protocols/kit/frames/protocol.ts");
    return await Promise.all(
      loaded.map(async ({ builtIn, schema }) =>
        builtIn ? (await builtIns[builtIn]()).default : protocolFromSchema(JSON.parse(schema))
      ),
    );
  }

  /** Trusted modules load first, so a sandboxed one cannot change their description or daemon. */
  async #loadInto(process: ModuleProcess): Promise<Loaded[]> {
    const loaded: Loaded[] = [];
    for (const seal of [false, true]) {
      const modules = this.#members.flatMap((member, place) =>
        member.sandboxed === seal ? [moduleToLoad(member, place)] : []
      );
      if (!modules.length) continue;
      const value = await process.call({ do: "load", modules, seal });
      modules.forEach(({ place }, index) => {
        const { description, daemon, schema, decodesBySchema, builtIn } =
          (value as Fields[] | undefined)?.[index] ?? {};
        const words = listOf(daemon, (word) => daemonWord(this.#members[place], textOf(word)));
        loaded[place] = {
          description: checkedDescription(description),
          schema: textOf(schema),
          decodesBySchema: decodesBySchema === true,
          builtIn: textOf(builtIn),
          daemon: words.length ? words : undefined,
        };
      });
    }
    return loaded;
  }
}

function moduleToLoad({ kind, location: label, copy }: Member, place: number): ModuleToLoad {
  // If the module is a symbolic link, its imports are relative to the link's target.
  const [path = realPath(label) ?? label] = copy?.urls.keys() ?? [];
  return { place, label, location: kind === "built-in" ? label : pathToFileURL(path).href };
}

/** A daemon's `./bridge.py` is relative to its module, not to the working directory. */
function daemonWord({ kind, location }: Member, word: string): string {
  return kind === "file" && /^\.\.?\//.test(word)
    ? resolve(dirname(realPath(location) ?? location), word)
    : word;
}
