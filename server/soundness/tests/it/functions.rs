//! Random recursive functions, which the prover sees only in part, against their true results.

use crate::support::{Tally, cases, checker, crashed, outcome, request};
use rand::prelude::*;
use stepwise_check::Status;
use stepwise_prover::Engine;

const NAMES: [&str; 2] = ["f", "g"];

/// `if n = 0 then base else callee(argument) + step`, where `n` is a `u2` and the result a `u3`.
struct Function {
    base: u8,
    callee: usize,
    /// The argument is `n * keep - less`, cut to two bits.
    keep: u8,
    less: u8,
    step: u8,
}

/// `None` if the calls never end.
fn result(functions: &[Function], index: usize, n: u8, depth: u8) -> Option<u8> {
    let Function { base, callee, keep, less, step } = functions[index];
    if n == 0 {
        return Some(base);
    }
    let argument = (4 + n * keep - less) % 4;
    Some((result(functions, callee, argument, depth.checked_sub(1)?)? + step) % 8)
}

#[test]
fn a_table_is_verified_only_if_it_is_the_function() {
    let tally = Tally::default();
    for seed in 0..cases("FUNCTIONS", 150) as u64 {
        let mut rng = StdRng::seed_from_u64(seed);
        let (mut functions, mut text) = (Vec::new(), String::new());
        for (index, name) in NAMES.iter().enumerate() {
            let arguments = if rng.random_bool(0.05) { [(1, 2), (0, 3)] } else { [(0, 0), (1, 1)] };
            let (keep, less) = *arguments.choose(&mut rng).unwrap();
            let callee = if rng.random_bool(0.8) { index } else { 0 };
            let (base, step) = (rng.random_range(0..3), rng.random_range(0..2));
            let argument = if keep == 0 { format!("0 - {less}") } else { format!("n - {less}") };
            text += &format!(
                "fn {name}(n: u2): u3 decreases n = if n = 0 then {base} else {}({argument}) + {step}\n",
                NAMES[callee]
            );
            functions.push(Function { base, callee, keep, less, step });
        }
        // A wrong table takes some of its entries from the other function.
        let (mut right, mut tables) = (true, Vec::new());
        for index in 0..NAMES.len() {
            let from = if rng.random_bool(0.3) { 1 - index } else { index };
            let entries = (0..4).map(|n| {
                let entry = result(&functions, if n == 0 { index } else { from }, n, 8);
                right &= entry.is_some() && entry == result(&functions, index, n, 8);
                format!("{n} => {}", entry.unwrap_or(0))
            });
            tables.push(format!("match a {{ {} }}", entries.collect::<Vec<_>>().join(", ")));
        }
        text += &format!(
            "module m {{ input a: u2 output y, z: u3 }} m == y, z:[true, true, y = f(a) ∧ z = g(a)]
            ⊑ \"Blocking Assignment\" y, z := {};",
            tables.join(", ")
        );
        let report = checker(Engine::Embedded, 300).check(&request(&text, None));
        assert!(!crashed(&report) && (right || report.status != Status::Verified), "{text}");
        tally.add(outcome(&report), 1);
    }
    tally.print();
    assert!(tally.get("verified") > 20 && tally.get("refuted") > 20);
}
