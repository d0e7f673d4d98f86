//! Searching and rewriting. Each walk visits a shared subexpression once.

use super::typing::fits;
use super::{Binary, Binder, Builtin, Digest, Expr, Fault, Holds, Kind, Unary, Variable};
use crate::{Signal, Type};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a parent needs of a child, beyond its value.
#[derive(Clone, Copy)]
pub(super) enum Needs {
    Value,
    Formula,
    /// The parent's meaning depends on the child's type, as that of `~a` does.
    Type,
}

impl Kind {
    pub(crate) fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Bool(_)
            | Self::Number { .. }
            | Self::Table(..)
            | Self::Constant { .. }
            | Self::Variant { .. }
            | Self::Signal(_)
            | Self::Variable(_)
            | Self::Time
            | Self::StartTime => Vec::new(),
            Self::Old(a)
            | Self::Init(a)
            | Self::Next(a)
            | Self::Unary(_, a)
            | Self::Cast(_, a)
            | Self::Repeat(_, a)
            | Self::Bind { body: a, .. } => vec![a],
            Self::Binary(_, a, b) | Self::Index(a, b) | Self::Slice { base: a, low: b, .. } => {
                vec![a, b]
            }
            Self::If(a, b, c) => vec![a, b, c],
            Self::All(parts)
            | Self::Any(parts)
            | Self::Concat(parts)
            | Self::Builtin(_, parts)
            | Self::Call(_, parts)
            | Self::Recurse(_, parts) => parts.iter().collect(),
            Self::Match { subject, arms } => {
                let arms = arms.iter().flat_map(|(patterns, value)| patterns.iter().chain([value]));
                [subject].into_iter().chain(arms).collect()
            }
            Self::Previous { operand, first } => [operand].into_iter().chain(first).collect(),
            Self::Temporal { left, operand, .. } => left.iter().chain([operand]).collect(),
        }
    }

    /// The children, in the order of `children`.
    pub(super) fn slots(&mut self) -> Vec<(&mut Expr, Needs)> {
        use Needs::{Formula, Type, Value};
        fn each(parts: &mut [Expr], needs: Needs) -> Vec<(&mut Expr, Needs)> {
            parts.iter_mut().map(|part| (part, needs)).collect()
        }
        match self {
            Self::Bool(_)
            | Self::Number { .. }
            | Self::Table(..)
            | Self::Constant { .. }
            | Self::Variant { .. }
            | Self::Signal(_)
            | Self::Variable(_)
            | Self::Time
            | Self::StartTime => Vec::new(),
            Self::Old(a)
            | Self::Init(a)
            | Self::Next(a)
            | Self::Unary(Unary::Negate, a)
            | Self::Cast(_, a)
            | Self::Bind { binder: Binder::Sum | Binder::Array, body: a, .. } => vec![(a, Value)],
            Self::Unary(Unary::Not, a) | Self::Bind { body: a, .. } => vec![(a, Formula)],
            Self::Unary(Unary::Invert, a) | Self::Repeat(_, a) => vec![(a, Type)],
            Self::Binary(Binary::Iff | Binary::Implies, a, b) => vec![(a, Formula), (b, Formula)],
            Self::Binary(_, a, b) => vec![(a, Value), (b, Value)],
            Self::Index(a, b) | Self::Slice { base: a, low: b, .. } => vec![(a, Type), (b, Value)],
            Self::If(a, b, c) => vec![(a, Formula), (b, Value), (c, Value)],
            Self::All(parts) | Self::Any(parts) => each(parts, Formula),
            Self::Concat(parts) | Self::Builtin(Builtin::Popcount, parts) => each(parts, Type),
            Self::Builtin(Builtin::Update, parts) => {
                parts.iter_mut().zip([Type, Value, Value]).collect()
            }
            Self::Builtin(_, parts) | Self::Call(_, parts) | Self::Recurse(_, parts) => {
                each(parts, Value)
            }
            Self::Match { subject, arms } => {
                let arms =
                    arms.iter_mut().flat_map(|(tests, value)| tests.iter_mut().chain([value]));
                [subject].into_iter().chain(arms).map(|part| (part, Value)).collect()
            }
            Self::Previous { operand, first } => {
                [operand].into_iter().chain(first).zip([Type, Value]).collect()
            }
            Self::Temporal { left, operand, .. } => {
                left.iter_mut().chain([operand]).map(|part| (part, Formula)).collect()
            }
        }
    }
}

impl Expr {
    /// In source order. The body of a called function is no child.
    pub fn children(&self) -> Vec<&Self> {
        self.kind().children()
    }

    /// Where the meaning depends on a child's width, a new child is cast to the old one's type.
    pub fn map_children(&self, mut map: impl FnMut(&Self) -> Self) -> Self {
        self.try_map_children(|child| Ok(map(child)))
            .unwrap_or_else(|fault| panic!("an ill-typed substitution: {fault}"))
    }

