/** `deno task compile`: builds `lempo` and each bridge as a single binary, in `build/`. */
const bridges = ["tty-bridge", "tty-bridge-simple", "tty-relay-bridge", "pcap-bridge"];
const programs = [
  ["lempo", "mod.ts"],
  ...bridges.map((name) => [`lempo-${name}`, `bridges/programs/${name.replaceAll("-", "_")}.ts`]),
];

for (const [name, source] of programs) {
  // Nothing of the npm distribution belongs in them.
  const flags = ["-A", "--exclude", "node_modules", "--exclude-unused-npm", ...Deno.args];
  const args = ["compile", ...flags, "--output", `build/${name}`, source];
  const { code } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
  if (code) Deno.exit(code);
}
