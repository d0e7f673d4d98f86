use crate::support::*;
use num_bigint::BigInt;
use stepwise_elaborate::{Addition, Sink, Usage};
use stepwise_logic::{Binary, Expr, Kind, Type, call, evaluate};
use stepwise_number::Range;

#[test]
fn operators_give_exact_values() {
    let waves = Waves(&[
        ("a", &[200]),
        ("b", &[100]),
        ("s", &[-3]),
        ("p", &[1]),
        ("state", &[3]),
        ("mem", &[0x04_03_02_01]),
    ]);
    for (text, expected) in [
        ("a + b", 300),
        ("b - a", -100),
        ("u8(a + b)", 44),
        ("sint<N>(a)", -56),
        ("(0 - 1) % 10", 9),
        ("s / 2", -2),
        ("a / 0", 0),
        ("a % 0", 200),
        ("a << s", 0),
        ("s >> 1", -2),
        ("~a", 55),
        ("~s", 2),
        ("~(a & 15)", 247),
        ("~(a >> 4)", 243),
        ("s ^ a", -203),
        ("4'sb1111", -1),
        ("{s, p}", 0b11011),
        ("{2{p, 2'b01}}", 0b101101),
        ("a[7:4]", 12),
        ("a[s +: 8]", 0b0100_0000),
        ("a[6 +: 4]", 3),
        ("s[3]", 1),
        ("s[N]", 0),
        ("(s + 0)[N]", 1),
        ("a[s]", 0),
        ("mem[2]", 3),
        ("mem[a]", 0),
        ("mem[s]", 0),
        ("update(mem, 1, a + b)[1]", 44),
        ("update(mem, 4, 9) = mem", 1),
        ("update(mem, -1, 255) = mem", 1),
        ("update(s, 3, 0)", 5),
        ("mem = (array i in 0..4 • i + 1)", 1),
        ("mem = (array i in 0..4 • i + 257)", 0),
        ("mem ≠ 0", 1),
        ("(array i in 0..2 • s + i)[1]", -2),
        ("bits i in 0..8 • a[7 - i]", 19),
        ("sum i in 1..5 • i * p", 10),
        ("∀ i in 0..0 • false", 1),
        ("∃ v: u8 • v + v = a", 1),
        ("∃ v: State • v = state", 0),
        ("∀ i in 0..2 • ∃ i in 5..6 • i = 5", 1),
        ("match state { Idle => 1, Done => 2, Busy => 3 }", 3),
        ("match s { -3 | 4 => 1, _ => 2 }", 1),
        ("min(a, b, s)", -3),
        ("abs(s) + max(a, b)", 203),
        ("clog2(a) + clog2(1) + clog2(256) + clog2(s)", 16),
        ("popcount(s)", 3),
        ("gcd(s, a + 1)", 3),
        ("twice(a)", 400),
        ("low(a + 7)", 3),
        ("ones(a, 4) + ones(a, N)", 4),
        ("fact(5)", 120),
        ("fact(a + 13)", 120),
    ] {
        assert_eq!(evaluate(&expr(text), &waves, 0, 0), Ok(expected.into()), "{text}");
    }
}

#[test]
fn temporal_operators_read_the_right_frames() {
    let waves = Waves(&[
        ("p", &[1, 1, 0, 1, 1, 1, 0]),
        ("q", &[0, 0, 1, 0, 0, 1, 0]),
        ("a", &[10, 11, 12, 13, 14, 15, 16]),
    ]);
    for (text, expected) in [
        ("X a", [11, 12, 13, 14, 15, 16]),
        ("Y a", [77, 10, 11, 12, 13, 14]),
        ("Y(a, 5)", [5, 10, 11, 12, 13, 14]),
        ("Y q", [1, 0, 0, 1, 0, 0]),
        ("Y Y q", [1, 1, 0, 0, 1, 0]),
        ("X Y q", [0, 0, 1, 0, 0, 1]),
        ("X(a₀ + T) - t₀", [11, 12, 13, 14, 15, 16]),
        ("a - a_init", [0, 1, 2, 3, 4, 5]),
        ("G[1,2] p", [0, 0, 1, 1, 0, 0]),
        ("F[1,2] q", [1, 1, 0, 1, 1, 0]),
        ("p U[1,3] q", [1, 1, 0, 1, 1, 0]),
        ("p U[0,1] q", [0, 1, 1, 0, 1, 1]),
        ("H[1,2] p", [1, 1, 1, 0, 0, 1]),
        ("O[1,2] q", [0, 0, 0, 1, 1, 0]),
        ("H p", [1, 1, 0, 0, 0, 0]),
        ("O q", [0, 0, 1, 1, 1, 1]),
        ("p S q", [0, 0, 1, 1, 1, 1]),
        ("¬q S[2,3] p", [0, 0, 0, 0, 0, 0]),
        ("p S[2,3] q", [0, 0, 0, 0, 1, 1]),
    ] {
        let expr = expr(text);
        let values = [0, 1, 2, 3, 4, 5].map(|now| evaluate(&expr, &waves, now, 2).unwrap());
        assert_eq!(values, expected.map(BigInt::from), "{text}");
    }
}

