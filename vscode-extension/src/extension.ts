import type * as vscode from "vscode";
import { registerCommands } from "./commands";
import { Focus } from "./focus";
import { showGutterMarks } from "./gutter";
import { offerMcpServer } from "./mcp";
import { GoalPanel } from "./panel/goalPanel";
import { VerilogPreview } from "./preview";
import { Server } from "./server";
import { offerWaysToStart } from "./starting";
import { showStatusBar } from "./statusBar";
import { enableSymbolInput } from "./symbolInput";
import { Verdicts } from "./verdicts";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  server = new Server(context);
  const verdicts = new Verdicts(context, server);
  const focus = new Focus(context);
  registerCommands(context, server, focus);
  offerWaysToStart(context, server);
  offerMcpServer(context, server);
  enableSymbolInput(context, server);
  showGutterMarks(context, verdicts);
  showStatusBar(context, server, verdicts, focus);
  new GoalPanel(context, server, verdicts, focus);
  new VerilogPreview(context, server, verdicts, focus);
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
