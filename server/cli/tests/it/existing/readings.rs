//! Each way in which Yosys's reading could give a wrong "verified", beside a right design like it.

use super::{DELAY, WIRE, delay, desk, judge, prove, wire};

#[test]
fn what_is_undefined_is_any_value() {
    judge(
        WIRE,
        wire,
        &[
            ("assign y = a;", "verified"),
            ("", "rule: black box"),
            ("assign y[2:0] = a;", "refuted: nothing drives"),
            ("assign y = b == 5 ? 4'bx : a;", "refuted: the `x`"),
            ("assign y = b == 5 ? 4'bz : a;", "refuted: any value"),
            ("wire u; assign y = a | u;", "refuted: `u`"),
            ("wire u; assign y = a & {4{u}};", "refuted: `u`"),
            ("wire u; assign y = a | u & (b > 7);", "verified"),
            ("wire one = 1; assign y = a & {4{on}};", "refuted: `on`"),
            ("assign t = a[0]; assign y = {a[3:1], t};", "verified"),
            ("wire [4:0] zero = 0; assign y = a | zero[b];", "refuted: out of range"),
            ("wire [4:0] ones = ~0; assign y = a & {4{ones[b]}};", "refuted: out of range"),
            ("wire [7:0] zero = 0; assign y = a | zero[b];", "verified"),
            ("wire [7:0] zero = 0; assign y = a | zero[b +: 2];", "refuted: out of range"),
            ("wire [3:0] zero = 0; assign y = a | zero[4];", "refuted"),
            ("assign y = a | 3'd0 / b;", "refuted: division by 0"),
            ("assign y = a | 3'd0 % b;", "refuted: division by 0"),
            ("assign y = b == 0 ? a : a | 3'd0 / b;", "verified"),
            (
                "reg [3:0] r; always @* case (b) 3: r = 'bx; default: r = a; endcase assign y = r;",
                "refuted",
            ),
            (
                "function [3:0] f(input [3:0] v); if (v != 9) f = v; endfunction assign y = f(a);",
                "refuted",
            ),
            (
                "wire [3:0] t; part p(.v(), .w(t)); assign y = a | t; endmodule module part(input [3:0] v, output [3:0] w); assign w = v;",
                "refuted",
            ),
            ("(* anyconst *) reg [3:0] k; assign y = a ^ k;", "refuted"),
            ("(* allconst *) reg [3:0] k; assign y = a ^ k;", "refuted"),
            ("assign y = b == 5 ? 0 : a; always @* assume (b != 5);", "refuted"),
            ("assign y = a; always @* assert (b != 5);", "verified"),
        ],
    );
    // An old Yosys cannot parse this.
    prove(WIRE, &wire("assign y = b == 5 ? 0 : a; always @* restrict (b != 5);")).exits(1);
    // One value in one cycle says nothing of the next.
    let steady = DELAY.replace("q = 0, X q = d", "true, X q = q");
    judge(
        &steady,
        delay,
        &[
            ("always @(posedge clk) q <= q;", "verified"),
            ("wire [3:0] u; always @* q = u;", "refuted"),
            ("always @(posedge clk) q <= 'bx;", "refuted"),
        ],
    );
}

