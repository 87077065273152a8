/** Runs every `*_bench.ts` here, one after the other, or those that are named: `-- relay`. */
const folder = new URL(".", import.meta.url);
const all = [...Deno.readDirSync(folder)]
  .flatMap(({ name }) => name.match(/^(.*)_bench\.ts$/)?.[1] ?? []).sort();

for (const name of Deno.args.length ? Deno.args : all) {
  if (!all.includes(name)) {
    console.error(`There is no benchmark "${name}". Choose from: ${all.join(", ")}`);
    Deno.exit(2);
  }
  console.log(`\n## ${name}\n`);
  await import(new URL(`${name}_bench.ts`, folder).href);
}
