//! The combinations of a module's listed values, and the search for formulas over them.
//!
//! The search need not be right: a formula is given out only if it has the wanted value in each row.

use super::formula::{Formula, Row, Sign, Style};
use crate::names::{Name, Names};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use stepwise_logic::Interface;

/// A sum of two formulas can match fewer rows by chance, and would mislead.
const FEWEST_FOR_TWO: usize = 4;
/// So can one that costs more.
const DEAREST_GUESS: u32 = 9;

pub struct Space {
    pub rows: Vec<Row>,
    /// Each with its name in the source, and its default.
    pub listed: Vec<(String, Name, Formula)>,
    /// Each `localparam`, after those that it reads: its name, and its declaration.
    pub constants: Vec<(Name, String)>,
    /// Has every name of the module.
    pub names: Names,
    /// The simplest first.
    bases: Vec<Base>,
    /// Of each declared signal, in each row.
    widths: Vec<(String, Vec<i64>)>,
    found: FxHashMap<(Vec<usize>, Vec<i64>), Formula>,
    declared: FxHashMap<String, Name>,
}

/// A formula of which others are made.
struct Base {
    formula: Formula,
    cost: u32,
    values: Vec<i64>,
}

/// The value of a parameter in each interface, if all fit an `integer`.
pub fn column(interfaces: &[&Interface], name: &str) -> Option<Vec<i64>> {
    let value = |it: &&Interface| {
        let value = &it.parameters.iter().find(|it| it.0 == name)?.1;
        Formula::Number(value.to_i64()?).at(&[])
    };
    interfaces.iter().map(value).collect()
}

/// What a listed parameter is if only those above it are given. For a number that is too large
/// for an `integer` stands another that is not listed, so that it too stops elaboration.
fn default_in(interface: &Interface, name: &str) -> i64 {
    let generics = &interface.generics;
    let default = generics.default_of(name).and_then(|it| it.constant()?.to_i64());
    default.and_then(|it| Formula::Number(it).at(&[])).unwrap_or_else(|| {
        let listed = generics.values_of(name).unwrap_or_default();
        (0..).find(|it| !listed.contains(&(*it).into())).expect("a list is short")
    })
}

impl Space {
    /// `parameters` are those that fit an `integer`, each with its name in the source.
    pub fn new(interfaces: &[&Interface], parameters: &[(String, Name)], names: Names) -> Self {
        let generics = &interfaces[0].generics;
        let values = |name: &str| column(interfaces, name).expect("it fits an integer");
        let listed: Vec<Vec<i64>> = generics.listed.iter().map(|it| values(&it.0)).collect();
        let rows = (0..interfaces.len()).map(|row| listed.iter().map(|it| it[row]).collect());
        let (rows, (listed, constants, bases, found, declared)) =
            (rows.collect(), Default::default());
        let widths = interfaces[0].signals.iter().enumerate().filter_map(|(place, signal)| {
            let width = |it: &&Interface| it.signals.get(place).map(|it| i64::from(it.width()));
            Some((signal.name().into(), interfaces.iter().map(width).collect::<Option<_>>()?))
        });
        let widths = widths.collect();
        let mut space = Self { rows, listed, constants, names, bases, widths, found, declared };
        let mut known = FxHashMap::<&str, Formula>::default();
        for (source, name) in parameters {
            let (values, written) = (values(source), generics.default_of(source));
            let written = written.and_then(|it| Formula::of(it, &|it| known.get(it).cloned()));
            let formula = if generics.values_of(source).is_some() {
                let defaults = Vec::from_iter(interfaces.iter().map(|it| default_in(it, source)));
                let default = space.written_or_found(written, &defaults);
                space.listed.push((source.clone(), name.clone(), default));
                Formula::Parameter(name.clone(), space.listed.len() - 1)
            } else {
                let formula = space.written_or_found(written, &values);
                space.constants.push((name.clone(), integer(name, &formula)));
                Formula::Named(name.clone(), Rc::new(formula))
            };
            space.add_forms_of(&formula);
            known.insert(source, formula);
        }
        for size in &generics.sizes {
            let Some(size) = Formula::of(size, &|it| known.get(it).cloned()) else { continue };
            space.add(size.with(Sign::Add, 1).clog2(), 7);
            space.add(size.clog2(), 6);
            space.add(size, 2);
        }
        space
    }

