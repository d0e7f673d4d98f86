//! Whether one root specification allows what another forbids.
//!
//! Four questions are asked: for each side, whether the other forbids some outputs of its runs, and
//! whether the other assumes away some of their inputs. `search` answers one, by a run or by an
//! induction, and `parting` says where that run leaves the other side.

mod pair;
mod parting;
mod ports;
mod search;

pub use ports::Mismatch;
pub use stepwise_check::probe::Allowed;

use pair::Pair;
use search::Answer;
use serde::Serialize;
use std::fmt;
use stepwise_base::quote_name;
use stepwise_base::stack::with_room;
use stepwise_check::probe::Probe;
use stepwise_check::{Checker, Derivation};
use stepwise_prover::Cancel;
use stepwise_syntax::Counterexample;
use stepwise_words::count;

/// A comparison takes at most this part of the time limit.
const SHARES: u32 = 3;

/// The two sides are 0 and 1.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Comparison {
    /// The shortest first.
    pub differences: Vec<Difference>,
    /// The questions that neither a run nor a proof has answered.
    pub unsettled: Vec<Unsettled>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    /// On inputs that both allow: `pre` and `dur`.
    Outputs,
    /// `env`
    Assumptions,
}

/// A waveform that one side allows and the other forbids.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Difference {
    pub subject: Subject,
    pub allowed_by: usize,
    /// The waveform's last. Both sides allow all that comes before it.
    pub cycle: usize,
    pub signal: String,
    /// What each side lets the signal be there.
    pub allows: [Allowed; 2],
    /// What forbids it.
    pub clause: String,
    /// False if the prover could not rule out one that is shorter.
    pub is_shortest: bool,
    /// The ports of each side. The other's run has the same past, and for `Outputs` the same inputs.
    pub runs: [Option<Counterexample>; 2],
    /// For each side, the rows of an example that takes its part.
    #[serde(skip)]
    rows: [Option<String>; 2],
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Unsettled {
    pub subject: Subject,
    pub allowed_by: usize,
    /// No waveform of this many cycles breaks a clause of the other side that is due by then.
    pub cycles: u32,
    /// Why the search stopped before its usual depth.
    pub reason: Option<String>,
}

/// Reads only the roots, with the default values of their parameters.
pub fn compare(
    checker: &Checker,
    sides: [&Derivation; 2],
    cancel: &Cancel,
) -> Result<Comparison, Mismatch> {
    ports::agree(sides.map(|it| &*it.interface))?;
    let prover = checker.prover();
    let probe = Probe::new(prover, cancel, prover.time_limit() / SHARES);
    let questions = [Subject::Assumptions, Subject::Outputs].map(|it| [(it, 0), (it, 1)]);
    let mut comparison = Comparison::default();
    for ((subject, allowed_by), left) in questions.into_iter().flatten().zip((1..=4).rev()) {
        let (sides, probe) = ([sides[allowed_by], sides[1 - allowed_by]], probe.share(left));
        match with_room(|| ask(sides, (subject, allowed_by), probe)) {
            Ok(difference) => comparison.differences.extend(difference),
            Err(unsettled) => comparison.unsettled.push(unsettled),
        }
    }
    comparison.differences.sort_by_key(|it| (it.cycle, it.subject, it.allowed_by));
    Ok(comparison)
}

/// `sides` has the one that allows first. `None` is a proof that there is no such difference.
fn ask(
    sides: [&Derivation; 2],
    (subject, allowed_by): (Subject, usize),
    probe: Probe,
) -> Result<Option<Difference>, Unsettled> {
    let mut pair = Pair::new(sides, subject, true);
    // Where a `var` is the same on both sides, there is no need to choose it.
    let mut answer = search::search(&mut pair, probe, true);
    if pair.shares_vars && matches!(answer, Answer::Bounded { .. }) {
        pair = Pair::new(sides, subject, false);
        answer = search::search(&mut pair, probe, false);
    }
    let unsettled = |cycles, reason| Unsettled { subject, allowed_by, cycles, reason };
    match answer {
        Answer::Never => Ok(None),
        Answer::Bounded { cycles, reason } => Err(unsettled(cycles, reason)),
        Answer::Run { run, is_shortest } => {
            let difference = parting::describe(&pair, &run, allowed_by, probe);
            let difference = difference.map(|it| Some(Difference { is_shortest, ..it }));
            difference.map_err(|why| unsettled(run.cycles as u32 - 1, Some(Probe::reason(&why))))
        }
    }
}

impl Comparison {
    /// Whether it is proved that they allow the same runs, of any length.
    pub fn is_equivalent(&self) -> bool {
        self.differences.is_empty() && self.unsettled.is_empty()
    }
}

impl Difference {
    /// As in "in cycle 3, a lets `done` be 1, and b lets it be 0".
    pub fn sentence(&self, [a, b]: [&str; 2]) -> String {
        let (cycle, signal, [of_a, of_b]) = (self.cycle, &self.signal, &self.allows);
        let input = if self.subject == Subject::Assumptions { "the input " } else { "" };
        format!("in cycle {cycle}, {a} allows {of_a} for {input}`{signal}`, and {b} allows {of_b}")
    }

    /// One line to put in a module, which says that this side is right. An example cannot say that
    /// inputs do not occur, nor give their values during the reset.
    pub fn example(&self, side: usize, name: &str) -> Option<String> {
        Some(format!("example {} {{ {} }}", quote_name(name), self.rows[side].as_ref()?))
    }
}

impl fmt::Display for Unsettled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.cycles {
            0 => f.write_str("the search stopped at once")?,
            cycles => write!(f, "no run of up to {} shows it", count(cycles as usize, "cycle"))?,
        }
        match &self.reason {
            Some(reason) => write!(f, " ({reason})"),
            None => f.write_str(", and no induction rules out a longer one"),
        }
    }
}
