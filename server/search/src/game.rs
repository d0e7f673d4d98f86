//! Finds the states from which the goals can be met for ever, whatever the inputs do.

use super::oracle::{Found, Oracle, Point};
use super::terms::{
    Values, all, any, binary, constant, distinct, element, equal, int, not, read, substitute,
};
use stepwise_logic::{Binary, Expr, Signal, Type};

/// Each answer to an input is tried by itself, so there must be few.
const MOST_BITS: u32 = 10;
const MOST_DEAD_ENDS: usize = 64;

/// Formulas over the state, which `next` gives the next values of. `None` if there are no dead ends, or too many.
pub(super) fn safe_states(
    oracle: Oracle,
    facts: &[Expr],
    goals: &[Expr],
    unknowns: &[Signal],
    next: &Values,
) -> Option<Vec<Expr>> {
    if unknowns.iter().map(Signal::width).sum::<u32>() > MOST_BITS {
        return None;
    }
    let (mut safe, mut answers): (Vec<Expr>, Vec<Values>) = (Vec::new(), Vec::new());
    while safe.len() <= MOST_DEAD_ENDS && !oracle.stopped() {
        let goal = all(goals.iter().cloned().chain(safe.iter().map(|it| substitute(it, next))));
        let unanswered: Vec<Expr> = answers.iter().map(|it| not(substitute(&goal, it))).collect();
        let point = match oracle.find(facts.iter().chain(&safe).chain(&unanswered)) {
            Found::At(point) => point,
            Found::Nothing => return Some(needed(oracle, safe)).filter(|it| !it.is_empty()),
            Found::Unknown => return None,
        };
        let given = distinct(facts.iter().chain([&goal]).flat_map(Expr::signals))
            .into_iter()
            .filter(|it| !unknowns.contains(it));
        let (state, inputs): (Vec<Signal>, Vec<Signal>) =
            given.partition(|it| next.contains_key(it));
        let inputs: Vec<Expr> = inputs.iter().flat_map(|it| literals(&point, it)).collect();
        let mut state: Vec<Expr> = state.iter().flat_map(|it| literals(&point, it)).collect();
        // Where the assumptions rule this input out, the state is not shown to be lost.
        let assumed = all(facts
            .iter()
            .filter(|it| !it.signals().iter().all(|it| next.contains_key(it)))
            .cloned());
        let known: Vec<&Expr> =
            facts.iter().filter(|it| it.signals().iter().all(|it| next.contains_key(it))).collect();
        let escape = any([goal, not(assumed)]);
        let way_on = |state: &[Expr]| {
            oracle.find(
                state
                    .iter()
                    .chain(&inputs)
                    .chain(&safe)
                    .chain(known.iter().copied())
                    .chain([&escape]),
            )
        };
        if let Found::At(answer) = way_on(&state) {
            let value =
                |it: &Signal| Some((it.clone(), constant(it.ty(), &answer.value(&read(it))?)));
            let answer = unknowns
                .iter()
                .map(value)
                .collect::<Option<Values>>()
                .filter(|it| !answers.contains(it))?;
            answers.push(answer);
            continue;
        }
        for at in (0..state.len()).rev() {
            let dropped = state.remove(at);
            if !matches!(way_on(&state), Found::Nothing) {
                state.insert(at, dropped);
            }
        }
        safe.push(Some(any(state.into_iter().map(not))).filter(|it| !it.is_false())?);
    }
    None
}

/// What pins `signal` to its value, in parts that can be dropped one by one.
fn literals(point: &Point, signal: &Signal) -> Vec<Expr> {
    let value = point.values.get(signal).cloned().unwrap_or_default();
    let is_count = signal.role() == stepwise_logic::Role::Ghost && !signal.name().starts_with('#');
    match signal.ty() {
        Type::Vector { .. } if is_count && signal.width() > 1 => {
            [Binary::Ge, Binary::Le].map(|it| binary(it, read(signal), int(value.clone()))).to_vec()
        }
        Type::Vector { .. } => {
            let bit = |at: u32| {
                equal(element(read(signal), int(at)), int(u8::from(value.bit(at.into()))))
            };
            (0..signal.width()).map(bit).collect()
        }
        ty => vec![equal(read(signal), constant(ty, &value))],
    }
}

/// Without the formulas that follow from the others.
fn needed(oracle: Oracle, mut formulas: Vec<Expr>) -> Vec<Expr> {
    for at in (0..formulas.len()).rev() {
        let formula = formulas.remove(at);
        if !oracle.entails(&formulas, &formula) {
            formulas.insert(at, formula);
        }
    }
    formulas
}
