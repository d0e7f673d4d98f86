use stepwise_syntax::ast::*;
use stepwise_syntax::{SYMBOLS, closest, quote_name};

use crate::{HEAD, cases, fixed, modules, only_error, shape, valid};

fn expression(text: &str) -> Expr {
    let Item::Const(constant) = valid(&format!("const c = {text}")).items.remove(0) else {
        panic!()
    };
    constant.value
}

fn step(text: &str) -> Step {
    modules(&valid(&format!("{HEAD}⊑ \"Rule\" {text}")))[0].steps[0].clone()
}

fn names(names: &[Name]) -> Vec<&str> {
    names.iter().map(|name| &*name.text).collect()
}

#[test]
fn every_step_of_every_case_is_read() {
    for (name, text) in cases() {
        let steps: usize = (valid(&text).items.iter())
            .map(|item| match item {
                Item::Module(module) => module.steps.len(),
                Item::Procedure(procedure) => procedure.steps.len(),
                _ => 0,
            })
            .sum();
        assert_eq!(steps, text.matches("⊑ \"").count() + text.matches("[= \"").count(), "{name}");
    }
}

#[test]
fn operators_bind_as_documented() {
    for (bare, grouped) in [
        ("a ⇔ b ⇒ c ∨ d ∧ e U f = g", "a ⇔ (b ⇒ (c ∨ (d ∧ (e U (f = g)))))"),
        ("a = b | c ^ d & e << f + g * h", "a = (b | (c ^ (d & (e << (f + (g * h))))))"),
        ("a * b + c << d & e ^ f | g = h", "((((((a * b) + c) << d) & e) ^ f) | g) = h"),
        ("a = b S[1,2] c ∧ d ∨ e ⇒ f ⇔ g", "(((((a = b) S[1,2] c) ∧ d) ∨ e) ⇒ f) ⇔ g"),
        ("a ⇒ b ⇒ c", "a ⇒ (b ⇒ c)"),
        ("a - b - c / d % e", "(a - b) - ((c / d) % e)"),
        ("¬a = -b * ~c", "(¬a) = ((-b) * (~c))"),
        ("X mem[a] = Y Y b", "(X (mem[a])) = (Y (Y b))"),
        ("Y(a)[0] + Y(a, 0)[0]", "(Y (a[0])) + ((Y(a, 0))[0])"),
        ("G[0,1] r[i] ⇒ F[0,1] g = 1", "(G[0,1] (r[i])) ⇒ ((F[0,1] g) = 1)"),
        ("a ∧ ∀ i in 0..N - 1 • b ⇔ c", "a ∧ (∀ i in 0..(N - 1) • (b ⇔ c))"),
        ("1 + sum i: u2 • a + b", "1 + (sum i: u2 • (a + b))"),
        ("¬if a then b else c ⇔ d", "¬(if a then b else (c ⇔ d))"),
        (
            "assume a < b ∧ assert c ∧ reset q = 0",
            "(assume (a < b)) ∧ (assert c) ∧ (reset (q = 0))",
        ),
        ("reset (a + b) = 0", "reset ((a + b) = 0)"),
        ("reset - 1 + match - 1 + sum[0]", "`reset` - 1 + `match` - 1 + `sum`[0]"),
        ("uint<N + 1>(a) > (b)", "(uint<(N + 1)>(a)) > b"),
        ("Y[i + 1] m[i].tag * 2", "(Y[(i + 1)] ((m[i]).tag)) * 2"),
        ("Y [a, b][i]", "Y (([a, b])[i])"),
        ("G[0,1] -a", "G[0,1] (-a)"),
        ("a ∧ let x = b = c • x ⇒ d", "a ∧ (let x = (b = c) • (x ⇒ d))"),
        ("let - 1 + in[0] + on.in", "`let` - 1 + `in`[0] + `on`.`in`"),
        ("a<-1", "a < (-1)"),
        ("a<=b<==>c==>d", "(a ≤ b) ⇔ (c ⇒ d)"),
        (r"!a && b /\ c || d \/ e != f", "¬a ∧ b ∧ c ∨ d ∨ e ≠ f"),
        ("forall i in 0..8 :: exists v: u4 :: i == v", "∀ i in 0..8 • ∃ v: u4 • i = v"),
    ] {
        assert_eq!(shape(&expression(bare)), shape(&expression(grouped)), "{bare}");
    }
}

