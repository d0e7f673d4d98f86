//! Labels, and which goal a step refines.

use super::{Builder, Checked};
use stepwise_logic::{NameId, NameKind};
use stepwise_syntax::ast::{self, ArgumentKind};
use stepwise_syntax::{Code, Diagnostic, closest};

/// With a goal's number after it, this names any goal.
const NUMBERED: &str = "goal_";

impl Builder<'_, '_> {
    /// A label hides an earlier one of the same name while anything under it is open.
    pub fn label(&mut self, goal: usize, name: &ast::Name, define: bool) {
        let id = define.then(|| self.define_label(name));
        self.labels.entry(name.text.clone()).or_default().push((goal, id));
        self.goals[goal].label = Some(name.text.clone());
        self.program.sites[goal].name = Some(name.text.clone());
    }

    pub fn define_label(&mut self, name: &ast::Name) -> NameId {
        self.sink.names.define(
            NameKind::Label,
            &name.text,
            name.span,
            format!("specification {}", name.text),
        )
    }

    /// The first open goal under the latest label of this name that has one.
    fn labelled(&self, name: &str) -> Option<usize> {
        match self.labels.get(name) {
            Some(all) => {
                all.iter().rev().find_map(|(goal, _)| self.program.open_under(*goal).next())
            }
            None => {
                let goal = name
                    .strip_prefix(NUMBERED)?
                    .parse()
                    .ok()
                    .filter(|goal| *goal < self.goals.len())?;
                self.program.open_under(goal).next()
            }
        }
    }

    /// The goal that a step with no `at` refines.
    pub(super) fn default_target(&self) -> Option<usize> {
        let is_open = |goal: &usize| self.program.shape(*goal).is_none();
        let produced = self.steps.last().into_iter().flat_map(|step| step.produced.iter().copied());
        self.previous
            .marked
            .into_iter()
            .chain(produced)
            .find(is_open)
            .or(self.open.first().copied())
    }

    pub(super) fn target(&mut self, step: &ast::Step) -> Checked<usize> {
        let Some(at) = &step.at else {
            return match self.whole(step).or(self.default_target()) {
                Some(goal) => Ok(goal),
                None => Err(self.refuse_with(
                    step.header_span,
                    "nothing is left to refine",
                    "every specification above is already code",
                )),
            };
        };
        let goal = self.labelled(&at.text);
        let all = self.labels.get(&at.text).into_iter().flatten();
        let meant = all
            .clone()
            .rfind(|(label, _)| self.program.open_under(*label).next().is_some())
            .or(all.last());
        match meant {
            Some((_, Some(id))) => self.sink.names.refer(*id, at.span),
            Some((_, None)) => {
                self.workspace.units[self.address.unit].globals.refer_item(at, &mut self.sink)
            }
            None => {}
        }
        goal.ok_or_else(|| {
            if self.labels.contains_key(&at.text) {
                return self.refuse(at.span, format!("`{}` is already refined to code", at.text));
            }
            let mut error = Diagnostic::new(
                Code::Rule,
                at.span,
                format!("no open specification has the label `{}`", at.text),
            );
            let mut open: Vec<&String> =
                self.labels.keys().filter(|name| self.labelled(name).is_some()).collect();
            open.sort();
            if let Some(near) = closest(&at.text, open) {
                error = error.help(format!("did you mean `{near}`?")).fix(
                    format!("Change to `{near}`"),
                    at.span,
                    near,
                );
            }
            self.sink.report(error)
        })
    }

    /// `with whole == a ∥ b` may name its target.
    fn whole(&self, step: &ast::Step) -> Option<usize> {
        let name = step.arguments.iter().find_map(|argument| match &argument.kind {
            ArgumentKind::Parts { whole, .. } => Some(whole),
            ArgumentKind::Value { name, value }
                if step.rule.text.to_lowercase().contains("composition") =>
            {
                matches!(value.kind, ast::ExprKind::Any(_))
                    .then_some(name)
                    .filter(|it| !["mid", "inv"].contains(&&*it.text))
            }
            _ => None,
        })?;
        self.labelled(&name.text)
            .filter(|goal| self.program.sites[*goal].name.as_ref() == Some(&name.text))
    }

    pub(super) fn assign_addresses(&mut self) {
        for goal in 0..self.goals.len() {
            let open = self.program.shape(goal).is_none();
            let name = self.program.sites[goal]
                .name
                .clone()
                .filter(|name| open && self.labelled(name) == Some(goal));
            self.goals[goal].address = name.unwrap_or_else(|| format!("{NUMBERED}{goal}"));
        }
    }
}
