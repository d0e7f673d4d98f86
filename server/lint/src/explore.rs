//! Asks one question about ever longer runs, until a run or an induction answers it.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::fmt;
use std::time::{Duration, Instant};
use stepwise_check::Derivation;
pub(super) use stepwise_check::probe::is_own;
use stepwise_check::probe::{Probe, Rules};
use stepwise_kernel::encode::{At, Encoded, Encoder, Ghosts, Unsupported, Window};
use stepwise_kernel::reads::lookback;
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface, Signal};
use stepwise_prover::{Answer, Budget, Cancel, Clock, Model, Prover, Term};

/// How many frames are tried from reset.
const FRAMES: u32 = 33;
/// How many later frames are tried, and the latest.
const LANDMARKS: usize = 8;
const LAST_LANDMARK: u32 = 1024;
/// One question may take this part of the time limit, and one module all of it.
const SHARES: u32 = 10;
/// How many models to learn from that give a recursive function a wrong result.
const REPLAYS: usize = 4;

/// For each variable in which a second run may differ from the first, the second run's.
pub(super) type Twins = FxHashMap<Term, Term>;

/// One root specification.
pub(super) struct Subject<'a> {
    pub interface: &'a Interface,
    pub contract: &'a Contract,
    /// The most frames that a clause reads beyond its own.
    pub lookahead: u32,
    /// The most frames between the first and the last that a clause reads.
    pub extent: u32,
    pub ghosts: Ghosts,
    /// Formulas that hold in every frame of every run.
    invariants: Vec<Expr>,
    prover: &'a Prover,
    cancel: &'a Cancel,
    started: Instant,
}

/// One question's use of the prover.
pub(super) struct Question<'a> {
    pub subject: &'a Subject<'a>,
    started: Instant,
    time: Duration,
}

pub(super) enum Explored<T> {
    /// No run of any length is an example.
    Never,
    Run(T),
    Bounded(Bound),
}

pub(super) struct Bound {
    /// No run is an example in this many frames from reset.
    frames: u32,
    /// Why the search stopped early.
    reason: Option<String>,
}

impl<'a> Subject<'a> {
    pub fn new(derivation: &'a Derivation, prover: &'a Prover, cancel: &'a Cancel) -> Self {
        let (interface, contract) = (&*derivation.interface, &derivation.contract);
        let clauses = || contract.dur.iter().chain(&contract.env);
        Self {
            interface,
            contract,
            lookahead: clauses().map(Expr::lookahead).max().unwrap_or(0),
            extent: clauses().map(|it| lookback(it) + it.lookahead()).max().unwrap_or(0),
            ghosts: interface.ghosts.iter().map(|it| (it.signal.clone(), it.clone())).collect(),
            invariants: Vec::new(),
            prover,
            cancel,
            started: Instant::now(),
        }
    }

    /// Without them an induction starts from states that a specification by cases rightly leaves out.
    pub fn with_invariants(mut self) -> Self {
        if self.extent > 0 || !self.ghosts.is_empty() {
            let probe = Probe::new(self.prover, self.cancel, self.prover.time_limit() / SHARES);
            let rules = Rules::of(self.interface, self.contract);
            self.invariants = probe.invariants(&rules, false).unwrap_or_default();
        }
        self
    }

    pub fn question(&self) -> Question<'_> {
        let limit = self.prover.time_limit();
        let time = (limit / SHARES).min(limit.saturating_sub(self.started.elapsed()));
        Question { subject: self, started: Instant::now(), time }
    }

    /// The module's own signals, and the ghosts.
    fn state(&self) -> impl Iterator<Item = &Signal> {
        let own = self.interface.signals.iter().filter(|signal| is_own(signal));
        own.chain(self.interface.ghosts.iter().map(|ghost| &ghost.signal))
    }

    /// Those that the clauses and the ghosts mention.
    fn constants(&self) -> BTreeSet<BigInt> {
        let mut constants = BTreeSet::new();
        for formula in self.clauses().chain(self.interface.ghosts.iter().map(|ghost| &ghost.next)) {
            formula.find(|expr| {
                constants.extend(expr.constant());
                false
            });
        }
        constants
    }

    /// The frames in which a counter from 0 reaches or passes a constant, or the end of its type.
    fn landmarks(&self) -> impl Iterator<Item = u32> {
        let ends = self.state().filter_map(|signal| Some(signal.ty().range()?.high));
        let values = self.constants().into_iter().chain(ends).flat_map(u32::try_from);
        let frames = values.filter(|it| *it < LAST_LANDMARK).flat_map(|it| [it, it + 1]);
        frames.collect::<BTreeSet<_>>().into_iter()
    }

    /// What an induction may take for granted below offset 0.
    pub fn reachable(&self, encoder: &mut Encoder) -> Encoded<Term> {
        held(encoder, &Expr::all(self.invariants.iter().cloned()), -1)
    }

    /// Those of `dur`, then those of `env`.
    pub fn clauses(&self) -> impl Iterator<Item = &Expr> {
        self.contract.dur.iter().chain(&self.contract.env)
    }
}

