//! `stepwise goals`

use crate::files::Input;
use crate::options::Proving;
use crate::outcome::Outcome;
use crate::{render, terminal};
use std::path::PathBuf;
use stepwise_check::{Derivation, RULES, Report, Status};
use stepwise_syntax::{Code, LineIndex, Position};

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let input = Input::read(&arguments.file)?;
    let report = arguments.proving.checker()?.check(&input.request());
    let goals = goals(&input, &report);
    // With no goal to print, an `open` diagnostic is what says why the file is unfinished.
    render::to_stderr(
        &input,
        report.diagnostics.iter().filter(|it| it.code != Code::Open || goals.is_empty()),
    );
    terminal::print(&(goals + &render::summary(&input, &report)))?;
    Ok(report.status.into())
}

pub fn goals(input: &Input, report: &Report) -> String {
    let lines = LineIndex::new(&input.text);
    let mut text = String::new();
    let mut print = |derivation: &Derivation, index: usize, next: &str, values: Option<String>| {
        let goal = &derivation.goals[index];
        let Position { line, column } = lines.position(goal.span.start);
        let (name, address, module) = (input.name(), &goal.address, &derivation.interface.name);
        let rules: Vec<_> =
            RULES.iter().filter(|rule| rule.fits(&goal.spec)).map(|rule| rule.name).collect();
        text += &format!("{name}:{line}:{column}: goal `{address}` of `{module}`{next}\n");
        text += &format!("  {}\n", goal.spec.to_string().replace('\n', "\n  "));
        text.extend(values.map(|it| format!("  {it}\n")));
        text += &format!("  rules that fit: {}\n\n", rules.join(", "));
    };
    for derivation in &report.derivations {
        let listed = report.listed(derivation);
        for (place, step) in derivation.steps.iter().enumerate() {
            if let Some(listed) = listed.as_ref().filter(|_| step.status == Status::Failed)
                && let Some((number, failing)) = listed.failing(Some(place))
                && let Some(goal) = failing.steps[place].target
            {
                let line = lines.position(step.span.start).line;
                let next = format!(", which the step on line {line} does not refine");
                print(&failing, goal, &next, Some(listed.caption(number)));
            }
        }
        for &index in &derivation.open {
            let next =
                if derivation.next == Some(index) { ", which the next step refines" } else { "" };
            print(derivation, index, next, listed.as_ref().map(|it| it.caption(0)));
        }
    }
    terminal::printable(&text)
}
