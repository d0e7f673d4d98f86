//! Equations that hold in many of the sampled states, so that a guard may make them hold in all.

use crate::exprs::{is_number, number, op, size, width};
use crate::idioms::Idioms;
use crate::table::{Column, Table};
use crate::vocabulary::Vocabulary;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use stepwise_logic::Binary::{Add, Eq, Mod, Mul, Sub};
use stepwise_logic::{Expr, Kind};

/// The part of the evidence that an equation must explain.
const SHARE: f32 = 0.3;
const WHOLE: f32 = 0.999;
const MOST_FOR_A_TERM: usize = 8;
const MOST_FOR_A_WINDOW: usize = 2;
/// Two words that agree in a larger value hardly do so by chance.
const TELLING: i128 = 1 << 10;
const MOST_SUMMANDS: usize = 14;
const MOST_PAIRS: usize = 40;

struct Term<'a> {
    expr: &'a Expr,
    column: Rc<Column>,
    reads: Vec<usize>,
    size: i32,
}

fn terms<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    words: &Vocabulary,
    probe: &Table,
) -> Vec<Term<'a>> {
    let term = |expr| {
        let (column, reads) = (probe.column(expr)?, words.leaves.read_by(expr)?);
        Some(Term { expr, column, reads, size: size(expr) })
    };
    exprs.into_iter().filter_map(term).collect()
}

/// For each row, how surprising its value is. 0 and 1 tell nothing, since all words take them.
fn weights(column: &Column) -> Vec<f32> {
    let mut counts = FxHashMap::<i128, f32>::default();
    column.values.iter().for_each(|it| *counts.entry(*it).or_default() += 1.0);
    let weight = |it: &i128| if (0..2).contains(it) { 0.0 } else { counts[it].sqrt().recip() };
    column.values.iter().map(weight).collect()
}

/// The best few: first those that explain most, and then the shortest.
fn best<T>(mut found: Vec<(f32, i32, T)>, most: usize) -> impl Iterator<Item = T> {
    found.sort_by_key(|(share, size, _)| size - (share * 24.0) as i32);
    found.into_iter().take(most).map(|it| it.2)
}

/// `a = b`, for two terms.
pub fn matches(words: &Vocabulary, idioms: &Idioms, probe: &Table) -> Vec<Expr> {
    let own = words.scalars().chain(&words.terms).chain(&idioms.views);
    let mut all = terms(own.filter(|it| !it.is_formula()), words, probe);
    let plain = all.len();
    all.extend(terms(words.preimages.iter().filter(|it| !it.is_formula()), words, probe));
    all.extend(terms(&idioms.windows, words, probe));
    let lefts = all.len();
    all.extend(terms(&idioms.values, words, probe));

    let weights = Vec::from_iter(all[..lefts].iter().map(|it| weights(&it.column)));
    let mut scores = vec![vec![(0.0, 0.0); all.len()]; lefts];
    for (row, _) in probe.rows.iter().enumerate() {
        let mut with_value = FxHashMap::<i128, Vec<usize>>::default();
        for (right, term) in all.iter().enumerate() {
            let value = term.column.values[row];
            if (0..2).contains(&value) {
                continue;
            }
            let same = with_value.entry(value).or_default();
            for &left in same.iter() {
                let (score, weight) = (&mut scores[left][right], weights[left][row]);
                score.0 += weight;
                score.1 += if value.abs() > TELLING { weight } else { 0.0 };
            }
            same.extend((right < lefts).then_some(right));
        }
    }
    let mut equations = Vec::new();
    for (place, left) in all[..lefts].iter().enumerate() {
        let total: f32 = weights[place].iter().sum();
        let candidates = all.iter().zip(&scores[place]).filter(|(right, (score, telling))| {
            // What reads the same on both sides is most often true of any state.
            let is_news = || !left.reads.iter().all(|it| right.reads.contains(it));
            (*score > SHARE * total || *telling > 3.0) && is_news()
        });
        let candidates = candidates.map(|(it, (score, _))| (score / total, it.size, it.expr));
        let is_main = place < plain && left.size <= 5;
        let most = if is_main { MOST_FOR_A_TERM } else { MOST_FOR_A_WINDOW };
        equations.extend(best(candidates.collect(), most).filter_map(|it| op(left.expr, Eq, it)));
    }
    equations
}

