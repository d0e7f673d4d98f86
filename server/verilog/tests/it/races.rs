//! No order of events changes what an export computes.
//!
//! Here the inputs whose names start with `c` are clocks, and `boot` gives each latch a first value.

use crate::both::assert_both_simulate;
use crate::source::module;
use crate::support::{Scratch, assert_clean, check_with, seeds, verilog_of};
use num_bigint::BigInt;
use stepwise_logic::Signal;
use stepwise_logic::design::Design;
use stepwise_logic::random::Generator;
use stepwise_prover::Engine;

/// Changes any of the clocks, or any of the other inputs. In a module whose name starts with
/// `all`, it changes any of both.
fn stimulus(
    random: &mut Generator,
    design: &Design,
    inputs: &[&Signal],
    before: &[BigInt],
) -> Vec<BigInt> {
    let (clocks, all) = (random.below(2) == 0, design.interface.name.starts_with("all"));
    let next = inputs.iter().enumerate().map(|(position, input)| {
        match (input.name(), before.get(position)) {
            ("boot", value) => u8::from(value.is_none()).into(),
            (name, Some(value)) if !all && name.starts_with('c') != clocks => value.clone(),
            _ => random.below(1 << input.width()).into(),
        }
    });
    next.collect()
}

fn gated(name: &str) -> String {
    module(
        name,
        "input boot, en, d: bit output q: bit",
        "q | change(boot, en, d) | if boot then q := 0; else if en then q := d;",
    )
}

fn parts() -> String {
    [
        module("flop", "input c, d: bit output q: bit", "q = 0 | posedge(c) | q <== d;"),
        module("gate", "input a, b: bit output y: bit", "y | change(*) | y := a ^ b;"),
        gated("gated"),
    ]
    .concat()
}

fn rings() -> String {
    [
        module("pair", "input a, b: u2 output x, y: u2", "x, y | change(*) | if a = 3 then x := 2; else x := a; y := b;"),
        module("feeds_itself", "input i: u2 output o, w: u2", "o, w | instance u: pair(a == w, b == i, x == o, y == w);"),
        module("deep", "input a, b: u2 output x, y: u2 var t: u2", "x, y, t | change(*) | t := a; x := 0; if t > 1 then x := t; t := b; y := 0; if t < 3 then y := t;"),
        module("around", "input a, b: u2 output x, y: u2", "x, y | instance u: deep(a == a, b == b, x == x, y == y);"),
        module("feeds_deeply", "input i: u2 output o, w: u2", "o, w | instance u: around(a == w + 1, b == i, x == o, y == w);"),
        module(
            "latch_on_a_ring",
            "input boot, en, a: bit output q, x, w: bit",
            "q, x | change(boot, en, a, w) | if boot then q := 0; else if en then q := w; x := a;
             w | change(*) | w := x;",
        ),
    ]
    .concat()
}

fn edges() -> String {
    [
        module(
            "reads_logic",
            "input c, d: bit output g, q: bit",
            "g | change(*) | g := c ∧ d;
             q = 0 | posedge(c) | q <== g;",
        ),
        module(
            "reads_an_instance",
            "input c, d: bit output g, q: bit",
            "g | instance u: gate(a == c, b == d, y == g);
             q | instance v: flop(c == c, d == g, q == q);",
        ),
        module(
            "two_clocks",
            "input c1, c2: bit output p, r: bit",
            "p = 0 | posedge(c1) | p <== c2 ^ p;
             r = 1 | negedge(c2) | r <== c1 ^ p;",
        ),
        module(
            "tied",
            "input c: bit output p, r: bit",
            "p, r | instance u: two_clocks(c1 == c, c2 == c, p == p, r == r);",
        ),
        module(
            "first_level",
            "input c1, c2: bit output p, q, r, s: bit",
            "p = 0 | posedge(c1) | p <== ¬p;
             q = 0 | negedge(c1) | q <== ¬q;
             r = 1 | posedge(c2) | r <== ¬r;
             s = 1 | negedge(c2) | s <== ¬s;",
        ),
    ]
    .concat()
}

