// Just enough reading of the source notation to lay it out. Nothing here bears on a verdict.

export interface Token {
  kind: "keyword" | "number" | null;
  text: string;
}

const TOKEN =
  /(?<keyword>[∀∃⇛]|\b(?:if|then|else|match|forall|exists|true|false|[TXYGFUHOS])\b)|(?<number>\d[\w']*)|`[^`]*`|\w+|[^\w∀∃⇛`]+|`/gu;

export function tokensOf(text: string): Token[] {
  return [...text.matchAll(TOKEN)].map(({ 0: token, groups }) => ({
    kind: groups?.keyword ? "keyword" : groups?.number ? "number" : null,
    text: token,
  }));
}

/** Each piece of text that starts at the margin, with the label in front of it or else "". */
export function labelled(text: string): [string, string][] {
  return text.split(/\n(?! )/).map((piece) => {
    const [head = "", label = ""] = /^(\w+|`[^`]*`) == /.exec(piece) ?? [];
    return [label, piece.slice(head.length)];
  });
}

/** Lines up the first clause with those that follow a connective. */
function aligned(part: string): string {
  return part.includes("\n") ? `  ${part.replace(/\n +/g, "\n")}` : part;
}

/** The named parts of `w:[pre, dur, false] | env` or `w:[pre, context, post]`, or undefined for any other text. */
export function partsOf(text: string): [string, string][] | undefined {
  const head = /^([\w\s,`]*):\[/.exec(text);
  if (!head) return undefined;
  const pieces: string[] = [];
  let start = head[0].length;
  let depth = 1;
  for (let index = start; index < text.length && depth > 0; index += 1) {
    const character = text.charAt(index);
    if ("([{".includes(character)) depth += 1;
    if (")]}".includes(character)) depth -= 1;
    if (depth === 0 || (depth === 1 && character === ",")) {
      pieces.push(aligned(text.slice(start, index).trim()));
      start = index + 1;
    }
  }
  const [pre, middle, last, extra] = pieces;
  if (depth > 0 || pre === undefined || middle === undefined || last === undefined || extra !== undefined) {
    return undefined;
  }
  const frame = (head[1] ?? "").trim();
  const rest = text.slice(start).trim();
  if (rest === "") return Object.entries({ frame, pre, context: middle, post: last });
  if (!rest.startsWith("|") || last !== "false" || rest.includes(":[")) return undefined;
  return Object.entries({ frame, pre, dur: middle, env: aligned(rest.slice(1).trim()) });
}
