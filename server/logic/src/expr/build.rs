//! Constructors. Every expression comes from `build`, which types it, bounds it and hashes it.

use super::bounds::bounds_of;
use super::facts::Facts;
use super::typing::{admits, type_of};
use super::{Binary, Digest, Expr, Fault, Function, Kind, Node, Unary, Variable};
use crate::{Enum, Signal, Type, evaluate};
use num_bigint::BigInt;
use std::sync::{Arc, LazyLock};
use stepwise_number::Range;

impl Expr {
    /// Simplifies nothing.
    pub fn try_new(kind: Kind) -> Result<Self, String> {
        Self::build(kind).map_err(|fault| fault.to_string())
    }

    /// Panics unless `kind` is well typed.
    pub fn new(kind: Kind) -> Self {
        Self::build(kind).unwrap_or_else(|fault| panic!("an ill-typed expression: {fault}"))
    }

    pub fn build(kind: Kind) -> Result<Self, Fault> {
        let mut node = Self::node(match kind {
            Kind::Call(function, arguments) => Kind::Call(widen(function, &arguments)?, arguments),
            other => other,
        })?;
        if node.is_foldable() {
            let expr = Self(Arc::new(node));
            let value = evaluate::fold(&expr);
            node = Arc::into_inner(expr.0).expect("the evaluator keeps no expression");
            node.range = value.map(Range::exactly).or(node.range);
        }
        Ok(Self(Arc::new(node)))
    }

    pub(super) fn node(kind: Kind) -> Result<Node, Fault> {
        let ty = type_of(&kind)?;
        let bounds = bounds_of(&kind, &ty)?;
        let range = bounds.range();
        let half_range = range.is_none().then(|| Box::new(bounds));
        let (digest, facts) = (digest(&kind), Facts::of(&kind));
        Ok(Node { kind, ty, range, half_range, digest, facts, qualified: false, label: None })
    }

    /// A `qualified` variant prints as `State.Idle`.
    pub fn variant(enumeration: &Arc<Enum>, code: u32, qualified: bool) -> Self {
        let node = Self::node(Kind::Variant { enumeration: enumeration.clone(), code });
        Self(Arc::new(Node { qualified, ..node.expect("the enum has this variant") }))
    }

    /// All of `signal`. It prints as its name, also if it is kept as its fields.
    pub fn whole(signal: &Signal) -> Self {
        let (Type::Struct(it), fields @ [_, ..]) = (signal.ty(), &signal.fields()[..]) else {
            return Self::signal(signal);
        };
        let built = Self::construct(it, fields.iter().map(Self::whole).collect());
        let node = built.and_then(|built| Self::node(built.kind().clone()));
        Self(Arc::new(Node { qualified: true, ..node.expect("the fields have their types") }))
    }

    pub fn bool(value: bool) -> Self {
        static BOTH: LazyLock<[Expr; 2]> =
            LazyLock::new(|| [false, true].map(|value| Expr::new(Kind::Bool(value))));
        BOTH[usize::from(value)].clone()
    }

    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::new(Kind::Number { value: value.into(), ty: Type::Int, radix: 10 })
    }

    /// The low bits of `value` as a constant of type `ty`.
    pub fn literal(ty: &Type, value: &BigInt) -> Self {
        Self::new(Kind::Number { value: ty.cut(value), ty: ty.clone(), radix: 10 })
    }

    pub fn signal(signal: &Signal) -> Self {
        Self::new(Kind::Signal(signal.clone()))
    }

    pub fn time() -> Self {
        Self::new(Kind::Time)
    }

    pub fn binary(operator: Binary, left: Self, right: Self) -> Self {
        Self::new(Kind::Binary(operator, left, right))
    }

    #[expect(clippy::should_implement_trait, reason = "`!` would hide which negation is meant")]
    pub fn not(operand: Self) -> Self {
        Self::new(Kind::Unary(Unary::Not, operand))
    }

    /// A flat conjunction, without `true`.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true)
    }

    /// A flat disjunction, without `false`.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false)
    }

    fn junction(parts: impl IntoIterator<Item = Self>, unit: bool) -> Self {
        let mut parts = Self::flatten(parts, unit);
        match parts.len() {
            0 => Self::bool(unit),
            1 => parts.remove(0),
            _ => Self::new(if unit { Kind::All(parts) } else { Kind::Any(parts) }),
        }
    }

    pub fn old(operand: Self) -> Self {
        Self::new(Kind::Old(operand))
    }

    pub fn next(operand: Self) -> Self {
        Self::new(Kind::Next(operand))
    }

    pub fn previous(operand: Self) -> Self {
        Self::new(Kind::Previous { operand, first: None })
    }

    /// The operand itself if it is of that type already.
    pub fn cast(ty: &Type, operand: Self) -> Self {
        operand.converted(ty).unwrap_or_else(|fault| panic!("an ill-typed cast: {fault}"))
    }

    pub fn converted(self, ty: &Type) -> Result<Self, Fault> {
        match ty {
            _ if self.ty() == ty => Ok(self),
            // No cast leads to `int`, but all arithmetic does.
            Type::Int => Self::build(Kind::Binary(Binary::Add, self, Self::number(0))),
            _ => Self::build(Kind::Cast(ty.clone(), self)),
        }
    }
}

impl Node {
    /// Whether the evaluator can find the one value that intervals alone did not.
    fn is_foldable(&self) -> bool {
        if self.range.as_ref().is_some_and(|range| range.single().is_some()) {
            return false;
        }
        match &self.kind {
            Kind::Bind { variable, body, .. } => {
                let known = |free: &Variable| {
                    free == variable || free.range.as_ref().is_some_and(|it| it.single().is_some())
                };
                body.is_pure() && body.free_variables().iter().all(known)
            }
            Kind::Index(base, index) if matches!(base.kind(), Kind::Table(..)) => {
                index.single().is_some()
            }
            Kind::Cast(..)
            | Kind::Index(..)
            | Kind::Slice { .. }
            | Kind::Concat(_)
            | Kind::Repeat(..)
            | Kind::Builtin(..)
            | Kind::Call(..) => self.kind.children().iter().all(|child| child.single().is_some()),
            _ => false,
        }
    }
}

/// Types `function` again if an argument has left the range of its `int` parameter.
fn widen(function: Arc<Function>, arguments: &[Expr]) -> Result<Arc<Function>, Fault> {
    let mut parameters = function.parameters.clone();
    for (parameter, argument) in parameters.iter_mut().zip(arguments) {
        // A constant may have gone into a width or a bound, where no substitution finds it.
        let constant = parameter.range.as_ref().is_some_and(|range| range.single().is_some());
        if parameter.ty == Type::Int && !constant && !admits(parameter, argument) {
            parameter.range = argument.range().cloned();
        }
    }
    if parameters == function.parameters {
        return Ok(function);
    }
    let mut body = function.body.clone();
    for (old, new) in function.parameters.iter().zip(&parameters).filter(|(old, new)| old != new) {
        body = body.replace_variable(old, &Expr::build(Kind::Variable(new.clone()))?)?;
    }
    let (name, decreases) = (function.name.clone(), function.decreases.clone());
    Ok(Arc::new(Function { name, parameters, body, decreases }))
}

fn digest(kind: &Kind) -> Digest {
    let key = stepwise_base::key_of(kind);
    Digest(u128::from_le_bytes(std::array::from_fn(|index| key[index])))
}
