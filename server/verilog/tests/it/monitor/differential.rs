//! Both monitors agree with the evaluator on each clause, in each frame of random runs.

use super::oracle::{self, Frame, Verdict};
use super::{checker_of, specifications, specifications_at, subject};
use crate::support::{Scratch, for_each, repository, seeds, sources};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_logic::design::Contract;
use stepwise_logic::random::Generator;
use stepwise_logic::{Clock, Expr, Ghost, Holds, Interface, Kind, Reset, Role, Signal, Type};
use stepwise_verilog::monitor::{self, Input, Monitor, Source};

const FRAMES: usize = 120;

fn literal(value: &BigInt, width: u32) -> String {
    format!("{width}'h{:x}", Type::unsigned(width).cut(value))
}

/// What a frame gives an input, unless that is a clock.
fn value(interface: &Interface, input: &Input, frame: &Frame) -> Option<String> {
    Some(match &input.source {
        Source::Signal(it) | Source::Free(it) => literal(&frame.values[it], input.width),
        Source::Unknown(previous) => {
            let width = previous.range().unwrap().width();
            format!("{{{}{{{}}}}}", input.width / width, literal(&frame.unknown, width))
        }
        Source::Control(name) => {
            let mut resets = interface.each_clock().into_iter().enumerate();
            let (clock, low) =
                resets.find_map(|(at, it)| Some((at, it.1.filter(|it| it.name == *name)?.low)))?;
            u8::from(frame.held[clock] != low).to_string()
        }
        Source::Step => return None,
    })
}

/// Prints a line for each frame: what the monitor for proofs says in it, and the checker after it.
fn bench(interface: &Interface, proof: &Monitor, frames: &[Frame]) -> String {
    let (clocks, mut text) = (interface.each_clock(), String::from("module bench;\n"));
    let has_twin =
        |clock: usize| !interface.clocks.is_empty() && interface.clocks.twin(clock).is_some();
    let pin = |clock: usize| {
        let source = if has_twin(clock) { interface.clocks.source(clock) } else { clock };
        proof
            .inputs
            .iter()
            .find(|it| it.source == Source::Control(clocks[source].0.name.clone()))
            .unwrap()
    };
    let idle = |clock: usize| u8::from(clocks[clock].0.negedge && !has_twin(clock));
    let (mut to_proof, mut to_checker) = (Vec::new(), Vec::new());
    for input @ Input { name, width, source } in &proof.inputs {
        let clock = (0..clocks.len()).find(|it| pin(*it).name == *name);
        let first =
            value(interface, input, &frames[0]).filter(|_| !matches!(source, Source::Control(_)));
        // An asynchronous reset acts on its edge.
        let first = first.unwrap_or_else(|| match (clock, source) {
            (Some(clock), _) => idle(clock).to_string(),
            (_, Source::Step) => "0".into(),
            _ => value(
                interface,
                input,
                &Frame { held: vec![false; clocks.len()], ..Frame::default() },
            )
            .unwrap(),
        });
        text += &format!("reg [{}:0] {name} = {first};\n", width - 1);
        to_proof.push(format!(".{name}({name})"));
        match source {
            Source::Step if clocks.is_empty() => to_checker.push(format!(".sample({name})")),
            Source::Step | Source::Unknown(_) => {}
            Source::Signal(it) if it.role() == Role::Timing => {}
            _ => to_checker.push(format!(".{name}({name})")),
        }
    }
    text += &format!("for_proof proof({});\n", to_proof.join(", "));
    text +=
        &format!("{} #(.FATAL(0)) beside({});\ninitial begin\n", proof.name, to_checker.join(", "));
    let show = |instance: &str, names: Vec<&str>| {
        let names = Vec::from_iter(names.iter().map(|it| format!("{instance}.{it}")));
        format!("$display(\"{instance} %b\", {{{}}});", names.join(", "))
    };
    let clauses = || proof.clauses.iter().map(|it| &*it.holds);
    let of_proof =
        [&*proof.running, &proof.starts, &proof.assumption_broken, &proof.promise_broken];
    let of_checker = ["checking", "assumption_broken", "promise_broken"];
    let step = proof.inputs.iter().find(|it| it.source == Source::Step);
    for frame in frames {
        text += "#1;\n";
        for input in &proof.inputs {
            text.extend(
                value(interface, input, frame).map(|it| format!("{} = {it};\n", input.name)),
            );
        }
        text += &format!("#1 {}\n", show("proof", of_proof.into_iter().chain(clauses()).collect()));
        let ticking = || (0..clocks.len()).filter(|it| frame.edges[*it]);
        text.extend(ticking().map(pin).chain(step).map(|it| format!("{0} = !{0};\n", it.name)));
        text +=
            &format!("#1 {}\n", show("beside", of_checker.into_iter().chain(clauses()).collect()));
        let returning = ticking().filter(|it| !has_twin(*it)).map(pin).chain(step);
        text.extend(returning.map(|it| format!("{0} = !{0};\n", it.name)));
    }
    text + "end\nendmodule\n"
}

