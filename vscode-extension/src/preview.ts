// The Verilog beside a derivation: a read-only document whose lines lead back to the steps that made them.
import * as vscode from "vscode";
import { PREVIEW_SCHEME as SCHEME, columnBeside, isPanel } from "./columns";
import { editorsOf, findDocument, focus, toRange } from "./documents";
import type { Focus } from "./focus";
import type { Preview } from "./protocol";
import type { Server } from "./server";
import type { Verdicts } from "./verdicts";

const GO_TO_STEP = "stepwise.goToStep";

interface Page {
  /** The version of the derivation that the page shows. */
  version: number;
  text: string;
  origins: (vscode.Range | undefined)[];
}

function pageFor({ version, text, origins, message }: Preview): Page {
  const heading = message === null ? [] : [...message.split("\n").map((line) => `// ${line}`), ""];
  return {
    version,
    text: [...heading, text].join("\n"),
    origins: [...heading.map(() => undefined), ...origins.map((range) => (range ? toRange(range) : undefined))],
  };
}

function previewUri({ uri }: vscode.TextDocument): vscode.Uri {
  const path = `${uri.path.replace(/\.ref$/, "")}.v (preview)`;
  return vscode.Uri.from({ scheme: SCHEME, path, query: uri.toString() });
}

export class VerilogPreview implements vscode.TextDocumentContentProvider, vscode.HoverProvider {
  /** By the derivation's URI. */
  private readonly pages = new Map<string, Page>();
  private readonly requests = new Map<string, vscode.CancellationTokenSource>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  private readonly outdated = vscode.window.createTextEditorDecorationType({ opacity: "0.4" });
  private readonly linked = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor("editor.wordHighlightBackground"),
  });

  readonly onDidChange = this.changed.event;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly verdicts: Verdicts,
    private readonly inFocus: Focus,
  ) {
    context.subscriptions.push(
      this.outdated,
      this.linked,
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.languages.registerHoverProvider({ scheme: SCHEME }, this),
      // Not a definition provider, which would open the derivation on top of the preview.
      vscode.commands.registerCommand(GO_TO_STEP, (uri: unknown, line: unknown) => this.goToStep(uri, line)),
      vscode.commands.registerCommand("stepwise.showVerilog", () => this.show()),
      verdicts.onDidChange((source) => this.refresh(source)),
      vscode.window.onDidChangeVisibleTextEditors(() => this.decorate()),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor === vscode.window.activeTextEditor) this.decorate(textEditor);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document.uri.scheme === SCHEME) this.decorate();
      }),
      vscode.workspace.onDidOpenTextDocument(async ({ uri }) => {
        const source = uri.scheme === SCHEME ? findDocument(uri.query) : undefined;
        if (source) await this.refresh(source);
      }),
    );
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.pages.get(uri.query)?.text ?? "// Waiting for the derivation to be checked.";
  }

  provideHover({ uri }: vscode.TextDocument, { line }: vscode.Position): vscode.Hover | undefined {
    const source = findDocument(uri.query);
    const origin = source && this.currentPage(source)?.origins[line];
    if (!origin) return undefined;
    const query = encodeURIComponent(JSON.stringify([uri.query, line]));
    const link = new vscode.MarkdownString(`From [line ${origin.start.line + 1}](command:${GO_TO_STEP}?${query})`);
    link.appendText(" of the derivation").isTrusted = { enabledCommands: [GO_TO_STEP] };
    return new vscode.Hover(link);
  }

  /** A hover's link names the derivation and the preview's line. A key or a menu means the cursor. */
  private async goToStep(uri: unknown, line: unknown): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const source = findDocument(typeof uri === "string" ? uri : (editor?.document.uri.query ?? ""));
    const row = typeof line === "number" ? line : (editor?.selection.active.line ?? 0);
    const origin = source && this.currentPage(source)?.origins[row];
    if (origin) await focus(source, new vscode.Range(origin.start, origin.start));
  }

  private async show(): Promise<void> {
    const editor = this.inFocus.forCommand();
    if (!editor) return;
    const opened = await vscode.workspace.openTextDocument(previewUri(editor.document));
    const document = await vscode.languages.setTextDocumentLanguage(opened, "stepwise-verilog");
    await vscode.window.showTextDocument(document, {
      viewColumn: columnBeside(editor, isPanel),
      preserveFocus: true,
      preview: false,
    });
  }

  private currentPage(source: vscode.TextDocument): Page | undefined {
    const page = this.pages.get(source.uri.toString());
    return page?.version === source.version ? page : undefined;
  }

  private async refresh(source: vscode.TextDocument): Promise<void> {
    const uri = source.uri.toString();
    const preview = previewUri(source);
    this.requests.get(uri)?.cancel();
    this.requests.delete(uri);
    if (source.isClosed || !findDocument(preview.toString())) {
      if (this.pages.delete(uri)) this.changed.fire(preview);
      return;
    }
    const { state } = this.verdicts.of(source);
    if (state === "checking" || state === "unchecked") {
      // The text may be the same and its verdict void, after a change of solver or of an imported file.
      const page = this.pages.get(uri);
      if (page) page.version = -1;
      this.decorate();
      return;
    }
    const request = new vscode.CancellationTokenSource();
    this.requests.set(uri, request);
    const answer = await this.server.request("stepwise/verilog", { textDocument: { uri } }, request.token);
    if (!answer || request.token.isCancellationRequested) return;
    this.pages.set(uri, pageFor(answer));
    this.changed.fire(preview);
    this.decorate();
  }

  /** Fades each outdated preview, and lights up what goes with the cursor's line. `moved` scrolls the other side. */
  private decorate(moved?: vscode.TextEditor): void {
    const visible = vscode.window.visibleTextEditors;
    for (const editor of visible) editor.setDecorations(this.linked, []);
    for (const preview of visible.filter(({ document }) => document.uri.scheme === SCHEME)) {
      const source = findDocument(preview.document.uri.query);
      const page = source && this.currentPage(source);
      preview.setDecorations(this.outdated, page ? [] : [new vscode.Range(0, 0, preview.document.lineCount, 0)]);
      const active = vscode.window.activeTextEditor;
      if (!page || !active) continue;
      const { line } = active.selection.active;
      if (active === preview) {
        const origin = page.origins[line];
        for (const editor of editorsOf(source)) this.light(editor, origin ? [origin] : [], moved === active);
      } else if (active.document === source) {
        const made = page.origins.flatMap((origin, index) =>
          origin && origin.start.line <= line && line <= origin.end.line ? new vscode.Range(index, 0, index, 0) : [],
        );
        this.light(preview, made, moved === active);
      }
    }
  }

  private light(editor: vscode.TextEditor, ranges: vscode.Range[], scroll: boolean): void {
    editor.setDecorations(this.linked, ranges);
    if (scroll && ranges[0]) editor.revealRange(ranges[0], vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  }
}
