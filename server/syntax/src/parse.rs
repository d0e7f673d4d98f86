//! Text to AST and errors.

use crate::ast::{File, Item, Member, Module, Step};
use crate::clean::Clean;
use crate::document::Document;
use crate::forest::{self, Memory, Piece};
use crate::limits::{MAX_ERRORS, MAX_FILE_BYTES};
use crate::lower::{Entry, Lowerer, Window, children};
use crate::recover::Explainer;
use crate::recover::salvage::{self, Salvage};
use crate::recover::split::{Part, Role};
use crate::splice::splice;
use crate::tree::Grammar;
use crate::{Code, Diagnostic, Span, Token, TokenClass};
use stepwise_base::stack::with_room;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parsed {
    pub file: File,
    /// Errors, in the order of the text. With none, the AST holds all of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The path in each `hex("…")`.
    pub data: Vec<String>,
}

/// Never fails: text that does not parse gives errors, and what is around it still gives an AST.
pub fn parse(text: &str) -> Parsed {
    Reparser::new().parse_whole(text)
}

/// Gives what [`parse`] gives, in pieces, and sooner when the text is close to the one before.
#[derive(Default)]
pub struct Reparser {
    memory: Memory,
    /// The last text that had no error, and its document.
    clean: Option<(String, Document)>,
}

impl Reparser {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn parse(&mut self, text: &str) -> Document {
        let whole = |text: &str| Document::new(text, parse(text));
        let document = with_room(|| {
            let earlier = self.clean.as_ref().filter(|_| text.len() <= MAX_FILE_BYTES);
            let spliced = earlier.and_then(|(old, document)| match old == text {
                true => Some(document.clone()),
                false => splice(document, old, text, whole),
            });
            spliced.unwrap_or_else(|| Document::new(text, self.parse_whole(text)))
        });
        if document.diagnostics.is_empty() {
            let (old, kept) = self.clean.get_or_insert_default();
            text.clone_into(old);
            *kept = document.clone();
        }
        document
    }

    /// Leaves the tree of `text` for `last_tree`.
    pub(crate) fn parse_whole(&mut self, text: &str) -> Parsed {
        if text.len() > MAX_FILE_BYTES {
            let message =
                format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
            let diagnostics = vec![Diagnostic::new(Code::Limit, Span::default(), message)];
            return Parsed { diagnostics, ..Parsed::default() };
        }
        with_room(|| self.read(text))
    }

    /// The tree of the last clean text that parsed.
    pub(crate) fn last_tree(&self) -> Option<&tree_sitter::Tree> {
        self.memory.whole.as_ref().map(|(_, tree)| tree)
    }

    fn read(&mut self, text: &str) -> Parsed {
        let clean = Clean::new(text);
        let lexemes = forest::lexemes(&clean);
        let pieces = forest::pieces(&clean, &lexemes, &mut self.memory);
        let whole = matches!(pieces[..], [Piece::Parsed(Role::Preamble, ..)]);
        let mut builder =
            Builder { clean: &clean, parsed: Parsed::default(), strays: false, garbled: None };
        let mut explainer = Explainer::new(&clean);
        for piece in &pieces {
            match *piece {
                Piece::Parsed(role, window, ref tree) => builder.tree(role, window, tree),
                Piece::Broken(part) => {
                    let (error, good) = explainer.explain(part);
                    builder.broken(part, error, good);
                }
                Piece::Refused(part, ref error) => builder.broken(part, (**error).clone(), 0),
                Piece::Unread(start) => {
                    builder.parsed.diagnostics.push(too_many_errors(clean.span(start, start)));
                }
            }
        }
        let mut parsed = builder.parsed;
        for three in lexemes.windows(3) {
            let (name, open, path) = (three[0], three[1], three[2]);
            if open.text == "("
                && path.text.starts_with('"')
                && name.text.trim_matches('`') == "hex"
            {
                parsed.data.push(clean.string(clean.span(path.start, path.end())).to_owned());
            }
        }
        if !whole && parsed.diagnostics.is_empty() {
            // Every part parses alone, yet together they do not.
            let at = Grammar::new().stuck_at(&clean.text).unwrap_or(0);
            parsed.diagnostics.push(Diagnostic::new(
                Code::Syntax,
                clean.span(at, at),
                "unexpected text",
            ));
        }
        parsed.diagnostics.extend(misleading_character(text));
        parsed.diagnostics.extend(disguised_delimiter(&clean));
        parsed.diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        if let Some(next) = parsed.diagnostics.get(MAX_ERRORS).map(|next| next.span) {
            parsed.diagnostics.truncate(MAX_ERRORS);
            parsed.diagnostics.push(too_many_errors(next));
        }
        parsed
    }
}

