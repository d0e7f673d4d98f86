//! Results that are written in the text. Each must refine the one that its rule computes.

use super::text::{only_spec, unwrapped};
use super::{Checked, Made, Reader, StepText, goal_of};
use std::slice::from_ref;
use std::sync::Arc;
use stepwise_elaborate::Usage;
use stepwise_kernel::rules::{self, WrittenBody, WrittenProcess};
use stepwise_kernel::{Condition, Refinement, Refusal, Spec};
use stepwise_logic::design::{Assignment, Code, CodeKind};
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind, StatementKind};

/// All of a written process but its `env`, which may name the `dur` of a peer.
pub(super) struct Duty {
    pub frame: Vec<Signal>,
    pub pre: Expr,
    pub dur: Vec<Expr>,
    /// The `assume` clauses of `dur`.
    pub assumed: Vec<Expr>,
}

impl Reader<'_, '_> {
    /// The one goal that a rule leaves, or what is written in its place.
    pub(super) fn restated(
        &mut self,
        text: &StepText,
        answer: Result<Refinement, Refusal>,
        span: Span,
    ) -> Checked<Made> {
        let mut made = self.made(text, answer, span)?;
        self.fill(&mut made, 0, text.result(), None)?;
        Ok(made)
    }

    /// For a step whose written result is all that it says.
    pub(super) fn as_written(&mut self, text: &StepText, inv: Option<&Expr>) -> Checked<Made> {
        only_spec(text.result()).ok_or_else(|| self.missing(text))?;
        let formulas = std::mem::take(&mut self.formulas);
        let mut made = self.made(text, Ok(rules::unchanged(&text.goal)), text.header())?;
        self.formulas = formulas;
        self.fill(&mut made, 0, text.result(), inv)?;
        Ok(made)
    }

    /// Puts what is `written`, if anything, in the place of one of the goals.
    pub(super) fn fill(
        &mut self,
        made: &mut Made,
        place: usize,
        written: &[ast::Statement],
        inv: Option<&Expr>,
    ) -> Checked<()> {
        let Some((first, last)) = written.first().zip(written.last()) else { return Ok(()) };
        let (goal, span) = (goal_of(made, place), first.span.to(last.span));
        match (goal.spec(), only_spec(written)) {
            (Spec::Process(_), Some(spec)) => {
                let duty = self.duty(spec)?;
                self.name_child(made, place, spec);
                self.fill_process(made, place, duty, spec, inv)
            }
            (Spec::Body(_), Some(spec)) => {
                let answer = rules::rewrite_body(&goal, self.body(spec)?);
                self.name_child(made, place, spec);
                self.then(made, place, answer, spec)
            }
            (Spec::Process(_), None) => {
                Err(self.refuse(span, "the result of this step is one specification"))
            }
            (Spec::Body(_), None) => {
                let answer = rules::code(&goal, self.code(written)?);
                made.children[place].code = Some(Arc::new(self.accept(answer, span)?));
                made.children[place].span = span;
                Ok(())
            }
        }
    }

    pub(super) fn name_child(&mut self, made: &mut Made, place: usize, spec: &ast::Spec) {
        let child = &mut made.children[place];
        (child.span, child.marked) = (spec.span, spec.marked);
        child.labels.extend(spec.label.iter().map(|label| self.label(label)));
    }

    pub(super) fn fill_process(
        &mut self,
        made: &mut Made,
        place: usize,
        Duty { frame, pre, dur, assumed }: Duty,
        spec: &ast::Spec,
        inv: Option<&Expr>,
    ) -> Checked<()> {
        let goal = goal_of(made, place);
        let mut env = spec.env.as_ref().map(|env| self.env(env)).transpose()?;
        if let Some(computed) = goal.process().ok().filter(|_| !assumed.is_empty()) {
            let kept = || computed.env.iter().map(|it| it.clause.clone()).collect();
            env.get_or_insert_with(kept).extend(assumed);
        }
        self.formulas.push((pre.clone(), spec.pre.span));
        let answer = rules::rewrite_process(&goal, WrittenProcess { frame, pre, dur, env }, inv);
        self.then(made, place, answer, spec)
    }

