//! What the rules refuse where there are several clocks.

use crate::fixture::*;
use stepwise_kernel::Refusal::*;
use stepwise_kernel::rules::{self, Binding};
use stepwise_kernel::{Condition, Tree};
use stepwise_logic::clocks::{Clocks, Domain, Timing};
use stepwise_logic::design::{Code, CodeKind, Trigger};
use stepwise_logic::{Binary, Clock, Expr, Ghost, Interface, Reset, Role, Signal, Type, limits};

fn reset(name: &str) -> Option<Reset> {
    Some(Reset { name: name.into(), asynchronous: false, low: false })
}

/// The first of the two clocks has a reset.
fn two_clocks(names: &str) -> Interface {
    let domain = |name: &str, reset, source| Domain {
        clock: Clock { name: name.into(), negedge: false },
        reset,
        source,
    };
    let domains = vec![domain("p", reset("r"), 0), domain("q", None, 1)];
    Interface { clocks: Clocks { domains, at: Vec::new() }, ..ports(names) }
}

fn load(value: Expr) -> Code {
    CodeKind::Assign(schedule("y", value)).into()
}

#[test]
fn a_block_is_on_one_of_the_clocks() {
    let goal = any_process(two_clocks("xy")).last();
    let on = |clock, inv| rules::on_clocks(&goal, &inv, vec![(clock, load(bit('x')))]);
    table! {
        on(1, yes()) => Ok(()),
        on(2, yes()) => Err(OtherTrigger),
        on(1, future()) => Err(LooksAhead(_)),
        rules::iteration(&goal, Trigger::Tick(0), yes()) => Err(OtherTrigger),
    }
}

#[test]
fn no_part_of_a_block_is_too_deep() {
    let choice = |guard, then| {
        Code::from(CodeKind::Choice(vec![(guard, then), (yes(), CodeKind::Skip.into())]))
    };
    let on = |count| {
        let chain = CodeKind::Sequence(vec![choice(bit('x'), load(bit('i'))); count as usize]);
        let body = CodeKind::Sequence(vec![choice(Expr::bool(false), chain.into()), load(yes())]);
        rules::on_clocks(&any_process(two_clocks("ixy")).last(), &yes(), vec![(0, body.into())])
    };
    table! {
        on(2) => Ok(()),
        on(limits::DEPTH + 1) => Err(TooLarge),
    }
}

#[test]
fn only_a_constant_in_pre_is_held_under_the_reset() {
    let starting = |fact: Expr| {
        let interface = two_clocks("xy");
        let held = interface.clocks.formula(Timing::InReset, 0);
        let dur = Expr::binary(Binary::Implies, held, fact.clone());
        let goal = process(interface, contract(fact, &[dur], &[])).last();
        unproved(rules::on_clocks(&goal, &yes(), vec![(0, load(yes()))]))
    };
    assert_eq!(starting(Expr::binary(Binary::Eq, bit('y'), Expr::number(0))), []);
    assert_eq!(starting(same('y', 'x')), [Condition::BlocksWork]);
}

#[test]
fn no_promise_is_lent_in_a_circle() {
    let (sides, lent) =
        ([part("y", &[bit('y')]), part("z", &[bit('z')])], [vec![bit('y')], vec![bit('z')]]);
    let both =
        |interface| rules::bidirectional(&any_process(interface).last(), &sides, None, &lent);
    table! {
        both(clocked("yz")) => Ok(()),
        both(two_clocks("yz")) => Err(CircleAmongClocks),
    }
    let lends = |interface| {
        let inner = process(interface, contract(yes(), &[bit('y')], &[bit('x')]));
        let inner = inner.iterate(Trigger::Combinational).assign(set("y", yes())).closed();
        rules::settling(&inner).is_some()
    };
    assert_eq!([clocked("xy"), two_clocks("xy")].map(lends), [true, false]);
}

#[test]
fn an_instance_has_a_meaning_in_its_parents_frames() {
    let inside = |outer, inner: Tree, clocks: &[usize]| {
        let binding = binding(&inner.closed(), bit('i'), signal('z'));
        let binding = Binding { clocks: clocks.to_vec(), ..binding };
        rules::instantiation(&any_process(outer).last(), vec![binding], None)
    };
    let plain = || any_process(clocked("xy"));
    let with_ghost = |next| {
        let (signal, init) = (Signal::new("g", Type::BIT, Role::Ghost), Expr::bool(false));
        let ghosts = vec![Ghost { signal, init, next, restart: Expr::bool(false) }];
        any_process(Interface { ghosts, ..clocked("xy") })
    };
    let with_reset = |names| Interface { reset: reset("r"), ..clocked(names) };
    let loading = || process(with_reset("xy"), contract(yes(), &[], &[bit('x').at_reset()]));
    table! {
        inside(two_clocks("iz"), plain(), &[1]) => Ok(()),
        inside(two_clocks("iz"), plain(), &[1, 0]) => Err(OtherClock),
        inside(two_clocks("iz"), with_ghost(bit('x')), &[1]) => Ok(()),
        inside(two_clocks("iz"), with_ghost(Expr::cast(&Type::BIT, Expr::time())), &[1]) => Err(NotInCycles(_)),
        inside(with_reset("iz"), loading(), &[]) => Ok(()),
        inside(two_clocks("iz"), loading(), &[0]) => Err(OtherStart(_)),
    }
}
