//! Verilog that Yosys gives another meaning than a simulator, beside right code like it.

use super::{DELAY, WIRE, delay, desk, judge, logic, wire};

#[test]
fn no_file_is_read_with_yosys_defined() {
    let part = "module part(input [3:0] v, output [3:0] w);\n`ifdef YOSYS\nassign w = v;\n`else\nassign w = 0;\n`endif\nendmodule";
    let desk = desk(WIRE, &wire("part p(a, y);")).with("n.v", part);
    desk.run("prove m.ref m.v n.v --no-simulation").exits(1).says("does not keep");
    desk.run("prove m.ref m.v n.v -D YOSYS").exits(0);
}

#[test]
fn writes_at_a_variable_index() {
    let signed = "wire signed [1:0] s = b; wire signed [3:0] all = a; reg [7:0] w;";
    let write = |value: &str| {
        format!(
            "{signed} always @* begin w = 0; w[b[2] * 4 +: 4] = {value}; r = w[b[2] * 4 +: 4]; end"
        )
    };
    let from_top = |low: &str| {
        format!("always @* begin t = 0; t[b + {low} -: 3] = 7; r = a | (b == 0 && t[0]); end")
    };
    judge(
        WIRE,
        logic,
        &[
            (
                "always @* begin r = a; {c, r[b[1:0]]} = 3; end",
                "rule: m.v:3: Yosys would drop this write",
            ),
            (
                "always @* begin r = a; {c, r[b[0] * 2 +: 2]} = 7; end",
                "rule: drop this write to `r`",
            ),
            ("always @* for (i = 0; i < 4; i = i + 1) {c, r[i]} = a[i];", "verified"),
            (&from_top("1"), "refuted: starts below bit 0"),
            (&from_top("3"), "verified"),
            (&write("s"), "rule: m.v:3: Yosys would take this signed value as unsigned"),
            (&write("all >>> 1"), "rule: as unsigned"),
            (&write("all"), "verified"),
            (&write("a + 0"), "verified"),
        ],
    );
}

#[test]
fn functions_loops_and_parameters() {
    let top = "function top(input [3:0] v); casez (v) 4'b1???: top = 1; default: top = 0; endcase endfunction";
    let same = "function [7:0] same(input [7:0] v); same = v; endfunction";
    let copy = "function [3:0] copy(input [3:0] v); for (i = 0; i < 4; i = i + 1) copy[i] = v[i]; endfunction";
    let part = |value: &str| {
        format!(
            "wire [7:0] w; part #({value}) p(w); always @* r = a ^ w[7:4]; endmodule module part #(parameter signed P = 0) (output [7:0] w); assign w = P;"
        )
    };
    judge(
        WIRE,
        logic,
        &[
            (
                &format!("{top} always @* r = a ^ top(9);"),
                "rule: m.v:3: this `case` is on a constant",
            ),
            (&format!("{top} localparam P = top(9); always @* r = a ^ P;"), "rule: wildcards"),
            (
                &format!(
                    "{top} function f(input [3:0] v, w); f = top(v); endfunction always @* r = a ^ f(9, a);"
                ),
                "rule: wildcards",
            ),
            (&format!("{top} always @* r = {{top(a), a[2:0]}};"), "verified"),
            (
                &format!("{same} always @* r = a ^ same(4'hf + 4'hf) >> 4;"),
                "rule: in its own width",
            ),
            (&format!("{same} always @* r = a ^ same(~4'h1) >> 4;"), "rule: in its own width"),
            (
                &format!("{same} always @* r = a ^ same(4'h1 + 4'h2) >> 4 ^ same(3 - 3);"),
                "verified",
            ),
            (
                "always @* begin r = 0; for (i = 0; i < 4; i = i + 1) begin r[i] = a[i]; if (b) i = 4; end end",
                "rule: m.v:3: this assigns `i` inside the loop",
            ),
            (
                "task stop; i = 4; endtask always @* begin r = 0; for (i = 0; i < 4; i = i + 1) begin r[i] = a[i]; stop; end end",
                "rule: inside the loop",
            ),
            (
                "function integer log(input integer v); for (log = 0; v > 1; log = log + 1) v = v >> 1; endfunction localparam L = log(16); always @* r = a[L - 1:0];",
                "verified",
            ),
            (
                "function f(input v); begin r = a; f = v; end endfunction always @* begin r = 0; c = b[0] ? f(a) : 0; end",
                "rule: the function `f` writes `r`",
            ),
            (
                "function f(input v); begin r = a; f = v; end endfunction always @* begin r = 0; c = 0 ? f(a) : b; end",
                "rule: the function `f` writes `r`",
            ),
            (&format!("{copy} always @* r = copy(a);"), "verified"),
            (&part("4'hf"), "rule: `P` is `signed` with no range"),
            (&part("4'sh7"), "verified"),
        ],
    );
}

