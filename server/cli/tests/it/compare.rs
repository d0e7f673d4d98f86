//! `stepwise compare`

use crate::support::{Desk, Ran};
use serde_json::{Value, json};

const PORTS: &str = "clock clk reset rst input go: bit output done: bit";

fn module(members: &str, specification: &str) -> String {
    format!("module m {{ {members} }}\nm == {specification}\n")
}

fn clocked(members: &str, dur: &str, env: &str) -> String {
    module(&format!("{PORTS} {members}"), &format!("done:[true, {dur}, false] | {env}"))
}

fn plain(dur: &str) -> String {
    clocked("", dur, "true")
}

/// The time limit is so long that only the bound on cycles can leave a question open.
fn run(a: &str, b: &str, flags: &str) -> Ran {
    let desk = Desk::new().with("a.ref", a).with("b.ref", b);
    desk.run(&format!("compare a.ref b.ref --time-limit 6000 {flags}"))
}

fn compare(a: &str, b: &str) -> Value {
    let ran = run(a, b, "--json");
    let result = ran.json();
    ran.exits((result["status"] != "equivalent").into());
    result
}

/// Each difference's subject, the side that allows it, its cycle and its signal.
fn differences(result: &Value) -> Value {
    let all = result["differences"].as_array().unwrap().iter();
    all.map(|it| json!([it["subject"], it["allowedBy"], it["cycle"], it["signal"]])).collect()
}

fn status_with(text: &str, example: &Value) -> Value {
    let text = text.replacen(" }\nm ==", &format!(" {} }}\nm ==", example.as_str().unwrap()), 1);
    Desk::new().pipe("check --json -", &text).json()["files"][0]["status"].clone()
}

#[test]
fn readings_a_cycle_apart_give_one_question_and_an_example_for_either_answer() {
    let sides = ["done = Y[3](go, 0)", "done = Y[4](go, 0)"].map(plain);
    let result = compare(&sides[0], &sides[1]);
    assert_eq!(differences(&result), json!([["outputs", 0, 3, "done"], ["outputs", 1, 3, "done"]]));
    let first = &result["differences"][0];
    assert_eq!(first["text"], "in cycle 3, a.ref allows 1 for `done`, and b.ref allows 0");
    assert_eq!(first["examples"][1], "example meant { go: 1, 0, 0, 0; done: _, _, _, 0; }");
    for (side, answer) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let status = status_with(&sides[side], &first["examples"][answer]);
        assert_eq!(status, if side == answer { "open" } else { "failed" });
    }
    let desk = Desk::new().with("a.ref", &sides[0]).with("b.ref", &sides[1]);
    let ran =
        desk.run("compare a.ref b.ref --vcd d.vcd").exits(1).says("done in b.ref  0  0  0  0");
    assert_eq!(ran.out.matches("in cycle 3").count(), 1);
    assert!(desk.read("d.vcd").contains(" done_a ") && desk.read("d.vcd").contains(" done_b "));
}