    pub fn try_map_children(
        &self,
        mut map: impl FnMut(&Self) -> Result<Self, Fault>,
    ) -> Result<Self, Fault> {
        let mut kind = self.kind().clone();
        let mut changed = false;
        for (slot, needs) in kind.slots() {
            let new = map(slot)?;
            changed |= new != *slot;
            *slot = match needs {
                Needs::Formula if !new.is_formula() && new.ty() == slot.ty() => {
                    new.converted(&Type::BIT)?
                }
                Needs::Value | Needs::Formula if !slot.ty().is_array() => new,
                _ => new.converted(slot.ty())?,
            };
        }
        if !changed {
            return Ok(self.clone());
        }
        if let Kind::Previous { operand, first: Some(first) } = &mut kind
            && !fits(first, operand.ty())
        {
            *first = first.clone().converted(operand.ty())?;
        }
        let new = Self::build(kind)?;
        if self.ty().is_array() { new.converted(self.ty()) } else { Ok(new) }
    }

    /// From the top down: where `replace` gives an expression, it takes that node's place whole.
    /// A binder around that place captures the free variables of the replacement.
    pub fn rewrite(&self, replace: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        self.rewrite_with(replace, &mut FxHashMap::default())
            .unwrap_or_else(|fault| panic!("an ill-typed substitution: {fault}"))
    }

    fn rewrite_with(
        &self,
        replace: &mut dyn FnMut(&Self) -> Option<Self>,
        done: &mut FxHashMap<Digest, Self>,
    ) -> Result<Self, Fault> {
        if let Some(result) = done.get(&self.digest()) {
            return Ok(result.clone());
        }
        let result = match replace(self) {
            Some(result) => result,
            None => self.try_map_children(|child| child.rewrite_with(replace, done))?.after(self),
        };
        done.insert(self.digest(), result.clone());
        Ok(result)
    }

    /// Replaces the free uses of `variable`.
    pub fn replace_variable(&self, variable: &Variable, new: &Self) -> Result<Self, Fault> {
        let mut replace = |expr: &Self| match expr.kind() {
            _ if !expr.free_variables().contains(variable) => Some(expr.clone()),
            Kind::Variable(_) => Some(new.clone()),
            _ => None,
        };
        self.rewrite_with(&mut replace, &mut FxHashMap::default())
    }

    /// With a value for each free variable, and a plain literal for each constant part. So
    /// `x[i + 1]` at 0 is `x[1]`.
    pub fn specialized(&self, value: impl Fn(&Variable) -> Option<BigInt>) -> Option<Self> {
        let closed = self.free_variables().iter().try_fold(self.clone(), |expr, variable| {
            expr.replace_variable(variable, &Self::literal(&variable.ty, &value(variable)?)).ok()
        })?;
        let mut folded = |part: &Self| match (part.single().filter(|_| part.is_pure())?, part.ty())
        {
            (value, Type::Int | Type::Vector { .. }) => Some(Self::number(value.clone())),
            (_, Type::Array { .. }) => None,
            (value, ty) => Some(Self::literal(ty, value)),
        };
        closed.rewrite_with(&mut folded, &mut FxHashMap::default()).ok()
    }

    /// The first subexpression, in source order and parents first, that passes `test`.
    pub fn find(&self, mut test: impl FnMut(&Self) -> bool) -> Option<Self> {
        let mut seen = FxHashSet::default();
        let mut stack = vec![self];
        while let Some(expr) = stack.pop() {
            if seen.insert(expr.digest()) {
                if test(expr) {
                    return Some(expr.clone());
                }
                stack.extend(expr.children().into_iter().rev());
            }
        }
        None
    }

    /// Whether it only picks and joins bits of its signals, with no gate between.
    pub fn is_wiring(&self) -> bool {
        self.first_gate().is_none()
    }

    pub fn first_gate(&self) -> Option<Self> {
        let is_logic = |expr: &Self| match expr.kind() {
            Kind::Signal(_) | Kind::Cast(..) | Kind::Concat(_) | Kind::Repeat(..) => false,
            Kind::Bind { binder: Binder::Bits | Binder::Array, .. } => false,
            Kind::Index(_, steers)
            | Kind::Slice { low: steers, .. }
            | Kind::Binary(Binary::Shl | Binary::Shr, _, steers)
            | Kind::If(steers, ..)
            | Kind::Match { subject: steers, .. } => steers.holds(Holds::SIGNAL),
            _ => expr.holds(Holds::SIGNAL),
        };
        self.find(is_logic)
    }

    /// Each once, in source order.
    pub fn signals(&self) -> Vec<Signal> {
        let mut signals = Vec::new();
        if self.holds(Holds::SIGNAL) {
            self.find(|expr| {
                if let Kind::Signal(signal) = expr.kind() {
                    signals.push(signal.clone());
                }
                false
            });
        }
        signals
    }

    /// Empty for `true`.
    pub fn conjuncts(&self) -> Vec<Self> {
        Self::flatten([self.clone()], true)
    }

    /// The leaves of the conjunctions, or of the disjunctions, whose unit is `unit`.
    pub(super) fn flatten(parts: impl IntoIterator<Item = Self>, unit: bool) -> Vec<Self> {
        let mut stack: Vec<Self> = parts.into_iter().collect();
        stack.reverse();
        let (mut leaves, mut opened) = (Vec::new(), FxHashSet::default());
        while let Some(expr) = stack.pop() {
            match (expr.kind(), unit) {
                (Kind::All(parts), true) | (Kind::Any(parts), false) => {
                    if opened.insert(expr.digest()) {
                        stack.extend(parts.iter().rev().cloned());
                    }
                }
                _ if expr.is_literal(unit.into()) => {}
                _ => leaves.push(expr),
            }
        }
        leaves
    }
}
