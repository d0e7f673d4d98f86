// A run as a timing diagram: a row for each signal, a column for each frame.
import type { Counterexample } from "../protocol";
import { html, svg } from "./dom";
import { ROW_HEIGHT, type Radix, type Run, clip, outline, rowsOf, shade } from "./trace";

/** Pixels for a character of the diagram's 12px monospace font. */
const CHARACTER = 7.3;
const PADDING = 11;
const NARROWEST = 26;
const WIDEST = 260;
/** Columns grow to fill this much, when there are few of them. */
const COMFORTABLE = 280;
/** A value that stays for long is written again, so that it shows wherever the diagram is scrolled. */
const LABEL_EVERY = 2 * WIDEST;

function columnWidth(frames: string[], rows: Run[][]): number {
  const needs = [
    ...frames.map((heading) => heading.length * CHARACTER + PADDING),
    ...rows.flat().map(({ from, to, label }) => ((label ?? "any").length * CHARACTER + PADDING) / (to - from)),
  ];
  const widest = needs.reduce((a, b) => Math.max(a, b), Math.max(NARROWEST, COMFORTABLE / Math.max(2, frames.length)));
  return Math.ceil(Math.min(widest, WIDEST));
}

function label(text: string, from: number, to: number, column: number, other?: string | null): SVGElement {
  const room = Math.floor(((to - from) * column - PADDING) / CHARACTER + 0.01);
  return svg("text", "", { x: ((from + to) / 2) * column, y: ROW_HEIGHT / 2 }, clip(text, room, other));
}

function drawRun(
  run: Run,
  before: Run | undefined,
  column: number,
  rival: Run | undefined,
  isMarked: boolean,
): SVGElement {
  const kind = run.level ?? (run.label === null ? "any" : "bus");
  const count = run.level === null ? Math.ceil(((run.to - run.from) * column) / LABEL_EVERY) : 0;
  const part = (run.to - run.from) / count;
  const labels = Array.from({ length: count }, (_, index) => {
    const from = run.from + index * part;
    return label(run.label ?? "any", from, from + part, column, (rival ?? before)?.label);
  });
  return svg(
    "g",
    isMarked ? `${kind} marked` : kind,
    {},
    svg("title", "", {}, run.label ?? "any value"),
    run.level === "high" && svg("path", "shade", { d: shade(run, column) }),
    svg("path", "wave", { d: outline(run, before, column) }),
    ...labels,
  );
}

export function waveform(example: Counterexample, radix: Radix): HTMLElement {
  const { frames, failure } = example;
  const rows = rowsOf(example, radix);
  const column = columnWidth(
    frames,
    rows.map(({ runs }) => runs),
  );
  const grid = frames.map((_, frame) => `M${frame * column} 0V${ROW_HEIGHT}`).join("");

  function row(className: string, name: string, spoken: string, shapes: SVGElement[]): HTMLElement {
    const size = { width: frames.length * column, height: ROW_HEIGHT };
    const picture = svg("svg", "", { ...size, role: "img", "aria-label": spoken }, svg("path", "grid", { d: grid }));
    if (failure)
      picture.append(svg("rect", "failing", { x: failure.frame * column, width: column, height: ROW_HEIGHT }));
    picture.append(...shapes);
    return html("tr", className, html("th", "", name), html("td", "", picture));
  }

  const headings = frames.map((heading, frame) => label(heading, frame, frame + 1, column));
  const table = html(
    "table",
    "",
    row("frames", "T", frames.join(", "), headings),
    ...rows.map(({ signal, runs, marked, isExpected }) => {
      const rival = rows.find((other) => other.marked && other.marked !== marked)?.marked;
      const spoken = runs.map((run) => {
        const remark = run === marked && !isExpected ? ", which fails" : "";
        return `${run.label ?? "any"} from ${frames[run.from] ?? ""}${remark}`;
      });
      const draw = (run: Run, index: number): SVGElement =>
        drawRun(run, runs[index - 1], column, run === marked ? rival : undefined, run === marked);
      return row(isExpected ? "expected" : "signal", signal.name, spoken.join(", "), runs.map(draw));
    }),
  );
  return html("div", "waveform", table);
}
