//! Notation that is written out in plain expressions, and found again for printing.

use super::{Digest, Expr, Fault, Holds, Kind, Node};
use crate::{Type, Value};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Expr {
    /// The same expression, which prints as `label`. That is no part of its meaning or its digest,
    /// and goes when a part of it is replaced.
    pub fn labelled(&self, label: Option<&str>) -> Self {
        let node = Self::node(self.kind().clone()).expect("it was built before");
        let (range, qualified) = (self.0.range.clone(), self.0.qualified);
        Self(Arc::new(Node { range, qualified, label: label.map(Arc::from), ..node }))
    }

    /// This rewriting of `before`. If it only reads each signal of a `let` at t₀, it prints as `name₀`.
    pub(super) fn after(self, before: &Self) -> Self {
        fn at_start(expr: &Expr, done: &mut FxHashMap<Digest, Expr>) -> Expr {
            if let Some(done) = done.get(&expr.digest()) {
                return done.clone();
            }
            let new = match expr.kind() {
                Kind::Signal(_) => Expr::old(expr.clone()),
                _ => expr.map_children(|child| at_start(child, done)),
            };
            done.insert(expr.digest(), new.clone());
            new
        }
        let name = before.label().filter(|it| *it != "t" && self.holds(Holds::START));
        match name
            .filter(|_| !before.is_timed() && self == at_start(before, &mut FxHashMap::default()))
        {
            Some(name) => self.labelled(Some(&format!("{name}₀"))),
            None => self,
        }
    }

    /// In source notation.
    pub fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    /// The type in which a waveform shows it; `None` if it grows with `T`.
    pub fn shown_type(&self) -> Option<Type> {
        if *self.ty() == Type::Int {
            self.range().map(Type::holding)
        } else {
            Some(self.ty().clone())
        }
    }

    /// Without the names of a module's `let`s, for use in another module.
    pub fn unlabelled(&self) -> Self {
        fn strip(expr: &Expr, done: &mut FxHashMap<*const Node, Expr>) -> Expr {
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
    /// Each `Y` starts from `first`, if that is given.
    pub fn shifted(
        ahead: bool,
        (count, low, high): (Self, u32, u32),
        mut operand: Self,
        first: Option<Self>,
    ) -> Result<Self, Fault> {
        let mut arms = Vec::new();
        for times in 0..high {
            arms.extend((times >= low).then(|| (vec![Self::number(times)], operand.clone())));
            operand = Self::build(match ahead {
                true => Kind::Next(operand),
                false => Kind::Previous { operand, first: first.clone() },
            })?;
        }
        if arms.is_empty() {
            return Ok(operand);
        }
        arms.push((vec![Self::number(high)], operand));
        Self::build(Kind::Match { subject: count, arms })
    }

    /// What [`Self::shifted`] was given, if this has its form for a count that varies.
    pub(crate) fn as_shifted(&self) -> Option<(bool, &Self, &Self, Option<&Self>)> {
        let Kind::Match { subject, arms } = self.kind() else { return None };
        let (range, last) = (subject.range()?, &arms.last()?.1);
        let (ahead, mut operand) = (matches!(last.kind(), Kind::Next(_)), last);
        let first =
            if let Kind::Previous { first, .. } = last.kind() { first.as_ref() } else { None };
        let mut arms = arms.iter().rev();
        for times in (0..=u32::try_from(&range.high).ok()?).rev() {
            if range.contains(&times.into()) {
                let (patterns, value) = arms.next()?;
                (*patterns == [Self::number(times)] && value == operand).then_some(())?;
            }
            operand = match operand.kind() {
                _ if times == 0 => break,
                Kind::Next(inner) if ahead => inner,
                Kind::Previous { operand: inner, first: own }
                    if !ahead && own.as_ref() == first =>
                {
                    inner
                }
                _ => return None,
            };
        }
        let is_count = subject.is_pure() && !range.is_signed() && range.single().is_none();
        (is_count && arms.next().is_none()).then_some((ahead, subject, operand, first))
    }
}
