// Follows each `\name` that the user types, through any edits, until it is time to replace it. Offsets are UTF-16.
import type { SymbolName } from "./protocol";

export interface Change {
  rangeOffset: number;
  rangeLength: number;
  text: string;
}

export interface Replacement {
  start: number;
  end: number;
  symbol: string;
}

interface Typed {
  /** The offset of the backslash. */
  start: number;
  name: string;
  finished: boolean;
}

function endOf({ start, name }: Typed): number {
  return start + 1 + name.length;
}

/** A comment, a string, a name in backticks, or the words after `by`. Each may be still open. */
const WORDS =
  /\/\/.*|\/\*[^]*?(?:\*\/|$)|["“”][^"“”\r\n]*["“”]?|`[^`\s]*`?|(?<=(?:[\w)\]}"”`₀]\s+|\n\s*)(?<!(?:\b(?:if|then|else)|\\[a-z]+)\s+))by[ \t]+(?![\s:,[<=/]).*/g;

/** Whether a backslash after this text stands in code. In `p /\and_gate` it belongs to the operator. */
function maySpellSymbol(before: string): boolean {
  const text = `${before}\\`;
  const last = [...text.matchAll(WORDS)].at(-1);
  if (last && last.index + last[0].length === text.length) return false;
  return !before.endsWith("/") || last?.index === before.length - (last?.[0].length ?? 0);
}

export class Abbreviations {
  private typed: Typed[] = [];

  constructor(private readonly table: readonly SymbolName[]) {}

  /** Takes one event's changes. `textBefore` reads the text as they left it, up to an offset. */
  edited(changes: readonly Change[], textBefore: (offset: number) => string): void {
    const backslashes = new Set<Typed>();
    for (const change of [...changes].sort((a, b) => b.rangeOffset - a.rangeOffset)) {
      this.typed = this.typed.filter((typed) => this.follow(typed, change));
      if (change.text !== "\\") continue;
      const typed = { start: change.rangeOffset, name: "", finished: false };
      this.typed.push(typed);
      backslashes.add(typed);
    }
    this.typed = this.typed.filter((typed) => !backslashes.has(typed) || maySpellSymbol(textBefore(typed.start)));
  }

  /** An abbreviation that every cursor has left is finished. */
  cursorsMoved(offsets: readonly number[]): void {
    for (const typed of this.typed) {
      if (!offsets.some((offset) => offset > typed.start && offset <= endOf(typed))) typed.finished = true;
    }
  }

  /** What to replace now. A replacement is offered again until the edit that makes it arrives. */
  due(): Replacement[] {
    this.typed = this.typed.filter(({ name, finished }) => !finished || this.symbolFor(name) !== undefined);
    return this.typed.flatMap((typed) => {
      const symbol = this.symbolFor(typed.name);
      const mayGrow = this.table.some(({ name }) => name !== typed.name && name.startsWith(typed.name));
      return symbol !== undefined && (typed.finished || !mayGrow)
        ? { start: typed.start, end: endOf(typed), symbol }
        : [];
    });
  }

  private symbolFor(wanted: string): string | undefined {
    return this.table.find(({ name }) => name === wanted)?.symbol;
  }

  /** Updates `typed` for a change, and says whether it survives. */
  private follow(typed: Typed, { rangeOffset: from, rangeLength, text }: Change): boolean {
    const to = from + rangeLength;
    const end = endOf(typed);
    if (to <= typed.start) {
      typed.start += text.length - rangeLength;
      return true;
    }
    if (from > end || (from === end && typed.finished)) return true;
    if (from <= typed.start || (from < end && to !== end)) return false;

    typed.name = typed.name.slice(0, from - typed.start - 1);
    for (const character of text) {
      const longer = typed.name + character;
      if (!this.table.some(({ name }) => name.startsWith(longer))) {
        typed.finished = true;
        break;
      }
      typed.name = longer;
    }
    return true;
  }
}
