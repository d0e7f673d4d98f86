// Settings and API keys. Paths and the model have the scope "machine" in package.json, so no workspace can set them.
import { homedir } from "node:os";
import * as vscode from "vscode";
import { type Address, PROVIDERS, bindLooseKeys, forgetKeys, hostOf, keyFor, storeKey } from "./keys";

export interface ServerSettings {
  solver: unknown;
  solverPath: string;
  timeLimit: unknown;
  checkWhileTyping: unknown;
  readings: unknown;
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

function address(): Address {
  return { provider: text("model.provider"), baseUrl: text("model.baseUrl") };
}

/** Every setting is present, so that clearing one resets it. The server reports wrong values. */
export async function serverSettings(secrets: vscode.SecretStorage): Promise<ServerSettings> {
  // Read once, since the settings may change while the key is fetched.
  const inUse = address();
  await bindLooseKeys(secrets, inUse);
  const apiKey = await keyFor(secrets, inUse);
  return {
    solver: get("solver"),
    solverPath: path("solverPath"),
    timeLimit: get("timeLimit"),
    checkWhileTyping: get("checkWhileTyping"),
    readings: get("readings"),
    model: { ...inUse, id: text("model.id"), apiKey },
  };
}

export async function setApiKey(secrets: vscode.SecretStorage): Promise<void> {
  const { provider: chosen, baseUrl } = address();
  const provider = PROVIDERS.includes(chosen)
    ? chosen
    : await vscode.window.showQuickPick(PROVIDERS, { title: "Which provider should Stepwise ask for steps?" });
  if (provider === undefined) return;
  const host = hostOf({ provider, baseUrl });
  const key = await vscode.window.showInputBox({
    title: `API key for ${host}`,
    prompt: "It is kept in VS Code's secret storage, and sent to no other host.",
    password: true,
    ignoreFocusOut: true,
    validateInput: (value) => (value.trim() === "" ? "The key is empty." : undefined),
  });
  if (key === undefined) return;
  await storeKey(secrets, { provider, baseUrl }, key.trim());
  if (provider !== chosen) {
    await vscode.workspace.getConfiguration("stepwise").update("model.provider", provider, true);
  }
  void vscode.window.showInformationMessage(`Stepwise stored the key for ${host}.`);
}

export async function forgetApiKeys(secrets: vscode.SecretStorage): Promise<void> {
  await forgetKeys(secrets);
  void vscode.window.showInformationMessage("Stepwise forgot its API keys.");
}
