//! Everything that reads another frame: temporal operators, ghosts and `init`.

use super::time::{Value, unsupported};
use super::{At, Encoded, Encoder, Reading, Window};
use stepwise_logic::{Expr, Ghost, Holds, Signal, Temporal, Type, looks_ahead};
use stepwise_number::Range;
use stepwise_prover::Term;

impl Encoder<'_> {
    /// The lowest offset that is tied to the ones above it.
    pub fn base(&self) -> i64 {
        match self.window {
            Window::Any { depth: frames } | Window::Exactly(frames) => -i64::from(frames),
        }
    }

    /// The instance of `clause` that is due at this offset; true if there is none yet.
    pub fn due(&mut self, clause: &Expr, offset: i64, truth: bool) -> Encoded<Term> {
        let frame = offset - i64::from(clause.lookahead());
        let exists = self.exists(frame);
        if self.decided(exists) == Some(false) {
            return Ok(self.terms.truth(true));
        }
        let holds = self.asserted(clause, At::frame(frame), truth)?;
        Ok(self.terms.implies(exists, holds))
    }

    pub(super) fn previous(
        &mut self,
        whole: &Expr,
        operand: &Expr,
        first: Option<&Expr>,
        at: At,
    ) -> Encoded<Value> {
        let exists = self.exists(at.offset - 1);
        if self.decided(exists) == Some(true) {
            return self.value(operand, at.shifted(-1));
        }
        let first = match first {
            Some(first) => self.value(first, at.shifted(0))?,
            None if *whole.ty() == Type::BIT => Value::Finite(self.terms.truth(true)),
            None => {
                let range = whole.range().ok_or_else(|| unsupported(whole))?.clone();
                Value::Finite(self.unknown(whole, None, range)?)
            }
        };
        if self.decided(exists) == Some(false) {
            return Ok(first);
        }
        let earlier = self.value(operand, at.shifted(-1))?;
        Ok(self.choose(exists, earlier, first))
    }

    /// All six operators are `U` or `S`, or the dual of one.
    pub(super) fn temporal(
        &mut self,
        whole: &Expr,
        operator: Temporal,
        bounds: Option<(u32, u32)>,
        left: Option<&Expr>,
        operand: &Expr,
        at: At,
    ) -> Encoded<Term> {
        let every = matches!(operator, Temporal::Always | Temporal::Historically);
        let direction = if looks_ahead(operator) { 1 } else { -1 };
        // `found` says that a witness lies at this distance or beyond: a frame where the operand
        // holds, or for `G` and `H` one where it fails.
        let (nearest, farthest, mut found) = match bounds {
            Some((low, high)) => (i64::from(low), i64::from(high), self.terms.truth(false)),
            None => {
                let farthest = (at.offset - self.base()).max(-1);
                let below = at.offset - farthest - 1;
                let (exists, earlier) =
                    (self.exists(below), self.unknown(whole, Some(below), Range::bit())?);
                (0, farthest, self.terms.and(exists, earlier))
            }
        };
        let last = if left.is_some() { 0 } else { nearest };
        for distance in (last..=farthest).rev() {
            self.tick()?;
            let frame = at.shifted(direction * distance);
            let exists =
                if direction > 0 { self.terms.truth(true) } else { self.exists(frame.offset) };
            if self.decided(exists) == Some(false) {
                continue;
            }
            if let Some(left) = left.filter(|_| self.decided(found) != Some(false)) {
                let left = self.term(left, frame)?;
                found = self.terms.and(left, found);
            }
            if distance >= nearest {
                let holds = self.term(operand, frame)?;
                let witness = if every { self.terms.not(holds) } else { holds };
                let witness = self.terms.and(exists, witness);
                found = self.terms.or(witness, found);
            }
        }
        Ok(if every { self.terms.not(found) } else { found })
    }

    /// One free value for this expression, frame and choice of bound variables.
    fn unknown(&mut self, expr: &Expr, offset: Option<i64>, range: Range) -> Encoded<Term> {
        let mut bound = Vec::new();
        if !expr.is_closed() {
            for (name, value) in self.bindings.iter().flat_map(|binding| &binding.values) {
                let Value::Finite(term) = value else { return Err(unsupported(expr)) };
                self.has_loose_past |= self.terms.value(*term).is_none();
                bound.push((name.clone(), *term));
            }
        }
        let key = (expr.digest(), offset, bound);
        if let Some(known) = self.unknowns.get(&key) {
            return Ok(*known);
        }
        let fact = offset.and_then(|offset| Some((self.spelt_out(expr)?.digest(), offset)));
        let unknown = match fact.and_then(|it| self.pasts.get(&it)) {
            Some(known) => *known,
            None if self.is_named(expr.ty()) => self.unknown_array("past", expr.ty()),
            None => self.terms.variable("past", range),
        };
        self.pasts.extend(fact.map(|it| (it, unknown)));
        self.unknowns.insert(key, unknown);
        Ok(unknown)
    }

    /// A formula that equals this one in each frame of each run, and has no free variable. Not where
    /// it holds an unknown `Y e`, since each spelling of that has a value of its own.
    fn spelt_out(&self, formula: &Expr) -> Option<Expr> {
        let plain = formula.specialized(|variable| match self.bound(&variable.name) {
            Ok(Value::Finite(term)) => self.terms.value(term).cloned(),
            _ => None,
        });
        plain.filter(|_| !formula.has_unknown())
    }

    pub(super) fn ghost(&mut self, ghost: &Ghost, offset: i64) -> Encoded<Term> {
        // A constant is one term for all frames.
        let now = At::frame(if ghost.init.holds(Holds::SIGNAL) { offset } else { 0 });
        let later = self.exists(offset - 1);
        if self.decided(later) == Some(false) {
            return self.term(&ghost.init, now);
        }
        let value = if offset <= self.base() {
            self.fresh(&format!("{}@{offset}", ghost.signal.name()), ghost.signal.ty())
        } else {
            // From the bottom up, so that a deep window is no deep recursion.
            if !self.samples.contains_key(&(ghost.signal.clone(), offset - 1)) {
                for earlier in self.base()..offset {
                    self.sample(&ghost.signal, earlier)?;
                }
            }
            self.term(&ghost.next, At::frame(offset - 1))?
        };
        let restarts = self.term(&ghost.restart, At::frame(offset - 1))?;
        if self.decided(later) == Some(true) && self.decided(restarts) == Some(false) {
            return Ok(value);
        }
        let init = self.term(&ghost.init, now)?;
        let value = self.terms.ite(restarts, init, value);
        Ok(self.terms.ite(later, value, init))
    }

    /// The value that `signal` had at T = 0, as seen from the frame `at`.
    pub(super) fn initially(&mut self, signal: &Signal, at: At) -> Encoded<Term> {
        if let Some(ghost) = self.ghosts.get(signal) {
            // A ghost follows the run, and not what a body has assigned so far.
            let first = At { reading: Reading::Never.inside_init(), ..At::frame(at.offset) };
            let is_constant = !ghost.init.holds(Holds::SIGNAL);
            return self.term(&ghost.init, if is_constant { At::frame(0) } else { first });
        }
        let range = signal.ty().range().expect("a signal has a finite type");
        let mut value = self.unknown(&Expr::signal(signal), None, range)?;
        for offset in self.base()..=at.offset.min(0) {
            let first = self.is_first(offset);
            if self.decided(first) != Some(false) {
                let there =
                    self.read(signal, At { offset, reading: at.reading.outside_init(), ..at })?;
                value = self.terms.ite(first, there, value);
            }
        }
        Ok(value)
    }
}

impl Reading {
    pub(super) fn inside_init(self) -> Self {
        Self::Initially {
            in_frame: matches!(self, Self::InFrame | Self::Initially { in_frame: true }),
        }
    }

    fn outside_init(self) -> Self {
        if self == (Self::Initially { in_frame: true }) { Self::InFrame } else { Self::Never }
    }
}
