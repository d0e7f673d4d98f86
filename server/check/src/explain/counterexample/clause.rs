//! The narrowest part of a clause that fails, and the value that it expects.

use super::replay::{At, Cause, Read, Replay, Source, Value};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Binder, Expr, Holds, Kind, Role, Temporal, Type, Unary, Variable};

/// A way into a formula. Operators that only move in time take none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    /// Of `∧`, `∨` or `¬`.
    Part(usize),
    Conclusion,
    /// Of an `if` or a `match`.
    Arm(usize),
    /// Of a quantifier, or of a temporal operator with a window.
    Body,
    /// Into a function, which is written elsewhere.
    Call,
}

pub(super) struct Narrowed {
    pub part: Expr,
    pub at: At,
    /// The truth that `part` should have.
    pub wanted: bool,
    pub turns: Vec<Turn>,
    /// The function whose body it is part of.
    pub within: Option<String>,
    pub bindings: Vec<(Variable, BigInt)>,
    /// Why `part` has the other truth, and why that matters.
    pub cause: Cause,
    pub premises: Cause,
    pub mismatch: Option<Mismatch>,
    /// Where there is no mismatch, the operands.
    pub sides: Vec<(Expr, Value)>,
}

/// One value is expected of a signal, or of a part of one.
pub(super) struct Mismatch {
    /// With an index for each of its dimensions.
    pub subject: Expr,
    pub read: Read,
    /// Whether the subject is all of what was read, not some of its bits.
    pub is_whole: bool,
    /// Where its bits start in that.
    pub low: u32,
    pub ty: Type,
    pub actual: BigInt,
    pub expected: BigInt,
}

