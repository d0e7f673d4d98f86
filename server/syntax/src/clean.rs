//! Undoes what word processors and PDFs do to text, and remembers where each piece came from.

use crate::Span;

/// Text with look-alikes replaced and invisible characters removed.
pub(crate) struct Clean<'a> {
    pub original: &'a str,
    pub text: String,
    changes: Vec<Change>,
}

struct Change {
    clean: Span,
    original: Span,
}

/// Symbols that typesetting builds from two glyphs.
const PAIRS: [(&str, &str); 5] =
    [("=\u{338}", "≠"), ("\u{338}=", "≠"), ("\u{338} =", "≠"), ("=⇒", "⇒"), ("⇐⇒", "⇔")];

impl<'a> Clean<'a> {
    pub fn new(original: &'a str) -> Self {
        let mut text = String::with_capacity(original.len());
        let mut changes = Vec::new();
        let mut copied = 0;
        let mut buffer = [0; 4];
        for (at, c) in original.char_indices() {
            if at < copied || c.is_ascii() && c != '=' && c != '\u{1a}' {
                continue;
            }
            let pair = PAIRS.iter().find(|(pair, _)| original[at..].starts_with(pair));
            let (length, plain) = match (pair, look_alike(c), restyled(c)) {
                (Some(&(pair, plain)), ..) => (pair.len(), plain),
                (_, Some(plain), _) => (c.len_utf8(), plain),
                (_, _, Some(plain)) => (c.len_utf8(), &*plain.encode_utf8(&mut buffer)),
                _ => continue,
            };
            text.push_str(&original[copied..at]);
            copied = at + length;
            let clean = Span::new(text.len(), text.len() + plain.len());
            changes.push(Change { clean, original: Span::new(at, copied) });
            text.push_str(plain);
        }
        text.push_str(&original[copied..]);
        Self { original, text, changes }
    }

    /// The part of the original that `start..end` of the clean text came from.
    pub fn span(&self, start: usize, end: usize) -> Span {
        let last = |count: usize| count.checked_sub(1).map(|index| &self.changes[index]);
        let from = match last(self.changes.partition_point(|change| change.clean.start <= start)) {
            Some(change) if start < change.clean.end => change.original.start,
            Some(change) => change.original.end + (start - change.clean.end),
            None => start,
        };
        let to = match last(self.changes.partition_point(|change| change.clean.start < end)) {
            Some(change) => change.original.end + end.saturating_sub(change.clean.end),
            None => end,
        };
        Span::new(from, if start == end { from } else { to })
    }

    /// The characters beside a `/` that could be part of a comment's delimiter, yet would not show as that.
    pub fn disguised(&self) -> impl Iterator<Item = Span> {
        let is_disguised = |it: &&Change| {
            (it.clean.start == it.clean.end || self.source(it.original) == "×")
                && (self.text[..it.clean.start].ends_with('/')
                    || self.text[it.clean.end..].starts_with('/'))
        };
        self.changes.iter().filter(is_disguised).map(|it| it.original)
    }

    /// What stands between the quotes of a string, as it was saved: a file's name may hold any character.
    pub fn string(&self, span: Span) -> &'a str {
        let mut inside = self.source(span).chars();
        inside.next();
        inside.next_back();
        inside.as_str()
    }

    pub fn source(&self, span: Span) -> &'a str {
        &self.original[span.start..span.end]
    }
}

/// A comment or a decision as it was saved. Where no delimiter ends it, it keeps all but plain spaces:
/// what reads as a no-break space or a soft hyphen may be part of a letter in another encoding.
pub(crate) fn whole_prose(text: &str, token: Span) -> Span {
    let clean = Clean::new(&text[token.start..token.end]).text;
    if clean.starts_with("/*") {
        return token;
    }
    let before = text[..token.start].trim_end_matches(|it: char| !it.is_ascii());
    let is_open = !clean.starts_with("//") && before.ends_with([' ', '\t']);
    let start = if is_open { before.len() } else { token.start };
    let rest = text[token.end..].split(['\r', '\n']).next().unwrap_or_default();
    Span::new(start, token.end + rest.trim_end_matches(|it: char| it.is_ascii()).len())
}

/// What `c` stands for, where there is no doubt.
pub(crate) fn look_alike(c: char) -> Option<&'static str> {
    Some(match c {
        '\u{ad}'
        | '\u{200b}'..='\u{200f}'
        | '\u{2060}'..='\u{2064}'
        | '\u{fe0e}'
        | '\u{fe0f}'
        | '\u{feff}' => "",
        // The end-of-file mark of DOS.
        '\u{1a}' => " ",
        _ if c.is_whitespace() && !c.is_ascii() => " ",
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' => "\"",
        '‘' | '’' | '′' | '´' => "'",
        '−' | '‐' | '‑' | '‒' | '–' => "-",
        '∗' | '×' | '⁎' => "*",
        '∕' | '⁄' => "/",
        '∣' | '│' => "|",
        '∼' | '˜' => "~",
        'ˆ' => "^",
        '∶' => ":",
        '∷' => "::",
        '≔' => ":=",
        '‥' => "..",
        '\u{37e}' => ";",
        '⋀' => "∧",
        '⋁' => "∨",
        '￢' => "¬",
        '⟹' => "⇒",
        '⟺' => "⇔",
        '⩽' | '≦' => "≤",
        '⩾' | '≧' => "≥",
        '∙' | '⦁' | '●' => "•",
        '‖' => "∥",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ℎ' => "h",
        _ => return None,
    })
}

/// The ASCII character of which `c` is the full-width, bold or italic form.
fn restyled(c: char) -> Option<char> {
    let code = u32::from(c);
    char::from_u32(match code {
        0xff01..=0xff5e => code - 0xfee0,
        0x1d400..=0x1d6a3 => match (code - 0x1d400) % 52 {
            letter @ ..26 => u32::from('A') + letter,
            letter => u32::from('a') + letter - 26,
        },
        0x1d7ce..=0x1d7ff => u32::from('0') + (code - 0x1d7ce) % 10,
        _ => return None,
    })
}
