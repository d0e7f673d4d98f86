//! Quantifiers that are not written out: wide ones, those over deep arrays, and `=` on such arrays.
//!
//! Each is a fresh truth value, with facts that the real one satisfies: it implies its instances at
//! the places that are read, and it is implied by its instance at a fresh witness. To leave other
//! instances out only assumes less.

use super::array::places;
use super::time::Value;
use super::{At, Binding, Encoded, Encoder, Omitted, Unsupported};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;
use stepwise_logic::{Binary, Binder, Expr, Holds, Kind, Type, Variable, limits};
use stepwise_number::{Operator, Range};
use stepwise_prover::{Function, Model, Term};

/// Over more values than this, a quantifier is wide whatever it reads.
const SMALL_DOMAIN: u32 = 256;
/// A quantifier that takes more operations to write out is first tried with a witness.
const COSTLY: u64 = 1 << 15;
/// An instance may read at a new place, which asks for another instance. These end that.
const GENERATIONS: u32 = 3;
const ROUNDS: usize = 12;
const MOST_INSTANCES: usize = 4096;

/// A binder's body, with all that was bound where it stood.
pub(super) struct Closure {
    variable: Arc<str>,
    body: Expr,
    at: At,
    around: Vec<Vec<(Arc<str>, Value)>>,
}

/// What is said of each value.
#[derive(Clone)]
enum Each {
    /// The body has this truth value.
    Body(Rc<Closure>, bool),
    Equal(Term, Term, Type),
}

/// A `∀`, for which the variable `holds` stands.
pub struct Quantifier {
    pub holds: Term,
    pub witness: Term,
    /// What it says of the witness.
    pub body: Term,
    each: Each,
    /// False where it stands only in a goal, so that no instance can help.
    pub(super) is_assumed: bool,
    /// The arrays that it reads at its variable.
    triggers: Vec<Read>,
    /// If there are none, those that it reads at `step * variable + start`, with these two.
    strides: Vec<(Read, BigInt, BigInt)>,
    tried: FxHashSet<Term>,
    probe: Option<(Term, Term)>,
}

/// An unknown array, and which of its indexes.
type Read = (Function, usize);

impl Quantifier {
    /// The two arrays and their type, if it says that they are equal.
    pub fn compares(&self) -> Option<(Term, Term, &Type)> {
        if let Each::Equal(a, b, ty) = &self.each { Some((*a, *b, ty)) } else { None }
    }
}

#[derive(Default)]
pub(super) struct Quantifiers {
    all: Vec<Quantifier>,
    facts: Vec<Term>,
    witnesses: Vec<Term>,
    confined: FxHashMap<Term, Vec<(Range, Term)>>,
    /// How many instances led to the first read at each place, and to the one being encoded.
    generations: FxHashMap<Term, u32>,
    generation: u32,
}

pub(super) fn is_wide(expr: &Expr) -> bool {
    values_of(expr).is_some_and(|count| count > SMALL_DOMAIN.into() || expr.cost() > limits::COST)
}

fn values_of(quantifier: &Expr) -> Option<BigInt> {
    match quantifier.kind() {
        Kind::Bind { binder: Binder::Forall | Binder::Exists, low, end, .. } => Some(end - low),
        _ => None,
    }
}

/// The `e` of a body `i = e ∧ …`, if it does not read `i`.
fn named_value<'a>(variable: &Variable, body: &'a Expr) -> Option<&'a Expr> {
    let first = if let Kind::All(parts) = body.kind() { parts.first()? } else { body };
    let Kind::Binary(Binary::Eq, own, value) = first.kind() else { return None };
    let is_apart = value.free_variables().iter().all(|it| it.name != variable.name);
    let is_own = matches!(own.kind(), Kind::Variable(it) if it == variable);
    (is_own && is_apart && value.range().is_some()).then_some(value)
}

