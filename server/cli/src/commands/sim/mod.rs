//! `stepwise sim`

mod stated;
mod values;
mod waveform;

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::{render, terminal, waves};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use stepwise_check::{Checker, Derivation, Report, Request};
use stepwise_prover::Cancel;
use stepwise_sim::{Options, Record};
use stepwise_syntax::Code;

/// Enough for the proofs of a small design, whose faults are then explained too.
const MOMENT: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    /// The module to run [default: the last]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// One of a parameter's listed values, in place of its default
    #[arg(long, value_name = "NAME=V")]
    param: Vec<String>,
    /// An input's or the reset's value in each cycle; the last one stays. Other inputs are random
    #[arg(long, value_name = "NAME=V,V,...")]
    set: Vec<String>,
    /// [default: 16, or as many as --set gives if that is more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    cycles: Option<u32>,
    /// With several clocks, the period of one, in any unit [default: 10, 14, 6, 22]
    #[arg(long, value_name = "CLOCK=N", value_delimiter = ',')]
    period: Vec<String>,
    /// For the random inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Show the run of this `cover` or `example` instead, which needs no finished code
    #[arg(long, value_name = "NAME", visible_alias = "example")]
    #[arg(conflicts_with_all = ["param", "set", "cycles", "period", "seed"])]
    cover: Option<String>,
    /// Also write the waveform to this file
    #[arg(long, value_name = "OUT.vcd")]
    vcd: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let input = Input::read(&arguments.file)?;
    let checker = arguments.proving.checker()?;
    let (report, is_checked) = match arguments.cover {
        Some(_) => (checker.check(&input.request()), true),
        None => glance(&checker, &input),
    };
    drop(checker);
    if let Some(output) = &arguments.vcd {
        files::check_output(output, report.sources().chain([&input.path]))?;
        files::check_not_source(output)?;
    }
    if let Some(name) = &arguments.cover {
        let wanted = (arguments.module.as_deref(), name.as_str());
        return stated::show((&input, &report), wanted, arguments.vcd.as_deref());
    }
    render::to_stderr(&input, &report.diagnostics);
    let module = choose(&report, arguments.module.as_deref())?;
    if let Some(reason) = module.and_then(stepwise_sim::obstacle) {
        terminal::error(&reason);
        return Ok(Exit::NotDone);
    }
    let Some(design) = module.map(|it| values::design(it, &arguments.param)).transpose()?.flatten()
    else {
        terminal::error(&format!("{} has no finished code to run", input.name()));
        return Ok(Exit::NotDone);
    };

    let options = Options {
        set: &arguments.set,
        periods: &arguments.period,
        cycles: arguments.cycles.map(|it| it as usize),
        seed: arguments.seed,
    };
    let (records, remark) = stepwise_sim::simulate(design, &options)?;
    if let Some(output) = &arguments.vcd {
        let clock = design.interface.clock.as_ref().map(|it| (it.name.as_str(), !it.negedge));
        let signals: Vec<_> = records.iter().flat_map(Record::waves).collect();
        files::write(output, waves::vcd(&design.interface.name, &signals, clock))?;
    }
    terminal::print(&terminal::printable(&waveform::draw(&records)))?;
    remark.as_ref().inspect(|remark| terminal::note(&remark.text));
    if is_checked {
        if !report.status.is_done() {
            terminal::note(&format!("{} is not verified", input.name()));
        }
        return Ok(report.status.into());
    }
    terminal::note(&format!(
        "the proofs of {} were not checked; `stepwise check` does that",
        input.name()
    ));
    let is_unfinished = report.diagnostics.iter().any(|it| it.is_error() || it.code == Code::Open);
    Ok(Exit::done_if(!is_unfinished && !remark.is_some_and(|it| it.blames_the_design)))
}

/// Checks the file for a moment, and says whether that was enough. If not, nothing is kept that rests on a proof.
fn glance(checker: &Checker, input: &Input) -> (Report, bool) {
    let cancel = Cancel::default().until(Instant::now() + MOMENT);
    let mut report = checker.check(&Request { cancel: cancel.clone(), ..input.request() });
    let is_cut_off = cancel.is_cancelled() && report.errors().any(|it| it.code == Code::Undecided);
    if is_cut_off {
        report.diagnostics.retain(|it| !matches!(it.code, Code::Undecided | Code::Refuted));
    }
    (report, !is_cut_off)
}

fn choose<'a>(report: &'a Report, name: Option<&str>) -> Outcome<Option<&'a Derivation>> {
    let modules: Vec<_> = report.derivations.iter().filter(|it| !it.is_procedure).collect();
    let chosen = modules.iter().rfind(|it| name.is_none_or(|name| it.interface.name == name));
    match (chosen, name) {
        (None, Some(name)) if !modules.is_empty() => {
            let names: Vec<_> = modules.iter().map(|it| it.interface.name.as_str()).collect();
            Err(format!("there is no module `{name}`; the file has: {}", names.join(", ")))
        }
        _ => Ok(chosen.copied()),
    }
}
