//! Whatever random derivation is verified, its program meets its root specification.

use crate::features::FEATURES;
use crate::support::Tally;
use crate::trial::{seeds, trial};
use rayon::prelude::*;
use stepwise_check::RULES;

#[test]
fn what_is_verified_is_right() {
    let (seeds, tally) = (seeds("DERIVATIONS", 1200), Tally::default());
    let count = seeds.clone().count();
    let faults: Vec<String> =
        seeds.into_par_iter().filter_map(|seed| trial(seed, &tally).err()).collect();
    tally.print();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(tally.get("small modules: verified") > count / 7);
    assert!(tally.get("circuits: verified") > count / 4);
    assert!(tally.get("near misses: break a promise") > count / 40);
    assert!(tally.get("near misses: follow an input") > count / 200);
    for name in RULES.iter().map(|rule| rule.name).chain(FEATURES.split("; ")) {
        assert!(tally.get(&format!("verified with {name}")) > count / 1500, "{name}");
    }
}
