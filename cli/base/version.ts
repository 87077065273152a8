/** A test keeps this equal to the versions in `deno.json` and `package.json`. */
export const version = "0.1.0";

/** Whether the adapters in `npm/` stand in for Cliffy. */
export const onNpm: boolean = import.meta.resolve("../program/cliffy_parser.ts")
  .includes("/npm/adapters/");
