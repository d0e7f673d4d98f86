//! Narrows the words that a query only moves and compares, as a FIFO or a cache does its data.
//!
//! A *class* is a set of terms that choices, slices, joins, array accesses, `&`, `|`, `^` and `=`
//! connect, and that nothing else reads or makes. Each is a row of words of one width.
//!
//! Take any model. It needs only some of the class's equations to be false: pick for each a place
//! in a word at which its sides differ, and keep only those places of every word. That commutes with
//! each operation of the class, so true equations stay true, the needed ones stay false, and the
//! result is a model again.

use super::rewrite::Rewriter;
use crate::budget::Attempt;
use crate::term::{Node, Shape, TermMap};
use crate::{Model, Term, Terms};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_number::{Operator, Range, extract};

/// The variables of a class that is worth narrowing have this many bits in all.
const MIN_BITS: u32 = 128;
const MAX_CLASSES: usize = 4;

pub struct Class {
    members: FxHashSet<Term>,
    /// The width of a word, and the width that is enough.
    word: u32,
    enough: u32,
}

/// The heaviest class whose words can lose most of their bits.
pub fn class(terms: &Terms, facts: &[Term]) -> Option<Class> {
    let order = terms.below(facts);
    let bits = |term: &Term| match terms.node(*term) {
        Node::Variable(_) => terms.range(*term).width(),
        _ => 0,
    };
    if order.iter().map(bits).fold(0, u32::saturating_add) < MIN_BITS {
        return None;
    }
    let mut classes = classes(terms, &order);
    let weight = |members: &FxHashSet<Term>| members.iter().map(bits).fold(0, u32::saturating_add);
    classes.retain(|(members, _)| weight(members) >= MIN_BITS);
    classes.sort_by_cached_key(|(members, _)| (weight(members), members.iter().min().copied()));
    classes.into_iter().rev().take(MAX_CLASSES).find_map(|(members, word)| {
        let enough = false_equations(terms, &order, facts, &members).max(1);
        (enough <= word / 2).then_some(Class { members, word, enough })
    })
}

/// Each class, with the widest word that all its widths and offsets are multiples of.
fn classes(terms: &Terms, order: &[Term]) -> Vec<(FxHashSet<Term>, u32)> {
    let place = |term: Term| order.binary_search(&term).expect("it is below the facts");
    // Each set has its word at its root. A word of one bit rules it out.
    let (mut parents, mut words): (Vec<usize>, _) =
        ((0..order.len()).collect(), vec![0; order.len()]);
    let root = |parents: &mut [usize], mut at: usize| {
        while parents[at] != at {
            parents[at] = parents[parents[at]];
            at = parents[at];
        }
        at
    };
    let mut join = |members: &[Term], mut word: u32| {
        let mut first = None;
        for &member in members.iter().filter(|&&it| !terms.value(it).is_some_and(Zero::is_zero)) {
            let own = root(&mut parents, place(member));
            word = word.gcd(&words[own]);
            parents[own] = *first.get_or_insert(own);
            words[parents[own]] = word;
        }
    };
    for &term in order {
        let range = terms.range(term);
        match *terms.node(term) {
            Node::Variable(_) if *range == Range::of_width(range.width(), false) => {
                join(&[term], range.width());
            }
            Node::Ite(condition, a, b) => {
                join(&[condition], 1);
                join(&[term, a, b], 0);
            }
            Node::Eq(a, b) => {
                join(&[term], 1);
                join(&[a, b], 0);
            }
            Node::Apply(Operator::And | Operator::Or | Operator::Xor, a, b) => {
                join(&[term, a, b], 0)
            }
            Node::Extract(whole, low, width) => join(&[term, whole], low.gcd(&width)),
            Node::Concat(ref parts) => parts.iter().for_each(|it| join(&[term, it.0], it.1)),
            Node::Select(array, index, shape) => {
                join(&[index], 1);
                join(&[term, array], shape.width);
            }
            Node::Store(array, index, value, shape) => {
                join(&[index], 1);
                join(&[term, array, value], shape.width);
            }
            ref other => {
                join(&[term], 1);
                other.for_each_operand(|operand| join(&[operand], 1));
            }
        }
    }
    let mut sets: FxHashMap<usize, FxHashSet<Term>> = FxHashMap::default();
    for (at, &term) in order.iter().enumerate() {
        let own = root(&mut parents, at);
        if words[own] > 1 {
            sets.entry(own).or_default().insert(term);
        }
    }
    sets.into_iter().map(|(root, members)| (members, words[root])).collect()
}

