//! Keeps those guesses at an invariant that hold together, if the specification follows from them.

use crate::candidates;
use crate::context::Context;
use crate::induction::fewest;
use crate::machine::Machine;
use crate::start;
use crate::terms::{binary, distinct, int, read, subterms};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::cell::{Cell, RefCell};
use stepwise_check::{Assumption, ProcessSpec};
use stepwise_kernel::claim::Query;
use stepwise_kernel::encode::{Encoded, Encoder, Window};
use stepwise_kernel::reads::extent;
use stepwise_logic::{Binary, Expr, Holds, Kind, Role, Signal, Type};
use stepwise_prover::Answer;

/// A wrong change most often shows in this many frames.
const FIRST_FRAMES: u32 = 4;
const MOST_POINTERS: usize = 4;
const WIDEST_POINTER: u32 = 29;

pub(super) struct Judge<'a> {
    pub context: &'a Context<'a>,
    pub spec: &'a ProcessSpec,
    /// The usual guesses that failed on a machine that works.
    refuted: RefCell<FxHashSet<Expr>>,
    /// Whether a question stayed open. Others about the same machine would be as slow.
    is_stuck: Cell<bool>,
    /// The last answer of `facts`.
    known: RefCell<Option<(Machine, Vec<Expr>)>>,
}

impl<'a> Judge<'a> {
    pub fn new(context: &'a Context<'a>, spec: &'a ProcessSpec) -> Self {
        let (refuted, is_stuck, known) = Default::default();
        Self { context, spec, refuted, is_stuck, known }
    }

    /// `machine` with meanings that prove it. Those not among `old` stay only if they are needed.
    pub fn proved(&self, machine: &Machine, old: &[Expr]) -> Option<Machine> {
        let (duties, own) = (&self.spec.dur, distinct(machine.meanings.iter().cloned()));
        for frame in 0..extent(duties) + self.first_frames() {
            let broken = self.broken(machine, Window::Exactly(frame), &[], duties)?;
            broken.is_empty().then_some(())?;
        }
        let meanings = self.sift(machine, &[], duties, own.clone()).or_else(|| {
            let usual = self.usual(machine);
            let kept =
                self.sift(machine, &[], duties, distinct(own.into_iter().chain(usual.clone())))?;
            self.refuted.borrow_mut().extend(usual.into_iter().filter(|it| !kept.contains(it)));
            Some(kept)
        })?;
        let proved = Machine { meanings, ..machine.clone() };
        // Ties and bounds say what the registers are, so they stay without a trial.
        let is_plain = |it: &&Expr| matches!(it.kind(), Kind::Binary(Binary::Eq | Binary::Lt, ..));
        let kept = Vec::from_iter(machine.meanings.iter().filter(is_plain).chain(old).cloned());
        Some(Machine { meanings: self.needed(&proved, &kept), ..proved })
    }

    /// The ghost arrays that take a value for each word at once, as a queue does.
    fn moving_words(&self) -> impl Iterator<Item = &Signal> {
        let moves = |it: &Expr| it.ty().is_array() && matches!(it.kind(), Kind::Bind { .. });
        let ghosts = self.context.ghosts.values();
        ghosts.filter(move |it| it.next.find(moves).is_some()).map(|it| &it.signal)
    }

    /// The prover follows a word of a large array through few moves.
    fn first_frames(&self) -> u32 {
        if self.moving_words().any(|it| it.ty().is_deep()) { 1 } else { FIRST_FRAMES }
    }

    /// The meanings among `kept`, and those of the others that the proof cannot do without.
    fn needed(&self, machine: &Machine, kept: &[Expr]) -> Vec<Expr> {
        let (kept, others): (Vec<Expr>, Vec<Expr>) =
            machine.meanings.iter().cloned().partition(|it| kept.contains(it));
        let suffices = |others: &[Expr]| {
            let goals = [&self.spec.dur, &kept, others].concat();
            self.broken(machine, self.window(&goals), &[], &goals).is_some_and(|it| it.is_empty())
        };
        let others = fewest(others, suffices);
        [kept, others].concat()
    }

