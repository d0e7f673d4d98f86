//! From a binder to its instances, and from elements to an array.

use super::{Binary, Binder, Expr, Fault, Kind, Variable};
use crate::{Type, value};
use num_bigint::BigInt;
use stepwise_number::Range;

impl Expr {
    /// The arm that an `if` or a `match` always takes, if there is one.
    pub fn chosen(&self) -> Option<&Self> {
        match self.kind() {
            Kind::If(test, a, b) => Some(if *test.single()? == BigInt::ZERO { b } else { a }),
            Kind::Match { subject, arms } => Some(value::arm(arms, subject.single()?)),
            _ => None,
        }
    }

    /// A binder's body, for this value of its variable.
    pub fn body_at(&self, value: BigInt) -> Option<Self> {
        let Kind::Bind { variable, body, .. } = self.kind() else { return None };
        body.replace_variable(variable, &Self::literal(&variable.ty, &value)).ok()
    }

    /// The value of `∀`, `∃`, `sum` or `bits`, from the body for each value.
    pub fn written_out(&self) -> Option<Self> {
        let Kind::Bind { binder, low, end, .. } = self.kind() else { return None };
        let values = std::iter::successors(Some(low.clone()), |it| Some(it + 1));
        let bodies = values.take_while(|it| it < end).map(|it| self.body_at(it));
        let bodies = bodies.collect::<Option<Vec<_>>>()?;
        match binder {
            Binder::Forall => Self::build(Kind::All(bodies)).ok(),
            Binder::Exists => Self::build(Kind::Any(bodies)).ok(),
            Binder::Sum => sum(&bodies),
            Binder::Bits => {
                let bits = bodies.into_iter().rev().map(|it| it.converted(&Type::BIT).ok());
                Self::build(Kind::Concat(bits.collect::<Option<_>>()?)).ok()
            }
            Binder::Array => None,
        }
    }

    /// `[a, b, c]`, as `array i in 0..3 • match i { 0 => a, 1 => b, _ => c }`.
    pub fn listed(elements: Vec<Self>) -> Result<Self, Fault> {
        let is_free = |name: &String| {
            elements.iter().flat_map(Self::free_variables).any(|it| *it.name == **name)
        };
        let name = (0..).map(|number| format!("index${number}")).find(|name| !is_free(name));
        let last = elements.len().saturating_sub(1);
        let (name, range) = (name.unwrap_or_default().into(), Some(Range::new(0, last)));
        let variable = Variable { name, ty: Type::Int, range };
        let arm = |(at, element)| (Vec::from_iter((at < last).then(|| Self::number(at))), element);
        let body = Self::build(Kind::Match {
            subject: Self::build(Kind::Variable(variable.clone()))?,
            arms: elements.into_iter().enumerate().map(arm).collect(),
        })?;
        let (low, end) = (BigInt::ZERO, (last + 1).into());
        Self::build(Kind::Bind { binder: Binder::Array, variable, low, end, body })
    }

    /// The elements, if this has the form that [`Self::listed`] gives.
    pub fn as_listed(&self) -> Option<Vec<&Self>> {
        let Kind::Bind { binder: Binder::Array, variable, end, body, .. } = self.kind() else {
            return None;
        };
        let Kind::Match { subject, arms } = body.kind() else { return None };
        let is_element = |(at, (patterns, value)): (usize, &(Vec<Self>, Self))| {
            let is_there = matches!(&patterns[..], [only] if only.single() == Some(&at.into()));
            (is_there || at + 1 == arms.len()) && !value.free_variables().contains(variable)
        };
        let is_listed = matches!(subject.kind(), Kind::Variable(it) if it == variable)
            && *end == arms.len().into()
            && arms.iter().enumerate().all(is_element);
        is_listed.then(|| arms.iter().map(|(_, value)| value).collect())
    }
}

/// Balanced, so that it is not deep.
fn sum(terms: &[Expr]) -> Option<Expr> {
    match terms {
        [] => Some(Expr::number(0)),
        [only] => Some(only.clone()),
        _ => {
            let (low, high) = terms.split_at(terms.len() / 2);
            Expr::build(Kind::Binary(Binary::Add, sum(low)?, sum(high)?)).ok()
        }
    }
}
