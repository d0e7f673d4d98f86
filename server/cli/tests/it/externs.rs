//! `extern module` on the command line: assumed, proved, stale and refuted, and its export.

use crate::support::{Desk, tool};
use serde_json::json;
use std::process::Command;

pub const DELAY: &str = r#"extern module delay as dly from "dly.v" define "FIRST=0" include "inc" {
  param W = 8
  clock clk
  reset rst
  input  d: uint<W>
  output q: uint<W> registered
}

delay == q:[q = 0, X q = d, false]
"#;

/// The loop through the instance is broken only by its register.
pub const SUM: &str = r#"
module total {
  clock clk
  reset rst
  input  a: u4
  output y: u4
}

total == y:[y = 0, X y = u4(y + a), false]
⊑ "Instantiation"
  instance u: delay(W == 4, d == u4(y + a), q == y);
"#;

/// Its default differs from the contract's, so a parameter that is not passed shows.
pub const DLY: &str = "`include \"next.vh\"
module dly #(parameter W = 1) (input clk, input rst, input [W-1:0] d, output reg [W-1:0] q);
  always @(posedge clk) q <= rst ? `FIRST : `NEXT;
endmodule
";
pub const NEXT: &str = "`define NEXT d\n";

fn desk(source: &str) -> Desk {
    let desk = Desk::new().with("a.ref", source).with("dly.v", DLY).with("inc/next.vh", NEXT);
    let cache = desk.path("cache").display().to_string();
    desk.with_variables([("XDG_CACHE_HOME", cache)])
}

fn status(desk: &Desk) -> String {
    // With no `PATH`, there is no Yosys.
    let ran = tool(desk.command(["check", "--json", "a.ref"]).env("PATH", ""));
    ran.json()["files"][0]["status"].as_str().unwrap().to_owned()
}

#[test]
fn every_verdict_on_an_assumed_contract_says_so() {
    let desk = desk(&format!("import \"delay.ref\"\n{SUM}")).with("delay.ref", DELAY);
    for command in ["check a.ref", "goals a.ref", "refine a.ref", "export a.ref -o out.v"] {
        let ran = desk.run(command).exits(0).says("the unproved contract of `delay`");
        assert!(!ran.out.contains("verified") && !ran.err.contains("verified"), "{ran:?}");
    }
    assert!(desk.read("out.v").contains("// ASSUMED: This file is proved only if dly #(.W(4))"));
    let file = &desk.run("check --json a.ref").exits(0).json()["files"][0];
    assert_eq!(file["status"], "assumed");
    assert_eq!(file["assumed"][0]["parameters"], json!({ "W": "4" }));
    desk.run("lint a.ref").exits(0).says("is assumed");

    desk.run("check --deny-assumed a.ref").exits(1).says("error[assumed]");
    assert_eq!(desk.run("export --deny-assumed --partial a.ref").exits(1).out, "");
    desk.run("export a.ref -o dly.v").exits(2).says("would be lost");
    desk.run("sim a.ref").exits(1).says("`delay` is existing Verilog");
    desk.run("export a.ref --formal proof").exits(0).says("total is NOT PROVED");
    assert!(desk.read("proof/design.v").contains("ASSUMED:"));

    desk.write(
        "b.ref",
        format!("{DELAY}{SUM}module m {{ output z: bit }}\nm == z:[true, true, z]"),
    );
    desk.run("export --partial b.ref").exits(1).says("ASSUMED:").says("dly #(.W(4)) u (");
    desk.write("b.ref", format!("{DELAY}{}", SUM.replace("total", "dly")));
    desk.run("export b.ref").exits(1).says("and so is a module of this file");
}

