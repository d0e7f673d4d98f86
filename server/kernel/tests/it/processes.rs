//! What the root and the rules of processes accept and refuse.

use crate::fixture::*;
use stepwise_kernel::Refusal::*;
use stepwise_kernel::rules::{self, Binding, WrittenProcess};
use stepwise_kernel::{Condition, Root};
use stepwise_logic::design::Trigger;
use stepwise_logic::{
    Binder, Expr, Ghost, Interface, Kind, Pin, Reset, Role, Signal, Type, Variable,
};

fn edge(name: char) -> Trigger {
    Trigger::Edge { signal: signal(name), rising: true }
}

#[test]
fn a_root_drives_its_outputs_and_speaks_of_runs() {
    let framed =
        |frame| Root::process(module(ports("xyz")), signals(frame), contract(yes(), &[], &[]));
    let saying = |contract| Root::process(module(ports("xy")), signals("y"), contract);
    let body = |declared, pre, post| Root::body(declared, signals("y"), [pre, yes(), post]);
    table! {
        framed("zy") => Ok(()),
        framed("xyz") => Err(NotDrivable(_)),
        framed("yyz") => Err(ListedTwice(_)),
        framed("wyz") => Err(NotInFrame(..)),
        framed("y") => Err(Undriven(_)),
        saying(contract(bit('y'), &[future()], &[future()])) => Ok(()),
        saying(contract(future(), &[], &[])) => Err(LooksAhead(_)),
        saying(contract(old(), &[], &[])) => Err(NotAboutRuns(_)),
        saying(contract(yes(), &[old()], &[])) => Err(NotAboutRuns(_)),
        saying(contract(yes(), &[], &[old()])) => Err(NotAboutRuns(_)),
        saying(contract(yes(), &[bit('i')], &[])) => Err(Undeclared(_)),
        Root::process(procedure("xy"), signals("y"), contract(yes(), &[], &[])) => Err(ProcedureAsProcess),
        body(procedure("xy"), bit('x'), old()) => Ok(()),
        body(procedure("xy"), bit('y'), yes()) => Err(ProcedureAssumesOutput),
        body(procedure("xy"), yes(), future()) => Err(ProcedureTimed(_)),
        body(module(ports("xy")), bit('y'), future()) => Ok(()),
        body(module(ports("xy")), yes(), Expr::old(bit('y'))) => Err(Unknowable(_)),
    }
}

#[test]
fn a_rule_takes_only_its_own_kind_of_goal() {
    let (process, body) = (any_process(ports("xy")).last(), any_body("xy").last());
    table! {
        rules::weaken_environment(&process, Vec::new()) => Ok(()),
        rules::weaken_environment(&body, Vec::new()) => Err(NotAProcess),
        rules::skip(&body) => Ok(()),
        rules::skip(&process) => Err(NotABody),
    }
}

#[test]
fn a_restated_process_keeps_its_frame_and_speaks_of_runs() {
    let goal = any_process(ports("xyz")).last();
    let rewrite = |frame, pre| {
        let new = WrittenProcess { frame: signals(frame), pre, dur: Vec::new(), env: None };
        rules::rewrite_process(&goal, new, None)
    };
    let during = |dur, inv| rules::strengthen_during(&goal, vec![dur], Vec::new(), Some(&inv));
    let start = |register, value| rules::initialization(&goal, &[(signal(register), value)]);
    let dur = WrittenProcess { frame: signals("yz"), pre: yes(), dur: vec![old()], env: None };
    table! {
        rewrite("zy", bit('y')) => Ok(()),
        rewrite("xyz", yes()) => Err(NotDrivable(_)),
        rewrite("y", yes()) => Err(OtherFrame(_)),
        rewrite("yz", future()) => Err(LooksAhead(_)),
        rules::rewrite_process(&goal, dur, None) => Err(NotAboutRuns(_)),
        rules::weaken_environment(&goal, vec![old()]) => Err(NotAboutRuns(_)),
        during(future(), bit('y')) => Ok(()),
        during(old(), bit('y')) => Err(NotAboutRuns(_)),
        during(bit('y'), future()) => Err(LooksAhead(_)),
        start('y', Expr::number(1)) => Ok(()),
        start('w', Expr::number(1)) => Err(NotInFrame(..)),
        start('y', Expr::number(2)) => Err(DoesNotFit(..)),
        start('y', bit('x')) => Err(NoResetToLoad(_)),
        start('y', bit('y')) => Err(NotLoadable(..)),
    }
}

