//! Steps for a process: which signals are registers, and how the design that follows is proved.

use super::choices::Choice;
use super::code::{self, Write};
use super::context::{Context, Start};
use super::history::Lowered;
use super::machine::{Machine, Resets};
use super::oracle::is_memory;
use super::ranking::STANDS_STILL;
use super::sketch::{Plan, Sketch, Timing, held};
use super::solve::{Solution, closed};
use super::start::{self, Liking};
use super::step::{Step, in_words};
use super::terms::{distinct, mentions, mentions_any, mentions_time, substitute, subterms};
use super::{
    Offer, Proposed, clocks, datapath, events, improve, induction, parts, schedule, split,
    strengthen, watch, witness,
};
use stepwise_check::{Extent, ProcessSpec, RuleId};
use stepwise_kernel::reads::{has_history, read_when_due, signals_read};
use stepwise_logic::{Expr, Kind, Role, Signal};
use stepwise_syntax::quote_name;

pub(super) fn propose(context: &Context, spec: &ProcessSpec, offer: Offer) -> Proposed {
    if let Some(step) = start::loading(context, spec) {
        return if offer(step) { Ok(()) } else { Err("no code was found after its reset".into()) };
    }
    let rule = (RuleId::StrengthenDuring, "dur");
    if witness::step(context, rule, &spec.frame, &spec.dur).is_some_and(&mut *offer) {
        return Ok(());
    }
    let read = signals_read(&spec.dur, &context.ghosts);
    let may_be_a_part = context.derivation.interface.clocks.is_empty()
        && !context.oracle.choices.forbids(Choice::Parts)
        && !spec.frame.iter().any(|it| context.is_initialized(it));
    // Only a goal with a model is worth the look, unless nothing else meets it.
    let has_model = read.iter().any(|it| matches!(it.role(), Role::Ghost | Role::Any));
    if may_be_a_part && has_model && parts::offered(context, spec, offer) {
        return Ok(());
    }
    let proposed = design(context, spec, offer);
    if proposed.is_err() && may_be_a_part && !has_model && parts::offered(context, spec, offer) {
        return Ok(());
    }
    match read.iter().find(|it| it.role() == Role::Any) {
        Some(any) if proposed.is_err() => Err(format!(
            "it reads `{}`, which no code can, and the search found no memory that it is an address of",
            any.name()
        )),
        _ => proposed,
    }
}

fn design(context: &Context, spec: &ProcessSpec, offer: Offer) -> Proposed {
    let is_stateless = !spec.dur.iter().any(has_history) && pinned(context, spec).is_empty();
    if is_stateless && offer(combinational(&spec.frame)) {
        return Ok(());
    }
    if let Some(step) = split::independent(context, spec, is_stateless) {
        return if offer(step) { Ok(()) } else { Err("its parts could not be proved".into()) };
    }
    if !context.derivation.interface.clocks.is_empty() {
        return clocks::propose(context, spec, offer);
    } else if context.derivation.interface.clock.is_none() {
        return events::propose(context, spec, offer);
    }
    if strengthen::proposals(spec).into_iter().any(&mut *offer) {
        return Ok(());
    }
    let waits = spec.dur.iter().any(|it| it.find(strengthen::is_eventuality).is_some());
    if waits && schedule::proposal(context, spec).is_some_and(&mut *offer) {
        return Ok(());
    }
    let spares = context.spares(spec);
    let used = ProcessSpec {
        frame: spec.frame.iter().filter(|it| !spares.contains(it)).cloned().collect(),
        ..spec.clone()
    };
    let mut attempts =
        Attempts { context, spec: &used, spares, offer, tried: Vec::new(), fault: None };
    let choices = register_choices(context, &used);
    let modes = [
        (Timing::Late, false),
        (Timing::Counted, false),
        (Timing::Late, true),
        (Timing::Exact, false),
        (Timing::Exact, true),
    ];
    for (timing, looks_ahead) in modes {
        for registers in &choices {
            match attempts.attempt(registers, timing, looks_ahead) {
                Ok(true) => return Ok(()),
                Ok(false) => {
                    attempts.fault =
                        Some("no design that was tried meets it in every reachable state".into())
                }
                Err(fault) => drop(attempts.fault.get_or_insert(fault)),
            }
        }
    }
    Err(attempts.fault.unwrap_or_default())
}

