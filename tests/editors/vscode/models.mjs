// VS Code's own models, and the MCP server. The extension in provider/ stands in for a model and an agent.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { becomes } from "./wait.mjs";
import { fixture } from "./workbench.mjs";

const finished = fixture("mux.ref");
const specification = finished.slice(0, finished.indexOf("⊑"));

/** Call this before VS Code starts. */
export function installProvider(code) {
  cpSync(join(import.meta.dirname, "provider"), join(code.home, "extensions/tests.scripted-1.0.0"), {
    recursive: true,
  });
  code.write("../scripted.log", "");
}

const log = (code) => code.read("../scripted.log");

async function refineWith(code, model) {
  await code.command("Stepwise: Choose a Model of VS Code");
  await code.choose(model);
  await becomes(() => code.notifications(), new RegExp(`now asks ${model}`));
  await code.command("Stepwise: Refine This Spec");
}

export default {
  async "a model of VS Code gives a step with no key, and can be too small or be cancelled"(code) {
    const step = { rule: "Blocking Assignment", at: "", arguments: "", result: "y := if s then a else b;" };
    code.write("../scripted.json", JSON.stringify({ action: "step", reason: "as scripted", ...step }));
    await code.open("own.ref", specification);
    try {
      await refineWith(code, "Tiny Model");
      await becomes(() => code.notifications(), /Tiny Model takes 10/);
      assert.equal(log(code), "");

      await refineWith(code, "Silent Model");
      await becomes(() => log(code), /silent was asked/);
      await code.page.locator(".notification-list-item").getByRole("button", { name: "Cancel" }).click();
      await becomes(() => log(code), /cancelled\n$/);

      await refineWith(code, "Ready Model");
      await becomes(() => code.status(), "Stepwise: verified");
      await code.saved(/by as scripted/);
      assert.match(log(code), /ready was asked: .*if s then a else b/s);
    } finally {
      code.configure({});
    }
  },

  async "the editor's agents get the MCP server, rooted in the workspace"(code) {
    await code.open("tool.ref", finished);
    await code.command("Scripted: Check With the Tool");
    await becomes(() => log(code), /tool\.ref: verified.*\nNext: `export`/);
    await becomes(() => code.servers().length, 1);
  },
};
