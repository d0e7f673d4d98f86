use crate::support::*;
use stepwise_logic::{Binary, Expr, Type, evaluate};

#[test]
fn canonical_text_prints_as_written() {
    for text in [
        "a + b * 2 - (a - b)",
        "(a | b) & a ^ b << 1",
        "p ∧ (q ∨ r) ⇒ ¬p ⇒ q ⇔ r",
        "(p ⇒ q) ⇒ r",
        "p = (a < b)",
        "X y = (if p then (y + 1) % 10 else y)",
        "if p then 1 else if q then 2 else 3",
        "-(-a) - -1",
        "y₀ + old(a + b) + init(a) + t₀",
        "(X mem)[a] = X mem[a]",
        "X(a = Y a) ∧ Y(p, 0) ∧ Y((a + b)[0])",
        "∀ i in 0..3 • Y[i](a, 1) = Y[i + 1] b",
        "G[0,1] p ⇒ F[1,3] (q ∧ r)",
        "(p U[0,2] q) S[0,1] a < 3 ∧ H(p ∨ O q)",
        "a[7:4] = a[y +: 4]",
        "{a, 4'b0010, 8'hff} + {2{p, q}} + {3{p}} + 0xff + 0b101 + 4'shf",
        "p ∧ (∀ i in -1..8 • ∃ v: State • v = i)",
        "(sum i in 0..8 • a[i]) + (bits i in 0..2 • p)",
        "match state { Idle => 1, Busy | Done => N }",
        "match s { -1 => State(a), _ => Idle }",
        "bit(a) + s4(a) + min(twice(a), popcount(b))",
    ] {
        assert_eq!(expr(text).to_string(), text);
    }
}

#[test]
fn awkward_names_are_spelt_so_that_they_resolve() {
    let scope = scope_of(
        "enum A { Idle, Run } enum B { Idle, Stop } fn assert(x: bit): bit = x
         module m { input `S`, t, Run, sum, reset: bit  input x: A }",
    );
    for (text, printed) in [
        ("old(`S`) + old(t)", "old(`S`) + old(t)"),
        ("x = Idle ∧ B.Stop = 1", "x = A.Idle ∧ Stop = 1"),
        ("match x { Idle => Run, Run => 0 }", "match x { A.Idle => Run, A.Run => 0 }"),
        ("sum - reset - `assert`(1)", "sum - reset - `assert`(1)"),
    ] {
        assert_eq!(expr_in(&scope, text).to_string(), printed);
        assert_eq!(expr_in(&scope, printed), expr_in(&scope, text));
    }
}

#[test]
fn a_binder_is_renamed_where_it_would_capture_a_signal() {
    let (a, b) = (expr("a"), expr("b"));
    let captured = expr("∀ b in 0..2 • a[b]").rewrite(&mut |it| (*it == a).then(|| b.clone()));
    assert_eq!(captured.to_string(), "∀ b_1 in 0..2 • b[b_1]");
}

#[test]
fn values_print_as_source() {
    let (state, mem) = (expr("state").ty().clone(), expr("mem").ty().clone());
    assert_eq!([1, 3].map(|code| state.show(&code.into())), ["Busy", "State(3)"]);
    assert_eq!(mem.show(&0x0201.into()), "[1, 2, 0, 0]");
    let signed = Type::Array { element: expr("s").ty().clone().into(), length: 2 };
    assert_eq!(signed.show(&0x7f.into()), "[-1, 7]");
    for ty in [state, mem, signed] {
        let literal = Expr::literal(&ty, &0x02f3.into());
        let again = expr(&literal.to_string());
        assert_eq!(
            (again.ty(), evaluate(&again, &Waves(&[]), 0, 0).ok()),
            (&ty, literal.constant())
        );
    }
}

#[test]
fn assignments_print_whole() {
    let (targets, values) =
        (["mem[a][7:4]", "y[s +: 2]"].map(written), ["a + 1", "3"].map(written));
    let assignment =
        clean(|sink| scope().assignment(false, &targets, &values, Default::default(), sink));
    assert_eq!(assignment.to_string(), "mem[a][7:4], y[s +: 2] <== a + 1, 3;");
    assert_eq!(assignment.writes[0].0.ty(), Type::unsigned(4));
}

#[test]
fn an_endless_expression_is_cut_short() {
    let name = "n".repeat(1000);
    let signal = expr_in(&scope_of(&format!("module m {{ input {name}: bit }}")), &name);
    let doubled = (0..100).fold(signal, |it, _| Expr::binary(Binary::Add, it.clone(), it));
    assert!(doubled.to_string().ends_with('…'));
}