/// How many equations of the class a model of the facts can need to be false at once.
fn false_equations(terms: &Terms, order: &[Term], facts: &[Term], class: &FxHashSet<Term>) -> u32 {
    let is_equation = |term: Term| matches!(terms.node(term), Node::Eq(a, b) if class.contains(a) || class.contains(b));
    // For a formula to be false, and to be true.
    let mut needs: TermMap<[u32; 2]> = TermMap::default();
    // The terms whose very values matter, so that each equation below them must keep its own.
    let mut exact: Vec<Term> = Vec::new();
    for &term in order {
        let need = match *terms.node(term) {
            Node::Not(a) => [needs[&a][1], needs[&a][0]],
            Node::All(ref parts) => parts
                .iter()
                .map(|it| needs[it])
                .fold([0, 0], |all, own| [own[0].max(all[0]), own[1].saturating_add(all[1])]),
            Node::Ite(condition, a, b) if [a, b].iter().all(|&it| terms.range(it).is_bit()) => {
                exact.push(condition);
                [0, 1].map(|truth| needs[&a][truth].max(needs[&b][truth]))
            }
            ref other => {
                other.for_each_operand(|operand| exact.push(operand));
                [u32::from(is_equation(term)), 0]
            }
        };
        needs.insert(term, need);
    }
    let kept = terms.below(&exact).into_iter().filter(|&it| is_equation(it)).count() as u32;
    facts.iter().map(|fact| needs[fact][1]).fold(kept, u32::saturating_add)
}

/// A model of the facts, given a way to `solve` them with the class's words narrowed.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    Class { members, word, enough }: Class,
    solve: impl Fn(&mut Rewriter, &[Term]) -> Attempt<Option<Model>>,
) -> Attempt<Option<Model>> {
    let scaled = |bits: u32| bits / word * enough;
    let narrow = |shape: Shape| Shape { width: scaled(shape.width), ..shape };
    let (mut new, mut variables) = (TermMap::<Term>::default(), Vec::<(Term, Term)>::new());
    for term in rewriter.terms.below(facts) {
        let replacement = match rewriter.terms.node(term).map(|operand| new[&operand]) {
            node if !members.contains(&term) && node == *rewriter.terms.node(term) => term,
            node if !members.contains(&term) => rewriter.make(node)?,
            Node::Variable(_) => {
                let range = Range::of_width(scaled(rewriter.terms.range(term).width()), false);
                variables.push((term, rewriter.terms.variable("", range)));
                variables[variables.len() - 1].1
            }
            Node::Extract(a, low, width) => rewriter.extract(a, scaled(low), scaled(width))?,
            Node::Concat(parts) => rewriter
                .make(Node::Concat(parts.iter().map(|it| (it.0, scaled(it.1))).collect()))?,
            Node::Select(a, index, shape) => {
                rewriter.make(Node::Select(a, index, narrow(shape)))?
            }
            Node::Store(a, index, value, shape) => {
                rewriter.make(Node::Store(a, index, value, narrow(shape)))?
            }
            other => rewriter.make(other)?,
        };
        new.insert(term, replacement);
    }
    let facts: Vec<Term> = facts.iter().map(|fact| new[fact]).collect();
    let Some(mut model) = solve(rewriter, &facts)? else { return Ok(None) };
    for (wide, narrow) in variables {
        let value = rewriter.terms.evaluate(narrow, &model);
        let words = 0..rewriter.terms.range(wide).width() / word;
        let spread = words.map(|at| extract(&value, at * enough, enough) << (at * word));
        model.set(wide, spread.sum::<BigInt>());
    }
    Ok(Some(model))
}
