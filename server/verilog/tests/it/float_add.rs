//! The half-precision adder of the manual. Its proof takes seconds in a debug build, so the tests
//! that export or mutate every example leave it to this one, in which one checker proves it once.

use crate::simulate::assert_simulates;
use crate::support::{assert_clean, assert_verified, repository};
use std::time::Duration;
use stepwise_check::{Checker, Request};
use stepwise_prover::{Engine, Prover};
use stepwise_syntax::Code;

const BUGS: [(&str, &str); 6] = [
    // No sticky bit, after aligning and after a carry.
    ("shifted[13:0] ≠ 0}", "shifted[13]}"),
    ("total[1:0] ≠ 0}", "total[1]}"),
    // Ties away from zero.
    (" ∧ (normal[3] ∨ normal[1:0] ≠ 0)", ""),
    // A subnormal is shifted too far.
    ("scale(big) - 1);", "scale(big));"),
    ("a[15] ∧ b[15], 15'd0", "a[15] ∨ b[15], 15'd0"),
    // An overflow gives NaN.
    (" ∨ exponent = 31", ""),
];

#[test]
fn it_verifies_and_exports_and_its_bugs_are_refuted() {
    let text = std::fs::read_to_string(repository().join("examples/float_add.ref")).unwrap();
    let checker = Checker::new(Prover::new(Engine::Embedded, Duration::from_secs(300)));
    let report = checker.check(&Request::new(&text));
    assert_verified(&report, &text);
    let verilog = stepwise_verilog::export(report.verified()).unwrap().text;
    assert_clean(&verilog, false);
    assert_simulates(report.verified()[0].design(), &verilog, 150);

    for (right, wrong) in BUGS {
        let report = checker.check(&Request::new(&text.replace(right, wrong)));
        let codes = Vec::from_iter(report.errors().map(|error| error.code));
        assert_eq!(codes, [Code::Refuted], "{right}");
    }
}
