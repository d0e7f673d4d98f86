//! States as the rows of a table, in which any expression is a column.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::rc::Rc;
use stepwise_logic::{
    Binary, Digest, Expr, Frames, Kind, Role, Signal, Type, Unary, Value, arithmetic, call,
    evaluate,
};

/// A value from here on is only a fingerprint: it can be compared for equality, and no more.
const EXACT: i128 = 1 << 100;
/// The operations that the general evaluator may take for one column.
const MOST_WORK: u64 = 3_000_000;

/// What a state consists of: signals, and formulas about the past.
pub struct Leaves {
    pub observed: Vec<Expr>,
    /// Each stands for any number below its length, and becomes the variable of a `∀`.
    pub indexes: Vec<(Expr, u32)>,
    places: FxHashMap<Digest, usize>,
}

/// A value for each observed leaf, and then for each index.
pub type Row = Vec<Value>;

pub struct Column {
    pub values: Vec<i128>,
    pub is_exact: bool,
}

pub struct Table {
    leaves: Rc<Leaves>,
    pub rows: Vec<Row>,
    columns: RefCell<FxHashMap<Digest, Option<Rc<Column>>>>,
}

impl Leaves {
    pub fn new(observed: Vec<Expr>, indexes: Vec<(Expr, u32)>) -> Self {
        let all = observed.iter().chain(indexes.iter().map(|it| &it.0));
        let places = all.map(Expr::digest).zip(0..).collect();
        Self { observed, indexes, places }
    }

    pub fn place(&self, expr: &Expr) -> Option<usize> {
        self.places.get(&expr.digest()).copied()
    }

    /// The places of those that `expr` reads, in order. `None` if it reads anything else.
    pub fn read_by(&self, expr: &Expr) -> Option<Vec<usize>> {
        let (mut read, mut pending, mut seen) = (Vec::new(), vec![expr], FxHashMap::default());
        while let Some(part) = pending.pop() {
            if seen.insert(part.digest(), ()).is_some() {
                continue;
            }
            match (self.place(part), part.kind()) {
                (Some(place), _) => read.push(place),
                (_, Kind::Signal(_) | Kind::Time | Kind::StartTime | Kind::Old(_))
                | (_, Kind::Init(_) | Kind::Next(_) | Kind::Previous { .. })
                | (_, Kind::Temporal { .. }) => return None,
                _ => pending.extend(part.children()),
            }
        }
        read.sort_unstable();
        Some(read)
    }

    /// Which of the indexes `expr` reads. One conjunct has room for only one.
    pub fn indexes_of(&self, expr: &Expr) -> Vec<usize> {
        let read = self.read_by(expr).unwrap_or_default();
        read.into_iter().filter_map(|it| it.checked_sub(self.observed.len())).collect()
    }
}

impl Column {
    fn of(values: impl IntoIterator<Item = i128>) -> Rc<Self> {
        let values = Vec::from_iter(values);
        Rc::new(Self { is_exact: values.iter().all(|it| it.abs() < EXACT), values })
    }

    /// Its different values, from the least.
    pub fn distinct(&self) -> Vec<i128> {
        let mut all = self.values.clone();
        all.sort_unstable();
        all.dedup();
        all
    }
}

fn cell(number: &BigInt) -> i128 {
    let exact = number.to_i128().filter(|it| it.unsigned_abs() < EXACT as u128);
    exact.unwrap_or_else(|| EXACT + i128::from(FxBuildHasher.hash_one(number)))
}

fn cell_of(value: &Value) -> Option<i128> {
    if let Value::Number(number) = value { Some(cell(number)) } else { None }
}

impl Table {
    pub fn new(leaves: &Rc<Leaves>, rows: Vec<Row>) -> Self {
        Self { leaves: leaves.clone(), rows, columns: RefCell::default() }
    }

    /// Whether `formula` is false in some row.
    pub fn breaks(&self, formula: &Expr) -> bool {
        self.column(formula).is_some_and(|it| it.values.contains(&0))
    }

    /// `None` for an array, and for what takes too long to compute.
    pub fn column(&self, expr: &Expr) -> Option<Rc<Column>> {
        if let Some(known) = self.columns.borrow().get(&expr.digest()) {
            return known.clone();
        }
        let column = match self.leaves.place(expr) {
            _ if expr.ty().is_array() => None,
            Some(place) => {
                let cells = self.rows.iter().map(|row| cell_of(&row[place]));
                cells.collect::<Option<Vec<_>>>().map(Column::of)
            }
            None => self.of_children(expr).or_else(|| self.evaluated(expr)),
        };
        self.columns.borrow_mut().insert(expr.digest(), column.clone());
        column
    }

