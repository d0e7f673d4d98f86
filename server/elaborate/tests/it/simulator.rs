use crate::support::*;
use std::sync::Arc;
use stepwise_elaborate::{Addition, Scope, Sink};
use stepwise_logic::design::*;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Expr, Role, Signal, Type, evaluate};
use stepwise_syntax::Span;

fn signal(scope: &Scope, text: &str) -> Signal {
    clean(|sink| scope.signal(&name(text), sink))
}

fn code(kind: CodeKind) -> Code {
    Code { kind, notes: Vec::new(), step: StepId::default() }
}

/// Assignments, each ended by `;`.
fn statements(scope: &Scope, text: &str) -> Code {
    let one = |text: &str| {
        let blocking = text.contains(":=");
        let (targets, values) = text.split_once(if blocking { ":=" } else { "<==" }).unwrap();
        let [targets, values] =
            [targets, values].map(|all| all.split(',').map(written).collect::<Vec<_>>());
        code(CodeKind::Assign(clean(|sink| {
            scope.assignment(blocking, &targets, &values, Span::default(), sink)
        })))
    };
    code(CodeKind::Sequence(text.split_terminator(';').map(one).collect()))
}

fn process(scope: &Scope, trigger: Trigger, drives: &str, body: Code) -> Process {
    let drives = drives.split(' ').map(|name| signal(scope, name)).collect();
    Process { label: None, trigger, drives, body, notes: Vec::new(), step: StepId::default() }
}

fn design(scope: &Scope, initial: &[(&str, i64)], processes: Vec<Process>) -> Design {
    let initial = initial.iter().map(|(name, value)| {
        let register = signal(scope, name);
        let value = Expr::literal(register.ty(), &(*value).into());
        (register, value)
    });
    Design {
        interface: scope.interface().clone(),
        introduced: Vec::new(),
        pieces: Vec::new(),
        initial: initial.collect(),
        processes,
        instances: Vec::new(),
        contract: Contract { pre: Expr::bool(true), dur: Vec::new(), env: Vec::new() },
        is_assumed: false,
        existing_modules: Vec::new(),
        lemmas: Vec::new(),
        notes: Vec::new(),
        attributes: Vec::new(),
        step: StepId::default(),
    }
}

/// Drives the inputs and `rst`, and checks all other waves. `T` is -1 before the first reset.
fn assert_waves(design: &Design, waves: &[(&str, &[i64])]) {
    let mut simulator = Simulator::new(design);
    let signals = simulator.signals().to_vec();
    let find = |name: &str| signals.iter().find(|it| it.name() == name);
    for frame in 0..waves[0].1.len() {
        for (name, wave) in waves {
            match find(name) {
                Some(input) if input.role() == Role::Input => {
                    simulator.set(input, &wave[frame].into())
                }
                None if *name == "rst" => simulator.set_reset(wave[frame] == 1),
                _ => {}
            }
        }
        simulator.step().unwrap();
        for (name, wave) in waves.iter().filter(|(name, _)| *name != "rst") {
            let value = match *name {
                "T" => simulator.time().unwrap_or(-1).into(),
                name => simulator.value(find(name).unwrap()),
            };
            assert_eq!(value, wave[frame].into(), "{name} in frame {frame}");
        }
    }
}

fn counter(reset: &str) -> (Scope, Design) {
    let scope = scope_of(&format!(
        "module counter {{ clock clk {reset} input by_: u2 output q, free: u4
           ghost total: u8 init 0 next total + by_ }}"
    ));
    let body = statements(&scope, "q, free <== q + by_, free + 1;");
    let design = design(&scope, &[("q", 5)], vec![process(&scope, Trigger::Clock, "q free", body)]);
    (scope, design)
}

#[test]
fn reset_starts_a_run_and_spares_other_registers() {
    let shared: [(&str, &[i64]); 3] =
        [("rst", &[0, 1, 0, 0, 1, 0, 0]), ("by_", &[1; 7]), ("free", &[0, 1, 2, 3, 4, 5, 6])];
    for (reset, time, q, total) in [
        ("reset rst", [-1, -1, 0, 1, 2, 0, 1], [0, 1, 5, 6, 7, 5, 6], [0, 1, 0, 1, 2, 0, 1]),
        (
            "reset rst async low",
            [-1, 0, 0, 1, 0, 0, 1],
            [0, 5, 5, 6, 5, 5, 6],
            [0, 0, 0, 1, 0, 0, 1],
        ),
        ("", [0, 1, 2, 3, 4, 5, 6], [5, 6, 7, 8, 9, 10, 11], [0, 1, 2, 3, 4, 5, 6]),
    ] {
        let own: [(&str, &[i64]); 3] = [("T", &time), ("q", &q), ("total", &total)];
        assert_waves(&counter(reset).1, &[shared, own].concat());
    }
}

#[test]
fn a_run_can_be_read_by_a_formula() {
    let (scope, design) = counter("");
    let mut simulator = Simulator::new(&design);
    simulator.set(&signal(&scope, "free"), &9.into());
    simulator.set(&signal(&scope, "by_"), &6.into());
    (0..3).for_each(|_| simulator.step().unwrap());
    let formula = expr_in(&scope, "X q = q + 2 ∧ free_init = 9");
    assert_eq!(evaluate(&formula, &simulator, 1, 0), Ok(1.into()));
}

#[test]
fn a_clause_can_be_tried_before_the_step() {
    let (scope, design) = counter("reset rst");
    let (input, clause) = (signal(&scope, "by_"), expr_in(&scope, "X by_ = q - 3"));
    let mut simulator = Simulator::new(&design);
    // Before the first reset, and at T = 0, no instance is due.
    for reset in [true, false] {
        simulator.set_reset(reset);
        assert_eq!(simulator.will_hold(&clause), Ok(true));
        simulator.step().unwrap();
    }
    for value in 0..4 {
        simulator.set(&input, &value.into());
        assert_eq!(simulator.will_hold(&clause), Ok(value == 2));
    }
    assert_eq!(simulator.time(), Some(0));
}

