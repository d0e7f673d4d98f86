//! A proof is about what Yosys reads. This runs the same files in Icarus Verilog on random inputs, and
//! compares the two. It can only take a `verified` away.

mod bench;
mod icarus;
mod inputs;

use crate::aiger::Stimulus;
use crate::circuit::Ternary;
use crate::circuit::graph::Bit;
use crate::folder::Folder;
use crate::read::{Files, Instance};
use crate::replay::Cycle;
use crate::stop::{Outcome, Stop};
use crate::watched::Watched;
use crate::{Verdict, refutation};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::time::{Duration, Instant};
use stepwise_logic::Role;
use stepwise_prover::Cancel;
use stepwise_syntax::{Code, Diagnostic, Span};
use stepwise_verilog::monitor::Source;
use stepwise_words::{count, shorten};

/// The number of cycles is as near to this, divided by the number of gates, as the bounds allow.
const WORK: usize = 5_000_000;
/// A bit of input takes about as long as so many gates.
const INPUT_COST: usize = 30;
const CYCLES: (usize, usize) = (200, 1_000);
const LONGEST: Duration = Duration::from_secs(30);
/// After a difference, so many cycles are searched for a broken promise.
const MOST_JUDGED: usize = 64;
const LONGEST_VALUE: usize = 80;

pub enum Comparison {
    Same,
    /// With the reason.
    NotMade(String),
    Differs(Verdict),
}

/// The first difference.
struct Difference {
    cycle: usize,
    message: String,
}

/// The working files start with `name`.
pub fn compare(
    watched: &Watched,
    (files, instance): (&Files, &Instance),
    (folder, name): (&Folder, &str),
    cancel: &Cancel,
) -> Outcome<Comparison> {
    let (built, signals) = (&watched.built, &watched.bound.signals);
    let roots = built.signals.iter().chain(&built.taps).flatten().chain(&built.controls);
    let mut model = Ternary::new(&watched.circuit, roots.copied().chain([built.starts]));
    let inputs = built.signals.iter().zip(signals).filter(|it| it.1.0.role() == Role::Input);
    let inputs = Vec::from_iter(inputs.map(|it| it.0));
    let taps = built.taps.iter().zip(&watched.monitor.inputs);
    let free = taps.filter(|it| matches!(it.1.source, Source::Free(_) | Source::Unknown(_)));
    let words = Vec::from_iter(inputs.iter().copied().chain(free.map(|it| it.0)));
    let size = model.size() + INPUT_COST * words.iter().map(|it| it.len()).sum::<usize>();
    let length = (WORK / size).clamp(CYCLES.0, CYCLES.1);
    let given = inputs::random(&words, built.reset, length);

    let line = |ones: &FxHashSet<Bit>| {
        let bits = inputs.iter().flat_map(|it| it.iter().rev()).copied();
        let reset = built.reset.map_or(Bit::ZERO, |it| Bit::of(it.node()));
        let bits = [Bit::ZERO, reset].into_iter().chain(bits);
        String::from_iter(bits.map(|it| if ones.contains(&it) { '1' } else { '0' }).chain(['\n']))
    };
    folder.write(&format!("{name}.in"), String::from_iter(given.iter().map(line)))?;
    let bench = bench::new(watched, &instance.header()?, name, length);
    match icarus::run((folder, name), files, &bench.text, &cancel.until(Instant::now() + LONGEST)) {
        Ok(Err(why)) => return Ok(Comparison::NotMade(why)),
        // What it has written still counts.
        Ok(Ok(())) | Err(Stop::Halted) => {}
        Err(stop) => return Err(stop),
    }
    let results = folder.read(&format!("{name}.out"));
    let rows = Vec::from_iter(results.lines().map_while(|it| it.strip_suffix('.')));

    let (mut cycles, mut first) = (Vec::new(), None::<Difference>);
    // The cycles up to which each bit of their run is known.
    let (mut whole, mut is_whole) = (Vec::new(), false);
    for (cycle, (row, ones)) in rows.iter().zip(&given).enumerate() {
        if cancel.is_cancelled() {
            return Err(Stop::Halted);
        } else if first.as_ref().is_some_and(|it| cycle >= it.cycle + MOST_JUDGED) {
            break;
        }
        model.settle(ones);
        let known = |bits: &[Bit]| Vec::from_iter(bits.iter().map(|it| model.value(*it)));
        let mut values = Vec::from_iter(built.signals.iter().map(|it| known(it)));
        // A simulator sees an asynchronous reset only as an edge, which the first may lack.
        let shown = bench.shown.iter().filter(|_| cycle > 0 || built.reset.is_none());
        for (&place, digits) in shown.zip(row.split_whitespace()) {
            let theirs = digits.chars().rev().map(|it| it.to_digit(2).map(|it| it == 1));
            let theirs = Vec::from_iter(theirs);
            let ours = &mut values[place];
            let differs =
                ours.iter().zip(&theirs).any(|(a, b)| a.zip(*b).is_some_and(|it| it.0 != it.1));
            if differs && first.is_none() {
                let message = format!(
                    "in cycle {cycle} of a random run, `{}` is {} in Icarus Verilog, but {} as Yosys reads it",
                    signals[place].0.name(),
                    literal(&theirs),
                    literal(ours)
                );
                first = Some(Difference { cycle, message });
            }
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours = theirs.or(*ours));
        }
        let starts = model.value(built.starts) == Some(true);
        is_whole = (is_whole || starts) && values.iter().flatten().all(Option::is_some);
        whole.extend((is_whole && first.is_some()).then_some(cycle));
        let controls = built.controls.iter().map(|it| number(&known(&[*it])));
        cycles.push(Cycle {
            ports: controls.chain(values.iter().map(|it| number(it))).collect(),
            taps: built.taps.iter().map(|it| number(&known(it))).collect(),
            starts,
        });
        model.tick();
    }
    Ok(match first {
        Some(first) => {
            Comparison::Differs(verdict(watched, instance, &first, &given, (&cycles, &whole)))
        }
        None if rows.len() < length => Comparison::NotMade(format!(
            "the simulation ended after {} of {length}",
            count(rows.len(), "cycle")
        )),
        None => Comparison::Same,
    })
}

