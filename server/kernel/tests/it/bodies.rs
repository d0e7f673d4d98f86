//! What the rules of bodies and of code accept and refuse.

use crate::fixture::*;
use stepwise_kernel::Refusal::*;
use stepwise_kernel::rules::{self, Arguments, WrittenBody};
use stepwise_kernel::{Condition, Goal};
use stepwise_logic::design::{Code, CodeKind, Trigger};
use stepwise_logic::{Binary, Expr, Interface, Role, Signal, Type, limits};

fn registers(names: &str) -> Goal {
    any_process(clocked(names)).iterate(Trigger::Clock).last()
}

fn with_local(goal: &Goal) -> Step {
    rules::introduce_variable(goal, &[("k".into(), Type::BIT)])
}

#[test]
fn code_assigns_its_frame_with_the_right_operator() {
    let (logic, clocked) = (any_body("xy").last(), registers("xy"));
    let plain = |kind: CodeKind| rules::code(&logic, kind.into());
    table! {
        rules::assignment(&logic, set("y", bit('x'))) => Ok(()),
        rules::assignment(&logic, set("z", bit('x'))) => Err(NotInFrame(..)),
        rules::assignment(&logic, set("y", future())) => Err(NotCode(_)),
        rules::assignment(&logic, schedule("y", bit('x'))) => Err(OtherOperator(_, false)),
        rules::assignment(&clocked, schedule("y", bit('x'))) => Ok(()),
        rules::assignment(&clocked, set("y", bit('x'))) => Err(OtherOperator(_, true)),
        plain(CodeKind::Sequence(vec![code("y", yes())])) => Ok(()),
        plain(CodeKind::Sequence(vec![code("z", yes())])) => Err(NotInFrame(..)),
        plain(CodeKind::Choice(vec![(bit('x'), code("y", yes()))])) => Ok(()),
        plain(CodeKind::Choice(vec![(future(), code("y", yes()))])) => Err(NotCode(_)),
        plain(CodeKind::Choice(vec![(bit('x'), code("z", yes()))])) => Err(NotInFrame(..)),
        plain(CodeKind::Local(signal('k'), code("z", yes()).into())) => Err(NotOneAssignment),
        rules::alternation(&logic, vec![bit('x')]) => Ok(()),
        rules::alternation(&logic, Vec::new()) => Err(NoGuards),
        rules::alternation(&logic, vec![future()]) => Err(NotCode(_)),
    }
}

#[test]
fn a_following_assignment_needs_a_post_that_can_be_restated() {
    let follow = |post, statement| {
        let tree = any_body("xy").next(with_local);
        let goal =
            tree.next(|goal| rules::strengthen_postcondition(goal, Some(&post), None)).last();
        rules::following_assignment(&goal, statement)
    };
    let deep = |name| {
        let link = |so_far, _| Expr::binary(Binary::Eq, so_far, bit('x'));
        (0..limits::DEPTH / 2 + 1).fold(bit(name), link)
    };
    table! {
        follow(bit('k'), set("k", bit('x'))) => Ok(()),
        follow(bit('k'), set("z", bit('x'))) => Err(NotInFrame(..)),
        follow(Expr::old(Expr::all([bit('k'), bit('x')])), set("k", bit('x'))) => Err(CannotRestate(_)),
        follow(deep('y'), set("y", deep('x'))) => Err(TooLarge),
    }
}

#[test]
fn a_frame_grows_only_by_what_its_process_drives() {
    let contract = |goal: &Goal, names| rules::contract_frame(goal, &signals(names));
    let goal = any_body("xyz").next(|goal| contract(goal, "z")).last();
    let expand = |name| rules::expand_frame(&goal, &[(signal(name), "kept".into())]);
    let rewrite = |frame| {
        let new = WrittenBody { frame: signals(frame), pre: yes(), context: yes(), post: yes() };
        rules::rewrite_body(&goal, new)
    };
    let ranked = |goal| rules::strengthen_postcondition(goal, None, Some(&bit('y')));
    let clocked = registers("xy");
    table! {
        expand('z') => Ok(()),
        expand('w') => Err(NotOwned(_)),
        expand('y') => Err(AlreadyInFrame(_)),
        contract(&goal, "z") => Err(NotInFrame(..)),
        rewrite("y") => Ok(()),
        rewrite("yy") => Err(ListedTwice(_)),
        rewrite("yz") => Err(NotInFrame(..)),
        with_local(&goal) => Ok(()),
        with_local(&any_body("xy").next(with_local).last()) => Err(NameTaken(_)),
        ranked(&clocked) => Ok(()),
        ranked(&goal) => Err(RankingWithoutClock),
    }
}

#[test]
fn an_expanded_frame_keeps_a_locals_value() {
    let goal = any_body("xy")
        .next(with_local)
        .next(|goal| rules::contract_frame(goal, &signals("k")))
        .next(|goal| rules::expand_frame(goal, &[(signal('k'), "kept".into())]))
        .last();
    assert_eq!(unproved(rules::skip(&goal)), []);
    assert_eq!(
        unproved(rules::assignment(&goal, set("k", not('k')))),
        [Condition::AssignmentWorks]
    );
}

#[test]
fn only_separate_assignments_merge_and_split() {
    let goal = any_body("xyz").last();
    let merge = |old: &[Code]| rules::concurrent_assignment(&goal, old.to_vec(), None);
    let split = |old: Code, new| rules::leading_assignment(&goal, vec![old], new);
    let (y, z, both) = (|| code("y", yes()), || code("z", yes()), || code("yz", yes()));
    table! {
        merge(&[y(), z()]) => Ok(()),
        merge(&[y()]) => Err(NotTwoAssignments),
        merge(&[y(), y()]) => Err(BothAssign(_)),
        merge(&[y(), CodeKind::Assign(schedule("z", yes())).into()]) => Err(MixedOperators),
        split(both(), [set("y", yes()), set("z", yes())]) => Ok(()),
        split(both(), [set("y", yes()), set("yz", yes())]) => Err(BothAssign(_)),
        split(both(), [set("y", yes()), set("w", yes())]) => Err(NotInFrame(..)),
        split(CodeKind::Skip.into(), [set("y", yes()), set("z", yes())]) => Err(NotOneAssignment),
    }
}

#[test]
fn a_call_fits_its_procedure() {
    let (goal, callee) = (any_body("xwyz").last(), body(procedure("xyz"), yes()).closed());
    let call = |callee, inputs: &[Expr], outputs| {
        let arguments = Arguments { inputs: inputs.to_vec(), outputs: signals(outputs) };
        rules::procedure_specification(&goal, callee, arguments)
    };
    let array = Type::Array { element: Type::BIT.into(), length: 2 };
    let interface = Interface { signals: vec![Signal::new("y", array, Role::Output)], ..ports("") };
    let of_array = stepwise_kernel::Declared { interface: interface.into(), ..procedure("") };
    let (of_array, no_procedure) = (body(of_array, yes()).closed(), any_body("xyz").closed());
    table! {
        call(&callee, &[bit('w')], "yz") => Ok(()),
        call(&no_procedure, &[bit('w')], "yz") => Err(OtherCallee),
        call(&callee, &[], "yz") => Err(OtherCallee),
        call(&callee, &[future()], "yz") => Err(NotCode(_)),
        call(&callee, &[bit('x')], "yv") => Err(NotInFrame(..)),
        call(&callee, &[bit('x')], "yy") => Err(TwoDrivers(_)),
        call(&callee, &[bit('y')], "yz") => Err(Aliased(_)),
        call(&of_array, &[], "y") => Err(OtherType(..)),
    }
}
