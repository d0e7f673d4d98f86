// Working on a derivation: verdicts, the goal panel, refining, the preview and the export.
import assert from "node:assert/strict";
import { join } from "node:path";
import { BRIEFLY, becomes, eventually } from "./wait.mjs";
import { fixture } from "./workbench.mjs";

const counter = fixture("counter.ref");
const mux = fixture("mux.ref");
const openMux = mux.slice(0, mux.indexOf("/*"));

export default {
  async "a wrong derivation is diagnosed, explained, refined and exported"(code) {
    await code.open("counter.ref", counter);
    await code.editor.locator(".squiggly-error").first().waitFor();
    await becomes(() => code.status(), "Stepwise: 1 error");
    const { failed, proved } = await code.marks();
    assert.ok(failed.every((line) => line >= 18) && failed.length > 0, `failed: ${failed}`);
    assert.deepEqual(proved, [12, 13, 14, 15, 16]);

    await code.goTo(14, 6);
    await code.hover(/Alternation[^]*proved[^]*q = 9/);
    await code.goTo(18, 6);
    await code.hover(/Non-Blocking Assignment[^]*refuted/);

    await code.codeAction("Undo this step");
    await becomes(() => code.status(), "Stepwise: 1 open goal");
    await code.keyboard.press("Control+End");
    await code.codeAction("Refine this spec");
    await becomes(() => code.status(), "Stepwise: verified");
    await code.saved(/q <== q \+ 1;\s*⊑ "Non-Blocking Assignment"[^]*q <== (?!q \+ 2)/);
    assert.equal(await code.editor.locator(".squiggly-error").count(), 0);

    await code.editor.locator(".codelens-decoration a", { hasText: "Export Verilog" }).click();
    await becomes(() => code.read("counter.v"), /module counter[^]*posedge clk[^]*endmodule/);
  },

  async "a diagnostic's link leads to its page"(code) {
    await code.open("linked.ref", counter);
    await becomes(() => code.status(), "Stepwise: 1 error");
    await code.goTo(19, 4);
    await eventually(async () => {
      await code.hover(/does not establish/);
      await code.editor.locator(".monaco-hover .code-link").click(BRIEFLY);
    });
    await code.awaitEditor("refuted.md");
    await becomes(() => code.text(code.editor.locator(".view-line")), /A condition is false[^]*Wrong/);
    await code.command("View: Close Editor");
  },

  async "a lens proves existing Verilog, and saving that makes the result stale"(code) {
    code.write("invert.v", fixture("invert.v"));
    await code.open("existing.ref", fixture("existing.ref"));
    await becomes(() => code.status(), "Stepwise: assumed (invert)");
    await code.editor.locator(".codelens-decoration a", { hasText: "prove the Verilog" }).click();
    await becomes(() => code.status(), "Stepwise: verified");
    await becomes(() => code.text(code.panel.locator("#contracts")), /is proved of invert\.v/);

    code.write("invert.v", fixture("invert.v").replace("~a", "a"));
    await becomes(() => code.text(code.panel.locator("#contracts")), /invert\.v has changed/);
    await code.panel.locator("#contracts button", { hasText: "Prove the Verilog" }).click();
    await becomes(() => code.status(), "Stepwise: 1 error");
  },

  async "the goal panel draws a counterexample as a waveform, in the theme's colours"(code) {
    await code.open("waveform.ref", counter);
    await code.goTo(19, 4);
    const { panel } = code;
    await becomes(() => code.text(panel.locator("#obligations")), /refuted/);
    await becomes(() => code.text(panel.locator("#goal")), /Wrap[^]*pre[^]*q.* = 9/);
    const row = (name) => panel.locator(".signal", { has: panel.locator("th", { hasText: new RegExp(`^${name}$`) }) });
    const values = async () => (await row("q").locator("text").allTextContents()).slice(-2);
    await becomes(values, ["9", "11"]);
    assert.ok((await row("en").locator(".high").count()) > 0);
    await panel.getByRole("button", { name: "bin" }).click();
    await becomes(values, ["1001", "1011"]);

    const ink = () => row("q").evaluate((element) => element.ownerDocument.defaultView.getComputedStyle(element).color);
    const isBright = async () => Number((await ink()).match(/\d+/)[0]) > 128;
    const before = await isBright();
    await code.command("Preferences: Toggle between Light/Dark Themes");
    await becomes(isBright, !before);
  },

  async "the goal panel follows the cursor, leads to a step, and shows markup as text"(code) {
    await code.open("panel.ref", mux);
    const { panel } = code;
    await code.goTo(8, 1);
    await code.keyboard.press("End");
    await becomes(() => code.text(panel.locator(".step")), /Alternation.*choose <img src="x"> <b>boldly<\/b>/);
    assert.equal(await panel.locator("img, .note b").count(), 0);
    await becomes(() => code.text(panel.locator(".state")), "verified");

    await panel.locator(".node").last().click();
    await becomes(() => code.cursor(), "Ln 11, Col 1");
    await becomes(() => code.text(panel.locator(".step")), /Blocking Assignment/);
    await becomes(() => code.text(panel.locator("#goal")), /G2/);
  },

  async "the goal panel refines an open goal to code"(code) {
    await code.open("finish.ref", openMux);
    await code.goTo(7);
    await becomes(() => code.status(), "Stepwise: 1 open goal");
    await becomes(() => code.marks(), { open: [7] });
    await code.panel.getByRole("button", { name: "Refine to code" }).click();
    await becomes(() => code.status(), "Stepwise: verified");
    await code.command("Stepwise: Export Verilog");
    await becomes(() => code.read("finish.v"), /module mux/);
  },

  async "the goal panel replaces a failed step, and shows a gap in a specification"(code) {
    await code.open("replace.ref", counter);
    await code.goTo(19, 4);
    await becomes(() => code.text(code.panel.locator(".error")), /does not establish/);
    await code.panel.getByRole("button", { name: "Replace with a proved step" }).click();
    await becomes(() => code.status(), "Stepwise: verified");

    await code.open("loose.ref", openMux.replace("y = (if s then a else b)", "s ⇒ y = a"));
    await code.goTo(7);
    await code.codeAction("Look for gaps");
    await becomes(() => code.text(code.panel.locator(".warning")), /\by\b/);
    await code.panel.locator(".waveform").waitFor();
  },

  async "definition, rename and checking cross files"(code) {
    code.write("library.ref", "const STEP = 1\n");
    await code.open("user.ref", `import "library.ref"\n${mux.replace("a else b)", "a else b) * STEP")}`);
    await becomes(() => code.status(), "Stepwise: verified");
    await code.goTo(8, 50);
    await code.keyboard.press("F12");
    await code.awaitEditor("library.ref");
    await code.keyboard.press("F2");
    await code.page.locator(".rename-box input:focus").fill("GAIN");
    await code.keyboard.press("Enter");
    await code.saved("const GAIN = 1\n");
    await becomes(() => code.read("user.ref"), /\* GAIN/);

    await code.goTo(1, 15);
    await code.keyboard.type("0");
    await code.pick(join(code.folder, "user.ref"), "user.ref");
    await code.awaitEditor("user.ref");
    await becomes(() => code.status(), /errors?$/);
  },

  async "a rule's template puts the cursor on its argument"(code) {
    await code.open("template.ref", mux.slice(0, mux.lastIndexOf("⊑")));
    await code.goTo(8);
    await becomes(() => code.status(), "Stepwise: 1 open goal");
    await code.codeAction("Sequential Composition");
    await becomes(() => code.cursor(), /selected/);
    await code.keyboard.type("y = 1");
    await code.saved(/y := a;\n⊑ "Sequential Composition" with mid == \(?y = 1\)?\n/);
  },

  async "the panel shows a file's fault from its first line, with branch labels and no backticks"(code) {
    await code.open("opened.ref", `${counter}\nconst N = missing\n`);
    const { panel } = code;
    await becomes(() => code.text(panel.locator("#file")), /Line 21.*missing/);
    await panel.locator("#counterexample .waveform").waitFor();
    assert.deepEqual(await panel.locator("#tree .label").allInnerTexts(), ["Hold", "Count", "Wrap"]);
    assert.doesNotMatch(await code.text(panel.locator("main")), /`/);
    await panel.locator(".elsewhere").click();
    await becomes(() => code.cursor(), /^Ln 21,/);
  },

  async "proved steps stay plain and in place, and each rule says what it would do"(code) {
    await code.open("quiet.ref", counter.slice(0, counter.lastIndexOf("⊑")));
    await becomes(() => code.status(), "Stepwise: 1 open goal");
    await code.editor.locator(".codelens-decoration a", { hasText: "Refine to code" }).waitFor();
    await becomes(() => code.text(code.editor.locator(".view-line", { hasText: "open:" })), /^\s*open: Wrap/);
    assert.equal(await code.editor.locator("[class*=squiggly]").count(), 0);
    const top = async () => (await code.editor.locator(".view-line", { hasText: "clock" }).boundingBox()).y;
    const before = await top();

    await code.panel.locator(".offer", { hasText: "let q keep the present value" }).click();
    await becomes(() => code.status(), "Stepwise: 1 error");
    await code.editor.locator(".codelens-decoration", { hasText: "Not proved" }).waitFor();
    assert.equal(await top(), before);
  },

  async "nothing says verified beside a syntax error"(code) {
    await code.open("broken.ref", mux);
    await code.goTo(12);
    await becomes(() => code.status(), "Stepwise: verified");
    await becomes(() => code.marks(), { proved: [7, 8, 9, 11] });
    await code.keyboard.type(")");
    await becomes(() => code.status(), /error/);
    await eventually(async () => {
      const { failed = [], proved = [] } = await code.marks();
      assert.ok(failed.length > 0 && !proved.includes(7));
    });
    await becomes(() => code.text(code.panel.locator(".state")), "failed");
    await becomes(() => code.text(code.panel.locator(".error")), /\)/);
    await code.keyboard.press("Backspace");
    await becomes(() => code.status(), "Stepwise: verified");
  },

  async "the Verilog preview is live, and a line leads back to its step"(code) {
    await code.open("a preview.ref", counter.replace("q + 2", "0"));
    await becomes(() => code.status(), "Stepwise: verified");
    await code.command("Stepwise: Show Verilog Preview");
    const lines = code.page.locator('.monaco-editor[data-uri^="stepwise-verilog:"] .view-line');
    await lines.filter({ hasText: /q\s<=\s.*q\s\+/ }).click({ position: { x: 5, y: 5 } });
    await code.keyboard.press("F12");
    await code.page.locator('.monaco-editor.focused[data-uri$="preview.ref"]').waitFor();
    await becomes(() => code.cursor(), /^Ln 1[67],/);

    await code.goTo(1);
    await lines.getByText("posedge").hover();
    await code.page.locator(".monaco-hover a", { hasText: "line 13" }).click();
    await becomes(() => code.cursor(), /^Ln 13,/);

    await code.goTo(19, 9);
    await code.keyboard.type("1");
    await becomes(() => code.status(), "Stepwise: 1 error");
    await becomes(async () => /endmodule/.test(await code.text(lines)), false);
    await code.keyboard.press("Backspace");
    await becomes(() => code.text(lines), /endmodule/);
    await becomes(() => code.text(code.panel.locator(".state")), "verified");
    assert.ok(await code.panel.locator("#tree").isVisible(), "the preview covers the goal panel");
    await code.page.locator(".tab", { hasText: "(preview)" }).click({ button: "middle" });
  },
};
