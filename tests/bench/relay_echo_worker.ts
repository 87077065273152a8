/** Plays a device that echoes, with blocking calls, until it reads a lone 0xff. */
import { read, write } from "../../ffi/libc.ts";

self.onmessage = ({ data: fd }: MessageEvent<number>) => {
  const buffer = new Uint8Array(4096);
  self.postMessage("listening");
  for (let count; (count = read(fd, buffer)) !== 1 || buffer[0] !== 0xff;) {
    if (count > 0) write(fd, buffer.subarray(0, count));
  }
  self.postMessage("done");
  self.close();
};
