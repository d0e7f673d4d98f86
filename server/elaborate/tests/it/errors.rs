use crate::support::*;
use stepwise_elaborate::{Addition, Sink, Usage};
use stepwise_syntax::Span;

fn check(usage: Usage, text: &str) -> Sink {
    let mut sink = Sink::default();
    let result = scope().expr(&written(text), usage, &mut sink);
    assert_eq!(result.is_err(), sink.diagnostics.iter().any(|it| it.is_error()), "{text}");
    sink
}

fn expect(usage: Usage, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_one(&wrapped(text), &check(usage, text), expected);
    }
}

#[test]
fn wrong_names_and_types_are_type_errors() {
    expect(
        Usage::Body,
        &[
            ("a + cuont", "type @cuont@ `cuont` is not declared"),
            ("twice + 1", "type @twice@ `twice` is a function, not a value"),
            ("clk ∧ p", "type @clk@ `clk` is the clock"),
            ("¬rst", "type @rst@ `rst` is the reset"),
            ("State.Bsy", "type @Bsy@ `State` has no variant `Bsy`"),
            ("Stat.Busy", "type @Stat@ there is no type `Stat`"),
            ("twise(a)", "type @twise@ there is no function"),
            ("twice(a, b)", "type @twice(a, b)@ `twice` takes 1 argument, not 2"),
            ("u4()", "type @u4()@ `u4` takes 1 argument"),
            ("u0(a)", "type @u0@ a width must be at least 1"),
            ("a ∧ p", "type @a@ a formula is needed here, but this is of type `u8`"),
            ("if p + q then 1 else 0", "type @p + q@ a formula is needed"),
            ("~(a + 1)", "type @(a + 1)@ `~` needs a known width"),
            ("{a, 1}", "type @1@ concatenation needs a known width"),
            ("{0{p}}", "type @0@ the count of a repetition must be at least 1"),
            ("popcount(a - b)", "type @popcount(a - b)@ `popcount` needs a known width"),
            ("update(a + 1, 0, 1)", "type @a + 1@ `update` needs an array"),
            ("mem + 1", "type @mem@ this is an array of type `u8[4]`, where a number"),
            ("mem = 1", "type @1@ this is a number, where an array"),
            (
                "mem = (array i in 0..3 • a)",
                "type @(array i in 0..3 • a)@ this is an array of type `u8[3]`",
            ),
            ("u32(mem)", "type @u32(mem)@ a value of type `u8[4]` cannot become `u32`"),
            ("mem[1:0]", "type @mem[1:0]@ an array cannot be sliced"),
            ("a[0:3]", "type @0:3@ a slice names its high bit first"),
            ("a[y:0]", "type @y@ a constant is needed here, but `y` is a signal"),
            ("∀ i in 0..4 • a[i:0] = 0", "type @i@ a constant is needed here, but `i` varies"),
            ("bits i in 1..4 • p", "type @1..4@ bits and elements count from 0"),
            ("array i in 0..2 • T", "type @array i in 0..2 • T@ the elements of an array need"),
            ("∀ v: int • p", "type @int@ `int` is only for"),
            ("state = Red", "type @Red@ the enums `State` and `Light` do not mix"),
            ("state < light", "type @light@ the enums"),
            ("if p then Idle else Red", "type @Red@ the enums"),
            ("match state { Red => 1, _ => 0 }", "type @Red@ the enums"),
            (
                "match state { Idle => 1, Done => 0 }",
                "type @match state@ this `match` has no arm for `Busy`",
            ),
            ("match p { 0 => 1 }", "type @match p@ this `match` has no arm for `1`"),
            ("match a { b => 1, _ => 0 }", "type @b@ a constant is needed"),
            ("ones(a, b)", "type @ones(a, b)@ `ones` cannot take these arguments: a constant"),
            ("p ∨ assume q", "type @assume q@ `assume` can only stand before a whole clause"),
        ],
    );
}

