//! Makes a width and a length of a verified design into parameters that list their values.

use crate::meaning::machine_of;
use crate::support::{Tally, checker, crashed, request};
use crate::trial::{Passed, check_among};
use rand::prelude::*;
use std::collections::BTreeSet;
use stepwise_check::Status;
use stepwise_prover::Engine;

pub const VERIFIED: &str = "verified with listed values";

/// Starts the line that says which values the bench is for.
const CHOSEN: &str = "// chosen:";

/// The same design with listed parameters, and the machine for one combination of their values.
/// It stays as it is if some value does not verify.
pub fn version_of(passed: Passed, seed: u64, tally: &Tally) -> Passed {
    let mut rng = StdRng::seed_from_u64(seed.rotate_left(16));
    let text = seed.is_multiple_of(6).then(|| with_lists(&passed.text, &passed.top, &mut rng));
    let Some(text) = text.flatten() else { return passed };
    let report = check_among(&checker(Engine::Embedded, 1), request(&text, None), &passed.files);
    assert!(!crashed(&report), "{text}");
    if report.status != Status::Verified {
        tally.add("not verified for some listed value", 1);
        return passed;
    }
    tally.add(VERIFIED, 1);
    let top = report.derivations.iter().find(|it| it.interface.name == passed.top).unwrap();
    let design = top.other_designs.choose(&mut rng).unwrap().clone();
    let values = design.interface.parameters.iter().map(|(name, value)| format!(" {name}={value}"));
    let text = format!("{text}\n{CHOSEN}{}\n", String::from_iter(values));
    Passed { text, report, machine: machine_of(&design), ..passed }
}

/// The export with the chosen values as the top module's defaults, so that every tool takes those.
pub fn with_defaults_of(passed: &Passed, verilog: &str) -> String {
    let Some((_, chosen)) = passed.text.split_once(CHOSEN) else { return verilog.into() };
    let (before, rest) = verilog.split_once(&format!("module {} #(", passed.top)).unwrap();
    let values = chosen.split_whitespace().map(|it| format!("parameter integer {it}"));
    let (values, ports) = (Vec::from_iter(values).join(", "), rest.split_once("\n)").unwrap().1);
    format!("{before}module {} #({values}){ports}", passed.top)
}

/// Words, and the single characters between them.
fn pieces(text: &str) -> Vec<&str> {
    let is_letter = |it: char| it.is_alphanumeric() || it == '_';
    let pieces = text.split_inclusive(|it| !is_letter(it));
    let pieces = pieces.map(|it| it.split_at(it.trim_end_matches(|it| !is_letter(it)).len()));
    pieces.flat_map(<[&str; 2]>::from).filter(|it| !it.is_empty()).collect()
}

fn width_of(word: &str) -> Option<u32> {
    word.strip_prefix(['u', 's'])?.parse().ok()
}

/// The last piece, if it is the length in a type or the end of a binder.
fn length_in(pieces: &[&str]) -> Option<u32> {
    match pieces {
        [.., ty, "[", length] if width_of(ty).is_some() || *ty == "bit" => length.parse().ok(),
        [.., "0", ".", ".", end] => end.parse().ok(),
        _ => None,
    }
}

fn with_lists(text: &str, top: &str, rng: &mut StdRng) -> Option<String> {
    let pieces = pieces(text);
    let own = &pieces[pieces.iter().position(|it| *it == top)?..];
    let own = &own[..own.iter().position(|it| *it == "}")?];
    let width = own.iter().filter_map(|it| width_of(it)).choose(rng)?;
    let length = (0..own.len()).filter_map(|end| length_in(&own[..=end])).choose(rng);
    let length = length.filter(|_| rng.random());
    let mut list = |name: &str, default: u32, count: usize| {
        let near = [1, 2, default.max(2) - 1, default + 1, default + 2, default + 5, 2 * default];
        let others = near.into_iter().filter(|it| *it != default).choose_multiple(rng, count);
        let values = BTreeSet::from_iter(others.into_iter().chain([default]));
        (format!(" param {name} = {default}"), format!(" in {values:?}"))
    };
    let lists = [Some(list("WIDTH", width, 2)), length.map(|it| list("LENGTH", it, 1))];
    let bindings =
        if length.is_some() { "WIDTH == WIDTH, LENGTH == LENGTH, " } else { "WIDTH == WIDTH, " };

    let (mut result, mut is_module, mut awaited) = (String::new(), false, "");
    for (place, &piece) in pieces.iter().enumerate() {
        let before = &pieces[..place];
        if before.last().is_none_or(|it| *it == "\n") && DECLARATIONS.contains(&piece) {
            is_module = piece == "module";
        }
        let is_bound = before.ends_with(&["W", " ", "=", "=", " "]) && piece == width.to_string();
        result += match piece {
            _ if !is_module => piece,
            _ if is_bound => "WIDTH",
            _ if width_of(piece) == Some(width) && piece.starts_with('u') => "uint<WIDTH>",
            _ if width_of(piece) == Some(width) => "sint<WIDTH>",
            _ if length.is_some() && length_in(&pieces[..=place]) == length => "LENGTH",
            _ => piece,
        };
        match piece {
            "module" => awaited = "{",
            "instance" => awaited = "(",
            "(" if std::mem::take(&mut awaited) == piece => result += bindings,
            "{" if std::mem::take(&mut awaited) == piece => {
                // An inner module that lists nothing is exported once for each value.
                let is_listed = before.ends_with(&[top, " "]) || rng.random_bool(0.7);
                for (declaration, values) in lists.iter().flatten() {
                    result.extend([
                        declaration.as_str(),
                        if is_listed { values.as_str() } else { "" },
                        "\n",
                    ]);
                }
            }
            _ => {}
        }
    }
    Some(result)
}

const DECLARATIONS: [&str; 6] = ["module", "procedure", "fn", "const", "enum", "lemma"];
