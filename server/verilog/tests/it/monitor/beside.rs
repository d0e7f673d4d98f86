//! The exported checker beside designs, in each kind of tool.

use super::differential::NOTATION;
use super::{checker_of, specifications, specifications_at, subject};
use crate::support::{Scratch, for_each, repository, verified_file};
use stepwise_verilog::monitor::checker;

const COUNTER: &str = "
fn after(n: u4): u4 = match n { 9 => 0, 8 => 9, _ => n + 1 }
fn is_digit(n: u4): bit = match n { 10 | 11 | 12 => false, 13 | 14 | 15 => false, _ => true }
module counter {
  clock clk
  reset rst async
  input  up, down: bit
  output q, shown: u4
}
counter == q, shown:[q = 3, X q = (if up then after(q) else q) ∧ is_digit(shown), false] | ¬(up ∧ down)";

/// `FAULT` picks what is wrong. With `BLOCKING` it races with whatever reads it at the edge.
const DESIGN: &str = "
module counter #(parameter FAULT = 0, BLOCKING = 0) (input clk, rst, up, down, output reg [3:0] q, output [3:0] shown);
  wire [3:0] next = up && down ? 4'd15 : !up ? q : q == (FAULT == 1 ? 4'd8 : 4'd9) ? 4'd0 : q + 4'd1;
  if (BLOCKING != 0) always @(posedge clk or posedge rst) if (rst) q = 3; else q = next;
  else always @(posedge clk or posedge rst) if (rst) q <= 3; else q <= next;
  assign shown = FAULT == 2 && q == 5 ? 4'bx : 4'd7;
endmodule
module pair #(parameter FAULT = 0, BLOCKING = 0, FATAL = 0) (input clk, rst, up, down);
  wire [3:0] q, shown;
  wire checking, assumption_broken, promise_broken, failed;
  counter #(FAULT, BLOCKING) dut (.*);
  counter_monitor #(.FATAL(FATAL)) m (.*);
endmodule";

/// Edges come at 5, 15, and so on. The reset at 111 is over before the next.
const BENCH: &str = "
module bench;
  reg clk = 0, rst = 1, up = 1, down = 0, abuse = 0;
  always #5 clk = !clk;
  pair right (.*);
  pair #(.FAULT(1)) wrong (.*);
  pair #(.FAULT(1)) abused (.down(abuse), .*);
`ifndef VERILATOR
  pair #(.BLOCKING(1)) racy (.*);
  pair #(.FAULT(2)) unknown (.*);
`endif
  initial begin
    #22 rst = 0;
    #10 abuse = 1;
    #10 abuse = 0;
    #69 rst = 1;
    #1 rst = 0;
    #70 $display(\"bench: %b%b%b%b\", right.checking, right.failed, wrong.failed, abused.failed);
    $finish;
  end
endmodule";

/// What the bench and its monitors print, in the order of the alphabet.
fn simulate(scratch: &Scratch, is_verilator: bool, files: &[&str]) -> Vec<String> {
    let (success, output) = if is_verilator {
        let flags = [
            "--binary",
            "-Wno-fatal",
            "-Wno-lint",
            "--top-module",
            "bench",
            "-MAKEFLAGS",
            "OPT_FAST=-O0 OPT_GLOBAL=-O0",
        ];
        let (success, output) = scratch.run("verilator", &[&flags, files].concat());
        assert!(success, "{output}");
        scratch.run("obj_dir/Vbench", &[])
    } else {
        scratch.quietly("iverilog", &[&["-g2012", "-s", "bench", "-o", "sim"], files].concat());
        scratch.run("vvp", &["-n", "sim"])
    };
    assert!(success, "{output}");
    let lines = output.lines().map(|it| it.trim_start_matches("TOP."));
    let mut lines = Vec::from_iter(lines.filter(|it| it.starts_with("bench")).map(String::from));
    lines.sort();
    lines
}

/// A flag at three ratios: the second clock is free, the first one itself, or a register on that.
const CLOCKS: &str = "
module divided_pair (input clk, rst);
  wire slow;
  divide_by_three dut (.*);
  divide_by_three_monitor #(.FATAL(0)) m (.clk, .rst, .slow, .checking(), .assumption_broken(), .promise_broken(), .failed());
