//! Small tools for building, searching and substituting expressions.

use super::halt;
use super::simplify::{fold, simplify};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Signal, Type, Unary, Variable};
use stepwise_number::{Range, mask};

pub(crate) type Values = FxHashMap<Signal, Expr>;

pub(crate) fn make(kind: Kind) -> Expr {
    fold(Expr::new(kind))
}

pub(crate) fn int(value: impl Into<BigInt>) -> Expr {
    Expr::number(value)
}

pub(crate) fn read(signal: &Signal) -> Expr {
    Expr::signal(signal)
}

pub(crate) fn binary(operator: Binary, a: Expr, b: Expr) -> Expr {
    make(Kind::Binary(operator, a, b))
}

/// For arithmetic that the user did not write. `None` if it would pass the limit on a value's width.
pub(crate) fn try_binary(operator: Binary, a: Expr, b: Expr) -> Option<Expr> {
    Expr::try_new(Kind::Binary(operator, a, b)).ok().map(fold)
}

pub(crate) fn not(formula: Expr) -> Expr {
    make(Kind::Unary(Unary::Not, formula))
}

pub(crate) fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
    fold(Expr::all(parts))
}

pub(crate) fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
    fold(Expr::any(parts))
}

pub(crate) fn implies(premise: Expr, conclusion: Expr) -> Expr {
    binary(Binary::Implies, premise, conclusion)
}

/// An array takes the type of the left side, as a comparison demands.
pub(crate) fn equal(a: Expr, b: Expr) -> Expr {
    let b = if a.ty().is_array() { Expr::cast(a.ty(), b) } else { b };
    binary(Binary::Eq, a, b)
}

/// `place = value`, with the cut that an assignment would make, and in just that form.
pub(crate) fn assigned(place: Expr, value: Expr) -> Expr {
    let value = fitted(place.ty(), value);
    Expr::binary(Binary::Eq, place, value)
}

/// `value` as an assignment to this type leaves it.
pub(crate) fn fitted(ty: &Type, value: Expr) -> Expr {
    let fits = value.range().zip(ty.range()).is_some_and(|(range, all)| range.within(&all));
    if fits && !ty.is_array() { value } else { cast(ty, value) }
}

pub(crate) fn cast(ty: &Type, value: Expr) -> Expr {
    match value.constant() {
        Some(number) if !ty.is_array() && value.ty() != ty => Expr::literal(ty, &number),
        _ => Expr::cast(ty, value),
    }
}

pub(crate) fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let otherwise = if then.ty().is_array() { Expr::cast(then.ty(), otherwise) } else { otherwise };
    make(Kind::If(condition, then, otherwise))
}

pub(crate) fn plus(value: Expr, amount: impl Into<BigInt>) -> Expr {
    binary(Binary::Add, value, int(amount))
}

/// `word & -word`
pub(crate) fn lowest_bit(word: Expr) -> Expr {
    binary(Binary::BitAnd, word.clone(), make(Kind::Unary(Unary::Negate, word)))
}

pub(crate) fn element(base: Expr, index: Expr) -> Expr {
    make(Kind::Index(base, index))
}

pub(crate) fn slice(base: Expr, low: u32, width: u32) -> Expr {
    make(Kind::Slice { base, low: int(low), width })
}

/// A constant as one would write it for a signal of this type.
pub(crate) fn constant(ty: &Type, value: &BigInt) -> Expr {
    match (ty, value.to_u32()) {
        (Type::Enum(it), Some(code)) if (code as usize) < it.variants.len() => {
            Expr::literal(ty, value)
        }
        (Type::Array { .. }, _) => Expr::literal(ty, value),
        _ if (value.bits() > 20 || value.bits() > 8 && *value == mask(value.bits() as u32))
            && ty.cut(value) == *value
            && !ty.is_signed() =>
        {
            Expr::new(Kind::Number { value: value.clone(), ty: Type::Int, radix: 16 })
        }
        _ => int(ty.cut(value)),
    }
}

pub(crate) fn zero(ty: &Type) -> Expr {
    constant(ty, &BigInt::ZERO)
}

/// `T ≥ frames`
pub(crate) fn since(frames: i64) -> Expr {
    binary(Binary::Ge, Expr::time(), int(frames))
}

