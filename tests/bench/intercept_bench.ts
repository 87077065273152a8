/** What interception costs a program: an unrelated `open`, and a round trip. It needs gcc. */
import { run, Running, scratchFolder, until } from "../support/process.ts";
import { exists } from "../bridges/serial/bridges.ts";
import { lempo, median } from "./measure.ts";

/** Prints the median of 20,000 opens of a file, and of 2,000 round trips, in microseconds. */
const source = `#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
static double times[20000];
static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1e6 + t.tv_nsec / 1e3;
}
static int order(const void *a, const void *b) { return *(double *)a > *(double *)b ? 1 : -1; }
static double median(int count) {
  qsort(times, count, sizeof *times, order);
  return times[count / 2];
}
int main(int count, char **words) {
  for (int n = 0; n < 20000; n++) {
    double start = now();
    int fd = open("/etc/passwd", O_RDONLY);
    times[n] = now() - start;
    close(fd);
  }
  double opens = median(20000);
  char bytes[16] = { 0 };
  int port = open(words[1], O_RDWR | O_NOCTTY);
  for (int n = 0; n < 2000; n++) {
    double start = now();
    if (write(port, bytes, 16) != 16) return 1;
    for (int got = 0; got < 16;) got += read(port, bytes, 16 - got);
    times[n] = now() - start;
  }
  printf("medians %f %f\\n", opens, median(2000));
}`;

using folder = scratchFolder();
const [program, device] = [`${folder.path}/program`, `${folder.path}/device`];
await run(["gcc", "-O", "-x", "c", "-o", program, "-"], { input: source });
await using _echo = new Running(["socat", `pty,rawer,link=${device}`, "pipe"]);
await until("the device", () => exists(device));

const ways = { "with {}": "{}", "intercepted": device };
const rounds = { "with {}": [] as number[][], "intercepted": [] as number[][] };
for (let round = 0; round < 7; round++) {
  for (const [name, port] of Object.entries(ways)) {
    const words = [lempo, "tty", device, "--", program, port];
    const { stderr } = await run(words, { env: { XDG_RUNTIME_DIR: folder.path } });
    rounds[name].push(/medians (.*) (.*)/.exec(stderr)!.slice(1).map(Number));
  }
}
console.log("An open of another file, and a 16-byte round trip: median of 7 interleaved runs");
for (const [name, results] of Object.entries(rounds)) {
  const [open, trip] = [0, 1].map((at) => median(results.map((each) => each[at])));
  console.log(`  ${name.padEnd(14)}open ${open.toFixed(1)} µs, round trip ${trip.toFixed(1)} µs`);
}
