// Small helpers for the documents that hold derivations.
import * as vscode from "vscode";
import type { Range } from "./protocol";

export const LANGUAGE = "stepwise";
export const SCHEMES = ["file", "untitled"];

/** Whether the server checks this document. The old side of a diff, for one, is not checked. */
export function isDerivation(document: vscode.TextDocument): boolean {
  return document.languageId === LANGUAGE && SCHEMES.includes(document.uri.scheme);
}

export function activeDerivation(): vscode.TextEditor | undefined {
  const editor = vscode.window.activeTextEditor;
  return editor && isDerivation(editor.document) ? editor : undefined;
}

export function findDocument(uri: string): vscode.TextDocument | undefined {
  const wanted = vscode.Uri.parse(uri).toString();
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === wanted);
}

export function editorsOf(document: vscode.TextDocument): vscode.TextEditor[] {
  return vscode.window.visibleTextEditors.filter((editor) => editor.document === document);
}

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

/** Focuses a document in the editor group that already holds it. */
export async function focus(document: vscode.TextDocument, selection?: vscode.Range): Promise<vscode.TextEditor> {
  const holds = (tab: vscode.Tab): boolean =>
    tab.input instanceof vscode.TabInputText && tab.input.uri.toString() === document.uri.toString();
  const { activeTabGroup, all } = vscode.window.tabGroups;
  const group = [activeTabGroup, ...all].find(({ tabs }) => tabs.some(holds));
  return vscode.window.showTextDocument(document, {
    viewColumn: group?.viewColumn ?? vscode.ViewColumn.One,
    selection,
  });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
