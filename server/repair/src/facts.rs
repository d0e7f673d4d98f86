//! The literals that conjuncts are made of, each with the sampled states in which it holds.

use crate::equations;
use crate::exprs::{index, is_number, negated, number, op, plus, shortest, size, width};
use crate::idioms::{Idioms, counts_on};
use crate::table::{Column, Rows, Table};
use crate::vocabulary::Vocabulary;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use stepwise_logic::Binary::{Add, BitAnd, Eq, Ge, Gt, Le, Lt, Mod, Sub};
use stepwise_logic::{Builtin, Expr, Kind, Signal, Type, Unary};
use stepwise_prover::Cancel;

/// Equations are looked for in this many states, before they are tried on all.
const PROBE: usize = 96;
const MOST_GUARDS: usize = 260;
const MOST_BOUNDED: usize = 28;
/// A signal with no more values has a test for each.
const FEW_VALUES: usize = 9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// It and its negation may stand on either side of `⇒`.
    Any,
    Conclusion,
    Premise,
}

pub struct Fact {
    pub formula: Expr,
    pub usage: Usage,
    /// Where it is false, and where it is true.
    pub rows: [Rows; 2],
    pub cost: i32,
    pub index: Option<usize>,
}

pub struct Facts {
    /// The cheapest first.
    pub all: Vec<Fact>,
    /// The terms that bounds are put on.
    pub numbers: Vec<(Expr, Rc<Column>)>,
    pub samples: usize,
    /// Counters that no run took round, so that the samples have few of their values.
    unexplored: Vec<Signal>,
}

struct Miner<'a> {
    words: &'a Vocabulary,
    samples: &'a Table,
    found: Vec<Fact>,
    seen: FxHashSet<Expr>,
}

impl Facts {
    /// With no samples, there are only the specification's own clauses.
    pub fn new(words: &Vocabulary, samples: &Table, cancel: &Cancel) -> Self {
        let mut miner = Miner { words, samples, found: Vec::new(), seen: FxHashSet::default() };
        for clause in &words.clauses {
            let column = samples.column(clause);
            let unknown =
                || Rc::new(Column { values: vec![1; samples.rows.len()], is_exact: true });
            miner.note(clause.clone(), &column.unwrap_or_else(unknown), Usage::Conclusion, 3);
        }
        let (mut numbers, mut unexplored) = (Vec::new(), Vec::new());
        if !samples.rows.is_empty() {
            let step = samples.rows.len().div_ceil(PROBE);
            let probe =
                Table::new(&words.leaves, samples.rows.iter().step_by(step).cloned().collect());
            let idioms = &Idioms::of(words, &probe);
            miner.tests(idioms);
            miner.equivalences();
            miner.shapes();
            let found = [equations::matches, equations::sums].map(|it| it(words, idioms, &probe));
            for equation in found.concat().into_iter().take_while(|_| !cancel.is_cancelled()) {
                // The longer an equation of words, the less it can be chance.
                let is_of_words = miner.values(equation.children()[0]).len() > FEW_VALUES;
                let cost =
                    if is_of_words { 2 + size(&equation).min(14) / 2 } else { size(&equation) };
                miner.add(Some(equation), Usage::Conclusion, cost);
            }
            numbers = miner.numbers();
            unexplored = miner.unexplored();
        }
        miner.found.sort_by_key(|it| it.cost);
        Self { all: miner.found, numbers, samples: samples.rows.len(), unexplored }
    }

    pub fn is_explored(&self, expr: &Expr) -> bool {
        self.unexplored.is_empty() || expr.signals().iter().all(|it| !self.unexplored.contains(it))
    }
}

