//! `let`, tables, counted delays, recursion in code, and hex files.

use crate::fixture::{fails, verifies};
use rand::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;
use stepwise_check::{Checker, Report, Request, Status};

/// A combinational module in which `code` must give `y` the value of `post`.
fn computes(declarations: &str, members: &str, post: &str, code: &str) -> String {
    format!(
        "{declarations}\nmodule m {{ input a, b: u4 output y: u8 {members}\n}}
        m == y:[true, true, y = u8({post})]
        ⊑ \"Blocking Assignment\" y := {code}\n;"
    )
}

fn clocked(members: &str, dur: &str, steps: &str) -> String {
    format!(
        "module m {{ clock clk input d: u4 output q: u4 {members}\n}}
        m == q:[true, {dur}\n, false] | true\n{steps}"
    )
}

#[test]
fn a_let_is_its_expression() {
    let members = "let twice = 2 * total let total = a + b let W = 2 + 1 input c: uint<W>";
    let report = verifies(&computes("", members, "twice + c", "2 * a + 2 * b + c"));
    assert!(format!("{:?}", report.derivations[0].goals).contains("twice"));
    verifies(&computes("", "", "let a = a + 1 • let a = a * 2 • a", "2 * a + 2"));
    verifies(&computes("", "", "let k = 2 • a[k:0]", "a % 8"));
    fails(&computes("", "let s = a + b", "s", "s + 1 //! refuted: s"));
}

#[test]
fn no_binder_captures_what_a_let_reads() {
    let inner = "sum i in 0..2 • let x = a[i] • sum i in 0..3 • x * i";
    verifies(&computes("", "", inner, "3 * a[0] + 3 * a[1]"));
    verifies(&computes("", "let x = a + 1", "sum a in 0..3 • x + a", "3 * a + 6"));
    let f = "fn f(i: u4): u8 = let x = i • sum i in 0..2 • let i_1 = 5 • x + i + i_1";
    verifies(&computes(f, "", "f(a)", "2 * a + 11"));
    verifies(&computes("", "", "sum i in 0..2 • [i, a][1 - i]", "a + 1"));
}

#[test]
fn a_let_moves_in_time_with_its_use() {
    let steps = "⊑ \"Iteration\" ⊑ \"Non-Blocking Assignment\" q <== more;";
    let members = "let more = d + q let coming = X q";
    verifies(&clocked(members, "coming = u4(more)", steps));
    verifies(&clocked(members, "let v = q • X v = u4(v + d)", steps));
    fails(&clocked(members, "coming = u4(X more)", &format!("{steps} //! refuted: q = u4(more)")));
}

#[test]
fn code_reaches_nothing_through_a_let_that_it_could_not_write() {
    for (members, error) in [
        ("ghost g: u4 init 0 next d let x = g + 1", "rule: cannot read `g`"),
        ("let x = inner + 1 let inner = Y(d, 0)", "rule: temporal"),
        ("let x = T % 2", "rule: `T`"),
        ("let x = init(d)", "rule: temporal"),
        ("let x = gcd(d, 6)", "rule: `gcd`"),
    ] {
        fails(&clocked(members, "true", &format!("⊑ \"Iteration\" q <== x; //! {error}")));
    }
}

#[test]
fn a_wrong_let_is_named() {
    for members in [
        "let x = x + 1 //! type: defined by itself",
        "let z = x let x = w let w = x //! type: depend on each other",
        "let x = d + 1 input e: uint<x> //! type: reads a signal",
        "let d2 = 1 let d2 = 2 //! type: already",
        "let x = old(d) //! type: start of a body",
    ] {
        fails(&clocked(members, "true", ""));
    }
    fails(&clocked("let x = q", "true", "⊑ \"Iteration\" x <== 1; //! type: not a signal"));
    fails(&clocked("", "let k = d • q[k:0] = 0 //! type: constant", ""));
}

#[test]
fn an_instance_does_not_lend_its_names() {
    let report = verifies(
        r#"module inner { input a: u4 output y: u8 let s = a + 1 } inner == y:[true, true, y = s]
        ⊑ "Blocking Assignment" y := s;
        module m { input a: u4 output y: u8 let s = a + 2 } m == y:[true, y + 1 = s, false] | true
        ⊑ "Instantiation" instance u: inner(a == a, y == y);"#,
    );
    assert_eq!(report.verified().len(), 2);
}

#[test]
fn a_list_cuts_nothing_until_it_is_assigned() {
    let tables = "const A: u4[3] = [1, 18, -1] const B = [[1, 2], [3, 400]] const K: u4 = 5";
    let code = "match a { 0 => 1, 1 => 2, 2 => 15, _ => 0 } + 100 + 10";
    verifies(&computes(tables, "", "A[a] + B[1][1] / 4 + ~K", code));
    verifies(&computes(tables, "", "A = [1, 18, 15]", "0"));
    verifies(&computes(
        tables,
        "",
        "[a, b + 16, -1][b]",
        "match b { 0 => a, 1 => 17, 2 => 255, _ => 0 }",
    ));
    let long = format!("const L: s8[40] = [{}]", ["-2, 7"; 20].join(", "));
    verifies(&computes(&long, "", "L[a]", "if a[0] then 7 else 254"));
    fails(&computes("const A: u4[3] = [1, 2] //! type: `u4[3]` is needed", "", "0", "0"));
}

