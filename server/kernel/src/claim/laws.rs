//! What every claim of a module with several clocks may assume of its runs.
//!
//! For inputs it is what the user must keep to. For the module's own signals it is a condition on
//! the module, in `module/clocks.rs`.

use super::query::Query;
use super::{Statement, World};
use crate::encode::{At, Encoded};
use crate::reads::last_reads;
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::{Expr, Kind, Role, Signal};

/// Each clock whose edge a clause reads doubles it.
const MOST_EDGES: usize = 8;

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

    /// An input at a clock is chosen for its whole cycle, before it is known which edges end a frame.
    /// So a clause that reads one is to be kept for any of them, which this says.
    pub(super) fn for_any_edges(&self, clause: &Expr) -> Option<Expr> {
        let (clocks, read) = (&self.clocks, clause.signals());
        read.iter().find(|it| it.role() == Role::Input && clocks.of(it).is_some())?;
        let mut all = clause.clone();
        for clock in clocks.all().take(MOST_EDGES) {
            let [tick, edge, held, _] = Timing::ALL.map(|it| clocks.formula(it, clock));
            let with = |has_edge: bool| {
                all.rewrite(&mut |part| match part.kind() {
                    Kind::Next(_)
                    | Kind::Previous { .. }
                    | Kind::Temporal { .. }
                    | Kind::Init(_) => Some(part.clone()),
                    _ if *part == edge => Some(Expr::bool(has_edge)),
                    _ if *part == tick => {
                        Some(Expr::all([Expr::bool(has_edge), Expr::not(held.clone())]))
                    }
                    _ => None,
                })
            };
            let with_edge = with(true);
            if with_edge != all {
                all = Expr::all([with_edge, with(false)]);
            }
        }
        let is_last = last_reads(clause, &self.ghosts).into_values().all(|it| it <= 0);
        (is_last && all != *clause).then_some(all)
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
