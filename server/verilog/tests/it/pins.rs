//! Two open-drain senders on one line, in both simulators.

use crate::support::{Scratch, repository, verified_file};
use stepwise_verilog::export;

/// The second sender is the first to send a 1 against a 0, so it must lose and then stay off the line.
const BENCH: &str = r#"module top;
  reg clk = 0, rst = 1;
  reg [7:0] first = 8'b10100110, second = 8'b10110000, seen = 0;
  wire sda, first_lost, second_lost;
  pullup (sda);
  open_drain a(.clk(clk), .rst(rst), .data(first[7]), .lost(first_lost), .sda(sda));
  open_drain b(.clk(clk), .rst(rst), .data(second[7]), .lost(second_lost), .sda(sda));
  initial begin
    #1 clk = 1;
    #1 clk = 0;
    rst = 0;
    repeat (8) begin
      #1 clk = 1;
      #1 clk = 0;
      seen = {seen[6:0], sda};
      first = first << 1;
      second = second << 1;
    end
    $display("%b %b %b", seen, first_lost, second_lost);
    $finish;
  end
endmodule
"#;

#[test]
fn the_sender_that_lets_go_first_loses() {
    let report = verified_file(&repository().join("examples/open_drain.ref"));
    let verilog = export(report.verified()).unwrap().text;
    let scratch = Scratch::with(&[("design.v", &verilog), ("bench.v", BENCH)]);
    scratch.quietly("iverilog", &["-g2005", "-s", "top", "-o", "sim", "bench.v", "design.v"]);
    let files = ["--binary", "-Wno-fatal", "--top", "top", "bench.v", "design.v"];
    let unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let (is_built, log) = scratch.run("verilator", &[&files[..], &unoptimised].concat());
    assert!(is_built, "{log}");
    for (tool, arguments) in [("vvp", &["-n", "sim"][..]), ("obj_dir/Vtop", &[])] {
        assert_eq!(scratch.run(tool, arguments).1.lines().next(), Some("10100110 0 1"), "{tool}");
    }
}
