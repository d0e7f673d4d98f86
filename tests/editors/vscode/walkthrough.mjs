// The walkthrough, step by step and by its own buttons. It comes first, since it starts in an empty window.
import assert from "node:assert/strict";
import { BRIEFLY, becomes, eventually } from "./wait.mjs";
import { fixture } from "./workbench.mjs";

const stepOf = (code, id) => code.page.locator(`.getting-started-step[data-step-id$="#start#${id}"]`);

/** Opens a step, and presses one of its buttons. */
function press(code, id, button) {
  // The page is drawn anew when it is opened again, with another step open.
  return eventually(async () => {
    await stepOf(code, id).locator(".step-title").click(BRIEFLY);
    await stepOf(code, id).getByText(button, { exact: true }).last().click(BRIEFLY);
  });
}

function isTicked(code, id) {
  return stepOf(code, id).locator(".codicon.complete").waitFor();
}

export default {
  async "the walkthrough leads from a new file through a failing proof to Verilog"(code) {
    const { panel } = code;
    await code.command("Stepwise: Get Started");
    await press(code, "new", "New Design");
    await code.answer("The file's name", "first");
    await code.awaitEditor("first.ref");
    await becomes(() => code.text(panel.locator(".state")), "verified");
    await becomes(() => panel.locator("#waveforms .waveform").count(), 2);
    await isTicked(code, "new");

    await press(code, "read", "Show Goal Panel");
    await code.editor.locator(".view-line", { hasText: "Iteration" }).click();
    await becomes(() => code.text(panel.locator("#obligations")), /proved/);
    await isTicked(code, "read");

    const lines = code.read("first.ref").trimEnd().split("\n");
    await code.goTo(lines.length, lines.at(-1).indexOf("q = 9") + 5);
    await code.keyboard.press("Delete");
    await code.keyboard.type("10");
    const marked = panel.locator("#counterexample .signal .marked text");
    await becomes(() => marked.allTextContents(), ["10"]);
    await eventually(async () => {
      const [cell, window] = await Promise.all([marked.boundingBox(), panel.locator("main").boundingBox()]);
      assert.ok(cell.x + cell.width <= window.x + window.width + 2, "the failing value is out of view");
    });
    await isTicked(code, "break");

    await press(code, "mend", "Replace This Step");
    await becomes(() => code.status(), "Stepwise: verified");
    await isTicked(code, "mend");

    await press(code, "simulate", "Simulate");
    await panel.locator("#input-en").fill("1, 1, 0");
    await code.keyboard.press("Enter");
    await becomes(() => panel.locator("#simulation .signal").last().locator("text").allTextContents(), ["0", "1", "2"]);
    await panel.locator("#input-en").fill("2");
    await code.keyboard.press("Enter");
    await becomes(() => code.text(panel.locator("#simulation .warning")), /2 is not a value of en/);
    await panel.getByRole("button", { name: "Close" }).click();
    await isTicked(code, "simulate");

    await press(code, "export", "Export Verilog");
    await becomes(() => code.read("first.v"), /module first[^]*posedge clk[^]*endmodule/);
    await isTicked(code, "export");
  },

  async "the walkthrough goes on with an example, a requirement or existing Verilog"(code) {
    await code.command("Stepwise: Get Started");
    await press(code, "own", "Open an Example");
    await code.fill("Open an Example", "sorter");
    await code.choose("sorter");
    await code.answer("The file's name", "first");
    await code.answer("first.ref exists already", "sorter");
    await code.awaitEditor("sorter.ref");
    await becomes(() => code.status(), "Stepwise: verified");
    await isTicked(code, "own");

    code.write("given.v", fixture("invert.v"));
    await press(code, "own", "Start from Existing Verilog");
    await code.choose("given.v");
    await code.answer("The file's name", "given");
    await code.awaitEditor("given.ref");
    await becomes(() => code.status(), "Stepwise: assumed (invert)");
    assert.match(code.read("given.ref"), /^extern module invert from "given\.v"/);

    const specification = "module flip {\n  input a: bit\n  output y: bit\n}\n\nflip == y:[true, true, y = ¬a]\n";
    const reply = { kind: "specification", specification, objections: "", faithful: true };
    code.write("../scripted.json", JSON.stringify(reply));
    await code.command("Stepwise: Choose a Model of VS Code");
    await code.choose("Ready Model");
    try {
      await becomes(() => code.notifications(), /now asks Ready Model/);
      await press(code, "own", "Start from a Requirement");
      await code.answer("What must the hardware do", "y is the opposite of a.");
      await code.answer("The file's name", "flip");
      await code.awaitEditor("flip.ref");
      await code.saved(/^\/\/ y is the opposite of a\.\nmodule flip \{/);
    } finally {
      code.configure({});
      code.write("../scripted.log", "");
    }

    await code.page.locator(".tab", { hasText: "Welcome" }).click({ button: "middle" });
    await becomes(() => code.page.locator(".editor-group-container").count(), 2);
    await code.open("start.ref", "");
    await code.panel.getByRole("button", { name: "Open an example" }).waitFor();
  },
};
