//! What each node remembers of everything below it, so that asking needs no walk.

use super::{Binder, Builtin, Expr, Kind, Temporal, Variable, looks_ahead};
use crate::{Role, Type, limits};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use stepwise_number::Range;

/// A set of the things that an expression may hold.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Holds(u16);

impl Holds {
    pub const SIGNAL: Self = Self(1);
    pub const LOCAL: Self = Self(1 << 1);
    pub const TIME: Self = Self(1 << 2);
    /// `old` or `t₀`
    pub const START: Self = Self(1 << 3);
    pub const INIT: Self = Self(1 << 4);
    /// `X`, `G`, `F` or `U`
    pub const FUTURE: Self = Self(1 << 5);
    /// `Y`, `H`, `O` or `S`
    pub const PAST: Self = Self(1 << 6);
    /// `gcd` or a recursive function, also through calls.
    pub const UNBUILDABLE: Self = Self(1 << 7);
    /// A `Recurse` of the enclosing function.
    pub const RECURSE: Self = Self(1 << 8);
    /// A ghost or a fixed unknown.
    const GHOST: Self = Self(1 << 9);
    /// A local or a fixed unknown.
    const TIMELESS: Self = Self(1 << 10);

    /// A signal that is a deep array.
    pub const DEEP: Self = Self(1 << 11);

    const TIMED: Self = Self::TIME.or(Self::START).or(Self::INIT).or(Self::FUTURE).or(Self::PAST);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Default)]
pub(super) struct Facts {
    holds: Holds,
    depth: u32,
    least_cost: u64,
    cost: u64,
    full_cost: u64,
    free: Vec<Variable>,
    /// The latest frame read, counted from this one.
    reach: Option<i64>,
    /// The latest frame read under `old`, counted from t₀.
    reach_from_start: Option<i64>,
}

impl Facts {
    pub(super) fn of(kind: &Kind) -> Self {
        let mut facts = Self::default();
        for child in kind.children() {
            facts.include(&child.0.facts);
        }
        facts.holds = facts.holds.or(own(kind));
        if matches!(kind, Kind::Signal(signal) if signal.ty().is_deep()) {
            facts.holds = facts.holds.or(Holds::DEEP);
        }
        match kind {
            Kind::Signal(signal)
                if matches!(signal.role(), Role::Local | Role::Fixed | Role::Any) => {}
            Kind::Signal(_) | Kind::Time => facts.reach = Some(0),
            Kind::Variable(variable) => facts.free.push(variable.clone()),
            Kind::Old(_) => facts.reach_from_start = facts.reach_from_start.max(facts.reach.take()),
            Kind::Init(_) => facts.reach = None,
            Kind::Next(operand) => facts.reach = shifted(operand, 1),
            Kind::Previous { operand, first } => {
                facts.reach =
                    shifted(operand, -1).max(first.as_ref().and_then(|it| shifted(it, 0)));
            }
            Kind::Temporal { operator, bounds, left, operand } => {
                facts.reach = temporal_reach(*operator, *bounds, left.as_ref(), operand);
                let frames = bounds.map_or(1, |(low, high)| {
                    u64::from(if left.is_some() { high } else { high - low }) + 1
                });
                facts.least_cost = facts.least_cost.saturating_mul(frames);
                facts.cost = facts.cost.saturating_mul(frames);
                facts.full_cost = facts.full_cost.saturating_mul(frames);
            }
            Kind::Bind { binder, variable, low, end, body } => {
                facts.free.retain(|free| free.name != variable.name);
                let count = (end - low).max(BigInt::zero()).to_u64().unwrap_or(u64::MAX);
                let quantifies = matches!(binder, Binder::Forall | Binder::Exists);
                let symbolic = quantifies
                    && matches!(variable.ty, Type::Vector { .. } | Type::Struct(_))
                    && count > limits::EXPANDED_VALUES;
                // Such an array is never written out. Its elements may have no width of their own.
                let is_large = *binder == Binder::Array
                    && count.saturating_mul(body.ty().size().unwrap_or(1)) > Range::MAX_BITS.into();
                if !quantifies && !is_large {
                    facts.least_cost = facts.least_cost.saturating_mul(count.max(1));
                }
                facts.cost = facts.cost.saturating_mul(if symbolic { 1 } else { count.max(1) });
                facts.full_cost = facts.full_cost.saturating_mul(count.max(1));
            }
            Kind::Call(function, _) => {
                facts.depth = facts.depth.max(function.body.depth());
                facts.least_cost = facts.least_cost.saturating_add(function.body.least_cost());
                facts.cost = facts.cost.saturating_add(function.body.cost());
                facts.full_cost = facts.full_cost.saturating_add(function.body.full_cost());
            }
            _ => {}
        }
        facts.depth = facts.depth.saturating_add(1);
        facts.least_cost = facts.least_cost.saturating_add(1);
        facts.cost = facts.cost.saturating_add(1);
        facts.full_cost = facts.full_cost.saturating_add(1);
        facts
    }

