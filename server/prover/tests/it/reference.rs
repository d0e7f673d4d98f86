//! Terms paired with their values at fixed points, worked out without the prover.

use num_bigint::BigInt;
use num_traits::Zero;
use rand::prelude::*;
use stepwise_number::{Operator, Range, cut, extract};
use stepwise_prover::{Answer, Budget, Model, Prover, Term, Terms};

pub const OPERATORS: [Operator; 10] = {
    use Operator::*;
    [Add, Sub, Mul, Div, Mod, Shl, Shr, And, Or, Xor]
};

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Apply(Operator),
    Not,
    All,
    Any,
    Eq,
    Lt,
    Le,
    Ite,
    Extract(u32, u32),
    Signed(u32),
    Concat(u32, u32),
    Select(u32, u32),
    Store(u32, u32),
}

impl Op {
    pub fn arity(self) -> usize {
        match self {
            Op::Not | Op::Extract(..) | Op::Signed(_) => 1,
            Op::Ite | Op::Store(..) => 3,
            _ => 2,
        }
    }

    pub fn random(rng: &mut StdRng, size: u32) -> Op {
        let (a, b) = (rng.random_range(1..=size), rng.random_range(1..=size));
        match rng.random_range(0..30) {
            0..10 => Op::Apply(*OPERATORS.choose(rng).unwrap()),
            10..14 => Op::Apply(*OPERATORS[..3].choose(rng).unwrap()),
            14 => *[Op::Not, Op::All, Op::Any].choose(rng).unwrap(),
            15..18 => *[Op::Eq, Op::Lt, Op::Le].choose(rng).unwrap(),
            18..21 => Op::Ite,
            21..23 => Op::Extract(0, a),
            23..25 => Op::Extract(a - 1, b),
            25 => Op::Signed(a),
            26 => Op::Concat(a, b),
            27 => Op::Select(a, b),
            _ => *[Op::Select(2, 3), Op::Store(2, 3), Op::Store(a, b)].choose(rng).unwrap(),
        }
    }

    fn value(self, v: &[&BigInt]) -> BigInt {
        let holds = |i: usize| !v[i].is_zero();
        match self {
            Op::Apply(op) => op.apply(v[0], v[1]),
            Op::Not => (!holds(0)).into(),
            Op::All => (holds(0) && holds(1)).into(),
            Op::Any => (holds(0) || holds(1)).into(),
            Op::Eq => (v[0] == v[1]).into(),
            Op::Lt => (v[0] < v[1]).into(),
            Op::Le => (v[0] <= v[1]).into(),
            Op::Ite => v[if holds(0) { 1 } else { 2 }].clone(),
            Op::Extract(low, width) => extract(v[0], low, width),
            Op::Signed(width) => cut(v[0], width, true),
            Op::Concat(a, b) => extract(v[0], 0, a) | extract(v[1], 0, b) << a,
            Op::Select(width, length) => (0..length)
                .filter(|&i| *v[1] == i.into())
                .map(|i| extract(v[0], i * width, width))
                .sum(),
            Op::Store(width, length) => (0..length)
                .map(|i| {
                    let (from, low) = if *v[1] == i.into() { (v[2], 0) } else { (v[0], i * width) };
                    extract(from, low, width) << (i * width)
                })
                .sum(),
        }
    }

    fn term(self, terms: &mut Terms, t: &[Term]) -> Term {
        match self {
            Op::Apply(op) => terms.apply(op, t[0], t[1]).unwrap(),
            Op::Not => terms.not(t[0]),
            Op::All => terms.and(t[0], t[1]),
            Op::Any => terms.or(t[0], t[1]),
            Op::Eq => terms.eq(t[0], t[1]),
            Op::Lt => terms.lt(t[0], t[1]),
            Op::Le => terms.le(t[0], t[1]),
            Op::Ite => terms.ite(t[0], t[1], t[2]),
            Op::Extract(low, width) => terms.extract(t[0], low, width),
            Op::Signed(width) => terms.cut(t[0], width, true),
            Op::Concat(a, b) => terms.concat(&[(t[0], a), (t[1], b)]),
            Op::Select(width, length) => terms.select(t[0], t[1], width, length),
            Op::Store(width, length) => terms.store(t[0], t[1], t[2], width, length),
        }
    }
}

#[derive(Clone)]
pub struct Known {
    pub term: Term,
    pub values: Vec<BigInt>,
    pub text: String,
}

pub struct World {
    pub terms: Terms,
    pub variables: Vec<Known>,
}

impl World {
    /// The points are all values of the variables, with the first one changing fastest.
    pub fn exhaustive(ranges: &[(i64, i64)]) -> Self {
        let points: i64 = ranges.iter().map(|(low, high)| high - low + 1).product();
        let mut stride = 1;
        Self::at(ranges.iter().map(|&(low, high)| {
            let size = high - low + 1;
            let values = (0..points).map(|point| (low + point / stride % size).into()).collect();
            stride *= size;
            (Range::new(low, high), values)
        }))
    }

