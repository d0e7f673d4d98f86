//! The prompts of stage 1.

use super::guide::Topics;
use super::{choice, flag, object, section, text};
use serde_json::Value;
use stepwise_model::Prompt;

pub(super) const FORMALIZE: &str = include_str!("../../prompts/formalize.md");
pub(super) const CONVENTIONS: &str = include_str!("../../prompts/conventions.md");
const REPLY: &str = include_str!("../../prompts/reply.md");
const REVISE: &str = include_str!("../../prompts/revise.md");
const MEND: &str = include_str!("../../prompts/mend.md");
const JUDGE: &str = include_str!("../../prompts/judge.md");
const EXAMPLES: &str = include_str!("../../prompts/examples.md");
const CHOOSE: &str = include_str!("../../prompts/choose.md");
pub(crate) const DISPUTE: &str = include_str!("../../prompts/dispute.md");
pub(crate) const LAST_WORD: &str = include_str!("../../prompts/last_word.md");
pub(crate) const RESTATE: &str = include_str!("../../prompts/restate.md");
pub(crate) const TESTED: &str = include_str!("../../prompts/tested.md");

/// How much of a specification is still to be written. The less, the less the prompt teaches.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Scope {
    #[default]
    Whole,
    /// What it says is wrong in places. It serves as its own example.
    Meaning,
    /// Only its syntax or its types are wrong.
    Notation,
}

/// What a call for a specification asks, beyond the requirement.
#[derive(Clone, Default)]
pub(crate) struct Commission {
    /// Which of the independent readings this is, from 0.
    pub reading: usize,
    pub scope: Scope,
    pub earlier: String,
    /// What is wrong with that, or with the last reply.
    pub fault: String,
    /// The tables that conflict with it, which the model may mend.
    pub tables: String,
    /// If the fault is an objection of the judge's, how the model may answer it.
    pub answer: Option<&'static str>,
}

pub(crate) fn formalize(
    requirement: &str,
    ports: &str,
    topics: Topics,
    commission: &Commission,
) -> Prompt {
    let Commission { reading, scope, earlier, fault, tables, answer } = commission;
    let mut question = match reading {
        0 => String::new(),
        _ => format!(
            "This is reading {} of the requirement. Make it from the words alone.\n",
            reading + 1
        ),
    };
    question += &(section("Your last specification", earlier) + &section("Its faults", fault));
    question +=
        if fault.is_empty() { "Write the specification." } else { "Reply again in full, mended." };
    let (task, mut fields) = match scope {
        Scope::Whole => (
            format!("{FORMALIZE}{CONVENTIONS}\n{REPLY}"),
            vec![
                ("working", text()),
                ("open", text()),
                ("kind", choice(["combinational", "sequential"])),
                ("specification", text()),
                ("has_examples", flag()),
                ("inexpressible", text()),
            ],
        ),
        Scope::Meaning => (
            format!("# Your task\nMend your specification.\n{CONVENTIONS}\n{REVISE}"),
            ["working", "open", "specification", "inexpressible"].map(|it| (it, text())).into(),
        ),
        Scope::Notation => (MEND.into(), vec![("specification", text())]),
    };
    if topics.has_modules() && *scope != Scope::Notation {
        fields.push(("structure", text()));
    }
    if !tables.is_empty() {
        question += &format!(
            "\n\n{EXAMPLES}\n{}Someone else took these from the requirement, so either side may be wrong. \
             If they are, give them all again in `examples`, mended. Otherwise leave that empty.",
            section("The examples", tables)
        );
        fields.push(("examples", text()));
    }
    if let Some(answer) = answer {
        question += &format!("\n{answer}");
        fields.push(("dispute", text()));
    }
    Prompt {
        context: section("Requirement", requirement)
            + &section("The ports, exactly and in order", ports),
        ..prompt("specification", topics.around(task), requirement, question, fields)
    }
}

/// It shows no specification, so that the examples are a second opinion.
pub(crate) fn examples(requirement: &str, ports: &str, fault: &str) -> Prompt {
    let question = section("Ports", ports)
        + &section("Your last reply was of no use", fault)
        + "Reply with a JSON object whose one field, `examples`, holds the tables as text.";
    prompt("examples", vec![EXAMPLES.into()], requirement, question, vec![("examples", text())])
}

pub(crate) fn choose(requirement: &str, difference: &str, fault: &str) -> Prompt {
    let question = section("The difference", difference)
        + &section("Your last reply was of no use", fault)
        + "Choose.";
    let fields = vec![("point", text()), ("reason", text()), ("choice", choice(["1", "2"]))];
    prompt("choice", vec![CHOOSE.into()], requirement, question, fields)
}

pub(crate) fn judge(
    requirement: &str,
    specification: &str,
    findings: &[String],
    settled: &[String],
    fault: &str,
) -> Prompt {
    let question = section("Specification", specification)
        + &section("Findings", &findings.join("\n"))
        + &section("Settled already", &settled.join("\n"))
        + &section("Your last reply was of no use", fault)
        + "Judge it.";
    let system = [JUDGE.into()].into_iter().chain(Topics::used_in(specification).texts());
    let fields = vec![("objections", text()), ("faithful", flag())];
    prompt("judgement", system.collect(), requirement, question, fields)
}

fn prompt(
    name: &'static str,
    system: Vec<String>,
    requirement: &str,
    question: String,
    fields: Vec<(&str, Value)>,
) -> Prompt {
    let context = section("Requirement", requirement);
    Prompt { system, images: Vec::new(), context, question, schema: object(fields), name }
}