    fn include(&mut self, child: &Self) {
        self.holds = self.holds.or(child.holds);
        self.depth = self.depth.max(child.depth);
        self.least_cost = self.least_cost.saturating_add(child.least_cost);
        self.cost = self.cost.saturating_add(child.cost);
        self.full_cost = self.full_cost.saturating_add(child.full_cost);
        self.reach = self.reach.max(child.reach);
        self.reach_from_start = self.reach_from_start.max(child.reach_from_start);
        for variable in &child.free {
            if !self.free.contains(variable) {
                self.free.push(variable.clone());
            }
        }
    }
}

fn own(kind: &Kind) -> Holds {
    match kind {
        Kind::Signal(signal) => Holds::SIGNAL.or(match signal.role() {
            Role::Local => Holds::LOCAL.or(Holds::TIMELESS),
            Role::Fixed => Holds::GHOST.or(Holds::TIMELESS),
            Role::Ghost | Role::Any | Role::Timing => Holds::GHOST,
            Role::Input | Role::Output | Role::Var => Holds::default(),
        }),
        Kind::Time => Holds::TIME,
        Kind::StartTime | Kind::Old(_) => Holds::START,
        Kind::Init(_) => Holds::INIT,
        Kind::Next(_) => Holds::FUTURE,
        Kind::Temporal { operator, .. } if looks_ahead(*operator) => Holds::FUTURE,
        Kind::Previous { .. } | Kind::Temporal { .. } => Holds::PAST,
        Kind::Builtin(Builtin::Gcd, _) => Holds::UNBUILDABLE,
        Kind::Recurse(..) => Holds::UNBUILDABLE.or(Holds::RECURSE),
        Kind::Call(function, _) if function.body.holds(Holds::UNBUILDABLE) => Holds::UNBUILDABLE,
        _ => Holds::default(),
    }
}

fn shifted(expr: &Expr, frames: i64) -> Option<i64> {
    Some(expr.0.facts.reach? + frames)
}

fn temporal_reach(
    operator: Temporal,
    bounds: Option<(u32, u32)>,
    left: Option<&Expr>,
    operand: &Expr,
) -> Option<i64> {
    let (low, high) = bounds.unwrap_or((0, u32::MAX));
    let (low, high) = (i64::from(low), i64::from(high));
    let (of_operand, of_left) = if looks_ahead(operator) { (high, high - 1) } else { (-low, 0) };
    let left = left.filter(|_| high > 0).and_then(|left| shifted(left, of_left));
    shifted(operand, of_operand).max(left)
}

impl Expr {
    /// Whether no variable is free.
    pub fn is_closed(&self) -> bool {
        self.free_variables().is_empty()
    }

    /// Whether this holds `T`, `t₀`, `old`, `init` or a temporal operator.
    pub fn is_timed(&self) -> bool {
        self.holds(Holds::TIMED)
    }

    /// Whether hardware can compute this from the present values of its signals.
    pub fn is_code(&self) -> bool {
        !self.holds(Holds::TIMED.or(Holds::GHOST)) && self.unbuildable().is_none()
    }

    /// Whether this holds `old`, `t₀`, a local or a fixed unknown.
    pub fn speaks_of_a_body(&self) -> bool {
        self.holds(Holds::START.or(Holds::TIMELESS))
    }

    /// The longest path to a leaf, through the bodies of functions too.
    pub fn depth(&self) -> u32 {
        self.0.facts.depth
    }

    /// The size as a tree, once binders, calls and bounded temporal operators are expanded.
    pub fn cost(&self) -> u64 {
        self.0.facts.cost
    }

    /// Like `cost`, with the body of each quantifier counted once, as in a proof by a witness.
    pub fn least_cost(&self) -> u64 {
        self.0.facts.least_cost
    }

    /// Like `cost`, with every quantifier expanded too, as it must be in hardware.
    pub fn full_cost(&self) -> u64 {
        self.0.facts.full_cost
    }

    /// How many frames ahead lies the last one in which a signal or `T` is read.
    pub fn lookahead(&self) -> u32 {
        let Facts { reach, reach_from_start, .. } = self.0.facts;
        reach.max(reach_from_start).unwrap_or(0).clamp(0, u32::MAX.into()) as u32
    }

    /// The variables that no binder inside this binds.
    pub fn free_variables(&self) -> &[Variable] {
        &self.0.facts.free
    }

    /// Whether this holds any of `things`.
    pub fn holds(&self, things: Holds) -> bool {
        self.0.facts.holds.0 & things.0 != 0
    }

    /// Whether the value depends on variables alone.
    pub(crate) fn is_pure(&self) -> bool {
        !self.holds(Holds::TIMED.or(Holds::SIGNAL))
    }
}
