//! A claim about all runs, as facts and goals over one window of frames.

use super::{Change, Claim, Logic, Statement};
use crate::encode::{At, Encoded, Encoder, Reading, State, Window, is_timeless};
use crate::reads::{extent, has_history, is_temporal};
use crate::spec::{Assumption, BodySpec, Extent, Position};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Code, Design, Trigger};
use stepwise_logic::{Expr, Holds, Kind, Signal};
use stepwise_prover::{Budget, Term};

pub struct Query<'a> {
    pub encoder: Encoder<'a>,
    pub facts: Vec<Term>,
    pub goals: Vec<(Expr, Term)>,
    /// The facts that a counterexample should explain.
    pub shown: Vec<Term>,
    pub body: Option<Body<'a>>,
    /// The instances of clauses, by where they are due, that hold by the definition of an array.
    pub(super) defined: FxHashSet<(Expr, i64)>,
    /// Whether a goal is assumed for the earlier frames.
    pub(super) is_inductive: bool,
    /// Goals that other queries prove.
    left_out: FxHashSet<Expr>,
}

/// The states around a fragment of a body.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub position: &'a Position,
    pub before: State,
    pub after: State,
}

impl Body<'_> {
    pub fn pre(&self) -> At {
        let reading = if self.position.is_clocked() { Reading::Plain } else { Reading::InFrame };
        At { offset: 0, state: self.before, reading }
    }

    pub fn post(&self) -> At {
        At { offset: self.position.end(), state: self.after, reading: Reading::InFrame }
    }

    pub(super) fn code(&self) -> At {
        let reading = if self.position.is_clocked() { Reading::Never } else { Reading::InFrame };
        At { reading, ..self.pre() }
    }

    fn context(&self) -> At {
        At { reading: Reading::Never, ..self.pre() }
    }
}

impl Claim {
    /// What it proves and assumes in any frame, and the offset where it ends.
    fn formulas(&self) -> (Vec<&Expr>, Vec<&Expr>, i64) {
        match &self.statement {
            Statement::Always { given, goals, .. } => {
                (goals.iter().collect(), clauses(given).collect(), 0)
            }
            Statement::OnEntry { spec, pre, context } => {
                (pre.iter().chain(context).collect(), known(spec).collect(), 0)
            }
            Statement::OnExit { spec, given, change } => {
                let stronger = if let Change::Any(_, post) = change { Some(post) } else { None };
                (
                    vec![&spec.post],
                    known(spec).chain([given]).chain(stronger).collect(),
                    spec.position.end(),
                )
            }
            _ => (Vec::new(), Vec::new(), 0),
        }
    }

    /// The windows to try. A proof in any is a proof, and a deeper one knows more.
    pub fn windows(&self) -> Vec<Window> {
        let has_clocks = !self.world.clocks.is_empty();
        let (goals, given, end) = match &self.statement {
            Statement::Possible { env, .. }
                if env.iter().any(|it| has_clocks || has_history(it)) =>
            {
                return vec![Window::Exactly(extent(env) + 16)];
            }
            Statement::Possible { .. } | Statement::Initially { .. } | Statement::Starts { .. } => {
                return vec![Window::Exactly(0)];
            }
            _ => self.formulas(),
        };
        // Between its clock's edges, a fact is kept only by having held in the frame before.
        let needed = extent(goals.iter().copied()).max(has_clocks.into());
        let mut windows = vec![Window::Any { depth: needed.saturating_sub(end as u32) }];
        if goals.iter().chain(&given).any(|formula| has_history(formula)) {
            windows.push(Window::Any { depth: needed + extent(given) + 1 });
        }
        windows
    }

