//! Terms that the text may not have, made from its own by the usual idioms of hardware.

use crate::exprs::{index, is_number, number, op, plus, replaced, shortest, size, width};
use crate::table::Table;
use crate::vocabulary::{Vocabulary, is_term};
use stepwise_logic::Binary::{Add, BitXor, Div, Mod, Mul, Shl, Shr, Sub};
use stepwise_logic::{Binder, Builtin, Expr, Kind, Role, Type};

/// Of each kind.
const MOST: usize = 500;
/// A wider number is no count of places.
const COUNT_BITS: u32 = 7;

pub struct Idioms {
    /// Elements of arrays, and counters in another unit. They are related like any term.
    pub views: Vec<Expr>,
    /// The part of a word that has been shifted so far, which another such part may equal.
    pub windows: Vec<Expr>,
    /// Those that only a term may equal.
    pub values: Vec<Expr>,
}

impl Idioms {
    pub fn of(words: &Vocabulary, probe: &Table) -> Self {
        let kept = |all: Vec<Option<Expr>>, most| {
            shortest(all.into_iter().flatten().filter(|it| is_term(it, &words.leaves)), most)
        };
        let mut views = kept(units(words), 24);
        let mut counts = counts(words, &views);
        counts.retain(|it| probe.column(it).is_some_and(|it| it.distinct().len() > 1));
        let arrays = words.leaves.observed.iter().filter(|it| it.ty().is_array());
        for array in arrays {
            let own = words.leaves.indexes.iter().filter(|it| it.1 == array.ty().length());
            views.extend(kept(own.map(|it| index(array, &it.0)).collect(), 1));
        }
        let (windows, shifts) = shifts(words, &counts);
        let windows = kept(windows, 240);
        let kinds = [
            shifts,
            elements(words),
            lanes(words),
            codes(words, &counts),
            swaps(words),
            sums(words),
            products(words, &windows),
        ];
        Self { views, windows, values: kinds.into_iter().flat_map(|it| kept(it, MOST)).collect() }
    }
}

/// `a / c` and `a % c`, where the text divides or wraps something at `c`.
fn units(words: &Vocabulary) -> Vec<Option<Expr>> {
    let mut all = Vec::new();
    for term in &words.terms {
        if let Kind::Binary(Div | Mod, a, b) = term.kind() {
            all.extend([op(a, Div, b), op(a, Mod, b)]);
        }
    }
    // A counter that starts again at `c - 1` may be the low digit of a ghost that counts on.
    let is_ghost = |it: &Expr| matches!(it.kind(), Kind::Signal(it) if it.role() == Role::Ghost);
    let counters =
        Vec::from_iter(words.scalars().filter(|it| is_number(it) && counts_on(words, it)));
    for digit in counters.iter().filter(|it| !is_ghost(it)) {
        let loaded = words.moves.iter().filter(|it| it.0 == **digit).filter_map(|it| number(&it.1));
        for last in words.limits(digit).into_iter().chain(loaded).filter(|it| *it > 1) {
            let period = words.constants.spelt(last + 1);
            for whole in counters.iter().filter(|it| is_ghost(it) && width(it) > width(digit)) {
                all.extend([op(whole, Div, &period), op(whole, Mod, &period)]);
            }
        }
    }
    all
}

/// Whether it is ever given itself, plus or minus something.
pub fn counts_on(words: &Vocabulary, signal: &Expr) -> bool {
    let steps = |it: &Expr| match it.kind() {
        Kind::Binary(Add | Sub, a, b) => a == signal && width(b) <= 3,
        _ => false,
    };
    words.moves.iter().any(|(to, from)| to == signal && from.find(steps).is_some())
}

/// What may say how far a word has been shifted.
fn counts(words: &Vocabulary, views: &[Expr]) -> Vec<Expr> {
    let places = words.terms.iter().filter_map(|it| match it.kind() {
        Kind::Index(base, at) if !base.ty().is_array() => Some(at),
        Kind::Binary(Shl | Shr, _, at) | Kind::Slice { low: at, .. } => Some(at),
        _ => None,
    });
    let quotients = views.iter().filter(|it| matches!(it.kind(), Kind::Binary(Div, ..)));
    let own = words.scalars().chain(quotients).filter(|it| width(it) <= COUNT_BITS);
    let all = places.chain(own).filter(|it| it.single().is_none() && is_number(it));
    let mut all = Vec::from_iter(all.cloned());
    all.retain(|it| words.leaves.indexes_of(it).is_empty());
    shortest(all, 6)
}

