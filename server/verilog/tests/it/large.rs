//! Arrays that are too large for a vector.

use crate::simulate::assert_simulates;
use crate::source::module;
use crate::support::{assert_lints, for_each, verified};
use stepwise_verilog::{Warning, export, formal};

const PORTS: &str = "clock clk input we: bit input a, b: u3 input d: u16 output q: u16";
const LISTED: &str = "array i in 0..20000 • u16(3 * i)";

fn text(more: &str, parts: &str) -> String {
    module("m", &format!("{PORTS} var mem: u16[20000] {more}"), parts)
}

#[test]
fn a_large_array_is_a_memory() {
    let (at, from) = ("2900 * a", "2900 * b");
    let cases = [
        ("0", format!("if we then mem[{at}] <== d;")),
        (LISTED, format!("mem[{at}][d[4:0] - 4 +: 8] <== d;")),
        (LISTED, "skip;".into()),
        ("array i in 0..20000 • i % 7", format!("mem[{at}] <== d;")),
        (
            LISTED,
            format!("mem <== if we then update(update(mem, {at}, d), 0, mem[{from}]) else mem;"),
        ),
        (
            "0",
            format!(
                "mem <== match a {{ 1 => mem, 2 => update(mem, 0, d), _ => update(mem, {at}, 1) }};"
            ),
        ),
    ];
    for_each(&cases, |(first, write)| {
        let report =
            verified(&text("", &format!("q, mem = {first} | | {write} q <== mem[{from}];")));
        let export = export(report.verified()).unwrap();
        assert!(export.text.contains("reg [15:0] mem [0:19999];") && export.warnings.is_empty());
        assert_lints(&export.text);
        assert_simulates(report.verified()[0].design(), &export.text, 200);
        assert!(formal(report.verified()).unwrap_err().to_string().contains("a smaller depth"));
    });
}

#[test]
fn a_reset_of_every_word_draws_a_warning() {
    let report = verified(&text("reset rst", "q, mem = 0 | | mem[a] <== d; q <== mem[b];"));
    let expected = Warning::LongReset { module: "m".into(), memory: "mem".into() };
    assert_eq!(export(report.verified()).unwrap().warnings, [expected]);
}

#[test]
fn what_cannot_be_a_memory_is_refused_by_name() {
    let called = "fn f(k: u8): u16[20000] = array i in 0..20000 • u16(k)\n".to_owned()
        + &text("", "q, mem = f(3) | | q <== mem[a];");
    let refusal = export(verified(&called).verified()).unwrap_err().to_string();
    assert!(refusal.contains("a first value"), "{refusal}");
    for (more, parts, reason) in [
        ("var old: u16[20000]", "q, mem, old | | old <== mem;", "uses `old` whole"),
        ("", "q, mem | | q <== mem = 0;", "uses `mem` whole"),
        ("", "q, mem | | if we then mem <== 0;", "uses `mem` whole"),
        ("", "q, mem | | mem[a] <== d; if we then mem <== mem;", "uses `mem` whole"),
        ("", "q, mem | | q <== update(mem, a, d)[b];", "uses `mem` whole"),
        ("input all: u16[20000]", "q, mem | | q <== all[a];", "uses `all` whole"),
        ("", "q | | q <== mem[a];\n mem | change(*) | mem := 0;", "uses `mem` whole"),
        ("var more: u16[1 << 30]", "q, mem, more | | skip;", "has the memory `more`"),
    ] {
        let refusal = export(verified(&text(more, parts)).verified()).unwrap_err().to_string();
        assert!(refusal.starts_with(&format!("`m` {reason}")), "{parts}: {refusal}");
    }
}