#[test]
fn types_and_ranges_are_tight() {
    for (text, ty, range) in [
        ("a + b", "int", Some((0, 510))),
        ("a & 15", "u8", Some((0, 15))),
        ("a ^ s", "s9", Some((-256, 255))),
        ("if p then a else 0", "u8", Some((0, 255))),
        ("if p then a else y", "int", Some((0, 255))),
        ("if N = 8 then 1 else 300", "int", Some((1, 1))),
        ("if p then Idle else Busy", "State", Some((0, 1))),
        ("{p, 2'b10}", "u3", Some((2, 6))),
        ("array i in 0..2 • i + 2", "u2[2]", Some((14, 14))),
        ("twice(s)", "int", Some((-16, 14))),
        ("fact(4) + clog2(N) + ones(7, N)", "int", Some((30, 30))),
        ("Y(a % 10)", "int", Some((0, 15))),
        ("Y(a % 10, 12)", "int", Some((0, 12))),
        ("X state", "State", Some((0, 3))),
        ("T", "int", None),
        ("T - t₀", "int", None),
        ("T % a", "int", None),
        ("Y T", "int", None),
        ("T % 10", "int", Some((0, 9))),
        ("T / 60 % 60", "int", Some((0, 59))),
        ("(t₀ - T) % -4", "int", Some((-3, 0))),
        ("min(T, 5)", "int", Some((0, 5))),
        ("T & 6", "int", Some((0, 6))),
        ("a >> T", "u8", Some((0, 255))),
        ("twice(T) % 3", "int", Some((0, 2))),
    ] {
        let expr = expr(text);
        assert_eq!(expr.ty().to_string(), ty, "{text}");
        assert_eq!(expr.range(), range.map(|(low, high)| Range::new(low, high)).as_ref(), "{text}");
    }
}

#[test]
fn lookahead_is_the_last_frame_read() {
    for (text, expected) in [
        ("p", 0),
        ("Y p", 0),
        ("X X T = 0", 2),
        ("X true", 0),
        ("X Y p", 0),
        ("X Y(p, q)", 1),
        ("X(a = Y a)", 1),
        ("Y X X p", 1),
        ("X a_init = X kept", 0),
        ("X a₀ = 0", 0),
        ("F[1,3] X p", 4),
        ("(X X p) U[0,3] q", 4),
        ("(X X p) U[0,0] q", 0),
        ("H[2,5] X X X p", 1),
        ("(X p) S[2,3] q", 1),
        ("X H p", 1),
    ] {
        assert_eq!(expr(text).lookahead(), expected, "{text}");
    }
}

#[test]
fn cost_counts_what_is_expanded() {
    for (text, expected) in [
        ("a + b", 3),
        ("∀ i in 0..8 • a[i]", 25),
        ("∀ v: u8 • v = a", 769),
        ("∀ v: u9 • v = a", 4),
        ("G[2,4] p", 4),
        ("twice(a)", 5),
    ] {
        assert_eq!(expr(text).cost(), expected, "{text}");
    }
    assert_eq!(expr("∀ i in 0..8 • (sum j in 0..2 • a[i]) = 0").least_cost(), 10);
}

#[test]
fn digests_follow_content_alone() {
    assert_eq!(expr("a+ (b)"), expr("a + b"));
    assert_eq!(expr("a0 = old(a) && t_0 = 1"), expr("a₀ = a₀ ∧ t₀ = 1"));
    let texts =
        ["a + b", "b + a", "a - b", "u8(a)", "s8(a)", "F[0,1] p", "F[0,2] p", "Y p", "Y(p, 1)"];
    let digests: std::collections::HashSet<_> = texts.map(|text| expr(text).digest()).into();
    assert_eq!(digests.len(), texts.len());
    let call = |body| {
        expr_in(&scope_of(&format!("fn f(x: u4): u4 = {body} module m {{ input a: u4 }}")), "f(a)")
    };
    assert_ne!(call("x + 1"), call("x + 2"));
    let signal = |ty| expr_in(&scope_of(&format!("module m {{ input a: {ty} }}")), "a");
    assert_ne!(signal("u4"), signal("u5"));
}

#[test]
fn a_substitution_keeps_the_widths_that_matter() {
    let (a, narrow) = (expr("a"), expr("y"));
    let replaced =
        |text| expr(text).rewrite(&mut |it| (*it == a).then(|| narrow.clone())).to_string();
    assert_eq!(replaced("a + 1"), "y + 1");
    assert_eq!(replaced("~(a & 1)"), "~u8(y & 1)");
    assert_eq!(replaced("{a, p} = Y a"), "{u8(y), p} = Y u8(y)");
}

