import { ownCommand } from "../../../bridges/process/launch.ts";
import { findProgram, type Program, spawnProgram } from "../../../bridges/process/program.ts";
import { entry } from "../../../bridges/programs/tty_bridge.ts";
import { networkAddress } from "../../../bridges/serial/address.ts";
import { interceptionOf } from "../../../bridges/serial/arguments.ts";
import { defaultLink, isStale, linkTarget, removeLinkTo } from "../../../bridges/serial/link.ts";
import type { Source, SourceContext, SourcePlan } from "../../../bridges/source.ts";
import type { SerialValues } from "../line_options.ts";
import { withProgram } from "./program.ts";
import { fromAnyFolder, serialSource } from "./serial.ts";

export interface TtyValues extends SerialValues {
  device: string;
  /** A path, or `rfc2217://HOST:PORT`. The default is a path in the user's runtime folder. */
  link?: string;
  /** Runs with `{}` as the link. The source ends with it, and has its status. */
  program?: string[];
  /** The program gets the link when it opens the device. That is the default if it has no other. */
  intercept?: boolean;
}

/** A bridge between a device and a link for a program. The source's `from` is the link. */
export function ttyPlan(values: TtyValues): SourcePlan {
  const { program = [] } = values;
  return {
    kind: "tty-bridge",
    live: true,
    sharesTerminal: program.length > 0,
    open: async (context) =>
      program.length
        ? await programSource(values, program, context)
        : (await linkedSource(values, context)).source,
  };
}

async function programSource(
  values: TtyValues,
  program: string[],
  context: SourceContext,
): Promise<Source> {
  const { notify } = context;
  const [name] = program;
  // Before the device is opened, which may reset it.
  const file = findProgram(name);
  const hasLink = Boolean(values.link) || program.some((word) => word.includes("{}"));
  const wanted = values.intercept || !hasLink;
  const launch = wanted ? await import("../../../bridges/serial/intercept/launch.ts") : undefined;
  let obstacle = launch && (obstacleInBridge(values, context) ?? launch.obstacleOnHost(file));
  const intercept = wanted && !obstacle;
  const { source, interception } = await linkedSource({ ...values, intercept }, context);
  const words = program.map((word) => word.replaceAll("{}", () => source.from));
  async function start(): Promise<Program> {
    if (launch && interception) {
      const { entry } = await import("../../../bridges/programs/tty_supervisor.ts");
      const command = [...ownCommand(entry), source.to, ...interception, ...words];
      try {
        return await launch.startIntercepted(command, (warning) => {
          notify(`${warning}; give the program {} in place of the device`);
        });
      } catch (error) {
        obstacle = (error as Error).message;
      }
    }
    if (obstacle) {
      const wayOut = hasLink ? "it must open {}" : "write {} in its arguments";
      notify(`cannot intercept ${name}: ${obstacle}; ${wayOut} for the link, ${source.from}`);
    }
    return spawnProgram(words);
  }
  const running = await withProgram(source, name, start, notify, () => {
    // Another daemon need not say who opens its link, and an obstacle has been named already.
    if (context.daemon || obstacle) return;
    const place = intercept && !hasLink ? values.device : source.from;
    const wayOut = intercept ? "" : `; if it opens ${values.device} itself, add --intercept`;
    notify(`saw no use of ${place} by ${name}${wayOut}`);
  });
  if (!intercept || obstacle || hasLink) return running;
  return { ...running, hint: `${name} opens ${values.device} through Lempo` };
}

function obstacleInBridge(values: TtyValues, { daemon }: SourceContext): string | undefined {
  if (daemon) return "another daemon holds the device";
  // With --intercept, the program may open the link, and its calls on that are passed on.
  if (!values.intercept && networkAddress(values.device)) return "the device has no path";
}

async function linkedSource(
  values: TtyValues,
  context: SourceContext,
): Promise<{ source: Source; interception?: string[] }> {
  const { device } = values;
  // Another daemon may run on another host, which has no such runtime folder.
  const remote = context.daemon && /(^|\/)ssh$/.test(context.daemon[0]);
  const asked = values.link ?? (remote ? `/tmp/lempo-${crypto.randomUUID()}` : defaultLink());
  const { bridge, ...source } = await serialSource(entry, [device, asked], values, context, {
    from: asked,
    to: device,
  });
  // With port 0, only the bridge knows which port it has. It names that address first.
  const address = /rfc2217:\/\/\S+/;
  const link = address.test(asked) && address.exec(bridge.startUpLines.join(" "))?.[0] || asked;
  const pty = remote ? undefined : linkTarget(link);
  return {
    interception: interceptionOf(bridge.startUpLines),
    source: {
      ...source,
      from: remote ? link : fromAnyFolder(link),
      hint: `point your program at ${link}`,
      async stop() {
        await source.stop();
        // A bridge that was killed could not remove it. Another daemon's link may be meant to stay.
        if (pty && (!context.daemon || isStale(link))) removeLinkTo(link, pty);
      },
    },
  };
}
