/**
 * Lempo's library. Run as the main module, it is the `lempo` command.
 *
 * @module
 */
export type { Chunk, Direction, LineEvent } from "./bridges/chunk.ts";

if (import.meta.main) {
  const { main } = await import("./cli/program/main.ts");
  Deno.exit(await main(Deno.args));
}
