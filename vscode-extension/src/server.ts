// The server process: starting it, keeping its settings current, and talking to it.
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";
import { LANGUAGE, SCHEMES, messageOf } from "./documents";
import { ModelRelay } from "./models";
import type { CommandArgument, ModelQuestion, Requests, Status } from "./protocol";
import * as settings from "./settings";
import { quoted } from "./words";

export type Health = "starting" | "running" | "stopped";

class Client extends lsp.LanguageClient {
  /** The extension registers the server's commands itself, to give them a cursor and a Cancel button. */
  override registerFeature(feature: lsp.StaticFeature | lsp.DynamicFeature<unknown>): void {
    if ("registrationType" in feature && feature.registrationType.method === lsp.ExecuteCommandRequest.method) return;
    super.registerFeature(feature);
  }

  protected override fillInitializeParams(params: lsp.InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = { stepwiseInsertSnippet: true };
    // The extension sends the settings itself, with paths resolved and the key added.
    if (params.capabilities.workspace) params.capabilities.workspace.configuration = false;
  }
}

/** The same channel, but a protocol trace written to it holds no API key. */
function withoutKeys(log: vscode.LogOutputChannel): vscode.LogOutputChannel {
  const trace = (message: string): void => log.trace(message.replace(/("apiKey":\s*)"(\\.|[^"\\])*"/g, '$1"…"'));
  return Object.create(log, { trace: { value: trace } }) as vscode.LogOutputChannel;
}

/** A hint stands on a proved step that leaves a goal, which its gutter mark says already. */
function toShow(diagnostics: vscode.Diagnostic[]): vscode.Diagnostic[] {
  const shown = diagnostics.filter(({ severity }) => severity !== vscode.DiagnosticSeverity.Hint);
  for (const each of shown.flatMap((diagnostic) => [diagnostic, ...(diagnostic.relatedInformation ?? [])])) {
    each.message = quoted(each.message);
  }
  return shown;
}

function showMessage({ type, message }: lsp.ShowMessageParams): void {
  if (type === lsp.MessageType.Error) void vscode.window.showErrorMessage(quoted(message));
  else if (type === lsp.MessageType.Warning) void vscode.window.showWarningMessage(quoted(message));
  else void vscode.window.showInformationMessage(quoted(message));
}

export class Server {
  private readonly log = vscode.window.createOutputChannel("Stepwise", { log: true });
  private readonly statusArrived = new vscode.EventEmitter<Status>();
  private readonly healthChanged = new vscode.EventEmitter<void>();
  private client: Client | undefined;
  private settings: settings.ServerSettings | undefined;
  private queue = Promise.resolve();

  readonly onStatus = this.statusArrived.event;
  readonly onDidChangeHealth = this.healthChanged.event;
  health: Health = "starting";

  constructor(private readonly context: vscode.ExtensionContext) {
    context.subscriptions.push(
      this.log,
      context.secrets.onDidChange(() => this.sendSettings()),
      vscode.workspace.onDidChangeConfiguration(async (change) => {
        if (change.affectsConfiguration("stepwise.serverPath")) await this.restart();
        else if (change.affectsConfiguration("stepwise")) await this.sendSettings();
      }),
    );
  }

