//! The type of each kind of expression, and what makes one ill-formed.

use super::{Binary, Binder, Builtin, Expr, Kind, Temporal, Unary, Variable, looks_ahead};
use crate::{Type, limits};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use std::sync::Arc;
use stepwise_number::Range;

/// Why an expression cannot be built.
#[derive(Debug)]
pub enum Fault {
    Type(String),
    TooWide,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Type(message) => f.write_str(message),
            Self::TooWide => write!(f, "this value could need more than {} bits", Range::MAX_BITS),
        }
    }
}

pub(super) fn type_of(kind: &Kind) -> Result<Type, Fault> {
    let ty = match kind {
        Kind::Bool(_) => Type::BIT,
        Kind::Number { value, ty, radix } => {
            check(ty)?;
            require(!ty.is_large() || value.is_zero(), "a large array is no number")?;
            require(ty.cut(value) == *value, "this number does not fit its type")?;
            require(matches!(radix, 2 | 8 | 10 | 16), "a radix is 2, 8, 10 or 16")?;
            ty.clone()
        }
        Kind::Table(ty, _) => {
            require(
                ty.is_large() && !ty.element().is_large(),
                "a table is a large array of words",
            )?;
            ty.clone()
        }
        Kind::Constant { .. } | Kind::Time | Kind::StartTime => Type::Int,
        Kind::Variant { enumeration, code } => {
            require((*code as usize) < enumeration.variants.len(), "there is no such variant")?;
            Type::Enum(enumeration.clone())
        }
        Kind::Signal(signal) => finite(signal.ty())?,
        Kind::Variable(variable) => variable.ty.clone(),
        Kind::Old(operand) | Kind::Init(operand) | Kind::Next(operand) => operand.ty().clone(),
        Kind::Unary(Unary::Not, operand) => formulas([operand])?,
        Kind::Unary(Unary::Negate, operand) => numbers([operand])?,
        Kind::Unary(Unary::Invert, operand) => vector(operand)?,
        Kind::Binary(operator, a, b) => binary(*operator, a, b)?,
        Kind::All(parts) | Kind::Any(parts) => formulas(parts)?,
        Kind::If(condition, a, b) => {
            formulas([condition])?;
            common(&[a, b])?
        }
        Kind::Match { subject, arms } => choice(subject, arms)?,
        Kind::Cast(ty, operand) => {
            convertible(operand, ty)?;
            finite(ty)?
        }
        Kind::Index(base, index) => {
            numbers([index])?;
            base.ty().element().clone()
        }
        Kind::Slice { base, low, width } => {
            numbers([base, low])?;
            Type::unsigned(*width)
        }
        Kind::Concat(parts) => {
            let widths = parts.iter().map(|part| Ok(vector(part)?.width().unwrap_or(0)));
            let widths: Vec<u32> = widths.collect::<Result<_, Fault>>()?;
            Type::unsigned(widths.into_iter().fold(0, u32::saturating_add))
        }
        Kind::Repeat(count, part) => {
            Type::unsigned(vector(part)?.width().unwrap_or(0).saturating_mul(*count))
        }
        Kind::Bind { binder, variable, low, end, body } => bind(*binder, variable, low, end, body)?,
        Kind::Builtin(builtin, arguments) => built_in(*builtin, arguments)?,
        Kind::Call(function, arguments) => {
            require(arguments.len() == function.parameters.len(), "wrong number of arguments")?;
            for (argument, parameter) in arguments.iter().zip(&function.parameters) {
                convertible(argument, &parameter.ty)?;
                require(admits(parameter, argument), "an argument leaves its parameter's range")?;
            }
            let free = function.body.free_variables();
            let closed = free.iter().all(|variable| function.parameters.contains(variable));
            require(closed && function.body.is_pure(), "a function reads only its parameters")?;
            function.body.ty().clone()
        }
        Kind::Recurse(ty, _) => finite(ty)?,
        Kind::Previous { operand, first } => {
            let fits = first.as_ref().is_none_or(|first| fits(first, operand.ty()));
            require(fits, "the value at T = 0 must fit the type of the operand of `Y`")?;
            operand.ty().clone()
        }
        Kind::Temporal { operator, bounds, left, operand } => {
            let binary = matches!(operator, Temporal::Until | Temporal::Since);
            require(binary == left.is_some(), "`U` and `S` alone take two operands")?;
            let bounded = bounds.map_or(!looks_ahead(*operator), |(low, high)| low <= high);
            require(bounded, "this operator needs bounds, the lower one first")?;
            formulas(left.iter().chain([operand]))?
        }
    };
    check(&ty)?;
    Ok(ty)
}

