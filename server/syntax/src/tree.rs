//! The one place that runs tree-sitter.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use tree_sitter::{InputEdit, LogType, Node, ParseOptions, ParseState, Parser, Point, Tree};

pub(crate) struct Grammar {
    parser: Parser,
}

impl Grammar {
    pub fn new() -> Self {
        let mut parser = Parser::new();
        parser
            .set_language(&tree_sitter_stepwise::LANGUAGE.into())
            .expect("the grammar has a supported ABI");
        Self { parser }
    }

    /// The tree of `text`, if it has no error. `old` is an earlier text with its tree.
    pub fn tree(&mut self, text: &str, old: Option<(&str, &Tree)>) -> Option<Tree> {
        let old = old.map(|(before, tree)| {
            let mut tree = tree.clone();
            tree.edit(&difference(before, text));
            tree
        });
        // Tree-sitter's own recovery is slow on bad text, and its result goes unused.
        let mut stop = |state: &ParseState| state.has_error();
        let tree = self.parser.parse_with_options(
            &mut |at, _| text.as_bytes().get(at..).unwrap_or_default(),
            old.as_ref(),
            Some(ParseOptions::new().progress_callback(&mut stop)),
        );
        self.parser.reset();
        tree.filter(|tree| !tree.root_node().has_error())
    }

    /// How many bytes of `text` the parser takes before it is stuck; `None` if it never is.
    ///
    /// A recovered tree shows where the repair is cheapest, which may be far from there.
    /// Only the log tells the place itself.
    pub fn stuck_at(&mut self, text: &str) -> Option<usize> {
        // With no line feeds, the log's column is an offset.
        let text = text.replace('\n', "\r");
        let state = Rc::new((Cell::new(0), Cell::new(false)));
        let shared = Rc::clone(&state);
        self.parser.set_logger(Some(Box::new(move |kind, message| {
            let (reached, stuck) = &*shared;
            if kind == LogType::Lex || stuck.get() {
            } else if message.starts_with("resume version") {
                stuck.set(true);
            } else if message.starts_with("process version") {
                let column = message.rsplit(':').next().and_then(|column| column.parse().ok());
                reached.set(reached.get().max(column.unwrap_or(0)));
            }
        })));
        let (reached, stuck) = &*state;
        // Small pieces, so that the input can end as soon as the answer is known.
        let mut read = |at: usize, _| {
            let end = (at + 256..text.len())
                .find(|&end| text.is_char_boundary(end))
                .unwrap_or(text.len());
            text.as_bytes().get(at..end).filter(|_| !stuck.get()).unwrap_or_default()
        };
        let mut stop = |_: &ParseState| stuck.get();
        self.parser.parse_with_options(
            &mut read,
            None,
            Some(ParseOptions::new().progress_callback(&mut stop)),
        );
        self.parser.set_logger(None);
        self.parser.reset();
        stuck.get().then(|| reached.get())
    }
}

/// The smallest single edit that turns `old` into `new`.
fn difference(old: &str, new: &str) -> InputEdit {
    let (old, new) = (old.as_bytes(), new.as_bytes());
    let mut start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let inside_character = |at: usize| new.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    while inside_character(start) {
        start -= 1;
    }
    let mut kept = old[start..]
        .iter()
        .rev()
        .zip(new[start..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    while inside_character(new.len() - kept) {
        kept -= 1;
    }
    let point = |text: &[u8]| {
        let column = text.iter().rev().take_while(|&&byte| byte != b'\n').count();
        Point::new(text.iter().filter(|&&byte| byte == b'\n').count(), column)
    };
    let (old_end_byte, new_end_byte) = (old.len() - kept, new.len() - kept);
    InputEdit {
        start_byte: start,
        old_end_byte,
        new_end_byte,
        start_position: point(&new[..start]),
        old_end_position: point(&old[..old_end_byte]),
        new_end_position: point(&new[..new_end_byte]),
    }
}

/// A token's range without spaces. A decision has them at both ends, and so may what follows a `by`.
pub(crate) fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let start = range.end - text[range.clone()].trim_start().len();
    start..start + text[range].trim().len()
}

/// A node and what stands above it.
pub(crate) struct Leaf<'a, 'tree> {
    pub node: Node<'tree>,
    pub field: Option<&'static str>,
    /// From the root down to the parent.
    pub ancestors: &'a [Node<'tree>],
}

impl Leaf<'_, '_> {
    pub fn parent(&self) -> &'static str {
        self.ancestors.last().map_or("", Node::kind)
    }
}

/// Visits the tokens in order, comments too. A node for which `whole` holds counts as one token.
///
/// It is a loop, because a tree may be very deep.
pub(crate) fn for_each_leaf(
    tree: &Tree,
    whole: impl Fn(&Leaf) -> bool,
    mut visit: impl FnMut(Leaf),
) {
    let mut cursor = tree.walk();
    let mut ancestors = vec![cursor.node()];
    if !cursor.goto_first_child() {
        return;
    }
    loop {
        let node = cursor.node();
        let leaf = Leaf { node, field: cursor.field_name(), ancestors: &ancestors };
        if node.child_count() > 0 && !whole(&leaf) && cursor.goto_first_child() {
            ancestors.push(node);
            continue;
        }
        visit(leaf);
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return;
            }
            ancestors.pop();
        }
    }
}
