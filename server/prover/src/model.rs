//! Values for variables and functions, and the evaluator, which defines what each node means.

use crate::budget::Clock;
use crate::term::{Function, Node, Term, Terms};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::BTreeMap;
use stepwise_number::{Range, cut, extract};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    variables: FxHashMap<Term, BigInt>,
    tables: FxHashMap<Function, Table>,
}

/// The meaning of a function in a model. All its results lie in the function's range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub entries: BTreeMap<Vec<BigInt>, BigInt>,
    /// The result for arguments that have no entry.
    pub default: BigInt,
}

impl Table {
    pub fn get(&self, arguments: &[BigInt]) -> &BigInt {
        self.entries.get(arguments).unwrap_or(&self.default)
    }
}

impl Model {
    pub fn get(&self, variable: Term) -> Option<&BigInt> {
        self.variables.get(&variable)
    }

    /// `value` lies in the variable's range.
    pub fn set(&mut self, variable: Term, value: BigInt) {
        self.variables.insert(variable, value);
    }

    /// [`Terms::table`] reads it.
    pub fn set_table(&mut self, function: Function, table: Table) {
        self.tables.insert(function, table);
    }

    pub(crate) fn with_tables_of(other: &Self) -> Self {
        Self { variables: FxHashMap::default(), tables: other.tables.clone() }
    }
}

pub(crate) fn nearest_zero(range: &Range) -> BigInt {
    BigInt::ZERO.clamp(range.low.clone(), range.high.clone())
}

impl Node {
    /// The value of an operation, given those of its operands.
    pub(crate) fn evaluate<'a>(&self, value: impl Fn(Term) -> &'a BigInt) -> BigInt {
        match *self {
            Self::Constant | Self::Variable(_) | Self::Call(..) => unreachable!("no operation"),
            Self::Apply(op, a, b) => op.apply(value(a), value(b)),
            Self::Not(a) => value(a).is_zero().into(),
            Self::All(ref parts) => parts.iter().all(|&part| !value(part).is_zero()).into(),
            Self::Eq(a, b) => (value(a) == value(b)).into(),
            Self::Lt(a, b) => (value(a) < value(b)).into(),
            Self::Ite(c, a, b) => value(if value(c).is_zero() { b } else { a }).clone(),
            Self::Extract(a, low, width) => extract(value(a), low, width),
            Self::Signed(a, width) => cut(value(a), width, true),
            Self::Concat(ref parts) => join(parts, &value).0,
            Self::Select(base, index, shape) => match shape.offset(value(index)) {
                Some(offset) => extract(value(base), offset, shape.width),
                None => BigInt::ZERO,
            },
            Self::Store(base, index, new, shape) => {
                shape.stored(value(base), value(index), value(new))
            }
        }
    }
}

/// A concatenation's value and width. Halving keeps a long one from taking quadratic time.
fn join<'a>(parts: &[(Term, u32)], value: &impl Fn(Term) -> &'a BigInt) -> (BigInt, u64) {
    if let [(part, width)] = *parts {
        return (value(part).clone(), width.into());
    }
    let (low, high) = parts.split_at(parts.len() / 2);
    let ((low, low_width), (high, high_width)) = (join(low, value), join(high, value));
    (low + (high << low_width), low_width + high_width)
}

impl Terms {
    /// A variable that the model leaves out takes the value of its range nearest to 0.
    pub fn evaluate(&self, term: Term, model: &Model) -> BigInt {
        let mut values = self.values(&self.below(&[term]), model);
        values.remove(&term).expect("a term is below itself")
    }

    /// The same for many terms, in one pass.
    pub fn evaluate_each(&self, terms: &[Term], model: &Model) -> Vec<BigInt> {
        let values = self.values(&self.below(terms), model);
        terms.iter().map(|term| values[term].clone()).collect()
    }

