//! Cuts a file into parts that parse alone, so that an error stays inside one of them.

use super::scan::{Kind, Lexeme};
use crate::closest;

pub(crate) const ITEMS: [&str; 9] =
    ["import", "const", "enum", "struct", "interface", "fn", "lemma", "procedure", "module"];
pub(crate) const MEMBERS: [&str; 14] = [
    "param", "clock", "reset", "input", "output", "inout", "var", "ghost", "let", "source", "sink",
    "example", "cover", "allow",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// What comes before the first item.
    Preamble,
    /// An item, by its keyword. For a module this is only `module name {`.
    Item(&'static str),
    /// A line of a module's interface, by its keyword.
    Member(&'static str),
    /// The module's `}` and its specification. `closed` says that the brace came earlier.
    Root {
        closed: bool,
    },
    Step,
}

impl Role {
    /// The text before and after a part that makes it a whole file.
    pub fn wrapping(self) -> (&'static str, &'static str) {
        match self {
            Self::Item("module") => ("", "\n}"),
            Self::Member(_) => ("module m{", "\n}"),
            Self::Root { closed: false } => ("module m{", ""),
            Self::Root { closed: true } => ("module m{}", ""),
            _ => ("", ""),
        }
    }

    pub fn in_interface(self) -> bool {
        matches!(self, Self::Item("module") | Self::Member(_))
    }
}

/// The parts cover the text, with no gap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part<'a> {
    pub role: Role,
    pub start: usize,
    pub end: usize,
    /// Without comments.
    pub lexemes: &'a [Lexeme<'a>],
}

/// `lexemes` are those of a text of `length` bytes, without its comments.
pub(crate) fn split<'a>(lexemes: &'a [Lexeme<'a>], length: usize) -> Vec<Part<'a>> {
    let mut cuts = vec![(Role::Preamble, 0)];
    let (mut braces, mut closed, mut module) = (0, false, "");
    // The lexeme that made the last cut. Attributes may stand between the two.
    let mut named = 0;
    for (at, lexeme) in lexemes.iter().enumerate() {
        let (current, begun) = cuts[cuts.len() - 1];
        // Between `extern module m` and its `{`, strings are paths and words start no member.
        let in_origin = current == Role::Item("module")
            && text(lexemes, named) == "extern"
            && (at <= named + 2 || continues_origin(lexemes, at));
        let cut = if in_origin {
            continue;
        } else if let Some(cut) = item_or_step(lexemes, at, (current, begun)) {
            if current.in_interface() {
                cuts.push((Role::Root { closed }, cut.1));
            }
            (closed, module) =
                (false, text(lexemes, at + 1 + usize::from(lexeme.text == "extern")));
            cut
        } else if current == Role::Item("interface") && at <= begun + 2 {
            continue;
        } else if !current.in_interface() {
            let Some(first) = garbled_module(lexemes, at, begun) else { continue };
            if first == begun && current != Role::Preamble {
                cuts.pop();
            }
            (closed, module) = (false, lexemes[at - 1].text);
            (Role::Item("module"), first)
        } else if let Some(keyword) =
            member(lexemes, at).filter(|_| current != Role::Item("module") || at > named + 1)
        {
            (Role::Member(keyword), with_attributes(lexemes, at, begun))
        } else if lexeme.text == "}" && braces == 0 {
            if member(lexemes, at + 1).is_some() {
                closed = true;
                continue;
            }
            (Role::Root { closed: false }, at)
        } else if lexeme.starts_line
            && lexeme.text == module
            && text(lexemes, at + 1) == "=="
            && at > named + 1
        {
            let brace = lexemes[at - 1].text == "}";
            (Role::Root { closed: closed && !brace }, at - usize::from(brace))
        } else {
            match lexeme.text {
                "{" if current != Role::Item("module") => braces += 1,
                "}" => braces -= 1,
                _ => {}
            }
            continue;
        };
        (braces, named) = (0, at.min(cut.1 + attributes(&lexemes[cut.1..])));
        cuts.push(cut);
    }
    if cuts[cuts.len() - 1].0.in_interface() {
        cuts.push((Role::Root { closed }, lexemes.len()));
    }
    let offset = |at: usize| lexemes.get(at).map_or(length, |lexeme| lexeme.start);
    let part = |(index, &(role, first)): (usize, &(Role, usize))| {
        let next = cuts.get(index + 1).map_or(lexemes.len(), |cut| cut.1);
        Part {
            role,
            start: if index == 0 { 0 } else { offset(first) },
            end: offset(next),
            lexemes: &lexemes[first..next],
        }
    };
    cuts.iter().enumerate().map(part).collect()
}

fn text<'a>(lexemes: &[Lexeme<'a>], at: usize) -> &'a str {
    lexemes.get(at).map_or("", |lexeme| lexeme.text)
}

