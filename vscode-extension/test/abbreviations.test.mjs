import assert from "node:assert/strict";
import { test } from "node:test";
import { Abbreviations } from "../src/abbreviations.ts";

const table = Object.entries({ and: "∧", le: "≤", leq: "≤", not: "¬", sqsubseteq: "⊑", 0: "₀" }).map(
  ([name, symbol]) => ({ name, symbol }),
);

/** An editor with a cursor at each `|`. */
class Editor {
  abbreviations = new Abbreviations(table);

  constructor(text) {
    this.cursors = [...text.matchAll(/\|/g)].map(({ index }, earlier) => index - earlier);
    this.text = text.replaceAll("|", "");
  }

  apply(changes) {
    for (const { rangeOffset: from, rangeLength, text } of changes.toReversed()) {
      this.text = this.text.slice(0, from) + text + this.text.slice(from + rangeLength);
      this.cursors = this.cursors.map((at) => (at >= from + rangeLength ? at + text.length - rangeLength : at));
    }
    this.abbreviations.edited(changes, (offset) => this.text.slice(0, offset));
    return this;
  }

  replaceDue() {
    const due = this.abbreviations.due().sort((a, b) => a.start - b.start);
    return this.apply(
      due.map(({ start, end, symbol }) => ({ rangeOffset: start, rangeLength: end - start, text: symbol })),
    );
  }

  /** `\b` is backspace. With `overtake`, the keys come faster than any replacement. */
  type(keys, { overtake = false } = {}) {
    for (const key of keys) {
      const erased = key === "\b" ? 1 : 0;
      this.apply(
        this.cursors.map((at) => ({ rangeOffset: at - erased, rangeLength: erased, text: erased ? "" : key })),
      );
      this.abbreviations.cursorsMoved(this.cursors);
      if (!overtake) this.replaceDue();
    }
    return this.replaceDue();
  }

  toString() {
    return this.cursors.reduceRight((text, at) => `${text.slice(0, at)}|${text.slice(at)}`, this.text);
  }
}

for (const [title, before, keys, after] of [
  ["a name that cannot grow is replaced at once", "|", "\\sqsubseteq", "⊑|"],
  ["a name that may grow waits", "|", "a \\le", "a \\le|"],
  ["the next character ends it, and is kept", "|", "a \\le b", "a ≤ b|"],
  ["the longer name wins", "|", "\\leq1", "≤1|"],
  ["a backslash ends the name before it", "|", "\\le\\not", "≤¬|"],
  ["text after the cursor is not part of the name", "|q", "\\le ", "≤ |q"],
  ["an unknown name is left alone", "|", "\\x \\an ", "\\x \\an |"],
  ["backspace mends a name", "|", "\\no\b\band", "∧|"],
  ["the ASCII operators are left alone", "|", "a /\\not_b \\/ c", "a /\\not_b \\/ c|"],
  ["astral characters do not shift it", "/* 🦀 */ q|", "\\0 \\and", "/* 🦀 */ q₀ ∧|"],
  ["a path in a string is left alone", 'import "lib|"', "\\not\\and.ref", 'import "lib\\not\\and.ref|"'],
  ["so is one in a string that is still open", 'import "|', "\\not ", 'import "\\not |'],
  ["a comment is left alone", "a // C:|", "\\notes", "a // C:\\notes|"],
  ["a comment of several lines too", "/* a\n|\n*/", "\\and ", "/* a\n\\and |\n*/"],
  ["a design decision too", '⊑ "Skip Statement" by see |', "\\notes", '⊑ "Skip Statement" by see \\notes|'],
  ["a comment ends with its line", '// "by\n|', "\\not", '// "by\n¬|'],
  ["code goes on after a string that holds slashes", '⊑ "a//b" with |', "\\not", '⊑ "a//b" with ¬|'],
  ["and straight after a comment", "/* a */|", "\\not", "/* a */¬|"],
  ["a signal may be called `by`", "y := if by |", "\\and by \\and", "y := if by ∧ by ∧|"],
  ["every cursor gets its symbol", "a |\nb |", "\\and c", "a ∧ c|\nb ∧ c|"],
]) {
  test(title, () => {
    assert.equal(String(new Editor(before).type(keys)), after);
    assert.equal(String(new Editor(before).type(keys, { overtake: true })), after);
  });
}

test("pasted text is left alone", () => {
  const editor = new Editor("|").apply([{ rangeOffset: 0, rangeLength: 0, text: "C:\\and" }]);
  assert.equal(String(editor.type(" ")), "C:\\and |");
});

test("moving away finishes a name", () => {
  const editor = new Editor("a |").type("\\le");
  editor.abbreviations.cursorsMoved([0]);
  assert.equal(editor.replaceDue().text, "a ≤");
});

test("a completion that replaces the name is not replaced again", () => {
  const editor = new Editor("|").type("\\le").apply([{ rangeOffset: 0, rangeLength: 3, text: "≤" }]);
  assert.equal(String(editor.type(" b")), "≤ b|");
});
