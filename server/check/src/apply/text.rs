//! A step as it is written, with the goal that it refines.

use crate::rules::{Rule, RuleId};
use stepwise_kernel::Goal;
use stepwise_logic::Signal;
use stepwise_logic::design::Code;
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ArgumentKind, StatementKind};

pub(crate) struct StepText<'s> {
    pub step: &'s ast::Step,
    pub rule: &'static Rule,
    pub goal: Goal,
    /// For a rule that rewrites code, the statements that it replaces.
    pub code: Vec<Code>,
    unused: Vec<&'s ast::Argument>,
}

impl<'s> StepText<'s> {
    pub fn new(step: &'s ast::Step, rule: &'static Rule, goal: Goal, code: Vec<Code>) -> Self {
        Self { step, rule, goal, code, unused: step.arguments.iter().collect() }
    }

    /// Where a condition of the step as a whole is reported. Marking the result too would bury the fault.
    pub fn header(&self) -> Span {
        self.step.header_span
    }

    /// A body's result may repeat the `process[output: w] { … }` around it.
    pub fn result(&self) -> &'s [ast::Statement] {
        if let Ok(spec) = self.goal.body()
            && let [ast::Statement { kind: StatementKind::Process { outputs, body }, .. }] =
                &self.step.result[..]
            && let drives = &spec.position.process.drives
            && outputs.iter().all(|name| drives.iter().any(|it| covers(name, it)))
            && drives.iter().all(|it| outputs.iter().any(|name| covers(name, it)))
        {
            return body;
        }
        &self.step.result
    }

    /// The first argument that no rule has taken.
    pub fn unused(&self) -> Option<&'s ast::Argument> {
        self.unused.first().copied()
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

/// Whether `name` is that of the signal, or of the struct or the interface around it.
fn covers(name: &ast::Name, signal: &Signal) -> bool {
    signal.name().strip_prefix(&name.text).is_some_and(|it| it.is_empty() || it.starts_with('.'))
}

/// The `whole` of `with whole == a ∥ b`, which may name the step's target.
pub(crate) fn whole_named<'s>(step: &'s ast::Step, rule: Option<&Rule>) -> Option<&'s str> {
    let composes =
        rule.is_some_and(|it| it.id.splits_a_process() || it.id == RuleId::SequentialComposition);
    step.arguments.iter().find_map(|argument| match &argument.kind {
        ArgumentKind::Parts { whole, .. } => Some(&*whole.text),
        ArgumentKind::Value { name, value: ast::Expr { kind: ast::ExprKind::Any(_), .. } }
            if composes =>
        {
            Some(&*name.text).filter(|name| !["mid", "inv"].contains(name))
        }
        _ => None,
    })
}

/// The statements, without the braces around all of them.
pub(crate) fn unwrapped(mut statements: &[ast::Statement]) -> &[ast::Statement] {
    while let [ast::Statement { kind: StatementKind::Block(inner), .. }] = statements {
        statements = inner;
    }
    statements
}

/// The specification that is all of `statements`.
pub(super) fn only_spec(statements: &[ast::Statement]) -> Option<&ast::Spec> {
    match unwrapped(statements) {
        [ast::Statement { kind: StatementKind::Spec(spec), .. }] => Some(spec),
        _ => None,
    }
}
