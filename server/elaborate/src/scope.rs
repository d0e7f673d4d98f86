//! The names that the specifications and the code of one module or procedure can use.

use crate::NameKind;
use crate::added::Added;
use crate::symbol::Members;
use crate::{Checked, Elaborator, Globals, Reported, Sink, Usage};
use std::sync::Arc;
use stepwise_logic::design::{Assignment, Place};
use stepwise_logic::lemma::Hints;
use stepwise_logic::{Expr, Interface, Role, Signal, Type};
use stepwise_syntax::{Span, ast};

#[derive(Clone, Debug)]
pub struct Scope {
    pub(crate) globals: Arc<Globals>,
    pub(crate) members: Arc<Members>,
    pub(crate) interface: Arc<Interface>,
    pub(crate) broken: bool,
    pub(crate) added: Added,
}

/// The clauses of a `dur` or an `env`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clauses {
    pub asserted: Vec<Expr>,
    /// Those written after `assume`.
    pub assumed: Vec<Expr>,
}

/// The kind and the detail of a signal's definition.
pub(crate) fn describe(signal: &Signal) -> (NameKind, String) {
    let (kind, word) = match signal.role() {
        Role::Input => (NameKind::Input, "input"),
        Role::Output => (NameKind::Output, "output"),
        Role::Var => (NameKind::Var, "var"),
        Role::Local => (NameKind::Local, "var"),
        Role::Ghost | Role::Any | Role::Fixed | Role::Timing => (NameKind::Ghost, "ghost"),
    };
    let any = if signal.role() == Role::Any { " any" } else { "" };
    (kind, format!("{word} {}: {}{any}", signal.name(), signal.ty()))
}

impl Scope {
    pub fn interface(&self) -> &Arc<Interface> {
        &self.interface
    }

    /// Whether a declaration has an error. The interface then lacks it, and proves nothing.
    pub fn is_broken(&self) -> bool {
        self.broken
    }

    /// Never `int`.
    pub fn ty(&self, ast: &ast::Type, sink: &mut Sink) -> Result<Type, Reported> {
        self.elaborator(Usage::Constant, sink).finite_type(ast)
    }

    pub fn expr(&self, ast: &ast::Expr, usage: Usage, sink: &mut Sink) -> Result<Expr, Reported> {
        self.typed(ast, usage, sink, |elaborator| elaborator.expr(ast))
    }

    pub fn formula(
        &self,
        ast: &ast::Expr,
        usage: Usage,
        sink: &mut Sink,
    ) -> Result<Expr, Reported> {
        self.typed(ast, usage, sink, |elaborator| elaborator.formula(ast))
    }

    /// A value that can be assigned to a `ty`. It is not yet cut.
    pub fn value(
        &self,
        ast: &ast::Expr,
        ty: &Type,
        usage: Usage,
        sink: &mut Sink,
    ) -> Result<Expr, Reported> {
        self.typed(ast, usage, sink, |elaborator| elaborator.value(ast, ty))
    }

    pub fn clauses(&self, ast: &ast::Expr, sink: &mut Sink) -> Result<Clauses, Reported> {
        let mut clauses = Clauses::default();
        self.elaborator(Usage::Run, sink).clauses(ast, None, &mut clauses)?;
        Ok(clauses)
    }

    pub fn hints(
        &self,
        written: &[ast::Hint],
        usage: Usage,
        sink: &mut Sink,
    ) -> Result<Hints, Reported> {
        Elaborator { exposed: false, ..self.elaborator(usage, sink) }.hints(written, None)
    }

    pub fn assignment(
        &self,
        blocking: bool,
        targets: &[ast::Expr],
        values: &[ast::Expr],
        span: Span,
        sink: &mut Sink,
    ) -> Result<Assignment, Reported> {
        self.elaborator(Usage::Code, sink).assignment(blocking, targets, values, span)
    }

    /// A signal that code can drive, or a part of one.
    pub fn place(&self, ast: &ast::Expr, sink: &mut Sink) -> Result<Place, Reported> {
        self.elaborator(Usage::Code, sink).place(ast).map(|(place, _)| place)
    }

    fn typed(
        &self,
        ast: &ast::Expr,
        usage: Usage,
        sink: &mut Sink,
        read: impl FnOnce(&mut Elaborator) -> Checked,
    ) -> Checked {
        let mut elaborator = self.elaborator(usage, sink);
        let expr = read(&mut elaborator)?;
        if usage != Usage::Constant || expr.single().is_some() {
            return Ok(expr);
        }
        elaborator.literal_of(expr, ast.span)
    }

    pub(crate) fn elaborator<'a>(&'a self, usage: Usage, sink: &'a mut Sink) -> Elaborator<'a> {
        let mut elaborator = Elaborator::new(&self.globals.tables, Some(usage), sink);
        elaborator.scope = Some(self);
        // The postcondition of a clocked body is never read at T = 0.
        elaborator.exposed = usage == Usage::Run || self.interface.clock.is_none();
        elaborator
    }
}