endmodule
module flag_pair #(parameter FAULT = 0) (input aclk, bclk, rst);
  reg arst = 1, brst = 1, raise = 0, sent, first, seen;
  reg [3:0] age = 0;
  wire checking, assumption_broken, promise_broken, failed;
  always @(posedge aclk) begin
    arst <= rst;
    if (!arst && age < 15) age <= age + 1;
    raise <= age == 3;
  end
  always @(posedge bclk) brst <= rst;
  always @(posedge aclk) sent <= !arst && (FAULT == 0 && sent || raise);
  always @(posedge bclk or posedge brst) if (brst) {first, seen} <= 0; else {first, seen} <= {sent, first};
  flag_monitor #(.FATAL(0)) m (.*);
endmodule
module clocks (input clk, rst);
  reg other = 0, half = 0;
  always #3 other = !other;
  always @(posedge clk) half <= !half;
  flag_pair free (clk, other, rst), same (clk, clk, rst), derived (clk, half, rst);
  flag_pair #(1) drops (clk, clk, rst);
  divided_pair divided (clk, rst);
endmodule";

const FLAG: &str = "
module flag {
  clock aclk
  reset arst at aclk
  input  raise: bit at aclk
  clock bclk
  reset brst async at bclk
  output seen: bit at bclk
  ghost raised: bit at aclk init 0 next raised ∨ raise
  ghost waited: u2 at bclk init 0 next if raised ∧ ¬seen then waited + 1 else 0
}
flag == seen:[true, (seen ⇒ raised) ∧ (seen ⇒ X seen) ∧ waited < 3, false] | true";

fn divider() -> [String; 2] {
    let path = repository().join("examples/clocks/divide_by_three.ref");
    let design = stepwise_verilog::export(verified_file(&path).verified()).unwrap().text;
    [design, checker_of(&std::fs::read_to_string(path).unwrap())]
}

/// One bench for all, since Verilator takes seconds to build one.
#[test]
fn both_simulators_name_the_clause_and_the_side_that_broke_it() {
    let more = "reg early = 1; initial #32 early = 0; clocks c (clk, early);
        initial #170 $display(\"bench.c: %b%b\", c.derived.checking && c.derived.seen, c.divided.m.checking);
        pair right";
    let text = [
        DESIGN,
        CLOCKS,
        &BENCH.replace("pair right", more),
        &checker_of(COUNTER),
        &checker_of(FLAG),
        &divider().concat(),
    ]
    .join("\n");
    let scratch = Scratch::with(&[("all.v", &text)]);
    for_each(&[false, true], |is_verilator| {
        let step = "X q = (if up then after(q) else q) (here)";
        let mut expected = vec![
            "bench.abused.m: assumption env_1 is broken at 35: !(up && down) (here)".to_string(),
            format!("bench.abused.m: promise dur_1 is broken at 175: {step}"),
            "bench.c.drops.m: promise dur_2 is broken at 125: seen ==> X seen (here)".into(),
            "bench.c: 11".into(),
        ];
        let unknown = |time| {
            format!("bench.unknown.m: promise dur_2 reads x or z at {time}: is_digit(shown) (here)")
        };
        expected.extend([135, 45].map(unknown).into_iter().filter(|_| !is_verilator));
        expected.extend(
            [175, 85]
                .map(|time| format!("bench.wrong.m: promise dur_1 is broken at {time}: {step}")),
        );
        expected.push("bench: 1011".into());
        let mut said = simulate(&scratch, *is_verilator, &["all.v"]);
        said.retain(|it| !it.contains("drops.m: promise dur_3"));
        assert_eq!(said, expected);
    });
}

#[test]
fn a_failure_ends_the_simulation_unless_that_is_turned_off() {
    let text = [&DESIGN.replace("#(.FATAL(FATAL)) ", ""), BENCH, &checker_of(COUNTER)].join("\n");
    let scratch = Scratch::with(&[("all.v", &text)]);
    scratch.quietly("iverilog", &["-g2012", "-s", "bench", "-o", "sim", "all.v"]);
    let (success, output) = scratch.run("vvp", &["-n", "sim"]);
    assert!(
        !success
            && output.contains("the environment broke an assumption")
            && !output.contains("bench:"),
        "{output}"
    );
}

