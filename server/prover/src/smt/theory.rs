//! A script with arrays and quantifiers, which the terms themselves have only variables for.

use super::script::{Script, sort, zeros};
use crate::term::{Function, Node, Term, Terms};
use rustc_hash::FxHashMap;
use std::convert::Infallible;
use stepwise_number::Range;

/// What a variable stands for. Each term in it is older than the variable.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    /// That `body` holds for each value of `variable`, which has several, and no other use.
    Forall {
        variable: Term,
        body: Term,
    },
    /// That two arrays are equal. An array is 0, a choice of arrays, or a variable that means one.
    Same(Term, Term, Sort),
    /// The array that a function of one argument is.
    Function(Function),
    Store {
        base: Term,
        index: Term,
        value: Term,
    },
}

/// The widths of an array's indexes, all of which it has, and of its elements.
#[derive(Clone, Copy, Debug)]
pub struct Sort {
    pub index: u32,
    pub element: u32,
}

/// As [`crate::smt_script`], but each function of one argument is an array.
pub fn smt_script_with_arrays(
    terms: &Terms,
    assertions: &[Term],
    meanings: &FxHashMap<Term, Meaning>,
) -> String {
    let theory = Theory::of(terms, assertions, meanings);
    let Ok(script) = Script::new(terms, assertions, Some(&theory), || Ok::<(), Infallible>(()));
    let is_plain = ["(forall ", "(as const "].iter().all(|it| !script.text.contains(it));
    let logic = if is_plain { "QF_AUFBV" } else { "ALL" };
    format!("(set-logic {logic})\n{}(check-sat)\n", script.text)
}

pub(super) struct Theory<'a> {
    meanings: &'a FxHashMap<Term, Meaning>,
    /// All that the assertions rest on, operands first.
    pub order: Vec<Term>,
    sorts: FxHashMap<Term, Sort>,
    /// The quantifiers' variables that are free in each term.
    free: FxHashMap<Term, Vec<Term>>,
}

impl Meaning {
    fn operands(self) -> Vec<Term> {
        match self {
            Self::Forall { variable, body } => vec![variable, body],
            Self::Same(a, b, _) => vec![a, b],
            Self::Function(_) => Vec::new(),
            Self::Store { base, index, value } => vec![base, index, value],
        }
    }
}

impl Sort {
    fn text(self) -> String {
        format!("(Array {} {})", sort(self.index), sort(self.element))
    }
}

impl<'a> Theory<'a> {
    fn of(terms: &Terms, roots: &[Term], meanings: &'a FxHashMap<Term, Meaning>) -> Self {
        let operands = |term: Term| {
            let mut all = meanings.get(&term).map_or_else(Vec::new, |it| it.operands());
            terms.node(term).for_each_operand(|operand| all.push(operand));
            all
        };
        let (mut order, mut pending) =
            (Vec::new(), std::collections::BTreeSet::from_iter(roots.to_vec()));
        let (mut sorts, mut free) = (FxHashMap::default(), FxHashMap::default());
        while let Some(term) = pending.pop_last() {
            order.push(term);
            pending.extend(operands(term));
            match (meanings.get(&term), terms.node(term), sorts.get(&term).copied()) {
                (Some(&Meaning::Forall { variable, .. }), ..) => {
                    _ = free.insert(variable, vec![variable])
                }
                (Some(&Meaning::Same(a, b, sort)), ..) | (_, &Node::Ite(_, a, b), Some(sort)) => {
                    sorts.extend([(a, sort), (b, sort)]);
                }
                (Some(&Meaning::Store { base, .. }), _, Some(sort)) => _ = sorts.insert(base, sort),
                _ => {}
            }
        }
        order.reverse();
        for &term in &order {
            let inner = operands(term).into_iter().filter_map(|it| free.get(&it).cloned());
            let mut all: Vec<Term> = inner.flatten().collect();
            if let Some(Meaning::Forall { variable, .. }) = meanings.get(&term) {
                all.retain(|it| it != variable);
            }
            all.sort_unstable();
            all.dedup();
            if !all.is_empty() {
                free.insert(term, all);
            }
        }
        Self { meanings, order, sorts, free }
    }

    /// The functions that are compared whole, each with all its indexes.
    pub fn whole(&self) -> impl Iterator<Item = (Function, Range)> {
        self.sorts.iter().filter_map(|(term, sort)| match self.meanings.get(term)? {
            Meaning::Function(function) => Some((*function, Range::of_width(sort.index, false))),
            _ => None,
        })
    }

    pub fn free(&self, term: Term) -> &[Term] {
        self.free.get(&term).map_or(&[], Vec::as_slice)
    }

    /// The sort and the text of a term that is more than it seems.
    pub fn definition(&self, term: Term, script: &Script) -> Option<(String, String)> {
        let array = |term: Term, sort: Sort| match script.terms.value(term) {
            Some(_) => format!("((as const {}) {})", sort.text(), zeros(sort.element)),
            None => script.name(term).into(),
        };
        let truth = |formula: String| (sort(1), format!("(ite {formula} #b1 #b0)"));
        Some(match (self.meanings.get(&term), script.terms.node(term), self.sorts.get(&term)) {
            (Some(&Meaning::Forall { variable, body }), ..) => {
                let range = script.terms.range(variable);
                let (inside, body) = (script.lies_in(variable, range), script.formula(body));
                let (name, sort) = (script.name(variable), sort(range.width()));
                truth(format!("(forall (({name} {sort})) (=> {inside} {body}))"))
            }
            (Some(&Meaning::Same(a, b, sort)), ..) => {
                truth(format!("(= {} {})", array(a, sort), array(b, sort)))
            }
            (Some(&Meaning::Function(function)), _, Some(sort)) => {
                (sort.text(), script.function(function).into())
            }
            (Some(&Meaning::Store { base, index, value }), _, Some(&sort)) => {
                let inside = script.lies_in(index, &Range::of_width(sort.index, false));
                let (index, value) =
                    (script.vector(index, sort.index), script.vector(value, sort.element));
                let base = array(base, sort);
                (sort.text(), format!("(ite {inside} (store {base} {index} {value}) {base})"))
            }
            (_, &Node::Ite(condition, a, b), Some(&sort)) => {
                let (a, b) = (array(a, sort), array(b, sort));
                (sort.text(), format!("(ite {} {a} {b})", script.formula(condition)))
            }
            _ => return None,
        })
    }
}
