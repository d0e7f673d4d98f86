//! Reasons about wide numbers as integers, in cases that the narrow ones decide.
//!
//! The outline is a circuit for the narrow terms alone, in which whatever reads a wide term is
//! free. Each of its models is a case. Where the case's polynomials contradict each other, the
//! premises of that cannot hold together for any values, and a clause rules them out. Every real
//! model gives one of the outline that meets all such clauses, so if none is left, that is a proof.

mod bitwise;
mod case;
mod digits;
mod expand;
mod polynomial;
mod search;
mod simplex;
mod system;

use super::algebra::division;
use super::blast::{Blaster, Values};
use super::circuit::Wire;
use super::rewrite::Rewriter;
use super::sat::{Sat, Search};
use crate::budget::{Attempt, Clock, GaveUp};
use crate::model::Replay;
use crate::term::Node;
use crate::{Model, Term, Terms};
use case::{Case, Plan};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_number::Operator;
use system::Stop;

/// Counters, opcodes and shift counts have at most this many bits.
const NARROW: u32 = 10;
/// With choices on more bits of wide numbers than this, there are too many cases.
const MAX_DATA_BITS: usize = 4;
const MAX_CASES: usize = 20_000;
const MAX_UNSETTLED: usize = 6;
const MAX_CONFLICTS: i32 = 20_000;

pub enum Outcome {
    Decided(Option<Model>),
    /// Formulas that hold for all values, and rule out the cases that were settled.
    Lemmas(Vec<Term>),
}

fn is_wide(terms: &Terms, term: Term) -> bool {
    terms.value(term).is_none() && terms.range(term).width() > NARROW
}

fn reads_wide(terms: &Terms, term: Term) -> bool {
    let mut found = false;
    terms.node(term).for_each_operand(|operand| found |= is_wide(terms, operand));
    found
}

/// About how many full adders the term's circuit has, if it is arithmetic on wide numbers.
pub fn adders(terms: &Terms, term: Term) -> u64 {
    use Operator::*;
    let width = |term: Term| u64::from(terms.range(term).width());
    let rows =
        |term: Term| terms.value(term).map_or(width(term), |it| it.magnitude().count_ones() - 1);
    match *terms.node(term) {
        _ if !is_wide(terms, term) && !reads_wide(terms, term) => 0,
        Node::Apply(Add | Sub, a, b) | Node::Lt(a, b) => width(a).max(width(b)),
        Node::Apply(Mul, a, b) => rows(a).min(rows(b)) * width(term),
        Node::Apply(Div | Mod, a, b) => width(a) * width(b),
        _ => 0,
    }
}

/// A conjunct with no arithmetic in it gets at most `patience` cases.
pub fn solve(
    rewriter: &mut Rewriter,
    given: &[Term],
    patience: usize,
    clock: &Clock,
) -> Attempt<Outcome> {
    let mut facts: Vec<Term> = Vec::new();
    for term in rewriter.terms.below(given) {
        if let Node::Apply(Operator::Div | Operator::Mod, n, d) = *rewriter.terms.node(term)
            && reads_wide(&rewriter.terms, term)
        {
            facts.push(division(rewriter, n, d)?);
        }
    }
    facts.extend(given);
    let terms = &rewriter.terms;
    let order = terms.below(&facts);
    let (wide, narrow): (Vec<Term>, Vec<Term>) = order.iter().partition(|&&it| is_wide(terms, it));
    let plan = Plan {
        above_wide: terms.dependents(&order, &wide),
        data_bits: data_bits(terms, &order),
        masks: masks(terms, &order, &wide),
    };
    let (mut outline, mut sat) = (Blaster::new(reads_wide), Sat::new(clock));
    let wires = outline.assert_over(terms, &narrow, &facts, clock)?;
    sat.require_all(&outline.circuit, &wires)?;
    let sums: Vec<Term> = order.iter().copied().filter(|&it| adders(terms, it) > 0).collect();
    let above_sums = terms.dependents(&order, &sums);
    let (mut refuted, mut unsettled) = (Vec::<Vec<(Term, BigInt)>>::new(), 0);
    let (mut visits, mut is_complete) = (FxHashMap::<Term, usize>::default(), true);
    while refuted.len() < MAX_CASES && unsettled < MAX_UNSETTLED {
        let assignment = match sat.search(&outline.circuit, &[], MAX_CONFLICTS)? {
            Search::Found(assignment) => assignment,
            Search::Impossible if is_complete => return Ok(Outcome::Decided(None)),
            Search::Impossible | Search::Unfinished => break,
        };
        let values = Values { blaster: &outline, assignment };
        let mut case = Case::new(terms, &values, &plan, clock);
        let with_value = |term: Term| (term, values.of(term));
        // The newest comparison is likely the goal's conjunct.
        let newest = |&term: &Term| case.causes(term)?.into_iter().max();
        let goal = std::iter::successors(given.iter().copied().max(), newest).last();
        let is_tedious = goal.filter(|it| !above_sums.contains(it)).is_some_and(|goal| {
            *visits.entry(goal).or_default() += 1;
            visits[&goal] > patience
        });
        let premises: Vec<(Term, BigInt)> = match (!is_tedious).then(|| case.solve(&facts)) {
            Some(Ok(model)) if Replay::new(terms, given).accepts(&model) => {
                return Ok(Outcome::Decided(Some(model)));
            }
            Some(Err(Stop::Contradiction(reasons))) => {
                let used = case.premises.iter().zip(0..).filter(|&(_, place)| reasons.bit(place));
                refuted.push(used.map(|(&premise, _)| with_value(premise)).collect());
                refuted[refuted.len() - 1].clone()
            }
            // The conjunct is set aside, so that the others get their lemmas. From here on,
            // nothing else is proved.
            None | Some(Ok(_) | Err(Stop::GaveUp(GaveUp::Size))) => {
                (unsettled, is_complete) = (unsettled + usize::from(!is_tedious), false);
                goal.map(with_value).into_iter().collect()
            }
            Some(Err(Stop::GaveUp(reason))) => return Err(reason),
        };
        let clause: Vec<Wire> =
            premises.iter().map(|(term, value)| !outline.has_value(*term, value)).collect();
        sat.require_any(&outline.circuit, &clause)?;
    }
    Ok(Outcome::Lemmas(refuted.into_iter().map(|it| denial(&mut rewriter.terms, it)).collect()))
}