    /// A formula with these values, which must follow from the parameters that are declared so far.
    fn written_or_found(&self, written: Option<Formula>, values: &[i64]) -> Formula {
        let all = self.all();
        let formula = written.filter(|it| self.gives(it, &all, values));
        formula.or_else(|| self.formula(&all, values)).unwrap_or_else(|| self.table(&all, values))
    }

    /// Lets `work` see each row so many times, with an index that counts them.
    pub fn with_index<T>(
        &mut self,
        index: &Name,
        count: &Formula,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let rows = self.rows.iter().map(|row| (row, count.at(row).unwrap_or(0)));
        let rows = rows.flat_map(|(row, count)| (0..count).map(|it| [&row[..], &[it]].concat()));
        let (listed, names) = (self.listed.clone(), std::mem::take(&mut self.names));
        let (constants, bases, widths, found, declared) = Default::default();
        let mut inner =
            Self { rows: rows.collect(), listed, constants, names, bases, widths, found, declared };
        let formula = Formula::Parameter(index.clone(), inner.listed.len());
        inner.listed.push((index.to_string(), index.clone(), 0.into()));
        let backwards = count.with(Sign::Sub, 1).with(Sign::Sub, formula.clone());
        inner.add(formula.clone(), 1);
        inner.add(backwards.clone(), 3);
        for base in &self.bases {
            inner.add(base.formula.clone(), base.cost);
            inner.add(formula.with(Sign::Mul, base.formula.clone()), base.cost + 2);
            inner.add(backwards.with(Sign::Mul, base.formula.clone()), base.cost + 4);
        }
        let result = work(&mut inner);
        self.names = inner.names;
        result
    }

    pub fn all(&self) -> Vec<usize> {
        (0..self.rows.len()).collect()
    }

    fn add(&mut self, formula: Formula, cost: u32) {
        let values = self.rows.iter().map(|row| formula.at(row)).collect::<Option<Vec<_>>>();
        let Some(values) = values.filter(|all| all.iter().any(|it| *it != all[0])) else { return };
        let place = self.bases.partition_point(|it| it.cost <= cost);
        if !self.bases[..place].iter().any(|it| it.values == values) {
            self.bases.insert(place, Base { formula, cost, values });
        }
    }

    /// What the widths of exact arithmetic and of indexes are made of.
    fn add_forms_of(&mut self, a: &Formula) {
        let one = Formula::Number(1);
        self.add(a.clone(), 1);
        self.add(a.clog2(), 3);
        self.add(one.with(Sign::Shl, a.clone()), 3);
        self.add(a.with(Sign::Add, 1).clog2(), 4);
        self.add(a.clog2().extreme(Sign::Gt, &one), 6);
        self.add(a.with(Sign::Add, 2).clog2(), 7);
        self.add(one.with(Sign::Shl, a.clog2()), 7);
        [2, 4, 8].into_iter().for_each(|it| self.add(a.with(Sign::Div, it), 5));
        let names = self.bases.iter().filter(|it| it.cost == 1).map(|it| it.formula.clone());
        for b in names.collect::<Vec<_>>() {
            let product = b.with(Sign::Mul, a.clone());
            self.add(product.clog2(), 7);
            self.add(product, 4);
            self.add(a.extreme(Sign::Gt, &b), 6);
            self.add(a.extreme(Sign::Lt, &b), 6);
            for (a, b) in [(a, &b), (&b, a)] {
                self.add(a.with(Sign::Div, b.clone()), 5);
                self.add(a.with(Sign::Mul, b.clog2()), 7);
            }
        }
    }

    pub fn gives(&self, formula: &Formula, rows: &[usize], values: &[i64]) -> bool {
        rows.iter().zip(values).all(|(row, value)| formula.at(&self.rows[*row]) == Some(*value))
    }

    /// A formula with these values in these rows. A table is the last resort.
    pub fn fit(&mut self, rows: &[usize], values: &[i64]) -> Option<Formula> {
        let key = (rows.to_vec(), values.to_vec());
        if let Some(formula) = self.found.get(&key) {
            return Some(formula.clone());
        }
        let formula = self.formula(rows, values).unwrap_or_else(|| self.table(rows, values));
        let formula = self.with_names(&formula);
        self.gives(&formula, rows, values).then_some(())?;
        self.found.insert(key, formula.clone());
        Some(formula)
    }

