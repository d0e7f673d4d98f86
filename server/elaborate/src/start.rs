//! What a run starts with: the first values of ghosts and registers, and `at_reset(e)`.

use crate::{Checked, Elaborator, Reported, Scope, Sink, Usage, type_error};
use stepwise_logic::{Expr, Ghost, Holds, Interface, Role, Signal, Type};
use stepwise_syntax::{Code, Diagnostic, Span, ast};

/// Why a module has no inputs `at_reset`, and what to do about it.
pub fn no_cycle_of_reset(interface: &Interface) -> (&'static str, &'static str) {
    let by_code =
        "reset the register to a constant, and let code load the input in the first cycle";
    match &interface.reset {
        _ if !interface.clocks.is_empty() => {
            ("with several clocks, no one edge starts a run", by_code)
        }
        Some(_) => (
            "an asynchronous reset can only set or clear a register, and would have to follow the input while it is held",
            "take `async` out, or reset the register to a constant and load the input in the first cycle",
        ),
        None => ("this module has no reset", "declare a `clock` and a `reset`"),
    }
}

impl Scope {
    /// What "Initialization" gives a register: a constant, as a literal, or a value that reads signals.
    pub fn first_value(
        &self,
        ast: &ast::Expr,
        ty: &Type,
        sink: &mut Sink,
    ) -> Result<Expr, Reported> {
        let mut elaborator = self.elaborator(Usage::Run, sink);
        let value = elaborator.value(ast, ty)?;
        // A loop can write a large array from its formula, but not from a number.
        let is_kept = ty.is_large() || value.single().is_some();
        if is_kept || value.holds(Holds::SIGNAL) || value.is_timed() {
            return Ok(value);
        }
        elaborator.literal_of(value, ast.span)
    }
}

impl Elaborator<'_> {
    pub(crate) fn ghost(
        &mut self,
        signal: Signal,
        init: &ast::Expr,
        next: &ast::Expr,
    ) -> Checked<Ghost> {
        let ty = signal.ty();
        let step = self.value(next, ty).and_then(|step| self.accept(step.converted(ty), next.span));
        let first = self.value(init, ty)?;
        let first = self.accept(first.converted(ty), init.span)?;
        let init = self.first_of_ghost(first, init.span)?;
        let step = step?;
        if step.holds(Holds::FUTURE) {
            let error =
                type_error(next.span, "the next value of a ghost cannot use a future operator");
            return self.report(error.note("it is computed now, and takes effect one frame later"));
        }
        Ok(Ghost { signal, init, next: step, restart: Expr::bool(false) })
    }

    fn first_of_ghost(&mut self, value: Expr, span: Span) -> Checked {
        let is_history = |it: &Signal| matches!(it.role(), Role::Ghost | Role::Timing);
        if value.is_timed() {
            let message =
                "the first value of a ghost cannot use `T`, `init` or a temporal operator";
            let help = "it reads signals at T = 0; `at_reset(x)` is an input in the cycle before";
            return self.report(type_error(span, message).help(help));
        } else if let Some(ghost) = value.signals().into_iter().find(is_history) {
            let message = format!("the first value of a ghost cannot read `{}`", ghost.name());
            let help =
                "it reads ports, `var`s and ghosts of `any` value: repeat the other's `init`";
            return self.report(type_error(span, message).help(help));
        }
        if value.holds(Holds::SIGNAL) { Ok(value) } else { self.literal_of(value, span) }
    }

    pub(crate) fn at_reset(&mut self, operand: &ast::Expr, span: Span) -> Checked {
        if self.usage == Some(Usage::Code) {
            let error = Diagnostic::new(Code::Rule, span, "code cannot use `at_reset`");
            return self.report(error.help("\"Initialization\" loads an input into a register"));
        }
        self.allow_time("`at_reset`", span)?;
        let value = self.expr(operand)?;
        let interface = self.scope.map(|scope| scope.interface.clone()).unwrap_or_default();
        if !interface.samples_at_reset() {
            let error = type_error(span, "`at_reset` needs one clock and a synchronous reset");
            return self.report(error.note(no_cycle_of_reset(&interface).0));
        } else if value.is_timed() || value.signals().iter().any(|it| it.role() != Role::Input) {
            let error = type_error(operand.span, "`at_reset` takes inputs, and no other cycle");
            return self.report(error.help("`init(e)` is the value of anything at T = 0"));
        }
        Ok(value.at_reset())
    }
}