impl Question<'_> {
    fn budget(&self) -> Budget {
        let time = self.time.saturating_sub(self.started.elapsed());
        Budget { time, cancel: self.subject.cancel.clone() }
    }

    /// Fails once the time is spent, which ends every loop of questions.
    pub fn encoder(&self, window: Window) -> Encoded<Encoder<'_>> {
        Clock::start(&self.budget()).check().map_err(Unsupported::GaveUp)?;
        let mut encoder = Encoder::new(&self.subject.ghosts, window, &self.budget());
        encoder.unfold(2);
        Ok(encoder)
    }

    /// `ask` looks for an example at offset 0 of a window. The first frame to try is `first`.
    pub fn explore<T>(
        &self,
        first: u32,
        mut ask: impl FnMut(Window) -> Encoded<Option<T>>,
    ) -> Explored<T> {
        for step in 0..FRAMES {
            let stop = |unsupported| {
                let reason = stepwise_check::reason(&unsupported);
                let frames = if step == 0 { 0 } else { first + step };
                let late = self.budget().time.is_zero();
                let reason =
                    if late { "its share of the time limit ran out".into() } else { reason };
                Explored::Bounded(Bound { frames, reason: Some(reason) })
            };
            match ask(Window::Exactly(first + step)) {
                Ok(None) => {}
                Ok(Some(example)) => return Explored::Run(example),
                Err(reason) => return stop(reason),
            }
            // An induction that cannot be encoded leaves the runs from reset to try.
            let induction = Window::Any { depth: self.subject.extent + step };
            if (step == 0 || step.is_power_of_two()) && matches!(ask(induction), Ok(None)) {
                return Explored::Never;
            }
        }
        for frame in
            self.subject.landmarks().filter(|frame| *frame >= first + FRAMES).take(LANDMARKS)
        {
            match ask(Window::Exactly(frame)) {
                Ok(None) => {}
                Ok(Some(example)) => return Explored::Run(example),
                Err(_) => break,
            }
        }
        Explored::Bounded(Bound { frames: first + FRAMES, reason: None })
    }

    pub fn solve(&self, encoder: &mut Encoder, facts: &[Term]) -> Encoded<Option<Model>> {
        model(self.subject.prover.solve(&mut encoder.terms, facts, &self.budget()))
    }

    /// Like `solve`, with the true results of recursive functions. Where the facts speak of a
    /// second run, `twins` holds its variables.
    pub fn solve_exactly(
        &self,
        encoder: &mut Encoder,
        mut facts: Vec<Term>,
        twins: &Twins,
    ) -> Encoded<Option<Model>> {
        for _ in 0..REPLAYS {
            let Some(model) = self.solve(encoder, &facts)? else { return Ok(None) };
            let mut lessons = Vec::new();
            let mut second = model.clone();
            for (variable, twin) in twins {
                second.set(*variable, encoder.terms.evaluate(*twin, &model));
            }
            for mut view in [model.clone(), second] {
                lessons.extend(encoder.replay(&mut view).map_err(Unsupported::Evaluation)?);
            }
            if lessons.is_empty() {
                return Ok(Some(model));
            }
            facts.extend(lessons);
        }
        Err(recursion())
    }

    /// Values that meet `given`, for which no values of `chosen` meet `goal`.
    pub fn solve_unmet(
        &self,
        encoder: &mut Encoder,
        given: &[Term],
        chosen: &[Term],
        goal: Term,
    ) -> Encoded<Option<Model>> {
        let prover = self.subject.prover;
        model(prover.solve_unmet(&mut encoder.terms, given, chosen, goal, &self.budget()))
    }
}

pub(super) fn recursion() -> Unsupported {
    Unsupported::Prover("the prover knows only some results of a recursive function".into())
}

fn model(answer: Answer) -> Encoded<Option<Model>> {
    match answer {
        Answer::Unsat => Ok(None),
        Answer::Sat(model) => Ok(Some(model)),
        Answer::Unknown(reason) => Err(Unsupported::Prover(reason)),
    }
}

/// A twin for each sample that is `free`, by signal and offset.
pub(super) fn twins(encoder: &mut Encoder, free: impl Fn(&Signal, i64) -> bool) -> Twins {
    let samples = encoder.samples().into_iter().filter(|(signal, at, _)| free(signal, *at));
    samples.map(|(signal, _, term)| (term, encoder.fresh(signal.name(), signal.ty()))).collect()
}

/// Every instance of `clause` that is due in the window, up to this offset.
pub(super) fn held(encoder: &mut Encoder, clause: &Expr, until: i64) -> Encoded<Term> {
    let instances = (encoder.base()..=until).map(|offset| encoder.due(clause, offset, true));
    let instances = instances.collect::<Encoded<Vec<_>>>()?;
    Ok(encoder.terms.all(instances))
}

/// `pre`, wherever in the window the run starts.
pub(super) fn started(encoder: &mut Encoder, pre: &Expr) -> Encoded<Term> {
    let mut facts = Vec::new();
    for offset in encoder.base()..=0 {
        let first = encoder.is_first(offset);
        if encoder.terms.value(first).is_none_or(|first| *first != 0.into()) {
            let holds = encoder.asserted(pre, At::frame(offset), true)?;
            facts.push(encoder.terms.implies(first, holds));
        }
    }
    Ok(encoder.terms.all(facts))
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let frames = self.frames;
        match (&self.reason, frames) {
            (Some(reason), 0) => write!(f, "it stopped at once: {reason}"),
            (Some(reason), _) => {
                write!(f, "no run shows it before T = {frames}; there it stopped: {reason}")
            }
            (None, _) => write!(f, "no run shows it before T = {frames}"),
        }
    }
}
