import type { Direction } from "../../protocols/core/chunk.ts";

const sending = /(?<![a-z])(txd?|master|host|client|pc)(?![a-z])/i;
const receiving = /(?<![a-z])(rxd?|slave|device|server)(?![a-z])/i;

/** The direction that the name of a port or channel suggests. */
export function namedDirection(name: string): Direction | null {
  const tx = sending.test(name);
  return tx === receiving.test(name) ? null : tx ? "tx" : "rx";
}

/** Gives the two named sides of a log a direction each: by name, else the first to speak is TX. */
export class Sides {
  readonly #known = new Map<string, Direction>();
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  direction(name: string): Direction {
    let dir = this.#known.get(name) ?? namedDirection(name);
    if (dir && this.#known.has(name)) return dir;
    const [other] = this.#known;
    if (this.#known.size === 2) {
      const names = [...this.#known.keys(), name].join(", ");
      throw new Error(`the log has more than two sides (${names}); keep the lines of two`);
    }
    if (!dir || dir === other?.[1]) {
      dir = other?.[1] === "tx" ? "rx" : "tx";
      this.#warn(`the log does not say which side is which; taking "${name}" as ${dir}`);
    }
    this.#known.set(name, dir);
    return dir;
  }
}