    /// A function that the model leaves out always gives the value of its range nearest to 0.
    pub fn table<'a>(&self, function: Function, model: &'a Model) -> Cow<'a, Table> {
        let default = || nearest_zero(&self.signature(function).range);
        let empty = || Cow::Owned(Table { entries: BTreeMap::new(), default: default() });
        model.tables.get(&function).map_or_else(empty, Cow::Borrowed)
    }

    /// The value of each term of `order`, which lists operands first.
    pub(crate) fn values(&self, order: &[Term], model: &Model) -> FxHashMap<Term, BigInt> {
        self.values_given(order, model, |_, function, key| {
            self.table(function, model).get(&key).clone()
        })
    }

    /// Gives the model tables in which each call of `order` has its entry of `results`.
    pub(crate) fn tabulate(
        &self,
        order: &[Term],
        results: &FxHashMap<Term, BigInt>,
        model: &mut Model,
    ) {
        let mut tables: FxHashMap<Function, Table> = FxHashMap::default();
        self.values_given(order, model, |call, function, key| {
            let table =
                tables.entry(function).or_insert_with(|| self.table(function, model).into_owned());
            let result = results.get(&call).unwrap_or(&table.default);
            table.entries.entry(key).or_insert_with(|| result.clone()).clone()
        });
        model.tables.extend(tables);
    }

    fn values_given(
        &self,
        order: &[Term],
        model: &Model,
        mut result: impl FnMut(Term, Function, Vec<BigInt>) -> BigInt,
    ) -> FxHashMap<Term, BigInt> {
        let mut values: FxHashMap<Term, BigInt> = FxHashMap::default();
        values.reserve(order.len());
        for &term in order {
            let value = match self.node(term) {
                Node::Constant => self.range(term).low.clone(),
                Node::Variable(_) => {
                    model.get(term).cloned().unwrap_or_else(|| nearest_zero(self.range(term)))
                }
                Node::Call(function, arguments) => {
                    result(term, *function, arguments.iter().map(|it| values[it].clone()).collect())
                }
                node => node.evaluate(|operand| &values[&operand]),
            };
            values.insert(term, value);
        }
        values
    }
}

/// Tries models against a fixed set of assertions.
pub(crate) struct Replay<'a> {
    terms: &'a Terms,
    assertions: &'a [Term],
    order: Vec<Term>,
}

impl<'a> Replay<'a> {
    /// How many terms may be evaluated to make one model easier to read.
    const SHRINKING_WORK: usize = 20_000;

    pub fn new(terms: &'a Terms, assertions: &'a [Term]) -> Self {
        Self { terms, assertions, order: terms.below(assertions) }
    }

    fn variables(&self) -> impl Iterator<Item = Term> {
        let is_variable = |&term: &Term| matches!(self.terms.node(term), Node::Variable(_));
        self.order.iter().copied().filter(is_variable)
    }

    pub fn accepts(&self, model: &Model) -> bool {
        let fits =
            |(&variable, value): (&Term, &BigInt)| self.terms.range(variable).contains(value);
        let table_fits = |(&function, table): (&Function, &Table)| {
            let range = &self.terms.signature(function).range;
            table.entries.values().chain([&table.default]).all(|result| range.contains(result))
        };
        if !model.variables.iter().all(fits) || !model.tables.iter().all(table_fits) {
            return false;
        }
        let values = self.terms.values(&self.order, model);
        self.assertions.iter().all(|assertion| !values[assertion].is_zero())
    }

    /// Gives every variable of the assertions a value.
    pub fn complete(&self, model: &mut Model) {
        for variable in self.variables() {
            model
                .variables
                .entry(variable)
                .or_insert_with(|| nearest_zero(self.terms.range(variable)));
        }
    }

    /// Moves the values of a complete, accepted model toward 0 while it stays accepted.
    pub fn shrink(&self, model: &mut Model, clock: &Clock) {
        let mut tries = Self::SHRINKING_WORK / self.order.len().max(1);
        for variable in self.variables() {
            let mut kept = model.variables[&variable].clone();
            let low_bits = [1, 4, 8].map(|width| extract(&kept, 0, width));
            let simple = [nearest_zero(self.terms.range(variable)), 1.into(), (-1).into()];
            for value in simple.into_iter().chain(low_bits) {
                if value.abs() < kept.abs() && tries > 0 && clock.check().is_ok() {
                    tries -= 1;
                    model.set(variable, value.clone());
                    if self.accepts(model) {
                        kept = value;
                    }
                }
            }
            model.set(variable, kept);
        }
    }
}
