//! What the harness assumes and asserts, for a module and for all that it instantiates.

use crate::library::Library;
use crate::module::internal;
use crate::monitor::circuit::{at_reset, at_start, timing_clauses};
use crate::names::bare;
use crate::pins::is_of_pin;
use crate::tree::Declaration;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::clocks::{Cycles, Timing, Wiring};
use stepwise_logic::design::{Design, Trigger};
use stepwise_logic::{Expr, Ghost, Kind, Role, Signal};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Assumption,
    Guarantee,
    /// Asserted only so that the induction goes through.
    Lemma,
}

/// Where `T` counts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// That of the top module's run.
    Run,
    /// For an instance with first values that the top module's reset does not reach.
    PowerUp,
}

pub struct Claim {
    pub start: Start,
    pub purpose: Purpose,
    /// Such as `dur_2`, or `u.lemma_1` inside an instance.
    pub name: String,
    /// As the source has it.
    pub written: Expr,
    /// Over the signals of the flattened design.
    pub clause: Expr,
}

/// A signal inside the design, which the harness reads after flattening.
pub struct Probe {
    pub signal: Signal,
    /// The names of the instances around it, each with a dot.
    pub path: String,
    pub declaration: Declaration,
}

/// With several clocks, a register that a reset holds at its first value. A clock may stand still
/// for any time, so no induction is deep enough to find that out.
pub struct Held {
    pub register: Signal,
    pub value: Expr,
    /// Those of its clock.
    pub edge: Expr,
    pub in_reset: Expr,
}

#[derive(Default)]
pub struct Claims {
    pub held: Vec<Held>,
    pub claims: Vec<Claim>,
    pub probes: Vec<Probe>,
    /// That of an `at_reset(x)` reads its `init` one frame earlier.
    pub ghosts: Vec<Ghost>,
    /// The ghosts of `any` value that nothing binds.
    pub any: Vec<Signal>,
    /// What each register starts a run with.
    pub initial: Vec<(Start, Signal, Expr)>,
    /// The arrays that are constants in the Verilog.
    pub tables: Vec<(Signal, BigInt)>,
    /// Whether some process waits on an edge or is a latch.
    pub has_events: bool,
    /// Whether a probe is on a register with a power-up value.
    pub reads_power_up_value: bool,
}

impl Claims {
    pub fn of(design: &Design, library: &Library) -> Self {
        let mut claims = Self::default();
        claims.add(design, "", Start::Run, &FxHashMap::default(), library);
        claims.held.retain(|it| !it.in_reset.is_false() && it.value.signals().is_empty());
        claims.claims.sort_by_key(|claim| claim.purpose as u8);
        claims
    }

