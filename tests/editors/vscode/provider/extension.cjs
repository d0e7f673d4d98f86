// An extension that provides scripted models, and calls a tool as an agent would. It works through files in the home folder.
const fs = require("node:fs");
const { homedir } = require("node:os");
const { join } = require("node:path");
const vscode = require("vscode");

const SERVER = "stepwise.stepwise/Stepwise";
const note = (text) => fs.appendFileSync(join(homedir(), "scripted.log"), `${text}\n`);

const provider = {
  provideLanguageModelChatInformation: () =>
    Object.entries({ Ready: 100_000, Silent: 100_000, Tiny: 10 }).map(([name, maxInputTokens]) => ({
      id: name.toLowerCase(),
      name: `${name} Model`,
      family: name,
      version: "1",
      maxInputTokens,
      maxOutputTokens: 1000,
      capabilities: {},
    })),
  provideTokenCount: async (_model, text) => Math.ceil(text.length / 4),
  async provideLanguageModelChatResponse(model, messages, _options, progress, token) {
    note(`${model.id} was asked: ${messages[0].content[0].value}`);
    if (model.id === "silent") {
      await new Promise((resolve) => token.onCancellationRequested(resolve));
      return note("cancelled");
    }
    const reply = fs.readFileSync(join(homedir(), "scripted.json"), "utf8");
    for (const part of [reply.slice(0, 20), reply.slice(20)]) progress.report(new vscode.LanguageModelTextPart(part));
  },
};

async function check() {
  await vscode.commands.executeCommand("workbench.mcp.startServer", SERVER, { waitForLiveTools: true });
  const tool = vscode.lm.tools.find(({ name }) => /stepwise.*_check$/i.test(name));
  if (!tool) return note("no tool");
  const result = await vscode.lm.invokeTool(tool.name, { input: { file: "tool.ref" } });
  await vscode.commands.executeCommand("workbench.mcp.stopServer", SERVER);
  note(result.content.map((part) => part.value).join(""));
}

exports.activate = () => {
  vscode.lm.registerLanguageModelChatProvider("scripted", provider);
  vscode.commands.registerCommand("scripted.check", check);
};
