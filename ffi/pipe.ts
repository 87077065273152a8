import { darwin, libcFunctions } from "./libc.ts";

const libc = libcFunctions({ fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" } });
const F_SETPIPE_SZ = 1031;

/** Asks for a pipe that holds so many bytes. Only Linux can, and a refusal changes nothing. */
export function widenPipe(fd: number, bytes: number): void {
  if (!darwin) libc().fcntl(fd, F_SETPIPE_SZ, bytes);
}
