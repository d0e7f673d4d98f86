//! Runs a design on given or random inputs, for `stepwise sim` and for the editors. No proof rests on it.
//!
//! Internal to Stepwise, with no stable API.

mod periods;
mod record;
mod stimulus;

pub use record::Record;

use num_bigint::BigInt;
use stepwise_check::Derivation;
use stepwise_logic::clocks::Schedule;
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Role, Type, value_of};
use stimulus::Stimulus;

const DEFAULT_CYCLES: usize = 16;
/// How often to draw random inputs in search of some that the specification allows.
const DRAWS: usize = 200;
/// Of all signals over all cycles, so that the waveform fits in memory.
const MOST_BITS: usize = 1 << 26;

type Outcome<T> = Result<T, String>;

pub struct Options<'a> {
    /// Each reads `input=value,value,…`. Other inputs are random.
    pub set: &'a [String],
    /// Each reads `clock=period`.
    pub periods: &'a [String],
    pub cycles: Option<usize>,
    pub seed: u64,
}

/// The first clause to fail in a run.
pub struct Remark {
    pub text: String,
    pub blames_the_design: bool,
}

/// Why a module cannot run even with all its steps.
pub fn obstacle(module: &Derivation) -> Option<String> {
    Some(format!(
        "`{}` cannot run here, since `{}` is existing Verilog; give both the export and that to a Verilog simulator",
        module.interface.name,
        module.externs.first()?.interface().name
    ))
}

/// Cycle 0 is the first after a reset.
pub fn simulate(design: &Design, options: &Options) -> Outcome<(Vec<Record>, Option<Remark>)> {
    let stimulus = &mut Stimulus::new(&design.interface, options.set, options.seed)?;
    let cycles = options.cycles.unwrap_or(stimulus.length().max(DEFAULT_CYCLES));
    let mut schedule = periods::schedule(&design.interface, options.periods)?;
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
