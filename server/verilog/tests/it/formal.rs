//! Yosys proves the exports against their specifications, and refutes broken ones.

use crate::gallery;
use crate::support::{Scratch, fixture, for_each, repository, sources, verified, verified_file};
use std::path::Path;
use stepwise_verilog::{Formal, export, formal, is_ours};

fn folder(formal: &Formal) -> Scratch {
    Scratch::with(&formal.files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>())
}

fn prove(scratch: &Scratch) -> (bool, String) {
    scratch.run("yosys", &["-q", "-s", "prove.ys"])
}

/// The proof succeeds, by induction, and then notices a change.
fn assert_notices(formal: &Formal, from: &str, to: &str) {
    let scratch = folder(formal);
    assert_eq!(prove(&scratch), (true, String::new()));
    assert_refutes(&scratch, from, to);
}

/// The proof fails once `from` becomes `to` in the Verilog.
fn assert_refutes(scratch: &Scratch, from: &str, to: &str) {
    let verilog = scratch.read("design.v");
    let (header, code) = verilog.split_at(verilog.find("\nmodule").unwrap());
    assert!(code.contains(from), "{verilog}");
    scratch.write("design.v", &format!("{header}{}", code.replace(from, to)));
    let (success, output) = prove(scratch);
    assert!(!success && output.contains("proof did fail"), "{output}");
}

/// Yosys proves every module of the file. Gives what it says of the proof's limits.
fn assert_proved(path: &Path) -> String {
    let report = verified_file(path);
    let formal = formal(report.verified()).unwrap();
    assert_eq!(formal.files[0], ("design.v".into(), export(report.verified()).unwrap().text));
    assert!(formal.files.iter().all(|(_, text)| is_ours(text)));
    let (success, output) = prove(&folder(&formal));
    assert!(success, "{output}");
    assert_eq!(output.lines().collect::<Vec<_>>(), formal.remarks[1..]);
    output
}

#[test]
fn yosys_proves_the_cases() {
    let paths = [sources(&repository().join("tests/cases/valid")), sources(&fixture(""))].concat();
    for_each(&paths, |path| {
        let limits = assert_proved(path);
        assert_eq!(limits.contains("BOUNDED"), path.ends_with("paper_euclid2.ref"), "{limits}");
    });
}

/// The one proof that takes a minute is left to `examples/measure prove`.
#[test]
fn yosys_proves_the_benchmark_by_induction() {
    let mut paths = sources(&repository().join("examples/verilog-eval"));
    paths.retain(|path| !path.ends_with("Prob144_conwaylife.ref"));
    for_each(&paths, |path| assert_eq!(assert_proved(path), ""));
}

/// At 8 bits, these are too hard for the SAT solver in Yosys.
const PROVED_NARROWER: [&str; 2] = ["gcd.ref", "multiplier.ref"];

#[test]
fn yosys_proves_the_gallery_by_induction() {
    let gallery = gallery::small();
    let mut paths = sources(gallery);
    paths.retain(|path| path.parent() == Some(gallery));
    paths.retain(|path| !PROVED_NARROWER.iter().any(|name| path.ends_with(name)));
    for_each(&paths, |path| assert_eq!(assert_proved(path), ""));
}

#[test]
fn yosys_proves_the_rest_of_the_gallery_at_5_bits() {
    for_each(&PROVED_NARROWER, |name| {
        let text = std::fs::read_to_string(gallery::small().join(name)).unwrap();
        let report = verified(&text.replace("param W = 8", "param W = 5"));
        assert_eq!(prove(&folder(&formal(report.verified()).unwrap())), (true, String::new()));
    });
}

