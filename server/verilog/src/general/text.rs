//! Printed Verilog as tokens, so that texts which differ only in plain numbers can be made one.
//!
//! A plain number is an `integer`, and so is the formula that takes its place. This knows nothing
//! of statements or declarations, and so needs no change when the tree gets a new kind of them.

use super::formula::{Formula, Style};
use super::space::Space;

/// The words after which a declaration may have a range.
const BEFORE_RANGE: [&str; 6] = ["wire", "reg", "signed", "input", "localparam", "automatic"];

/// Where the names of ports are lined up.
pub const COLUMN: char = '\t';

#[derive(PartialEq)]
enum Kind<'a> {
    Word(&'a str),
    Number,
    /// A declaration's `[n:0]`. One bit has none in the text.
    Range,
}

pub struct Token<'a> {
    /// The spaces and comments before it.
    lead: &'a str,
    kind: Kind<'a>,
    value: i64,
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$'".contains(c)
}

fn past_comments(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix("//") {
        text = comment.trim_start_matches(|c| c != '\n');
    }
    text.trim_start()
}

fn first_word(text: &str) -> &str {
    let until =
        |is_end: &dyn Fn(char) -> bool| text[1..].find(is_end).map_or(text.len(), |it| it + 1);
    let end = match text.as_bytes() {
        [b'\\', ..] => until(&char::is_whitespace),
        [b'"', ..] => (until(&|c| c == '"') + 1).min(text.len()),
        [b'-', b'0'..=b'9', ..] => until(&|c| !is_name_part(c)),
        _ if text.starts_with(is_name_part) => until(&|c| !is_name_part(c)),
        _ => text.chars().next().map_or(0, char::len_utf8),
    };
    &text[..end]
}

/// The last token is empty.
pub fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let (mut all, mut may_have_range) = (Vec::new(), false);
    loop {
        let rest = past_comments(text);
        let (lead, word) = (&text[..text.len() - rest.len()], first_word(rest));
        let is_keyword = BEFORE_RANGE.contains(&word);
        if std::mem::replace(&mut may_have_range, is_keyword) && !is_keyword {
            let range = rest.strip_prefix('[').and_then(|it| it.split_once(":0]"));
            let range = range.and_then(|(high, after)| Some((high.parse().ok()?, after)));
            let (value, after) = range.unwrap_or((0, rest));
            all.push(Token { lead, kind: Kind::Range, value });
            text = after.trim_start();
            continue;
        }
        let value = word.parse().ok();
        let kind = if value.is_some() { Kind::Number } else { Kind::Word(word) };
        all.push(Token { lead, kind, value: value.unwrap_or(0) });
        if word.is_empty() {
            return all;
        }
        text = &rest[word.len()..];
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    tokens(text).into_iter().filter_map(|it| match it.kind {
        Kind::Word(word) => Some(word.trim_start_matches('\\')),
        _ => None,
    })
}

pub fn are_alike(texts: &[Vec<Token>]) -> bool {
    texts.iter().all(|text| text.iter().map(|it| &it.kind).eq(texts[0].iter().map(|it| &it.kind)))
}

/// The lines of the first text, with a formula wherever the rows' numbers differ.
pub fn merged(
    texts: &[&str],
    rows: &[usize],
    space: &mut Space,
    is_header: bool,
) -> Option<String> {
    let texts = Vec::from_iter(texts.iter().map(|it| tokens(it)));
    are_alike(&texts).then_some(())?;
    let (first, mut text, mut brackets) = (&texts[0], String::new(), 0);
    for (place, Token { lead, kind, .. }) in first.iter().enumerate() {
        if let Kind::Word(word) = kind {
            brackets += i32::from(*word == "[") - i32::from(*word == "]");
            text.extend([*lead, word]);
            continue;
        }
        let values = Vec::from_iter(texts.iter().map(|it| it[place].value));
        let style =
            Style { is_tight: brackets > 0 || *kind == Kind::Range, is_expanded: is_header };
        let is_among = |place: Option<usize>, marks: &str| {
            let token = place.and_then(|it| first.get(it));
            token.is_some_and(|it| matches!(it.kind, Kind::Word(word) if marks.contains(word)))
        };
        if *kind == Kind::Range {
            text.push_str(if is_header && text.ends_with(" reg") { "  " } else { " " });
            if values.iter().any(|it| *it != 0) {
                text.push_str(&format!("[{}:0] ", space.fit(rows, &values)?.text(style)));
            }
            text.extend(is_header.then_some(COLUMN));
        } else if values.iter().all(|it| *it == values[0]) {
            text.extend([*lead, &values[0].to_string()]);
        } else {
            let formula: Formula = space.fit(rows, &values)?;
            let is_alone =
                is_among(place.checked_sub(1), "([:") && is_among(Some(place + 1), ")]:");
            text.extend([
                *lead,
                &if is_alone { formula.text(style) } else { formula.operand(style) },
            ]);
        }
    }
    Some(text)
}
