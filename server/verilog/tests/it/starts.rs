//! What a run starts with, and attributes, as the tools see them.

use crate::support::{Scratch, assert_clean, cells, repository, verilog_of};

const PLAIN_REGISTERS: &str = "module registers (
  input clk, input rst, input we, input [4:0] wa, input [4:0] ra, input [31:0] d, output reg [31:0] q
);
  reg [31:0] file [0:31];
  always @(posedge clk) begin
    if (we) file[wa] <= d;
    q <= file[ra];
  end
endmodule
";

#[test]
fn a_register_file_with_a_model_costs_what_plain_verilog_does() {
    let path = repository().join("tests/cases/language/ghost_starts_from_a_signal.ref");
    let verilog = verilog_of(&std::fs::read_to_string(path).unwrap());
    let count = |verilog: &str, kind| cells(verilog, "synth_ice40", kind);
    assert_eq!(count(&verilog, "SB_RAM40_4K"), 2);
    assert!(count(&verilog, "*") <= count(PLAIN_REGISTERS, "*"));
}

#[test]
fn a_reset_loads_the_input_of_its_last_edge() {
    let verilog = verilog_of(
        r#"module m { clock clk reset rst input seed: u4 output q: u4 }
        m == q:[q = at_reset(seed), X q = q, false] | true
        ⊑ "Initialization" with q == seed ⊑ "Iteration" skip;"#,
    );
    let bench = r#"module bench;
      reg clk = 0, rst = 1; reg [3:0] seed = 1; wire [3:0] q;
      m dut (clk, rst, seed, q);
      always #5 clk = !clk;
      always @(posedge clk) begin seed <= seed + 1; rst <= seed < 3; end
      initial begin #100 $display("%0d", q); $finish(0); end
    endmodule"#;
    let scratch = Scratch::with(&[("design.v", &verilog), ("bench.v", bench)]);
    scratch.quietly("iverilog", &["-o", "sim", "design.v", "bench.v"]);
    assert_eq!(scratch.run("vvp", &["sim"]), (true, "3\n".into()));
}

const MARKED: &str = r#"module inner { input a: bit output y: bit }
    inner == y:[true, true, y = a] ⊑ "Blocking Assignment" y := a;
    (* on_module = "a b" *) module m {
      clock clk
      (* on_port = 3 *) input a: bit
      input at: u3
      (* on_port, keep *) output y: bit
      output q, t: u4
      (* ram_style = "block" *) var mem: u4[8]
      (* rom_style = "block" *) var rom: u4[8]
    }
    m == y, q, t, mem, rom:[true, true, false] | true
    ⊑ "Introduce Variable" with (* ASYNC_REG = "TRUE", wire *) unread: bit
    ⊑ "Initialization" with rom == (array i in 0..8 • i ^ 5)
    ⊑ "Parallel Composition" p == y:[true, true, false] r == q, t, mem, rom, unread:[true, true, false]
    ⊑ "Instantiation" at p (* on_instance *) instance u: inner(a == a, y == y);
    ⊑ "Iteration" at r q, t, mem[at], unread <== mem[at], rom[at], t, a;"#;

#[test]
fn each_attribute_reaches_what_it_was_written_on() {
    let verilog = verilog_of(MARKED);
    assert_clean(&verilog, false);
    let scratch = Scratch::with(&[("design.v", &verilog)]);
    let wanted = [
        (1, "A:on_module m/w:clk %i"),
        (2, "m/a:on_port"),
        (1, "m/a:on_port=3 m/w:a %i"),
        (1, "m/a:ram_style=block m/m:mem %i"),
        (1, "m/a:rom_style=block m/m:rom %i"),
        (1, "m/a:ASYNC_REG=TRUE m/w:unread %i"),
        (1, "m/a:on_instance m/c:u %i"),
    ];
    let checks = wanted.map(|(count, selected)| format!("select -assert-count {count} {selected}"));
    scratch
        .quietly("yosys", &["-q", "-p", &format!("read_verilog design.v; {}", checks.join("; "))]);
}