pub(super) fn combinational(wires: &[Signal]) -> Step {
    Step::new(RuleId::Iteration)
        .argument("event == change(*)")
        .by(format!("combinational logic for {}", in_words(wires)))
}

/// The signals that have or need a first value, and so must be registers.
pub(super) fn pinned(context: &Context, spec: &ProcessSpec) -> Vec<Signal> {
    let origins = Vec::from_iter(context.ghosts.keys().filter_map(|it| watch::origin(context, it)));
    let is_pinned = |it: &&Signal| {
        context.is_initialized(it)
            || mentions(&context.derivation.contract.pre, it)
            || origins.contains(it)
    };
    spec.frame.iter().filter(is_pinned).cloned().collect()
}

/// Sets of signals to keep in registers, the likeliest first.
fn register_choices(context: &Context, spec: &ProcessSpec) -> Vec<Vec<Signal>> {
    let pinned = pinned(context, spec);
    let (mut ahead, mut reactive, mut beside_inputs, mut mirrors) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for clause in &spec.dur {
        let due = read_when_due(clause, &context.ghosts);
        let own: Vec<Signal> = due.iter().filter(|it| spec.frame.contains(it)).cloned().collect();
        if due.iter().any(|it| it.role() == Role::Input) {
            reactive.extend(own.iter().filter(|_| own.len() == 1).cloned());
            beside_inputs.extend(own.iter().cloned());
        } else {
            mirrors.extend(mirror(clause));
        }
        ahead.extend(own.into_iter().filter(|_| clause.lookahead() > 0));
        let starts = subterms([clause]).into_iter().filter(|it| matches!(it.kind(), Kind::Init(_)));
        ahead.extend(starts.flat_map(|it| it.signals()));
    }
    let chosen = |test: &dyn Fn(&Signal) -> bool| {
        let is_register = |it: &&Signal| pinned.contains(it) || test(it) && !reactive.contains(it);
        spec.frame.iter().filter(is_register).cloned().collect::<Vec<_>>()
    };
    distinct([
        chosen(&|it| ahead.contains(it) || mirrors.contains(it) && !beside_inputs.contains(it)),
        chosen(&|it| ahead.contains(it) || !beside_inputs.contains(it)),
        chosen(&|_| false),
        spec.frame.clone(),
    ])
}

/// The signal that `clause` equates with a ghost, a count or a past value, perhaps after the first frames.
fn mirror(clause: &Expr) -> Option<Signal> {
    use stepwise_logic::Binary::{Eq, Iff, Implies, Mod};
    let (a, b) = match clause.kind() {
        Kind::Binary(Eq | Iff, a, b) => (a, b),
        Kind::Binary(Implies, guard, rest) if guard.signals().is_empty() => return mirror(rest),
        _ => return None,
    };
    [(a, b), (b, a)].into_iter().find_map(|(signal, value)| match (signal.kind(), value.kind()) {
        (Kind::Signal(it), Kind::Signal(ghost)) if ghost.role() == Role::Ghost => Some(it.clone()),
        (Kind::Signal(it), Kind::Previous { .. }) => Some(it.clone()),
        (Kind::Signal(it), Kind::Binary(Mod, ..) | Kind::Cast(..)) if mentions_time(value) => {
            Some(it.clone())
        }
        _ => None,
    })
}

struct Attempts<'a> {
    context: &'a Context<'a>,
    /// Without the spares.
    spec: &'a ProcessSpec,
    spares: Vec<Signal>,
    offer: Offer<'a>,
    tried: Vec<Machine>,
    fault: Option<String>,
}

