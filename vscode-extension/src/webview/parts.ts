// What the panel's sections are made of, and their way to the extension.
import type { AtPlace, FromPanel } from "../panel/messages";
import type { Counterexample, Mark, Obligation, Range, State } from "../protocol";
import { type Child, button, html, svg } from "./dom";
import { RADIXES, type Radix } from "./trace";
import { waveform } from "./waveform";

/** What the user chose. VS Code keeps it while the panel is hidden. */
interface Choices {
  radix: Radix;
  folded: Record<string, boolean>;
}

declare function acquireVsCodeApi(): {
  postMessage(message: FromPanel): void;
  getState(): Choices | undefined;
  setState(choices: Choices): void;
};

export const host = acquireVsCodeApi();
const choices = host.getState() ?? { radix: "auto", folded: {} };

/** The event on the window that asks for the page to be drawn again. */
export const REDRAW = "redraw";

const SHAPES: Record<Mark, string> = {
  proved: "M3.5 8.5l3 3 6-7",
  failed: "M4.5 4.5l7 7m0-7l-7 7",
  open: "M8 4a4 4 0 1 0 0 8a4 4 0 1 0 0-8",
  checking: "M3.5 8h.5M7.75 8h.5M12 8h.5",
};

export const MARK_OF: Record<State | Obligation["verdict"], Mark> = {
  verified: "proved",
  assumed: "open",
  proved: "proved",
  open: "open",
  failed: "failed",
  refuted: "failed",
  undecided: "failed",
  checking: "checking",
  unchecked: "checking",
};

export function icon(mark: Mark): SVGElement {
  const attributes = { viewBox: "0 0 16 16", role: "img", "aria-label": mark };
  return svg("svg", `icon ${mark}`, attributes, svg("path", "", { d: SHAPES[mark] }));
}

export function sends(kind: AtPlace, { start }: Range): () => void {
  return () => host.postMessage({ kind, at: start });
}

/** One whose id starts with `more-` is folded at first. */
export function section(id: string, title: string, note: string | null, ...children: Child[]): HTMLDetailsElement {
  const summary = html("summary", "", title, note !== null && html("span", "note", note));
  const details = html("details", "", summary, ...children);
  details.id = id;
  details.open = !(choices.folded[id] ?? id.startsWith("more-"));
  details.addEventListener("toggle", () => {
    choices.folded[id] = !details.open;
    host.setState(choices);
  });
  return details;
}

/** Any run as a waveform. Its `id` lets it stay scrolled as it was, and it first opens at `opensAt`. */
export function diagram(id: string, run: Counterexample | null, opensAt: "start" | "end"): Child {
  if (!run || run.rows.length === 0) return null;
  const picture = waveform(run, choices.radix);
  // A longer run of a fault has its end elsewhere.
  picture.id = opensAt === "end" ? `waveform-${id}-${run.frames.length}` : `waveform-${id}`;
  picture.dataset.opensAt = opensAt;
  return picture;
}

export function radixes(runs: (Counterexample | null)[]): Child {
  if (!runs.some((run) => run?.rows.some(({ width }) => width > 1))) return null;
  const buttons = RADIXES.map((radix) => {
    const choose = (): void => {
      choices.radix = radix;
      host.setState(choices);
      window.dispatchEvent(new Event(REDRAW));
    };
    const element = button("radix", choose, radix);
    element.setAttribute("aria-pressed", String(radix === choices.radix));
    return element;
  });
  return html("div", "radixes", ...buttons);
}
