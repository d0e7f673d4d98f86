//! Progress for a body that could just stand still: moves that keep its `post` and lower a measure.

use super::body::Problem;
use super::code::{Write, assignment};
use super::context::Context;
use super::history::later;
use super::step::{Step, in_words};
use super::terms::{Values, all, binary, distinct, int, read, substitute};
use stepwise_check::RuleId;
use stepwise_logic::{Binary, Expr, Signal, Type};

const MOST_REGISTERS: usize = 4;

pub(super) const STANDS_STILL: &str =
    "this design only stands still, which the specification allows; no ranking function was found";

#[derive(Clone)]
struct Move {
    guard: Expr,
    writes: Vec<(Signal, Expr)>,
}

/// `whole` says that the body is all of its process, and not one case of it.
pub(super) fn steps(context: &Context, problem: &Problem, whole: bool) -> Vec<Step> {
    let words = words(problem);
    let sum = words.iter().map(read).reduce(|a, b| binary(Binary::Add, a, b));
    let mut ranks = sum.into_iter().chain(words.iter().map(read));
    let moving = ranks.find_map(|rank| descend(context, problem, &words, &rank));
    let mut still =
        Step::new(RuleId::SkipStatement).by(if whole { STANDS_STILL } else { "nothing changes" });
    still.remark = whole.then(|| STANDS_STILL.into());
    moving.into_iter().chain([still]).collect()
}

/// The move that meets a `post` which standing still does not.
pub(super) fn needed_move(context: &Context, problem: &Problem) -> Option<Step> {
    let works =
        |writes: &[(Signal, Expr)]| context.oracle.entails(&problem.facts, &met(problem, writes));
    let mut moves = distinct(moves(&words(problem)).into_iter().map(|it| it.writes)).into_iter();
    let writes = (!works(&[])).then(|| moves.find(|it| works(it)))??;
    Some(assignment(&writes.iter().map(Write::register).collect::<Vec<_>>()))
}

fn words(problem: &Problem) -> Vec<Signal> {
    let is_word =
        |it: &&Signal| matches!(it.ty(), Type::Vector { signed: false, .. }) && it.width() > 1;
    problem.targets.iter().filter(is_word).take(MOST_REGISTERS).cloned().collect()
}

/// Whether these writes meet the goals.
fn met(problem: &Problem, writes: &[(Signal, Expr)]) -> Expr {
    let mut values = problem.kept.clone();
    values.extend(writes.iter().map(|(it, value)| (later(it), value.clone())));
    substitute(&all(problem.goals.clone()), &values)
}

/// A branch for each move that lowers `rank` in some state that the earlier moves leave.
fn descend(context: &Context, problem: &Problem, words: &[Signal], rank: &Expr) -> Option<Step> {
    let (mut facts, mut taken) = (problem.facts.clone(), Vec::new());
    for candidate in moves(words) {
        let lowered = substitute(rank, &Values::from_iter(candidate.writes.clone()));
        let falls = binary(Binary::Lt, lowered, rank.clone());
        let given = [facts.clone(), vec![candidate.guard.clone()]].concat();
        let works = !context.oracle.stopped()
            && context.oracle.entails(&given, &falls)
            && !context.oracle.excludes(&facts, &candidate.guard)
            && context.oracle.entails(&given, &met(problem, &candidate.writes));
        if works {
            let needed = candidate
                .guard
                .conjuncts()
                .into_iter()
                .filter(|it| !context.oracle.entails(&problem.facts, it));
            facts.push(Expr::not(candidate.guard.clone()));
            taken.push(Move { guard: all(needed), ..candidate });
        }
    }
    let ranked = |it: &Move| {
        let step =
            Step::new(RuleId::StrengthenPostcondition).argument(format!("ranking function {rank}"));
        let writes: Vec<Write> = it.writes.iter().map(Write::register).collect();
        step.by(format!("{rank} falls, so the run comes to rest")).then(vec![assignment(&writes)])
    };
    if taken.first()?.guard.is_true() {
        return Some(ranked(&taken[0]));
    }
    let mut step = Step::new(RuleId::Alternation)
        .by(format!("reduce {} while that is possible", in_words(words)));
    for (index, it) in taken.iter().enumerate() {
        step = step.with(&format!("move_{}", index + 1), &it.guard).then(vec![ranked(it)]);
    }
    Some(
        step.with("at_rest", &Expr::bool(true))
            .then(vec![Step::new(RuleId::SkipStatement).by("no move is left")]),
    )
}

/// Takes something from one register, and perhaps adds something to another.
fn moves(words: &[Signal]) -> Vec<Move> {
    let amounts = |own: &Signal| {
        let others = words.iter().filter(|it| *it != own).map(read);
        others.chain([int(1)]).collect::<Vec<Expr>>()
    };
    let mut moves = Vec::new();
    for giver in words {
        for amount in amounts(giver) {
            let less = (giver.clone(), binary(Binary::Sub, read(giver), amount.clone()));
            let takers = words.iter().filter(|it| *it != giver).flat_map(|taker| {
                let more = |by: Expr| (taker.clone(), binary(Binary::Add, read(taker), by));
                amounts(taker).into_iter().map(more).collect::<Vec<_>>()
            });
            for more in [None].into_iter().chain(takers.map(Some)) {
                for enough in [Binary::Ge, Binary::Gt] {
                    let positive = binary(Binary::Gt, amount.clone(), int(0));
                    let guard = all([binary(enough, read(giver), amount.clone()), positive]);
                    moves.push(Move {
                        guard,
                        writes: [less.clone()].into_iter().chain(more.clone()).collect(),
                    });
                }
            }
        }
    }
    moves.sort_by_key(|it| it.writes.len());
    moves
}
