//! The prompts of stage 2. The rule table comes from the checker.

use super::guide::Topics;
use super::{choice, lines, object, section, text};
use crate::decision::NO_RULE;
use crate::dialogue::Failure;
use stepwise_check::{Level, RULES, Rule, Spec};
use stepwise_logic::Signal;
use stepwise_model::Prompt;
use stepwise_search::draft::Draft;
use stepwise_syntax::Span;
use stepwise_syntax::ast::{File, Item};
use stepwise_words as words;

const REFINE: &str = include_str!("../../prompts/refine.md");
const PLAN: &str = include_str!("../../prompts/plan.md");
const SEARCH: &str = include_str!("../../prompts/search.md");

/// How many of the latest steps the model sees.
const HISTORY: usize = 8;

/// What stays the same through the work on one derivation.
pub(crate) struct Briefing {
    topics: Topics,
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
                .or_else(|| Some(stepwise_library::at(path)?.text.into()))
                .or_else(|| Some(stepwise_syntax::read_source(path).ok()?.text))
                .unwrap_or_default();
            declarations += &outline(&stepwise_syntax::parse(&text).file, &text);
        }
        declarations += &outline(&draft.report.file, &draft.text);
        let design = section("Requirement", requirement.unwrap_or_default())
            + &section("Wishes", wishes.unwrap_or_default())
            + &section(&format!("The file, in which you refine `{}`", draft.name()), &declarations);
        Self { topics: Topics::used_in(&declarations), design, plan: String::new() }
    }
}

pub(crate) fn plan(briefing: &Briefing) -> Prompt {
    Prompt {
        system: refinement_guide(briefing.topics),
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

    let actions = ["step", "backtrack", "respecify", "impossible"];
    let actions = actions.into_iter().chain(may_search.then_some("search"));
    let steps = free.then(|| ("steps", text()));
    let task = if free { "Decide." } else { "Decide on one step." };
    Prompt {
        system: refinement_guide(briefing.topics),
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
            + &format!("Rules that fit: {}.\n{task}", fitting.join(", ")),
        schema: object(
            [("action", choice(actions)), ("reason", text())].into_iter().chain(steps).chain([
                ("rule", choice(offered().map(|rule| rule.name).chain([NO_RULE]))),
                ("at", text()),
                ("arguments", text()),
                ("result", text()),
            ]),
        ),
        name: "decision",
    }
}

/// The rules that get nearer to code. The checker runs "Feasibility" on each new goal anyway.
fn offered() -> impl Iterator<Item = &'static Rule> {
    RULES.iter().filter(|rule| rule.level != Level::Code && rule.name != "Feasibility")
}

fn refinement_guide(topics: Topics) -> Vec<String> {
    topics.around(calculus())
}

/// A rule's conditions are left out: the error of a step that misses one states it.
pub(super) fn calculus() -> String {
    let table = lines(
        offered()
            .map(|rule| format!("- {}: {} Takes {}", rule.name, rule.decision, rule.arguments)),
    );
    REFINE.replace("{rules}", table.trim_end())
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
