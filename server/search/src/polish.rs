//! Rewrites finished code as an engineer would write it. The value stays the same.

use super::simplify::{displaced, fold, selection};
use super::solve::minimize::without_adder;
use super::terms::{
    binary, cast, choose, equal, fitted, int, make, not, slice, small, try_binary, variable,
};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use stepwise_logic::{Binary, Binder, Digest, Expr, Kind, Type, Unary, Variable};

/// This many tests of neighbouring bits read better as one comparison.
const SHORTEST_RUN: usize = 3;
/// This many constants chosen by one value read better as a `match`.
const SHORTEST_TABLE: usize = 4;

pub(super) fn polish(expr: &Expr) -> Expr {
    fn walk(expr: &Expr, done: &mut FxHashMap<Digest, Expr>) -> Expr {
        if let Some(known) = done.get(&expr.digest()) {
            return known.clone();
        }
        // A remainder that is divided again is a number in digits, which `datapath` must see.
        let is_digit = matches!(expr.kind(), Kind::Binary(Binary::Div | Binary::Mod, ..));
        let inner = expr.map_children(|child| match child.kind() {
            Kind::Binary(Binary::Mod, ..) if is_digit => child.map_children(|it| walk(it, done)),
            _ => walk(child, done),
        });
        let result = without_adder(&inner).or_else(|| nicer(&inner)).unwrap_or(inner);
        done.insert(expr.digest(), result.clone());
        result
    }
    walk(expr, &mut FxHashMap::default())
}

fn nicer(expr: &Expr) -> Option<Expr> {
    use Binary::*;
    match expr.kind() {
        Kind::Index(..) | Kind::Slice { .. } => {
            let (base, low, width) = selection(expr)?;
            let Type::Struct(it) = base.ty() else { return None };
            let place = it.fields.iter().position(|it| (it.low, it.width()) == (low, width))?;
            Some(cast(expr.ty(), base.field(place).ok()?.packed().ok()?))
        }
        Kind::Bind { binder: Binder::Bits, variable, body, .. } => {
            Some(cast(expr.ty(), at_once(body, variable, expr.ty().width()?)?))
        }
        Kind::All(parts) => Some(Expr::all(compared(parts, true))),
        Kind::Any(parts) => Some(Expr::any(compared(parts, false))),
        Kind::If(..) => table(expr),
        // A value that wraps at most once needs no divider.
        Kind::Binary(Mod, value, modulus) => {
            let (range, by) = (value.range()?, modulus.constant()?);
            let wraps_once =
                !range.is_signed() && range.high < &by * 2 && by.magnitude().count_ones() > 1;
            let over = binary(Ge, value.clone(), modulus.clone());
            let less = try_binary(Sub, value.clone(), modulus.clone())?;
            let ty = Type::holding(expr.range()?);
            wraps_once.then(|| cast(&ty, choose(over, less, value.clone())))
        }
        Kind::Concat(parts) => {
            let sized = |it: &Expr| match it.kind() {
                Kind::Bool(bit) => Expr::new(Kind::Number {
                    value: u8::from(*bit).into(),
                    ty: Type::BIT,
                    radix: 2,
                }),
                _ => it.clone(),
            };
            Some(Expr::new(Kind::Concat(parts.iter().map(sized).collect())))
        }
        // These take the value alone, so a cast that loses nothing says nothing.
        Kind::Unary(Unary::Not, _) | Kind::Binary(Eq | Ne | Lt | Le | Gt | Ge | Add | Sub, ..) => {
            Some(fold(expr.map_children(|it| match it.kind() {
                Kind::Cast(ty @ Type::Vector { .. }, value)
                    if fitted(ty, value.clone()) == *value =>
                {
                    value.clone()
                }
                _ => it.clone(),
            })))
        }
        _ => None,
    }
}

/// The vector whose bit `index` is `formula`, by operations on whole vectors.
fn at_once(formula: &Expr, index: &Variable, width: u32) -> Option<Expr> {
    let ty = Type::unsigned(width);
    let whole = |it: &Expr| at_once(it, index, width);
    let invert = |it: Expr| make(Kind::Unary(Unary::Invert, cast(&ty, it)));
    let joined = |operator: Binary, parts: &[Expr]| {
        parts
            .iter()
            .map(whole)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .reduce(|a, b| binary(operator, a, b))
    };
    match formula.kind() {
        _ if !formula.is_formula() => None,
        _ if !formula.free_variables().contains(index) => {
            Some(make(Kind::Repeat(width, cast(&Type::BIT, formula.clone()))))
        }
        Kind::Unary(Unary::Not, operand) => Some(invert(whole(operand)?)),
        Kind::All(parts) => joined(Binary::BitAnd, parts),
        Kind::Any(parts) => joined(Binary::BitOr, parts),
        Kind::Binary(operator, a, b) => {
            let parts = [a.clone(), b.clone()];
            match operator {
                Binary::BitAnd | Binary::BitOr | Binary::BitXor => joined(*operator, &parts),
                Binary::Ne => joined(Binary::BitXor, &parts),
                Binary::Eq | Binary::Iff => Some(invert(joined(Binary::BitXor, &parts)?)),
                _ => None,
            }
        }
        Kind::Index(base, at)
            if !base.ty().is_array() && !base.free_variables().contains(index) =>
        {
            moved(base, at, index, width)
        }
        _ => None,
    }
}