fn has_unknown(expr: &Expr) -> bool {
    expr.find(|it| matches!(it.kind(), Kind::Previous { first: None, .. }) && *it.ty() != Type::BIT)
        .is_some()
}

/// Gives the monitor for proofs, and in how many frames a promise was broken.
fn assert_agrees(interface: &Interface, contract: &Contract, seed: u64) -> (Monitor, usize) {
    let proof = monitor::for_proof(interface, contract);
    let checker = monitor::checker(&[vec![subject(interface, contract)]]);
    let frames = oracle::frames(interface, &mut Generator::new(seed), FRAMES);
    let scratch = Scratch::with(&[
        ("proof.v", &proof.text.replace(&format!("module {} ", proof.name), "module for_proof ")),
        ("checker.v", &checker.text),
        ("bench.v", &bench(interface, &proof, &frames)),
    ]);
    scratch.quietly("iverilog", &["-g2005", "-o", "sim", "bench.v", "proof.v", "checker.v"]);
    let (_, output) = scratch.run("vvp", &["-n", "sim"]);
    let lines = |lead: &str| Vec::from_iter(output.lines().filter_map(|it| it.strip_prefix(lead)));
    let bits =
        |bits: Vec<bool>| String::from_iter(bits.into_iter().map(|it| if it { '1' } else { '0' }));
    let broken = |holds: &[bool], side| {
        proof.clauses.iter().zip(holds).any(|(it, holds)| it.is_assumption == side && !holds)
    };

    let (exact, mut caught) = (oracle::verdicts(interface, &proof.clauses, &frames, true), 0);
    assert_eq!((lines("proof ").len(), lines("beside ").len()), (FRAMES, FRAMES));
    for (now, (Verdict { time, holds, is_excused }, line)) in
        exact.iter().zip(lines("proof ")).enumerate()
    {
        let summary = [
            time.is_some(),
            *time == Some(0),
            broken(holds, true),
            broken(holds, false) && !is_excused,
        ];
        caught += usize::from(summary[3]);
        assert_eq!(
            line,
            bits([&summary[..], holds].concat()),
            "for proofs, in frame {now}: {contract:?}"
        );
    }
    let is_lenient = contract.env.iter().any(has_unknown);
    let simulated = oracle::verdicts(interface, &proof.clauses, &frames, false);
    for (now, (Verdict { time, holds, is_excused }, line)) in
        simulated.iter().zip(lines("beside ")).enumerate()
    {
        let resets =
            interface.has_reset() && simulated.get(now + 1).is_some_and(|it| it.time == Some(0));
        let held = frames[now]
            .held
            .iter()
            .zip(interface.each_clock())
            .all(|(held, it)| *held || it.1.is_none());
        let is_waived = |is_assumption| if is_assumption { resets && held } else { *is_excused };
        let shown = Vec::from_iter(
            proof
                .clauses
                .iter()
                .zip(holds)
                .map(|(it, holds)| *holds || is_waived(it.is_assumption)),
        );
        let expected = bits(
            [&[time.is_some(), broken(&shown, true), broken(&shown, false)][..], &shown].concat(),
        );
        if is_lenient {
            let mut each = proof.clauses.iter().zip(holds).zip(line[3..].chars());
            assert!(
                each.all(|((_, holds), it)| it == '1' || !holds),
                "a false alarm in frame {now}: {contract:?}"
            );
        } else if now + 1 < FRAMES && checker.left_out.len() == proof.left_out.len() {
            assert_eq!(line, expected, "beside a design, in frame {now}: {contract:?}");
        }
    }
    (proof, caught)
}

