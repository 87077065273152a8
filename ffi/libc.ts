/** File descriptors through libc, and the errors that its calls give. */

export const darwin: boolean = Deno.build.os === "darwin";

/** Loads functions of the C library when they are first needed, once for each thread. */
export function libcFunctions<const S extends Deno.ForeignLibraryInterface>(
  symbols: S,
): () => Deno.DynamicLibrary<S>["symbols"] {
  let loaded: Deno.DynamicLibrary<S>["symbols"];
  return () => loaded ??= Deno.dlopen(darwin ? "libSystem.B.dylib" : "libc.so.6", symbols).symbols;
}

const libc = libcFunctions({
  errno: { name: darwin ? "__error" : "__errno_location", parameters: [], result: "pointer" },
  strerror: { parameters: ["i32"], result: "pointer" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  access: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  // No count here needs more than 32 bits, and 64 would make a BigInt of every result.
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
});

/** macOS on arm64 passes variadic arguments on the stack, which starts after eight registers. */
const stackedIoctl = darwin && Deno.build.arch === "aarch64" && libcFunctions({
  ioctl: {
    parameters: ["i32", "usize", "i32", "i32", "i32", "i32", "i32", "i32", "buffer"],
    result: "i32",
  },
});

export const Errno = {
  EPERM: 1,
  ENOENT: 2,
  EINTR: 4,
  EIO: 5,
  ENXIO: 6,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  ENODEV: 19,
  EISDIR: 21,
  EINVAL: 22,
  ENOTTY: 25,
  EAGAIN: darwin ? 35 : 11,
  EINPROGRESS: darwin ? 36 : 115,
} as const;

const O_RDWR = 2;
/** O_NONBLOCK, O_NOCTTY and O_CLOEXEC. */
const openFlags = darwin ? 0x4 | 0x20000 | 0x1000000 : 0x800 | 0x100 | 0x80000;
export const readWriteFlags: number = O_RDWR | openFlags;
const FIONBIO = darwin ? 0x8004667e : 0x5421;
const FIOCLEX = darwin ? 0x20006601 : 0x5451;
const F_SETPIPE_SZ = 1031;

/** A failed call. The message is the system's own, in lower case. */
export class SystemError extends Error {
  constructor(readonly errno: number) {
    const text = Deno.UnsafePointerView.getCString(libc().strerror(errno)!);
    super(text[0].toLowerCase() + text.slice(1));
  }
}

/** This thread's errno. Fetching its address after a failure could change it, so it is kept. */
let errnoCell: Int32Array | undefined;

/** Makes a call that gives -1 on failure. Returns its result, or minus errno. */
export function attempt(call: () => number): number {
  const errno = errnoView();
  const result = call();
  return result < 0 ? -errno[0] : result;
}

/** Makes a call that gives -1 on failure, and then throws. */
export function checked(call: () => number): number {
  const result = attempt(call);
  if (result < 0) throw new SystemError(-result);
  return result;
}

function errnoView(): Int32Array {
  return errnoCell ??= new Int32Array(Deno.UnsafePointerView.getArrayBuffer(libc().errno()!, 4));
}

export function cString(text: string): Uint8Array<ArrayBuffer> {
  // C would read only what is before it: another path, or a wider filter.
  if (text.includes("\0")) throw new Error("a name or a filter cannot hold a NUL character");
  return new TextEncoder().encode(`${text}\0`);
}

/** Cheap enough for polling. `Deno.statSync` is not, since it throws for a missing file. */
export function exists(path: string): boolean {
  return libc().access(cString(path), 0) === 0;
}

/** Opens a file non-blocking, close-on-exec, and never as the controlling terminal. */
export function open(path: string, readOnly = false): number {
  const name = cString(path);
  return checked(() => libc().open(name, readOnly ? openFlags : readWriteFlags));
}

/** Sets O_NONBLOCK and close-on-exec, as `open` does. Returns the descriptor. */
export function makeNonBlocking(fd: number): number {
  ioctl(fd, FIONBIO, Int32Array.of(1));
  ioctl(fd, FIOCLEX);
  return fd;
}

/** Asks for a larger pipe buffer. Only Linux has that, and a refusal changes nothing. */
export function widenPipe(fd: number, bytes: number): void {
  if (!darwin) libc().fcntl(fd, F_SETPIPE_SZ, bytes);
}

export function close(fd: number): void {
  libc().close(fd);
}

/** Returns the count, 0 at the end, or -1 if there is nothing to read now. */
export function read(fd: number, buffer: Uint8Array): number {
  const errno = errnoView();
  const count = libc().read(fd, buffer as BufferSource, buffer.length as never);
  return count < 0 ? ifWouldBlock(errno[0], -1) : count;
}

/** Returns how many of the bytes there was room for. */
export function write(fd: number, bytes: Uint8Array): number {
  const errno = errnoView();
  const count = libc().write(fd, bytes as BufferSource, bytes.length as never);
  return count < 0 ? ifWouldBlock(errno[0], 0) : count;
}

function ifWouldBlock(errno: number, result: number): number {
  if (errno === Errno.EAGAIN || errno === Errno.EINTR) return result;
  throw new SystemError(errno);
}

export function ioctl(fd: number, request: number, argument: BufferSource | null = null): void {
  const call = stackedIoctl
    ? () => stackedIoctl().ioctl(fd, BigInt(request), 0, 0, 0, 0, 0, 0, argument)
    : () => libc().ioctl(fd, BigInt(request), argument);
  let result;
  do result = attempt(call); while (result === -Errno.EINTR);
  if (result < 0) throw new SystemError(-result);
}

/** Returns undefined if a call fails, as when the driver refuses it or the device has gone. */
export function optionally<T>(calls: () => T): T | undefined {
  try {
    return calls();
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
  }
}
