// The simulation that the goal panel shows. It runs again whenever its document is checked.
import * as vscode from "vscode";
import type { Simulation, Stimulus } from "../protocol";
import type { Server } from "../server";
import type { Simulating } from "./messages";

export class Simulator {
  private current: { document: vscode.TextDocument; stimulus: Stimulus; result: Simulation | null } | undefined;
  private request: vscode.CancellationTokenSource | undefined;

  constructor(
    private readonly server: Server,
    private readonly onResult: () => void,
  ) {}

  /** No stimulus ends the simulation. */
  async start(document: vscode.TextDocument, stimulus: Stimulus | null): Promise<void> {
    const old = this.of(document);
    const result = old?.stimulus.module === stimulus?.module ? (old?.result ?? null) : null;
    this.current = stimulus ? { document, stimulus, result } : undefined;
    this.onResult();
    await this.rerun(document);
  }

  async rerun(document: vscode.TextDocument): Promise<void> {
    const { current } = this;
    if (current?.document !== document) return;
    this.request?.cancel();
    this.request = new vscode.CancellationTokenSource();
    const { token } = this.request;
    const params = { textDocument: { uri: document.uri.toString() }, ...current.stimulus };
    const result = await this.server.request("stepwise/simulate", params, token);
    if (token.isCancellationRequested) return;
    current.result = result ?? null;
    this.onResult();
  }

  of(document: vscode.TextDocument): Simulating | null {
    if (this.current?.document !== document) return null;
    const { stimulus, result } = this.current;
    return { stimulus, result, isOutdated: result?.version !== document.version };
  }
}