#[test]
fn a_call_is_typed_again_for_a_wider_argument() {
    let (digit, a) = (expr("T % 10"), expr("a"));
    let call = expr("twice(T % 10)").rewrite(&mut |it| (*it == digit).then(|| a.clone()));
    assert_eq!(call, expr("twice(a)"));
}

#[test]
fn walks_visit_a_shared_expression_once() {
    let (a, b) = (expr("a"), expr("b"));
    let doubled = (0..200).fold(a.clone(), |it, _| Expr::binary(Binary::Add, it.clone(), it));
    let replaced = doubled.rewrite(&mut |it| (*it == a).then(|| b.clone()));
    assert_eq!(replaced.signals(), b.signals());
    assert_eq!((replaced.depth(), replaced.cost()), (201, u64::MAX));
    assert_eq!(evaluate(&replaced, &Waves(&[("b", &[1])]), 0, 0), Ok(BigInt::from(1) << 200));
}

#[test]
fn junctions_are_flat_and_drop_their_units() {
    let all = Expr::all([expr("p ∧ (q ∧ true)"), Expr::bool(true), expr("r ∨ p")]);
    assert_eq!(all.conjuncts(), ["p", "q", "r ∨ p"].map(expr));
    assert_eq!(Expr::any([expr("false"), expr("p")]), expr("p"));
    assert!(Expr::all([]).is_true() && Expr::any([]).is_false());
    assert_eq!(Expr::bool(true).conjuncts(), []);
}

#[test]
fn ill_formed_kinds_are_refused() {
    let (a, mem) = (expr("a"), expr("mem"));
    for kind in [
        Kind::All(vec![a.clone()]),
        Kind::Concat(vec![]),
        Kind::Concat(vec![Expr::number(1)]),
        Kind::Cast(Type::Int, a.clone()),
        Kind::Cast(Type::unsigned(32), mem.clone()),
        Kind::Binary(Binary::Lt, mem.clone(), mem),
        Kind::Number { value: 16.into(), ty: Type::unsigned(4), radix: 10 },
        Kind::Previous { operand: a.clone(), first: Some(Expr::number(256)) },
        Kind::Repeat(u32::MAX, a),
    ] {
        assert!(Expr::try_new(kind.clone()).is_err(), "{kind:?}");
    }
}

#[test]
fn clauses_are_split_and_sorted() {
    let mut scope = scope();
    scope.add(&Addition::Formula("dur_b".into(), expr("X p ∧ X q")), &mut Sink::default());
    scope.add(&Addition::Formula("r".into(), expr("false")), &mut Sink::default());
    let text = "G(p ∧ assume (G q ∧ a < 3)) ∧ reset y = 0 ∧ assert dur_b ∧ r ∧ true";
    let clauses = clean(|sink| scope.clauses(&written(text), sink));
    assert_eq!(clauses.asserted, ["p", "T = 0 ⇒ y = 0", "X p", "X q", "r"].map(expr));
    assert_eq!(clauses.assumed, ["q", "a < 3"].map(expr));
}

#[test]
fn a_constant_always_has_one_value() {
    let scope = scope();
    let constant =
        |text| clean(|sink| scope.expr(&written(text), Usage::Constant, sink)).constant();
    assert_eq!(constant("sum i in 0..20000 • i"), Some(199_990_000.into()));
    let memory = Type::Array { element: Type::unsigned(32).into(), length: 8192 };
    let zeros = clean(|sink| scope.value(&written("0"), &memory, Usage::Constant, sink));
    assert_eq!((zeros.ty(), zeros.constant()), (&memory, Some(0.into())));
}

#[test]
fn recursion_goes_deep_but_not_for_ever() {
    let (globals, ..) = declare(
        "fn steps(n: u16): u16 decreases n = if n = 0 then 0 else 1 + steps(n - 1)
         fn fib(n: u8): u64 decreases n = if n < 2 then n else fib(n - 1) + fib(n - 2)
         fn stuck(n: u8): u8 decreases n = stuck(n)",
        &[],
    );
    let functions = globals.recursive_functions();
    let result = |index: usize, argument: i64| call(&functions[index].0, &[argument.into()]);
    assert_eq!(result(0, 20_000), Ok(20_000.into()));
    assert_eq!(result(1, 80), Ok(23_416_728_348_467_685_u64.into()));
    assert_eq!(result(2, 1), Err("the recursion goes too deep".into()));
}

#[test]
fn a_wide_quantifier_runs_out_of_fuel() {
    let endless = expr("∀ v: uint<65536> • v * v ≥ a");
    let waves = Waves(&[("a", &[0])]);
    assert_eq!(evaluate(&endless, &waves, 0, 0), Err("computing this takes too many steps".into()));
}
