//! `extern module` on the command line: assumed, proved, stale and refuted, and its export.

use crate::existing::until_the_limit;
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
    let denied = desk.run("export --deny-assumed --partial a.ref").exits(1);
    assert_eq!(denied.says("a.ref rests on the unproved contract of `delay`").out, "");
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
    until_the_limit(&desk, "prove a.ref --engine bmc").exits(1).says("is not proved");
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

/// An extern whose output `y` is 1.
fn one(name: &str, clauses: &str) -> String {
    format!("extern module {name} {clauses} {{ output y: bit }}\n{name} == y:[true, y, false]\n")
}

fn assigns(name: &str, value: &str) -> String {
    format!("module {name}(output y);\nassign y =\n{value}\n;\nendmodule\n")
}

const BOTH: &str = "module top { output p, q: bit }\ntop == p, q:[true, p ∧ q, false]
⊑ \"Instantiation\" instance u: a(y == p); instance v: b(y == q);";

#[test]
fn externs_that_one_build_would_change_are_refused() {
    let tests = |name| assigns(name, "`ifdef FAST\n0\n`else\n1\n`endif");
    let includes = |name| format!("`include \"c.vh\"\n{}", assigns(name, "`V"));
    let uses = |name| format!("module {name}(output y); sub s(y); endmodule\n");
    let (plain, sub) = (assigns("a", "1"), assigns("sub", "1"));
    let fast = assigns("b", "`FAST");
    let late = tests("b") + "`include \"fast.vh\"\n";
    let (ia, ib, clause) = ("include \"ia\"", "include \"ib\"", "define \"FAST\"");
    for (of_a, a, of_b, b, conflict) in [
        (clause, plain.clone(), "", tests("b"), Some("the macro `FAST`")),
        ("", format!("`define FAST\n{plain}"), "", tests("b"), Some("the macro `FAST`")),
        ("", format!("`undef FAST\n{plain}"), clause, fast.clone(), Some("the macro `FAST`")),
        ("", format!("`include \"fast.vh\"\n{plain}"), "", late, Some("the macro `FAST`")),
        (ia, includes("a"), ia, "`define V 0\n".to_owned() + &includes("b"), Some("the macro `V`")),
        (clause, plain.clone(), clause, fast, None),
        (clause, plain.clone(), "", assigns("b", "1"), None),
        (ia, includes("a"), ia, includes("b"), None),
        (ia, plain.clone(), ib, includes("b"), Some("among its includes")),
        ("", uses("a") + &sub, "", uses("b") + &sub, Some("a Verilog module `sub`")),
        (", \"sub.v\"", uses("a"), ", \"sub.v\"", uses("b"), None),
    ] {
        let externs =
            one("a", &format!("from \"a.v\" {of_a}")) + &one("b", &format!("from \"b.v\" {of_b}"));
        let desk = desk(&(externs + BOTH)).with("a.v", &a).with("b.v", &b).with("sub.v", &sub);
        desk.write("fast.vh", "`define FAST\n");
        desk.write("ia/c.vh", "`ifndef C\n`define C\n`define V 1\n`endif\n");
        desk.write("ib/c.vh", "`define V 1'b1\n");
        let (code, words) = conflict.map_or((0, "a.ref: verified"), |it| (1, it));
        desk.run("prove a.ref").exits(code).says(words);
        let export = desk.run("export --partial a.ref").exits(code);
        assert_eq!(export.out.is_empty(), conflict.is_some(), "{a}{b}");
    }
}

#[test]
fn no_exported_module_has_a_name_of_the_existing_verilog() {
    let own =
        "module b { output y: bit }\nb == y:[true, true, y]\n⊑ \"Blocking Assignment\" y := 1;\n";
    let verilog = "module a(output y); b s(y); endmodule\n".to_owned() + &assigns("b", "1");
    let desk = desk(&[&one("a", "from \"a.v\""), own, BOTH].concat()).with("a.v", verilog);
    desk.run("prove a.ref").exits(0);
    desk.run("export a.ref").exits(1).says("has a module `b` in its Verilog");
    // An imported one gives way.
    desk.write("b.ref", own);
    desk.write("a.ref", ["import \"b.ref\"\n", &one("a", "from \"a.v\""), BOTH].concat());
    desk.run("export a.ref -o out.v").exits(0);
    tool(Command::new("iverilog").args(["-o", "run", "out.v", "a.v"]).current_dir(desk.path("")))
        .exits(0);
}

