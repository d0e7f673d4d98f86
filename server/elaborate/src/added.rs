//! The names that steps add to a scope.
//!
//! None of them hides a declared name, and copies of a scope share them. So a step reads the same
//! in two scopes of one interface if the names that it consulted have the same standing in both.

use crate::scope::describe;
use crate::symbol::{Meaning, Symbol};
use crate::{NameKind, Scope, Sink};
use num_bigint::BigInt;
use rpds::{HashTrieMapSync, HashTrieSetSync};
use std::sync::Arc;
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::{Span, ast};

#[derive(Clone, Debug, Default)]
pub(crate) struct Added {
    signals: HashTrieMapSync<String, Arc<Symbol>>,
    locals: Locals,
    pub formulas: HashTrieMapSync<String, Expr>,
    reserved: HashTrieSetSync<String>,
}

/// The signals that only some goals can name.
#[derive(Clone, Debug, Default)]
pub struct Locals(Option<HashTrieMapSync<String, Arc<Symbol>>>);

/// A span is that of the name.
#[derive(Clone, Debug, PartialEq)]
pub enum Addition {
    Signal(Signal, Span),
    /// Its name stays reserved when it is out of scope.
    Local(Signal, Span),
    /// A declared name wins over this one.
    Formula(String, Expr),
    /// A name that some part of the module uses, though no expression can.
    Reserved(String),
}

/// All that steps have made of one name.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    signal: Option<Signal>,
    formula: Option<Expr>,
    reserved: bool,
}

impl Addition {
    /// Whether the two differ only in their places.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Signal(a, _), Self::Signal(b, _)) | (Self::Local(a, _), Self::Local(b, _)) => {
                a == b
            }
            _ => self == other,
        }
    }
}

impl Scope {
    pub fn add(&mut self, addition: &Addition, sink: &mut Sink) {
        match addition {
            Addition::Signal(signal, span) => {
                let symbol = self.define(signal, *span, sink);
                self.added.signals.insert_mut(signal.name().into(), symbol);
            }
            Addition::Local(signal, span) => {
                let symbol = self.define(signal, *span, sink);
                self.added
                    .locals
                    .0
                    .get_or_insert_default()
                    .insert_mut(signal.name().into(), symbol);
                self.added.reserved.insert_mut(signal.name().into());
            }
            Addition::Formula(name, formula) => {
                self.added.formulas.insert_mut(name.clone(), formula.clone())
            }
            Addition::Reserved(name) => self.added.reserved.insert_mut(name.clone()),
        }
    }

    fn define(&self, signal: &Signal, span: Span, sink: &mut Sink) -> Arc<Symbol> {
        let name = ast::Name { text: signal.name().into(), span };
        let scope = Some(Span::new(span.start, self.members.span.end.max(span.end)));
        let meaning = Meaning::Signal(signal.clone(), Default::default());
        self.globals.tables.define(&name, describe(signal), scope, meaning, sink)
    }

    /// The same scope, in which the index of an array of instances has this value.
    pub fn with_index(
        &self,
        name: &ast::Name,
        value: BigInt,
        within: Span,
        sink: &mut Sink,
    ) -> Self {
        let (mut scope, what) = (self.clone(), (NameKind::Variable, format!("{}: int", name.text)));
        let symbol =
            self.globals.tables.define(name, what, Some(within), Meaning::Constant(value), sink);
        scope.added.locals.0.get_or_insert_default().insert_mut(name.text.clone(), symbol);
        scope
    }

    /// Gives the locals that were in scope.
    pub fn swap_locals(&mut self, locals: Locals) -> Locals {
        std::mem::replace(&mut self.added.locals, locals)
    }

    pub fn formula_named(&self, name: &str) -> Option<&Expr> {
        self.added.formulas.get(name)
    }

    /// Whether a signal, a constant, a variant, the clock or the reset has this name.
    pub fn is_taken(&self, name: &str, sink: &Sink) -> bool {
        self.symbol(name, sink).is_some() || self.globals.tables.values.contains_key(name)
    }

    pub fn is_reserved(&self, name: &str, sink: &Sink) -> bool {
        sink.consulted.borrow_mut().push(name.into());
        self.added.reserved.contains(name)
    }

    /// Locals are left out, since a goal lists its own.
    pub fn standing(&self, name: &str) -> Standing {
        let Added { signals, formulas, reserved, .. } = &self.added;
        let signal = signals.get(name).and_then(|symbol| match &symbol.meaning {
            Meaning::Signal(signal, _) => Some(signal.clone()),
            _ => None,
        });
        Standing { signal, formula: formulas.get(name).cloned(), reserved: reserved.contains(name) }
    }

    pub(crate) fn symbol(&self, name: &str, sink: &Sink) -> Option<&Arc<Symbol>> {
        let local = || self.added.locals.0.as_ref()?.get(name);
        self.members.declared.get(name).or_else(local).or_else(|| {
            sink.consulted.borrow_mut().push(name.into());
            self.added.signals.get(name)
        })
    }

    /// In no fixed order.
    pub(crate) fn symbols(&self) -> impl Iterator<Item = (&String, &Arc<Symbol>)> {
        let locals = self.added.locals.0.iter().flatten();
        self.members.declared.iter().chain(locals).chain(&self.added.signals)
    }
}