impl Encoder<'_> {
    pub fn quantifiers(&self) -> &[Quantifier] {
        &self.quantifiers.all
    }

    /// Whether a binder's body may be encoded later. A function's call of itself means nothing then.
    pub(super) fn may_wait(&self, binder: &Expr) -> bool {
        self.is_sparse && !self.calls.is_unfolding() && !binder.holds(Holds::RECURSE)
    }

    /// Whether this is a quantifier that is not to be written out.
    pub(super) fn defers(&self, expr: &Expr) -> bool {
        let reads_deep = || expr.find(|it| self.is_named(it.ty())).is_some();
        // The instances of one quantifier inside another multiply, and each brings a witness.
        let is_nested = || {
            !self.bindings.is_empty()
                || expr.find(|it| it != expr && values_of(it).is_some()).is_some()
        };
        let has_more = |most: u32| values_of(expr).is_some_and(|count| count > most.into());
        (has_more(Type::SHALLOW) || (has_more(self.shallow) && !is_nested()))
            && self.may_wait(expr)
            && (is_wide(expr) || reads_deep())
    }

    /// Whether this is a quantifier that takes a witness where one is enough.
    pub(super) fn takes_witness(&self, expr: &Expr) -> bool {
        // Each instance of a sum is simpler than the sum at a witness, so there must be many.
        let is_nested =
            !self.bindings.is_empty() || expr.cost() / expr.least_cost() > SMALL_DOMAIN.into();
        let is_costly =
            || expr.cost() > COSTLY && is_nested && !expr.is_timed() && values_of(expr).is_some();
        is_wide(expr) || self.defers(expr) || (self.is_sparse && is_costly())
    }

    pub(super) fn closure(&self, variable: &Variable, body: &Expr, at: At) -> Rc<Closure> {
        let around = self.bindings.iter().map(|binding| binding.values.clone()).collect();
        Rc::new(Closure { variable: variable.name.clone(), body: body.clone(), at, around })
    }

    /// `value` lies in the binder's domain.
    pub(super) fn body_at(&mut self, closure: &Closure, value: Term) -> Encoded<Term> {
        let around = closure.around.iter().cloned();
        let around = around.map(|values| Binding { values, ..Binding::default() }).collect();
        let present = std::mem::replace(&mut self.bindings, around);
        let binding = vec![(closure.variable.clone(), Value::Finite(value))];
        let body = self.with_bound(binding, |this| this.term(&closure.body, closure.at));
        self.bindings = present;
        body
    }

    /// A quantifier that `defers`. `truth` is how it is asserted, if that is known.
    pub(super) fn quantified(&mut self, expr: &Expr, at: At, truth: Option<bool>) -> Encoded<Term> {
        let Kind::Bind { binder, variable, low, end, body } = expr.kind() else {
            unreachable!("only a quantifier is deferred")
        };
        if is_wide(expr) {
            self.omit(Omitted::Much);
        }
        // `∃ i • p` is `¬∀ i • ¬p`.
        let every = *binder == Binder::Forall;
        let each = Each::Body(self.closure(variable, body, at), every);
        let domain = Range::new(low.clone(), end - 1);
        let holds = self.forall(each.clone(), domain.clone(), truth.map(|truth| truth == every))?;
        // `∃ i • i = e ∧ p` says which instance to take. That is sound, as any of the domain is.
        if let Some(named) = named_value(variable, body).filter(|_| !every) {
            let named = self.term(named, at)?;
            let value = self.confined(named, domain);
            let there = self.instance(&each, value)?;
            self.quantifiers.facts.push(self.terms.implies(holds, there));
        }
        Ok(if every { holds } else { self.terms.not(holds) })
    }

    /// That two values are equal, one of which has this type.
    pub(crate) fn same(
        &mut self,
        ty: &Type,
        a: Term,
        b: Term,
        truth: Option<bool>,
    ) -> Encoded<Term> {
        let is_known = a == b || [a, b].iter().all(|it| self.terms.value(*it).is_some());
        if is_known || !self.is_named(ty) {
            return Ok(self.terms.eq(a, b));
        } else if !self.is_sparse {
            return Err(Unsupported::LargeArray);
        }
        let each = Each::Equal(a, b, ty.clone());
        if ty.length() > self.shallow {
            return self.forall(each, places(ty), truth);
        }
        let mut all = Vec::new();
        for place in 0..ty.length() {
            let place = self.terms.constant(place);
            all.push(self.instance(&each, place)?);
        }
        Ok(self.terms.all(all))
    }

    fn forall(&mut self, each: Each, domain: Range, truth: Option<bool>) -> Encoded<Term> {
        self.omit(if domain.high > &domain.low + SMALL_DOMAIN {
            Omitted::Much
        } else {
            Omitted::Little
        });
        let (witness, before) =
            (self.terms.variable("witness", domain), self.quantifiers.all.len());
        let there = self.instance(&each, witness)?;
        let holds = self.terms.variable("all", Range::bit());
        if truth != Some(true) {
            self.quantifiers.facts.push(self.terms.implies(there, holds));
            self.note_witness(witness);
        }
        let alike = self.quantifiers.confined.get(&witness).into_iter().flatten();
        let places: Vec<Term> = alike.map(|(_, place)| *place).chain([witness]).collect();
        let bodies = self.quantifiers.all[before..].iter().map(|inner| inner.body).chain([there]);
        let reads = self.reads(&bodies.collect::<Vec<_>>());
        let triggers: Vec<Read> =
            reads.iter().filter(|(_, place)| places.contains(place)).map(|it| it.0).collect();
        let strides = reads.iter().filter(|_| triggers.is_empty());
        let strides =
            strides.filter_map(|(read, place)| self.stride(*read, *place, witness)).collect();
        let (is_assumed, tried) = (truth != Some(false), FxHashSet::default());
        let it = Quantifier {
            holds,
            witness,
            body: there,
            each,
            is_assumed,
            triggers,
            strides,
            tried,
            probe: None,
        };
        self.quantifiers.all.push(it);
        Ok(holds)
    }

    /// A guess from two values. A whole step is one instance, as for `a[2 * i]` and `a[2 * i + 1]`.
    fn stride(&self, read: Read, place: Term, variable: Term) -> Option<(Read, BigInt, BigInt)> {
        let low = &self.terms.range(variable).low;
        let [first, second] = [low.clone(), low + 1].map(|value| {
            let mut model = Model::default();
            model.set(variable, value);
            self.terms.evaluate(place, &model)
        });
        let step = second - &first;
        (step > BigInt::ZERO && self.terms.variables(&[place]) == [variable])
            .then(|| (read, step.clone(), (first / &step - low) * step))
    }

    fn instance(&mut self, each: &Each, value: Term) -> Encoded<Term> {
        match each {
            Each::Body(closure, truth) => {
                let body = self.body_at(closure, value)?;
                Ok(if *truth { body } else { self.terms.not(body) })
            }
            Each::Equal(a, b, ty) => {
                let (a, b) = (self.element_at(*a, ty, value)?, self.element_at(*b, ty, value)?);
                self.same(ty.element(), a, b, None)
            }
        }
    }

    /// A new variable, and what is true if a quantifier fails for it. The query is left as it was.
    pub(super) fn probe(&mut self, which: usize) -> Encoded<(Term, Term)> {
        let Quantifiers { all, facts, witnesses, .. } = &self.quantifiers;
        if let Some(known) = all[which].probe {
            return Ok(known);
        }
        let (each, lengths) = (all[which].each.clone(), (all.len(), facts.len(), witnesses.len()));
        let variable = self.terms.variable("probe", self.terms.range(all[which].witness).clone());
        let there = self.instance(&each, variable)?;
        let Quantifiers { all, facts, witnesses, .. } = &mut self.quantifiers;
        let fails = [facts.split_off(lengths.1), vec![self.terms.not(there)]].concat();
        all.truncate(lengths.0);
        witnesses.truncate(lengths.2);
        Ok(*all[which].probe.insert((variable, self.terms.all(fails))))
    }

    /// The facts about each quantifier that may matter beside `roots`. Call it before `definitions`.
    pub fn instances(&mut self, roots: &[Term]) -> Encoded<Vec<Term>> {
        for _ in 0..ROUNDS {
            if self.quantifiers.all.is_empty() {
                break;
            }
            let reads = self.reads(&[roots, &self.quantifiers.facts].concat());
            let (witnesses, before) =
                (self.quantifiers.witnesses.clone(), self.quantifiers.facts.len());
            for which in 0..self.quantifiers.all.len() {
                let it = &self.quantifiers.all[which];
                let read = reads.iter().filter(|(array, _)| it.triggers.contains(array));
                let mut places: Vec<Term> = read.map(|(_, place)| *place).collect();
                if matches!(it.each, Each::Body(..)) {
                    places.extend(&witnesses);
                }
                for (strided, step, start) in it.strides.clone() {
                    for (_, place) in reads.iter().filter(|(array, _)| *array == strided) {
                        // These read at new places for ever, so only the query's own reads count.
                        if self.quantifiers.generations[place] == 0 {
                            let offset = self.apply_number(Operator::Sub, *place, start.clone())?;
                            let value = self.apply_number(Operator::Div, offset, step.clone())?;
                            self.instantiate(which, value, GENERATIONS - 1)?;
                        }
                    }
                }
                for place in places {
                    self.instantiate(which, place, self.quantifiers.generations[&place])?;
                }
            }
            if self.quantifiers.facts.len() == before {
                break;
            }
        }
        Ok(self.quantifiers.facts.clone())
    }

    /// `age` counts the instances that led to `place`.
    pub(super) fn instantiate(&mut self, which: usize, place: Term, age: u32) -> Encoded<()> {
        let Quantifiers { all, facts, generation, .. } = &mut self.quantifiers;
        let it = &mut all[which];
        let has_room = age < GENERATIONS && facts.len() < MOST_INSTANCES;
        if !it.is_assumed || !has_room || !it.tried.insert(place) {
            return Ok(());
        }
        *generation = age + 1;
        let (holds, each, domain) =
            (it.holds, it.each.clone(), self.terms.range(it.witness).clone());
        // Any value of the domain gives a true instance.
        let value = self.confined(place, domain);
        let there = self.instance(&each, value)?;
        self.quantifiers.facts.push(self.terms.implies(holds, there));
        Ok(())
    }

    /// `term` where that lies in `range`, and else some value that does.
    pub(super) fn confined(&mut self, term: Term, range: Range) -> Term {
        let known = self.quantifiers.confined.entry(term).or_default();
        if let Some((_, confined)) = known.iter().find(|(other, _)| *other == range) {
            return *confined;
        }
        let confined = self.terms.confine(term, &range);
        known.push((range, confined));
        confined
    }

    fn reads(&self, roots: &[Term]) -> Vec<(Read, Term)> {
        let calls = self.terms.calls(roots).into_iter().filter_map(|it| self.terms.as_call(it));
        let each = |(array, places): (Function, &[Term])| {
            Vec::from_iter(places.iter().enumerate().map(|(level, place)| ((array, level), *place)))
        };
        calls.flat_map(each).collect()
    }

    pub(super) fn note_read(&mut self, place: Term) {
        self.quantifiers.generations.entry(place).or_insert(self.quantifiers.generation);
    }

    pub(super) fn note_witness(&mut self, witness: Term) {
        self.note_read(witness);
        self.quantifiers.witnesses.push(witness);
    }
}
