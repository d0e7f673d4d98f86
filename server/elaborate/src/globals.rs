//! The declarations at file level, which may stand in any order.

use crate::NameKind;
use crate::mentions::Mentions;
use crate::symbol::{Meaning, Origin, Symbol, Tables, noun};
use crate::{Elaborator, Sink, Usage, function, lemma, type_error, types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::sync::Arc;
use stepwise_logic::lemma::Lemma;
use stepwise_logic::{Enum, Function};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, Item};

/// What a file declares and imports.
#[derive(Debug, Default)]
pub struct Globals {
    pub(crate) tables: Tables,
    recursive: Vec<(Arc<Function>, Span)>,
    lemmas: Vec<(Arc<Lemma>, Span)>,
}

/// A declaration that may depend on others.
#[derive(Clone, Copy)]
enum Pending<'a> {
    Constant(&'a ast::Const),
    Struct(&'a ast::Struct),
    Function(&'a ast::Function),
    Lemma(&'a ast::Lemma),
    Interface(&'a ast::Interface),
}

impl<'a> Pending<'a> {
    fn name(self) -> &'a ast::Name {
        match self {
            Self::Constant(it) => &it.name,
            Self::Struct(it) => &it.name,
            Self::Function(it) => &it.name,
            Self::Lemma(it) => &it.name,
            Self::Interface(it) => &it.name,
        }
    }

    fn kind(self) -> NameKind {
        match self {
            Self::Constant(_) => NameKind::Constant,
            Self::Struct(_) => NameKind::Struct,
            Self::Function(_) => NameKind::Function,
            Self::Lemma(_) => NameKind::Lemma,
            Self::Interface(_) => NameKind::Interface,
        }
    }
}

impl Globals {
    /// `imports` are in the order of the file's `import` lines, and bring their own imports along.
    pub fn declare(
        file: &ast::File,
        (path, files): (Option<&Path>, Arc<crate::Files>),
        imports: &[Arc<Globals>],
        sink: &mut Sink,
    ) -> Self {
        let mut globals = Self::default();
        globals.tables.origin = Arc::new(Origin { path: path.map(Path::to_path_buf), files });
        let mut lines = file.items.iter().filter_map(|item| match item {
            Item::Import(path) | Item::Library(path) => Some(path.span),
            _ => None,
        });
        for import in imports {
            globals.import(&import.tables, lines.next().unwrap_or_default(), sink);
        }
        let mut pending: Vec<Pending> =
            file.items.iter().filter_map(|item| globals.announce(item, sink)).collect();
        pending.sort_by_key(|item| matches!(item.kind(), NameKind::Lemma | NameKind::Interface));
        let mentions: Vec<Mentions> = (pending.iter())
            .map(|item| match item {
                Pending::Constant(it) => Mentions::of_constant(it),
                Pending::Struct(it) => Mentions::of_struct(it),
                Pending::Function(it) => Mentions::of_function(it),
                Pending::Lemma(it) => Mentions::of_lemma(it),
                Pending::Interface(_) => Mentions::default(),
            })
            .collect();
        let mut home = None;
        for index in order(&pending, &mentions, sink) {
            match pending[index] {
                Pending::Constant(it) => globals.constant(it, sink),
                Pending::Struct(it) => globals.record(it, sink),
                Pending::Function(it) => globals.function(it, &mentions[index], sink),
                Pending::Lemma(it) => globals.lemma(it, sink),
                Pending::Interface(it) => globals.interface(it, &mut home, sink),
            }
        }
        globals.recursive.sort_by_key(|(_, span)| *span);
        globals
    }

    /// This file's, each with the span of its name. Their termination is not yet proved.
    pub fn recursive_functions(&self) -> Vec<(Arc<Function>, Span)> {
        self.recursive.clone()
    }

    /// This file's, each with the span of its name, and after those that it uses. None is proved yet.
    pub fn lemmas(&self) -> &[(Arc<Lemma>, Span)] {
        &self.lemmas
    }

    /// Records a use of a module or a procedure, if there is one of this name.
    pub fn refer_item(&self, name: &ast::Name, sink: &mut Sink) {
        if let Some(symbol) = self.tables.items.get(&name.text) {
            self.tables.refer(symbol, name.span, sink);
        }
    }

    fn import(&mut self, other: &Tables, line: Span, sink: &mut Sink) {
        let named =
            [&other.callables, &other.lemmas, &other.items].into_iter().flat_map(|it| it.values());
        for symbol in other.values.values().flatten().chain(named) {
            self.tables.record(symbol, sink);
            for part in symbol.parts() {
                self.tables.record(part, sink);
            }
            self.insert(symbol.clone(), line, sink);
        }
    }

    /// Reports a clash at `span`, and then keeps the earlier symbol.
    fn insert(&mut self, symbol: Arc<Symbol>, span: Span, sink: &mut Sink) -> bool {
        let (name, kind) = (symbol.definition.name.clone(), symbol.definition.kind);
        let tables = &mut self.tables;
        let earlier = match kind {
            NameKind::Constant | NameKind::Variant => {
                let all = tables.values.entry(name.clone()).or_default();
                let shared = |it: &Symbol| kind == NameKind::Variant && it.definition.kind == kind;
                let earlier = all.iter().find(|it| it.is(&symbol) || !shared(it)).cloned();
                earlier.unwrap_or_else(|| {
                    all.push(symbol.clone());
                    symbol.clone()
                })
            }
            NameKind::Module | NameKind::Procedure => {
                tables.items.entry(name.clone()).or_insert_with(|| symbol.clone()).clone()
            }
            NameKind::Lemma => {
                tables.lemmas.entry(name.clone()).or_insert_with(|| symbol.clone()).clone()
            }
            _ => tables.callables.entry(name.clone()).or_insert_with(|| symbol.clone()).clone(),
        };
        if earlier.is(&symbol) {
            return true;
        }
        let place = match earlier.origin.path.as_deref().and_then(Path::file_name) {
            Some(file) if tables.is_imported(&earlier) => format!(" in {}", file.display()),
            _ => String::new(),
        };
        let message = format!("`{name}` is already {}{place}", noun(earlier.definition.kind));
        sink.report(type_error(span, message).help("rename one of the two"));
        false
    }

    /// Takes the item's name. A constant, a function or a lemma counts as broken until it is typed.
    fn announce<'a>(&mut self, item: &'a Item, sink: &mut Sink) -> Option<Pending<'a>> {
        let (name, kind, word, pending) = match item {
            Item::Import(_) | Item::Library(_) => return None,
            Item::Enum(it) => {
                self.enumeration(it, sink);
                return None;
            }
            Item::Struct(it) if is_reserved(&it.name, sink) => return None,
            Item::Struct(it) => (&it.name, NameKind::Struct, "struct", Some(Pending::Struct(it))),
            Item::Interface(it) if is_reserved(&it.name, sink) => return None,
            Item::Interface(it) => {
                (&it.name, NameKind::Interface, "interface", Some(Pending::Interface(it)))
            }
            Item::Const(it) => (&it.name, NameKind::Constant, "const", Some(Pending::Constant(it))),
            Item::Function(it) if is_reserved(&it.name, sink) => return None,
            Item::Function(it) => (&it.name, NameKind::Function, "fn", Some(Pending::Function(it))),
            Item::Lemma(it) => (&it.name, NameKind::Lemma, "lemma", Some(Pending::Lemma(it))),
            Item::Procedure(it) => (&it.name, NameKind::Procedure, "procedure", None),
            Item::Module(it) => (&it.name, NameKind::Module, "module", None),
        };
        // Only a syntax error leaves a name out.
        if name.text.is_empty() {
            return None;
        }
        let meaning = if pending.is_some() { Meaning::Broken } else { Meaning::Opaque };
        let detail = format!("{word} {}", name.text);
        let symbol = self.tables.define(name, (kind, detail), None, meaning, sink);
        let fresh = self.insert(symbol, name.span, sink);
        pending.filter(|_| fresh)
    }

    fn enumeration(&mut self, ast: &ast::Enum, sink: &mut Sink) {
        if is_reserved(&ast.name, sink) {
            return;
        }
        let mut seen = FxHashSet::default();
        let mut names: Vec<&ast::Name> = Vec::new();
        for variant in &ast.variants {
            if seen.insert(&variant.text) {
                names.push(variant);
            } else {
                let message = format!("`{}` is already a variant of this enum", variant.text);
                sink.report(type_error(variant.span, message));
            }
        }
        let variants = names.iter().map(|name| name.text.clone()).collect();
        let enumeration = Arc::new(Enum { name: ast.name.text.clone(), variants });
        let mut symbols = Vec::new();
        for (code, name) in (0..).zip(names) {
            let detail = format!("{}.{} = {code}", enumeration.name, name.text);
            let meaning = Meaning::Variant(enumeration.clone(), code);
            symbols.push(self.tables.define(
                name,
                (NameKind::Variant, detail),
                None,
                meaning,
                sink,
            ));
        }
        let shown = enumeration.variants.iter().take(12).cloned().collect::<Vec<_>>().join(", ");
        let more = if symbols.len() > 12 { ", …" } else { "" };
        let detail = format!("enum {} {{ {shown}{more} }}", enumeration.name);
        // Only a syntax error leaves an enum empty.
        let meaning = match symbols.is_empty() {
            true => Meaning::Broken,
            false => Meaning::Enum(enumeration, symbols.clone()),
        };
        let symbol = self.tables.define(&ast.name, (NameKind::Enum, detail), None, meaning, sink);
        if self.insert(symbol, ast.name.span, sink) {
            for symbol in symbols {
                let span = symbol.definition.span;
                self.insert(symbol, span, sink);
            }
        }
    }

    fn constant(&mut self, ast: &ast::Const, sink: &mut Sink) {
        let mut elaborator = Elaborator::new(&self.tables, Some(Usage::Constant), sink);
        let Ok((detail, meaning)) = elaborator.declared_constant(ast) else { return };
        let symbol =
            self.tables.define(&ast.name, (NameKind::Constant, detail), None, meaning, sink);
        self.tables.values.insert(ast.name.text.clone(), vec![symbol]);
    }

    fn record(&mut self, ast: &ast::Struct, sink: &mut Sink) {
        let Ok((detail, meaning)) = crate::record::declare(ast, &self.tables, sink) else { return };
        let symbol = self.tables.define(&ast.name, (NameKind::Struct, detail), None, meaning, sink);
        self.tables.callables.insert(ast.name.text.clone(), symbol);
    }

    /// All that an interface can use is declared before the first one, so they share a `home`.
    fn interface(&mut self, ast: &ast::Interface, home: &mut Option<Arc<Self>>, sink: &mut Sink) {
        let home = home
            .get_or_insert_with(|| Self { tables: self.tables.clone(), ..Self::default() }.into());
        let Ok((detail, declared)) = crate::bundle::declare(ast, home, sink) else { return };
        let (about, meaning) = ((NameKind::Interface, detail), Meaning::Interface(declared.into()));
        let symbol = self.tables.define(&ast.name, about, None, meaning, sink);
        self.tables.callables.insert(ast.name.text.clone(), symbol);
    }

    fn function(&mut self, ast: &ast::Function, mentions: &Mentions, sink: &mut Sink) {
        let Ok(declared) = function::declare(ast, mentions, &self.tables, sink) else { return };
        self.recursive.extend(declared.recursive().map(|it| (it.clone(), ast.name.span)));
        let about = (NameKind::Function, declared.signature.to_string());
        let meaning = Meaning::Function(Box::new(declared));
        let symbol = self.tables.define(&ast.name, about, None, meaning, sink);
        self.tables.callables.insert(ast.name.text.clone(), symbol);
    }

    fn lemma(&mut self, ast: &ast::Lemma, sink: &mut Sink) {
        let Ok(declared) = lemma::declare(ast, &self.tables, sink) else { return };
        self.lemmas.push((declared.lemma.clone(), ast.name.span));
        let about = (NameKind::Lemma, declared.detail());
        let symbol = self.tables.define(&ast.name, about, None, Meaning::Lemma(declared), sink);
        self.tables.lemmas.insert(ast.name.text.clone(), symbol);
    }
}

fn is_reserved(name: &ast::Name, sink: &mut Sink) -> bool {
    let text = name.text.as_str();
    let reserved = matches!(text, "old" | "init") || types::is_built_in(text);
    if reserved {
        sink.report(type_error(name.span, format!("`{text}` is built in; choose another name")));
    }
    reserved
}

/// Puts each declaration after those that it uses, and reports cycles.
fn order(pending: &[Pending], mentions: &[Mentions], sink: &mut Sink) -> Vec<usize> {
    let is_function = |index: usize| matches!(pending[index], Pending::Function(_));
    let indexes: FxHashMap<(NameKind, &str), usize> = (pending.iter().enumerate())
        .map(|(index, item)| ((item.kind(), item.name().text.as_str()), index))
        .collect();
    let needs = |index: usize| -> Vec<(usize, Span)> {
        let Mentions { values, callables, lemmas, .. } = &mentions[index];
        let names = (values.iter().map(|name| (NameKind::Constant, name)))
            .chain(callables.iter().map(|name| (NameKind::Function, name)))
            .chain(callables.iter().map(|name| (NameKind::Struct, name)))
            .chain(lemmas.iter().map(|name| (NameKind::Lemma, name)));
        let found = names.filter_map(|(kind, name)| {
            Some((*indexes.get(&(kind, name.text.as_str()))?, name.span))
        });
        let may_recur = matches!(pending[index], Pending::Function(_) | Pending::Lemma(_));
        found.filter(|(other, _)| *other != index || !may_recur).rev().collect()
    };
    let (mut started, mut done) = (vec![false; pending.len()], vec![false; pending.len()]);
    let mut sorted = Vec::new();
    for root in 0..pending.len() {
        if std::mem::replace(&mut started[root], true) {
            continue;
        }
        let mut stack = vec![(root, needs(root))];
        while let Some((index, rest)) = stack.last_mut() {
            let index = *index;
            match rest.pop() {
                None => {
                    stack.pop();
                    done[index] = true;
                    sorted.push(index);
                }
                Some((other, _)) if !started[other] => {
                    started[other] = true;
                    stack.push((other, needs(other)));
                }
                Some((other, span)) if !done[other] => {
                    let (this, that) = (&pending[index].name().text, &pending[other].name().text);
                    let error = match other == index {
                        true => type_error(span, format!("`{this}` is defined by itself")),
                        false => {
                            type_error(span, format!("`{this}` and `{that}` depend on each other"))
                        }
                    };
                    sink.report(match is_function(index) && is_function(other) {
                        true => error.help("a function may call itself, but not through another"),
                        false => error,
                    });
                }
                Some(_) => {}
            }
        }
    }
    sorted
}