#[test]
fn parts_share_out_the_frame_and_read_only_what_they_may() {
    let goal = any_process(ports("xyz")).last();
    let framed = |a, b| rules::parallel(&goal, &[part(a, &[]), part(b, &[])], None);
    let reading = |a, b| [part("y", &[same('y', a)]), part("z", &[same('z', b)])];
    let lending = |lent| rules::bidirectional(&goal, &reading('z', 'x'), None, &lent);
    table! {
        framed("z", "y") => Ok(()),
        framed("xy", "z") => Err(NotDrivable(_)),
        framed("yz", "z") => Err(TwoDrivers(_)),
        framed("y", "") => Err(Undriven(_)),
        rules::parallel(&goal, &reading('x', 'x'), None) => Ok(()),
        rules::parallel(&goal, &reading('x', 'y'), None) => Err(ReadsOtherPart(1, _)),
        rules::piping(&goal, &reading('x', 'y'), None) => Ok(()),
        rules::piping(&goal, &reading('z', 'x'), None) => Err(ReadsOtherPart(0, _)),
        lending([vec![], vec![same('z', 'x')]]) => Ok(()),
        lending([vec![same('y', 'z')], vec![]]) => Err(CannotLend(_)),
        lending([vec![], vec![bit('z')]]) => Err(CannotLend(_)),
    }
}

#[test]
fn a_side_must_be_able_to_meet_what_it_lends() {
    let goal = any_process(ports("xyz")).last();
    let lending = |lent: &[Expr]| {
        let sides = [part("y", lent), part("z", &[])];
        unproved(rules::bidirectional(&goal, &sides, None, &[lent.to_vec(), Vec::new()]))
    };
    assert_eq!(lending(&[same('y', 'x')]), []);
    assert_eq!(lending(&[bit('x')]), [Condition::LentMeetable]);
    assert_eq!(lending(&[bit('y'), not('y')]), [Condition::LentMeetable]);
}

#[test]
fn a_trigger_fits_the_module() {
    let iterate =
        |interface, trigger, inv| rules::iteration(&any_process(interface).last(), trigger, inv);
    table! {
        iterate(clocked("xy"), Trigger::Clock, bit('y')) => Ok(()),
        iterate(clocked("xy"), Trigger::Clock, future()) => Err(LooksAhead(_)),
        iterate(ports("xy"), Trigger::Clock, yes()) => Err(OtherTrigger),
        iterate(ports("xy"), edge('x'), yes()) => Ok(()),
        iterate(clocked("xy"), edge('x'), yes()) => Err(OtherTrigger),
        iterate(ports("xy"), edge('y'), yes()) => Err(NotAClock(_)),
        iterate(ports("xy"), Trigger::Combinational, bit('y')) => Err(InvariantWithoutState),
    }
}

#[test]
fn an_instance_binds_every_port() {
    let (goal, inner) = (any_process(ports("iz")).last(), any_body("xy").closed());
    let bind = |binding, inv| rules::instantiation(&goal, vec![binding], Some(&inv));
    let plain = |inner| binding(inner, bit('i'), signal('z'));
    let (two_inputs, callee) = (any_body("ixy").closed(), body(procedure("xy"), yes()).closed());
    let wide = Signal::new("z", Type::unsigned(2), Role::Output);
    let outer = any_process(Interface { signals: vec![wide.clone()], ..ports("") }).last();
    table! {
        bind(plain(&inner), yes()) => Ok(()),
        bind(plain(&inner), future()) => Err(LooksAhead(_)),
        bind(plain(&callee), yes()) => Err(OtherCallee),
        bind(plain(&two_inputs), yes()) => Err(Unbound(_)),
        bind(binding(&inner, future(), signal('z')), yes()) => Err(NotCode(_)),
        bind(binding(&inner, bit('i'), signal('w')), yes()) => Err(NotInFrame(..)),
        rules::instantiation(&outer, vec![binding(&inner, yes(), wide)], None) => Err(OtherType(..)),
    }
}

fn with_reset(interface: Interface) -> Interface {
    let reset = Reset { name: "rst".into(), asynchronous: false, low: false };
    Interface { reset: Some(reset), ..interface }
}