#[test]
fn equivalence_is_proved_across_ghosts_vars_and_tenses() {
    let up = clocked("ghost n: u10 init 0 next (n + 1) % 1000", "done = (n = 999)", "true");
    let down = clocked("ghost n: u10 init 999 next (n + 999) % 1000", "done = (n = 0)", "true");
    let chain = module(
        &format!("{PORTS} var r, s: bit"),
        "done, r, s:[¬done ∧ ¬r ∧ ¬s, X r = go ∧ X s = r ∧ X done = s, false] | true",
    );
    let coded = |members: &str, dur: &str| {
        let ports = format!("input a: u2 {members}");
        "enum E { A, B, C }\n".to_owned() + &module(&ports, &format!("y:[true, true, {dur}]"))
    };
    let machine = |enumeration: &str, ghost: &str, dur: &str| {
        format!("enum E {{ {enumeration} }}\n") + &clocked(&format!("ghost {ghost}"), dur, "true")
    };
    for (a, b) in [
        (
            machine(
                "A, B, C",
                "s: E init A next match s { A => if go then B else A, B => C, C => A }",
                "done = (s = C)",
            ),
            machine(
                "C, B, A",
                "s: E init A next if s = B then C else if s = A ∧ go then B else A",
                "done = (s = C)",
            ),
        ),
        (up.clone(), down),
        (up, plain("done = (T % 1000 = 999)")),
        (plain("done = Y[3](go, 0)"), chain.clone()),
        (
            chain.clone(),
            chain.replace("X r = go ∧ X s = r", "X r = ¬go ∧ X s = ¬r").replace("∧ ¬r ∧", "∧ r ∧"),
        ),
        // The first has lost a run three cycles before its clause is due.
        (plain("go ⇒ G[0,3] done"), plain("O[0,3] go ⇒ done")),
        (
            coded("output y: E", "y = (if a = 0 then B else C)"),
            coded("output y: u2", "y = 2 - (a = 0)"),
        ),
    ] {
        assert_eq!(compare(&a, &b)["status"], "equivalent", "{a}{b}");
    }
    run(&plain("done = go"), &plain("go ⇔ done"), "")
        .exits(0)
        .says("proved for runs of any length");
}

#[test]
fn a_looser_side_differs_in_one_direction_as_soon_as_the_other_is_lost() {
    let (tight, loose) = (plain("go ⇒ G[0,3] done"), plain("go ⇒ G[1,3] done"));
    let result = compare(&tight, &loose);
    assert_eq!(differences(&result), json!([["outputs", 1, 0, "done"]]));
    assert_eq!(result["differences"][0]["allows"][1]["values"], json!(["0", "1"]));
    assert_eq!(result["unsettled"], json!([]));
    run(&tight, &loose, "").says("proved: a.ref allows no outputs that b.ref forbids");
    let powers_up = |pre| {
        module("clock clk input d: u4 output q: u4", &format!("q:[{pre}, X q = d, false] | true"))
    };
    assert_eq!(
        differences(&compare(&powers_up("q = 0"), &powers_up("true"))),
        json!([["outputs", 1, 0, "q"]])
    );
}

#[test]
fn an_assumption_is_a_difference_of_its_own() {
    let result = compare(&plain("done = go"), &clocked("", "done = go", "go ⇒ ¬X go"));
    assert_eq!(differences(&result), json!([["assumptions", 0, 1, "go"]]));
    assert_eq!(result["differences"][0]["examples"], json!(["example meant { go: 1, 1; }", null]));
    // The outputs differ only on inputs that one side assumes away.
    let result = compare(&plain("done = go"), &clocked("", "¬done", "¬go"));
    assert_eq!(differences(&result), json!([["assumptions", 0, 0, "go"]]));
}

#[test]
fn a_deep_difference_is_found_or_said_to_be_unknown() {
    let at = |cycle: u32| plain(&format!("done = (T = {cycle})"));
    let result = compare(&at(200), &at(199));
    assert_eq!(
        differences(&result),
        json!([["outputs", 0, 199, "done"], ["outputs", 1, 199, "done"]])
    );
    let result = compare(&plain("T = 90000 ⇒ done"), &plain("true"));
    assert_eq!(
        (&result["status"], &result["unsettled"][0]["cycles"]),
        (&json!("undecided"), &json!(4096))
    );
}

#[test]
fn memories_are_compared_through_their_ghosts_of_any_value() {
    let ram = |ghost: &str, read: &str| {
        let ports = "clock clk input we: bit input addr: u10 input wdata: u32 output rdata: u32";
        let word = format!(
            "ghost word: u32 init mem[{ghost}] next if we ∧ addr = {ghost} then wdata else word"
        );
        let members = format!("{ports} var mem: u32[1024] ghost {ghost}: u10 any {word}");
        module(&members, &format!("rdata, mem:[true, addr = {ghost} ⇒ {read}, false] | true"))
    };
    let old = ram("watch", "X rdata = word");
    assert_eq!(compare(&old, &ram("place", "word = X rdata"))["status"], "equivalent");
    let result = compare(&old, &ram("watch", "X rdata = X word"));
    assert_eq!(
        differences(&result),
        json!([["outputs", 0, 1, "rdata"], ["outputs", 1, 2, "rdata"]])
    );
}

