//! Whether a counterexample to induction can happen.
//!
//! The invariant is called too weak only with a conjunct that mends it: one that holds at T = 0,
//! that every step keeps, and with which the claim holds. A state that is merely never reached says
//! less, since a real fault earlier in the run may be what keeps it out.

use super::state::{CONTROL, State, ruling_out};
use stepwise_kernel::claim::{Attempt, Found, Query, Statement};
use stepwise_kernel::encode::{At, Window};
use stepwise_kernel::{Assumption, Claim, Extent};
use stepwise_logic::Expr;
use stepwise_logic::design::Design;
use stepwise_prover::{Model, Term};
use stepwise_syntax::{Origin, OriginKind};
use stepwise_words::count;

/// What the search from reset came to, where it found no run.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Searched {
    pub frames: u32,
    pub gave_up: bool,
    /// Whether a run breaks another condition, so that the invariant may not hold at all.
    pub is_broken: bool,
}

pub(super) struct Reach<'a> {
    pub claim: &'a Claim,
    /// Without one, a run is whatever the claim assumes.
    pub design: Option<&'a Design>,
    /// The offset of the state.
    pub frame: i64,
    pub attempt: Attempt<'a>,
}

/// A query that is asked many times, with the term of each fact in each frame of its window.
struct Asked<'a> {
    query: Query<'a>,
    attempt: Attempt<'a>,
    now: Vec<Term>,
    before: Vec<Term>,
}

pub(super) fn real(is_of_design: bool) -> Origin {
    let text = match is_of_design {
        true => "this is a real run from reset, so no stronger invariant can help",
        false => {
            "this is a run from reset that meets all that is assumed, so no invariant can help"
        }
    };
    Origin {
        kind: OriginKind::Reset,
        searched: None,
        state: None,
        rule_out: None,
        text: text.into(),
    }
}

/// Without `reach`, the prover is not asked.
pub(super) fn unreached(
    state: Option<&State>,
    searched: Option<Searched>,
    reach: Option<&Reach>,
) -> Origin {
    let mut facts = state.map(State::facts).unwrap_or_default();
    let mut proof = None;
    if let Some((reach, state)) = reach.zip(state).filter(|_| !facts.is_empty()) {
        facts = reach.without_implied(&facts).unwrap_or(facts);
        let may_prove =
            searched.is_some_and(|it| !it.is_broken && i64::from(it.frames) >= -reach.frame);
        proof = may_prove.then(|| reach.mending(state)).flatten();
    }
    let rule_out = (!facts.is_empty()).then(|| ruling_out(proof.as_ref().unwrap_or(&facts)));
    let state = (!facts.is_empty()).then(|| Expr::all(facts).to_string());
    let named = state.as_ref().map_or("this state".into(), |it| format!("the state `{it}`"));
    let (kind, text) = if proof.is_some() {
        let text = format!(
            "the invariant is too weak: it allows {named}, which no run from reset reaches while it holds"
        );
        (OriginKind::WeakInvariant, text)
    } else {
        let search = match searched {
            None => "no run from reset was looked for".into(),
            Some(Searched { is_broken: true, .. }) => {
                "first mend the other fault, which a run from reset shows".into()
            }
            Some(Searched { frames: 0, .. }) => {
                "the search for a run from reset gave up, for want of time or of finished code"
                    .into()
            }
            Some(Searched { frames, gave_up, .. }) => format!(
                "no run from reset fails within {}, {}",
                count(frames as usize, "cycle"),
                if gave_up { "where the search gave up" } else { "and no longer one was tried" }
            ),
        };
        let text = format!("{named} may be unreachable, or the fault may be real: {search}");
        (OriginKind::Unknown, text)
    };
    let (searched, rule_out) = (searched.map(|it| it.frames), rule_out.map(|it| it.as_conjunct()));
    Origin { kind, searched, state, rule_out, text }
}

impl<'a> Reach<'a> {
    /// What the claim assumes of every frame, and what it may assume of earlier ones.
    fn known(&self) -> Vec<Assumption> {
        match self.claim.statement() {
            Statement::Always { given, goals, .. } => {
                let earlier =
                    |it: &Expr| Assumption { clause: it.clone(), extent: Extent::Earlier };
                given.iter().cloned().chain(goals.iter().map(earlier)).collect()
            }
            Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => {
                let invariant = Assumption::due(spec.position.process.invariant.clone());
                let context = spec.context.iter().filter(|it| it.extent != Extent::Start);
                context.cloned().chain([invariant]).collect()
            }
            _ => Vec::new(),
        }
    }