#[test]
fn only_a_register_with_a_reset_may_be_given_other_codes() {
    let export = |reset: &str| {
        let text = format!(
            r#"module m {{ clock clk {reset} (* fsm_encoding = "one-hot" *) output s: u2 }}
            m == s:[true, true, false] | true ⊑ "Initialization" with s == 1 ⊑ "Iteration" s <== s + 1;"#
        );
        let export = stepwise_verilog::export(crate::support::verified(&text).verified()).unwrap();
        (export.text.contains("fsm_encoding"), export.warnings.len())
    };
    assert_eq!((export("reset rst"), export("")), ((true, 0), (false, 1)));
}

/// Each output toggles: `p` and `n` in blocks of its own, `a` and `b` in parts.
const BOTH_EDGES: &str = r#"module up { clock clk output q: bit } up == q:[true, true, false] | true
    ⊑ "Initialization" with q == 0 ⊑ "Iteration" q <== ¬q;
    module around { clock clk output q: bit } around == q:[true, true, false] | true
    ⊑ "Instantiation" instance u: up(q == q);
    module down { clock other clock clk negedge output q: bit at clk } down == q:[true, true, false] | true
    ⊑ "Initialization" with q == 0 ⊑ "Iteration" on clk { q <== ¬q; }
    module m { clock clk clock fall = negedge(clk) output p, a: bit at clk output n, b: bit at fall }
    m == p, n, a, b:[true, true, false] | true
    ⊑ "Initialization" with p == 0, n == 0
    ⊑ "Parallel Composition" own == p, n:[p = 0 ∧ n = 0, true, false] parts == a, b:[true, true, false]
    ⊑ "Iteration" at own on clk { p <== ¬p; } on fall { n <== ¬n; }
    ⊑ "Instantiation" at parts
      instance u: around(clk == clk, q == a); instance v: down(other == clk, clk == fall, q == b);"#;

#[test]
fn the_first_level_of_a_clock_with_both_edges_is_no_edge() {
    let verilog = verilog_of(BOTH_EDGES);
    assert_clean(&verilog, false);
    for (start, expected) in [
        ("clk = 0", "0000 1100 1111 "),
        ("clk = 1", "0000 0011 1111 "),
        ("#3 clk = 0", "0000 1100 1111 "),
    ] {
        let bench = format!(
            r#"module bench;
              reg clk; wire p, a, n, b;
              m dut (clk, p, a, n, b);
              initial begin {start}; repeat (3) begin #4 $write("%b ", {{p, a, n, b}}); #1 clk = !clk; end end
            endmodule"#
        );
        let scratch = Scratch::with(&[("design.v", &verilog), ("bench.v", &bench)]);
        scratch.quietly("iverilog", &["-s", "bench", "-o", "sim", "design.v", "bench.v"]);
        assert_eq!(scratch.run("vvp", &["sim"]), (true, expected.into()), "{start}");
    }
    // Four flip-flops with no enable, and their inverters.
    let count = |kind| cells(&verilog, "synth -flatten -noabc -top m", kind);
    assert_eq!((count("$_DFF_?_"), count("*")), (4, 8));
}

const FALLS: &str = r#"module m { clock clk clock fall = negedge(clk) output n: bit at fall
          ghost falls: bit at fall init 0 next ¬falls }
        m == n:[true, n = falls, false] | true ⊑ "Initialization" with n == 0
        ⊑ "Iteration" on fall { n <== ¬n; }"#;

fn monitored(text: &str, bench: &str) -> Scratch {
    let (design, monitor) = (verilog_of(text), crate::monitor::checker_of(text));
    Scratch::with(&[("design.v", &design), ("m.v", &monitor), ("bench.v", bench)])
}

#[test]
fn the_monitor_agrees_on_the_first_level_of_a_clock() {
    let bench = r#"module bench;
      reg clk; wire n, failed;
      m dut (clk, n);
      m_monitor #(.FATAL(0)) monitor (.clk(clk), .n(n), .failed(failed));
      initial begin #1 clk = 0; repeat (6) #5 clk = !clk; #1 $display("%b%b", n, failed); end
    endmodule"#;
    let scratch = monitored(FALLS, bench);
    scratch.quietly("iverilog", &["-s", "bench", "-o", "sim", "design.v", "m.v", "bench.v"]);
    assert_eq!(scratch.run("vvp", &["sim"]), (true, "10\n".into()));
}

