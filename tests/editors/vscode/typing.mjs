// Typing: highlighting, snippets and symbols.
import assert from "node:assert/strict";
import { becomes } from "./wait.mjs";

export default {
  async "the module snippet gives a highlighted specification that checks"(code) {
    await code.open("snippet.ref", "");
    await code.command("Snippets: Insert Snippet");
    await code.choose("Clocked module");
    await becomes(() => code.cursor(), /selected/);
    await code.keyboard.type("delay");
    await code.saved(/^module delay \{\n {2}clock clk[^]*\ndelay == q:\[q = 0, X q = d, false\] \| true\n/);
    await becomes(() => code.status(), "Stepwise: 1 open goal");
    const colours = await code.editor
      .locator(".view-line span span")
      .evaluateAll((spans) => spans.map((span) => /mtk\d+/.exec(span.className)?.[0]));
    assert.ok(new Set(colours).size >= 4, `colours: ${colours}`);
  },

  async "Enter ends a line after a whole word, and accepts a half-typed rule"(code) {
    const suggestion = (text) =>
      code.editor.locator(".suggest-widget.visible .monaco-list-row.focused", { hasText: text });
    await code.open("words.ref", "module m {\n  input a: \n}\nm == y:[true, true, y = a]\n");
    await becomes(() => code.status(), /error/);
    await code.goTo(2, 12);
    await code.keyboard.type("u8");
    await suggestion("u8").waitFor();
    await code.keyboard.type("\noutput y: u8");
    await code.saved(/input a: u8\n {2}output y: u8\n/);

    await code.keyboard.press("Escape");
    await code.keyboard.press("Control+End");
    await code.keyboard.type('[= "Alte');
    await suggestion("Alternation").waitFor();
    await code.keyboard.press("Enter");
    await code.saved(/\n\[= "Alternation" with G1 == [^"]*$/);
  },

  async "symbols appear as they are typed, and the cursor stays put"(code) {
    await code.open("symbols.ref", "/* 🦀 */ ;\n");
    await becomes(() => code.status(), /error/);
    await code.keyboard.press("End");
    await code.keyboard.press("ArrowLeft");
    // With no pause between keys, so that typing overtakes the replacements.
    await code.keyboard.type("\\sqsubseteq a \\and b \\le 1 /\\or_2 ");
    await code.saved("/* 🦀 */ ⊑ a ∧ b ≤ 1 /\\or_2 ;\n");
    await code.keyboard.type("\\forall");
    await code.saved("/* 🦀 */ ⊑ a ∧ b ≤ 1 /\\or_2 ∀;\n");
    await code.keyboard.type(" [= 1");
    await code.saved("/* 🦀 */ ⊑ a ∧ b ≤ 1 /\\or_2 ∀ [= 1;\n");
    await code.keyboard.type(" q:[\\not");
    await code.saved(/ q:\[¬\];\n$/);
    await code.keyboard.type("a]");
    await code.saved(/ q:\[¬a\];\n$/);
    await code.keyboard.type(' "lib\\not\\and" \\and // C:\\notes \\le\n');
    await code.saved(/ "lib\\not\\and" ∧ \/\/ C:\\notes \\le\n/);
  },
};