fn latches() -> String {
    [
        module(
            "glitching_enable",
            "input boot, a, d: bit output b, e, q: bit",
            "b | change(*) | b := 0; if ¬a then b := 1;
             e | change(*) | e := 0; if b then e := 1;
             q | change(boot, a, e, d) | if boot then q := 0; else if a ∧ e then q := d;",
        ),
        module(
            "glitch_at_a_port",
            "input boot, a, d: bit output b, q: bit",
            "b | change(*) | b := 0; if ¬a then b := 1;
             q | instance u: gated(boot == boot, en == (a ∧ b), d == d, q == q);",
        ),
        module(
            "clock_against_register",
            "input boot, c, d: bit output r, s, q: bit",
            "r = 0 | posedge(c) | r <== ¬r;
             s = 0 | negedge(c) | s <== r;
             q | change(boot, c, r, s, d) | if boot then q := 0; else if c ∧ r = s ∧ ¬r then q := d;",
        ),
        module(
            "chain",
            "input boot, a, b, d: bit output p, q: bit",
            "p | change(boot, a, b) | if boot then p := 0; else if b then p := a;
             q | change(boot, a, p, d) | if boot then q := 0; else if a ≠ p then q := d;",
        ),
        module(
            "all_at_once",
            "input boot, c, d: bit output p, q: bit",
            "p | change(boot, c, d) | if boot then p := 0; else if c then p := d;
             q = 0 | posedge(c) | q <== p;",
        ),
        module(
            "all_inside",
            "input boot, c, d: bit output p, q: bit",
            "p, q | instance u: all_at_once(boot == boot, c == c, d == d, p == p, q == q);",
        ),
        // The second user's edge makes the clock late inside the module that both share.
        module(
            "opens_with_clock",
            "input boot, c, d: bit output p, q: bit",
            "p | change(boot, c, d) | if boot then p := 0; else if c then p := d;
             q = 0 | posedge(c) | q <== ¬q;",
        ),
        module(
            "all_of_one_user",
            "input boot, c, d: bit output p, q: bit",
            "p, q | instance u: opens_with_clock(boot == boot, c == c, d == d, p == p, q == q);",
        ),
        module(
            "another_user",
            "input boot, c, d: bit output p, q, r: bit",
            "p, q | instance u: opens_with_clock(boot == boot, c == c, d == d, p == p, q == q);
             r = 0 | posedge(c) | r <== p;",
        ),
        module(
            "never_opens",
            "input a, d: bit output w, p: bit output q: u2",
            "w | change(*) | w := ¬a;
             p | change(a, w) | if a > 1 then p := w;
             q | change(a, w, d) | q[0] := w;",
        ),
        module("never_opens_alone", "input a: bit output q: u2", "q | change(a) | q[0] := a;"),
        module(
            "reads_a_memory",
            "input boot, c, at, d: bit output q: bit var mem: bit[2]",
            "mem = 0 | posedge(c) | mem[at] <== d;
             q | change(boot, mem, at, d) | if boot then q := 0; else if d then q := mem[at];",
        ),
    ]
    .concat()
}

/// Hazards that neither module shows alone. Each has an inner module of its own, since a shared
/// one would take its form from another user.
fn across_instances() -> String {
    let around_a_latch = |name: &str, declarations: &str, parts: &str, enable: &str| {
        let instance = format!(
            "q | instance u: {name}_latch(boot == boot, en == ({enable}), d == d, q == q);"
        );
        gated(&format!("{name}_latch"))
            + &module(name, declarations, &format!("{parts}\n{instance}"))
    };
    [
        around_a_latch(
            "slow_enable",
            "input boot, a, d: bit output b, e, q: bit",
            "b | change(*) | b := 0; if ¬a then b := 1;
             e | change(*) | e := 0; if b then e := 1;",
            "e",
        ),
        around_a_latch(
            "after_registers",
            "input boot, c, d: bit output r, s, q: bit",
            "r = 0 | posedge(c) | r <== ¬r;
             s = 0 | negedge(c) | s <== r;",
            "c ∧ r = s ∧ ¬r",
        ),
        around_a_latch(
            "after_a_latch",
            "input boot, a, b, d: bit output p, q: bit",
            "p | change(boot, a, b) | if boot then p := 0; else if b then p := a;",
            "a ≠ p",
        ),
        module(
            "shows_its_clock",
            "input c, d: bit output g, q: bit",
            "g | change(*) | g := c ∧ d;
             q = 0 | posedge(c) | q <== ¬q;",
        ),
        module(
            "reads_an_inner_clock",
            "input c, d: bit output g, q, r: bit",
            "g, q | instance u: shows_its_clock(c == c, d == d, g == g, q == q);
             r = 0 | posedge(c) | r <== g;",
        ),
    ]
    .concat()
}

