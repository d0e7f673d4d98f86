use crate::support::*;
use std::path::Path;
use std::sync::Arc;
use stepwise_elaborate::{Globals, Scope, Sink, Usage};
use stepwise_logic::Role;
use stepwise_syntax::ast::Item;

#[test]
fn declarations_stand_in_any_order() {
    let scope = scope_of(
        "const A = half(B) + Last
         fn half(x: uint<C>): int = x / 2
         const B = 2 * C
         const C = 5
         enum Place { First, Last }
         fn max(x: int, y: int): int = 42
         module m {}",
    );
    assert_eq!((value_in(&scope, "A"), value_in(&scope, "max(1, 2)")), (6, 42));
}

#[test]
fn wrong_declarations_are_reported_once() {
    for (text, expected) in [
        ("const A = A + 1", "type @A@ `A` is defined by itself"),
        ("const A = B const B = A const C = A", "type @A@ `B` and `A` depend on each other"),
        ("fn f(x: u4): u4 = g(x) fn g(x: u4): u4 = f(x)", "type @f@ `g` and `f` depend"),
        ("const A = 1 const A = 2", "type @A@ `A` is already a constant"),
        ("const A = 1 enum E { A }", "type @A@ `A` is already a constant"),
        ("enum E { A, A }", "type @A@ `A` is already a variant of this enum"),
        ("enum E { A } fn E(): bit = 1", "type @E@ `E` is already an enum"),
        ("module m {} module m {}", "type @m@ `m` is already a module"),
        ("fn u8(x: bit): bit = x", "type @u8@ `u8` is built in"),
        ("fn f(x: bit, x: bit): bit = x", "type @x@ `x` is already a parameter"),
        ("fn f(out x: bit): bit = x", "type @x@ only a procedure"),
        ("fn f(x: bit): bit = Y x", "type @Y x@ a function cannot use `Y`"),
        ("fn f(x: int): int = x + y", "type @y@ `y` is not declared"),
        ("fn f(x: u4): u4 = f(x - 1)", "type @f@ `f` calls itself, so it needs a measure"),
        ("fn f(x: int): u4 decreases x = f(x - 1)", "type @int@ a recursive function needs"),
        ("fn f(x: u4): u4 decreases f(x) = f(x - 1)", "type @f(x)@ a measure cannot"),
        ("fn f(x: u4): u4 decreases x = f(x) const A = f(1)", "limit @f(1)@"),
        ("module m { input a: u4 output a: bit }", "type @a@ `a` is already an input"),
        ("module m { reset rst }", "type @rst@ a module with a reset needs a clock"),
        ("module m { input a, b: int }", "type @int@ `int` is only for"),
        ("module m { input a: u8[0] }", "type @0@ a length must be at least 1"),
        (
            "module m { var a: u64[1 << 31][4097] }",
            "limit @u64[1 << 31][4097]@ an array can hold at most",
        ),
        (
            "module m { ghost g: bit init g next g }",
            "type @g@ the first value of a ghost cannot read",
        ),
        ("module m { input a: bit ghost g: bit init 0 next X a }", "type @X a@ the next value"),
        ("const N = 1 module m { input N: bit }", "lint @N@ this hides `const N = 1`"),
        ("procedure p(a: int, out b: bit) == b:[true, true, b]", "type @int@"),
    ] {
        let (_, scopes, sink) = declare(text, &[]);
        assert_one(text, &sink, expected);
        if let [scope] = &scopes[..] {
            assert_eq!(scope.is_broken(), !expected.starts_with("lint"), "{text}");
        }
    }
}

#[test]
fn a_module_fails_with_the_constant_that_it_uses() {
    let text = "const W = nothing module m { input a: uint<W> }";
    let (_, scopes, sink) = declare(text, &[]);
    assert!(scopes[0].is_broken());
    assert_eq!(summary(text, &sink)[1], "type @W@ the declaration of `W` has an error");
}

#[test]
fn an_interface_holds_what_is_declared() {
    let text = "module m {
        input a: uint<W>  clock clk negedge  param W = 4  param D = 2 * W
        ghost g: s4 init 15 next h  ghost h: u8 init 0 next g + a
        var v: bit[D]  reset rst_n async low  output y: bit }";
    let (globals, scopes, _) = declare(text, &[]);
    let interface = scopes[0].interface();
    assert_eq!(interface.ports, ["a", "clk", "rst_n", "y"]);
    assert!(interface.clock.as_ref().unwrap().negedge);
    assert!(interface.reset.as_ref().is_some_and(|reset| reset.asynchronous && reset.low));
    let ghost = &interface.ghosts[0];
    assert_eq!(
        (ghost.init.constant().unwrap(), ghost.next.to_string()),
        ((-1).into(), "s4(h)".into())
    );

    let Item::Module(module) = &parse(text).items[0] else { panic!() };
    let mut sink = Sink::default();
    let wider = Scope::module(&globals, module, &[("W".into(), 6.into())], &mut sink);
    assert_eq!(wider.interface().parameters, [("W".into(), 6.into()), ("D".into(), 12.into())]);
    let types: Vec<String> =
        wider.interface().signals.iter().map(|it| it.ty().to_string()).collect();
    assert_eq!(types, ["u6", "bit[12]", "bit"]);
    assert!(Scope::module(&globals, module, &[("V".into(), 6.into())], &mut sink).is_broken());
    assert_one(text, &sink, "type @m@ `m` has no parameter `V`");
}