    /// For a claim that is false where the facts hold and a goal does not. `Possible` is the other way round.
    pub fn query(&self, window: Window, budget: &Budget) -> Encoded<Query<'_>> {
        self.stated(self.encoder(window, budget, true), None)
    }

    /// The models of a sparse one count only if they come from [`super::Attempt::search`].
    pub fn encoder(&self, window: Window, budget: &Budget, is_sparse: bool) -> Encoder<'_> {
        let (goals, given, _) = self.formulas();
        let is_beside_deep = goals.iter().chain(&given).any(|it| it.holds(Holds::DEEP));
        self.world.encoder(window, budget).sparse(is_sparse, is_beside_deep)
    }

    /// As `query`, in any encoding, and if there is a design, on its runs alone.
    pub fn stated<'a>(
        &'a self,
        encoder: Encoder<'a>,
        design: Option<&Design>,
    ) -> Encoded<Query<'a>> {
        let mut query = Query::new(encoder);
        if let Some(design) = design {
            query.facts = query.encoder.behaviour(design)?;
        }
        self.state(&mut query).map(|()| query)
    }

    pub(super) fn state<'a>(&'a self, query: &mut Query<'a>) -> Encoded<()> {
        self.state_alone(query)?;
        self.world.assume_laws(query, &self.statement)
    }

    fn state_alone<'a>(&'a self, query: &mut Query<'a>) -> Encoded<()> {
        query.left_out.extend(self.left_to_others());
        self.fix_case(&mut query.encoder);
        match &self.statement {
            Statement::Always { pre, given, goals }
            | Statement::Initially { pre, given, goals } => {
                query.runs(pre, given, goals)?;
            }
            Statement::Starts { facts, promises, logic, goals } => {
                for Logic { defines, drives, body } in logic {
                    let values = query.encoder.respond(body, drives, &Trigger::Combinational, 0)?;
                    for signal in defines {
                        let actual = query.encoder.sample(signal, 0)?;
                        query.equate(signal, actual, values[signal])?;
                    }
                }
                query.runs(&Expr::all([facts.clone(), promises.clone()]), &[], goals)?;
            }
            Statement::Possible { pre, env } => {
                let env: Vec<_> = env.iter().cloned().map(Assumption::due).collect();
                query.runs(pre, &env, &[])?;
                query.goal(&Expr::bool(false), At::frame(0))?;
            }
            Statement::OnEntry { spec, pre, context } => {
                let body = query.enter(spec)?;
                pre.iter().try_for_each(|goal| query.goal(goal, body.pre()))?;
                context.iter().try_for_each(|goal| query.goal(goal, body.context()))?;
            }
            Statement::OnExit { spec, given, change } => {
                let body = query.enter(spec)?;
                query.fact(given, body.pre())?;
                let body = match change {
                    Change::Code(code) => query.execute(body, code)?,
                    Change::Any(frame, post) => {
                        let body = query.change(body, frame);
                        query.fact(post, body.post())?;
                        body
                    }
                };
                spec.post.conjuncts().iter().try_for_each(|goal| query.goal(goal, body.post()))?;
                query.assume(&self.focus)?;
                return query.leave(body);
            }
            Statement::Same { position, before, after } => {
                let start = query.start(position)?;
                let (left, right) = (query.execute(start, before)?, query.execute(start, after)?);
                for signal in position.process.drives.iter().chain(&position.locals) {
                    let (left, right) = (
                        query.encoder.values(left.after)[signal],
                        query.encoder.values(right.after)[signal],
                    );
                    let same = query.encoder.same(signal.ty(), left, right, Some(false))?;
                    query.goals.push((Expr::signal(signal), same));
                }
            }
            Statement::Lasting { .. } | Statement::Keepable { .. } | Statement::Meetable { .. } => {
                unreachable!("these ask for a choice")
            }
        }
        query.assume(&self.focus)
    }
}

impl<'a> Query<'a> {
    pub fn new(encoder: Encoder<'a>) -> Self {
        let (facts, goals, shown, defined, left_out) = Default::default();
        Self { encoder, facts, goals, shown, defined, body: None, is_inductive: true, left_out }
    }

    fn fact(&mut self, formula: &Expr, at: At) -> Encoded<()> {
        let term = self.encoder.asserted(formula, at, true)?;
        self.facts.push(term);
        self.shown.push(term);
        Ok(())
    }

    fn equate(&mut self, signal: &Signal, a: Term, b: Term) -> Encoded<()> {
        let same = self.encoder.same(signal.ty(), a, b, Some(true))?;
        self.facts.push(same);
        Ok(())
    }

    fn goal(&mut self, formula: &Expr, at: At) -> Encoded<()> {
        if !self.left_out.contains(formula) {
            let term = self.encoder.asserted(formula, at, false)?;
            self.goals.push((formula.clone(), term));
        }
        Ok(())
    }

    /// Every instance of `clause` that is due in the window, up to this offset.
    pub fn held(&mut self, clause: &Expr, until: i64) -> Encoded<()> {
        for offset in self.encoder.base()..=until {
            if !self.defined.contains(&(clause.clone(), offset)) {
                let term = self.encoder.due(clause, offset, true)?;
                self.facts.push(term);
            }
        }
        Ok(())
    }

    /// `pre`, wherever in the window the run starts.
    pub fn started(&mut self, pre: &Expr) -> Encoded<()> {
        if pre.is_true() {
            return Ok(());
        }
        for offset in self.encoder.base()..=0 {
            let first = self.encoder.is_first(offset);
            if self.encoder.terms.value(first).is_none_or(|first| *first != 0.into()) {
                let holds = self.encoder.asserted(pre, At::frame(offset), true)?;
                self.facts.push(self.encoder.terms.implies(first, holds));
            }
        }
        Ok(())
    }

