//! Recursion to a constant depth, as a circuit.
//!
//! Each step only puts a function's body for its call, a binder's instances for the binder, or the
//! one value or branch that the ranges allow. So the result has the value of the expression.

use super::{Binary, Binder, Builtin, Digest, Expr, Fault, Function, Holds, Kind, Variable};
use crate::{limits, value};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// An expression with no recursion, and the intermediate values that it reads.
pub struct Unrolled {
    /// Each reads only those before it. No two are the same, and no name can be written in a file.
    pub steps: Vec<(Variable, Expr)>,
    pub result: Expr,
}

/// Why no circuit stands for an expression.
#[derive(Debug, PartialEq, Eq)]
pub enum Unbuildable {
    Gcd,
    /// The measure of this function is no constant.
    Varies(String),
    /// The measure of this function does not fall, as far as the constants show.
    GoesOn(String),
    TooLarge,
}

impl From<Fault> for Unbuildable {
    fn from(_: Fault) -> Self {
        Self::TooLarge
    }
}

type Built = Result<Expr, Unbuildable>;

impl Expr {
    /// What keeps the calls in this from being a circuit, if anything does.
    pub fn unbuildable(&self) -> Option<Unbuildable> {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            match expr.kind() {
                _ if !expr.holds(Holds::UNBUILDABLE) || !seen.insert(expr.digest()) => {}
                Kind::Builtin(Builtin::Gcd, _) => return Some(Unbuildable::Gcd),
                Kind::Recurse(..) => return Some(Unbuildable::TooLarge),
                _ => match expr.unrolled() {
                    Some(Err(why)) => return Some(why),
                    Some(Ok(_)) => {}
                    None if matches!(expr.kind(), Kind::Bind { .. }) => {}
                    None => pending.extend(expr.children()),
                },
            }
        }
        None
    }

    /// `None` unless this is a call that leads to a recursion, or a binder that must be written
    /// out before its body is a circuit.
    pub fn unrolled(&self) -> Option<Result<Unrolled, Unbuildable>> {
        match self.kind() {
            Kind::Call(function, _) if function.body.holds(Holds::UNBUILDABLE) => {}
            Kind::Bind { body, .. } if body.unbuildable().is_some() => {}
            _ => return None,
        }
        let mut unroller = Unroller::default();
        let result = unroller.expr(self, &mut Frame::default());
        Some(result.map(|result| Unrolled { steps: unroller.steps, result }))
    }
}

#[derive(Default)]
struct Unroller {
    steps: Vec<(Variable, Expr)>,
    names: FxHashMap<Digest, Expr>,
    results: FxHashMap<(Arc<Function>, Vec<Expr>), Expr>,
    /// The calls and the instances of binders so far, and their cost.
    copies: u32,
    cost: u64,
    depth: u32,
}

/// One call.
#[derive(Default)]
struct Frame {
    /// A recursive function, with its measure here.
    function: Option<(Arc<Function>, BigInt)>,
    done: FxHashMap<Digest, Expr>,
}

impl Unroller {
    /// The result has the type of `expr`.
    fn expr(&mut self, expr: &Expr, frame: &mut Frame) -> Built {
        if expr.children().is_empty() && !expr.holds(Holds::UNBUILDABLE) {
            return Ok(expr.clone());
        } else if let Some(value) = expr.single() {
            return Ok(Expr::literal(expr.ty(), value));
        } else if let Some(done) = frame.done.get(&expr.digest()) {
            return Ok(done.clone());
        }
        let new =
            stepwise_base::stack::one_level(|| self.node(expr, frame))?.converted(expr.ty())?;
        frame.done.insert(expr.digest(), new.clone());
        Ok(new)
    }

