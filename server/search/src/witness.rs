//! Names the value that a wide `∃` asks for, since no prover can try them all.

use super::context::Context;
use super::solve::{Effort, Solver, closed};
use super::step::Step;
use super::terms::{
    all, as_signal, assigned, fitted, instantiate_one, mentions_any, read, subterms, variable,
};
use stepwise_check::RuleId;
use stepwise_logic::{Binary, Binder, Expr, Kind, Role, Signal, Type};

/// The checker writes out a quantifier over this many bits.
const NARROW: u32 = 8;

/// Two steps by `rule`, whose formula is called `name`: one gives each witness, and one the
/// equations that follow for `frame`.
pub(super) fn step(
    context: &Context,
    (rule, name): (RuleId, &str),
    frame: &[Signal],
    clauses: &[Expr],
) -> Option<Step> {
    let (named, solved): (Vec<Expr>, Vec<Expr>) =
        clauses.iter().map(|it| restated(context, frame, it)).unzip();
    let second = Step::new(rule).with(name, &Expr::all(solved));
    let first = Step::new(rule).with(name, &Expr::all(named.clone()));
    (named != clauses).then(|| {
        let second = second.by("with that value, the relation is an equation");
        first.by("name the value that exists").then(vec![second])
    })
}

/// `formula` with its witnesses named, and with equations in place of its quantifiers.
fn restated(context: &Context, frame: &[Signal], formula: &Expr) -> (Expr, Expr) {
    let inner = |it: &Expr| restated(context, frame, it);
    match formula.kind() {
        Kind::All(parts) => {
            let (named, solved): (Vec<Expr>, Vec<Expr>) = parts.iter().map(inner).unzip();
            (Expr::new(Kind::All(named)), Expr::all(solved))
        }
        Kind::Binary(Binary::Implies, premise, duty) => <[Expr; 2]>::from(inner(duty))
            .map(|it| Expr::binary(Binary::Implies, premise.clone(), it))
            .into(),
        Kind::If(test, a, b) => {
            let (a, b, either) =
                (inner(a), inner(b), |a, b| Expr::new(Kind::If(test.clone(), a, b)));
            (either(a.0, b.0), either(a.1, b.1))
        }
        _ => solved(context, frame, formula).unwrap_or((formula.clone(), formula.clone())),
    }
}

fn solved(context: &Context, frame: &[Signal], exists: &Expr) -> Option<(Expr, Expr)> {
    let Kind::Bind { binder: Binder::Exists, variable: bound, low, end, body } = exists.kind()
    else {
        return None;
    };
    let width = u32::try_from((end - 1u8).bits()).ok().filter(|it| *it > NARROW)?;
    if low.bits() > 0 || !mentions_any(exists, frame) {
        return None;
    }
    let hidden = Signal::new("#witness", Type::unsigned(width), Role::Fixed);
    // What lies in another frame is one more signal. Those of the last frame are sought.
    let mut others: Vec<(Signal, Expr)> = Vec::new();
    let flat = instantiate_one(body, bound, read(&hidden)).rewrite(&mut |it| {
        let is_shifted = matches!(it.kind(), Kind::Next(_) | Kind::Previous { .. });
        let ty = it.shown_type().filter(|_| is_shifted && it.is_closed())?;
        let other = Signal::new(format!("#other{}", others.len()), ty, Role::Fixed);
        others.push((other.clone(), it.clone()));
        Some(read(&other))
    });
    let meant = |it: &Expr| {
        it.rewrite(&mut |it| {
            let (other, value) = others.iter().find(|other| as_signal(it) == Some(&other.0))?;
            Some(Expr::cast(other.ty(), value.clone()))
        })
    };
    let is_sought = |it: &Expr| {
        let it = meant(it);
        it.lookahead() == exists.lookahead() && mentions_any(&it, frame)
    };
    let terms = subterms([&flat]);
    let sought = Vec::from_iter(terms.iter().filter(|it| as_signal(it).is_some() && is_sought(it)));
    let unknowns = sought.iter().filter_map(|it| as_signal(it)).chain([&hidden]);
    let unknowns = Vec::from_iter(unknowns.cloned());
    let mut solver = Solver::new(context.oracle, Vec::new(), &|_| true);
    solver.effort = Effort::Quick;
    let goal = Some(flat.clone()).filter(|it| !it.is_timed())?;
    let values = closed(&solver.solve_together(&goal, &unknowns)?);

    let value = fitted(hidden.ty(), meant(values.get(&hidden)?));
    let body = Expr::all([Expr::binary(Binary::Eq, variable(bound), value), body.clone()]);
    let (binder, low, end) = (Binder::Exists, low.clone(), end.clone());
    let named = Expr::new(Kind::Bind { binder, variable: bound.clone(), low, end, body });
    let equation = |it: &&Expr| Some(assigned(meant(it), meant(values.get(as_signal(it)?)?)));
    Some((named, all(sought.iter().map(equation).collect::<Option<Vec<_>>>()?)))
}
