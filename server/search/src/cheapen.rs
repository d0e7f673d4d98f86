//! Puts smaller logic for parts of finished code. The value stays the same.

use super::choices::Choice;
use super::oracle::{Oracle, Point};
use super::terms::{cast, constant, equal, fitted, int, make, read, written_out};
use super::{cost, gf2};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal, Type};

/// Arithmetic on no more bits than this may be smaller as a table.
const MOST_TABLE_BITS: u32 = 7;
/// So may anything on as few bits that takes more cells than this.
const MUCH_LOGIC: f64 = 100.0;
/// Synthesis finds a parity of this many bits by itself.
const TABLE_INPUTS: u64 = 4;
/// How many parts of one value are tested for being linear.
const MOST_TESTS: usize = 16;
/// The estimate is rough, so a change must promise this much.
const WORTH_IT: f64 = 0.8;

pub(crate) fn cheapen(oracle: Oracle, code: &Expr) -> Expr {
    let mut tests = 0..MOST_TESTS;
    let smaller = code.rewrite(&mut |it| {
        if !it.is_closed() || it.single().is_some() || it.ty().is_array() {
            return None;
        }
        let takes = |choice: Choice, new: &Expr| {
            oracle.choices.takes(choice, cost::of(new) + 1.0 < WORTH_IT * cost::of(it))
        };
        let is_same = |new: &Expr| oracle.entails(&[], &equal(it.clone(), new.clone()));
        let new = tabulated(it).filter(|new| takes(Choice::Tables, new)).or_else(|| {
            it.find(may_hide_parity).and_then(|_| tests.next())?;
            as_parities(it).filter(|new| takes(Choice::Parities, new) && is_same(new))
        })?;
        Some(fitted(&it.shown_type()?, new))
    });
    side_by_side(&smaller)
}

fn may_hide_parity(expr: &Expr) -> bool {
    match expr.kind() {
        Kind::Call(..) | Kind::Bind { .. } | Kind::Builtin(Builtin::Popcount, _) => true,
        kind => matches!(kind, Kind::Binary(Binary::Mod, _, by) if by.single() == Some(&2.into())),
    }
}

fn as_parities(expr: &Expr) -> Option<Expr> {
    let (range, signals) = (expr.range().filter(|it| !it.is_signed())?, expr.signals());
    let rows = gf2::rows(expr, range.width(), &signals)?;
    rows.iter()
        .any(|it| it.inputs.magnitude().count_ones() > TABLE_INPUTS)
        .then(|| gf2::vector(&rows, &signals))
}

fn tabulated(expr: &Expr) -> Option<Expr> {
    let inputs = expr.signals();
    let bits: u64 = inputs.iter().map(|it| u64::from(it.width())).sum();
    if bits == 0 || bits > MOST_TABLE_BITS.into() || inputs.iter().any(|it| it.ty().is_array()) {
        return None;
    }
    let open = written_out(expr, &|it| matches!(it.kind(), Kind::Call(..)));
    (open.find(cost::is_heavy).is_some() || cost::of(expr) > MUCH_LOGIC).then_some(())?;
    let column = (0..1 << bits).map(|at| row(&inputs, at).value(expr));
    table(&inputs, &column.collect::<Option<Vec<_>>>()?, &expr.shown_type()?)
}

/// The values of `inputs` in a row of their table. The first is the most significant.
pub(crate) fn row(inputs: &[Signal], mut number: u32) -> Point {
    let mut point = Point::default();
    for input in inputs.iter().rev() {
        point.values.insert(input.clone(), input.ty().cut(&number.into()));
        number >>= input.width();
    }
    point
}

/// A `match` that gives each row its value.
pub(crate) fn table(inputs: &[Signal], column: &[BigInt], ty: &Type) -> Option<Expr> {
    let bits = inputs.iter().map(|it| cast(&Type::unsigned(it.width()), read(it)));
    let mut arms: Vec<(Vec<Expr>, Expr)> = Vec::new();
    for (row, value) in column.iter().enumerate() {
        let value = constant(ty, value);
        match arms.iter_mut().find(|it| it.1 == value) {
            Some((rows, _)) => rows.push(int(row)),
            None => arms.push((vec![int(row)], value)),
        }
    }
    let commonest = (0..arms.len()).max_by_key(|at| arms[*at].0.len())?;
    let (_, otherwise) = arms.remove(commonest);
    arms.push((Vec::new(), otherwise));
    Some(make(Kind::Match { subject: make(Kind::Concat(bits.collect())), arms }))
}

/// `16 * a + b` takes no adder where `b` is below 16.
fn side_by_side(code: &Expr) -> Expr {
    code.rewrite(&mut |it| {
        let Kind::Binary(Binary::Add, a, b) = it.kind() else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(scaled, low)| {
            let Kind::Binary(Binary::Mul, x, y) = scaled.kind() else { return None };
            let (factor, high) = x.single().map(|it| (it, y)).or(y.single().map(|it| (it, x)))?;
            let ranges = [high.range()?, low.range()?];
            let fits = factor.magnitude().count_ones() == 1
                && ranges[1].high < *factor
                && *factor > BigInt::from(1)
                && ranges.iter().all(|it| !it.is_signed() && it.single().is_none());
            let widths = [ranges[0].width(), u32::try_from(factor.bits()).ok()?.checked_sub(1)?];
            let part = |(it, width)| cast(&Type::unsigned(width), side_by_side(it));
            let parts = || [high, low].into_iter().zip(widths).map(part).collect();
            fits.then(|| Some(fitted(&it.shown_type()?, Expr::new(Kind::Concat(parts())))))?
        })
    })
}
