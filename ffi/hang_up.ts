const POLLHUP = 0x10;
const POLLNVAL = 0x20;

/**
 * Resolves when the other end of a pipe, socket or terminal is closed, with no read or write.
 * For a plain file it never does.
 */
export async function hangUp(fd: number): Promise<void> {
  const library = Deno.dlopen(Deno.build.os === "darwin" ? "libSystem.B.dylib" : "libc.so.6", {
    poll: { parameters: ["buffer", "u32", "i32"], result: "i32", nonblocking: true },
  });
  const entry = new Int32Array([fd, POLLHUP]);
  // A signal interrupts the call, which then returns -1.
  while (await library.symbols.poll(entry, 1, -1) < 1);
  // macOS cannot poll devices.
  if (entry[1] >> 16 & POLLNVAL) await new Promise(() => {});
}
