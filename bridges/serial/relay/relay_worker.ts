/**
 * The relay thread: one wait for all descriptors, and no call that blocks, so that neither
 * direction can stall the other. It shares only the ring with whoever prints.
 */
import { countWakes, Poll, READABLE, type WakePipe } from "../../../ffi/poll.ts";
import { PollingWriter, type RingWriter } from "../../daemon/ring.ts";
import { networkAddress } from "../address.ts";
import { PtyEnd } from "../ends/pty.ts";
import { completeLine, lineText } from "../settings.ts";
import { Device } from "./device.ts";
import type { Answer, Job, JobSpec, Request, Start } from "./job.ts";
import { Relay } from "./relay.ts";

/** How long the program's last bytes may take to leave, in milliseconds, once told to stop. */
const stopMilliseconds = 1000;

const port = self as unknown as {
  onmessage(event: { data: Start & Request }): void;
  postMessage(answer: Answer): void;
};

port.onmessage = async ({ data: { spec, ring, wakePipe } }) => {
  try {
    const writer = new PollingWriter(ring);
    writer.event("line", lineText(completeLine(spec.pinned)));
    const job = await open(spec, writer);
    try {
      port.postMessage({ id: 0, result: job.entrance });
      await work(job, writer, wakePipe);
    } finally {
      job.close();
    }
    port.postMessage({ id: "ended" });
  } catch (error) {
    port.postMessage({ id: "ended", error: (error as Error).message });
  }
};

async function open(spec: JobSpec, ring: RingWriter): Promise<Job> {
  const { device, reconnect } = spec;
  switch (spec.kind) {
    case "pty": {
      const Port = spec.intercept ? (await import("../intercept/port.ts")).InterceptedPort : PtyEnd;
      return Relay.open(device, spec, ring, (line, listener) => new Port(line, listener, spec.pty));
    }
    case "rfc2217": {
      const { Rfc2217Server } = await import("../rfc2217/server.ts");
      const address = networkAddress(spec.address)!;
      return Relay.open(device, spec, ring, async (line, listener) => {
        if (!spec.intercept) return Rfc2217Server.listen(address, line, listener);
        const { InterceptedPort } = await import("../intercept/port.ts");
        const both = new (await import("./either_end.ts")).EitherEnd(listener);
        const { path } = await both.add((each) => Rfc2217Server.listen(address, line, each));
        const { interception } = await both.add((each) => new InterceptedPort(line, each));
        return Object.assign(both, { path, interception });
      });
    }
    case "relay":
      return Relay.open(device, { ...spec, oneOfTwo: true }, ring, async (line, listener) => {
        const virtual = new Device(spec.virtual, { line, reconnect, oneOfTwo: true }, listener);
        await virtual.open();
        return virtual;
      });
    case "tap": {
      const { Tap } = await import("./tap.ts");
      return Tap.open(spec.second ? [device, spec.second] : [device], spec, ring);
    }
  }
}

async function work(job: Job, writer: PollingWriter, wakePipe: WakePipe): Promise<void> {
  const poll = new Poll();
  // A blocked thread gets no messages, so a pipe announces each. Until all are answered, the
  // waiting is done aside.
  let unanswered = 0;
  let deadline = Infinity;
  port.onmessage = async ({ data: request }) => {
    if (request.name) port.postMessage(await answer(job, request));
    else deadline = performance.now() + stopMilliseconds;
    unanswered--;
  };
  while (deadline === Infinity || (!job.finished() && performance.now() < deadline)) {
    poll.clear();
    job.watch(poll);
    poll.add(wakePipe.readEnd, READABLE);
    poll.within(writer.wakeIfDue());
    if (unanswered > 0 || deadline < Infinity) poll.within(2);
    if (unanswered > 0 || poll.mustNotBlock) await poll.waitAsync();
    else poll.wait();
    job.step(poll);
    unanswered += countWakes(wakePipe, poll);
  }
}

async function answer(job: Job, { id, name, args }: Request): Promise<Answer> {
  try {
    const { runCommand } = await import("./commands.ts");
    return { id, result: await runCommand(job, name!, args!.trim()) };
  } catch (error) {
    return { id, error: (error as Error).message };
  }
}
