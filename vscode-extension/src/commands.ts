// The commands that the palette, code actions, code lenses and the goal panel share.
import * as vscode from "vscode";
import { findDocument, focus, toRange } from "./documents";
import type { Focus } from "./focus";
import { chooseModel } from "./models";
import type { CommandArgument, Exported, SnippetArgument } from "./protocol";
import type { Server } from "./server";
import { forgetApiKeys, setApiKey } from "./settings";

/** Code actions and lenses bring their argument. A menu brings a `Uri` and the palette nothing, which mean the cursor. */
type Given = CommandArgument | string | vscode.Uri | undefined;

function argumentFor(given: Given, inFocus: Focus): CommandArgument | undefined {
  if (typeof given === "string") return { uri: given };
  if (given && !(given instanceof vscode.Uri)) return given;
  const editor = inFocus.forCommand();
  if (!editor) return undefined;
  const { line, character } = editor.selection.active;
  return { uri: editor.document.uri.toString(), position: { line, character } };
}

async function insertSnippet({ uri, version, range, snippet }: SnippetArgument): Promise<void> {
  const document = findDocument(uri);
  if (document?.version !== version) return;
  const editor = await focus(document);
  // VS Code would give every line the indentation of the one the snippet starts on, so open the new line first.
  const body = snippet.replace(/^[\r\n]+/, "");
  const breaks = snippet.slice(0, snippet.length - body.length);
  const place = toRange(range);
  if (!(await editor.edit((edit) => edit.replace(place, breaks), { undoStopBefore: true, undoStopAfter: false })))
    return;
  const start = breaks === "" ? place.start : new vscode.Position(place.start.line + breaks.split("\n").length - 1, 0);
  await editor.insertSnippet(new vscode.SnippetString(body), start, { undoStopBefore: false, undoStopAfter: true });
}

export function registerCommands(context: vscode.ExtensionContext, server: Server, inFocus: Focus): void {
  async function execute<Result>(command: string, title: string, given: Given): Promise<Result | null> {
    const argument = argumentFor(given, inFocus);
    return argument ? server.execute<Result>(command, argument, title) : null;
  }

  async function exportVerilog(given: Given): Promise<Exported | null> {
    const exported = await execute<Exported>("stepwise.export", "Exporting Verilog", given);
    // An untitled derivation has no folder to write to.
    if (exported?.uri === null) {
      const document = await vscode.workspace.openTextDocument({
        content: exported.text,
        language: "stepwise-verilog",
      });
      await vscode.window.showTextDocument(document, vscode.ViewColumn.Beside);
    }
    return exported;
  }

  const commands = {
    "stepwise.refine": (given: Given) => execute("stepwise.refine", "Refining", given),
    "stepwise.refineToCode": (given: Given) => execute("stepwise.refineToCode", "Refining to code", given),
    "stepwise.replaceStep": (given: Given) => execute("stepwise.replaceStep", "Replacing the step", given),
    "stepwise.repairInvariant": (given: Given) => execute("stepwise.repairInvariant", "Repairing the invariant", given),
    "stepwise.lint": (given: Given) => execute("stepwise.lint", "Looking for gaps", given),
    "stepwise.prove": (given: Given) => execute("stepwise.prove", "Proving the Verilog", given),
    "stepwise.formalize": (given: Given) => execute("stepwise.formalize", "Writing a specification", given),
    "stepwise.export": exportVerilog,
    "stepwise.insertSnippet": insertSnippet,
    "stepwise.chooseModel": chooseModel,
    "stepwise.setApiKey": () => setApiKey(context.secrets),
    "stepwise.forgetApiKeys": () => forgetApiKeys(context.secrets),
    "stepwise.restart": () => server.restart(),
  };
  for (const [name, run] of Object.entries(commands)) {
    context.subscriptions.push(vscode.commands.registerCommand(name, run));
  }
}
