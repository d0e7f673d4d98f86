//! Random lemmas, with random inductions, uses and splits, against trying every argument.

use crate::generate::lemmas;
use crate::support::{Tally, cases, checker, outcome, request};
use rayon::prelude::*;
use stepwise_prover::Engine;

#[test]
fn a_lemma_is_proved_if_it_is_true_and_else_refuted() {
    let (count, tally) = (cases("LEMMAS", 200), Tally::default());
    (0..count as u64).into_par_iter().for_each(|seed| {
        let (text, is_false) = lemmas(seed);
        let engine = if seed % 20 == 0 { Engine::Z3 } else { Engine::Embedded };
        let report = checker(engine, 300).check(&request(&text, None));
        assert_eq!(outcome(&report), if is_false { "refuted" } else { "verified" }, "{text}");
        tally.add(outcome(&report), 1);
    });
    tally.print();
    assert!(tally.get("verified") > count / 4 && tally.get("refuted") > count / 4);
}
