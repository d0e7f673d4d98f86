//! Small ways to build and to measure expressions.

use stepwise_logic::{Binary, Expr, Kind, Type, Unary};

/// `None` where the result would be ill-typed or too wide.
pub fn op(a: &Expr, operator: Binary, b: &Expr) -> Option<Expr> {
    Expr::build(Kind::Binary(operator, a.clone(), b.clone())).ok()
}

pub fn index(base: &Expr, at: &Expr) -> Option<Expr> {
    Expr::build(Kind::Index(base.clone(), at.clone())).ok()
}

/// `a + 1`, `a - 1` or just `a`.
pub fn plus(a: &Expr, number: i32) -> Option<Expr> {
    match number {
        0 => Some(a.clone()),
        1.. => op(a, Binary::Add, &Expr::number(number)),
        _ => op(a, Binary::Sub, &Expr::number(-number)),
    }
}

/// The negation, as a person would write it.
pub fn negated(formula: &Expr) -> Expr {
    use Binary::{Eq, Ge, Gt, Le, Lt, Ne};
    match formula.kind() {
        _ if formula.label().is_some() => Expr::not(formula.clone()),
        Kind::Unary(Unary::Not, operand) => operand.clone(),
        Kind::Binary(operator, a, b) => {
            let pairs = [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Le, Gt), (Gt, Le)];
            match pairs.iter().find(|it| it.0 == *operator) {
                Some((_, opposite)) => Expr::binary(*opposite, a.clone(), b.clone()),
                None => Expr::not(formula.clone()),
            }
        }
        _ => Expr::not(formula.clone()),
    }
}

/// With a value of its own type in the place of each `old`.
pub fn replaced(expr: &Expr, changes: &[(&Expr, &Expr)]) -> Expr {
    expr.rewrite(&mut |part| {
        let (old, new) = changes.iter().find(|it| it.0 == part)?;
        let fits = new.range().zip(old.range()).is_some_and(|(new, old)| new.within(old));
        Some(if fits { (*new).clone() } else { Expr::cast(old.ty(), (*new).clone()) })
    })
}

/// How much there is to read. It stops counting at about 100.
pub fn size(expr: &Expr) -> i32 {
    let (mut total, mut pending) = (0, vec![expr]);
    while let Some(part) = pending.pop().filter(|_| total < 100) {
        match part.kind() {
            _ if part.single().is_some() => total += 1,
            _ if part.label().is_some() => total += 2,
            Kind::Signal(_) | Kind::Variable(_) => total += 2,
            kind => {
                total += i32::from(!matches!(kind, Kind::Unary(Unary::Not, _)));
                pending.extend(part.children());
            }
        }
    }
    total
}

/// The bits that its values need.
pub fn width(expr: &Expr) -> u32 {
    expr.shown_type().and_then(|it| it.width()).unwrap_or(u32::MAX)
}

pub fn number(expr: &Expr) -> Option<i128> {
    i128::try_from(expr.single()?).ok().filter(|it| it.unsigned_abs() < 1 << 100)
}

/// Whether it can be added to another, and is more than a bit.
pub fn is_number(expr: &Expr) -> bool {
    matches!(expr.ty(), Type::Vector { .. } | Type::Int) && !expr.is_formula()
}

/// Each part once, parents first.
pub fn parts<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
    let (mut all, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for expr in exprs {
        let mut pending = vec![expr];
        while let Some(part) = pending.pop() {
            if seen.insert(part.digest()) {
                all.push(part.clone());
                pending.extend(part.children().into_iter().rev());
            }
        }
    }
    all
}

/// The `most` shortest, each once.
pub fn shortest(exprs: impl IntoIterator<Item = Expr>, most: usize) -> Vec<Expr> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut all = Vec::from_iter(exprs.into_iter().filter(|it| seen.insert(it.digest())));
    all.sort_by_cached_key(size);
    all.truncate(most);
    all
}
