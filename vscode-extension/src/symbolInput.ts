// Turns `\and` into `∧` as the user types. It only ever edits text before a cursor, and never sets one.
import * as vscode from "vscode";
import { Abbreviations } from "./abbreviations";
import { activeDerivation } from "./documents";
import type { SymbolName } from "./protocol";
import type { Server } from "./server";
import { isOn } from "./settings";

export function enableSymbolInput(context: vscode.ExtensionContext, server: Server): void {
  let table: SymbolName[] = [];
  let abbreviations = new Abbreviations(table);
  let replacing = false;

  function forget(): void {
    abbreviations = new Abbreviations(table);
  }

  async function replaceDue(editor: vscode.TextEditor): Promise<void> {
    const due = replacing ? [] : abbreviations.due();
    if (due.length === 0) return;
    const { document } = editor;
    const { version } = document;
    replacing = true;
    try {
      await editor.edit((edit) => {
        for (const { start, end, symbol } of due) {
          edit.replace(new vscode.Range(document.positionAt(start), document.positionAt(end)), symbol);
        }
      });
    } finally {
      replacing = false;
    }
    // VS Code refuses an edit that a keystroke overtook, so try again on the newer text.
    if (document.version !== version && editor === activeDerivation()) await replaceDue(editor);
  }

  context.subscriptions.push(
    server.onDidChangeHealth(async () => {
      table = (await server.request("stepwise/symbols", {})) ?? table;
      forget();
    }),
    vscode.window.onDidChangeActiveTextEditor(forget),
    vscode.workspace.onDidChangeTextDocument(async ({ document, contentChanges, reason }) => {
      const editor = activeDerivation();
      if (editor?.document !== document) return;
      const undoneOrRedone = reason !== undefined;
      if (undoneOrRedone || !isOn("symbolInput")) {
        forget();
        return;
      }
      abbreviations.edited(contentChanges, (offset) =>
        document.getText(new vscode.Range(document.positionAt(0), document.positionAt(offset))),
      );
      await replaceDue(editor);
    }),
    vscode.window.onDidChangeTextEditorSelection(async ({ textEditor, selections, kind }) => {
      if (textEditor !== activeDerivation() || kind === undefined) return;
      abbreviations.cursorsMoved(selections.map(({ active }) => textEditor.document.offsetAt(active)));
      await replaceDue(textEditor);
    }),
  );
}