/// Whether the ranges inside a function hold for this argument.
pub(super) fn admits(parameter: &Variable, argument: &Expr) -> bool {
    let Some(allowed) = &parameter.range else { return true };
    match parameter.ty.range() {
        Some(after_cut) => after_cut.within(allowed),
        None => argument.range().is_some_and(|range| range.within(allowed)),
    }
}

/// Whether `ty` holds every value of `expr` as it is.
pub(super) fn fits(expr: &Expr, ty: &Type) -> bool {
    if ty.is_array() || expr.ty().is_array() {
        return expr.ty() == ty;
    }
    ty.range().is_none_or(|all| expr.range().is_some_and(|range| range.within(&all)))
}

fn require(condition: bool, message: &str) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(Fault::Type(message.into())) }
}

fn check(ty: &Type) -> Result<(), Fault> {
    let most = if ty.is_array() { limits::ARRAY_BITS } else { Range::MAX_BITS.into() };
    match ty.size() {
        None => require(*ty == Type::Int, "the elements of an array need a width"),
        Some(size) if size > most => Err(Fault::TooWide),
        Some(size) => require(size > 0, "a value has at least one bit"),
    }
}

fn finite(ty: &Type) -> Result<Type, Fault> {
    require(*ty != Type::Int, "this needs a type with a width")?;
    Ok(ty.clone())
}

fn formulas<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> Result<Type, Fault> {
    require(parts.into_iter().all(Expr::is_formula), "this needs a formula")?;
    Ok(Type::BIT)
}

fn numbers<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> Result<Type, Fault> {
    let plain = parts.into_iter().all(|part| !part.ty().is_array());
    require(plain, "this needs a number, not an array")?;
    Ok(Type::Int)
}

fn convertible(operand: &Expr, ty: &Type) -> Result<(), Fault> {
    if operand.ty().has_shape_of(ty) {
        return Ok(());
    }
    Err(Fault::Type(format!("a value of type `{}` cannot become `{ty}`", operand.ty())))
}

/// The operand's type as a plain vector.
fn vector(operand: &Expr) -> Result<Type, Fault> {
    numbers([operand])?;
    match operand.ty().width() {
        Some(width) => Ok(Type::Vector { width, signed: operand.ty().is_signed() }),
        None => Err(Fault::Type("this needs an operand of a known width".into())),
    }
}

/// An unsized constant takes the type of what it meets, if it fits.
fn adopts(operand: &Expr, ty: &Type) -> bool {
    *operand.ty() == Type::Int && operand.single().is_some() && fits(operand, ty)
}

/// The type of a choice between `values`.
fn common(values: &[&Expr]) -> Result<Type, Fault> {
    let Some(ty) = values.iter().map(|value| value.ty()).find(|ty| **ty != Type::Int) else {
        return Ok(Type::Int);
    };
    if values.iter().all(|value| value.ty() == ty || adopts(value, ty)) {
        return Ok(ty.clone());
    }
    numbers(values.iter().copied())
}

