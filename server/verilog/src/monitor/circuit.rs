//! A root specification as a circuit: its inputs, its registers, and a verdict on each clause.

use super::history::{History, Obstacle, Style, exists};
use super::runs::{Pulses, control};
use super::unknown::{kept, lenient};
use super::{Clause, Source, memory};
use crate::module::port_signal;
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::design::Contract;
use stepwise_logic::{Binary, Expr, Ghost, Interface, Role, Signal};

pub struct Circuit {
    pub history: History,
    /// Each clause, and whether its instance that is due now holds. Assumptions come first.
    pub checks: Vec<(Clause, Expr)>,
    pub left_out: Vec<(Clause, Obstacle)>,
    pub running: Expr,
    /// T = 0
    pub starts: Expr,
    /// The next frame begins a run.
    pub ready: Expr,
}

/// An input of the monitor.
pub struct Tap {
    pub name: String,
    pub signal: Signal,
    pub source: Source,
}

/// The input from which a ghost of `any` value takes its value.
fn pick(ghost: &Signal) -> Signal {
    Signal::new(ghost.name(), ghost.ty().clone(), Role::Input)
}

/// The design's ports in their order, then its `var`s and the ghosts of `any` value.
pub fn taps(interface: &Interface, unbound: &[Signal]) -> Vec<Tap> {
    let tap =
        |signal: Signal, source| Tap { name: signal.name().replace('.', "_"), signal, source };
    let watch = |signal: &Signal| tap(signal.clone(), Source::Signal(signal.clone()));
    let mut taps = Vec::new();
    for port in &interface.ports {
        let signal = port_signal(interface, port);
        taps.push(signal.map_or_else(|| tap(control(port), Source::Control(port.clone())), watch));
        let pin = interface.pins.iter().find(|pin| Some(&pin.input) == signal);
        taps.extend(pin.iter().flat_map(|pin| pin.outputs()).map(watch));
    }
    taps.extend(interface.with_role(Role::Var).map(watch));
    taps.extend(interface.any.iter().map(|it| tap(pick(it), Source::Free(it.clone()))));
    taps.retain(|it| !it.signal.ty().is_large() && !unbound.contains(&it.signal));
    taps
}

/// `T = 0 ⇒ pre`
pub fn at_start(pre: Expr) -> Expr {
    Expr::binary(Binary::Implies, Expr::binary(Binary::Eq, Expr::time(), Expr::number(0)), pre)
}

/// The ghost behind `at_reset(signal)`. It reads its `init` one frame earlier than others do.
pub fn at_reset(signal: &Signal) -> Ghost {
    kept(&signal.at_reset(), signal)
}

/// What the declarations of several clocks say: that each reset is released at an edge of its own
/// clock, and each signal `at` a clock changes with that alone. True marks an assumption.
pub fn timing_clauses(interface: &Interface) -> Vec<(bool, Expr)> {
    let clocks = &interface.clocks;
    let pins = clocks.all().filter(|it| clocks.source(*it) == *it && clocks.reset(*it).is_some());
    let resets = pins
        .map(|it| (true, steady(&clocks.formula(Timing::InReset, it), &clocks.either_edge(it))));
    let signals = clocks.at.iter().map(|(signal, clock)| {
        (
            signal.role() == Role::Input,
            steady(&Expr::signal(signal), &clocks.formula(Timing::Edge, *clock)),
        )
    });
    resets.chain(signals).collect()
}

fn clauses(interface: &Interface, contract: &Contract) -> Vec<Clause> {
    let (pre, timing) = (contract.pre.conjuncts(), timing_clauses(interface));
    let of_timing =
        |side| Vec::from_iter(timing.iter().filter(|it| it.0 == side).map(|it| it.1.clone()));
    let parts = [
        ("env", true, contract.env.clone()),
        ("at_env", true, of_timing(true)),
        ("pre", false, pre),
        ("dur", false, contract.dur.clone()),
        ("at_dur", false, of_timing(false)),
    ];
    let each = parts.into_iter().flat_map(|(part, is_assumption, all)| {
        all.into_iter().enumerate().map(move |(position, written)| Clause {
            name: format!("{part}_{}", position + 1),
            is_assumption,
            formula: if part == "pre" { at_start(written.clone()) } else { written.clone() },
            written,
            holds: String::new(),
        })
    });
    each.collect()
}

impl Clause {
    /// Whether it comes from an `at` in the declarations.
    pub(super) fn is_timing(&self) -> bool {
        self.name.starts_with("at_")
    }
}

impl Circuit {
    pub fn of(
        interface: &Interface,
        contract: &Contract,
        style: Style,
        unbound: &[Signal],
        pulses: Option<&Pulses>,
    ) -> Self {
        let mut ghosts = interface.ghosts.clone();
        let suited = ghosts.iter().filter(|it| memory::suits(it, style));
        let mut by_word = Vec::from_iter(suited.map(|it| it.signal.clone()));
        ghosts.extend(interface.any.iter().map(|it| kept(it, &pick(it))));
        ghosts.extend(interface.inputs_at_reset().map(|(_, input)| at_reset(input)));
        // What is assumed of an unknown value may be what a promise rests on.
        let is_lenient = |it: &Clause| {
            style == Style::Simulation
                && (it.is_assumption || contract.env.iter().any(Expr::has_unknown))
        };
        loop {
            let mut history = History::new(style, ghosts.clone());
            (history.by_word, history.unbound) = (by_word.clone(), unbound.to_vec());
            let (mut checks, mut left_out) = (Vec::new(), Vec::new());
            for clause in clauses(interface, contract) {
                let formula = if is_lenient(&clause) {
                    lenient(&clause.formula)
                } else {
                    clause.formula.clone()
                };
                match history.due(&formula) {
                    Ok(holds) => checks.push((clause, holds)),
                    Err(obstacle) => left_out.push((clause, obstacle)),
                }
            }
            if !history.used_whole.is_empty() {
                by_word.retain(|it| !history.used_whole.contains(it));
                continue;
            }
            history.lasso.cover(&exists(1));
            let resets = history.resets(interface, pulses);
            let run = history.count(resets.as_ref(), true);
            checks.iter_mut().for_each(|(_, holds)| *holds = run.verdict(holds));
            let starts = Expr::all([run.running.clone(), Expr::not(run.counted(&exists(1)))]);
            let ready = resets.map_or(Expr::bool(false), |it| it.ready);
            return Self { history, checks, left_out, running: run.running, starts, ready };
        }
    }

    /// A wire or a register reads it, or a verdict does.
    pub fn signals_read(&self) -> Vec<Signal> {
        let values = self.history.wires.iter().chain(&self.history.registers).map(|it| &it.1);
        values.chain(self.checks.iter().map(|it| &it.1)).flat_map(Expr::signals).collect()
    }
}