/// A variable that counts from 0 up to, but not including, `end`.
pub(crate) fn counter(name: &str, end: u32) -> Variable {
    Variable { name: name.into(), ty: Type::Int, range: Some(Range::new(0, end.max(1) - 1)) }
}

pub(crate) fn variable(variable: &Variable) -> Expr {
    Expr::new(Kind::Variable(variable.clone()))
}

/// Binds a variable that `counter` made.
pub(crate) fn bind(binder: Binder, variable: &Variable, body: Expr) -> Expr {
    let end = variable.range.as_ref().map_or(BigInt::ZERO, |range| &range.high + 1);
    make(Kind::Bind { binder, variable: variable.clone(), low: BigInt::ZERO, end, body })
}

pub(crate) fn small(expr: &Expr) -> Option<i64> {
    expr.constant().filter(|_| !expr.ty().is_array())?.to_i64()
}

pub(crate) fn as_signal(expr: &Expr) -> Option<&Signal> {
    if let Kind::Signal(signal) = expr.kind() { Some(signal) } else { None }
}

pub(crate) fn mentions(expr: &Expr, signal: &Signal) -> bool {
    expr.find(|it| as_signal(it) == Some(signal)).is_some()
}

pub(crate) fn mentions_any(expr: &Expr, signals: &[Signal]) -> bool {
    expr.find(|it| as_signal(it).is_some_and(|signal| signals.contains(signal))).is_some()
}

pub(crate) fn mentions_time(expr: &Expr) -> bool {
    expr.is_timed() && expr.find(|it| *it.kind() == Kind::Time).is_some()
}

/// Whether this very node is a call that code cannot make.
pub(crate) fn is_for_specifications(expr: &Expr) -> bool {
    match expr.kind() {
        Kind::Builtin(Builtin::Gcd, _) | Kind::Recurse(..) => true,
        Kind::Call(..) => matches!(expr.unrolled(), Some(Err(_))),
        _ => false,
    }
}

/// Each once, parents first.
pub(crate) fn subterms<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
    let mut found = Vec::new();
    for expr in exprs {
        expr.find(|it| {
            found.push(it.clone());
            false
        });
    }
    distinct(found)
}

pub(crate) fn distinct<T: Clone + Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// The values that a tree of choices ends in, each with the tests that lead to it.
pub(crate) fn leaves(expr: &Expr) -> Vec<(Vec<Expr>, Expr)> {
    const MOST: usize = 256;
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), expr)]);
    while let Some((path, expr)) = pending.pop() {
        match expr.kind() {
            Kind::Cast(_, inner) => pending.push((path, inner)),
            Kind::If(test, a, b) if found.len() + pending.len() < MOST => {
                pending.push(([&path[..], &[not(test.clone())]].concat(), b));
                pending.push(([&path[..], std::slice::from_ref(test)].concat(), a));
            }
            _ => found.push((path, expr.clone())),
        }
    }
    found
}

/// The same tree of choices, with other values at some of its ends.
pub(crate) fn with_leaves(expr: &Expr, replace: &dyn Fn(&Expr) -> Option<Expr>) -> Expr {
    match expr.kind() {
        Kind::Cast(ty, inner) => cast(ty, with_leaves(inner, replace)),
        Kind::If(test, a, b) => {
            choose(test.clone(), with_leaves(a, replace), with_leaves(b, replace))
        }
        _ => replace(expr).unwrap_or_else(|| expr.clone()),
    }
}

/// The nodes of `expr` as it is printed, up to a limit far beyond what is readable.
pub(crate) fn size(expr: &Expr) -> usize {
    const LIMIT: usize = 100_000;
    let (mut count, mut pending) = (0, vec![expr]);
    while let Some(expr) = pending.pop().filter(|_| count < LIMIT) {
        count += 1;
        pending.extend(expr.children());
    }
    count
}

/// Puts each value, cut as by an assignment, for its signal.
pub(crate) fn substitute(expr: &Expr, values: &Values) -> Expr {
    simplify(&expr.rewrite(&mut |it| {
        let signal = as_signal(it)?;
        Some(fitted(signal.ty(), values.get(signal)?.clone()))
    }))
}

pub(crate) fn substitute_one(expr: &Expr, signal: &Signal, value: &Expr) -> Expr {
    substitute(expr, &Values::from_iter([(signal.clone(), value.clone())]))
}