fn is(lexemes: &[Lexeme], at: usize, kind: Kind) -> bool {
    lexemes.get(at).is_some_and(|lexeme| lexeme.kind == kind)
}

/// The item or step that the lexeme `at` reveals, and the index of its first lexeme.
fn item_or_step(
    lexemes: &[Lexeme],
    at: usize,
    (current, begun): (Role, usize),
) -> Option<(Role, usize)> {
    let lexeme = &lexemes[at];
    if lexeme.starts_step() {
        return Some((Role::Step, at));
    }
    if lexeme.kind == Kind::String {
        // A rule's name whose `⊑` is missing or has turned into something else.
        let owned = matches!(current, Role::Step | Role::Item("import"))
            && (at == begun + 1 || at == begun + 2 && !lexeme.starts_line)
            && !(begun..at).any(|before| is(lexemes, before, Kind::String));
        let earliest = at.saturating_sub(2).max(begun + usize::from(current != Role::Preamble));
        let first = (earliest..=at).rev().find(|&first| lexemes[first].starts_line);
        let before = |back: usize| text(lexemes, at.wrapping_sub(back));
        let is_value = before(2) == "hex"
            || before(1) == "="
                && !lexemes[at - 1].starts_line
                && is(lexemes, at.wrapping_sub(2), Kind::Word);
        let named = lexeme.text[1..].starts_with(|c: char| c.is_ascii_alphabetic()) && !is_value;
        return first.filter(|_| named && !owned).map(|first| (Role::Step, first));
    }
    if lexeme.kind != Kind::Word {
        return None;
    }
    let named = is(lexemes, at + 1, Kind::Word);
    let after_operand = at == 0 || lexemes[at - 1].ends_operand();
    if lexeme.text == "extern"
        && text(lexemes, at + 1) == "module"
        && (lexeme.starts_line || after_operand)
    {
        return Some((Role::Item("module"), with_attributes(lexemes, at, begun)));
    }
    let shapes: &[&'static str] = match text(lexemes, at + 2) {
        _ if is(lexemes, at + 1, Kind::String) => &["import"],
        "." if named && lexeme.text == "import" => &["import"],
        "=" if named => &["const"],
        "{" if named => &["enum", "module", "struct", "interface"],
        "(" if named => &["fn", "lemma", "procedure"],
        _ => &[],
    };
    let keyword = match ITEMS.into_iter().find(|&item| item == lexeme.text) {
        Some(item) if shapes.contains(&item) && (lexeme.starts_line || after_operand) => Some(item),
        Some(item) if lexeme.starts_line && after_operand && !continues_name(lexemes, at + 1) => {
            Some(item)
        }
        None if lexeme.starts_line && after_operand && !current.in_interface() => match lexeme.text
        {
            "function" | "def" | "func" if shapes.contains(&"fn") => Some("fn"),
            "theorem" if shapes.contains(&"lemma") => Some("lemma"),
            word => closest(word, shapes.iter().copied()),
        },
        _ => None,
    };
    let first = if keyword == Some("module") { with_attributes(lexemes, at, begun) } else { at };
    keyword.map(|keyword| (Role::Item(keyword), first))
}

