//! Solves a process over one frame, as if each thing that it needs of the past were in a register.

use super::context::{Context, Start};
use super::history::{History, Lowered, Memory, Source, later};
use super::recover::Recovered;
use super::simplify::simplify;
use super::solve::{Effort, Solution, Solver, closed};
use super::step::no_code_for;
use super::terms::{Values, all, assigned, distinct, mentions_any, read, substitute, subterms};
use super::watch::Frame;
use super::{age, game};
use rustc_hash::FxHashMap;
use stepwise_check::{Extent, ProcessSpec};
use stepwise_kernel::reads::read_when_due;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal};

const MOST_MEMORIES: usize = 600;

/// How a design treats the first few frames of a run, where they are special.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// Like any other, in the hope that reset values make up for it.
    Late,
    /// A counter stands for `T`, but a clause is met even before it is first due.
    Counted,
    Exact,
}

#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    /// The other signals of the frame are combinational.
    pub registers: &'a [Signal],
    pub start: &'a Start,
    pub timing: Timing,
    /// Whether to steer clear of states in which some input would leave no way on.
    pub looks_ahead: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Sketch {
    /// Each may read those before it.
    pub wires: Solution,
    /// Next values.
    pub registers: Solution,
    /// The memories that the code needs, with their next values.
    pub memories: Vec<(Memory, Expr)>,
    /// What the code keeps true, over registers and memories.
    pub lemmas: Vec<Expr>,
    /// What the arrays of the frame hold, over ghosts.
    pub ties: Vec<Expr>,
    /// Whether nothing ever changes, though it could.
    pub stands_still: bool,
}

/// The clauses about the present that registers alone must meet.
pub(super) fn held(context: &Context, spec: &ProcessSpec, registers: &[Signal]) -> Vec<Expr> {
    let is_held = |it: &&Expr| it.lookahead() == 0 && !reads_a_wire(context, spec, registers, it);
    spec.dur.iter().filter(is_held).cloned().collect()
}

fn reads_a_wire(
    context: &Context,
    spec: &ProcessSpec,
    registers: &[Signal],
    clause: &Expr,
) -> bool {
    let due = read_when_due(clause, &context.ghosts);
    due.iter().any(|it| spec.frame.contains(it) && !registers.contains(it))
}

impl Sketch {
    pub fn new(context: &Context, spec: &ProcessSpec, plan: Plan) -> Lowered<Self> {
        let wires: Vec<Signal> =
            spec.frame.iter().filter(|it| !plan.registers.contains(it)).cloned().collect();
        let unknowns: Vec<Signal> =
            wires.iter().cloned().chain(plan.registers.iter().map(later)).collect();
        let Frame { mut facts, mut goals, memories, ties } =
            Frame::of(context, spec, plan, &unknowns)?
                .timed(plan.timing)?
                .with_arrays(context, plan.registers);
        let mut lemmas = Vec::new();
        if plan.looks_ahead {
            let stored = memories
                .iter()
                .filter_map(|(it, next)| Some((it.signal.clone(), next.clone().ok()?)));
            let next: Values = stored
                .chain(plan.registers.iter().map(|it| (it.clone(), read(&later(it)))))
                .collect();
            lemmas = game::safe_states(context.oracle, &facts, &goals, &unknowns, &next)
                .ok_or("no way was found to avoid every dead end")?;
            facts.extend(lemmas.iter().cloned());
            goals.extend(lemmas.iter().map(|it| substitute(it, &next)));
        }

        let memory = |it: &Signal| memories.iter().find(|(memory, _)| memory.signal == *it);
        let is_plain = |it: &Signal| !matches!(it.role(), Role::Fixed | Role::Any | Role::Ghost);
        let readable =
            |it: &Signal| is_plain(it) || memory(it).is_some_and(|(_, next)| next.is_ok());
        let mut solver = Solver::new(context.oracle, facts.clone(), &readable);
        solver.defaults = plan.registers.iter().map(|it| (later(it), read(it))).collect();
        let mut solution = solver.solve(&goals, &unknowns).map_err(|open| {
            memories
                .iter()
                .find_map(|(_, next)| next.clone().err())
                .unwrap_or_else(|| no_code_for(&open))
        })?;

        let given = [facts, goals.clone()].concat();
        let is_forced = |solution: &Solution| {
            let same = closed(solution).into_iter().map(|(it, value)| assigned(read(&it), value));
            context.oracle.entails(&given, &all(same))
        };
        let is_delay =
            |it: &Signal| memory(it).is_some_and(|(it, _)| matches!(it.source, Source::Earlier(_)));
        if solution.iter().any(|(_, value)| value.signals().iter().any(is_delay))
            && !is_forced(&solution)
        {
            let frugal = |it: &Signal| readable(it) && !is_delay(it);
            solution = {
                let mut solver = solver.clone();
                (solver.readable, solver.effort) = (&frugal, Effort::Quick);
                solver.solve(&goals, &unknowns).unwrap_or(solution)
            };
        }
        let is_idle = |(it, value): &(Signal, Expr)| {
            solver.defaults.get(it).map_or(value.constant().is_some(), |kept| kept == value)
        };
        let stands_still = solution.iter().all(is_idle) && !is_forced(&solution);

        let mut scheduled = Values::default();
        let mut sketch = Self {
            wires: Vec::new(),
            registers: Vec::new(),
            memories: Vec::new(),
            lemmas,
            ties,
            stands_still,
        };
        for (unknown, value) in solution {
            let value = substitute(&value, &scheduled);
            if wires.contains(&unknown) {
                sketch.wires.push((unknown, value));
            } else {
                scheduled.insert(unknown, value);
            }
        }
        sketch.registers =
            plan.registers.iter().map(|it| (it.clone(), scheduled[&later(it)].clone())).collect();

        let values = sketch.wires.iter().chain(&sketch.registers).map(|(_, value)| value);
        let mut needed = distinct(values.chain(&sketch.lemmas).flat_map(Expr::signals));
        let mut done = 0;
        while let Some(signal) = needed.get(done) {
            done += 1;
            if let Some((_, next)) = memory(signal) {
                needed = distinct(needed.into_iter().chain(next.clone()?.signals()));
            }
        }
        let kept = memories.iter().filter(|(it, _)| needed.contains(&it.signal));
        sketch.memories =
            kept.map(|(it, next)| Ok((it.clone(), next.clone()?))).collect::<Lowered<_>>()?;
        Ok(sketch)
    }
}