#[test]
fn arrays_have_nothing_out_of_range() {
    let rom = |size: usize, filled: usize| {
        format!(
            "reg [3:0] t [0:{size}-1]; integer i; initial for (i = 0; i < {filled}; i = i + 1) t[i] = 0; assign y = a | t[b];"
        )
    };
    let wires = "wire [3:0] t [0:3]; assign t[0] = a, t[1] = a, t[2] = a, t[3] = a;";
    let grid = "wire [3:0] t [0:1][0:2]; assign t[0][0] = a, t[0][1] = a, t[0][2] = a, t[1][0] = a, t[1][1] = a, t[1][2] = a;";
    judge(
        WIRE,
        wire,
        &[
            (&rom(8, 8), "verified"),
            (&rom(8, 7), "refuted"),
            (&rom(5, 5), "refuted: out of range"),
            (&rom(4, 4), "refuted: out of range"),
            (
                &rom(8, 8)
                    .replace("t[b]", "t[s]")
                    .replace("integer", "wire signed [2:0] s = b; integer"),
                "refuted: index out of range",
            ),
            (&format!("{wires} assign y = t[b[1:0]];"), "verified"),
            (&format!("{wires} assign y = t[(b + 1) % 4];"), "verified"),
            (&format!("{wires} assign y = t[b];"), "refuted: index out of range"),
            (&format!("{wires} assign y = t[{{b[2], a[1:0]}}];"), "refuted: index out of range"),
            (&format!("{wires} assign y = t[b[1:0] + 1];"), "refuted: index out of range"),
            (&format!("{wires} assign y = t[4];"), "refuted"),
            (&format!("{grid} assign y = t[b[0]][b[1]];"), "verified"),
            (&format!("{grid} assign y = t[0][b[1:0]];"), "refuted: index out of range"),
        ],
    );
    let memory = |writes: &str| format!("reg [3:0] t [1:2]; always @* q = t[1]; {writes}");
    let write = "always @(posedge clk) t[1] <= rst ? 0 : d;";
    judge(
        DELAY,
        delay,
        &[
            (&memory(write), "verified"),
            (
                &memory(
                    "always @(posedge clk) begin t[{e, 1'b1}] <= 9; t[1] <= rst ? 0 : d; t[{e, 4'd1} | 16] <= 7; end",
                ),
                "verified",
            ),
            (
                &memory("always @(posedge clk) begin t[1] <= rst ? 0 : d; t[{e, 1'b1}] <= 9; end"),
                "refuted",
            ),
            (
                "reg [3:0] t [0:1]; reg at; always @* q = t[at]; always @(posedge clk) t[e] <= 9; always @(posedge clk) begin at <= e; t[e] <= rst ? 0 : d; end",
                "refuted",
            ),
            (
                "reg [3:0] t [0:1]; reg at; always @* q = t[at]; always @(posedge clk) at <= e; always @(negedge clk) t[e] <= rst ? 0 : d;",
                "rule: other edge",
            ),
        ],
    );
}

#[test]
fn power_up_values_count_once() {
    judge(
        DELAY,
        delay,
        &[
            ("always @(posedge clk) q <= rst ? 0 : d;", "verified"),
            ("always @(posedge clk) q <= d;", "refuted: does not start with"),
            ("initial q = 0; always @(posedge clk) if (!rst) q <= d;", "refuted: after power-up"),
            (
                "reg k; always @(posedge clk) begin k <= k; q <= rst | k ? 0 : d; end",
                "refuted: power-up value of `k`",
            ),
            (
                "reg k = 0; always @(posedge clk) begin k <= k; q <= rst | k ? 0 : d; end",
                "verified",
            ),
            (
                "(* init = 1'b0 *) reg k; always @(posedge clk) begin k <= k; q <= rst | k ? 0 : d; end",
                "refuted",
            ),
            ("reg [3:0] r = d; always @(posedge clk) q <= rst ? 0 : r;", "rule: only at power-up"),
            (
                "reg [5:0] n; always @(posedge clk) begin n <= rst ? 0 : n + 1; q <= rst | n == 40 ? 0 : d; end",
                "refuted",
            ),
        ],
    );
    judge(
        &DELAY.replace("reset rst", "input rst: bit"),
        delay,
        &[
            ("initial q = 0; always @(posedge clk) q <= d;", "verified"),
            ("initial q = 1; always @(posedge clk) q <= d;", "refuted"),
            ("initial q = 4'b000x; always @(posedge clk) q <= d;", "refuted"),
            ("always @(posedge clk) q <= d;", "refuted"),
        ],
    );
    // What came before the run is no value for `Y d`.
    judge(
        &DELAY.replace("q = 0, X q = d", "true, q = Y d"),
        delay,
        &[("always @(posedge clk) q <= d;", "refuted")],
    );
    // A broken assumption of an earlier run excuses nothing.
    let stuck = "reg k = 0; always @(posedge clk) begin k <= k | e & !rst & q == 3; q <= rst | k ? 0 : d; end";
    judge(&DELAY.replace("| true", "| ¬e"), delay, &[(stuck, "refuted: after power-up")]);
}

