// What a status says, and what is left of it after an edit.
import { MARKS, type Range, type State, type Status } from "./protocol";

export interface Edit {
  range: Range;
  text: string;
}

export function unknownStatus(uri: string, version: number, state: State): Status {
  return { uri, version, state, errors: 0, openGoals: 0, marks: { proved: [], failed: [], open: [], checking: [] } };
}

/** Where the start of a line is after an edit, or undefined if the edit removed it. */
function moved(line: number, { range: { start, end }, text }: Edit): number | undefined {
  if (line < start.line || (line === start.line && start.character > 0)) return line;
  if (line < end.line || (line === end.line && end.character > 0)) return line === start.line ? line : undefined;
  return line + text.split("\n").length - 1 - (end.line - start.line);
}

/** An edit voids every verdict. The marks stay beside their steps, as `checking`, until the server speaks again. */
export function afterEdits(old: Status, edits: readonly Edit[], version: number, state: State): Status {
  let lines = MARKS.flatMap((mark) => old.marks[mark]);
  for (const edit of edits) lines = lines.flatMap((line) => moved(line, edit) ?? []);
  const status = unknownStatus(old.uri, version, state);
  status.marks.checking = [...new Set(lines)].sort((a, b) => a - b);
  return status;
}

function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

export function summary({ state, errors, openGoals, assumed }: Status): string {
  switch (state) {
    case "failed":
      return errors > 0 ? count(errors, "error") : "failed";
    case "open":
      return openGoals > 0 ? count(openGoals, "open goal") : "open";
    case "assumed":
      return `assumed (${assumed?.join(", ") ?? "a contract"})`;
    case "unchecked":
      return "save to check";
    default:
      return state;
  }
}
