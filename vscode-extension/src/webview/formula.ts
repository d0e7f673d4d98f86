// Colours a formula, and breaks a long specification into its parts.
import { html } from "./dom";
import { partsOf, tokensOf } from "./notation";

export function formula(text: string): HTMLElement {
  return html("code", "formula", ...tokensOf(text).map(({ kind, text }) => (kind ? html("span", kind, text) : text)));
}

/** A specification as a table of its named parts. Any other text is shown as it is. */
export function specification(text: string): HTMLElement {
  const parts = partsOf(text);
  if (!parts) return html("div", "box", formula(text));
  return html(
    "dl",
    "box parts",
    ...parts.flatMap(([name, part]) => [html("dt", "", name), html("dd", "", formula(part))]),
  );
}
