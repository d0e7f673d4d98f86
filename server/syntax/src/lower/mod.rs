//! From a tree with no errors to the AST. This file holds what every kind of node needs.

mod expression;
mod item;
mod member;
mod number;
mod step;

use rustc_hash::FxHashMap;
use std::num::NonZeroU16;
use std::sync::LazyLock;
use tree_sitter::Node;

use crate::ast::Name;
use crate::clean::Clean;
use crate::{Code, Diagnostic, MAX_DEPTH, Span};
use stepwise_base::{RESERVED, quote_name};

pub(crate) use item::Entry;

/// Where the text of a tree lies in the clean text of its file.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub start: usize,
    pub end: usize,
    /// The length of the text that was put in front to make it parse alone.
    pub prefix: usize,
}

impl Window {
    /// The node's range in the clean text. It is empty for a node that the file does not hold.
    pub fn range(self, node: Node) -> std::ops::Range<usize> {
        let place = |at: usize| (self.start + at.saturating_sub(self.prefix)).min(self.end);
        place(node.start_byte())..place(node.end_byte())
    }
}

pub(crate) struct Lowerer<'a> {
    clean: &'a Clean<'a>,
    window: Window,
    diagnostics: &'a mut Vec<Diagnostic>,
    depth: usize,
    /// Whether the item or step at hand was already reported as too deep.
    too_deep: bool,
}

/// A child that the grammar requires.
fn field<'tree>(node: Node<'tree>, name: &str) -> Node<'tree> {
    optional(node, name).expect("a tree with no errors has its required fields")
}

fn optional<'t>(node: Node<'t>, name: &str) -> Option<Node<'t>> {
    node.child_by_field_id(field_id(name).get())
}

/// Tree-sitter would compare the name with each field's in turn.
fn field_id(name: &str) -> NonZeroU16 {
    static IDS: LazyLock<FxHashMap<String, NonZeroU16>> = LazyLock::new(|| {
        let language = tree_sitter::Language::from(tree_sitter_stepwise::LANGUAGE);
        let ids = (1..).filter_map(NonZeroU16::new).take(language.field_count());
        ids.filter_map(|id| Some((language.field_name_for_id(id.get())?.to_owned(), id))).collect()
    });
    IDS[name]
}

fn fields<'tree>(node: Node<'tree>, name: &str) -> Vec<Node<'tree>> {
    node.children_by_field_id(field_id(name), &mut node.walk()).collect()
}

/// The named children, without comments.
pub(crate) fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

impl<'a> Lowerer<'a> {
    pub fn new(clean: &'a Clean<'a>, window: Window, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Self { clean, window, diagnostics, depth: 0, too_deep: false }
    }

    fn text(&self, node: Node) -> &'a str {
        &self.clean.text[self.window.range(node)]
    }

    fn span(&self, node: Node) -> Span {
        let range = self.window.range(node);
        self.clean.span(range.start, range.end)
    }

    fn error(&mut self, node: Node, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::new(Code::Syntax, self.span(node), message));
    }

    fn each<T>(&mut self, nodes: Vec<Node>, lower: fn(&mut Self, Node) -> T) -> Vec<T> {
        nodes.into_iter().map(|node| lower(self, node)).collect()
    }

    /// Lowers a node one level down, or gives `None` and an error at the limit.
    fn nested<T>(&mut self, node: Node, lower: fn(&mut Self, Node) -> T) -> Option<T> {
        if self.depth == MAX_DEPTH {
            if !std::mem::replace(&mut self.too_deep, true) {
                let message = format!("this is nested deeper than the limit of {MAX_DEPTH} levels");
                let error = Diagnostic::new(Code::Limit, self.span(node), message)
                    .note("each operator in a chain such as `a + b + c` is a level")
                    .help("use `sum`, `match` or a function, or group the terms with parentheses");
                self.diagnostics.push(error);
            }
            return None;
        }
        self.depth += 1;
        let lowered = lower(self, node);
        self.depth -= 1;
        Some(lowered)
    }

    fn name(&mut self, node: Node) -> Name {
        let (written, span) = (self.text(node), self.span(node));
        let text = written.trim_matches('`');
        if RESERVED.contains(&written) {
            let what = if text.len() == 1 && text != "_" { "an operator" } else { "a keyword" };
            let error = Diagnostic::new(
                Code::Syntax,
                span,
                format!("expected a name, but `{text}` is {what}"),
            )
            .help("a signal of that name is written in backticks")
            .fix("Put the name in backticks", span, format!("`{text}`"));
            self.diagnostics.push(error);
        } else if !text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
            || text.starts_with(|c: char| c.is_ascii_digit() || c == '$')
        {
            self.error(node, "a name holds only ASCII letters, digits, `_` and `$`, and starts with a letter or `_`");
        }
        Name { text: text.to_owned(), span }
    }

    /// A name that may have dots. It has one spelling, so that its parts can be found again.
    fn dotted(&mut self, node: Node) -> Name {
        let (mut parts, mut base) = (Vec::new(), node);
        while base.kind() == "field_expression" {
            parts.push(self.name_at(base, "name").text);
            base = field(base, "base");
        }
        if parts.is_empty() {
            return self.name(node);
        }
        parts.push(self.name(base).text);
        parts.reverse();
        let span = self.span(node);
        let plain = parts.iter().map(|it| quote_name(it)).collect::<Vec<_>>().join(".");
        if self.clean.source(span) != plain {
            let error = Diagnostic::new(Code::Syntax, span, format!("write this name as {plain}"));
            self.diagnostics.push(error.fix(format!("Change to {plain}"), span, plain));
        }
        Name { text: parts.join("."), span }
    }

    fn string(&mut self, node: Node) -> Name {
        let span = self.span(node);
        Name { text: self.clean.string(span).to_owned(), span }
    }

    fn name_at(&mut self, node: Node, name: &str) -> Name {
        self.name(field(node, name))
    }
}
