//! `stepwise compare`

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::{cycles, json, render, terminal, waves};
use serde::Serialize;
use std::path::PathBuf;
use stepwise_check::{Depth, Derivation, Report, Request, Status};
use stepwise_lint::{Comparison, Difference, Mismatch, Subject, Unsettled, compare};
use stepwise_prover::Cancel;
use stepwise_syntax::{Counterexample, Wave};
use stepwise_words::shorten;

/// The name of the example that is offered as an answer.
const ANSWER: &str = "meant";
/// A longer one is only in the JSON.
const LONGEST_EXAMPLE: usize = 1000;
const LONGEST_CLAUSE: usize = 400;

#[derive(clap::Args)]
pub struct Arguments {
    /// Two `.ref` files; one may be `-` for standard input. Their steps are not read
    #[arg(required = true, num_args = 2, action = clap::ArgAction::Set, value_names = ["A", "B"])]
    files: Vec<PathBuf>,
    /// The module to compare [default: the last of each file]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also write the shortest difference to this file
    #[arg(long, value_name = "OUT.vcd")]
    vcd: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

#[derive(Default, Serialize)]
struct Json<'a> {
    status: &'static str,
    files: Vec<json::File>,
    differences: Vec<Answered<'a>>,
    unsettled: &'a [Unsettled],
    #[serde(skip_serializing_if = "Option::is_none")]
    mismatch: Option<&'a Mismatch>,
}

#[derive(Serialize)]
struct Answered<'a> {
    #[serde(flatten)]
    difference: &'a Difference,
    text: String,
    examples: [Option<String>; 2],
}

pub fn run(arguments: &Arguments) -> Outcome {
    if arguments.files.iter().all(|it| files::is_standard(it)) {
        return Err("only one of the two files can be standard input".into());
    }
    let checker = arguments.proving.checker()?;
    let inputs = [Input::read(&arguments.files[0])?, Input::read(&arguments.files[1])?];
    let reports = inputs
        .each_ref()
        .map(|it| checker.check(&Request { depth: Depth::Outline, ..it.request() }));
    if let Some(output) = &arguments.vcd {
        files::check_output(
            output,
            reports.iter().flat_map(|it| &it.imports).chain(&arguments.files),
        )?;
        files::check_not_source(output)?;
    }
    let errors =
        reports.each_ref().map(|it| Vec::from_iter(it.errors_outside_steps().into_iter().cloned()));
    let mut result = Json { status: "failed", ..Json::default() };
    for ((input, report), errors) in inputs.iter().zip(&reports).zip(&errors) {
        let status = if errors.is_empty() { Status::Open } else { report.status };
        result.files.push(json::File::new(input, status, errors));
        render::to_stderr(input, errors.iter().filter(|_| !arguments.json));
    }
    let fail = |result: &Json, message: &str| {
        if arguments.json {
            json::print(result)?
        } else {
            terminal::error(message)
        }
        Ok(Exit::NotDone)
    };
    if errors.iter().any(|it| !it.is_empty()) {
        return fail(&result, "nothing was compared, since a specification has errors");
    }
    let name = arguments.module.as_deref();
    let sides = [choose(&inputs[0], &reports[0], name)?, choose(&inputs[1], &reports[1], name)?];
    let names = inputs.each_ref().map(Input::name);
    let names = names.each_ref().map(String::as_str);
    let comparison = match compare(&checker, sides, &Cancel::default()) {
        Ok(comparison) => comparison,
        Err(mismatch) => {
            return fail(&Json { mismatch: Some(&mismatch), ..result }, &mismatch.describe(names));
        }
    };
    if let Some((output, first)) = arguments.vcd.as_ref().zip(comparison.differences.first()) {
        let clock = sides[0].interface.clock.as_ref().map(|it| (it.name.as_str(), !it.negedge));
        let signals = side_by_side(
            first,
            |it| &it.signals,
            |name, side| format!("{name}_{}", ["a", "b"][side]),
        );
        files::write(output, waves::vcd(&sides[0].interface.name, &signals, clock))?;
    }
    if arguments.json {
        let answered = |difference| Answered {
            difference,
            text: Difference::sentence(difference, names),
            examples: [0, 1].map(|side| Difference::example(difference, side, ANSWER)),
        };
        let (status, unsettled) = (verdict(&comparison), &comparison.unsettled[..]);
        let differences = comparison.differences.iter().map(answered).collect();
        json::print(&Json { status, differences, unsettled, ..result })?;
    } else {
        terminal::print(&terminal::printable(&text(&comparison, names)))?;
    }
    Ok(Exit::done_if(comparison.is_equivalent()))
}

