//! A contract gives a user no more than the code behind it would, and one that nothing can keep does not pass in silence.

use crate::generate::{Size, document};
use crate::support::{Tally, checker, crashed, request};
use crate::trial::{check_among, seeds};
use rand::prelude::*;
use stepwise_check::{Derivation, Status};
use stepwise_logic::design::{Design, Trigger};
use stepwise_prover::Engine;
use stepwise_syntax::Code;

fn has_events(design: &Design) -> bool {
    let is_event = |it: &Trigger| matches!(it, Trigger::Edge { .. } | Trigger::Latch(_));
    design.processes.iter().any(|it| is_event(&it.trigger))
        || design.instances.iter().any(|it| has_events(&it.design))
}

/// Whether its code keeps all that the same declaration would say after `extern`.
fn can_be_hidden(module: &Derivation) -> bool {
    let (interface, Some(design)) = (&module.interface, &module.design) else { return false };
    !module.is_procedure
        && module.status == Status::Verified
        && interface.attributes.is_empty()
        && !has_events(design)
        && (design.starts_anywhere() || !interface.is_taken_to_start_anywhere(&module.contract.pre))
}

#[test]
fn what_passes_with_a_contract_is_verified_with_the_code() {
    let (tally, checker) = (Tally::default(), checker(Engine::Embedded, 2));
    for seed in seeds("EXTERNS", 600) {
        let document = document(seed, if seed % 5 == 0 { Size::Circuit } else { Size::Small });
        if !document.parts.contains("module ") {
            continue;
        }
        let mut text = document.text();
        let whole = check_among(&checker, request(&text, None), &document.files);
        let inner = whole.derivations.iter().filter(|it| it.interface.name != document.top);
        let hidden = Vec::from_iter(inner.filter(|it| can_be_hidden(it)));
        for module in hidden.iter().rev() {
            text.replace_range(module.goals[0].span.end..module.span.end, "");
            text.insert_str(module.span.start, "extern ");
        }
        let report = check_among(&checker, request(&text, None), &document.files);
        assert!(!crashed(&report), "seed {seed}\n{text}");
        for it in report.derivations.iter().filter(|it| it.interface.external.is_some()) {
            let mut errors = report.errors().filter(|error| it.span.contains(error.span.start));
            assert!(errors.all(|it| it.code != Code::Infeasible), "seed {seed}\n{text}");
        }
        let top = |all: &[Derivation]| {
            let top = all.iter().find(|it| it.interface.name == document.top)?;
            Some((top.status, !top.externs.is_empty()))
        };
        let Some(((status, true), (real, _))) =
            top(&report.derivations).zip(top(&whole.derivations))
        else {
            continue;
        };
        // With other values the code may not keep the contract.
        let has_parameters = hidden.iter().any(|it| !it.interface.parameters.is_empty());
        let is_slow = whole.errors().any(|it| it.code == Code::Undecided);
        assert_ne!(status, Status::Verified, "seed {seed}\n{text}");
        assert!(
            status != Status::Assumed || real == Status::Verified || is_slow || has_parameters,
            "seed {seed}\n{text}"
        );
        tally.add(format!("{status:?} with contracts, {real:?} with code"), 1);
    }
    tally.print();
    assert!(tally.get("Assumed with contracts, Verified with code") > 5);
    assert!(tally.get("Failed with contracts, Failed with code") > 5);
}

const NAMES: [&str; 6] = ["a", "q", "y", "Y(a, 0)", "Y(q, 0)", "Y(y, 0)"];

/// A disjunction of literals, each by its place in `NAMES`.
struct Clause(Vec<(usize, bool)>);

impl Clause {
    fn random(among: &[usize], rng: &mut StdRng) -> Self {
        let length = *[1, 2, 2, 3, 3].choose(rng).unwrap();
        Self((0..length).map(|_| (*among.choose(rng).unwrap(), rng.random())).collect())
    }

    /// A frame has a bit for each signal.
    fn holds(&self, before: usize, now: usize) -> bool {
        self.0.iter().any(|&(place, value)| ((now | before << 3) >> place & 1 == 1) == value)
    }
}

fn text(clauses: &[Clause]) -> String {
    let literal = |it: &(usize, bool)| format!("{} = {}", NAMES[it.0], u8::from(it.1));
    let each = clauses.iter().map(|it| Vec::from_iter(it.0.iter().map(literal)).join(" ∨ "));
    each.fold("true".into(), |all, it| format!("{all} ∧ ({it})"))
}

/// Solves the game in which the outputs keep `pre`, and `dur` for as long as the input keeps `env`.
fn can_be_kept([pre, dur, env]: &[Vec<Clause>; 3], is_registered: bool) -> bool {
    let all = |clauses: &[Clause], before, now| clauses.iter().all(|it| it.holds(before, now));
    let survives = |safe: &[bool; 8], before: usize, pre: &[Clause]| {
        let answers = |a: usize, q: usize| {
            [0, 4].into_iter().map(|y| a | q | y).any(|now| {
                all(pre, before, now)
                    && (!all(env, before, now) || all(dur, before, now) && safe[now])
            })
        };
        match is_registered {
            true => [0, 2].into_iter().any(|q| answers(0, q) && answers(1, q)),
            false => [0, 1].into_iter().all(|a| answers(a, 0) || answers(a, 2)),
        }
    };
    let step = |safe: [bool; 8], _| std::array::from_fn(|before| survives(&safe, before, &[]));
    survives(&(0..8).fold([true; 8], step), 0, pre)
}

#[test]
fn a_contract_passes_in_silence_only_if_it_can_be_kept() {
    let (tally, checker) = (Tally::default(), checker(Engine::Embedded, 20));
    for seed in seeds("EXTERNS", 120) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let clauses = [(&[0, 1, 2][..], 0..2), (&[0, 1, 2, 3, 4, 5], 1..6), (&[0, 3, 4], 0..2)]
            .map(|(among, count)| {
                Vec::from_iter((0..rng.random_range(count)).map(|_| Clause::random(among, rng)))
            });
        let (is_registered, [pre, dur, env]) =
            (rng.random(), clauses.each_ref().map(|it| text(it)));
        let text = format!(
            "extern module m {{ clock clk  reset rst  input a: bit  output y: bit  output q: bit {} }}\n\
             m == q, y:[{pre}, {dur}, false] | {env}",
            if is_registered { "registered" } else { "" }
        );
        let report = checker.check(&request(&text, None));
        let outcome = match report.errors().find(|it| it.code == Code::Infeasible) {
            Some(_) => "infeasible",
            None if report.status != Status::Assumed => continue,
            None if report.diagnostics.iter().any(|it| it.message.contains("not shown")) => {
                "doubted"
            }
            None => "silent",
        };
        let can_be_kept = can_be_kept(&clauses, is_registered);
        assert!(outcome != if can_be_kept { "infeasible" } else { "silent" }, "{outcome}\n{text}");
        tally.add(format!("{outcome}, can be kept: {can_be_kept}"), 1);
    }
    tally.print();
    assert!(
        tally.get("silent, can be kept: true") > 10
            && tally.get("infeasible, can be kept: false") > 10
    );
}