#[test]
fn yosys_refutes_a_broken_gallery() {
    let faults = [
        ("arbiter.ref", "ahead <= (-grant) ^ grant", "ahead <= 4'd0"),
        ("arbiter.ref", "rivals & (-rivals)", "rivals"),
        ("divider.ref", "trial >= 10'sd0", "trial > 10'sd0"),
        ("divider.ref", "left <= left - 4'd1", "left <= left"),
        ("fifo.ref", "push && !full", "push"),
        ("fifo.ref", "ring[read_at[2:0]]", "ring[write_at[2:0]]"),
        ("filter.ref", "out_valid && !out_ready", "1'b0"),
        ("gcd.ref", "result = x | y", "result = x"),
        ("multiplier.ref", "addend <= a", "addend <= b"),
        ("pipeline.ref", "ex_b <= ex_out", "ex_b <= file[rs2]"),
        ("secded.ref", "13'd1 << suspect", "13'd0"),
        ("skid_buffer.ref", "out_data <= skid", "out_data <= in_data"),
        ("sorter.ref", "high = a;", "high = b;"),
        ("uart_tx.ref", "tick != BIT_TIME - 7'd1", "tick != 7'd2"),
    ];
    for_each(&faults, |(name, from, to)| {
        let report = verified_file(&gallery::small().join(name));
        assert_refutes(&folder(&formal(report.verified()).unwrap()), from, to);
    });
}

#[test]
fn yosys_refutes_broken_exports() {
    let case = |name: &str| repository().join("tests/cases/valid").join(name);
    let faults = [
        (case("counter_ascii.ref"), "4'd9", "4'd10"),
        (case("counter_ascii.ref"), "if (reset)", "if (reset && en)"),
        (case("bounded_response.ref"), "ack <= req", "ack <= req && !ack"),
        (case("divide_by_1000.ref"), "10'd999", "10'd998"),
        (case("environment.ref"), "- {2'b0, pop}", ""),
        (case("ghost_one_hot.ref"), "hot[1];", "hot[2];"),
        (case("local_variable.ref"), "total[8:1]", "total[7:0]"),
        (case("mealy_piping.ref"), " or negedge aresetn", ""),
        (case("memory_parallel.ref"), "mem[waddr]", "mem[raddr]"),
        (case("paper_oscillator.ref"), "initial Q = 1'b0;", ""),
        (case("sort2_procedure.ref"), ">=", "<="),
        (fixture("events.ref"), "negedge clk", "posedge clk"),
        (fixture("hierarchy.ref"), "a + b", "a | b"),
    ];
    for_each(&faults, |(path, from, to)| {
        assert_notices(&formal(verified_file(path).verified()).unwrap(), from, to)
    });
}

/// `q` follows `d` one frame later, which meets each clause. Without that, none holds.
#[test]
fn each_operator_is_monitored() {
    let clauses = [
        ("d ⇒ F[1,3] q", "true"),
        ("G[0,2] d ⇒ G[1,3] q", "true"),
        ("(d U[1,3] ¬d) ⇒ X (q U[1,3] ¬q)", "true"),
        ("O[1,1] d ⇒ q", "true"),
        ("T ≥ 3 ∧ H[1,3] d ⇒ H[0,2] q", "true"),
        ("(d S[1,2] ¬d) ⇒ X (q S[1,2] ¬q)", "true"),
        ("H d ∧ T > 0 ⇒ q", "true"),
        ("(d S (d ∧ T % 3 = 0)) ⇒ X q", "true"),
        ("T / 4 % 3 = 1 ∧ d ⇒ X q", "true"),
        ("T = 1 ⇒ q = init(d)", "true"),
        ("T > 0 ⇒ q", "d"),
        ("T > 1 ⇒ q ≠ Y q", "X d ≠ d"),
    ];
    for_each(&clauses, |(dur, env)| {
        let text = format!(
            "module m {{ clock clk reset rst input d: bit output q: bit }}
             m == q:[true, {dur}, false] | {env}
             ⊑ \"Initialization\" with q == 0
             ⊑ \"Strengthen During\" with dur == (q = Y(d, 0))
             ⊑ \"Iteration\" with inv == (q = Y(d, 0))
             ⊑ \"Non-Blocking Assignment\" q <== d;"
        );
        assert_notices(&formal(verified(&text).verified()).unwrap(), "q <= d", "q <= 1'b0");
    });
}

