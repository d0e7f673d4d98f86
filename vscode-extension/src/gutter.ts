// A mark beside each step: proved, failed, open or checking.
import * as vscode from "vscode";
import { editorsOf } from "./documents";
import { MARKS } from "./protocol";
import type { Verdicts } from "./verdicts";

export function showGutterMarks(context: vscode.ExtensionContext, verdicts: Verdicts): void {
  const kinds = MARKS.map((mark) => ({
    mark,
    decoration: vscode.window.createTextEditorDecorationType({
      gutterIconPath: context.asAbsolutePath(`media/${mark}.svg`),
      gutterIconSize: "contain",
      rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    }),
  }));

  function draw(editors: readonly vscode.TextEditor[]): void {
    for (const editor of editors) {
      const { marks } = verdicts.of(editor.document);
      for (const { mark, decoration } of kinds) {
        const ranges = marks[mark].map((line) => new vscode.Range(line, 0, line, 0));
        editor.setDecorations(decoration, ranges);
      }
    }
  }

  context.subscriptions.push(
    ...kinds.map(({ decoration }) => decoration),
    verdicts.onDidChange((document) => draw(editorsOf(document))),
    vscode.window.onDidChangeVisibleTextEditors(draw),
  );
}
