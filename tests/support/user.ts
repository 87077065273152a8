import { lempo, scratchFolder, startLempo } from "./process.ts";

/** Someone with a home and a runtime folder of their own. Disposal destroys their bridges. */
export function newUser() {
  const folder = scratchFolder();
  const home = folder.path;
  const env = {
    HOME: home,
    XDG_RUNTIME_DIR: home,
    XDG_CONFIG_HOME: `${home}/.config`,
    DENO_DIR: denoFolder,
  };
  const user = {
    home,
    env,
    lempo: (...args) => lempo(args, { env, cwd: home }),
    start: (...args) => startLempo(args, { env, cwd: home }),
    /** The stdout of a command that must succeed, without its last line end. */
    async ok(...args) {
      const { code, stdout, stderr } = await user.lempo(...args);
      if (code) throw new Error(`lempo ${args.join(" ")} gave ${code}: ${stderr}`);
      return stdout.trimEnd();
    },
    /** The links and sockets in the runtime folder. */
    leftovers() {
      Deno.mkdirSync(`${home}/lempo`, { recursive: true, mode: 0o700 });
      return [...Deno.readDirSync(`${home}/lempo`)].map(({ name }) => name);
    },
    async [Symbol.asyncDispose]() {
      for (const name of user.leftovers().filter((name) => name.endsWith(".sock"))) {
        await user.lempo("destroy", name.slice(0, -".sock".length));
      }
      folder[Symbol.dispose]();
    },
  };
  return user;
}

/** In a new home, Deno would compile everything again. */
const denoFolder = JSON.parse(
  await new Response(
    new Deno.Command(Deno.execPath(), { args: ["info", "--json", "--no-config"] }).outputSync()
      .stdout,
  ).text(),
).denoDir;
