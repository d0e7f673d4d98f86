//! What the model is told. The teaching text is in `prompts/`, and the rule table comes from the checker.

use crate::dialogue::Failure;
use serde_json::{Map, Value, json};
use stepwise_check::{Level, RULES, Rule, Spec};
use stepwise_logic::Signal;
use stepwise_model::Prompt;
use stepwise_search::draft::Draft;
use stepwise_syntax::Span;
use stepwise_syntax::ast::{File, Item};
use stepwise_words as words;

const LANGUAGE: &str = include_str!("../prompts/language.md");
const FORMALIZE: &str = include_str!("../prompts/formalize.md");
const JUDGE: &str = include_str!("../prompts/judge.md");
const REFINE: &str = include_str!("../prompts/refine.md");
const PLAN: &str = include_str!("../prompts/plan.md");
const SEARCH: &str = include_str!("../prompts/search.md");

/// How many of the latest steps the model sees.
const HISTORY: usize = 8;

pub(crate) fn formalize(requirement: &str, earlier: &str, fault: &str) -> Prompt {
    let question = match fault {
        "" => "Write the specification.".into(),
        _ => {
            section("Your last specification", earlier)
                + &section("Its faults", fault)
                + "Write it again, mended."
        }
    };
    Prompt {
        system: vec![LANGUAGE.into(), FORMALIZE.into()],
        images: Vec::new(),
        context: section("Requirement", requirement),
        question,
        schema: object([
            ("kind", choice(["combinational", "sequential"])),
            ("specification", text()),
        ]),
        name: "specification",
    }
}

pub(crate) fn judge(requirement: &str, specification: &str, findings: &[String]) -> Prompt {
    Prompt {
        system: vec![LANGUAGE.into(), JUDGE.into()],
        images: Vec::new(),
        context: section("Requirement", requirement),
        question: section("Specification", specification)
            + &section("Findings", &findings.join("\n"))
            + "Judge it.",
        schema: object([("objections", text()), ("faithful", json!({"type": "boolean"}))]),
        name: "judgement",
    }
}

/// What stays the same through the work on one derivation.
pub(crate) struct Briefing {
    design: String,
    pub plan: String,
}

impl Briefing {
    pub fn new(draft: &Draft, requirement: Option<&str>, wishes: Option<&str>) -> Self {
        let request = draft.request();
        let mut declarations = String::new();
        for path in &draft.report.imports {
            let text = request.load.and_then(|load| load(path));
            let text = text
                .or_else(|| Some(stepwise_syntax::read_source(path).ok()?.text))
                .unwrap_or_default();
            declarations += &outline(&stepwise_syntax::parse(&text).file, &text);
        }
        declarations += &outline(&draft.report.file, &draft.text);
        let design = section("Requirement", requirement.unwrap_or_default())
            + &section("Wishes", wishes.unwrap_or_default())
            + &section(&format!("The file, in which you refine `{}`", draft.name()), &declarations);
        Self { design, plan: String::new() }
    }
}

pub(crate) fn plan(briefing: &Briefing) -> Prompt {
    Prompt {
        system: refinement_guide(),
        images: Vec::new(),
        context: briefing.design.clone(),
        question: PLAN.into(),
        schema: object([("plan", text())]),
        name: "plan",
    }
}

