//! A tree as a flat list of tokens, each with its spellings and its place in the tree.

use tree_sitter::{Node, Tree};

use super::Symbols;
use crate::SYMBOLS;
use crate::clean::{Clean, whole_prose};
use crate::lower::children;
use crate::recover::scan::is_line_break;
use crate::tree::{Leaf, for_each_leaf, trimmed};

/// A token, or a few that have one ASCII and one Unicode spelling between them.
#[derive(Clone)]
pub(super) struct Word {
    /// The grammar's name for it, which for a keyword or a symbol is its text.
    pub kind: &'static str,
    pub parent: &'static str,
    text: String,
    /// In ASCII and in Unicode.
    spellings: Option<(String, String)>,
    /// How many of its ancestors started at an earlier word.
    pub depth: usize,
    /// The other ancestors, outermost first.
    pub opens: Vec<Opening>,
    /// The line breaks since the word before, and the spaces since the last of them.
    pub breaks: usize,
    pub spaces: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub kind: &'static str,
    /// Whether it is an interface of several lines, and whether that has an output or a source.
    pub tall: bool,
    pub has_output: bool,
}

impl Word {
    pub fn spelt(&self, symbols: Symbols) -> &str {
        match (&self.spellings, symbols) {
            (Some((ascii, _)), Symbols::Ascii) if !self.text.is_ascii() => ascii,
            (Some((_, unicode)), Symbols::Unicode) => unicode,
            _ => &self.text,
        }
    }

    /// Two lists of words that agree in this come from the same tree, so from the same AST.
    pub fn means(&self, other: &Self) -> bool {
        self.spelt(Symbols::Unicode) == other.spelt(Symbols::Unicode)
            && self.depth == other.depth
            && self.opens.iter().map(|node| node.kind).eq(other.opens.iter().map(|node| node.kind))
    }
}

pub(super) fn words(clean: &Clean, tree: &Tree) -> Vec<Word> {
    let text = clean.text.as_str();
    let has_start_time = !declares(text, tree, "t_0");
    let mut words = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    let mut end = 0;
    let whole = |leaf: &Leaf| phrase(text, leaf, has_start_time).is_some();
    for_each_leaf(tree, whole, |leaf| {
        let (kind, range) = (leaf.node.kind(), trimmed(text, leaf.node.byte_range()));
        let (start, gap) = (range.start, &text[end..range.start]);
        end = range.end;
        let written = &text[range];
        let original = || clean.source(clean.span(start, end));
        let spellings = phrase(text, &leaf, has_start_time).or_else(|| symbol(kind));
        let text = match (kind, &spellings) {
            ("comment" | "decision", _) => {
                let prose = clean.source(whole_prose(clean.original, clean.span(start, end)));
                prose.replace("\r\n", "\n").replace('\r', "\n")
            }
            ("string", _) if leaf.parent() != "step" => {
                let mut path = original().chars();
                path.next();
                path.next_back();
                format!("\"{}\"", path.as_str())
            }
            (_, Some((ascii, unicode))) if leaf.node.is_named() => {
                if written.is_ascii() { ascii } else { unicode }.clone()
            }
            _ => written.to_owned(),
        };
        let (mut depth, mut opens) = (0, Vec::new());
        if kind != "comment" {
            let shared = (0..open.len().min(leaf.ancestors.len()))
                .rev()
                .find(|&at| open[at] == leaf.ancestors[at].id());
            depth = shared.map_or(0, |at| at + 1);
            open.truncate(depth);
            open.extend(leaf.ancestors[depth..].iter().map(Node::id));
            opens.extend(leaf.ancestors[depth..].iter().map(|&node| opening(&clean.text, node)));
        }
        let breaks = gap.matches(is_line_break).count() - gap.matches("\r\n").count();
        let spaces = gap.rsplit(is_line_break).next().unwrap_or(gap).len();
        let parent = leaf.parent();
        let word = Word { kind, parent, text, spellings, depth, opens, breaks, spaces };
        if (kind, parent) == ("(*", "event") {
            // `change(*)` and `change( * )` are the same words.
            let half = |kind: &'static str| Word { kind, text: kind.into(), ..word.clone() };
            words.extend([half("("), Word { breaks: 0, ..half("*") }]);
        } else {
            words.push(word);
        }
    });
    words
}

fn opening(text: &str, node: Node) -> Opening {
    let kind = node.kind();
    let tall = kind == "interface" && text[node.byte_range()].contains(is_line_break);
    let is_output = |member: &Node| {
        let keyword = if member.kind() == "bundle" { "side" } else { "direction" };
        member
            .child_by_field_name(keyword)
            .is_some_and(|it| matches!(it.kind(), "output" | "source"))
    };
    Opening { kind, tall, has_output: tall && children(node).iter().any(is_output) }
}

