// What the extension and the goal panel's webview say to each other.
import type { GoalView, Position, State } from "../protocol";

export type ToPanel = { kind: "view"; view: GoalView } | { kind: "notice"; text: string };

export type FromPanel =
  | { kind: "ready" }
  | { kind: "reveal" | "refine" | "refineToCode" | "replaceStep" | "applyRule" | "prove"; at: Position };

/** The same view with no verdict in it, for text that has changed since. */
export function withoutVerdicts(view: GoalView, state: State): GoalView {
  return {
    ...view,
    state,
    values: undefined,
    step: view.step && { ...view.step, mark: "checking" },
    problems: [],
    obligations: view.obligations.map((obligation) => ({ ...obligation, verdict: "checking", detail: null })),
    tree: view.tree.map((node) => ({ ...node, mark: "checking" })),
    contracts: undefined,
    counterexample: null,
  };
}
