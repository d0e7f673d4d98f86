//! Terms worth trying for an unknown: those of the goals, and the usual idioms over them.

use crate::terms::{
    as_signal, binary, bind, cast, choose, constant, counter, distinct, element, instantiate_one,
    int, lowest_bit, make, mentions, not, plus, read, size, substitute_one, subterms, variable,
};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Signal, Type, Unary};
use stepwise_number::mask;

const MOST_TERMS: usize = 48;
const MOST_ELEMENTS: u32 = 16;

/// The values that the goals speak of and code can compute, shortest first.
pub(super) fn ingredients(goals: &[Expr], known: &dyn Fn(&Expr) -> bool) -> Vec<Expr> {
    let usable = |it: &Expr| it.is_closed() && it.range().is_some() && known(it);
    let mut terms = Vec::new();
    for term in subterms(goals).into_iter().filter(usable) {
        match term.ty() {
            Type::Array { length, .. } if *length <= MOST_ELEMENTS => {
                terms.extend((0..*length).map(|at| element(term.clone(), int(at))));
            }
            _ => terms.push(term),
        }
    }
    // The words of a vector, which the goals name only under a quantifier.
    for quantifier in subterms(goals) {
        let Kind::Bind { variable, low, end, body, .. } = quantifier.kind() else { continue };
        let is_word = |it: &Expr| {
            matches!(it.kind(), Kind::Slice { .. })
                && it.free_variables() == std::slice::from_ref(variable)
        };
        let count = (end - low).to_u32().filter(|it| *it <= MOST_ELEMENTS).unwrap_or(0);
        for word in subterms([body]).into_iter().filter(is_word) {
            let each = (0..count).map(|at| instantiate_one(&word, variable, int(low + at)));
            terms.extend(each.filter(usable));
        }
    }
    terms.retain(|it| !it.ty().is_array());
    terms.sort_by_cached_key(size);
    distinct(terms).into_iter().take(MOST_TERMS).collect()
}

pub(super) fn constants(unknown: &Signal) -> Vec<Expr> {
    let (ty, width) = (unknown.ty(), unknown.width());
    let ends = ty.range().into_iter().flat_map(|range| [range.low, range.high]);
    let few = (0..if width <= 4 { 1 << width } else { 2 }).map(BigInt::from);
    distinct(few.chain(ends).chain([mask(width)]).map(|value| constant(ty, &ty.cut(&value))))
}

fn call(builtin: Builtin, arguments: Vec<Expr>) -> Expr {
    make(Kind::Builtin(builtin, arguments))
}

pub(super) fn idioms(
    unknown: &Signal,
    goals: &[Expr],
    ingredients: &[Expr],
    known: &dyn Fn(&Expr) -> bool,
) -> Vec<Expr> {
    let is_word =
        |it: &&Expr| it.constant().is_none() && it.range().is_some_and(|it| it.width() > 1);
    let words: Vec<&Expr> = ingredients.iter().filter(is_word).take(24).collect();
    let mut terms: Vec<Expr> = words.iter().take(8).flat_map(|word| on_bits(word)).collect();
    let is_operand =
        |it: &&&Expr| matches!(it.kind(), Kind::Signal(_) | Kind::Index(..) | Kind::Slice { .. });
    for ty in distinct(words.iter().map(|word| word.ty().clone())) {
        let peers = words.iter().filter(is_operand).filter(|it| *it.ty() == ty);
        let peers: Vec<Expr> = peers.map(|it| (*it).clone()).collect();
        let given =
            |it: &&Expr| as_signal(it).is_none_or(|it| it.role() == stepwise_logic::Role::Input);
        for peers in distinct([peers.iter().filter(given).cloned().collect(), peers.clone()]) {
            terms.extend(statistics(&peers));
        }
    }
    if let Some(range) = unknown.ty().range() {
        for word in &words {
            let capped = call(Builtin::Min, vec![(*word).clone(), int(range.high.clone())]);
            terms.push(call(Builtin::Max, vec![capped, int(range.low.clone())]));
        }
    }
    terms.extend(in_rotation(unknown, ingredients));
    terms.extend(quotients(unknown, goals, &words));
    terms.extend(thresholds(unknown, goals).into_iter().filter(known));
    distinct(terms)
}

/// The lowest and the highest set bit, their places, and the like.
fn on_bits(word: &Expr) -> Vec<Expr> {
    let mut terms =
        vec![call(Builtin::Abs, vec![word.clone()]), call(Builtin::Clog2, vec![word.clone()])];
    terms.push(binary(Binary::Lt, word.clone(), int(0)));
    let Some(width) = word.ty().width().filter(|_| !word.ty().is_signed()) else { return terms };
    let power = |exponent: Expr| binary(Binary::Shl, int(1), exponent);
    for word in [word.clone(), make(Kind::Unary(Unary::Invert, word.clone()))] {
        let lowest = lowest_bit(word.clone());
        let length = call(Builtin::Clog2, vec![plus(word.clone(), 1)]);
        let below = cast(&Type::unsigned(width), plus(lowest.clone(), -1));
        terms.extend([
            call(Builtin::Popcount, vec![word.clone()]),
            call(Builtin::Clog2, vec![lowest.clone()]),
            call(Builtin::Clog2, vec![plus(binary(Binary::Shr, word.clone(), int(1)), 1)]),
            call(Builtin::Popcount, vec![below]),
            binary(Binary::Sub, int(width), length.clone()),
            binary(Binary::Shr, power(length.clone()), int(1)),
            power(call(Builtin::Clog2, vec![word])),
            lowest,
            length,
        ]);
    }
    let index = counter("i", width);
    let above = cast(word.ty(), binary(Binary::Shr, word.clone(), variable(&index)));
    let parity = element(call(Builtin::Popcount, vec![above]), int(0));
    terms.push(bind(Binder::Bits, &index, parity));
    terms
}

