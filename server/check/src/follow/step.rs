//! One step: finds its rule and its target, has the rule applied, and grafts the result.

use super::guess::guess;
use super::memory::Situation;
use super::{Follower, Origin, Previous, Record, Site};
use crate::apply::{Checked, Child, Made, Outcome, PEERS, StepText, Surroundings, define_label};
use crate::explain::refusal;
use crate::report::Status;
use crate::rules::{Level, RULES, Rule, RuleId};
use std::sync::Arc;
use stepwise_elaborate::{Addition, Locals, Reported, Sink};
use stepwise_kernel::{Goal, GoalId, Refinement, Refusal, Remarks, Shape};
use stepwise_syntax::{Code, Diagnostic, Keyed, ast, closest};

const MAX_NESTING: usize = 500;

impl Follower<'_, '_> {
    pub(super) fn step(&mut self, keyed: &Keyed<ast::Step>) {
        let step = &keyed.node;
        let ((rule, target), diagnostics) = self.with_sink(|this, sink| {
            let rule = rule_of(step, sink);
            let target = if recodes(rule) {
                this.previous_code(step, sink)
            } else {
                this.target(step, rule, sink)
            };
            (rule, target.ok())
        });
        if let Some(goal) = target {
            self.name_peers(goal);
        }
        let mut record = Record {
            rule,
            target,
            graft: None,
            fits: false,
            status: Status::Failed,
            diagnostics,
            outcome: None,
            key: None,
            scope: self.scope.clone(),
            peer_names: self.peer_names(),
        };
        self.previous = Previous { failed: true, ..Previous::default() };
        if let Some(goal) = target {
            self.refine(keyed, goal, &mut record);
        }
        self.errors += record.diagnostics.iter().filter(|it| it.is_error()).count();
        self.records.push(record);
    }

    fn refine(&mut self, keyed: &Keyed<ast::Step>, goal: GoalId, record: &mut Record) {
        let (step, guessed) = (&keyed.node, self.tree.is_guessed(goal));
        let mut found = Vec::new();
        if self.sites[goal].nesting >= MAX_NESTING {
            found.push(Diagnostic::new(
                Code::Limit,
                step.header_span,
                format!("code may nest at most {MAX_NESTING} deep"),
            ));
        } else if let Some(rule) = record.rule.filter(|_| !step.broken) {
            self.apply(keyed, rule, goal, record);
        }
        let outcome = record.outcome.clone();
        found.extend(outcome.iter().flat_map(|it| it.diagnostics.iter().cloned()));
        let locals = self.add(goal, outcome.as_deref());
        if let Some(made) = outcome.as_ref().and_then(|it| it.made.as_ref()) {
            match self.graft(goal, made, step, &locals) {
                Ok(graft) => (record.graft, record.fits) = (Some(graft), true),
                Err(refused) => {
                    let registers = made.refinement.initial().iter().map(|(it, _)| it.clone());
                    let span = refusal::place(
                        &refused,
                        &Vec::from_iter(registers.zip(made.initial.clone())),
                        &[],
                    );
                    found.push(refusal::explain(
                        &refused,
                        record.rule.map(|it| it.id),
                        span.unwrap_or(step.header_span),
                    ));
                }
            }
        }
        if !record.fits && !recodes(record.rule) {
            record.graft = self.graft_guess(goal, step, record.rule, &locals).ok();
        }
        record.diagnostics.extend(found);
        if guessed {
            // Only a fault in the step's own text is worth reporting.
            record.diagnostics.retain(|it| matches!(it.code, Code::Syntax | Code::Type));
        }
        let clean = !step.broken && !record.diagnostics.iter().any(Diagnostic::is_error);
        record.status = match (clean, guessed, record.fits) {
            (true, true, _) => Status::Open,
            (true, false, true) => Status::Verified,
            _ => Status::Failed,
        };
        self.previous.failed = guessed || !record.fits;
    }

