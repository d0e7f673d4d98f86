//! What every claim of a module with several clocks may assume of its runs.
//!
//! For inputs it is what the user must keep to. For the module's own signals it is a condition on
//! the module, in `module/clocks.rs`.

use super::query::Query;
use super::{Statement, World};
use crate::encode::{At, Encoded};
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Expr, Signal};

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
