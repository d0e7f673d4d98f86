//! Indexes, slices, concatenation and repetition.

use crate::{Checked, Elaborator, Reported, brief, every, type_error};
use num_bigint::BigInt;
use stepwise_logic::design::Selector;
use stepwise_logic::{Expr, Kind, Type, limits};
use stepwise_number::Range;
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};

impl Elaborator<'_> {
    /// An operand whose width `user` needs.
    pub(crate) fn sized(&mut self, ast: &ast::Expr, user: &str) -> Checked {
        let expr = self.number(ast)?;
        if *expr.ty() != Type::Int {
            return Ok(expr);
        }
        let ty = expr.range().map_or(Type::unsigned(8), Type::holding);
        let message = format!("{user} needs a known width, and this number has none");
        let help = format!("give it one with a cast, such as `{ty}({})`", brief(&expr));
        self.misfit(type_error(ast.span, message).help(help))
    }

    /// `whole` is an index or a slice of `base`.
    pub(crate) fn selection(&mut self, base: &ast::Expr, whole: &ast::Expr) -> Checked {
        let base = self.expr(base);
        let selector = self.selector(base.as_ref().map_or(&Type::Int, Expr::ty), whole);
        let kind = match (base?, selector?) {
            (base, Selector::Index(index)) => Kind::Index(base, index),
            (base, Selector::Slice { low, width }) => Kind::Slice { base, low, width },
        };
        self.build(kind, whole.span)
    }

    /// The brackets at the end of `whole`, which follow a value of type `ty`.
    pub(crate) fn selector(&mut self, ty: &Type, whole: &ast::Expr) -> Checked<Selector> {
        if let Type::Struct(it) = ty {
            return self.report(crate::record::no_number(it, whole.span));
        }
        let (low, width) = match &whole.kind {
            ExprKind::Index(_, index) => {
                let index = self.number(index)?;
                self.warn_of_range(ty, &index, 1, whole.span);
                return Ok(Selector::Index(index));
            }
            ExprKind::Slice { high, low, .. } => self.slice(high, low)?,
            ExprKind::Part { low, width, .. } => {
                let both = (self.number(low), self.bounded(width, "a width", 1, limits::WIDTH));
                (both.0?, both.1?)
            }
            _ => return Err(Reported),
        };
        if ty.is_array() {
            let help = "take its elements one by one, as in `array i in 0..4 • a[i + 2]`";
            return self.report(type_error(whole.span, "an array cannot be sliced").help(help));
        }
        self.warn_of_range(ty, &low, width, whole.span);
        Ok(Selector::Slice { low, width })
    }

    fn slice(&mut self, high: &ast::Expr, low: &ast::Expr) -> Checked<(Expr, u32)> {
        let span = high.span.to(low.span);
        let (high, low) = (self.constant(high)?, self.constant(low)?);
        if high < low {
            let error = type_error(span, "a slice names its high bit first");
            return self.misfit(error.fix("Swap the ends", span, format!("{low}:{high}")));
        }
        let width = self.within(&(high - &low + 1), span, "a width", 1, limits::WIDTH)?;
        Ok((Expr::number(low), width))
    }

    fn warn_of_range(&mut self, ty: &Type, low: &Expr, width: u32, span: Span) {
        let size = match ty {
            Type::Array { length, .. } => Some(*length),
            _ => ty.width(),
        };
        // A position that a parameter decides may be out of range on purpose.
        let (Some(size), Kind::Number { value, .. }) = (size, low.kind()) else { return };
        if !Range::new(0, BigInt::from(size) - width).contains(value) {
            let message =
                format!("this reaches outside `{ty}`, whose positions are 0 to {}", size - 1);
            let note = "out of range, a read gives 0 and a write does nothing";
            self.warn(Diagnostic::new(Code::Lint, span, message).note(note));
        }
    }

    pub(crate) fn concatenation(&mut self, parts: &[ast::Expr], span: Span) -> Checked {
        let parts = every(parts.iter().map(|part| self.sized(part, "concatenation")))?;
        self.build(Kind::Concat(parts), span)
    }

    pub(crate) fn repetition(
        &mut self,
        count: &ast::Expr,
        parts: &[ast::Expr],
        span: Span,
    ) -> Checked {
        let count = self.bounded(count, "the count of a repetition", 1, Range::MAX_BITS);
        let part = match parts {
            [only] => self.sized(only, "repetition"),
            _ => self.concatenation(parts, span),
        };
        self.build(Kind::Repeat(count?, part?), span)
    }
}