#[test]
fn what_cannot_be_expressed_is_named() {
    let module = |post: &str| {
        let text = format!(
            "fn down(n: u8): u2 decreases n = if n = 0 then 0 else down(n - 1)
             module m {{ input a: u8 output y: u2 }}
             m == y:[true, true, {post}]
             ⊑ \"Blocking Assignment\" y := 0;"
        );
        formal(verified(&text).verified()).unwrap()
    };
    for (post, passes) in [("y = 0 ∧ (y = 0 ∨ y = down(a))", true), ("y = 0 ∨ y = down(a)", false)]
    {
        let formal = module(post);
        let (success, output) = prove(&folder(&formal));
        assert_eq!(success, passes, "{output}");
        assert!(output.contains("NOT PROVED: it calls a recursive function"), "{output}");
        assert!(formal.remarks.iter().any(|it| it.contains("NOT PROVED")));
    }
}

/// The instance has no reset, so its invariant and its ghost count from power-up.
#[test]
fn an_instance_keeps_its_power_up_values() {
    let report = verified(
        "module digit { clock clk input up: bit output q: u4 var n: u4 ghost g: u4 init 3 next if up then (g + 1) % 10 else g }
         digit == q, n:[true, q < 10, false] | true
         ⊑ \"Initialization\" with q == 3, n == 3
         ⊑ \"Iteration\" with inv == (g < 10 ∧ q = g ∧ n = g)
           if up then { q <== (n + 1) % 10; n <== (q + 1) % 10; }
         module m { clock clk reset rst input up: bit output q: u4 }
         m == q:[true, q < 10, false] | true
         ⊑ \"Instantiation\" instance u: digit(up == up, q == q);",
    );
    let formal = formal(report.verified()).unwrap();
    assert_notices(&formal, "q = 4'd3", "q = 4'd12");
}

/// Only the invariant, which reads a ghost, tells the induction that the two counters agree.
#[test]
fn an_instance_without_a_reset_keeps_its_lemmas() {
    let report = verified(
        "module twins { clock clk output q: bit var a, b: u8 ghost g: u8 init 0 next u8(g + 1) }
         twins == q, a, b:[true, ¬q, false] | true
         ⊑ \"Initialization\" with q == 0, a == 0, b == 0
         ⊑ \"Iteration\" with inv == (¬q ∧ a = g ∧ b = g)
           a <== a + 1; b <== b + 1; q <== a = 200 ∧ b ≠ 200;
         module m { clock clk reset rst output q: bit }
         m == q:[true, ¬q, false] | true
         ⊑ \"Instantiation\" instance u: twins(q == q);",
    );
    assert_notices(&formal(report.verified()).unwrap(), "b + 8'd1", "b + 8'd2");
}

#[test]
fn a_table_needs_no_register() {
    let report = verified(
        "module m { clock clk reset rst input a: u4 output q: u8 var rom: u8[16] }
         m == q, rom:[true, X q = a * a, false] | true
         ⊑ \"Initialization\" with rom == (array i in 0..16 • u8(i * i))
         ⊑ \"Iteration\" with inv == (∀ i in 0..16 • rom[i] = i * i)
           q <== rom[a];",
    );
    assert_notices(&formal(report.verified()).unwrap(), "8'h19", "8'h18");
}

