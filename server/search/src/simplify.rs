//! Rewrites that keep an expression's value and make it shorter to read.

use super::halt;
use super::terms::{
    all, any, as_signal, binary, bind, cast, choose, constant, distinct, element, equal,
    instantiate_one, int, make, not, plus, slice, small, variable,
};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Binary, Binder, Builtin, Digest, Expr, Kind, Type, Unary, Variable};

pub(crate) fn simplify(expr: &Expr) -> Expr {
    fn walk(expr: &Expr, done: &mut FxHashMap<Digest, Expr>) -> Expr {
        if let Some(known) = done.get(&expr.digest()) {
            return known.clone();
        }
        if halt::is_due() {
            return expr.clone();
        }
        let result = fold(expr.map_children(|child| walk(child, done)));
        done.insert(expr.digest(), result.clone());
        result
    }
    walk(expr, &mut FxHashMap::default())
}

/// `expr` where `facts` are known to hold.
pub(crate) fn assuming(expr: &Expr, facts: &[Expr]) -> Expr {
    let mut truth: FxHashMap<Expr, Expr> = FxHashMap::default();
    for fact in facts.iter().flat_map(Expr::conjuncts) {
        if halt::is_due() {
            return expr.clone();
        }
        truth.insert(not(fact.clone()), Expr::bool(false));
        truth.insert(fact, Expr::bool(true));
    }
    simplify(&expr.rewrite(&mut |it| truth.get(it).cloned()))
}

/// Simplifies the top node, whose operands are simple already. The type may change, but for arrays.
pub(crate) fn fold(expr: Expr) -> Expr {
    let simpler = value_of(&expr).or_else(|| match expr.kind() {
        Kind::Unary(Unary::Not, operand) => negation(operand),
        Kind::All(_) => Some(junction(&expr, true)),
        Kind::Any(_) => Some(junction(&expr, false)),
        Kind::Binary(operator, a, b) => logic(*operator, a, b)
            .or_else(|| comparison(*operator, a, b))
            .or_else(|| arithmetic(*operator, a, b)),
        Kind::If(condition, a, b) => conditional(condition, a, b),
        Kind::Match { subject, arms } => matching(subject, arms),
        Kind::Cast(ty, operand) => conversion(ty, operand),
        Kind::Index(base, index) => indexing(base, index),
        Kind::Slice { base, low, width } => slicing(base, small(low)?.to_u32()?, *width),
        Kind::Concat(parts) => joining(parts),
        Kind::Bind { binder, variable, low, end, body } => {
            binding(*binder, variable, (low.to_i64()?, end.to_i64()?), body)
        }
        _ => None,
    });
    match simpler {
        Some(new) if expr.ty().is_array() => Expr::cast(expr.ty(), new),
        Some(new) => new,
        None => expr,
    }
}

/// Literals stay as they were written, and so does arithmetic on named constants.
fn value_of(expr: &Expr) -> Option<Expr> {
    let value = expr.constant().filter(|_| !expr.ty().is_array())?;
    let is_named = |it: &Expr| matches!(it.kind(), Kind::Constant { .. });
    match expr.kind() {
        Kind::Bool(_) | Kind::Number { .. } | Kind::Constant { .. } | Kind::Variant { .. } => None,
        _ if *expr.ty() == Type::BIT => Some(Expr::bool(!value.is_zero())),
        Kind::Binary(..)
            if expr.is_closed() && expr.signals().is_empty() && expr.find(is_named).is_some() =>
        {
            None
        }
        Kind::If(..) | Kind::Match { .. } if expr.is_closed() => None,
        _ => Some(constant(expr.ty(), &value)),
    }
}

fn truth(formula: &Expr) -> Option<bool> {
    formula.constant().map(|value| !value.is_zero())
}

fn negation(operand: &Expr) -> Option<Expr> {
    use Binary::*;
    match operand.kind() {
        Kind::Unary(Unary::Not, inner) => Some(inner.clone()),
        Kind::Binary(operator, a, b) => {
            let pairs = [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Gt, Le), (Le, Gt)];
            let (_, opposite) = pairs.into_iter().find(|(it, _)| it == operator)?;
            Some(Expr::binary(opposite, a.clone(), b.clone()))
        }
        _ => None,
    }
}