fn too_many_errors(span: Span) -> Diagnostic {
    let message = format!("after {MAX_ERRORS} syntax errors, the rest of the file is passed over");
    Diagnostic::new(Code::Limit, span, message)
}

/// A character that makes a comment look like code, or code like a comment.
fn misleading_character(text: &str) -> Option<Diagnostic> {
    text.char_indices().find_map(|(at, c)| {
        let span = Span::new(at, at + c.len_utf8());
        let (effect, title, replacement) = match c {
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                ("changes the order in which the line is shown", "Remove the character", "")
            }
            '\u{85}' | '\u{2028}' | '\u{2029}'
                if !text[span.end..].starts_with(['\r', '\n']) && span.end < text.len() =>
            {
                (
                    "is a line break to some editors and a space to others",
                    "Change to a line break",
                    "\n",
                )
            }
            _ => return None,
        };
        let message = format!("the invisible character U+{:04X} {effect}", u32::from(c));
        Some(Diagnostic::new(Code::Syntax, span, message).fix(title, span, replacement))
    })
}

/// A `//`, `/*` or `*/` that is one only after cleaning, so that other tools show code as a comment or the reverse.
fn disguised_delimiter(clean: &Clean) -> Option<Diagnostic> {
    let suspects = Vec::from_iter(clean.disguised());
    if suspects.is_empty() {
        return None;
    }
    let tokens = crate::tokens(clean.original).into_iter();
    tokens.filter(|it| it.class == TokenClass::Comment).find_map(|Token { span, .. }| {
        let comment = Clean::new(clean.source(span));
        let closing = comment.text.starts_with("/*").then(|| comment.text.len() - 2);
        std::iter::once(0).chain(closing).find_map(|at| {
            let within = comment.span(at, at + 2);
            let next = suspects.partition_point(|it| it.start < span.start + within.start);
            let suspect = *suspects.get(next).filter(|it| it.end <= span.start + within.end)?;
            let code = u32::from(clean.source(suspect).chars().next()?);
            let delimiter = comment.text.get(at..at + 2)?;
            let effect = if at == 0 { "starts" } else { "ends" };
            let message =
                format!("the character U+{code:04X} hides a `{delimiter}` that {effect} a comment");
            let help =
                format!("write `{delimiter}` plainly, or put a space in it if none is meant");
            Some(Diagnostic::new(Code::Syntax, suspect, message).help(help))
        })
    })
}

/// Joins the pieces of a file.
struct Builder<'a> {
    clean: &'a Clean<'a>,
    parsed: Parsed,
    /// Whether the steps at hand were already reported as having no module.
    strays: bool,
    /// The broken text just before, which may hold the module of the steps to come.
    garbled: Option<Span>,
}

impl<'a> Builder<'a> {
    fn lower(&mut self, window: Window, tree: &tree_sitter::Tree) -> Vec<Entry> {
        let mut lowerer = Lowerer::new(self.clean, window, &mut self.parsed.diagnostics);
        children(tree.root_node()).into_iter().map(|node| lowerer.entry(node)).collect()
    }

    fn tree(&mut self, role: Role, window: Window, tree: &tree_sitter::Tree) {
        let mut entries = self.lower(window, tree).into_iter();
        if matches!(role, Role::Member(_) | Role::Root { .. })
            && let Some(Entry::Item(Item::Module(piece))) = entries.next()
            && let Some(module) = self.module()
        {
            module.members.extend(piece.members);
            module.interface_span = module.interface_span.to(piece.interface_span);
            module.root = piece.root;
            module.span = module.span.to(piece.span);
        }
        entries.for_each(|entry| self.push(entry));
    }

