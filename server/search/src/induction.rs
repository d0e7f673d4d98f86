//! Finds the invariants that prove a machine: from candidates, and then from counterexamples.

use super::candidates::{self, Region};
use super::context::Context;
use super::machine::Machine;
use super::oracle::Point;
use super::start;
use super::terms::distinct;
use num_traits::Zero;
use stepwise_check::{Assumption, Extent, ProcessSpec};
use stepwise_kernel::encode::{At, Encoded, Encoder, Window};
use stepwise_kernel::reads::extent;
use stepwise_logic::{Expr, Signal};
use stepwise_prover::{Answer, Term};

const MOST_ROUNDS: usize = 400;
/// How many frames beyond the longest clause are tried for a real fault.
const REACH: u32 = 3;

pub(super) struct Runs<'a> {
    pub context: &'a Context<'a>,
    pub pre: Expr,
    pub given: Vec<Assumption>,
    /// What an invariant may read.
    pub registers: Vec<Signal>,
}

/// A frame in which some goals fail, though all held before.
struct Breach {
    broken: Vec<Expr>,
    /// The registers one frame earlier, unless this is T = 0.
    before: Option<Point>,
    now: Point,
}

/// What must be added to the machine's meanings for a proof. `None` if it is wrong, or nothing was found.
pub(super) fn invariants(
    context: &Context,
    spec: &ProcessSpec,
    machine: &Machine,
) -> Option<Vec<Expr>> {
    let design = machine.register_clauses().into_iter().chain(machine.wire_clauses());
    let runs = Runs {
        context,
        pre: Expr::all(
            [spec.pre.clone()].into_iter().chain(machine.start.iter().map(start::equation)),
        ),
        given: spec.env.iter().cloned().chain(design.map(Assumption::due)).collect(),
        registers: machine.registers.iter().map(|(it, _)| it.clone()).collect(),
    };
    learn(&runs, spec, &distinct(spec.dur.iter().chain(&machine.meanings).cloned()))
}

/// What must be added to `duties` to prove them of these runs.
pub(super) fn learn(runs: &Runs, spec: &ProcessSpec, duties: &[Expr]) -> Option<Vec<Expr>> {
    let context = runs.context;
    let breach = |extra: &[Expr]| {
        let goals = [duties, extra].concat();
        let depth = extent(&goals) + extent(runs.given.iter().map(|it| &it.clause)) + 1;
        runs.breach(Window::Any { depth }, &goals)
    };
    if breach(&[]).is_none() {
        return Some(Vec::new());
    }
    let last = extent(duties) + REACH;
    if (0..last.min(8))
        .chain([last])
        .any(|frame| runs.breach(Window::Exactly(frame), duties).is_some())
    {
        return None;
    }

    let mut learned = candidates::for_state(context, spec, &runs.registers);
    let (mut blocked, mut reached): (Vec<Region>, Vec<Point>) = (Vec::new(), Vec::new());
    let mut rounds = 0..MOST_ROUNDS + learned.len();
    while let Some(Breach { broken, before, now }) = breach(&learned) {
        rounds.next().filter(|_| !context.oracle.stopped())?;
        let is_blocked = |it: &Expr| blocked.iter().any(|region| region.outside() == *it);
        let count = learned.len();
        learned.retain(|it| !broken.contains(it) || is_blocked(it));
        if learned.len() < count {
            continue;
        }
        match before.filter(|state| !reached.iter().any(|it| it.values == state.values)) {
            Some(state) => {
                let region = Region::around(&state, &runs.registers, &reached);
                learned.push(region.outside());
                blocked.push(region);
            }
            // The state is reached after all, so whatever shuts it out went too far.
            None if broken.iter().any(|it| duties.contains(it)) => return None,
            None => {
                learned.retain(|it| !broken.contains(it));
                reached.push(now);
            }
        }
    }
    Some(fewest(learned, |fewer| !context.oracle.stopped() && breach(fewer).is_none()))
}

/// Without the formulas that `suffices` can do without. The first are the likeliest to stay.
pub(super) fn fewest(mut all: Vec<Expr>, suffices: impl Fn(&[Expr]) -> bool) -> Vec<Expr> {
    // Halves first, since most candidates are true but of no use.
    let mut chunk = all.len().div_ceil(2);
    while chunk > 0 {
        for start in (0..all.len()).step_by(chunk).rev() {
            let fewer = [&all[..start], &all[all.len().min(start + chunk)..]].concat();
            if suffices(&fewer) {
                all = fewer;
            }
        }
        chunk /= 2;
    }
    all
}

impl Runs<'_> {
    /// A question that stays open is left to the checker.
    fn breach(&self, window: Window, goals: &[Expr]) -> Option<Breach> {
        self.try_breach(window, goals).ok().flatten()
    }

    fn try_breach(&self, window: Window, goals: &[Expr]) -> Encoded<Option<Breach>> {
        let oracle = self.context.oracle;
        let mut encoder = Encoder::new(&self.context.ghosts, window, &oracle.budget());
        let mut facts = Vec::new();
        for offset in encoder.base()..=0 {
            let (first, pre) =
                (encoder.is_first(offset), encoder.asserted(&self.pre, At::frame(offset), true)?);
            facts.push(encoder.terms.implies(first, pre));
            let given = self.given.iter().filter(|it| offset < 0 || it.extent == Extent::Due);
            for clause in given.map(|it| &it.clause).chain(goals.iter().filter(|_| offset < 0)) {
                facts.push(encoder.due(clause, offset, true)?);
            }
        }
        let terms =
            goals.iter().map(|it| encoder.due(it, 0, false)).collect::<Encoded<Vec<Term>>>()?;
        let mut state = |offset: i64| {
            let offset = offset.max(encoder.base());
            self.registers
                .iter()
                .map(|it| encoder.sample(it, offset))
                .collect::<Encoded<Vec<Term>>>()
        };
        let (before, now) = (state(-1)?, state(0)?);
        let (first, every) = (encoder.is_first(0), encoder.terms.all(terms.iter().copied()));
        facts.push(encoder.terms.not(every));
        facts.extend(encoder.definitions()?);
        let Answer::Sat(model) = oracle.solve(&mut encoder, &facts) else { return Ok(None) };
        let value = |term: &Term| encoder.terms.evaluate(*term, &model);
        let point = |terms: &[Term]| Point {
            values: self.registers.iter().cloned().zip(terms.iter().map(value)).collect(),
            time: 0,
        };
        let broken = goals
            .iter()
            .zip(&terms)
            .filter(|(_, term)| value(term).is_zero())
            .map(|(goal, _)| goal.clone());
        let breach = Breach {
            broken: broken.collect(),
            before: value(&first).is_zero().then(|| point(&before)),
            now: point(&now),
        };
        Ok((!encoder.is_abstract()).then_some(breach))
    }
}
