//! `T`, `t₀`, `old`, `init` and the temporal operators.

use crate::{Checked, Elaborator, Usage, brief, limits, type_error};
use stepwise_logic::{Expr, Holds, Kind, Role, Temporal, Type, letter, looks_ahead};
use stepwise_syntax::{Code, Diagnostic, Span, ast};

impl Elaborator<'_> {
    /// Fails where `what`, which only a specification can hold, does not belong.
    pub(crate) fn allow_time(&mut self, what: &str, span: Span) -> Checked<()> {
        match self.usage {
            Some(Usage::Run | Usage::Body) => Ok(()),
            Some(Usage::Constant) => self.error(span, format!("a constant cannot use {what}")),
            None => {
                let owner = if self.in_lemma { "a lemma" } else { "a function" };
                let error = type_error(span, format!("{owner} cannot use {what}"));
                let help = format!("{owner} reads only its parameters: pass the value in");
                self.report(error.help(help))
            }
            Some(Usage::Code) => {
                let error = Diagnostic::new(Code::Rule, span, format!("code cannot use {what}"));
                let help =
                    "code reads the present values of signals; keep anything older in a register";
                self.report(error.help(help))
            }
        }
    }

    /// Like `allow_time`, for what speaks of the start of a body.
    pub(crate) fn allow_start(&mut self, what: &str, span: Span) -> Checked<()> {
        if self.usage != Some(Usage::Run) {
            return self.allow_time(what, span);
        }
        let message = format!("{what} speaks of the start of a body, and this describes a process");
        self.report(
            type_error(span, message).help("use `Y e` for the value of `e` one frame earlier"),
        )
    }

    pub(crate) fn time(&mut self, span: Span) -> Checked {
        self.allow_time("`T`", span).map(|()| Expr::time())
    }

    pub(crate) fn start_time(&mut self, span: Span) -> Checked {
        self.allow_start("`t₀`", span).map(|()| Expr::new(Kind::StartTime))
    }

    /// `old(operand)` or `init(operand)`
    pub(crate) fn at_fixed_frame(&mut self, old: bool, operand: &ast::Expr, span: Span) -> Checked {
        if old { self.allow_start("`old`", span) } else { self.allow_time("`init`", span) }?;
        let operand = self.expr(operand)?;
        if old { self.old(operand, span) } else { self.init(operand, span) }
    }

    pub(crate) fn old(&mut self, operand: Expr, span: Span) -> Checked {
        let is_name =
            matches!(operand.kind(), Kind::Signal(_)) || operand.name_of_whole().is_some();
        if is_name && operand.holds(Holds::LOCAL) {
            let message = format!("`{operand}` is a local variable, so it has no value at t₀");
            return self.error(span, message);
        }
        self.build(Kind::Old(operand), span)
    }

    pub(crate) fn init(&mut self, operand: Expr, span: Span) -> Checked {
        if operand.holds(Holds::START.or(Holds::FUTURE).or(Holds::PAST)) {
            return self.error(span, "`init` cannot hold `old`, `t₀` or a temporal operator");
        }
        self.without_locals(&operand, "init", span)?;
        self.build(Kind::Init(operand), span)
    }

    fn without_locals(&mut self, operand: &Expr, operator: &str, span: Span) -> Checked<()> {
        if !operand.holds(Holds::LOCAL) {
            return Ok(());
        }
        let locals = operand.signals().into_iter().filter(|signal| signal.role() == Role::Local);
        let name = locals.map(|local| local.name().to_owned()).next().unwrap_or_default();
        let message =
            format!("`{name}` is a local variable, so `{operator}` has no other frame of it");
        self.error(span, message)
    }

    /// The operand of `operator`, which reads it in another frame.
    fn shifted(&mut self, ast: &ast::Expr, operator: &str, formula: bool) -> Checked {
        let exposed = std::mem::replace(&mut self.exposed, false);
        let operand = if formula { self.formula(ast) } else { self.expr(ast) };
        self.exposed = exposed;
        let operand = operand?;
        self.without_locals(&operand, operator, ast.span)?;
        Ok(operand)
    }

    pub(crate) fn next(&mut self, operand: &ast::Expr, span: Span) -> Checked {
        self.allow_time("`X`", span)?;
        let operand = self.shifted(operand, "X", false)?;
        self.build(Kind::Next(operand), span)
    }

    pub(crate) fn previous(
        &mut self,
        operand: &ast::Expr,
        first: Option<&ast::Expr>,
        span: Span,
    ) -> Checked {
        self.allow_time("`Y`", span)?;
        let operand = self.shifted(operand, "Y", false)?;
        let first = first.map(|ast| self.first_value(ast, operand.ty())).transpose()?;
        self.build(Kind::Previous { operand, first }, span)
    }

    /// `X[count] operand`, `Y[count] operand` or `Y[count](operand, first)`
    pub(crate) fn repeated(
        &mut self,
        ahead: bool,
        count: &ast::Expr,
        operand: &ast::Expr,
        first: Option<&ast::Expr>,
        span: Span,
    ) -> Checked {
        let name = if ahead { "X" } else { "Y" };
        self.allow_time(&format!("`{name}`"), span)?;
        let outer = self.usage.replace(Usage::Constant);
        let times = self.number(count);
        self.usage = outer;
        let (operand, mut times) = (self.shifted(operand, name, false), times?);
        if times.is_closed() {
            times = self.literal_of(times, count.span)?;
        }
        let range = times.range().cloned().ok_or(crate::Reported)?;
        if range.is_signed() {
            let message = format!("a count is at least 0, but this can be {}", range.low);
            let help = format!("bound it, as in `{name}[max({}, 0)]`", brief(&times));
            let error = type_error(count.span, message);
            return self.report(if times.is_closed() { error } else { error.help(help) });
        }
        let [low, high] = [range.low, range.high]
            .map(|it| self.within(&it, count.span, "a count", 0, limits::SHIFT));
        let operand = operand?;
        let first = first.map(|ast| self.first_value(ast, operand.ty())).transpose()?;
        self.accept(Expr::shifted(ahead, (times, low?, high?), operand, first), span)
    }

    fn first_value(&mut self, ast: &ast::Expr, ty: &Type) -> Checked {
        let first = self.value(ast, ty)?;
        self.without_locals(&first, "Y", ast.span)?;
        if !keeps_value(&first, ty) {
            let message = format!("the value at T = 0 must fit `{ty}`, the type of the operand");
            return self
                .report(type_error(ast.span, message).help("widen the operand with a cast"));
        }
        if ty.is_array() { self.accept(first.converted(ty), ast.span) } else { Ok(first) }
    }

    pub(crate) fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<&(ast::Expr, ast::Expr)>,
        left: Option<&ast::Expr>,
        operand: &ast::Expr,
        span: Span,
    ) -> Checked {
        let name = letter(operator);
        self.allow_time(&format!("`{name}`"), span)?;
        let bounds = self.frames(operator, bounds, span);
        let left = left.map(|left| self.shifted(left, name, true)).transpose();
        let operand = self.shifted(operand, name, true);
        let (bounds, left, operand) = (bounds?, left?, operand?);
        let unfixed = |part: &Expr| part.holds(Holds::START.or(Holds::FUTURE));
        if bounds.is_none() && left.iter().chain([&operand]).any(unfixed) {
            let message =
                format!("`{name}` without bounds cannot hold `old`, `t₀` or a future operator");
            return self
                .report(type_error(span, message).help(format!("bound it, as in `{name}[0,8]`")));
        }
        self.build(Kind::Temporal { operator, bounds, left, operand }, span)
    }

    fn frames(
        &mut self,
        operator: Temporal,
        bounds: Option<&(ast::Expr, ast::Expr)>,
        span: Span,
    ) -> Checked<Option<(u32, u32)>> {
        let name = letter(operator);
        let Some((low, high)) = bounds else {
            let message = match operator {
                _ if !looks_ahead(operator) => return Ok(None),
                Temporal::Always => {
                    "`G` without bounds can only stand before a whole clause".into()
                }
                _ => format!(
                    "`{name}` needs a bound: \"some day\" is liveness, which no step can prove"
                ),
            };
            let help = format!("say within how many frames, as in `{name}[0,8]`");
            return self.report(type_error(span, message).help(help));
        };
        let [first, last] = [low, high].map(|it| self.bounded(it, "a bound", 0, limits::FRAMES));
        if first? > last? {
            return self.error(low.span.to(high.span), "the lower bound comes first");
        }
        Ok(Some((first?, last?)))
    }

    /// Warns of `other = Y d` on bits, which is often written for a plain flip-flop.
    pub(crate) fn warn_of_first_frame(&mut self, (side, span): &(Expr, Span), other: &Expr) {
        let Kind::Previous { operand, first: None } = side.kind() else { return };
        let both = matches!(other.kind(), Kind::Previous { first: None, .. });
        if !self.exposed || *side.ty() != Type::BIT || both {
            return;
        }
        let (operand, other) = (brief(operand), brief(other));
        let message =
            format!("`{}` is true at T = 0, so this demands `{other}` there", brief(side));
        let stated = format!("Y({operand}, 0)");
        let help =
            format!("write `{stated}` to start from 0, or use `X` on the other side instead");
        let warning = Diagnostic::new(Code::Lint, *span, message).help(help);
        self.warn(match operand.as_str() {
            "…" => warning,
            _ => warning.fix(format!("Change to `{stated}`"), *span, stated),
        });
    }
}

/// Whether a cast to `ty`, which has the same shape, would change nothing.
fn keeps_value(value: &Expr, ty: &Type) -> bool {
    let (mut from, mut to, mut range) = (value.ty(), ty, value.range().cloned());
    while to.is_array() {
        (from, to) = (from.element(), to.element());
        range = from.range();
    }
    to.range().is_none_or(|all| range.is_some_and(|range| range.within(&all)))
}
