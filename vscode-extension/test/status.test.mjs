import assert from "node:assert/strict";
import { test } from "node:test";
import { withoutVerdicts } from "../src/panel/messages.ts";
import { afterEdits, summary } from "../src/status.ts";

const verified = {
  uri: "file:///a.ref",
  version: 1,
  state: "verified",
  errors: 0,
  openGoals: 0,
  marks: { proved: [2, 4, 6], failed: [], open: [], checking: [] },
};
const edit = ([a, b], [c, d], text) => ({
  range: { start: { line: a, character: b }, end: { line: c, character: d } },
  text,
});
const linesAfter = (...edits) => afterEdits(verified, edits, 2, "checking").marks.checking;

test("an edit leaves no verdict standing", () => {
  assert.deepEqual(afterEdits(verified, [edit([9, 0], [9, 0], "x")], 2, "checking"), {
    ...verified,
    version: 2,
    state: "checking",
    marks: { proved: [], failed: [], open: [], checking: [2, 4, 6] },
  });
});

test("marks stay beside their steps", () => {
  assert.deepEqual(linesAfter(edit([4, 0], [4, 0], "\r\n")), [2, 5, 7]);
  assert.deepEqual(linesAfter(edit([4, 9], [4, 9], "\n")), [2, 4, 7]);
  assert.deepEqual(linesAfter(edit([4, 0], [4, 1], "")), [2, 4, 6]);
  assert.deepEqual(linesAfter(edit([3, 0], [5, 0], "")), [2, 4]);
  assert.deepEqual(linesAfter(edit([5, 0], [5, 0], "\n"), edit([0, 0], [1, 0], "")), [1, 3, 6]);
});

test("the summary counts what is left to do", () => {
  assert.equal(summary(verified), "verified");
  assert.equal(summary({ ...verified, state: "failed", errors: 1, openGoals: 3 }), "1 error");
  assert.equal(summary({ ...verified, state: "open", openGoals: 2 }), "2 open goals");
  assert.equal(summary({ ...verified, state: "open" }), "open");
  assert.equal(summary({ ...verified, state: "assumed", assumed: ["ram"] }), "assumed (ram)");
});

test("an outdated goal view holds no verdict", () => {
  const view = {
    state: "verified",
    step: { mark: "proved" },
    obligations: [{ verdict: "proved" }, { verdict: "refuted", detail: "q < 10 failed" }],
    problems: [{ message: "failed" }],
    tree: [{ mark: "proved" }],
    contracts: [{ state: "proved" }],
    waveforms: [{ mark: "proved", text: "verified", run: { summary: "failed" } }],
    counterexample: { summary: "failed" },
  };
  const file = { state: "verified", modules: [{ state: "verified" }], problems: [{ message: "failed" }] };
  assert.doesNotMatch(JSON.stringify(withoutVerdicts({ file, view }, "checking")), /verified|proved|refuted|failed/);
});
