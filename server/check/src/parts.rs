//! Shares a claim's time among its cases and conjuncts. Only the kernel joins their proofs.

use crate::explain::stuck;
use crate::report::Verdict;
use std::time::{Duration, Instant};
use stepwise_kernel::claim::Parts;
use stepwise_kernel::encode::Unsupported;
use stepwise_kernel::{Claim, Proof};
use stepwise_prover::{Cancel, DEFAULT_TIME_LIMIT, GaveUp};
use stepwise_syntax::Stuck;

/// Hundredths of the time that is left: for a claim as a whole, for a first look at all of its
/// parts, and for one part while others wait.
const WHOLE: u32 = 15;
const GLANCE: u32 = 10;
const TURN: u32 = 90;
/// For a whole whose parts would each cost as much to state.
const LONG_WHOLE: u32 = 90;

pub(crate) enum Outcome {
    Proved(Proof),
    Refuted(Verdict),
    Undecided(Unsupported, Option<Box<Stuck>>),
}

pub(crate) struct Sharing<'a> {
    /// Puts one claim to the prover as it is, for so long.
    pub ask: &'a dyn Fn(&Claim, Duration) -> Outcome,
    pub cancel: &'a Cancel,
}

impl Sharing<'_> {
    /// Each share grows with the limit, so a long one would delay what the usual one proves.
    pub fn decide(&self, claim: &Claim, time: Duration) -> Outcome {
        let started = Instant::now();
        if time > 2 * DEFAULT_TIME_LIMIT {
            match self.share(claim, DEFAULT_TIME_LIMIT) {
                Outcome::Undecided(..) if !self.cancel.is_cancelled() => {}
                decided => return decided,
            }
        }
        self.share(claim, time.saturating_sub(started.elapsed()))
    }

    fn share(&self, claim: &Claim, time: Duration) -> Outcome {
        let started = Instant::now();
        if claim.splits().is_empty() {
            let is_last = claim.conjuncts().len() < 2;
            let share = if claim.spans_many_frames() { LONG_WHOLE } else { WHOLE };
            match self.ask(claim, if is_last { time } else { time / 100 * share }) {
                Outcome::Undecided(why, _) if is_last || self.cancel.is_cancelled() => {
                    return Outcome::Undecided(why, stuck::at(claim));
                }
                Outcome::Undecided(..) => {}
                decided => return decided,
            }
        }
        match claim.parts() {
            Some(parts) => self.all(&parts, claim, time.saturating_sub(started.elapsed())),
            None => self.ask(claim, time),
        }
    }

    fn ask(&self, claim: &Claim, time: Duration) -> Outcome {
        match time.is_zero() {
            true => Outcome::Undecided(Unsupported::GaveUp(GaveUp::Time(time)), None),
            false => (self.ask)(claim, time),
        }
    }

    /// A glance at each part finds most that are easy or false. The rest then take turns.
    fn all(&self, parts: &Parts, whole: &Claim, time: Duration) -> Outcome {
        let (started, count) = (Instant::now(), parts.count());
        let left = || time.saturating_sub(started.elapsed());
        let mut proofs = vec![None; count];
        let glance = time / 100 * GLANCE / count as u32;
        for (place, proof) in proofs.iter_mut().enumerate() {
            if started.elapsed() > time / 100 * 2 * GLANCE || self.cancel.is_cancelled() {
                break;
            }
            let part = parts.claim(place);
            match part.splits().is_empty().then(|| self.ask(&part, glance)) {
                Some(Outcome::Proved(found)) => *proof = Some(found),
                Some(refuted @ Outcome::Refuted(_)) => return refuted,
                _ => {}
            }
        }
        let open = Vec::from_iter((0..count).filter(|place| proofs[*place].is_none()));
        let mut failure = None;
        for (turn, &place) in open.iter().enumerate() {
            // Once one is stuck, the others can only be found false, or be named as proved.
            let share = match (open.len() - turn, &failure) {
                (_, Some(_)) if left().is_zero() || self.cancel.is_cancelled() => break,
                (waiting @ 1, _) | (waiting, Some(_)) => left() / waiting as u32,
                _ => left() / 100 * TURN,
            };
            match self.share(&parts.claim(place), share) {
                Outcome::Proved(found) => proofs[place] = Some(found),
                Outcome::Undecided(why, at) => _ = failure.get_or_insert((why, at)),
                refuted => return refuted,
            }
        }
        let Some((why, mut at)) = failure else {
            let proof = parts.proof(&Vec::from_iter(proofs.into_iter().flatten()));
            return Outcome::Proved(proof.expect("each part is proved"));
        };
        if let Some(at) = at.as_mut().filter(|_| parts.claim(0).case() == whole.case()) {
            stuck::among(at, whole.conjuncts().iter().zip(proofs.iter().map(Option::is_some)));
        }
        Outcome::Undecided(why, at)
    }
}