#[test]
fn several_clocks_are_compared_in_every_interleaving() {
    let members = "clock a reset ra at a clock b input d: bit at a output q: bit at b";
    let side = |dur: &str| module(members, &format!("q:[true, {dur}, false] | true"));
    let sides = [side("tick(b) ⇒ X q = d"), side("tick(b) ∧ tick(a) ⇒ X q = d")];
    let result = compare(&sides[0], &sides[1]);
    assert_eq!(differences(&result), json!([["outputs", 1, 1, "q"]]));
    let example = &result["differences"][0]["examples"][1];
    assert_eq!([0, 1].map(|it| status_with(&sides[it], example)), ["failed", "open"], "{example}");
    assert_eq!(compare(&side("X q = q ∨ tick(b)"), &side("true"))["status"], "equivalent");
}

#[test]
fn other_ports_and_unreadable_specifications_are_refused() {
    let (a, b) = (
        plain("done = go"),
        plain("done = go[0]").replace("go: bit", "go: u2").replace("rst", "rst async"),
    );
    run(&a, &b, "")
        .exits(1)
        .says("a.ref has: clock clk, reset rst, input go: bit, output done: bit")
        .says("only b.ref has: reset rst async, input go: u2");
    assert_eq!(compare(&a, &b)["mismatch"]["only"][0], json!(["reset rst", "input go: bit"]));
    run(&a, &plain("done = og"), "").exits(1).says("b.ref:2:").says("nothing was compared");
    run(&a, &a, "--module n").exits(2).says("a.ref has no specification of `n`");
    run(&a, &(a.clone() + "⊑ \"No Such Rule\"\n"), "").exits(0);
}

/// A formula over `go` and `done`, which looks at most one cycle ahead.
enum Formula {
    Atom { is_done: bool, shift: i32, truth: bool },
    Join(bool, Box<[Formula; 2]>),
}

/// Two bits for each cycle.
type Waveform = u32;
const LENGTH: i32 = 6;

impl Formula {
    fn random(depth: u32, draw: &mut impl FnMut(u32) -> u32) -> Self {
        match depth {
            0 => {
                Self::Atom { is_done: draw(3) > 0, shift: draw(4) as i32 - 2, truth: draw(2) == 0 }
            }
            _ => Self::Join(draw(4) == 0, [(); 2].map(|()| Self::random(draw(depth), draw)).into()),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Join(all, parts) => {
                format!(
                    "({} {} {})",
                    parts[0].text(),
                    if *all { "∧" } else { "∨" },
                    parts[1].text()
                )
            }
            Self::Atom { is_done, shift, truth } => {
                let name = if *is_done { "done" } else { "go" };
                let read = if *shift < 0 {
                    format!("Y[{}]({name}, 0)", -shift)
                } else {
                    format!("X[{shift}] {name}")
                };
                format!("{}{read}", if *truth { "" } else { "¬" })
            }
        }
    }

    fn holds(&self, waveform: Waveform, cycle: i32) -> bool {
        match self {
            Self::Join(true, parts) => parts.iter().all(|it| it.holds(waveform, cycle)),
            Self::Join(false, parts) => parts.iter().any(|it| it.holds(waveform, cycle)),
            Self::Atom { is_done, shift, truth } => {
                let at = cycle + shift;
                (at >= 0 && waveform >> (2 * at + i32::from(*is_done)) & 1 == 1) == *truth
            }
        }
    }

    /// Whether the first `cycles` can go on so that it holds in each of them.
    fn allows(&self, waveform: Waveform, cycles: i32) -> bool {
        let start = waveform & ((1 << (2 * cycles)) - 1);
        (0..4).any(|next| (0..cycles).all(|it| self.holds(start | next << (2 * cycles), it)))
    }
}

