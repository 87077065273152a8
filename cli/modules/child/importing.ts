import { builtIns } from "../../../protocols/builtin/table.ts";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import { blame } from "../../../protocols/stream/blame.ts";
import type { Wanted } from "../wire/messages.ts";

/** Gives up every permission, and the plain ways to the storage that Deno offers without one. */
const sealing = `
  for (const name of ["read", "write", "net", "env", "sys", "run", "ffi", "import"]) {
    Deno.permissions.revokeSync({ name });
  }
  for (const name of ["localStorage", "sessionStorage", "caches", "Worker"]) delete globalThis[name];
`;

function script(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

/** Imports protocols. With `seal`, all files are read first, and no line of them has any access. */
export async function importProtocols(wanted: Wanted[], seal: boolean): Promise<AnyProtocol[]> {
  const lines = wanted.map(({ location }, index) =>
    `export * as m${index} from ${JSON.stringify(location)};`
  );
  const together = seal
    ? await explained(wanted, script(`import "${script(sealing)}";${lines.join("")}`))
    : undefined;
  const protocols: AnyProtocol[] = [];
  for (const [index, each] of wanted.entries()) {
    const { location, label } = each;
    const module = together?.[`m${index}`] ??
      await (Object.hasOwn(builtIns, location)
        ? builtIns[location]()
        : explained([each], location));
    protocols.push(protocolOf(module, label));
  }
  return protocols;
}

async function explained(wanted: Wanted[], url: string): Promise<Record<string, object>> {
  // Deno would end at an `await` that nothing can settle, and blame Lempo's own code.
  const awake = setTimeout(() => {}, 60_000);
  try {
    return await import(url);
  } catch (thrown) {
    const text = blame(thrown).replace(/(^.+:\d+: [^]*)\n\s+at .*$/, "$1");
    const labels = wanted.map(({ label }) => label).join(", ");
    throw new Error(/^.+:\d+: |file:\/\/\S+:\d+/.test(text) ? text : `${labels}: ${text}`);
  } finally {
    clearTimeout(awake);
  }
}

function protocolOf(module: object, label: string): AnyProtocol {
  const protocol = (module as { default?: Partial<AnyProtocol> }).default;
  if (typeof protocol?.engine?.open !== "function" || !protocol.description) {
    throw new Error(`${label} exports no protocol; write: export default protocol({ … })`);
  }
  try {
    protocol.engine.open({ spans: false });
  } catch (thrown) {
    throw new Error(blame(thrown));
  }
  return protocol as AnyProtocol;
}
