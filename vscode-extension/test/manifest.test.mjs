import assert from "node:assert/strict";
import { test } from "node:test";
import { contributes } from "../package.json";

const settings = Object.entries(contributes.configuration.properties);

test("no workspace can choose a program to run, or where a model is", () => {
  const guarded = settings.filter(([name]) => /Path$|\.model\./.test(name));
  assert.equal(guarded.length, 5);
  for (const [name, { scope }] of guarded) assert.equal(scope, "machine", name);
});

test("no setting holds a key", () => {
  assert.deepEqual(
    settings.filter(([name]) => /key|token|secret/i.test(name)),
    [],
  );
});
