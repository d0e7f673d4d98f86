//! The options of `prove`, its errors, and what it writes.

use super::{DELAY, WIRE, delay, desk, prove, wire};
use crate::support::{Desk, tool};
use std::process::Command;

const RIGHT: &str = "always @(posedge clk) q <= rst ? 0 : d;";

/// The testbench for the wrong design fails on it, and passes on the right one.
#[track_caller]
fn reproduces(specification: &str, wrong: &str, right: &str) -> Desk {
    let desk = desk(specification, wrong).with("right.v", right);
    desk.run("prove m.ref m.v --vcd out --testbench out").exits(1).says("wrote out/m.vcd");
    for (design, code, word) in [("m.v", 1, "FAIL"), ("right.v", 0, "PASS")] {
        let arguments = ["-o", "run", "out/m_testbench.v", design];
        tool(Command::new("iverilog").args(arguments).current_dir(desk.path(""))).exits(0);
        tool(Command::new("vvp").arg(desk.path("run"))).exits(code).says(word);
    }
    desk
}

#[test]
fn an_async_reset_needs_no_edge() {
    let specification =
        "module m { clock clk  reset rst async  input d: u4  input e: bit  output q: u4 }
                         m == q:[true, X q = 0, false] | true";
    let sampled = delay("reg r; always @(posedge clk) begin r <= rst; q <= r ? 0 : q; end");
    let right = delay(
        "reg r; always @(posedge clk, posedge rst) if (rst) r <= 1; else r <= 0;
         always @(posedge clk) q <= r ? 0 : q;",
    );
    reproduces(specification, &sampled, &right).run("prove m.ref m.v").says("meets no edge");
    prove(specification, &right).exits(0);
    // Its outputs are right while the reset lasts, and after any edge.
    let masked =
        delay("reg [3:0] r; always @(posedge clk) r <= rst ? 0 : d; always @* q = rst ? 0 : r;");
    prove(&DELAY.replace("reset rst", "reset rst async"), &masked).exits(1).says("meets no edge");
    prove(&specification.replace(" async", ""), &sampled).exits(0);
}

#[test]
fn a_refutation_has_a_waveform_and_a_testbench() {
    let wrong = delay("always @(posedge clk) q <= rst ? 0 : d == 9 && e ? 8 : d;");
    let desk = reproduces(DELAY, &wrong, &delay(RIGHT));
    assert!(["clk", "rst", "b1001", "b1000"].iter().all(|it| desk.read("out/m.vcd").contains(it)));
    let report = desk.run("prove m.ref m.v --json").exits(1).json();
    let error = &report["files"][0]["diagnostics"][0];
    assert_eq!((&error["line"], &error["column"]), (&2.into(), &16.into()));
    let (run, failure) = (&error["counterexample"], &error["counterexample"]["failure"]);
    assert_eq!((&run["fromReset"], &run["frames"]), (&true.into(), &["0", "1"].into()));
    assert_eq!((&failure["actual"], &failure["expected"]), (&"8".into(), &"9".into()));

    // A simulator would take the `else` for an `x`.
    let unknown =
        "reg k; always @(posedge clk) begin k <= k; if (k) q <= 0; else q <= rst ? 0 : d; end";
    reproduces(DELAY, &delay(unknown), &delay("reg k; always @(posedge clk) q <= rst ? 0 : d;"));
    reproduces(WIRE, &wire("assign y = a | b[2];"), &wire("assign y = a;"));
    let memory = "module m { clock clk negedge  reset rst async low  input d: u4  input e: bit  output q: u4  var t: u4[2]  ghost at: bit any }
                  m == q, t:[q = 0, e = at ⇒ X t[at] = d, false] | true";
    let writes = |value: &str| {
        delay(&format!(
            "reg [3:0] t [0:1]; always @(negedge clk) t[e] <= {value}; always @(negedge clk or negedge rst) if (!rst) q <= 0; else q <= d;"
        ))
    };
    reproduces(memory, &writes("d | e"), &writes("d"));
    let pin = "module m { input low: bit  inout sda: bit }\nm == sda.out, sda.drive:[true, sda.drive = low, false] | true";
    let drives = |idle: &str| {
        format!("module m(input low, inout sda); assign sda = low ? 1'b0 : 1'b{idle}; endmodule")
    };
    reproduces(pin, &drives("1"), &drives("z"));
}

#[test]
fn ports_that_differ_are_listed_on_both_sides() {
    let ports =
        |list: &str| prove(WIRE, &format!("module m({list}); assign y = 0; endmodule")).exits(1);
    ports("input [4:0] a, input [2:0] b, output [3:0] y")
        .says("only in the specification: `input [3:0] a`; only in the Verilog: `input [4:0] a`")
        .says("the specification has `input [3:0] a`, `input [2:0] b`, `output [3:0] y`")
        .says("m.v:1 has `input [4:0] a`, `input [2:0] b`, `output [3:0] y`");
    ports("input [3:0] a, output [2:0] b, output [3:0] y").says("Verilog: `output [2:0] b`");
    ports("input [3:0] a, input [2:0] b, input c, output [3:0] y")
        .says("none; only in the Verilog: `input c`");
    ports("input [3:0] a, output [3:0] y").says("`input [2:0] b`; only in the Verilog: none");
    ports("input [3:0] a, input [2:0] b, inout [3:0] y").says("`inout [3:0] y`");
}

