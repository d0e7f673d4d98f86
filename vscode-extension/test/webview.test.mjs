import assert from "node:assert/strict";
import { test } from "node:test";
import { labelled, partsOf, tokensOf } from "../src/webview/notation.ts";
import { clip, outline, rowsOf, runsOf } from "../src/webview/trace.ts";
import { piecesOf, quoted } from "../src/words.ts";

const labels = (signal, radix) => runsOf(signal, signal.values.length, radix).map(({ label }) => label);

test("equal neighbours make one run, and a missing value is any value", () => {
  const signal = { width: 4, values: ["9", "9", null], bits: ["1001", "1001", null] };
  assert.deepEqual(runsOf(signal, 4, "dec"), [
    { from: 0, to: 2, label: "9", level: null },
    { from: 2, to: 4, label: null, level: null },
  ]);
});

test("a radix shows every bit, of wide and negative values too", () => {
  assert.deepEqual(labels({ width: 5, values: ["-3", "1"], bits: ["11101", "00001"] }, "hex"), ["0x1d", "0x01"]);
  assert.deepEqual(labels({ width: 5, values: ["-3"], bits: ["11101"] }, "bin"), ["11101"]);
  const wide = { width: 64, values: ["18446744073709551615"], bits: ["1".repeat(64)] };
  assert.deepEqual(labels(wide, "hex"), ["0xffffffffffffffff"]);
});

test("an enum shows its variant, even when it is one bit wide", () => {
  const state = { width: 1, values: ["Idle"], bits: ["0"] };
  assert.deepEqual(runsOf(state, 1, "hex"), [{ from: 0, to: 1, label: "Idle", level: null }]);
});

test("a bit is drawn as levels joined by edges", () => {
  const runs = runsOf({ width: 1, values: ["0", "1", "1", "0"], bits: [] }, 4, "dec");
  assert.deepEqual(
    runs.map((run, index) => outline(run, runs[index - 1], 10)),
    ["M0 21H10", "M10 21V5H30", "M30 5V21H40"],
  );
});

test("a label that does not fit says so", () => {
  assert.equal(clip("12345", 5), "12345");
  assert.equal(clip("123456", 5), "1234…");
});

test("a specification splits at its own commas only", () => {
  assert.deepEqual(Object.fromEntries(partsOf("a, b:[max(a, b) = 0, G[0,2] {a, b} = 1, false] | c | d")), {
    frame: "a, b",
    pre: "max(a, b) = 0",
    dur: "G[0,2] {a, b} = 1",
    env: "c | d",
  });
  assert.deepEqual(Object.fromEntries(partsOf("y:[true, s, y = v[1]]")), {
    frame: "y",
    pre: "true",
    context: "s",
    post: "y = v[1]",
  });
});

test("a result of several specifications is taken apart, with its clauses lined up", () => {
  const pieces = labelled("a == x:[p,\n    q\n      ∧ r,\n    false]\n  | e\n`S` == y:[p, q, r]");
  assert.deepEqual(
    pieces.map(([label, rest]) => [label, partsOf(rest)[2][1]]),
    [
      ["a", "  q\n∧ r"],
      ["`S`", "q"],
    ],
  );
});

test("other text is not taken for a specification", () => {
  for (const text of [
    "q <== 0;",
    "y:[a, b",
    "y:[a, b]",
    "y:[a, b, c]; z:[a, b, c]",
    "y:[a, b, false] | e\nz:[a, b, false] | e",
  ]) {
    assert.equal(partsOf(text), undefined, text);
  }
});

test("colouring loses no text", () => {
  const text = "∀ i in 0..8 • X `S` = Xor ∧ 4'hf 🦀 ` <b>";
  const tokens = tokensOf(text);
  assert.equal(tokens.map(({ text }) => text).join(""), text);
  assert.deepEqual(
    tokens.filter(({ kind }) => kind === "keyword").map(({ text }) => text),
    ["∀", "X"],
  );
});

test("the failing cell is marked, and what was expected stands under it", () => {
  const row = (name, shown, computed) => ({ name, width: 32, values: shown, bits: [], shown, computed });
  const example = {
    frames: ["0", "1", "2"],
    rows: [row("d", ["1", null, null], false), row("q", ["7", "7", "7"], true), row("sum", [null, "2", null], true)],
    failure: { frame: 2, signal: "q", expectedRow: row("expected", [null, null, "8"], true) },
  };
  const drawn = rowsOf(example, "auto").map(({ signal, runs, marked }) => [
    signal.name,
    runs.map(({ from, label }) => `${from}:${label}`).join(" "),
    marked?.from,
  ]);
  assert.deepEqual(drawn, [
    ["d", "0:1 1:null", undefined],
    ["q", "0:7 2:7", 2],
    ["expected", "2:8", 2],
    ["sum", "1:2", undefined],
  ]);
});

test("a long value is cut around what differs", () => {
  assert.equal(clip("0x000000000a000000", 8, "0x000000000b000000"), "…0a0000…");
  assert.equal(clip("0x000000000000000a", 8, "0x000000000000000b"), "…000000a");
});

test("backticks mark code, in which a name may have its own", () => {
  assert.deepEqual(piecesOf("`a`/`b` and ``S` ∧ `T``"), ["", "a", "/", "b", " and ", "`S` ∧ `T`", ""]);
  assert.equal(quoted("`q < 10` fails, at a lone `"), "‘q < 10’ fails, at a lone `");
});
