//! One step: finds its rule and its target, applies the rule, and grafts the result.

use super::{Builder, Checked};
use crate::program::{Fate, Shape};
use crate::report::{Status, Step};
use crate::rules::{Level, RULES, Rule};
use crate::spec::{BodySpec, ProcessSpec, Spec};
use std::collections::BTreeSet;
use stepwise_logic::Reported;
use stepwise_logic::design::Note;
use stepwise_syntax::ast::{self, ArgumentKind};
use stepwise_syntax::{Code, Diagnostic, Span, closest};

const MAX_NESTING: usize = 500;

/// What a step leaves for the next.
#[derive(Default)]
pub(super) struct Trail {
    /// The goal marked `<--`.
    pub marked: Option<usize>,
    /// The piece of code that it made, and the goal that this refines.
    pub code: Option<(usize, usize)>,
    pub failed: bool,
}

/// A step, as its rule sees it.
pub(crate) struct Ask<'s> {
    pub step: &'s ast::Step,
    pub rule: &'static Rule,
    pub goal: usize,
    pub spec: Spec,
    /// For a rule that rewrites code, the piece that the previous step made.
    pub piece: usize,
    unused: Vec<&'s ast::Argument>,
}

impl<'s> Ask<'s> {
    /// Where a condition of the step as a whole is reported.
    #[expect(clippy::misnamed_getters, reason = "marking the result too would bury the fault")]
    pub fn span(&self) -> Span {
        self.step.header_span
    }

    /// A body's result may repeat the `process[output: w] { … }` around it.
    pub fn result(&self) -> &'s [ast::Statement] {
        if let Spec::Body(spec) = &self.spec
            && let [ast::Statement { kind: ast::StatementKind::Process { outputs, body }, .. }] =
                &self.step.result[..]
            && outputs.iter().map(|it| &*it.text).collect::<BTreeSet<_>>()
                == spec.position.process.drives.iter().map(|it| it.name()).collect()
        {
            return body;
        }
        &self.step.result
    }

    pub fn process(&self) -> ProcessSpec {
        let Spec::Process(spec) = &self.spec else { unreachable!("the rule fits its target") };
        spec.clone()
    }

    pub fn body(&self) -> BodySpec {
        let Spec::Body(spec) = &self.spec else { unreachable!("the rule fits its target") };
        spec.clone()
    }

    /// Takes every argument that `pick` accepts.
    pub fn take_all<T>(&mut self, mut pick: impl FnMut(&'s ArgumentKind) -> Option<T>) -> Vec<T> {
        let mut taken = Vec::new();
        self.unused
            .retain(|argument| pick(&argument.kind).map(|value| taken.push(value)).is_none());
        taken
    }

    /// Takes the first argument that `pick` accepts.
    pub fn take_one<T>(&mut self, pick: impl Fn(&'s ArgumentKind) -> Option<T>) -> Option<T> {
        let index = self.unused.iter().position(|argument| pick(&argument.kind).is_some())?;
        pick(&self.unused.remove(index).kind)
    }

    /// Takes `wanted == value`.
    pub fn take(&mut self, wanted: &str) -> Option<&'s ast::Expr> {
        self.take_one(|kind| match kind {
            ArgumentKind::Value { name, value } if name.text == wanted => Some(value),
            _ => None,
        })
    }

    /// Takes every `name == value`.
    pub fn take_values(&mut self) -> Vec<(&'s ast::Name, &'s ast::Expr)> {
        self.take_all(|kind| {
            if let ArgumentKind::Value { name, value } = kind { Some((name, value)) } else { None }
        })
    }
}

