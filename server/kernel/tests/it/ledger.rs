//! What "verified" and a leaf demand.

use crate::fixture::*;
use std::sync::Arc;
use stepwise_kernel::claim::Attempt;
use stepwise_kernel::encode::{Unsupported, Window};
use stepwise_kernel::rules::{self, Arguments};
use stepwise_kernel::{Declared, Fault, Functions, Ledger, Tree, Verified};
use stepwise_logic::{Expr, Function, Kind, Type, Variable};
use stepwise_prover::{Cancel, DEFAULT_TIME_LIMIT, Prover};

/// Whether it is verified, and how many leaves it has.
fn standing(ledger: &Ledger, used: &[Verified]) -> (bool, usize) {
    (ledger.verified(used).is_some(), ledger.leaves(used).parts().len())
}

fn copy(declared: Declared) -> Tree {
    body(declared, same('y', 'x'))
}

#[test]
fn what_is_verified_is_finished_faultless_and_proved() {
    let of = |tree: Tree| standing(&tree.settled(), &[]);
    let open = || copy(module(ports("xy")));
    assert_eq!(of(open().assign(set("y", bit('x')))), (true, 1));
    assert_eq!(of(open()), (false, 0));
    assert_eq!(of(open().assign(set("y", not('x')))), (false, 0));
    assert_eq!(of(any_body("xy").next(rules::skip)), (false, 0));
    assert_eq!(of(copy(procedure("xy")).assign(set("y", bit('x')))), (true, 0));
}

#[test]
fn a_latch_under_a_clock_is_no_leaf() {
    let of = |interface| {
        let latch = stepwise_logic::design::Trigger::Latch(Vec::new());
        standing(&any_process(interface).iterate(latch).next(rules::skip).settled(), &[])
    };
    assert_eq!([of(ports("y")), of(clocked("y"))], [(true, 1), (false, 0)]);
}

#[test]
fn a_proof_pays_for_its_own_claim_alone() {
    let [right, mut wrong] = [bit('x'), not('x')]
        .map(|value| Ledger::close(copy(module(ports("xy"))).assign(set("y", value))));
    let other = proof(&right.debts()[0].obligation.claim).unwrap();
    wrong.settle(|_| Some(other));
    assert_eq!(standing(&wrong, &[]), (false, 0));
}

#[test]
fn the_very_procedure_that_is_called_must_be_verified() {
    let [right, wrong] =
        [bit('x'), not('x')].map(|value| copy(procedure("xy")).assign(set("y", value)).settled());
    let calling = |callee: &Ledger| {
        let arguments = Arguments { inputs: vec![bit('x')], outputs: signals("y") };
        let call = |goal: &_| rules::procedure_specification(goal, callee.module(), arguments);
        copy(module(ports("xy"))).next(call).settled()
    };
    let used = [right.verified(&[]).unwrap()];
    assert_eq!(standing(&calling(&right), &used), (true, 1));
    assert_eq!(standing(&calling(&right), &[]), (false, 0));
    assert_eq!(standing(&calling(&wrong), &used), (false, 0));
}

#[test]
fn an_unfinished_instance_leaves_its_module_unfinished() {
    let around = |inner: Tree| {
        let binding =
            rules::Binding { inputs: Vec::new(), ..binding(&inner.closed(), yes(), signal('y')) };
        let instance = |goal: &_| rules::instantiation(goal, vec![binding], None);
        any_process(ports("y")).next(instance).closed().is_finished()
    };
    assert_eq!(
        [around(any_body("y").assign(set("y", yes()))), around(any_body("y"))],
        [true, false]
    );
}

/// `f(n) = if n then again(f(next)) else 1`, with `n` for its measure.
fn function(next: impl Fn(Expr) -> Expr, again: impl Fn(Expr) -> Expr) -> Arc<Function> {
    let parameter = Variable { name: "n".into(), ty: Type::BIT, range: Type::BIT.range() };
    let n = Expr::new(Kind::Variable(parameter.clone()));
    let call = Expr::new(Kind::Recurse(Type::BIT, vec![next(n.clone())]));
    let body = Expr::new(Kind::If(n.clone(), again(call), yes()));
    Arc::new(Function { name: "f".into(), parameters: vec![parameter], body, decreases: Some(n) })
}

#[test]
fn a_function_is_unfolded_only_in_a_module_that_owes_its_end() {
    let of = |function: Arc<Function>, declares: bool| {
        let functions = Functions::new(Vec::from_iter(declares.then(|| function.clone())));
        let post = Expr::new(Kind::Call(function, vec![bit('x')]));
        let tree = body(Declared { functions, ..module(ports("xy")) }, post);
        standing(&tree.assign(set("y", yes())).settled(), &[])
    };
    assert_eq!(of(function(Expr::not, |call| call), true), (true, 1));
    // Its unfolding says that `f(1) = ¬f(1)`, from which anything follows.
    let endless = || function(|n| n, Expr::not);
    assert_eq!(of(endless(), true), (false, 0));
    assert_eq!(of(endless(), false), (false, 0));
}

#[test]
fn a_choice_is_not_played_where_the_facts_have_made_it() {
    let (goal, prover, cancel) = (any_body("xy").last(), Prover::default(), Cancel::default());
    let attempt = Attempt::new(&prover, &cancel, DEFAULT_TIME_LIMIT);
    let choosing = |name| {
        let mut game = goal.world().game(Window::Any { depth: 0 }, &attempt);
        game.held(&bit('x'), 0)?;
        let chosen = game.values_of(&signals(name), 0)?;
        game.play(chosen, &attempt)
    };
    table! {
        choosing("y") => Ok(()),
        choosing("x") => Err(Unsupported::ChoiceInPremise),
    }
}

#[test]
fn no_step_or_proof_moves_to_a_module_that_owes_no_end() {
    let endless = function(|n| n, Expr::not);
    let post = Expr::new(Kind::Call(endless.clone(), vec![bit('x')]));
    let owing = Declared { functions: Functions::new(vec![endless]), ..module(ports("xy")) };
    let step = rules::assignment(&body(owing, post.clone()).last(), set("y", yes())).unwrap();
    let (free, proof) =
        (body(module(ports("xy")), post), proof(&step.obligations()[0].claim).unwrap());
    assert!(free.clone().graft(0, step.into(), Default::default()).is_err());
    let mut ledger = Ledger::close(free.assign(set("y", yes())));
    ledger.settle(|_| Some(proof));
    assert_eq!(standing(&ledger, &[]), (false, 0));
}

#[test]
fn code_and_instances_read_only_declared_signals() {
    let copying = |name| any_body("xy").assign(set("y", bit(name))).closed();
    let binding = |name| {
        let binding = binding(&copying('x'), bit(name), signal('y'));
        let instance = |goal: &_| rules::instantiation(goal, vec![binding], None);
        any_process(ports("xy")).next(instance).closed()
    };
    for [right, wrong] in [['x', 'i'].map(copying), ['x', 'i'].map(binding)] {
        assert_eq!(right.faults(), []);
        assert!(matches!(wrong.faults(), [Fault::Undeclared(..)]));
    }
}
