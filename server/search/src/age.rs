//! Where `T` is only compared, a counter that stops at some limit can stand for it.

use super::history::{Memory, Source};
use super::simplify::simplify;
use super::terms::{
    as_signal, binary, choose, equal, int, make, mentions_time, plus, read, since, small, subterms,
    variable,
};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type, Variable};
use stepwise_number::Range;

const LATEST: i64 = 1 << 40;

/// What a counter that stops at `limit` holds.
fn meaning(limit: i64) -> Expr {
    match limit {
        1 => since(1),
        _ => make(Kind::Builtin(Builtin::Min, vec![Expr::time(), int(limit)])),
    }
}

/// A counter that stops at `limit`, and its next value.
pub(crate) fn memory(limit: i64) -> (Memory, Expr) {
    let signal = Signal::new("#age", Type::holding(&Range::new(0, limit)), Role::Ghost);
    let now = read(&signal);
    let next = if limit == 1 {
        int(1)
    } else {
        choose(equal(now.clone(), int(limit)), now.clone(), plus(now, 1))
    };
    (Memory { signal, meaning: meaning(limit), first: Some(0.into()), source: Source::Age }, next)
}

pub(crate) fn bound(counter: &Expr, limit: i64) -> Expr {
    binary(Binary::Le, counter.clone(), int(limit))
}

/// `expr` once the first frames are over.
pub(crate) fn late(expr: &Expr) -> Expr {
    counted(expr, &int(LATEST), LATEST)
}

/// The counter and its limit, if `fact` says that a signal is one.
pub(crate) fn stated(fact: &Expr) -> Option<(Expr, i64)> {
    let Kind::Binary(Binary::Eq | Binary::Iff, a, b) = fact.kind() else { return None };
    let (counter, value) = if as_signal(a).is_some() { (a, b) } else { (b, a) };
    let limit = small(value.children().last()?)?;
    let started = Expr::binary(Binary::Gt, Expr::time(), int(0));
    let limit = if *value == started { 1 } else { (*value == meaning(limit)).then_some(limit)? };
    as_signal(counter).map(|_| (counter.clone(), limit))
}

/// The least limit that serves `expr`.
pub(crate) fn limit_for(expr: &Expr) -> Option<i64> {
    if !mentions_time(expr) {
        return Some(0);
    }
    let uses = subterms([expr])
        .into_iter()
        .filter(|it| bounds_time(it) || it == expr && it.range().is_none());
    uses.map(|it| settles_at(&it)).try_fold(0, |most, limit| Some(most.max(limit?)))
}

/// Puts `counter` for `T` wherever its limit is enough.
pub(crate) fn counted(expr: &Expr, counter: &Expr, limit: i64) -> Expr {
    if !mentions_time(expr) {
        return expr.clone();
    }
    simplify(&expr.rewrite(&mut |it| {
        let uses = bounds_time(it) || it == expr && it.range().is_none();
        (uses && limit_for(it)? <= limit).then(|| with_time(it, counter))
    }))
}

fn with_time(expr: &Expr, time: &Expr) -> Expr {
    expr.rewrite(&mut |it| (*it.kind() == Kind::Time).then(|| time.clone()))
}

/// Whether this node is finite though an operand is not.
fn bounds_time(expr: &Expr) -> bool {
    expr.range().is_some() && expr.children().iter().any(|child| child.range().is_none())
}

/// The first frame from which `T` makes no difference to `expr`.
fn settles_at(expr: &Expr) -> Option<i64> {
    let is_settled = |from: i64| {
        let range = Some(Range::new(from, 2 * LATEST));
        let time = Variable { name: "#time".into(), ty: Type::Int, range };
        !simplify(&with_time(expr, &variable(&time))).free_variables().contains(&time)
    };
    let mut high = (0..=LATEST.ilog2()).map(|bits| 1 << bits).find(|from| is_settled(*from))?;
    let mut low = high / 2;
    while low < high {
        let middle = low.midpoint(high);
        if is_settled(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}