impl Builder<'_, '_> {
    pub(super) fn step(&mut self, step: &ast::Step) {
        let (index, errors) = (self.steps.len(), self.sink.diagnostics.len());
        let (goals, pending) = (self.goals.len(), self.pending.len());
        let rule = self.rule(step);
        let rewrites = rule.is_some_and(|rule| rule.level == Level::Code);
        let target = if rewrites {
            self.previous_code(step)
        } else {
            self.target(step).map(|goal| (0, goal))
        };
        let mut record = Step {
            span: step.span,
            header_span: step.header_span,
            rule,
            decision: step.decision.as_ref().map(|decision| decision.text.clone()),
            status: Status::Failed,
            target: target.as_ref().ok().map(|(_, goal)| *goal),
            produced: Vec::new(),
            obligations: Vec::new(),
            written: !step.result.is_empty(),
            result: None,
        };
        self.previous = Trail { failed: true, ..Trail::default() };
        let mut process = None;
        if let Ok((piece, goal)) = target {
            let guessed = self.program.sites[goal].guessed;
            let outcome = rule
                .filter(|_| !step.broken)
                .ok_or(Reported)
                .and_then(|rule| self.apply(step, rule, goal, piece));
            if guessed {
                // Only a fault in the step's own text is worth reporting.
                let later = self.sink.diagnostics.split_off(errors);
                self.sink.diagnostics.extend(
                    later.into_iter().filter(|it| matches!(it.code, Code::Syntax | Code::Type)),
                );
            }
            if guessed || outcome.is_err() {
                self.pending.truncate(pending);
            }
            self.pending[pending..].iter_mut().for_each(|pending| pending.step = Some(index));
            let clean =
                !step.broken && !self.sink.diagnostics[errors..].iter().any(Diagnostic::is_error);
            self.previous.failed = guessed || outcome.is_err();
            record.status = match (guessed, &outcome) {
                (true, _) if clean => Status::Open,
                (false, Ok(_)) if clean => Status::Verified,
                _ => Status::Failed,
            };
            record.result = outcome.as_ref().ok().cloned();
            let shape = outcome.unwrap_or_else(|_| self.guess(step, rule, goal, goals));
            process = if let Shape::Process(made) = shape {
                Some(made)
            } else {
                self.program.sites[goal].process
            };
            if !rewrites {
                record.produced = self.program.goals_in(&shape);
                self.graft(goal, shape, step, &record.produced);
            } else if !self.previous.failed {
                self.previous.code = Some((piece, goal));
            }
        }
        self.steps.push(record);
        self.process_of_step.push(process);
    }

