// The goal panel's page.
import type { Page, Simulating, Start, ToPanel } from "../panel/messages";
import type { Contract, Goal, GoalView, Obligation, Problem, Range, State, Step, TreeNode } from "../protocol";
import { quoted } from "../words";
import { type Child, button, html } from "./dom";
import { formula, lines, prose, specification } from "./formula";
import { MARK_OF, REDRAW, host, icon, section, sends } from "./parts";
import { counterexampleSection, simulationSection, waveformsSection } from "./runs";

const STARTS: Record<Start, string> = {
  getStarted: "Take the walkthrough",
  newFile: "New design",
  openExample: "Open an example",
  fromRequirement: "Start from a requirement",
  fromVerilog: "Start from existing Verilog",
};

/** The server lists the everyday rules first. */
const USUAL_RULES = 4;

let latest: ToPanel | undefined;

function wordsFor(state: State): string {
  return state === "unchecked" ? "save to check" : state;
}

function title(name: string, state: State): HTMLElement {
  const mark = MARK_OF[state];
  return html("h1", "", name, html("span", `state ${mark}`, icon(mark), wordsFor(state)));
}

/** The links keep their places in every state, so that nothing moves while a check runs. */
function header({ module, state, values, step, tree }: GoalView, fileState: State): HTMLElement {
  const root = tree[0]?.range;
  const stimulus = { module, seed: 0, set: {} };
  const exporter = root && button("link", sends("export", root), "Export");
  if (exporter) exporter.disabled = fileState !== "verified" && fileState !== "assumed";
  const links = root
    ? [
        button("link", () => host.postMessage({ kind: "simulate", stimulus }), "Simulate"),
        button("link", sends("showVerilog", root), "Verilog"),
        exporter ?? null,
      ]
    : [];
  return html(
    "header",
    "",
    html("div", "heading", title(module, state), html("div", "links", ...links)),
    step && stepLine(step),
    values !== undefined && html("p", "note", ...prose(values)),
  );
}

function starts(): HTMLElement {
  const buttons = Object.entries(STARTS).map(([command, words], index) => {
    const start = (): void => host.postMessage({ kind: "start", command: command as Start });
    return button(index === 0 ? "primary" : "secondary", start, words);
  });
  return html("div", "starts", ...buttons);
}

/** The problems that are not at the cursor, and the file's modules if there is a choice. */
function fileSection({ name, file, view }: Page): HTMLElement | null {
  const here = (view?.problems ?? []).map((problem) => JSON.stringify(problem));
  const problems = file.problems
    .filter((problem) => !here.includes(JSON.stringify(problem)))
    .map(({ error, message, range }) => {
      const words = html("span", "", html("span", "place", `Line ${range.start.line + 1}`), ...prose(message));
      return button("row elsewhere", sends("reveal", range), icon(error ? "failed" : "open"), words);
    });
  const modules = (file.modules.length > 1 ? file.modules : []).map(({ name, state, range }) => {
    const words = html("span", "", name, html("span", "note", wordsFor(state)));
    return button("row module", sends("reveal", range), icon(MARK_OF[state]), words);
  });
  if (problems.length + modules.length === 0) return null;
  return section("file", `In ${name}`, wordsFor(file.state), ...problems, ...modules);
}

function stepLine({ rule, decision, mark, range }: Step): HTMLElement {
  const note = decision !== null && html("span", "note", ...prose(decision));
  return button("row step", sends("reveal", range), icon(mark), html("span", "", html("b", "", rule), note));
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
      detail !== null &&
        html("div", "detail", ...(verdict === "refuted" ? ["Fails: ", formula(detail)] : prose(detail))),
    ),
  );
  return section("obligations", "Obligations", `${proved} of ${obligations.length} proved`, ...items);
}

function rules(offers: Goal["offers"], { start }: Range, index: number): HTMLElement {
  const rows = offers.map(({ rule, effect }) => {
    const apply = (): void => host.postMessage({ kind: "applyRule", at: start, rule });
    return button("row offer", apply, html("span", "", html("span", "rule", rule), html("span", "note", effect)));
  });
  const [usual, rare] = [rows.slice(0, USUAL_RULES), rows.slice(USUAL_RULES)];
  const more = rare.length > 0 && section(`more-of-${index}`, `${rare.length} more`, null, ...rare);
  return section(index === 0 ? "rules" : `more-rules-${index}`, "Or apply a rule", null, ...usual, more);
}

