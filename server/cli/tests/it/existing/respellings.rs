//! Everyday Verilog that Yosys reads rightly only in other words, beside wrong code like it.

use super::{DELAY, WIRE, delay, desk, judge, logic, wire};

#[test]
fn a_one_fills_the_width_around_it() {
    let part = |parameter: &str| {
        format!(
            "wire [3:0] w; part #(.P('1)) p(.v('1), .w(w)); always @* r = a & w; endmodule
            module part #(parameter {parameter} = 0) (input [3:0] v, output [3:0] w); assign w = v & P;"
        )
    };
    let rows = [
        ("parameter [3:0] M = 15; always @* if (M == '1) r = 0; else r = a;", "refuted"),
        ("localparam [3:0] M = '1; always @* r = a & M;", "verified"),
        ("localparam [3:0] M = '1; always @* r = a | M >> 3;", "refuted"),
        ("localparam M = 1; always @* r = a & (M ? '1 : 0);", "verified"),
        (
            "localparam [3:0] M = 15; always @* case (M) '1: r = 0; default: r = a; endcase",
            "rule: m.v:3: Yosys would take this `'1` for one bit",
        ),
        ("always @* begin t = 0; t[b[0] +: 3] = '1; r = a & {4{t[2]}}; end", "verified"),
        (
            "function f(input [3:0] v, w); f = v == '1; endfunction always @* r = a ^ f(15, a);",
            "refuted",
        ),
        (
            "function f(input [3:0] v, w); f = v[3]; endfunction always @* r = a ^ !f('1, a);",
            "verified",
        ),
        ("typedef logic [3:0] n; localparam n M = '1; always @* r = M == 15 ? a : 0;", "verified"),
        (
            "typedef logic [3:0] n; localparam n M = '1 << 1; always @* r = a | M;",
            "rule: `M` in the width of its value",
        ),
        (&part("[3:0] P"), "verified"),
        (&part("P"), "rule: m.v:3: Yosys would take this `'1` for one bit"),
    ];
    judge(WIRE, logic, &rows);
    judge(
        WIRE,
        |it| {
            format!(
                "package k; localparam [3:0] P = {it}; endpackage\n{}",
                wire("assign y = a | k::P >> 1;")
            )
        },
        &[("'0", "verified"), ("'1", "refuted"), ("'x", "rule: m.v:1: Yosys would take this `'x`")],
    );
}

#[test]
fn an_index_out_of_range_writes_nothing_and_reads_any_value() {
    let stack = |write: &str, read: &str| {
        format!(
            "reg [3:0] t [0:1]; always @(posedge clk or posedge rst)
            if (rst) begin t[0] <= 0; t[1] <= 0; end else begin t[1] <= d;
            {write} end always @* q = {read};"
        )
    };
    judge(
        &DELAY.replace("reset rst", "reset rst async"),
        delay,
        &[
            (&stack("t[e + 2] <= 9;", "t[1]"), "verified"),
            (&stack("t[e + 1] <= 9;", "t[1]"), "refuted"),
            (&stack("if (e) t[d - 1] <= d; else t[\nd | 4'd2][1:0] <= 0;", "t[1]"), "verified"),
            (&stack("t[t[0] | 2] <= t[d];", "d == 1 ? t[d] : t[1]"), "verified"),
            (&stack("", "d == 3 ? t[d] : t[1]"), "refuted: index out of range at m.v:4"),
        ],
    );
    let signed = "reg signed [1:0] g [2]; always_comb begin g[0] = -1; g[1] = -1; end";
    let from_one = "reg [3:0] g [1:3]; always @* begin g[1] = a; g[2] = a; g[3] = a; end";
    let grid =
        "wire [3:0] g [1:2][1:2]; assign g[1][1] = a, g[1][2] = a, g[2][1] = a, g[2][2] = a;";
    judge(
        WIRE,
        logic,
        &[
            (&format!("{signed} always @* r = b > 1 || g[b] < 0 ? a : 0;"), "verified"),
            (&format!("{from_one} always @* r = b == 0 || b > 3 ? a : g[b];"), "verified"),
            (
                &format!("{grid} always @* r = g[1][b];"),
                "rule: m.v:3: this index of `g` may be out",
            ),
        ],
    );
    // Yosys adds the element 0.
    let below = |low: &str| {
        format!(
            "(* mem2reg *) reg [3:0] t [{low}:3]; reg at; always @* q = t[at];
            always @(posedge clk) begin at <= e; t[e] <= rst ? 0 : d; end"
        )
    };
    judge(DELAY, delay, &[(&below("0"), "verified"), (&below("1"), "refuted: index out of range")]);
}