#[test]
fn a_nonblocking_assignment_is_the_last() {
    judge(
        DELAY,
        delay,
        &[
            (
                "always @(posedge clk) begin q <= 3; q = rst ? 0 : d; end",
                "rule: m.v:2: `q` gets `=` after `<=`",
            ),
            (
                "reg k; initial begin k <= 1; k = 0; end always @(posedge clk) begin k <= k; q <= rst | k ? 0 : d; end",
                "rule: `k` gets `=` after",
            ),
            ("always @(posedge clk) begin q = 3; q <= rst ? 0 : d; end", "verified"),
            ("always @(posedge clk) if (!rst) q <= d; else q = 0;", "verified"),
        ],
    );
}

#[test]
fn each_bit_is_assigned_before_it_is_read() {
    let chain = |rounds: &str| {
        format!(
            "always @* begin t[3] = a[3]; for ({rounds}) t[i] = t[i + 1] ^ a[i]; r = t ^ t >> 1; end"
        )
    };
    let task = "task pass(input [3:0] v, output [3:0] w); w = v; endtask";
    let peek = "function [3:0] peek(input v); peek = t; endfunction";
    judge(
        WIRE,
        logic,
        &[
            (&chain("i = 0; i < 3; i = i + 1"), "rule: m.v:3: this reads `t` before"),
            (&chain("i = 2; i >= 0; i = i - 1"), "verified"),
            ("always @* begin r = t; t[3:0] = a; end", "rule: reads `t` before"),
            ("always @* begin t[1:0] = a; r = t; t[3:2] = a[3:2]; end", "rule: reads `t` before"),
            ("always @* begin t[1:0] = a; t[3:2] = a[3:2]; r = t; t = 0; end", "verified"),
            (
                "always @* begin case (b[0]) 0: t = a; endcase r = t; t = a; end",
                "rule: reads `t` before",
            ),
            (
                "always @* begin case (b[0]) 0: t = a; 1: t = a; endcase r = t; t = 0; end",
                "verified",
            ),
            (&format!("{task} always @* begin pass(t, r); t = a; end"), "rule: reads `t` before"),
            (&format!("{task} always @* begin pass(a, t); r = t; end"), "verified"),
            (
                &format!("{peek} always_comb begin r = peek(b); t = a; end"),
                "rule: reads `t` before",
            ),
            (&format!("{peek} always_comb begin t = a; r = peek(b); end"), "verified"),
        ],
    );
}

#[test]
fn a_block_waits_for_each_bit_that_it_reads() {
    let named = "if (1) begin : g wire [3:0] w = a; end";
    let bus = |events: &str| {
        format!(
            "bus s(); assign s.d = a; always @({events}) r = s.d; endmodule interface bus; logic [3:0] d; endinterface module other;"
        )
    };
    judge(
        WIRE,
        logic,
        &[
            (&format!("{named} always @(b) r = g.w;"), "rule: reads `g.w`, which its sensitivity"),
            (&format!("{named} always @(g.w) r = g.w;"), "verified"),
            (
                "genvar k; for (k = 0; k < 2; k = k + 1) begin : h wire [1:0] w = a[2 * k +: 2]; end always @(h[0].w) r = {h[1].w, h[0].w};",
                "rule: reads `h[1].w`",
            ),
            (&bus("b"), "rule: reads `s.d`"),
            (
                "always @* t[3:1] = a[3:1]; always @(a[0]) begin t[0] = a[0]; r = t; end",
                "rule: reads `t`",
            ),
            ("always @(a[3:1] or a[0]) r = a;", "verified"),
            ("always @* t = 0; always @* r = a | t;", "refuted: the `x`"),
            ("always @* t = 0; always @* r = a;", "verified"),
            (
                "always @* t[0] = 0; always @* r = a | t[0];",
                "rule: m.v:3: this block reads no signal",
            ),
            ("always_comb t = 0; always @* r = a | t;", "verified"),
        ],
    );
}

#[test]
fn indexes_attributes_delays_and_comments() {
    let grid =
        "wire [3:0] g [0:1][0:1]; assign g[0][0] = 0, g[0][1] = 0, g[1][0] = a, g[1][1] = 0;";
    let row = "wire [3:0] g [0:1]; assign g[0] = a, g[1] = a;";
    judge(
        WIRE,
        logic,
        &[
            (&format!("{grid} always @* r = g[0][2];"), "rule: may be out of range"),
            (&format!("{grid} always @* for (i = 0; i < 3; i = i + 1) r = g[0][i];"), "refuted"),
            (
                &format!("{grid} always @* for (i = 0; i < 3; i = i + 1) if (i < 2) r = g[i][0];"),
                "verified",
            ),
            (
                &format!(
                    "{row} always @* begin for (i = 0; i < 1; i = i + 1) c = 0; i = b; r = g[i]; end"
                ),
                "refuted: index out of range",
            ),
            (
                "wire w; part p(.w(w)); always @* r = a ^ w; endmodule module part((* defaultvalue = 0 *) input v, output w); assign w = v;",
                "rule: m.v:3: Yosys gives an open port",
            ),
            (
                "always_comb begin begin : named r = 0; end : named #5 r = a; end",
                "rule: m.v:3: the model has no delays",
            ),
            (
                "always @* begin r = a;\n// synopsystranslate_off\nr = 0;\n// synopsystranslate_on\nend",
                "rule: translate_off",
            ),
        ],
    );
}

