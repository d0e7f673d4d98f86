//! A failing run, in the words of the specification.

use crate::aiger::Stimulus;
use crate::circuit::graph::Bit;
use crate::read::Instance;
use crate::replay::Cycle;
use crate::watched::{Watched, is_pre};
use crate::{Failure, Run, testbench};
use num_bigint::BigInt;
use stepwise_check::{explain_run, wave};
use stepwise_logic::Type;
use stepwise_syntax::{Code, Diagnostic, Span};
use stepwise_verilog::monitor::Clause;
use stepwise_words::{count, shorten};

const LONGEST_CLAUSE: usize = 160;
const MOST_NAMED: usize = 3;

/// The error says why the run shows nothing.
pub fn of(
    watched: &Watched,
    instance: &Instance,
    stimulus: Option<Stimulus>,
) -> Result<Failure, String> {
    let mut stimulus = stimulus.ok_or("it does not fit the model")?;
    let cycles = watched.play(&stimulus, &|_| false).ok_or("the monitor stays silent")?;
    stimulus.cycles.truncate(cycles.len());
    // The engine may assert the reset at the end for no reason.
    let (mut calm, reset) = (stimulus.clone(), watched.bound.reset(watched.interface));
    if let Some((reset, last)) = reset.zip(calm.cycles.last_mut()) {
        last.remove(&reset);
        last.extend(reset.is_inverted().then_some(!reset));
    }
    let (stimulus, cycles) = match watched.play(&calm, &|_| false) {
        Some(cycles) => (calm, cycles),
        None => (stimulus, cycles),
    };
    // It may leave out an edge for no reason too.
    let mut clocked = stimulus.clone();
    clocked.cycles.iter_mut().for_each(|ones| ones.retain(|it| Some(*it) != watched.pulse));
    let (stimulus, cycles) = match watched.play(&clocked, &|_| false) {
        Some(others) if others.len() == cycles.len() => (clocked, others),
        _ => (stimulus, cycles),
    };
    let suspects = |clause: &Clause| watched.suspects(&stimulus, &cycles, clause);
    explained(watched, instance, (&stimulus, &cycles), &suspects)
}

/// Of a run that ends where it fails. `suspects` names the unknowns that a clause fails by.
pub fn explained(
    watched: &Watched,
    instance: &Instance,
    (stimulus, cycles): (&Stimulus, &[Cycle]),
    suspects: &dyn Fn(&Clause) -> Vec<String>,
) -> Result<Failure, String> {
    let (clause, run) = watched.judge(cycles)?;
    let counterexample =
        explain_run(watched.interface, &clause.formula, &run.frames, &run.unknowns);

    let written = shorten(&clause.written.to_string(), LONGEST_CLAUSE);
    let duty = if is_pre(clause) { "does not start with" } else { "does not keep" };
    let mut diagnostic = Diagnostic::new(
        Code::Refuted,
        Span::default(),
        format!("`{}` {duty} `{written}`", instance.module),
    );
    let notes = &mut diagnostic.notes;
    notes.extend(counterexample.failure.iter().map(|it| it.text.clone()));
    let suspects = suspects(clause);
    if !suspects.is_empty() {
        notes.push(format!(
            "this rests on what may be any value: {}",
            suspects[..suspects.len().min(MOST_NAMED)].join("; ")
        ));
    }
    let (interface, bound, earlier) =
        (watched.interface, &watched.bound, cycles.len() - run.frames.len());
    if earlier > 1 {
        notes.push(format!(
            "this run starts with a reset {} after power-up; the VCD has them all",
            count(earlier - 1, "cycle")
        ));
    }
    if stimulus.cycles[..cycles.len() - 1].iter().any(|it| watched.has_no_edge(it)) {
        notes.push("in this run a pulse of the reset meets no edge of the clock, which is enough for an `async` one".into());
    }
    let last = &stimulus.cycles[cycles.len() - 1];
    if bound
        .reset(interface)
        .is_some_and(|it| last.contains(&Bit::of(it.node())) != it.is_inverted())
    {
        notes.push(match interface.samples_at_reset() {
            true => "the reset is asserted in the last cycle, but a synchronous one ends the run only after that".into(),
            false => "the reset is asserted in the last cycle, and an `async` one acts at once".into(),
        });
    }
    diagnostic.counterexample = Some(counterexample.into());

    let bit = Type::BIT;
    let controls = bound.controls.iter().map(|it| (&*it.0, &bit));
    let named = controls.chain(bound.signals.iter().map(|it| (it.0.name(), it.0.ty()))).enumerate();
    let waves = named
        .filter(|it| interface.clock.as_ref().is_none_or(|clock| clock.name != it.1.0))
        .map(|(place, (name, ty))| {
            let values: Vec<Option<BigInt>> =
                cycles.iter().map(|it| Some(ty.cut(&it.ports[place]))).collect();
            wave(name.into(), ty, &values)
        });
    let testbench =
        testbench::text(watched, &instance.header().unwrap_or_default(), stimulus, cycles, clause);
    let run = Some(Run { waves: waves.collect(), testbench });
    Ok(Failure { diagnostic, clause: Some(clause.written.clone()), run, searched: None })
}