/// Logic, registers, latches and instances of the `earlier` modules, wired at random with no loop.
/// Neighbours share a process, and the nodes are then dealt out so that processes read each other.
fn network(random: &mut Generator, name: &str, earlier: &[String]) -> String {
    let mut readable: Vec<String> = ["c1", "c2", "a", "b"].map(String::from).into();
    let (mut parts, mut shared) =
        (Vec::new(), [(); 4].map(|()| (Vec::new(), String::new(), Vec::new())));
    let nodes = ["n0", "n1", "n2", "n3", "y", "z"];
    let mut rest = &nodes[..];
    while let [node, later @ ..] = rest {
        let mut pick = |among: &[String]| among[random.below(among.len() as u32) as usize].clone();
        let [p, q, r] = [(); 3].map(|()| pick(&readable));
        let [c1, c2] = [(); 2].map(|()| pick(&readable[..2]));
        let operator = pick(&["∧", "∨", "≠", "="].map(String::from));
        let any = pick(&[&readable[..], &nodes.map(String::from)].concat());
        let (kind, group) = (random.below(7), random.below(2) as usize);
        let mut taken = 1;
        match (kind, later) {
            (0 | 1, [second, ..]) if !earlier.is_empty() => {
                let inner = &earlier[random.below(earlier.len() as u32) as usize];
                parts.push(format!("{node}, {second} | instance u{node}: {inner}(boot == boot, c1 == {c1}, c2 == {c2}, a == {p}, b == ({q} {operator} {r}), y == {node}, z == {second});"));
                taken = 2;
            }
            (2, _) => {
                let edge = ["posedge", "negedge"][group];
                parts.push(format!(
                    "{node} = {} | {edge}({c1}) | {node} <== {any} {operator} ¬{q};",
                    random.below(2)
                ));
            }
            _ => {
                let is_latch = matches!(kind, 3 | 4);
                let (drives, code, reads) = &mut shared[group + 2 * usize::from(is_latch)];
                // A latch cannot read what another of its own process holds.
                let is_held = |it: &String| is_latch && drives.contains(&it.as_str());
                let [p, q, r] = [p, q, r].map(|it| if is_held(&it) { "a".into() } else { it });
                drives.push(*node);
                *code += &match is_latch {
                    true => format!(
                        " if boot then {node} := 0; else if {p} {operator} {q} then {node} := {r};"
                    ),
                    false => format!(" {node} := {r}; if {p} {operator} {q} then {node} := ¬{r};"),
                };
                reads.extend([p, q, r]);
            }
        }
        readable.extend(rest[..taken].iter().map(|it| it.to_string()));
        rest = &rest[taken..];
    }
    for (group, (drives, code, mut reads)) in
        shared.into_iter().enumerate().filter(|it| !it.1.0.is_empty())
    {
        reads.retain(|it| !drives.contains(&it.as_str()));
        reads.push("boot".into());
        let events = if group < 2 { "*".into() } else { reads.join(", ") };
        parts.push(format!("{} | change({events}) |{code}", drives.join(", ")));
    }
    module(
        name,
        "input boot, c1, c2, a, b: bit output y, z: bit var n0, n1, n2, n3: bit",
        &parts.join("\n"),
    )
}

fn networks(seed: u64) -> String {
    let (mut random, mut text) = (Generator::new(seed), String::new());
    for family in 0..6 {
        let names: Vec<String> = (0..3).map(|level| format!("net_{family}_{level}")).collect();
        text.extend((0..3).map(|level| network(&mut random, &names[level], &names[..level])));
    }
    text
}

#[test]
fn each_hazard_and_random_networks_simulate_as_proved() {
    for seed in seeds(1) {
        let hazards =
            if seed == 0 { parts() + &rings() + &edges() + &latches() } else { String::new() };
        assert_clean(&assert_both_simulate(&(hazards + &networks(seed)), 200, &stimulus), true);
    }
}

#[test]
fn hazards_across_instances_simulate_as_proved() {
    assert_clean(&assert_both_simulate(&across_instances(), 400, &stimulus), true);
}

#[test]
fn chains_of_latches_and_registers_simulate_as_proved() {
    let row = |name: &str, instance: &str| {
        format!(
            r#"module {name} {{ input boot, c, d: bit output q: bit[4] }} {name} == q:[true, true, false] | true
            ⊑ "Instantiation" instance u[i in 0..4]: {instance};"#
        )
    };
    let text = [
        module(
            "gate",
            "input boot, e, d: bit output q: bit",
            "q | change(boot, e, d) | if boot then q := 0; else if e then q := d;",
        ),
        module("flop", "input c, d: bit output q: bit", "q = 0 | posedge(c) | q <== d;"),
        row(
            "gates",
            "gate(boot == boot, e == (c = i % 2), d == (if i = 3 then d else ¬q[i + 1]), q == q[i])",
        ),
        row("edges", "flop(c == c, d == (if i = 0 then d ^ boot else q[i - 1]), q == q[i])"),
        module(
            "through_a_latch",
            "input boot, c, d: bit output q: u3 output held: bit",
            "q | change(*) | q := {held ^ d, c, d};
             held | change(boot, q) | if boot then held := 0; else if q[1] then held := q[0];",
        ),
    ];
    assert_clean(&assert_both_simulate(&text.join("\n"), 200, &stimulus), true);
}