/// `a = ±b + k * c + d`, exactly or modulo the size of `a`.
pub fn sums(words: &Vocabulary, idioms: &Idioms, probe: &Table) -> Vec<Expr> {
    let varies = |it: &Term| it.column.is_exact && it.column.distinct().len() > 1;
    let numbers = |exprs: Vec<&'_ Expr>, most| {
        let owned = exprs.into_iter().filter(|it| it.is_formula() || is_number(it));
        let mut all = terms(owned, words, probe);
        all.retain(varies);
        all.truncate(most);
        all.into_iter().map(|it| it.expr.clone()).collect::<Vec<_>>()
    };
    let mut leaves = Vec::from_iter(words.scalars());
    leaves.extend(words.leaves.indexes.iter().map(|it| &it.0));
    leaves.sort_by_key(|it| (it.is_formula(), width(it) > 16, it.is_code()));
    let thirds = numbers(leaves, MOST_SUMMANDS);
    let others = idioms.views.iter().chain(&words.terms).filter(|it| is_number(it));
    let others = numbers(others.collect(), MOST_SUMMANDS);
    let mut seconds = terms(thirds.iter().filter(|it| is_number(it)).chain(&others), words, probe);
    // A remainder that has not yet wrapped only repeats its operand.
    let mut seen = FxHashSet::default();
    seconds.retain(|it| seen.insert((it.reads.clone(), it.column.values.clone())));
    let thirds = terms(&thirds, words, probe);
    let is_subject = |it: &&Term| {
        let is_element = matches!(it.expr.kind(), Kind::Index(..));
        is_element || words.leaves.observed.contains(it.expr)
    };
    let (mut equations, mut relations) = (Vec::new(), FxHashSet::default());
    for subject in seconds.iter().filter(is_subject).filter(|it| width(it.expr) < 100) {
        let apart = |a: &Term, b: &Term| a.reads.iter().all(|it| !b.reads.contains(it));
        let (full, highest) = (1 << width(subject.expr), subject.column.distinct().pop());
        let moduli = words.terms.iter().filter_map(|it| match it.kind() {
            Kind::Binary(Mod, _, modulus) => number(modulus),
            _ => None,
        });
        let ends = words.limits(subject.expr).into_iter().map(|it| it + 1);
        let wraps = moduli.chain(ends).filter(|it| Some(*it) > highest && *it > full / 2).min();
        let mut found = Vec::new();
        for modulus in [full].into_iter().chain(wraps.filter(|it| *it < full && *it > 2)) {
            let fit = Fit::new(subject, modulus);
            for second in seconds.iter().filter(|it| apart(subject, it)) {
                for sign in [1, -1] {
                    let alone = fit.tried(&[(sign, second)]);
                    let least = alone.as_ref().map_or(0.0, |it| it.share + 0.05);
                    found.extend(alone);
                    // An index is of use to an element alone.
                    for third in thirds.iter().filter(|it| apart(second, it) && least < 1.0) {
                        let is_index = third.reads[0] >= words.leaves.observed.len();
                        if is_index == apart(subject, third) {
                            continue;
                        }
                        let factors = fit.factors((sign, second), third);
                        let each = factors.into_iter().map(|it| [(sign, second), (it, third)]);
                        found.extend(
                            each.filter_map(|it| fit.tried(&it).filter(|it| it.share > least)),
                        );
                    }
                }
            }
        }
        // What is left over may be a flag, such as one for a word that waits in a register.
        let flags = Vec::from_iter(thirds.iter().filter(|it| it.expr.is_formula()));
        let mut nearly =
            Vec::from_iter(found.iter().filter(|it| it.share < WHOLE && it.summands.len() > 1));
        nearly.sort_by(|a, b| b.share.total_cmp(&a.share));
        let completed = nearly.into_iter().take(6).flat_map(|sum| {
            let fit = Fit::new(subject, sum.modulus.unwrap_or(full));
            let each = flags.iter().flat_map(|it| [(1, *it), (-1, *it)]);
            each.filter_map(move |flag| fit.tried(&[&sum.summands[..], &[flag]].concat()))
        });
        let completed = Vec::from_iter(completed.filter(|it| it.share >= WHOLE));
        let ranked =
            found.into_iter().chain(completed).map(|it| (it.share, it.size(), it)).collect();
        // One relation can be solved for each of its terms.
        let is_new = |sum: &Sum| {
            let summands = sum.summands.iter().map(|it| (it.0.abs(), it.1.expr.digest()));
            let mut all = Vec::from_iter(summands.chain([(1, subject.expr.digest())]));
            all.sort_unstable();
            relations.insert((all, sum.modulus, (sum.share * 8.0) as i32))
        };
        let written =
            best(ranked, MOST_FOR_A_TERM).filter(is_new).filter_map(|it| it.written(words));
        equations.extend(written.filter_map(|it| op(subject.expr, Eq, &it)));
    }
    equations
}

type Summand<'a> = (i128, &'a Term<'a>);

struct Fit<'a> {
    values: &'a [i128],
    modulus: i128,
    /// Rows in which the values differ. Between two of them a sum's constant drops out.
    pairs: Vec<(usize, usize)>,
    weights: Vec<f32>,
}