impl Frame {
    fn of(context: &Context, spec: &ProcessSpec, plan: Plan, unknowns: &[Signal]) -> Lowered<Self> {
        let mut history = context.history(plan.start);
        history.counts_windows = true;
        // Each counter is known before any needs a carry.
        let is_count = |it: &&Expr| {
            matches!(it.kind(), Kind::Binary(Binary::Mod, ..))
                && it.is_closed()
                && it.signals().is_empty()
        };
        subterms(&spec.dur).iter().filter(is_count).for_each(|it| drop(history.lower(it, 0)));
        let mut goals = Vec::new();
        for clause in &spec.dur {
            let offset = i64::from(!reads_a_wire(context, spec, plan.registers, clause));
            goals.push(match plan.timing {
                Timing::Exact => history.due(clause, offset)?,
                _ => history.lower(clause, offset - i64::from(clause.lookahead()))?,
            });
        }
        let sees_ahead = goals
            .iter()
            .flat_map(Expr::signals)
            .any(|it| it.role() == Role::Fixed && !unknowns.contains(&it));
        let mut facts = Vec::new();
        for known in &spec.env {
            let last = i64::from(sees_ahead) - i64::from(known.extent != Extent::Due);
            facts.extend((0..=last).filter_map(|offset| history.due(&known.clause, offset).ok()));
        }
        facts.retain(|it| !mentions_any(it, unknowns));
        facts.extend(
            held(context, spec, plan.registers).iter().filter_map(|it| history.due(it, 0).ok()),
        );
        let nexts = nexts(&mut history)?;
        facts.extend(history.facts());

        // A register that the specification equates with a memory serves as that memory.
        let is_stored = |it: &Signal| {
            !matches!(it.role(), Role::Fixed | Role::Any | Role::Ghost | Role::Input)
                && !unknowns.contains(it)
        };
        let about_state = |it: &&Expr| it.signals().iter().all(|it| it.role() != Role::Input);
        let mut recovered = Recovered::from(
            context.oracle,
            &facts.iter().filter(about_state).cloned().collect::<Vec<_>>(),
            &is_stored,
        );
        recovered.derive(&history);
        let own = history.memories.iter().filter(|it| !recovered.values.contains_key(&it.signal));
        let with_next = |it: &Memory| {
            (
                it.clone(),
                nexts[&it.signal].as_ref().map(|next| recovered.apply(next)).map_err(String::clone),
            )
        };
        Ok(Self {
            facts: recovered.apply_to_facts(&facts),
            goals: goals.iter().flat_map(|it| recovered.apply(it).conjuncts()).collect(),
            memories: own.map(with_next).collect(),
            ties: Vec::new(),
        })
    }

    /// The same without `T`.
    fn timed(mut self, timing: Timing) -> Lowered<Self> {
        let mut limit = 0;
        for expr in self.goals.iter().chain(self.memories.iter().flat_map(|(_, next)| next)) {
            limit = limit.max(
                age::limit_for(expr).ok_or("it uses `T` in a way that no counter can follow")?,
            );
        }
        let counter = (timing != Timing::Late && limit > 0).then(|| age::memory(limit));
        let timeless = |it: &Expr| match &counter {
            Some((memory, _)) => age::counted(it, &read(&memory.signal), limit),
            None => age::late(it),
        };
        let convert = |all: &[Expr]| {
            all.iter().flat_map(|it| simplify(&timeless(it)).conjuncts()).collect::<Vec<_>>()
        };
        (self.facts, self.goals) = (convert(&self.facts), convert(&self.goals));
        self.facts.retain(|it| !it.is_false());
        for next in self.memories.iter_mut().flat_map(|(_, next)| next) {
            *next = timeless(next);
        }
        self.facts
            .extend(counter.iter().map(|(memory, _)| age::bound(&read(&memory.signal), limit)));
        self.memories.extend(counter.map(|(memory, next)| (memory, Ok(next))));
        Ok(self)
    }
}

/// The next value of every memory, including those that other next values need.
fn nexts(history: &mut History) -> Lowered<FxHashMap<Signal, Lowered>> {
    let mut nexts = FxHashMap::default();
    while let Some(memory) = history.memories.get(nexts.len()).cloned() {
        nexts.insert(memory.signal.clone(), history.next(&memory));
        if history.memories.len() > MOST_MEMORIES {
            return Err(format!(
                "it would need more than {MOST_MEMORIES} registers; count with a ghost instead"
            ));
        }
    }
    Ok(nexts)
}