    /// A misspelt name is an error, and the step goes on with the rule that was probably meant.
    fn rule(&mut self, step: &ast::Step) -> Option<&'static Rule> {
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
        self.sink.report(match near.map(|rule| format!("\"{}\"", rule.name)) {
            Some(near) => error.help(format!("did you mean {near}?")).fix(
                format!("Change to {near}"),
                name.span,
                near,
            ),
            None => error.help("`stepwise rules` lists them"),
        });
        near
    }

    fn previous_code(&mut self, step: &ast::Step) -> Checked<(usize, usize)> {
        if let Some(at) = &step.at {
            return Err(self.refuse(
                at.span,
                "this rule rewrites the code that the previous step made, so it takes no `at`",
            ));
        }
        match self.previous.code {
            Some(code) => Ok(code),
            None if self.previous.failed => Err(Reported),
            None => Err(self.refuse(
                step.header_span,
                "this rule rewrites the code that the previous step made, and that made none",
            )),
        }
    }

    fn apply(
        &mut self,
        step: &ast::Step,
        rule: &'static Rule,
        goal: usize,
        piece: usize,
    ) -> Checked<Shape> {
        let site = self.program.sites[goal].clone();
        self.show_locals(&site.locals);
        if let Some((a, b)) = site.peers {
            self.name_peers(a, b);
        }
        let mut spec = self.goals[goal].spec.clone();
        if goal == 0
            && self.program.root_is_body
            && rule.level == Level::Process
            && !self.is_procedure
        {
            spec = Spec::Process(self.program.processes[0].spec.clone());
            (self.program.root_is_body, self.program.sites[0].process) = (false, None);
        }
        if rule.level != Level::Code && !rule.applies_to(&spec) {
            let (message, help) = match spec {
                Spec::Process(_) => {
                    ("refines a body, and this is a process", "use \"Iteration\" first")
                }
                Spec::Body(_) => {
                    ("refines a process, and this is a body", "it must come before \"Iteration\"")
                }
            };
            return Err(self.refuse_with(
                step.header_span,
                format!("\"{}\" {message}: {}", rule.name, short(&spec)),
                help,
            ));
        }
        if site.nesting >= MAX_NESTING {
            let message = format!("code may nest at most {MAX_NESTING} deep");
            return Err(self.sink.report(Diagnostic::new(Code::Limit, step.header_span, message)));
        }
        let mut ask =
            Ask { step, rule, goal, spec, piece, unused: step.arguments.iter().collect() };
        let shape = (rule.apply)(self, &mut ask)?;
        if let Some(argument) = ask.unused.first() {
            let message =
                format!("\"{}\" takes no such argument, or takes it only once", rule.name);
            return Err(self.refuse_with(
                argument.span,
                message,
                format!("it takes: {}", rule.arguments),
            ));
        }
        Ok(shape)
    }

    /// A part's own label wins over its place.
    pub fn name_peers(&mut self, a: stepwise_logic::Expr, b: stepwise_logic::Expr) {
        for (label, dur) in [("a", a), ("b", b)] {
            if !self.labels.contains_key(label) {
                self.scope.add_formula(&format!("dur_{label}"), dur);
            }
        }
    }

    /// Stands in for a step that does not fit, so that later steps find the targets they expect.
    fn guess(
        &mut self,
        step: &ast::Step,
        rule: Option<&'static Rule>,
        goal: usize,
        goals: usize,
    ) -> Shape {
        self.goals.truncate(goals);
        self.program.sites.truncate(goals);
        self.labels.retain(|_, all| {
            all.retain(|(goal, _)| *goal < goals);
            !all.is_empty()
        });
        self.previous = Trail { failed: true, ..Trail::default() };
        let mut made = Vec::new();
        for (spec, label) in crate::rules::guess(step, rule, &self.goals[goal].spec) {
            let child = self.goal(spec, step.header_span);
            self.program.sites[child].guessed = true;
            made.push(child);
            if let Some(label) = label {
                self.label(child, label, true);
            }
        }
        Shape::Missing(made)
    }

    fn graft(&mut self, goal: usize, shape: Shape, step: &ast::Step, children: &[usize]) {
        let parent = self.program.sites[goal].clone();
        let locals = if *parent.locals == *self.locals {
            parent.locals.clone()
        } else {
            self.locals.as_slice().into()
        };
        for child in children {
            let site = &mut self.program.sites[*child];
            (site.parent, site.locals) = (Some(goal), locals.clone());
            site.process =
                if let Shape::Process(process) = shape { Some(process) } else { parent.process };
            site.nesting =
                parent.nesting + usize::from(matches!(shape, Shape::Choice(_) | Shape::Locals(..)));
            site.guessed |= parent.guessed;
            site.peers = site.peers.take().or_else(|| parent.peers.clone());
            site.name =
                site.name.take().or_else(|| parent.name.clone().filter(|_| children.len() == 1));
        }
        let piece = |shape: &Shape| {
            if let Shape::Code { piece, .. } = shape { Some((*piece, goal)) } else { None }
        };
        self.previous.code = if let Shape::Sequence(parts) = &shape {
            parts.iter().rev().find_map(piece)
        } else {
            piece(&shape)
        };
        let note = step
            .decision
            .as_ref()
            .map(|decision| Note { text: decision.text.clone(), step: step.span });
        self.program.sites[goal].fate = Some(Fate { shape, note, step: step.span });
        self.goals[goal].refined_by = Some(self.steps.len());
        let place = self.open.iter().position(|open| *open == goal).expect("a target is open");
        self.open.splice(
            place..=place,
            children.iter().copied().filter(|child| self.program.sites[*child].fate.is_none()),
        );
    }
}

/// A specification, cut short enough for a message.
pub(super) fn short(spec: &Spec) -> String {
    let text = spec.to_string();
    text.char_indices()
        .nth(200)
        .map_or_else(|| format!("`{text}`"), |(end, _)| format!("`{}…`", &text[..end]))
}
