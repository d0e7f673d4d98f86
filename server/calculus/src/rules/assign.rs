//! Rules that put a statement in a body's place.

use crate::claim::{Change, Content, Says};
use crate::conditions::{ASSIGNMENT_WORKS, Condition, SKIP_WORKS};
use crate::derive::{Ask, Builder, Checked, unwrapped};
use crate::program::Shape;
use crate::rewrite::before;
use crate::spec::{BodySpec, Position, Spec, list};
use stepwise_logic::design::{Assignment, Code, CodeKind};
use stepwise_logic::{Expr, Role, Signal, limits};
use stepwise_syntax::ast::{self, StatementKind};
use stepwise_syntax::{Diagnostic, Span};

impl Builder<'_, '_> {
    /// An assignment to signals of `frame`, with the operator that each of them takes.
    pub fn read_assignment(
        &mut self,
        statement: &ast::Statement,
        frame: &[Signal],
        position: &Position,
    ) -> Checked<Assignment> {
        let StatementKind::Assign { blocking, targets, values } = &statement.kind else {
            return Err(self.refuse(statement.span, "this must be an assignment"));
        };
        let assignment =
            self.scope.assignment(*blocking, targets, values, statement.span, &mut self.sink)?;
        for ((place, _), target) in assignment.writes.iter().zip(targets) {
            let (name, span) = (place.signal.name(), target.span);
            self.require(frame.contains(&place.signal), span, || {
                format!("`{name}` is not in the frame, which is `{}`", list(frame))
            })?;
            let register = position.is_clocked() && place.signal.role() != Role::Local;
            self.require(register != *blocking, span, || match (register, place.signal.role()) {
                (true, _) => format!("`{name}` is a register, so it is assigned with `<==`"),
                (false, Role::Local) => format!("`{name}` is a local, so it is assigned with `:=`"),
                (false, _) => {
                    format!("this body is combinational, so `{name}` is assigned with `:=`")
                }
            })?;
        }
        Ok(assignment)
    }

    /// Proves that one statement meets the target.
    fn establish(
        &mut self,
        ask: &Ask,
        condition: &'static Condition,
        kind: CodeKind,
        span: Span,
    ) -> Shape {
        let code = Code { kind, notes: Vec::new(), step: ask.step.span };
        let change = Change::Code(Content(code.clone()));
        self.prove(
            condition,
            span,
            Says::OnExit { spec: ask.body(), given: Expr::bool(true), change },
        );
        self.code_shape(vec![code])
    }
}

pub(super) fn blocking(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    assignment(builder, ask, true)
}

pub(super) fn non_blocking(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    assignment(builder, ask, false)
}

fn assignment(builder: &mut Builder, ask: &mut Ask, blocking: bool) -> Checked<Shape> {
    let spec = ask.body();
    let statement = match unwrapped(ask.result()) {
        [] => return Err(builder.missing(ask)),
        [statement] => statement,
        [_, second, ..] => {
            let help = "join them as in `a, b := e, f;`, or use \"Sequential Composition\"";
            return Err(builder.refuse_with(
                second.span,
                format!("\"{}\" takes one statement", ask.rule.name),
                help,
            ));
        }
    };
    let assignment = builder.read_assignment(statement, &spec.frame, &spec.position)?;
    if assignment.blocking != blocking {
        let other =
            if blocking { "\"Non-Blocking Assignment\"" } else { "\"Blocking Assignment\"" };
        let error = Diagnostic::new(
            stepwise_syntax::Code::Rule,
            ask.step.rule.span,
            format!("this statement needs the rule {other}"),
        );
        return Err(builder.sink.report(error.fix(
            format!("Change to {other}"),
            ask.step.rule.span,
            other,
        )));
    }
    Ok(builder.establish(ask, &ASSIGNMENT_WORKS, CodeKind::Assign(assignment), statement.span))
}

pub(super) fn skip(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let plain =
        matches!(unwrapped(ask.result()), [] | [ast::Statement { kind: StatementKind::Skip, .. }]);
    builder.require(plain, ask.step.span, || "the result of this step is `skip;`".into())?;
    Ok(builder.establish(ask, &SKIP_WORKS, CodeKind::Skip, ask.span()))
}

pub(super) fn following(builder: &mut Builder, ask: &mut Ask) -> Checked<Shape> {
    let whole = ask.body();
    let (statement, written) =
        unwrapped(ask.result()).split_last().ok_or_else(|| builder.missing(ask))?;
    let assignment = builder.read_assignment(statement, &whole.frame, &whole.position)?;
    let post = before(&whole.post, &assignment, &whole.position).map_err(|part| {
        let message = format!("`{part}` reads what this assigns, and cannot be restated");
        builder.refuse_with(statement.span, message, "use \"Sequential Composition\"")
    })?;
    if post.depth() > limits::DEPTH || post.cost() > limits::COST {
        let error = Diagnostic::new(
            stepwise_syntax::Code::Limit,
            statement.span,
            "the postcondition that this leaves is too large",
        );
        return Err(builder
            .sink
            .report(error.help("state a simpler one with \"Sequential Composition\"")));
    }
    let position = Position { last: false, mid: Vec::new(), ..whole.position.clone() };
    let first = builder.fill(
        Spec::Body(BodySpec { post, position, ..whole }),
        written,
        ask.span(),
        None,
    )?;
    let code = Code { kind: CodeKind::Assign(assignment), notes: Vec::new(), step: ask.step.span };
    Ok(Shape::Sequence(vec![Shape::Goal(first), builder.code_shape(vec![code])]))
}