    /// A choice is long to repeat, so it gets a name: that of a signal's width, if it is one.
    fn with_names(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::Infix(sign, a, b) => self.with_names(a).with(*sign, self.with_names(b)),
            Formula::If(..) => {
                let all = self.all();
                let signal = self.widths.iter().find(|it| self.gives(formula, &all, &it.1));
                let name = signal.map_or("SIZE".into(), |it| it.0.to_uppercase() + "_WIDTH");
                self.named(&name, formula.clone())
            }
            _ => formula.clone(),
        }
    }

    /// A formula with no table.
    pub fn formula(&self, rows: &[usize], values: &[i64]) -> Option<Formula> {
        if values.iter().all(|it| *it == values[0]) {
            return Some(Formula::Number(values[0]));
        }
        let single = self.cheapest(self.lines(rows, values).collect(), rows, values);
        let limited = |sign| self.limited(rows, values, sign);
        single
            .or_else(|| limited(Sign::Gt))
            .or_else(|| limited(Sign::Lt))
            .or_else(|| self.pair(rows, values))
    }

    fn cheapest(&self, mut sums: Vec<Sum>, rows: &[usize], values: &[i64]) -> Option<Formula> {
        sums.sort_by_key(Sum::cost);
        sums.iter().map(Sum::formula).find(|it| self.gives(it, rows, values))
    }

    /// The greater or the lesser of a formula and a number.
    fn limited(&self, rows: &[usize], values: &[i64], sign: Sign) -> Option<Formula> {
        let limit = *if sign == Sign::Gt { values.iter().min() } else { values.iter().max() }?;
        let free = rows.iter().copied().zip(values.iter().copied()).filter(|it| it.1 != limit);
        let (free, theirs): (Vec<usize>, Vec<i64>) = free.unzip();
        let mut sums = Vec::from_iter(self.lines(&free, &theirs));
        sums.sort_by_key(Sum::cost);
        let plausible = sums.iter().filter(|it| it.cost() <= DEAREST_GUESS);
        plausible
            .map(|it| it.formula().extreme(sign, &limit.into()))
            .find(|it| self.gives(it, rows, values))
    }

    /// A sum of two bases.
    fn pair(&self, rows: &[usize], values: &[i64]) -> Option<Formula> {
        let (mut sums, bases) =
            (Vec::new(), self.bases.iter().filter(|_| rows.len() >= FEWEST_FOR_TWO));
        for (base, factor) in bases.flat_map(|it| [1, -1, 2].map(|factor| (it, factor))) {
            let rest = rows.iter().zip(values).map(|(row, it)| it - factor * base.values[*row]);
            let rest: Vec<i64> = rest.collect();
            sums.extend(self.lines(rows, &rest).map(|mut sum| {
                sum.parts.insert(0, (factor, base));
                sum
            }));
        }
        sums.retain(|it| it.cost() <= DEAREST_GUESS);
        self.cheapest(sums, rows, values)
    }

    /// Each way to write the values as a multiple of one base, plus a number.
    fn lines<'a>(&'a self, rows: &[usize], values: &[i64]) -> impl Iterator<Item = Sum<'a>> {
        self.bases.iter().filter_map(move |base| {
            let points = || rows.iter().map(|row| base.values[*row]).zip(values.iter().copied());
            let (x0, y0) = points().next()?;
            let (x1, y1) = points().find(|it| it.0 != x0)?;
            let factor =
                Some((y1 - y0) / (x1 - x0)).filter(|it| (1..1 << 24).contains(&it.abs()))?;
            let offset = y0 - factor * x0;
            let fits = points().all(|(x, y)| factor * x + offset == y);
            fits.then(|| Sum { parts: vec![(factor, base)], offset })
        })
    }

    fn table(&self, rows: &[usize], values: &[i64]) -> Formula {
        let (arms, last) = self.arms(rows, values);
        let choose = |rest, (test, value): (Formula, i64)| test.choose(value.into(), rest);
        arms.into_iter().rev().fold(last.into(), choose)
    }

    /// A test for each of the values, but for the commonest, which is left over.
    pub fn arms<T: Clone + Ord>(&self, rows: &[usize], values: &[T]) -> (Vec<(Formula, T)>, T) {
        let mut groups: BTreeMap<&T, Vec<usize>> = BTreeMap::new();
        rows.iter().zip(values).for_each(|(row, it)| groups.entry(it).or_default().push(*row));
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|it| it.1.len());
        let arm = |place: usize| {
            let later = Vec::from_iter(groups[place + 1..].iter().flat_map(|it| &it.1).copied());
            (self.test(&groups[place].1, &later), groups[place].0.clone())
        };
        ((0..groups.len() - 1).map(arm).collect(), groups[groups.len() - 1].0.clone())
    }

    /// The formula as a name, so that its bits can be selected.
    pub fn named(&mut self, wanted: &str, formula: Formula) -> Formula {
        if matches!(formula, Formula::Parameter(..) | Formula::Named(..)) {
            return formula;
        }
        Formula::Named(self.declare(wanted, |name| integer(name, &formula)), Rc::new(formula))
    }

    /// The name of a `localparam` with this declaration.
    pub fn declare(&mut self, wanted: &str, declaration: impl Fn(&str) -> String) -> Name {
        let name = self.declared.entry(declaration("")).or_insert_with(|| {
            let name = self.names.fresh(wanted);
            self.constants.push((name.clone(), declaration(&name)));
            name
        });
        name.clone()
    }

    /// True in the `chosen` rows, and false in the `others`.
    pub fn test(&self, chosen: &[usize], others: &[usize]) -> Formula {
        if others.is_empty() {
            return self.is_listed();
        }
        let plain = self.bases.iter().filter(|it| it.cost == 1).map(|it| &it.formula);
        let plain = Vec::from_iter(plain);
        let powers = plain.iter().map(|it| it.with(Sign::BitAnd, it.with(Sign::Sub, 1)));
        let gaps = plain.iter().flat_map(|a| plain.iter().map(|b| a.with(Sign::Sub, (*b).clone())));
        let subjects = plain.iter().map(|it| (*it).clone()).chain(powers).chain(gaps);
        let simple = subjects.filter_map(|subject| {
            let [ours, theirs] = [chosen, others].map(|rows| {
                rows.iter().map(|row| subject.at(&self.rows[*row])).collect::<Option<BTreeSet<_>>>()
            });
            let (ours, theirs) = (ours?, theirs?);
            ours.is_disjoint(&theirs).then(|| among(&subject, &ours, Some(&theirs)))
        });
        let [ours, theirs] =
            [chosen, others].map(|rows| rows.iter().map(|row| &self.rows[*row][..]).collect());
        let tests = simple.chain([self.spelt_out(0, &ours, Some(&theirs))]).flatten();
        let holds =
            |it: &Formula, rows: &[usize], value| self.gives(it, rows, &vec![value; rows.len()]);
        let right = tests.filter(|it| holds(it, chosen, 1) && holds(it, others, 0));
        right.min_by_key(|it| it.text(Style::default()).len()).expect("rows differ")
    }

    /// True for the rows, and for no other integers.
    pub fn is_listed(&self) -> Formula {
        let rows = self.rows.iter().map(Vec::as_slice).collect();
        self.spelt_out(0, &rows, None).expect("some parameter is listed")
    }

    /// A test on the parameters from `place` on, of which the sets hold the values. With no
    /// `others`, it is false for all that is not `chosen`. `None` is true.
    fn spelt_out(&self, place: usize, chosen: &Rows, others: Option<&Rows>) -> Option<Formula> {
        if chosen.first()?.is_empty() || others.is_some_and(Rows::is_empty) {
            return None;
        }
        let firsts = |rows: &Rows| BTreeSet::from_iter(rows.iter().map(|it| it[0]));
        let mut groups: Vec<(Option<Formula>, BTreeSet<i64>)> = Vec::new();
        for value in firsts(chosen) {
            let later = others.map(|it| after(it, value));
            let rest = self.spelt_out(place + 1, &after(chosen, value), later.as_ref());
            match groups.iter_mut().find(|it| it.0 == rest) {
                Some(group) => drop(group.1.insert(value)),
                None => groups.push((rest, BTreeSet::from([value]))),
            }
        }
        let subject = Formula::Parameter(self.listed[place].1.clone(), place);
        let tests = groups.into_iter().map(|(rest, values)| {
            let theirs = others.map(|it| &(&firsts(it) | &firsts(chosen)) - &values);
            joined(Sign::And, among(&subject, &values, theirs.as_ref()).into_iter().chain(rest))
        });
        joined(Sign::Or, tests.collect::<Option<Vec<_>>>()?)
    }

    /// For each listed parameter, its runs of consecutive values. `None` unless all of them combine.
    pub fn runs(&self) -> Option<Vec<Vec<(i64, i64)>>> {
        let values = |place: usize| BTreeSet::from_iter(self.rows.iter().map(|it| it[place]));
        let all = Vec::from_iter((0..self.listed.len()).map(values));
        let count = all.iter().fold(1_usize, |count, it| count.saturating_mul(it.len()));
        (count == self.rows.len()).then(|| all.iter().map(|it| runs(it, None)).collect())
    }
}

