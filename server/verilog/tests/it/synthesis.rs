//! Forms that Yosys would read otherwise than a simulator does.

use crate::source::module;
use crate::support::{Scratch, assert_clean, cells, verilog_of};

/// With these inputs held, `q` has this value in the third cycle of what synthesis reads.
#[track_caller]
fn assert_builds(declarations: &str, parts: &str, inputs: &[(&str, u8)], q: u16) {
    let scratch = Scratch::with(&[("design.v", &verilog_of(&module("m", declarations, parts)))]);
    let set: String = inputs.iter().map(|(name, value)| format!("-set {name} {value} ")).collect();
    let proof = format!("sat -seq 3 -prove-skip 2 {set} -prove q {q} -verify");
    let script = format!("read_verilog design.v; proc; memory; opt_clean; {proof}");
    let (is_proved, log) = scratch.run("yosys", &["-q", "-p", &script]);
    assert!(is_proved, "{log}\n{}", scratch.read("design.v"));
}

#[test]
fn a_product_keeps_its_width_in_part_of_a_word() {
    let inputs = [("at", 1), ("lane", 1), ("a", 15), ("b", 13)];
    for (ty, place, product) in [("u4", "[lane]", 195), ("s4", "[lane]", 3), ("u4", "[1]", 195)] {
        let declarations = format!(
            "clock clk input at, lane: bit input a, b: {ty} output q: u8 var mem: u8[2][2]"
        );
        let parts = format!("q, mem | | mem[at]{place} <== a * b; q <== mem[at]{place};");
        assert_builds(&declarations, &parts, &inputs, product);
    }
}

#[test]
fn a_value_keeps_its_sign_at_a_computed_position() {
    for (value, bits) in [("a * b", 0xf8), ("s8(a) >> u2(b)", 0xff), ("s8(a) / 2", 0xfe)] {
        let parts = format!("q | change(*) | q := 0; q[i] := {value};");
        let inputs = [("i", 0), ("a", 12), ("b", 2)];
        assert_builds("input i: bit input a, b: s4 output q: s8[2]", &parts, &inputs, bits);
    }
}

#[test]
fn each_element_of_a_settled_latch_is_a_latch_of_its_own() {
    let parts = "w | change(*) | w := ¬en;
        q | change(i, w, d) | if w then q[i] := d;";
    let declarations = "input i: u2 input en: bit input d: u4 output w: bit output q: u4[4]";
    let verilog = verilog_of(&module("m", declarations, parts));
    assert_clean(&verilog, true);
    assert_eq!(cells(&verilog, "proc; opt_clean", "$dlatch"), 4);
}

#[test]
fn a_word_that_nothing_writes_has_a_driver() {
    let declarations = "clock clk input at: u2 input d: u4 output q: u4 var mem: u4[4]";
    let parts = "q, mem | | mem[2] <== d; q <== mem[at];";
    assert_clean(&verilog_of(&module("m", declarations, parts)), false);
}
