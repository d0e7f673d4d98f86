// What the extension and the goal panel's webview say to each other.
import type { GoalView, Overview, Position, Simulation, State, Stimulus } from "../protocol";

export interface Page {
  /** The file's. */
  name: string;
  file: Overview;
  view: GoalView | null;
}

export interface Simulating {
  stimulus: Stimulus;
  result: Simulation | null;
  isOutdated: boolean;
}

export type ToPanel =
  { kind: "page"; page: Page; simulating: Simulating | null } | { kind: "notice"; text: string; offersStart: boolean };

export type AtPlace = "reveal" | "refine" | "refineToCode" | "replaceStep" | "prove" | "export" | "showVerilog";
export type Start = "getStarted" | "newFile" | "openExample" | "fromRequirement" | "fromVerilog";

export type FromPanel =
  | { kind: "ready" }
  | { kind: "start"; command: Start }
  | { kind: "simulate"; stimulus: Stimulus | null }
  | { kind: "applyRule"; at: Position; rule: string }
  | { kind: AtPlace; at: Position };

/** The same page with no verdict in it, for text that has changed since. */
export function withoutVerdicts({ name, file, view }: Page, state: State): Page {
  return {
    name,
    file: { ...file, state, problems: [], modules: file.modules.map((module) => ({ ...module, state })) },
    view: view && {
      ...view,
      state,
      values: undefined,
      step: view.step && { ...view.step, mark: "checking" },
      problems: [],
      obligations: view.obligations.map((obligation) => ({ ...obligation, verdict: "checking", detail: null })),
      tree: view.tree.map((node) => ({ ...node, mark: "checking" })),
      contracts: undefined,
      waveforms: view.waveforms.map((waveform) => ({ ...waveform, mark: "checking", text: "", run: null })),
      counterexample: null,
    },
  };
}