/// `width` bits of `base`, where bit `index` comes from `at`: a slice, a shift or a rotation.
fn moved(base: &Expr, at: &Expr, index: &Variable, width: u32) -> Option<Expr> {
    let (place, by) = displaced(at);
    let is_fixed = |it: &Expr| !it.free_variables().contains(index);
    match place.kind() {
        _ if *place == variable(index) => match by.to_u32() {
            Some(low) if low > 0 && *base.ty() == Type::unsigned(width) => {
                Some(binary(Binary::Shr, base.clone(), int(low)))
            }
            Some(low) => Some(slice(base.clone(), low, width)),
            None => {
                let gap = (-by).to_u32().filter(|it| *it < width)?;
                let zeros = Expr::literal(&Type::unsigned(gap), &BigInt::ZERO);
                Some(Expr::new(Kind::Concat(vec![slice(base.clone(), 0, width - gap), zeros])))
            }
        },
        Kind::Binary(Binary::Add, low, offset)
            if place == at && *offset == variable(index) && is_fixed(low) =>
        {
            Some(make(Kind::Slice { base: base.clone(), low: low.clone(), width }))
        }
        Kind::Binary(Binary::Mod, sum, modulus)
            if place == at && small(modulus) == Some(width.into()) =>
        {
            let (inner, by) = displaced(sum);
            let by = by.to_i64()?.rem_euclid(width.into()) as u32;
            let parts = || vec![slice(base.clone(), 0, by), slice(base.clone(), by, width - by)];
            (*inner == variable(index) && by > 0).then(|| Expr::new(Kind::Concat(parts())))
        }
        _ => None,
    }
}

/// The parts of a conjunction, if `every`, or of a disjunction, with runs of bits joined.
fn compared(parts: &[Expr], every: bool) -> Vec<Expr> {
    let literal = |part: &Expr| {
        let (bit, set) =
            if let Kind::Unary(Unary::Not, it) = part.kind() { (it, false) } else { (part, true) };
        let (base, at, _) = selection(bit).filter(|it| it.2 == 1)?;
        Some((base.clone(), at, set == every))
    };
    let follows = |a: &Expr, b: &Expr| {
        literal(a).zip(literal(b)).is_some_and(|(a, b)| a.0 == b.0 && a.1.abs_diff(b.1) == 1)
    };
    let join = |run: &[Expr]| {
        let bits: Vec<(Expr, u32, bool)> = run.iter().filter_map(literal).collect();
        let (low, high) = (bits.iter().map(|it| it.1).min()?, bits.iter().map(|it| it.1).max()?);
        let value: BigInt = bits.iter().map(|it| BigInt::from(it.2) << (it.1 - low)).sum();
        let radix = if value == BigInt::ZERO {
            10
        } else if bits.len() > 8 {
            16
        } else {
            2
        };
        let pattern = Expr::new(Kind::Number { value, ty: Type::Int, radix });
        let same = equal(slice(bits[0].0.clone(), low, high - low + 1), pattern);
        let is_run = bits.len() >= SHORTEST_RUN && bits.len() == (high - low + 1) as usize;
        is_run.then(|| vec![if every { same } else { not(same) }])
    };
    parts.chunk_by(follows).flat_map(|run| join(run).unwrap_or_else(|| run.to_vec())).collect()
}

fn table(choice: &Expr) -> Option<Expr> {
    let (mut subject, mut arms, mut rest) = (None, Vec::new(), choice);
    while let Kind::If(guard, value, others) = rest.kind() {
        let Kind::Binary(Binary::Eq, a, b) = guard.kind() else { return None };
        let (tested, pattern) = if a.constant().is_some() { (b, a) } else { (a, b) };
        let fits =
            pattern.constant().is_some() && value.constant().is_some() && !tested.ty().is_array();
        if !fits || *subject.get_or_insert(tested) != tested {
            return None;
        }
        arms.push((vec![pattern.clone()], value.clone()));
        rest = others;
    }
    let subject = subject?.clone();
    match rest.kind() {
        Kind::Match { subject: same, arms: later } if *same == subject => {
            let taken: Vec<_> = arms.iter().map(|it| it.0[0].constant()).collect();
            let is_reached =
                |it: &&(Vec<Expr>, Expr)| it.0.len() != 1 || !taken.contains(&it.0[0].constant());
            let (last, others) = later.split_last()?;
            arms.extend(others.iter().filter(is_reached).chain([last]).cloned())
        }
        _ => arms.push((Vec::new(), rest.clone())),
    }
    (arms.len() > SHORTEST_TABLE).then(|| Expr::try_new(Kind::Match { subject, arms }).ok())?
}
