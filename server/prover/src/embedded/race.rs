//! Lemmas and the whole circuit, side by side. Either can take far longer than the other.

use super::rewrite::{BYTES_PER_TERM, Rewriter};
use super::{algebra, solve_exactly};
use crate::budget::{Attempt, Clock, GaveUp};
use crate::term::Node;
use crate::{Model, Term};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Lemmas settle most queries sooner than this, and no circuit is built.
const HEAD_START: Duration = Duration::from_millis(200);
/// A model of the circuit waits for that of the lemmas, so that load seldom decides which is shown.
const PATIENCE: Duration = Duration::from_secs(1);

/// A model of the facts, if there is one. `opaque` holds the terms that the lemmas are about.
pub fn solve(
    rewriter: &mut Rewriter,
    facts: &[Term],
    opaque: &[Term],
    clock: &Clock,
) -> Attempt<Option<Model>> {
    clock.make_room(rewriter.terms.len() * BYTES_PER_TERM)?;
    let terms = rewriter.terms.clone();
    // The circuit of a memory is so large that it stays a last resort.
    let reads_memory = opaque.iter().any(|&term| matches!(terms.node(term), Node::Select(..)));
    let head_start = if reads_memory { clock.left() / 2 } else { HEAD_START };
    let ((lemma_clock, stop_lemmas), (circuit_clock, stop_circuit)) =
        (clock.stoppable(), clock.stoppable());
    let (lemmas_running, lemmas_end) = mpsc::channel::<()>();
    let by_circuit = move || {
        _ = lemmas_end.recv_timeout(head_start);
        circuit_clock.check()?;
        let found = solve_exactly(&terms, facts, &circuit_clock)?;
        if found.is_some() {
            _ = lemmas_end.recv_timeout(PATIENCE);
        }
        stop_lemmas.cancel();
        Ok(found)
    };
    thread::scope(|scope| {
        // Its stack is all that a thread can lack here.
        let rival =
            thread::Builder::new().spawn_scoped(scope, by_circuit).map_err(|_| GaveUp::Memory)?;
        let verdict = algebra::solve(rewriter, facts, &lemma_clock).unwrap_or(None);
        if verdict.is_some() {
            stop_circuit.cancel();
        }
        drop(lemmas_running);
        let exact = rival.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        verdict.map_or(exact, Ok)
    })
}
