//! A closed module takes another refinement only where nothing else can tell the two apart.

use crate::fixture::*;
use stepwise_kernel::rules::{self, WrittenProcess};
use stepwise_kernel::{Condition, Goal, Ledger, Refinement, Tree};
use stepwise_logic::design::{Code, CodeKind, Trigger};
use stepwise_logic::{Expr, Type};

fn amended(ledger: &Ledger, place: usize, new: Step) -> Option<Ledger> {
    ledger.amended(place, new.unwrap().into(), Default::default())
}

/// Whether `new` may take the place of `old`, as the first step of the tree.
#[track_caller]
fn replaces(tree: &Tree, old: Step, new: Step) -> bool {
    amended(&Ledger::close(tree.clone().next(|_| old)), 0, new).is_some()
}

#[test]
fn amended_code_reads_and_writes_the_same_bits() {
    let tree = any_body("ixyz");
    let alike =
        |old, new| replaces(&tree, rules::code(&tree.last(), old), rules::code(&tree.last(), new));
    let (both, one) = (|| code("yz", bit('x')), || code("y", bit('x')));
    let row = |parts: &[Code]| Code::from(CodeKind::Sequence(parts.to_vec()));
    let choice = |guard, arms: &[Code]| {
        Code::from(CodeKind::Choice(arms.iter().map(|arm| (bit(guard), arm.clone())).collect()))
    };
    assert!(alike(both(), code("yz", not('x'))));
    assert!(!alike(both(), one()));
    // Were `z` a register, only the first could cross to another clock.
    let after = |value| row(&[code("z", bit('x')), code("y", value)]);
    assert!(alike(after(bit('z')), after(bit('z'))) && !alike(after(bit('z')), after(not('z'))));
    assert!(!alike(both(), code("yz", bit('y'))));
    assert!(!alike(both(), CodeKind::Skip.into()));
    assert!(alike(row(&[one(), both()]), row(&[code("y", not('x')), both()])));
    assert!(!alike(row(&[one(), both()]), row(&[one()])));
    assert!(!alike(row(&[one(), both()]), row(&[one(), one()])));
    assert!(alike(choice('i', &[both()]), choice('i', &[code("yz", not('x'))])));
    assert!(!alike(choice('i', &[both()]), choice('y', &[both()])));
    assert!(!alike(choice('i', &[both()]), choice('i', &[one()])));
    assert!(!alike(choice('i', &[both()]), choice('i', &[both(), one()])));
}

/// The step, with each of its goals restated by `rule`.
fn each(step: Step, rule: impl Fn(usize, &Goal) -> Step) -> Step {
    let mut step = step?;
    for (place, goal) in step.goals().to_vec().iter().enumerate() {
        step.then(place, rule(place, goal)?)?;
    }
    Ok(step)
}

#[test]
fn an_amended_body_has_the_same_goals_and_shape() {
    let tree = body(module(ports("xy")), bit('y'));
    let (goal, easy) = (tree.last(), any_body("xy").last());
    let assign = |goal| rules::assignment(goal, set("y", yes()));
    let stronger = |post| rules::strengthen_postcondition(&goal, Some(&post), None);
    let guarded = |guard| {
        let choice = rules::alternation(&goal, vec![bit(guard), not(guard)]);
        each(choice, |_, arm| rules::weaken_precondition(arm, yes()))
    };
    assert!(replaces(&tree, assign(&goal), assign(&goal)));
    assert!(!replaces(&tree, assign(&goal), assign(&easy)));
    assert!(!replaces(&tree, assign(&goal), Ok(Refinement::guess(&goal, []))));
    assert!(replaces(&tree, stronger(bit('x')), stronger(bit('x'))));
    assert!(!replaces(&tree, stronger(bit('x')), stronger(bit('y'))));
    assert!(replaces(&tree, guarded('x'), guarded('x')));
    assert!(!replaces(&tree, guarded('x'), guarded('y')));
}

#[test]
fn an_amended_process_declares_the_same_and_is_as_circular() {
    let low = Expr::binary(stepwise_logic::Binary::Eq, bit('y'), Expr::number(0));
    let tree = process(clocked("yz"), contract(low.clone(), &[], &[]));
    let goal = tree.last();
    let start = || rules::initialization(&goal, &[(signal('y'), Expr::number(0))]);
    assert!(replaces(&tree, start(), start()));
    assert!(!replaces(&tree, start(), Ok(rules::unchanged(&goal))));

    let introducing = |names: [&str; 2]| {
        let step = rules::introduce_variable(&goal, &names.map(|it| (it.to_owned(), Type::BIT)));
        each(step, |_, goal| {
            let mut frame = goal.spec().frame().to_vec();
            frame.sort_by(|a, b| a.name().cmp(b.name()));
            let new = WrittenProcess { frame, pre: low.clone(), dur: Vec::new(), env: None };
            rules::rewrite_process(goal, new, None)
        })
    };
    assert!(replaces(&tree, introducing(["u", "v"]), introducing(["u", "v"])));
    assert!(!replaces(&tree, introducing(["u", "v"]), introducing(["v", "u"])));

    let durs = [vec![not('y')], vec![bit('z')]];
    let sides = [part("y", &durs[0]), part("z", &durs[1])];
    let apart = || {
        let assume =
            |side: usize, goal: &_| rules::weaken_environment(goal, durs[1 - side].clone());
        each(rules::parallel(&goal, &sides, None), assume)
    };
    let circle = rules::bidirectional(&goal, &sides, None, &durs);
    assert_eq!(apart().unwrap().goals(), circle.as_ref().unwrap().goals());
    assert!(replaces(&tree, apart(), apart()));
    assert!(!replaces(&tree, apart(), circle));
}

#[test]
fn code_that_a_later_step_rewrote_is_not_amended() {
    let tree = any_body("xyz").assign(set("yz", bit('x')));
    let new = [set("y", bit('x')), set("z", bit('x'))];
    let split = |goal: &_| rules::leading_assignment(goal, vec![code("yz", bit('x'))], new);
    let amends = |tree: Tree| {
        let other = rules::assignment(&tree.last(), set("yz", not('x')));
        amended(&Ledger::close(tree), 0, other).is_some()
    };
    assert_eq!([amends(tree.clone()), amends(tree.next(split))], [true, false]);
}

#[test]
fn an_amendment_changes_only_its_own_debts() {
    let tree = process(ports("xy"), contract(yes(), &[], &[bit('x')]))
        .iterate(Trigger::Combinational)
        .next(|goal| rules::strengthen_postcondition(goal, Some(&bit('y')), None))
        .assign(set("y", not('x')));
    let new = || rules::assignment(&tree.last(), set("y", bit('x')));
    let mut ledger = amended(&Ledger::close(tree.clone()), 2, new()).unwrap();
    let owed = Vec::from_iter(ledger.debts().iter().map(|it| it.obligation.condition));
    assert_eq!(
        owed,
        [Condition::RootPossible, Condition::PostStronger, Condition::AssignmentWorks]
    );
    ledger.settle(proof);
    assert!(ledger.verified(&[]).is_some());
}
