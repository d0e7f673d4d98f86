//! Looks for outputs that repeat in a fixed round and meet the specification whatever the inputs do.

use super::Step;
use super::context::Context;
use super::terms::{assigned, binary, constant, distinct, int, read};
use num_bigint::BigInt;
use stepwise_check::{ProcessSpec, RuleId};
use stepwise_kernel::encode::{At, Encoded, Encoder, Window};
use stepwise_kernel::reads::{extent, signals_read};
use stepwise_logic::{Binary, Binder, Expr, Kind, Role, Signal, Type};
use stepwise_prover::{Answer, Term};

const LONGEST_ROUND: u32 = 32;

pub(super) fn proposal(context: &Context, spec: &ProcessSpec) -> Option<Step> {
    let is_own = |it: &Expr| {
        signals_read([it], &context.ghosts)
            .iter()
            .all(|it| spec.frame.contains(it) || it.role() == Role::Ghost)
    };
    let dur: Vec<Expr> = spec.dur.iter().map(|it| unconditional(it, &is_own)).collect();
    if !dur.iter().all(is_own) || spec.frame.iter().any(|it| it.ty().is_array()) {
        return None;
    }
    let (round, columns) = (2..=LONGEST_ROUND)
        .find_map(|round| Some((round, values(context, spec, &dur, round).ok()??)))?;
    let phase = binary(Binary::Mod, Expr::time(), int(round));
    let clause = |(signal, column): (&Signal, &Vec<BigInt>)| {
        let arm = |value: &BigInt| {
            let frames = (0..round).filter(|it| column[*it as usize] == *value).map(int);
            (frames.collect::<Vec<_>>(), constant(signal.ty(), value))
        };
        let mut arms: Vec<(Vec<Expr>, Expr)> = distinct(column).into_iter().map(arm).collect();
        arms.last_mut()?.0.clear();
        Some(assigned(
            read(signal),
            Expr::try_new(Kind::Match { subject: phase.clone(), arms }).ok()?,
        ))
    };
    let dur = spec.frame.iter().zip(&columns).map(clause).collect::<Option<Vec<_>>>()?;
    Some(
        Step::new(RuleId::StrengthenDuring)
            .with("dur", &Expr::all(dur))
            .by(format!("repeat a fixed round of {round} cycles")),
    )
}

/// Without the premises that read anything but the process's own signals.
fn unconditional(clause: &Expr, is_own: &dyn Fn(&Expr) -> bool) -> Expr {
    match clause.kind() {
        Kind::Bind { binder: Binder::Forall, .. } | Kind::All(_) => {
            clause.map_children(|it| unconditional(it, is_own))
        }
        Kind::Binary(Binary::Implies, premise, duty) => {
            let kept = Expr::all(premise.conjuncts().into_iter().filter(is_own));
            Expr::binary(Binary::Implies, kept, unconditional(duty, is_own))
        }
        _ => clause.clone(),
    }
}

/// For each signal of the frame, its value in each frame of the round.
fn values(
    context: &Context,
    spec: &ProcessSpec,
    dur: &[Expr],
    round: u32,
) -> Encoded<Option<Vec<Vec<BigInt>>>> {
    let window = Window::Exactly(2 * round + extent(dur));
    let mut encoder = Encoder::new(&context.ghosts, window, &context.oracle.budget());
    let base = encoder.base();
    let mut facts = vec![encoder.asserted(&spec.pre, At::frame(base), true)?];
    let mut columns: Vec<Vec<Term>> = vec![Vec::new(); spec.frame.len()];
    for (frame, offset) in (base..=0).enumerate() {
        for clause in dur {
            facts.push(encoder.due(clause, offset, true)?);
        }
        for (signal, column) in spec.frame.iter().zip(&mut columns) {
            column.push(encoder.sample(signal, offset)?);
            facts.push(encoder.terms.eq(column[frame], column[frame % round as usize]));
            if let Type::Enum(it) = signal.ty() {
                facts.push(encoder.term(
                    &binary(Binary::Lt, read(signal), int(it.variants.len())),
                    At::frame(offset),
                )?);
            }
        }
    }
    facts.extend(encoder.definitions()?);
    let Answer::Sat(model) = context.oracle.solve(&mut encoder, &facts) else { return Ok(None) };
    let column = |terms: &Vec<Term>| {
        terms[..round as usize].iter().map(|it| encoder.terms.evaluate(*it, &model)).collect()
    };
    Ok(Some(columns.iter().map(column).collect()))
}