/// The instance has no reset and no first values, so its ghosts start again with those around it.
#[test]
fn an_instance_without_first_values_starts_with_each_run() {
    let report = verified(
        "module ram { clock clk input we: bit input a, w: u2 input d: u4 output q: u4
           ghost v: u4 init 0 next if we ∧ a = w then d else v
           ghost k: bit init 0 next k ∨ we ∧ a = w }
         ram == q:[true, k ∧ a = w ⇒ X q = v, false] | X w = w
         ⊑ \"Introduce Variable\" with mem: u4[4]
         ⊑ \"Iteration\" with inv == (k ⇒ mem[w] = v)
           q <== mem[a]; if we then mem[a] <== d;
         module m { clock clk reset rst input we: bit input a: u2 input d: u4 output y: u4
           ghost v: u4 init 0 next if we ∧ a = 1 then d else v
           ghost k: bit init 0 next k ∨ we ∧ a = 1 }
         m == y:[true, k ∧ a = 1 ⇒ X y = v, false] | true
         ⊑ \"Instantiation\" with inv == (u_k = k ∧ u_v = v)
           instance u: ram(we == we, a == a, w == 1, d == d, q == y);",
    );
    assert_notices(&formal(report.verified()).unwrap(), ".we(we)", ".we(1'b0)");
}

#[test]
fn a_pin_that_is_not_driven_has_any_value() {
    let report = verified_file(&repository().join("tests/cases/language/open_drain_pin.ref"));
    let formal = formal(report.verified()).unwrap();
    for level in ["1'b0", "!pull"] {
        assert_notices(&formal, "level = sda;", &format!("level = {level};"));
    }
}

#[test]
fn yosys_tries_each_value_of_a_ghost_and_the_cycle_before_the_run() {
    let formal = formal(verified_file(&fixture("starts.ref")).verified()).unwrap();
    assert_notices(&formal, "q <= mem[addr];", "q <= addr == 2'd3 ? 4'd0 : mem[addr];");
    assert_refutes(&folder(&formal), "q <= seed;", "q <= seed | 4'd1;");
}

/// The FIFO, also inside `link`, has four words of two bits here: Yosys's solver is slow with more.
fn on_several_clocks(name: &str, resets: &str) -> Formal {
    let read = |name: &str| {
        let text =
            std::fs::read_to_string(repository().join("examples/clocks").join(name)).unwrap();
        text.replace("DEPTH_BITS = 4", "DEPTH_BITS = 2")
            .replace("W = 32", "W = 2")
            .replace(" async", resets)
    };
    let scratch =
        Scratch::with(&[("two_clock_fifo.ref", &read("two_clock_fifo.ref")), (name, &read(name))]);
    formal(verified_file(&scratch.path(name)).verified()).unwrap()
}

#[test]
fn yosys_proves_several_clocks_and_refutes_a_wrong_export() {
    let faults: [(&str, &[(&str, &str)]); 5] = [
        ("divide_by_three.ref", &[("negedge clk", "posedge clk")]),
        ("pulse_sync.ref", &[("posedge bclk", "posedge aclk"), ("posedge aclk", "negedge aclk")]),
        ("handshake.ref", &[("posedge bclk", "posedge aclk")]),
        (
            "two_clock_fifo.ref",
            &[("posedge rclk or posedge rrst", "posedge rclk"), ("w2 <= w1", "w2 <= write_at")],
        ),
        ("link.ref", &[(".clk(bclk)", ".clk(aclk)")]),
    ];
    assert_eq!(sources(&repository().join("examples/clocks")).len(), faults.len());
    for_each(&faults, |(name, faults)| {
        let formal = on_several_clocks(name, " async");
        let (success, output) = prove(&folder(&formal));
        assert!(success, "{output}");
        assert!(
            !output.is_empty()
                && output.lines().all(|it| it.ends_with("no bit that is caught while it changes.")),
            "{output}"
        );
        faults.iter().for_each(|(from, to)| assert_refutes(&folder(&formal), from, to));
    });
}

#[test]
fn yosys_proves_several_clocks_with_synchronous_resets() {
    for_each(&["divide_by_three.ref", "pulse_sync.ref", "link.ref"], |name| {
        let (success, output) = prove(&folder(&on_several_clocks(name, " low")));
        assert!(success, "{output}");
    });
}