#[test]
fn an_instance_counts_the_same_frames() {
    let inside = |outer, inner: stepwise_kernel::Tree, input| {
        let binding = binding(&inner.closed(), input, signal('z'));
        rules::instantiation(&any_process(outer).last(), vec![binding], None)
    };
    let flop = || any_process(ports("xy")).iterate(edge('x')).next(rules::skip);
    let ghost = Ghost {
        signal: Signal::new("g", Type::BIT, Role::Ghost),
        init: Expr::bool(false),
        next: bit('x'),
        restart: Expr::bool(false),
    };
    let powered = |pre, dur: &[Expr], env: &[Expr]| {
        let interface = Interface { ghosts: vec![ghost.clone()], ..clocked("xy") };
        let inner = process(interface, contract(pre, dur, env));
        let inner = inner.next(|goal| rules::initialization(goal, &[(signal('y'), yes())]));
        inside(with_reset(clocked("iz")), inner, bit('i'))
    };
    let (operator, bounds) = (stepwise_logic::Temporal::Once, None);
    let once = stepwise_logic::Kind::Temporal { operator, bounds, left: None, operand: bit('x') };
    table! {
        inside(clocked("iz"), any_process(clocked("xy")), bit('i')) => Ok(()),
        inside(ports("iz"), any_process(clocked("xy")), bit('i')) => Err(OtherClock),
        inside(clocked("iz"), any_process(with_reset(clocked("xy"))), bit('i')) => Err(OtherReset),
        inside(ports("iz"), flop(), bit('i')) => Ok(()),
        inside(ports("iz"), flop(), not('i')) => Err(ClockNotAnInput(_)),
        inside(clocked("iz"), flop(), bit('i')) => Err(EventsUnderClock),
        powered(yes(), &[future()], &[future()]) => Ok(()),
        powered(bit('y'), &[], &[]) => Ok(()),
        powered(yes(), &[Expr::previous(bit('x'))], &[]) => Err(CountsFromPowerUp),
        powered(yes(), &[], &[Expr::previous(bit('x'))]) => Err(CountsFromPowerUp),
        powered(yes(), &[Expr::new(once)], &[]) => Err(CountsFromPowerUp),
        powered(yes(), &[Expr::signal(&ghost.signal)], &[]) => Err(CountsFromPowerUp),
    }
}

#[test]
fn a_wrapper_hides_no_clock_event_or_first_value() {
    let wrapped = |interface, contract, inner: stepwise_kernel::Tree| {
        let binding = binding(&inner.closed(), bit('x'), signal('y'));
        let wrap = |goal: &_| rules::instantiation(goal, vec![binding], None);
        process(interface, contract).next(wrap).closed()
    };
    let inside = |outer, inner, input| {
        let binding = binding(inner, input, signal('z'));
        rules::instantiation(&any_process(outer).last(), vec![binding], None)
    };
    let flop = any_process(ports("xy")).iterate(edge('x')).next(rules::skip);
    let flop = wrapped(ports("xy"), contract(yes(), &[], &[]), flop);
    let high = process(clocked("xy"), contract(bit('y'), &[], &[]))
        .next(|goal| rules::initialization(goal, &[(signal('y'), yes())]))
        .iterate(Trigger::Clock)
        .next(rules::skip);
    let high = wrapped(clocked("xy"), contract(yes(), &[Expr::previous(bit('y'))], &[]), high);
    table! {
        inside(ports("iz"), &flop, bit('i')) => Ok(()),
        inside(ports("iz"), &flop, not('i')) => Err(ClockNotAnInput(_)),
        inside(clocked("iz"), &flop, bit('i')) => Err(EventsUnderClock),
        inside(clocked("iz"), &high, bit('i')) => Ok(()),
        inside(with_reset(clocked("iz")), &high, bit('i')) => Err(CountsFromPowerUp),
    }
}

#[test]
fn an_instance_lends_only_if_its_env_can_be_met() {
    let lending = |env: &[Expr]| {
        let inner = process(ports("xy"), contract(yes(), &[bit('y')], env));
        let inner = inner.iterate(Trigger::Combinational).assign(set("y", yes())).closed();
        let (goal, binding) =
            (any_process(ports("z")).last(), binding(&inner, bit('z'), signal('z')));
        unproved(rules::instantiation(&goal, vec![Binding { lend: true, ..binding }], None))
    };
    assert_eq!(lending(&[bit('x')]), []);
    // `y` is promised only while it is assumed.
    assert_eq!(lending(&[bit('y')]), [Condition::InstanceEnvMeetable]);
    assert_eq!(lending(&[Expr::previous(bit('y'))]), [Condition::InstanceEnvMeetable]);
}