fn junction(expr: &Expr, unit: bool) -> Expr {
    let join = |parts: Vec<Expr>| if unit { Expr::all(parts) } else { Expr::any(parts) };
    let flat = join(vec![expr.clone()]);
    let parts = match (flat.kind(), unit) {
        (Kind::All(parts), true) | (Kind::Any(parts), false) => parts,
        _ => return flat,
    };
    let parts = distinct(parts.iter().filter(|part| truth(part) != Some(unit)).cloned());
    let present: FxHashSet<&Expr> = parts.iter().collect();
    let clash = |part: &Expr| negation(part).is_some_and(|opposite| present.contains(&opposite));
    if parts.iter().any(|part| truth(part).is_some() || clash(part)) {
        return Expr::bool(!unit);
    }
    join(parts)
}

fn logic(operator: Binary, a: &Expr, b: &Expr) -> Option<Expr> {
    if !a.is_formula() || !b.is_formula() {
        return None;
    }
    match (operator, truth(a), truth(b)) {
        (Binary::Implies, Some(false), _) | (Binary::Implies, _, Some(true)) => {
            Some(Expr::bool(true))
        }
        (Binary::Implies, Some(true), _) => Some(b.clone()),
        (Binary::Implies, _, Some(false)) => Some(not(a.clone())),
        (Binary::Implies | Binary::Iff, ..) if a == b => Some(Expr::bool(true)),
        (Binary::Eq | Binary::Iff | Binary::Ne, None, Some(value))
            if !matches!(a.ty(), Type::Enum(_)) =>
        {
            Some(if value == (operator != Binary::Ne) { a.clone() } else { not(a.clone()) })
        }
        (Binary::Eq | Binary::Iff | Binary::Ne, Some(_), None) => logic(operator, b, a),
        _ => None,
    }
}

/// `expr` as something plus a number.
pub(crate) fn displaced(expr: &Expr) -> (&Expr, BigInt) {
    let number = |it: &Expr| it.constant().filter(|_| matches!(it.kind(), Kind::Number { .. }));
    match expr.kind() {
        Kind::Binary(Binary::Add, a, b) => number(b).map(|amount| (a, amount)),
        Kind::Binary(Binary::Sub, a, b) => number(b).map(|amount| (a, -amount)),
        _ => None,
    }
    .unwrap_or((expr, BigInt::ZERO))
}

fn comparison(operator: Binary, a: &Expr, b: &Expr) -> Option<Expr> {
    use Binary::*;
    if !matches!(operator, Eq | Ne | Lt | Le | Gt | Ge) {
        return None;
    }
    let ((left, x), (right, y)) = (displaced(a), displaced(b));
    if left == right {
        return Some(binary(operator, int(x), int(y)));
    }
    let bound = b.constant().filter(|_| !x.is_zero())?;
    let counts = matches!(left.kind(), Kind::Time | Kind::Variable(_));
    counts.then(|| binary(operator, left.clone(), int(bound - x)))
}

fn arithmetic(operator: Binary, a: &Expr, b: &Expr) -> Option<Expr> {
    use Binary::*;
    let number = |it: &Expr| {
        it.constant().filter(|_| matches!(it.kind(), Kind::Number { .. } | Kind::Bool(_)))
    };
    let is = |it: &Expr, value: u8| number(it) == Some(value.into());
    match operator {
        Add | Sub | Shl | Shr | BitOr | BitXor if is(b, 0) => Some(a.clone()),
        Add | Sub if *b.kind() == Kind::Bool(true) => Some(binary(operator, a.clone(), int(1))),
        Add | BitOr | BitXor if is(a, 0) => Some(b.clone()),
        Mul | Div if is(b, 1) => Some(a.clone()),
        Mul if is(a, 1) => Some(b.clone()),
        Shr if a.is_formula() && b.is_formula() => Some(all([a.clone(), not(b.clone())])),
        Mod if is(b, 2) && matches!(a.kind(), Kind::Unary(Unary::Negate, _)) => {
            Some(binary(Mod, a.children()[0].clone(), b.clone()))
        }
        Mod if a
            .range()
            .is_some_and(|it| !it.is_signed() && Some(&it.high) < number(b).as_ref()) =>
        {
            Some(a.clone())
        }
        Add | Sub => {
            let (amount, (base, before)) = (number(b)?, displaced(a));
            if before.is_zero() && !amount.is_negative() {
                return None;
            }
            let total = if operator == Add { before + amount } else { before - amount };
            let operator = if total.is_negative() { Sub } else { Add };
            Some(binary(operator, base.clone(), int(total.abs())))
        }
        _ => None,
    }
}

