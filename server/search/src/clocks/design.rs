//! Solves a specification for one clock at a time, and gives registers to what the code reads.

use super::counts_frames;
use super::domains::Domains;
use crate::context::Start;
use crate::history::{Lowered, later};
use crate::polish::polish;
use crate::process::pinned;
use crate::solve::{Solution, Solver, closed};
use crate::start::{self, Liking};
use crate::step::no_code_for;
use crate::terms::{
    Values, as_signal, assigned, binary, cast, distinct, mentions_any, not, read, substitute,
};
use crate::{age, simplify::simplify};
use num_bigint::BigInt;
use stepwise_check::{Extent, ProcessSpec};
use stepwise_kernel::reads::read_when_due;
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Type};

/// How code reads a signal of another clock.
pub(super) enum Crossing {
    /// These outputs are each the second of two registers in a row, or its inverse.
    Followed(Vec<Follower>),
    /// Through two registers of its own.
    Synchronized,
    Direct,
}

#[derive(Clone)]
pub(super) struct Follower {
    pub output: Signal,
    pub source: Signal,
    pub is_inverted: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Register {
    pub signal: Signal,
    pub clock: usize,
    pub next: Expr,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Design {
    /// The registers to introduce, and what for.
    pub added: Vec<(Signal, &'static str)>,
    pub start: Start,
    /// They read no wire.
    pub registers: Vec<Register>,
    /// Each may read those before it.
    pub wires: Solution,
    /// What the registers for ghosts hold, and the promises that read no wire.
    pub meanings: Vec<Expr>,
}

struct Builder<'a> {
    domains: &'a Domains<'a>,
    spec: &'a ProcessSpec,
    crossing: &'a Crossing,
    /// The signals of the frame that are state.
    stored: Vec<Signal>,
    /// What code reads for each ghost.
    places: Values,
    /// For a signal and a clock, the second of the two registers that bring it there.
    arrivals: Vec<(Signal, usize, Signal)>,
    design: Design,
}

impl Design {
    /// With `starts_all`, each register that can have a first value has one.
    pub fn new(
        domains: &Domains,
        spec: &ProcessSpec,
        crossing: &Crossing,
        starts_all: bool,
    ) -> Lowered<Self> {
        let (stored, places, arrivals, design) = Default::default();
        let mut builder = Builder { domains, spec, crossing, stored, places, arrivals, design };
        builder.choose_state();
        builder.solve()?;
        builder.hold_ghosts();
        let Builder { mut design, places, .. } = builder;
        design.wires.iter_mut().for_each(|(_, it)| *it = polish(&substitute(it, &places)));
        let wires = closed(&design.wires);
        for Register { signal, clock, next } in &mut design.registers {
            *next = polish(&substitute(&substitute(next, &places), &wires));
            let has_value = domains.context.is_initialized(signal)
                || design.start.iter().any(|it| it.0 == *signal);
            if starts_all && !has_value && domains.can_start(*clock) && !signal.ty().is_array() {
                design.start.push((signal.clone(), BigInt::ZERO));
            }
        }
        Ok(design)
    }

    pub fn never_changes(&self, signal: &Signal) -> bool {
        let nexts = self.registers.iter().map(|it| (&it.signal, &it.next));
        let mut values = nexts.chain(self.wires.iter().map(|(it, value)| (it, value)));
        values.any(|(it, value)| {
            it == signal && (value.constant().is_some() || *value == read(signal))
        })
    }

    /// Such a crossing would carry nothing.
    pub fn follows_a_constant(&self, crossing: &Crossing) -> bool {
        matches!(crossing, Crossing::Followed(all) if all.iter().any(|it| self.never_changes(&it.source)))
    }
}

impl<'a> Builder<'a> {
    fn followers(&self) -> &'a [Follower] {
        if let Crossing::Followed(all) = self.crossing { all } else { &[] }
    }

    /// The clauses that say what a frame or the next holds. The checker judges the rest.
    fn clauses(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        self.spec.dur.iter().filter(|it| !counts_frames(it))
    }

    fn can_hold(&self, ghost: &Signal) -> bool {
        self.domains.can_hold(ghost, matches!(self.crossing, Crossing::Direct))
    }

    fn choose_state(&mut self) {
        let (domains, frame) = (self.domains, &self.spec.frame);
        let mut stored = pinned(domains.context, self.spec);
        stored.extend(self.followers().iter().flat_map(|it| [&it.output, &it.source]).cloned());
        for clause in self.clauses() {
            if clause.lookahead() > 0 {
                stored.extend(read_when_due(clause, &domains.context.ghosts));
            } else if let Some((signal, ghost)) = self.mirror(clause) {
                self.places.entry(ghost).or_insert(read(&signal));
                stored.push(signal);
            }
            // Only a register may cross.
            let read = Vec::from_iter(clause.signals().into_iter().filter(|it| frame.contains(it)));
            let readers = Vec::from_iter(read.iter().filter_map(|it| domains.clocks.of(it)));
            let crosses = |it: &Signal| readers.iter().any(|clock| domains.is_foreign(it, *clock));
            stored.extend(read.iter().filter(|it| clause.lookahead() > 0 && crosses(it)).cloned());
        }
        self.stored = frame.iter().filter(|it| stored.contains(it)).cloned().collect();
    }

    /// The signal that `clause` equates with a ghost of one clock, and that ghost.
    fn mirror(&self, clause: &Expr) -> Option<(Signal, Signal)> {
        let Kind::Binary(Binary::Eq | Binary::Iff, a, b) = clause.kind() else { return None };
        let (a, b) = (as_signal(a)?, as_signal(b)?);
        let (signal, ghost) = if a.role() == Role::Ghost { (b, a) } else { (a, b) };
        let fits = self.spec.frame.contains(signal) && signal.ty() == ghost.ty();
        (fits && self.can_hold(ghost) && self.domains.of(ghost).len() == 1)
            .then(|| (signal.clone(), ghost.clone()))
    }

    fn solve(&mut self) -> Lowered<()> {
        let (domains, context, spec) = (self.domains, self.domains.context, self.spec);
        let wires =
            Vec::from_iter(spec.frame.iter().filter(|it| !self.stored.contains(it)).cloned());
        let (ahead, present): (Vec<&Expr>, Vec<&Expr>) =
            self.clauses().partition(|it| it.lookahead() > 0);
        let (of_wires, held): (Vec<&Expr>, Vec<&Expr>) =
            present.into_iter().partition(|it| mentions_any(it, &wires));
        let held = Vec::from_iter(held.into_iter().cloned());
        self.design.start = start::values(context, spec, &self.stored, &held, Liking::Zeros)?;
        let env = spec.env.iter().filter(|it| it.extent == Extent::Due).map(|it| &it.clause);
        let env = env.filter(|it| !it.is_timed() && !mentions_any(it, &wires));
        let facts = Vec::from_iter(env.chain(&held).map(age::late));

        let of_wires = Vec::from_iter(of_wires.into_iter().map(age::late));
        self.solve_wires(&wires, &facts, &of_wires)?;
        let settled = self.design.wires.iter().map(|(it, value)| assigned(read(it), value.clone()));
        let facts = Vec::from_iter(facts.into_iter().chain(settled));
        let goals = ahead.into_iter().map(|it| domains.flat(&age::late(it)));
        let goals =
            Vec::from_iter(goals.chain(held.iter().map(|it| domains.following(&age::late(it)))));
        let mut nexts = Vec::new();
        for clock in domains.clocks.all() {
            nexts.extend(self.solve_clock(clock, &facts, &goals)?);
        }
        for signal in self.stored.clone() {
            match self.followers().iter().find(|it| it.output == signal) {
                Some(follower) => self.follow(follower),
                None => self.store(&signal, &nexts)?,
            }
        }
        let wires = Vec::from_iter(self.design.wires.iter().map(|it| it.0.clone()));
        let is_invariant = |it: &Expr| !mentions_any(it, &wires) && self.is_of_state(it);
        let held = Vec::from_iter(held.into_iter().filter(is_invariant));
        self.design.meanings.extend(held);
        Ok(())
    }

    fn is_of_state(&self, formula: &Expr) -> bool {
        !formula.signals().iter().any(|it| self.domains.clocks.edges().contains(it))
    }

    /// Logic cannot tell how a frame will end, so it must do for every way.
    fn solve_wires(&mut self, wires: &[Signal], facts: &[Expr], goals: &[Expr]) -> Lowered<()> {
        let domains = self.domains;
        let endings = || domains.clocks.all().map(Some).chain([None]);
        let each = |goal: &Expr| match self.is_of_state(goal) {
            true => vec![goal.clone()],
            false => endings().map(|it| domains.at_edge(goal, it)).collect(),
        };
        let goals = distinct(goals.iter().flat_map(each));
        let solution = self.solved(facts.to_vec(), &goals, wires, Values::default())?;
        for (wire, value) in solution {
            let value = match domains.clocks.of(&wire) {
                Some(clock) => self.brought(&value, clock),
                None => value,
            };
            self.design.wires.push((wire, value));
        }
        Ok(())
    }

    /// What changes if only this clock has an edge, and all that is another clock's keeps still.
    fn solve_clock(
        &mut self,
        clock: usize,
        facts: &[Expr],
        goals: &[Expr],
    ) -> Lowered<Vec<Register>> {
        let (domains, clocks) = (self.domains, self.domains.clocks);
        let is_own = |it: &&Signal| {
            clocks.of(it).is_none_or(|it| it == clock)
                && self.followers().iter().all(|follower| follower.output != **it)
        };
        let own = Vec::from_iter(self.stored.iter().filter(is_own).cloned());
        let all = domains.context.derivation.interface.signals.iter().chain(&self.stored);
        let stays = |it: &&Signal| {
            domains.is_foreign(it, clock) || clocks.of(it).is_some_and(|it| it != clock)
        };
        let mut still: Values = all.filter(stays).map(|it| (later(it), read(it))).collect();
        still.extend(
            clocks.signal(Timing::InReset, clock).map(|it| (later(&it), Expr::bool(false))),
        );
        let here = |it: &Expr| substitute(&domains.at_edge(it, Some(clock)), &still).conjuncts();
        let unknowns = Vec::from_iter(own.iter().map(later));
        let defaults: Values = own.iter().map(|it| (later(it), read(it))).collect();
        let (facts, goals) = (facts.iter().flat_map(here), goals.iter().flat_map(here));
        let goals = Vec::from_iter(goals.filter(|it| mentions_any(it, &unknowns)));
        let values = closed(&self.solved(facts.collect(), &goals, &unknowns, defaults)?);
        let mut changes = Vec::new();
        for signal in own {
            let next = &values[&later(&signal)];
            let kept = assigned(read(&signal), next.clone());
            let is_mirror = |ghost: &Signal| self.places[ghost] == read(&signal);
            let has_other_clock =
                self.places.keys().any(|it| is_mirror(it) && domains.of(it) != [clock]);
            if !has_other_clock && !domains.context.oracle.entails(&[], &kept) {
                changes.push(Register { signal, clock, next: self.brought(next, clock) });
            }
        }
        Ok(changes)
    }

    fn solved(
        &self,
        facts: Vec<Expr>,
        goals: &[Expr],
        unknowns: &[Signal],
        defaults: Values,
    ) -> Lowered<Solution> {
        let readable = |it: &Signal| match it.role() {
            Role::Ghost => self.can_hold(it),
            role => !matches!(role, Role::Fixed | Role::Any | Role::Timing),
        };
        let mut solver = Solver::new(self.domains.context.oracle, facts, &readable);
        solver.defaults = defaults;
        solver.solve(goals, unknowns).map_err(|open| no_code_for(&open))
    }

    /// `value`, as code on this clock may read it.
    fn brought(&mut self, value: &Expr, clock: usize) -> Expr {
        if matches!(self.crossing, Crossing::Direct) {
            return value.clone();
        }
        let (domains, mut arrived) = (self.domains, Values::default());
        let crosses = |it: &Signal| domains.is_foreign(it, clock) && !it.ty().is_array();
        for source in value.signals().into_iter().filter(crosses) {
            let known = self.arrivals.iter().find(|it| it.0 == source && it.1 == clock);
            let second = known.map(|it| it.2.clone()).unwrap_or_else(|| {
                let first = self.first_value(&source).unwrap_or_default();
                let caught = self.stage(&source, "caught", clock, read(&source), &first);
                let second = self.stage(&source, "synced", clock, read(&caught), &first);
                self.arrivals.push((source.clone(), clock, second.clone()));
                second
            });
            arrived.insert(source, read(&second));
        }
        substitute(value, &arrived)
    }

    fn follow(&mut self, Follower { output, source, is_inverted }: &Follower) {
        let clock = self.domains.clocks.of(output).expect("a follower is declared at a clock");
        let flipped = |it: BigInt| if *is_inverted { 1 - it } else { it };
        let given = self.first_value(output);
        let first = given.clone().map(flipped).or(self.first_value(source)).unwrap_or_default();
        let caught = read(&self.stage(source, "caught", clock, read(source), &first));
        if *is_inverted {
            // No logic may stand between the two registers.
            let second = read(&self.stage(source, "synced", clock, caught, &first));
            self.design.start.retain(|it| it.0 != *output);
            return self.design.wires.insert(0, (output.clone(), not(second)));
        }
        self.start_at(output, clock, given.is_none().then_some(first));
        self.design.registers.push(Register { signal: output.clone(), clock, next: caught });
    }

    fn stage(
        &mut self,
        of: &Signal,
        role: &str,
        clock: usize,
        next: Expr,
        first: &BigInt,
    ) -> Signal {
        let purpose = "a level crosses through two registers in a row";
        let signal = self.add(&format!("{}_{role}", of.name()), of.ty(), purpose);
        self.start_at(&signal, clock, Some(first.clone()));
        self.design.registers.push(Register { signal: signal.clone(), clock, next });
        signal
    }

    fn store(&mut self, signal: &Signal, changes: &[Register]) -> Lowered<()> {
        let own = Vec::from_iter(changes.iter().filter(|it| it.signal == *signal).cloned());
        let clocks = Vec::from_iter(own.iter().map(|it| it.clock));
        match &own[..] {
            [] => {
                let can_start = self.domains.clocks.all().find(|it| self.domains.can_start(*it));
                let clock = self.domains.clocks.of(signal).or(can_start).unwrap_or(0);
                self.design.registers.push(Register {
                    signal: signal.clone(),
                    clock,
                    next: read(signal),
                });
            }
            [only] => self.design.registers.push(only.clone()),
            [a, b] if self.domains.pins(&clocks).len() == 1 && !signal.ty().is_array() => {
                let first = self.first_value(signal);
                self.design.start.retain(|it| it.0 != *signal);
                let value = self.halves([a, b], first);
                self.design.wires.insert(0, (signal.clone(), value));
            }
            _ => {
                return Err(format!(
                    "`{}` would change with both `{}` and `{}`, and a register has one clock",
                    signal.name(),
                    self.domains.clocks.name(clocks[0]),
                    self.domains.clocks.name(clocks[1]),
                ));
            }
        }
        Ok(())
    }

    /// A value that changes at both edges of a pin. Each edge loads what makes `a ^ b` come out right.
    fn halves(&mut self, edges: [&Register; 2], first: Option<BigInt>) -> Expr {
        let whole = &edges[0].signal;
        let bits = Type::unsigned(whole.width());
        let halves = edges.map(|it| {
            let name = format!("{}_{}", whole.name(), self.domains.clocks.name(it.clock));
            self.add(&name, &bits, "what changes at both edges is the `^` of two registers")
        });
        let firsts = [first.as_ref().map(|it| bits.cut(it)), first.map(|_| BigInt::ZERO)];
        for (side, first) in firsts.into_iter().enumerate() {
            let Register { clock, next, .. } = edges[side];
            let next = binary(Binary::BitXor, cast(&bits, next.clone()), read(&halves[1 - side]));
            // In a simulator, a half with no value would keep the other from ever having one.
            self.start_at(&halves[side], *clock, first.or(Some(BigInt::ZERO)));
            self.design.registers.push(Register {
                signal: halves[side].clone(),
                clock: *clock,
                next,
            });
        }
        cast(whole.ty(), binary(Binary::BitXor, read(&halves[0]), read(&halves[1])))
    }

    /// Gives registers to the ghosts that the code reads, and to those that these read in turn.
    fn hold_ghosts(&mut self) {
        loop {
            let Design { registers, wires, .. } = &self.design;
            let values = registers.iter().map(|it| &it.next).chain(wires.iter().map(|it| &it.1));
            let is_open = |it: &Signal| it.role() == Role::Ghost && !self.places.contains_key(it);
            let Some(signal) = values.flat_map(Expr::signals).find(is_open) else { return };
            let ghost = &self.domains.context.ghosts[&signal];
            let change = |clock: usize| {
                let next = simplify(&self.domains.at_edge(&ghost.next, Some(clock)));
                Register { signal: signal.clone(), clock, next }
            };
            let changes = Vec::from_iter(self.domains.of(&signal).into_iter().map(change));
            let place = match &changes[..] {
                [a, b] => self.halves([a, b], ghost.init.constant()),
                [only, ..] => {
                    let name = format!("{}_reg", signal.name());
                    let register = self.add(&name, signal.ty(), "hold the ghost state");
                    self.start_at(&register, only.clock, ghost.init.constant());
                    self.design
                        .registers
                        .push(Register { signal: register.clone(), ..only.clone() });
                    read(&register)
                }
                [] => cast(signal.ty(), ghost.init.clone()),
            };
            self.design.meanings.push(Expr::binary(Binary::Eq, place.clone(), read(&signal)));
            self.places.insert(signal, place);
        }
    }

    fn add(&mut self, name: &str, ty: &Type, purpose: &'static str) -> Signal {
        let others = Vec::from_iter(self.design.added.iter().map(|it| it.0.clone()));
        let signal =
            Signal::new(self.domains.context.fresh_name(name, &others), ty.clone(), Role::Var);
        self.design.added.push((signal.clone(), purpose));
        signal
    }

    fn start_at(&mut self, register: &Signal, clock: usize, first: Option<BigInt>) {
        let first = first.filter(|_| self.domains.can_start(clock));
        self.design.start.extend(first.map(|it| (register.clone(), it)));
    }

    fn first_value(&self, signal: &Signal) -> Option<BigInt> {
        let context = self.domains.context;
        let chosen = self.design.start.iter().find(|it| it.0 == *signal).map(|it| &it.1);
        let given = chosen.or(context.initial.get(signal)).cloned();
        given.or_else(|| context.ghosts.get(signal)?.init.constant())
    }
}
