//! Which expressions Verilog can compute.

use super::history::{LARGE_ARRAY, Obstacle, TOO_LARGE};
use crate::large;
use num_bigint::BigInt;
use stepwise_logic::{Expr, Holds, Kind, Type};

/// The most nodes that a clause may have once its binders are written out.
const LARGEST: u64 = 1 << 20;
pub const MOST_VALUES: u32 = 1 << 12;
/// The most values of a measure for each of which a recursion is unrolled.
const MOST_DEPTHS: u32 = 64;

/// Whether some subexpression passes `test`, in the bodies of functions too.
pub fn find_deep(expr: &Expr, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
    let mut passes = |it: &Expr| {
        test(it) || matches!(it.kind(), Kind::Call(function, _) if find_deep(&function.body, test))
    };
    expr.find(&mut passes).is_some()
}

/// What keeps Verilog from computing an expression that does not read `T`.
pub fn obstacle(expr: &Expr) -> Option<Obstacle> {
    let mut found = None;
    let unrolls = expr.unbuildable().is_none();
    find_deep(expr, &mut |it| {
        found = match it.kind() {
            Kind::Recurse(..) if !unrolls => Some("it calls a recursive function"),
            Kind::Bind { low, end, .. } if end - low > MOST_VALUES.into() => {
                Some("it quantifies over too many values")
            }
            Kind::Bind { .. } | Kind::Call(..) if it.cost() > LARGEST => Some(TOO_LARGE),
            _ if it.range().is_none() => Some("it has a number without bounds"),
            _ => None,
        };
        found.is_some()
    });
    found.or_else(|| large::read(expr).err().map(|_| LARGE_ARRAY))
}

/// The body of a call, if it has further calls or takes an array. Each of those calls is then
/// computed once, where tools would copy it for each use, and the array can stay a memory.
pub fn opened(call: &Expr) -> Option<Expr> {
    let Kind::Call(function, arguments) = call.kind() else { return None };
    let is_worth_it = function.parameters.iter().any(|it| it.ty.is_array())
        || function.body.find(|it| matches!(it.kind(), Kind::Call(..))).is_some();
    // No binder in the body can capture a closed argument.
    if !is_worth_it || !call.is_closed() || function.body.holds(Holds::RECURSE) {
        return None;
    }
    let mut body = function.body.clone();
    for (parameter, argument) in function.parameters.iter().zip(arguments) {
        body = body
            .replace_variable(parameter, &argument.clone().converted(&parameter.ty).ok()?)
            .ok()?;
    }
    Some(body).filter(Expr::is_closed)
}

/// A recursion whose depth follows one narrow argument, as a choice among those of fixed depth.
/// Anything else stays as it is.
pub fn by_cases(expr: Expr) -> Expr {
    cases(&expr).filter(|it| it.unbuildable().is_none()).unwrap_or(expr)
}

fn cases(call: &Expr) -> Option<Expr> {
    let Kind::Call(function, arguments) = call.kind() else { return None };
    let measured = function.decreases.as_ref()?.free_variables();
    call.unbuildable()?;
    let mut passed = function.parameters.iter().zip(arguments);
    let place = passed.position(|(it, given)| measured.contains(it) && given.single().is_none())?;
    let ty = Some(&function.parameters[place].ty).filter(|it| matches!(it, Type::Vector { .. }))?;
    let subject = Expr::cast(ty, arguments[place].clone());
    let range = subject.range().filter(|it| &it.high - &it.low < MOST_DEPTHS.into())?.clone();
    let values = std::iter::successors(Some(range.low.clone()), |it| Some(it + 1));
    let arms = values.take_while(|it: &BigInt| *it <= range.high).map(|value| {
        let mut arguments = arguments.clone();
        arguments[place] = Expr::literal(ty, &value);
        let patterns = Vec::from_iter((value < range.high).then(|| arguments[place].clone()));
        Some((patterns, Expr::build(Kind::Call(function.clone(), arguments)).ok()?))
    });
    Expr::build(Kind::Match { subject, arms: arms.collect::<Option<_>>()? }).ok()
}