fn shifts(words: &Vocabulary, counts: &[Expr]) -> (Vec<Option<Expr>>, Vec<Option<Expr>>) {
    let is_word = |it: &&Expr| matches!(it.ty(), Type::Vector { width: 3.., .. });
    let joined = words.terms.iter().filter(|it| match it.kind() {
        Kind::Binary(Shr, _, low) | Kind::Slice { low, .. } => {
            low.single().is_some() && !it.is_code()
        }
        kind => matches!(kind, Kind::Concat(_)),
    });
    let vectors = words.scalars().chain(joined).filter(is_word);
    let is_cut = |it: &Expr| match it.kind() {
        Kind::Binary(Shl | Shr, ..) | Kind::Concat(_) | Kind::Slice { .. } => it.single().is_none(),
        Kind::Index(base, _) => !base.ty().is_array(),
        _ => false,
    };
    let shifts_any = words.parts.iter().any(is_cut);
    let vectors = Vec::from_iter(vectors.filter(|it| shifts_any && !counts_on(words, it)));
    let mut types = Vec::from_iter(words.scalars().filter(is_word).map(Expr::ty));
    types.sort_by_key(|it| it.width());
    types.dedup();
    let (mut windows, mut values, one) = (Vec::new(), Vec::new(), Expr::number(1));
    for (word, count) in vectors.iter().flat_map(|it| counts.iter().map(move |count| (*it, count)))
    {
        let (bits, whole) = (width(word), words.constants.spelt(width(word).into()));
        let reaches = count.range().is_some_and(|it| it.high >= (bits / 2).into());
        if word == count {
            continue;
        }
        let near = [0, 1, -1].map(|by| plus(count, by));
        let rest = op(&whole, Sub, count);
        let back = [rest.clone(), rest.as_ref().and_then(|it| plus(it, -1))];
        let back = back.into_iter().chain([rest.as_ref().and_then(|it| plus(it, 1))]);
        for (by, place) in near.into_iter().chain(back).flatten().zip(0..).filter(|_| reaches) {
            let low = op(&one, Shl, &by).and_then(|it| op(word, Mod, &it));
            // By the count or by one less, from either end.
            let is_plain = [0, 2, 3, 5].contains(&place) && words.leaves.place(word).is_some();
            if is_plain { &mut windows } else { &mut values }.extend([op(word, Shr, &by), low]);
            let up = op(word, Shl, &by);
            let alike =
                types.iter().filter(|it| it.width().is_some_and(|it| it.abs_diff(bits) < 3));
            values.extend(alike.map(|ty| up.clone()?.converted(ty).ok()));
        }
        // A word that moves by whole lanes.
        let lanes = types.iter().filter_map(|it| it.width());
        for lane in lanes.filter(|it| *it < bits && bits % it == 0) {
            let size = words.constants.spelt(lane.into());
            let all = words.constants.spelt((bits / lane).into());
            let near = [0, -1, 1].into_iter().filter_map(|by| plus(count, by));
            for lanes in near.flat_map(|it| [op(&all, Sub, &it), Some(it)]).flatten() {
                let Some(low) = op(&lanes, Mul, &size) else { continue };
                windows.push(op(word, Shr, &low));
                windows.push(op(&one, Shl, &low).and_then(|it| op(word, Mod, &it)));
                values.push(slice(word, low, lane));
            }
        }
    }
    (windows, values)
}

fn slice(word: &Expr, low: Expr, width: u32) -> Option<Expr> {
    Expr::build(Kind::Slice { base: word.clone(), low, width }).ok()
}

/// The lanes of a word, from either end, where an array has elements of that size.
fn lanes(words: &Vocabulary) -> Vec<Option<Expr>> {
    let mut all = Vec::new();
    for (at, length) in &words.leaves.indexes {
        let last = words.constants.spelt(i128::from(*length) - 1);
        for word in words.scalars().filter(|it| is_number(it) && width(it).is_multiple_of(*length))
        {
            let lane = width(word) / length;
            for place in [Some(at.clone()), op(&last, Sub, at)].into_iter().flatten() {
                all.push(match lane {
                    1 => index(word, &place),
                    _ => op(&place, Mul, &words.constants.spelt(lane.into()))
                        .and_then(|low| slice(word, low, lane)),
                });
            }
        }
    }
    all
}

