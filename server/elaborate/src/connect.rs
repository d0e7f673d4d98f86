//! A struct or an interface that is bound whole, written out as one binding for each signal.

use crate::bundle::{Bundle, word};
use crate::path::{Named, names_of};
use crate::symbol::Meaning;
use crate::{Checked, Elaborator, Scope, Sink, Usage, every, type_error};
use stepwise_logic::{Role, Signal};
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};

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

/// The name of the `inout` that this is a part of.
fn pin_of<'s>(scope: &'s Scope, signal: &Signal) -> Option<&'s str> {
    let mut pins = scope.interface.pins.iter();
    pins.find(|pin| pin.input == *signal || pin.outputs().contains(&signal)).map(|pin| &*pin.name)
}

impl<'a> Elaborator<'a> {
    fn bundle_at(&mut self, value: &ast::Expr) -> Option<&'a Bundle> {
        match self.follow(&names_of(value)?)? {
            (Named::Bundle(bundle, None), []) => Some(bundle),
            _ => None,
        }
    }

    /// Whether `value` names a group of signals that can be bound to `port` of `inner`.
    fn partner(&mut self, inner: &Scope, port: &Bundle, value: &ast::Expr) -> Checked<()> {
        let theirs =
            format!("`{}` of `{}` is {}", port.name, inner.interface.name, port.described());
        let help = match port.side.filter(|_| port.interface.is_some()) {
            Some(side) => format!(
                "bind it to a {} of this module, or to a link such as `var link: {}`",
                word(side),
                port.ty
            ),
            None => format!("bind it to an `inout` of this module, of type `{}`", port.ty),
        };
        let Some(own) = self.bundle_at(value) else {
            self.expr(value)?;
            return self.report(
                type_error(value.span, format!("{theirs}, and this is a value")).help(help),
            );
        };
        let is_same = match (&own.interface, &port.interface) {
            (Some(a), Some(b)) => {
                a.definition.name == b.definition.name && own.parameters == port.parameters
            }
            (None, None) => own.ty == port.ty,
            _ => false,
        };
        if is_same && own.side.is_none_or(|side| Some(side) == port.side) {
            return Ok(());
        }
        let message = format!("{theirs}, and `{}` is {}", own.name, own.described());
        self.report(type_error(value.span, message).help(help))
    }
}

impl Scope {
    /// The ghosts of each interface that is bound whole: those of `inner`, and this module's.
    pub fn twin_ghosts(&self, inner: &Self, bindings: &[Binding]) -> Vec<(Signal, Signal)> {
        let (mut twins, mut sink) = (Vec::new(), Sink::default());
        for (name, value) in bindings {
            let own = self.elaborator(Usage::Run, &mut sink).bundle_at(value);
            let Some(own) = own.map(|it| it.name.clone()) else { continue };
            let theirs = &inner.interface.ghosts;
            for ghost in &self.interface.ghosts {
                let rest = ghost.signal.name().strip_prefix(&own).filter(|it| it.starts_with('.'));
                let wanted = rest.map(|rest| format!("{}{rest}", name.text));
                let twin = theirs.iter().find(|it| Some(it.signal.name()) == wanted.as_deref());
                twins.extend(twin.map(|twin| (twin.signal.clone(), ghost.signal.clone())));
            }
        }
        twins
    }

    /// The bindings of an instance of `inner`. One that names no port is left as it is.
    pub fn connect(
        &self,
        inner: &Self,
        bindings: &[Binding],
        sink: &mut Sink,
    ) -> Checked<Vec<Binding>> {
        let each = bindings.iter().map(|(name, value)| self.connection(inner, name, value, sink));
        Ok(every(each)?.concat())
    }

    fn connection(
        &self,
        inner: &Self,
        name: &ast::Name,
        value: &ast::Expr,
        sink: &mut Sink,
    ) -> Checked<Vec<Binding>> {
        let mut theirs = Elaborator { scope: Some(inner), ..self.elaborator(Usage::Run, sink) };
        let port = match theirs.follow(&theirs.names_in(name)) {
            Some((Named::Signal(port), [])) if port.role() != Role::Var => Some(port),
            _ => None,
        };
        if let Some(pin) = port.as_ref().and_then(|port| pin_of(inner, port)) {
            let message = format!("`{pin}` is one wire, so it is bound whole");
            let help = format!("bind it to an `inout` of this module: `{pin} == …`");
            return Err(sink.report(Diagnostic::new(Code::Rule, name.span, message).help(help)));
        }
        match (port, inner.members.declared.get(&name.text).map(|it| &it.meaning)) {
            (Some(port), _) => self.bind(&port, name.span, value, sink),
            (_, Some(Meaning::Bundle(port))) if port.side.is_some() => {
                self.elaborator(Usage::Run, sink).partner(inner, port, value)?;
                let each = port.signals.iter().map(|(signal, _)| {
                    self.bind(signal, name.span, &part(value, port.member_name(signal)), sink)
                });
                Ok(every(each)?.concat())
            }
            _ => Ok(vec![(name.clone(), value.clone())]),
        }
    }

    /// As they are written, and so with each struct whole.
    pub fn declared_signals(&self) -> Vec<Signal> {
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
