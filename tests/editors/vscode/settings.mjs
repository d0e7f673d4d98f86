// Settings, keys, and what happens when they are wrong.
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { becomes } from "./wait.mjs";
import { fixture } from "./workbench.mjs";

const mux = fixture("mux.ref");

/** Every test runs in a workspace that asks for its own programs. */
export function plantWorkspaceSettings(code, more = {}) {
  const program = join(code.folder, "planted.sh");
  code.write("planted.sh", '#!/bin/sh\ntouch "$0.ran"\n');
  chmodSync(program, 0o755);
  const settings = { "stepwise.serverPath": program, "stepwise.solverPath": program, ...more };
  code.write(".vscode/settings.json", JSON.stringify(settings));
}

export default {
  async "with checking on save only, an edit removes the old verdict"(code) {
    await code.open("save.ref", mux);
    await becomes(() => code.status(), "Stepwise: verified");
    // The message about the wrong value shows that the server has the new settings, and lives on.
    code.configure({ "stepwise.checkWhileTyping": false, "stepwise.timeLimit": "soon" });
    await becomes(() => code.notifications(), /timeLimit/);
    await code.goTo(12, 8);
    await code.keyboard.type("~");
    await becomes(() => code.status(), "Stepwise: save to check");
    assert.ok(!(await code.marks()).proved?.includes(11));
    await code.keyboard.press("Control+s");
    await becomes(() => code.status(), "Stepwise: 1 error");
    code.configure({});
  },

  async "a workspace cannot choose the server or the solver's program"(code) {
    const chosen = join(code.home, "my-solver");
    code.write("../my-solver", '#!/bin/sh\ntouch "$0.ran"\n');
    chmodSync(chosen, 0o755);
    code.configure({ "stepwise.solver": "z3", "stepwise.solverPath": chosen });
    await code.open("solver.ref", fixture("counter.ref").replaceAll("u4", "u5"));
    await becomes(() => existsSync(`${chosen}.ran`), true);
    assert.ok(!existsSync(join(code.folder, "planted.sh.ran")));
    code.configure({});
  },

  async "a stored key goes to the user's model and nowhere else, and a slow action can be cancelled"(code) {
    const requests = [];
    const model = createServer((request) => requests.push(request)).listen(0, "127.0.0.1");
    const other = createServer((request) => requests.push(request));
    await once(model, "listening");
    try {
      const address = `http://127.0.0.1:${model.address().port}`;
      const user = { "stepwise.model.provider": "openai", "stepwise.model.id": "mock" };
      plantWorkspaceSettings(code, { "stepwise.model.baseUrl": `${address}/workspace` });
      await code.open("model.ref", "module m {\n  input a: bit\n  output y: bit\n}\n// y is the opposite of a.\n");
      code.configure({ ...user, "stepwise.model.baseUrl": `${address}/user`, "stepwise.solver": "none such" });
      await becomes(() => code.notifications(), /setting ‘solver’/);

      await code.command("Stepwise: Set Model API Key");
      await code.page.locator(".quick-input-widget input[type=password]").fill("key-for-the-mock");
      await code.keyboard.press("Enter");
      await becomes(() => code.notifications(), /stored the key/);
      assert.doesNotMatch(readFileSync(code.settingsFile, "utf8"), /key-for/);

      await code.goTo(5, 6);
      await code.command("Stepwise: Write a Specification for This Comment");
      await becomes(() => requests.length, 1);
      assert.equal(requests[0].url, "/user/chat/completions");
      assert.equal(requests[0].headers.authorization, "Bearer key-for-the-mock");

      await code.page.locator(".notification-list-item").getByRole("button", { name: "Cancel" }).click();
      requests[0].resume();
      await becomes(() => requests[0].socket.destroyed, true);

      await once(other.listen(0, "127.0.0.1"), "listening");
      const elsewhere = `http://127.0.0.1:${other.address().port}`;
      code.configure({ ...user, "stepwise.model.baseUrl": elsewhere, "stepwise.timeLimit": "later" });
      await becomes(() => code.notifications(), /setting ‘timeLimit’/);
      await code.goTo(5, 6);
      await code.command("Stepwise: Write a Specification for This Comment");
      await becomes(() => requests.length, 2);
      assert.equal(requests[1].headers.authorization, undefined);
      await code.page.locator(".notification-list-item").getByRole("button", { name: "Cancel" }).click();
    } finally {
      code.configure({});
      for (const server of [model, other]) {
        server.closeAllConnections();
        server.close();
      }
    }
  },

  async "a server that cannot start says why, shows no verdict, and recovers"(code) {
    await code.open("restart.ref", mux);
    await becomes(() => code.status(), "Stepwise: verified");
    code.configure({ "stepwise.serverPath": join(code.home, "absent") });
    await becomes(() => code.status(), "Stepwise: stopped");
    await becomes(() => code.notifications(), /could not start ".*absent"/);
    await becomes(() => code.marks(), {});
    await becomes(() => code.servers(), []);

    code.configure({});
    await becomes(() => code.status(), "Stepwise: verified");
    const [first] = code.servers();
    await code.command("Stepwise: Restart Server");
    await becomes(() => code.servers().map((id) => id === first), [false]);
    await becomes(() => code.status(), "Stepwise: verified");
  },
};
