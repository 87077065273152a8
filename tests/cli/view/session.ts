/** The view in tmux, between a device and a program that the test plays. */
import { FakeDevice, openTerminal } from "../../support/pty.ts";
import { Tmux, type TmuxOptions } from "../../support/tmux.ts";

export const hex = (text: string) => Uint8Array.fromHex(text.replaceAll(" ", ""));

/** From the Modbus specification's examples and pymodbus. */
export const request = "01 03 00 00 00 02 c4 0b";
export const reply = "01 03 04 00 e6 00 11 db c8";

/** Waits for the view of `lempo tty`. The shell says how it ended, and whether `stty` differs. */
export async function liveView(
  args = "",
  options?: TmuxOptions & { before?(folder: string): void },
) {
  await using stack = new AsyncDisposableStack();
  const tmux = stack.use(await Tmux.start(options));
  const device = stack.use(new FakeDevice({ link: `${tmux.folder}/device` }));
  const link = `${tmux.folder}/link`;
  options?.before?.(tmux.folder);
  await tmux.enter(checked(`lempo tty device --link link ${args}`));
  await tmux.shows("No traffic yet");
  const program = stack.use(openTerminal(link));
  await tmux.shows("Client opened");
  const resources = stack.move();
  return {
    tmux,
    device,
    program,
    link,
    async exchange(sent: string, answer: string) {
      await program.write(hex(sent));
      await device.read(hex(sent).length);
      await device.write(hex(answer));
      await program.read(hex(answer).length);
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}

/** A command in a shell that, unlike an interactive one, never repairs the terminal. */
export function checked(command: string) {
  const modes = `until [ "$(stty -g)" = "$m" ]; do sleep 0.1; done`;
  return `sh -c 'm=$(stty -g); ${command}; s=$?; ${modes}; echo "status $s, modes" intact'`;
}

/** Waits until the command has ended with a status, and left the terminal as it found it. */
export async function restored(tmux: Tmux, status: number, ...patterns: (RegExp | string)[]) {
  await tmux.shows(`status ${status}, modes intact`, ...patterns);
  const state = await tmux.state("#{alternate_on} #{cursor_flag} #{wrap_flag}");
  if (state !== "0 1 1") throw new Error(`alternate screen, cursor and wrapping are ${state}`);
}