fn conditional(condition: &Expr, a: &Expr, b: &Expr) -> Option<Expr> {
    if let Some(holds) = truth(condition) {
        return Some(if holds { a.clone() } else { b.clone() });
    }
    if a == b || a.constant().is_some() && a.constant() == b.constant() {
        return Some(a.clone());
    }
    let is_plain = |it: &Expr| it.is_formula() && !matches!(it.ty(), Type::Enum(_));
    let chained = matches!(b.kind(), Kind::If(..)) || matches!(a.kind(), Kind::If(..));
    if !is_plain(a) || !is_plain(b) || chained {
        return None;
    }
    match (truth(a), truth(b)) {
        (Some(true), _) => Some(any([condition.clone(), b.clone()])),
        (Some(false), _) => Some(all([not(condition.clone()), b.clone()])),
        (_, Some(true)) => Some(any([not(condition.clone()), a.clone()])),
        (_, Some(false)) => Some(all([condition.clone(), a.clone()])),
        _ => None,
    }
}

fn matching(subject: &Expr, arms: &[(Vec<Expr>, Expr)]) -> Option<Expr> {
    let (range, (_, last)) = (subject.range()?, arms.last()?);
    let possible = |pattern: &Expr| pattern.constant().is_some_and(|it| range.contains(&it));
    match arms.iter().find(|(patterns, _)| patterns.iter().any(possible)) {
        None => Some(last.clone()),
        Some((_, value)) if range.single().is_some() => Some(value.clone()),
        _ => arms.iter().all(|(_, value)| value == last).then(|| last.clone()),
    }
}

fn conversion(ty: &Type, operand: &Expr) -> Option<Expr> {
    match operand.kind() {
        _ if operand.ty() == ty => Some(operand.clone()),
        Kind::Cast(inner, value) if !ty.is_array() && inner.width() >= ty.width() => {
            Some(cast(ty, value.clone()))
        }
        _ => None,
    }
}

/// The part of a concatenation that holds all of these bits, and where they start in it.
fn part_holding(parts: &[Expr], mut low: u32, width: u32) -> Option<(&Expr, u32)> {
    for part in parts.iter().rev() {
        let own = part.ty().width()?;
        if low < own {
            return (low.checked_add(width)? <= own).then_some((part, low));
        }
        low -= own;
    }
    None
}

fn indexing(base: &Expr, index: &Expr) -> Option<Expr> {
    let at = small(index).and_then(|it| it.to_u32());
    match base.kind() {
        _ if *base.ty() == Type::BIT && at == Some(0) => Some(base.clone()),
        Kind::Concat(parts) => {
            part_holding(parts, at?, 1).map(|(part, low)| element(part.clone(), int(low)))
        }
        Kind::Slice { base, low, width } if at? < *width => {
            Some(element(base.clone(), plus(low.clone(), at?)))
        }
        Kind::Bind { binder: Binder::Bits | Binder::Array, variable, body, .. } => {
            let inside = index.range()?.within(variable.range.as_ref()?);
            inside.then(|| instantiate_one(body, variable, index.clone()))
        }
        _ => None,
    }
}

fn slicing(base: &Expr, low: u32, width: u32) -> Option<Expr> {
    match base.kind() {
        _ if low == 0 && *base.ty() == Type::unsigned(width) => Some(base.clone()),
        _ if width == 1 => Some(element(base.clone(), int(low))),
        Kind::Concat(parts) => {
            part_holding(parts, low, width).map(|(part, low)| slice(part.clone(), low, width))
        }
        Kind::Slice { base, low: start, width: all } if low.checked_add(width)? <= *all => {
            Some(make(Kind::Slice { base: base.clone(), low: plus(start.clone(), low), width }))
        }
        _ => None,
    }
}