pub(crate) fn decide(
    briefing: &Briefing,
    draft: &Draft,
    goal: usize,
    failures: &[Failure],
    free: bool,
    may_search: bool,
) -> Prompt {
    let derivation = draft.derivation();
    let current = &derivation.goals[goal];
    let steps =
        derivation.steps.iter().enumerate().skip(derivation.steps.len().saturating_sub(HISTORY));
    let history = lines(steps.map(|(index, step)| {
        let text = draft.text.get(step.span.start..step.span.end).unwrap_or_default();
        format!("{}. {}", index + 1, words::line(&text.replace(['\r', '\n'], " "), 300))
    }));
    let locals: &[Signal] =
        if let Spec::Body(body) = &current.spec { &body.position.locals } else { &[] };
    let signals = lines(
        derivation.introduced.iter().chain(locals).map(|it| format!("{}: {}", it.name(), it.ty())),
    );
    let others =
        derivation.open.iter().filter(|&&it| free && it != goal).map(|&it| &derivation.goals[it]);
    let others = lines(others.take(HISTORY).map(|it| {
        let frame: Vec<_> = it.spec.frame().iter().map(Signal::name).collect();
        format!("{} (drives {})", it.address, frame.join(", "))
    }));
    let failed = lines(failures.iter().map(|it| format!("- {}\n  {}", it.summary, it.fault)));
    let fitting: Vec<_> =
        offered().filter(|rule| rule.fits(&current.spec)).map(|rule| rule.name).collect();
    let kind = match &current.spec {
        Spec::Process(_) => "a process",
        Spec::Body(body) if body.position.process.trigger.is_clocked() => "a clocked body",
        Spec::Body(_) => "a combinational body",
    };

    let actions = ["step", "backtrack"].into_iter().chain(may_search.then_some("search"));
    Prompt {
        system: refinement_guide(),
        images: Vec::new(),
        context: briefing.design.clone()
            + &section("Plan", &briefing.plan)
            + if may_search { SEARCH } else { "" },
        question: section("Latest steps", &history)
            + &section("Signals that steps introduced", &signals)
            + &section("Other open goals", &others)
            + &section(
                &format!("Current goal `{}`, {kind}", current.address),
                &current.spec.to_string(),
            )
            + &section("Failed here", &failed)
            + &format!("Rules that fit: {}.\nDecide.", fitting.join(", ")),
        schema: object([
            ("action", choice(actions)),
            ("reason", text()),
            ("rule", choice(offered().map(|rule| rule.name).chain([""]))),
            ("at", text()),
            ("arguments", text()),
            ("result", text()),
        ]),
        name: "decision",
    }
}

/// The rules that get nearer to code. The checker runs "Feasibility" on each new goal anyway.
fn offered() -> impl Iterator<Item = &'static Rule> {
    RULES.iter().filter(|rule| rule.level != Level::Code && rule.name != "Feasibility")
}

/// A rule's conditions are left out: the error of a step that misses one states it.
fn refinement_guide() -> Vec<String> {
    let table = lines(
        offered()
            .map(|rule| format!("- {}: {} Takes {}", rule.name, rule.decision, rule.arguments)),
    );
    vec![LANGUAGE.into(), REFINE.replace("{rules}", table.trim_end())]
}

/// A file's declarations and root specifications, without their steps.
fn outline(file: &File, text: &str) -> String {
    let spans = file.items.iter().filter_map(|item| match item {
        Item::Import(_) | Item::Library(_) => None,
        Item::Const(it) => Some(it.span),
        Item::Enum(it) => Some(it.span),
        Item::Struct(it) => Some(it.span),
        Item::Interface(it) => Some(it.span),
        Item::Function(it) => Some(it.span),
        Item::Lemma(it) => Some(Span::new(it.span.start, it.body.span.end)),
        Item::Procedure(it) => Some(Span::new(it.span.start, it.root.as_ref()?.span.end)),
        Item::Module(it) => Some(Span::new(it.span.start, it.root.as_ref()?.span.end)),
    });
    lines(spans.filter_map(|span| text.get(span.start..span.end)).map(|it| it.replace('\r', "")))
}

fn lines(items: impl Iterator<Item = String>) -> String {
    items.map(|item| item + "\n").collect()
}

/// Nothing, if there is nothing to say.
fn section(title: &str, body: &str) -> String {
    if body.trim().is_empty() {
        String::new()
    } else {
        format!("## {title}\n{}\n\n", body.trim_end())
    }
}

/// Both providers want every property required, and no others allowed.
fn object<const N: usize>(properties: [(&str, Value); N]) -> Value {
    let required: Vec<_> = properties.iter().map(|(name, _)| *name).collect();
    let properties: Map<_, _> =
        properties.iter().map(|(name, schema)| (name.to_string(), schema.clone())).collect();
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

fn text() -> Value {
    json!({"type": "string"})
}

fn choice<'a>(values: impl IntoIterator<Item = &'a str>) -> Value {
    json!({"type": "string", "enum": values.into_iter().collect::<Vec<_>>()})
}
