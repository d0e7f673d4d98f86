//! Notation that is written out in plain expressions, and found again for printing.

use super::{Expr, Fault, Kind, Node};
use crate::{Type, Value};
use num_bigint::BigInt;
use std::sync::Arc;

impl Expr {
    /// The same expression, which prints as `label`. That is no part of its meaning or its digest,
    /// and goes when a part of it is replaced.
    pub fn labelled(&self, label: Option<&str>) -> Self {
        let node = Self::node(self.kind().clone()).expect("it was built before");
        let (range, qualified) = (self.0.range.clone(), self.0.qualified);
        Self(Arc::new(Node { range, qualified, label: label.map(Arc::from), ..node }))
    }

    /// In source notation.
    pub fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    /// Without the names of a module's `let`s, for use in another module.
    pub fn unlabelled(&self) -> Self {
        fn strip(expr: &Expr, done: &mut rustc_hash::FxHashMap<*const Node, Expr>) -> Expr {
            if let Some(done) = done.get(&Arc::as_ptr(&expr.0)) {
                return done.clone();
            }
            let (mut kind, mut changed) = (expr.kind().clone(), false);
            for (slot, _) in kind.slots() {
                let new = strip(slot, done);
                changed |= !Arc::ptr_eq(&new.0, &slot.0);
                *slot = new;
            }
            let is_table = matches!(kind, Kind::Number { .. } | Kind::Table(..));
            let is_kept = !changed && (is_table || expr.label().is_none());
            let new = if is_kept { expr.clone() } else { Expr::new(kind) };
            done.insert(Arc::as_ptr(&expr.0), new.clone());
            new
        }
        strip(self, &mut Default::default())
    }

    /// The constant array with these words, which have its element's type, and 0 elsewhere.
    pub fn table(ty: &Type, words: impl IntoIterator<Item = (u32, BigInt)>) -> Result<Self, Fault> {
        let words = words.into_iter().map(|(at, word)| (at, word.into()));
        let value = Value::array(ty, words, Value::default());
        Self::build(match value.packed(ty) {
            Some(value) => Kind::Number { value, ty: ty.clone(), radix: 10 },
            None => Kind::Table(ty.clone(), value),
        })
    }

    /// `X[count] operand` or `Y[count] operand`, where `count` lies from `low` to `high`.
    pub fn shifted(
        ahead: bool,
        (count, low, high): (Self, u32, u32),
        mut operand: Self,
    ) -> Result<Self, Fault> {
        let mut arms = Vec::new();
        for times in 0..high {
            arms.extend((times >= low).then(|| (vec![Self::number(times)], operand.clone())));
            operand = Self::build(match ahead {
                true => Kind::Next(operand),
                false => Kind::Previous { operand, first: None },
            })?;
        }
        if arms.is_empty() {
            return Ok(operand);
        }
        arms.push((vec![Self::number(high)], operand));
        Self::build(Kind::Match { subject: count, arms })
    }

    /// What [`Self::shifted`] was given, if this has its form for a count that varies.
    pub(crate) fn as_shifted(&self) -> Option<(bool, &Self, &Self)> {
        let Kind::Match { subject, arms } = self.kind() else { return None };
        let (range, last) = (subject.range()?, &arms.last()?.1);
        let (ahead, mut operand) = (matches!(last.kind(), Kind::Next(_)), last);
        let mut arms = arms.iter().rev();
        for times in (0..=u32::try_from(&range.high).ok()?).rev() {
            if range.contains(&times.into()) {
                let (patterns, value) = arms.next()?;
                (*patterns == [Self::number(times)] && value == operand).then_some(())?;
            }
            operand = match operand.kind() {
                _ if times == 0 => break,
                Kind::Next(inner) if ahead => inner,
                Kind::Previous { operand: inner, first: None } if !ahead => inner,
                _ => return None,
            };
        }
        let is_count = subject.is_pure() && !range.is_signed() && range.single().is_none();
        (is_count && arms.next().is_none()).then_some((ahead, subject, operand))
    }
}
