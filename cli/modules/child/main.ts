/** The process that runs users' modules. Requests come on stdin, and replies go to stdout. */
import { readerOf, receive } from "../../../bridges/channel/envelope.ts";
import { blame } from "../../../protocols/stream/blame.ts";
import { UsageError } from "../../base/command.ts";
import { packReply, unpackRequest } from "../ipc/requests.ts";
import { type SendReply, Service } from "./service.ts";

/** Serves until Lempo closes stdin. */
export async function main(): Promise<never> {
  const { exit, stdin, stdout } = Deno;
  const write = stdout.writeSync.bind(stdout);
  const reply: SendReply = (...message) => {
    try {
      for (let rest = packReply(...message); rest.length;) rest = rest.subarray(write(rest));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) exit(0);
      throw error;
    }
  };
  const service = new Service(reply);
  isolateModule((thrown) => reply({ is: "notice" }, blame(thrown)));

  const requests = readerOf(stdin.readable);
  for (let message; (message = await receive<{ id: string }>(requests));) {
    const [id, request, chunks] = unpackRequest(message);
    const fail = (error: unknown) => {
      const is = error instanceof UsageError ? "usage error" : "error";
      reply({ is, id }, error instanceof Error ? error.message : String(error));
    };
    try {
      const { value, later } = await service.serve(id, request, chunks) ?? {};
      if (later) later.then(() => reply({ is: "result", id }), fail);
      else reply({ is: "result", id }, value);
    } catch (error) {
      fail(error);
    }
  }
  return exit(0);
}

/** What a module prints goes to stderr, and neither a stray error nor `exit` ends the process. */
function isolateModule(onError: (thrown: unknown) => void): void {
  console.log =
    console.info =
    console.debug =
    console.dir =
    console.table =
      console.error;
  Deno.stdout.write = (bytes) => Deno.stderr.write(bytes);
  Deno.stdout.writeSync = (bytes) => Deno.stderr.writeSync(bytes);
  Object.defineProperty(Deno, "exit", {
    value: function exit() {
      const error = new Error("a protocol module cannot end Lempo");
      Error.captureStackTrace(error, exit);
      throw error;
    },
  });
  addEventListener("error", (event) => {
    event.preventDefault();
    onError(event.error);
  });
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    onError(event.reason);
  });
}

if (import.meta.main) await main();
