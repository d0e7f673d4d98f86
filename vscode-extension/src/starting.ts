// The ways to a first file: a starter, an example, a requirement in words, or Verilog that exists.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { readFile, readdir, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, join, parse, resolve } from "node:path";
import * as vscode from "vscode";
import { messageOf } from "./documents";
import type { Server } from "./server";
import { quoted } from "./words";

const VERILOG = ["v", "sv"];

/** The folder of the file in front of the user, or else the workspace's. */
function nearestFolder(): string {
  const uri = vscode.window.activeTextEditor?.document.uri;
  if (uri?.scheme === "file" && vscode.workspace.getWorkspaceFolder(uri)) return dirname(uri.fsPath);
  return vscode.workspace.workspaceFolders?.find((folder) => folder.uri.scheme === "file")?.uri.fsPath ?? homedir();
}

/** The path of a `.ref` file that does not exist yet. */
async function askForPath(title: string, stem: string, folder = nearestFolder()): Promise<string | undefined> {
  const pathOf = (name: string): string => resolve(folder, `${name.trim().replace(/\.ref$/, "")}.ref`);
  let free = stem;
  for (let number = 2; existsSync(pathOf(free)); number += 1) free = `${stem}${number}`;
  const name = await vscode.window.showInputBox({
    title,
    prompt: `The file's name, in ${folder}.`,
    value: `${free}.ref`,
    valueSelection: [0, free.length],
    ignoreFocusOut: true,
    validateInput(given) {
      const path = pathOf(given);
      if (basename(path) === ".ref") return "Give the file a name.";
      if (existsSync(path)) return `${basename(path)} exists already.`;
      return existsSync(dirname(path)) ? undefined : `There is no folder ${dirname(path)}.`;
    },
  });
  return name === undefined ? undefined : pathOf(name);
}

/** Runs the command line, and gives its warnings. */
function stepwise(server: Server, args: string[], signal?: AbortSignal): Promise<string> {
  return new Promise((done, fail) => {
    // Away from the workspace, so that a relative path in a setting cannot name one of its files.
    execFile(server.program(), args, { cwd: homedir(), signal }, (error, _, said) => {
      if (error) fail(new Error(said.trim().replace(/^error: /, "") || error.message));
      else done(said.trim());
    });
  });
}

async function open(path: string): Promise<vscode.TextEditor> {
  // The walkthrough is a tab of no known kind, and must stay in view.
  const { activeTab } = vscode.window.tabGroups.activeTabGroup;
  const viewColumn = activeTab && activeTab.input === undefined ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active;
  return vscode.window.showTextDocument(vscode.Uri.file(path), { viewColumn, preview: false });
}

async function newFile(server: Server): Promise<void> {
  const path = await askForPath("New Design", "counter");
  if (path === undefined) return;
  await stepwise(server, ["new", path]);
  await open(path);
}

/** Copies a file with all that it imports. A file that is there already is kept. */
async function copyWithImports(from: string, to: string): Promise<void> {
  const text = await readFile(from, "utf8");
  for (const [, name = ""] of text.matchAll(/^import "(.+)"/gm)) {
    const copy = join(dirname(to), name);
    if (!existsSync(copy)) await copyWithImports(join(dirname(from), name), copy);
  }
  await writeFile(to, text, { flag: "wx" });
}

async function openExample(folder: string): Promise<void> {
  const files = (await readdir(folder, { recursive: true })).filter((file) => file.endsWith(".ref"));
  const items = files.sort().map(async (file) => {
    const comment = /^(\/\/.*\r?\n)*/.exec(await readFile(join(folder, file), "utf8"))?.[0] ?? "";
    return { label: parse(file).name, detail: quoted(comment.replace(/\s*\/\/\s*/g, " ").trim()), file };
  });
  const chosen = await vscode.window.showQuickPick(Promise.all(items), {
    title: "Open an Example",
    // The walkthrough takes the focus a moment after it opens.
    ignoreFocusOut: true,
    matchOnDetail: true,
  });
  const path = chosen && (await askForPath("Your Copy of the Example", chosen.label));
  if (!chosen || path === undefined) return;
  await copyWithImports(join(folder, chosen.file), path);
  await open(path);
}