#[test]
fn drivers_loops_and_latches() {
    judge(
        WIRE,
        wire,
        &[
            ("assign y = a; assign y = ~a;", "rule: `y` has several drivers"),
            ("assign y = a; assign y[0] = 0;", "rule: several drivers"),
            ("assign y = a; assign b = 0;", "rule: `b` has several drivers"),
            (
                "reg [3:0] r; always @* r = a; always @* r = b; assign y = r;",
                "rule: several drivers",
            ),
            (
                "assign y = a; part p(a); endmodule module part(input [3:0] v); assign v = 0;",
                "rule: several drivers",
            ),
            ("assign y = a & y | a;", "rule: loop runs through `y`"),
            ("wire t = !t; assign y = a;", "rule: loop runs through `t`"),
            ("wire [3:0] g = a ^ a >> 1; assign y = g ^ y >> 1;", "verified"),
            ("reg [3:0] r; always @* if (b != 5) r = a; assign y = r;", "rule: `r` is a latch"),
            (
                "reg [3:0] r; always @* case (b[0]) 0: r = a; 1: r = a; endcase assign y = r;",
                "verified",
            ),
            ("reg [3:0] r; always @(posedge b[0]) r <= a; assign y = r;", "rule: has no clock"),
            (
                "reg [3:0] r; integer i, at; always @* begin at = 0; for (i = 0; i < 4; i = i + 1) begin r[at] = a[i]; at = at + 1; end end assign y = r;",
                "verified",
            ),
            ("vendor v(a, y);", "rule: `vendor` is a black box"),
            (
                "assign y = a; part p(a); endmodule module part(input [3:0] v);",
                "rule: `part` is a black box",
            ),
            (
                "part p(a, y); endmodule (* blackbox *) module part(input [3:0] v, output [3:0] w); assign w = v;",
                "rule: black box",
            ),
            (
                "assign y = a; assign p.t = 1; part p(a); endmodule module part(input [3:0] v); wire t = v;",
                "rule: hierarchical name",
            ),
        ],
    );
}

#[test]
fn only_the_declared_clock_and_reset() {
    let with = |events: &str| format!("always @({events}) if (rst) q <= 0; else q <= d;");
    judge(
        DELAY,
        delay,
        &[
            (&with("negedge clk"), "rule: other edge of `clk`"),
            (&format!("wire n = !clk; {}", with("negedge n")), "verified"),
            (&format!("wire g = clk & e; {}", with("posedge g")), "rule: gated or derived"),
            (
                &format!("reg h; always @(posedge clk) h <= !h; {}", with("posedge h")),
                "rule: gated or derived",
            ),
            (&with("posedge e"), "rule: second clock, `e`"),
            ("always @(posedge clk) q <= rst ? 0 : d & {4{clk}};", "rule: used as data"),
            (&with("posedge clk or posedge rst"), "refuted: synchronous"),
            (
                "wire r = rst & e & !d[0] & d == 1; always @(posedge clk or posedge r) if (r) q <= 0; else q <= rst ? 0 : d;",
                "rule: asynchronous reset from logic",
            ),
            (
                "always @(posedge clk or posedge e) if (e) q <= 0; else q <= rst ? 0 : d;",
                "rule: asynchronous reset from `e`",
            ),
            (
                "always @(posedge clk or posedge rst) if (rst) q <= d; else q <= 0;",
                "rule: asynchronous load",
            ),
            (
                "always @(posedge clk or posedge rst or posedge e) if (rst) q <= 0; else if (e) q <= 1; else q <= d;",
                "rule: asynchronous",
            ),
        ],
    );
    judge(
        &DELAY.replace("reset rst", "reset rst async"),
        delay,
        &[
            (&with("posedge clk or posedge rst"), "verified"),
            (&with("posedge clk"), "refuted: acts at once"),
            ("always @(posedge clk or negedge rst) if (!rst) q <= 0; else q <= d;", "refuted"),
        ],
    );
    judge(
        &DELAY.replace("clk  reset rst", "clk negedge  reset rst low"),
        delay,
        &[
            ("always @(negedge clk) q <= rst ? d : 0;", "verified"),
            ("always @(negedge clk) q <= rst ? 0 : d;", "refuted"),
            ("always @(posedge clk) q <= rst ? d : 0;", "rule: other edge"),
        ],
    );
    let two = DELAY.replace("input e: bit", "clock e").replace("reset rst", "reset rst at clk");
    judge(&two, delay, &[(&with("posedge clk"), "rule: has several")]);
}

