// The goal panel's page.
import type { FromPanel, ToPanel } from "../panel/messages";
import type {
  Contract,
  Counterexample,
  Goal,
  GoalView,
  Mark,
  Obligation,
  Problem,
  Range,
  State,
  Step,
  TreeNode,
} from "../protocol";
import { type Child, button, html, svg } from "./dom";
import { formula, lines, prose, specification } from "./formula";
import { RADIXES, type Radix } from "./trace";
import { waveform } from "./waveform";

/** What the user chose. VS Code keeps it while the panel is hidden. */
interface Choices {
  radix: Radix;
  folded: Record<string, boolean>;
}

declare function acquireVsCodeApi(): {
  postMessage(message: FromPanel): void;
  getState(): Choices | undefined;
  setState(choices: Choices): void;
};

const host = acquireVsCodeApi();
const choices = host.getState() ?? { radix: "auto", folded: {} };
let latest: ToPanel | undefined;

const SHAPES: Record<Mark, string> = {
  proved: "M3.5 8.5l3 3 6-7",
  failed: "M4.5 4.5l7 7m0-7l-7 7",
  open: "M8 4a4 4 0 1 0 0 8a4 4 0 1 0 0-8",
  checking: "M3.5 8h.5M7.75 8h.5M12 8h.5",
};
const MARK_OF: Record<State | Obligation["verdict"], Mark> = {
  verified: "proved",
  assumed: "open",
  proved: "proved",
  open: "open",
  failed: "failed",
  refuted: "failed",
  undecided: "failed",
  checking: "checking",
  unchecked: "checking",
};

function icon(mark: Mark): SVGElement {
  const attributes = { viewBox: "0 0 16 16", role: "img", "aria-label": mark };
  return svg("svg", `icon ${mark}`, attributes, svg("path", "", { d: SHAPES[mark] }));
}

function sends(kind: Exclude<FromPanel["kind"], "ready">, { start }: Range): () => void {
  return () => host.postMessage({ kind, at: start });
}

function section(id: string, title: string, note: string | null, ...children: Child[]): HTMLElement {
  const details = html(
    "details",
    "",
    html("summary", "", title, note !== null && html("span", "note", note)),
    ...children,
  );
  details.id = id;
  details.open = !choices.folded[id];
  details.addEventListener("toggle", () => {
    choices.folded[id] = !details.open;
    host.setState(choices);
  });
  return details;
}

function header({ module, state, values, step }: GoalView): HTMLElement {
  const mark = MARK_OF[state];
  return html(
    "header",
    "",
    html("h1", "", module, html("span", `state ${mark}`, icon(mark), state === "unchecked" ? "save to check" : state)),
    step && stepLine(step),
    values !== undefined && html("p", "note", values),
  );
}

function stepLine({ rule, decision, mark, range }: Step): HTMLElement {
  const note = decision !== null && html("span", "note", decision);
  return button("row step", sends("reveal", range), icon(mark), html("span", "", html("b", "", rule), note));
}

function counterexampleSection(example: Counterexample): HTMLElement {
  const radixes = RADIXES.map((radix) => {
    const choose = (): void => {
      choices.radix = radix;
      host.setState(choices);
      draw();
    };
    const element = button("radix", choose, radix);
    element.setAttribute("aria-pressed", String(radix === choices.radix));
    return element;
  });
  return section(
    "counterexample",
    "Counterexample",
    example.origin?.kind === "weakInvariant"
      ? "the invariant is too weak"
      : example.fromReset
        ? "a run from T = 0"
        : "from a state that the conditions allow",
    html("p", "summary", example.brief),
    example.rows.length > 0 && waveform(example, choices.radix),
    example.rows.some(({ width }) => width > 1) && html("div", "radixes", ...radixes),
  );
}

function obligationsSection(obligations: Obligation[]): HTMLElement {
  const proved = obligations.filter(({ verdict }) => verdict === "proved").length;
  const items = obligations.map(({ condition, statement, verdict, detail }) =>
    html(
      "div",
      "obligation",
      icon(MARK_OF[verdict]),
      html("div", "", html("span", "condition", condition), html("span", `verdict ${MARK_OF[verdict]}`, verdict)),
      lines(statement),
      detail !== null && html("div", "detail", ...(verdict === "refuted" ? ["Fails: ", formula(detail)] : [detail])),
    ),
  );
  return section("obligations", "Obligations", `${proved} of ${obligations.length} proved`, ...items);
}