#[test]
fn random_pairs_agree_with_trying_every_waveform() {
    let mut state = 7u32;
    let mut draw = |below: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) % below
    };
    let (mut included, mut different) = (0, 0);
    for _ in 0..60 {
        let sides = [(); 2].map(|()| Formula::random(3, &mut draw));
        let texts = sides.each_ref().map(|it| plain(&it.text()));
        let result = compare(&texts[0], &texts[1]);
        for (side, other) in [(0, 1), (1, 0)] {
            let of_side = |all: &Value| {
                all.as_array().unwrap().iter().find(|it| it["allowedBy"] == side).cloned()
            };
            let runs = (0..1 << (2 * LENGTH))
                .filter(|it| (0..LENGTH - 1).all(|at| sides[side].holds(*it, at)));
            let shortest =
                runs.filter_map(|it| (1..LENGTH - 1).find(|n| !sides[other].allows(it, *n))).min();
            assert_eq!(of_side(&result["unsettled"]), None, "{texts:?}");
            let Some(found) = of_side(&result["differences"]) else {
                assert_eq!(shortest, None, "{texts:?}");
                included += 1;
                continue;
            };
            let cycles = found["cycle"].as_i64().unwrap() as i32 + 1;
            let bit = |at: i32| {
                found["runs"][side]["rows"][at as usize % 2]["values"][at as usize / 2] == "1"
            };
            let waveform = (0..2 * cycles).map(|at| u32::from(bit(at)) << at).sum();
            assert!(sides[side].allows(waveform, cycles), "{texts:?}");
            assert!(shortest.is_none_or(|it| cycles <= it), "{texts:?}");
            // The other side may also be lost by a duty that falls due just after the waveform.
            let goes_on =
                |next: u32| sides[other].allows(waveform | next << (2 * cycles), cycles + 1);
            assert!(!(0..4).any(goes_on), "{texts:?}");
            different += 1;
        }
    }
    assert!(included >= 5 && different >= 50, "{included} and {different}");
}

#[test]
fn an_assumption_counts_only_once_it_is_due() {
    let side = |dur: &str, env: &str| {
        let ports = "clock clk reset rst input x, d: bit output y, q: bit";
        module(ports, &format!("y, q:[true, {dur} ∧ X q = d, false] | {env}"))
    };
    for env in ["¬Y(x, 0)", "¬Y[2](x, 0)", "x ⇒ X d ∧ X ¬d"] {
        let result = compare(&side("y = x", env), &side("y = 0", env));
        assert_eq!(differences(&result), json!([["outputs", 0, 0, "y"], ["outputs", 1, 0, "y"]]));
    }
    assert_eq!(compare(&side("y = x", "¬x"), &side("y = 0", "¬x"))["status"], "equivalent");
    let result = compare(&side("y = 0", "¬Y(x, 0)"), &side("y = 0", "¬x"));
    assert_eq!(differences(&result), json!([["assumptions", 0, 0, "x"]]));
    // Beyond the cycles that are tried one by one.
    let late = compare(&side("y = (x ∧ T = 70)", "¬Y(x, 0)"), &side("y = 0", "¬Y(x, 0)"));
    assert_eq!(late["differences"][0]["cycle"], 70);
    // That `env` could be broken excuses nothing.
    let [ahead, behind] = ["(x ⇒ G[0,2] y)", "(O[0,2] x ⇒ y)"].map(|it| side(it, "¬(x ∧ d)"));
    assert_eq!(compare(&ahead, &behind)["status"], "equivalent");
}

#[test]
fn registered_is_a_part_of_a_port() {
    let text = plain("X done = go");
    let ran = run(&text, &text.replace("done: bit", "done: bit registered"), "");
    assert_ne!(ran.says("only b.ref has: output done: bit registered").code, Some(0));
}
