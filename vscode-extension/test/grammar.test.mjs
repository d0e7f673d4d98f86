import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as oniguruma from "vscode-oniguruma";
import * as textmate from "vscode-textmate";
import grammar from "../syntaxes/stepwise.json";

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm")).then(() => oniguruma),
  loadGrammar: async () => grammar,
});

for (const [line, word, scope] of [
  ['[= "Iteration"', "[=", "keyword.control.refines"],
  ['⊑ "Iteration" with inv == (q < 10) by one register, if any', "one register, if any", "comment.line.decision"],
  ['⊑ "Skip Statement" at G3', "G3", "entity.name.label"],
  ["counter == q, r:[q = 0, X q = 1, false] | true", "counter", "entity.name.label"],
  ["counter == q:[q = 0, X q = 1, false] | true", "X", "keyword.other.temporal"],
  ["  reset reset async low", " async low", "storage.modifier"],
  ["  reset rst any low", " any low", "storage.modifier"],
  ["  source down: Stream(W == 8) registered", "registered", "storage.modifier"],
  ["  ghost n: u4 init 0 next n + 1", "next", "storage.modifier"],
  ["  y := sum i in 0..8 • v[i];", "sum", "keyword.control.binder"],
  ["  y := 8'hff;", "8'hff", "constant.numeric"],
  // Ports may be named like keywords.
  ["  output sum: u8", "sum", "variable.other"],
  ["  out := in & ~last;", "in", "variable.other"],
  ["  out := in & ~last;", "out", "variable.other"],
  ["  q <== if next then a else b;", "next", "variable.other"],
  ["  input by, bx: u8", "by", "variable.other"],
  ["  y := `S` + 1;", "`S`", "variable.other"],
]) {
  test(`${word} is ${scope} in: ${line.trim()}`, async () => {
    const { tokens } = (await registry.loadGrammar("source.stepwise")).tokenizeLine(line, textmate.INITIAL);
    const token = tokens.find(({ startIndex, endIndex }) => line.slice(startIndex, endIndex) === word);
    assert.equal(token?.scopes.at(-1), `${scope}.stepwise`);
  });
}
