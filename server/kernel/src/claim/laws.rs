//! What every claim of a module with several clocks may assume of its runs.
//!
//! For inputs it is what the user must keep to. For the module's own signals it is a condition on
//! the module, in `module/clocks.rs`.

use super::query::Query;
use super::{Statement, World};
use crate::encode::{At, Encoded};
use crate::reads::signals_read;
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Binary, Expr, Role, Signal};

impl World {
    /// For each signal that the query has read and that is at a clock: it changes only with that.
    pub(super) fn steady(&self, query: &Query) -> Vec<(Signal, Expr)> {
        let read = self.clocks.at.iter().filter(|(signal, _)| query.encoder.has_read(signal));
        let law = |(signal, clock): &(Signal, usize)| {
            (
                signal.clone(),
                steady(&Expr::signal(signal), &self.clocks.formula(Timing::Edge, *clock)),
            )
        };
        read.map(law).collect()
    }

    /// An input is chosen once for a cycle of its clock. So it cannot answer a signal of the module
    /// that changes within that cycle, and must then keep to its `law`.
    pub(super) fn when_overtaken(&self, input: &Signal, env: &[Expr], law: Expr) -> Expr {
        let clauses = env.iter().map(|clause| signals_read([clause], &self.ghosts));
        let beside = clauses.filter(|read| read.contains(input)).flatten();
        let is_other = |it: &Signal| {
            matches!(it.role(), Role::Output | Role::Var)
                && self.clocks.of(it) != self.clocks.of(input)
        };
        let changes =
            |it: Signal| Expr::binary(Binary::Ne, Expr::next(Expr::signal(&it)), Expr::signal(&it));
        Expr::binary(Binary::Implies, Expr::any(beside.filter(is_other).map(changes)), law)
    }

    /// Call it once the statement has read its signals.
    pub(super) fn assume_laws(&self, query: &mut Query, statement: &Statement) -> Encoded<()> {
        let steady = self.steady(query).into_iter().map(|(_, law)| law);
        steady.chain(self.clocks.laws()).try_for_each(|law| query.held(&law, 0))?;
        // A run in which a clock never ticks keeps whatever `env` says of its ticks.
        if matches!(statement, Statement::Possible { env, .. } if !env.is_empty()) {
            for clock in self.clocks.all() {
                let (tick, frames) =
                    (self.clocks.formula(Timing::Tick, clock), query.encoder.base()..0);
                let ticks = frames.map(|offset| query.encoder.term(&tick, At::frame(offset)));
                let ticks = ticks.collect::<Encoded<Vec<_>>>()?;
                query.facts.push(query.encoder.terms.any(ticks));
            }
        }
        Ok(())
    }
}
