//! A document's text. The one place where byte offsets and the protocol's positions meet.

use lsp_types::{Position, PositionEncodingKind, Range, TextEdit};
use ropey::Rope;
use std::sync::{Arc, OnceLock};
use stepwise_syntax::{Span, Token};

/// What a position's `character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that the client lists.
    pub fn choose(offered: &[PositionEncodingKind]) -> Self {
        let known = |kind: &PositionEncodingKind| {
            [Self::Utf8, Self::Utf16, Self::Utf32]
                .into_iter()
                .find(|encoding| encoding.kind() == *kind)
        };
        offered.iter().find_map(known).unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }
}

/// Cheap to clone. Whatever lies outside the text or inside a character is moved to the place before it.
#[derive(Clone, Debug)]
pub struct Text {
    rope: Rope,
    encoding: Encoding,
    derived: Arc<Derived>,
}

/// Made only for the versions that somebody reads.
#[derive(Debug, Default)]
struct Derived {
    flat: OnceLock<String>,
    tokens: OnceLock<Vec<Token>>,
}

impl Text {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: Rope::from_str(text), encoding, derived: Arc::default() }
    }

    pub fn as_str(&self) -> &str {
        self.derived.flat.get_or_init(|| self.rope.to_string())
    }

    pub fn tokens(&self) -> &[Token] {
        self.derived.tokens.get_or_init(|| stepwise_syntax::tokens(self.as_str()))
    }

    pub fn slice(&self, span: Span) -> &str {
        self.as_str().get(span.start..span.end).unwrap_or_default()
    }

    /// Replaces the range, or the whole text.
    pub fn change(&mut self, range: Option<Range>, new: &str) {
        match range {
            Some(range) => {
                let span = self.span(range);
                let start = self.rope.byte_to_char(span.start);
                self.rope.remove(start..self.rope.byte_to_char(span.end));
                self.rope.insert(start, new);
            }
            None => self.rope = Rope::from_str(new),
        }
        self.derived = Arc::default();
    }

    pub fn line(&self, offset: usize) -> u32 {
        self.rope.byte_to_line(offset.min(self.rope.len_bytes())) as u32
    }

    /// The line of each offset, for many of them in rising order.
    pub fn lines_of(&self, offsets: impl Iterator<Item = usize>) -> impl Iterator<Item = u32> {
        let bytes = self.as_str().as_bytes();
        let ends_line = |at: &usize| bytes[*at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(ends_line).peekable();
        offsets.scan(0, move |line, offset| {
            while ends.next_if(|end| *end < offset).is_some() {
                *line += 1;
            }
            Some(*line)
        })
    }

    /// The line without its ending.
    pub fn line_span(&self, line: u32) -> Span {
        let Some(content) = self.rope.get_line(line as usize) else {
            return Span::new(self.rope.len_bytes(), self.rope.len_bytes());
        };
        let start = self.rope.line_to_byte(line as usize);
        let backwards = content.bytes_at(content.len_bytes()).reversed();
        let ending = backwards.take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        Span::new(start, start + content.len_bytes() - ending)
    }

    /// The line that holds `offset`, without its ending.
    pub fn line_at(&self, offset: usize) -> Span {
        self.line_span(self.line(offset))
    }

    pub fn line_end(&self, offset: usize) -> usize {
        self.line_at(offset).end
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line(offset);
        let span = self.line_span(line);
        Position::new(
            line,
            (self.units_before(offset.min(span.end)) - self.units_before(span.start)) as u32,
        )
    }

    pub fn offset(&self, position: Position) -> usize {
        let line = self.line_span(position.line);
        let units = (self.units_before(line.start) + position.character as usize)
            .min(self.units_before(line.end));
        self.rope.char_to_byte(match self.encoding {
            Encoding::Utf8 => self.rope.byte_to_char(units),
            Encoding::Utf16 => self.rope.utf16_cu_to_char(units),
            Encoding::Utf32 => units,
        })
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }

    /// An edit whose new lines end as this text's do.
    pub fn edit(&self, span: Span, new: &str) -> TextEdit {
        let first = self.line_span(0);
        let crlf = self.rope.get_byte(first.end) == Some(b'\r');
        let new = new.replace("\r\n", "\n");
        TextEdit::new(self.range(span), if crlf { new.replace('\n', "\r\n") } else { new })
    }

    /// The one smallest edit that gives `new`, so the cursor and marks outside it stay.
    pub fn edit_to(&self, new: &str) -> Option<TextEdit> {
        let (span, inserted) = difference(self.as_str(), new)?;
        Some(TextEdit::new(self.range(span), inserted.to_owned()))
    }

    fn units_before(&self, offset: usize) -> usize {
        let characters = self.rope.byte_to_char(offset);
        match self.encoding {
            Encoding::Utf8 => self.rope.char_to_byte(characters),
            Encoding::Utf16 => self.rope.char_to_utf16_cu(characters),
            Encoding::Utf32 => characters,
        }
    }
}

