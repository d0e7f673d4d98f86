//! `stepwise sim`

mod record;
mod stimulus;
mod waveform;

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::{render, terminal, waves};
use num_bigint::BigInt;
use record::Record;
use std::path::PathBuf;
use stepwise_check::{Derivation, Report, Status};
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Type};
use stimulus::Stimulus;

const DEFAULT_CYCLES: usize = 16;
/// How often to draw random inputs in search of some that the specification allows.
const DRAWS: usize = 200;
/// Of all signals over all cycles, so that the waveform fits in memory.
const MOST_BITS: usize = 1 << 26;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    /// The module to run [default: the last]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// An input's or the reset's value in each cycle; the last one stays. Other inputs are random
    #[arg(long, value_name = "NAME=V,V,...")]
    set: Vec<String>,
    /// [default: 16, or as many as --set gives if that is more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    cycles: Option<u32>,
    /// For the random inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also write the waveform to this file
    #[arg(long, value_name = "OUT.vcd")]
    vcd: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let input = Input::read(&arguments.file)?;
    let report = arguments.proving.checker()?.check(&input.request());
    if let Some(output) = &arguments.vcd {
        files::check_output(output, report.imports.iter().chain([&input.path]))?;
        files::check_not_source(output)?;
    }
    render::to_stderr(&input, &report.diagnostics);
    let Some(design) =
        choose(&report, arguments.module.as_deref())?.and_then(|it| it.design.as_deref())
    else {
        terminal::error(&format!("{} has no finished code to run", input.name()));
        return Ok(Exit::NotDone);
    };

    let mut stimulus = Stimulus::new(&design.interface, &arguments.set, arguments.seed)?;
    let cycles = arguments.cycles.map_or(stimulus.length().max(DEFAULT_CYCLES), |it| it as usize);
    let (records, remark) = simulate(design, &mut stimulus, cycles)?;
    if let Some(output) = &arguments.vcd {
        let clock = design.interface.clock.as_ref().map(|it| (it.name.as_str(), !it.negedge));
        let signals: Vec<_> = records.iter().flat_map(Record::waves).collect();
        files::write(output, waves::vcd(&design.interface.name, &signals, clock))?;
    }
    terminal::print(&terminal::printable(&waveform::draw(&records)))?;
    remark.inspect(|remark| terminal::note(remark));
    if report.status != Status::Verified {
        terminal::note(&format!("{} is not verified", input.name()));
    }
    Ok(report.status.into())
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

/// Cycle 0 is the first after a reset. The remark names the first clause to fail, if one does.
fn simulate(
    design: &Design,
    stimulus: &mut Stimulus,
    cycles: usize,
) -> Outcome<(Vec<Record>, Option<String>)> {
    let mut simulator = Simulator::new(design);
    let reset = design.interface.reset.as_ref();
    let signals = simulator.signals().iter().map(|it| Record::new(it.name(), it.ty()));
    let mut records: Vec<_> =
        reset.map(|it| Record::new(&it.name, &Type::BIT)).into_iter().chain(signals).collect();
    let most = MOST_BITS / records.iter().map(|it| it.width() as usize).sum::<usize>().max(1);
    if cycles > most {
        return Err(format!(
            "the design is too wide to record {cycles} cycles; give --cycles {most} or fewer"
        ));
    }
    if reset.is_some() {
        simulator.set_reset(true);
        simulator.step()?;
    }

    let mut remark = None;
    for cycle in 0..cycles {
        let level = stimulus.reset_level(cycle);
        simulator.set_reset(reset.is_some_and(|it| it.low != level));
        let mut broken = None;
        for _ in 0..if stimulus.is_random() { DRAWS } else { 1 } {
            stimulus.apply(&mut simulator, cycle);
            broken = first_to_fail(&mut simulator, &design.contract.env)?;
            if broken.is_none() || remark.is_some() {
                break;
            }
        }
        if remark.is_none() {
            let fault = match broken {
                Some(clause) => Some(format!("the inputs break the assumption `{clause}`")),
                None => first_to_fail(&mut simulator, &design.contract.dur)?
                    .map(|clause| format!("the design breaks `{clause}`")),
            };
            remark = fault.map(|fault| format!("in cycle {cycle} {fault}"));
        }
        simulator.step()?;
        let values = simulator.signals().iter().map(|signal| simulator.now(signal));
        let values = reset.map(|_| BigInt::from(level).into()).into_iter().chain(values);
        records.iter_mut().zip(values).for_each(|(record, value)| record.values.push(value));
    }
    Ok((records, remark))
}

fn first_to_fail<'a>(simulator: &mut Simulator, clauses: &'a [Expr]) -> Outcome<Option<&'a Expr>> {
    for clause in clauses {
        if !simulator.will_hold(clause)? {
            return Ok(Some(clause));
        }
    }
    Ok(None)
}
