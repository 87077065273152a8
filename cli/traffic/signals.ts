const endings = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Calls `stop` on the first signal to end. A second one ends the process at once. */
export function onEndSignal(stop: () => void): Disposable {
  let heard = false;
  const listener = () => {
    if (heard) Deno.exit(1);
    // One Ctrl-C may come twice, from the terminal and from a launcher such as npm.
    setTimeout(() => heard = true, 500);
    stop();
  };
  for (const name of endings) Deno.addSignalListener(name, listener);
  return {
    [Symbol.dispose]() {
      for (const name of endings) Deno.removeSignalListener(name, listener);
    },
  };
}
