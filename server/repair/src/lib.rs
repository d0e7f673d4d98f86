//! Finds what a weak invariant lacks. It is not trusted: it proposes text, and the checker proves that.
//!
//! 1. `vocabulary` and `idioms` gather terms from the text, and `runs` samples reachable states.
//! 2. `facts` and `equations` note which literals hold in which of those.
//! 3. `ask` gets a counterexample to induction, and `learn` the conjuncts that tell it from the samples.
//! 4. `search` keeps the inductive ones until the proof closes, and then drops all that it can.
//!
//! Internal to Stepwise, with no stable API.

pub mod ablation;
mod ask;
mod conjunct;
mod constants;
mod edit;
mod equations;
mod exprs;
mod facts;
mod idioms;
mod learn;
mod runs;
mod search;
mod site;
mod table;
mod vocabulary;

pub use edit::Edit;

use search::Failure;
use site::Site;
use std::fmt;
use std::time::{Duration, Instant};
use stepwise_check::{Checker, Depth, Derivation, Report, Request, Status, Verdict};
use stepwise_syntax::ast;
use stepwise_words::shorten;

/// For the search for one step's conjuncts, in time limits of the prover, but at least this long.
const TIME_LIMITS: u32 = 2;
const LEAST_TIME: Duration = Duration::from_secs(60);
/// How many combinations of listed values may each add conjuncts of their own.
const MOST_COMBINATIONS: usize = 4;

/// A step that takes `inv`, by its place in a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub derivation: usize,
    pub step: usize,
}

/// Conjuncts with which the step and its body are proved.
#[derive(Clone, Debug)]
pub struct Repair {
    /// In source notation.
    pub conjuncts: Vec<String>,
    pub edit: Edit,
}

/// Why nothing is offered. It reads as a sentence, without its capital and its full stop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The checker's own counterexample is a run from reset.
    Real,
    /// A simulation makes this clause false.
    Broken {
        clause: String,
        cycle: usize,
        is_of_invariant: bool,
    },
    Unfinished,
    NotFound,
    /// These looked enough, but the checker does not prove the steps with them.
    Unproved(Vec<String>),
}

impl Place {
    /// Each step whose `inv` could mend a refuted condition, in the order of the text.
    pub fn all(report: &Report) -> Vec<Self> {
        let mut all = Vec::new();
        for (derivation, it) in report.derivations.iter().enumerate() {
            let steps = (0..it.steps.len()).filter(|step| it.steps[*step].status == Status::Failed);
            let mut steps = Vec::from_iter(steps.filter_map(|step| site::owner(it, step)));
            steps.sort_unstable();
            steps.dedup();
            all.extend(steps.into_iter().map(|step| Self { derivation, step }));
        }
        all.retain(|it| {
            it.with_failing(report, |derivation| {
                let failures = site::failures(derivation, it.step);
                failures.iter().any(|it| site::is_of_induction(it) || site::is_real(it))
            })
        });
        all
    }

    /// The one that this step is, or lies in the body of, unless a run from reset refutes it.
    pub fn of(report: &Report, derivation: usize, step: usize) -> Option<Self> {
        let place = Self { derivation, step: site::owner(&report.derivations[derivation], step)? };
        let is_weak = place.with_failing(report, |derivation| {
            let failures = site::failures(derivation, place.step);
            failures.iter().any(|it| site::is_of_induction(it))
                && !failures.iter().any(|it| site::is_real(it))
        });
        is_weak.then_some(place)
    }

    /// Such as: "Iteration" in `fifo`
    pub fn title(self, report: &Report) -> String {
        let derivation = &report.derivations[self.derivation];
        let rule = derivation.steps[self.step].rule.map_or("", |it| it.name);
        format!("\"{rule}\" in `{}`", derivation.interface.name)
    }

    fn is_in(self, report: &Report) -> bool {
        report.derivations.get(self.derivation).is_some_and(|it| self.step < it.steps.len())
    }

    /// Calls `work` with the derivation for the first listed values at which the step or its body fails.
    fn with_failing<T>(self, report: &Report, work: impl FnOnce(&Derivation) -> T) -> T {
        let own = &report.derivations[self.derivation];
        let listed = report.listed(own).filter(|_| site::failures(own, self.step).is_empty());
        let other = listed.and_then(|listed| {
            let mut steps =
                (0..own.steps.len()).filter(|it| site::owner(own, *it) == Some(self.step));
            steps.find_map(|step| listed.failing(Some(step)))
        });
        work(other.as_ref().map_or(own, |it| &it.1))
    }

    fn written(self, report: &Report) -> Option<&ast::Step> {
        let start = report.derivations[self.derivation].steps[self.step].header_span.start;
        steps_of(&report.file).find(|it| it.header_span.start == start)
    }
}

fn steps_of(file: &ast::File) -> impl Iterator<Item = &ast::Step> {
    file.items.iter().flat_map(|item| match item {
        ast::Item::Module(module) => &module.steps[..],
        _ => &[],
    })
}