    /// The goals in the frame at offset 0, on a run that starts in `pre` and on which `given` has held.
    pub fn runs(&mut self, pre: &Expr, given: &[Assumption], goals: &[Expr]) -> Encoded<()> {
        // A goal that is itself assumed needs no proof, and in a large module most are.
        let assumed: FxHashSet<&Expr> =
            given.iter().filter(|it| it.extent == Extent::Due).map(|it| &it.clause).collect();
        let open: Vec<&Expr> = goals.iter().filter(|goal| !assumed.contains(goal)).collect();
        if open.is_empty() && !goals.is_empty() {
            return Ok(());
        }
        self.define_arrays(pre, given)?;
        self.started(pre)?;
        if open.iter().any(|goal| goal.find(|it| matches!(it.kind(), Kind::Init(_))).is_some()) {
            for fact in pre.conjuncts().into_iter().filter(|fact| fact.find(is_temporal).is_none())
            {
                let fact = self.encoder.term(&Expr::new(Kind::Init(fact)), At::frame(0))?;
                self.facts.push(fact);
            }
        }
        for assumption in given {
            self.held(&assumption.clause, if assumption.extent == Extent::Due { 0 } else { -1 })?;
        }
        for goal in open {
            // By induction on the frame: what is assumed for this one was assumed for those before.
            if self.is_inductive {
                self.held(goal, -1)?;
            }
            if !self.left_out.contains(goal) {
                let term = self.encoder.due(goal, 0, false)?;
                self.goals.push((goal.clone(), term));
            }
        }
        Ok(())
    }

    /// Any state that a fragment at `position` can start in.
    fn start(&mut self, position: &'a Position) -> Encoded<Body<'a>> {
        let mut values = FxHashMap::default();
        for signal in &position.process.drives {
            values.insert(
                signal.clone(),
                self.encoder.at_start(signal, &position.process.trigger, 0)?,
            );
        }
        let start = self.encoder.state(position.end(), values.clone());
        self.encoder.start_from(start);
        for signal in &position.assigned {
            values.insert(signal.clone(), self.encoder.fresh(signal.name(), signal.ty()));
        }
        for local in &position.locals {
            values.insert(local.clone(), self.encoder.sample(local, 0)?);
        }
        let before = self.encoder.state(position.end(), values);
        let body = Body { position, before, after: before };
        self.body = Some(body);
        Ok(body)
    }

    pub fn enter(&mut self, spec: &'a BodySpec) -> Encoded<Body<'a>> {
        let body = self.start(&spec.position)?;
        self.fact(&spec.pre, body.pre())?;
        for Assumption { clause, extent } in &spec.context {
            match extent {
                Extent::Due => self.held(clause, spec.position.end())?,
                Extent::Earlier => self.held(clause, spec.position.end() - 1)?,
                Extent::Start => self.fact(clause, body.context())?,
            }
        }
        self.held(&spec.position.process.invariant, -1)?;
        Ok(body)
    }

    pub fn execute(&mut self, body: Body<'a>, code: &Code) -> Encoded<Body<'a>> {
        let body = Body { after: self.encoder.run(code, body.code())?, ..body };
        self.body = Some(body);
        Ok(body)
    }

    pub fn change(&mut self, body: Body<'a>, frame: &[Signal]) -> Body<'a> {
        let values: Vec<_> =
            frame.iter().map(|it| (it.clone(), self.encoder.fresh(it.name(), it.ty()))).collect();
        let body = Body { after: self.encoder.changed(body.before, values), ..body };
        self.body = Some(body);
        body
    }

    /// Where no statement follows, the context speaks of the very values that were assigned.
    pub fn leave(&mut self, body: Body<'a>) -> Encoded<()> {
        if !body.position.last {
            return Ok(());
        }
        for (signal, offset, actual) in self.encoder.samples() {
            let assigned = self.encoder.values(body.after).get(&signal).copied();
            if let Some(assigned) =
                assigned.filter(|_| offset == body.position.end() && !is_timeless(&signal))
            {
                self.equate(&signal, actual, assigned)?;
            }
        }
        Ok(())
    }
}

fn clauses(assumptions: &[Assumption]) -> impl Iterator<Item = &Expr> {
    assumptions.iter().map(|assumption| &assumption.clause)
}

fn known(spec: &BodySpec) -> impl Iterator<Item = &Expr> {
    clauses(&spec.context).chain([&spec.pre, &spec.position.process.invariant])
}
