//! `Y e` at T = 0, where `e` is no bit. The specification must hold for each value of it.

use super::history::{History, Obstacle, Style, TOO_LARGE, finite_type};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_logic::looks_ahead;
use stepwise_logic::{Binary, Binder, Digest, Expr, Ghost, Kind, Role, Signal, Type, Unary};

fn is_unknown(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Previous { first: None, .. }) && *expr.ty() != Type::BIT
}

pub fn has_unknown(expr: &Expr) -> bool {
    expr.find(is_unknown).is_some()
}

/// A ghost that keeps what the input had when the run began.
pub fn kept(signal: &Signal, input: &Signal) -> Ghost {
    let (init, next) = (Expr::signal(input), Expr::signal(signal));
    Ghost { signal: signal.clone(), init, next, restart: Expr::bool(false) }
}

impl History {
    /// As in the kernel, there is one value for each expression and each choice of its variables.
    pub(super) fn unknown(&mut self, previous: &Expr) -> Result<Expr, Obstacle> {
        let element = finite_type(previous);
        if self.style == Style::Simulation {
            return Ok(Expr::literal(&element, &BigInt::ZERO));
        }
        element.size().ok_or("it reads an unknown number without bounds at T = 0")?;
        let (mut place, mut count) = (Expr::number(0), BigInt::from(1));
        for variable in previous.free_variables() {
            let range = variable.range.as_ref().ok_or(TOO_LARGE)?;
            let (value, values) =
                (Expr::new(Kind::Variable(variable.clone())), &range.high - &range.low + 1u8);
            let offset = Expr::binary(Binary::Sub, value, Expr::number(range.low.clone()));
            let scaled = Expr::binary(Binary::Mul, offset, Expr::number(count.clone()));
            (place, count) = (Expr::binary(Binary::Add, place, scaled), count * values);
        }
        let ty = match previous.is_closed() {
            true => element,
            false => {
                Type::Array { element: Arc::new(element), length: count.to_u32().ok_or(TOO_LARGE)? }
            }
        };
        let known = self.unknowns.iter().position(|it| it.1 == *previous);
        // No signal of the user's has a `#` and a space.
        let name = format!("unknown #{}", known.unwrap_or(self.unknowns.len()) + 1);
        let signal = Signal::new(&name, ty.clone(), Role::Any);
        if known.is_none() {
            let input = Signal::new(name, ty, Role::Input);
            self.ghosts.insert(signal.clone(), kept(&signal, &input));
            self.unknowns.push((input, previous.clone()));
        }
        let value = self.past(&signal, 0)?;
        Ok(if previous.is_closed() { value } else { Expr::new(Kind::Index(value, place)) })
    }
}

/// A formula that is true wherever some choice of the unknown values could make `formula` so.
/// A simulation cannot try them all, and must not blame a run for the one that it picked.
pub fn lenient(formula: &Expr) -> Expr {
    Lenient::default().towards(formula, true)
}

#[derive(Default)]
struct Lenient {
    frames: FxHashMap<Digest, Option<i64>>,
    done: FxHashMap<(Digest, bool), Expr>,
}

impl Lenient {
    /// Each test that reads an unknown value counts as `truth`.
    fn towards(&mut self, formula: &Expr, truth: bool) -> Expr {
        let Some(frames) = self.frames(formula) else { return formula.clone() };
        if let Some(done) = self.done.get(&(formula.digest(), truth)) {
            return done.clone();
        }
        let result = match formula.kind() {
            Kind::Unary(Unary::Not, it) => Expr::not(self.towards(it, !truth)),
            Kind::Binary(Binary::Implies, a, b) => {
                Expr::binary(Binary::Implies, self.towards(a, !truth), self.towards(b, truth))
            }
            Kind::All(_)
            | Kind::Any(_)
            | Kind::Next(_)
            | Kind::Previous { .. }
            | Kind::Temporal { .. }
            | Kind::Bind { binder: Binder::Forall | Binder::Exists, .. }
                if *formula.ty() == Type::BIT =>
            {
                formula.map_children(|it| self.towards(it, truth))
            }
            _ => {
                // Unlike a test of `T`, this does not move the frame in which the clause is due.
                let is_early = (0..frames).fold(Expr::bool(false), |it, _| Expr::previous(it));
                match truth {
                    true => Expr::any([is_early, formula.clone()]),
                    false => Expr::all([Expr::not(is_early), formula.clone()]),
                }
            }
        };
        self.done.insert((formula.digest(), truth), result.clone());
        result
    }

    /// In how many frames from T = 0 on it may read an unknown value, if it holds one.
    fn frames(&mut self, expr: &Expr) -> Option<i64> {
        if let Some(known) = self.frames.get(&expr.digest()) {
            return *known;
        }
        let inner = expr.children().into_iter().filter_map(|it| self.frames(it)).max();
        let frames = match expr.kind() {
            Kind::Previous { .. } => inner.map(|it| it + 1).max(is_unknown(expr).then_some(1)),
            Kind::Next(_) => inner.map(|it| it - 1),
            Kind::Temporal { operator, bounds: Some((_, high)), .. } if !looks_ahead(*operator) => {
                inner.map(|it| it + i64::from(*high))
            }
            _ => inner,
        };
        self.frames.insert(expr.digest(), frames);
        frames
    }
}
