/** A user's shell, for tests of Lempo as it is installed. */
import { assertEquals } from "@std/assert";
import { jsonLines, run, Running } from "./process.ts";
import { FakeDevice } from "./pty.ts";

/** Runs shell lines in a folder, with nothing of this test run in their environment but `more`. */
export function shellIn(folder: string, more: Record<string, string> = {}) {
  const path = Deno.env.get("PATH")!.split(":").filter((each) => !each.includes("node_modules"));
  const env = {
    PATH: [`${folder}/bin`, ...path].join(":"),
    HOME: folder,
    XDG_RUNTIME_DIR: folder,
    NO_COLOR: "1",
    ...more,
  };
  const settings = Object.entries(env).map((setting) => setting.join("="));
  const words = (line: string) => ["env", "-i", ...settings, "sh", "-ec", line];
  const attempt = (line: string) => run(words(line), { cwd: folder });
  return {
    env,
    attempt,
    start: (line: string) => new Running(words(line), { cwd: folder }),
    /** The stdout of a line that must succeed. */
    async sh(line: string) {
      const { code, stdout, stderr } = await attempt(line);
      assertEquals(code, 0, `${line}\n${stdout}${stderr}`);
      return stdout;
    },
  };
}

/** The main job: a program talks to a device, decoded by a user's module. */
export async function sniffsWithModule(sh: (line: string) => Promise<string>, lempo: string) {
  using device = new FakeDevice();
  device.answer(() => Uint8Array.fromHex("aa5503810200d7a9a2"));
  const frames = await sh(`${lempo} new thermo.ts >&2
    ${lempo} tty ${device.path} -p thermo.ts --json -- ${lempo} send {} -p thermo.ts read channel=2 --timeout 60000`);
  assertEquals(jsonLines(frames).map(({ layers }) => layers[0].fields), [
    { channel: 2 },
    { channel: 2, celsius: 21.5 },
  ]);
}
