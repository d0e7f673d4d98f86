//! Parts whose frames are not their parent's. The parent claims that one run never happens. It may
//! be verified only if no hardware makes that run.

use crate::support::{Tally, checker, outcome, request};
use crate::trial::seeds;
use rand::prelude::*;
use stepwise_prover::Engine;

const FRAMES: usize = 5;

/// The part has a register that loads `r ^ i` on `p`, and shows that value as `o`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    /// Its input changes at the other edge, of which it knows nothing.
    OneClock,
    BothEdges,
    TwoPins,
}

/// Ways to say what the part does. One of each list is taken.
fn promises(part: Part) -> Vec<&'static [&'static str]> {
    let logic: &[&str] =
        &["o = (r ^ i)", "o = (r ^ i) ∧ X o = X (r ^ i)", "o = (r ^ i) ∧ H (o = (r ^ i))"];
    match part {
        Part::OneClock => vec![logic, &["X r = o", "T > 0 ⇒ r = Y o", "X r = o ∧ X o = (o ^ X i)"]],
        _ => vec![
            logic,
            &["tick(p) ⇒ X r = o", "Y(tick(p), 0) ⇒ r = Y o", "X r = (if tick(p) then o else r)"],
            &[
                "tick(p) ∨ tick(q)",
                "X (tick(p) ∨ tick(q))",
                "T > 0 ⇒ Y (tick(p) ∨ tick(q))",
                "O (tick(p) ∨ tick(q))",
                "G[0,2] (tick(p) ∨ tick(q))",
                "ended",
                "T = 0 ∨ Y(¬tick(p), 0) ∨ r = Y o",
            ],
        ],
    }
}

/// The edges of `p`, `q` and `spare`, and then `i` and `r`, in each frame of a run.
fn run(part: Part, rng: &mut StdRng) -> Vec<[bool; 5]> {
    let [mut level, mut input, mut register] = rng.random::<[bool; 3]>();
    let frame = |_| {
        let [mut p, mut q, spare] = rng.random::<[bool; 3]>();
        if part != Part::TwoPins {
            (p, q) = (p && !level, p && level);
            level ^= p || q;
        }
        let frame = [p, q, spare || !(p || q), input, register];
        register ^= p && input;
        input ^= rng.random::<bool>() && if part == Part::TwoPins { p } else { q };
        frame
    };
    (0..FRAMES).map(frame).collect()
}

fn text(part: Part, promise: &str, run: &[[bool; 5]]) -> String {
    let (q, source) =
        if part == Part::TwoPins { ("clock q", "p") } else { ("clock q = negedge(p)", "q") };
    let ports = format!("input i: bit at {source} output r: bit at p output o: bit");
    let (members, code) = match part {
        Part::OneClock => ("input i: bit output r, o: bit".into(), "r <== r ^ i;"),
        _ => (
            format!("{q} {ports} ghost ended: bit init 1 next tick(p) ∨ tick(q)"),
            "on p { r <== r ^ i; }",
        ),
    };
    let loads = if part == Part::OneClock { "r ^ i" } else { "if tick(p) then r ^ i else r" };
    let frames = run.iter().rev().fold("true".to_owned(), |later, frame| {
        let [p, q, spare, i, r] = frame.map(u8::from);
        let edges = format!("tick(p) = {p} ∧ tick(q) = {q} ∧ tick(spare) = {spare}");
        let later = if later == "true" { later } else { format!("X ({later})") };
        format!("{edges} ∧ i = {i} ∧ r = {r} ∧ o = {} ∧ {later}", i ^ r)
    });
    let bound = if part == Part::TwoPins { "q == q," } else { "" };
    format!(
        r#"module part {{ clock p {members} }} part == r, o:[true, {promise}, false] | true
        ⊑ "Piping Composition" one == r:[true, X r = ({loads}), false] two == o:[true, o = (r ^ i), false]
        ⊑ "Iteration" {code} ⊑ "Iteration" at two with event == change(*) o := r ^ i;
        module top {{ clock p {q} clock spare {ports} }} top == r, o:[true, T = 0 ⇒ ¬({frames}), false] | true
        ⊑ "Instantiation" instance u: part(p == p, {bound} i == i, r == r, o == o);"#
    )
}

#[test]
fn a_parent_rules_out_no_run_of_its_part() {
    let (seeds, tally) = (seeds("CLOCKED_PARTS", 90), Tally::default());
    let count = seeds.clone().count();
    for seed in seeds {
        let rng = &mut StdRng::seed_from_u64(seed);
        let part = [Part::OneClock, Part::BothEdges, Part::TwoPins][seed as usize % 3];
        let promise = promises(part).into_iter().map(|it| format!("({})", it.choose(rng).unwrap()));
        let (promise, mut run) = (Vec::from_iter(promise).join(" ∧ "), run(part, rng));
        let verdict = |run: &[[bool; 5]]| {
            let text = text(part, &promise, run);
            let report = checker(Engine::Embedded, 20).check(&request(&text, None));
            assert!(report.derivations[0].status == stepwise_check::Status::Verified, "{text}");
            (outcome(&report), text)
        };
        let (real, text) = verdict(&run);
        assert_eq!(real, "refuted", "seed {seed}:\n{text}");
        run[FRAMES - 1][4] ^= true;
        tally.add(format!("{part:?}, with a wrong value: {}", verdict(&run).0), 1);
    }
    tally.print();
    for part in [Part::OneClock, Part::BothEdges, Part::TwoPins] {
        assert!(
            tally.get(&format!("{part:?}, with a wrong value: verified")) > count / 6,
            "{part:?}"
        );
    }
}
