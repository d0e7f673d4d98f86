//! Formulas that may be invariants.

use super::context::Context;
use super::oracle::Point;
use super::terms::{
    any, binary, constant, distinct, element, equal, int, make, not, read, size, subterms,
};
use num_bigint::BigInt;
use stepwise_check::ProcessSpec;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type};

const MOST_ATOMS: usize = 14;
const MOST_CONSTANTS: usize = 12;
const MOST_WORDS: usize = 8;

/// The plainest first.
pub(super) fn for_state(context: &Context, spec: &ProcessSpec, registers: &[Signal]) -> Vec<Expr> {
    let terms = terms(context, spec);
    let constants = distinct(
        terms
            .iter()
            .filter(|it| !it.ty().is_array())
            .filter_map(Expr::constant)
            .filter(|it| it.bits() > 1),
    );
    let words = words(registers);

    let mut found: Vec<Expr> = spec
        .pre
        .conjuncts()
        .into_iter()
        .chain(context.derivation.contract.pre.conjuncts())
        .filter(|it| is_state(it, registers))
        .collect();
    for (index, word) in words.iter().enumerate() {
        let named = if let Type::Enum(it) = word.ty() {
            Some(BigInt::from(it.variants.len()))
        } else {
            None
        };
        for bound in named.iter().chain(constants.iter().take(MOST_CONSTANTS)) {
            found.extend(
                [Binary::Lt, Binary::Le, Binary::Ge]
                    .map(|it| binary(it, read(word), int(bound.clone()))),
            );
        }
        let ones = make(Kind::Builtin(Builtin::Popcount, vec![read(word)]));
        found.extend([
            binary(Binary::Le, ones.clone(), int(1)),
            equal(ones, int(1)),
            not(element(read(word), int(0))),
        ]);
        for other in words[..index].iter().filter(|it| it.ty() == word.ty()) {
            found.extend(
                [Binary::Eq, Binary::Ne, Binary::Le, Binary::Ge]
                    .map(|it| binary(it, read(other), read(word))),
            );
        }
    }
    let literals = literals(context, spec, registers);
    found.extend(literals.iter().cloned());
    for (index, a) in literals.iter().enumerate() {
        found.extend(literals[..index].iter().map(|b| any([b.clone(), a.clone()])));
    }
    distinct(found.into_iter().filter(|it| it.constant().is_none()))
}

/// Simple tests of the state, and their opposites.
pub(super) fn literals(context: &Context, spec: &ProcessSpec, registers: &[Signal]) -> Vec<Expr> {
    let bits = registers.iter().filter(|it| it.width() == 1 && !it.ty().is_array()).map(read);
    let tests = terms(context, spec).into_iter().filter(|it| {
        it.is_formula() && is_state(it, registers) && size(it) < 8 && it.conjuncts().len() == 1
    });
    let is_zero = |it: &Signal| equal(read(it), constant(it.ty(), &BigInt::ZERO));
    let atoms = distinct(bits.chain(tests).chain(words(registers).into_iter().map(is_zero)));
    atoms.into_iter().take(MOST_ATOMS).flat_map(|it| [it.clone(), not(it)]).collect()
}

fn terms(context: &Context, spec: &ProcessSpec) -> Vec<Expr> {
    let ghosts = context.derivation.interface.ghosts.iter().map(|it| &it.next);
    subterms(spec.dur.iter().chain(ghosts).chain(spec.env.iter().map(|it| &it.clause)))
}

fn words(registers: &[Signal]) -> Vec<&Signal> {
    registers.iter().filter(|it| it.width() > 1 && !it.ty().is_array()).take(MOST_WORDS).collect()
}

fn is_state(expr: &Expr, registers: &[Signal]) -> bool {
    let signals = expr.signals();
    let stored = signals.iter().all(|it| registers.contains(it) || it.role() == Role::Ghost);
    expr.is_closed() && !expr.is_timed() && !signals.is_empty() && stored
}

/// The states in which each of some registers lies between two values.
pub(super) struct Region(Vec<(Signal, BigInt, BigInt)>);

impl Region {
    /// As large as it can be without taking in any of `others`.
    pub fn around(state: &Point, registers: &[Signal], others: &[Point]) -> Self {
        let plain = registers.iter().filter(|it| !it.ty().is_array());
        let mut region = Self(
            plain
                .map(|it| (it.clone(), state.values[it].clone(), state.values[it].clone()))
                .collect(),
        );
        for at in (0..region.0.len()).rev() {
            let (register, value, _) = region.0.remove(at);
            let inside = |point: &&Point| {
                region.0.iter().all(|(it, low, high)| (low..=high).contains(&&point.values[it]))
            };
            let rivals: Vec<&BigInt> =
                others.iter().filter(inside).map(|it| &it.values[&register]).collect();
            if let Some(range) = register.ty().range().filter(|_| !rivals.is_empty()) {
                let low =
                    rivals.iter().filter(|it| ***it < value).max().map_or(range.low, |it| *it + 1);
                let high =
                    rivals.iter().filter(|it| ***it > value).min().map_or(range.high, |it| *it - 1);
                region.0.insert(at, (register, low, high));
            }
        }
        region
    }

    pub fn outside(&self) -> Expr {
        let beyond = |(it, low, high): &(Signal, BigInt, BigInt)| match low == high {
            true => not(equal(read(it), constant(it.ty(), low))),
            false => any([
                binary(Binary::Lt, read(it), int(low.clone())),
                binary(Binary::Gt, read(it), int(high.clone())),
            ]),
        };
        any(self.0.iter().map(beyond))
    }
}