#[test]
fn nothing_hides_an_unknown_value_or_an_open_port() {
    let text = "module m {
          clock clk input we: bit input a, b: u4 output q: bit var v: bit
          ghost words: bit[16] init 0 next if we then update(words, a, 1) else words
          ghost mask: u16 init 0 next update(mask, b, 0)
        }
        m == q, v:[true, q = words[0] ∧ mask = 0 ∧ v = q, false] | true";
    let bench = "module bench;
          reg clk = 0, q = 0;
          m_monitor #(0) fine (.clk(clk), .we(1'b0), .a(4'bx), .b(4'd1), .q(q), .v(q));
          m_monitor #(0) enable (.clk(clk), .we(1'bx), .a(4'd1), .b(4'd1), .q(q), .v(q));
          m_monitor #(0) index (.clk(clk), .we(1'b0), .a(4'd1), .b(4'bx), .q(q), .v(q));
          m_monitor #(0) open (.clk(clk), .we(1'b0), .a(4'd1), .b(4'd1), .q(q));
          m_monitor #(0) still (.we(1'b0), .a(4'd1), .b(4'd1), .q(q), .v(q));
          initial begin #1 clk = 1; #1 clk = 0; #1 clk = 1; #1 q = 1; end
        endmodule\n";
    let said = simulate(
        &Scratch::with(&[("all.v", &(bench.to_string() + &checker_of(text)))]),
        false,
        &["all.v"],
    );
    let mut said = Vec::from_iter(said.iter().map(|it| it.split(" at ").next().unwrap()));
    said.dedup();
    let expected = [
        "bench.enable: the ghost words reads x or z",
        "bench.index: promise dur_2 reads x or z",
        "bench.open: promise dur_3 reads x or z",
        "bench.still: NOT CHECKED, since a clock, a reset or sample is not connected",
    ];
    assert_eq!(said, expected);
}

#[test]
fn an_assumption_about_an_unknown_past_blames_nobody() {
    let text =
        "module m { clock clk input d: u4 output q: u4 } m == q:[true, q = Y d, false] | d = Y d";
    let bench = "module bench;
          reg clk = 0;
          reg [3:0] d = 5;
          m_monitor #(0) m (.clk(clk), .d(d), .q(4'd5));
          initial begin repeat (4) #1 clk = !clk; d = 6; #1 clk = 1; end
        endmodule\n";
    let said = simulate(
        &Scratch::with(&[("all.v", &(bench.to_string() + &checker_of(text)))]),
        false,
        &["all.v"],
    );
    assert_eq!(said, ["bench.m: assumption env_1 is broken at 5: d = Y d (here)"]);
}

const LISTED: &str = "module invert { param W = 4 in {1, 4, 8} input a: uint<W> output y: uint<W> }
    invert == y:[true, true, y = ~a]";

#[test]
fn listed_values_are_parameters_and_others_are_refused() {
    let bench = "module bench;
          reg sample = 0;
          invert_monitor #(.W(8), .FATAL(0)) right (.a(8'h0f), .y(8'hf0), .sample(sample));
          invert_monitor #(.W(8), .FATAL(0)) wrong (.a(8'h0f), .y(8'h70), .sample(sample));
          initial #1 sample = 1;
        endmodule\n";
    let scratch = Scratch::with(&[
        ("bench.v", bench),
        ("other.v", &bench.replace("W(8)", "W(5)")),
        ("m.v", &checker_of(LISTED)),
    ]);
    let said = simulate(&scratch, false, &["bench.v", "m.v"]);
    assert_eq!(said, ["bench.wrong.chosen.monitor: promise dur_1 is broken at 1: y = ~a (here)"]);
    let (success, output) = scratch.run("iverilog", &["-o", "sim", "other.v", "m.v"]);
    assert!(!success && output.contains("does_not_list_these_parameter_values"), "{output}");
}