async function fromRequirement(): Promise<void> {
  const requirement = await vscode.window.showInputBox({
    title: "Start from a Requirement",
    prompt: "What must the hardware do? Name its ports. A language model will write the specification.",
    placeHolder: "Output rose is high for one cycle after input d goes from 0 to 1.",
    ignoreFocusOut: true,
    validateInput: (given) => (given.trim() === "" ? "The requirement is empty." : undefined),
  });
  const path = requirement && (await askForPath("Start from a Requirement", "design"));
  if (!requirement || !path) return;
  await writeFile(path, `// ${requirement.trim()}\n`, { flag: "wx" });
  const { document } = await open(path);
  const argument = { uri: document.uri.toString(), position: { line: 0, character: 0 } };
  await vscode.commands.executeCommand("stepwise.formalize", argument);
}

async function chooseVerilog(given: unknown): Promise<vscode.Uri | undefined> {
  const uri = given instanceof vscode.Uri ? given : vscode.window.activeTextEditor?.document.uri;
  if (uri?.scheme === "file" && VERILOG.some((ending) => uri.path.endsWith(`.${ending}`))) return uri;
  const defaultUri = vscode.Uri.file(nearestFolder());
  const options = { title: "Start from Existing Verilog", defaultUri, filters: { Verilog: VERILOG } };
  return (await vscode.window.showOpenDialog(options))?.[0];
}

async function fromVerilog(server: Server, given: unknown): Promise<void> {
  const verilog = (await chooseVerilog(given))?.fsPath;
  const path = verilog && (await askForPath("A Contract for This Verilog", parse(verilog).name, dirname(verilog)));
  if (!verilog || !path) return;
  const stop = new AbortController();
  const options = { title: "Reading the Verilog", location: vscode.ProgressLocation.Notification, cancellable: true };
  try {
    const warnings = await vscode.window.withProgress(options, (_, token) => {
      token.onCancellationRequested(() => stop.abort());
      return stepwise(server, ["import", "--extern", verilog, "--output", path], stop.signal);
    });
    if (warnings !== "") void vscode.window.showWarningMessage(quoted(warnings));
    await open(path);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  }
}

/** The walkthrough ticks off a step when one of these contexts is set. */
function followProgress(context: vscode.ExtensionContext, server: Server): void {
  const failed = new Set<string>();
  const set = (key: string): void => void vscode.commands.executeCommand("setContext", `stepwise.${key}`, true);
  context.subscriptions.push(
    server.onStatus(({ uri, state }) => {
      if (state === "failed") {
        failed.add(uri);
        set("hasFailed");
      } else if (state === "verified" && failed.delete(uri)) {
        set("hasMended");
      }
    }),
  );
}

export function offerWaysToStart(context: vscode.ExtensionContext, server: Server): void {
  const commands: Record<string, (given: unknown) => Thenable<unknown>> = {
    "stepwise.getStarted": () =>
      vscode.commands.executeCommand("workbench.action.openWalkthrough", `${context.extension.id}#start`),
    "stepwise.newFile": () => newFile(server),
    "stepwise.openExample": () => openExample(context.asAbsolutePath("dist/examples")),
    "stepwise.fromRequirement": fromRequirement,
    "stepwise.fromVerilog": (given) => fromVerilog(server, given),
  };
  for (const [name, run] of Object.entries(commands)) {
    const reporting = async (given: unknown): Promise<void> => {
      try {
        await run(given);
      } catch (error) {
        void vscode.window.showErrorMessage(`Stepwise: ${quoted(messageOf(error))}`);
      }
    };
    context.subscriptions.push(vscode.commands.registerCommand(name, reporting));
  }
  followProgress(context, server);
}