fn symbol(kind: &str) -> Option<(String, String)> {
    let kind = match kind {
        "/\\" => "∧",
        "\\/" => "∨",
        // These two have an ASCII spelling only as part of a phrase.
        "∥" | "₀" => return None,
        other => other,
    };
    let symbol = SYMBOLS.iter().find(|symbol| symbol.symbol == kind || symbol.ascii == kind)?;
    Some((symbol.ascii.to_owned(), symbol.symbol.to_owned()))
}

/// The two spellings of `A₀`, `t₀` or `whole == a ∥ b`, if the node is one with no comment inside.
fn phrase(text: &str, leaf: &Leaf, has_start_time: bool) -> Option<(String, String)> {
    let node = leaf.node;
    let text_of = |node: Node| &text[node.byte_range()];
    let start_time = || has_start_time.then(|| ("t_0".to_owned(), "t₀".to_owned()));
    let old = |name: &str| {
        (!text_of(node).contains('/')).then(|| (format!("old({name})"), format!("{name}₀")))
    };
    let is_time = |name: Node| text_of(name).trim_matches('`') == "t";
    // `decreases` and `uint<…>` take a call, but no subscript.
    let narrow = || {
        let outer = leaf
            .ancestors
            .iter()
            .rev()
            .take(crate::MAX_DEPTH)
            .find(|node| node.kind() != "binary_expression");
        leaf.field == Some("decreases") || outer.is_some_and(|outer| outer.kind() == "sized_type")
    };
    match node.kind() {
        "identifier" if text_of(node) == "t_0" && is_operand(leaf) && !narrow() => start_time(),
        "subscripted" => match node.child_by_field_name("name")? {
            name if is_time(name) => start_time().filter(|_| !text_of(node).contains('/')),
            name => old(text_of(name)),
        },
        "call_expression" if text_of(node.child_by_field_name("name")?) == "old" && !narrow() => {
            match children(node.child_by_field_name("operands")?)[..] {
                [name] if is_path(text, name) && !is_time(name) => old(text_of(name)),
                _ => None,
            }
        }
        "parts_argument" | "value_argument" if leaf.parent() == "arguments" => {
            let rule =
                text_of(leaf.ancestors[leaf.ancestors.len() - 2].child_by_field_name("rule")?)
                    .to_lowercase();
            if !["parallel", "piping", "bidirectional"].iter().any(|name| rule.contains(name)) {
                return None;
            }
            let (whole, parts) = text_of(node).split_once("==")?;
            let parts: Vec<&str> =
                parts.split("||").flat_map(|part| part.split('∥')).map(str::trim).collect();
            let is_name =
                |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || "_`$".contains(c));
            let is_label =
                |name: &&str| is_name(name) && crate::quote_name(name.trim_matches('`')) == *name;
            let join = |bar| format!("{} == {}", whole.trim(), parts.join(bar));
            (parts.len() > 1 && parts.iter().all(is_label) && is_name(&whole.trim()))
                .then(|| (join(" || "), join(" ∥ ")))
        }
        _ => None,
    }
}

/// Whether `₀` could follow it: a name, or a dotted name in its one spelling.
fn is_path(text: &str, node: Node) -> bool {
    let is_plain = |part: &str| crate::quote_name(part.trim_matches('`')) == part;
    node.kind().ends_with("identifier")
        || node.kind() == "field_expression" && text[node.byte_range()].split('.').all(is_plain)
}

/// Whether a name is an expression, not something that is declared, called or assigned.
fn is_operand(leaf: &Leaf) -> bool {
    !matches!(
        leaf.field,
        Some(
            "name"
                | "label"
                | "at"
                | "module"
                | "clock"
                | "variant"
                | "part"
                | "signal"
                | "target"
                | "base"
                | "kind"
        )
    ) && leaf.parent() != "frame"
        && (leaf.parent(), leaf.field) != ("instance", Some("index"))
}

/// Whether the file gives `name` a meaning of its own.
fn declares(text: &str, tree: &Tree, name: &str) -> bool {
    let mut found = false;
    if text.contains(name) {
        for_each_leaf(
            tree,
            |_| false,
            |leaf| {
                found |= matches!(leaf.field, Some("name" | "variant"))
                    && text[leaf.node.byte_range()].trim_matches('`') == name;
            },
        );
    }
    found
}
