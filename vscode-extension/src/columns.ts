// Where the goal panel and the Verilog preview open: beside the derivation, and never over each other.
import * as vscode from "vscode";

export const PANEL_TYPE = "stepwise.goal";
export const PREVIEW_SCHEME = "stepwise-verilog";

export function isPanel({ input }: vscode.Tab): boolean {
  return input instanceof vscode.TabInputWebview && input.viewType.endsWith(PANEL_TYPE);
}

export function isPreview({ input }: vscode.Tab): boolean {
  return input instanceof vscode.TabInputText && input.uri.scheme === PREVIEW_SCHEME;
}

/** The first column after the editor's that holds no tab to `spare`, or else a new one. */
export function columnBeside(
  editor: vscode.TextEditor | undefined,
  spare: (tab: vscode.Tab) => boolean,
): vscode.ViewColumn {
  const { all, activeTabGroup } = vscode.window.tabGroups;
  const own = editor?.viewColumn ?? activeTabGroup.viewColumn;
  const free = all.find(({ viewColumn, tabs }) => viewColumn > own && !tabs.some(spare));
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- columns are numbered from 1
  return free?.viewColumn ?? all.length + 1;
}
