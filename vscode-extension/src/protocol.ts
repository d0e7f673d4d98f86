// What the server sends beyond standard LSP. docs/protocol.md is the reference.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export const MARKS = ["proved", "failed", "open", "checking"] as const;
export type Mark = (typeof MARKS)[number];
export type State = "verified" | "assumed" | "open" | "failed" | "checking" | "unchecked";

export interface Status {
  uri: string;
  version: number;
  state: State;
  errors: number;
  openGoals: number;
  assumed?: string[];
  marks: Record<Mark, number[]>;
}

export interface GoalView {
  version: number;
  module: string;
  state: State;
  values?: string;
  goal: Goal | null;
  step: Step | null;
  problems: Problem[];
  obligations: Obligation[];
  open: Goal[];
  tree: TreeNode[];
  contracts?: Contract[];
  waveforms: Waveform[];
  counterexample: Counterexample | null;
}

export interface Overview {
  version: number;
  state: State;
  modules: { name: string; state: State; range: Range }[];
  problems: Problem[];
  start: Position | null;
}

export interface Waveform {
  name: string;
  kind: "example" | "cover";
  range: Range;
  mark: Mark;
  text: string;
  current: boolean;
  run: Counterexample | null;
}

export interface Stimulus {
  module?: string;
  cycles?: number;
  seed: number;
  set: Record<string, string>;
}

export interface Simulation {
  version: number;
  module: string | null;
  inputs: string[];
  reset: string | null;
  run: Counterexample | null;
  message: string | null;
}

export interface Goal {
  label: string | null;
  text: string;
  range: Range;
  offers: { rule: string; effect: string }[];
}

export interface Step {
  rule: string;
  decision: string | null;
  range: Range;
  mark: Mark;
  result: string | null;
}

export interface Problem {
  range: Range;
  error: boolean;
  message: string;
  advice: string[];
  related: { range: Range; message: string }[];
}

export interface Obligation {
  condition: string;
  statement: string;
  verdict: "proved" | "refuted" | "undecided" | "checking";
  detail: string | null;
}

export interface Contract {
  state: "proved" | "assumed" | "stale" | "undecided" | "refuted";
  message: string;
  range: Range;
  provable: boolean;
}

export interface TreeNode {
  depth: number;
  label: string | null;
  title: string;
  detail: string | null;
  range: Range;
  mark: Mark;
  current: boolean;
}

export interface Counterexample {
  summary: string;
  brief: string;
  fromReset: boolean;
  frames: string[];
  signals: Signal[];
  rows: Signal[];
  failure?: Failure;
  origin?: Origin;
}

export interface Signal {
  name: string;
  width: number;
  values: (string | null)[];
  bits: (string | null)[];
  shown?: (string | null)[];
  computed?: boolean;
}

export interface Failure {
  frame: number;
  signal: string | null;
  expectedRow: Signal | null;
  text: string;
}

export interface Origin {
  kind: "reset" | "weakInvariant" | "unknown";
  text: string;
}

export interface Preview {
  version: number;
  text: string;
  origins: (Range | null)[];
  message: string | null;
}

export interface SymbolName {
  name: string;
  symbol: string;
}

export interface CommandArgument {
  uri: string;
  position?: Position;
}

export interface Exported {
  uri: string | null;
  text: string;
}

export interface SnippetArgument {
  uri: string;
  version: number;
  range: Range;
  snippet: string;
}

export interface ModelQuestion {
  call: number;
  model: string;
  text: string;
  images: { mediaType: string; data: string }[];
}

export interface ModelAnswer {
  text: string;
}

interface TextDocument {
  textDocument: { uri: string };
}

export interface Requests {
  "stepwise/goal": { params: TextDocument & { position: Position }; result: GoalView | null };
  "stepwise/file": { params: TextDocument; result: Overview | null };
  "stepwise/simulate": { params: TextDocument & Stimulus; result: Simulation | null };
  "stepwise/verilog": { params: TextDocument; result: Preview | null };
  "stepwise/symbols": { params: Record<string, never>; result: SymbolName[] };
}
