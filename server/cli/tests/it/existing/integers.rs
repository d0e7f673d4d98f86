//! Numbers whose sign or width Yosys takes otherwise than a simulator, beside right code like them.

use super::{DELAY, WIRE, delay, judge, wire};

#[test]
fn an_enum_with_no_base_is_signed() {
    let with = |ty: &str, value: &str| {
        format!(
            "typedef enum {ty} e; e s; always @* if (b[0]) s = A; else s = B; assign y = {value};"
        )
    };
    let unsigned = "rule: m.v:2: an `enum` with no base type is signed";
    let rows = [
        (&*with("{A, B}", "a ^ (s - 2 < 0)"), unsigned),
        (&with("{A, B}", "a ^ (A - 1 < 0)"), unsigned),
        (&with("{A = -1, B}", "a ^ (s < 0)"), unsigned),
        (&with("{A = -1, B}", "(s == A) == b[0] ? a : 0"), "verified"),
        (&with("{A, B, C}", "s < C ? a + s - s : 0"), "verified"),
        (
            "enum {A, B, N} s; reg [N-1:0] r; always @* for (int i = 0; i < N; i++) r[i] = a[i];
            assign y = {a[3:2], r};",
            "verified",
        ),
        (&with("int {A, B}", "a ^ (s - 2 < 0)"), "refuted"),
    ];
    judge(WIRE, wire, &rows);
}

#[test]
fn a_large_number_needs_a_width() {
    let large = "rule: m.v:2: this number has no width";
    let rows = [
        ("assign y = a ^ (2147483648 < 0);", large),
        ("wire [63:0] w = 'd4294967296; assign y = w[32] ? a : 0;", large),
        ("wire [63:0] w = 64'sd4294967296; assign y = w[32] ? a : 0;", "verified"),
        ("wire [31:0] w = -2147483648; assign y = w == 2147483648 ? a : 0;", "verified"),
    ];
    judge(WIRE, wire, &rows);
}

#[test]
fn a_typed_parameter_of_a_package_needs_a_value_as_wide() {
    let packaged = |value: &str| {
        let declared =
            format!("typedef logic [7:0] n; localparam N = 33;\nlocalparam n M = {value};");
        format!("package k; {declared} endpackage {}", wire("assign y = k::M == 32 ? a : 0;"))
    };
    let narrow = "rule: m.v:2: Yosys would compute `M` in the width of its value";
    let rows = [
        ("1'b1 << 5", narrow),
        ("4'd8 * 4'd4", narrow),
        ("1 << 5", "verified"),
        ("N - 8'd1", "verified"),
        ("2147483648 >> 26", "rule: m.v:2: this number has no width"),
    ];
    judge(WIRE, packaged, &rows);
}

#[test]
fn an_asynchronous_reset_has_one_bit() {
    let reset = |condition: &str| {
        delay(&format!(
            "always @(posedge clk or posedge rst) if ({condition}) q <= 0; else q <= d;"
        ))
    };
    let never = "rule: m.v:2: this compares an asynchronous reset";
    let rows = [
        ("rst == 2", never),
        ("2 === rst", never),
        ("rst == 1", "verified"),
        ("rst == '1", "verified"),
        ("rst != 1'b0", "verified"),
    ];
    judge(&DELAY.replace("reset rst", "reset rst async"), reset, &rows);
}
