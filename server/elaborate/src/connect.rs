//! A struct or an interface that is bound whole, written out as one binding for each signal.

use crate::path::Named;
use crate::symbol::Meaning;
use crate::{Checked, Elaborator, Scope, Sink, Usage, every};
use stepwise_logic::{Role, Signal};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, ExprKind};

type Binding = (ast::Name, ast::Expr);

/// `value.name`, in no place of the text. The literal 0 stands for each of its parts too.
fn part(value: &ast::Expr, name: &str) -> ast::Expr {
    let name = ast::Name { text: name.into(), span: Span::new(value.span.end, value.span.end) };
    match value.kind {
        ExprKind::Number { .. } => value.clone(),
        _ => ast::Expr { kind: ExprKind::Field { base: value.clone().into(), name }, ..*value },
    }
}

/// `at` is where the port is named.
fn leaves(port: &Signal, at: Span, value: ast::Expr) -> Vec<Binding> {
    let inner =
        |field: &Signal| leaves(field, at, part(&value, &field.name()[port.name().len() + 1..]));
    match &port.fields()[..] {
        [] => vec![(ast::Name { text: port.name().into(), span: at }, value)],
        fields => fields.iter().flat_map(inner).collect(),
    }
}

impl Scope {
    /// The bindings of an instance of `inner`. One that names no port is left as it is.
    pub fn connect(
        &self,
        inner: &Self,
        bindings: &[Binding],
        sink: &mut Sink,
    ) -> Checked<Vec<Binding>> {
        let each = bindings.iter().map(|(name, value)| {
            let mut theirs = Elaborator { scope: Some(inner), ..self.elaborator(Usage::Run, sink) };
            match theirs.follow(&theirs.names_in(name)) {
                Some((Named::Signal(port), [])) if port.role() != Role::Var => {
                    self.bind(&port, name.span, value, sink)
                }
                _ => Ok(vec![(name.clone(), value.clone())]),
            }
        });
        Ok(every(each)?.concat())
    }

    /// The parameters of a procedure as they are written.
    pub fn parameters(&self) -> Vec<Signal> {
        let mut symbols = Vec::from_iter(self.members.declared.values());
        symbols.sort_by_key(|it| it.definition.span);
        let signals = symbols.into_iter().filter_map(|it| match &it.meaning {
            Meaning::Signal(signal, _) => Some(signal.clone()),
            _ => None,
        });
        signals.collect()
    }

    /// One binding for each of the leaves of `port`, which is named at `at`.
    pub fn bind(
        &self,
        port: &Signal,
        at: Span,
        value: &ast::Expr,
        sink: &mut Sink,
    ) -> Checked<Vec<Binding>> {
        // The kernel sees only fields, which two different structs may have in common.
        if port.ty().is_struct() {
            self.value(value, port.ty(), Usage::Code, sink)?;
        }
        Ok(leaves(port, at, value.clone()))
    }
}