    fn ask(&self, window: Window, facts: &[Expr]) -> Option<Asked<'a>> {
        let mut query = Query::new(self.claim.encoder(window, &self.attempt.budget(), true));
        let base = query.encoder.base();
        let mut terms = |frame| {
            facts
                .iter()
                .map(|it| query.encoder.term(it, At::frame(frame)).ok())
                .collect::<Option<_>>()
        };
        let (now, before) = (terms(0)?, terms(base)?);
        query.facts.push(query.encoder.exists(base));
        query.goals.push((Expr::bool(false), query.encoder.terms.truth(false)));
        Some(Asked { query, attempt: self.attempt, now, before })
    }

    /// The same, on a run.
    fn ask_of_run(&self, window: Window, facts: &[Expr]) -> Option<Asked<'a>> {
        let mut asked = self.ask(window, facts)?;
        let (query, is_start) = (&mut asked.query, matches!(window, Window::Exactly(_)));
        // A design's start is known, and must not be taken to meet an invariant that it breaks.
        let known = match self.design.filter(|_| is_start) {
            Some(design) => design.contract.env.iter().cloned().map(Assumption::due).collect(),
            None => self.known(),
        };
        for Assumption { clause, extent } in known {
            query.held(&clause, if extent == Extent::Due { 0 } else { -1 }).ok()?;
        }
        if let Statement::Always { pre, .. } = self.claim.statement() {
            query.started(pre).ok()?;
        }
        if let Some(mut design) = self.design.cloned() {
            // Every frame of the window exists, so only the first values need it to start at T = 0.
            design.initial.retain(|_| is_start);
            query.facts.extend(query.encoder.behaviour(&design).ok()?);
        }
        Some(asked)
    }

    /// Leaves out each fact that the invariant and the others give, so the rest still make the failure.
    fn without_implied(&self, facts: &[Expr]) -> Option<Vec<Expr>> {
        let mut asked = self.ask(Window::Any { depth: 0 }, facts)?;
        let known =
            self.known().into_iter().filter(|it| it.extent == Extent::Due || self.frame < 0);
        for Assumption { clause, .. } in known.filter(|it| it.clause.lookahead() == 0) {
            // What is said of arrays is dear to encode, and seldom fixes a value.
            let parts = clause.conjuncts().into_iter();
            let mut parts = parts.filter(|it| it.signals().iter().all(|it| !it.ty().is_array()));
            parts.try_for_each(|it| asked.query.held(&it, 0)).ok()?;
        }
        let mut kept = Vec::from_iter(0..facts.len());
        for fact in (0..facts.len()).rev() {
            let rest = Vec::from_iter(kept.iter().copied().filter(|it| *it != fact));
            let denied = asked.query.encoder.terms.not(asked.now[fact]);
            let given = rest.iter().map(|it| asked.now[*it]).chain([denied]).collect();
            match asked.model(given) {
                Some(None) => kept = rest,
                Some(Some(_)) => {}
                None => break,
            }
        }
        Some(kept.into_iter().map(|it| facts[it].clone()).collect())
    }

    /// Few facts of the state that are never true together, and are wherever the claim fails.
    fn mending(&self, state: &State) -> Option<Vec<Expr>> {
        let groups = state.likenesses();
        let facts = groups.concat();
        let mut first = self.ask_of_run(Window::Exactly(0), &facts)?;
        let known = self.known().into_iter().filter(|it| it.extent == Extent::Due);
        let known = known.map(|it| first.query.encoder.due(&it.clause, 0, false).ok());
        let known: Vec<Term> = known.collect::<Option<_>>()?;
        let known = first.query.encoder.terms.all(known);
        let broken = first.query.encoder.terms.not(known);
        (self.design.is_none() || first.model(vec![broken])?.is_none()).then_some(())?;
        let mut step = self.ask_of_run(Window::Any { depth: 1 }, &facts)?;
        // The most of `kept` that no step enters. Each step that does enter them shows which must go.
        let mut closed = |mut kept: Vec<usize>| loop {
            if first.model(kept.iter().map(|it| first.now[*it]).collect())?.is_some() {
                return None;
            }
            let before = step.query.encoder.terms.all(kept.iter().map(|it| step.before[*it]));
            let outside = step.query.encoder.terms.not(before);
            match step.model(kept.iter().map(|it| step.now[*it]).chain([outside]).collect())? {
                None => return Some(kept),
                Some(model) => kept.retain(|it| step.query.holds(step.before[*it], &model)),
            }
        };
        let mut kept = closed((0..facts.len()).collect())?;
        let mut failing = self.ask_of_claim(&facts)?;
        loop {
            let inside = failing.query.encoder.terms.all(kept.iter().map(|it| failing.now[*it]));
            let outside = failing.query.encoder.terms.not(inside);
            let Some(model) = failing.model(vec![outside])? else { break };
            kept.retain(|it| failing.query.holds(failing.now[*it], &model));
            kept = closed(kept)?;
        }
        let ends =
            groups.iter().scan(0, |end, it| Some(std::mem::replace(end, *end + it.len())..*end));
        for dropped in ends.chain((0..facts.len()).map(|it| it..it + 1)) {
            let rest = Vec::from_iter(kept.iter().copied().filter(|it| !dropped.contains(it)));
            if rest.len() < kept.len() {
                kept = closed(rest).unwrap_or(kept);
            }
        }
        // Control makes the best premise.
        kept.sort_by_key(|it| !groups[CONTROL].contains(&facts[*it]));
        (!kept.is_empty()).then(|| kept.into_iter().map(|it| facts[it].clone()).collect())
    }

    /// The claim itself, with the facts in the frame of its state.
    fn ask_of_claim(&self, facts: &[Expr]) -> Option<Asked<'a>> {
        let mut query =
            self.claim.query(*self.claim.windows().last()?, &self.attempt.budget()).ok()?;
        let now = facts.iter().map(|it| query.encoder.term(it, At::frame(self.frame)).ok());
        let now = now.collect::<Option<_>>()?;
        // A failure at T = 0 has no state before it, and the search from reset would have found it.
        query.facts.push(query.encoder.exists(self.frame));
        Some(Asked { query, attempt: self.attempt, now, before: Vec::new() })
    }
}

impl Asked<'_> {
    /// `None` if the prover cannot tell.
    fn model(&mut self, given: Vec<Term>) -> Option<Option<Model>> {
        (!self.attempt.budget().time.is_zero()).then_some(())?;
        let known = self.query.facts.len();
        self.query.facts.extend(given);
        let found = self.attempt.search(&mut self.query);
        self.query.facts.truncate(known);
        match found.ok()? {
            Found::Nothing => Some(None),
            Found::Model(model) => Some(Some(model)),
            Found::Spurious => None,
        }
    }
}
