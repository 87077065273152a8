import type { Key } from "../screen/keys.ts";
import { bold, cyan, dim, fit, inverse, type Line, rule, run, spaces } from "../screen/line.ts";
import type { Dialog } from "./dialog.ts";

export interface MenuItem {
  /** The key that picks it at once. */
  key?: string;
  label: string;
  /** Items of one group follow each other, under this heading. */
  group?: string;
  pick(): void;
}

const columnWidth = 26;

/** Items in columns. Each is picked by its key, or by the arrows and Enter. */
export class Menu implements Dialog {
  readonly #title: string;
  readonly #items: MenuItem[];
  #columns: (MenuItem | string)[][] = [];
  #selected = 0;

  constructor(title: string, items: MenuItem[]) {
    this.#title = title;
    this.#items = items;
  }

  draw(width: number, height: number): Line[] {
    const rows = Math.max(1, height - 1);
    const groups = [...Map.groupBy(this.#items, ({ group }) => group)];
    const columns = this.#columns = groups.flatMap(([heading, items]) => {
      const cells = heading ? [heading, ...items] : items;
      const count = Math.ceil(cells.length / rows);
      return Array.from({ length: count }, (_, at) => cells.slice(at * rows, (at + 1) * rows));
    });
    const count = Math.max(1, Math.min(columns.length, Math.floor(width / columnWidth)));
    const first = Math.max(0, this.#place()[0] - count + 1);
    const shown = columns.slice(first, first + count);
    const cellWidth = count > 1 ? Math.min(Math.floor(width / count), 34) : width;
    const lines = Array.from(
      { length: Math.max(...columns.map(({ length }) => length)) },
      (_, row) => shown.flatMap((column) => fit(this.#cell(column[row]), cellWidth)),
    );
    const note = first + count < columns.length ? "→ for more, or Esc" : "Esc goes back";
    return [rule([run(this.#title, bold)], [run(note, dim)], width), ...lines];
  }

  press({ name }: Key, close: () => void): void {
    const items = this.#items;
    const picked = name === "enter" ? items[this.#selected] : items.find(({ key }) => key === name);
    const step = { down: 1, tab: 1, j: 1, up: -1, "shift-tab": -1, k: -1 }[name];
    if (picked) {
      close();
      picked.pick();
    } else if (step) this.#selected = (this.#selected + step + items.length) % items.length;
    else if (name === "left" || name === "right") this.#changeColumn(name === "left" ? -1 : 1);
    else if (["?", "h", "q"].includes(name)) close();
  }

  #place(): [column: number, row: number] {
    const item = this.#items[this.#selected];
    const column = this.#columns.findIndex((cells) => cells.includes(item));
    return [column, this.#columns[column]?.indexOf(item)];
  }

  #changeColumn(step: number): void {
    const [column, row] = this.#place();
    const cells = this.#columns[column + step] ?? [];
    const item = [cells[row], ...cells.toReversed()].find((cell) => typeof cell === "object");
    if (item) this.#selected = this.#items.indexOf(item);
  }

  #cell(cell: MenuItem | string | undefined): Line {
    if (typeof cell !== "object") return [run(` ${cell ?? ""}`, bold)];
    const isSelected = cell === this.#items[this.#selected];
    const key = run(` ${cell.key ?? " "}`, bold, cyan);
    return [spaces(1), key, spaces(2), run(cell.label, isSelected && inverse)];
  }
}
