import type { LineParser, LogOutput } from "./format.ts";
import type { NamedFormat } from "./signatures.ts";

export type TextFormat = NamedFormat | "hex";

/** Loads each format's parser. */
export const parsers: Record<TextFormat, () => Promise<(output: LogOutput) => LineParser>> = {
  hex: async () => {
    const { Learner } = await import("./learn/learner.ts");
    return (output) => new Learner(output);
  },
  bridge: async () => (await import("./formats/bridge.ts")).bridgeParser,
  lempo: async () => (await import("./formats/lempo.ts")).lempoParser,
  json: async () => (await import("./formats/lempo.ts")).jsonParser,
  socat: async () => (await import("./formats/socat.ts")).socatParser,
  jpnevulator: async () => (await import("./formats/jpnevulator.ts")).jpnevulatorParser,
  interceptty: async () => (await import("./formats/interceptty.ts")).intercepttyParser,
  strace: async () => (await import("./formats/strace.ts")).straceParser,
  hexdump: async () => (await import("./formats/dumps.ts")).hexdumpParser,
  xxd: async () => (await import("./formats/dumps.ts")).xxdParser,
  pymodbus: async () => (await import("./formats/modbus_tools.ts")).pymodbusParser,
  mbpoll: async () => (await import("./formats/modbus_tools.ts")).mbpollParser,
  saleae: async () => (await import("./formats/saleae.ts")).saleaeParser,
  sigrok: async () => (await import("./formats/sigrok.ts")).sigrokParser,
};