fn choice(subject: &Expr, arms: &[(Vec<Expr>, Expr)]) -> Result<Type, Fault> {
    let Some((_, before)) = arms.split_last() else {
        return Err(Fault::Type("a `match` needs an arm".into()));
    };
    require(before.iter().all(|(patterns, _)| !patterns.is_empty()), "`_` is the last arm")?;
    let patterns = || arms.iter().flat_map(|(patterns, _)| patterns);
    numbers(patterns().chain([subject]))?;
    require(patterns().all(|pattern| pattern.single().is_some()), "a pattern is a constant")?;
    common(&arms.iter().map(|(_, value)| value).collect::<Vec<_>>())
}

fn binary(operator: Binary, a: &Expr, b: &Expr) -> Result<Type, Fault> {
    use Binary::*;
    match operator {
        Iff | Implies => return formulas([a, b]),
        Eq | Ne if a.ty() == b.ty() => return Ok(Type::BIT),
        _ => numbers([a, b])?,
    };
    Ok(match (operator, vector(a).ok(), vector(b).ok()) {
        (Eq | Ne | Lt | Le | Gt | Ge, ..) => Type::BIT,
        (Shr, Some(ty), _) => ty,
        (BitAnd | BitOr | BitXor, Some(x), Some(y)) => bitwise(operator, &x, &y),
        (BitAnd | BitOr | BitXor, Some(ty), None) if adopts(b, &ty) => ty,
        (BitAnd | BitOr | BitXor, None, Some(ty)) if adopts(a, &ty) => ty,
        _ => Type::Int,
    })
}

fn bitwise(operator: Binary, a: &Type, b: &Type) -> Type {
    let signed = match operator {
        Binary::BitAnd => a.is_signed() && b.is_signed(),
        _ => a.is_signed() || b.is_signed(),
    };
    // In a signed result, an unsigned operand needs one more bit.
    let needs = |ty: &Type| ty.width().unwrap_or(0) + u32::from(signed && !ty.is_signed());
    Type::Vector { width: needs(a).max(needs(b)), signed }
}

fn bind(
    binder: Binder,
    variable: &Variable,
    low: &BigInt,
    end: &BigInt,
    body: &Expr,
) -> Result<Type, Fault> {
    let covers = |range: Option<&Range>| {
        low >= end || range.is_none_or(|range| Range::new(low.clone(), end - 1).within(range))
    };
    if variable.ty.is_large() {
        return Err(Fault::TooWide);
    }
    let in_range = covers(variable.range.as_ref()) && covers(variable.ty.range().as_ref());
    require(in_range, "the variable cannot hold all of its values")?;
    let mut uses = body.free_variables().iter().filter(|free| free.name == variable.name);
    require(uses.all(|free| free == variable), "the body gives the variable another type")?;
    let length = || {
        require(low.is_zero() && low < end, "this range must start at 0 and not be empty")?;
        end.to_u32().ok_or(Fault::TooWide)
    };
    match binder {
        Binder::Forall | Binder::Exists => formulas([body]),
        Binder::Sum => numbers([body]),
        Binder::Bits => formulas([body]).and(Ok(Type::unsigned(length()?))),
        Binder::Array => {
            let element = match (body.ty(), body.range()) {
                (Type::Int, Some(range)) => Type::holding(range),
                (ty, _) => ty.clone(),
            };
            Ok(Type::Array { element: Arc::new(element), length: length()? })
        }
    }
}

fn built_in(builtin: Builtin, arguments: &[Expr]) -> Result<Type, Fault> {
    require(arguments.len() == builtin.arity(), "wrong number of arguments")?;
    let first = &arguments[0];
    match builtin {
        Builtin::Update => {
            numbers([&arguments[1]])?;
            convertible(&arguments[2], first.ty().element())?;
            if first.ty().is_array() { Ok(first.ty().clone()) } else { vector(first) }
        }
        Builtin::Popcount if *first.ty() == Type::Int => {
            let natural = first.range().is_some_and(|range| !range.is_signed());
            require(natural, "`popcount` needs a known width, or a number that is never negative")?;
            Ok(Type::Int)
        }
        _ => numbers(arguments),
    }
}
