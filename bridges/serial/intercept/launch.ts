/** Starts a program under the supervisor, as Lempo's own process sees it. */
import { cString, darwin } from "../../../ffi/libc.ts";
import { FileStatus } from "../../../ffi/process.ts";
import { isKernelTooOld, oldestKernel } from "../../../ffi/seccomp.ts";
import { LineSplitter } from "../../lines/splitter.ts";
import type { Program } from "../../process/program.ts";
import type { Report } from "./reports.ts";

/** Why a program file can't be intercepted here, as far as that is known before it starts. */
export function obstacleOnHost(file: string): string | undefined {
  if (darwin) return "that takes Linux";
  if (isKernelTooOld()) return `that takes Linux ${oldestKernel} or later`;
  if (!hasOwnProc()) return "that takes /proc";
  if (new FileStatus().grantsPrivileges(cString(file))) return "it is setuid";
}

function hasOwnProc(): boolean {
  try {
    return Deno.readLinkSync("/proc/self") === String(Deno.pid);
  } catch {
    return false;
  }
}

/** Runs the supervisor's command. Rejects with the reason if it could not start the program. */
export async function startIntercepted(
  [command, ...args]: string[],
  warn: (warning: string) => void,
): Promise<Program> {
  const stdio = { stdin: "inherit", stdout: "piped", stderr: "inherit" } as const;
  const supervisor = new Deno.Command(command, { args, ...stdio }).spawn();
  const started = Promise.withResolvers<number>();
  const ended = Promise.withResolvers<Awaited<Program["status"]>>();
  let running = true;
  const receive = (report: Report) => {
    if ("started" in report) started.resolve(report.started);
    else if ("unable" in report) started.reject(new Error(report.unable));
    else if ("warning" in report) warn(report.warning);
    else {
      const { code, signal } = report.ended;
      running = false;
      ended.resolve(signal ? signalStatus(signal) : { code });
    }
  };
  const allEnded = readReports(supervisor.stdout, receive);
  allEnded.then(() => started.reject(new Error("the supervisor did not start")));
  const pid = await started.promise;
  const kill = (signal: Deno.Signal) => void (running && Deno.kill(pid, signal));
  allEnded.then(() => {
    if (!running) return;
    warn("the supervisor was killed, and the program can open no file without it");
    kill("SIGKILL");
  }).catch(() => {}).finally(() => ended.resolve({ code: 1 }));
  // The supervisor stays for descendants that outlive Lempo.
  ended.promise.then(() => supervisor.unref());
  return { pid, status: ended.promise, kill, allEnded };
}

async function readReports(
  stream: ReadableStream<Uint8Array>,
  receive: (report: Report) => void,
): Promise<void> {
  const lines = new LineSplitter(1 << 16, {
    line: (bytes, start, end) =>
      receive(JSON.parse(new TextDecoder().decode(bytes.subarray(start, end)))),
    overlong() {},
  });
  for await (const bytes of stream) lines.push(bytes);
}

async function signalStatus(number: number): Program["status"] {
  // Loading it takes 30 ms or more.
  const { signals } = (await import("node:os")).constants;
  const found = Object.entries(signals).find(([, value]) => value === number);
  return { code: 128 + number, signal: found?.[0] ?? `signal ${number}` };
}
