//! `let`, tables, hex files and recursion in the export.

use crate::simulate::assert_simulates;
use crate::source::module;
use crate::support::{Scratch, assert_lints, for_each, verified, verified_file};
use stepwise_check::Report;
use stepwise_verilog::export;

/// The export, which lints and does what the design does.
fn right(report: &Report) -> String {
    let text = export(report.verified()).unwrap().text;
    assert_lints(&text);
    assert_simulates(report.verified()[0].design(), &text, 100);
    text
}

#[test]
fn a_let_is_a_wire_unless_its_block_assigns_what_it_reads() {
    let members = "clock clk input a, b: s4 output x, y, z, q: s6 output r: u4[2]
        let gap = a - b  let more = x + 1  let pick = if a < b then gap else q
        let ones = sum i in 0..24 • (a * b + q)[i] * (i + 1)  let both = [u4(gap), u4(q)]";
    let parts = "x, y | change(*) | x := gap; y := more; x := more + ones;
        z | change(*) | z := more * gap;
        q, r | | q, r <== pick, both;";
    let text = right(&verified(&module("m", members, parts)));
    for name in ["gap", "more", "pick", "ones", "both"] {
        let wires =
            text.lines().filter(|it| it.contains("wire") && it.contains(&format!(" {name} =")));
        assert_eq!(wires.count(), 1, "{name} in\n{text}");
    }
    assert!(text.contains("y = x + "), "{text}");
}

#[test]
fn a_let_closes_no_loop() {
    let members = "input a: bit output x, y, z: bit let pair = {a, y}";
    let parts = "x, z | change(*) | x := a; z := pair[0] ^ pair[1];
        y | change(*) | y := ¬x;";
    right(&verified(&module("m", members, parts)));
}

#[test]
fn a_recursion_is_a_circuit() {
    let functions = "
        fn key(k: u8, n: u5): u8 decreases n = if n = 0 then k else let p = key(k, n - 1) • 5 * p ^ p >> n
        fn round(s: s8, k: u8, n: u5): s8 = (s >> 1) + key(k, n)
        fn rounds(s: s8, k: u8, n: u5): s8 decreases n = match n { 0 => s, _ => round(rounds(s, k, n - 1), k, n) }
        fn fib(v: u8, n: u6): u8 decreases n = if n < 2 then v + n else fib(v, n - 1) ^ fib(v, n - 2) + 1
        fn odd(v: u8, n: u4): bit decreases n = n ≠ 0 ∧ v[n - 1] ≠ odd(v, n - 1)
        fn mix(v: u4[3], n: u2): u4[3] decreases n = if n = 0 then v else array i in 0..3 • mix(v, n - 1)[(i + 1) % 3] + v[i]
        fn wide(v: int, n: int): int = v * key(v, n)\n";
    let cases = [
        ("rounds(a, b, 12)", 14),
        ("fib(a, 40) + fib(b, 3)", 0),
        ("bits i in 0..8 • odd(a, i + 1)", 0),
        ("sum i in 0..60 • key(a + i, 2) * b[i % 8]", 0),
        ("mix([a, b, 3], 3)[b[1:0]]", 0),
        ("wide(a - 100, 3)", 0),
        ("key(y, 3) + key(a, 0) + key(7, 9)", 0),
    ];
    for_each(&cases, |(value, products)| {
        let parts = format!("y | change(*) | y := b; y := {value};\nq | | q <== {value};");
        let members = "clock clk input a, b: u8 output y, q: u12";
        let text = right(&verified(&(functions.to_owned() + &module("m", members, &parts))));
        // Each key is built once, though each round asks for all before it.
        assert!(*products == 0 || text.matches(" * ").count() <= *products, "{text}");
    });
}

#[test]
fn the_words_of_a_hex_file_are_in_the_export() {
    for_each(&[(16, 1), (300, 37), (65536, 8191)], |(length, stride)| {
        let words =
            String::from_iter((0..7).map(|at| format!("@{:x} {:x} 1\n", at * stride, 0x7d + at)));
        let members = format!(
            "clock clk input we: bit input a, b: u3 input d: s8 output q, r: s9 var mem: s8[{length}]"
        );
        let parts = format!(
            "q, r, mem = hex(\"a.hex\") | | if we ∧ a = 3 then mem[{stride} * a] <== d; q, r <== mem[{stride} * b + we], read(a);"
        );
        let text = format!(
            "const ROM: s8[{length}] = hex(\"a.hex\")\nfn read(a: u3): s8 = ROM[{stride} * a]\n{}",
            module("m", &members, &parts)
        );
        let folder = Scratch::with(&[("a.hex", &words), ("m.ref", &text)]);
        let text = right(&verified_file(&folder.path("m.ref")));
        assert!(text.contains("function automatic [7:0] ROM(") && !text.contains("readmem"));
    });
}
