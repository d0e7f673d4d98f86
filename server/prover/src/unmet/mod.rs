//! Decides "for all … there exist …" by collecting witnesses.
//!
//! Each witness is a term for every chosen variable that stays in its range, so the goal under
//! it implies that the goal can be met. Once no values escape all the witnesses, none are unmet.

mod guess;

use crate::budget::{Attempt, Clock, GaveUp};
use crate::term::Node;
use crate::{Model, Prover, Term, Terms};
use guess::Later;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn find(
    prover: &Prover,
    terms: &mut Terms,
    given: &[Term],
    chosen: &[Term],
    goal: Term,
    clock: &Clock,
) -> Attempt<Option<Model>> {
    let chosen: FxHashSet<Term> = chosen.iter().copied().collect();
    if chosen.iter().any(|&term| !matches!(terms.node(term), Node::Variable(_)))
        || terms.variables(given).iter().any(|variable| chosen.contains(variable))
    {
        return Err(GaveUp::Solver("only variables that are not given can be chosen".into()));
    }
    let goal = terms.formula(goal);
    let parts = independent_parts(terms, &chosen, goal, clock)?;
    // Usually the first guess is right, and one query shows that for all the parts.
    let mut guessed: Vec<Term> = Vec::new();
    for part in &parts {
        guessed.push(guess::instance(terms, part, None, Later::Kept, clock)?);
    }
    let all_met = terms.all(guessed.iter().copied());
    let escapes = [given, &[terms.not(all_met)]].concat();
    if prover.find(terms, &escapes, clock)?.is_none() {
        return Ok(None);
    }
    let mut undecided: Option<GaveUp> = None;
    for (index, (part, first)) in parts.iter().zip(guessed).enumerate() {
        // One hard part must not hide a later one that is plainly unmet.
        let share = if index + 1 == parts.len() { clock.clone() } else { clock.half() };
        match refine(prover, terms, given, part, first, &share) {
            Ok(None) => {}
            Ok(Some(found)) => {
                let mut model = Model::with_tables_of(&found);
                for variable in terms.variables(&[given, &[goal]].concat()) {
                    if !chosen.contains(&variable) {
                        model.set(variable, terms.evaluate(variable, &found));
                    }
                }
                return Ok(Some(model));
            }
            Err(reason) => undecided = Some(reason),
        }
    }
    undecided.map_or(Ok(None), |reason| clock.check().and(Err(reason)))
}

/// Some clauses of the goal, with the chosen variables that they alone mention.
struct Part {
    goal: Term,
    chosen: Vec<Term>,
}

fn independent_parts(
    terms: &mut Terms,
    chosen: &FxHashSet<Term>,
    goal: Term,
    clock: &Clock,
) -> Attempt<Vec<Part>> {
    let mut groups: Vec<(Vec<Term>, Vec<Term>)> = Vec::new();
    for clause in terms.conjuncts(&[goal]) {
        clock.check()?;
        let (mut clauses, mut own) = (vec![clause], terms.variables(&[clause]));
        own.retain(|variable| chosen.contains(variable));
        let mentioned = own.clone();
        let overlaps = |group: &mut (Vec<Term>, Vec<Term>)| {
            group.1 == mentioned || mentioned.iter().any(|term| group.1.binary_search(term).is_ok())
        };
        for (more_clauses, more_variables) in groups.extract_if(.., overlaps) {
            clauses.extend(more_clauses);
            own.extend(more_variables);
        }
        own.sort_unstable();
        own.dedup();
        groups.push((clauses, own));
    }
    let part =
        |(clauses, chosen): (Vec<Term>, Vec<Term>)| Part { goal: terms.all(clauses), chosen };
    Ok(groups.into_iter().map(part).collect())
}

/// Adds witnesses until they cover all given values, or some values have none.
fn refine(
    prover: &Prover,
    terms: &mut Terms,
    given: &[Term],
    part: &Part,
    first: Term,
    clock: &Clock,
) -> Attempt<Option<Model>> {
    let mut others = terms.variables(&[part.goal]);
    others.retain(|variable| !part.chosen.contains(variable));
    let second = guess::instance(terms, part, None, Later::Zero, clock)?;
    let mut escapes = [given, &[terms.not(first), terms.not(second)]].concat();
    while let Some(mut model) = prover.find_readable(terms, &escapes, clock)? {
        let goal_here = fix(terms, part.goal, &others, &model);
        let goal_here = terms.with_tables(goal_here, &model);
        let Some(choice) = prover.find(terms, &[goal_here], clock)? else { return Ok(Some(model)) };
        for &variable in &part.chosen {
            model.set(variable, terms.evaluate(variable, &choice));
        }
        let mut met = guess::instance(terms, part, Some(&model), Later::Kept, clock)?;
        if terms.evaluate(met, &model).is_zero() {
            met = fix(terms, part.goal, &part.chosen, &model);
        }
        escapes.push(terms.not(met));
    }
    Ok(None)
}

/// The formula with the model's values in place of the variables.
fn fix(terms: &mut Terms, formula: Term, variables: &[Term], model: &Model) -> Term {
    let values: FxHashMap<Term, Term> = (variables.iter())
        .map(|&variable| (variable, terms.constant(terms.evaluate(variable, model))))
        .collect();
    terms.substitute(formula, &values)
}