#[test]
fn a_procedure_has_inputs_and_outputs() {
    let scope = scope_of("procedure p(a: u8, out m: u8) == m:[true, true, m = a]");
    let roles: Vec<Role> = scope.interface().signals.iter().map(|it| it.role()).collect();
    assert_eq!(roles, [Role::Input, Role::Output]);
}

#[test]
fn a_declared_name_wins_over_a_suffix() {
    let scope = scope_of("module m { input a, a0, a_init, t_0, t: bit }");
    let text = expr_in(&scope, "a0 + a_init + t_0 + t0 + a00 + t₀").to_string();
    assert_eq!(text, "a0 + a_init + t_0 + old(t) + a0₀ + t₀");
}

#[test]
fn a_local_leaves_scope() {
    let mut scope = scope();
    let sink = Sink::default();
    assert!(["tmp", "N", "Idle", "clk"].iter().all(|name| scope.is_taken(name, &sink)));
    scope.swap_locals(Default::default());
    assert!(!scope.is_taken("tmp", &sink) && !scope.is_taken("twice", &sink));
    assert!(scope.is_reserved("tmp", &sink));
}

#[test]
fn a_shared_variant_needs_its_enum_or_a_context() {
    let scope = scope_of("enum A { Idle, Run } enum B { Stop, Idle } module m { input b: B }");
    assert_eq!(expr_in(&scope, "Idle = b").to_string(), "B.Idle = b");
    let mut sink = Sink::default();
    assert!(scope.expr(&written("Idle + 1"), Usage::Run, &mut sink).is_err());
    assert_one(&wrapped("Idle + 1"), &sink, "type @Idle@ more than one enum");
}

fn library(text: &str, path: &str, imports: &[Arc<Globals>]) -> Arc<Globals> {
    Arc::new(Globals::declare(
        &parse(text),
        (Some(Path::new(path)), Default::default()),
        imports,
        &mut Sink::default(),
    ))
}

#[test]
fn imports_may_form_a_diamond_but_not_clash() {
    let base =
        || library("const W = 3 enum E { A } fn f(x: int): int = max(x, W)", "base.ref", &[]);
    let sides =
        [library("const L = W", "l.ref", &[base()]), library("const R = W", "r.ref", &[base()])];
    let text = "import \"l.ref\" import \"r.ref\" fn max(x: int, y: int): int = 0 module m {}";
    let (_, scopes, sink) = declare(text, &sides);
    assert_eq!(sink.diagnostics, []);
    // `f` keeps the `max` of its own file.
    assert_eq!(value_in(&scopes[0], "L + R + A + f(1)"), 9);

    let (.., sink) = declare(text, &[base(), library("const W = 3", "r.ref", &[])]);
    assert_one(text, &sink, "type @\"r.ref\"@ `W` is already a constant in base.ref");
}

#[test]
fn a_broken_import_is_reported_where_it_is_used() {
    let text = "const A = W";
    let (.., sink) = declare(text, &[library("const W = nothing", "lib.ref", &[])]);
    assert_one(text, &sink, "type @W@ the declaration of `W` has an error");
}

#[test]
fn chains_of_functions_meet_a_limit() {
    stepwise_base::stack::with_room(|| {
        for (ty, body, count) in [
            ("u8", "f(x) + f(x + 1)", 40),
            ("int", "f(2 * x) + f(2 * x + 1)", 40),
            ("u8", "f(x) + 1", 2000),
        ] {
            let link = |n: usize| {
                format!("fn f{n}(x: {ty}): {ty} = {}\n", body.replace('f', &format!("f{}", n - 1)))
            };
            let text: String = (1..count).rev().map(link).collect();
            let text = format!("{text} fn f0(x: {ty}): {ty} = x");
            assert_one(&text, &declare(&text, &[]).2, "limit");
        }
    });
}

#[test]
fn a_long_chain_of_constants_needs_no_stack() {
    let text: String = (0..5000).map(|n| format!("const C{n} = C{} + 1\n", n + 1)).collect();
    assert_eq!(value_in(&scope_of(&format!("{text} const C5000 = 0 module m {{}}")), "C0"), 5000);
}
