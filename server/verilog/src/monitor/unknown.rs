//! `Y e` at T = 0, where `e` is no bit. The specification must hold for each value of it.

use super::history::{History, Obstacle, Style, TOO_LARGE, finite_type};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::sync::Arc;
use stepwise_logic::{Binary, Expr, Ghost, Kind, Role, Signal, Type};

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
    formula.leaning(true).unwrap_or_else(|| Expr::any([Expr::bool(true), formula.clone()]))
}
