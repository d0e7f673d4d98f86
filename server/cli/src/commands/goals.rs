//! `stepwise goals`

use crate::files::Input;
use crate::options::Proving;
use crate::outcome::Outcome;
use crate::{render, terminal};
use std::path::PathBuf;
use stepwise_check::{RULES, Report};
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

fn goals(input: &Input, report: &Report) -> String {
    let lines = LineIndex::new(&input.text);
    let mut text = String::new();
    for derivation in &report.derivations {
        for &index in &derivation.open {
            let goal = &derivation.goals[index];
            let Position { line, column } = lines.position(goal.span.start);
            let next =
                if derivation.next == Some(index) { ", which the next step refines" } else { "" };
            let (name, address, module) = (input.name(), &goal.address, &derivation.interface.name);
            let rules: Vec<_> =
                RULES.iter().filter(|rule| rule.fits(&goal.spec)).map(|rule| rule.name).collect();
            text += &format!("{name}:{line}:{column}: goal `{address}` of `{module}`{next}\n");
            text += &format!("  {}\n", goal.spec.to_string().replace('\n', "\n  "));
            text += &format!("  rules that fit: {}\n\n", rules.join(", "));
        }
    }
    terminal::printable(&text)
}