function openSection(goals: Goal[]): HTMLElement {
  const items = goals.map(({ label, text, range, rules }, index) => {
    const apply = button("secondary", sends("applyRule", range), "Apply rule…");
    apply.title = `Rules that fit: ${rules.join(", ")}`;
    // Goals that share a place cannot be told apart by it, and are refined in their order.
    const isFirst =
      goals.findIndex((goal) => JSON.stringify(goal.range.start) === JSON.stringify(range.start)) === index;
    return html(
      "div",
      "open-goal",
      button("row", sends("reveal", range), icon("open"), html("b", "", label ?? `line ${range.start.line + 1}`)),
      specification(text),
      isFirst &&
        html(
          "div",
          "actions",
          button(index === 0 ? "primary" : "secondary", sends("refine", range), "Refine this spec"),
          apply,
          index === 0 && button("secondary", sends("refineToCode", range), "Refine to code"),
        ),
    );
  });
  return section("open", "Open goals", String(goals.length), ...items);
}

function contractsSection(contracts: Contract[], module: Range | undefined): HTMLElement {
  const items = contracts.map(({ state, message, range }) => {
    const mark = state === "proved" ? "proved" : state === "refuted" ? "failed" : "open";
    return button("row contract", sends("reveal", range), icon(mark), html("span", "", ...prose(message)));
  });
  const proved = contracts.filter(({ state }) => state === "proved").length;
  const prove =
    module !== undefined &&
    contracts.some(({ provable }) => provable) &&
    html(
      "div",
      "actions",
      button(proved < contracts.length ? "primary" : "secondary", sends("prove", module), "Prove the Verilog"),
    );
  return section("contracts", "Existing Verilog", `${proved} of ${contracts.length} proved`, ...items, prove);
}

function problem({ error, message, advice, related }: Problem): HTMLElement {
  const more = advice.map((line) => html("div", "advice", ...prose(line)));
  const places = related.map(({ range, message }) =>
    button("row advice", sends("reveal", range), html("span", "", `Line ${range.start.line + 1}: `, ...prose(message))),
  );
  return html("div", `detail problem ${error ? "error" : "warning"}`, ...prose(message), ...more, ...places);
}

function treeRow({ depth, title, detail, range, mark, current }: TreeNode): HTMLElement {
  const guides = Array.from({ length: depth }, () => html("span", "guide"));
  const text = html("span", "title", title, detail !== null && html("span", "note", detail));
  const row = button("row node", sends("reveal", range), ...guides, icon(mark), text);
  row.title = detail === null ? title : `${title}: ${detail}`;
  if (current) row.setAttribute("aria-current", "step");
  return row;
}

function repairs({ range }: Step): HTMLElement {
  return html("div", "actions", button("secondary", sends("replaceStep", range), "Replace with a proved step"));
}

/** What went wrong comes first. Outside the steps, the open goals come before the module's own obligations. */
function page(view: GoalView): Child[] {
  const { goal, step, problems, counterexample, obligations, open, tree, contracts } = view;
  // An open goal is listed below with its actions, so it need not be shown twice.
  const listed = step === null && open.some(({ text, label }) => text === goal?.text && label === goal.label);
  const work = [obligations.length > 0 && obligationsSection(obligations), open.length > 0 && openSection(open)];
  return [
    header(view),
    ...problems.map(problem),
    goal !== null && step?.mark === "failed" && repairs(step),
    counterexample && counterexampleSection(counterexample),
    contracts !== undefined && contractsSection(contracts, tree[0]?.range),
    goal !== null && !listed && section("goal", "Goal", goal.label, specification(goal.text)),
    ...(step ? work : work.reverse()),
    step?.result && step.mark !== "failed" ? section("result", "Result", null, specification(step.result)) : null,
    tree.length > 0 && section("tree", "Refinement tree", null, ...tree.map(treeRow)),
  ];
}

function draw(): void {
  if (!latest) return;
  const children = latest.kind === "view" ? page(latest.view) : [html("p", "notice", latest.text)];
  // A new waveform opens at its end, where the fault is.
  const scrolled = document.querySelector(".waveform")?.scrollLeft ?? Number.MAX_SAFE_INTEGER;
  document.querySelector("main")?.replaceWith(html("main", "", ...children));
  document.querySelector(".waveform")?.scrollTo({ left: scrolled });
}

window.addEventListener("message", ({ data }: MessageEvent<ToPanel>) => {
  // Drawing the same again would lose the user's selection.
  if (JSON.stringify(data) === JSON.stringify(latest)) return;
  latest = data;
  draw();
});
host.postMessage({ kind: "ready" });