/// `report` is that of `request`, in full depth.
pub fn repair(
    checker: &Checker,
    request: &Request,
    report: &Report,
    place: Place,
) -> Result<Repair, Refusal> {
    let time = (checker.prover().time_limit().saturating_mul(TIME_LIMITS)).max(LEAST_TIME);
    let end = Instant::now().checked_add(time);
    let cancel = end.map_or_else(|| request.cancel.clone(), |end| request.cancel.until(end));
    let step = place.written(report).ok_or(Refusal::NotFound)?;
    let found = |report: &Report, spelling| {
        place.with_failing(report, |derivation| {
            if site::failures(derivation, place.step).into_iter().any(site::is_real) {
                return Err(Refusal::Real);
            }
            let site = Site::new(derivation, place.step).ok_or(Refusal::Unfinished)?;
            let search =
                || search::strengthen(&site, (request.text, spelling), checker.prover(), &cancel);
            stepwise_base::stack::with_room(search).map_err(Refusal::from)
        })
    };
    let is_listed = report.listed(&report.derivations[place.derivation]).is_some();
    let mut refusal = None;
    for spelling in 0..if is_listed { constants::SPELLINGS } else { 1 } {
        let (mut conjuncts, mut latest) = (Vec::new(), None);
        for _ in 0..if is_listed { MOST_COMBINATIONS } else { 1 } {
            match (found(latest.as_ref().unwrap_or(report), spelling), &latest) {
                (Ok(new), _) => {
                    conjuncts.extend(new.iter().map(|it| edit::spelt(it, request.text)));
                }
                (Err(why), None) => return Err(refusal.unwrap_or(why)),
                (Err(_), Some(_)) => break,
            }
            match reapply(checker, request, (report, place, step), &conjuncts) {
                Ok(repair) => return Ok(repair),
                Err(_) if request.cancel.is_cancelled() => return Err(Refusal::NotFound),
                Err(after) if place.is_in(&after) => latest = Some(*after),
                Err(_) => break,
            }
        }
        refusal.get_or_insert(Refusal::Unproved(conjuncts));
    }
    Err(refusal.unwrap_or(Refusal::NotFound))
}

/// For a document that has changed: `Some` only if the conjuncts mend the step there too.
pub fn again(
    checker: &Checker,
    request: &Request,
    report: &Report,
    place: Place,
    conjuncts: &[String],
) -> Option<Repair> {
    reapply(checker, request, (report, place, place.written(report)?), conjuncts).ok()
}

/// The error is the report with the conjuncts in place.
fn reapply(
    checker: &Checker,
    request: &Request,
    (report, place, step): (&Report, Place, &ast::Step),
    conjuncts: &[String],
) -> Result<Repair, Box<Report>> {
    let edit = edit::strengthened(request.text, step, conjuncts);
    let text = &edit.applied(request.text);
    let after =
        checker.check(&Request { text, progress: None, depth: Depth::Full, ..request.clone() });
    let is_mended = place.is_in(&after) && {
        let (old, new) =
            (&report.derivations[place.derivation], &after.derivations[place.derivation]);
        let is_own = |step: usize| site::owner(old, step) == Some(place.step);
        let mut steps = old.steps.iter().zip(&new.steps).enumerate();
        old.steps.len() == new.steps.len()
            && after.errors().count() < report.errors().count()
            && steps.all(|(step, (old, new))| match is_own(step) {
                true => {
                    new.status != Status::Failed
                        && new
                            .obligations
                            .iter()
                            .all(|it| it.claim().is_none() || it.verdict == Verdict::Proved)
                }
                false => new.status <= old.status,
            })
    };
    if is_mended { Ok(Repair { conjuncts: conjuncts.to_vec(), edit }) } else { Err(after.into()) }
}

impl Repair {
    /// The conjuncts, for a message.
    pub fn quoted(&self) -> String {
        format!("`{}`", self.conjuncts.join("`, `"))
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::NotFound => Self::NotFound,
            Failure::Wrong(runs::Fault { clause, cycle, is_of_invariant }) => {
                Self::Broken { clause: shorten(&clause.to_string(), 160), cycle, is_of_invariant }
            }
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real => write!(f, "a run from reset shows the fault, so no invariant can help"),
            Self::Broken { clause, cycle, is_of_invariant } => {
                let wrong = if *is_of_invariant {
                    "the code or that conjunct of `inv`"
                } else {
                    "the code"
                };
                write!(
                    f,
                    "a simulation from reset breaks `{clause}` in cycle {cycle}, so {wrong} is wrong, and no stronger invariant can help"
                )
            }
            Self::Unfinished => write!(
                f,
                "finish the code of the process first, since an invariant depends on all of it"
            ),
            Self::NotFound => write!(
                f,
                "no conjuncts were found that complete the proof, and no run that shows a fault"
            ),
            Self::Unproved(conjuncts) => write!(
                f,
                "`{}` seems to be missing, but the steps are not all proved with it; a later step may restate the old invariant",
                conjuncts.join("`, `")
            ),
        }
    }
}
