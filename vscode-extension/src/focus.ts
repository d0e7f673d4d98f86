// The derivation that the user is working on. It stays the same while the panel or the preview has the keyboard.
import * as vscode from "vscode";
import { PREVIEW_SCHEME } from "./columns";
import { activeDerivation, isDerivation } from "./documents";

export class Focus {
  private readonly changed = new vscode.EventEmitter<void>();

  /** Fires when the editor changes, or its cursor moves. */
  readonly onDidChange = this.changed.event;
  editor: vscode.TextEditor | undefined;

  constructor(context: vscode.ExtensionContext) {
    const update = (): void => this.update();
    context.subscriptions.push(
      vscode.window.onDidChangeActiveTextEditor(update),
      vscode.window.onDidChangeVisibleTextEditors(update),
      // A change of language opens the document anew.
      vscode.workspace.onDidOpenTextDocument(update),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor === this.editor) this.changed.fire();
      }),
    );
    update();
  }

  /** The editor that a command is meant for. It tells the user if there is none. */
  forCommand(): vscode.TextEditor | undefined {
    const active = vscode.window.activeTextEditor;
    // Beside some other file, the command would seem to be about that file.
    const isElsewhere = active && active !== this.editor && active.document.uri.scheme !== PREVIEW_SCHEME;
    if (this.editor && !isElsewhere) return this.editor;
    void vscode.window.showInformationMessage("Open a .ref file first.");
    return undefined;
  }

  private update(): void {
    const visible = vscode.window.visibleTextEditors.filter(({ document }) => isDerivation(document));
    const editor = activeDerivation() ?? visible.find((each) => each === this.editor) ?? visible[0];
    if (editor === this.editor) return;
    this.editor = editor;
    this.changed.fire();
  }
}
