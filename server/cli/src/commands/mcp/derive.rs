//! The tools that work on a derivation: `check`, `goals`, `try_step` and `search`.

use crate::checkpoint::Checkpoint;
use crate::commands::goals::goals;
use crate::files::Input;
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::refining::{Refined, refine};
use crate::{render, terminal};
use std::sync::Arc;
use std::time::{Duration, Instant};
use stepwise_agent::{Agent, Budget, Engine, Task};
use stepwise_check::{Checker, Report, Request, Status};
use stepwise_mcp::{Action, Derive};
use stepwise_prover::Cancel;
use stepwise_repair::Place;
use stepwise_search::draft::{Draft, Rejection};
use stepwise_syntax::Code;

/// Later errors mostly follow from the first, and each costs the agent tokens.
const MOST_DIAGNOSTICS: usize = 3;
const MEND: &str = "Next: mend the first error in the file, then `check` again.";

#[derive(clap::Parser)]
struct Options {
    #[command(flatten)]
    proving: Proving,
}

/// The file as it was read.
struct Subject<'a> {
    checker: &'a Checker,
    checkpoint: Checkpoint<'a>,
    input: Input,
    report: Arc<Report>,
}

pub fn run(Derive { file, proving, action }: Derive) -> Outcome {
    let checker = super::parse::<Options>(proving)?.proving.checker()?;
    let checkpoint = Checkpoint::new(&file);
    let input = Input::read(&file)?;
    let report = Arc::new(checker.check(&input.request()));
    let subject = Subject { checker: &checker, checkpoint, input, report };
    let (text, is_done) = match action {
        Action::Check => subject.as_it_is(false),
        Action::Goals => subject.as_it_is(true),
        Action::Step { module, text, keep } => subject.step(module.as_deref(), &text, keep)?,
        Action::Search { module, seconds, keep } => {
            subject.search(module.as_deref(), seconds, keep)?
        }
    };
    // What the cache has to say must come before the advice.
    drop(checker);
    terminal::print(&terminal::printable(&text))?;
    Ok(Exit::done_if(is_done))
}

impl Subject<'_> {
    fn as_it_is(&self, with_goals: bool) -> (String, bool) {
        let Self { input, report, .. } = self;
        (standing(input, report, with_goals) + next(report, with_goals), report.status.is_done())
    }

    fn step(&self, module: Option<&str>, text: &str, keep: bool) -> Outcome<(String, bool)> {
        let Self { checker, input, report, .. } = self;
        let first_open = report.derivations.iter().position(|it| !it.open.is_empty());
        let index = self.named(module)?.or(first_open).or(report.derivations.len().checked_sub(1));
        let request = input.request();
        let draft = index
            .filter(|&it| !report.derivations[it].status.is_done())
            .and_then(|it| Draft::new(checker, &request, &input.text, report.clone(), it));
        let Some(draft) = draft else {
            return Ok((
                format!("There is no goal for this step.\n{}", self.as_it_is(true).0),
                false,
            ));
        };
        let steps = split(text);
        match draft.with(&steps) {
            Ok(draft) => {
                let outcome = self.with_steps(draft.text, &draft.report, keep)?;
                Ok((format!("Proved. {outcome}"), true))
            }
            Err(Rejection { sound, fault }) => {
                let which =
                    if steps.len() > 1 { format!("Step {}", sound + 1) } else { "The step".into() };
                let advice = match report.status {
                    Status::Failed => {
                        "the file has errors of its own; call `check`, and mend those first"
                    }
                    _ => {
                        "mend the step and try again. If no step can work, remove earlier ones from the file"
                    }
                };
                Ok((
                    format!(
                        "{which} is rejected, and the file is unchanged.\n{fault}\nNext: {advice}."
                    ),
                    false,
                ))
            }
        }
    }

    fn search(&self, module: Option<&str>, seconds: u32, keep: bool) -> Outcome<(String, bool)> {
        let task = self.named(module)?.map_or(Task::File, Task::Derivation);
        let time = Duration::from_secs(seconds.into());
        // The search's own limit comes first, so that there is time to check what it found.
        let budget = Budget { time: time + time / 2, search: time, ..Budget::default() };
        let agent = Agent { engine: Engine::Search, budget, ..Agent::new(self.checker) };
        // This limit holds for the steps before a repair and after it, together.
        let cancel = Cancel::default().until(Instant::now() + budget.time);
        let Refined { refinement: found, is_changed, .. } =
            refine(&agent, &Request { cancel, ..self.input.request() }, task);
        let remarks =
            found.remarks.iter().cloned().chain(found.error.as_ref().map(ToString::to_string));
        let remarks: String = remarks.map(|it| format!("note: {it}\n")).collect();
        if !is_changed {
            let Self { input, report, .. } = self;
            let advice = match report.status {
                Status::Open => "Next: write a step yourself, with `try_step`.",
                Status::Failed if may_be_repaired(report) => MEND,
                _ => next(report, true),
            };
            let standing = standing(input, report, true);
            return Ok((
                format!("The search found no step.\n{remarks}{standing}{advice}"),
                found.finished,
            ));
        }
        let steps: String =
            found.insertions.iter().flat_map(|it| &it.steps).map(|it| format!("{it}\n")).collect();
        let report = self.checker.check(&self.holding(found.text.clone()).request());
        let outcome = self.with_steps(found.text, &report, keep)?;
        let heading = if steps.is_empty() { "mended an invariant" } else { "proved these steps" };
        Ok((format!("The search {heading}:\n{steps}{remarks}\n{outcome}"), found.finished))
    }

    /// Saves the longer derivation if that was asked for, and says how it stands.
    fn with_steps(&self, text: String, report: &Report, keep: bool) -> Outcome<String> {
        let longer = self.holding(text);
        let standing = standing(&longer, report, true);
        if !keep {
            return Ok(format!(
                "The file is unchanged. With this added, it would stand so:\n{standing}Next: call again with `keep: true` to add it."
            ));
        }
        self.checkpoint.save(longer.encoding.encode(&longer.text))?;
        Ok(format!("Added to the file.\n{standing}{}", next(report, true)))
    }

    fn holding(&self, text: String) -> Input {
        Input { path: self.input.path.clone(), text, encoding: self.input.encoding.clone() }
    }

    fn named(&self, module: Option<&str>) -> Outcome<Option<usize>> {
        let Some(module) = module else { return Ok(None) };
        let names =
            Vec::from_iter(self.report.derivations.iter().map(|it| it.interface.name.as_str()));
        let index = names.iter().position(|&it| it == module);
        index
            .map(Some)
            .ok_or(format!("there is no module `{module}`; the file has: {}", names.join(", ")))
    }
}

