//! Operators that simulators get wrong in some places, or that synthesis sizes by their spelling.

use crate::both::assert_both_simulate;
use crate::source::module;
use crate::support::{assert_clean, assert_lints, cells, verilog_of};
use num_bigint::BigInt;
use stepwise_logic::Signal;
use stepwise_logic::design::Design;
use stepwise_logic::random::Generator;

/// Numbers of every length, and 1, which Icarus 11 divides by wrongly.
fn stimulus(random: &mut Generator, _: &Design, inputs: &[&Signal], _: &[BigInt]) -> Vec<BigInt> {
    let value = |input: &&Signal| match random.below(6) {
        0 => 1.into(),
        1 | 2 => random.value(input.ty()) >> random.below(input.width()),
        _ => random.value(input.ty()),
    };
    inputs.iter().map(value).collect()
}

/// A module with an output of type `ty` for each value.
fn values(name: &str, inputs: &str, ty: &str, values: &[&str]) -> String {
    let outputs: Vec<String> = (0..values.len()).map(|it| format!("y{it}")).collect();
    let parts =
        outputs.iter().zip(values).map(|(y, value)| format!("{y} | change(*) | {y} := {value};\n"));
    module(
        name,
        &format!("{inputs} output {}: {ty}", outputs.join(", ")),
        &parts.collect::<String>(),
    )
}

const HOP: &str = "procedure hop(a: u8, out m: u3) == m:[true, true, true]
    ⊑ \"Sequential Composition\" with mid == true
    ⊑ \"Blocking Assignment\" m := a[2:0];
    ⊑ \"Blocking Assignment\" m := a >> m;\n";

fn divisions() -> String {
    let all = [
        "a / b",
        "a % b",
        "a / 10",
        "a % 1000",
        "a % k",
        "s / t",
        "s % t",
        "s % 7",
        "a / t",
        "half(a, b)",
        "a[a % b]",
    ];
    let inputs = |width| format!("input a, b: uint<{width}> input s, t: sint<{width}> input k: u8");
    let each =
        [64, 65, 130].map(|width| values(&format!("divide_{width}"), &inputs(width), "s131", &all));
    format!("fn half(a: int, b: int): int = a / b\n{}", each.concat())
        + &values("divide_600", &inputs(600), "u600", &["a / b", "s * t"])
}

fn products() -> String {
    let all = [
        "s * t",
        "s * a",
        "a * b",
        "s * t + a",
        "(s + t) * (a - b)",
        "s * -100",
        "a * -128",
        "s * s * s",
        "(s * t) >> 3",
        "s * t < a * b",
        "{u3(s * t), a}",
        "s7(s + t) * a",
        "(s >> a[1:0]) * t",
        "s * a[0]",
        "s1(a) * t",
        "u7(s) * u5(t)",
    ];
    let inputs = "input s: s7 input t: s5 input a: u6 input b: u3";
    ["u4", "s7", "s12", "u40", "s70"]
        .map(|ty| values(&format!("times_{ty}"), inputs, ty, &all))
        .concat()
}

fn ports() -> String {
    let all = [
        "s >> n",
        "(s >> n) + s",
        "if n = 0 then s else s >> n",
        "-(s >> n)",
        "s / 3",
        "s * s",
        "s",
        "w / v",
        "w % v",
    ];
    let parts = all
        .iter()
        .enumerate()
        .map(|(i, it)| format!("y{i} | instance u{i}: pass(a == ({it}), b == y{i});\n"));
    let outputs: Vec<String> = (0..all.len()).map(|it| format!("y{it}")).collect();
    let declarations =
        format!("input s: s4 input n: u2 input w, v: u65 output {}: u4", outputs.join(", "));
    module("pass", "input a: u4 output b: u4", "b | change(*) | b := a;")
        + &module("ports", &declarations, &parts.collect::<String>())
}

#[test]
fn both_simulators_compute_them_as_proved() {
    let result_as_index = "module hops { input a: u8 output y: u3 }
        hops == y:[true, true, true] ⊑ \"Procedure Specification\" hop(a, y);\n";
    let text = divisions() + &products() + &ports() + HOP + result_as_index;
    let verilog = assert_both_simulate(&text, 60, &stimulus);
    assert_lints(&verilog);
}