#[test]
fn scheduled_parts_merge_and_reads_see_old_values() {
    let mut scope = scope_of("module m { clock clk input i: s4 output v, w: u4 var mem: u4[2] }");
    let local = Signal::new("tmp", Type::unsigned(2), Role::Local);
    scope.add(&Addition::Local(local.clone(), Span::default()), &mut Sink::default());
    let text = "tmp := i; tmp := tmp + 1; v <== 0; v[i +: 2] <== 3; w <== v; mem[i][1:0] <== tmp;";
    let body = code(CodeKind::Local(local, statements(&scope, text).into()));
    assert_waves(
        &design(&scope, &[], vec![process(&scope, Trigger::Clock, "v w mem", body)]),
        &[
            ("i", &[1, -1, 3, 0, 0]),
            ("v", &[0, 6, 1, 8, 3]),
            ("w", &[0, 0, 6, 1, 8]),
            ("mem", &[0, 0x20, 0x20, 0x20, 0x21]),
        ],
    );
}

#[test]
fn an_edge_loads_the_value_from_before_it() {
    let scope = scope_of("module m { input c: bit input d: u4 output up, down: u4 }");
    let on = |rising, target: &str| {
        let trigger = Trigger::Edge { signal: signal(&scope, "c"), rising };
        process(&scope, trigger, target, statements(&scope, &format!("{target} <== d;")))
    };
    assert_waves(
        &design(&scope, &[], vec![on(true, "up"), on(false, "down")]),
        &[
            ("c", &[1, 0, 1, 1, 0, 0]),
            ("d", &[1, 2, 3, 4, 5, 6]),
            ("up", &[0, 0, 2, 2, 2, 2]),
            ("down", &[0, 1, 1, 1, 4, 4]),
        ],
    );
}

#[test]
fn a_latch_holds_and_catches_no_passing_value() {
    let scope = scope_of("module m { input shut: bit input d: u4 output q: u4 var open: bit }");
    let arms = vec![
        (expr_in(&scope, "open"), statements(&scope, "q := d;")),
        (Expr::bool(false), code(CodeKind::Skip)),
    ];
    let reads = vec![signal(&scope, "open"), signal(&scope, "d")];
    let latch = process(&scope, Trigger::Latch(reads), "q", code(CodeKind::Choice(arms)));
    let gate =
        process(&scope, Trigger::Combinational, "open", statements(&scope, "open := ¬shut;"));
    assert_waves(
        &design(&scope, &[("q", 9)], vec![latch, gate]),
        &[("shut", &[1, 0, 1, 1, 0]), ("d", &[1, 2, 3, 4, 5]), ("q", &[9, 2, 2, 2, 5])],
    );
}

#[test]
fn a_loop_that_never_settles_is_an_error() {
    let scope = scope_of("module ring { output a, b: bit }");
    let wire =
        |target, text| process(&scope, Trigger::Combinational, target, statements(&scope, text));
    let ring = design(&scope, &[], vec![wire("a", "a := ¬b;"), wire("b", "b := a;")]);
    assert_eq!(
        Simulator::new(&ring).step(),
        Err("a combinational loop in `ring` never settles".into())
    );
}

#[test]
fn a_call_cuts_its_values_and_schedules_a_register() {
    let inner = scope_of("procedure p(a: u2, out m: u4) == m:[true, true, true]");
    let body = statements(&inner, "m := 3 * a;");
    let procedure = Arc::new(Procedure { interface: inner.interface().clone(), body });
    let scope = scope_of("module m { clock clk input a: u4 output now: u4 output later: u3 }");
    let calling = |trigger, target| {
        let (inputs, outputs) = (vec![expr_in(&scope, "a + 1")], vec![signal(&scope, target)]);
        let call = Call { procedure: procedure.clone(), inputs, outputs };
        process(&scope, trigger, target, code(CodeKind::Call(call)))
    };
    let processes = vec![calling(Trigger::Combinational, "now"), calling(Trigger::Clock, "later")];
    assert_waves(
        &design(&scope, &[], processes),
        &[("a", &[2, 4, 3]), ("now", &[9, 3, 0]), ("later", &[0, 1, 3])],
    );
}

#[test]
fn an_instance_shares_the_clock_and_the_reset() {
    let (inner, counter) = counter("reset rst");
    let scope = scope_of("module m { clock clk reset rst output y: u4 var count: u4 }");
    let wire = process(&scope, Trigger::Combinational, "y", statements(&scope, "y := count - 4;"));
    let mut outer = design(&scope, &[], vec![wire]);
    outer.instances.push(Instance {
        has_own_frames: false,
        clocks: Vec::new(),
        picks: Vec::new(),
        name: "u".into(),
        design: counter.into(),
        inputs: vec![(signal(&inner, "by_"), expr_in(&scope, "u2(y)"))],
        outputs: vec![(signal(&inner, "q"), signal(&scope, "count"))],
        hidden: vec![(
            signal(&inner, "total"),
            Signal::new("u_total", Type::unsigned(8), Role::Ghost),
        )],
        notes: Vec::new(),
        step: StepId::default(),
    });
    assert_waves(
        &outer,
        &[
            ("rst", &[1, 0, 0, 0, 1, 0]),
            ("y", &[12, 1, 2, 4, 4, 1]),
            ("u_total", &[0, 0, 1, 3, 3, 0]),
        ],
    );
}
