// The tests of the packaged extension. They share one VS Code, which is slow to start.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, test } from "node:test";
import derivations from "./derivations.mjs";
import models, { installProvider } from "./models.mjs";
import settings, { plantWorkspaceSettings } from "./settings.mjs";
import typing from "./typing.mjs";
import { becomes, roomForNotifications } from "./wait.mjs";
import walkthrough from "./walkthrough.mjs";
import { TOOLS, Workbench } from "./workbench.mjs";

const code = new Workbench();

before(async () => {
  plantWorkspaceSettings(code);
  installProvider(code);
  await code.start();
});
after(() => code.dispose());

for (const [index, [title, run]] of Object.entries({
  ...walkthrough,
  ...derivations,
  ...typing,
  ...settings,
  ...models,
}).entries()) {
  test(title, async (context) => {
    try {
      await roomForNotifications();
      await run(code);
    } catch (error) {
      const path = join(TOOLS, `failure-${index + 1}.png`);
      await code.page?.screenshot({ path }).then(
        () => context.diagnostic(`screenshot: ${path}`),
        (problem) => context.diagnostic(`no screenshot: ${problem.message}`),
      );
      throw error;
    }
  });
}

test("no server outlives the editor", async () => {
  assert.equal(code.servers().length, 1);
  await code.quit();
  await becomes(() => code.servers(), []);
});
