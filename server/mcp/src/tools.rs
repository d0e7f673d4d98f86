//! The tools: what each takes, the work that it stands for, and what to do after it.
//!
//! The comments on the arguments are what the agent reads.

use crate::job::{Action, Derive, Work};
use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;
use stepwise_syntax::Roots;

pub(crate) const AFTER_A_WRONG_CALL: &str = "Next: mend that, and call again.";
/// Some clients give up on a call after a minute.
const SEARCH_SECONDS: u32 = 30;

pub(crate) struct Entry {
    pub tool: Tool,
    pub plan: fn(JsonObject, &Roots) -> Result<Plan, String>,
}

pub(crate) struct Plan {
    pub work: Work,
    /// What follows the output, for the exit statuses 0 and 1.
    pub when_done: String,
    pub when_not: &'static str,
    /// Whether status 1 means that the call failed, and is not just its answer.
    pub must_succeed: bool,
}

pub(crate) fn all() -> Vec<Entry> {
    vec![
        entry::<Check>(
            "check",
            "Prove every step of a .ref file. Gives its verdict, and its first errors with counterexamples.",
        ),
        entry::<Goals>(
            "goals",
            "Show the specifications that are still to be refined, and the rules that fit each.",
        ),
        entry::<TryStep>(
            "try_step",
            "Prove a step at the end of a derivation. Gives the goals that it leaves, or a counterexample.",
        ),
        entry::<Search>(
            "search",
            "Let the built-in search find proved steps, as far as it can, and what a weak invariant lacks. Try this before writing steps.",
        ),
        entry::<Simulate>("simulate", "Run a finished module from reset, and show its waveform."),
        entry::<Lint>(
            "lint",
            "Look for gaps in a specification, such as an output that it leaves open.",
        ),
        entry::<Compare>(
            "compare",
            "Compare two specifications of one module. Gives the shortest waveform that one allows and the other forbids.",
        ),
        entry::<Prove>(
            "prove",
            "Prove that existing Verilog meets a specification, with no steps, or find a run that breaks it. It needs Yosys.",
        ),
        entry::<Export>(
            "export",
            "Write the Verilog of a verified .ref file. It replaces no file but an earlier export.",
        ),
    ]
}

trait Arguments: DeserializeOwned + JsonSchema {
    const WRITES: bool = false;

    fn plan(self, roots: &Roots) -> Result<Plan, String>;
}

fn entry<A: Arguments>(name: &'static str, description: &'static str) -> Entry {
    let hints = ToolAnnotations::new().read_only(!A::WRITES).destructive(false).open_world(false);
    Entry {
        tool: Tool::new(name, description, schema::<A>()).with_annotations(hints),
        plan: |arguments, roots| {
            let arguments = serde_json::from_value::<A>(arguments.into());
            arguments.map_err(|error| format!("wrong arguments: {error}"))?.plan(roots)
        },
    }
}

/// In the plainest terms, since some providers reject a list of types or a `format` that they do not know.
fn schema<A: JsonSchema>() -> JsonObject {
    let mut schema = schemars::schema_for!(A).as_object().cloned().unwrap_or_default();
    schema.retain(|key, _| !["$schema", "title"].contains(&key.as_str()));
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
    for field in fields.filter_map(|(_, field)| field.as_object_mut()) {
        field.retain(|key, _| !["format", "default"].contains(&key.as_str()));
        if let Some(Value::Array(types)) = field.get("type").cloned() {
            field.insert("type".into(), types[0].clone());
        }
    }
    schema
}

/// A path that is under the roots, in a form that no command takes for a flag or for its standard input.
fn admitted(path: &str, roots: &Roots) -> Result<String, String> {
    let whole = roots.folders()[0].join(path);
    roots.admit(&whole).map_err(|error| format!("cannot use {path}: {error}"))?;
    Ok(if path.starts_with('-') { format!("./{path}") } else { path.into() })
}

fn flag(name: &str, values: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    values.into_iter().map(|value| format!("--{name}={}", value.to_string())).collect()
}

fn assignments(name: &str, values: BTreeMap<String, Value>) -> Vec<String> {
    fn text(value: &Value) -> String {
        match value {
            Value::Array(values) => values.iter().map(text).collect::<Vec<_>>().join(","),
            Value::String(text) => text.clone(),
            Value::Bool(value) => u8::from(*value).to_string(),
            other => other.to_string(),
        }
    }
    flag(name, values.iter().map(|(name, value)| format!("{name}={}", text(value))))
}

impl Plan {
    fn derive(file: String, time_limit: Option<f64>, action: Action) -> Self {
        let must_succeed = matches!(action, Action::Step { .. });
        let derive = Derive { file: file.into(), proving: flag("time-limit", time_limit), action };
        Self { work: Work::Derive(derive), when_done: String::new(), when_not: "", must_succeed }
    }

