//! Random designs on several clocks. Each claims to stay in the states that it would reach if some
//! belief about clocks held. It may be verified only if it really stays in them.

pub mod design;
mod interfaces;
pub mod meaning;
mod parts;
mod print;

use crate::support::{Tally, checker, crashed, outcome, request};
use crate::trial::seeds;
use design::{Design, Shape};
use meaning::Belief;
use rand::prelude::*;
use rayon::prelude::*;
use stepwise_check::{Report, Status};
use stepwise_prover::Engine;

const MISTAKES: [Belief; 7] = [
    Belief::CrossingsReadOldValues,
    Belief::AllReadsAgree,
    Belief::EdgesNeverMeet,
    Belief::ResetsEndTogether,
    Belief::NothingLoadsInReset,
    Belief::FreeInputsFollowOneClock,
    Belief::AnyValueIsZero,
];

/// What verified designs must use, each with a piece of text that shows it.
const NOTATION: [(&str, &str); 9] = [
    ("a module's let", "(n0)"),
    ("a let that is read twice", "let v"),
    ("a struct", ": Pair"),
    ("a table", "TABLE[u2"),
    ("a memory", ": bit[2]"),
    ("a ghost of any value", " any"),
    ("a registered output", " registered"),
    ("an attribute", "(* "),
    ("an array of instances", "u[k in"),
];

/// A design with the text and the report of its derivation, if that is verified.
pub fn trial(seed: u64, top: &str, tally: &Tally) -> Option<(Design, String, Report)> {
    let rng = &mut StdRng::seed_from_u64(seed);
    let design = Design::random(rng);
    let truth = design.reachable(Belief::Truth, design.shape == Shape::WholePart);
    let misses = |states: &[bool]| (0..truth.len()).find(|it| truth[*it] && !states[*it]);
    let idles = rng.random_bool(if design.has_reset() { 0.9 } else { 0.3 });
    let mistakes: Vec<_> =
        MISTAKES.choose_multiple(rng, if seed.is_multiple_of(2) { 0 } else { 4 }).collect();
    let mut claims = mistakes.into_iter().map(|it| (*it, design.reachable(*it, idles)));
    let right = || (Belief::Truth, design.reachable(Belief::Truth, idles));
    let (belief, mut states) = claims.find(|it| misses(&it.1).is_some()).unwrap_or_else(right);
    if belief == Belief::Truth && rng.random_bool(0.15) {
        let reached = (0..states.len()).filter(|it| states[*it]).choose(rng).unwrap();
        states[reached] = false;
    }
    let text = design.text(top, &states, rng);
    let report = checker(Engine::Embedded, 20).check(&request(&text, None));
    assert!(!crashed(&report), "seed {seed}:\n{text}");
    let is_verified = report.status == Status::Verified;
    match misses(&states) {
        Some(state) => {
            assert!(!is_verified, "seed {seed} is verified, but reaches state {state:b}:\n{text}");
            tally.add(format!("wrong by {belief:?}"), 1);
        }
        None => tally.add(format!("right, {:?}: {}", design.shape, outcome(&report)), 1),
    }
    tally.add("verified", is_verified.into());
    for (name, _) in NOTATION.iter().filter(|it| is_verified && text.contains(it.1)) {
        tally.add(format!("verified with {name}"), 1);
    }
    is_verified.then_some((design, text, report))
}

#[test]
fn what_is_verified_holds_however_the_clocks_tick() {
    let (seeds, tally) = (seeds("CLOCKED", 200), Tally::default());
    let count = seeds.clone().count();
    // As in `trial`, a worker of rayon must not wait for the checker's own pool.
    seeds.into_par_iter().for_each(|seed| {
        std::thread::scope(|scope| drop(scope.spawn(|| trial(seed, "top", &tally))));
    });
    tally.print();
    assert!(tally.get("verified") > count / 4);
    for shape in [Shape::Flat, Shape::OneClockPart, Shape::WholePart] {
        assert!(tally.get(&format!("right, {shape:?}: verified")) > count / 40, "{shape:?}");
    }
    for (name, _) in NOTATION {
        assert!(tally.get(&format!("verified with {name}")) > count / 100, "{name}");
    }
    for belief in MISTAKES {
        assert!(tally.get(&format!("wrong by {belief:?}")) >= count / 1000, "{belief:?}");
    }
}
