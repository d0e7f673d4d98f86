//! Makes text from outside safe to show, and our own text read well.
//!
//! Internal to Stepwise, with no stable API.

/// Whether a character could end a line, move a terminal's cursor, or hide or reorder text.
pub fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
        || matches!(c, '\u{e0000}'..='\u{e007f}')
}

/// The first line with single spaces, cut to `limit` characters.
pub fn line(text: &str, limit: usize) -> String {
    let first = text
        .trim()
        .split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'])
        .next()
        .unwrap_or_default();
    let visible = first.replace(is_hidden, " ");
    shorten(&visible.split_whitespace().collect::<Vec<_>>().join(" "), limit)
}

/// Keeps line breaks, and is cut to `limit` characters.
pub fn paragraphs(text: &str, limit: usize) -> String {
    shorten(text.replace('\r', "").replace(|c| c != '\n' && is_hidden(c), " ").trim(), limit)
}

/// Cut to `limit` characters, with a mark if any were left out.
pub fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.to_owned(),
    }
}

/// As [`shorten`], but both ends stay.
pub fn shorten_middle(text: &str, limit: usize) -> String {
    match text.char_indices().nth_back(limit) {
        None => text.to_owned(),
        Some(_) => {
            let tail =
                text.char_indices().rev().take(limit / 2).last().map_or(text.len(), |it| it.0);
            shorten(text, limit / 2) + &text[tail..]
        }
    }
}

/// Breaks lines at spaces, so that none is longer than `limit` but for a single word. Code in
/// backticks, or else `a = b`, stays on one line if it can.
pub fn wrap(text: &str, limit: usize) -> String {
    let (mut wrapped, mut used) = (String::new(), 0);
    let words: Vec<&str> = text.split_whitespace().collect();
    for (place, word) in words.iter().enumerate() {
        let length = word.chars().count();
        let opens = word.matches('`').count() == 1 && word.starts_with('`');
        let closing = words[place..].iter().skip(1).take(limit).position(|it| it.contains('`'));
        let code = closing.filter(|_| opens).map(|it| it + 2);
        let equation = (words.get(place + 1) == Some(&"=")).then_some(3);
        let lengths = code.into_iter().chain(equation).map(|count| {
            words[place..].iter().take(count).map(|it| 1 + it.chars().count()).sum::<usize>() - 1
        });
        let together = lengths.filter(|it| *it <= limit).max().unwrap_or(length);
        if used > 0 {
            let fits = used + 1 + together <= limit;
            wrapped.push(if fits { ' ' } else { '\n' });
            used = if fits { used + 1 } else { 0 };
        }
        wrapped += word;
        used += length;
    }
    wrapped
}

/// `1 step`, `2 steps`
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_ends_at_any_kind_of_break() {
        for end in ["\n", "\r", "\u{85}", "\u{2028}", "\u{2029}"] {
            assert_eq!(line(&format!(" one \t two{end}three"), 80), "one two");
        }
    }

    #[test]
    fn escapes_and_direction_marks_become_spaces() {
        assert_eq!(line("a\u{1b}[2Jb\u{202e}c", 80), "a [2Jb c");
        assert_eq!(paragraphs("a\u{1b}b\r\nc", 80), "a b\nc");
    }

    #[test]
    fn wrapping_keeps_code_together_where_it_fits() {
        assert_eq!(wrap("add `a ∧ b` to it, x = 1", 10), "add\n`a ∧ b` to\nit, x = 1");
        assert_eq!(wrap("so `a ∧ b ∧ c` unbreakable", 8), "so `a ∧\nb ∧ c`\nunbreakable");
    }

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(line("∧∧∧∧", 2), "∧∧…");
        assert_eq!(shorten_middle("a∧b∧c", 4), "a∧…∧c");
        assert_eq!(shorten_middle("a∧b∧c", 5), "a∧b∧c");
    }
}
