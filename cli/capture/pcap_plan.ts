import { type Captured, isChunk } from "../../bridges/chunk.ts";
import { adviseInstead, withSudo } from "../../bridges/pcap/permission.ts";
import { ownCommand } from "../../bridges/process/launch.ts";
import { entry } from "../../bridges/programs/pcap_bridge.ts";
import { selfCommand } from "../program/self.ts";
import { bridgeSource, type Control, type SourcePlan } from "../traffic/source.ts";

const ethernet = 1;

/** A pcap bridge that captures at once. With an empty device, it waits for SETDEV and START. */
export function pcapPlan(device: string, filter = ""): SourcePlan {
  return {
    kind: "pcap-bridge",
    live: true,
    async open(context) {
      const words = [...context.daemon ?? ownCommand(entry), device, filter];
      const { bridge, ...source } = await bridgeSource(words, context, {
        from: "none",
        to: device || "none",
        hint: device
          ? `capturing on ${device}${filter && `, filter: ${filter}`}`
          : "set a device, then start the capture",
      });
      const control = context.daemon ? bridge : advisingSudo(bridge);
      try {
        if (device && bridge.commands.includes("START")) await control.command("START");
      } catch (error) {
        await bridge.stop();
        throw error;
      }
      return { ...source, control, batches: () => asPackets(bridge.batches()) };
    },
  };
}

/** The bridge tells how to run itself with permission, but the user ran Lempo. */
function advisingSudo(bridge: Control): Control {
  return {
    commands: bridge.commands,
    command: (name, args) =>
      bridge.command(name, args).catch((error) => {
        throw new Error(adviseInstead(error.message, withSudo([...selfCommand(), ...Deno.args])));
      }),
  };
}

/** A daemon that prints no META lines names no link type. */
async function* asPackets(batches: AsyncIterable<Captured[]>): AsyncIterable<Captured[]> {
  for await (const batch of batches) {
    for (const captured of batch) if (isChunk(captured)) captured.linkType ??= ethernet;
    yield batch;
  }
}
