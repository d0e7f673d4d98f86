// VS Code's own models, which the server asks through us. VS Code holds the account, so there is no key.
import * as vscode from "vscode";
import type { ModelAnswer, ModelQuestion } from "./protocol";

/** What VS Code 1.106 added for images. */
interface WithImages {
  LanguageModelDataPart?: { image(data: Uint8Array, mediaType: string): unknown };
  LanguageModelTextPart: new (text: string) => unknown;
}

const CHOOSE = '"Stepwise: Choose a Model of VS Code"';

function nameOf(model: vscode.LanguageModelChat): string {
  return `${model.vendor}/${model.id}`;
}

async function offered(): Promise<vscode.LanguageModelChat[]> {
  const models = await vscode.lm.selectChatModels();
  if (models.length > 0) return models;
  throw new Error("VS Code has no model. Install an extension that provides one, and sign in to it");
}

export async function chooseModel(): Promise<void> {
  const items = (await offered()).map((model) => ({ label: model.name, description: nameOf(model) }));
  const title = "Which model should Stepwise send your requirements and specifications to?";
  const chosen = await vscode.window.showQuickPick(items, { title, matchOnDescription: true, ignoreFocusOut: true });
  if (!chosen) return;
  const settings = vscode.workspace.getConfiguration("stepwise.model");
  await settings.update("provider", "editor", true);
  await settings.update("id", chosen.description, true);
  void vscode.window.showInformationMessage(`Stepwise now asks ${chosen.label}.`);
}

/** A design never goes to another model than the one that the user meant. */
async function find(name: string): Promise<vscode.LanguageModelChat> {
  const models = await offered();
  const matches = models.filter((model) => ["", nameOf(model), model.id].includes(name));
  if (matches[0] && matches.length === 1) return matches[0];
  throw new Error(
    `${matches.length > 1 ? "VS Code has several models" : `VS Code has no model "${name}"`}. Run ${CHOOSE}`,
  );
}

function message({ text, images }: ModelQuestion): vscode.LanguageModelChatMessage {
  if (images.length === 0) return vscode.LanguageModelChatMessage.User(text);
  const { LanguageModelDataPart: Data, LanguageModelTextPart: Text } = vscode as unknown as WithImages;
  if (!Data) throw new Error("this version of VS Code cannot send an image");
  const parts = images.map(({ data, mediaType }) => Data.image(Buffer.from(data, "base64"), mediaType));
  return vscode.LanguageModelChatMessage.User([...parts, new Text(text)] as never);
}

async function ask(question: ModelQuestion, token: vscode.CancellationToken): Promise<ModelAnswer> {
  const model = await find(question.model);
  // A provider may drop what does not fit, and say nothing.
  const tokens = await model.countTokens(question.text, token);
  if (model.maxInputTokens > 0 && tokens > model.maxInputTokens) {
    throw new Error(`the prompt has ${tokens} tokens, and ${model.name} takes ${model.maxInputTokens}`);
  }
  const justification = "Stepwise asks for specifications and refinement steps, and checks each answer.";
  const response = await model.sendRequest([message(question)], { justification }, token);
  let text = "";
  for await (const part of response.text) text += part;
  return { text };
}

/** The questions that one server is waiting on. */
export class ModelRelay {
  private readonly calls = new Map<number, vscode.CancellationTokenSource>();

  async ask(question: ModelQuestion): Promise<ModelAnswer> {
    const source = new vscode.CancellationTokenSource();
    this.calls.set(question.call, source);
    try {
      return await ask(question, source.token);
    } finally {
      this.calls.delete(question.call);
      source.dispose();
    }
  }

  cancel(call: number): void {
    this.calls.get(call)?.cancel();
  }

  cancelAll(): void {
    for (const source of this.calls.values()) source.cancel();
  }
}
