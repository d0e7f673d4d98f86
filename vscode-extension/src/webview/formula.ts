// Colours a formula, and breaks a specification into its parts.
import { piecesOf } from "../words";
import { html } from "./dom";
import { labelled, partsOf, tokensOf } from "./notation";

export function formula(text: string): HTMLElement {
  return html("code", "formula", ...tokensOf(text).map(({ kind, text }) => (kind ? html("span", kind, text) : text)));
}

/** Words in which backticks mark formulas. */
export function prose(text: string): (HTMLElement | string)[] {
  return piecesOf(text).map((piece, index) => (index % 2 === 1 ? formula(piece) : piece));
}

/** A line that wraps continues under its own text, so each clause stands out. */
export function lines(text: string): HTMLElement {
  const rows = text.split("\n").map((line) => {
    const row = html("div", "", formula(line));
    const hang = line.length - line.replace(/^ *([∧∨⇒⇔⇛|] )?/, "").length + 2;
    Object.assign(row.style, { paddingLeft: `${hang}ch`, textIndent: `-${hang}ch` });
    return row;
  });
  return html("div", "lines", ...rows);
}

function table(parts: [string, string][]): HTMLElement {
  const cells = parts.flatMap(([name, part]) => [html("dt", "", name), html("dd", "", lines(part))]);
  return html("dl", "box parts", ...cells);
}

/** Each specification as a table of its named parts. Any other text is shown as it is. */
export function specification(text: string): HTMLElement {
  const specifications = labelled(text).map(([label, rest]) => ({ label, parts: partsOf(rest) }));
  if (specifications.some(({ parts }) => !parts)) return html("div", "box", lines(text));
  const tables = specifications.flatMap(({ label, parts = [] }) => [
    label !== "" && html("b", "", label),
    table(parts),
  ]);
  return html("div", "", ...tables);
}