/// What is done so far plus what is left, where the text multiplies or divides two signals.
fn products(words: &Vocabulary, windows: &[Expr]) -> Vec<Option<Expr>> {
    let is_product = |it: &Expr| match it.kind() {
        Kind::Binary(Mul | Div | Mod, a, b) => {
            [a, b].iter().all(|it| it.single().is_none() && is_number(it))
        }
        _ => false,
    };
    let factors = words.scalars().filter(|it| is_number(it) && words.parts.iter().any(is_product));
    let (factors, mut all) = (Vec::from_iter(factors.take(9)), Vec::new());
    for (place, a) in factors.iter().enumerate() {
        for product in factors[..place].iter().filter_map(|b| op(b, Mul, a)) {
            all.extend(factors.iter().map(|rest| op(rest, Add, &product)));
        }
        let parts = windows.iter().filter(|it| matches!(it.kind(), Kind::Binary(Mod, ..)));
        all.extend(parts.take(24).map(|part| op(a, Mul, part)));
    }
    all
}

/// Reads of an array at a pointer, and along a ring from a pointer.
fn elements(words: &Vocabulary) -> Vec<Option<Expr>> {
    let mut all = Vec::new();
    for array in words.leaves.observed.iter().filter(|it| it.ty().is_array()) {
        let length = array.ty().length();
        let is_pointer = |it: &&Expr| is_number(it) && width(it) <= length.ilog2() + 2;
        let pointers = Vec::from_iter(words.scalars().filter(is_pointer).take(10));
        let mut places = Vec::from_iter((0..length.min(4)).map(|it| Some(Expr::number(it))));
        places.push(Some(words.constants.spelt(i128::from(length) - 1)));
        let mut around = Vec::new();
        for pointer in &pointers {
            let near = [0, -1, 1, -2].map(|by| plus(pointer, by));
            let first = around.len();
            around.extend(near.clone());
            for (at, _) in &words.leaves.indexes {
                let [same, before, after, _] = near.clone();
                around.extend([&same, &before].map(|it| op(it.as_ref()?, Sub, at)));
                around.extend([&same, &after].map(|it| op(it.as_ref()?, Add, at)));
                for other in pointers.iter().filter(|it| it.digest() < pointer.digest()).take(3) {
                    around
                        .push(op(pointer, Add, other).and_then(|it| op(&plus(&it, -1)?, Sub, at)));
                }
            }
            // A count of elements does not go round, as a pointer into a ring does.
            let is_reduced =
                |it: &Expr| matches!(it.kind(), Kind::Binary(Mod, a, _) if a == *pointer);
            match 1 << width(pointer) == u64::from(length) || words.terms.iter().any(is_reduced) {
                true => places
                    .push(near[0].clone().filter(|_| 1 << width(pointer) <= u64::from(length))),
                false => places.extend(around[first..].iter().cloned()),
            }
        }
        for (at, _) in &words.leaves.indexes {
            places.extend([0, 1, -1].map(|by| plus(at, by)));
            places.push(op(&words.constants.spelt(i128::from(length) - 1), Sub, at));
        }
        let modulus = words.constants.spelt(length.into());
        places.extend(around.iter().flatten().map(|it| op(it, Mod, &modulus)));
        all.extend(places.into_iter().map(|it| index(array, &it?)));
    }
    all
}

/// One-hot, thermometer and Gray codes, and counts of bits.
fn codes(words: &Vocabulary, counts: &[Expr]) -> Vec<Option<Expr>> {
    let (mut all, one) = (Vec::new(), Expr::number(1));
    let states = words.scalars().filter(|it| matches!(it.ty(), Type::Enum(_)));
    for hot in counts.iter().chain(states).filter_map(|it| op(&one, Shl, it)) {
        all.extend([plus(&hot, -1), Some(hot)]);
    }
    for word in words.scalars().filter(|it| is_number(it)) {
        all.push(op(word, Shr, &one).and_then(|half| op(word, BitXor, &half)));
        all.push(Expr::build(Kind::Builtin(Builtin::Popcount, vec![word.clone()])).ok());
        all.push(Expr::build(Kind::Unary(stepwise_logic::Unary::Invert, word.clone())).ok());
        let is_part = |it: &&Expr| is_number(it) && width(it) < width(word);
        for other in words.scalars().filter(is_part) {
            let above = words.constants.spelt((width(word) - width(other)).into());
            all.extend([
                words.constants.wrapped(word, 1 << width(other).min(99)),
                op(word, Shr, &above),
            ]);
        }
    }
    all
}

