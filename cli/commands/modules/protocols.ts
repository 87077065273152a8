import { builtIns } from "../../../protocols/builtin/table.ts";
import { columns, describe } from "../../modules/describe.ts";
import { loadProtocols } from "../../modules/load.ts";
import { configuredModules, originOf, protocolNames } from "../../modules/names.ts";
import { jsonLine } from "../../output/json.ts";
import { print, report } from "../../base/stdio.ts";
import { command } from "../../base/command.ts";
import { protocolOptions } from "../../pipeline/options.ts";

const { trust, update } = protocolOptions;

export default command({
  arguments: [{ name: "NAME|FILE|URL", optional: true, complete: "protocol" }],
  options: {
    trust,
    update,
    json: { help: "Print one JSON object per protocol, with the schema of a named one." },
  },
  examples: {
    "See what -p knows by name": "lempo protocols",
    "See a protocol's messages": "lempo protocols modbus-rtu",
    "Check that a module loads": "lempo protocols ./thermo.ts",
  },
  async run({ args, options }) {
    if (!args.length) return await list(options.json);
    await using protocols = await loadProtocols(args, { ...options, notify: report });
    const { descriptions } = protocols;
    if (!options.json) return print(descriptions.map(describe).join(""));
    for (const [index, schema] of protocols.schemas().entries()) {
      print(jsonLine({ ...descriptions[index], version: schema.version, schema }));
    }
  },
});

/** Runs none of the user's modules, so a broken one spoils nothing. */
async function list(json: boolean): Promise<void> {
  const files = configuredModules();
  const all = await Promise.all(
    protocolNames().map(async (name) =>
      originOf(name).kind === "built-in"
        ? { name, title: (await builtIns[name]()).default.description.title }
        : { name, file: files.get(name)! }
    ),
  );
  if (json) print(all.map(jsonLine).join(""));
  else print(columns(all.map(({ name, title, file }) => [name, title ?? file])));
}
