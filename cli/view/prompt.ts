import { cursorHide, cursorShow, cursorUp, eraseDown } from "@cliffy/ansi/ansi-escapes";
import { bold, cyan, dim } from "../output/faces.ts";
import { printAside } from "../base/stdio.ts";
import { type Choice, drawChoices, matching } from "./screen/choices.ts";
import { Keyboard } from "./screen/keys.ts";
import { fit, type Line, render, run, widthOf } from "./screen/line.ts";
import { LineEditor } from "./screen/line_editor.ts";

interface PromptOptions {
  /**
   * What was typed is an answer too, and is listed there among the choices that it matches. A value
   * needs `first`: with `last`, 600 and Enter would give 9600.
   */
  typed?: "first" | "last";
  /** Shown while nothing is typed, in place of the keys. */
  advice?: string;
}

/**
 * Asks below the cursor, on stderr: arrows pick, typing filters. Returns undefined if the user backs
 * out with Esc, Ctrl-C or Ctrl-D.
 */
export async function choose(
  question: string,
  choices: Choice[],
  { typed, advice = `↑↓ and Enter, or type ${typed ? "your own" : "to filter"}` }: PromptOptions =
    {},
): Promise<string | undefined> {
  const keyboard = new Keyboard();
  const editor = new LineEditor();
  const heading = [run("? ", cyan), run(`${question} `, bold)];
  let offered = choices;
  let selected = 0;
  let answer: Choice | undefined;
  keyboard.setRaw(true);
  try {
    while (true) {
      const { columns, rows } = Deno.consoleSize();
      const width = (columns || 80) - 1;
      const input = editor.draw(Math.max(8, width - widthOf(heading)));
      show([
        fit([...heading, ...input, run(editor.text ? "" : ` ${advice}`, dim)], width),
        ...drawChoices(offered, selected, width, Math.min(12, (rows || 24) - 2)),
        ...editor.text && !offered.length ? [fit([run("  nothing matches", dim)], width)] : [],
      ]);
      for (const key of await keyboard.read() ?? [{ name: "escape" }]) {
        if (["escape", "ctrl-c", "ctrl-d"].includes(key.name)) return undefined;
        if (key.name === "enter") {
          answer = offered[selected];
          if (answer) return answer.value;
        } else if (["up", "down", "tab", "shift-tab"].includes(key.name)) {
          const step = key.name === "down" || key.name === "tab" ? 1 : -1;
          selected = (selected + step + offered.length) % offered.length || 0;
        } else {
          editor.press(key);
          offered = offers(choices, editor.text.trim(), typed);
          selected = 0;
        }
      }
    }
  } finally {
    keyboard.setRaw(false);
    const outcome = answer ? run(answer.label, cyan) : run("cancelled", dim);
    printAside(`\r${eraseDown()}${render([...heading, outcome], !Deno.noColor)}\n${cursorShow}`);
  }
}

function offers(choices: Choice[], text: string, place: PromptOptions["typed"]): Choice[] {
  if (!text) return choices;
  const found = matching(choices, text);
  if (!place || found[0]?.value === text) return found;
  const own = { value: text, label: text, note: "as typed" };
  return place === "first" ? [own, ...found] : [...found, own];
}

/** Leaves the cursor on the first line, ready for the next drawing. */
function show(lines: Line[]): void {
  const text = lines.map((line) => render(line, !Deno.noColor)).join("\r\n");
  const back = lines.length > 1 ? cursorUp(lines.length - 1) : "";
  printAside(`${cursorHide}\r${eraseDown()}${text}${back}`);
}