#[test]
fn the_sign_and_width_of_an_address() {
    let memory = |write: &str, read: &str| {
        format!(
            "reg [3:0] t [0:7]; wire [1:0] u = {{e, e}}; wire signed [2:0] s = {{1'b1, u}} | 3; wire signed [31:0] k = s;
            always @(posedge clk) begin {write} <= rst ? 0 : d; end always @* q = {read};"
        )
    };
    judge(
        DELAY,
        delay,
        &[
            (&memory("t[s[2:0]]", "t[7]"), "verified"),
            (&memory("t[$unsigned(s)]", "t[s[2:0]]"), "verified"),
            (&memory("t[s]", "t[7]"), "refuted"),
            (&memory("t[$signed(u)]", "t[7]"), "refuted"),
            (&memory("t[7]", "t[$signed(3'd7 | u)]"), "refuted: index out of range"),
            (&memory("t[k]", "t[7]"), "refuted"),
            (&memory("t[k + 8]", "t[7]"), "verified"),
            (&memory("t[~u]", "t[0]"), "rule: m.v:3: tools differ on whether this index of `t`"),
            (&memory("t[u + u]", "t[0]"), "rule: in 3 bits"),
            (&memory("t[0]", "t[u + u]"), "rule: in 3 bits"),
            (&memory("t[2'd3 + 2'd1]", "t[0]"), "rule: in 3 bits"),
            (&memory("t[u & 2'd0]", "t[2'd1 - 2'd1]"), "verified"),
            (&memory("t[~(u | 3'd7)]", "t[0]"), "verified"),
        ],
    );
}

#[test]
fn constants_that_depend_on_their_context() {
    let quotient = "parameter A = -4, B = -2; always @(a)";
    let rows = [
        ("localparam [3:0] M = 'x; always @* r = a | M >> 1;", "rule: this `'x` for one bit"),
        ("always @* begin t = '1; r = a == '1 ? '1 : a & t & 4'('1); end", "verified"),
        (
            "always @* case (a) '1: r = 15; default: r = a & ('1 << b | ~('1 << b)); endcase",
            "verified",
        ),
        (&format!("{quotient} if (A / B == 32'd2) r = a; else r = b;"), "rule: reads `b`"),
        (
            &format!("{quotient} case (A / B) 32'd2: r = a; default: r = b; endcase"),
            "rule: reads `b`",
        ),
        (&format!("{quotient} if (A / B == 2) r = a; else r = b;"), "verified"),
    ];
    judge(WIRE, logic, &rows);
}

#[test]
fn a_value_in_a_wider_port() {
    fn with_part(port: &str) -> String {
        wire(&format!("wire [7:0] w; part p({port}); assign y = w;"))
            + "module part(input [7:0] v, output [7:0] w); assign w = v; endmodule"
    }
    let narrower = "rule: m.v:2: this value is narrower than the port `v` of `p`";
    let rows = [
        (".v(a + b), .w(w)", narrower),
        ("~a, w", narrower),
        ("~4'd1, w", narrower),
        ("$signed(a) >> 1, w", narrower),
        ("a, w", "verified"),
        ("a | a >> 4, w", "verified"),
        ("a + 8'd16, w", "verified"),
    ];
    judge(WIRE, with_part, &rows);
    let ran = desk(WIRE, &with_part("$signed(a), w")).run("prove m.ref m.v");
    if ran.code != Some(0) {
        ran.says("Yosys itself failed");
    }
}

#[test]
fn an_error_of_yosys_is_explained() {
    let memory = "reg [3:0] t [0:1]; always @(posedge clk or posedge rst)";
    judge(
        &DELAY.replace("reset rst", "reset rst async"),
        delay,
        &[
            (
                &format!("{memory} begin if (rst) q <= 0; else q <= t[0]; t[e] <= d; end"),
                "rule: m.v:2: this block waits for several edges",
            ),
            (
                &format!("always @* q = t[0]; {memory} if (rst) t[e] <= 9; else t[e] <= d;"),
                "rule: m.v:2: the asynchronous reset",
            ),
        ],
    );
    let ran = desk(WIRE, &wire("logic [1:0][1:0] p; assign p = a, y = p;")).run("prove m.ref m.v");
    if ran.code != Some(0) {
        ran.says("this Yosys lacks packed arrays");
    }
}