impl Miner<'_> {
    fn add(&mut self, formula: Option<Expr>, usage: Usage, cost: i32) {
        if let Some(formula) = formula.filter(|it| it.single().is_none() && !self.seen.contains(it))
            && let Some(column) = self.samples.column(&formula)
        {
            self.note(formula, &column, usage, cost);
        }
    }

    fn note(&mut self, formula: Expr, column: &Column, usage: Usage, cost: i32) {
        let indexes = self.words.leaves.indexes_of(&formula);
        if indexes.len() < 2 {
            let rows = [false, true].map(|it| Rows::of(column, it));
            self.seen.insert(formula.clone());
            self.seen.extend((usage == Usage::Any).then(|| negated(&formula)));
            self.found.push(Fact { formula, usage, rows, cost, index: indexes.first().copied() });
        }
    }

    fn values(&self, expr: &Expr) -> Vec<i128> {
        self.samples
            .column(expr)
            .filter(|it| it.is_exact)
            .map(|it| it.distinct())
            .unwrap_or_default()
    }

    /// What a guard may ask.
    fn tests(&mut self, idioms: &Idioms) {
        let (words, mut tests) = (self.words, Vec::new());
        let written = words.scalars().chain(&words.terms).filter(|it| it.is_formula());
        let is_long_past = |it: &Expr| matches!(it.kind(), Kind::Temporal { .. });
        tests.extend(
            written.map(|it| (Some(it.clone()), size(it) + 2 * i32::from(is_long_past(it)))),
        );
        let earlier = words.preimages.iter().filter(|it| it.is_formula());
        tests.extend(earlier.map(|it| (Some(it.clone()), size(it) + 1)));
        for leaf in words.scalars().filter(|it| !it.is_formula()) {
            let values = self.values(leaf);
            let loaded =
                words.moves.iter().filter(|it| it.0 == *leaf).filter_map(|it| number(&it.1));
            let marks = Vec::from_iter(words.limits(leaf).into_iter().chain(loaded).chain([0]));
            let is_written = |it: &i128| marks.contains(it);
            if let Type::Enum(ty) = leaf.ty() {
                let variants = (0..ty.variants.len() as u32).map(|it| Expr::variant(ty, it, true));
                tests.extend(variants.map(|it| (op(leaf, Eq, &it), 3)));
            } else if values.len() <= FEW_VALUES {
                for (place, value) in values.iter().enumerate() {
                    let number = words.constants.spelt(*value);
                    tests.push((op(leaf, Eq, &number), 4));
                    tests.push((op(leaf, Ge, &number).filter(|_| place > 1), 4));
                }
            } else {
                let most = if width(leaf) > 16 && !counts_on(words, leaf) { 0 } else { 5 };
                let ends = values.iter().filter(|it| is_written(it)).take(most);
                tests.extend(ends.map(|it| (op(leaf, Eq, &words.constants.spelt(*it)), 5)));
            }
            // Whether a counter has passed a place at which something happens.
            let marks = words
                .limits(leaf)
                .into_iter()
                .filter(|it| *it > 1 && values.len() > FEW_VALUES && counts_on(words, leaf));
            tests.extend(marks.map(|it| (op(leaf, Gt, &words.constants.spelt(it)), 5)));
            if is_number(leaf) && width(leaf) <= 4 && values.len() > 2 && !counts_on(words, leaf) {
                tests.extend((0..width(leaf)).map(|it| (index(leaf, &Expr::number(it)), 6)));
            }
        }
        let all = &words.leaves.observed;
        for (a, b) in (0..all.len()).flat_map(|a| (0..a).map(move |b| (&all[b], &all[a]))) {
            // Hardware on the left, and what it stands for on the right.
            let (a, b) = if b.is_code() && !a.is_code() { (b, a) } else { (a, b) };
            let feeds = |(to, from): &(Expr, Expr)| (to, from) == (a, b) || (to, from) == (b, a);
            if a.ty() == b.ty() && a.is_formula() {
                tests.push((op(a, Eq, b), if words.moves.iter().any(feeds) { 4 } else { 7 }));
            } else if a.ty() == b.ty() && width(a) <= 10 && !a.ty().is_array() {
                tests.push((op(a, Eq, b), if width(a) > 3 { 5 } else { 7 }));
            } else if a.ty() == b.ty()
                || is_number(a) && is_number(b) && width(a).abs_diff(width(b)) < 3
            {
                self.add(op(a, Eq, b), Usage::Conclusion, 4);
            }
        }
        tests.sort_by_key(|it| it.1);
        for (test, cost) in tests.into_iter().filter(|it| it.0.is_some()).take(MOST_GUARDS) {
            let reads_index = test.iter().any(|it| !words.leaves.indexes_of(it).is_empty());
            let reads_part =
                |it: &Expr| it.find(|it| matches!(it.kind(), Kind::Index(..))).is_some();
            let is_premise = reads_index && !test.iter().any(reads_part);
            self.add(test, if is_premise { Usage::Premise } else { Usage::Any }, cost);
        }
        // Which elements of an array are in use.
        for (at, length) in &words.leaves.indexes {
            let counts = words.scalars().chain(&words.terms).chain(&idioms.views);
            let counts = counts.filter(|it| is_number(it) && width(it) <= length.ilog2() + 3);
            let counts = counts.filter(|it| words.leaves.indexes_of(it).is_empty());
            for count in shortest(counts.cloned(), 12) {
                for (limit, cost) in [(0, 1), (1, 3), (-1, 3)] {
                    let test = plus(&count, limit).and_then(|it| op(at, Lt, &it));
                    self.add(test, Usage::Premise, size(&count) + cost);
                }
            }
            self.add(op(at, Eq, &Expr::number(0)), Usage::Premise, 4);
        }
    }

    /// A flag that always says what some test does.
    fn equivalences(&mut self) {
        let mut alike = FxHashMap::<Rows, Vec<(Expr, i32)>>::default();
        for fact in self.found.iter().filter(|it| it.usage == Usage::Any && it.index.is_none()) {
            for (rows, formula) in
                fact.rows.iter().zip([negated(&fact.formula), fact.formula.clone()])
            {
                alike.entry(rows.clone()).or_default().push((formula, fact.cost));
            }
        }
        for flag in self.words.scalars().filter(|it| !it.is_timed()) {
            let Some(column) = self.samples.column(flag).filter(|it| it.distinct() == [0, 1])
            else {
                continue;
            };
            let tests = alike.get(&Rows::of(&column, true)).into_iter().flatten();
            for (test, cost) in tests.filter(|it| it.0.find(|it| it == flag).is_none()).take(6) {
                self.add(op(flag, Eq, test), Usage::Conclusion, *cost);
            }
        }
    }

    /// That a word is one-hot or aligned, or has only bits that another has.
    fn shapes(&mut self) {
        let vectors = Vec::from_iter(self.words.scalars().filter(|it| is_number(it)));
        let [zero, one] = [0, 1].map(Expr::number);
        for word in &vectors {
            let values = self.values(word);
            let is_hot =
                values.iter().filter(|it| it.count_ones() <= 1).count() * 4 > values.len() * 3;
            if is_hot && values.len() > 2 {
                let ones = Expr::build(Kind::Builtin(Builtin::Popcount, vec![(*word).clone()]));
                for operator in [Eq, Le] {
                    let test = ones.as_ref().ok().and_then(|it| op(it, operator, &one));
                    self.add(test, Usage::Conclusion, 5);
                }
            }
            let spare = values.iter().fold(0, |all, it| all | it).trailing_zeros();
            if (1..8).contains(&spare) {
                let low = op(word, Mod, &Expr::number(1u32 << spare));
                self.add(low.and_then(|it| op(&it, Eq, &zero)), Usage::Conclusion, 5);
            }
            // A run of ones at either end.
            for (next, is_inverted) in [((*word).clone(), false), (inverted(word), true)] {
                let mask = (1i128 << width(word).min(100)) - 1;
                let flipped = values.iter().map(|it| if is_inverted { !it & mask } else { *it });
                if values.len() > 3 && flipped.into_iter().all(|it| it & (it + 1) == 0) {
                    let both = plus(&next, 1).and_then(|it| op(&next, BitAnd, &it));
                    self.add(both.and_then(|it| op(&it, Eq, &zero)), Usage::Conclusion, 5);
                }
            }
            for other in vectors.iter().filter(|it| it.ty() == word.ty() && it != &word).take(8) {
                for mask in [(*other).clone(), inverted(other)] {
                    let test = op(word, BitAnd, &mask).and_then(|it| op(&it, Eq, &zero));
                    let holds = |it: &Expr| !self.samples.breaks(it) && values.len() > 2;
                    self.add(test.filter(holds), Usage::Conclusion, 9);
                }
            }
        }
    }

    /// A counter with a limit of its own is left out: its bound is a guess worth making.
    fn unexplored(&self) -> Vec<Signal> {
        let words = self.words;
        let steps = |it: &Expr| {
            words.moves.iter().any(|(to, from)| to == it && from.find(|part| part == it).is_some())
        };
        let is_unexplored = |it: &&Expr| {
            (7..=16).contains(&width(it))
                && steps(it)
                && words.limits(it).is_empty()
                && self.values(it).len() < 1 << (width(it) - 1)
        };
        words
            .scalars()
            .filter(|it| is_number(it))
            .filter(is_unexplored)
            .flat_map(Expr::signals)
            .collect()
    }

    fn numbers(&self) -> Vec<(Expr, Rc<Column>)> {
        let words = self.words;
        // A sum with a constant or a bit is bounded by way of its other part.
        let is_offset = |it: &Expr| match it.kind() {
            Kind::Binary(Add | Sub, _, b) => b.single().is_some() || b.is_formula(),
            kind => matches!(kind, Kind::If(..) | Kind::Concat(_) | Kind::Cast(..)),
        };
        let is_tested = |it: &Expr| {
            words.terms.iter().any(|test| match test.kind() {
                Kind::Binary(Lt | Le | Ge | Gt, a, b) => a == it || b == it,
                _ => false,
            })
        };
        let is_bounded = |it: &&Expr| is_tested(it) || !words.limits(it).is_empty();
        let follows_a_count =
            |it: &Expr| words.moves.iter().any(|(to, from)| to == it && counts_on(words, from));
        let is_count = |it: &&Expr| {
            width(it) <= 4
                || counts_on(words, it)
                || is_bounded(it)
                || follows_a_count(it)
                || is_sum(words, it)
        };
        let is_named = |it: &&Expr| {
            is_bounded(it)
                || it.label().is_some()
                || matches!(it.kind(), Kind::Call(..) | Kind::Builtin(..))
        };
        let terms =
            words.terms.iter().filter(|it| is_number(it) && !is_offset(it)).filter(is_named);
        let all = words.scalars().filter(|it| !it.is_formula()).filter(is_count).chain(terms);
        let all = all.filter(|it| words.leaves.indexes_of(it).is_empty());
        let column =
            |it: Expr| Some((it.clone(), self.samples.column(&it).filter(|it| it.is_exact)?));
        shortest(all.cloned(), MOST_BOUNDED).into_iter().filter_map(column).collect()
    }
}

/// Whether it takes the value of some sum, so that it may have a bound.
fn is_sum(words: &Vocabulary, signal: &Expr) -> bool {
    let adds = |it: &Expr| matches!(it.kind(), Kind::Binary(Add | Sub, ..));
    words.moves.iter().any(|(to, from)| to == signal && from.find(adds).is_some())
}

fn inverted(word: &Expr) -> Expr {
    Expr::build(Kind::Unary(Unary::Invert, word.clone())).unwrap_or_else(|_| word.clone())
}
