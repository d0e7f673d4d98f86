// The goal panel's side in the extension host: it asks the server about the cursor, and the webview draws the answer.
import * as vscode from "vscode";
import * as documents from "../documents";
import type { Focus } from "../focus";
import type { GoalView } from "../protocol";
import type { Server } from "../server";
import { isOn } from "../settings";
import type { Verdicts } from "../verdicts";
import { type FromPanel, type ToPanel, withoutVerdicts } from "./messages";

const VIEW_TYPE = "stepwise.goal";
/** How long the cursor must rest before the server is asked. */
const REST_MS = 40;

function page(webview: vscode.Webview, folder: vscode.Uri): string {
  const url = (file: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, file)).toString();
  const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <link rel="stylesheet" href="${url("panel.css")}">
    <title>Goal</title>
  </head>
  <body><main></main><script src="${url("panel.js")}"></script></body>
</html>`;
}

function isGoalTab({ input }: vscode.Tab): boolean {
  return input instanceof vscode.TabInputWebview && input.viewType.endsWith(VIEW_TYPE);
}

export class GoalPanel implements vscode.WebviewPanelSerializer {
  private panel: vscode.WebviewPanel | undefined;
  private shown: { document: vscode.TextDocument; view: GoalView } | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Counts questions, so that a late answer to an old one is dropped. */
  private question = 0;
  /** The panel opens by itself once, so that closing it keeps it closed. */
  private offered = false;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly verdicts: Verdicts,
    private readonly focus: Focus,
  ) {
    context.subscriptions.push(
      vscode.commands.registerCommand("stepwise.showGoal", () => this.show()),
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, this),
      focus.onDidChange(() => {
        this.offer();
        this.schedule();
      }),
      server.onDidChangeHealth(() => this.schedule()),
      verdicts.onDidChange((document) => {
        if (document === this.shown?.document && this.shown.view.version !== document.version) this.draw();
        if (document === focus.editor?.document) this.schedule();
      }),
    );
    this.offer();
  }

  deserializeWebviewPanel(panel: vscode.WebviewPanel): Promise<void> {
    if (this.panel) panel.dispose();
    else this.adopt(panel);
    return Promise.resolve();
  }

  private offer(): void {
    if (this.offered || !this.focus.editor) return;
    this.offered = true;
    const restored = vscode.window.tabGroups.all.some(({ tabs }) => tabs.some(isGoalTab));
    if (isOn("openGoalPanel") && !restored) this.show();
  }

  private show(): void {
    if (this.panel) {
      this.panel.reveal(undefined, true);
      return;
    }
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Goal", place, { enableFindWidget: true }));
  }

  private adopt(panel: vscode.WebviewPanel): void {
    const folder = vscode.Uri.joinPath(this.context.extensionUri, "dist");
    this.panel = panel;
    panel.iconPath = vscode.Uri.joinPath(this.context.extensionUri, "media", "stepwise.svg");
    panel.webview.options = { enableScripts: true, localResourceRoots: [folder] };
    panel.webview.onDidReceiveMessage((message: FromPanel) => this.receive(message));
    panel.webview.html = page(panel.webview, folder);
    panel.onDidChangeViewState(() => this.schedule());
    panel.onDidDispose(() => (this.panel = undefined));
  }

  private async receive(message: FromPanel): Promise<void> {
    if (message.kind === "ready") {
      this.schedule();
      return;
    }
    if (!this.shown) return;
    const { document } = this.shown;
    const cursor = documents.toRange({ start: message.at, end: message.at });
    await documents.focus(document, cursor);
    if (message.kind === "applyRule") {
      await vscode.commands.executeCommand("editor.action.quickFix");
    } else if (message.kind !== "reveal") {
      await vscode.commands.executeCommand(`stepwise.${message.kind}`, {
        uri: document.uri.toString(),
        position: message.at,
      });
    }
  }

  private schedule(): void {
    this.question += 1;
    clearTimeout(this.timer);
    if (this.panel?.visible) this.timer = setTimeout(() => void this.ask(), REST_MS);
  }

  private async ask(): Promise<void> {
    const { editor } = this.focus;
    if (!editor) {
      this.notice("Open a .ref file to see its goals.");
    } else if (this.server.health !== "running") {
      this.notice(this.server.health === "starting" ? "The server is starting." : "The server is not running.");
    } else {
      const { question } = this;
      const { document, selection } = editor;
      const view = await this.server.request("stepwise/goal", {
        textDocument: { uri: document.uri.toString() },
        position: { line: selection.active.line, character: selection.active.character },
      });
      if (question !== this.question) return;
      if (view) {
        this.shown = { document, view };
        this.draw();
      } else {
        this.notice("Put the cursor in a module or a procedure to see its goals.");
      }
    }
  }

  private draw(): void {
    if (!this.shown) return;
    const { document, view } = this.shown;
    const waiting = this.verdicts.of(document).state === "unchecked" ? "unchecked" : "checking";
    this.post({ kind: "view", view: view.version === document.version ? view : withoutVerdicts(view, waiting) });
  }

  private notice(text: string): void {
    this.shown = undefined;
    this.post({ kind: "notice", text });
  }

  private post(message: ToPanel): void {
    void this.panel?.webview.postMessage(message);
  }
}
