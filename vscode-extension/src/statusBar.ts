// The verdict on the whole document, in the status bar.
import * as vscode from "vscode";
import type { Focus } from "./focus";
import type { State } from "./protocol";
import type { Server } from "./server";
import { summary } from "./status";
import type { Verdicts } from "./verdicts";

const ICONS: Record<State, string> = {
  verified: "pass-filled",
  assumed: "warning",
  open: "circle-large-outline",
  failed: "error",
  checking: "loading~spin",
  unchecked: "circle-slash",
};

export function showStatusBar(
  context: vscode.ExtensionContext,
  server: Server,
  verdicts: Verdicts,
  focus: Focus,
): void {
  const item = vscode.window.createStatusBarItem("verdict", vscode.StatusBarAlignment.Left);
  item.name = "Stepwise";

  function draw(): void {
    const document = focus.editor?.document;
    // Beside some other file, a verdict would seem to be about that file.
    const active = vscode.window.activeTextEditor?.document ?? document;
    if (!document || active !== document) {
      item.hide();
      return;
    }
    const status = verdicts.of(document);
    const stopped = server.health === "stopped";
    item.text = stopped
      ? "$(debug-disconnect) Stepwise: stopped"
      : `$(${ICONS[status.state]}) Stepwise: ${summary(status)}`;
    item.tooltip = stopped ? "Restart the server" : "Show the goal panel";
    item.command = stopped ? "stepwise.restart" : "stepwise.showGoal";
    const bad = stopped || status.state === "failed";
    item.backgroundColor = bad ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
    item.show();
  }

  context.subscriptions.push(
    item,
    verdicts.onDidChange(draw),
    server.onDidChangeHealth(draw),
    focus.onDidChange(draw),
    vscode.window.onDidChangeActiveTextEditor(draw),
  );
  draw();
}
