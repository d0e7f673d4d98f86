//! Names, comments, the source map and partial exports.

use crate::simulate::assert_simulates;
use crate::source::module;
use crate::support::{
    Scratch, assert_clean, check_with, fixture, repository, verified, verified_file, verilog_of,
};
use stepwise_prover::Engine;
use stepwise_verilog::{Warning, export, export_partial, formal, is_ours};

#[test]
fn a_decision_is_never_a_directive() {
    let decisions = [
        "synthesis translate_off",
        "x */ /* synopsys translate_off */",
        "verilator lint_off WIDTH `undefined \\",
        "größe (* keep *)",
    ];
    for decision in decisions {
        let verilog = verilog_of(&copy(decision));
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
    let verilog = export(report.verified()).unwrap().text;
    for expected in ["module \\table ", "\\begin ,", "\\a$ ,", "reg byte_;", "logic_", "task_("] {
        assert!(verilog.contains(expected), "{expected} in {verilog}");
    }
    assert_clean(&verilog, false);
    assert_simulates(report.verified()[0].design(), &verilog, 30);
    let files = formal(report.verified()).unwrap().files;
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
    let verilog = export(report.verified()).unwrap().text;
    assert!(verilog.contains("q <= 8'h12;") && verilog.contains("else if (!hold)"), "{verilog}");
    assert_simulates(report.verified()[0].design(), &verilog, 30);
}

#[test]
fn each_line_knows_its_step() {
    let path = repository().join("tests/cases/valid/counter_ascii.ref");
    let (source, report) = (std::fs::read_to_string(&path).unwrap(), verified_file(&path));
    let export = export(report.verified()).unwrap();
    assert_eq!(export.lines.len(), export.text.lines().count());
    let origin = |code: &str| {
        let line = export.text.lines().position(|line| line.contains(code)).unwrap();
        let span = report.span_of(export.lines[line].unwrap()).unwrap();
        &source[span.start..span.end]
    };
    assert!(origin("q <= q + 4'd1").contains("q <== q + 1"));
    assert!(origin("if (reset)").contains("Iteration"));
    assert!(origin("module counter").starts_with("module counter"));
}

#[test]
fn lines_of_an_imported_module_have_no_source() {
    let export = export(verified_file(&fixture("hierarchy.ref")).verified()).unwrap();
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
    let verilog = export_partial(&[report.derivations[0].leaves()]).unwrap().text;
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

#[test]
fn a_partial_export_holds_blocks_and_instances_on_several_clocks() {
    let text = r#"module stage { clock clk reset rst async input i: bit output o: bit }
        stage == o:[true, true, false] | true ⊑ "Initialization" with o == 0 ⊑ "Iteration" o <== i;
        module m { clock a reset ar async at a clock b reset br at b clock f = negedge(b)
          input d: bit at a var x: bit at a output y: bit at f output z, w: bit }
        m == x, y, z, w:[true, true, false] | true
        ⊑ "Introduce Variable" with first: bit
        ⊑ "Parallel Composition" one == x:[true, true, false] two == first, y:[true, true, false]
          three == z:[true, true, false] four == w:[true, true, false]
        ⊑ "Initialization" at two with y == 1
        ⊑ "Iteration" on b { first <== x; } on f { y <== first; }
        ⊑ "Instantiation" at three instance u: stage(clk == a, i == d ∧ w, o == z);"#;
    let report = check_with(Engine::Embedded, text, None);
    let verilog = export_partial(&[report.derivations[1].leaves()]).unwrap().text;
    let words = Vec::from_iter(verilog.split_whitespace().filter(|it| !["//", "..."].contains(it)))
        .join(" ");
    for part in [
        "module m_part_two",
        "negedge b",
        "if (br)",
        "x must change only with a",
        ".rst(ar)",
        "w must change only with a",
    ] {
        assert!(words.contains(part), "{part}\n{verilog}");
    }
    assert_clean(&verilog, false);
}

fn copy(decision: &str) -> String {
    format!(
        "module m {{ input a: bit output y: bit }}\nm == y:[true, true, y = a]\n⊑ \"Blocking Assignment\" by {decision}\n y := a;"
    )
}

#[test]
fn no_line_is_too_long_for_a_tool() {
    let word = "z".repeat(20_000);
    let verilog = verilog_of(&copy(&word));
    assert!(verilog.lines().all(|line| line.len() < 100));
    assert_eq!(verilog.matches('z').count(), word.len());
    assert_clean(&verilog, false);
    let declarations = format!("input {word}: bit output y: bit var {word}2: bit");
    let parts = format!("y, {word}2 | change(*) | y, {word}2 := {word}, 0;");
    assert_clean(&verilog_of(&module("m", &declarations, &parts)), false);
}

#[test]
fn decisions_share_a_comment_and_leave_no_branch_empty() {
    let verilog = verilog_of(
        "module m { clock clk input en: bit output q: u4 }
         m == q:[true, X q = (if en then 3 else q), false] | true
         ⊑ \"Iteration\"
         ⊑ \"Alternation\" with go == en, stay == (¬en) by two cases
         ⊑ \"Non-Blocking Assignment\" q <== 3;
         ⊑ \"Skip Statement\" by it holds otherwise",
    );
    let expected = "    // Why: two cases; it holds otherwise\n    if (en) begin\n      q <= 4'd3;\n    end\n  end";
    assert!(verilog.contains(expected), "{verilog}");
}

#[test]
fn the_header_groups_as_verilog_does() {
    let verilog = verilog_of(
        "module m { input a: u4 output y: u4 }
         m == y:[true, true, y & ~a = 0] ⊑ \"Blocking Assignment\" y := a;",
    );
    assert!(verilog.contains("// Guarantees: (y & ~a) = 0\n"), "{verilog}");
}

#[test]
fn no_inner_name_hides_one_of_the_top_module() {
    let code =
        "s, outer | change(*) | outer := a; s := double(a, outer) + (sum i in 0..40 • a[i % 4]);";
    let inner = module("inner", "input a: u4 output s: u5 var outer: u4", code);
    let parts = "y | instance u: inner(a == value ^ i ^ double, s == y);";
    let top = module("outer", "input value, i, double: u4 output y: u5", parts);
    let text = format!("fn double(value: u4, outer: u4): u5 = value + outer\n{inner}{top}");
    let verilog = verilog_of(&text);
    assert!(verilog.contains(" outer_2;"), "{verilog}");
    assert_clean(&verilog, false);
    let with_port =
        text.replace("var outer", "output outer").replace("s == y", "s == y, outer == z");
    let with_port = with_port
        .replace("output y: u5", "output y: u5 output z: u4")
        .replace("== y:[", "== y, z:[");
    assert_clean(&verilog_of(&with_port), false);
}

#[test]
fn nothing_stands_beside_an_asynchronous_reset() {
    let verilog = verilog_of(
        "module m { clock clk reset rst async input en: bit input a, b: u8 output q: u8 }
         m == q:[true, true, false] | true
         ⊑ \"Initialization\" with q == 0
         ⊑ \"Iteration\"
         ⊑ \"Introduce Variable\" with total: u9
           if en then { total := a + b; q <== total[8:1]; }",
    );
    assert!(verilog.contains("unused_bits"));
    assert_clean(&verilog, false);
}

#[test]
fn a_name_that_verilator_rejects_draws_a_warning() {
    let text = |name: &str, port: &str| {
        module(
            name,
            &format!("input {port}: bit output y: bit"),
            &format!("y | change(*) | y := {port};"),
        )
    };
    let warnings = |name, port| export(verified(&text(name, port)).verified()).unwrap().warnings;
    for port in ["process", "this", "semaphore", "mailbox", "super", "std"] {
        assert_eq!(
            warnings("m", port),
            [Warning::PortNamedLikeWord { module: "m".into(), port: port.into() }]
        );
    }
    assert_eq!(warnings("m", "m"), [Warning::PortNamedLikeModule { module: "m".into() }]);
    assert_eq!(
        warnings("process", "a"),
        [Warning::ModuleNamedLikeWord { module: "process".into() }]
    );
    assert_eq!(warnings("m", "randomize"), []);
    // Only a current Verilator needs the directive.
    let hiding = verilog_of(&text("m", "randomize"));
    assert!(hiding.contains("lint_off VARHIDDEN"), "{hiding}");
    assert_clean(&hiding, false);

    let top = module("m", "input a: bit output y: bit", "y | instance u: part(this == a, y == y);");
    let folder = Scratch::with(&[
        ("part.ref", &text("part", "this")),
        ("m.ref", &format!("import \"part.ref\"\n{top}")),
    ]);
    let imported = export(verified_file(&folder.path("m.ref")).verified()).unwrap();
    assert_eq!(imported.warnings, []);
    assert_clean(&imported.text, false);
}