/// The text's terms and functions, of other signals. What the code computes from an input, a later
/// state has of the ghost that kept that input.
fn swaps(words: &Vocabulary) -> Vec<Option<Expr>> {
    let alike = |ty: &Type| Vec::from_iter(words.scalars().filter(|it| it.ty() == ty).take(12));
    let mut all = Vec::new();
    let is_plain = |it: &&Expr| it.is_closed() && !it.is_timed() && !it.ty().is_array();
    for part in words.parts.iter().filter(is_plain).filter(|it| size(it) <= 24).take(MOST) {
        if let Kind::Call(function, arguments) = part.kind() {
            for (place, parameter) in function.parameters.iter().enumerate() {
                for other in alike(&parameter.ty) {
                    let mut arguments = arguments.clone();
                    arguments[place] = other.clone();
                    all.push(Expr::build(Kind::Call(function.clone(), arguments)).ok());
                }
            }
        }
        if part.is_formula() || part.children().is_empty() {
            continue;
        }
        let signals = Vec::from_iter(part.signals().iter().map(Expr::signal));
        let is_outside = |it: &&Expr| words.leaves.place(it).is_none();
        let outside = Vec::from_iter(signals.iter().filter(is_outside));
        let keeper = |input: &Expr| words.moves.iter().find(|it| it.1 == *input).map(|it| &it.0);
        let kept = outside.iter().map(|it| Some((*it, keeper(it)?))).collect::<Option<Vec<_>>>();
        all.push(kept.map(|it| replaced(part, &it)));
        // Sums of signals are found by fitting.
        let is_sum = matches!(part.kind(), Kind::Binary(Add | Sub | Mod, ..) | Kind::Cast(..));
        if is_sum && signals.iter().all(|it| counts_on(words, it) || it.is_formula()) {
            continue;
        }
        let swapped = if outside.is_empty() { Vec::from_iter(&signals) } else { outside };
        for old in swapped.into_iter().filter(|it| is_number(it)).take(3) {
            all.extend(alike(old.ty()).into_iter().map(|new| Some(replaced(part, &[(old, new)]))));
        }
    }
    all
}

/// A sum whose factors are out of step by an index, as the partial sums of a filter are.
fn sums(words: &Vocabulary) -> Vec<Option<Expr>> {
    let mut all = Vec::new();
    for term in words.terms.iter().filter(|it| words.leaves.indexes_of(it).is_empty()) {
        let Kind::Bind { binder: Binder::Sum, variable, low, end, body } = term.kind() else {
            continue;
        };
        let Kind::Binary(Mul, a, b) = body.kind() else { continue };
        let own = Expr::new(Kind::Variable(variable.clone()));
        for ((at, _), by) in words.leaves.indexes.iter().flat_map(|it| [(it, 0), (it, 1)]) {
            let Some(later) = op(&own, Add, at).and_then(|it| plus(&it, by)) else { continue };
            let moved = |it: &Expr| it.replace_variable(variable, &later).ok();
            for body in
                [moved(a).and_then(|a| op(&a, Mul, b)), moved(b).and_then(|b| op(a, Mul, &b))]
            {
                let (variable, low, end) = (variable.clone(), low.clone(), end.clone());
                let sum = body.and_then(|body| {
                    Expr::build(Kind::Bind { binder: Binder::Sum, variable, low, end, body }).ok()
                });
                // The text may keep only the low bits of such a sum.
                let cuts = words
                    .terms
                    .iter()
                    .filter(|it| matches!(it.kind(), Kind::Cast(_, inner) if inner == term));
                all.extend(cuts.map(|it| sum.clone()?.converted(it.ty()).ok()));
                all.push(sum);
            }
        }
    }
    all
}
