//! Literals, operators, `if`, `match` and binders.

use crate::symbol::Meaning;
use crate::{Checked, Elaborator, Usage, every, limit_error, type_error};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashSet;
use stepwise_logic::{
    Binary, Binder, Expr, Fault, Holds, Kind, Type, Unary, Variable, first_unmatched, limits,
};
use stepwise_number::Range;
use stepwise_syntax::ast::{self, Domain, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Elaborator<'_> {
    pub(crate) fn literal(
        &mut self,
        value: &BigInt,
        width: Option<u32>,
        signed: bool,
        radix: u32,
        span: Span,
    ) -> Checked {
        let ty = match width {
            None => Type::Int,
            Some(width) => {
                let width = self.within(&width.into(), span, "a width", 1, limits::WIDTH)?;
                if value.bits() > width.into() {
                    return self.error(span, format!("this number does not fit in {width} bits"));
                }
                Type::Vector { width, signed }
            }
        };
        self.build(Kind::Number { value: ty.cut(value), ty, radix }, span)
    }

    pub(crate) fn unary(&mut self, operator: Unary, operand: &ast::Expr, span: Span) -> Checked {
        let operand = match operator {
            Unary::Not => self.formula(operand),
            Unary::Negate => self.number(operand),
            Unary::Invert => self.sized(operand, "`~`"),
        };
        self.build(Kind::Unary(operator, operand?), span)
    }

    pub(crate) fn binary(
        &mut self,
        operator: Binary,
        a: &ast::Expr,
        b: &ast::Expr,
        span: Span,
    ) -> Checked {
        let (left, right) = match operator {
            Binary::Iff | Binary::Implies => {
                let left = self.formula(a);
                (left.clone(), self.after(&left, |this| this.formula(b)))
            }
            _ if self.is_ambiguous(a) => {
                let right = self.expr(b);
                (self.expecting(a, right.as_ref().ok().map(Expr::ty)), right)
            }
            _ => {
                let left = self.expr(a);
                let right = self.expecting(b, left.as_ref().ok().map(Expr::ty));
                (left, right)
            }
        };
        self.combine(operator, (left?, a.span), (right?, b.span), span)
    }

    fn combine(
        &mut self,
        operator: Binary,
        a: (Expr, Span),
        b: (Expr, Span),
        span: Span,
    ) -> Checked {
        if matches!(operator, Binary::Eq | Binary::Iff) {
            self.warn_of_first_frame(&a, &b.0);
            self.warn_of_first_frame(&b, &a.0);
        }
        let (left, right) = if matches!(operator, Binary::Eq | Binary::Ne) {
            let both = self.unify(vec![a, b])?;
            (both[0].clone(), both[1].clone())
        } else {
            self.same_enum(a.0.ty(), b.0.ty(), b.1)?;
            (self.as_number(a.0, a.1)?, self.as_number(b.0, b.1)?)
        };
        match Expr::build(Kind::Binary(operator, left, right)) {
            Err(fault @ Fault::TooWide) if operator == Binary::Shl => {
                let help = "a shift is exact, so bound its count, as in `a << min(n, 32)`";
                self.report(limit_error(span, fault.to_string()).help(help))
            }
            built => self.accept(built, span),
        }
    }

    /// Types what follows `guard`. A guard on `T` is taken to deal with the first frame.
    fn after<T>(&mut self, guard: &Checked, rest: impl FnOnce(&mut Self) -> T) -> T {
        let exposed = self.exposed;
        self.exposed &= !guard.as_ref().is_ok_and(|guard| guard.holds(Holds::TIME));
        let result = rest(self);
        self.exposed = exposed;
        result
    }

    pub(crate) fn junction(
        &mut self,
        kind: fn(Vec<Expr>) -> Kind,
        parts: &[ast::Expr],
        span: Span,
    ) -> Checked {
        let exposed = self.exposed;
        let mut formulas = Vec::new();
        for part in parts {
            let formula = self.formula(part);
            self.exposed &= !formula.as_ref().is_ok_and(|formula| formula.holds(Holds::TIME));
            formulas.push(formula);
        }
        self.exposed = exposed;
        self.build(kind(every(formulas)?), span)
    }

    pub(crate) fn conditional(
        &mut self,
        condition: &ast::Expr,
        [a, b]: [&ast::Expr; 2],
        hint: Option<&Type>,
        span: Span,
    ) -> Checked {
        let condition = self.formula(condition);
        let values = self.after(&condition, |this| this.branches(&[a, b], hint))?;
        self.build(Kind::If(condition?, values[0].clone(), values[1].clone()), span)
    }

    fn branches(&mut self, branches: &[&ast::Expr], hint: Option<&Type>) -> Checked<Vec<Expr>> {
        let mut values = Vec::new();
        for branch in branches {
            values.push(self.expecting(branch, hint).map(|value| (value, branch.span)));
        }
        self.unify(every(values)?)
    }

    pub(crate) fn choice(
        &mut self,
        subject: &ast::Expr,
        arms: &[ast::Arm],
        hint: Option<&Type>,
        span: Span,
    ) -> Checked {
        let subject_span = subject.span;
        let subject = self.number(subject);
        let patterns = self.patterns(&subject, arms);
        let values: Vec<&ast::Expr> = arms.iter().map(|arm| &arm.value).collect();
        let values = self.after(&subject, |this| this.branches(&values, hint));
        let (subject, patterns) = (subject?, patterns?);
        self.exhaustive(&subject, &patterns, Span::new(span.start, subject_span.end))?;
        let arms = patterns.into_iter().zip(values?).collect();
        self.build(Kind::Match { subject, arms }, span)
    }

    fn patterns(&mut self, subject: &Checked, arms: &[ast::Arm]) -> Checked<Vec<Vec<Expr>>> {
        if let Some(pair) = arms.windows(2).find(|pair| pair[0].patterns.is_empty()) {
            let span = pair[1].patterns.first().unwrap_or(&pair[1].value).span;
            return self.error(span, "this arm comes after `_`, which takes every value");
        }
        let ty = subject.as_ref().map_or(&Type::Int, Expr::ty);
        let mut seen = FxHashSet::default();
        let outer = self.usage.replace(Usage::Constant);
        let patterns = every(arms.iter().map(|arm| {
            every(arm.patterns.iter().map(|ast| {
                let pattern = self.pattern(ast, ty)?;
                if !seen.insert(pattern.constant()) {
                    self.warn(Diagnostic::new(
                        Code::Lint,
                        ast.span,
                        "this value is already matched",
                    ));
                }
                Ok(pattern)
            }))
        }));
        self.usage = outer;
        patterns
    }

    fn pattern(&mut self, ast: &ast::Expr, ty: &Type) -> Checked {
        // A signal may hide the variant that a pattern must mean.
        if let (ExprKind::Name(name), Type::Enum(it)) = (&ast.kind, ty)
            && let Some(code) = it.variants.iter().position(|variant| *variant == name.text)
            && self.member(&name.text).is_some_and(|it| matches!(it.meaning, Meaning::Signal(..)))
        {
            let scope = self.scope.take();
            let recorded = self.value(ast, ty);
            self.scope = scope;
            return recorded.map(|_| Expr::variant(it, code as u32, true));
        }
        let pattern = self.value(ast, ty)?;
        match pattern.kind() {
            Kind::Bool(_) | Kind::Number { .. } | Kind::Constant { .. } | Kind::Variant { .. } => {
                Ok(pattern)
            }
            _ => Ok(Expr::number(self.value_of(&pattern, ast.span)?)),
        }
    }

    fn exhaustive(&mut self, subject: &Expr, patterns: &[Vec<Expr>], span: Span) -> Checked<()> {
        let missing = first_unmatched(subject, patterns.iter().flatten());
        let Some(missing) = missing.filter(|_| !patterns.iter().any(Vec::is_empty)) else {
            return Ok(());
        };
        let message = format!("this `match` has no arm for `{}`", subject.ty().show(&missing));
        self.misfit(type_error(span, message).help("add one, or end with `_ => …`"))
    }

    pub(crate) fn bind(
        &mut self,
        binder: Binder,
        name: &ast::Name,
        domain: &Domain,
        body: &ast::Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Checked {
        let (variable, low, end) = self.domain(binder, name, domain)?;
        self.enter(variable.clone(), name, span);
        let body = match binder {
            Binder::Forall | Binder::Exists | Binder::Bits => self.formula(body),
            Binder::Sum => self.number(body),
            Binder::Array => self.expecting(body, hint.map(Type::element)),
        };
        self.variables.pop();
        let whole = self.build(Kind::Bind { binder, variable, low, end, body: body? }, span)?;
        self.allow_calls(&whole, span).and(Ok(whole))
    }

    pub(crate) fn domain(
        &mut self,
        binder: Binder,
        name: &ast::Name,
        domain: &Domain,
    ) -> Checked<(Variable, BigInt, BigInt)> {
        let (ty, low, end, span) = match domain {
            Domain::Range(low, end) => {
                let ends = (self.constant(low), self.constant(end));
                (Type::Int, ends.0?, ends.1?, low.span.to(end.span))
            }
            Domain::Type(ast) => {
                let ty = self.finite_type(ast)?;
                let Range { low, high } = match &ty {
                    Type::Enum(it) => Range::new(0, it.variants.len() - 1),
                    _ => ty.range().ok_or(super::Reported)?,
                };
                (ty, low, high + 1, ast.span)
            }
        };
        if matches!(binder, Binder::Bits | Binder::Array) {
            if !low.is_zero() {
                return self.misfit(type_error(span, "bits and elements count from 0"));
            }
            let most = if binder == Binder::Bits { limits::WIDTH } else { limits::LENGTH };
            self.within(&end, span, "the length", 1, most)?;
        } else if low > end {
            self.warn(Diagnostic::new(
                Code::Lint,
                span,
                "this range runs backwards, so it is empty",
            ));
        }
        let range = Range::new(low.clone(), (&end - 1u8).max(low.clone()));
        Ok((
            Variable { name: self.uncapturing(&name.text).into(), ty, range: Some(range) },
            low,
            end,
        ))
    }
}
