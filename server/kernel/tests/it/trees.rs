//! A refinement stands only in the place of its own goal.

use crate::fixture::*;
use stepwise_kernel::Refusal::*;
use stepwise_kernel::rules;
use stepwise_kernel::{Condition, Goal, Refusal, Tree};
use stepwise_logic::Type;

fn graft(tree: &Tree, rule: impl FnOnce(&Goal) -> Step) -> Result<usize, Refusal> {
    tree.clone().graft(tree.goal_count() - 1, rule(&tree.last())?.into(), Default::default())
}

#[test]
fn a_graft_refines_its_own_open_goal() {
    let (open, easy) = (body(module(ports("xy")), bit('y')), any_body("xy").last());
    let elsewhere = body(module(clocked("xy")), bit('y')).last();
    table! {
        graft(&open, rules::skip) => Ok(()),
        graft(&open, |_| rules::skip(&easy)) => Err(OtherGoal),
        graft(&open, |_| rules::skip(&elsewhere)) => Err(OtherGoal),
        graft(&open.clone().next(rules::skip), rules::skip) => Err(OtherGoal),
    }
}

#[test]
fn rewritten_code_is_the_code_that_is_there() {
    let tree = any_body("xyz").assign(set("yz", bit('x')));
    let split = |value: stepwise_logic::Expr| {
        let (old, new) = (code("yz", value.clone()), [set("y", value.clone()), set("z", value)]);
        graft(&tree, |goal| rules::leading_assignment(goal, vec![old], new))
    };
    table! {
        split(bit('x')) => Ok(()),
        split(not('x')) => Err(OtherGoal),
    }
}

#[test]
fn a_name_and_a_first_value_are_given_once() {
    let start = |goal: &Goal| rules::initialization(goal, &[(signal('y'), yes())]);
    let tree = any_process(clocked("xy")).next(start);
    let introduce = |name: &str| {
        graft(&tree, |goal| rules::introduce_variable(goal, &[(name.into(), Type::BIT)]))
    };
    table! {
        introduce("v") => Ok(()),
        introduce("x") => Err(NameTaken(_)),
        graft(&tree, start) => Err(InitializedTwice(_)),
    }
}

#[test]
fn only_a_restatement_of_its_goal_continues_a_refinement() {
    let (goal, other) = (any_body("xy").last(), any_body("xyz").last());
    let then = |next: Step| {
        let mut step = rules::unchanged(&goal);
        step.then(0, next?).map(|()| step)
    };
    table! {
        then(Ok(rules::unchanged(&goal))) => Ok(()),
        then(Ok(rules::unchanged(&other))) => Err(OtherGoal),
        then(rules::alternation(&goal, vec![bit('x')])) => Err(OtherGoal),
        then(rules::sequential_composition(&goal, &yes())) => Err(OtherGoal),
    }
    assert_eq!(
        unproved(then(rules::weaken_precondition(&goal, bit('x')))),
        [Condition::EntryWeaker]
    );
}