/// Puts values for free variables, and renames any binder that would capture a part of one.
pub(crate) fn instantiate(expr: &Expr, values: &[(Variable, Expr)]) -> Expr {
    expr.rewrite(&mut |it| {
        let used = |(old, _): &&(Variable, Expr)| it.free_variables().contains(old);
        let mut values: Vec<(Variable, Expr)> = values.iter().filter(used).cloned().collect();
        match it.kind() {
            _ if values.is_empty() => Some(it.clone()),
            Kind::Variable(_) => Some(values.swap_remove(0).1),
            Kind::Bind { binder, variable: bound, low, end, body } => {
                let free = values.iter().flat_map(|(_, value)| value.free_variables());
                let taken: Vec<&Variable> = free.chain(it.free_variables()).collect();
                let mut renamed = bound.clone();
                while taken.iter().any(|other| other.name == renamed.name) {
                    renamed.name = format!("{}_", renamed.name).into();
                }
                values.push((bound.clone(), variable(&renamed)));
                let (binder, low, end) = (*binder, low.clone(), end.clone());
                let body = instantiate(body, &values);
                let new = Expr::new(Kind::Bind { binder, variable: renamed, low, end, body });
                Some(if it.ty().is_array() { Expr::cast(it.ty(), new) } else { new })
            }
            _ => None,
        }
    })
}

pub(crate) fn instantiate_one(expr: &Expr, old: &Variable, new: Expr) -> Expr {
    simplify(&instantiate(expr, &[(old.clone(), new)]))
}

/// The body of a call, with the arguments in place.
pub(crate) fn inlined(call: &Expr) -> Option<Expr> {
    let Kind::Call(function, arguments) = call.kind() else { return None };
    let pass = |(parameter, argument): (&Variable, &Expr)| match &parameter.ty {
        Type::Int => (parameter.clone(), argument.clone()),
        ty => (parameter.clone(), fitted(ty, argument.clone())),
    };
    let values: Vec<_> = function.parameters.iter().zip(arguments).map(pass).collect();
    (function.decreases.is_none() && !halt::is_due())
        .then(|| simplify(&instantiate(&function.body, &values)))
}

/// The body of a binder for each value of its variable, if there are at most `most`.
pub(crate) fn instances(expr: &Expr, most: i64) -> Option<Vec<Expr>> {
    let Kind::Bind { variable, low, end, body, .. } = expr.kind() else { return None };
    let (low, end) = (low.to_i64()?, end.to_i64()?);
    let at = |value: i64| instantiate_one(body, variable, constant(&variable.ty, &value.into()));
    let each = (low..end).map(|value| (!halt::is_due()).then(|| at(value)));
    (end.checked_sub(low)? <= most).then(|| each.collect())?
}

/// Writes out the quantifiers, sums and calls that pass `wanted`, and those within them.
pub(crate) fn written_out(expr: &Expr, wanted: &dyn Fn(&Expr) -> bool) -> Expr {
    const MOST: i64 = 1024;
    simplify(&expr.rewrite(&mut |it| {
        let open = match it.kind() {
            Kind::Bind { .. } | Kind::Call(..) if !wanted(it) => return Some(it.clone()),
            Kind::Bind { binder: Binder::Forall, .. } => all(instances(it, MOST)?),
            Kind::Bind { binder: Binder::Exists, .. } => any(instances(it, MOST)?),
            Kind::Bind { binder: Binder::Sum, .. } => {
                instances(it, 64)?.into_iter().reduce(|a, b| binary(Binary::Add, a, b))?
            }
            _ => inlined(it)?,
        };
        Some(written_out(&open, wanted))
    }))
}

/// Groups the items that are linked, directly or not. Groups and items keep their order.
pub(crate) fn connected(count: usize, linked: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let (mut groups, mut left): (Vec<Vec<usize>>, Vec<usize>) = (Vec::new(), (0..count).collect());
    while !left.is_empty() {
        let (mut group, mut next) = (vec![left.remove(0)], 0);
        while let Some(&item) = group.get(next) {
            next += 1;
            group.extend(left.extract_if(.., |other| linked(item, *other)));
        }
        group.sort_unstable();
        groups.push(group);
    }
    groups
}
