//! Removes uninterpreted functions: each call becomes a variable, and two calls of one function
//! are made to agree where their arguments do.
//!
//! Any model of the facts gives one of the result, by giving each variable its call's value. That
//! stays so when agreements are left out, so most are added only once a model breaks them.

use super::rewrite::Rewriter;
use crate::budget::Attempt;
use crate::term::Node;
use crate::{Function, Model, Term};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A function with at most this many pairs of calls that could meet has them all agree at once.
const EAGER_PAIRS: usize = 2_000;
/// With at most this many, they all agree once a model has broken one.
const MOST_PAIRS: usize = 12_000;
/// How many others one call is made to agree with after one model.
const LAZY_PAIRS: usize = 128;

struct Call {
    /// They hold no calls.
    arguments: Vec<Term>,
    result: Term,
}

impl Call {
    /// Two calls whose arguments are all constants are one term, or never meet.
    fn is_fixed(&self, rewriter: &Rewriter) -> bool {
        self.arguments.iter().all(|&it| rewriter.is_constant(it))
    }
}

type Calls = BTreeMap<Function, Vec<Call>>;

/// A model of the facts, given a way to `solve` facts that hold no calls.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    solve: impl Fn(&mut Rewriter, &[Term]) -> Attempt<Option<Model>>,
) -> Attempt<Option<Model>> {
    let (mut facts, mut functions) = without_calls(rewriter, facts)?;
    for calls in functions.values_mut() {
        calls.sort_by_key(|call| call.is_fixed(rewriter));
        facts.extend(agreements(rewriter, calls, EAGER_PAIRS)?);
    }
    while let Some(mut model) = solve(rewriter, &facts)? {
        let all = functions.values().flatten();
        let roots: Vec<Term> =
            all.flat_map(|call| call.arguments.iter().chain([&call.result])).copied().collect();
        let values = rewriter.terms.values(&rewriter.terms.below(&roots), &model);
        let known = facts.len();
        for (&function, calls) in &functions {
            let before = facts.len();
            let mut meeting: BTreeMap<Vec<BigInt>, Vec<&Call>> = BTreeMap::new();
            for call in calls {
                let key = call.arguments.iter().map(|argument| values[argument].clone());
                meeting.entry(key.collect()).or_default().push(call);
            }
            let mut table = rewriter.terms.table(function, &model).into_owned();
            for (key, calls) in meeting {
                for (index, call) in calls.iter().enumerate() {
                    let differs = |other: &&&Call| values[&other.result] != values[&call.result];
                    for other in calls[..index].iter().rev().filter(differs).take(LAZY_PAIRS) {
                        facts.push(agreement(rewriter, call, other)?);
                    }
                }
                table.entries.insert(key, values[&calls[0].result].clone());
            }
            model.set_table(function, table);
            if facts.len() > before {
                facts.extend(agreements(rewriter, calls, MOST_PAIRS)?);
            }
        }
        if facts.len() == known {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

fn without_calls(rewriter: &mut Rewriter, facts: &[Term]) -> Attempt<(Vec<Term>, Calls)> {
    let mut functions: Calls = BTreeMap::new();
    let mut results: FxHashMap<Node, Term> = FxHashMap::default();
    let mut new: FxHashMap<Term, Term> = FxHashMap::default();
    for term in rewriter.terms.below(facts) {
        let node = rewriter.terms.node(term).map(|operand| new[&operand]);
        let replacement = match node {
            Node::Call(function, ref arguments) => {
                *results.entry(node.clone()).or_insert_with(|| {
                    let result = rewriter.terms.variable("", rewriter.terms.range(term).clone());
                    let call = Call { arguments: arguments.to_vec(), result };
                    functions.entry(function).or_default().push(call);
                    result
                })
            }
            _ if node == *rewriter.terms.node(term) => term,
            _ => rewriter.make(node)?,
        };
        new.insert(term, replacement);
    }
    Ok((facts.iter().map(|fact| new[fact]).collect(), functions))
}

/// All of them, or none if more than `most` pairs could meet. The fixed calls come last.
fn agreements(rewriter: &mut Rewriter, calls: &[Call], most: usize) -> Attempt<Vec<Term>> {
    let open = calls.partition_point(|call| !call.is_fixed(rewriter));
    let mut all: Vec<Term> = Vec::new();
    if open * (calls.len() - open / 2) <= most {
        for (index, call) in calls[..open].iter().enumerate() {
            for other in &calls[index + 1..] {
                all.push(agreement(rewriter, call, other)?);
            }
        }
    }
    Ok(all)
}

fn agreement(rewriter: &mut Rewriter, a: &Call, b: &Call) -> Attempt<Term> {
    let pairs = a.arguments.iter().zip(&b.arguments);
    let same = pairs.map(|(&x, &y)| rewriter.eq(x, y)).collect::<Attempt<Vec<Term>>>()?;
    let (same, equal) = (rewriter.terms.all(same), rewriter.eq(a.result, b.result)?);
    Ok(rewriter.terms.implies(same, equal))
}