type Rows<'a> = BTreeSet<&'a [i64]>;

fn after<'a>(rows: &Rows<'a>, first: i64) -> Rows<'a> {
    rows.iter().filter(|it| it[0] == first).map(|it| &it[1..]).collect()
}

fn joined(sign: Sign, tests: impl IntoIterator<Item = Formula>) -> Option<Formula> {
    tests.into_iter().reduce(|all, it| all.with(sign, it))
}

/// The first and the last of each stretch of `ours` that none of `theirs` breaks. With no
/// `theirs`, every other integer does.
fn runs(ours: &BTreeSet<i64>, theirs: Option<&BTreeSet<i64>>) -> Vec<(i64, i64)> {
    let follows =
        |a: &i64, b: &i64| theirs.map_or(a + 1 == *b, |it| it.range(a..b).next().is_none());
    let ours = Vec::from_iter(ours.iter().copied());
    let runs = ours.chunk_by(follows).flat_map(|run| match run {
        [a, b] if theirs.is_none() => vec![(*a, *a), (*b, *b)],
        _ => vec![(run[0], run[run.len() - 1])],
    });
    runs.collect()
}

fn among(
    subject: &Formula,
    ours: &BTreeSet<i64>,
    theirs: Option<&BTreeSet<i64>>,
) -> Option<Formula> {
    let tests = runs(ours, theirs).into_iter().map(|(low, high)| {
        let has_below = theirs.is_none_or(|it| it.first().is_some_and(|it| *it < low));
        let has_above = theirs.is_none_or(|it| it.last().is_some_and(|it| *it > high));
        if low == high && (has_below || has_above) {
            return Some(subject.with(Sign::Eq, low));
        }
        let from = has_below.then(|| subject.with(Sign::Ge, low));
        joined(Sign::And, from.into_iter().chain(has_above.then(|| subject.with(Sign::Le, high))))
    });
    joined(Sign::Or, tests.collect::<Option<Vec<_>>>()?)
}

