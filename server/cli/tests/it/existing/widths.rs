//! Verilog to which some Yosys gives another width, sign or bit than a simulator, beside right code like it.

use super::{DELAY, WIRE, delay, judge, logic, wire};

#[test]
fn a_value_for_a_wider_parameter_or_argument() {
    let part = |instance: &str| {
        format!(
            "wire [7:0] w; {instance} always @* r = a ^ w[7:4]; endmodule
            module part #(parameter [7:0] P = 0) (output [7:0] w); assign w = P;"
        )
    };
    let call = |value: &str| {
        format!(
            "function [3:0] f(input [7:0] v, w); f = v[7:4] ^ w; endfunction always @* r = f({value}, a);"
        )
    };
    let narrow = "rule: in its own width, not in that of the parameter `P`";
    let rows = [
        (&*part("part #(.P(4'hf + 4'h1)) p(w);"), narrow),
        (&part("part #(1'b1 << 5) p(w);"), narrow),
        (&part("part p(w); defparam p.P = ~4'h1;"), narrow),
        (&part("part #(.P(4'h7 + 4'h1)) p(w);"), "verified"),
        (&part("part #(.P(~8'hf0)) p(w);"), "verified"),
        (&call("~4'd1"), "rule: this constant argument of `f` in its own width"),
        (&call("~8'hf0"), "verified"),
        (
            "typedef logic [3:0] n; localparam n M = 1'b1 << 2; always @* r = a | M;",
            "rule: `M` in the width of its value",
        ),
        ("typedef logic [3:0] n; localparam n M = ~4'hf; always @* r = a | M;", "verified"),
    ];
    judge(WIRE, logic, &rows);
}

#[test]
fn a_value_for_a_part() {
    let moving = |value: &str| {
        format!(
            "reg [7:0] w; always @* begin w = 0; w[b[0] * 4 +: 4] = {value}; r = w[b[0] * 4 +: 4]; end"
        )
    };
    let wider = "rule: m.v:3: Yosys would compute this value in more bits";
    judge(WIRE, logic, &[(&moving("a + a >> 1"), wider), (&moving("a + (a >> 4)"), "verified")]);
    let word = |range: &str, part: &str, value: &str| {
        format!(
            "reg {range} t [0:1]; reg at; always @* q = t[at]{part};
            always @(posedge clk) begin at <= e; t[e]{part} <= {value}; end"
        )
    };
    let own = "rule: m.v:3: Yosys would compute this value in its own width";
    let rows = [
        (&*word("[7:0]", "[4:0]", "d + d"), own),
        (&word("[7:0]", "[4:0]", "$signed(d)"), own),
        (&word("[7:0]", "[4:0]", "d & {4{!rst}}"), "verified"),
        (&word("[0:7]", "[0:3]", "d"), "rule: those of `t` count upwards"),
        (&word("[8:1]", "[4:1]", "rst ? 0 : d"), "verified"),
        (
            &format!("(* mem2reg *) {}", word("[8:1]", "[4:1]", "d")),
            "rule: this word of `t` from 0",
        ),
    ];
    judge(DELAY, delay, &rows);
}

#[test]
fn the_type_of_a_counter() {
    let rounds = |counter: &str, step: &str, body: &str| {
        format!(
            "{counter} k; wire signed [2:0] s = b;
            always @* begin r = a; for (k = 0; k < 4; k = k + {step}) {body}; end"
        )
    };
    let sign = "rule: m.v:4: Yosys would give this counter the sign";
    let rows = [
        (&*rounds("reg [2:0]", "1", "r = r | {b[0], k} >> 3"), "rule: this counter the width"),
        (&rounds("reg [2:0]", "1", "r[k] = a[{k, 1'b0} >> 1]"), "verified"),
        (&rounds("reg [2:0]", "1", "if (k - 1 > 9) r = 0"), sign),
        (&rounds("reg [1:0]", "1", "r[k] = a[k]"), "rule: this loop wraps in a simulator"),
        (&rounds("integer", "1'b1", "if (k > s && s < 0) r = 0"), sign),
        (&rounds("integer", "1'b1", "if (k > 0) r[k - 1] = a[k - 1]"), "verified"),
        (&rounds("int unsigned", "1", "r[3 - k] = a[3 - k]"), "verified"),
        (
            "always @* r = $countones(a) - $countones(b) < 0 ? 0 : a;",
            "rule: `$countones` as unsigned",
        ),
        ("always @* r = $countones(a) > 4 ? 0 : a;", "verified"),
    ];
    judge(WIRE, logic, &rows);
}