function openSection(goals: Goal[]): HTMLElement {
  const items = goals.map(({ label, text, range, offers }, index) => {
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
          index === 0 && button("secondary", sends("refineToCode", range), "Refine to code"),
        ),
      isFirst && rules(offers, range, index),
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

function treeRow({ depth, label, title, detail, range, mark, current }: TreeNode): HTMLElement {
  const guides = Array.from({ length: depth }, () => html("span", "guide"));
  const text = html(
    "span",
    "title",
    label !== null && html("span", "label", label),
    title,
    detail !== null && html("span", "note", ...prose(detail)),
  );
  const row = button("row node", sends("reveal", range), ...guides, icon(mark), text);
  row.title = detail === null ? title : `${title}: ${quoted(detail)}`;
  if (current) row.setAttribute("aria-current", "step");
  return row;
}

function repairs({ range }: Step): HTMLElement {
  return html("div", "actions", button("secondary", sends("replaceStep", range), "Replace with a proved step"));
}

/** What went wrong comes first. Outside the steps, the open goals come before the module's own obligations. */
function body(page: Page, simulating: Simulating | null): Child[] {
  const { name, file, view } = page;
  const [inFile, simulation] = [fileSection(page), simulating && simulationSection(simulating)];
  if (!view) {
    const advice =
      "No module yet. Type `module` for a template. Or write a requirement as a comment, and press Ctrl+. on it.";
    return [html("header", "", title(name, file.state)), inFile, html("p", "notice", ...prose(advice)), starts()];
  }
  const { goal, step, problems, counterexample, obligations, open, tree, contracts, waveforms } = view;
  // An open goal is listed below with its actions, so it need not be shown twice.
  const listed = step === null && open.some(({ text, label }) => text === goal?.text && label === goal.label);
  const [proofs, work] = [
    obligations.length > 0 && obligationsSection(obligations),
    open.length > 0 && openSection(open),
  ];
  const stated = waveforms.length > 0 && waveformsSection(waveforms, counterexample !== null);
  const isOnStated = waveforms.some(({ current }) => current);
  const isUrgent = file.problems.length > problems.length;
  const specified = goal !== null && !listed && section("goal", "Goal", goal.label, specification(goal.text));
  return [
    header(view, file.state),
    ...problems.map(problem),
    goal !== null && step?.mark === "failed" && repairs(step),
    simulation,
    counterexample && counterexampleSection(counterexample),
    isOnStated && stated,
    isUrgent && inFile,
    contracts !== undefined && contractsSection(contracts, tree[0]?.range),
    specified,
    ...(step ? [proofs, work] : [work, !isOnStated && stated, proofs]),
    step?.result && step.mark !== "failed" ? section("result", "Result", null, specification(step.result)) : null,
    tree.length > 0 && section("tree", "Refinement tree", null, ...tree.map(treeRow)),
    step !== null && stated,
    !isUrgent && inFile,
  ];
}

/** Keeps how far each waveform is scrolled, and what is being typed into a field. */
function draw(): void {
  if (!latest) return;
  const children =
    latest.kind === "page"
      ? body(latest.page, latest.simulating)
      : [html("p", "notice", latest.text), latest.offersStart && starts()];
  const pictures = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>(".waveform")];
  const scrolled = new Map(pictures().map(({ id, scrollLeft }) => [id, scrollLeft]));
  const typing = document.hasFocus() ? document.activeElement : null;
  document.querySelector("main")?.replaceWith(html("main", "", ...children));
  for (const picture of pictures()) {
    picture.scrollLeft = scrolled.get(picture.id) ?? (picture.dataset.opensAt === "end" ? picture.scrollWidth : 0);
  }
  const field = typing && document.getElementById(typing.id);
  if (typing instanceof HTMLInputElement && field instanceof HTMLInputElement) {
    field.value = typing.value;
    field.focus();
    field.setSelectionRange(typing.selectionStart, typing.selectionEnd);
  }
}

window.addEventListener(REDRAW, draw);
window.addEventListener("message", ({ data }: MessageEvent<ToPanel>) => {
  // Drawing the same again would lose the user's selection.
  if (JSON.stringify(data) === JSON.stringify(latest)) return;
  latest = data;
  draw();
});
host.postMessage({ kind: "ready" });
