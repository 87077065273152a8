/** Tests that need something which `npm install` does not bring. */

/** Debian's Python, which sees the peers that apt installed. */
export const python = "/usr/bin/python3";

/** Public captures, which are not part of the project. */
export const dataFolder = Deno.env.get("LEMPO_DATA") ??
  new URL("../../../shared/data", import.meta.url).pathname;

function succeeds(program: string, ...args: string[]) {
  try {
    return new Deno.Command(program, { args, stdin: "null" }).outputSync().success;
  } catch {
    return false;
  }
}

const found = new Map<string, boolean>();

function look(need: string) {
  if (need === "data") return succeeds("test", "-d", dataFolder);
  if (need.startsWith("/")) return succeeds("test", "-e", need);
  if (need === "root") return Deno.uid() === 0;
  if (need === "netns") return succeeds("unshare", "-n", "ip", "link");
  if (need.startsWith("python:")) {
    const probe = `import importlib.util as u; assert u.find_spec("${need.slice(7)}")`;
    return succeeds(python, "-c", probe);
  }
  return succeeds("sh", "-c", 'command -v "$0"', need);
}

/** Whether a program, a path, `python:MODULE`, `root`, `netns` or `data` is here. */
export function has(need: string) {
  if (!found.has(need)) found.set(need, look(need));
  return found.get(need);
}

/** A test that is skipped by name when a need is missing. In CI only `data` may be. */
export function testWith(needs: string[], name: string, fn: Deno.TestDefinition["fn"]) {
  const missing = needs.filter((need) => !has(need));
  if (!missing.length) return Deno.test(name, fn);
  const ignore = !Deno.env.get("CI") || missing.every((need) => need === "data");
  Deno.test({
    name: `${name} (needs ${missing.join(", ")})`,
    ignore,
    fn() {
      throw new Error(`missing in CI: ${missing.join(", ")}`);
    },
  });
}