    /// Gives the record its outcome: one that is remembered, or else a new one.
    fn apply(
        &mut self,
        keyed: &Keyed<ast::Step>,
        rule: &'static Rule,
        goal: GoalId,
        record: &mut Record,
    ) {
        let code = match rule.id {
            RuleId::ConcurrentAssignment => self.tree.pair(goal),
            _ if rule.level == Level::Code => self.tree.statements(goal),
            _ => Vec::new(),
        };
        let situation = Situation {
            text: StepText::new(&keyed.node, rule, self.goal_for(rule, goal), code),
            written: &keyed.key,
            unit: self.unit,
            scope: &self.scope,
            locals: self.sites[goal].locals.clone(),
            around: Surroundings { peer_names: record.peer_names, initialized: &self.initialized },
        };
        // A guessed goal may not list the locals in its scope.
        record.key = (!self.tree.is_guessed(goal)).then(|| situation.key(self.workspace));
        let known = record.key.and_then(|key| self.memory.recall(&key, &situation, self.workspace));
        record.outcome = Some(known.unwrap_or_else(|| {
            let sink = Sink { earlier_errors: self.errors, ..self.workspace.sink(self.shown) };
            situation.read(self.workspace, sink)
        }));
    }

    /// A module's root that is written as a body is a process for the rules of processes.
    fn goal_for(&self, rule: &Rule, goal: GoalId) -> Goal {
        let whole =
            self.tree.root().as_process().filter(|_| goal == 0 && rule.level == Level::Process);
        whole.unwrap_or(self.tree.goal(goal)).clone()
    }

    fn peer_names(&self) -> [bool; 2] {
        ["a", "b"].map(|label| !self.labels.contains_key(label))
    }

    /// A part's own label wins over its place.
    fn name_peers(&mut self, goal: GoalId) {
        let Some(peers) = self.sites[goal].peers.clone() else { return };
        for ((name, dur), wanted) in PEERS.into_iter().zip(&*peers).zip(self.peer_names()) {
            if wanted && self.scope.formula_named(name) != Some(dur) {
                Arc::make_mut(&mut self.scope)
                    .add(&Addition::Formula(name.into(), dur.clone()), &mut Sink::default());
            }
        }
    }

    /// Takes the names that a step added, even if it then failed. Gives the locals of its goals.
    fn add(&mut self, goal: GoalId, outcome: Option<&Outcome>) -> Locals {
        let locals = self.sites[goal].locals.clone();
        let Some(outcome) = outcome.filter(|it| !it.additions.is_empty()) else { return locals };
        let added = self.with_sink(|this, sink| {
            let scope = Arc::make_mut(&mut this.scope);
            scope.swap_locals(locals);
            outcome.additions.iter().for_each(|addition| scope.add(addition, sink));
            scope.swap_locals(Locals::default())
        });
        added.0
    }

    /// Stands in for a step that does not fit, so that later steps find the targets they expect.
    fn graft_guess(
        &mut self,
        goal: GoalId,
        step: &ast::Step,
        rule: Option<&Rule>,
        locals: &Locals,
    ) -> Result<usize, Refusal> {
        let (specs, labels): (Vec<_>, Vec<_>) =
            guess(step, rule, self.tree.goal(goal).spec()).into_iter().unzip();
        let (children, _) = self.with_sink(|_, sink| {
            let child = |label: Option<&ast::Name>| {
                let labels =
                    label.map(|it| (it.text.clone(), define_label(it, sink))).into_iter().collect();
                Child { labels, ..Child::default() }
            };
            labels.into_iter().map(child).collect()
        });
        let refinement = Arc::new(Refinement::guess(self.tree.goal(goal), specs));
        let made = Made {
            refinement,
            children,
            places: Vec::new(),
            fix: None,
            initial: Vec::new(),
            peers: None,
        };
        self.graft(goal, &made, step, locals)
    }

