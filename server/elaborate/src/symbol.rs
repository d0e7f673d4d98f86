//! What a name stands for, and the tables that hold names.

use crate::function::Declared;
use crate::{Checked, Elaborator, Reported, Sink};
use crate::{Definition, NameId, NameKind};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use stepwise_logic::{Enum, Expr, Signal, Struct};
use stepwise_syntax::{Span, ast};

/// One reading of one file, told from others by its address.
#[derive(Debug, Default)]
pub(crate) struct Origin {
    pub path: Option<PathBuf>,
    pub files: Arc<crate::Files>,
}

#[derive(Debug)]
pub(crate) struct Symbol {
    pub definition: Definition,
    pub origin: Arc<Origin>,
    pub meaning: Meaning,
}

#[derive(Debug)]
pub(crate) enum Meaning {
    Constant(BigInt),
    /// A constant with a type, or a `let`, which has no value until its signals are declared.
    Named(Option<Expr>),
    Enum(Arc<Enum>, Vec<Arc<Symbol>>),
    Variant(Arc<Enum>, u32),
    /// With a symbol for each field.
    Struct(Arc<Struct>, Vec<Arc<Symbol>>),
    Interface(Box<crate::bundle::Declared>),
    Bundle(Box<crate::bundle::Bundle>),
    Function(Box<Declared>),
    Lemma(crate::lemma::Declared),
    /// With the expression that reads it, once that is needed.
    Signal(Signal, OnceLock<Expr>),
    /// A module, a procedure, a clock or a reset: no expression can hold one.
    Opaque,
    /// Its declaration has an error.
    Broken,
}

/// The names at file level.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub origin: Arc<Origin>,
    /// One constant, or the variants of that name.
    pub values: FxHashMap<String, Vec<Arc<Symbol>>>,
    /// Functions and interfaces, and enums and structs, whose names are casts too.
    pub callables: FxHashMap<String, Arc<Symbol>>,
    pub lemmas: FxHashMap<String, Arc<Symbol>>,
    /// Modules and procedures.
    pub items: FxHashMap<String, Arc<Symbol>>,
}

/// The names that a module or a procedure declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Members {
    pub declared: FxHashMap<String, Arc<Symbol>>,
    /// From the keyword through the last step.
    pub span: Span,
    pub promises: Vec<crate::Promise>,
    /// The `let`s and the sides of its interfaces that cannot be read in their clock's cycles.
    pub out_of_reach: FxHashMap<String, crate::bundle::Obstacle>,
    /// With the default values, all other combinations of the listed ones.
    pub combinations: Vec<crate::listed::Combination>,
}

impl Symbol {
    /// The names that follow it after a dot, and are not known without it.
    pub fn parts(&self) -> Vec<&Arc<Self>> {
        match &self.meaning {
            Meaning::Struct(_, fields) => fields.iter().collect(),
            Meaning::Interface(it) => it.members.declared.values().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether both come from one declaration, as when two imports import the same file.
    pub fn is(&self, other: &Self) -> bool {
        let same_path = self.origin.path.is_some() && self.origin.path == other.origin.path;
        (same_path || Arc::ptr_eq(&self.origin, &other.origin))
            && self.definition == other.definition
    }
}

impl Tables {
    /// A symbol of this file, recorded in `sink`.
    pub fn define(
        &self,
        name: &ast::Name,
        (kind, detail): (NameKind, String),
        scope: Option<Span>,
        meaning: Meaning,
        sink: &mut Sink,
    ) -> Arc<Symbol> {
        let (name, span) = (name.text.clone(), name.span);
        let definition = Definition { name, kind, detail, span, path: None, scope };
        if sink.names.is_recording() {
            sink.names.insert(definition.clone());
        }
        Arc::new(Symbol { definition, origin: self.origin.clone(), meaning })
    }

    pub fn is_imported(&self, symbol: &Symbol) -> bool {
        !Arc::ptr_eq(&self.origin, &symbol.origin)
    }

    /// Records `symbol` as this file sees it.
    pub fn record(&self, symbol: &Symbol, sink: &mut Sink) -> NameId {
        if !sink.names.is_recording() {
            return NameId::default();
        }
        if !self.is_imported(symbol)
            && let Some(id) = sink.names.find(&symbol.definition)
            && *sink.names.get(id) == symbol.definition
        {
            return id;
        }
        let path = self.is_imported(symbol).then(|| symbol.origin.path.clone().unwrap_or_default());
        sink.names.insert(Definition { path, ..symbol.definition.clone() })
    }

    pub fn refer(&self, symbol: &Symbol, span: Span, sink: &mut Sink) {
        // A name with dots is made of others, and the editor knows those.
        if !symbol.definition.name.contains('.') {
            let id = self.record(symbol, sink);
            sink.names.refer(id, span);
        }
    }
}

impl Elaborator<'_> {
    /// Records a use, and fails if the declaration did.
    pub(crate) fn refer<'s>(&mut self, symbol: &'s Symbol, span: Span) -> Checked<&'s Meaning> {
        self.tables.refer(symbol, span, self.sink);
        let global = symbol.definition.scope.is_none();
        match symbol.meaning {
            Meaning::Broken
                if self.tables.is_imported(symbol) || (self.repeats_errors && global) =>
            {
                self.error(
                    span,
                    format!("the declaration of `{}` has an error", symbol.definition.name),
                )
            }
            Meaning::Broken => Err(Reported),
            _ => Ok(&symbol.meaning),
        }
    }
}

/// For messages: "a constant".
pub(crate) fn noun(kind: NameKind) -> &'static str {
    match kind {
        NameKind::Constant => "a constant",
        NameKind::Enum => "an enum",
        NameKind::Variant => "a variant",
        NameKind::Struct => "a struct",
        NameKind::Field => "a field",
        NameKind::Interface => "an interface",
        NameKind::Bundle => "a group of signals",
        NameKind::Function => "a function",
        NameKind::Lemma => "a lemma",
        NameKind::Procedure => "a procedure",
        NameKind::Module => "a module",
        NameKind::Parameter => "a parameter",
        NameKind::Clock => "the clock",
        NameKind::Reset => "the reset",
        NameKind::Input => "an input",
        NameKind::Output => "an output",
        NameKind::Var => "an internal signal",
        NameKind::Ghost => "a ghost",
        NameKind::Let => "the name of an expression",
        NameKind::Local => "a local variable",
        NameKind::Variable => "a variable",
        NameKind::Label => "a label",
        NameKind::Waveform => "an example or a cover",
    }
}

/// A number for a one-line detail.
pub(crate) fn short(value: &BigInt) -> String {
    match value.bits() {
        ..=128 => value.to_string(),
        bits => format!("… ({bits} bits)"),
    }
}