/// The steps in a text. The first may lack its `⊑`.
fn split(text: &str) -> Vec<String> {
    let starts = |line: &str| ["⊑", "[="].iter().any(|it| line.trim_start().starts_with(it));
    let mut steps: Vec<String> = Vec::new();
    for line in text.trim().lines() {
        match steps.last_mut() {
            Some(step) if !starts(line) => *step += &format!("\n{line}"),
            None if line.starts_with('"') => steps.push(format!("⊑ {line}")),
            _ => steps.push(line.into()),
        }
    }
    if steps.is_empty() { vec![String::new()] } else { steps }
}

/// The first diagnostics, the goals if they are wanted, and the verdict.
fn standing(input: &Input, report: &Report, with_goals: bool) -> String {
    let goals = goals(input, report);
    // With no goal, an `open` diagnostic is what says why the file is unfinished.
    let mut diagnostics = Vec::from_iter(
        report.diagnostics.iter().filter(|it| it.code != Code::Open || goals.is_empty()),
    );
    diagnostics.sort_by_key(|it| it.severity);
    let mut text = render::for_stdout(input, diagnostics.iter().copied().take(MOST_DIAGNOSTICS));
    if diagnostics.len() > MOST_DIAGNOSTICS {
        text += &format!("and {} more\n", diagnostics.len() - MOST_DIAGNOSTICS);
    }
    text + if with_goals { &goals } else { "" } + &render::summary(input, report)
}

fn next(report: &Report, shows_goals: bool) -> &'static str {
    match report.status {
        _ if report.derivations.is_empty() && report.status != Status::Failed => {
            "Next: write a module and its specification; stepwise://language says how."
        }
        Status::Verified => "Next: `export` writes the Verilog.",
        Status::Assumed => {
            "Next: this rests on an assumed contract, so it is not verified. Call `prove` with no `verilog`, or tell the user."
        }
        Status::Failed if report.errors().all(|it| it.code == Code::Undecided) => {
            "Next: give a longer `time_limit`, or split the step into smaller ones."
        }
        Status::Failed if may_be_repaired(report) => {
            "Next: `search` looks for what the invariant lacks. If the code is wrong, mend that."
        }
        Status::Failed => MEND,
        Status::Open if shows_goals => "Next: `search`, or `try_step` with a rule that fits.",
        Status::Open => "Next: `search` may finish it. `goals` shows what is left.",
    }
}

/// Whether a step fails for a reason that no run from reset shows.
fn may_be_repaired(report: &Report) -> bool {
    Place::all(report).into_iter().any(|it| Place::of(report, it.derivation, it.step).is_some())
}