#[test]
fn each_tool_reads_it_without_a_warning() {
    let names = "module names { clock `begin` input failed, FATAL, T_, doubt: bit output sample, `int`: u2 }
        names == sample, `int`:[true, X sample = `int` + failed + FATAL + T_ + doubt, false] | true";
    let examples =
        ["fifo", "gcd", "open_drain", "pipeline", "secded", "skid_buffer", "clocks/handshake"];
    let examples = examples.map(|it| {
        std::fs::read_to_string(repository().join(format!("examples/{it}.ref"))).unwrap()
    });
    let texts =
        [NOTATION, COUNTER, LISTED, names].into_iter().chain(examples.iter().map(String::as_str));
    for_each(&Vec::from_iter(texts.enumerate()), |(_, text)| {
        let all = specifications(text);
        let families = all.iter().map(|it| {
            Vec::from_iter(
                [it].into_iter().chain(&it.others).map(|it| subject(&it.interface, &it.contract)),
            )
        });
        let scratch = Scratch::with(&[("m.v", &checker(&Vec::from_iter(families)).text)]);
        scratch.quietly("iverilog", &["-g2005", "-Wall", "-o", "sim", "m.v"]);
        let (success, output) = scratch.run("verilator", &["--lint-only", "-Wall", "m.v"]);
        assert!(success, "{}", output.lines().take(25).collect::<Vec<_>>().join("\n"));
        if *text != NOTATION {
            scratch.quietly(
                "yosys",
                &["-q", "-p", "read_verilog -formal m.v; hierarchy -check; proc; check -assert"],
            );
        }
    });
}

/// A bounded search, after the passes that SymbiYosys runs. Gives whether no assertion can fail.
fn holds(files: &[&str], top: &str, is_multiclock: bool, steps: u32) -> bool {
    let scratch = Scratch::with(&[("all.v", &files.join("\n"))]);
    let frames = if is_multiclock { "clk2fflogic" } else { "async2sync" };
    let script = format!(
        "read_verilog -formal -sv all.v; prep -flatten -top {top}; {frames}; dffunmap; setundef -undriven -anyseq; \
         opt -keepdc -fast; sat -seq {steps} -set-assumes -prove-asserts -verify"
    );
    let (success, output) = scratch.run("yosys", &["-q", "-p", &script]);
    assert!(success || output.contains("proof did fail"), "{output}");
    success
}

#[test]
fn under_formal_it_assumes_and_asserts() {
    let monitor = checker_of(COUNTER);
    let holds =
        |from: &str, to: &str| holds(&[&DESIGN.replace(from, to), &monitor], "pair", false, 12);
    assert!(holds("", ""));
    assert!(!holds("FAULT = 0", "FAULT = 1"));
    assert!(!holds(".FATAL(FATAL)", ".ASSUME(0)"));
}

#[test]
fn under_formal_it_follows_several_clocks() {
    let [design, monitor] = divider();
    let top = &CLOCKS[..CLOCKS.find("module flag_pair").unwrap()]
        .replace(".clk, .rst, .slow", ".clk(clk), .rst(rst), .slow(slow)");
    assert!(holds(&[top, &design, &monitor], "divided_pair", true, 14));
    assert!(!holds(
        &[top, &design.replace("negedge clk", "posedge clk"), &monitor],
        "divided_pair",
        true,
        14
    ));
}

/// Verilator copies a function for each call, which does not end if calls of the decoder nest.
#[test]
fn the_monitor_of_a_processor_decodes_once_and_has_its_registers_in_a_memory() {
    let path = repository().join("examples/riscv/core.ref");
    let core =
        specifications_at(&std::fs::read_to_string(&path).unwrap(), Some(&path)).pop().unwrap();
    let text = checker(&[vec![subject(&core.interface, &core.contract)]]).text;
    let simulated = &text[text.find("`else").unwrap()..];
    assert!(simulated.contains("reg [31:0] x [0:31];"));
    assert_eq!(simulated.matches("== LUI").count(), 1);
    let (success, output) =
        Scratch::with(&[("m.v", &text)]).run("verilator", &["--lint-only", "-Wall", "m.v"]);
    assert!(success, "{output}");
}
