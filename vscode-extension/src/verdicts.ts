// The one source for the gutter, the status bar and the goal panel. It never holds a verdict on old text.
import * as vscode from "vscode";
import { findDocument, isDerivation } from "./documents";
import type { Status } from "./protocol";
import type { Server } from "./server";
import { isOn } from "./settings";
import { afterEdits, unknownStatus } from "./status";

export class Verdicts {
  private readonly statuses = new Map<vscode.TextDocument, Status>();
  private readonly changed = new vscode.EventEmitter<vscode.TextDocument>();

  readonly onDidChange = this.changed.event;

  constructor(context: vscode.ExtensionContext, server: Server) {
    context.subscriptions.push(
      server.onStatus((status) => {
        const document = findDocument(status.uri);
        if (document?.version === status.version) this.set(document, status);
      }),
      server.onDidChangeHealth(() => {
        if (server.health === "running") return;
        this.statuses.clear();
        for (const document of vscode.workspace.textDocuments.filter(isDerivation)) this.changed.fire(document);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        const old = this.statuses.get(document);
        if (!old || old.version === document.version) return;
        const state = isOn("checkWhileTyping") ? "checking" : "unchecked";
        this.set(document, afterEdits(old, contentChanges, document.version, state));
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (this.statuses.delete(document)) this.changed.fire(document);
      }),
    );
  }

  of(document: vscode.TextDocument): Status {
    return this.statuses.get(document) ?? unknownStatus(document.uri.toString(), document.version, "checking");
  }

  private set(document: vscode.TextDocument, status: Status): void {
    this.statuses.set(document, status);
    this.changed.fire(document);
  }
}
