/** What the commands that show traffic share: the choice of lines, the view or the background. */
import { lacksPermissions } from "../../bridges/process/permissions.ts";
import type { SourcePlan } from "../../bridges/source.ts";
import { type Command, type Invocation, type Options, UsageError } from "../base/command.ts";
import type { BridgeSpec } from "../pipeline/host.ts";
import type { TrafficValues } from "../pipeline/options.ts";
import { checkRecording, recorded } from "../pipeline/recorded.ts";
import { runPipeline } from "../pipeline/run.ts";
import { checkRowOptions, FramePrinter } from "../pipeline/sinks/printer.ts";
import { planOf } from "../pipeline/sources/table.ts";
import { unwrapped } from "../pipeline/unwrap.ts";

type LiveSpec = BridgeSpec<TrafficValues>;

/** A command that starts a bridge. */
export interface LiveCommand<O extends Options = Options> extends Command<O> {
  /** The bridge that a command line asks for, or nothing if the user backs out. */
  describe(invocation: Invocation<O>): LiveSpec | Promise<LiveSpec | undefined>;
  /** Does something else in place of starting a bridge, if it returns true. */
  instead?(invocation: Invocation<O>): boolean;
}

/** Declares a command that starts a bridge, and shows it as its options say. */
export function liveCommand<const O extends Options>(
  declaration: Omit<LiveCommand<O>, "run">,
): LiveCommand {
  async function run(invocation: Invocation<O>): Promise<number> {
    if (declaration.instead?.(invocation)) return 0;
    const spec = await declaration.describe(invocation);
    return spec ? await showBridge(spec) : 1;
  }
  return { ...declaration, run } as LiveCommand;
}

async function showBridge(spec: LiveSpec): Promise<number> {
  const { options } = spec;
  checkOptions(options);
  if (options.detach) return await (await import("../pipeline/background.ts")).detach(spec);
  const plan = await planOf(spec.source);
  if (!wantsView(plan, options)) {
    return await showLines((await import("../pipeline/host.ts")).ownedPlan(plan, options), options);
  }
  // Deno would ask for them in the middle of the view.
  if (lacksPermissions()) throw new Deno.errors.NotCapable();
  const { hostedPlan } = await import("../pipeline/background.ts");
  return await showView(hostedPlan(plan, spec), options);
}

/** Shows a source that needs no host: a capture, or a bridge that has one already. */
export function showSource(plan: SourcePlan, options: TrafficValues): Promise<number> {
  checkOptions(options);
  return (wantsView(plan, options) ? showView : showLines)(recorded(plan, options), options);
}

function checkOptions(options: TrafficValues): void {
  const { json, fields, where, count, detach, view, plain } = options;
  const refuse = (when: unknown, why: string) => {
    if (when) throw new UsageError(why);
  };
  checkRowOptions(options);
  refuse(
    detach && (count ?? where ?? fields),
    "a detached bridge shows nothing; give --count, --where and --fields to lempo attach",
  );
  checkRecording(options);
  refuse(view && (plain || json || fields || count), "--view takes no option that prints lines");
  refuse(view && !Deno.stdout.isTerminal(), "--view needs a terminal");
}

function wantsView({ live, sharesTerminal }: SourcePlan, options: TrafficValues): boolean {
  if (!live) return options.view ?? false;
  const { plain, json, fields, count } = options;
  if (plain || json || fields !== undefined || count || sharesTerminal) return false;
  return Deno.stdout.isTerminal() && Deno.env.get("TERM") !== "dumb";
}

async function showView(plan: SourcePlan, options: TrafficValues): Promise<number> {
  return await (await import("../view/mod.ts")).showView(unwrapped(plan), options);
}

function showLines(plan: SourcePlan, options: TrafficValues): Promise<number> {
  return runPipeline(plan, new FramePrinter(options, plan), options);
}