fn choose<'a>(input: &Input, report: &'a Report, name: Option<&str>) -> Outcome<&'a Derivation> {
    let mut all = report.derivations.iter();
    let found = all.rfind(|it| name.map_or(!it.is_procedure, |name| it.interface.name == name));
    found.ok_or_else(|| match name {
        Some(name) => format!("{} has no specification of `{name}`", input.name()),
        None => format!("{} has no module with a specification", input.name()),
    })
}

fn verdict(comparison: &Comparison) -> &'static str {
    match comparison {
        _ if comparison.is_equivalent() => "equivalent",
        Comparison { differences, .. } if differences.is_empty() => "undecided",
        _ => "different",
    }
}

fn text(comparison: &Comparison, names: [&str; 2]) -> String {
    let claim = |subject, side: usize, verb: &str| {
        let (one, other) = (names[side], names[1 - side]);
        match subject {
            Subject::Outputs => format!("{one} allows {verb}outputs that {other} forbids"),
            Subject::Assumptions => format!("{one} allows {verb}inputs that {other} assumes away"),
        }
    };
    let mut text = String::new();
    let values = |it: &Difference| it.runs.clone().map(|it| Some(it?.signals));
    // Where both sides leave no choice, each forbids the other's run in the same waveform.
    for same in
        comparison.differences.chunk_by(|a, b| a.subject == b.subject && values(a) == values(b))
    {
        let it = &same[0];
        text += &match same {
            [_] => claim(it.subject, it.allowed_by, ""),
            _ => format!("{} and {} each forbid what the other allows", names[0], names[1]),
        };
        text += &format!(":\n  {}\n", it.sentence(names));
        for it in same.iter().rev() {
            text += &format!(
                "  {} says `{}`\n",
                names[1 - it.allowed_by],
                shorten(&it.clause, LONGEST_CLAUSE)
            );
        }
        let rows =
            side_by_side(it, |it| &it.rows, |name, side| format!("{name} in {}", names[side]));
        let frames = (0..=it.cycle).map(|it| it.to_string()).collect();
        let table = Counterexample { frames, rows, ..Counterexample::default() };
        let table = cycles::draw_all(&table, terminal::width().saturating_sub(4));
        text.extend(["\n".into()].into_iter().chain(table.lines().map(|it| format!("    {it}\n"))));
        text += "\n";
        for (side, name) in names.iter().enumerate() {
            let example = it.example(side, ANSWER).filter(|it| it.len() <= LONGEST_EXAMPLE);
            text.extend(example.map(|it| format!("  if {name} is right: {it}\n")));
        }
        text += if it.is_shortest { "\n" } else { "  (a shorter waveform was not ruled out)\n\n" };
    }
    for it in &comparison.unsettled {
        text +=
            &format!("it is not known whether {}: {it}\n", claim(it.subject, it.allowed_by, ""));
    }
    let is_open = |subject, side| {
        let found = comparison.differences.iter().map(|it| (it.subject, it.allowed_by));
        found
            .chain(comparison.unsettled.iter().map(|it| (it.subject, it.allowed_by)))
            .any(|it| it == (subject, side))
    };
    for side in [0, 1].into_iter().filter(|_| !comparison.is_equivalent()) {
        if !is_open(Subject::Outputs, side) {
            text += &format!("proved: {}\n", claim(Subject::Outputs, side, "no "));
        }
    }
    let proved = if comparison.is_equivalent() { " (proved for runs of any length)" } else { "" };
    text + &format!("{} and {}: {}{proved}\n", names[0], names[1], verdict(comparison))
}

/// One row for each signal in which the two runs agree, and two for each other.
fn side_by_side(
    difference: &Difference,
    rows: impl Fn(&Counterexample) -> &Vec<Wave>,
    name: impl Fn(&str, usize) -> String,
) -> Vec<Wave> {
    let [a, b] =
        difference.runs.each_ref().map(|it| it.as_ref().map_or(&[][..], |it| &rows(it)[..]));
    let twin = |wave: &Wave, among: &'_ [Wave]| {
        among.iter().find(|it| it.name.replace('.', "_") == wave.name.replace('.', "_")).cloned()
    };
    let (side, mut all) = (difference.allowed_by, Vec::new());
    for wave in [a, b][side] {
        let other = twin(wave, [a, b][1 - side]).filter(|it| it.bits != wave.bits);
        let Some(other) = other else {
            all.push(wave.clone());
            continue;
        };
        let mut both = [(wave.clone(), side), (other, 1 - side)];
        both.sort_by_key(|it| it.1);
        all.extend(both.map(|(it, side)| Wave { name: name(&it.name, side), ..it }));
    }
    all
}
