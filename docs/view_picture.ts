/**
 * Draws view.svg from the real view, as `lempo demo` shows it in tmux:
 * `npm/deno run -A -c npm/deno.json docs/view_picture.ts`
 */
import { unicodeWidth } from "@std/cli/unicode-width";
import { stretchesOf, Tmux } from "../tests/support/tmux.ts";

/** The background, the text, and the colours 31 to 36. */
const themes = {
  dark: ["#16181d", "#d9dde3", "#f47067", "#6bc46d", "#daaa3f", "#6cb6ff", "#dc9cf5", "#56d4dd"],
  light: ["#ffffff", "#1f2328", "#cf222e", "#116329", "#9a6700", "#0969da", "#8250df", "#1b7c83"],
};

const [cellWidth, cellHeight, margin] = [9, 19, 12];

/** Every character has its own place, so that the columns hold in any font. */
function svgOf(screen: string, columns: number, [paper, ink, ...colors]: string[]): string {
  const lines = stretchesOf(screen);
  const shapes = lines.flatMap((stretches, row) => {
    let x = margin;
    const y = margin + row * cellHeight;
    return stretches.flatMap(({ text, codes }) => {
      const left = x;
      const places = [...text].map((character) => {
        const place = x;
        x += unicodeWidth(character) * cellWidth;
        return { character, place };
      }).filter(({ character }) => character !== " ");
      const color = colors[(codes.find((code) => code > 30) ?? 0) - 31] ?? ink;
      const has = (code: number, attribute: string) => codes.includes(code) ? ` ${attribute}` : "";
      const box = (top: number, height: number) =>
        `<rect x="${left}" y="${top}" width="${x - left}" height="${height}" fill="${color}"/>`;
      const style = `fill="${codes.includes(7) ? paper : color}"${has(1, 'font-weight="bold"')}` +
        has(2, 'opacity=".6"') + has(3, 'font-style="italic"');
      const spans = places.map(({ character, place }) =>
        `<tspan x="${place}">${
          character.replace(/[&<>]/, (it) => `&#${it.charCodeAt(0)};`)
        }</tspan>`
      );
      return [
        codes.includes(7) ? box(y, cellHeight) : "",
        codes.includes(4) ? box(y + cellHeight - 2, 1) : "",
        spans.length ? `<text y="${y + 14}" ${style}>${spans.join("")}</text>` : "",
      ].filter(Boolean);
    });
  });
  const [width, height] = [
    columns * cellWidth + 2 * margin,
    lines.length * cellHeight + 2 * margin,
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" \
viewBox="0 0 ${width} ${height}" font-size="15" shape-rendering="crispEdges" \
font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">
<title>Lempo's live view</title>
<rect width="100%" height="100%" rx="8" fill="${paper}" shape-rendering="auto"/>
${shapes.join("\n")}
</svg>
`;
}

if (import.meta.main) {
  const columns = 106;
  await using tmux = await Tmux.start({ columns, rows: 26, env: { XDG_RUNTIME_DIR: "" } });
  await tmux.enter("lempo demo");
  await tmux.shows(/ ([3-9]\d|2[7-9]) frames/);
  await tmux.press("/");
  await tmux.enter("read-holding-registers unit=1 values=");
  await tmux.shows("SCROLLED");
  await tmux.press("Escape");
  await tmux.shows("/ search");
  await tmux.press("Enter", "Down", "Down", "Down", "Down", "Down");
  await tmux.shows(/bytes \d+ to \d+/);
  const picture = svgOf(await tmux.screen(true), columns, themes.dark);
  Deno.writeTextFileSync(new URL("./view.svg", import.meta.url), picture);
  await tmux.press("C-c");
  await tmux.shows("$ lempo demo");
}