#[test]
fn each_form_has_its_node() {
    for (text, start) in [
        ("a ∧ b ∧ c", "All([Expr { kind: Name"),
        ("a ∨ b ∨ c", "Any([Expr { kind: Name"),
        ("T", "Time"),
        ("`T`", "Name(Name { text: \"T\""),
        ("Xq", "Name(Name { text: \"Xq\""),
        ("A₀", "Subscripted(Name { text: \"A\""),
        ("State.Idle", "Field { base: Expr { kind: Name(Name { text: \"State\""),
        ("a.data₀", "Subscripted(Name { text: \"a.data\""),
        ("Beat(data: 1, last: 0)", "Struct { name: Name { text: \"Beat\""),
        ("[a, b]", "Array("),
        ("hex(\"a b.hex\")", "Hex(Name { text: \"a b.hex\""),
        ("hex(a)", "Call {"),
        ("let x = 1 :: x", "Let {"),
        ("Y[2] - a", "Shifted { ahead: false"),
        ("Y[2](a, 0)", "Shifted { ahead: false"),
        ("X[2][a, b]", "Shifted { ahead: true"),
        ("v[7:4]", "Slice { base"),
        ("v[i +: 4]", "Part { base"),
        ("{a, b}", "Concat("),
        ("{4{a, b}}", "Repeat { count: Expr { kind: Number { value: 4"),
        ("sint<8>(a)", "Cast(Type { kind: Sized { signed: true"),
        ("init(a)", "Call { name: Name { text: \"init\""),
        ("a S b", "Temporal { operator: Since, bounds: None, left: Some"),
        ("H[1,2] b", "Temporal { operator: Historically, bounds: Some"),
        ("bits i in 0..2 • a", "Bind { binder: Bits"),
        ("1_000", "Number { value: 1000, width: None, signed: false, radix: 10"),
        ("0xfF", "Number { value: 255, width: None, signed: false, radix: 16"),
        ("4'b1010", "Number { value: 10, width: Some(4), signed: false, radix: 2"),
        ("8'shff", "Number { value: 255, width: Some(8), signed: true, radix: 16"),
    ] {
        let found = shape(&expression(text).kind);
        assert!(found.starts_with(start), "{text}: {found}");
    }
}

#[test]
fn a_match_splits_its_patterns() {
    let ExprKind::Match { arms, .. } =
        expression("match next { A => a | b, B | C | D => 1, _ => 2, }").kind
    else {
        panic!()
    };
    assert_eq!(arms.iter().map(|arm| arm.patterns.len()).collect::<Vec<_>>(), [1, 3, 0]);
}

#[test]
fn a_span_includes_parentheses() {
    let text = "( a + b )";
    let span = expression(text).span;
    assert_eq!(span.end - span.start, text.len());
}

#[test]
fn bad_literals_are_errors() {
    for (literal, message) in [
        ("0b12", "expected a binary digit, found `2`"),
        ("8x", "expected a decimal digit, found `x`"),
        ("0x", "expected a hexadecimal digit"),
        ("4'b1x", "every bit is 0 or 1"),
        ("4'd16", "needs 5 bits"),
        ("0'b0", "at least one bit"),
        ("4'10", "after the `'`"),
    ] {
        let error = only_error(&format!("const c = {literal}"));
        assert!(error.message.contains(message), "{error:?}");
    }
}

#[test]
fn comparisons_do_not_chain() {
    for (wrong, right) in [
        ("0 ≤ x < 4", "0 ≤ x ∧ x < 4"),
        ("a < b < c < d", "a < b && b < c && c < d"),
        ("y = a < b", "y = (a < b)"),
    ] {
        let text = format!("const c = {wrong}");
        assert_eq!(fixed(&text, &only_error(&text)), format!("const c = {right}"));
    }
    assert!(only_error("const c = a U[0,1] b S c").message.contains("do not chain"));
}

#[test]
fn declarations() {
    let file = valid(
        "import \"lib/a.ref\"
         fn f(out: u8, b: int): uint<8> decreases (a + b) = 1
         procedure p(out out: u8[4][2]) == out:[true, true, true]
         module m { param N = 8 clock clock negedge reset reset low async input input, in: bit
                    ghost next: u4 init init next reset var var: State }",
    );
    let [Item::Import(path), Item::Function(f), Item::Procedure(p), Item::Module(m)] =
        &file.items[..]
    else {
        panic!()
    };
    assert_eq!(path.text, "lib/a.ref");
    assert!(f.decreases.is_some() && !f.parameters[0].out && p.parameters[0].out);
    let TypeKind::Array { length, .. } = &p.parameters[0].ty.kind else { panic!() };
    assert_eq!(shape(length), shape(&expression("2")));
    assert!(matches!(
        m.members[..],
        [
            Member::Param(_),
            Member::Clock { negedge: true, .. },
            Member::Reset { asynchronous: true, low: true, .. },
            Member::Signals { direction: Direction::Input, .. },
            Member::Ghost { .. },
            Member::Signals { direction: Direction::Var, .. },
        ]
    ));
}