/// Where the goals scale or reduce the unknown: each way of rounding a division.
fn quotients(unknown: &Signal, goals: &[Expr], words: &[&Expr]) -> Vec<Expr> {
    let scale = |it: &Expr| match it.kind() {
        Kind::Binary(Binary::Mul | Binary::Mod, a, b)
            if !mentions(b, unknown) && as_signal(a).is_some() =>
        {
            Some(b.clone())
        }
        Kind::Binary(Binary::Mul, a, b) if as_signal(b) == Some(unknown) => Some(a.clone()),
        _ => None,
    };
    let scales = distinct(subterms(goals).iter().filter_map(scale));
    let mut terms = Vec::new();
    for by in scales.iter().filter(|it| it.constant().is_some() || words.contains(it)).take(3) {
        for word in words.iter().filter(|it| **it != by).take(4).map(|it| (*it).clone()) {
            let biases = [int(0), binary(Binary::Div, by.clone(), int(2)), plus(by.clone(), -1)];
            let mut all = biases
                .map(|it| binary(Binary::Div, binary(Binary::Add, word.clone(), it), by.clone()))
                .to_vec();
            if [&word, by].iter().any(|it| it.ty().is_signed()) {
                let [a, b] = [&word, by].map(|it| call(Builtin::Abs, vec![it.clone()]));
                let [x, y] = [&word, by].map(|it| binary(Binary::Lt, it.clone(), int(0)));
                let size = binary(Binary::Div, a, b);
                all.push(choose(
                    binary(Binary::Ne, x, y),
                    make(Kind::Unary(Unary::Negate, size.clone())),
                    size,
                ));
            }
            for quotient in all {
                let multiple = binary(Binary::Mul, quotient.clone(), by.clone());
                terms.extend([
                    quotient,
                    binary(Binary::Sub, word.clone(), multiple.clone()),
                    multiple,
                ]);
            }
        }
    }
    terms
}

/// The first set bit of a vector from some place on, going round: as a mask, and as its place.
fn in_rotation(unknown: &Signal, ingredients: &[Expr]) -> Vec<Expr> {
    let signals = || ingredients.iter().filter_map(|it| Some((it, as_signal(it)?.width())));
    let mut terms = Vec::new();
    for (vector, width) in signals().filter(|(it, width)| *width > 1 && !it.ty().is_signed()) {
        let index_width = (width - 1).ilog2() + 1;
        for (place, _) in signals().filter(|(_, own)| *own == index_width) {
            for ones in [mask(width), mask(width) - 1] {
                let ones = binary(Binary::Shl, int(ones), place.clone());
                let above = binary(Binary::BitAnd, vector.clone(), ones);
                let any_above = binary(Binary::Ne, above.clone(), int(0));
                let first = lowest_bit(choose(any_above, above, vector.clone()));
                terms.extend(
                    (unknown.width() == index_width)
                        .then(|| call(Builtin::Clog2, vec![first.clone()])),
                );
                terms.extend((unknown.width() == width).then_some(first));
            }
        }
    }
    terms
}

/// The mean, and the value of each rank.
fn statistics(peers: &[Expr]) -> Vec<Expr> {
    let count = peers.len();
    let Some(sum) =
        peers.iter().cloned().reduce(|a, b| binary(Binary::Add, a, b)).filter(|_| count > 1)
    else {
        return Vec::new();
    };
    let mean = |bias: usize| binary(Binary::Div, plus(sum.clone(), bias), int(count));
    let mut terms = vec![mean(0), mean(count / 2), mean(count - 1)];
    let ranks = (1..=count).filter(|rank| count <= 6 || *rank == 1 || *rank == count);
    terms.extend(ranks.filter_map(|rank| ranked(peers, rank)));
    terms
}

/// The `rank`th smallest, counted from 1.
fn ranked(values: &[Expr], rank: usize) -> Option<Expr> {
    let (last, others) = values.split_last()?;
    if rank == 0 || rank > values.len() {
        return None;
    }
    // The last value belongs between the others' values of the rank below and of this rank.
    let raised = ranked(others, rank - 1)
        .map_or(last.clone(), |it| call(Builtin::Max, vec![it, last.clone()]));
    Some(ranked(others, rank).map_or(raised.clone(), |it| call(Builtin::Min, vec![it, raised])))
}

/// For a bound that holds up to some value, or from it on, that value is a count.
fn thresholds(unknown: &Signal, goals: &[Expr]) -> Vec<Expr> {
    if unknown.width() > 8 || !matches!(unknown.ty(), Type::Vector { signed: false, .. }) {
        return Vec::new();
    }
    let is_bound = |it: &Expr| {
        let ordered = matches!(
            it.kind(),
            Kind::Binary(Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge, ..)
        );
        ordered
            && it.is_closed()
            && mentions(it, unknown)
            && !it.children().contains(&&read(unknown))
    };
    let value = counter("v", (1 << unknown.width()) - 1);
    let counts = |bound: Expr| {
        let next = substitute_one(&bound, unknown, &plus(variable(&value), 1));
        let fails = not(substitute_one(&bound, unknown, &variable(&value)));
        [next, fails].map(|body| bind(Binder::Sum, &value, body))
    };
    subterms(goals).into_iter().filter(is_bound).take(4).flat_map(counts).collect()
}