#[test]
fn what_yosys_drops() {
    let logic = |block: &str| format!("reg [3:0] r, t; assign y = r; {block}");
    judge(
        WIRE,
        wire,
        &[
            ("assign #1 y = a;", "rule: m.v:2: the model has no delays"),
            ("wire [3:0] #(1) t = a; assign y = t;", "rule: delays"),
            ("`define D #2\nassign `D y = a;", "rule: m.v:3: the model has no delays"),
            (&logic("always @* r <= #1 a;"), "rule: delays"),
            (&logic("always @* begin : named #1 r = a; end"), "rule: delays"),
            ("assign y = a; specify (a => y) = 3; endspecify", "rule: specify"),
            (
                "part #(.W(4)) p(a, y); /* #1 */ endmodule module part #(parameter W = 1) (input [W-1:0] v, output [W-1:0] w); assign w = v;",
                "verified",
            ),
            ("assign y = a; endmodule module unused(output z); assign #1 z = 0;", "verified"),
            (&logic("always @(b) r = a;"), "rule: reads `a`, which its sensitivity list lacks"),
            (&logic("always @(a[0]) r = a;"), "rule: sensitivity list"),
            (&logic("always @(a) begin t <= a; r <= t; end"), "rule: reads `t`"),
            (&logic("localparam K = 0; always @(a) begin t = a; r = t + K; end"), "verified"),
            (&logic("always @* begin r = t; t = a; end"), "rule: reads `t` before"),
            (&logic("always @* begin if (b) t = a; r = t; t = a; end"), "rule: reads `t` before"),
            (&logic("always r = a;"), "rule: waits for no event"),
            (
                "function [3:0] f(input v); f = a; endfunction assign y = f(b[0]);",
                "rule: a function that reads `a`",
            ),
            (
                &logic("function [3:0] f(input v); f = a; endfunction always @* r = f(b[0]);"),
                "rule: a function that reads `a`",
            ),
            (
                &logic(
                    "always @* begin r = a;\n// synthesis translate_off\nr = 0;\n// synthesis translate_on\nend",
                ),
                "rule: translate_off",
            ),
            (
                &logic(
                    "always @* begin r = 0;\n// pragma translate_off\nr = a;\n// pragma translate_on\nend",
                ),
                "rule: translate_off",
            ),
            (
                &logic("always @* case (b[0]) 1'bx: r = a; default: r = 0; endcase"),
                "rule: wildcard",
            ),
        ],
    );
}

#[test]
fn simulation_and_synthesis_must_both_be_right() {
    let either = |name: &str, a: &str, b: &str| {
        format!("`ifdef {name}\nassign y = {a};\n`else\nassign y = {b};\n`endif")
    };
    let case = |head: &str, items: &str| {
        format!("reg [3:0] r; assign y = r; always @* {head} {items} endcase")
    };
    let overlap = "1'b1: r = a; b[0]: r = 0; default: r = 0;";
    judge(
        WIRE,
        wire,
        &[
            (&either("SYNTHESIS", "a", "~~a"), "verified"),
            (&either("SYNTHESIS", "a", "0"), "refuted: as a simulator reads it"),
            (&either("SYNTHESIS", "0", "a"), "refuted: as synthesis reads it"),
            (&either("YOSYS", "a", "0"), "refuted"),
            (&either("YOSYS", "0", "a"), "refuted: as Yosys builds it"),
            (&either("FORMAL", "a", "0"), "refuted"),
            (&case("(* full_case *) case (b[1:0])", "0, 1, 2: r = a;"), "refuted"),
            (&case("case (b[1:0]) // synopsys full_case\n", "0, 1, 2: r = a;"), "refuted"),
            (
                &case("(* full_case, parallel_case *) case (b[1:0])", "0, 1, 2: r = a; 3: r = a;"),
                "verified",
            ),
            (&case("case (b[1] | !b[1])", overlap), "verified"),
            (
                &case(
                    "(* parallel_case *) case (b[1] | !b[1])",
                    "1'b1: r = a; b[0]: r = 1; default: r = 0;",
                ),
                "refuted: as synthesis reads it",
            ),
            (
                &case(
                    "(* parallel_case *) case (b[1] | !b[1])",
                    "b[0]: r = 0; 1'b1: r = a; default: r = 0;",
                ),
                "refuted",
            ),
        ],
    );
    let hidden = wire(
        "assign y = a;\n// synopsys translate_off\ninitial #1 $finish;\n// synopsys translate_on",
    );
    desk(WIRE, &hidden).run("prove m.ref m.v -D SYNTHESIS").exits(0);
}

