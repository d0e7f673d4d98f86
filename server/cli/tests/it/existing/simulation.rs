//! The comparison with Icarus Verilog. A macro that only it defines stands for a misreading.

use super::{DELAY, WIRE, delay, desk, judge, prove, wire};

const NOT_MADE: &str = "not compared with a simulator";

fn either(icarus: &str, yosys: &str) -> String {
    format!("`ifdef __ICARUS__\n{icarus}\n`else\n{yosys}\n`endif")
}

#[test]
fn a_difference_is_never_verified() {
    let wrong = either("assign y = b == 5 ? ~a : a;", "assign y = a;");
    judge(WIRE, wire, &[(&wrong, "refuted: this run is that of a simulator")]);
    judge(&WIRE.replace("| true", "| b ≠ 5"), wire, &[(&wrong, "rule: of a random run, `y` is")]);
    desk(WIRE, &wire(&wrong)).run("prove m.ref m.v --no-simulation").exits(0).says(NOT_MADE);

    let late = either("reg [3:0] n; wire k = n == 9;", "reg [3:0] n; wire k = 0;")
        + "\nalways @(posedge clk) begin n <= rst ? 0 : n + e; q <= rst ? 0 : d ^ k; end";
    judge(DELAY, delay, &[(&late, "refuted: in Icarus Verilog")]);
    let with_variable =
        DELAY.replace("q: u4 }", "q: u4  var k: bit }").replace("== q:", "== q, k:");
    let unused = either("wire k = e;", "wire k = 0;") + "\nalways @(posedge clk) q <= rst ? 0 : d;";
    judge(&with_variable, delay, &[(&unused, "rule: `k` is 1'b1 in Icarus Verilog, but 1'b0")]);
    judge(
        "module m { input low: bit  inout sda: bit }\nm == sda.out, sda.drive:[true, sda.drive = low, false] | true",
        |body| format!("module m(input low, inout sda);\n{body}\nendmodule"),
        &[(
            &either("assign sda = 0;", "assign sda = low ? 1'b0 : 1'bz;"),
            "refuted: `sda.drive` is 1'b1 in",
        )],
    );
}

#[test]
fn the_pessimism_of_a_simulator_fails_nothing() {
    for body in [
        "wire u; assign y = a | {4{u & !u}};",
        "wire u; wire [1:0] s = {u, 1'b0} + 2'd1; reg [3:0] r; always @* if (s[0]) r = a; else r = ~a; assign y = r;",
        "wire u; reg [3:0] r; always @* begin r = a; case (u) 0: ; 1: ; default: r = ~a; endcase end assign y = r;",
    ] {
        let ran = prove(WIRE, &wire(body)).exits(0);
        assert!(!format!("{ran:?}").contains(NOT_MADE), "{ran:?}");
    }
}

#[test]
fn the_design_may_only_print() {
    for (statement, task) in [
        ("$display($fopen(\"PATH\", \"w\"));", "$fopen"),
        ("begin $dumpfile(\"PATH\"); $dumpvars; end", "$dumpfile"),
    ] {
        let desk = desk(WIRE, "");
        let statement = statement.replace("PATH", &desk.path("written").display().to_string());
        desk.write("m.v", wire(&(either(&format!("initial {statement}"), "") + "\nassign y = a;")));
        desk.run("prove m.ref m.v").exits(0).says(NOT_MADE).says(task);
        assert!(!desk.path("written").exists());
    }
    let prints = either("assign y = ~a; always @(a) $display(\" 0000 .\");", "assign y = a;");
    judge(WIRE, wire, &[(&prints, "refuted: in Icarus Verilog")]);
}

#[test]
fn a_comparison_that_is_not_made_is_told() {
    let with = |text: &str| wire(&(either(text, "") + "\nassign y = a;"));
    prove(WIRE, &with("nonsense")).exits(0).says(NOT_MADE).says("cannot read it");
    prove(WIRE, &with("initial #10 $finish;")).exits(0).says("ended after 3 cycles");
}
