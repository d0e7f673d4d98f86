// The goal panel's side in the extension host: it asks the server about the cursor, and the webview draws the answer.
import { basename } from "node:path";
import * as vscode from "vscode";
import { PANEL_TYPE, columnBeside, isPanel, isPreview } from "../columns";
import * as documents from "../documents";
import type { Focus } from "../focus";
import type { Position } from "../protocol";
import type { Server } from "../server";
import { isOn } from "../settings";
import type { Verdicts } from "../verdicts";
import { type FromPanel, type Page, type ToPanel, withoutVerdicts } from "./messages";
import { Simulator } from "./simulator";

/** How long the cursor must rest before the server is asked. */
const REST_MS = 40;

function frame(webview: vscode.Webview, folder: vscode.Uri): string {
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
  <body><main><p class="notice">Loading…</p></main><script src="${url("panel.js")}"></script></body>
</html>`;
}

/** Runs the code action that puts this rule's template after the derivation. */
async function applyRule(document: vscode.TextDocument, cursor: vscode.Range, rule: string): Promise<void> {
  const actions = await vscode.commands.executeCommand<vscode.CodeAction[]>(
    "vscode.executeCodeActionProvider",
    document.uri,
    cursor,
  );
  const command = actions.find(({ title }) => title.startsWith(`Apply rule "${rule}"`))?.command;
  if (command) await vscode.commands.executeCommand(command.command, ...((command.arguments ?? []) as unknown[]));
}

export class GoalPanel implements vscode.WebviewPanelSerializer {
  private panel: vscode.WebviewPanel | undefined;
  private shown: { document: vscode.TextDocument; page: Page } | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Counts questions, so that a late answer to an old one is dropped. */
  private question = 0;
  /** The panel opens by itself once, so that closing it keeps it closed. */
  private offered = false;
  private readonly simulator: Simulator;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly verdicts: Verdicts,
    private readonly focus: Focus,
  ) {
    this.simulator = new Simulator(server, () => this.draw());
    context.subscriptions.push(
      vscode.commands.registerCommand("stepwise.simulate", () => this.simulate()),
      vscode.commands.registerCommand("stepwise.showGoal", () => this.show()),
      vscode.window.registerWebviewPanelSerializer(PANEL_TYPE, this),
      focus.onDidChange(() => {
        this.offer();
        this.schedule();
      }),
      server.onDidChangeHealth(() => this.schedule()),
      verdicts.onDidChange((document) => {
        if (document === this.shown?.document && !this.isCurrent()) this.draw();
        void this.simulator.rerun(document);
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
    const restored = vscode.window.tabGroups.all.some(({ tabs }) => tabs.some(isPanel));
    if (isOn("openGoalPanel") && !restored) this.show();
  }

  private show(): void {
    if (this.panel) {
      this.panel.reveal(undefined, true);
      return;
    }
    const place = { viewColumn: columnBeside(this.focus.editor, isPreview), preserveFocus: true };
    this.adopt(vscode.window.createWebviewPanel(PANEL_TYPE, "Goal", place, { enableFindWidget: true }));
  }

  private adopt(panel: vscode.WebviewPanel): void {
    const folder = vscode.Uri.joinPath(this.context.extensionUri, "dist");
    this.panel = panel;
    panel.iconPath = vscode.Uri.joinPath(this.context.extensionUri, "media", "stepwise.svg");
    panel.webview.options = { enableScripts: true, localResourceRoots: [folder] };
    panel.webview.onDidReceiveMessage((message: FromPanel) => this.receive(message));
    panel.webview.html = frame(panel.webview, folder);
    panel.onDidChangeViewState(() => this.schedule());
    panel.onDidDispose(() => (this.panel = undefined));
  }

  private async simulate(): Promise<void> {
    const editor = this.focus.forCommand();
    if (!editor) return;
    this.show();
    const view = await this.goalAt(editor.document, editor.selection.active);
    await this.simulator.start(editor.document, { module: view?.module, seed: 0, set: {} });
  }

  private async receive(message: FromPanel): Promise<void> {
    const document = this.shown?.document;
    if (message.kind === "ready") {
      this.schedule();
    } else if (message.kind === "start") {
      await vscode.commands.executeCommand("workbench.action.focusFirstEditorGroup");
      await vscode.commands.executeCommand(`stepwise.${message.command}`);
    } else if (document && message.kind === "simulate") {
      await this.simulator.start(document, message.stimulus);
    } else if (document && "at" in message) {
      const cursor = documents.toRange({ start: message.at, end: message.at });
      const keepsCursor = message.kind === "export" || message.kind === "showVerilog";
      await documents.focus(document, keepsCursor ? undefined : cursor);
      if (message.kind === "applyRule") {
        await applyRule(document, cursor, message.rule);
      } else if (message.kind !== "reveal") {
        const argument = { uri: document.uri.toString(), position: message.at };
        await vscode.commands.executeCommand(`stepwise.${message.kind}`, argument);
      }
    }
  }

  private schedule(): void {
    this.question += 1;
    clearTimeout(this.timer);
    if (this.panel?.visible) this.timer = setTimeout(() => void this.ask(), REST_MS);
  }

  private async goalAt({ uri }: vscode.TextDocument, { line, character }: Position): Promise<Page["view"]> {
    const params = { textDocument: { uri: uri.toString() }, position: { line, character } };
    return (await this.server.request("stepwise/goal", params)) ?? null;
  }

  private async ask(): Promise<void> {
    const { editor } = this.focus;
    if (!editor) {
      this.notice("Open a .ref file to see how it stands, or start one.", true);
    } else if (this.server.health !== "running") {
      this.notice(this.server.health === "starting" ? "The server is starting." : "The server is not running.");
    } else {
      const { question } = this;
      const { document, selection } = editor;
      const [file, here] = await Promise.all([
        this.server.request("stepwise/file", { textDocument: { uri: document.uri.toString() } }),
        this.goalAt(document, selection.active),
      ]);
      const view = here ?? (file?.start ? await this.goalAt(document, file.start) : null);
      if (question !== this.question) return;
      if (file) {
        this.shown = { document, page: { name: basename(document.uri.path), file, view } };
        this.draw();
      } else {
        this.notice("Waiting for the first check.");
      }
    }
  }

  private isCurrent(): boolean {
    if (!this.shown) return false;
    const { document, page } = this.shown;
    return [page.file, page.view ?? page.file].every(({ version }) => version === document.version);
  }

  private draw(): void {
    if (!this.shown) return;
    const { document, page } = this.shown;
    const waiting = this.verdicts.of(document).state === "unchecked" ? "unchecked" : "checking";
    const simulating = this.simulator.of(document);
    this.post({ kind: "page", page: this.isCurrent() ? page : withoutVerdicts(page, waiting), simulating });
  }

  private notice(text: string, offersStart = false): void {
    this.shown = undefined;
    this.post({ kind: "notice", text, offersStart });
  }

  private post(message: ToPanel): void {
    void this.panel?.webview.postMessage(message);
  }
}