impl Attempts<'_> {
    /// Whether a design with these registers was taken.
    fn attempt(
        &mut self,
        registers: &[Signal],
        timing: Timing,
        looks_ahead: bool,
    ) -> Lowered<bool> {
        let (context, spec) = (self.context, self.spec);
        if context.oracle.stopped() {
            return Ok(false);
        }
        let held = held(context, spec, registers);
        let start = start::values(context, spec, registers, &held, Liking::Zeros)?;
        let sketch =
            Sketch::new(context, spec, Plan { registers, start: &start, timing, looks_ahead })?;
        if sketch.stands_still
            && sketch.wires.is_empty()
            && self.spares.is_empty()
            && self.left_to_the_body(registers, &held)
        {
            return Ok(true);
        }
        let unset = registers
            .iter()
            .filter(|it| !context.is_initialized(it) && !start.iter().any(|(set, _)| set == *it));
        let everything: Start =
            start.iter().cloned().chain(unset.map(|it| (it.clone(), 0.into()))).collect();
        for start in [&start, &everything] {
            for resets in [Resets::AsSpecified, Resets::Zeros, Resets::Ones] {
                let machine = Machine::new(context, &sketch, &self.spares, start, resets);
                if self.tried.contains(&machine) || context.oracle.stopped() {
                    continue;
                }
                self.tried.push(machine.clone());
                if self.offered(machine, &held, sketch.stands_still) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether this machine, or a smaller one that comes of it, was taken.
    fn offered(&mut self, mut machine: Machine, held: &[Expr], stands_still: bool) -> bool {
        let (context, spec) = (self.context, self.spec);
        let mut read = signals_read(&spec.dur, &context.ghosts).into_iter();
        if read.any(|it| watch::is_watch(&it) || is_memory(&it)) {
            let Some(settled) = improve::settled(context, spec, &machine) else { return false };
            machine = settled;
        } else {
            let Some(learned) = induction::invariants(context, spec, &machine) else {
                return false;
            };
            machine.meanings.extend(learned);
        }
        let smaller = improve::smaller(context, spec, &machine);
        smaller.iter().chain([&machine.polished()]).any(|machine| {
            Proof { context, spec, machine, held }.steps().into_iter().any(|mut step| {
                step.remark = stands_still.then(|| STANDS_STILL.into());
                (self.offer)(step)
            })
        })
    }

    /// The body's own search looks for a ranking function.
    fn left_to_the_body(&mut self, registers: &[Signal], held: &[Expr]) -> bool {
        let Ok(start) = start::values(self.context, self.spec, registers, held, Liking::Spread)
        else {
            return false;
        };
        let lasting = self.context.derivation.contract.pre.conjuncts().into_iter().filter(|it| {
            !it.is_timed()
                && mentions_any(it, registers)
                && !matches!(it.kind(), Kind::Binary(stepwise_logic::Binary::Eq, ..))
        });
        let step =
            clocked(registers).with_invariant(&distinct(lasting.chain(held.iter().cloned())));
        start::before(self.context, &start, vec![step]).into_iter().any(&mut *self.offer)
    }
}

fn clocked(registers: &[Signal]) -> Step {
    Step::new(RuleId::Iteration).by(format!("one clocked process for {}", in_words(registers)))
}

fn targets(solution: &Solution) -> Vec<Signal> {
    solution.iter().map(|(it, _)| it.clone()).collect()
}

/// The steps that take a specification to a machine.
struct Proof<'a> {
    context: &'a Context<'a>,
    spec: &'a ProcessSpec,
    machine: &'a Machine,
    held: &'a [Expr],
}

impl Proof<'_> {
    fn steps(&self) -> Vec<Step> {
        let machine = self.machine;
        let ways = match (machine.registers.is_empty(), machine.wires.is_empty()) {
            (true, _) => vec![self.wires()],
            (_, true) => {
                vec![self.registers(&machine.registers, &self.invariant()), self.restated()]
            }
            _ => self.described().into_iter().chain([self.spelt_out()]).collect(),
        };
        let mut ways = start::before(self.context, &machine.start, ways);
        if let Some(why) = machine.decided(|it| it == Choice::Resets && !machine.start.is_empty()) {
            ways = ways.into_iter().map(|it| it.by(&why)).collect();
        }
        if machine.added.is_empty() {
            return ways;
        }
        let purposes = machine.added.iter().map(|(_, purpose)| purpose.clone());
        let purposes = distinct(purposes.chain(machine.decided(|it| it == Choice::State)));
        let declare = |step: Step, (it, _): &(Signal, String)| {
            step.argument(format!("{}: {}", quote_name(it.name()), it.ty()))
        };
        vec![
            machine
                .added
                .iter()
                .fold(Step::new(RuleId::IntroduceVariable), declare)
                .by(purposes.join("; "))
                .then(ways),
        ]
    }

    fn invariant(&self) -> Vec<Expr> {
        distinct(self.machine.meanings.iter().chain(self.held).cloned())
    }

    fn pre(&self) -> Expr {
        let start = self.machine.start.iter().map(start::equation);
        let is_set = |it: &Signal| self.machine.start.iter().any(|(set, _)| set == it);
        let open =
            self.spec.pre.conjuncts().into_iter().filter(|it| !it.signals().iter().all(is_set));
        Expr::all(open.chain(start))
    }

    fn wires(&self) -> Step {
        let writes: Vec<Write> = self.machine.wires.iter().map(Write::wire).collect();
        combinational(&targets(&self.machine.wires)).then(self.code(&writes, &[]))
    }

    /// Ways to write it, the smallest first.
    fn code(&self, writes: &[Write], facts: &[Expr]) -> Vec<Step> {
        let env = self.spec.env.iter().filter(|it| it.extent == Extent::Due);
        let facts = Vec::from_iter(env.map(|it| &it.clause).chain(facts).cloned());
        let mut ways = Vec::from_iter(datapath::step(self.context, writes, &facts, None));
        ways.extend(code::steps(writes));
        ways
    }

    fn registers(&self, nexts: &Solution, invariant: &[Expr]) -> Step {
        let writes: Vec<Write> = nexts.iter().map(Write::register).collect();
        let machine = self.machine;
        let is_left = |it| match it {
            Choice::State => machine.added.is_empty(),
            Choice::Resets => machine.start.is_empty(),
            _ => true,
        };
        let step = machine.decided(is_left).into_iter().fold(clocked(&targets(nexts)), Step::by);
        step.with_invariant(invariant).then(self.code(&writes, invariant))
    }

    /// As equations, the design is known for earlier frames too, which a proof may need.
    fn restated(&self) -> Step {
        let step = Step::new(RuleId::StrengthenDuring)
            .with("dur", &Expr::all(self.machine.register_clauses()));
        step.with_invariant(&self.machine.meanings)
            .by("settle each next value")
            .then(vec![self.registers(&self.machine.registers, &[])])
    }

    /// The registers' process is specified by what they hold, if that needs no wire.
    fn described(&self) -> Option<Step> {
        let (machine, wires) = (self.machine, targets(&self.machine.wires));
        let needs_wire = |it: &Expr| {
            signals_read([it], &self.context.ghosts).iter().any(|it| wires.contains(it))
        };
        let (invariant, values) = (self.invariant(), closed(&machine.wires));
        let ahead = self.spec.dur.iter().filter(|it| it.lookahead() > 0 && !needs_wire(it));
        let dur: Vec<Expr> = invariant.iter().chain(ahead).cloned().collect();
        let nexts: Solution = machine
            .registers
            .iter()
            .map(|(it, next)| (it.clone(), substitute(next, &values)))
            .collect();
        (!dur.iter().any(needs_wire)).then(|| {
            self.composed(RuleId::PipingComposition, &dur)
                .then(vec![self.registers(&nexts, &invariant)])
                .then(vec![self.wires()])
        })
    }

    fn spelt_out(&self) -> Step {
        let (dur, wires) = (self.machine.register_clauses(), targets(&self.machine.wires));
        let circular = dur.iter().any(|it| mentions_any(it, &wires));
        let step = self.composed(
            if circular { RuleId::BidirectionalComposition } else { RuleId::PipingComposition },
            &dur,
        );
        step.with_invariant(&self.machine.meanings)
            .then(vec![self.registers(&self.machine.registers, &[])])
            .then(vec![self.wires()])
    }

    fn composed(&self, rule: RuleId, dur: &[Expr]) -> Step {
        let (registers, wires) = (targets(&self.machine.registers), targets(&self.machine.wires));
        Step::new(rule)
            .by(format!("registers hold the state, and logic derives {}", in_words(&wires)))
            .part("registers", &registers, &self.pre(), dur)
            .part("outputs", &wires, &Expr::bool(true), &self.machine.wire_clauses())
    }
}
