/** The `lempo` command without the library that `mod.ts` exports, which takes longer to load than it. */
import { main } from "./main.ts";

// The npm launcher sets this for Lempo alone: with it, a sandbox could not finish loading its code.
Deno.env.delete("DENO_UNSTABLE_LAZY_DYNAMIC_IMPORTS");
Deno.exit(await main(Deno.args));