    fn then(
        &mut self,
        made: &mut Made,
        place: usize,
        answer: Result<Refinement, Refusal>,
        spec: &ast::Spec,
    ) -> Checked<()> {
        let next = self.accept(answer, spec.span)?;
        made.places.extend(next.obligations().iter().map(|it| match it.condition {
            Condition::StartWeaker => spec.pre.span,
            Condition::EnvWeaker => spec.env.as_ref().unwrap_or(&spec.middle).span,
            Condition::EntryWeaker => spec.pre.span.to(spec.middle.span),
            Condition::PostStronger => spec.post.span,
            _ => spec.middle.span,
        }));
        let joined = made.refinement.then(place, next);
        self.accept(joined, spec.span)
    }

    pub(super) fn frame(&mut self, written: &ast::Spec) -> Checked<Vec<Signal>> {
        self.signals(&written.frame)
    }

    pub(super) fn duty(&mut self, written: &ast::Spec) -> Checked<Duty> {
        let (frame, pre) = (self.frame(written), self.formula(&written.pre, Usage::Run));
        let clauses = self.scope.clauses(&written.middle, &mut self.sink);
        if written.post.kind != ExprKind::Bool(false) {
            return Err(self.refuse_with(
                written.post.span,
                "this is a process, which never ends, so its `post` is `false`",
                "what it must do belongs in `dur`",
            ));
        }
        let clauses = clauses?;
        Ok(Duty { frame: frame?, pre: pre?, dur: clauses.asserted, assumed: clauses.assumed })
    }

    pub(super) fn env(&mut self, written: &ast::Expr) -> Checked<Vec<Expr>> {
        let clauses = self.scope.clauses(written, &mut self.sink)?;
        Ok([clauses.asserted, clauses.assumed].concat())
    }

    pub(super) fn body(&mut self, written: &ast::Spec) -> Checked<WrittenBody> {
        let frame = self.frame(written);
        let [pre, context, post] = [&written.pre, &written.middle, &written.post]
            .map(|part| self.formula(part, Usage::Body));
        let body = WrittenBody { frame: frame?, pre: pre?, context: context?, post: post? };
        self.require(written.env.is_none(), written.span, || {
            "this is a body, whose `env` is part of its context".into()
        })?;
        Ok(body)
    }

    pub(super) fn statement(&mut self, statement: &ast::Statement) -> Checked<Assignment> {
        let StatementKind::Assign { blocking, targets, values } = &statement.kind else {
            return Err(self.refuse(statement.span, "this must be an assignment"));
        };
        let assignment =
            self.scope.assignment(*blocking, targets, values, statement.span, &mut self.sink)?;
        // A whole struct is one target, and several writes.
        let signals = assignment.writes.iter().map(|(place, _)| place.signal.clone());
        let is_one_each = targets.len() == assignment.writes.len();
        let spans = targets.iter().map(|it| it.span).filter(|_| is_one_each);
        self.signals.extend(signals.zip(spans));
        self.blocking.extend(targets.iter().map(|it| it.span).filter(|_| *blocking));
        Ok(assignment)
    }

    /// Assignments, `skip`, `if` and braces.
    pub(super) fn code(&mut self, statements: &[ast::Statement]) -> Checked<Code> {
        let statement = match unwrapped(statements) {
            [] => return Ok(CodeKind::Skip.into()),
            [one] => one,
            many => {
                let parts = many.chunks(1).map(|one| self.code(one)).collect::<Checked<_>>()?;
                return Ok(CodeKind::Sequence(parts).into());
            }
        };
        Ok(Code::from(match &statement.kind {
            StatementKind::Skip => CodeKind::Skip,
            StatementKind::Assign { .. } => CodeKind::Assign(self.statement(statement)?),
            StatementKind::If { arms, otherwise } => {
                let mut all = Vec::new();
                for (guard, arm) in arms {
                    all.push((self.formula(guard, Usage::Code)?, self.code(from_ref(arm))?));
                }
                all.push((
                    Expr::bool(true),
                    self.code(otherwise.as_deref().map_or(&[], from_ref))?,
                ));
                CodeKind::Choice(all)
            }
            StatementKind::On { clock, .. } => {
                let message = "`on` stands only directly under \"Iteration\", in a module with several clocks";
                return Err(self.refuse_with(
                    clock.span,
                    message,
                    "with one clock, write the code without it",
                ));
            }
            StatementKind::Var { .. } => {
                return Err(self.refuse_with(
                    statement.span,
                    "a local variable needs a step of its own",
                    "put `⊑ \"Introduce Variable\" with t: u8` on the line before this block of code",
                ));
            }
            _ => {
                let help = "it is one specification, or finished code; leave it out to see the computed one";
                return Err(self.refuse_with(
                    statement.span,
                    "this rule gives no result of this form",
                    help,
                ));
            }
        }))
    }
}