    fn graft(
        &mut self,
        goal: GoalId,
        made: &Made<Arc<Refinement>>,
        step: &ast::Step,
        locals: &Locals,
    ) -> Result<usize, Refusal> {
        let (index, parent, shape) =
            (self.records.len(), self.sites[goal].clone(), made.refinement.shape());
        let remarks = remarks(step, &parent, &self.scope.interface().name);
        let graft = self.tree.graft(goal, made.refinement.clone(), remarks)?;
        self.origins.push(Origin { step: index, child: None });
        self.initialized.extend(made.refinement.initial().iter().map(|(it, _)| it.clone()));
        let children = self.tree.graft_at(graft).children.clone();
        for ((place, child), id) in made.children.iter().enumerate().zip(children.clone()) {
            self.sites.push(Site {
                made_by: Some((index, place)),
                label: None,
                name: parent.name.clone().filter(|_| children.len() == 1),
                nesting: parent.nesting
                    + usize::from(matches!(shape, Shape::Choice(_) | Shape::Locals(_))),
                peers: made.peers.clone().or_else(|| parent.peers.clone()),
                locals: locals.clone(),
            });
            self.label(id, &child.labels);
            self.previous.marked = self.previous.marked.or(child.marked.then_some(id));
            if let Some(code) = &child.code {
                self.tree
                    .graft(id, code.clone(), Remarks::default())
                    .expect("the code refines this goal");
                self.origins.push(Origin { step: index, child: Some(place) });
            }
        }
        self.previous.code = matches!(shape, Shape::Code(_) | Shape::Recode { .. }).then_some(goal);
        self.previous.produced = children.clone();
        if !matches!(shape, Shape::Recode { .. }) {
            let place = self.open.iter().rposition(|open| *open == goal).expect("a target is open");
            self.open.splice(
                place..=place,
                children.rev().filter(|child| self.tree.fate(*child).is_none()),
            );
        }
        Ok(graft)
    }

    fn previous_code(&self, step: &ast::Step, sink: &mut Sink) -> Checked<GoalId> {
        let (span, rest) = match (&step.at, self.previous.code) {
            (Some(at), _) => (at.span, "so it takes no `at`"),
            (None, Some(goal)) => return Ok(goal),
            (None, None) if self.previous.failed => return Err(Reported),
            (None, None) => (step.header_span, "and that made none"),
        };
        let message = format!("this rule rewrites the code that the previous step made, {rest}");
        Err(sink.report(Diagnostic::new(Code::Rule, span, message)))
    }
}

/// `site` is that of the step's goal.
pub(super) fn remarks(step: &ast::Step, site: &Site, module: &str) -> Remarks {
    let decision = step.decision.as_ref().map(|decision| decision.text.clone());
    let declared = step.arguments.iter().filter_map(|it| match &it.kind {
        ast::ArgumentKind::Declare { attributes, name, .. } => Some((attributes, name)),
        _ => None,
    });
    let instances = crate::apply::unwrapped(&step.result).iter().filter_map(|it| match &it.kind {
        ast::StatementKind::Instance { attributes, name, .. } => Some((attributes, name)),
        _ => None,
    });
    // The step's rule has reported any that are refused.
    let attributes = declared.chain(instances).flat_map(|(written, name)| {
        stepwise_elaborate::attributes(written, Some(&name.text)).unwrap_or_default()
    });
    let label = site.name.clone().filter(|name| name != module);
    Remarks { decision, label, attributes: attributes.collect() }
}

fn recodes(rule: Option<&Rule>) -> bool {
    rule.is_some_and(|rule| rule.level == Level::Code)
}

/// A misspelt name is an error, and the step goes on with the rule that was probably meant.
fn rule_of(step: &ast::Step, sink: &mut Sink) -> Option<&'static Rule> {
    let name = &step.rule;
    if let Some(rule) = Rule::named(&name.text) {
        return Some(rule);
    }
    if step.broken && name.text.is_empty() {
        return None;
    }
    let error =
        Diagnostic::new(Code::Rule, name.span, format!("there is no rule \"{}\"", name.text));
    let starts_so = |rule: &&Rule| {
        name.text.len() > 2 && rule.name.to_lowercase().starts_with(&name.text.to_lowercase())
    };
    let near = closest(&name.text, RULES.iter().map(|rule| rule.name))
        .and_then(Rule::named)
        .or(RULES.iter().find(starts_so));
    sink.report(match near.map(|rule| format!("\"{}\"", rule.name)) {
        Some(near) => error.help(format!("did you mean {near}?")).fix(
            format!("Change to {near}"),
            name.span,
            near,
        ),
        None => error.help("`stepwise rules` lists them"),
    });
    near
}
