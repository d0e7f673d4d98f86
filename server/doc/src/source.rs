//! Pieces of the `.ref` text, in colour.

use maud::{Markup, html};
use stepwise_syntax::{LineIndex, Position, Span, Token, TokenClass, tokens};
use stepwise_words::shorten;

/// A formula that shares its parts can stand for megabytes of text.
const LONGEST_FORMULA: usize = 4000;
/// So many characters of its lines are shown on each side of a problem, and twice that of itself.
const CONTEXT: usize = 200;

pub struct Source<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    lines: LineIndex,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, tokens: tokens(text), lines: LineIndex::new(text) }
    }

    pub fn line(&self, offset: usize) -> usize {
        self.lines.position(offset).line
    }

    fn slice(&self, start: usize, end: usize) -> &'a str {
        self.text.get(start..end).unwrap_or_default()
    }

    pub fn with_line_start(&self, span: Span) -> Span {
        let start = self.lines.offset(Position { line: self.line(span.start), column: 1 });
        Span::new(start.min(span.start), span.end)
    }

    fn within(&self, span: Span) -> &[Token] {
        let rest = &self.tokens[self.tokens.partition_point(|it| it.span.start < span.start)..];
        &rest[..rest.partition_point(|it| it.span.end <= span.end)]
    }

    pub fn coloured(&self, span: Span) -> Markup {
        let (tokens, mut end) = (self.within(span), span.start);
        let mut gap = |to: Span| self.slice(std::mem::replace(&mut end, to.end), to.start);
        html! {
            @for token in tokens {
                @let text = self.slice(token.span.start, token.span.end);
                (gap(token.span))
                @if let Some(class) = class(token.class) { span class=(class) { (text) } } @else { (text) }
            }
            (gap(Span::new(span.end, span.end)).trim_end())
        }
    }

    /// Without its `by`, which the page gives as a heading.
    pub fn step(&self, span: Span) -> Markup {
        let tokens = self.within(span);
        let Some([before, _, words]) = (tokens.windows(3))
            .find(|it| it[2].class == TokenClass::Decision && it[1].class == TokenClass::Keyword)
        else {
            return self.coloured(span);
        };
        html! {
            (self.coloured(Span::new(span.start, before.span.end)))
            (self.coloured(Span::new(words.span.end, span.end)))
        }
    }

    /// The comments that have the lines just above this place to themselves.
    fn comments_above(&self, span: Span) -> &[Token] {
        let end = self.tokens.partition_point(|it| it.span.start < span.start);
        let (mut start, mut line) = (end, self.line(span.start));
        while let Some(token) = start.checked_sub(1).map(|it| self.tokens[it])
            && token.class == TokenClass::Comment
            && self.line(token.span.end) + 1 >= line
            && self
                .slice(self.with_line_start(token.span).start, token.span.start)
                .trim()
                .is_empty()
        {
            (start, line) = (start - 1, self.line(token.span.start));
        }
        &self.tokens[start..end]
    }

    pub fn comment_above(&self, span: Span) -> Option<String> {
        self.words(self.comments_above(span))
    }

    /// The comments at the very top, up to a blank line.
    pub fn opening_comment(&self) -> Option<String> {
        let is_next = |a: &Token, b: &Token| {
            a.class == b.class && self.line(a.span.end) + 1 >= self.line(b.span.start)
        };
        self.words(
            self.tokens.chunk_by(is_next).next().filter(|it| it[0].class == TokenClass::Comment)?,
        )
    }

    fn words(&self, comments: &[Token]) -> Option<String> {
        let words = |token: &Token| {
            let text = self.slice(token.span.start, token.span.end);
            let block = || text.trim_start_matches("/*").trim_end_matches("*/");
            text.strip_prefix("//").unwrap_or_else(block).trim()
        };
        let lines = Vec::from_iter(comments.iter().map(words));
        (!lines.is_empty()).then(|| lines.join(" "))
    }

    /// Each with the comments above it.
    pub fn several(&self, spans: &[Span]) -> Markup {
        let whole =
            |it: &Span| self.comments_above(*it).first().map_or(*it, |top| top.span.to(*it));
        let spans = Vec::from_iter(spans.iter().map(whole));
        html! {
            pre {
                @for (place, span) in spans.iter().enumerate() {
                    @if let Some(before) = spans[..place].last() {
                        @if self.line(span.start) > self.line(before.end) + 1 { "\n\n" } @else { "\n" }
                    }
                    (self.coloured(*span))
                }
            }
        }
    }

    /// A place, marked, in the lines that hold it.
    pub fn excerpt(&self, span: Span) -> Markup {
        let before = self.slice(self.with_line_start(span).start, span.start);
        let cut = before.char_indices().nth_back(CONTEXT).map_or(0, |it| it.0);
        let after = self.slice(span.end, self.text.len()).split(['\n', '\r']).next();
        html! {
            pre {
                @if cut > 0 { "…" }
                (before[cut..])
                mark { (shorten(self.slice(span.start, span.end), 2 * CONTEXT)) }
                (shorten(after.unwrap_or_default(), CONTEXT))
            }
        }
    }
}

fn class(class: TokenClass) -> Option<&'static str> {
    use TokenClass::*;
    match class {
        Comment | Decision => Some("comment"),
        Keyword | Step | Temporal => Some("keyword"),
        Rule | String => Some("string"),
        Number | Type => Some("value"),
        Operator | Punctuation | Function | Label | Argument | Name | Error => None,
    }
}

pub fn formula(formula: impl ToString) -> Markup {
    html! { code { (shorten(&formula.to_string(), LONGEST_FORMULA)) } }
}

/// Words in which backticks mark code.
pub fn prose(words: &str) -> Markup {
    let words = shorten(words, LONGEST_FORMULA);
    let parts = Vec::from_iter(words.split('`'));
    html! {
        @if parts.len().is_multiple_of(2) { (words) } @else {
            @for (place, part) in parts.iter().enumerate() {
                @if place % 2 == 1 { code { (part) } } @else { (part) }
            }
        }
    }
}

/// The same, as a sentence of its own.
pub fn sentence(words: &str) -> Markup {
    let mut letters = words.chars();
    let capital = String::from_iter(letters.next().into_iter().flat_map(char::to_uppercase));
    prose(&format!("{capital}{}{}", letters.as_str(), if words.ends_with('.') { "" } else { "." }))
}

/// `a, b, c`
pub fn names(names: impl IntoIterator<Item = impl ToString>) -> Markup {
    html! {
        @for (place, name) in names.into_iter().enumerate() { @if place > 0 { ", " } (formula(name)) }
    }
}