    /// Gives the flattened signal for each of the design's own. `bound` has what the module around it
    /// makes of those that stay the same through a run.
    fn add(
        &mut self,
        design: &Design,
        path: &str,
        start: Start,
        bound: &FxHashMap<Signal, Expr>,
        library: &Library,
    ) -> FxHashMap<Signal, Signal> {
        let entry = if path.is_empty() { library.outermost(design) } else { library.inner(design) };
        let (interface, built) = (&design.interface, &entry.built);
        let ports =
            interface.signals.iter().filter(|signal| built.ports.contains_key(signal.name()));
        let ghosts = interface.ghosts.iter().map(|ghost| &ghost.signal);
        let mut flat = FxHashMap::default();
        for signal in ports.chain(internal(design)).chain(ghosts) {
            let renamed =
                Signal::new(format!("{path}{}", signal.name()), signal.ty().clone(), signal.role());
            if let Some(bits) = built.tables.get(signal) {
                self.tables.push((renamed.clone(), bits.clone()));
            } else if built.signals.contains_key(signal) && !built.ports.contains_key(signal.name())
                || signal.role() != Role::Ghost && !path.is_empty()
            {
                self.reads_power_up_value |=
                    !interface.has_reset() && design.initial_value(signal).is_some();
                let declaration = built.signals[signal].clone();
                self.probes.push(Probe { signal: renamed.clone(), path: path.into(), declaration });
            }
            if signal.role() != Role::Ghost && interface.samples_at_reset() {
                flat.insert(signal.at_reset(), renamed.at_reset());
                self.ghosts.push(at_reset(&renamed));
            }
            flat.insert(signal.clone(), renamed);
        }
        for ghost in interface.any.iter().filter(|it| !bound.contains_key(it)) {
            let free =
                Signal::new(format!("{path}{}", ghost.name()), ghost.ty().clone(), Role::Any);
            flat.insert(ghost.clone(), free.clone());
            self.any.push(free);
        }
        for (instance, name) in design.instances.iter().zip(&built.instances) {
            let restarts = instance.design.interface.has_reset() == interface.has_reset()
                || instance.design.starts_anywhere();
            let wiring = instance.wiring(design);
            let ports = instance.inputs.iter().filter(|_| interface.samples_at_reset());
            let at_reset = ports.map(|(port, value)| (port.at_reset(), value.at_reset()));
            let given = instance.picks.iter().cloned().chain(at_reset).chain(wiring.timing());
            let given = given.map(|(it, value)| (it, flattened(&value, &flat, bound))).collect();
            let before = [self.claims.len(), self.ghosts.len(), self.initial.len()];
            let inner = self.add(
                &instance.design,
                &format!("{path}{}.", bare(name)),
                if restarts { start } else { Start::PowerUp },
                &given,
                library,
            );
            if instance.has_own_frames {
                let owner = format!("{path}{}", bare(name));
                self.in_outer_frames(&owner, &wiring, before, |it| flattened(&it, &flat, bound));
            }
            let stand_ins = instance
                .hidden
                .iter()
                .filter_map(|(it, stand_in)| Some((stand_in.clone(), inner.get(it)?.clone())));
            flat.extend(stand_ins);
            let pins = instance.outputs.iter().filter(|(port, _)| is_of_pin(instance, port));
            flat.extend(pins.map(|(port, signal)| (signal.clone(), inner[port].clone())));
        }
        let is_event =
            |trigger: &Trigger| matches!(trigger, Trigger::Edge { .. } | Trigger::Latch(_));
        self.has_events |= design.processes.iter().any(|process| is_event(&process.trigger));
        let rename = |expr: &Expr| flattened(expr, &flat, bound);
        for Ghost { signal, init, next, restart } in &interface.ghosts {
            self.ghosts.push(Ghost {
                signal: flat[signal].clone(),
                init: rename(init),
                next: rename(next),
                restart: rename(restart),
            });
        }
        let initial = design.initial.iter();
        self.initial
            .extend(initial.map(|(signal, value)| (start, flat[signal].clone(), rename(value))));
        // Without a clock it has no state, and what it assumes may be false before the first reset.
        if start == Start::PowerUp && !interface.has_clock() {
            return flat;
        }
        let (contract, is_top) = (&design.contract, path.is_empty());
        let pre: Vec<Expr> = contract.pre.conjuncts().into_iter().map(at_start).collect();
        let promise = if is_top { Purpose::Guarantee } else { Purpose::Lemma };
        let mut lemmas: Vec<Expr> = Vec::new();
        for lemma in design.lemmas.iter().flat_map(Expr::conjuncts) {
            let is_known = lemma.signals().iter().all(|it| {
                it.role() == Role::Timing || flat.contains_key(it) || bound.contains_key(it)
            });
            if is_known && !contract.dur.contains(&lemma) && !lemmas.contains(&lemma) {
                lemmas.push(lemma);
            }
        }
        for process in &design.processes {
            let Trigger::Tick(clock) = process.trigger else { continue };
            let [edge, in_reset] = [Timing::Edge, Timing::InReset]
                .map(|it| rename(&interface.clocks.formula(it, clock)));
            for (register, value) in
                design.initial.iter().filter(|it| process.drives.contains(&it.0))
            {
                let (register, value) = (flat[register].clone(), rename(value));
                self.held.push(Held {
                    register,
                    value,
                    edge: edge.clone(),
                    in_reset: in_reset.clone(),
                });
            }
        }
        let timing = if is_top { timing_clauses(interface) } else { Vec::new() };
        let [at_env, at_dur] = [true, false].map(|side| {
            Vec::from_iter(timing.iter().filter(|it| it.0 == side).map(|it| it.1.clone()))
        });
        let env = if is_top { &contract.env[..] } else { &[] };
        for (kind, purpose, clauses) in [
            ("env", Purpose::Assumption, env),
            ("at_env", Purpose::Assumption, &at_env),
            ("at_dur", promise, &at_dur),
            ("pre", promise, &pre),
            ("dur", promise, &contract.dur),
            ("lemma", Purpose::Lemma, &lemmas),
        ] {
            for (position, written) in clauses.iter().enumerate() {
                let (name, clause) = (format!("{path}{kind}_{}", position + 1), rename(written));
                self.claims.push(Claim { start, purpose, name, written: written.clone(), clause });
            }
        }
        flat
    }

    /// Restates all that was added for an instance whose frames are only some of those around it.
    /// `before` has how many claims, ghosts and first values there were without it.
    fn in_outer_frames(
        &mut self,
        owner: &str,
        wiring: &Wiring,
        before: [usize; 3],
        here: impl Fn(Expr) -> Expr,
    ) {
        let is_several = !wiring.inner.clocks.is_empty();
        let [ticks, held] = match is_several {
            true => [wiring.some_edge(), Expr::bool(false)].map(&here),
            false => [Timing::Tick, Timing::InReset].map(|it| here(wiring.formula(it, 0))),
        };
        // Edges, and inputs that follow the other edge of the pin, count only in a cycle's last frame.
        let has_halves = wiring.bound.iter().any(|it| wiring.outer.clocks.twin(*it).is_some());
        let is_late =
            |it: &Signal| it.role() == Role::Timing || has_halves && it.role() == Role::Input;
        let (mut cycles, mut lost) = (Cycles::new(owner, ticks, held.clone()), Vec::new());
        for ghost in self.ghosts[before[1]..].iter_mut().filter(|it| !it.signal.is_at_reset()) {
            match cycles.ghost(ghost) {
                Some(restated) => *ghost = restated,
                None => lost.push(ghost.signal.clone()),
            }
        }
        // These only help the induction, so one that cannot be restated may go.
        for claim in self.claims.split_off(before[0]) {
            let read = claim.clause.signals();
            let clause = match read.iter().any(is_late) {
                true => cycles.at_tick(&claim.clause),
                false => cycles.clause(&claim.clause),
            };
            self.claims
                .extend(clause.filter(|_| lost.is_empty()).map(|clause| Claim { clause, ..claim }));
        }
        self.ghosts.extend(cycles.into_ghosts());
        for (start, register, value) in self.initial.split_off(before[2]) {
            if start == Start::Run && !is_several {
                let edge = here(wiring.formula(Timing::Edge, 0));
                self.held.push(Held { register, value, edge, in_reset: held.clone() });
            }
        }
    }
}

fn flattened(
    expr: &Expr,
    flat: &FxHashMap<Signal, Signal>,
    bound: &FxHashMap<Signal, Expr>,
) -> Expr {
    expr.rewrite(&mut |it| match it.kind() {
        Kind::Signal(signal) => bound.get(signal).cloned().or(flat.get(signal).map(Expr::signal)),
        _ => None,
    })
}