#[test]
fn gates_that_cancel_do_not_open_a_loop() {
    let text = "extern module z from \"z.v\" { input a: u4  input b: u4  output y: u4 }
z == y:[true, y = 0, false]
module top { input b: u4  output y: u4 }
top == y:[true, y = 0, false]
⊑ \"Instantiation\" instance u: z(a == y, b == b, y == y);";
    for (body, is_loop) in [
        ("assign y = a ^ a;", true),
        ("assign y = a & ~a;", true),
        ("assign y = a * 4'd0;", true),
        ("wire [4:0] s = {a, 1'b0} + 5'd2; assign y = s[0];", true),
        ("assign y = 4'd0 >> a;", true),
        ("assign y = y ^ y;", true),
        ("assign y = b ^ b;", false),
        ("wire [3:0] none = 0; assign y = a & none;", false),
    ] {
        let verilog = format!("module z(input [3:0] a, b, output [3:0] y); {body} endmodule");
        let ran = desk(text).with("z.v", verilog).run("prove a.ref");
        ran.exits(is_loop.into()).says(if is_loop { "loop" } else { "a.ref: verified" });
    }
}

#[test]
fn only_logic_on_the_reset_is_refused_beside_both_edges() {
    let text = "extern module e from \"e.v\" { clock clk  reset rst async  output y: bit }
e == y:[true, true, false]
module top { clock clk  reset rst async at clk  clock fall = negedge(clk)  output y: bit at clk }
top == y:[true, edge(fall) ⇒ X y = y, false]
⊑ \"Instantiation\" instance u: e(clk == clk, y == y);";
    for (body, code) in [
        ("assign y = !rst;", 1),
        ("always @(posedge clk, negedge rst) if (!rst) r <= 0; else r <= 1; assign y = r;", 1),
        ("always @(posedge clk, posedge rst) if (rst) r <= 0; else r <= 1; assign y = !r;", 0),
    ] {
        let verilog = format!("module e(input clk, rst, output y); reg r; {body} endmodule");
        let ran = desk(text).with("e.v", verilog).run("prove a.ref");
        ran.exits(code).says(["a.ref: verified", "may follow its reset"][code as usize]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_leads_elsewhere_makes_a_proof_stale() {
    let desk = desk("").with("my link/a.ref", one("k", "from \"k.v\" include \"inc\""));
    desk.write("my link/k.v", format!("`include \"c.vh\"\n{}", assigns("k", "`V")));
    desk.write("my link/v1/c.vh", "`define V 1\n");
    desk.write("my link/v2/c.vh", "`define V 0\n");
    let link = desk.path("my link/inc");
    std::os::unix::fs::symlink("v1", &link).unwrap();
    tool(&mut desk.command(["prove", "my link/a.ref"])).exits(0).says("a.ref: verified");
    std::fs::remove_file(&link).unwrap();
    std::os::unix::fs::symlink("v2", &link).unwrap();
    tool(&mut desk.command(["check", "my link/a.ref"])).says("c.vh has changed");
}

#[test]
fn a_proof_does_not_depend_on_the_working_folder() {
    let desk = desk("").with("ip/a.ref", one("k", "from \"rtl/k.v\""));
    desk.write(
        "ip/rtl/k.v",
        "`include \"c.vh\"\nmodule k(output y); reg m [0:0]; initial $readmemh(\"m.hex\", m);
assign y = `V & m[0]; endmodule",
    );
    for (folder, value) in [("ip/", 1), ("", 0)] {
        desk.write(&format!("{folder}c.vh"), format!("`define V {value}\n"));
        desk.write(&format!("{folder}m.hex"), format!("{value}\n"));
    }
    desk.run("prove ip/a.ref").exits(0).says("a.ref: verified");
    desk.write("ip/m.hex", "0\n");
    desk.run("check ip/a.ref").says("m.hex has changed");
}
