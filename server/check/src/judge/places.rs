//! Where a statement and a clause are written. An explanation is remembered by content, so its
//! places are looked up in the text as it is now. Spans count from the start of the draft's block.

use super::duty::Duty;
use crate::explain::counterexample::{Explanation, Mark, Turn, in_time};
use crate::follow::{Derived, Draft};
use rustc_hash::FxHashSet;
use stepwise_elaborate::{Promise, Scope, Sink, Usage};
use stepwise_kernel::GoalId;
use stepwise_logic::{Binary, Expr, Kind};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ArgumentKind, Directive, ExprKind, StatementKind, Temporal};

/// `goal` and those above it, each with the step that made it and its place among that step's goals.
pub(super) fn ancestry(
    derived: &Derived,
    goal: GoalId,
) -> impl Iterator<Item = (GoalId, usize, usize)> {
    let made =
        |goal: GoalId| derived.outline.sites[goal].made_by.map(|(step, place)| (goal, step, place));
    std::iter::successors(made(goal), move |(_, step, _)| made(derived.records[*step].target?))
}

/// Of a result that may stand in braces.
pub(super) fn last_statement(statement: &ast::Statement) -> Span {
    match &statement.kind {
        StatementKind::Block(inner) => inner.last().map_or(statement.span, last_statement),
        _ => statement.span,
    }
}

/// With what to say there. The mark's code stands at `span` in `step`.
pub(super) fn of_mark(
    draft: &Draft,
    (step, span): (usize, Span),
    mark: &Mark,
) -> Option<(Span, String)> {
    let Some(statement) = mark.statement else {
        return Some((span, format!("with no assignment here, {}", mark.message)));
    };
    let (start, mut all) = (draft.start_of(step), Vec::new());
    nested(&draft.block.steps[step].node.result, &mut all);
    let span = span.moved(-start);
    let mut code = all.into_iter().filter(|it| {
        matches!(it.kind, StatementKind::Assign { .. } | StatementKind::If { .. })
            && span.to(it.span) == span
    });
    let (statement, message) = (code.nth(statement)?, &mark.message);
    let (span, message) = match (&statement.kind, mark.arms) {
        (StatementKind::If { arms, otherwise }, Some((taken, passed))) => {
            match arms.get(taken).map(|it| &it.1).or(otherwise.as_deref()) {
                Some(arm) => (arm.span, format!("this branch is taken, so {message}")),
                None => (arms.get(passed)?.0.span, format!("this is false, so {message}")),
            }
        }
        _ => (statement.span, message.clone()),
    };
    Some((span.moved(start), message))
}

/// Parents first.
fn nested<'s>(statements: &'s [ast::Statement], all: &mut Vec<&'s ast::Statement>) {
    for statement in statements {
        all.push(statement);
        match &statement.kind {
            StatementKind::Block(inner)
            | StatementKind::Process { body: inner, .. }
            | StatementKind::On { body: inner, .. } => nested(inner, all),
            StatementKind::If { arms, otherwise } => {
                let arms = arms.iter().map(|it| &it.1).chain(otherwise.as_deref());
                arms.for_each(|arm| nested(std::slice::from_ref(arm), all));
            }
            _ => {}
        }
    }
}

/// The narrowest failing part, in the nearest step that has the clause, or else in the root.
pub(super) fn of_clause(draft: &Draft, duty: &Duty, explanation: &Explanation) -> Option<Span> {
    let derived = draft.derived.as_ref()?;
    let record = duty.step.map(|step| &derived.records[step]);
    let mut scope = record.map_or(&draft.scope, |it| &it.scope).clone();
    duty.goal.map(|goal| scope.swap_locals(derived.outline.sites[goal].locals.clone()));
    for addition in record.iter().flat_map(|it| &it.outcome).flat_map(|it| &it.additions) {
        scope.add(addition, &mut Sink::default());
    }
    let above = duty.goal.iter().flat_map(|goal| ancestry(derived, *goal));
    let steps =
        duty.step.map(|it| (it, None)).into_iter().chain(above.map(|it| (it.1, Some(it.2))));
    let mut written = Vec::new();
    for (step, place) in steps {
        let (node, mut statements) = (&draft.block.steps[step].node, Vec::new());
        let own = place.and_then(|it| Some(derived.records[step].made()?.children[it].span));
        nested(&node.result, &mut statements);
        let specs = statements.iter().filter_map(|it| match &it.kind {
            StatementKind::Spec(spec) if own.is_none_or(|own| own == spec.span) => Some(&**spec),
            _ => None,
        });
        let arguments = node.arguments.iter().filter_map(|it| match &it.kind {
            ArgumentKind::Value { value, .. } => Some(value),
            _ => None,
        });
        written
            .extend(arguments.chain(specs.flat_map(formulas)).map(|it| (it, draft.start_of(step))));
    }
    written.extend(draft.root().into_iter().flat_map(formulas).map(|it| (it, 0)));
    let mut search = Search { scope, explanation, best: None };
    for (formula, start) in written {
        search.among(formula, start);
    }
    search.best.map(|(_, span)| span)
}

/// The promise of an interface that is the failing clause.
pub(super) fn promise<'d>(draft: &'d Draft, explanation: &Explanation) -> Option<&'d Promise> {
    let is_it = |clause: &Expr| {
        let mut shifts = FxHashSet::default();
        alike((clause, 0), (&explanation.clause, 0), &mut shifts) && shifts.len() <= 1
    };
    draft.scope.promises().iter().find(|it| it.clauses.iter().any(is_it))
}

