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

    /// An array of these closed values.
    pub fn listed(elements: Vec<Self>) -> Result<Self, Fault> {
        let (low, end) = (BigInt::ZERO, BigInt::from(elements.len()));
        let range = Some(Range::new(0, elements.len().max(1) - 1));
        let variable = Variable { name: "index".into(), ty: Type::Int, range };
        let subject = Self::build(Kind::Variable(variable.clone()))?;
        let arms = elements.into_iter().zip(0..).map(|(it, at)| (vec![Self::number(at)], it));
        let body = Self::build(Kind::Match { subject, arms: arms.collect() })?;
        Self::build(Kind::Bind { binder: Binder::Array, variable, low, end, body })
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
