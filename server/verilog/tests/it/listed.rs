//! A module with listed parameters is one text, which is right for each value and refuses all others.

use crate::simulate::{assert_simulates, module_of};
use crate::support::{
    Scratch, assert_lints, check_with, fixture, for_each, repository, sources, verified, verilog_of,
};
use num_bigint::BigInt;
use stepwise_check::Report;
use stepwise_logic::Role;
use stepwise_logic::design::Design;
use stepwise_logic::random::Generator;
use stepwise_logic::simulate::Simulator;
use stepwise_number::cut;
use stepwise_prover::Engine;
use stepwise_verilog::{export, export_partial, formal};

const FRAMES: usize = 60;

fn read(path: &std::path::Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// An example with these lists, and no others.
fn example(name: &str, lists: &[(&str, &str)]) -> String {
    let text = read(&repository().join("examples").join(name));
    let line = |line: &str| {
        let list = lists.iter().find(|it| line.starts_with(&format!("  param {} =", it.0)));
        list.map_or(format!("{line}\n"), |(name, rest)| format!("  param {name} = {rest}\n"))
    };
    text.lines().map(line).collect()
}

fn designs(report: &Report) -> impl Iterator<Item = &Design> {
    report.verified().families.iter().flatten().map(|it| &**it.design())
}

/// Each tool's verdict on the module with these values, and what it printed.
fn elaborate(verilog: &str, top: &str, values: &[(String, BigInt)]) -> [(bool, String); 3] {
    let scratch = Scratch::with(&[("design.v", verilog)]);
    let run = |tool: &str, flags: &str, each: &str| {
        let values = values.iter().map(|(name, value)| format!(" {each}{name}={value}"));
        let line = format!("{flags}{} design.v", String::from_iter(values));
        scratch.run(tool, &Vec::from_iter(line.split(' ')))
    };
    let set = String::from_iter(values.iter().map(|(name, it)| format!(" -chparam {name} {it}")));
    let script =
        format!("read_verilog design.v; hierarchy -check -top {top}{set}; proc; check -assert");
    [
        run("iverilog", &format!("-g2005 -o sim -s {top}"), &format!("-P{top}.")),
        run("verilator_bin", &format!("--lint-only -Wall -Wno-DECLFILENAME --top {top}"), "-G"),
        scratch.run("yosys", &["-q", "-p", &script]),
    ]
}

/// A part of a bench that plays a table, in which `step` counts frames and `tick` is the clock.
/// Verilator starts registers at 0, as the reference does.
fn player(scratch: &Scratch, number: usize, design: &Design) -> String {
    let (interface, mut random) = (&design.interface, Generator::new(number as u64));
    let (mut simulator, mut table) = (Simulator::new(design), String::new());
    let ports = Vec::from_iter(interface.signals.iter().filter(|it| it.role() != Role::Var));
    for frame in 0..FRAMES {
        interface.with_role(Role::Input).for_each(|it| simulator.set(it, &random.value(it.ty())));
        simulator.set_reset(frame == 0 && interface.reset.is_some());
        simulator.step().unwrap();
        let values = ports.iter().rev().map(|it| (it.width(), simulator.value(it)));
        let row =
            values.fold(BigInt::ZERO, |row, (width, it)| row << width | cut(&it, width, false));
        table += &format!("{row:x}\n");
    }
    scratch.write(&format!("{number}.hex"), &table);
    let controls = interface.clock.iter().map(|it| format!(".{}(tick)", it.name));
    let controls =
        controls.chain(interface.reset.iter().map(|it| format!(".{}(step == 0)", it.name)));
    let (mut wires, mut low) = (Vec::from_iter(controls), 0);
    let mut passed = String::new();
    for port in ports {
        let (bits, is_input) = (format!("[{low} +: {}]", port.width()), port.role() == Role::Input);
        wires.push(format!(
            ".{}({}{number}{bits})",
            port.name(),
            if is_input { "row" } else { "seen" }
        ));
        passed
            .extend(is_input.then(|| format!("assign seen{number}{bits} = row{number}{bits};\n")));
        low += port.width();
    }
    let (module, wires) = (module_of(design), wires.join(", "));
    format!(
        "reg [{low} - 1:0] rows{number} [0:{FRAMES} - 1];
         wire [{low} - 1:0] row{number} = rows{number}[step];
         wire [{low} - 1:0] seen{number};
         initial $readmemh(\"{number}.hex\", rows{number});
         {passed}{module} dut{number}({wires});
         always @(posedge tick) if (seen{number} != row{number}) $display(\"dut{number} differs at %0d\", step);\n"
    )
}

#[test]
fn each_value_is_clean_and_right_in_every_tool() {
    let mut texts = Vec::from_iter(sources(&fixture("listed")).iter().map(|it| read(it)));
    texts.push(example("fifo.ref", &[("W", "8 in {1, 8}"), ("DEPTH_BITS", "1 in 1..3")]));
    texts.push(example("arbiter.ref", &[("N", "4 in 1..6")]));
    let (scratch, mut all, mut players) = (Scratch::with(&[]), String::new(), Vec::new());
    for report in texts.iter().map(|it| verified(it)) {
        let verilog = export(report.verified()).unwrap().text;
        for design in designs(&report) {
            let interface = &design.interface;
            let mut values = interface.parameters.clone();
            values.retain(|it| interface.generics.values_of(&it.0).is_some());
            for (success, output) in elaborate(&verilog, &interface.name, &values) {
                assert!(success && !output.contains("arning"), "{values:?}\n{output}");
            }
            if design.instances.is_empty() {
                assert_simulates(design, &verilog, FRAMES);
            }
            players.push(player(&scratch, players.len(), design));
        }
        all += &verilog;
    }
    let (count, players) = (players.len(), players.concat());
    assert_eq!(count, 52);
    let run = format!("repeat ({FRAMES}) begin #1 tick = 1; #1 tick = 0; step = step + 1; end");
    let bench = format!(
        "module top;\nreg tick = 0;\ninteger step = 0;\n{players}\
         initial begin {run} $display(\"done\"); $finish; end\nendmodule\n"
    );
    scratch.write("all.v", &(all + &bench));
    scratch.quietly("iverilog", &["-g2005", "-s", "top", "-o", "sim", "all.v"]);
    let files = ["--binary", "-Wno-fatal", "--top", "top", "all.v"];
    let unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let (is_built, log) = scratch.run("verilator", &[&files[..], &unoptimised].concat());
    assert!(is_built, "{log}");
    for (_, output) in [scratch.run("vvp", &["-n", "sim"]), scratch.run("obj_dir/Vtop", &[])] {
        assert!(output.starts_with("done\n"), "{output}");
    }
}

const WINDOW: &str = "module window { param N = 4 in {2, 4, 5, 6} param K = N - 1 in 1..N
      input a: uint<N> output y: uint<K> }
    window == y:[true, true, y = a >> (N - K)] ⊑ \"Blocking Assignment\" y := a >> (N - K);";

#[test]
fn just_the_listed_values_elaborate() {
    let verilog = export(verified(WINDOW).verified()).unwrap().text;
    let cases = [(2, 1, true), (6, 5, true), (2, 2, false), (3, 1, false), (7, 3, false)];
    for_each(&cases, |&(n, k, is_listed)| {
        let values = [("N".into(), n.into()), ("K".into(), k.into())];
        for (success, output) in elaborate(&verilog, "window", &values) {
            assert_eq!(success, is_listed, "{output}");
            assert_eq!(output.contains("window_is_not_proved_for_these_values"), !is_listed);
        }
    });
    assert!(verilog.contains("parameter integer K = N - 1"), "{verilog}");
}

/// What Icarus prints for a bench.
fn printed(verilog: &str, bench: &str) -> String {
    let scratch =
        Scratch::with(&[("all.v", &format!("{verilog}module bench;\n{bench}\nendmodule\n"))]);
    scratch.quietly("iverilog", &["-g2005", "-s", "bench", "-o", "sim", "all.v"]);
    scratch.run("vvp", &["-n", "sim"]).1
}

#[test]
fn a_default_follows_the_parameters_above_it() {
    // For the first a formula is found, and the second needs a table.
    for (default, values) in [("n / 2", "1 2 4"), ("n * n % 7", "2 2 1")] {
        let verilog = verilog_of(&format!(
            "fn f(n: int): int = {default}
            module m {{ param N = 4 in {{3, 4, 8}} param K = f(N) in 0..N output y: u4 }}
            m == y:[true, true, y = K] ⊑ \"Blocking Assignment\" y := K;"
        ));
        let bench = "wire [3:0] a, b, c; m #(.N(3)) u(a); m v(b); m #(.N(8)) w(c);
            initial #1 $display(\"%0d %0d %0d\", a, b, c);";
        assert_eq!(printed(&verilog, bench).trim(), values, "{verilog}");
    }
}

#[test]
fn a_plain_parameter_gives_way_to_a_field_of_a_port() {
    let verilog = verilog_of(
        "struct R { b: u2 }
        module m { param N = 2 in {2, 3} param a_b = N * N input a: R output y: uint<a_b> }
        m == y:[true, true, y = a.b] ⊑ \"Blocking Assignment\" y := a.b;",
    );
    let bench = "wire [8:0] y; m #(.N(3)) u(.a_b(2'd2), .y(y)); initial #1 $display(\"%b\", y);";
    assert_eq!(printed(&verilog, bench).trim(), "000000010", "{verilog}");
}

#[test]
fn each_array_of_a_step_has_its_own_loop_and_wires() {
    // `a` with `b_q` meets `a_b` with `q`, and the wire for `d` meets the output `in_d`.
    let verilog = verilog_of(
        "module p { input d: bit output b_q, in_d: bit }
        p == b_q, in_d:[true, true, b_q = ¬d ∧ in_d = d]
        ⊑ \"Blocking Assignment\" b_q, in_d := ¬d, d;
        module r { input d: bit output q: bit }
        r == q:[true, true, q = d] ⊑ \"Blocking Assignment\" q := d;
        module m { param N = 2 in {2, 3} input s, t: uint<N> output x, y, z: uint<N> output w: bit }
        m == x, y, z, w:[true, x = ~(s & t) ∧ y = s & t ∧ z = s ∧ w = t[0], false] | true
        ⊑ \"Instantiation\"
          instance a[i in 0..N]: p(d == (s[i] ∧ t[i]), b_q == x[i], in_d == y[i]);
          instance a_b[i in 0..N]: r(d == s[i], q == z[i]);
          instance single: r(d == t[0], q == w);",
    );
    assert_eq!(verilog.matches("genvar").count(), 2, "{verilog}");
    let bench = "wire [2:0] x, y, z; wire w; m #(.N(3)) u(3'b110, 3'b011, x, y, z, w);
        initial #1 $display(\"%b %b %b %b\", x, y, z, w);";
    assert_eq!(printed(&verilog, bench).trim(), "101 010 110 1", "{verilog}");
}

#[test]
fn plain_designs_need_no_branch() {
    let fifo = example("fifo.ref", &[("W", "8 in {1, 8}"), ("DEPTH_BITS", "2 in 1..3")]);
    let arbiter = example("arbiter.ref", &[("N", "4 in 1..5")]);
    for (text, line) in [(fifo, "reg [W-1:0] ring [0:DEPTH-1];"), (arbiter, "ahead <= {N{1'b0}};")]
    {
        let report = verified(&text);
        let export = export(report.verified()).unwrap();
        assert_eq!(export.text.matches("endgenerate").count(), 1, "{}", export.text);
        assert!(export.text.contains(line), "{}", export.text);
        assert_eq!(export.lines.len(), export.text.lines().count());
        let grant = export.text.lines().position(|it| it.contains("assign grant"));
        let source = grant.map(|it| report.span_of(export.lines[it].unwrap()).unwrap());
        assert!(source.is_none_or(|it| text[it.start..it.end].contains("grant := rivals")));
    }
}

#[test]
fn yosys_proves_each_value_of_the_one_text() {
    for_each(&["copies.ref", "nested.ref"], |name| {
        let files =
            formal(verified(&read(&fixture("listed").join(name))).verified()).unwrap().files;
        let scratch = Scratch::with(&Vec::from_iter(files.iter().map(|it| (&*it.0, &*it.1))));
        scratch.quietly("yosys", &["-q", "-s", "prove.ys"]);
        // Neither change touches the default values.
        let wrong = files[0]
            .1
            .replace("i < N;", "i < N && i < 4;")
            .replace("{W{1'b1}}", "(W == 16 ? 0 : {W{1'b1}})");
        scratch.write("design.v", &wrong);
        assert!(!scratch.run("yosys", &["-q", "-s", "prove.ys"]).0);
    });
}

#[test]
fn verilator_keeps_values_apart_under_several_top_modules() {
    let passing = |name: &str, inner: &str, parameter: &str| {
        format!(
            "module {name} {{ param W = {parameter} input a: uint<W> output y: uint<W> }}
            {name} == y:[true, y = a % 16, false] | true
            ⊑ \"Instantiation\" instance u: {inner}(W == W, a == a, y == y);\n"
        )
    };
    let text = "module leaf { param W = 4 in {4, 8} input a: uint<W> output y: uint<W> }
        leaf == y:[true, true, y = a % 16] ⊑ \"Blocking Assignment\" y := if W = 4 then a else a & 15;\n";
    let users =
        [("narrow", "leaf", "4"), ("middle", "leaf", "4 in {4, 8}"), ("wide", "middle", "8")];
    let users = users.map(|(name, inner, parameter)| passing(name, inner, parameter));
    assert_lints(&verilog_of(&(text.to_string() + &users.concat())));
}

#[test]
fn a_part_is_exported_only_if_it_is_proved_for_each_value() {
    let text = "module m { param W = 4 in {4, 8} input a: uint<W> output x, y: uint<W> }
        m == x, y:[true, x = a ∧ y = a, false] | true
        ⊑ \"Bidirectional Composition\" right == x:[true, x = a, false] wrong == y:[true, y = a, false]
        ⊑ \"Iteration\" with event == change(*) x := a;
        ⊑ \"Iteration\" at wrong with event == change(*) y := a % 16;";
    let report = check_with(Engine::Embedded, text, None);
    let verilog = export_partial(&[report.derivations[0].leaves()]).unwrap().text;
    assert!(
        verilog.contains("module m_part_right #(") && verilog.contains("[W-1:0] x"),
        "{verilog}"
    );
    assert!(!verilog.contains("m_part_wrong"), "{verilog}");
}
