//! Arrays and tables that users expect in block RAM.

use crate::simulate::assert_simulates;
use crate::source::module;
use crate::support::{assert_clean, cells, for_each, verified};
use stepwise_verilog::export;

/// Yosys maps the module to one block RAM of an iCE40.
fn assert_one_block(text: &str, simulates: bool) {
    let report = verified(text);
    let verilog = export(report.verified()).unwrap().text;
    assert_clean(&verilog, false);
    assert_eq!(cells(&verilog, "synth_ice40 -run :map_ffram", "SB_RAM40_4K"), 1, "{verilog}");
    if simulates {
        assert_simulates(report.verified()[0].design(), &verilog, 300);
    }
}

#[test]
fn a_memory_may_have_lanes() {
    let writes = [
        ("u8[2]", "mem[wa][lane[0]] <== d;"),
        ("u8[2]", "mem[wa][lane] <== d;"),
        ("u8[2]", "mem[wa] <== update(mem[wa], lane[0], d);"),
        ("u8[2]", "mem <== update(mem, wa, update(mem[wa], lane[0], d));"),
        ("u4[2][2]", "mem[wa][lane[0]][lane[1]] <== d;"),
        ("u16", "mem[wa][8 * lane +: 8] <== d;"),
        ("u16", "mem[wa][lane] <== d;"),
        ("u12", "mem[wa][(lane << 3) - 4 +: 8] <== d;"),
        ("u16", "if lane[0] then mem[wa][7:0] <== d; if lane[1] then mem[wa][15:8] <== d;"),
    ];
    for_each(&writes, |(word, write)| {
        let declarations = format!(
            "clock clk input we: bit input lane: u2 input wa, ra, d: u8 output q: {word} var mem: {word}[256]"
        );
        let code = format!("q, mem | | if we then {{ {write} }} q <== mem[ra];");
        assert_one_block(&module("m", &declarations, &code), true);
    });
}

#[test]
fn each_lane_is_one_write_in_a_short_case() {
    // The slices stick out below, above, and at both ends.
    for (word, width, lanes) in [(9, 4, 12_usize), (3, 6, 8), (1, 3, 3), (65, 26, 90)] {
        let declarations = format!(
            "clock clk input at: s8 input wa, ra: u2 input d: u{width} output q: u{word} var mem: u{word}[3]"
        );
        let code = format!("q, mem | | mem[wa][at +: {width}] <== d; q <== mem[ra];");
        let report = verified(&module("m", &declarations, &code));
        let verilog = export(report.verified()).unwrap().text;
        assert_eq!(verilog.lines().filter(|it| it.contains("<= d")).count(), lanes, "{verilog}");
        assert_eq!(verilog.matches("endcase").count(), lanes.div_ceil(16), "{verilog}");
        assert_simulates(report.verified()[0].design(), &verilog, 2000);
    }
}

#[test]
fn a_table_is_a_rom() {
    let entry = |at: u32| (at * at * 37 + at * 11 + 5) % 251;
    let arms: String = (0..255).map(|at| format!("{at} => {}, ", entry(at))).collect();
    let chain: String =
        (0..255).map(|at| format!("if a = {at} then {} else ", entry(at))).collect();
    let packed: String = (0..256).map(|at| format!("{:02x}", entry(at))).collect();
    let (choice, array) =
        (format!("match a {{ {arms}_ => 7 }}"), "(array i in 0..256 • u8((i * i * 37 + 5) % 251))");
    let cases = [
        ("", format!("q | | q <== {choice};")),
        ("", format!("q | | if en then q <== {chain}7;")),
        ("", "q | | q <== entry(a);".into()),
        ("", format!("q | | q <== u4({choice}) * 0 + ({choice});")),
        ("", format!("q | | q <== {array}[a];")),
        ("", format!("q | | q <== (0x{packed})[8 * a +: 8];")),
        ("var word: u8", format!("word | change(*) | word := {array}[a];\n q | | q <== word;")),
        ("var rom: u8[256]", format!("rom | change(*) | rom := {array};\n q | | q <== rom[a];")),
        ("var rom: u8[256]", format!("q, rom = {array} | | q <== rom[a];")),
        (
            "var rom: u8[256] reset rst",
            format!("q = 0, rom = {array} | | if en then q <== rom[a];"),
        ),
    ];
    for_each(&(0..cases.len()).collect::<Vec<_>>(), |case| {
        let (more, parts) = &cases[*case];
        let declarations = format!("clock clk input en: bit input a: u8 output q: u8 {more}");
        let text = format!("fn entry(a: u8): u8 = {choice}\n{}", module("m", &declarations, parts));
        // Before the first reset the reference simulator's array is not yet loaded.
        assert_one_block(&text, !more.contains("reset"));
    });
}

#[test]
fn an_array_whose_words_no_write_reaches_leaves_nothing_undriven() {
    let declarations = "clock clk input a: bit input r: u2 input d: u4 output q: u4 var m: u4[4]";
    for write in ["m[a + 5] <== d;", "m[-1 - a] <== d;", "m[a / 2 + 1] <== d;"] {
        let code = format!("q, m | | m[0] <== d; {write} q <== m[r];");
        assert_clean(
            &export(verified(&module("top", declarations, &code)).verified()).unwrap().text,
            false,
        );
    }
}
