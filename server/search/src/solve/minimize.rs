//! Sums of products for small functions, using every case that the goals leave open.

use super::{Solution, Solver};
use crate::oracle::{Found, Point};
use crate::terms::{
    all, any, binary, cast, distinct, element, int, make, mentions_time, not, read, size,
};
use stepwise_logic::{Binary, Expr, Kind, Signal, Type};

/// Code with no more nodes than this for each unknown is left as it is.
pub(super) const WORTH_IT: usize = 16;
const MOST_INPUT_BITS: u32 = 9;
const MOST_ADDED_BITS: usize = 3;
const MOST_OUTPUT_BITS: u32 = 4;
/// Nodes to evaluate for the whole table.
const MOST_WORK: u64 = 600_000;

/// The rows in which the bits of `care` are those of `bits`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Product {
    care: u32,
    bits: u32,
}

impl Product {
    fn covers(self, row: u32) -> bool {
        row & self.care == self.bits
    }
}

pub(super) fn two_level(solver: &Solver, goals: &[Expr], unknowns: &[Signal]) -> Option<Solution> {
    let goal = all(goals.iter().cloned());
    let inputs: Vec<Signal> =
        goal.signals().into_iter().filter(|it| !unknowns.contains(it)).collect();
    let width = |signals: &[Signal]| signals.iter().map(Signal::width).sum::<u32>();
    let (rows, columns) = (width(&inputs), width(unknowns));
    let is_plain = |it: &Signal| matches!(it.ty(), Type::Vector { signed: false, .. });
    let suits = rows <= MOST_INPUT_BITS
        && columns <= MOST_OUTPUT_BITS
        && goal.cost() << (rows + columns) <= MOST_WORK
        && !mentions_time(&goal)
        && inputs.iter().chain(unknowns).all(is_plain)
        && inputs.iter().all(|it| solver.knows(&read(it), &[]));
    if !suits {
        return None;
    }
    let is_local =
        |fact: &&Expr| !mentions_time(fact) && fact.signals().iter().all(|it| inputs.contains(it));
    let facts = all(solver.facts.iter().filter(is_local).cloned());
    let mut allowed: Vec<(u32, Vec<u32>)> = Vec::new();
    for row in 0..1 << rows {
        let mut point = Point::default();
        place(&mut point, &inputs, row);
        if point.holds(&facts) {
            let meets = |code: &u32| {
                place(&mut point, unknowns, *code);
                point.holds(&goal)
            };
            allowed.push((row, (0..1 << columns).filter(meets).collect()));
        }
    }
    allowed.retain(|(_, codes)| !codes.is_empty());

    let bits_of = |signal: &Signal| {
        (0..signal.width()).map(|at| element(read(signal), int(at))).collect::<Vec<_>>()
    };
    let literals: Vec<Expr> = inputs.iter().flat_map(bits_of).collect();
    let mut outputs = (0..columns).map(|column| one_bit(&mut allowed, column, &literals));
    let mut solution = Solution::new();
    for unknown in unknowns {
        let bits = outputs.by_ref().take(unknown.width() as usize);
        let mut bits: Vec<Expr> = bits.map(|bit| cast(&Type::BIT, bit)).collect();
        bits.reverse();
        solution.push((unknown.clone(), make(Kind::Concat(bits))));
    }
    matches!(solver.counterexample(goals, &solution), Found::Nothing).then_some(solution)
}

/// One bit of a sum of a few bits, as gates. In a simulator these recover from an `x` that an adder would keep.
pub(crate) fn without_adder(expr: &Expr) -> Option<Expr> {
    let mut bits = Vec::new();
    if !expr.is_formula() || !adds(expr, &mut bits)? || bits.len() > MOST_ADDED_BITS {
        return None;
    }
    let row = |row: u32| Some((row, vec![given(expr, &bits, row).constant()?.try_into().ok()?]));
    let mut table = (0..1 << bits.len()).map(row).collect::<Option<Vec<_>>>()?;
    Some(cast(expr.ty(), one_bit(&mut table, 0, &bits)))
}

/// Whether it has a sum, and `None` unless it is computed from constants and the `bits` that this lists.
fn adds(expr: &Expr, bits: &mut Vec<Expr>) -> Option<bool> {
    let (operands, mut has_sum) = match expr.kind() {
        Kind::Binary(operator, a, b) => (vec![a, b], matches!(operator, Binary::Add | Binary::Sub)),
        Kind::Index(a, b) => (vec![a, b], false),
        Kind::Cast(_, a) => (vec![a], false),
        _ => return None,
    };
    for operand in operands.into_iter().filter(|it| it.constant().is_none()) {
        match operand.is_formula() {
            true => bits.extend((!bits.contains(operand)).then(|| operand.clone())),
            false => has_sum |= adds(operand, bits)?,
        }
    }
    Some(has_sum)
}