/// A block's list of events cannot name a word whose address is the block's own variable.
#[test]
fn a_latch_may_read_an_array_in_a_loop() {
    let text = module(
        "m",
        "input boot, c, d: bit input at: u6 output q: u7 var mem: bit[64]",
        "mem = 0 | posedge(c) | mem[at] <== d;
         q | change(boot, mem, d) | if boot then q := 0; else if d then q := sum i in 0..64 • mem[i];",
    );
    assert_clean(&assert_both_simulate(&text, 100, &stimulus), true);
}

/// There the value in a declaration is no event.
#[test]
fn the_first_edge_counts_in_systemverilog() {
    let bench = "module top; reg c = 0, d = 1; wire q; flop u(c, d, q);
        initial begin #1 c = 1; #1 $display(q); end endmodule";
    let scratch = Scratch::with(&[("design.v", &verilog_of(&parts())), ("bench.v", bench)]);
    scratch.quietly("iverilog", &["-g2012", "-s", "top", "-o", "sim", "bench.v", "design.v"]);
    assert_eq!(scratch.run("vvp", &["-n", "sim"]).1, "1\n");
}

/// Verilator 5.052 starts each input at 0, and sees an edge in a first level of 1.
#[test]
fn a_first_level_is_no_edge_without_x() {
    let text = module("flip", "input c: bit output q: bit", "q = 0 | posedge(c) | q <== ¬q;");
    let bench = "module top; reg c; wire q; flip u(c, q);
        initial begin c = 1; #1 $write(q); c = 0; #1 c = 1; #1 $display(q); $finish; end endmodule";
    let scratch = Scratch::with(&[("design.v", &verilog_of(&text)), ("bench.v", bench)]);
    let unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let files = ["--binary", "-Wno-fatal", "--top", "top", "bench.v", "design.v"];
    let (is_built, log) = scratch.run("verilator", &[&files[..], &unoptimised].concat());
    assert!(is_built, "{log}");
    assert_eq!(scratch.run("obj_dir/Vtop", &[]).1.lines().next(), Some("01"));
}

#[test]
fn a_latch_whose_inputs_come_to_a_constant_draws_no_warning() {
    let parts = "w | change(*) | w := c - c;
        q | change(w) | if w = 0 then q := w + 1;";
    assert_clean(&verilog_of(&module("m", "input c: u4 output w, q: u4", parts)), true);
}

#[test]
fn leading_zeros_do_not_wait_for_a_register() {
    for code in ["y := r; y := y >> 1; y := r;", "y := r + 2; y := 1;"] {
        let parts = format!("r | | r <== d;\n y | change(*) | {code}");
        let text = module("m", "clock clk input d: bit output y: u2 var r: bit", &parts);
        let bench =
            "module top; wire [1:0] y; m u(1'b0, 1'b0, y); initial #1 $display(y[1]); endmodule";
        let scratch = Scratch::with(&[("design.v", &verilog_of(&text)), ("bench.v", bench)]);
        scratch.quietly("iverilog", &["-g2005", "-s", "top", "-o", "sim", "bench.v", "design.v"]);
        assert_eq!(scratch.run("vvp", &["-n", "sim"]).1, "0\n", "{}", scratch.read("design.v"));
    }
}

#[test]
fn a_constant_does_not_wait_for_a_register() {
    let declarations = "clock clk input d: u4 output r, f: u4 output g: u8";
    let parts = "r | | r <== d;\n f, g | change(*) | f := 0; f := r; g[3:0] := r; g[7:4] := 12;";
    let verilog = verilog_of(&module("m", declarations, parts));
    assert_clean(&verilog, false);
    let bench = "module top; wire [7:0] g; m u(.g(g)); initial #1 $display(\"%h\", g); endmodule";
    let scratch = Scratch::with(&[("design.v", &verilog), ("bench.v", bench)]);
    scratch.quietly("iverilog", &["-g2005", "-s", "top", "-o", "sim", "bench.v", "design.v"]);
    assert_eq!(scratch.run("vvp", &["-n", "sim"]).1, "cx\n");
}

/// The argument needs every edge to come straight from an input.
#[test]
fn a_clock_is_always_an_input() {
    for clock in ["(c ∧ d)", "¬c", "g", "0", "wide"] {
        let parts = format!(
            "g | change(*) | g := c;\n q | instance u: flop(c == {clock}, d == d, q == q);"
        );
        let text =
            self::parts() + &module("m", "input c, d: bit input wide: u2 output g, q: bit", &parts);
        let report = check_with(Engine::Embedded, &text, None);
        assert!(
            report.errors().any(|it| it.message.contains("must be bound to an input")),
            "{clock}"
        );
    }
}