#[test]
fn a_count_repeats_its_operator() {
    let copy = "⊑ \"Iteration\" q <== d;";
    verifies(&clocked("", "X[3] q = X[2] d ∧ X[1] q = X[0] d", copy));
    verifies(&clocked("", "∀ i in 0..2 • X[i] q = (if i = 0 then q else d)", copy));
    let inv = "⊑ \"Iteration\" with inv == (∀ i in 0..3 • T > i ⇒ Y[i] q = Y[i + 1] d)";
    let steps = format!("{inv} ⊑ \"Non-Blocking Assignment\" q <== d;");
    verifies(&clocked("", "T > 2 ⇒ Y[2] q = Y Y Y d", &steps));
    fails(&clocked("", "X[2] q = d", &format!("{copy} //! refuted: does not establish")));
    fails(&clocked("", "q = Y[d] d //! type: constant", ""));
    fails(&clocked("", "∀ i in 0..2 • q = Y[i - 1] d //! type: at least 0", ""));
    fails(&clocked("", "q = Y[5000] d //! limit: at most", ""));
}

#[test]
fn each_of_several_delays_starts_from_the_given_value() {
    let copy = "⊑ \"Iteration\" q <== d;";
    for claim in [
        "Y[3](d, 1) = Y(Y(Y(d, 1), 1), 1) ∧ Y[0](d, 1) = d",
        "Y[2](d, 1) = (if T < 2 then 1 else Y Y d)",
        "∀ i in 0..4 • Y[i](d, 1) = (if T < i then 1 else Y[i] d)",
    ] {
        verifies(&clocked("", claim, copy));
    }
    // A `let` is typed after the one that its first value reads.
    verifies(&clocked("let late = Y[2](d, start) let start = d & 0", "T < 2 ⇒ late = 0", copy));
    fails(&clocked("", "T < 3 ⇒ Y[2](d, 1) = 1", &format!("{copy} //! refuted: does not give")));
    fails(&clocked("", "q = Y[2](d, 1000) //! type: must fit", ""));
}

const RECURSIVE: &str = "
    fn ones(v: u4, n: u3): u3 decreases n = if n = 0 then 0 else ones(v, n - 1) + v[n - 1]
    fn fib(v: u8, n: u7): u8 decreases n = if n < 2 then v else fib(v, n - 1) + fib(v, n - 2)
    fn tree(v: u8, n: u5): u8 decreases n = if n = 0 then v else tree(v + n, n - 1) ^ tree(v * 3, n - 1)
    fn long(v: u8, n: u12): u8 decreases n = if n = 0 then v else long(v, n - 1) + 1
    fn through(v: u4, n: u3): u3 = ones(v, n)";

#[test]
fn code_may_recur_to_a_constant_depth() {
    verifies(&computes(RECURSIVE, "", "popcount(a)", "through(a, 4)"));
    verifies(&computes(RECURSIVE, "", "a[0] + popcount(a[1:0])", "sum i in 0..3 • ones(a, i)"));
    verifies(&computes(RECURSIVE, "", "fib(a, 90)", "fib(a, 90)"));
    verifies(&computes(RECURSIVE, "", "a + 512", "long(a, 512)"));
    for (code, error) in [
        ("ones(a, 3)", "refuted: popcount"),
        ("ones(a, b)", "rule: no constant"),
        ("through(a, b)", "rule: no constant"),
        ("sum i in 0..2 • ones(a, i + b)", "rule: no constant"),
        ("tree(a, 30)", "limit: unrolls"),
        ("long(a, 513)", "limit: unrolls"),
    ] {
        fails(&computes(RECURSIVE, "", "popcount(a)", &format!("{code} //! {error}")));
    }
}

#[test]
fn a_recursion_in_code_still_owes_its_end() {
    let f = "fn f(v: u4, n: u2): u4 decreases n = if n = 0 then v else f(v, n | n - 1 & 2) //! refuted: measure";
    fails(&computes(f, "", "a", "f(a, 0)"));
}

const RAM: &str = r#"const ROM: s8[LENGTH] = hex("data/rom.hex")
module m { clock clk input we: bit input a: u16 input d: s8 output q: s8
  ghost model: s8[LENGTH] init ROM next if we then update(model, a, d) else model }