impl Replay<'_> {
    /// `None` unless `clause` is false.
    pub fn narrow(&mut self, clause: &Expr, mut at: At) -> Option<Narrowed> {
        (!self.value(clause, at)?.holds()).then_some(())?;
        let (mut part, mut wanted) = (clause, true);
        let (mut turns, mut bindings, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        // A `¬` stays with its operand, unless something within that is to blame.
        let (mut negated, mut within) = (None, None);
        loop {
            let before = (part, at, wanted, turns.len());
            let turn;
            (part, turn) = match (part.kind(), wanted) {
                (Kind::Unary(Unary::Not, operand), _) => {
                    wanted = !wanted;
                    negated.get_or_insert(before);
                    turns.push(Turn::Part(0));
                    part = operand;
                    continue;
                }
                (Kind::All(parts), true) | (Kind::Any(parts), false) => {
                    let fails = |it| self.value(it, at).is_some_and(|it| it.holds() != wanted);
                    let place = parts.iter().position(fails)?;
                    (&parts[place], Turn::Part(place))
                }
                (Kind::Binary(Binary::Implies, premise, conclusion), true) => {
                    premises.push(self.value(premise, at)?.cause);
                    (conclusion, Turn::Conclusion)
                }
                (Kind::If(..) | Kind::Match { .. }, _) => {
                    let (place, arm, why) = self.branch(part, at)?;
                    premises.push(why);
                    (arm, Turn::Arm(place))
                }
                (Kind::Bind { binder: Binder::Forall, variable, body, .. }, true)
                | (Kind::Bind { binder: Binder::Exists, variable, body, .. }, false) => {
                    let value = self.instance(part, at)?.0?;
                    at = self.bind(at, &variable.name, &value);
                    bindings.push((variable.clone(), value));
                    (body, Turn::Body)
                }
                (Kind::Temporal { operator, left: None, operand, .. }, _)
                    if wanted == matches!(operator, Temporal::Always | Temporal::Historically) =>
                {
                    let Some(there) = self.temporal(part, at)?.1 else { break };
                    at = there;
                    if in_time(part).is_some() {
                        part = operand;
                        continue;
                    }
                    (operand, Turn::Body)
                }
                (Kind::Call(function, arguments), _)
                    if function.body.is_formula() && !function.body.holds(Holds::RECURSE) =>
                {
                    at = self.enter(function, arguments, at)?.0;
                    within = Some(function.name.clone());
                    (&function.body, Turn::Call)
                }
                (Kind::Cast(_, operand), _) if operand.is_formula() && within.is_some() => {
                    (operand, Turn::Call)
                }
                (Kind::Old(_) | Kind::Next(_) | Kind::Previous { .. }, _) if !is_place(part) => {
                    let (operand, by) = in_time(part)?;
                    at = by.map_or(at.old(), |by| at.shifted(by));
                    if !self.witness.exists(at.frame) {
                        at = before.1;
                        break;
                    }
                    part = operand;
                    continue;
                }
                _ => break,
            };
            turns.push(turn);
            negated = None;
        }
        let cause = self.value(part, at)?.cause;
        let mismatch = self.mismatch(part, at, wanted);
        let sides = if mismatch.is_none() { self.sides(part, at) } else { Vec::new() };
        if let Some((outer, outer_at, outer_wanted, length)) = negated {
            (part, at, wanted) = (outer, outer_at, outer_wanted);
            turns.truncate(length);
        }
        let (part, premises) = (part.clone(), self.join(premises));
        Some(Narrowed {
            part,
            at,
            wanted,
            turns,
            within,
            bindings,
            cause,
            premises,
            mismatch,
            sides,
        })
    }

    fn mismatch(&mut self, part: &Expr, at: At, wanted: bool) -> Option<Mismatch> {
        let truth = Expr::bool(wanted);
        let (a, b) = match (part.kind(), wanted) {
            (Kind::Binary(Binary::Eq | Binary::Iff, a, b), true)
            | (Kind::Binary(Binary::Ne, a, b), false) => (a, b),
            _ if is_place(part) => (part, &truth),
            _ => return None,
        };
        if let Some(found) = self.in_parts(a, b, at).or_else(|| self.in_parts(b, a, at)) {
            return Some(found);
        }
        let path = match a.ty().is_array() {
            true => self.difference(a, b, at, Vec::new())??.0,
            false => Vec::new(),
        };
        let (left, right) = (self.element(a, at, &path)?, self.element(b, at, &path)?);
        let both = [(a, &left, &right), (b, &right, &left)].into_iter().filter(|it| is_place(it.0));
        let both = both.filter_map(|(side, actual, expected)| {
            let index = |base, at: &BigInt| Expr::new(Kind::Index(base, Expr::number(at.clone())));
            let (subject, read) =
                (path.iter().fold(side.clone(), index), self.read_of(actual.cause)?);
            Some(Mismatch {
                is_whole: subject.ty() == read.cell.ty(),
                low: self.lowest_bit(side, at).unwrap_or(0),
                ty: subject.ty().clone(),
                subject,
                read,
                actual: actual.number.clone(),
                expected: expected.number.clone(),
            })
        });
        // The side that the design answers for.
        let best = Vec::from_iter(both).into_iter().min_by_key(|it| self.innocence(&it.read))?;
        let other = if best.actual == left.number { right.cause } else { left.cause };
        let others = self.reads(other, false, &mut Default::default());
        let is_given = matches!(best.read.cell.signal.role(), Role::Input | Role::Ghost);
        let has_better = others.iter().any(|it| self.innocence(it) < self.innocence(&best.read));
        (!(is_given && has_better)).then_some(best)
    }

    /// Where `joined` is `{a, b}`, the lowest of its signals that differs from its bits of `other`.
    fn in_parts(&mut self, joined: &Expr, other: &Expr, at: At) -> Option<Mismatch> {
        let Kind::Concat(parts) = joined.kind() else { return None };
        let mut rest = self.value(other, at)?.number;
        for part in parts.iter().rev() {
            let expected = Expr::literal(part.ty(), &rest);
            if Some(&self.value(part, at)?.number) != expected.single() {
                let found =
                    self.mismatch(&Expr::binary(Binary::Eq, part.clone(), expected), at, true);
                return found.filter(|it| matches!(it.read.source, Source::Code(_)));
            }
            rest >>= part.ty().width()?;
        }
        None
    }

    fn lowest_bit(&mut self, place: &Expr, at: At) -> Option<u32> {
        match (place.kind(), in_time(place)) {
            (_, Some((operand, by))) => {
                self.lowest_bit(operand, by.map_or(at.old(), |by| at.shifted(by)))
            }
            (Kind::Index(base, low) | Kind::Slice { base, low, .. }, _)
                if !base.ty().is_array() =>
            {
                let low = u16::try_from(self.value(low, at)?.number).ok()?;
                Some(self.lowest_bit(base, at)? + u32::from(low))
            }
            _ => Some(0),
        }
    }

    /// The least for what the code at hand assigned, and the most for inputs.
    pub fn innocence(&self, read: &Read) -> (u8, i64) {
        let kind = match (read.source, read.cell.signal.role()) {
            _ if self.is_written(read) => 0,
            (Source::Code(_), _) => 1,
            (_, Role::Input) => 4,
            (_, Role::Ghost | Role::Any | Role::Fixed) => 3,
            _ => 2,
        };
        (kind, -read.cell.frame)
    }

    fn sides(&mut self, part: &Expr, at: At) -> Vec<(Expr, Value)> {
        let Kind::Binary(_, a, b) = part.kind() else { return Vec::new() };
        let sides = [a, b].into_iter().filter(|it| !it.ty().is_array());
        let sides =
            sides.filter(|it| !matches!(it.kind(), Kind::Number { .. } | Kind::Variant { .. }));
        sides.filter_map(|it| Some((it.clone(), self.value(it, at)?))).collect()
    }
}

/// For an operator that only moves in time: its operand, and how far, or `None` for "to t₀".
pub(crate) fn in_time(expr: &Expr) -> Option<(&Expr, Option<i64>)> {
    match expr.kind() {
        Kind::Old(operand) => Some((operand, None)),
        Kind::Next(operand) => Some((operand, Some(1))),
        Kind::Previous { operand, .. } => Some((operand, Some(-1))),
        Kind::Temporal {
            operator: Temporal::Historically,
            bounds: Some((low, high)),
            operand,
            ..
        } if low == high => Some((operand, Some(-i64::from(*low)))),
        _ => None,
    }
}

/// Whether it is a signal or a part of one, in some frame.
pub(super) fn is_place(expr: &Expr) -> bool {
    match expr.kind() {
        Kind::Signal(_) => true,
        Kind::Old(inner)
        | Kind::Next(inner)
        | Kind::Previous { operand: inner, .. }
        | Kind::Index(inner, _)
        | Kind::Slice { base: inner, .. } => is_place(inner),
        _ => false,
    }
}