/// See [`Plan::data_bits`].
fn data_bits(terms: &Terms, order: &[Term]) -> FxHashSet<Term> {
    let (mut bits, mut choices) = (FxHashSet::<Term>::default(), FxHashSet::<Term>::default());
    for &term in order {
        let is_data = match *terms.node(term) {
            Node::Extract(whole, _, 1) => is_wide(terms, whole),
            Node::Select(whole, _, shape) => shape.width == 1 && is_wide(terms, whole),
            Node::Not(a) => bits.contains(&a),
            Node::All(ref parts) => {
                parts.len() <= MAX_DATA_BITS && parts.iter().any(|it| bits.contains(it))
            }
            Node::Ite(_, a, b) if terms.range(term).is_bit() => {
                bits.contains(&a) || bits.contains(&b)
            }
            Node::Ite(c, ..) if is_wide(terms, term) && bits.contains(&c) => {
                choices.insert(c);
                false
            }
            Node::Concat(ref parts) if is_wide(terms, term) => {
                let is_choice = |it: &Term| bits.contains(it) && !reads_wide(terms, *it);
                choices.extend(parts.iter().map(|it| it.0).filter(is_choice));
                false
            }
            _ => false,
        };
        bits.extend(is_data.then_some(term));
    }
    if choices.len() > MAX_DATA_BITS { bits } else { FxHashSet::default() }
}

/// See [`Plan::masks`].
fn masks(terms: &Terms, order: &[Term], wide: &[Term]) -> FxHashMap<Term, Vec<(Term, Term)>> {
    use Operator::*;
    let mut masks: FxHashMap<Term, Vec<(Term, Term)>> = FxHashMap::default();
    let is_bitwise = |it: &Term| matches!(terms.node(*it), Node::Apply(And | Or | Xor, ..));
    let mut operands =
        terms.variables(&wide.iter().copied().filter(is_bitwise).collect::<Vec<_>>());
    operands.retain(|&it| is_wide(terms, it));
    if operands.is_empty() {
        return masks;
    }
    let is_variable = |it: &Term| matches!(terms.node(*it), Node::Variable(_));
    let data: Vec<Term> = wide.iter().copied().filter(is_variable).collect();
    let above_data = terms.dependents(order, &data);
    for &equation in order {
        let Node::Eq(a, b) = *terms.node(equation) else { continue };
        for (variable, value) in [(a, b), (b, a)] {
            if operands.binary_search(&variable).is_ok() && !above_data.contains(&value) {
                masks.entry(variable).or_default().push((equation, value));
            }
        }
    }
    masks
}

fn denial(terms: &mut Terms, premises: Vec<(Term, BigInt)>) -> Term {
    let mut equations: Vec<Term> = Vec::new();
    for (term, value) in premises {
        let value = terms.constant(value);
        equations.push(terms.eq(term, value));
    }
    let all = terms.all(equations);
    terms.not(all)
}
