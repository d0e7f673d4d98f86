//! Guesses witnesses by solving the goal's equations and bounds for each chosen variable.
//!
//! A poor guess costs only time. All that a proof relies on is that a witness stays in range.

use super::Part;
use crate::budget::{Attempt, Clock};
use crate::term::{Node, Shape};
use crate::{Model, Term, Terms};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_number::Operator;

const MAX_DEPTH: usize = 200;
const MAX_STEPS: usize = 20_000;

/// What a witness makes of the chosen variables that have no witness yet.
#[derive(Clone, Copy)]
pub(super) enum Later {
    /// Their witnesses will take their place, which suits `y = z + 1 ∧ z = a`.
    Kept,
    /// It takes them as 0, which suits `y + 256 * z = a`.
    Zero,
}

/// The goal with a witness in place of each chosen variable. `hint` is one way to meet it.
pub(super) fn instance(
    terms: &mut Terms,
    part: &Part,
    hint: Option<&Model>,
    later: Later,
    clock: &Clock,
) -> Attempt<Term> {
    let mut goal = part.goal;
    for &variable in &part.chosen {
        clock.check()?;
        let order = terms.below(&[goal]);
        let mut solver = Solver {
            mentions: terms.dependents(&order, &[variable]),
            undetermined: terms.dependents(&order, &part.chosen),
            hinted: hint.map(|model| terms.values(&order, model)),
            terms,
            variable,
            writes: Vec::new(),
            steps: 0,
        };
        let truth = solver.terms.truth(true);
        solver.solve(goal, truth, Context { guard: truth, bound: None, rank: 0, depth: 0 });
        let start = solver.terms.evaluate(variable, hint.unwrap_or(&Model::default()));
        let mut witness = solver.witness(start, clock)?;
        if let Later::Zero = later {
            witness = super::fix(terms, witness, &part.chosen, &Model::default());
        }
        goal = replace(terms, goal, variable, witness);
    }
    Ok(goal)
}

fn replace(terms: &mut Terms, formula: Term, variable: Term, value: Term) -> Term {
    let value = terms.confine(value, &terms.range(variable).clone());
    terms.substitute(formula, &FxHashMap::from_iter([(variable, value)]))
}

#[derive(Clone, Copy)]
struct Context {
    /// Where the goal asks for this write.
    guard: Term,
    /// An inequality that the write serves, and which makes it needless where it already holds.
    bound: Option<Term>,
    /// Writes of a higher rank come later, and so win.
    rank: u8,
    depth: usize,
}

enum Place {
    Whole,
    Slice { low: u32, width: u32 },
    Element(Term, Shape),
}

struct Solver<'a> {
    terms: &'a mut Terms,
    variable: Term,
    mentions: FxHashSet<Term>,
    undetermined: FxHashSet<Term>,
    hinted: Option<FxHashMap<Term, BigInt>>,
    writes: Vec<(Context, Place, Term)>,
    steps: usize,
}