#[test]
fn time_is_used_only_where_it_has_a_meaning() {
    expect(
        Usage::Body,
        &[
            ("p ⇒ F q", "type @F q@ `F` needs a bound"),
            ("p U q", "type @p U q@ `U` needs a bound"),
            ("p ⇒ G q", "type @G q@ `G` without bounds"),
            ("F[3,1] p", "type @3,1@ the lower bound comes first"),
            ("F[-1,1] p", "type @-1@ a bound must be at least 0"),
            ("H X p", "type @H X p@ `H` without bounds cannot hold"),
            ("p₀ S q", "type @p₀ S q@ `S` without bounds cannot hold"),
            ("O(T = t₀)", "type @O(T = t₀)@ `O` without bounds"),
            ("tmp₀", "type @tmp₀@ `tmp` is a local variable"),
            ("X(tmp + a)", "type @(tmp + a)@ `tmp` is a local variable"),
            ("Y(y, tmp)", "type @tmp@ `tmp` is a local variable"),
            ("tmp_init", "type @tmp_init@ `tmp` is a local variable"),
            ("init(X a)", "type @init(X a)@ `init` cannot hold"),
            ("Y(y, 16)", "type @16@ the value at T = 0 must fit `u4`"),
        ],
    );
    expect(
        Usage::Run,
        &[
            ("a0", "type @a0@ `a₀` speaks of the start of a body"),
            ("T = t₀", "type @t₀@"),
            ("old(a)", "type @old(a)@"),
        ],
    );
    expect(Usage::Constant, &[("a", "type @a@ a constant is needed"), ("T", "type @T@")]);
    assert_eq!(check(Usage::Body, "old(tmp + a) = X kept").diagnostics, []);
}

#[test]
fn code_reads_only_what_hardware_has() {
    expect(
        Usage::Code,
        &[
            ("count", "rule @count@ code cannot read `count`"),
            ("kept", "rule @kept@"),
            ("T % 2", "rule @T@"),
            ("t₀", "rule @t₀@"),
            ("a₀", "rule @a₀@"),
            ("old(a)", "rule @old(a)@"),
            ("a_init", "rule @a_init@"),
            ("X a", "rule @X a@"),
            ("Y(a, 0)", "rule @Y(a, 0)@"),
            ("O[0,1] p", "rule @O[0,1] p@"),
            ("gcd(a, b)", "rule @gcd@ code cannot call `gcd`"),
            (
                "fact(a)",
                "rule @fact(a)@ code cannot call `fact` with a measure that is no constant",
            ),
            ("coprime(a, b)", "rule @coprime(a, b)@ code cannot call `gcd`"),
            ("∃ v: u32 • v * v = wide", "limit @∃ v: u32 • v * v = wide@ this expands"),
            ("square(wide)", "limit @square(wide)@ this expands"),
        ],
    );
    assert_eq!(check(Usage::Code, "uint<fact(3)>(twice(tmp)) + (∃ v: u9 • v = a)").diagnostics, []);
}

#[test]
fn a_named_formula_obeys_the_place_where_it_is_used() {
    let mut scope = scope();
    scope.add(&Addition::Formula("post".into(), expr("y = y₀")), &mut Sink::default());
    for (usage, expected) in [(Usage::Code, "rule @post@"), (Usage::Run, "type @post@")] {
        let mut sink = Sink::default();
        assert!(scope.formula(&written("post"), usage, &mut sink).is_err());
        assert_one(&wrapped("post"), &sink, expected);
    }
}

#[test]
fn limits_are_reported_as_such() {
    expect(
        Usage::Body,
        &[
            ("u65537(a)", "limit @u65537@ a width can be at most 65536"),
            ("u99999999999999999999999(a)", "limit"),
            ("a[1 << 40:0]", "limit"),
            ("a << wide", "limit @a << wide@ this value could need more than 262144 bits"),
            ("1 << (1 << 100)", "limit"),
            ("(1 << 200000) * (1 << 200000)", "limit"),
            ("{65536{wide}}", "limit"),
            ("F[0,4097] p", "limit @4097@ a bound can be at most 4096"),
            ("G[0,4096] F[0,4096] p", "limit @G[0,4096] F[0,4096] p@ this expands"),
            ("sum i in 0..1 << 64 • a[i]", "limit"),
            ("sum v: u32 • v", "limit"),
            ("bits i in 0..65537 • p", "limit"),
            ("array i in 0..1 << 40 • a", "limit"),
            ("uint<(∀ v: u64 • v * v ≥ v)>(a)", "limit @(∀ v: u64 • v * v ≥ v)@ computing this"),
        ],
    );
    assert_eq!(check(Usage::Body, "∃ v: u32 • ∀ w: u32 • v + w ≥ wide").diagnostics, []);
}

