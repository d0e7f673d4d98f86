//! Evidence that a mutant is wrong which rests on no proof: a simulation that breaks the root specification.

use num_bigint::{BigInt, Sign};
use rand::prelude::*;
use std::time::{Duration, Instant};
use stepwise_check::Report;
use stepwise_logic::design::Design;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Binary, Expr, Role, Signal};

/// For each module whose code has changed.
const TIME: Duration = Duration::from_millis(1500);
const LENGTHS: [usize; 6] = [20, 100, 100, 200, 200, 1500];
/// How often a cycle's inputs are drawn until they meet the assumptions.
const DRAWS: usize = 50;

pub fn shows(mutant: &Report, original: &Report) -> bool {
    let pairs = mutant.derivations.iter().zip(original.derivations.iter());
    let mut pairs = pairs.filter_map(|(a, b)| a.design.as_deref().zip(b.design.as_deref()));
    pairs.any(|(mutant, original)| {
        let deadline = Instant::now() + TIME;
        let mut seeds = (0..).take_while(|_| Instant::now() < deadline);
        !is_same(mutant, original)
            && seeds.any(|seed| breaks(mutant, original, seed, deadline) == Ok(true))
    })
}

fn is_same(a: &Design, b: &Design) -> bool {
    let bodies = |it: &Design| Vec::from_iter(it.processes.iter().map(|it| it.body.clone()));
    a.instances.is_empty() && a.initial == b.initial && bodies(a) == bodies(b)
}

/// A clause can be costly, so none is evaluated until the mutant's outputs differ from the original's.
fn breaks(
    mutant: &Design,
    original: &Design,
    seed: u64,
    deadline: Instant,
) -> Result<bool, String> {
    let mut random = StdRng::seed_from_u64(seed);
    let mut both = [Simulator::new(mutant), Simulator::new(original)];
    let set = |both: &mut [Simulator; 2], signal: &Signal, value: BigInt| {
        both.iter_mut().for_each(|it| it.set(signal, &value));
    };
    for register in mutant.introduced.iter().filter(|it| !it.ty().is_array()) {
        set(&mut both, register, uniform(register, &mut random));
    }
    if mutant.interface.has_reset() {
        for simulator in &mut both {
            simulator.set_reset(true);
            simulator.step()?;
            simulator.set_reset(false);
        }
    }
    let mut inputs: Vec<_> =
        mutant.interface.with_role(Role::Input).map(|it| Input::new(it, &mut random)).collect();
    let (contract, mut differs) = (&mutant.contract, false);
    for cycle in 0..LENGTHS[seed as usize % LENGTHS.len()] {
        let assumed = || contract.env.iter().chain((cycle == 0).then_some(&contract.pre));
        let mut draws = 0..DRAWS;
        loop {
            if draws.next().is_none() || Instant::now() >= deadline {
                return Ok(false);
            }
            inputs.iter_mut().for_each(|it| set(&mut both, it.signal, it.next(&mut random)));
            if all_hold(&mut both[0], assumed())? {
                break;
            }
        }
        both[1].step()?;
        let mut outputs = mutant.interface.with_role(Role::Output);
        differs = differs
            || outputs.any(|output| {
                let expected = Expr::literal(output.ty(), &both[1].value(output));
                both[0].will_hold(&Expr::binary(Binary::Eq, Expr::signal(output), expected))
                    == Ok(false)
            });
        if differs && contract.dur.iter().any(|it| both[0].will_hold(it) == Ok(false)) {
            return Ok(true);
        }
        both[0].step()?;
    }
    Ok(false)
}

fn all_hold<'a>(
    simulator: &mut Simulator,
    mut clauses: impl Iterator<Item = &'a Expr>,
) -> Result<bool, String> {
    clauses.try_fold(true, |held, clause| Ok(held && simulator.will_hold(clause)?))
}

/// One input's habits through one run.
struct Input<'a> {
    signal: &'a Signal,
    /// The chance that a bit is 1, or that a word is new and not one of `seen`.
    chance: f64,
    seen: [BigInt; 3],
}

impl<'a> Input<'a> {
    fn new(signal: &'a Signal, random: &mut StdRng) -> Self {
        let chance = *[0.02, 0.2, 0.5, 0.5, 0.9, 0.98].choose(random).expect("there are some");
        Self { signal, chance, seen: [0.into(), (-1).into(), uniform(signal, random)] }
    }

    fn next(&mut self, random: &mut StdRng) -> BigInt {
        let happens = random.random_bool(self.chance);
        if self.signal.width() == 1 {
            return happens.into();
        }
        if !happens {
            return self.seen.choose(random).expect("there are some").clone();
        }
        let dropped = random.random_range(0..self.signal.width());
        let value =
            uniform(self.signal, random) >> if random.random_bool(0.2) { dropped } else { 0 };
        self.seen[2].clone_from(&value);
        value
    }
}

fn uniform(signal: &Signal, random: &mut StdRng) -> BigInt {
    let bytes: Vec<u8> = (0..signal.width().div_ceil(8)).map(|_| random.random()).collect();
    signal.ty().cut(&BigInt::from_bytes_le(Sign::Plus, &bytes))
}