fn random_specification(seed: u64) -> (Interface, Contract) {
    let mut random = Generator::new(seed);
    let own = |it: Signal| {
        Signal::new(
            it.name(),
            it.ty().clone(),
            if it.name() < "c" { Role::Input } else { Role::Output },
        )
    };
    let signals = Vec::from_iter(random.signals(4).into_iter().map(own));
    let clock =
        (random.below(6) > 0).then(|| Clock { name: "clk".into(), negedge: random.below(4) == 0 });
    let reset =
        Reset { name: "rst".into(), asynchronous: random.below(2) == 0, low: random.below(2) == 0 };
    let reset = Some(reset).filter(|_| clock.is_some() && random.below(5) > 0);
    let controls = clock.iter().map(|it| &*it.name).chain(reset.iter().map(|it| &*it.name));
    let ports = controls.chain(signals.iter().map(Signal::name)).map(String::from).collect();
    let any = vec![Signal::new("k", Type::unsigned(3), Role::Any)];
    let mut interface =
        Interface { name: "m".into(), clock, reset, signals, ports, any, ..Interface::default() };

    let words = Type::Array { element: Arc::new(Type::unsigned(4)), length: 17 };
    let ghosts = [Signal::new("g", random.ty(), Role::Ghost), Signal::new("w", words, Role::Ghost)];
    let at_reset = interface.inputs_at_reset().map(|it| it.0).take(1);
    let all = Vec::from_iter(
        interface.signals.iter().chain(&interface.any).chain(&ghosts).cloned().chain(at_reset),
    );
    let inits = ghosts.clone().map(|it| random.of_type(it.ty(), &all[..5], 1));
    random.timed = true;
    let mut draw = |barred: Holds, make: &dyn Fn(&mut Generator) -> Expr| loop {
        let expr = make(&mut random);
        let is_endless = |it: &Expr| {
            matches!(it.kind(), Kind::Previous { first: None, .. }) && it.range().is_none()
        };
        if !expr.holds(barred) && expr.find(is_endless).is_none() {
            break expr;
        }
    };
    let past = Holds::START.or(Holds::FUTURE);
    let words = Expr::signal(&ghosts[1]);
    let written =
        [words.clone(), draw(past, &|it| it.expr(&all, 1)), draw(past, &|it| it.expr(&all, 1))];
    let written = Expr::new(Kind::Builtin(stepwise_logic::Builtin::Update, written.into()));
    let nexts = [
        draw(past, &|it| it.of_type(ghosts[0].ty(), &all, 2)),
        Expr::new(Kind::If(draw(past, &|it| it.formula(&all, 1)), written, words.clone())),
    ];
    for ((signal, init), next) in ghosts.iter().cloned().zip(inits).zip(nexts) {
        interface.ghosts.push(Ghost { signal, init, next, restart: Expr::bool(false) });
    }
    let env = draw(Holds::START, &|it| {
        Expr::any([it.formula(&all, 2), it.formula(&all, 2), it.formula(&all, 1)])
    });
    let mut dur = Vec::from_iter((0..4).map(|_| draw(Holds::START, &|it| it.formula(&all, 3))));
    let word = Expr::new(Kind::Index(words, draw(Holds::START, &|it| it.expr(&all, 1))));
    dur.push(Expr::new(Kind::Index(word, Expr::number(0))));
    let pre = draw(past.or(Holds::PAST), &|it| it.formula(&all, 1));
    (interface, Contract { pre, dur, env: vec![env] })
}

#[test]
fn random_specifications_mean_what_the_evaluator_says() {
    let totals = std::sync::Mutex::new([0; 3]);
    for_each(&seeds(60), |seed| {
        let (interface, contract) = random_specification(*seed);
        let (proof, caught) = assert_agrees(&interface, &contract, *seed);
        let mut totals = totals.lock().unwrap();
        *totals =
            [totals[0] + proof.clauses.len(), totals[1] + proof.left_out.len(), totals[2] + caught];
    });
    let [checked, left_out, caught] = totals.into_inner().unwrap();
    assert!(left_out * 20 < checked && caught > checked, "{checked} {left_out} {caught}");
}

pub const NOTATION: &str = "
struct Beat { data: u2, last: bit }
interface Stream {
  output valid: bit
  output beat: Beat
  input  ready: bit
  source promises valid ∧ ¬ready ⇒ X valid
  sink promises ready ∨ ¬Y(ready, 0) ∨ Y valid
}
fn factorial(n: u3): u16 decreases n = if n = 0 then 1 else n * factorial(n - 1)
fn triangle(n: int): int = n * (n + 1) / 2
fn low(n: u14): u5 = n
fn read(words: u2[32], n: u14): u2 = if low(n) = 0 then 0 else words[low(n)] + triangle(low(n))

module records {
  clock clk
  reset rst
  sink up: Stream
  source down: Stream
  inout sda: bit
  var kept: Beat
  ghost last: Beat init kept next if up.valid then up.beat else last
}
records == up.ready, down.valid, down.beat, sda.out, sda.drive, kept:[kept.last,
  down.beat = last ∧ (sda.drive ⇒ sda.out = Y(sda.in, 0)) ∧ at_reset(up.valid) = kept.last, false] | true

module body {
  input  a, b: u2
  output s: u3
}
body == s:[a ≠ 3, b₀ ≠ 2, s > a₀ + b]

module counts {
  clock clk
  reset rst async low
  input  n: u3
  output q: u8
}
counts == q:[true, (T * T) % 7 ≠ n ∧ q < triangle(T) ∧ factorial(n) > q ∧ T ≠ Y(T + n, 0), false] | true

