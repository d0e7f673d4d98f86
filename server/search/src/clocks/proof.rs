//! The steps that take a specification to `on` blocks, and the invariant that they need.

use super::design::{Design, Register};
use super::domains::Domains;
use crate::code::{self, Write};
use crate::induction::{self, Runs};
use crate::process::combinational;
use crate::start;
use crate::step::{Step, in_words};
use crate::terms::{
    all, as_signal, assigned, binary, choose, constant, distinct, equal, implies, int,
    mentions_any, read,
};
use stepwise_check::{Assumption, ProcessSpec, RuleId};
use stepwise_kernel::reads::signals_read;
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal};
use stepwise_syntax::quote_name;

/// An invariant is learned state by state, so over signals this narrow, and first without any data.
const WIDEST: [u32; 2] = [3, 8];

pub(super) fn steps(domains: &Domains, spec: &ProcessSpec, design: &Design) -> Vec<Step> {
    let proof = Proof { domains, spec, design };
    let learned = WIDEST.into_iter().find_map(|it| proof.learned(it));
    // The checker knows more of crossings than `behaviour` says, so it is asked in any case.
    let invariant = distinct(design.meanings.iter().cloned().chain(learned.unwrap_or_default()));
    let ways = match (design.registers.is_empty(), design.wires.is_empty()) {
        (true, _) => vec![proof.wires()],
        (_, true) => vec![proof.blocks(&invariant)],
        _ => proof.composed(&invariant),
    };
    let ways = start::before(domains.context, &design.start, ways);
    if design.added.is_empty() {
        return ways;
    }
    let declare = |step: Step, (it, _): &(Signal, &str)| {
        step.argument(format!("{}: {}", quote_name(it.name()), it.ty()))
    };
    let step = design.added.iter().fold(Step::new(RuleId::IntroduceVariable), declare);
    vec![step.by(distinct(design.added.iter().map(|it| it.1)).join(", and ")).then(ways)]
}

struct Proof<'a> {
    domains: &'a Domains<'a>,
    spec: &'a ProcessSpec,
    design: &'a Design,
}