#[test]
fn each_listed_value_is_proved() {
    let specification = "module m { param W = 2 in 1..5  param K = 3  input a: uint<W>  output y: uint<W> }\nm == y:[true, y = a, false] | true";
    let design = |value: &str| {
        format!(
            "module m #(parameter W = 8, B = 0) (input [W-1:0] a, output [W-1:0] y); assign y = {value}; endmodule"
        )
    };
    prove(specification, &design("a")).exits(0).says("`m` with each of 4 choices");
    prove(specification, &design("a & 7")).exits(1).says("with W = 4: ");
    prove(specification, &design("a").replace('W', "N")).exits(1).says("no parameter `W`");
    let desk = desk(specification, &design("a + B"));
    desk.run("prove m.ref m.v -P B=4'd1").exits(1).says("refuted");
    desk.run("prove m.ref m.v -P C=1").exits(1).says("no parameter `C`");
    desk.run("prove m.ref m.v -P W=1").exits(2).says("has a value already");
    desk.run("prove m.ref m.v -P B=1),.W(2").exits(2).says("a number or a quoted string");
}

/// Yosys reaches such folders through symbolic links.
#[cfg(unix)]
#[test]
fn lists_includes_and_definitions_with_odd_names() {
    let odd = "a b; log -stderr ran #$x'[";
    let top = "`include \"value.vh\"\nmodule \\m;log (input [3:0] a, input [2:0] b, output [3:0] y);
               reg [3:0] t [0:7]; initial $readmemh(\"t.hex\", t); part p(`VALUE | t[b], y); endmodule";
    let desk = Desk::new()
        .with("m.ref", WIRE)
        .with(&format!("{odd}/inc/value.vh"), "`define VALUE (a + `MORE)")
        .with(&format!("{odd}/{odd}.ys"), top)
        .with(&format!("{odd}/t.hex"), "0 0 0 0 0 0 0 0")
        .with(
            "lib/part.sv",
            "module part(input logic [3:0] v, output logic [3:0] w); always_comb w = v; endmodule",
        )
        .with("lib/all.f", "// the parts\npart.sv +define+MORE=0\n")
        .with_variables([("TMPDIR", format!("/{odd}"))]);
    let run = |more: &[&str]| -> crate::support::Ran {
        let (file, include) = (format!("{odd}/{odd}.ys"), format!("{odd}/inc"));
        let all = ["prove", "m.ref", &file, "-I", &include, "-F", "lib/all.f", "--top", "m;log"];
        desk.command(all.iter().chain(more)).output().unwrap().into()
    };
    run(&["--keep", &format!("{odd}/kept")]).exits(0).says("verified (`m;log`)");
    let kept = format!("{odd}/kept/{}", desk.list(&format!("{odd}/kept"))[0]);
    assert!(desk.read(&format!("{kept}/monitor.v")).contains("module m_monitor"));
    assert!(!desk.read(&format!("{kept}/simulation.ys")).contains(';'));
    run(&["-D", "MORE=1"]).exits(1).says("refuted");
    desk.write(&format!("{odd}/t.hex"), "0 0 0 0 0 0 0");
    run(&[]).exits(1).says("refuted");
    run(&["-D", "A=1\n`define B"]).exits(2).says("cannot define");
    desk.write("lib/all.f", "part.sv\n-y lib");
    run(&[]).exits(2).says("lib/all.f:2: `-y` is not known");
}

#[test]
fn the_names_of_the_monitor_are_free_for_the_design() {
    let design = "module m(input [3:0] a, input [2:0] b, output [3:0] y); wire promise_broken = 0; m_monitor monitor(a, y); endmodule
                  module m_monitor(input [3:0] a, output [3:0] y); assign y = a; endmodule";
    prove(WIRE, design).exits(0);
    prove(WIRE, &design.replace("y = a", "y = ~a")).exits(1).says("refuted");
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let right = wire("assign y = a;");
    prove(WIRE, &right.replace("module m", "module other"))
        .exits(1)
        .says("no module `m`; it has `other`");
    prove(WIRE, &wire("assign y = ;")).exits(1).says("m.v:2: syntax error");
    prove(&WIRE.replace("y = a", "y = c"), &right).exits(1).says("error[type]");
    prove("const N = 1", &right).exits(2).says("specifies no module");
    let desk = desk(&format!("{WIRE}\n{}", WIRE.replace("m ", "n ")), &right);
    desk.run("prove m.ref m.v").exits(1).says("no module `n`");
    desk.run("prove m.ref m.v --module n --top m").exits(0);
    desk.run("prove m.ref m.v --module k").exits(2).says("--module: m, n");
    desk.run("prove m.ref none.v").exits(2).says("cannot read none.v");
    desk.run("prove m.ref m.v --engine none").exits(2).says("is no program");
    let bare = desk.with_variables([("PATH", String::new())]);
    bare.run("prove m.ref m.v").exits(2).says("apt install yosys");
    bare.run("import m.v").exits(2).says("apt install yosys");
    bare.run("check m.ref").exits(1).says("open");
}

#[test]
fn a_promise_that_the_monitor_lacks_is_not_verified() {
    let specification = WIRE.replace("y = a", "y = a ∧ (∃ v: u32 • v * v = a * a)");
    prove(&specification, &wire("assign y = a;"))
        .exits(1)
        .says("error[undecided]")
        .says("leaves it out");
    prove(&specification, &wire("assign y = 0;")).exits(1).says("error[refuted]");
}
