//! Calls. A recursive function, `gcd` among them, is a fresh variable at each use, with true facts
//! about it: a few unfoldings of its definition, and equal results for equal arguments.
//!
//! So a proof is sound, and a model may be spurious until `replay` has confirmed it.

use super::time::Value;
use super::{At, Encoded, Encoder, Omitted, Unsupported};
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::{Expr, Function, Type};
use stepwise_number::{Operator, Range};
use stepwise_prover::{Model, Term};

const MAX_CALLS: usize = 400;
const MAX_INLINED: usize = 600;

#[derive(Clone, PartialEq)]
enum Callee {
    Gcd,
    Function(Arc<Function>),
}

#[derive(Clone)]
struct Call {
    callee: Callee,
    arguments: Vec<Term>,
    result: Term,
    /// How many unfoldings led here.
    level: u32,
}

pub(super) struct Calls {
    all: Vec<Call>,
    /// Calls that were written out, whose results are no variables.
    written: Vec<Call>,
    /// The recursive functions being encoded, each with its measure if that is a constant.
    inside: Vec<(Arc<Function>, Option<BigInt>)>,
    /// The same at every depth, so that two calls with equal arguments are written out once.
    results: FxHashMap<(Arc<Function>, Vec<Term>), Term>,
    level: u32,
    unfoldings: u32,
    /// Whether a result was left free with no way to confirm it.
    unconfirmable: bool,
}

impl Default for Calls {
    fn default() -> Self {
        let (all, written, inside, results) = Default::default();
        Self { all, written, inside, results, level: 0, unfoldings: 1, unconfirmable: false }
    }
}

impl Calls {
    pub fn is_unfolding(&self) -> bool {
        !self.inside.is_empty()
    }
}