    pub fn at(variables: impl Iterator<Item = (Range, Vec<BigInt>)>) -> Self {
        let mut terms = Terms::default();
        let variables = variables.map(|(range, values)| {
            let text = format!("v{}:{}..={}", terms.len(), range.low, range.high);
            Known { term: terms.variable(&text, range), values, text }
        });
        Self { variables: variables.collect(), terms }
    }

    pub fn points(&self) -> usize {
        self.variables[0].values.len()
    }

    pub fn model(&self, point: usize) -> Model {
        let mut model = Model::default();
        self.variables.iter().for_each(|v| model.set(v.term, v.values[point].clone()));
        model
    }

    pub fn constant(&mut self, value: impl Into<BigInt>) -> Known {
        let value = value.into();
        let (term, text) = (self.terms.constant(value.clone()), value.to_string());
        Known { term, values: vec![value; self.points()], text }
    }

    /// `None` where the result could be too wide for a quick test.
    pub fn make(&mut self, op: Op, operands: &[&Known]) -> Option<Known> {
        let operands = &operands[..op.arity()];
        let terms: Vec<Term> = operands.iter().map(|known| known.term).collect();
        if let Op::Apply(op) = op {
            let range = Range::apply(op, self.terms.range(terms[0]), self.terms.range(terms[1]));
            range.filter(|range| range.width() <= 80)?;
        }
        let values = (0..self.points())
            .map(|point| op.value(&operands.iter().map(|v| &v.values[point]).collect::<Vec<_>>()));
        let texts: Vec<String> = operands.iter().map(|v| format!("{:.400}", v.text)).collect();
        let text = format!("{op:?}[{}]", texts.join(", "));
        Some(Known { values: values.collect(), term: op.term(&mut self.terms, &terms), text })
    }

    /// The variables, some constants, and `count` random terms over them.
    pub fn grow(&mut self, rng: &mut StdRng, count: usize, size: u32) -> Vec<Known> {
        let mut pool: Vec<Known> =
            (0..2).map(|_| self.constant(rng.random_range(-3..=8))).collect();
        pool.extend(self.variables.clone());
        let end = pool.len() + count;
        while pool.len() < end {
            let operands = [(); 3].map(|()| Self::pick(rng, &pool));
            let made = self.make(Op::random(rng, size), &operands);
            pool.extend(made);
        }
        pool
    }

    /// Favours the newer terms, so that terms grow deep and share operands.
    pub fn pick<'a>(rng: &mut StdRng, pool: &'a [Known]) -> &'a Known {
        let from = if rng.random() { pool.len().saturating_sub(3) } else { 0 };
        pool[from..].choose(rng).unwrap()
    }

    /// A random comparison, or the disjunction of two.
    pub fn formula(&mut self, rng: &mut StdRng, pool: &[Known]) -> Known {
        let op = *[Op::Eq, Op::Eq, Op::Lt, Op::Le].choose(rng).unwrap();
        let atom = self.make(op, &[Self::pick(rng, pool), Self::pick(rng, pool)]).unwrap();
        match rng.random_range(0..5) {
            0 => self.make(Op::Not, &[&atom]).unwrap(),
            1 => {
                let other = self.formula(rng, pool);
                self.make(Op::Any, &[&atom, &other]).unwrap()
            }
            _ => atom,
        }
    }

    /// In an exhaustive world: the evaluator and the prover give the term just its known values.
    pub fn check(&mut self, prover: &Prover, known: &Known) {
        let range = self.terms.range(known.term).clone();
        let (mut table, width) = (BigInt::ZERO, range.signed_width());
        for (point, value) in known.values.iter().enumerate() {
            assert!(range.contains(value), "{} leaves its range", known.text);
            assert_eq!(
                self.terms.evaluate(known.term, &self.model(point)),
                *value,
                "{}",
                known.text
            );
            table |= extract(value, 0, width) << (point as u32 * width);
        }
        let (points, terms) = (self.points() as u32, &mut self.terms);
        let mut point = terms.constant(0);
        for variable in self.variables.iter().rev() {
            let Range { low, high } = terms.range(variable.term).clone();
            let (size, low) = (terms.constant(high - &low + 1), terms.constant(low));
            let digit = terms.apply(Operator::Sub, variable.term, low).unwrap();
            point = terms.apply(Operator::Mul, point, size).unwrap();
            point = terms.apply(Operator::Add, point, digit).unwrap();
        }
        let table = terms.constant(table);
        let entry = terms.select(table, point, width, points);
        let expected = terms.cut(entry, width, true);
        let same = terms.eq(known.term, expected);
        let differs = terms.not(same);
        let answer = prover.solve(terms, &[differs], &Budget::default());
        assert_eq!(answer, Answer::Unsat, "{}: {}", prover.engine(), known.text);
    }
}