fn integer(name: &str, formula: &Formula) -> String {
    declaration(&format!("integer {name}"), formula.arms(Style::default()))
}

pub fn declaration(head: &str, arms: Vec<String>) -> String {
    let is_long = head.len() + arms.iter().map(String::len).sum::<usize>() > 76;
    format!("localparam {head} = {};", arms.join(if is_long { "\n    " } else { " " }))
}

/// Multiples of bases, and a number.
struct Sum<'a> {
    parts: Vec<(i64, &'a Base)>,
    offset: i64,
}

impl Sum<'_> {
    fn cost(&self) -> u32 {
        let beyond =
            |value: i64, limits: &[i64]| limits.iter().filter(|it| value.abs() > **it).count();
        let part = |(factor, base): &(i64, &Base)| {
            base.cost + beyond(*factor, &[1, 1, 8]) as u32 + u32::from(*factor < 0)
        };
        self.parts.iter().map(part).sum::<u32>() + beyond(self.offset, &[0, 2, 16, 16]) as u32
    }

    fn formula(&self) -> Formula {
        let parts = self.parts.iter().map(|(factor, base)| match factor.abs() {
            1 => (*factor < 0, base.formula.clone()),
            size => (*factor < 0, Formula::Number(size).with(Sign::Mul, base.formula.clone())),
        });
        let offset = (self.offset != 0).then(|| (self.offset < 0, self.offset.abs().into()));
        let mut parts = Vec::from_iter(parts.chain(offset));
        parts.sort_by_key(|(is_negative, _)| *is_negative);
        let first = if parts[0].0 { Formula::Number(0) } else { parts.remove(0).1 };
        parts.into_iter().fold(first, |sum, (is_negative, it)| {
            sum.with(if is_negative { Sign::Sub } else { Sign::Add }, it)
        })
    }
}
