// Offers `stepwise mcp` to the editor's agents, with the workspace's folders as its roots.
import { homedir } from "node:os";
import * as vscode from "vscode";
import type { Server } from "./server";

interface Provider {
  onDidChangeMcpServerDefinitions: vscode.Event<void>;
  provideMcpServerDefinitions(): unknown[];
}

/** What VS Code 1.101 added. */
interface WithMcp {
  lm: { registerMcpServerDefinitionProvider?: (id: string, provider: Provider) => vscode.Disposable };
  McpStdioServerDefinition: new (
    label: string,
    command: string,
    args: string[],
    env: object,
    version: string,
  ) => unknown;
}

export function offerMcpServer(context: vscode.ExtensionContext, server: Server): void {
  const { lm, McpStdioServerDefinition } = vscode as unknown as WithMcp;
  if (!lm.registerMcpServerDefinitionProvider) return;
  const { version } = context.extension.packageJSON as { version: string };
  const changed = new vscode.EventEmitter<void>();
  context.subscriptions.push(
    changed,
    vscode.workspace.onDidChangeWorkspaceFolders(() => changed.fire()),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("stepwise.serverPath")) changed.fire();
    }),
    lm.registerMcpServerDefinitionProvider("stepwise", {
      onDidChangeMcpServerDefinitions: changed.event,
      provideMcpServerDefinitions() {
        const folders = (vscode.workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === "file");
        if (folders.length === 0) return [];
        const args = ["mcp", ...folders.flatMap(({ uri }) => ["--root", uri.fsPath])];
        const definition = new McpStdioServerDefinition("Stepwise", server.program(), args, {}, version);
        // Away from the workspace, so that a relative path in a setting cannot name one of its files.
        return [Object.assign(definition as object, { cwd: vscode.Uri.file(homedir()) })];
      },
    }),
  );
}
