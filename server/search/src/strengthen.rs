//! Settles when each bounded eventuality is met, which leaves clauses that need little memory.

use super::Step;
use super::terms::{all, binary, distinct, equal, implies, instances, int, make, variable};
use num_traits::{ToPrimitive, Zero};
use stepwise_check::{ProcessSpec, RuleId};
use stepwise_logic::{Binary, Binder, Expr, Kind, Temporal, Unary};

const MOST_TURNS: i64 = 64;

/// How several demands share the frames.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// One frame each, for a request that stands in that frame.
    Short,
    /// The same, for any request since the last turn.
    Remembering,
    /// As long as the deadlines allow, with the turns far apart.
    Long,
}

pub(super) fn proposals(spec: &ProcessSpec) -> Vec<Step> {
    let dur: Vec<Expr> = spec.dur.iter().flat_map(|it| looking_back(it).conjuncts()).collect();
    let hurried = dur.iter().any(|it| it.find(is_eventuality).is_some());
    let eager = || dur.iter().flat_map(|it| looking_back(&at_once(it, true)).conjuncts()).collect();
    let ways = [
        (hurried.then(eager), "answer at the first chance"),
        (in_turns(&dur, Round::Short), "the requests take turns, so none waits for long"),
        (
            in_turns(&dur, Round::Remembering),
            "the requests take turns, and each is remembered until its own",
        ),
        (in_turns(&dur, Round::Long), "answer on a fixed schedule"),
        (Some(dur.clone()), "say what each cycle owes to the past"),
    ];
    let ways = ways
        .into_iter()
        .filter_map(|(dur, reason)| Some((dur.filter(|it| *it != spec.dur)?, reason)));
    let step = |(dur, reason): (Vec<Expr>, &str)| {
        let mut step =
            Step::new(RuleId::StrengthenDuring).with("dur", &Expr::all(distinct(dur))).by(reason);
        step.may_be_infeasible = true;
        step
    };
    ways.map(step).collect()
}

/// `a ⇒ G[l,u] p` as `O[l,u] a ⇒ p`, which is due in each of those frames and not only in the last.
fn looking_back(clause: &Expr) -> Expr {
    fn owed(cause: &Expr, duty: &Expr, (low, high): (u32, u32)) -> Vec<Expr> {
        match duty.kind() {
            Kind::All(parts) => parts.iter().flat_map(|it| owed(cause, it, (low, high))).collect(),
            Kind::Next(it) => owed(cause, it, (low + 1, high + 1)),
            Kind::Temporal { operator: Temporal::Always, bounds: Some(more), operand, .. } => {
                owed(cause, operand, (low + more.0, high + more.1))
            }
            _ if low == high => vec![implies(cause.clone(), ahead(duty.clone(), low))],
            _ => {
                let (operator, bounds, operand) =
                    (Temporal::Once, Some((low, high)), cause.clone());
                vec![implies(
                    Expr::new(Kind::Temporal { operator, bounds, left: None, operand }),
                    duty.clone(),
                )]
            }
        }
    }
    let lasts = |it: &Expr| matches!(it.kind(), Kind::Temporal { operator: Temporal::Always, bounds: Some((low, high)), .. } if low < high);
    match clause.kind() {
        Kind::Bind { binder: Binder::Forall, .. } => clause.map_children(looking_back),
        Kind::Binary(Binary::Implies, cause, duty)
            if cause.lookahead() == 0 && duty.find(lasts).is_some() =>
        {
            let parts = owed(cause, duty, (0, 0));
            if parts.iter().any(|it| it.find(lasts).is_some()) {
                clause.clone()
            } else {
                all(parts)
            }
        }
        _ => clause.clone(),
    }
}

pub(super) fn is_eventuality(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Temporal { operator: Temporal::Eventually | Temporal::Until, bounds: Some((low, high)), .. } if low < high)
}

fn ahead(expr: Expr, frames: u32) -> Expr {
    match frames {
        0..=2 => (0..frames).fold(expr, |it, _| Expr::next(it)),
        _ => always(expr, frames, frames),
    }
}

fn always(operand: Expr, low: u32, high: u32) -> Expr {
    Expr::new(Kind::Temporal {
        operator: Temporal::Always,
        bounds: Some((low, high)),
        left: None,
        operand,
    })
}