fn given(expr: &Expr, bits: &[Expr], row: u32) -> Expr {
    match bits.iter().position(|it| it == expr) {
        Some(at) => Expr::literal(&Type::BIT, &(row >> at & 1).into()),
        None => expr.map_children(|it| given(it, bits, row)),
    }
}

fn place(point: &mut Point, signals: &[Signal], mut code: u32) {
    for signal in signals {
        point.values.insert(signal.clone(), signal.ty().cut(&code.into()));
        code >>= signal.width();
    }
}

/// A formula for one bit of the unknowns. The codes that disagree with it are no longer allowed.
fn one_bit(allowed: &mut [(u32, Vec<u32>)], column: u32, literals: &[Expr]) -> Expr {
    let forced = |value: u32| -> Vec<u32> {
        let rows =
            allowed.iter().filter(|(_, codes)| codes.iter().all(|it| it >> column & 1 == value));
        rows.map(|(row, _)| *row).collect()
    };
    let (ones, zeros, width) = (forced(1), forced(0), literals.len() as u32);
    let sum = |products: &[Product], truth: bool| {
        let term = |product: &Product| {
            let used = literals.iter().enumerate().filter(|(at, _)| product.care >> at & 1 == 1);
            let parts = used.map(|(at, it)| match (product.bits >> at & 1 == 1) == truth {
                true => it.clone(),
                false => not(it.clone()),
            });
            if truth { all(parts) } else { any(parts) }
        };
        if truth { any(products.iter().map(term)) } else { all(products.iter().map(term)) }
    };
    let (high, low) = (cover(&ones, &zeros, width), cover(&zeros, &ones, width));
    let values = |value: &dyn Fn(u32) -> bool| {
        allowed.iter().map(|(row, _)| value(*row)).collect::<Vec<_>>()
    };
    let mut forms = vec![
        (sum(&high, true), values(&|row| high.iter().any(|it| it.covers(row)))),
        (sum(&low, false), values(&|row| !low.iter().any(|it| it.covers(row)))),
    ];
    for (care, odd) in (1..1u32 << width).flat_map(|care| [(care, true), (care, false)]) {
        let parity = |row: u32| ((row & care).count_ones() % 2 == 1) == odd;
        if ones.iter().all(|row| parity(*row)) && !zeros.iter().any(|row| parity(*row)) {
            let used = literals.iter().enumerate().filter(|(at, _)| care >> at & 1 == 1);
            let xor = used.fold(int(0), |sum, (_, it)| binary(Binary::BitXor, sum, it.clone()));
            forms.push((if odd { xor } else { not(xor) }, values(&parity)));
        }
    }
    forms.sort_by_cached_key(|(formula, _)| size(formula));
    let (formula, values) = forms.swap_remove(0);
    for ((_, codes), value) in allowed.iter_mut().zip(values) {
        codes.retain(|code| (code >> column & 1 == 1) == value);
    }
    formula
}

/// Few products that cover all of `wanted` and none of `barred`.
fn cover(wanted: &[u32], barred: &[u32], width: u32) -> Vec<Product> {
    let widened = |row: u32, first: u32| {
        let mut product = Product { care: (1 << width) - 1, bits: row };
        for bit in (0..width).map(|at| 1 << ((at + first) % width)) {
            let wider = Product { care: product.care & !bit, bits: product.bits & !bit };
            if !barred.iter().any(|row| wider.covers(*row)) {
                product = wider;
            }
        }
        product
    };
    let starts = wanted.iter().flat_map(|row| (0..width.max(1)).map(|first| (*row, first)));
    let primes = distinct(starts.map(|(row, first)| widened(row, first)));
    let (mut left, mut chosen) = (wanted.to_vec(), Vec::new());
    // The row with the fewest ways to be covered goes first.
    while let Some(&row) =
        left.iter().min_by_key(|row| primes.iter().filter(|it| it.covers(**row)).count())
    {
        let gain = |it: &&Product| {
            (left.iter().filter(|row| it.covers(**row)).count(), it.care.count_zeros())
        };
        let Some(&best) = primes.iter().filter(|it| it.covers(row)).max_by_key(gain) else { break };
        left.retain(|row| !best.covers(*row));
        chosen.push(best);
    }
    chosen
}