    fn module(&mut self) -> Option<&mut Module> {
        match self.parsed.file.items.last_mut() {
            Some(Item::Module(module)) => Some(module),
            _ => None,
        }
    }

    fn push(&mut self, entry: Entry) {
        let step = match entry {
            Entry::Step(step) => step,
            Entry::Item(item) => {
                (self.strays, self.garbled) = (false, None);
                return self.parsed.file.items.push(item);
            }
        };
        if let Some(span) = self.garbled.take() {
            self.parsed.file.items.push(Item::Module(salvage::module(None, span)));
        }
        let (steps, span) = match self.parsed.file.items.last_mut() {
            Some(Item::Module(module)) => (&mut module.steps, &mut module.span),
            Some(Item::Procedure(procedure)) => (&mut procedure.steps, &mut procedure.span),
            _ if std::mem::replace(&mut self.strays, true) => return,
            _ => {
                let message = "expected a module or a procedure before this step";
                let error = Diagnostic::new(Code::Syntax, step.header_span, message).help(
                    "steps follow their specification, with no other declaration between them",
                );
                return self.parsed.diagnostics.push(error);
            }
        };
        *span = span.to(step.span);
        steps.push(step);
    }

    /// `good` counts the lexemes before the error.
    fn broken(&mut self, part: Part<'a>, error: Diagnostic, good: usize) {
        let salvage = Salvage { clean: self.clean, part };
        let span = salvage.span();
        match part.role {
            Role::Preamble => {}
            Role::Item(keyword) => {
                salvage.item(keyword).into_iter().for_each(|item| self.push(Entry::Item(item)))
            }
            Role::Step => {
                let step = match self.start_of(part, good) {
                    Some(Entry::Step(start)) if !start.result.is_empty() => {
                        Step { broken: true, span, ..start }
                    }
                    Some(Entry::Step(start)) => {
                        Step { broken: true, span, header_span: span, ..start }
                    }
                    _ => salvage.step(),
                };
                self.suspect(span);
                self.push(Entry::Step(step));
            }
            Role::Member(keyword) => {
                // What is whole before a stray `;` keeps its type.
                let whole = match self.start_of(part, good) {
                    Some(Entry::Item(Item::Module(mut start)))
                        if good + 1 >= part.lexemes.len() =>
                    {
                        start.members.pop()
                    }
                    _ => None,
                };
                let member = whole
                    .filter(|whole| matches!(whole, Member::Signals { .. }))
                    .or(salvage.member(keyword));
                if let Some(module) = self.module() {
                    module.members.extend(member);
                    module.interface_span = module.interface_span.to(span);
                    module.span = module.span.to(span);
                }
            }
            Role::Root { .. } => {
                let brace = part.lexemes.first().filter(|first| first.text == "}");
                let brace = brace.map(|brace| self.clean.span(brace.start, brace.end()));
                if let Some(module) = self.module() {
                    module.root = salvage.specification();
                    module.interface_span =
                        module.interface_span.to(brace.unwrap_or(module.interface_span));
                    module.span = module.span.to(span);
                }
            }
        }
        self.suspect(span);
        self.parsed.diagnostics.push(error);
    }

    /// Notes broken text at a place where a step would have no module.
    fn suspect(&mut self, span: Span) {
        if !matches!(self.parsed.file.items.last(), Some(Item::Module(_) | Item::Procedure(_))) {
            self.garbled = Some(span);
        }
    }

    /// The longest start of a part that parses, among a few that end within its `good` lexemes.
    fn start_of(&mut self, part: Part, good: usize) -> Option<Entry> {
        let (prefix, suffix) = part.role.wrapping();
        let mut grammar = Grammar::new();
        let ends = part.lexemes[..good]
            .iter()
            .rev()
            .filter(|last| last.ends_operand())
            .map(|last| last.end());
        let (end, tree) =
            ends.take(8).take_while(|end| end - part.start <= 2000).find_map(|end| {
                Some((
                    end,
                    grammar.tree(
                        &[prefix, &self.clean.text[part.start..end], suffix].concat(),
                        None,
                    )?,
                ))
            })?;
        self.lower(Window { start: part.start, end, prefix: prefix.len() }, &tree)
            .into_iter()
            .next()
    }
}