#[test]
fn a_power_up_value_is_not_the_value_after_a_reset() {
    let high = || contract(bit('y'), &[], &[]);
    let inner = process(clocked("xy"), high())
        .next(|goal| rules::initialization(goal, &[(signal('y'), yes())]))
        .iterate(Trigger::Clock)
        .assign(schedule("y", bit('x')))
        .closed();
    let debts = |outer| {
        let binding = binding(&inner, bit('x'), signal('y'));
        let tree =
            process(outer, high()).next(|goal| rules::instantiation(goal, vec![binding], None));
        Vec::from_iter(tree.settled().debts().iter().map(|it| it.obligation.condition))
    };
    assert_eq!(debts(clocked("xy")), []);
    assert_eq!(debts(with_reset(clocked("xy"))), [Condition::RootEstablished]);
}

#[test]
fn an_introduced_signal_is_new_to_its_goal() {
    let said = || vec![Expr::signal(&Signal::new("v", Type::BIT, Role::Var))];
    let introduce = |dur, env| {
        let new = WrittenProcess { frame: signals("y"), pre: yes(), dur, env: Some(env) };
        let goal =
            any_process(ports("y")).next(|goal| rules::rewrite_process(goal, new, None)).last();
        rules::introduce_variable(&goal, &[("v".into(), Type::BIT)])
    };
    table! {
        introduce(Vec::new(), Vec::new()) => Ok(()),
        introduce(said(), Vec::new()) => Err(NameTaken(_)),
        introduce(Vec::new(), said()) => Err(NameTaken(_)),
    }
}

#[test]
fn a_ghost_starts_from_one_frame_of_signals() {
    let ghost = Signal::new("g", Type::BIT, Role::Ghost);
    let refusal = |init: Expr| {
        let (signal, next, restart) = (ghost.clone(), yes(), Expr::bool(false));
        let ghosts = vec![Ghost { signal, init, next, restart }];
        let interface = Interface { ghosts, ..clocked("xy") };
        Root::process(module(interface), vec![self::signal('y')], contract(yes(), &[], &[])).err()
    };
    assert_eq!(refusal(bit('y')), None);
    assert_eq!(refusal(bit('z')), Some(Undeclared(signal('z'))));
    for init in [Expr::signal(&ghost), Expr::next(bit('x'))] {
        assert_eq!(refusal(init.clone()), Some(NotCode(init)));
    }
}

#[test]
fn an_inner_pin_is_one_wire_with_an_outer_one() {
    let pin = Pin::new("p", &Type::BIT);
    let signals = vec![signal('x'), pin.input.clone(), pin.out.clone(), pin.drive.clone()];
    let pad = || {
        any_process(Interface { signals: signals.clone(), pins: vec![pin.clone()], ..ports("") })
    };
    let bound = |read: &Signal, out: &Signal, drive: &Signal| {
        let binding = Binding {
            inputs: vec![(signal('x'), yes()), (pin.input.clone(), Expr::signal(read))],
            outputs: vec![
                (pin.out.clone(), out.clone().into()),
                (pin.drive.clone(), drive.clone().into()),
            ],
            ..binding(&pad().closed(), yes(), signal('y'))
        };
        rules::instantiation(&pad().last(), vec![binding], None)
    };
    table! {
        bound(&pin.input, &pin.out, &pin.drive) => Ok(()),
        bound(&signal('x'), &pin.out, &pin.drive) => Err(PinNotWhole(_)),
        bound(&pin.input, &pin.drive, &pin.out) => Err(PinNotWhole(_)),
    }
}

#[test]
fn a_port_cannot_be_picked() {
    let inner = process(ports("xy"), contract(yes(), &[same('y', 'x')], &[])).closed();
    let goal = process(ports("iz"), contract(yes(), &[bit('z')], &[])).last();
    let binding =
        Binding { picks: vec![(signal('x'), yes())], ..binding(&inner, bit('i'), signal('z')) };
    let step = rules::instantiation(&goal, vec![binding], None);
    assert_eq!(unproved(step), [Condition::InstanceSuffices]);
}

#[test]
fn the_first_value_of_a_large_array_is_a_constant() {
    let filled = |body| {
        let (low, end) = (0.into(), (1 << 24).into());
        let variable = Variable::new("k", Type::unsigned(24));
        let value = Expr::new(Kind::Bind { binder: Binder::Array, variable, low, end, body });
        let memory = Signal::new("m", value.ty().clone(), Role::Output);
        let goal = any_process(Interface { signals: vec![memory.clone()], ..clocked("") }).last();
        rules::initialization(&goal, &[(memory, value)])
    };
    table! {
        filled(yes()) => Ok(()),
        filled(Expr::new(Kind::Variable(Variable::new("unbound", Type::BIT)))) => Err(DoesNotFit(..)),
    }
}
