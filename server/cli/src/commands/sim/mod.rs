//! `stepwise sim`

mod periods;
mod record;
mod stated;
mod stimulus;
mod values;
mod waveform;

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::{render, terminal, waves};
use num_bigint::BigInt;
use record::Record;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use stepwise_check::{Checker, Derivation, Report, Request};
use stepwise_logic::clocks::Schedule;
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Role, Type, value_of};
use stepwise_prover::Cancel;
use stepwise_syntax::Code;
use stimulus::Stimulus;

/// Enough for the proofs of a small design, whose faults are then explained too.
const MOMENT: Duration = Duration::from_millis(500);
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

/// The first clause to fail in a run.
struct Remark {
    text: String,
    blames_the_design: bool,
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
    if let Some((module, existing)) = module.and_then(|it| Some((it, it.externs.first()?))) {
        terminal::error(&format!(
            "`{}` cannot run here, since `{}` is existing Verilog; give both the export and that to a Verilog simulator",
            module.interface.name,
            existing.interface().name
        ));
        return Ok(Exit::NotDone);
    }
    let Some(design) = module.map(|it| values::design(it, &arguments.param)).transpose()?.flatten()
    else {
        terminal::error(&format!("{} has no finished code to run", input.name()));
        return Ok(Exit::NotDone);
    };

    let mut stimulus = Stimulus::new(&design.interface, &arguments.set, arguments.seed)?;
    let cycles = arguments.cycles.map_or(stimulus.length().max(DEFAULT_CYCLES), |it| it as usize);
    let schedule = periods::schedule(&design.interface, &arguments.period)?;
    let (records, remark) = simulate(design, (&mut stimulus, schedule), cycles)?;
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

/// Cycle 0 is the first after a reset.
fn simulate(
    design: &Design,
    (stimulus, mut schedule): (&mut Stimulus, Option<Schedule>),
    cycles: usize,
) -> Outcome<(Vec<Record>, Option<Remark>)> {
    let mut simulator = Simulator::new(design);
    simulator.wire_pins();
    let reset = design.interface.reset.as_ref();
    let signals = simulator.signals().iter().map(|it| Record::new(it.name(), it.ty()));
    let mut records: Vec<_> =
        reset.map(|it| Record::new(&it.name, &Type::BIT)).into_iter().chain(signals).collect();
    // One that looks ahead has no value yet when its cycle is recorded.
    let lets = design.interface.lets.iter().filter(|it| it.1.lookahead() == 0);
    let lets = Vec::from_iter(lets.filter_map(|(name, it)| Some((name, it, it.shown_type()?))));
    records.extend(lets.iter().map(|(name, _, ty)| Record::new(name, ty)));
    let most = MOST_BITS / records.iter().map(|it| it.width() as usize).sum::<usize>().max(1);
    if cycles > most {
        return Err(format!(
            "the design is too wide to record {cycles} cycles; give --cycles {most} or fewer"
        ));
    }
    start(design, &mut simulator, stimulus)?;

    let mut remark = None;
    for cycle in 0..cycles {
        let level = stimulus.reset_level(cycle);
        simulator.set_reset(reset.is_some_and(|it| it.low != level));
        let moment = schedule.as_mut().map(Schedule::next_frame);
        for (signal, value) in moment.iter().flat_map(|it| &it.signals) {
            simulator.set(signal, &u8::from(*value).into());
        }
        let mut broken = None;
        for _ in 0..if stimulus.is_random() { DRAWS } else { 1 } {
            stimulus.apply(&mut simulator);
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
            remark = fault.map(|fault| Remark {
                text: format!("in cycle {cycle} {fault}"),
                blames_the_design: broken.is_none(),
            });
        }
        simulator.step()?;
        stimulus.advance(|input| {
            let clock = design.interface.clocks.of(input);
            moment.as_ref().zip(clock).is_none_or(|(moment, clock)| moment.edges[clock])
        });
        let values = simulator.signals().iter().map(|signal| simulator.now(signal));
        let values = reset.map(|_| BigInt::from(level).into()).into_iter().chain(values);
        let now = simulator.time().unwrap_or(0);
        let named = lets.iter().map(|(_, it, _)| value_of(it, &simulator, now, now));
        let values = values.chain(named.collect::<Result<Vec<_>, _>>()?);
        records.iter_mut().zip(values).for_each(|(record, value)| record.values.push(value));
    }
    Ok((records, remark))
}

/// Runs the reset, and settles what stays the same through the run, if it can so as to keep `env`.
fn start(design: &Design, simulator: &mut Simulator, stimulus: &mut Stimulus) -> Outcome<()> {
    let is_limit = |clause: &&Expr| clause.signals().iter().all(|it| it.role() == Role::Any);
    let limits = Vec::from_iter(design.contract.env.iter().filter(is_limit).cloned());
    let loads_inputs = design.loads_inputs();
    for _ in 0..if loads_inputs || !design.interface.any.is_empty() { DRAWS } else { 1 } {
        stimulus.pick(simulator);
        if loads_inputs {
            stimulus.apply(simulator);
        }
        if design.interface.has_reset() {
            simulator.set_reset(true);
            simulator.step()?;
        }
        if limits.is_empty() || first_to_fail(simulator, &limits)?.is_none() {
            break;
        }
    }
    Ok(())
}

fn first_to_fail<'a>(simulator: &mut Simulator, clauses: &'a [Expr]) -> Outcome<Option<&'a Expr>> {
    for clause in clauses {
        if !simulator.will_hold(clause)? {
            return Ok(Some(clause));
        }
    }
    Ok(None)
}