    /// What else is always true of the registers of a machine that works.
    pub fn facts(&self, machine: &Machine) -> Vec<Expr> {
        if let Some((_, facts)) = self.known.borrow().as_ref().filter(|it| it.0 == *machine) {
            return facts.clone();
        }
        let is_own =
            |it: &Expr| !it.is_timed() && it.signals().iter().all(|it| it.role() != Role::Ghost);
        let [guesses, given] = [self.usual(machine), machine.meanings.clone()]
            .map(|it| Vec::from_iter(it.into_iter().filter(is_own)));
        let facts = self.sift(machine, &given, &[], guesses.clone()).unwrap_or_default();
        self.refuted.borrow_mut().extend(guesses.into_iter().filter(|it| !facts.contains(it)));
        self.known.replace(Some((machine.clone(), facts.clone())));
        facts
    }

    /// A number that an unsigned register always stays below.
    pub fn end(&self, machine: &Machine, register: &Signal) -> BigInt {
        let known = [self.facts(machine), machine.meanings.clone()].concat();
        let holds = |end: &BigInt| known.contains(&below(register, end));
        let ends = ends(machine, register).into_iter().filter(holds);
        ends.min().unwrap_or(BigInt::from(1) << register.width())
    }

    /// The registers and ghosts that may say which words of an array are in use.
    pub fn pointers(&self, machine: &Machine, length: u32) -> Vec<Signal> {
        let ghosts = self.context.derivation.interface.ghosts.iter().map(|it| &it.signal);
        let own = machine.registers.iter().map(|it| &it.0).filter(|it| !machine.is_added(it));
        let bits = length.next_power_of_two().ilog2();
        let fits = |it: &&Signal| is_count(it) && (bits..=WIDEST_POINTER).contains(&it.width());
        let mut all: Vec<Signal> = ghosts.chain(own).filter(fits).cloned().collect();
        all.sort_by_key(Signal::width);
        all.truncate(MOST_POINTERS);
        all
    }

    fn usual(&self, machine: &Machine) -> Vec<Expr> {
        let registers: Vec<Signal> = machine.registers.iter().map(|it| it.0.clone()).collect();
        let mut guesses = Vec::new();
        for (at, register) in registers.iter().enumerate() {
            if let Type::Array { length, .. } = register.ty() {
                guesses.extend(spans(&self.pointers(machine, *length), *length));
                continue;
            }
            let peers = registers[..at].iter().filter(|it| it.ty() == register.ty());
            guesses.extend(peers.map(|it| Expr::binary(Binary::Eq, read(it), read(register))));
            let start = machine.start_of(register).map(|it| (register.clone(), it.clone()));
            guesses.extend(start.as_ref().map(start::equation));
            guesses.extend(ends(machine, register).iter().map(|end| below(register, end)));
        }
        guesses.extend(candidates::for_state(self.context, self.spec, &registers));
        let refuted = self.refuted.borrow();
        distinct(guesses.into_iter().filter(|it| !refuted.contains(it) && it.single().is_none()))
    }

    /// `None` if a duty fails, or a question stays open.
    fn sift(
        &self,
        machine: &Machine,
        given: &[Expr],
        duties: &[Expr],
        mut guesses: Vec<Expr>,
    ) -> Option<Vec<Expr>> {
        // Most guesses fail at once, where they are quicker to try.
        let early =
            if guesses.iter().any(|it| it.holds(Holds::DEEP)) { self.first_frames() } else { 1 };
        for frame in (0..early).map(Some).chain([None]) {
            loop {
                let goals = [duties, &guesses].concat();
                let window = frame.map_or(self.window(&goals), Window::Exactly);
                let broken = self.broken(machine, window, given, &goals)?;
                if broken.is_empty() {
                    break;
                } else if duties.iter().any(|it| broken.contains(it)) {
                    return None;
                }
                guesses.retain(|it| !broken.contains(it));
            }
        }
        Some(guesses)
    }

    fn window(&self, goals: &[Expr]) -> Window {
        let env = extent(self.spec.env.iter().map(|it| &it.clause));
        Window::Any { depth: extent(goals) + env + 1 }
    }