/// The part of `old` that differs from `new`, and what takes its place.
pub fn difference<'a>(old: &str, new: &'a str) -> Option<(Span, &'a str)> {
    let can_cut = |text: &str, at: usize| {
        text.is_char_boundary(at) && !(text[..at].ends_with('\r') && text[at..].starts_with('\n'))
    };
    let shared = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let head = (0..=shared).rev().find(|&at| can_cut(old, at) && can_cut(new, at))?;
    let shared = old[head..]
        .bytes()
        .rev()
        .zip(new[head..].bytes().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let tail = (0..=shared)
        .rev()
        .find(|&count| can_cut(old, old.len() - count) && can_cut(new, new.len() - count))?;
    (old != new).then(|| (Span::new(head, old.len() - tail), &new[head..new.len() - tail]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "a⊑😀b\r\nc\u{2028}d\re\n";

    #[test]
    fn each_encoding_counts_its_own_units() {
        for (encoding, character) in
            [(Encoding::Utf8, 8), (Encoding::Utf16, 4), (Encoding::Utf32, 3)]
        {
            let text = Text::new(SAMPLE, encoding);
            assert_eq!(text.position(8), Position::new(0, character));
            for (offset, _) in SAMPLE.char_indices().filter(|&(offset, _)| offset != 10) {
                assert_eq!(text.offset(text.position(offset)), offset);
            }
        }
    }

    #[test]
    fn only_the_protocols_line_endings_end_a_line() {
        let text = Text::new(SAMPLE, Encoding::Utf16);
        assert_eq!(text.position(SAMPLE.find('d').unwrap()), Position::new(1, 2));
        assert_eq!(text.position(SAMPLE.find('e').unwrap()), Position::new(2, 0));
        assert!(text.lines_of(0..=SAMPLE.len()).eq((0..=SAMPLE.len()).map(|at| text.line(at))));
    }

    #[test]
    fn places_that_do_not_exist_move_back() {
        let text = Text::new(SAMPLE, Encoding::Utf16);
        assert_eq!(text.offset(Position::new(0, 3)), 4);
        assert_eq!(text.offset(Position::new(0, u32::MAX)), 9);
        assert_eq!(text.offset(Position::new(u32::MAX, 7)), SAMPLE.len());
        assert_eq!(text.position(10), Position::new(0, 5));
        assert_eq!(text.position(usize::MAX), Position::new(3, 0));
    }

    #[test]
    fn a_difference_splits_no_character_and_no_line_ending() {
        assert_eq!(difference("a ≤ b", "a ≥ b"), Some((Span::new(2, 5), "≥")));
        assert_eq!(difference("a\r\nb", "a\nb"), Some((Span::new(1, 3), "\n")));
        assert_eq!(difference("aa", "aaa"), Some((Span::new(2, 2), "a")));
        assert_eq!(difference("same", "same"), None);
    }
}
