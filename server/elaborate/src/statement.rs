//! Assignments, and the clauses of a process.

use crate::path::names_of;
use crate::{Checked, Clauses, Elaborator, Reported, every, type_error};
use stepwise_logic::design::{Assignment, Place, Selector};
use stepwise_logic::{Binary, Expr, Kind, Role, Temporal, Type, element_start};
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
        let places = Vec::from_iter(targets.iter().map(|target| self.place(target)));
        if targets.len() != values.len() {
            let (targets, values) = (count(targets.len(), "target"), count(values.len(), "value"));
            return self.error(span, format!("this assignment has {targets} but {values}"));
        }
        let written = every(places.into_iter().zip(values).map(|(place, value)| match place {
            Ok((place, ty)) => self.writes(place, &ty, value),
            Err(Reported) => self.expr(value).and(Err(Reported)),
        }))?;
        let mut writes: Vec<(Place, Expr)> = Vec::new();
        for (target, new) in targets.iter().zip(written) {
            if let Some((place, _)) = new.iter().find(|it| writes.iter().any(|old| old.0 == it.0)) {
                let message = format!("this statement assigns `{place}` twice");
                return self.report(Diagnostic::new(Code::Rule, target.span, message));
            }
            writes.extend(new);
        }
        Ok(Assignment { blocking, writes })
    }

    /// A signal of a struct is written field by field, and an array inside a struct as its bits.
    fn writes(&mut self, place: Place, ty: &Type, ast: &ast::Expr) -> Checked<Vec<(Place, Expr)>> {
        let value = self.value(ast, ty)?;
        if place.path.is_empty() {
            let all = place.signal.spread(value).or_else(|it| self.fault(it, ast.span))?;
            let whole = |(signal, value)| (Place { signal, path: Vec::new() }, value);
            return Ok(all.into_iter().map(whole).collect());
        } else if ty.is_array() && !place.ty().is_array() {
            let bits = self.accept(value.converted(ty).and_then(|it| it.packed()), ast.span)?;
            return Ok(vec![(place, bits)]);
        }
        Ok(vec![(place, value)])
    }

    /// With its type as it is declared. To the kernel, a part of a struct is only a slice.
    pub(crate) fn place(&mut self, ast: &ast::Expr) -> Checked<(Place, Type)> {
        if let Some(names) = names_of(ast) {
            let signal = self.whole_signal(&names)?;
            let (name, ty) = (signal.name().to_owned(), signal.ty().clone());
            let what = match signal.role() {
                Role::Input => "an input",
                Role::Output | Role::Var | Role::Local => return Ok((signal.into(), ty)),
                _ => "for specifications only",
            };
            let message = format!("`{name}` is {what}, so code cannot assign it");
            return self.report(Diagnostic::new(Code::Rule, ast.span, message));
        }
        match &ast.kind {
            ExprKind::Index(base, _)
            | ExprKind::Slice { base, .. }
            | ExprKind::Part { base, .. } => {
                let (mut place, ty) = self.place(base)?;
                let mut selector = self.selector(&ty, ast)?;
                let part = selector.ty(&ty);
                if let Some(width) = part.width().filter(|_| ty.is_array() != place.ty().is_array())
                {
                    let low =
                        self.accept(element_start(selector.index().clone(), width), ast.span)?;
                    selector = Selector::Slice { low, width };
                }
                place.path.push(selector);
                Ok((place, part))
            }
            ExprKind::Field { base, name } => {
                let (mut place, ty) = self.place(base)?;
                let Type::Struct(it) = &ty else {
                    return self.no_fields(&place.to_string(), &ty, name);
                };
                let field = &it.fields[self.place_of_field(&ty, name)?];
                let (low, width) = (Expr::number(field.low), field.width());
                place.path.push(Selector::Slice { low, width });
                Ok((place, field.ty.clone()))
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
