import { takesCommands } from "../../../bridges/host/info.ts";
import { command, UsageError } from "../../base/command.ts";
import { isInteractive } from "../../base/stdio.ts";
import { offeredCommands } from "../../view/bridge_commands.ts";
import { chooseBridge, idArgument, printReply, splitId } from "./running_bridge.ts";
import { askArguments, askCommand } from "./questions.ts";

export default command({
  details: "Without COMMAND, it asks for one of the bridge's commands, and for its arguments.",
  arguments: [
    idArgument,
    { name: "COMMAND", optional: true, complete: "bridge-command" },
    { name: "ARGS", optional: true, variadic: true },
  ],
  options: {},
  examples: {
    "Be asked": "lempo ctl",
    "Change the rate": "lempo ctl tty-bridge-143 SETBAUD 74880",
    "Reset a board, with one bridge running": "lempo ctl DTR pulse",
  },
  async run({ args }) {
    const [id, [given, ...words]] = splitId(args);
    const bridge = await chooseBridge(
      id,
      takesCommands,
      ({ commands }) => commands.some((name) => name === given || name === given?.toUpperCase()),
    );
    const info = await bridge.info();
    if (!takesCommands(info)) throw new Error(`${info.id} takes no commands`);
    const offered = offeredCommands(info.commands);
    if (!given && !isInteractive()) throw new UsageError(`name a command: ${offered.join(", ")}`);
    const typed = given || await askCommand(offered);
    const name = [typed, typed.toUpperCase()].find((each) => offered.includes(each)) ?? typed;
    printReply(await bridge.command(name, given ? words.join(" ") : await askArguments(name)));
  },
});