struct Sum<'a> {
    summands: Vec<Summand<'a>>,
    constant: i128,
    modulus: Option<i128>,
    share: f32,
}

impl<'a> Fit<'a> {
    fn new(subject: &'a Term, modulus: i128) -> Self {
        let values = &subject.column.values[..];
        let pairs = (0..values.len()).map(|it| (it, (it * 7 + 3) % values.len()));
        let pairs = pairs.filter(|(a, b)| values[*a] != values[*b]).take(MOST_PAIRS).collect();
        let count = |value: &i128| values.iter().filter(|it| *it == value).count() as f32;
        Self {
            values,
            modulus,
            pairs,
            weights: values.iter().map(|it| count(it).recip()).collect(),
        }
    }

    fn rest(&self, summands: &[Summand], row: usize) -> i128 {
        let mut rest = self.values[row];
        for (factor, term) in summands {
            rest -= factor * term.column.values[row];
        }
        rest
    }

    /// Counters of the subject's own width may wrap, though too seldom for the samples to show.
    fn may_wrap(&self, summands: &[Summand]) -> bool {
        let is_as_wide = |it: &Summand| 1 << width(it.1.expr).min(100) >= self.modulus;
        summands.iter().any(is_as_wide) && self.modulus > 32
    }

    /// ±1, and the one that two pairs of rows agree on.
    fn factors(&self, second: Summand, third: &Term) -> Vec<i128> {
        let quotient = |&(a, b): &(usize, usize)| {
            let rise = self.rest(&[second], a) - self.rest(&[second], b);
            let run = third.column.values[a] - third.column.values[b];
            (run != 0 && rise % run == 0).then(|| rise / run)
        };
        let seen = Vec::from_iter(self.pairs.iter().take(12).filter_map(quotient));
        let is_common = |it: &&i128| {
            (2..1 << 20).contains(&it.abs()) && seen.iter().filter(|other| other == it).count() > 2
        };
        [1, -1].into_iter().chain(seen.iter().find(is_common).copied()).collect()
    }

    fn tried(&self, summands: &[Summand<'a>]) -> Option<Sum<'a>> {
        let mut agreeing = 0;
        for (place, &(a, b)) in self.pairs.iter().enumerate() {
            let difference = self.rest(summands, a) - self.rest(summands, b);
            agreeing += usize::from(difference % self.modulus == 0);
            (agreeing > 0 || place < 16).then_some(())?;
        }
        let chance = 1.5 / self.modulus as f32;
        (agreeing as f32 > self.pairs.len() as f32 * (0.12 + chance)).then_some(())?;
        let rests = Vec::from_iter((0..self.values.len()).map(|it| self.rest(summands, it)));
        let commonest = |modulus: Option<i128>| {
            let mut weights = std::collections::BTreeMap::<i128, f32>::new();
            for (rest, weight) in rests.iter().zip(&self.weights) {
                *weights.entry(modulus.map_or(*rest, |it| rest.rem_euclid(it))).or_default() +=
                    weight;
            }
            weights.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (wrapped, exact) = (commonest(Some(self.modulus))?, commonest(None)?);
        let share = wrapped.1 / self.weights.iter().sum::<f32>();
        let (constant, modulus) = match wrapped.0 {
            _ if exact.1 + 0.001 >= wrapped.1 && !self.may_wrap(summands) => (exact.0, None),
            rest if rest > self.modulus - 3 => (rest - self.modulus, Some(self.modulus)),
            rest => (rest, Some(self.modulus)),
        };
        (share > SHARE + chance).then(|| Sum {
            summands: summands.to_vec(),
            constant,
            modulus,
            share,
        })
    }
}

impl Sum<'_> {
    fn size(&self) -> i32 {
        let each = self.summands.iter().map(|it| it.1.size + if it.0.abs() == 1 { 1 } else { 3 });
        each.sum::<i32>() + i32::from(self.constant != 0) + i32::from(self.modulus.is_some())
    }

    fn written(mut self, words: &Vocabulary) -> Option<Expr> {
        let constants = &words.constants;
        self.summands.sort_by_key(|it| it.0 < 0);
        let starts_negative = self.summands[0].0 < 0;
        let mut sum = starts_negative.then(|| constants.spelt(std::mem::take(&mut self.constant)));
        for (factor, term) in self.summands {
            let term = match factor.abs() {
                1 => term.expr.clone(),
                times => op(&constants.spelt(times), Mul, term.expr)?,
            };
            sum = match sum {
                Some(sum) => Some(op(&sum, if factor < 0 { Sub } else { Add }, &term)?),
                None => Some(term),
            };
        }
        let sum = constants.added(&sum?, self.constant)?;
        self.modulus.map_or(Some(sum.clone()), |it| constants.wrapped(&sum, it))
    }
}