#[test]
fn a_header_ends_where_the_result_starts() {
    let step = step(
        "at top with a == x | y, b == reset, and c: u4 and ranking function A + B\nl == p, q:[a, b, c] | d | e <-- r == s:[a, b, c]",
    );
    assert_eq!(step.at.unwrap().text, "top");
    assert_eq!(step.arguments.len(), 4);
    assert_eq!(step.header_span.end, step.arguments[3].span.end);
    let [StatementKind::Spec(l), StatementKind::Spec(r)] =
        [&step.result[0].kind, &step.result[1].kind]
    else {
        panic!()
    };
    assert_eq!((names(&l.frame), l.marked, r.marked, &r.env), (vec!["p", "q"], true, false, &None));
    assert_eq!(shape(l.env.as_ref().unwrap()), shape(&expression("d | e")));
}

#[test]
fn by_takes_the_rest_of_its_line() {
    let read = step("with inv == reset by  a ⊑ \"b\" /* c := d; \n  q <== 0;");
    assert_eq!((&*read.decision.unwrap().text, read.result.len()), ("a ⊑ \"b\" /* c := d;", 1));
    for code in ["by := 1;", "by, bx <== 1, 2;", "by[0] := 1;", "by:[a, b, c]", "by == q:[a, b, c]"]
    {
        assert_eq!((step(code).decision, step(code).result.len()), (None, 1), "{code}");
    }
    assert!(
        only_error(&format!("{HEAD}⊑ \"Rule\" by\n  q <== 0;"))
            .message
            .contains("the design decision")
    );
}

#[test]
fn events_and_parts() {
    let ArgumentKind::Events(events) =
        &step("with event == posedge(c) or change(a, b) or change(*)").arguments[0].kind
    else {
        panic!()
    };
    let read: Vec<_> = events
        .iter()
        .map(|event| (event.kind, event.signal.as_ref().map(|name| &*name.text)))
        .collect();
    let change = EventKind::Change;
    assert_eq!(
        read,
        [(EventKind::Posedge, Some("c")), (change, Some("a")), (change, Some("b")), (change, None)]
    );
    assert!(matches!(step("with event == change(a)").arguments[0].kind, ArgumentKind::Events(_)));
    assert!(matches!(step("with event == change").arguments[0].kind, ArgumentKind::Value { .. }));
    let ArgumentKind::Parts { parts, .. } = &step("with m == a ∥ b ∥ c").arguments[0].kind
    else {
        panic!()
    };
    assert_eq!(names(parts), ["a", "b", "c"]);
}

#[test]
fn statements() {
    let read = step(
        "process[output: a, b] { wait on negedge(c); var x: u8; p(x); instance u: adder(W == 8, a == x == 1); }
         if a then if b then skip; else skip; else if c then { } else m[i][j +: 2], y <== if a then b else c, d;",
    );
    let StatementKind::Process { outputs, body } = &read.result[0].kind else { panic!() };
    assert_eq!(names(outputs), ["a", "b"]);
    assert!(
        matches!(&body[3].kind, StatementKind::Instance { bindings, .. } if bindings.len() == 2)
    );
    let StatementKind::If { arms, otherwise: Some(last) } = &read.result[1].kind else { panic!() };
    assert_eq!(arms.len(), 2);
    let StatementKind::Assign { blocking: false, targets, values } = &last.kind else { panic!() };
    assert_eq!((shape(&targets[0]), values.len()), (shape(&expression("m[i][j +: 2]")), 2));
}

#[test]
fn a_step_needs_a_module() {
    for before in ["", "module m {} m == y:[a, b, c] const N = 1"] {
        assert!(
            only_error(&format!("{before} ⊑ \"A\" ⊑ \"B\"")).message.contains("before this step")
        );
    }
}

#[test]
fn a_quoted_name_reads_back() {
    for name in ["S", "T", "if", "else", "true", "uint", "_", "a$b", "in", "reset", "match"] {
        assert!(
            matches!(expression(&quote_name(name)).kind, ExprKind::Name(read) if read.text == name),
            "{name}"
        );
    }
    assert_eq!(quote_name("sum"), "sum");
    let text = "module m { input S: bit }";
    assert_eq!(fixed(text, &only_error(text)), "module m { input `S`: bit }");
}

#[test]
fn did_you_mean() {
    let rules = ["Iteration", "Alternation", "q", "count"];
    assert_eq!(closest("iteraton", rules), Some("Iteration"));
    assert_eq!(closest("cuont", rules), Some("count"));
    assert_eq!(closest("Q", rules), Some("q"));
    assert_eq!(closest("d", rules), None);
    assert_eq!(closest("Piping", rules), None);
}

#[test]
fn a_backslash_name_has_one_symbol() {
    let all: Vec<_> = SYMBOLS.iter().flat_map(|symbol| symbol.names).collect();
    assert_eq!(all.iter().collect::<std::collections::HashSet<_>>().len(), all.len());
}