#[test]
fn the_conditions_on_env_use_the_dependencies_of_the_verilog() {
    let specification = |env: &str| WIRE.replace("| true", &format!("| {env}"));
    judge(&specification("b > 7"), wire, &[("assign y = 0;", "vacuous")]);
    judge(&specification("y = 3"), wire, &[("assign y = 0;", "vacuous")]);
    judge(
        &specification("y = a"),
        wire,
        &[("assign y = ~a;", "vacuous: `y` follows the input `a`")],
    );
    let ready = "module m { input a: u4  input b: u3  output y: u4 }\nm == y:[true, y < 8, false] | b = y[2:0]";
    judge(
        ready,
        wire,
        &[("assign y = a[2:0];", "verified"), ("assign y = {1'b1, ~b};", "vacuous")],
    );
    // `env` is no excuse at T = 0 for `pre`.
    let early = WIRE.replace("true, y = a, false] | true", "y = 0, true, false] | a = 0");
    judge(&early, wire, &[("assign y = a;", "refuted"), ("assign y = 0;", "verified")]);
}

#[test]
fn variables_pins_and_registered_outputs() {
    let with_variable = DELAY
        .replace("q: u4 }", "q: u4  var t: u4[2] }")
        .replace("q:[q = 0,", "q, t:[true, X t[1] = d ∧");
    let loads = |ty: &str, target: &str| {
        format!("reg {ty}; always @(posedge clk) begin q <= d; {target} <= d; end")
    };
    judge(
        &with_variable,
        delay,
        &[
            (&loads("[3:0] t [0:1]", "t[1]"), "verified"),
            (&loads("[3:0] t [0:1]", "t[1 | e]"), "verified"),
            (&loads("[7:0] t", "t[7:4]"), "verified"),
            (&loads("[3:0] t [0:1]", "t[e]"), "refuted"),
            (&loads("[3:0] t [0:2]", "t[e]"), "type: 3 words of 4 bits"),
            (&loads("[3:0] other", "other"), "type: no signal `t`"),
        ],
    );
    let reserved = with_variable
        .replace("var t", "var before")
        .replace(", t:", ", before:")
        .replace("X t", "X before");
    judge(&reserved, delay, &[(&loads("[7:0] before_", "before_[7:4]"), "verified")]);
    judge(
        &DELAY.replace("q: u4", "q: u4 registered"),
        delay,
        &[
            ("always @(posedge clk) q <= rst ? 0 : d;", "verified"),
            (
                "reg [3:0] n; always @* q = ~n; always @(posedge clk) n <= rst ? ~0 : ~d;",
                "type: `registered`",
            ),
        ],
    );
    let pin = "module m { input low: bit  inout sda: bit  output seen: bit }
               m == sda.out, sda.drive, seen:[true, sda.drive = low ∧ sda.out = 0 ∧ seen = sda.in, false] | true";
    judge(
        pin,
        |body| format!("module m(input low, inout sda, output seen); {body} endmodule"),
        &[
            ("assign sda = low ? 1'b0 : 1'bz, seen = sda;", "verified"),
            (
                "pad p(low, sda, seen); endmodule module pad(input l, inout w, output s); assign w = l ? 1'b0 : 1'bz, s = w;",
                "verified",
            ),
            ("assign sda = low ? 1'b0 : 1'b1, seen = sda;", "refuted"),
            ("wire t = low ? 1'b0 : 1'bz; assign sda = t, seen = t;", "refuted"),
            (
                "reg r; always @* case ({low, low}) 3: r = 0; 1: r = 1; 2: r = 1; 0: r = 1'bz; endcase assign sda = r, seen = sda;",
                "rule: may get a `z`",
            ),
            ("assign sda = sda ? 1'b0 : 1'bz, seen = sda;", "rule: loop"),
        ],
    );
}