/// A constant selection of bits: of what, from where and how many.
pub(crate) fn selection(expr: &Expr) -> Option<(&Expr, u32, u32)> {
    match expr.kind() {
        Kind::Index(base, index) if !base.ty().is_array() => {
            Some((base, small(index)?.to_u32()?, 1))
        }
        Kind::Slice { base, low, width } => Some((base, small(low)?.to_u32()?, *width)),
        _ => None,
    }
}

/// Neighbouring bits of one value become one slice.
fn joining(parts: &[Expr]) -> Option<Expr> {
    let mut joined: Vec<Expr> = Vec::new();
    for part in parts {
        let merged =
            joined.last().and_then(selection).zip(selection(part)).and_then(|(high, low)| {
                let adjacent = high.0 == low.0 && low.1.checked_add(low.2) == Some(high.1);
                adjacent
                    .then(|| slice(low.0.clone(), low.1, low.2 + high.2))
                    .map(|whole| cast(&Type::unsigned(low.2 + high.2), whole))
            });
        joined.truncate(joined.len() - usize::from(merged.is_some()));
        joined.push(merged.unwrap_or_else(|| part.clone()));
    }
    match &joined[..] {
        [only] if !only.ty().is_signed() => Some(only.clone()),
        _ => (joined.len() < parts.len()).then(|| Expr::new(Kind::Concat(joined))),
    }
}

fn binding(binder: Binder, bound: &Variable, (low, end): (i64, i64), body: &Expr) -> Option<Expr> {
    let varies = |it: &Expr| it.free_variables().contains(bound);
    let length = end.to_u32();
    match (binder, body.kind()) {
        (Binder::Forall | Binder::Exists, _) => (low < end && !varies(body)).then(|| body.clone()),
        (Binder::Sum, _) => (end - low == 1).then(|| instantiate_one(body, bound, int(low))),
        (Binder::Bits, _) if end == 1 => Some(instantiate_one(body, bound, int(0))),
        (Binder::Bits, _) if !varies(body) => {
            Some(make(Kind::Repeat(length?, cast(&Type::BIT, body.clone()))))
        }
        (Binder::Bits, Kind::Index(base, index)) if !varies(base) && !base.ty().is_array() => {
            let (position, start) = displaced(index);
            (*position == variable(bound)).then_some(slice(base.clone(), start.to_u32()?, length?))
        }
        (Binder::Array, Kind::Index(base, index)) if !varies(base) => {
            let whole =
                matches!(base.ty(), Type::Array { length: all, .. } if Some(*all) == length);
            (whole && *index == variable(bound)).then(|| base.clone())
        }
        (Binder::Bits, Kind::If(condition, a, b)) if !varies(condition) => {
            let [a, b] = [a, b].map(|it| bind(binder, bound, it.clone()));
            Some(choose(condition.clone(), a, b))
        }
        (Binder::Array, Kind::If(condition, a, b)) => one_element(bound, condition, a, b),
        _ => None,
    }
}

/// `array i • if g ∧ i = at then new else old[i]` is an update.
fn one_element(bound: &Variable, condition: &Expr, new: &Expr, others: &Expr) -> Option<Expr> {
    let varies = |it: &Expr| it.free_variables().contains(bound);
    let old = bind(Binder::Array, bound, others.clone());
    as_signal(&old)?;
    let (here, guard): (Vec<Expr>, Vec<Expr>) = condition.conjuncts().into_iter().partition(varies);
    let [here] = &here[..] else { return None };
    let at = here.children().into_iter().find(|it| !varies(it) && !it.ty().is_array())?.clone();
    let either = [equal(variable(bound), at.clone()), equal(at.clone(), variable(bound))];
    let fits = new.range()?.within(&old.ty().element().range()?) && !new.ty().is_array();
    if !either.contains(here) || !fits {
        return None;
    }
    let new = instantiate_one(new, bound, at.clone());
    let updated = Expr::try_new(Kind::Builtin(Builtin::Update, vec![old.clone(), at, new])).ok()?;
    Some(choose(all(guard), updated, old))
}