#[test]
fn a_guard_has_the_bounds_of_its_own_array() {
    let rows = [
        (
            "localparam signed [3:0] P = -1; reg [3:0] g [0:P + 2];
            always @* begin g[0] = a; g[1] = a; end assign y = g[b];",
            "rule: m.v:3: this index of `g` may be out of range",
        ),
        (
            "wire signed [2:0] i = b; if (1) begin : p reg [3:0] g [0:1]; end
            if (1) begin : q reg [3:0] g [0:3]; initial g[0] = 0; assign y = a ^ g[i]; end",
            "rule: m.v:3: this index of `g` may be negative",
        ),
    ];
    judge(WIRE, wire, &rows);
}

#[test]
fn an_expression_may_not_assign() {
    let with = |code: &str| {
        let body =
            format!("reg [3:0] g [2]; always @* begin t = 0; g[0] = 0; g[1] = 0; {code} end");
        desk(WIRE, &logic(&body)).run("prove m.ref m.v --no-simulation")
    };
    for code in [
        "g[b] = t++; r = a ^ t ^ (b < 2);",
        "c = b[0] ? ++t : 0; r = a ^ t ^ 1;",
        "c = b[0] && (t = 1); r = a ^ t ^ 1;",
    ] {
        // An old Yosys cannot parse them.
        let said = format!("{:?}", with(code).exits(1));
        assert!(
            said.contains("m.v:3: this assigns inside") || said.contains("syntax error"),
            "{said}"
        );
    }
    with("for (i = 0; i < 2; i++) if ((i <= 0) == 1) t++; t--; r = a + t;").exits(0);
}

#[test]
fn a_respelling_leaves_strings_comments_and_names() {
    let body = "wire [3:0] \\w'1\"// = a; /* é '1 \" */ // \" '1\r\nlocalparam [15:0] S = \"'1\";\r
        assign y = S == 16'h2731 ? \\w'1\"// & '1 : 0;";
    judge(WIRE, wire, &[(body, "verified")]);
    let names = b"module m(input [3:0] a, input [2:0] b, output [3:0] y);
        assign \\w\xe9 = 0; assign y = a & '1 ^ \\w\xe8 ; endmodule";
    desk(WIRE, "").with("m.v", names).run("prove m.ref m.v").exits(1).says("not UTF-8");
}

#[test]
fn a_respelling_keeps_files_and_lines() {
    let body = "`include \"ones.vh\"\nreg [3:0] g [2]; always @* begin g[0] = a; g[1] = a; end\nassign y = g[b] & ONES;";
    let desk =
        desk(WIRE, &wire(body)).with("ones.vh", "// All ones.\nlocalparam [3:0] ONES = '1;\n");
    desk.run("prove m.ref m.v").exits(1).says("index out of range at m.v:4");
}

#[test]
fn a_check_for_a_simulator_builds_nothing() {
    let checked = |value: &str| {
        format!(
            "always @(posedge clk) begin q <= rst ? 0 : {value};
            if (e && !e) begin $error(\"no\"); $finish; end end"
        )
    };
    judge(DELAY, delay, &[(&checked("d"), "verified"), (&checked("d | e"), "refuted")]);
}
