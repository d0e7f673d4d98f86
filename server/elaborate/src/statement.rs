//! Assignments, and the clauses of a process.

use crate::{Checked, Clauses, Elaborator, Reported, every, type_error};
use stepwise_logic::design::{Assignment, Place};
use stepwise_logic::{Binary, Expr, Kind, Role, Temporal};
use stepwise_syntax::ast::{self, Directive, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};
use stepwise_words::count;

impl Elaborator<'_> {
    pub(crate) fn assignment(
        &mut self,
        blocking: bool,
        targets: &[ast::Expr],
        values: &[ast::Expr],
        span: Span,
    ) -> Checked<Assignment> {
        let places: Vec<Checked<Place>> = targets.iter().map(|target| self.place(target)).collect();
        if targets.len() != values.len() {
            let (targets, values) = (count(targets.len(), "target"), count(values.len(), "value"));
            return self.error(span, format!("this assignment has {targets} but {values}"));
        }
        let writes = every(places.into_iter().zip(values).map(|(place, value)| match place {
            Ok(place) => self.value(value, &place.ty()).map(|value| (place, value)),
            Err(Reported) => self.expr(value).and(Err(Reported)),
        }))?;
        for (index, (place, _)) in writes.iter().enumerate() {
            if writes[..index].iter().any(|(earlier, _)| earlier == place) {
                let message = format!("this statement assigns `{place}` twice");
                return self.report(Diagnostic::new(Code::Rule, targets[index].span, message));
            }
        }
        Ok(Assignment { blocking, writes })
    }

    pub(crate) fn place(&mut self, ast: &ast::Expr) -> Checked<Place> {
        match &ast.kind {
            ExprKind::Name(name) => {
                let signal = self.signal(name)?;
                let what = match signal.role() {
                    Role::Input => "an input",
                    Role::Ghost | Role::Fixed | Role::Timing => "for specifications only",
                    _ => return Ok(Place { signal, path: Vec::new() }),
                };
                let message = format!("`{}` is {what}, so code cannot assign it", name.text);
                self.report(Diagnostic::new(Code::Rule, ast.span, message))
            }
            ExprKind::Index(base, _)
            | ExprKind::Slice { base, .. }
            | ExprKind::Part { base, .. } => {
                let mut place = self.place(base)?;
                place.path.push(self.selector(&place.ty(), ast)?);
                Ok(place)
            }
            ExprKind::Error => Err(Reported),
            _ => self.error(ast.span, "only a signal or a part of one can be assigned"),
        }
    }

    /// Adds the clauses of `ast` to `into`. `under` is the `assume` or `assert` around it.
    pub(crate) fn clauses(
        &mut self,
        ast: &ast::Expr,
        under: Option<Directive>,
        into: &mut Clauses,
    ) -> Checked<()> {
        let formula = match &ast.kind {
            ExprKind::All(parts) => {
                return every(parts.iter().map(|part| self.clauses(part, under, into))).map(drop);
            }
            ExprKind::Temporal { operator: Temporal::Always, bounds: None, operand, .. } => {
                return self.clauses(operand, under, into);
            }
            ExprKind::Directive(Directive::Reset, operand) => {
                let at_start = Expr::binary(Binary::Eq, Expr::time(), Expr::number(0));
                let formula = self.formula(operand)?;
                self.build(Kind::Binary(Binary::Implies, at_start, formula), ast.span)?
            }
            ExprKind::Directive(directive, operand) if under.is_none() => {
                return self.clauses(operand, Some(*directive), into);
            }
            _ => self.formula(ast)?,
        };
        let assumed = under == Some(Directive::Assume);
        if assumed { &mut into.assumed } else { &mut into.asserted }.extend(formula.conjuncts());
        Ok(())
    }

    pub(crate) fn stray_directive(&mut self, directive: Directive, span: Span) -> Checked {
        let word = match directive {
            Directive::Assume => "assume",
            Directive::Assert => "assert",
            Directive::Reset => "reset",
        };
        let message = format!("`{word}` can only stand before a whole clause of `dur`");
        let help = format!("put the clause in parentheses, as in `{word} (a ⇒ b)`");
        self.report(type_error(span, message).help(help))
    }
}