  restart(): Promise<void> {
    return this.inTurn(async () => {
      await this.shutDown();
      await this.start();
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.shutDown());
  }

  /** Resolves to undefined when there is no answer: the server is down, or the request failed or was cancelled. */
  async request<Method extends keyof Requests>(
    method: Method,
    params: Requests[Method]["params"],
    token: lsp.CancellationToken = lsp.CancellationToken.None,
  ): Promise<Requests[Method]["result"] | undefined> {
    if (!this.client?.isRunning()) return undefined;
    try {
      return await this.client.sendRequest<Requests[Method]["result"]>(method, params, token);
    } catch (error) {
      if (!token.isCancellationRequested) this.log.warn(`${method} failed: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Runs one of the server's commands, with progress and a Cancel button. The server reports the outcome. */
  async execute<Result>(command: string, argument: CommandArgument, title: string): Promise<Result | null> {
    await this.queue;
    const client = this.client;
    if (!client?.isRunning()) {
      void this.offerHelp("The Stepwise server is not running.");
      return null;
    }
    const options = { title, location: vscode.ProgressLocation.Notification, cancellable: true };
    return vscode.window.withProgress(options, async (progress, token) => {
      const workDoneToken = randomUUID();
      const reports = client.onProgress(lsp.WorkDoneProgress.type, workDoneToken, ({ message }) => {
        progress.report({ message });
      });
      try {
        const params = { command, arguments: [argument], workDoneToken };
        return await client.sendRequest<Result | null>(lsp.ExecuteCommandRequest.method, params, token);
      } catch (error) {
        if (!token.isCancellationRequested) void vscode.window.showErrorMessage(`Stepwise: ${messageOf(error)}`);
        return null;
      } finally {
        reports.dispose();
      }
    });
  }

  /** Starts, stops and changes of settings must not overtake each other, or a server could be left behind. */
  private inTurn(task: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(task).catch((error: unknown) => this.log.error(messageOf(error)));
    return this.queue;
  }

  program(): string {
    const chosen = settings.path("serverPath");
    if (chosen !== "") return chosen;
    const bundled = this.context.asAbsolutePath(`server/stepwise${process.platform === "win32" ? ".exe" : ""}`);
    return existsSync(bundled) ? bundled : "stepwise";
  }

  private async start(): Promise<void> {
    this.setHealth("starting");
    const command = this.program();
    try {
      this.settings = await settings.serverSettings(this.context.secrets);
      const client = new Client(
        "stepwise",
        "Stepwise",
        // Away from the workspace, so that a relative path in a setting cannot name one of its files.
        { command, args: ["lsp"], options: { cwd: homedir() } },
        {
          documentSelector: SCHEMES.map((scheme) => ({ scheme, language: LANGUAGE })),
          initializationOptions: () => this.settings,
          middleware: { handleDiagnostics: (uri, all, next) => next(uri, toShow(all)) },
          outputChannel: this.log,
          traceOutputChannel: withoutKeys(this.log),
          revealOutputChannelOn: lsp.RevealOutputChannelOn.Never,
        },
      );
      this.client = client;
      client.onNotification("stepwise/status", (status: Status) => this.statusArrived.fire(status));
      client.onNotification(lsp.ShowMessageNotification.type, showMessage);
      const models = new ModelRelay();
      client.onRequest("stepwise/askModel", (question: ModelQuestion) =>
        models
          .ask(question)
          .catch((error: unknown) => new lsp.ResponseError(lsp.LSPErrorCodes.RequestFailed, messageOf(error))),
      );
      client.onNotification("stepwise/cancelModel", ({ call }: { call: number }) => models.cancel(call));
      client.onDidChangeState(({ newState }) => {
        if (newState === lsp.State.Stopped) models.cancelAll();
        if (client !== this.client) return;
        if (newState === lsp.State.Running) this.setHealth("running");
        else this.setHealth(newState === lsp.State.Starting ? "starting" : "stopped");
      });
      await client.start();
    } catch (error) {
      this.setHealth("stopped");
      void this.offerHelp(`Stepwise could not start "${command}": ${messageOf(error)}`);
    }
  }

  private async shutDown(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    try {
      if (client?.isRunning()) await client.dispose();
    } catch (error) {
      this.log.warn(`The server did not stop by itself: ${messageOf(error)}`);
    }
  }

  private sendSettings(): Promise<void> {
    return this.inTurn(async () => {
      this.settings = await settings.serverSettings(this.context.secrets);
      if (!this.client?.isRunning()) return;
      await this.client.sendNotification(lsp.DidChangeConfigurationNotification.type, {
        settings: { stepwise: this.settings },
      });
    });
  }

  private setHealth(health: Health): void {
    if (health === this.health) return;
    this.health = health;
    this.healthChanged.fire();
  }

  private async offerHelp(problem: string): Promise<void> {
    const choice = await vscode.window.showErrorMessage(problem, "Restart", "Open Settings", "Show Log");
    if (choice === "Restart") await this.restart();
    if (choice === "Show Log") this.log.show();
    if (choice === "Open Settings") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "stepwise.serverPath");
    }
  }
}