    fn command(words: &[Vec<String>], when_done: &str, when_not: &'static str) -> Self {
        let work = Work::Command(words.concat());
        Self { work, when_done: when_done.into(), when_not, must_succeed: false }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Check {
    /// The path of a .ref file.
    file: String,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Check {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        Ok(Plan::derive(admitted(&self.file, roots)?, self.time_limit, Action::Check))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Goals {
    /// The path of a .ref file.
    file: String,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Goals {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        Ok(Plan::derive(admitted(&self.file, roots)?, self.time_limit, Action::Goals))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TryStep {
    /// The path of a .ref file.
    file: String,
    /// One or more steps, each starting a line, such as: ⊑ "Iteration" with inv == (q < 10)
    step: String,
    /// By default, the first that has an open goal.
    module: Option<String>,
    /// Add the steps to the file, if all are proved. By default the file is not changed.
    #[serde(default)]
    keep: bool,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for TryStep {
    const WRITES: bool = true;

    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        let action = Action::Step { module: self.module, text: self.step, keep: self.keep };
        Ok(Plan::derive(admitted(&self.file, roots)?, self.time_limit, action))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Search {
    /// The path of a .ref file.
    file: String,
    /// By default, all of them.
    module: Option<String>,
    /// Add the proved steps and conjuncts to the file. By default the file is not changed.
    #[serde(default)]
    keep: bool,
    /// For the whole search. By default 30.
    seconds: Option<u32>,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Search {
    const WRITES: bool = true;

    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        let seconds = self.seconds.unwrap_or(SEARCH_SECONDS).max(1);
        let action = Action::Search { module: self.module, seconds, keep: self.keep };
        Ok(Plan::derive(admitted(&self.file, roots)?, self.time_limit, action))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Simulate {
    /// The path of a .ref file.
    file: String,
    /// By default, the last.
    module: Option<String>,
    /// Each input's values, cycle by cycle, such as {"en": [1, 1, 0]}. The last value stays. Other inputs are random.
    #[serde(default)]
    inputs: BTreeMap<String, Value>,
    /// Listed values of parameters, such as {"W": 8}.
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
    /// With several clocks, their periods, such as {"wclk": 10}.
    #[serde(default)]
    periods: BTreeMap<String, Value>,
    /// By default 16.
    cycles: Option<u32>,
    /// For the random inputs.
    seed: Option<u64>,
    /// The name of a `cover` or an `example`, to show its run instead. That needs no steps.
    cover: Option<String>,
}

impl Arguments for Simulate {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        Ok(Plan::command(
            &[
                vec!["sim".into(), admitted(&self.file, roots)?],
                flag("module", self.module),
                assignments("set", self.inputs),
                assignments("param", self.parameters),
                assignments("period", self.periods),
                flag("cycles", self.cycles),
                flag("seed", self.seed),
                flag("cover", self.cover),
            ],
            "Next: compare this with the requirement. If it differs, the specification is at fault.",
            "Next: call `check`, which says what is wrong or unfinished.",
        ))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Lint {
    /// The path of a .ref file.
    file: String,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Lint {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        Ok(Plan::command(
            &[
                vec!["lint".into(), admitted(&self.file, roots)?],
                flag("time-limit", self.time_limit),
            ],
            "Next: `search` for steps, or `export` if the file is verified.",
            "Next: for each finding, make the specification say what the requirement means, or waive it with `allow`.",
        ))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Compare {
    /// The path of a .ref file.
    file: String,
    /// The path of another.
    other: String,
    /// By default, the last of each file.
    module: Option<String>,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Compare {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        Ok(Plan::command(
            &[
                vec!["compare".into(), admitted(&self.file, roots)?, admitted(&self.other, roots)?],
                flag("module", self.module),
                flag("time-limit", self.time_limit),
            ],
            "Next: go on with either.",
            "Next: mend any error. If they differ, see which the requirement means, or ask the user, and keep the answer as an `example`.",
        ))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Prove {
    /// The path of the .ref file that holds the specification.
    file: String,
    /// The paths of the Verilog files. With none, each `extern module` is proved of the files that it names.
    #[serde(default)]
    verilog: Vec<String>,
    /// The specification to prove, if the file has several.
    module: Option<String>,
    /// The Verilog module, if it is not named as the specification is.
    top: Option<String>,
    /// Folders for `include.
    #[serde(default)]
    includes: Vec<String>,
    /// Macros, each NAME or NAME=VALUE.
    #[serde(default)]
    defines: Vec<String>,
    /// Values for the Verilog's own parameters, such as {"DEPTH": 4}.
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
    /// Seconds for each module.
    time_limit: Option<f64>,
}

impl Arguments for Prove {
    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        let all = |paths: &[String]| -> Result<Vec<_>, _> {
            paths.iter().map(|it| admitted(it, roots)).collect()
        };
        Ok(Plan::command(
            &[
                vec!["prove".into(), admitted(&self.file, roots)?],
                all(&self.verilog)?,
                flag("module", self.module),
                flag("top", self.top),
                flag("include", all(&self.includes)?),
                flag("define", self.defines),
                assignments("param", self.parameters),
                flag("time-limit", self.time_limit),
            ],
            "Next: tell the user the verdict as it stands here. `lint` shows what the specification leaves open.",
            "Next: mend the first error. If it is `undecided`, nothing is proved: give a longer `time_limit`, or smaller parameters.",
        ))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Export {
    /// The path of a .ref file.
    file: String,
    /// A path that ends in .v or .sv. By default NAME.v, beside NAME.ref.
    output: Option<String>,
    /// Seconds for each proof.
    time_limit: Option<f64>,
}

impl Arguments for Export {
    const WRITES: bool = true;

    fn plan(self, roots: &Roots) -> Result<Plan, String> {
        let file = admitted(&self.file, roots)?;
        let beside = || Path::new(&file).with_extension("v").to_string_lossy().into_owned();
        let output = admitted(&self.output.unwrap_or_else(beside), roots)?;
        if !Path::new(&output).extension().is_some_and(|it| it == "v" || it == "sv") {
            return Err(format!("cannot write {output}: its name must end in .v or .sv"));
        }
        let plan = Plan::command(
            &[
                vec!["export".into(), file],
                flag("output", [&output]),
                flag("time-limit", self.time_limit),
            ],
            &format!(
                "Wrote {output}.\nNext: use it as it is. To change the design, change the .ref file and export again."
            ),
            "Next: mend the first error, or finish the derivation with `search` or `try_step`.",
        );
        Ok(Plan { must_succeed: true, ..plan })
    }
}
