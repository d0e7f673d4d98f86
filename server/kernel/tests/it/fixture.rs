//! Signals, code and modules that are built by hand. Every signal is a bit.

use std::sync::Arc;
use stepwise_kernel::claim::{Attempt, Decision};
use stepwise_kernel::rules::{self, Part};
use stepwise_kernel::{
    Claim, Declared, Goal, GoalId, Ledger, Module, Proof, Refinement, Refusal, Root, Tree,
};
use stepwise_logic::design::{Assignment, Code, CodeKind, Contract, Place, Trigger};
use stepwise_logic::{Binary, Clock, Expr, Interface, Role, Signal, Type};
use stepwise_prover::{Cancel, DEFAULT_TIME_LIMIT, Prover};

pub type Step = Result<Refinement, Refusal>;

/// Each row is a call, and the pattern that its result must match.
macro_rules! table {
    ($($call:expr => $expected:pat,)*) => {$(
        let found = $call.map(drop);
        assert!(matches!(found, $expected), "{} gives {found:?}", stringify!($call));
    )*};
}
pub(crate) use table;

/// `i` and `x` are inputs, `k` is a local, and any other letter is an output.
pub fn signal(name: char) -> Signal {
    let role = match name {
        'i' | 'x' => Role::Input,
        'k' => Role::Local,
        _ => Role::Output,
    };
    Signal::new(name, Type::BIT, role)
}

pub fn signals(names: &str) -> Vec<Signal> {
    names.chars().map(signal).collect()
}

pub fn bit(name: char) -> Expr {
    Expr::signal(&signal(name))
}

pub fn not(name: char) -> Expr {
    Expr::not(bit(name))
}

pub fn same(left: char, right: char) -> Expr {
    Expr::binary(Binary::Eq, bit(left), bit(right))
}

pub fn yes() -> Expr {
    Expr::bool(true)
}

/// No code can compute it, and no `pre` may read it.
pub fn future() -> Expr {
    Expr::next(bit('x'))
}

/// Only a body has it.
pub fn old() -> Expr {
    Expr::old(bit('x'))
}

/// `targets := value, …, value`
pub fn set(targets: &str, value: Expr) -> Assignment {
    let write = |signal| (Place { signal, path: Vec::new() }, value.clone());
    Assignment { blocking: true, writes: signals(targets).into_iter().map(write).collect() }
}

/// `targets <== value, …, value`
pub fn schedule(targets: &str, value: Expr) -> Assignment {
    Assignment { blocking: false, ..set(targets, value) }
}

pub fn code(targets: &str, value: Expr) -> Code {
    CodeKind::Assign(set(targets, value)).into()
}

pub fn part(frame: &str, dur: &[Expr]) -> Part {
    Part { frame: signals(frame), dur: dur.to_vec() }
}

pub fn ports(names: &str) -> Interface {
    Interface { name: "m".into(), signals: signals(names), ..Interface::default() }
}

pub fn clocked(names: &str) -> Interface {
    Interface { clock: Some(Clock { name: "clk".into(), negedge: false }), ..ports(names) }
}

pub fn module(interface: Interface) -> Declared {
    Declared { interface: interface.into(), is_procedure: false, functions: Arc::default() }
}

pub fn procedure(names: &str) -> Declared {
    Declared { is_procedure: true, ..module(ports(names)) }
}

pub fn contract(pre: Expr, dur: &[Expr], env: &[Expr]) -> Contract {
    Contract { pre, dur: dur.to_vec(), env: env.to_vec() }
}

fn outputs(declared: &Declared) -> Vec<Signal> {
    declared.interface.with_role(Role::Output).cloned().collect()
}

pub fn process(interface: Interface, contract: Contract) -> Tree {
    let declared = module(interface);
    Tree::new(Root::process(declared.clone(), outputs(&declared), contract).unwrap().into(), 0)
}

/// A process that promises nothing.
pub fn any_process(interface: Interface) -> Tree {
    process(interface, contract(yes(), &[], &[]))
}

pub fn body(declared: Declared, post: Expr) -> Tree {
    let root = Root::body(declared.clone(), outputs(&declared), [yes(), yes(), post]);
    Tree::new(root.unwrap().into(), 0)
}

/// A combinational body that promises nothing.
pub fn any_body(names: &str) -> Tree {
    body(module(ports(names)), yes())
}

pub trait Derive: Sized {
    fn refine(self, at: GoalId, rule: impl FnOnce(&Goal) -> Step) -> Self;

    /// The goal that was made last.
    fn last(&self) -> Goal;

    /// Refines that goal.
    fn next(self, rule: impl FnOnce(&Goal) -> Step) -> Self;

    fn iterate(self, trigger: Trigger) -> Self {
        self.next(|goal| rules::iteration(goal, trigger, yes()))
    }

    fn assign(self, statement: Assignment) -> Self {
        self.next(|goal| rules::assignment(goal, statement))
    }

    fn closed(self) -> Arc<Module>;

    /// With every claim paid that the prover proves.
    fn settled(self) -> Ledger;
}

impl Derive for Tree {
    #[track_caller]
    fn refine(mut self, at: GoalId, rule: impl FnOnce(&Goal) -> Step) -> Self {
        self.graft(at, rule(self.goal(at)).unwrap().into(), Default::default()).unwrap();
        self
    }

    fn last(&self) -> Goal {
        self.goal(self.goal_count() - 1).clone()
    }

    #[track_caller]
    fn next(self, rule: impl FnOnce(&Goal) -> Step) -> Self {
        let last = self.goal_count() - 1;
        self.refine(last, rule)
    }

    fn closed(self) -> Arc<Module> {
        Ledger::close(self).module().clone()
    }

    fn settled(self) -> Ledger {
        let mut ledger = Ledger::close(self);
        ledger.settle(proof);
        ledger
    }
}

pub fn proof(claim: &Claim) -> Option<Proof> {
    let (prover, cancel) = (Prover::default(), Cancel::default());
    match claim.decide(&Attempt::new(&prover, &cancel, DEFAULT_TIME_LIMIT)) {
        Ok(Decision::Proved(proof)) => Some(proof),
        _ => None,
    }
}

/// The conditions of a step that the prover does not prove.
#[track_caller]
pub fn unproved(step: Step) -> Vec<stepwise_kernel::Condition> {
    let step = step.unwrap();
    let unproved = step.obligations().iter().filter(|it| proof(&it.claim).is_none());
    unproved.map(|it| it.condition).collect()
}

/// An instance `u` of a module with the input `x` and the output `y`.
pub fn binding(module: &Arc<Module>, input: Expr, output: impl Into<Place>) -> rules::Binding {
    let (inputs, outputs) = (vec![(signal('x'), input)], vec![(signal('y'), output.into())]);
    let (name, module) = ("u".into(), module.clone());
    rules::Binding {
        name,
        index: None,
        module,
        clocks: Vec::new(),
        inputs,
        outputs,
        picks: Vec::new(),
        lend: false,
    }
}