    /// Some goals that fail together. `None` if the question stays open.
    fn broken(
        &self,
        machine: &Machine,
        window: Window,
        given: &[Expr],
        goals: &[Expr],
    ) -> Option<FxHashSet<Expr>> {
        if self.is_stuck.get() || self.context.is_late() {
            return None;
        }
        let oracle = self.context.oracle;
        let design = [machine.register_clauses(), machine.wire_clauses(), given.to_vec()].concat();
        let is_deep = design.iter().chain(goals).any(|it| it.holds(Holds::DEEP));
        let given = self.spec.env.iter().cloned().chain(design.into_iter().map(Assumption::due));
        let starts = machine.start.iter().map(start::equation);
        let pre = Expr::all([self.spec.pre.clone()].into_iter().chain(starts));
        let budget = oracle.long_budget();
        let given = Vec::from_iter(given);
        let stated = |window: Window, is_sparse: bool| -> Encoded<_> {
            let encoder = Encoder::new(&self.context.ghosts, window, &budget);
            let mut query = Query::new(encoder.sparse(is_sparse, is_sparse));
            query.runs(&pre, &given, goals)?;
            let mut facts = query.violation();
            facts.extend(query.encoder.instances(&facts)?);
            facts.extend(query.encoder.definitions()?);
            Ok((query, facts))
        };
        let short = match window {
            Window::Any { .. } => Window::Any { depth: extent(goals).max(1) },
            exact => exact,
        };
        // Each frame in which words move makes a proof much harder, and few proofs need many.
        if short != window
            && self.moving_words().next().is_some()
            && let Ok((mut query, facts)) = stated(short, is_deep)
            && let Answer::Unsat = oracle.prover.solve(&mut query.encoder.terms, &facts, &budget)
        {
            return Some(FxHashSet::default());
        }
        // Words that move both ways may come from so many places that it is less to write all out.
        let packed = || self.moving_words().next().and_then(|_| stated(short, false).ok());
        let (mut query, facts) = stated(window, is_deep).ok().or_else(packed)?;
        match oracle.prover.solve(&mut query.encoder.terms, &facts, &budget) {
            Answer::Unsat => Some(FxHashSet::default()),
            Answer::Unknown(_) => {
                self.is_stuck.set(true);
                None
            }
            Answer::Sat(model) => {
                let broken = query.goals.iter().filter(|(_, term)| !query.holds(*term, &model));
                Some(FxHashSet::from_iter(broken.map(|it| it.0.clone())))
                    .filter(|it| !it.is_empty())
            }
        }
    }
}

pub(super) fn is_count(signal: &Signal) -> bool {
    matches!(signal.ty(), Type::Vector { signed: false, .. }) && signal.width() > 1
}

pub(super) fn below(register: &Signal, end: &BigInt) -> Expr {
    binary(Binary::Lt, read(register), int(end.clone()))
}

/// The bounds worth trying: the constants that its code names, and those of a narrower register.
fn ends(machine: &Machine, register: &Signal) -> Vec<BigInt> {
    if !is_count(register) || !machine.is_added(register) {
        return Vec::new();
    }
    let nexts = machine.registers.iter().map(|it| &it.1);
    let tests = subterms(nexts).into_iter().filter(|it| it.signals().contains(register));
    let constants = tests.flat_map(|it| Vec::from_iter(it.children().into_iter().cloned()));
    let named = constants.filter(|it| !it.ty().is_array()).filter_map(|it| it.constant());
    let powers = (1..register.width().min(64)).rev().map(|it| BigInt::from(1) << it);
    let all = named.flat_map(|it| [it.clone(), it + 1]).take(32).chain(powers);
    distinct(all.filter(|it| it.bits() > 1 && it.bits() <= register.width().into()))
}

/// That one pointer into a ring is another plus a count.
pub(crate) fn spans(pointers: &[Signal], length: u32) -> Vec<Expr> {
    let mut found = Vec::new();
    for (from, count) in pointers.iter().flat_map(|a| pointers.iter().map(move |b| (a, b))) {
        let ends = pointers.iter().filter(|it| *it != from && *it != count && it.ty() == from.ty());
        for to in ends.filter(|_| from != count) {
            let wrapped = |it: Expr| binary(Binary::Mod, it, int(length));
            let sum = binary(Binary::Add, read(from), read(count));
            found.push(binary(Binary::Eq, wrapped(read(to)), wrapped(sum)));
        }
        found.push(binary(Binary::Le, read(count), int(length)));
    }
    found
}
