//! One file, and what it declares outside its modules.

use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_elaborate::{Files, Globals, Sink};
use stepwise_kernel::{Functions, Obligation};
use stepwise_logic::Function;
use stepwise_logic::lemma::Lemma;
use stepwise_syntax::ast::{Item, Module, Procedure};
use stepwise_syntax::{Block, Diagnostic, Document, LineIndex, Span};

pub(crate) struct Unit {
    pub path: Option<PathBuf>,
    /// Empty for the checked document.
    pub text: Arc<str>,
    pub document: Document,
    pub declarations: Arc<Declarations>,
    /// For each `import` line, the unit that it gave.
    pub imports: Vec<Option<usize>>,
    /// Every file that it imports, directly or not.
    pub sees: Vec<usize>,
    /// The `import` line of the checked document that leads here.
    pub line: Span,
}

/// It holds no place in the text, so it serves each later version whose steps alone differ.
pub(crate) struct Declarations {
    pub globals: Arc<Globals>,
    /// Of the constants, enums, functions and lemmas, imported ones too, and of the hex files.
    pub key: Key,
    /// The recursive functions: its own, and then the imported ones.
    pub functions: Arc<Functions>,
    /// Each of its own, with its block and the span of its name there.
    pub recursive: Vec<(Arc<Function>, usize, Span)>,
    /// Its own, each after those that it uses.
    pub lemmas: Vec<Stated>,
    /// The blocks that are `import` lines.
    pub import_lines: Vec<usize>,
    /// The blocks that are modules or procedures.
    pub derivable: Vec<usize>,
    /// The first procedure of each name, and the first module.
    pub by_name: [FxHashMap<String, usize>; 2],
    imported: Vec<Option<Arc<Self>>>,
    pub files: Arc<Files>,
    has_diagnostics: bool,
}

/// A lemma, with its block and the span of its name there.
pub(crate) struct Stated {
    pub lemma: Arc<Lemma>,
    pub obligation: Obligation,
    pub block: usize,
    pub name: Span,
}

/// The name of a module or a procedure, and whether it is a module.
pub(crate) fn derivable(block: &Block) -> Option<(&stepwise_syntax::ast::Name, bool)> {
    match &block.header.node {
        Item::Module(Module { name, .. }) => Some((name, true)),
        Item::Procedure(Procedure { name, .. }) => Some((name, false)),
        _ => None,
    }
}

pub(crate) fn import_lines(document: &Document) -> Vec<usize> {
    let blocks = document.blocks.iter().enumerate();
    blocks
        .filter(|(_, (it, _))| matches!(it.header.node, Item::Import(_) | Item::Library(_)))
        .map(|it| it.0)
        .collect()
}

impl Unit {
    /// `earlier` is a version of this file that differs in its steps alone.
    pub fn new(
        (path, files): (Option<PathBuf>, Files),
        document: Document,
        imports: Vec<Option<usize>>,
        (units, earlier): (&[Arc<Self>], Option<&Self>),
        sink: &mut Sink,
    ) -> Self {
        let direct = imports.iter().flatten();
        let mut sees =
            Vec::from_iter(direct.flat_map(|it| units[*it].sees.iter().chain([it])).copied());
        sees.sort_unstable();
        sees.dedup();
        let imported =
            Vec::from_iter(imports.iter().map(|it| Some(units[(*it)?].declarations.clone())));
        let pointers = |all: &[Option<Arc<Declarations>>]| {
            Vec::from_iter(all.iter().map(|it| it.as_ref().map(Arc::as_ptr)))
        };
        let kept = earlier.map(|it| &it.declarations).filter(|it| *it.files == files);
        let kept =
            kept.filter(|it| !it.has_diagnostics && pointers(&it.imported) == pointers(&imported));
        let declarations = kept.cloned().unwrap_or_else(|| {
            let seen = sees.iter().flat_map(|it| &units[*it].declarations.recursive);
            let seen = seen.map(|(function, ..)| function.clone()).collect();
            Arc::new(Declarations::new(
                &document,
                (path.as_deref(), files.into()),
                imported,
                seen,
                sink,
            ))
        });
        Self {
            path,
            text: Arc::default(),
            document,
            declarations,
            imports,
            sees,
            line: Span::default(),
        }
    }

    /// Whether `document` differs from this file in nothing but steps, spacing and comments.
    pub fn has_headers_of(&self, document: &Document) -> bool {
        let (old, new) = (&self.document.blocks, &document.blocks);
        new.unshared(old)
            .is_some_and(|mut all| all.all(|it| old[it].header.key == new[it].header.key))
    }

    /// Adds that the fault lies at `span` in this imported file.
    pub fn blame(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        let line = LineIndex::new(&self.text).position(span.start).line;
        let path = self.path.clone().unwrap_or_default();
        let noted = diagnostic.note(format!("at {}:{line}", path.display()));
        Diagnostic { cause: Some(Box::new((path, line))), ..noted }
    }
}

impl Declarations {
    fn new(
        document: &Document,
        (path, files): (Option<&Path>, Arc<Files>),
        imported: Vec<Option<Arc<Self>>>,
        imported_functions: Vec<Arc<Function>>,
        sink: &mut Sink,
    ) -> Self {
        let globals =
            |it: &Option<Arc<Self>>| it.as_ref().map(|it| it.globals.clone()).unwrap_or_default();
        let (before, imports) =
            (sink.diagnostics.len(), Vec::from_iter(imported.iter().map(globals)));
        let globals = Arc::new(Globals::declare(
            &document.declarations(),
            (path, files.clone()),
            &imports,
            sink,
        ));

        let (mut keys, mut items) = (Vec::new(), Vec::new());
        let mut by_name: [FxHashMap<String, usize>; 2] = Default::default();
        for (index, (block, _)) in document.blocks.iter().enumerate() {
            let Some((name, is_module)) = derivable(block) else {
                keys.push(block.header.key);
                continue;
            };
            by_name[usize::from(is_module)].entry(name.text.clone()).or_insert(index);
            items.push(index);
        }
        let places = document.blocks.places();
        let locate = |span: Span| {
            let block = places.partition_point(|place| place.start <= span.start).saturating_sub(1);
            (block, span.moved(-(places[block].start as isize)))
        };
        let recursive = globals.recursive_functions().into_iter().map(|(function, span)| {
            let (block, name) = locate(span);
            (function, block, name)
        });
        let recursive = Vec::from_iter(recursive);
        let lemmas = globals.lemmas().iter().map(|(lemma, span)| {
            let (block, name) = locate(*span);
            Stated { lemma: lemma.clone(), obligation: Obligation::of_lemma(lemma), block, name }
        });
        let own = recursive.iter().map(|(function, ..)| function.clone());
        Self {
            key: key_of(&(
                keys,
                &files,
                Vec::from_iter(imported.iter().map(|it| Some(it.as_ref()?.key))),
            )),
            functions: Functions::new(own.chain(imported_functions).collect()),
            import_lines: import_lines(document),
            derivable: items,
            lemmas: lemmas.collect(),
            has_diagnostics: sink.diagnostics.len() > before,
            globals,
            recursive,
            by_name,
            files,
            imported,
        }
    }
}
