// The sections that draw a run: a counterexample, the examples and covers, and a simulation.
import type { Simulating } from "../panel/messages";
import type { Counterexample, Stimulus, Waveform } from "../protocol";
import { button, html } from "./dom";
import { prose } from "./formula";
import { diagram, host, icon, radixes, section, sends } from "./parts";

export function counterexampleSection(example: Counterexample): HTMLElement {
  return section(
    "counterexample",
    "Counterexample",
    example.origin?.kind === "weakInvariant"
      ? "the invariant is too weak"
      : example.fromReset
        ? "a run from T = 0"
        : "from a state that the conditions allow",
    html("p", "summary", ...prose(example.brief)),
    diagram("counterexample", example, "end"),
    radixes([example]),
  );
}

/** The one at the cursor comes first. If it fails, its run stands above as the counterexample. */
export function waveformsSection(waveforms: Waveform[], hasCounterexample: boolean): HTMLElement {
  const items = waveforms
    .toSorted((a, b) => Number(b.current) - Number(a.current))
    .map(({ name, kind, range, mark, text, current, run }) =>
      html(
        "div",
        "stated",
        button(
          "row",
          sends("reveal", range),
          icon(mark),
          html("span", "", `${kind} `, html("b", "", name), html("span", "note", ...prose(text))),
        ),
        !(current && mark === "failed" && hasCounterexample) &&
          diagram(`${kind}-${name}`, run, kind === "cover" || mark === "failed" ? "end" : "start"),
      ),
    );
  return section("waveforms", "Examples and covers", null, ...items, radixes(waveforms.map(({ run }) => run)));
}

function field(id: string, name: string, value: string, hint: string, onChange: (text: string) => void): HTMLElement {
  const input = html("input", "");
  Object.assign(input, { id, defaultValue: value, placeholder: hint, spellcheck: false });
  // Not `change`, which a field forgets when the page is drawn again under the user's hands.
  const commit = (): void => {
    if (input.isConnected && input.value.trim() !== value) onChange(input.value.trim());
  };
  input.addEventListener("blur", () => setTimeout(commit));
  input.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") commit();
  });
  return html("label", "", html("span", "", name), input);
}

export function simulationSection({ stimulus, result, isOutdated }: Simulating): HTMLElement {
  // Changes add up here, since a second may come before the page is drawn with the first.
  let wanted = stimulus;
  const run = (changes: Partial<Stimulus>): void => {
    wanted = { ...wanted, ...changes };
    host.postMessage({ kind: "simulate", stimulus: wanted });
  };
  const set = (name: string, values: string): void => {
    const others = Object.entries(wanted.set).filter(([other]) => other !== name);
    const list = values.split(/[\s,]+/).filter((value) => value !== "");
    run({ set: Object.fromEntries(list.length === 0 ? others : [...others, [name, list.join(", ")]]) });
  };
  // A name that an edit has removed keeps its field, so that it can be cleared.
  const given = new Map(Object.entries(stimulus.set));
  const inputs = [...new Set([...(result?.inputs ?? []), ...given.keys()])].map((name) =>
    field(`input-${name}`, name, given.get(name) ?? "", name === result?.reset ? "released" : "random", (values) =>
      set(name, values),
    ),
  );
  const cycles = field("cycles", "cycles", String(stimulus.cycles ?? ""), "16", (text) =>
    run({ cycles: text === "" ? undefined : /^\d{1,9}$/.test(text) ? Number(text) : 0 }),
  );
  return section(
    "simulation",
    "Simulation",
    result?.module ?? null,
    html(
      "div",
      isOutdated ? "outdated" : "",
      result?.message ? html("div", "detail problem warning", ...prose(result.message)) : null,
      diagram("simulation", result?.run ?? null, "start"),
    ),
    radixes([result?.run ?? null]),
    html("div", "fields", ...inputs, cycles),
    html("p", "advice", "Give an input a value for each cycle, such as 1, 1, 0. The last one stays."),
    html(
      "div",
      "actions",
      button("secondary", () => run({ seed: wanted.seed + 1 }), "Other random inputs"),
      button("secondary", () => host.postMessage({ kind: "simulate", stimulus: null }), "Close"),
    ),
  );
}