m == q:[true, X q = model[a] ∧ ROM[1] = -2 ∧ ROM[2] = 0 ∧ (a = 9 ⇒ ROM[a] = 7), false] | true
⊑ "Introduce Variable" with mem: s8[LENGTH]
⊑ "Initialization" with mem == hex("ram.hex")
⊑ "Iteration" with inv == (mem = model)
  if we then mem[a] <== d;
  q <== mem[a];
"#;

fn with_files(checker: &Checker, text: &str, [rom, ram]: [Option<&str>; 2]) -> Report {
    let load =
        |path: &Path| if path.ends_with("data/rom.hex") { rom } else { ram }.map(String::from);
    let path = Some(Path::new("/nowhere/main.ref"));
    checker.check(&Request { path, load: Some(&load), ..Request::new(text) })
}

#[test]
fn a_verdict_follows_the_hex_files() {
    let words = "// start\n0_1 FE/* gap */@9 3\n@09 07\r\n";
    for length in ["16", "65536"] {
        let (checker, text) = (Checker::new(Default::default()), RAM.replace("LENGTH", length));
        for (rom, ram, status) in [
            (Some(words), Some("1 fe @9 7 0"), Status::Verified),
            (Some(words), Some("1 fe @9 7 1"), Status::Failed),
            (Some("1 fe @9 6"), Some("1 fe @9 6"), Status::Failed),
            (Some(words), None, Status::Failed),
            (Some(words), Some(words), Status::Verified),
        ] {
            let report = with_files(&checker, &text, [rom, ram]);
            assert_eq!(report.status, status, "{length} {ram:?} {:?}", report.diagnostics);
            assert_eq!(report.imports.len(), 2);
        }
        // An edit to the step alone brings in another file.
        let edited = text.replace("ram.hex", "other.hex");
        let report = with_files(&checker, &edited, [Some(words); 2]);
        assert_eq!(report.status, Status::Verified);
        assert_eq!(report.imports[1..], [Path::new("/nowhere/other.hex")]);
    }
}

#[test]
fn a_fault_in_a_hex_file_has_its_line() {
    let text = RAM.replace("LENGTH", "16");
    for (words, message) in [
        ("1\n100", "rom.hex:2: `100` does not fit in 8 bits"),
        ("@f 1\n\n2", "rom.hex:3: `2` lies past the last address, @f"),
        ("1x", "every bit is 0 or 1"),
        ("0x12", "leave out the `0x`"),
        ("1 @", "no hexadecimal number"),
        ("1 / 2", "no hexadecimal number"),
        ("/* 1", "no closing"),
    ] {
        let report = with_files(&Checker::new(Default::default()), &text, [Some(words), Some("")]);
        assert!(report.diagnostics[0].message.contains(message), "{:?}", report.diagnostics);
    }
    fails("const A = hex(\"a.hex\") //! type: nothing here says which");
    fails("const A: u8[2] = hex(\"a.hex\") //! type: save this one first");
}

#[test]
fn a_counterexample_shows_the_lets_that_it_decides() {
    let report = fails(&clocked(
        "let odd = d[0] ^ q[0]",
        "odd ⇒ X q = 1",
        "⊑ \"Iteration\" q <== 0; //! refuted: odd₀ ⇒",
    ));
    let rows = &report.diagnostics[0].counterexample.as_ref().unwrap().rows;
    let row = rows.iter().find(|it| it.name == "odd").unwrap();
    assert!(row.values.contains(&Some("1".into())), "{row:?}");
}

/// The encoder reads a large table in pages, so the words stand near powers of two.
#[test]
fn a_large_table_has_its_words_at_every_address() {
    for seed in 0..6 {
        let mut random = StdRng::seed_from_u64(seed);
        let (width, length) = [(8, 65536), (13, 30001), (32, 9000)][seed as usize % 3];
        let mut word = |_| {
            let near: u32 = random.random_range(0..=length / 1024) * 1024;
            let at = (near + random.random_range(0..3)).saturating_sub(1);
            (at, random.random_range(1..1_u64 << width))
        };
        let words = BTreeMap::from_iter((0..12).map(&mut word));
        let file = String::from_iter(words.iter().map(|(at, it)| format!("@{at:x} {it:x}\n")));
        for (skipped, status) in [(0, Status::Verified), (1, Status::Failed)] {
            let arms = words.iter().skip(skipped).map(|(at, it)| format!("{at} => {it}, "));
            let text = format!(
                "const ROM: s{width}[{length}] = hex(\"a.hex\")
                module m {{ input a: s18 output y: s{width} }} m == y:[true, true, y = ROM[a]]
                ⊑ \"Blocking Assignment\" y := match a {{ {}_ => 0 }};",
                String::from_iter(arms)
            );
            let report = with_files(&Checker::new(Default::default()), &text, [None, Some(&file)]);
            assert_eq!(report.status, status, "{text}\n{:?}", report.diagnostics);
            assert!(report.diagnostics.iter().all(|it| it.counterexample.is_some()));
        }
    }
}
