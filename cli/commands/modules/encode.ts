import { spacedHex } from "../../../protocols/core/hex.ts";
import { loadProtocols } from "../../modules/load.ts";
import { print, report } from "../../base/stdio.ts";
import { command, UsageError } from "../../base/command.ts";
import { protocolOptions } from "../../pipeline/options.ts";

export default command({
  details: "Lengths and checksums are filled in. Values are written as Lempo prints them: 0x1f, " +
    "21.5, a name, [1,2,3], {x=1 y=2}, hex for bytes, and text with \\r\\n escapes.",
  arguments: [{ name: "MESSAGE" }, { name: "FIELD=VALUE", optional: true, variadic: true }],
  options: {
    ...protocolOptions,
    protocol: { ...protocolOptions.protocol, help: "The protocol of the message." },
    reply: { help: "Encode the reply that goes by the same name as its request." },
    raw: { help: "Write the bytes themselves." },
  },
  examples: {
    "Make a request": "lempo encode -p modbus-rtu read-holding-registers address=0 count=2",
    "Make its reply": "lempo encode -p modbus-rtu --reply read-holding-registers values=230,17",
  },
  async run({ args, options }) {
    if (options.raw && Deno.stdout.isTerminal()) {
      throw new UsageError("--raw writes bytes that a terminal would obey; redirect them");
    }
    await using protocols = await loadProtocols(options.protocol, { ...options, notify: report });
    const bytes = await protocols.encode(args, options);
    print(options.raw ? bytes : `${spacedHex(bytes)}\n`);
  },
});