#[test]
fn the_start_of_one_clock_gives_the_monitor_no_edge_of_another() {
    let text = r#"module m { clock a clock b output p: u4 at a
          ghost edges: u4 at a init 0 next edges + 1 }
        m == p:[true, p = edges, false] | true ⊑ "Initialization" with p == 0
        ⊑ "Iteration" on a { p <== p + 1; }"#;
    let bench = r#"module bench;
      reg a = 1, b; wire [3:0] p; wire failed;
      initial b = 0;
      always #5 a = ~a;
      always #7 b = ~b;
      m dut (.a(a), .b(b), .p(p));
      m_monitor #(.FATAL(0)) monitor (.a(a), .b(b), .p(p), .failed(failed));
      initial begin #33 $display("%0d %b", p, failed); $finish; end
    endmodule"#;
    let scratch = monitored(text, bench);
    scratch.quietly("iverilog", &["-g2012", "-o", "sim", "design.v", "m.v", "bench.v"]);
    let (_, said) = scratch.run("vvp", &["sim"]);
    assert!(said.starts_with("3 0\n"), "{said}");
}

/// `wrong` is shown an output that never changes, and must notice.
#[test]
fn the_monitor_agrees_on_a_first_level_without_x() {
    let bench = r#"module watched (input clk, output right, output wrong);
      wire n;
      m dut (clk, n);
      m_monitor #(.FATAL(0)) a (.clk(clk), .n(n), .failed(right));
      m_monitor #(.FATAL(0)) b (.clk(clk), .n(1'b0), .failed(wrong));
    endmodule
    module bench;
      reg a, b, c = 0, d = 1; wire [3:0] right, wrong;
      watched each [3:0] ({a, b, c, d}, right, wrong);
      initial begin
        a = 0; b = 1;
        repeat (6) #5 {a, b, c, d} = ~{a, b, c, d};
        #1 $display("failed: %b %b", right, wrong); $finish;
      end
    endmodule"#;
    let scratch = monitored(FALLS, bench);
    let unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let files = ["--binary", "-Wno-fatal", "--top", "bench", "design.v", "m.v", "bench.v"];
    let (is_built, log) = scratch.run("verilator", &[&files[..], &unoptimised].concat());
    assert!(is_built, "{log}");
    let (_, said) = scratch.run("obj_dir/Vbench", &[]);
    assert!(said.contains("failed: 0000 1111"), "{said}");
}

#[test]
fn existing_verilog_that_a_first_level_could_clock_draws_a_warning() {
    let warnings = |pre: &str, fall: &str| {
        let text = format!(
            r#"extern module flip from "flip.v" {{ clock clk output q: bit registered }}
            flip == q:[{pre}, X q = ¬q, false]
            module around {{ clock clk output q: bit }} around == q:[true, true, false] | true
            ⊑ "Instantiation" instance u: flip(q == q);
            module m {{ clock clk clock fall {fall} output p: bit at clk }} m == p:[true, true, false] | true
            ⊑ "Instantiation" instance u: around(clk == clk, q == p);"#
        );
        let flip =
            "module flip(input clk, output reg q = 0); always @(posedge clk) q <= !q; endmodule";
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("flip.v"), flip).unwrap();
        let path = folder.path().join("m.ref");
        let report =
            crate::support::check_with(stepwise_prover::Engine::Embedded, &text, Some(&path));
        assert!(!report.verified().is_empty(), "{:?}", report.diagnostics);
        stepwise_verilog::export(report.verified()).unwrap().warnings
    };
    let expected = stepwise_verilog::Warning::FirstLevelIsAnEdge { module: "flip".into() };
    assert_eq!(warnings("q = 0", "= negedge(clk)"), [expected]);
    assert_eq!(warnings("true", "= negedge(clk)"), []);
    assert_eq!(warnings("q = 0", ""), []);
}