/// With 0 for an unknown bit.
fn number(bits: &[Option<bool>]) -> BigInt {
    let mut number = BigInt::ZERO;
    (0..).zip(bits).filter(|it| *it.1 == Some(true)).for_each(|it| number.set_bit(it.0, true));
    number
}

fn literal(bits: &[Option<bool>]) -> String {
    let digits = bits.iter().rev().map(|it| it.map_or('x', |it| char::from(b'0' + u8::from(it))));
    format!("{}'b{}", bits.len(), shorten(&String::from_iter(digits), LONGEST_VALUE))
}

/// A refutation if the simulator's run keeps `env` and breaks a promise at one of `ends`.
fn verdict(
    watched: &Watched,
    instance: &Instance,
    first: &Difference,
    given: &[FxHashSet<Bit>],
    (cycles, ends): (&[Cycle], &[usize]),
) -> Verdict {
    let help = "rewrite what the two read differently; `--keep DIR` keeps the testbench. If Icarus is at fault, give `--no-simulation`";
    let is_reset = |cycle: &usize| {
        let reset = watched.built.reset;
        reset.is_some_and(|it| given[*cycle].contains(&Bit::of(it.node())) != it.is_inverted())
    };
    let leaves = |ones: &FxHashSet<Bit>| ones.iter().map(|it| watched.circuit.bit(*it)).collect();
    for last in ends.iter().copied().filter(|it| !is_reset(it)) {
        let stimulus = Stimulus {
            power_up: FxHashSet::default(),
            cycles: given[..=last].iter().map(leaves).collect(),
        };
        let run = (&stimulus, &cycles[..=last]);
        if let Ok(mut failure) = refutation::explained(watched, instance, run, &|_| Vec::new()) {
            let note = format!(
                "this run is that of a simulator, and the proof holds only for Yosys's reading: {}",
                first.message
            );
            failure.diagnostic.notes.extend([note, help.into()]);
            return Verdict::Failed(failure.into());
        }
    }
    let controls = watched.bound.controls.len();
    let signals = watched.bound.signals.iter().zip(&cycles[first.cycle].ports[controls..]);
    let inputs = signals.filter(|it| it.0.0.role() == Role::Input);
    let inputs = Vec::from_iter(inputs.map(|(it, value)| format!("{} = {value:#x}", it.0.name())));
    let message =
        format!("the proof may be of another circuit than you simulate: {}", first.message);
    let mut diagnostic = Diagnostic::new(Code::Rule, Span::default(), message).help(help);
    let note = format!("its inputs are {}", shorten(&inputs.join(", "), 4 * LONGEST_VALUE));
    diagnostic.notes.extend((!inputs.is_empty()).then_some(note));
    diagnostic.into()
}
