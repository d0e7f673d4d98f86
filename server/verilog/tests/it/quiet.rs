//! Code that is right, but that a tool would complain of if it were exported as it is written.

use crate::simulate::assert_simulates;
use crate::source::module;
use crate::support::{assert_clean, verified};
use stepwise_verilog::export;

fn assert_quiet(declarations: &str, code: &str) {
    let report = verified(&module("m", declarations, &format!("q | change(*) | {code}")));
    let verilog = export(report.verified()).unwrap().text;
    assert_clean(&verilog, false);
    assert_simulates(report.verified()[0].design(), &verilog, 50);
}

#[test]
fn a_long_loop_in_a_branch_is_no_latch() {
    let code = "if a then { q := bits i in 0..70 • d[69 - i]; } else { q := d; }";
    assert_quiet("input a: bit input d: u70 output q: u70", code);
}

#[test]
fn an_arm_after_all_values_is_left_out() {
    let arms =
        String::from_iter((0..4).map(|it| format!("if r = {it} then {{ q := d + {it}; }} else ")));
    let code = format!("{arms}{{ q := d; if a then {{ q := d + 1; }} q := q + r; }}");
    assert_quiet("input a: bit input r: u2 input d: u4 output q: u4", &code);
}