impl Proof<'_> {
    fn registers(&self) -> Vec<Signal> {
        self.design.registers.iter().map(|it| it.signal.clone()).collect()
    }

    fn wire_names(&self) -> Vec<Signal> {
        self.design.wires.iter().map(|it| it.0.clone()).collect()
    }

    fn wire_clauses(&self) -> Vec<Expr> {
        self.design.wires.iter().map(|(it, value)| assigned(read(it), value.clone())).collect()
    }

    fn pre(&self) -> Expr {
        all([self.spec.pre.clone()]
            .into_iter()
            .chain(self.design.start.iter().map(start::equation)))
    }

    /// What the block of a register does to it.
    fn behaviour(&self, Register { signal, clock, next }: &Register) -> Vec<Expr> {
        let (clocks, context) = (self.domains.clocks, self.domains.context);
        let first = self.design.start.iter().find(|it| it.0 == *signal).map(|it| &it.1);
        let first =
            first.or(context.initial.get(signal)).filter(|_| clocks.reset(*clock).is_some());
        let loads =
            clocks.formula(if first.is_some() { Timing::Tick } else { Timing::Edge }, *clock);
        let (now, then) = (read(signal), Expr::next(read(signal)));
        let crosses = |it: &Signal| match self.design.registers.iter().find(|own| own.signal == *it)
        {
            Some(other) => clocks.source(other.clock) != clocks.source(*clock),
            None => self.domains.is_foreign(it, *clock),
        };
        let foreign = Vec::from_iter(next.signals().into_iter().filter(crosses));
        let mut clauses = match as_signal(next) {
            _ if foreign.is_empty() => {
                vec![assigned(then, choose(loads, next.clone(), now.clone()))]
            }
            Some(source) if source.ty() == signal.ty() && !signal.ty().is_array() => {
                let differs = |it: Expr| binary(Binary::BitXor, then.clone(), it);
                let both = binary(
                    Binary::BitAnd,
                    differs(next.clone()),
                    differs(Expr::next(next.clone())),
                );
                vec![steady(&now, &loads), implies(loads, equal(both, int(0)))]
            }
            _ => {
                let calm = foreign.iter().map(|it| equal(Expr::next(read(it)), read(it)));
                let calm = all([loads.clone()].into_iter().chain(calm));
                vec![steady(&now, &loads), implies(calm, assigned(then, next.clone()))]
            }
        };
        let held = clocks.formula(Timing::InReset, *clock);
        clauses.extend(first.map(|it| implies(held, equal(now, constant(signal.ty(), it)))));
        clauses
    }

    fn register_clauses(&self) -> Vec<Expr> {
        self.design.registers.iter().flat_map(|it| self.behaviour(it)).collect()
    }

    /// What must be added to the design's meanings for a proof.
    fn learned(&self, widest: u32) -> Option<Vec<Expr>> {
        let (context, clocks, spec) = (self.domains.context, self.domains.clocks, self.spec);
        let at = |(it, clock): &(Signal, usize)| {
            steady(&read(it), &clocks.formula(Timing::Edge, *clock))
        };
        let laws = clocks.at.iter().map(at).chain(clocks.laws());
        let given = laws.chain(self.register_clauses()).chain(self.wire_clauses());
        let (wires, edges) = (self.wire_names(), clocks.edges());
        let is_state = |it: &Signal| {
            it.width() <= widest
                && it.role() != Role::Any
                && !wires.contains(it)
                && !edges.contains(it)
        };
        let timing = clocks.signals();
        let state = timing.into_iter().chain(signals_read(&spec.dur, &context.ghosts));
        let runs = Runs {
            context,
            pre: self.pre(),
            given: spec.env.iter().cloned().chain(given.map(Assumption::due)).collect(),
            registers: distinct(self.registers().into_iter().chain(state).filter(is_state)),
        };
        let duties = distinct(spec.dur.iter().chain(&self.design.meanings).cloned());
        induction::learn(&runs, spec, &duties)
    }

    fn wires(&self) -> Step {
        let writes: Vec<Write> = self.design.wires.iter().map(Write::wire).collect();
        combinational(&self.wire_names()).then(code::steps(&writes))
    }

    fn blocks(&self, invariant: &[Expr]) -> Step {
        let clocks = self.domains.clocks;
        let step = Step::new(RuleId::Iteration).with_invariant(invariant);
        let mut step =
            step.by(format!("each clock loads its own of {}", in_words(&self.registers())));
        for clock in clocks.all() {
            let own = self.design.registers.iter().filter(|it| it.clock == clock);
            let lines = String::from_iter(
                own.map(|it| format!("\n    {}", statement(&it.signal, &it.next))),
            );
            if !lines.is_empty() {
                step =
                    step.result(format!("on {} {{{lines}\n  }}", quote_name(clocks.name(clock))));
            }
        }
        step
    }

    /// The blocks are specified by what their registers hold if that needs no wire, or else by what they do.
    fn composed(&self, invariant: &[Expr]) -> Vec<Step> {
        let (registers, wires) = (self.registers(), self.wire_names());
        let piped = |dur: &[Expr]| {
            Step::new(RuleId::PipingComposition)
                .by(format!("registers hold the state, and logic derives {}", in_words(&wires)))
                .part("registers", &registers, &self.pre(), dur)
                .part("outputs", &wires, &Expr::bool(true), &self.wire_clauses())
        };
        let ghosts = &self.domains.context.ghosts;
        let needs_wire = |it: &Expr| signals_read([it], ghosts).iter().any(|it| wires.contains(it));
        let own = self.spec.dur.iter().filter(|it| !mentions_any(it, &wires));
        let dur = distinct(invariant.iter().chain(own).cloned());
        let described = (!dur.iter().any(needs_wire))
            .then(|| piped(&dur).then(vec![self.blocks(invariant)]).then(vec![self.wires()]));
        let spelt_out = piped(&self.register_clauses()).with_invariant(invariant);
        let spelt_out = spelt_out.then(vec![self.blocks(&[])]).then(vec![self.wires()]);
        described.into_iter().chain([spelt_out]).collect()
    }
}

/// An assignment, under an `if` where the register would otherwise keep its value.
fn statement(register: &Signal, next: &Expr) -> String {
    let write = |value: &Expr| Write::register(&(register.clone(), value.clone()));
    match write(next).bare().kind() {
        Kind::If(condition, a, b) if write(b).is_idle() => {
            format!("if {condition} then {{ {} }}", statement(register, a))
        }
        _ => code::statement(&[write(next)]),
    }
}
