//! Labels, and which goal a step refines.

use super::Follower;
use crate::apply::{Checked, whole_named};
use crate::rules::Rule;
use stepwise_elaborate::{NameId, Sink};
use stepwise_kernel::GoalId;
use stepwise_syntax::{Code, Diagnostic, ast, closest};

/// With a goal's number after it, this names any goal.
const NUMBERED: &str = "goal_";

/// A name with which `at` finds exactly this goal while it is open.
pub(crate) fn address(goal: GoalId, name: Option<&String>) -> String {
    name.cloned().unwrap_or_else(|| format!("{NUMBERED}{goal}"))
}

impl Follower<'_, '_> {
    /// A label hides an earlier one of the same name while anything under it is open.
    pub(super) fn label(&mut self, goal: GoalId, labels: &[(String, Option<NameId>)]) {
        for (name, id) in labels {
            self.labels.entry(name.clone()).or_default().push((goal, *id));
        }
        if let Some((name, _)) = labels.first() {
            (self.sites[goal].label, self.sites[goal].name) =
                (Some(name.clone()), Some(name.clone()));
        }
    }

    /// The first open goal that `goal` is, or has become.
    fn open_under(&self, goal: GoalId) -> Option<GoalId> {
        let mut pending = Vec::from_iter(std::iter::once(goal..goal + 1));
        while let Some(goals) = pending.last_mut() {
            match goals.next().map(|goal| (goal, self.tree.fate(goal))) {
                Some((goal, None)) => return Some(goal),
                Some((_, Some(graft))) => pending.push(graft.children.clone()),
                None => drop(pending.pop()),
            }
        }
        None
    }

    /// The first open goal under the latest label of this name that has one.
    fn labelled(&self, name: &str) -> Option<GoalId> {
        match self.labels.get(name) {
            Some(all) => all.iter().rev().find_map(|(goal, _)| self.open_under(*goal)),
            None => {
                let goal = name.strip_prefix(NUMBERED)?.parse().ok();
                self.open_under(goal.filter(|goal| *goal < self.sites.len())?)
            }
        }
    }

    /// The goal's name, if `at` finds exactly this goal by it.
    pub(super) fn address(&self, goal: GoalId) -> Option<String> {
        self.sites[goal].name.clone().filter(|name| self.labelled(name) == Some(goal))
    }

    /// The goal that a step with no `at` refines.
    pub(super) fn default_target(&self) -> Option<GoalId> {
        let mut latest = self.previous.marked.into_iter().chain(self.previous.produced.clone());
        latest.find(|goal| self.tree.fate(*goal).is_none()).or(self.open.last().copied())
    }

    pub(super) fn target(
        &self,
        step: &ast::Step,
        rule: Option<&Rule>,
        sink: &mut Sink,
    ) -> Checked<GoalId> {
        let Some(at) = &step.at else {
            let whole = whole_named(step, rule).and_then(|name| {
                self.labelled(name).filter(|goal| self.sites[*goal].name.as_deref() == Some(name))
            });
            return whole.or_else(|| self.default_target()).ok_or_else(|| {
                let error =
                    Diagnostic::new(Code::Rule, step.header_span, "nothing is left to refine");
                sink.report(error.help("every specification above is already code"))
            });
        };
        if sink.names.is_recording() {
            self.refer(at, sink);
        }
        self.labelled(&at.text).ok_or_else(|| sink.report(self.no_such_label(at)))
    }

    fn refer(&self, at: &ast::Name, sink: &mut Sink) {
        let all = self.labels.get(&at.text).into_iter().flatten();
        match all.clone().rfind(|(label, _)| self.open_under(*label).is_some()).or(all.last()) {
            Some((_, Some(id))) => sink.names.refer(*id, at.span),
            Some((_, None)) => self.workspace.globals(self.unit).refer_item(at, sink),
            None => {}
        }
    }

    fn no_such_label(&self, at: &ast::Name) -> Diagnostic {
        if self.labels.contains_key(&at.text) {
            return Diagnostic::new(
                Code::Rule,
                at.span,
                format!("`{}` is already refined to code", at.text),
            );
        }
        let error = Diagnostic::new(
            Code::Rule,
            at.span,
            format!("no open specification has the label `{}`", at.text),
        );
        match closest(&at.text, self.labels.keys().filter(|name| self.labelled(name).is_some())) {
            Some(near) => error.help(format!("did you mean `{near}`?")).fix(
                format!("Change to `{near}`"),
                at.span,
                near,
            ),
            None => error,
        }
    }
}
