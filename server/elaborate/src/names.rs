//! Where each name is defined and used, for the editor. Nothing here affects a verdict.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;
use std::path::PathBuf;
use stepwise_syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NameKind {
    Constant,
    Enum,
    Variant,
    Struct,
    Field,
    Interface,
    /// A `source`, a `sink`, a link or an `inout`.
    Bundle,
    Function,
    Lemma,
    Procedure,
    Module,
    /// A module's `param`.
    Parameter,
    Clock,
    Reset,
    Input,
    Output,
    Var,
    Ghost,
    /// A module's `let`.
    Let,
    Local,
    /// A binder's variable or a function's parameter.
    Variable,
    Label,
    /// An example or a cover.
    Waveform,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: String,
    pub kind: NameKind,
    /// One line in source notation, such as `input a: u8`.
    pub detail: String,
    /// Of the name, in the file that defines it.
    pub span: Span,
    /// That file, if it is another one.
    pub path: Option<PathBuf>,
    /// Where the name can be used; `None` for the whole file.
    pub scope: Option<Span>,
}

/// The names of one file. The default records none, which is all that a check needs.
#[derive(Clone, Debug, Default)]
pub struct Names {
    recording: bool,
    definitions: Vec<Definition>,
    uses: Vec<(Span, NameId)>,
    /// By span and by a hash of the name, so that a look-up allocates nothing.
    ids: FxHashMap<(Span, u64), Vec<NameId>>,
    labels: FxHashMap<String, Vec<NameId>>,
    seen: FxHashSet<(Span, NameId)>,
}

fn key(definition: &Definition) -> (Span, u64) {
    (definition.span, FxBuildHasher.hash_one(&definition.name))
}

impl Names {
    pub fn recording() -> Self {
        Self { recording: true, ..Self::default() }
    }

    pub fn is_recording(&self) -> bool {
        self.recording
    }

    pub fn define(&mut self, kind: NameKind, name: &str, span: Span, detail: String) -> NameId {
        self.insert(Definition { name: name.into(), kind, detail, span, path: None, scope: None })
    }

    /// `span` covers the name alone: the `A` of `A0`.
    pub fn refer(&mut self, id: NameId, span: Span) {
        let Some(definition) = self.definitions.get(id.0) else { return };
        let is_definition = definition.path.is_none() && definition.span == span;
        // Notation that is written out stands in no place of the text.
        if !is_definition && span.start < span.end && self.seen.insert((span, id)) {
            self.uses.push((span, id));
        }
    }

    pub fn get(&self, id: NameId) -> &Definition {
        &self.definitions[id.0]
    }

    /// Those of this file, and those that it imports.
    pub fn definitions(&self) -> impl Iterator<Item = (NameId, &Definition)> {
        self.definitions.iter().enumerate().map(|(index, it)| (NameId(index), it))
    }

    /// Every use in this file, in no fixed order. A definition is no use.
    pub fn uses(&self) -> &[(Span, NameId)] {
        &self.uses
    }

    /// The definitions in this file, then the uses.
    pub fn occurrences(&self) -> impl Iterator<Item = (Span, NameId)> {
        let own = self.definitions().filter(|(_, it)| it.path.is_none());
        own.map(|(id, it)| (it.span, id)).chain(self.uses.iter().copied())
    }

    /// The name under the cursor.
    pub fn at(&self, offset: usize) -> Option<(Span, NameId)> {
        let around = self.occurrences().filter(|(span, _)| span.contains(offset));
        around.min_by_key(|(span, _)| (span.end == offset, span.end - span.start))
    }

    /// The definition of the same name at the same place.
    pub(crate) fn find(&self, wanted: &Definition) -> Option<NameId> {
        let is_it = |it: &Definition| it.name == wanted.name && it.path == wanted.path;
        self.ids.get(&key(wanted))?.iter().copied().find(|id| is_it(self.get(*id)))
    }

    /// A definition that is known already keeps its id.
    pub(crate) fn insert(&mut self, definition: Definition) -> NameId {
        if !self.recording {
            return NameId::default();
        }
        if let Some(id) = self.find(&definition) {
            self.definitions[id.0] = definition;
            return id;
        }
        let id = NameId(self.definitions.len());
        self.ids.entry(key(&definition)).or_default().push(id);
        if definition.kind == NameKind::Label {
            self.labels.entry(definition.name.clone()).or_default().push(id);
        }
        self.definitions.push(definition);
        id
    }

    /// The last label of this name that was defined inside `within`.
    pub(crate) fn label(&self, name: &str, within: Span) -> Option<NameId> {
        let mut ids = self.labels.get(name)?.iter().copied();
        ids.rfind(|id| within.contains(self.get(*id).span.start))
    }
}
