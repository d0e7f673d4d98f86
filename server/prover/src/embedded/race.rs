//! Chooses the stages for a query. A hard one gets reasoning about words and the whole circuit
//! side by side, since either can take far longer than the other.

use super::algebra::{self, Effort};
use super::exact::{Exact, Verdict};
use super::integers::{self, Outcome};
use super::rewrite::{BYTES_PER_TERM, Rewriter};
use crate::budget::{Attempt, Clock, GaveUp};
use crate::term::Node;
use crate::{Model, Term, Terms};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// Words settle most queries sooner than this, and no circuit is built.
const HEAD_START: Duration = Duration::from_millis(200);
/// A model of the circuit waits for that of the words, so that load seldom decides which is shown.
const PATIENCE: Duration = Duration::from_millis(200);
/// A circuit with fewer adders is built, and briefly tried, before anything else.
const FEW_ADDERS: u64 = 1_500;
/// A large circuit waits about as long again as it would take to build and try. Each bit of a
/// memory counts as a millisecond.
const MICROSECONDS_PER_ADDER: u64 = 20;
/// The circuit of a memory with more bits is so large that it stays a last resort.
const LARGE_MEMORY: u32 = 4_096;

/// What the terms of a query hold.
#[derive(Default)]
struct Survey {
    adders: u64,
    /// Products and quotients that are too wide for a circuit to handle well.
    products: bool,
    /// The size of the largest array whose reads are left unknown at first.
    memory_bits: u32,
}

impl Survey {
    fn of(terms: &Terms, facts: &[Term]) -> Self {
        let mut survey = Self::default();
        for term in terms.below(facts) {
            survey.adders += integers::adders(terms, term);
            match *terms.node(term) {
                _ if !algebra::is_opaque(terms, term) => {}
                Node::Select(.., shape) => {
                    survey.memory_bits = survey.memory_bits.max(shape.bits())
                }
                _ => survey.products = true,
            }
        }
        survey
    }

    fn has_opaque(&self) -> bool {
        self.products || self.memory_bits > 0
    }
}

/// A model of the facts, if there is one.
pub fn solve(rewriter: &mut Rewriter, facts: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
    let survey = Survey::of(&rewriter.terms, facts);
    let (circuit_clock, stop_circuit) = clock.stoppable();
    let mut exact = Exact::new(facts, circuit_clock.clone());
    let at_a_glance = match survey {
        Survey { products: true, .. } | Survey { adders: FEW_ADDERS.., .. } => None,
        Survey { memory_bits: 0, .. } => exact.step(&rewriter.terms)?,
        Survey { adders: 0, .. } => None,
        _ => algebra::solve(rewriter, facts, Effort::BRIEF, clock).unwrap_or(None),
    };
    if let Some(verdict) = at_a_glance {
        return Ok(verdict);
    }
    if survey.adders == 0 && !survey.has_opaque() {
        return exact.finish(&rewriter.terms);
    }
    clock.make_room(rewriter.terms.len() * BYTES_PER_TERM)?;
    let (terms, (word_clock, stop_words)) = (rewriter.terms.clone(), clock.stoppable());
    let cost = Duration::from_micros(survey.adders.saturating_mul(MICROSECONDS_PER_ADDER))
        .max(Duration::from_millis(survey.memory_bits.into()));
    let is_last_resort = survey.memory_bits > LARGE_MEMORY || cost > clock.left() / 2;
    let wait = if is_last_resort { clock.left() / 2 } else { cost };
    let (words_running, words_end) = mpsc::channel::<()>();
    let by_circuit = move || {
        let start = Instant::now();
        let found = loop {
            let words_ended = words_end.recv_timeout(HEAD_START) != Err(RecvTimeoutError::Timeout);
            circuit_clock.check()?;
            if words_ended || start.elapsed() >= wait {
                break exact.finish(&terms)?;
            }
            if let Some(model) = exact.simulate(&terms)? {
                break Some(model);
            }
        };
        if found.is_some() {
            _ = words_end.recv_timeout(PATIENCE);
        }
        stop_words.cancel();
        Ok(found)
    };
    thread::scope(|scope| {
        // Its stack is all that a thread can lack here.
        let rival =
            thread::Builder::new().spawn_scoped(scope, by_circuit).map_err(|_| GaveUp::Memory)?;
        let verdict = by_words(rewriter, facts, &survey, &word_clock).unwrap_or(None);
        if verdict.is_some() {
            stop_circuit.cancel();
        }
        drop(words_running);
        let exact = rival.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        verdict.map_or(exact, Ok)
    })
}

fn by_words(
    rewriter: &mut Rewriter,
    facts: &[Term],
    survey: &Survey,
    clock: &Clock,
) -> Attempt<Verdict> {
    let (given, mut facts) = (facts.len(), facts.to_vec());
    if survey.adders > 0 {
        let (patience, share) = match survey {
            Survey { products: true, .. } => (usize::MAX, clock.half()),
            Survey { memory_bits: 0, .. } => (usize::MAX, clock.clone()),
            // Lemmas read a memory at any address, where cases would take one at a time.
            _ => (1, clock.half().half().half()),
        };
        match integers::solve(rewriter, &facts, patience, &share) {
            Ok(Outcome::Decided(verdict)) => return Ok(Some(verdict)),
            Ok(Outcome::Lemmas(lemmas)) => facts.extend(lemmas),
            Err(_) => clock.check()?,
        }
    }
    if !survey.has_opaque() && facts.len() == given {
        return Ok(None);
    }
    algebra::solve(rewriter, &facts, Effort::FULL, clock)
}