    /// The common operators, a column at a time. The evaluator is a hundred times slower.
    fn of_children(&self, expr: &Expr) -> Option<Rc<Column>> {
        let rows = 0..self.rows.len();
        if let Some(value) = expr.single() {
            return Some(Column::of(vec![cell(value); rows.len()]));
        }
        let exact = |it: &Expr| self.column(it).filter(|it| it.is_exact);
        Some(match expr.kind() {
            Kind::Unary(Unary::Not, a) => Column::of(exact(a)?.values.iter().map(|it| 1 - it)),
            Kind::Binary(operator @ (Binary::Eq | Binary::Ne), a, b) => {
                zipped(*operator, &*self.column(a)?, &*self.column(b)?)
            }
            Kind::Binary(operator, a, b) => zipped(*operator, &*exact(a)?, &*exact(b)?),
            Kind::All(parts) | Kind::Any(parts) => {
                let is_all = matches!(expr.kind(), Kind::All(_));
                let operator = if is_all { Binary::BitAnd } else { Binary::BitOr };
                let mut columns = parts.iter().map(exact);
                let first = columns.next()??;
                columns.try_fold(first, |a, b| Some(zipped(operator, &a, &*b?)))?
            }
            Kind::If(test, a, b) => {
                let (test, a, b) = (exact(test)?, self.column(a)?, self.column(b)?);
                Column::of(rows.map(|at| if test.values[at] != 0 { &a } else { &b }.values[at]))
            }
            Kind::Cast(ty, a) => {
                let spare = 128u32.checked_sub(ty.width()?).filter(|it| *it > 1)?;
                let mask = if ty.is_signed() { -1 } else { i128::MAX >> (spare - 1) };
                Column::of(exact(a)?.values.iter().map(|it| (it << spare >> spare) & mask))
            }
            Kind::Index(base, index) if base.ty().is_array() => {
                let (place, index) = (self.leaves.place(base)?, exact(index)?);
                let read = |at: usize| {
                    cell_of(&self.rows[at][place].element(base.ty(), &index.values[at].into()))
                };
                Column::of(rows.map(read).collect::<Option<Vec<_>>>()?)
            }
            Kind::Index(base, index) => {
                let (width, base, index) = (base.ty().width()?, exact(base)?, exact(index)?);
                Column::of(rows.map(|at| match index.values[at] {
                    bit if (0..width.into()).contains(&bit) => {
                        (base.values[at] >> bit.min(127)) & 1
                    }
                    _ => 0,
                }))
            }
            Kind::Call(function, arguments) if self.affords(expr) => {
                let columns = arguments.iter().map(exact).collect::<Option<Vec<_>>>()?;
                remembered(&columns, rows.len(), |_, key| {
                    call(function, &Vec::from_iter(key.iter().map(|it| BigInt::from(*it)))).ok()
                })?
            }
            _ => return None,
        })
    }

    fn affords(&self, expr: &Expr) -> bool {
        expr.full_cost().saturating_mul(self.rows.len() as u64) <= MOST_WORK
    }

    fn evaluated(&self, expr: &Expr) -> Option<Rc<Column>> {
        (expr.is_closed() && self.affords(expr)).then_some(())?;
        self.leaves.read_by(expr)?;
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        let plain = expr.rewrite(&mut |part| {
            let place = self.leaves.place(part)?;
            let ty = part.shown_type().unwrap_or(Type::BIT);
            let signal = Signal::new(place.to_string(), ty, Role::Fixed);
            names.push((signal.clone(), place));
            columns.push(self.column(part));
            Some(Expr::signal(&signal))
        });
        let value = |at: usize| evaluate(&plain, &Reader(&names, &self.rows[at]), 0, 0).ok();
        match columns.into_iter().collect::<Option<Vec<_>>>() {
            Some(columns) => remembered(&columns, self.rows.len(), |at, _| value(at)),
            None => {
                let cells = (0..self.rows.len()).map(|at| Some(cell(&value(at)?)));
                cells.collect::<Option<Vec<_>>>().map(Column::of)
            }
        }
    }
}

/// Computes a value once for all rows that agree in `columns`.
fn remembered(
    columns: &[Rc<Column>],
    rows: usize,
    compute: impl Fn(usize, &[i128]) -> Option<BigInt>,
) -> Option<Rc<Column>> {
    let (mut known, mut cells) = (FxHashMap::default(), Vec::new());
    for at in 0..rows {
        let key = Vec::from_iter(columns.iter().map(|it| it.values[at]));
        let value = match known.get(&key) {
            Some(value) => *value,
            None => {
                let value = cell(&compute(at, &key)?);
                known.insert(key, value);
                value
            }
        };
        cells.push(value);
    }
    Some(Column::of(cells))
}

fn zipped(operator: Binary, a: &Column, b: &Column) -> Rc<Column> {
    let general = arithmetic(operator);
    Column::of(a.values.iter().zip(&b.values).map(|(&a, &b)| match (operator, general) {
        (Binary::Eq | Binary::Iff, _) => (a == b).into(),
        (Binary::Ne, _) => (a != b).into(),
        (Binary::Lt, _) => (a < b).into(),
        (Binary::Gt, _) => (a > b).into(),
        (Binary::Ge, _) => (a >= b).into(),
        (_, None) => (a <= b).into(),
        (Binary::Add, _) => a + b,
        (Binary::Sub, _) => a - b,
        (Binary::BitAnd, _) => a & b,
        (Binary::BitOr, _) => a | b,
        (Binary::BitXor, _) => a ^ b,
        (Binary::Mod, _) if b > 0 => a.rem_euclid(b),
        (Binary::Shr, _) if b >= 0 => a >> b.min(127),
        (_, Some(general)) => cell(&general.apply(&a.into(), &b.into())),
    }))
}

struct Reader<'a>(&'a [(Signal, usize)], &'a Row);

impl Frames for Reader<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        self.value(signal, frame).packed(signal.ty()).unwrap_or_default()
    }

    fn value(&self, signal: &Signal, _: i64) -> Value {
        let found = self.0.iter().find(|it| it.0.name() == signal.name());
        found.map(|it| self.1[it.1].clone()).unwrap_or_default()
    }
}

/// A set of rows.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rows(Vec<u128>);

impl Rows {
    pub fn of(column: &Column, is_true: bool) -> Self {
        let word = |cells: &[i128]| {
            cells.iter().rev().fold(0, |word, it| word << 1 | u128::from((*it != 0) == is_true))
        };
        Self(column.values.chunks(128).map(word).collect())
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|it| it.count_ones() as usize).sum()
    }

    pub fn contains(&self, row: usize) -> bool {
        self.0[row / 128] >> (row % 128) & 1 == 1
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }
}