/// Verilator 5.006 would take a count of 64 or more modulo 64.
#[test]
fn a_wide_count_shifts_everything_out() {
    let all = [
        "a >> n",
        "s >> n",
        "b >> n",
        "a >> m",
        "s >> m",
        "a[m +: 9]",
        "u70(b) >> m",
        "a >> u33(n)",
    ];
    let text = values(
        "far",
        "input a: u58 input s: s40 input b: u20 input n: u66 input m: s65",
        "s71",
        &all,
    );
    let counts = |random: &mut Generator, _: &Design, inputs: &[&Signal], _: &[BigInt]| {
        let value = |input: &&Signal| match input.name() {
            "n" | "m" if random.below(4) > 0 => random.below(200).into(),
            _ => random.value(input.ty()),
        };
        inputs.iter().map(value).collect()
    };
    assert_lints(&assert_both_simulate(&text, 200, &counts));
}

/// Verilator 5.052 would take the top bit of `w` for a sign.
#[test]
fn a_variable_keeps_the_zeros_above_it() {
    let bodies = [
        "w ≥ m",
        "m < w",
        "w * m",
        "max(w, m)",
        "min(m, w)",
        "m / w",
        "w % m",
        "next(w) * m",
        "next(w) > m",
    ];
    let mut text = String::from("fn next(w: u2): u2 = w + 1\n");
    for (i, body) in bodies.iter().enumerate() {
        text += &format!("fn f{i}(w: u2, m: s8): s16 = {body}\n");
        let declarations = "input c: bit input v: u2 input d: s8 output y: s16";
        text += &module(
            &format!("m{i}"),
            declarations,
            &format!("y = 0 | posedge(c) | y <== f{i}(v + 1, d);"),
        );
    }
    // The clock and the data take turns.
    let stimulus = |random: &mut Generator, _: &Design, inputs: &[&Signal], before: &[BigInt]| {
        let ticks = random.below(2) == 0;
        let each = inputs.iter().enumerate().map(|(i, input)| match before.get(i) {
            Some(value) if (i == 0) != ticks => value.clone(),
            _ => random.value(input.ty()),
        });
        each.collect()
    };
    let verilog = assert_both_simulate(&text, 300, &stimulus);
    assert!(!verilog.contains("$signed({"), "{verilog}");
}

/// Verilator 5.052 would crash on some such designs.
#[test]
fn an_index_that_is_a_product_with_a_power_of_two_is_wiring() {
    let parts = "f | | f[a * 2 +: 2] <== d;";
    let verilog =
        verilog_of(&module("m", "clock clk input a: bit input d: u2 output f: u2", parts));
    assert!(!verilog.lines().any(|it| it.contains("wire") && it.contains('*')), "{verilog}");
    assert!(!verilog.contains("product"), "{verilog}");
    assert_lints(&verilog);
}

#[test]
fn yosys_reads_them() {
    let division = values("divide", "input a, b: u65", "u65", &["a / b", "a % 10"]);
    assert_clean(&verilog_of(&(products() + &division)), false);
}

#[test]
fn a_product_takes_one_dsp_block() {
    let cases = [
        ("a, b: s18", "a * b + c"),
        ("a, b: s18", "a * b"),
        ("a, b: u17", "a * b + c"),
        ("a: s18 input b: u17", "c - a * b"),
        ("a, b: s18", "a * -12345 + c"),
    ];
    let each = cases.iter().enumerate().map(|(i, (inputs, value))| {
        module(
            &format!("m{i}"),
            &format!("clock clk input {inputs} input c: s48 output p: s48"),
            &format!("p | | p <== {value};"),
        )
    });
    let verilog = verilog_of(&each.collect::<String>());
    assert_clean(&verilog, false);
    // These are the widths of one block, and the steps with which Yosys maps to it.
    let split = "proc; opt; wreduce; opt_clean; techmap -map +/mul2dsp.v -D DSP_A_MAXWIDTH=25 -D DSP_B_MAXWIDTH=18 -D DSP_SIGNEDONLY -D DSP_NAME=$__MUL25X18";
    for i in 0..cases.len() {
        assert_eq!(
            cells(&verilog, &format!("hierarchy -top m{i}; {split}"), "$__MUL25X18"),
            1,
            "{verilog}"
        );
    }
}
