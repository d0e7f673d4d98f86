//! Line breaks and indents.

use super::Symbols;
use super::spacing::spaces;
use super::words::{Opening, Word};

/// Deeper nesting shares this indent, which keeps the output's size in proportion to the input's.
const MAX_INDENT: usize = 80;

/// A node that has started and not yet ended.
#[derive(Clone, Copy)]
struct Open {
    node: Opening,
    /// The indent of the line on which it started.
    line: usize,
    /// The indent of a line that starts inside it.
    inner: usize,
}

#[derive(Default)]
struct Page {
    text: String,
    indent: usize,
}

impl Page {
    fn new_line(&mut self, breaks: usize, indent: usize) {
        if !self.text.is_empty() {
            self.text.push_str(if breaks > 1 { "\n\n" } else { "\n" });
        }
        self.indent = indent.min(MAX_INDENT);
        self.pad(self.indent);
    }

    fn pad(&mut self, spaces: usize) {
        self.text.extend(std::iter::repeat_n(' ', spaces));
    }

    /// Says whether the last of them is on a line that holds no code.
    fn comments(&mut self, comments: &[Word], indent: usize) -> bool {
        let mut fresh = self.text.is_empty();
        for comment in comments {
            if comment.breaks > 0 || self.text.is_empty() {
                self.new_line(comment.breaks, indent);
                fresh = true;
            } else {
                // The writer may have lined up the comments of several lines.
                self.pad(comment.spaces.max(1));
            }
            self.text.push_str(comment.spelt(Symbols::Keep));
        }
        fresh
    }
}

/// The words as text whose lines end in LF.
pub(super) fn lay_out(words: &[Word], symbols: Symbols) -> String {
    let mut page = Page::default();
    let mut open: Vec<Open> = Vec::new();
    let mut before: Option<&Word> = None;
    let mut written = 0;
    for (at, word) in words.iter().enumerate().filter(|(_, word)| word.kind != "comment") {
        let comments = &words[written..at];
        written = at + 1;
        open.truncate(word.depth);
        let inside = open.last().copied();
        let indent = match inside {
            // Attributes may stand on a line of their own, above what they describe.
            Some(inside) if before.is_some_and(|it| it.kind == "*)") => inside.line,
            _ => inside.map_or(0, |inside| indent(inside, word)),
        };
        let closes = matches!(word.kind, ")" | "]" | "}");
        let fresh = page
            .comments(comments, inside.filter(|_| closes).map_or(indent, |inside| inside.inner));
        let own_line = inside.is_none_or(|inside| starts_line(inside.node, word));
        let joins = comments.is_empty()
            && (word.kind == ";" || word.parent == "step" && word.kind == "string");
        match before.zip(inside) {
            _ if word.breaks > 0 && !joins || own_line && !fresh => {
                page.new_line(word.breaks, indent)
            }
            _ if !comments.is_empty() => {
                page.pad(usize::from(!closes && !matches!(word.kind, "," | ";")))
            }
            Some((before, inside)) => page.pad(match inside.node.kind {
                // Two spaces may part the members on one line.
                "interface" if before.kind != "{" && !closes => word.spaces.clamp(1, 2),
                // The names of ports line up with those after `output` or `source`.
                "signals" | "bundle"
                    if matches!(before.kind, "input" | "inout" | "sink")
                        && open[open.len() - 2].node.has_output =>
                {
                    "output ".len() - before.kind.len()
                }
                // The writer may have lined up the columns of a waveform.
                "row" if matches!(before.kind, ":" | ",") => word.spaces.clamp(1, MAX_INDENT),
                kind => spaces(before, word, kind),
            }),
            None => {}
        }
        page.text.push_str(word.spelt(symbols));
        for &node in &word.opens {
            open.push(enter(node, open.last(), page.indent));
        }
        before = Some(word);
    }
    page.comments(&words[written..], 0);
    if !page.text.is_empty() {
        page.text.push('\n');
    }
    page.text
}

fn starts_line(inside: Opening, word: &Word) -> bool {
    match inside.kind {
        "source_file" => true,
        "module" => word.opens.first().is_some_and(|node| node.kind == "specification"),
        _ => inside.tall,
    }
}

/// The indent of `word`, should it start a line.
fn indent(inside: Open, word: &Word) -> usize {
    let statement = word.opens.iter().map(|node| node.kind).find(|&kind| kind != "result");
    match (inside.node.kind, word.kind) {
        (_, ")" | "]" | "}")
        | ("if_statement", "else")
        | ("if_statement" | "on_statement" | "process" | "enum" | "struct" | "example", "{")
        | ("interface_declaration", "{") => inside.line,
        ("module", _) if statement == Some("origin") => inside.line + 2,
        // What is still to be refined stands at the margin, like the module's specification.
        ("step" | "result", _) if matches!(statement, Some("specification" | "process")) => 0,
        _ => inside.inner,
    }
}

fn enter(node: Opening, parent: Option<&Open>, line: usize) -> Open {
    let line = match parent {
        // Braces line up with their statement, even after a condition of several lines.
        Some(parent)
            if node.kind == "block"
                && matches!(parent.node.kind, "if_statement" | "on_statement" | "process") =>
        {
            parent.line
        }
        Some(parent) if node.kind == "interface" && parent.node.kind == "module" => parent.line,
        _ => line,
    };
    let inner = match node.kind {
        "source_file" | "module" => 0,
        "conditions" | "arguments" => line + 4,
        // The lines of one formula line up.
        "result"
        | "binary_expression"
        | "temporal_expression"
        | "unary_expression"
        | "if_expression"
        | "let_expression"
        | "value_argument"
        | "directive" => parent.map_or(line, |parent| parent.inner.max(line)),
        _ => line + 2,
    };
    Open { node, line, inner }
}