module memories {
  clock clk
  reset rst
  input  we: u2
  input  a, b: u14
  input  d: u2
  output q: u2
  var file: u2[32]
  ghost ram: u32[16000] init 0 next if we = 1 then update(ram, a, d) else ram
  ghost rom: u32[16000] init array i in 0..16000 • i % 3 next if we = 2 then update(rom, b, ram[a]) else rom
  ghost model: u2[32] init file
    next match we { 0 => model, 1 => update(update(model, a, d), b, q), _ => update(model, a[4:0], model[b[4:0]]) }
  ghost whole: u2[32] init 0 next update(whole, a[4:0], d)
}
memories == q, file:[true, X q = ram[b] ∧ q = rom[a] ∧ q = Y(model[b[4:0]], 0) ∧ q = model[a] ∧ X q = read(model, a + b)
  ∧ (∃ i in 0..4 • model[i] = d) ∧ X q = whole[X b[4:0]], false] | true

module unknowns {
  clock clk
  reset rst
  input  v: u2[3]
  output q: u2
}
unknowns == q:[true, (∀ i in 0..3 • Y v[i] ≠ q) ∧ Y Y q = q ∧ X Y Y (q + 1) > 1, false] | true

module mixed {
  clock aclk
  reset arst at aclk
  clock bclk negedge
  reset brst async low at bclk
  clock cclk
  input  a: u4 at aclk
  input  loose: bit
  output q: u2 at bclk
  ghost words: u2[16] at aclk init 0 next update(words, a, loose)
  ghost n: u2 at bclk init a next n + 1
  ghost frames: u2 init 0 next frames + tick(cclk)
}
mixed == q:[q = 0, q = n ∧ words[a] = q ∧ (in_reset(aclk) ∨ frames > 0) ∧ (edge(bclk) ⇒ X q ≠ q), false] | F[0,6] tick(cclk)
";

#[test]
fn each_notation_means_what_the_evaluator_says() {
    let mut paths = sources(&repository().join("examples/clocks"));
    paths.push(repository().join("examples/riscv/core.ref"));
    let read = |it: &std::path::PathBuf| {
        specifications_at(&std::fs::read_to_string(it).unwrap(), Some(it))
    };
    let all = Vec::from_iter(paths.iter().flat_map(read).chain(specifications(NOTATION)));
    for_each(&Vec::from_iter(0..all.len()), |at| {
        let (interface, mut caught) = (&all[*at].interface, 0);
        for seed in seeds(2) {
            let (proof, more) = assert_agrees(interface, &all[*at].contract, seed);
            assert!(proof.left_out.is_empty(), "{:?}", proof.left_out);
            assert_eq!(proof.horizon.is_some(), ["counts", "memories"].contains(&&*interface.name));
            caught += more;
        }
        assert!(caught > 0, "{}", interface.name);
    });
}

#[test]
fn a_ghost_array_is_a_memory_unless_it_is_needed_whole() {
    let text = checker_of(&NOTATION[..NOTATION.find("module unknowns").unwrap()]);
    let simulated = &text[text.find("`else").unwrap()..];
    assert!(
        simulated.contains("reg [31:0] ram [0:15999];")
            && simulated.contains("reg [1:0] model [0:31];")
    );
    assert!(simulated.contains("reg [63:0] whole_kept;"));
}

#[test]
fn each_clause_that_is_left_out_is_listed_with_its_reason() {
    let text = "fn down(n: u8): u2 decreases n = if n = 0 then 0 else down(n - 1)
        module m { clock clk input a: u8 output q: u2 var mem: u32[16384] ghost g: u2 init 0 next down(a) }
        m == q, mem:[true, q = g ∧ X q = 1 ∧ q = mem[a] ∧ (∃ v: u16 • v * a = q), false] | down(a) = 0";
    let it = &specifications(text)[0];
    let proof = monitor::for_proof(&it.interface, &it.contract);
    let left_out = proof.left_out.iter().map(|(clause, why)| {
        let span = it.span_of(&clause.written);
        format!("{} {}: {why}", clause.name, text[span.start..span.end].trim_matches(['(', ')']))
    });
    let expected = [
        "env_1 down(a) = 0: it calls a recursive function",
        "dur_1 q = g: it calls a recursive function",
        "dur_3 q = mem[a]: it needs all of an array that is too large for a vector",
        "dur_4 ∃ v: u16 • v * a = q: it quantifies over too many values",
    ];
    assert_eq!(Vec::from_iter(left_out), expected);
    assert_eq!(Vec::from_iter(proof.clauses.iter().map(|it| &*it.name)), ["dur_2"]);
}
