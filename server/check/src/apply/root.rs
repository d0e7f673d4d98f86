//! The root specification.

use super::written::Duty;
use super::{Checked, Reader};
use stepwise_elaborate::Reported;
use stepwise_kernel::rules::WrittenBody;
use stepwise_kernel::{Declared, Refusal, Root};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, list};
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Reader<'_, '_> {
    pub fn root(
        &mut self,
        declared: Declared,
        name: &ast::Name,
        root: Option<&ast::Spec>,
        has_steps: bool,
    ) -> Checked<Root> {
        let Some(root) = root else {
            let message = format!("`{}` has no specification", name.text);
            let help = format!(
                "write `{} == outputs:[pre, dur, false] | env` after its declarations",
                name.text
            );
            let code = if has_steps { Code::Syntax } else { Code::Open };
            return Err(self.sink.report(Diagnostic::new(code, name.span, message).help(help)));
        };
        if let Some(label) = root.label.as_ref().filter(|_| !declared.is_procedure) {
            self.workspace.globals(self.unit).refer_item(label, &mut self.sink);
            if label.text != name.text {
                let message = format!("the specification of `{}` must have that name", name.text);
                let error = Diagnostic::new(Code::Type, label.span, message);
                self.sink.report(error.fix("Rename it", label.span, &name.text));
            }
        }
        if self.scope.is_broken() {
            return Err(Reported);
        }
        let answer = if root.env.is_some() || root.post.kind == ExprKind::Bool(false) {
            let Duty { frame, pre, dur, assumed } = self.duty(root)?;
            let env = root.env.as_ref().map_or(Ok(Vec::new()), |env| self.env(env))?;
            let (dur, env) =
                (self.and_promised(dur, true), self.and_promised([env, assumed].concat(), false));
            Root::process(declared, frame, Contract { pre, dur, env })
        } else {
            let WrittenBody { frame, pre, context, post } = self.body(root)?;
            let joined = |formula: Expr, is_own| match self.scope.promises().is_empty() {
                true => formula,
                false => Expr::all(self.and_promised(formula.conjuncts(), is_own)),
            };
            Root::body(declared, frame, [pre, joined(context, false), joined(post, true)])
        };
        if let Err(Refusal::Undriven(missing)) = &answer {
            let span = root.frame.iter().map(|it| it.span).reduce(Span::to).unwrap_or(root.span);
            let (missing, end) = (list(missing), Span::new(span.end, span.end));
            let message = format!(
                "nothing drives `{missing}`: the list before the `:` must name every output and `var`"
            );
            let error = Diagnostic::new(Code::Rule, span, message);
            return Err(self.sink.report(error.fix(
                format!("Add `{missing}` to the list"),
                end,
                format!(", {missing}"),
            )));
        }
        self.accept(answer, root.span)
    }

    /// With what the module promises on its interfaces, or with what their other sides do.
    fn and_promised(&self, mut clauses: Vec<Expr>, is_own: bool) -> Vec<Expr> {
        let promises = self.scope.promises().iter().filter(|it| it.is_own == Some(is_own));
        for clause in promises.flat_map(|it| &it.clauses) {
            clauses.extend((!clauses.contains(clause)).then(|| clause.clone()));
        }
        clauses
    }
}
