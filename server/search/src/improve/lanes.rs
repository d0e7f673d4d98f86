//! Finds the parts of a word that a write either replaces or leaves alone.

use crate::oracle::Point;
use crate::terms::{element, equal, int, mentions, not, read, slice, subterms};
use num_bigint::{BigInt, Sign};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use stepwise_logic::{Expr, Kind, Role, Signal, Type};
use stepwise_number::extract;

const SAMPLES: usize = 96;
const MOST_LANES: u32 = 64;
const MOST_TERMS: usize = 32;
/// A number that picks one lane has at most this many bits.
const WIDEST_SELECTOR: u32 = 3;

/// A term, and its value in each sample.
type Column = (Expr, Vec<BigInt>);

/// `data` as a choice, for each lane, between new bits and those of `old`. It is a guess from samples.
pub(super) fn split(data: &Expr, old: &Expr) -> Option<Expr> {
    let width = old.ty().width().filter(|_| matches!(old.ty(), Type::Vector { .. }))?;
    let before = Signal::new("#old", old.ty().clone(), Role::Fixed);
    let data = data.rewrite(&mut |it| (it == old).then(|| read(&before)));
    let mut random = StdRng::seed_from_u64(1);
    let mut sample = |signal: Signal| {
        let bytes: Vec<u8> = (0..signal.width().div_ceil(8)).map(|_| random.random()).collect();
        let value = signal.ty().cut(&BigInt::from_bytes_le(Sign::Plus, &bytes));
        (signal, value)
    };
    let signals = || data.signals().into_iter().filter(|it| !it.ty().is_deep());
    let point = |_| Point { values: signals().map(&mut sample).collect(), time: 0 };
    let points: Vec<Point> = (0..SAMPLES).map(point).collect();
    let column = |term: Expr| -> Option<Column> {
        let values = points.iter().map(|it| it.value(&term)).collect::<Option<_>>()?;
        Some((term, values))
    };
    let is_source = |it: &Expr| {
        it.is_closed() && it.single().is_none() && !it.ty().is_array() && !mentions(it, &before)
    };
    let sources = Vec::from_iter(subterms([&data]).into_iter().filter(is_source).take(MOST_TERMS));
    let tests: Vec<Column> = sources.iter().flat_map(tests).filter_map(column).collect();
    let sources: Vec<Column> = sources.into_iter().filter_map(column).collect();
    let (was, new) =
        (column(read(&before)).filter(|_| mentions(&data, &before))?.1, column(data.clone())?.1);

    let lane = |low: u32, size: u32| {
        let part = |values: &[BigInt], at: usize, low: u32| extract(&values[at], low, size);
        let kept: Vec<bool> =
            (0..SAMPLES).map(|at| part(&new, at, low) == part(&was, at, low)).collect();
        let mut enables =
            tests.iter().filter(|it| (0..SAMPLES).all(|at| it.1[at].bit(0) || kept[at]));
        enables.find_map(|(enable, is_on)| {
            let mut places = sources.iter().flat_map(|it| [(it, low), (it, 0)]);
            let ((source, _), from) = places.find(|((_, values), from)| {
                (0..SAMPLES)
                    .all(|at| !is_on[at].bit(0) || part(&new, at, low) == part(values, at, *from))
            })?;
            Some(Expr::new(Kind::If(
                enable.clone(),
                slice(source.clone(), from, size),
                slice(old.clone(), low, size),
            )))
        })
    };
    (2..=MOST_LANES.min(width / 2)).filter(|count| width % count == 0).find_map(|count| {
        let size = width / count;
        let lanes = (0..count).rev().map(|at| lane(at * size, size));
        Expr::try_new(Kind::Concat(lanes.collect::<Option<_>>()?)).ok()
    })
}

/// What may enable a lane: a bit of `term`, its opposite, or one of its few values.
fn tests(term: &Expr) -> Vec<Expr> {
    let width = term.ty().width().filter(|it| *it <= MOST_LANES).unwrap_or(0);
    let bits = (0..width).map(|at| element(term.clone(), int(at)));
    let values = (0..if (2..=WIDEST_SELECTOR).contains(&width) { 1 << width } else { 0 })
        .map(|it| equal(term.clone(), int(it)));
    bits.flat_map(|it| [it.clone(), not(it)]).chain(values).collect()
}