#[test]
fn the_export_runs_with_the_existing_verilog() {
    let bench = "module bench;
  reg clk = 0, rst = 1; reg [3:0] a = 0, sum = 0; wire [3:0] y; integer i;
  total dut (.clk(clk), .rst(rst), .a(a), .y(y));
  initial begin
    #1 clk = 1; #1 clk = 0; rst = 0;
    for (i = 0; i < 50; i = i + 1) begin
      a = $random; #1 if (y !== sum) $fatal(1, \"cycle %0d\", i);
      sum = sum + a; clk = 1; #1 clk = 0;
    end
    $display(\"agrees\");
  end
endmodule";
    let desk = desk(&[DELAY, SUM].concat()).with("bench.v", bench);
    desk.run("export a.ref -o out.v").exits(0);
    let arguments = ["-g2012", "-DFIRST=0", "-Iinc", "-o", "run", "bench.v", "out.v", "dly.v"];
    let built = tool(Command::new("iverilog").args(arguments).current_dir(desk.path(""))).exits(0);
    assert_eq!(built.err, "");
    tool(Command::new("vvp").arg(desk.path("run"))).exits(0).says("agrees");
}

#[test]
fn a_proof_counts_until_a_file_or_the_contract_changes() {
    let desk = desk(&[DELAY, SUM].concat());
    desk.run("prove a.ref")
        .exits(0)
        .says("`delay` (W = 4) is proved")
        .says("next.vh")
        .says("a.ref: verified");
    assert_eq!(status(&desk), "verified");
    let export = desk.run("export --deny-assumed a.ref").exits(0).says("Existing: dly #(.W(4))");
    assert!(!export.out.contains("ASSUMED"));
    desk.run("check --no-cache a.ref").says("a.ref: assumed");

    desk.write("inc/next.vh", "`define NEXT (W == 4 && d == 9 ? 0 : d)\n");
    desk.run("check a.ref").exits(0).says("next.vh has changed");
    let refuted = desk.run("prove --json a.ref").exits(1).json();
    assert!(refuted["files"][0]["diagnostics"][0]["counterexample"]["fromReset"] == true);
    desk.run("check a.ref").exits(1).says("`delay` with W = 4").says("does not keep this contract");
    desk.run("export a.ref").exits(1);

    desk.write("inc/next.vh", NEXT);
    assert_eq!(status(&desk), "assumed");
    desk.run("prove a.ref").exits(0);
    desk.write("a.ref", [DELAY, &SUM.replace("u4", "u5").replace("== 4", "== 5")].concat());
    desk.run("check a.ref").exits(0).says("`delay` (W = 5) is assumed");
}

#[test]
fn a_proof_covers_all_that_a_user_may_rely_on() {
    let contract = |ports: &str, spec: &str| {
        format!("extern module m from \"m.v\" {{ clock clk  input d: bit  {ports} }}\nm == {spec}")
    };
    let module = |body: &str| format!("module m(input clk, input d, output q);\n{body}\nendmodule");
    let sticky = module("reg r = 0; always @(posedge clk) r <= r; assign q = r;");
    let gated = module("reg r; always @(posedge clk) r <= ~d; assign q = ~r;");
    for (verilog, ports, spec, code) in [
        // With no reset and no `pre`, a run may start long after power-up.
        (&sticky, "output q: bit", "q:[true, ¬q, false]", 1),
        (&sticky, "output q: bit", "q:[¬q, ¬q, false]", 0),
        (&gated, "output q: bit", "q:[true, X q = d, false]", 0),
        (&gated, "output q: bit registered", "q:[true, X q = d, false]", 1),
    ] {
        let desk = desk(&contract(ports, spec)).with("m.v", verilog);
        desk.run("prove a.ref").exits(code);
        assert_eq!(status(&desk), ["verified", "failed"][code as usize], "{ports} {spec}");
    }
}

#[test]
fn a_proof_opens_a_loop_that_the_verilog_does_not_have() {
    let desk = desk(&[&DELAY.replace(" registered", ""), SUM].concat());
    desk.run("check a.ref").exits(1).says("until its Verilog is proved");
    desk.run("prove a.ref").exits(0);
    assert_eq!(status(&desk), "verified");
}

#[test]
fn what_is_not_proved_is_never_verified() {
    let desk = desk(&DELAY.replace(" from \"dly.v\"", ""));
    desk.run("prove a.ref").exits(1).says("from \"dly.v\"");
    desk.write("a.ref", DELAY.replace("dly.v", "gone.v"));
    desk.run("prove a.ref").exits(2).says("gone.v");
    desk.write("a.ref", DELAY.replace("input  d", "input  e").replace("= d", "= e"));
    desk.run("prove a.ref").exits(1).says("port");
    assert_eq!(status(&desk), "failed");
    desk.write("a.ref", DELAY);
    desk.write("dly.v", DLY.replace("always @(posedge clk) q <=", "always @* if (clk) q ="));
    desk.run("prove a.ref").exits(1);
    assert_eq!(status(&desk), "assumed");
    desk.write("dly.v", DLY);
    desk.run("prove a.ref --engine bmc --time-limit 1").exits(1).says("is not proved");
    assert_eq!(status(&desk), "assumed");
    desk.run("prove a.ref -D FAST").exits(2);
    desk.write("a.ref", "module m { output z: bit }\nm == z:[true, true, z]");
    desk.run("prove a.ref").exits(2).says("extern module");
}

#[test]
fn an_imported_extern_finds_its_verilog_from_its_own_folder() {
    let desk = Desk::new();
    desk.write("rtl/inc/op.vh", "`define OP ~\n");
    desk.write(
        "rtl/flip.v",
        "`include \"op.vh\"\nmodule flip(input [`W-1:0] a, output [`W-1:0] y);\n  assign y = `OP a;\nendmodule\n",
    );
    desk.write("spec/.keep", "");
    desk.run("import --extern rtl/flip.v -D W=1 -I rtl/inc -o spec/flip.ref").exits(0);
    let text = desk.read("spec/flip.ref");
    let head = r#"extern module flip from "../rtl/flip.v" define "W=1" include "../rtl/inc" {"#;
    assert!(text.starts_with(head), "{text}");
    desk.write("spec/flip.ref", text.replace("[true, true, false]", "[true, y ≠ a, false]"));
    desk.run("prove spec/flip.ref").exits(0);
    desk.run("import --extern absent.v").exits(2);
}