/// Whether the lexeme `at` belongs to a clause such as `from "a.v", "b.v"`.
fn continues_origin(lexemes: &[Lexeme], at: usize) -> bool {
    let is_keyword = |at| matches!(text(lexemes, at), "as" | "from" | "define" | "include");
    is_keyword(at)
        || is_keyword(at - 1) && !matches!(text(lexemes, at), "{" | "}")
        || is(lexemes, at, Kind::String)
}

/// Where the attributes before the lexeme `at` start, which is not before `begun`.
fn with_attributes(lexemes: &[Lexeme], mut at: usize, begun: usize) -> usize {
    while at >= begun + 4 && [text(lexemes, at - 2), text(lexemes, at - 1)] == ["*", ")"] {
        let open = (begun..at - 2).rev().find(|&it| matches!(text(lexemes, it), "(" | ")"));
        match open.filter(|&it| [text(lexemes, it), text(lexemes, it + 1)] == ["(", "*"]) {
            Some(open) => at = open,
            None => break,
        }
    }
    at
}

/// How many of a part's lexemes are its attributes.
pub(crate) fn attributes(lexemes: &[Lexeme]) -> usize {
    let mut at = 0;
    while [text(lexemes, at), text(lexemes, at + 1)] == ["(", "*"]
        && let Some(close) = lexemes[at..].iter().position(|it| it.text == ")")
    {
        at += close + 1;
    }
    at
}

/// Where a module starts whose keyword is past recognition, if the lexeme `at` is the `{` before its members.
fn garbled_module(lexemes: &[Lexeme], at: usize, begun: usize) -> Option<usize> {
    // `var` and `reset` may also start a block or a concatenation.
    let opens = at > 0
        && lexemes[at].text == "{"
        && matches!(text(lexemes, at + 1), "param" | "clock" | "input" | "output" | "ghost")
        && is(lexemes, at + 2, Kind::Word);
    let mut line = (begun.max(at.saturating_sub(6))..at).rev().filter(|_| opens);
    line.find(|&first| lexemes[first].starts_line)
}

/// Whether the lexeme `at` shows that the word before it is a name and no keyword.
fn continues_name(lexemes: &[Lexeme], at: usize) -> bool {
    is(lexemes, at, Kind::Symbol) && !matches!(text(lexemes, at), "{" | "}")
}

/// The keyword, even if misspelt, of the member that starts at the lexeme `at`.
fn member(lexemes: &[Lexeme], at: usize) -> Option<&'static str> {
    let (lexeme, before) = (lexemes.get(at)?, lexemes.get(at.checked_sub(1)?)?);
    if lexeme.kind != Kind::Word {
        return None;
    }
    let named = is(lexemes, at + 1, Kind::Word);
    let after_member = before.text == "{" || before.ends_operand() || before.text == ">";
    match MEMBERS.into_iter().find(|&member| member == lexeme.text) {
        // It may also start an expression.
        Some("let") if !after_member || matches!(before.text, "init" | "next" | "promises") => None,
        Some(member) if lexeme.starts_line => {
            (named || after_member && text(lexemes, at + 1) == "[").then_some(member)
        }
        // In `reset reset` and `next reset`, the second word is a name.
        Some(member) => {
            let wants_name = MEMBERS.contains(&before.text) && member_before(lexemes, at - 1)
                || matches!(before.text, "init" | "next");
            (named && after_member && !wants_name).then_some(member)
        }
        None if lexeme.starts_line
            && after_member
            && !matches!(lexeme.text, "init" | "next" | "if" | "at" | "in") =>
        {
            let has_range = text(lexemes, at + 1) == "[" && !matches!(before.text, "init" | "next");
            match lexeme.text {
                "reg" | "wire" | "logic" if named || has_range => Some("var"),
                "parameter" | "localparam" if named => Some("param"),
                word => closest(word, MEMBERS).filter(|_| named),
            }
        }
        None => None,
    }
}

/// Whether the member keyword `at` is not itself the name in `clock clock` or `reset reset`.
fn member_before(lexemes: &[Lexeme], at: usize) -> bool {
    lexemes[at].starts_line || !matches!(text(lexemes, at.wrapping_sub(1)), "clock" | "reset")
}