#[test]
fn the_deepest_expression_that_parses_can_be_used() {
    stepwise_base::stack::with_room(|| {
        let depth = stepwise_syntax::MAX_DEPTH - 10;
        for text in [
            format!("a{}", " + a".repeat(depth)),
            format!("{}a", "if p then 1 else ".repeat(depth)),
            format!("{}a", "X ".repeat(depth)),
        ] {
            let deep = expr(&text);
            assert_eq!(deep.to_string(), text);
            let waves = Waves(&[("a", &[0]), ("p", &[0])]);
            assert_eq!(stepwise_logic::evaluate(&deep, &waves, 0, 0), Ok(0.into()));
        }
    });
}

#[test]
fn a_bit_compared_with_its_past_draws_a_warning() {
    expect(Usage::Run, &[("q = Y p", "lint @Y p@ `Y p` is true at T = 0, so this demands `q`")]);
    for text in ["q = Y(p, 0)", "X(q = Y p)", "T > 0 ⇒ q = Y p", "a = Y b", "Y q = Y p"] {
        assert_eq!(check(Usage::Run, text).diagnostics, [], "{text}");
    }
    assert_eq!(check(Usage::Body, "q = Y p").diagnostics, []);
}

#[test]
fn likely_slips_draw_warnings() {
    expect(
        Usage::Code,
        &[
            ("a[8]", "lint @a[8]@ this reaches outside `u8`"),
            ("a[8:1]", "lint @a[8:1]@"),
            ("mem[4]", "lint @mem[4]@"),
            ("match a { 1 => 1, 1 => 2, _ => 3 }", "lint @1@ this value is already matched"),
            ("∀ i in 7..0 • a[i]", "lint @7..0@ this range runs backwards"),
        ],
    );
}

#[test]
fn each_fix_mends_its_error() {
    for (text, fixed) in [
        ("stat = Idle", "state = Idle"),
        ("state = State.busy", "state = State.Busy"),
        ("popcont(a)", "popcount(a)"),
        ("p ∧ True", "p ∧ true"),
        ("¬a", "¬(a ≠ 0)"),
        ("a[0:3]", "a[3:0]"),
        ("∀ v: bool • v", "∀ v: bit • v"),
        ("q = Y(p ∧ r)", "q = Y(p ∧ r, 0)"),
    ] {
        let fix = check(Usage::Run, text).diagnostics[0].fixes[0].clone();
        let mut mended = wrapped(text);
        mended.replace_range(fix.span.start..fix.span.end, &fix.text);
        assert_eq!(mended, wrapped(fixed));
        assert_eq!(check(Usage::Run, fixed).diagnostics, []);
    }
}

#[test]
fn every_fault_of_an_expression_is_reported() {
    assert_eq!(
        check(Usage::Run, "one ∧ (if two then three else 0) = min(four, 1)").diagnostics.len(),
        4
    );
}

#[test]
fn wrong_assignments_are_refused() {
    for (targets, values, expected) in [
        (&["a"][..], &["1"][..], "rule `a` is an input"),
        (&["count"], &["1"], "rule `count` is for specifications only"),
        (&["N"], &["1"], "type `N` is a constant, not a signal"),
        (&["y", "y"], &["1", "2"], "rule this statement assigns `y` twice"),
        (&["y", "tmp"], &["1"], "type this assignment has 2 targets but 1 value"),
        (&["mem[count]"], &["1"], "rule code cannot read `count`"),
        (&["mem"], &["a"], "type this is a number, where an array"),
        (&["y"], &["mem"], "type this is an array"),
        (&["state"], &["Red"], "type the enums"),
        (&["y + 1"], &["1"], "type only a signal"),
    ] {
        let all = |texts: &[&str]| texts.iter().map(|text| written(text)).collect::<Vec<_>>();
        let mut sink = Sink::default();
        assert!(
            scope()
                .assignment(true, &all(targets), &all(values), Span::default(), &mut sink)
                .is_err()
        );
        let [error] = &sink.diagnostics[..] else { panic!("{:?}", sink.diagnostics) };
        let line = format!("{} {}", error.code.name(), error.message);
        assert!(line.starts_with(expected), "{line}");
    }
}