#[test]
fn a_part_of_a_field() {
    let declared =
        |field: &str| format!("typedef struct packed {{ logic [3:0] h; logic {field} l; }} pair;");
    let uses = |ty: &str, value: &str| format!("{ty} v; assign v = {{a, a}}; assign y = {value};");
    let own = |field: &str, value: &str| wire(&(declared(field) + &uses("pair", value)));
    let packaged = |field: &str, value: &str| {
        format!("package k; {} endpackage {}", declared(field), wire(&uses("k::pair", value)))
    };
    let beside = "rule: the bits beside it";
    let rows = [
        (&*own("[3:0]", "a ^ v.l[b] ^ v[b]"), beside),
        (&own("[3:0]", "a ^ v.l[b[0] * 2 +: 2] ^ a[b[0] * 2 +: 2]"), "verified"),
        (&own("[4:1]", "a ^ v.l[1] ^ a[1]"), "rule: count its bits from 0"),
        (&own("[4:1]", "v.l"), "verified"),
        (&own("signed [3:0]", "v.l[3] == 1 ? 0 : a"), "rule: this part of it as signed"),
        (&own("signed [3:0]", "{v.l[3], a[2:0]}"), "verified"),
        (&packaged("[3:0]", "a ^ v.l[b] ^ v[b]"), beside),
        (&packaged("[3:0]", "a ^ v.l[b[1:0]] ^ a[b[1:0]]"), "verified"),
        (&packaged("[4:1]", "a ^ v.l[1] ^ a[1]"), "rule: count its bits from 0"),
    ];
    judge(WIRE, str::to_owned, &rows);
}

#[test]
fn what_yosys_computes_as_it_reads() {
    let constant = |body: &str| {
        format!(
            "function f(input [3:0] v); reg [0:3] w; {body} endfunction always @* r = a ^ f(8);"
        )
    };
    let rows = [
        (
            "localparam [3:0] K = 9; always @* begin r = a; casez (K) 4'b1??1: r = 0; endcase end",
            "rule: m.v:3: this `case` is on a constant",
        ),
        (
            "always @* case (a) ~2'd1: r = 2; default: r = a; endcase",
            "rule: this item in its own width",
        ),
        (
            "always @* case (a) ~4'd1: r = 14; 2'd1 + 2'd2: r = 3; default: r = a; endcase",
            "verified",
        ),
        ("always @* casez (1'b1) b[0]: r = a; default: r = a; endcase", "verified"),
        (
            &constant("case (v + v) 16: f = 1; default: f = 0; endcase"),
            "rule: subject of this `case`",
        ),
        (&constant("begin w = 0; w[0 +: 2] = 1; f = w[1]; end"), "rule: which count upwards"),
        (
            "reg [3:0] g [0:1]; always @* r = a ^ $bits(g[0]) - 8;",
            "rule: `$bits` for more than the word",
        ),
        (
            "task add(inout [3:0] v); v = v + 1; endtask always @* begin r = a; add(r); end",
            "rule: the `inout` `v` of this task",
        ),
    ];
    judge(WIRE, logic, &rows);
    let package = "package k;
        function f(input [3:0] v); casez (v) 4'b1???: f = 1; default: f = 0; endcase endfunction
        localparam P = f(9); endpackage\n";
    let rows = [(
        &*(package.to_owned() + &wire("assign y = a ^ k::P;")),
        "rule: m.v:2: this `case` is on a constant",
    )];
    judge(WIRE, str::to_owned, &rows);
}