    /// What a constant rules out is left alone, since that is where a recursion ends.
    fn node(&mut self, expr: &Expr, frame: &mut Frame) -> Built {
        match expr.kind() {
            Kind::If(condition, a, b) => {
                if let Some(known) = self.expr(condition, frame)?.single() {
                    return self.expr(if known.is_zero() { b } else { a }, frame);
                }
            }
            Kind::Match { subject, arms } => {
                if let Some(known) = self.expr(subject, frame)?.single() {
                    return self.expr(value::arm(arms, known), frame);
                }
            }
            Kind::Binary(Binary::Implies, premise, _)
                if self.expr(premise, frame)?.single().is_some_and(Zero::is_zero) =>
            {
                return Ok(Expr::bool(true));
            }
            Kind::All(parts) | Kind::Any(parts) => {
                let decisive = matches!(expr.kind(), Kind::Any(_));
                for part in parts {
                    if self.expr(part, frame)?.single().is_some_and(|it| it.is_zero() != decisive) {
                        return Ok(Expr::bool(decisive));
                    }
                }
            }
            Kind::Bind { binder, low, end, body, .. } if body.holds(Holds::UNBUILDABLE) => {
                let count = u32::try_from((end - low).max(BigInt::ZERO)).unwrap_or(u32::MAX);
                self.spend(count, body)?;
                if *binder != Binder::Array {
                    return self.expr(&expr.written_out().ok_or(Unbuildable::TooLarge)?, frame);
                }
                let element = |at: u32| -> Built {
                    let body = expr.body_at(at.into()).ok_or(Unbuildable::TooLarge)?;
                    Ok(self.expr(&body, frame)?.converted(expr.ty().element())?)
                };
                return Ok(Expr::listed((0..count).map(element).collect::<Result<_, _>>()?)?);
            }
            Kind::Call(function, arguments) if function.body.holds(Holds::UNBUILDABLE) => {
                return self.call(function, arguments, None, frame);
            }
            Kind::Recurse(_, arguments) => {
                let (function, measure) = frame.function.clone().ok_or(Unbuildable::TooLarge)?;
                return self.call(&function, arguments, Some(measure), frame);
            }
            _ => {}
        }
        let children: Result<Vec<Expr>, _> =
            expr.children().into_iter().map(|child| self.expr(child, frame)).collect();
        let mut children = children?.into_iter();
        let new = expr.try_map_children(|_| Ok(children.next().expect("one for each child")))?;
        match (new.kind(), new.single()) {
            (_, Some(value)) => Ok(Expr::literal(new.ty(), value)),
            (Kind::Builtin(Builtin::Gcd, _), None) => Err(Unbuildable::Gcd),
            _ => Ok(new),
        }
    }

    /// `above` is the measure of the caller, if that is the same function.
    fn call(
        &mut self,
        function: &Arc<Function>,
        arguments: &[Expr],
        above: Option<BigInt>,
        frame: &mut Frame,
    ) -> Built {
        let mut values = Vec::new();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let value = self.expr(argument, frame)?.converted(&parameter.ty)?;
            values.push(self.step(&format!("{}_{}", function.name, parameter.name), value));
        }
        let key = (function.clone(), values);
        if let Some(result) = self.results.get(&key) {
            return Ok(result.clone());
        }
        let (mut inner, mut name) = (Frame::default(), function.name.clone());
        if let Some(measure) = &function.decreases {
            let measure = substituted(measure, &function.parameters, &key.1)?.constant();
            let measure = measure.ok_or_else(|| Unbuildable::Varies(name.clone()))?;
            if above.is_some_and(|above| measure >= above || measure < BigInt::ZERO) {
                return Err(Unbuildable::GoesOn(name));
            }
            name = format!("{name}_{}", measure.magnitude());
            inner.function = Some((function.clone(), measure));
        }
        if self.depth > limits::UNROLLED_DEPTH {
            return Err(Unbuildable::TooLarge);
        }
        self.spend(1, &function.body)?;
        let body = substituted(&function.body, &function.parameters, &key.1)?;
        self.depth += 1;
        let result = self.expr(&body, &mut inner)?;
        self.depth -= 1;
        let result = self.step(&name, result);
        self.results.insert(key, result.clone());
        Ok(result)
    }

    fn spend(&mut self, copies: u32, body: &Expr) -> Result<(), Unbuildable> {
        self.copies = self.copies.saturating_add(copies);
        self.cost = self.cost.saturating_add(body.full_cost().saturating_mul(copies.into()));
        let fits = self.copies <= limits::UNROLLED_CALLS && self.cost <= limits::COST;
        if fits { Ok(()) } else { Err(Unbuildable::TooLarge) }
    }

    /// `value` as a leaf that no binder can capture.
    fn step(&mut self, name: &str, value: Expr) -> Expr {
        match (value.kind(), value.single()) {
            (Kind::Signal(_) | Kind::Number { .. } | Kind::Table(..), _) => return value,
            (_, Some(known)) => return Expr::literal(value.ty(), known),
            _ => {}
        }
        if let Some(known) = self.names.get(&value.digest()) {
            return known.clone();
        }
        let name = format!("{name} {}", self.steps.len()).into();
        let variable = Variable { name, ty: value.ty().clone(), range: value.range().cloned() };
        let leaf = Expr::new(Kind::Variable(variable.clone()));
        self.names.extend([value.digest(), leaf.digest()].map(|it| (it, leaf.clone())));
        self.steps.push((variable, value));
        leaf
    }
}

/// No value holds one of the variables, so one can be replaced after the other.
fn substituted(body: &Expr, variables: &[Variable], values: &[Expr]) -> Built {
    let mut pairs = variables.iter().zip(values);
    Ok(pairs.try_fold(body.clone(), |body, (it, value)| body.replace_variable(it, value))?)
}
