//! `stepwise import`

use crate::support::Desk;

const VERILOG: &str = r#"
module fifo #(parameter W = 8, DEPTH = 4, AW = $clog2(DEPTH), NAME = "fifo")
    (clk, rst_n, clear, d, level, q, T, sda);
  localparam LANES = W / 4;
  input clk, rst_n, clear;
  input signed [W-1:0] d;
  output reg [AW:0] level;
  output [0:2*LANES-1] q;
  output [3:1] T;
  inout sda;
  always @(posedge clk or negedge rst_n) if (!rst_n) level <= 0; else level <= clear ? 0 : level + 1;
  assign q = d, T = level;
endmodule
module outer(input ck, en, resetn, output [1:0] n);
  inner u(ck, en, !resetn, n);
endmodule
module inner(input c, en, srst, output reg [1:0] n);
  always @(negedge c) n <= srst ? 1 : en ? n + 1 : 0;
endmodule
module two(input a, b, rst_b, d, output reg p, q);
  always @(posedge a) p <= d;
  always @(posedge b) q <= p & !rst_b;
endmodule
module broken(output y);
  if (1) $error("no");
  inner #(.NONE(1)) u();
endmodule
"#;

#[test]
fn an_interface_has_its_clock_reset_and_parameters() {
    let desk = Desk::new().with("all.v", VERILOG);
    desk.run("import all.v -o all.ref").exits(0).says("`broken` is left out");
    let text = desk.read("all.ref");
    for lines in [
        "module fifo {\n  param W = 8\n  param DEPTH = 4\n  param AW = clog2(DEPTH)\n  clock clk\n  reset rst_n async low\n",
        "  input  clear: bit\n  input  d: sint<W>\n  output level: uint<AW + 1>\n  output q: uint<2 * (W / 4)>\n  output `T`: u3\n  inout  sda: bit\n}",
        "fifo == level, q, `T`, sda.out, sda.drive:[true, true, false] | true",
        "module outer {\n  clock ck negedge\n  input  en: bit\n  reset resetn low\n",
        "  reset srst\n",
        "  clock a\n  clock b\n  reset rst_b at b\n",
    ] {
        assert!(text.contains(lines), "no\n{lines}\nin\n{text}");
    }
    desk.run("check all.ref").exits(1).says("open (4 goals left)");
    desk.run("fmt --check all.ref").exits(0);
    desk.write("wide.ref", text.replace("W = 8", "W = 12").replace("DEPTH = 4", "DEPTH = 9"));
    desk.run("prove wide.ref all.v --top fifo").exits(0).says("promises nothing");

    desk.run("import all.v -o all.ref").exits(2).says("exists already");
    desk.run("import all.v --top fifo -P W=16").exits(0).says("param W = 16");
    desk.run("import all.v --top none").exits(1).says("it has `fifo`, `outer`");
    desk.run("import all.v -P NO=1").exits(1).says("no parameter `NO`");
}