impl Solver<'_> {
    fn witness(&mut self, start: BigInt, clock: &Clock) -> Attempt<Term> {
        let terms = &mut *self.terms;
        let range = terms.range(self.variable).clone();
        let size = range.width();
        let mut witness = terms.constant(start);
        self.writes.sort_by_key(|write| write.0.rank);
        for (context, place, value) in self.writes.drain(..) {
            clock.check()?;
            let written = match place {
                Place::Whole => value,
                Place::Slice { low, width } => {
                    let rest = size.saturating_sub(low + width);
                    let above = terms.extract(witness, low + width, rest);
                    terms.concat(&[(witness, low), (value, width), (above, rest)])
                }
                Place::Element(index, shape) => {
                    terms.store(witness, index, value, shape.width, shape.length)
                }
            };
            let mut written = terms.cut(written, size, range.is_signed());
            if let Some(bound) = context.bound {
                let holds = replace(terms, bound, self.variable, witness);
                written = terms.ite(holds, witness, written);
            }
            witness = terms.ite(context.guard, written, witness);
        }
        Ok(witness)
    }

    fn under(&mut self, context: Context, condition: Term) -> Context {
        Context { guard: self.terms.and(context.guard, condition), ..context }
    }

    /// Of two operands, the only one that mentions the variable, then the other.
    fn sides(&self, a: Term, b: Term) -> Option<(Term, Term)> {
        match (self.mentions.contains(&a), self.mentions.contains(&b)) {
            (true, false) => Some((a, b)),
            (false, true) => Some((b, a)),
            _ => None,
        }
    }

    /// In `y = (if first then y else a)`, the variable and `a`.
    fn itself_or_other(&self, a: Term, b: Term) -> Option<(Term, Term)> {
        [(a, b), (b, a)].into_iter().find_map(|(side, other)| match *self.terms.node(other) {
            Node::Ite(_, same, rest) | Node::Ite(_, rest, same) if same == side => {
                self.sides(side, rest)
            }
            _ => None,
        })
    }

    /// Collects writes to the variable that could make `term` equal `value`.
    fn solve(&mut self, term: Term, value: Term, context: Context) -> Option<()> {
        self.steps += 1;
        if !self.mentions.contains(&term) || context.depth > MAX_DEPTH || self.steps > MAX_STEPS {
            return None;
        }
        let context = Context { depth: context.depth + 1, ..context };
        let mut write = |place: Place| self.writes.push((context, place, value));
        match self.terms.node(term).clone() {
            Node::Constant | Node::Call(..) => {}
            Node::Variable(_) => write(Place::Whole),
            Node::Extract(a, low, width) if a == self.variable => {
                write(Place::Slice { low, width })
            }
            Node::Select(a, index, shape) if a == self.variable => {
                if !self.mentions.contains(&index) {
                    write(Place::Element(index, shape));
                }
            }
            Node::Extract(a, low, width) => match *self.terms.node(a) {
                Node::Extract(inner, start, _) if inner == self.variable => {
                    write(Place::Slice { low: start + low, width });
                }
                _ if low == 0 => self.solve(a, value, context)?,
                _ => {}
            },
            Node::Signed(a, _) | Node::Store(a, ..) | Node::Select(_, a, _) => {
                self.solve(a, value, context)?;
            }
            Node::Not(a) => {
                let opposite = self.terms.not(value);
                self.solve(a, opposite, context)?;
            }
            Node::Concat(parts) => {
                let mut low: u32 = 0;
                for &(part, width) in parts.iter() {
                    let piece = self.terms.extract(value, low, width);
                    self.solve(part, piece, context);
                    low += width;
                }
            }
            Node::Ite(condition, a, b) if !self.mentions.contains(&condition) => {
                for (branch, taken) in [(a, condition), (b, self.terms.not(condition))] {
                    let context = self.under(context, taken);
                    self.solve(branch, value, context);
                }
            }
            Node::Ite(condition, a, _) => {
                if !self.mentions.contains(&a) {
                    let takes_first = self.terms.eq(a, value);
                    self.solve(condition, takes_first, context)?;
                }
            }
            Node::Apply(op, a, b) => {
                let (unknown, known) = self.sides(a, b)?;
                let inverse = match op {
                    Operator::Add => self.terms.apply(Operator::Sub, value, known),
                    Operator::Sub if unknown == a => self.terms.apply(Operator::Add, value, known),
                    Operator::Sub => self.terms.apply(Operator::Sub, known, value),
                    Operator::Xor => self.terms.apply(Operator::Xor, value, known),
                    Operator::Mul => self.terms.apply(Operator::Div, value, known),
                    Operator::Div if unknown == a => self.terms.apply(Operator::Mul, value, known),
                    Operator::Shl if unknown == a => self.terms.apply(Operator::Shr, value, known),
                    Operator::Shr if unknown == a => self.terms.apply(Operator::Shl, value, known),
                    _ => Ok(value),
                };
                self.solve(unknown, inverse.ok()?, context)?;
            }
            Node::All(_) | Node::Eq(..) | Node::Lt(..) => {
                for (holds, condition) in [(true, value), (false, self.terms.not(value))] {
                    if !self.terms.value(condition).is_some_and(Zero::is_zero) {
                        let context = self.under(context, condition);
                        self.require(term, holds, context);
                    }
                }
            }
        }
        Some(())
    }

    /// Collects writes that could give a conjunction or a comparison the truth `holds`.
    fn require(&mut self, formula: Term, holds: bool, mut context: Context) -> Option<()> {
        let (a, b, is_equation) = match self.terms.node(formula).clone() {
            Node::All(parts) => return self.require_parts(&parts, holds, context),
            Node::Eq(a, b) => (a, b, true),
            Node::Lt(a, b) => (a, b, false),
            _ => return None,
        };
        let (unknown, known) = match self.sides(a, b) {
            None if is_equation && holds => self.itself_or_other(a, b)?,
            sides => sides?,
        };
        let one = self.terms.constant(1);
        let value = match (is_equation, holds) {
            (true, false) => self.terms.apply(Operator::Xor, known, one).ok()?,
            (false, true) if unknown == a => self.terms.apply(Operator::Sub, known, one).ok()?,
            (false, true) => self.terms.apply(Operator::Add, known, one).ok()?,
            _ => known,
        };
        if is_equation && (holds || self.terms.range(unknown).is_bit()) {
            let is_settled = !self.undetermined.contains(&known);
            context.rank = 1 + u8::from(unknown == self.variable) + 2 * u8::from(is_settled);
        } else {
            context.bound = Some(if holds { formula } else { self.terms.not(formula) });
        }
        self.solve(unknown, value, context)
    }

    fn require_parts(&mut self, parts: &[Term], holds: bool, context: Context) -> Option<()> {
        let (mut open, mut fixed): (Vec<Term>, Vec<Term>) =
            parts.iter().partition(|part| self.mentions.contains(part));
        // The variable matters only where the other parts hold. In a conjunction that must hold,
        // those that wait for another choice will be made to.
        fixed.retain(|part| !holds || (context.depth > 1 && !self.undetermined.contains(part)));
        let matters = self.terms.all(fixed);
        let context = self.under(context, matters);
        if let (false, Some(hinted)) = (holds, &self.hinted)
            && let Some(&part) = open.iter().find(|part| hinted[part].is_zero())
        {
            open = vec![part];
        }
        let value = self.terms.truth(holds);
        open.into_iter().for_each(|part| _ = self.solve(part, value, context));
        Some(())
    }
}
