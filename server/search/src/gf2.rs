//! Functions that are linear over GF(2): finds them by evaluation, and writes them as exclusive-ors.

use super::oracle::Point;
use super::terms::{binary, cast, element, int, not, read};
use num_bigint::{BigInt, Sign};
use num_traits::Zero;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;
use stepwise_logic::{Binary, Expr, Kind, Signal, Type};
use stepwise_number::{cut, extract};

const MOST_BITS: u64 = 1024;
/// Nodes to evaluate for the whole matrix.
const MOST_WORK: u64 = 40_000_000;
const TRIALS: usize = 24;
/// Pairs of inputs to count for one shared term.
const MOST_PAIRS: usize = 200_000;

/// The exclusive-or of some inputs, and of 1 if `odd`.
#[derive(Clone)]
pub(crate) struct Row {
    /// A bit for each bit of the signals, the first signal lowest.
    pub inputs: BigInt,
    pub odd: bool,
}

/// A row for each of the low `width` bits of `value`, if it looks affine in `signals`.
pub(crate) fn rows(value: &Expr, width: u32, signals: &[Signal]) -> Option<Vec<Row>> {
    let count: u64 = signals.iter().map(|it| u64::from(it.width())).sum();
    let is_plain = signals.iter().all(|it| !it.ty().is_array());
    if !is_plain || count > MOST_BITS || value.cost().saturating_mul(count) > MOST_WORK {
        return None;
    }
    let at = |inputs: &BigInt| {
        let (mut point, mut low) = (Point::default(), 0);
        for signal in signals {
            let bits = extract(inputs, low, signal.width());
            point.values.insert(signal.clone(), signal.ty().cut(&bits));
            low += signal.width();
        }
        Some(cut(&point.value(value)?, width, false))
    };
    let mut random = StdRng::seed_from_u64(1);
    let mut sample = || {
        let bytes: Vec<u8> = (0..count.div_ceil(8)).map(|_| random.random()).collect();
        cut(&BigInt::from_bytes_le(Sign::Plus, &bytes), count as u32, false)
    };
    let origin = at(&BigInt::ZERO)?;
    for _ in 0..TRIALS {
        let (a, b) = (sample(), sample());
        (at(&a)? ^ at(&b)? ^ at(&(a ^ b))? == origin).then_some(())?;
    }
    let start = |bit: u32| Row { inputs: BigInt::ZERO, odd: origin.bit(bit.into()) };
    let mut rows: Vec<Row> = (0..width).map(start).collect();
    for input in 0..count {
        let column = at(&(BigInt::from(1) << input))? ^ &origin;
        for (row, bit) in rows.iter_mut().zip(0..) {
            row.inputs.set_bit(input, column.bit(bit));
        }
    }
    Some(rows)
}

/// Takes `rows` for equations "= 0", and solves them for as many of the first `count` inputs as it can.
/// Each answer reads none of the inputs that have one.
pub(crate) fn eliminate(mut rows: Vec<Row>, count: u64) -> Vec<Option<Row>> {
    let (mut pivots, mut used) = (Vec::new(), 0);
    for input in 0..count {
        let Some(at) = (used..rows.len()).find(|at| rows[*at].inputs.bit(input)) else {
            pivots.push(None);
            continue;
        };
        rows.swap(used, at);
        let pivot = rows[used].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(at, _)| *at != used) {
            if row.inputs.bit(input) {
                row.inputs ^= &pivot.inputs;
                row.odd ^= pivot.odd;
            }
        }
        pivots.push(Some(used));
        used += 1;
    }
    let answer = |(pivot, input): (Option<usize>, u64)| {
        let mut row = rows[pivot?].clone();
        row.inputs.set_bit(input, false);
        Some(row)
    };
    pivots.into_iter().zip(0..).map(answer).collect()
}

/// The vector with these bits, lowest first. Pairs that several of them need are computed once.
pub(crate) fn vector(rows: &[Row], signals: &[Signal]) -> Expr {
    let bits = |it: &Signal| Vec::from_iter((0..it.width()).map(|at| element(read(it), int(at))));
    let mut terms: Vec<Expr> = signals.iter().flat_map(bits).collect();
    let used = |row: &Row| (0..terms.len()).filter(|it| row.inputs.bit(*it as u64)).collect();
    let mut sums: Vec<Vec<usize>> = rows.iter().map(used).collect();
    while let Some((a, b)) = commonest_pair(&sums) {
        for sum in sums.iter_mut().filter(|it| it.contains(&a) && it.contains(&b)) {
            sum.retain(|it| *it != a && *it != b);
            sum.push(terms.len());
        }
        terms.push(binary(Binary::BitXor, terms[a].clone(), terms[b].clone()));
    }
    let bit = |(sum, row): (&Vec<usize>, &Row)| {
        let parts = sum.iter().map(|it| terms[*it].clone());
        match parts.reduce(|a, b| binary(Binary::BitXor, a, b)) {
            None => Expr::literal(&Type::BIT, &u8::from(row.odd).into()),
            Some(xor) => cast(&Type::BIT, if row.odd { not(xor) } else { xor }),
        }
    };
    let mut parts: Vec<Expr> = sums.iter().zip(rows).rev().map(bit).collect();
    if parts.len() == 1 { parts.remove(0) } else { Expr::new(Kind::Concat(parts)) }
}

fn commonest_pair(sums: &[Vec<usize>]) -> Option<(usize, usize)> {
    if sums.iter().map(|it| it.len() * it.len() / 2).sum::<usize>() > MOST_PAIRS {
        return None;
    }
    let mut counts: FxHashMap<(usize, usize), usize> = FxHashMap::default();
    for sum in sums {
        for (at, b) in sum.iter().enumerate() {
            sum[..at].iter().for_each(|a| *counts.entry((*a, *b)).or_default() += 1);
        }
    }
    // Among equals the earliest terms win, which keeps the trees shallow.
    let best =
        counts.into_iter().max_by_key(|((a, b), count)| (*count, std::cmp::Reverse((*b, *a))));
    best.filter(|(_, count)| *count > 1).map(|(pair, _)| pair)
}

impl Row {
    pub fn is_constant(&self) -> bool {
        self.inputs.is_zero()
    }
}
