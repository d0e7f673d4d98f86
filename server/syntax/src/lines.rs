//! Byte offsets to lines and columns, and back.

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// A line ends at LF, CRLF or CR.
#[derive(Clone, Debug)]
pub struct LineIndex {
    text: String,
    starts: Vec<usize>,
    /// How many characters start before each block, so that a long line is not counted anew.
    characters: Vec<usize>,
}

const BLOCK: usize = 256;

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        // No editor counts a byte order mark as a column.
        let first = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        let starts = [first]
            .into_iter()
            .chain((0..bytes.len()).filter(ends_line).map(|at| at + 1))
            .collect();
        let mut characters = vec![0];
        for block in bytes.chunks(BLOCK) {
            characters.push(characters[characters.len() - 1] + count_characters(block));
        }
        Self { text: text.to_owned(), starts, characters }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let rest = &self.text.as_bytes()[offset - offset % BLOCK..offset];
        self.characters[offset / BLOCK] + count_characters(rest)
    }

    /// An offset past the end, or inside a character, moves back.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset).max(1);
        let start = self.starts[line - 1];
        let mut end = offset.clamp(start, start + self.line(line).len());
        while !self.text.is_char_boundary(end) {
            end -= 1;
        }
        Position { line, column: self.characters_before(end) - self.characters_before(start) + 1 }
    }

    /// A position past the end of its line, or of the text, moves back.
    pub fn offset(&self, position: Position) -> usize {
        let Some(start) = self.starts.get(position.line.saturating_sub(1)) else {
            return self.text.len();
        };
        let before = self.line(position.line).chars().take(position.column.saturating_sub(1));
        start + before.map(char::len_utf8).sum::<usize>()
    }

    /// The text of a line, without its line break. Empty past the last line.
    pub fn line(&self, line: usize) -> &str {
        let Some(&start) = self.starts.get(line.saturating_sub(1)) else { return "" };
        let end = self.starts.get(line.max(1)).copied().unwrap_or(self.text.len());
        self.text[start..end].trim_end_matches(['\r', '\n'])
    }
}
