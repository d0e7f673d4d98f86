//! Names, comments, the source map and partial exports.

use crate::simulate::assert_simulates;
use crate::support::{
    Scratch, assert_clean, check_with, fixture, repository, verified, verified_file,
};
use stepwise_prover::Engine;
use stepwise_verilog::{export, export_partial, formal, is_ours};

#[test]
fn a_decision_is_never_a_directive() {
    let decisions = [
        "synthesis translate_off",
        "x */ /* synopsys translate_off */",
        "verilator lint_off WIDTH `undefined \\",
        "größe (* keep *)",
    ];
    for decision in decisions {
        let report = verified(&format!(
            "module m {{ input a: bit output y: bit }}\nm == y:[true, true, y = a]\n⊑ \"Blocking Assignment\" by {decision}\n y := a;"
        ));
        let verilog = export(report.verified()).text;
        assert!(
            verilog.contains("// Why: ")
                && !verilog.contains("_off")
                && !verilog.contains(['`', '\\']),
            "{verilog}"
        );
        assert_clean(&verilog, false);
        let scratch = Scratch::with(&[("m.v", &verilog)]);
        scratch.quietly("yosys", &["-q", "-p", "read_verilog m.v; sat -prove y a -verify"]);
    }
}

#[test]
fn any_name_can_be_exported_and_proved() {
    let report = verified(
        "enum Kind { wire, logic }
         fn task(reg: bit): bit = ¬reg
         module table { clock always input begin, `a$`, fork, `S`, set: bit output end: Kind output dut, unused: bit var byte: bit }
         table == end, dut, unused, byte:[true, X byte = begin ∧ X dut = task(`a$`) ∧ X unused = (fork ∧ `S` ∧ set), false] | true
         ⊑ \"Iteration\"
         ⊑ \"Non-Blocking Assignment\"
           byte, dut, unused, end <== begin, task(`a$`), fork ∧ `S` ∧ set, if byte then wire else logic;",
    );
    let verilog = export(report.verified()).text;
    for expected in ["module \\table ", "\\begin ,", "\\a$ ,", "reg byte_;", "logic_", "task_("] {
        assert!(verilog.contains(expected), "{expected} in {verilog}");
    }
    assert_clean(&verilog, false);
    assert_simulates(report.verified()[0].design(), &verilog, 30);
    let files = formal(report.verified()).files;
    let scratch =
        Scratch::with(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>());
    scratch.quietly("yosys", &["-q", "-s", "prove.ys"]);
}

#[test]
fn a_reset_value_keeps_its_radix_and_no_branch_is_empty() {
    let report = verified(
        "module m { clock clk reset rst input hold, up: bit output q: u8 }
         m == q:[true, hold ⇒ X q = q, false] | true
         ⊑ \"Initialization\" with q == 0x12
         ⊑ \"Iteration\"
         ⊑ \"Non-Blocking Assignment\" q <== if hold then q else if up then q + 1 else q - 1;",
    );
    let verilog = export(report.verified()).text;
    assert!(verilog.contains("q <= 8'h12;") && verilog.contains("else if (!hold)"), "{verilog}");
    assert_simulates(report.verified()[0].design(), &verilog, 30);
}

#[test]
fn each_line_knows_its_step() {
    let path = repository().join("tests/cases/valid/counter_ascii.ref");
    let (source, export) =
        (std::fs::read_to_string(&path).unwrap(), export(verified_file(&path).verified()));
    assert_eq!(export.lines.len(), export.text.lines().count());
    let origin = |code: &str| {
        let span = export.lines[export.text.lines().position(|line| line.contains(code)).unwrap()]
            .unwrap();
        &source[span.start..span.end]
    };
    assert!(origin("q <= q + 4'd1").contains("q <== q + 1"));
    assert!(origin("if (reset)").contains("Iteration"));
    assert!(origin("module counter").starts_with("module counter"));
}

#[test]
fn lines_of_an_imported_module_have_no_source() {
    let export = export(verified_file(&fixture("hierarchy.ref")).verified());
    let start = export.text.lines().position(|line| line.starts_with("module total")).unwrap();
    assert!(export.text.lines().take(start).any(|line| line.starts_with("module adder_")));
    assert!(export.lines[..start].iter().all(Option::is_none) && export.lines[start].is_some());
}

#[test]
fn a_partial_export_is_marked_and_renamed() {
    let whole =
        std::fs::read_to_string(repository().join("tests/cases/valid/mealy_piping.ref")).unwrap();
    let text = &whole[..whole.rfind("⊑ \"Blocking").unwrap()];
    let report = check_with(Engine::Embedded, text, None);
    assert!(report.verified().is_empty());
    let verilog = export_partial(&[report.derivations[0].leaves()]).text;
    assert!(
        verilog.contains("// PARTIAL: rising is not finished") && verilog.contains("last <= in;"),
        "{verilog}"
    );
    assert_eq!(
        verilog.lines().filter(|it| it.starts_with("module")).collect::<Vec<_>>(),
        ["module rising_part_memory ("]
    );
    assert!(is_ours(&verilog) && !is_ours(&verilog[1..]) && !is_ours("module rising;"));
    assert_clean(&verilog, false);
}