fn formulas(spec: &ast::Spec) -> impl Iterator<Item = &ast::Expr> {
    [&spec.post, &spec.middle, &spec.pre].into_iter().chain(&spec.env)
}

struct Search<'a> {
    scope: Scope,
    explanation: &'a Explanation,
    /// With how many different shifts in time make it the clause. One is an exact match.
    best: Option<(usize, Span)>,
}

impl Search<'_> {
    fn among(&mut self, written: &ast::Expr, start: isize) {
        if self.best.is_some_and(|(shifts, _)| shifts <= 1) {
            return;
        }
        let Explanation { clause, turns, .. } = self.explanation;
        match (&written.kind, plain(clause, 0).0.kind()) {
            (
                ExprKind::Directive(Directive::Reset, inner),
                Kind::Binary(Binary::Implies, _, after),
            ) => {
                self.compare(inner, after, turns.get(1..).unwrap_or_default(), start);
            }
            (ExprKind::Directive(_, inner), _)
            | (
                ExprKind::Temporal {
                    operator: Temporal::Always, bounds: None, operand: inner, ..
                },
                _,
            ) => {
                self.among(inner, start);
            }
            _ => {
                let parts = if let ExprKind::All(parts) = &timeless(written).kind {
                    &parts[..]
                } else {
                    &[]
                };
                parts.iter().for_each(|part| self.among(part, start));
                if parts.is_empty() || matches!(plain(clause, 0).0.kind(), Kind::All(_)) {
                    self.compare(written, clause, turns, start);
                }
            }
        }
    }

    fn compare(&mut self, written: &ast::Expr, clause: &Expr, turns: &[Turn], start: isize) {
        let Ok(formula) = self.scope.expr(written, Usage::Body, &mut Sink::default()) else {
            return;
        };
        let mut shifts = FxHashSet::default();
        if alike((&formula, 0), (clause, 0), &mut shifts)
            && self.best.is_none_or(|it| shifts.len() < it.0)
        {
            let mut part = written;
            for turn in turns {
                let Some(inner) = turned(timeless(part), *turn) else { break };
                part = inner;
            }
            self.best = Some((shifts.len(), part.span.moved(start)));
        }
    }
}

/// Without the operators that only move in time, and with the frame that they lead to.
fn plain(mut expr: &Expr, mut frame: i64) -> (&Expr, i64) {
    while let Some((operand, by)) = in_time(expr) {
        (expr, frame) = (operand, by.map_or(-1, |by| frame + by));
    }
    (expr, frame)
}

/// Whether they differ only in their frames, as a clause does from the postcondition made of it.
fn alike(a: (&Expr, i64), b: (&Expr, i64), shifts: &mut FxHashSet<i64>) -> bool {
    let ((a, here), (b, there)) = (plain(a.0, a.1), plain(b.0, b.1));
    let same = match (a.kind(), b.kind()) {
        (Kind::Signal(x), Kind::Signal(y)) => {
            shifts.insert(here - there);
            x == y
        }
        (Kind::Time | Kind::StartTime, Kind::Time | Kind::StartTime) => true,
        (Kind::Unary(x, _), Kind::Unary(y, _)) => x == y,
        (Kind::Binary(x, ..), Kind::Binary(y, ..)) => x == y,
        (Kind::Builtin(x, _), Kind::Builtin(y, _)) => x == y,
        (Kind::Call(x, _), Kind::Call(y, _)) => x.name == y.name,
        (Kind::Slice { width: x, .. }, Kind::Slice { width: y, .. }) => x == y,
        (Kind::Bind { binder: x, end: m, .. }, Kind::Bind { binder: y, end: n, .. }) => {
            (x, m) == (y, n)
        }
        (
            Kind::Temporal { operator: x, bounds: m, .. },
            Kind::Temporal { operator: y, bounds: n, .. },
        ) => (x, m) == (y, n),
        _ if a.children().is_empty() => a == b,
        (x, y) => std::mem::discriminant(x) == std::mem::discriminant(y),
    };
    let (a, b) = (a.children(), b.children());
    same && a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike((a, here), (b, there), shifts))
}

fn timeless(written: &ast::Expr) -> &ast::Expr {
    match &written.kind {
        ExprKind::Next(operand) | ExprKind::Previous { operand, .. } => timeless(operand),
        ExprKind::Let { body, .. } => timeless(body),
        ExprKind::Shifted { operand, .. } => timeless(operand),
        ExprKind::Call { name, arguments } if name.text == "old" => {
            arguments.first().map_or(written, timeless)
        }
        _ => written,
    }
}

fn turned(written: &ast::Expr, turn: Turn) -> Option<&ast::Expr> {
    match (&written.kind, turn) {
        (ExprKind::All(parts) | ExprKind::Any(parts), Turn::Part(place)) => parts.get(place),
        (ExprKind::Match { arms, .. }, Turn::Arm(place)) => Some(&arms.get(place)?.value),
        (ExprKind::Unary(_, inner), Turn::Part(_))
        | (ExprKind::Binary(_, _, inner), Turn::Conclusion)
        | (ExprKind::If(_, inner, _), Turn::Arm(0))
        | (ExprKind::If(_, _, inner), Turn::Arm(_))
        | (
            ExprKind::Bind { body: inner, .. } | ExprKind::Temporal { operand: inner, .. },
            Turn::Body,
        ) => Some(inner),
        _ => None,
    }
}
