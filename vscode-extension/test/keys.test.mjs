import assert from "node:assert/strict";
import { test } from "node:test";
import { bindLooseKeys, forgetKeys, keyFor, storeKey } from "../src/keys.ts";

function storage(entries = {}) {
  const all = new Map(Object.entries(entries));
  return { all, get: (name) => all.get(name), store: (name, it) => all.set(name, it), delete: (it) => all.delete(it) };
}

const at = (baseUrl, provider = "openai") => ({ provider, baseUrl });

test("a key is given out for its own host alone", async () => {
  const secrets = storage();
  await storeKey(secrets, at(""), "hosted");
  await storeKey(secrets, at("https://a.test/v1"), "mine");
  assert.equal(await keyFor(secrets, at("")), "hosted");
  assert.equal(await keyFor(secrets, at("https://A.test:443/other")), "mine");
  for (const other of ["http://a.test/v1", "https://a.test:8443/v1", "https://a.test@b.test/v1", "openai"]) {
    assert.equal(await keyFor(secrets, at(other)), "", other);
  }
  assert.equal(await keyFor(secrets, at("", "anthropic")), "");
  await forgetKeys(secrets);
  assert.equal(secrets.all.size, 0);
});

test("a key with no host is bound once, to the host in use", async () => {
  const secrets = storage({ "apiKey.openai": "one", "apiKey.anthropic": "two" });
  await bindLooseKeys(secrets, at("https://a.test"));
  await bindLooseKeys(secrets, at("https://b.test"));
  const asked = [at("https://a.test"), at("https://b.test"), at(""), at("", "anthropic")];
  assert.deepEqual(await Promise.all(asked.map((it) => keyFor(secrets, it))), ["one", "", "", "two"]);
});