/// A formula that gives this one if `stronger`, and follows from it if not.
fn at_once(formula: &Expr, stronger: bool) -> Expr {
    let same = |it: &Expr| at_once(it, stronger);
    match (formula.kind(), stronger) {
        (Kind::All(_) | Kind::Any(_) | Kind::Next(_), _)
        | (Kind::Bind { binder: Binder::Forall | Binder::Exists, .. }, _)
        | (Kind::Temporal { operator: Temporal::Always, .. }, true) => formula.map_children(same),
        (Kind::Unary(Unary::Not, operand), _) => Expr::not(at_once(operand, !stronger)),
        (Kind::Binary(Binary::Implies, a, b), _) => {
            Expr::binary(Binary::Implies, at_once(a, !stronger), same(b))
        }
        (Kind::If(condition, a, b), _) => make(Kind::If(condition.clone(), same(a), same(b))),
        (
            Kind::Temporal {
                operator: Temporal::Eventually | Temporal::Until,
                bounds: Some((low, _)),
                left,
                operand,
            },
            true,
        )
        | (
            Kind::Temporal { operator: Temporal::Always, bounds: Some((low, _)), left, operand },
            false,
        ) => {
            let meanwhile = left
                .iter()
                .filter(|_| *low > 0)
                .map(|it| if *low == 1 { same(it) } else { always(same(it), 0, low - 1) });
            all(meanwhile.chain([ahead(same(operand), *low)]))
        }
        _ => formula.clone(),
    }
}

/// `request ⇒ F[l,u] answer`, as its two sides.
fn demand(clause: &Expr) -> Option<(Expr, &Expr)> {
    match clause.kind() {
        Kind::Binary(Binary::Implies, request, answer) if is_eventuality(answer) => {
            Some((request.clone(), answer))
        }
        _ => is_eventuality(clause).then(|| (Expr::bool(true), clause)),
    }
}

/// Each of several demands is met only in its own frame of a round.
fn in_turns(dur: &[Expr], round: Round) -> Option<Vec<Expr>> {
    let on_turn = |clause: &Expr, turn: Expr, turns: u32| {
        let (request, answer) = demand(clause)?;
        let mut request = at_once(&request, false);
        if round == Round::Remembering {
            let bounds = Some((0, turns - 1));
            request = Expr::try_new(Kind::Temporal {
                operator: Temporal::Once,
                bounds,
                left: None,
                operand: request,
            })
            .ok()?;
        }
        let now = equal(binary(Binary::Mod, Expr::time(), int(turns)), turn);
        Some(implies(all([now, request]), at_once(answer, true)))
    };
    let (demands, others): (Vec<Expr>, Vec<Expr>) =
        dur.iter().cloned().partition(|it| it.find(is_eventuality).is_some());
    if let [only] = &demands[..]
        && round != Round::Long
        && let Kind::Bind { binder: Binder::Forall, variable: index, low, end, body } = only.kind()
        && let Some(turns) = end.to_u32().filter(|it| low.is_zero() && *it > 1)
        && let Some(body) = on_turn(body, variable(index), turns)
    {
        return Some([others, vec![only.map_children(|_| body.clone())]].concat());
    }
    let each = |it: &Expr| match it.kind() {
        Kind::Bind { binder: Binder::Forall, .. } => {
            instances(it, MOST_TURNS).map(|parts| all(parts).conjuncts())
        }
        _ => Some(vec![it.clone()]),
    };
    let clauses = demands.iter().map(each).collect::<Option<Vec<_>>>()?.concat();
    let (demands, plain): (Vec<Expr>, Vec<Expr>) =
        clauses.into_iter().partition(|it| it.find(is_eventuality).is_some());
    let window = |clause: &Expr| match demand(clause)?.1.kind() {
        Kind::Temporal { bounds: Some((low, high)), .. } => Some(high - low + 1),
        _ => None,
    };
    let count = demands.len() as u32;
    let turns = if round == Round::Long { demands.iter().map(window).min()?? } else { count };
    if turns < count.max(2) {
        return None;
    }
    let turned = demands
        .iter()
        .enumerate()
        .map(|(turn, it)| on_turn(it, int(turn as u32 * turns / count), turns));
    Some([others, plain, turned.collect::<Option<Vec<Expr>>>()?].concat())
}
