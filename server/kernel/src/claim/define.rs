//! An assumption such as `X ring = update(ring, at, data)` says what a deep array is. Then the
//! array simply is that value, and no quantifier has to compare the two.

use super::query::Query;
use crate::encode::{At, Encoded};
use crate::spec::{Assumption, Extent};
use stepwise_logic::{Binary, Expr, Holds, Kind, Role};
use stepwise_prover::Term;

impl Query<'_> {
    /// Does so for what is about to be assumed, from the first frame on, and notes those instances
    /// of clauses that need no more.
    pub(super) fn define_arrays(&mut self, pre: &Expr, given: &[Assumption]) -> Encoded<()> {
        let base = self.encoder.base();
        if pre.holds(Holds::DEEP) {
            let first = self.encoder.is_first(base);
            if self.encoder.terms.value(first) == Some(&1.into()) {
                pre.conjuncts().iter().try_for_each(|it| self.define(it, base, first).map(drop))?;
            }
        }
        let deep = Vec::from_iter(given.iter().filter(|it| it.clause.holds(Holds::DEEP)));
        for offset in base..=0 {
            for it in deep.iter().filter(|it| offset < 0 || it.extent == Extent::Due) {
                let frame = offset - i64::from(it.clause.lookahead());
                let exists = self.encoder.exists(frame);
                if self.define(&it.clause, frame, exists)? {
                    self.defined.insert((it.clause.clone(), offset));
                }
            }
        }
        Ok(())
    }

    /// Whether `formula` now holds in `frame` wherever `condition` does.
    fn define(&mut self, formula: &Expr, frame: i64, condition: Term) -> Encoded<bool> {
        let Kind::Binary(Binary::Eq, a, b) = formula.kind() else { return Ok(false) };
        if !self.encoder.is_named(a.ty()) || self.encoder.terms.value(condition) == Some(&0.into())
        {
            return Ok(false);
        }
        for (subject, value) in [(a, b), (b, a)] {
            // An array's elements are read late, so only time keeps it out of its own definition.
            let (subject, offset) = match subject.kind() {
                Kind::Next(operand) if value.lookahead() == 0 => (operand, frame + 1),
                _ if !value.holds(Holds::SIGNAL) => (subject, frame),
                _ => continue,
            };
            if let Kind::Signal(signal) = subject.kind()
                && matches!(signal.role(), Role::Input | Role::Output | Role::Var)
            {
                let value = self.encoder.term(value, At::frame(frame))?;
                let otherwise = self.encoder.fresh(signal.name(), signal.ty());
                let value = self.encoder.terms.ite(condition, value, otherwise);
                if self.encoder.offer(signal, offset, value) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
