//! The gates for each operator, against Icarus at every value of small operands.

use super::desk;
use crate::support::tool;
use std::fmt::Write;
use std::process::Command;

const UNARY: [&str; 9] = ["-", "~", "!", "&", "|", "^", "~^", "~&", "+"];
const BINARY: [&str; 24] = [
    "+", "-", "*", "/", "%", "**", "&", "|", "^", "~^", "<<", ">>", "<<<", ">>>", "<", "<=", ">",
    ">=", "==", "!=", "===", "!==", "&&", "||",
];
const SELECTS: [&str; 6] = ["a[$]", "a[$ +: 2]", "a[$ -: 2]", "up[$]", "high[$ +: 2]", "set($)"];

/// Each with the width of its result.
fn expressions() -> Vec<(String, usize)> {
    let (left, right) = (["a", "$signed(a)"], ["b", "$signed(b)"]);
    let mut all = Vec::from_iter(UNARY.iter().flat_map(|op| left.map(|a| format!("{op}{a}"))));
    for (a, b) in left.iter().flat_map(|a| right.map(|b| (a, b))) {
        all.extend(BINARY.map(|op| format!("{a} {op} {b}")));
    }
    all.extend(BINARY.map(|op| format!("$signed(b) {op} $signed(a)")));
    all.extend(SELECTS.iter().flat_map(|it| right.map(|b| it.replace('$', b))));
    all.iter().flat_map(|it| [2, 6].map(|width| (it.clone(), width))).collect()
}

#[test]
fn each_operator_means_what_icarus_computes() {
    expressions().chunks(64).for_each(agree);
}

fn agree(all: &[(String, usize)]) {
    let width: usize = all.iter().map(|it| it.1).sum();
    let mut verilog = format!(
        "module m(input [3:0] a, input [2:0] b, output [{}:0] y);\nwire [0:3] up = a; wire [5:2] high = a;\n\
         function [3:0] set(input signed [3:0] at); begin set = 0; set[at +: 2] = 3; end endfunction\n",
        width - 1
    );
    let mut low = 0;
    for (expression, width) in all {
        writeln!(verilog, "assign y[{low} +: {width}] = {expression};").unwrap();
        low += width;
    }
    let bench = format!(
        "module bench; reg [7:0] i; wire [{}:0] y; m dut(i[6:3], i[2:0], y);
         initial for (i = 0; i < 128; i = i + 1) #1 $display(\"%b\", y); endmodule",
        width - 1
    );
    let desk = desk("", &(verilog + "endmodule\n")).with("bench.v", bench);
    tool(
        Command::new("iverilog").args(["-o", "bench", "bench.v", "m.v"]).current_dir(desk.path("")),
    )
    .exits(0);
    let rows = tool(Command::new("vvp").arg(desk.path("bench"))).exits(0).out;

    // The model leaves a negative power undefined, where Verilog has 0, 1 or -1.
    let is_open = |(text, _): &(String, usize), row: usize| {
        text.ends_with("** $signed(b)") && row & 4 != 0
            || text.ends_with("** $signed(a)") && row & 64 != 0
    };
    let (mut masks, mut values) = (Vec::new(), Vec::new());
    for (row, digits) in rows.lines().enumerate() {
        let open = all.iter().rev().flat_map(|it| std::iter::repeat_n(is_open(it, row), it.1));
        let digits = String::from_iter(
            digits.chars().zip(open).map(|(it, open)| if open { 'x' } else { it }),
        );
        masks.push(format!("0b{}", digits.replace('0', "1").replace('x', "0")));
        values.push(format!("0b{}", digits.replace('x', "0")));
    }
    let table = |name: &str, words: &[String]| {
        format!("const {name}: uint<{width}>[128] = [{}]", words.join(", "))
    };
    let text = format!(
        "{}\n{}\nmodule m {{ input a: u4  input b: u3  output y: uint<{width}> }}
         m == y:[true, y & KNOWN[{{a, b}}] = VALUE[{{a, b}}], false] | true",
        table("KNOWN", &masks),
        table("VALUE", &values)
    );
    desk.write("m.ref", text);
    desk.run("prove m.ref m.v").exits(0);
}
