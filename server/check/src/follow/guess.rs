//! What a step that does not fit would probably have left open.

use crate::rules::{Level, Rule, RuleId};
use std::sync::Arc;
use stepwise_kernel::{BodySpec, Owner, Position, Spec};
use stepwise_logic::Expr;
use stepwise_logic::design::Trigger;
use stepwise_syntax::ast::{self, ArgumentKind, StatementKind};

/// The goals, each with its label. They only keep later steps aimed right: nothing is proved of them.
pub(crate) fn guess<'s>(
    step: &'s ast::Step,
    rule: Option<&Rule>,
    target: &Spec,
) -> Vec<(Spec, Option<&'s ast::Name>)> {
    let mut labels = Vec::new();
    written_specs(&step.result, &mut labels);
    let name = |argument: &'s ast::Argument| {
        if let ArgumentKind::Value { name, .. } = &argument.kind { Some(name) } else { None }
    };
    let guards: Vec<_> = step.arguments.iter().map(name).collect();
    use RuleId::*;
    let labels = match rule.map(|rule| rule.id) {
        Some(Alternation) if guards.len() >= labels.len().max(1) => guards,
        _ if !labels.is_empty() => labels,
        Some(id) if id.splits_a_process() => vec![None, None],
        Some(SequentialComposition | Alternation) => vec![None, None],
        Some(BlockingAssignment | NonBlockingAssignment | SkipStatement) => Vec::new(),
        Some(ProcedureSpecification | Instantiation) => Vec::new(),
        None if !step.result.is_empty() => Vec::new(),
        _ => vec![None],
    };
    let spec = match target {
        Spec::Process(process)
            if rule.is_some_and(|rule| rule.id == Iteration || rule.level == Level::Body) =>
        {
            let owner = Owner {
                trigger: Trigger::Clock,
                drives: process.frame.clone(),
                invariant: Expr::bool(true),
            };
            let (pre, post, position) =
                (Expr::bool(true), Expr::bool(true), Position::whole(Arc::new(owner)));
            Spec::Body(BodySpec {
                frame: process.frame.clone(),
                pre,
                context: Default::default(),
                post,
                position,
            })
        }
        _ => target.clone(),
    };
    labels.into_iter().map(|label| (spec.clone(), label)).collect()
}

fn written_specs<'s>(statements: &'s [ast::Statement], labels: &mut Vec<Option<&'s ast::Name>>) {
    for statement in statements {
        match &statement.kind {
            StatementKind::Spec(spec) => labels.push(spec.label.as_ref()),
            StatementKind::Block(body)
            | StatementKind::Process { body, .. }
            | StatementKind::On { body, .. } => written_specs(body, labels),
            StatementKind::If { arms, otherwise } => {
                for arm in arms.iter().map(|(_, arm)| arm).chain(otherwise.as_deref()) {
                    written_specs(std::slice::from_ref(arm), labels);
                }
            }
            _ => {}
        }
    }
}
