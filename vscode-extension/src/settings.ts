// Settings and API keys. Paths and the model have the scope "machine" in package.json, so no workspace can set them.
import { homedir } from "node:os";
import * as vscode from "vscode";

const PROVIDERS = ["anthropic", "openai"];

export interface ServerSettings {
  solver: unknown;
  solverPath: string;
  timeLimit: unknown;
  checkWhileTyping: unknown;
  model: { provider: string; id: string; baseUrl: string; apiKey: string };
}

function get(name: string): unknown {
  return vscode.workspace.getConfiguration("stepwise").get(name) ?? null;
}

function text(name: string): string {
  const value = get(name);
  return typeof value === "string" ? value.trim() : "";
}

export function isOn(name: "checkWhileTyping" | "symbolInput" | "openGoalPanel"): boolean {
  return get(name) !== false;
}

export function path(name: "serverPath" | "solverPath"): string {
  return text(name).replace(/^~(?=[/\\])/, homedir);
}

function secretName(provider: string): string {
  return `apiKey.${provider}`;
}

/** Every setting is present, so that clearing one resets it. The server reports wrong values. */
export async function serverSettings(secrets: vscode.SecretStorage): Promise<ServerSettings> {
  const provider = text("model.provider");
  const apiKey = provider === "" ? undefined : await secrets.get(secretName(provider));
  return {
    solver: get("solver"),
    solverPath: path("solverPath"),
    timeLimit: get("timeLimit"),
    checkWhileTyping: get("checkWhileTyping"),
    model: { provider, id: text("model.id"), baseUrl: text("model.baseUrl"), apiKey: apiKey ?? "" },
  };
}

/** A key is stored under its provider's name, so that changing provider never sends it to the other. */
export async function setApiKey(secrets: vscode.SecretStorage): Promise<void> {
  const chosen = text("model.provider");
  const provider = PROVIDERS.includes(chosen)
    ? chosen
    : await vscode.window.showQuickPick(PROVIDERS, { title: "Which provider should Stepwise ask for steps?" });
  if (provider === undefined) return;
  const key = await vscode.window.showInputBox({
    title: `API key for ${provider}`,
    prompt: "It is kept in VS Code's secret storage.",
    password: true,
    ignoreFocusOut: true,
    validateInput: (value) => (value.trim() === "" ? "The key is empty." : undefined),
  });
  if (key === undefined) return;
  await secrets.store(secretName(provider), key.trim());
  if (provider !== chosen) {
    await vscode.workspace.getConfiguration("stepwise").update("model.provider", provider, true);
  }
  void vscode.window.showInformationMessage(`Stepwise stored the key for ${provider}.`);
}

export async function forgetApiKeys(secrets: vscode.SecretStorage): Promise<void> {
  for (const provider of PROVIDERS) await secrets.delete(secretName(provider));
  void vscode.window.showInformationMessage("Stepwise forgot its API keys.");
}