impl Encoder<'_> {
    pub fn unfold(&mut self, times: u32) {
        self.calls.unfoldings = times;
    }

    /// Whether some call has only an abstract meaning.
    pub fn is_abstract(&self) -> bool {
        !self.calls.all.is_empty() || self.calls.unconfirmable
    }

    /// Gives each call in `model` its true result. Returns what the model had wrong, as true facts.
    pub fn replay(&mut self, model: &mut Model) -> Result<Vec<Term>, String> {
        let mut facts = Vec::new();
        for call in self.calls.all.clone() {
            let arguments: Vec<BigInt> =
                call.arguments.iter().map(|term| self.terms.evaluate(*term, model)).collect();
            let result = evaluate(&call.callee, &arguments)?;
            if result != self.terms.evaluate(call.result, model) {
                let mut same = Vec::new();
                for (term, value) in call.arguments.iter().zip(arguments) {
                    let value = self.terms.constant(value);
                    same.push(self.terms.eq(*term, value));
                }
                let (same, value) = (self.terms.all(same), self.terms.constant(result.clone()));
                let gives = self.terms.eq(call.result, value);
                facts.push(self.terms.implies(same, gives));
                model.set(call.result, result);
            }
        }
        Ok(facts)
    }

    pub(super) fn call(
        &mut self,
        function: &Arc<Function>,
        arguments: &[Expr],
        at: At,
    ) -> Encoded<Value> {
        let values = self.arguments(function, arguments, at)?;
        if function.decreases.is_some() {
            if self.functions.is_some_and(|known| !known.contains(function)) {
                return Err(Unsupported::MayNotEnd(function.name.clone()));
            }
            return self.recursive(function, values, None).map(Value::Finite);
        }
        self.under(function, values, &function.body)
    }

    pub(super) fn recurse(&mut self, ty: &Type, arguments: &[Expr], at: At) -> Encoded<Term> {
        let Some((function, measure)) = self.calls.inside.last().cloned() else {
            // Only a proof of termination gets here, and it may assume nothing about the result.
            self.calls.unconfirmable = true;
            return Ok(self.fresh("call", ty));
        };
        let values = self.arguments(&function, arguments, at)?;
        self.recursive(&function, values, measure)
    }

    fn arguments(
        &mut self,
        function: &Function,
        arguments: &[Expr],
        at: At,
    ) -> Encoded<Vec<Value>> {
        let mut values = Vec::new();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let value = self.value(argument, at)?;
            values.push(match &parameter.ty {
                Type::Int => value,
                ty => Value::Finite(self.convert(value, argument.ty(), ty)?),
            });
        }
        Ok(values)
    }

    fn under(&mut self, function: &Function, values: Vec<Value>, expr: &Expr) -> Encoded<Value> {
        let names = function.parameters.iter().map(|parameter| parameter.name.clone());
        self.with_bound(names.zip(values).collect(), |this| this.value(expr, At::frame(0)))
    }

    /// While the measure is a constant that falls, the call is simply written out.
    fn recursive(
        &mut self,
        function: &Arc<Function>,
        values: Vec<Value>,
        above: Option<BigInt>,
    ) -> Encoded<Term> {
        let measure = function.decreases.as_ref().expect("a recursive function has a measure");
        let measure = finite(&self.under(function, values.clone(), measure)?)?;
        let falls = |measure: &BigInt| {
            *measure >= BigInt::ZERO && above.as_ref().is_none_or(|above| measure < above)
        };
        let measure = self.terms.value(measure).cloned().filter(falls);
        let arguments = values.iter().map(finite).collect::<Encoded<Vec<_>>>()?;
        let constant = arguments.iter().all(|argument| self.terms.value(*argument).is_some());
        if measure.is_some() && !constant && self.calls.inside.len() < MAX_INLINED {
            let key = (function.clone(), arguments.clone());
            let result = match self.calls.results.get(&key) {
                Some(known) => *known,
                None => self.body(function, &arguments, measure)?,
            };
            self.calls.results.insert(key, result);
            if !self.calls.is_unfolding() && self.calls.written.len() < MAX_CALLS {
                let callee = Callee::Function(function.clone());
                self.calls.written.push(Call { callee, arguments, result, level: 0 });
            }
            return Ok(result);
        }
        // Two names may stand for one array, and the evaluator knows neither.
        let mut types = function.parameters.iter().map(|it| &it.ty).chain([function.body.ty()]);
        if types.any(|ty| self.is_named(ty)) {
            self.omit(Omitted::Little);
            return Err(Unsupported::LargeArray);
        }
        let range = function.body.ty().range().or_else(|| function.body.range().cloned());
        let range = range.ok_or(Unsupported::IllFormed)?;
        self.opaque(Callee::Function(function.clone()), arguments, range)
    }

    fn body(
        &mut self,
        function: &Arc<Function>,
        arguments: &[Term],
        measure: Option<BigInt>,
    ) -> Encoded<Term> {
        self.calls.inside.push((function.clone(), measure));
        let value = self.under(
            function,
            arguments.iter().copied().map(Value::Finite).collect(),
            &function.body,
        );
        self.calls.inside.pop();
        finite(&value?)
    }

    /// Of two numbers that are not negative.
    pub(super) fn gcd(&mut self, a: Term, b: Term) -> Encoded<Term> {
        let high = self.terms.range(a).high.clone().max(self.terms.range(b).high.clone());
        self.opaque(Callee::Gcd, vec![a.min(b), a.max(b)], Range::new(0, high))
    }

    fn opaque(&mut self, callee: Callee, arguments: Vec<Term>, range: Range) -> Encoded<Term> {
        let constants: Option<Vec<BigInt>> =
            arguments.iter().map(|term| self.terms.value(*term).cloned()).collect();
        if let Some(Ok(result)) = constants.map(|constants| evaluate(&callee, &constants)) {
            return Ok(self.terms.constant(result));
        }
        if let Some(call) =
            self.calls.all.iter().find(|call| call.arguments == arguments && call.callee == callee)
        {
            return Ok(call.result);
        }
        if self.calls.all.len() >= MAX_CALLS {
            return Err(Unsupported::TooManyCalls);
        }
        let result = self.terms.variable("call", range);
        self.calls.all.push(Call { callee, arguments, result, level: self.calls.level });
        Ok(result)
    }

    pub(super) fn call_facts(&mut self) -> Encoded<Vec<Term>> {
        let mut facts = Vec::new();
        let mut next = 0;
        while let Some(call) = self.calls.all.get(next).cloned() {
            let others = self.calls.all[..next].iter().chain(&self.calls.written);
            let alike = others.filter(|it| it.callee == call.callee);
            let earlier: Vec<Call> = alike.cloned().collect();
            facts.extend(earlier.iter().map(|earlier| self.congruence(earlier, &call)));
            next += 1;
            if call.level < self.calls.unfoldings {
                self.calls.level = call.level + 1;
                let value = match &call.callee {
                    Callee::Gcd => self.gcd_by_subtraction(&call, &mut facts)?,
                    Callee::Function(function) => self.body(function, &call.arguments, None)?,
                };
                facts.push(self.terms.eq(call.result, value));
            }
        }
        Ok(facts)
    }

    fn congruence(&mut self, a: &Call, b: &Call) -> Term {
        let mut pairwise = |others: Vec<Term>| {
            let equal: Vec<Term> =
                a.arguments.iter().zip(others).map(|(x, y)| self.terms.eq(*x, y)).collect();
            self.terms.all(equal)
        };
        let mut same = vec![pairwise(b.arguments.clone())];
        if a.callee == Callee::Gcd {
            same.push(pairwise(b.arguments.iter().rev().copied().collect()));
        }
        let (same, equal) = (self.terms.any(same), self.terms.eq(a.result, b.result));
        self.terms.implies(same, equal)
    }

    fn gcd_by_subtraction(&mut self, call: &Call, facts: &mut Vec<Term>) -> Encoded<Term> {
        let (a, b, zero) = (call.arguments[0], call.arguments[1], self.terms.constant(0));
        let positive = self.terms.lt(zero, call.result);
        for argument in [a, b] {
            let (counts, divisor) =
                (self.terms.lt(zero, argument), self.terms.le(call.result, argument));
            let bounded = self.terms.and(positive, divisor);
            facts.push(self.terms.implies(counts, bounded));
        }
        let mut reduced = |larger: Term, smaller: Term| {
            let width = self.terms.range(larger).width();
            let difference = self.apply(Operator::Sub, larger, smaller)?;
            let difference = self.terms.cut(difference, width, false);
            self.gcd(difference, smaller)
        };
        let (from_a, from_b) = (reduced(a, b)?, reduced(b, a)?);
        let cases =
            [(self.terms.eq(a, zero), b), (self.terms.eq(b, zero), a), (self.terms.eq(a, b), a)];
        let larger = self.terms.lt(b, a);
        let rest = self.terms.ite(larger, from_a, from_b);
        Ok(cases
            .into_iter()
            .rev()
            .fold(rest, |rest, (case, value)| self.terms.ite(case, value, rest)))
    }
}

fn evaluate(callee: &Callee, arguments: &[BigInt]) -> Result<BigInt, String> {
    match callee {
        Callee::Gcd => Ok(arguments[0].gcd(&arguments[1])),
        Callee::Function(function) => stepwise_logic::call(function, arguments),
    }
}

fn finite(value: &Value) -> Encoded<Term> {
    match value {
        Value::Finite(term) => Ok(*term),
        _ => Err(Unsupported::GrowsWithTime(None)),
    }
}
