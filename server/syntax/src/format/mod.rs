//! The formatter. It sets spaces, indents and spellings, and leaves line breaks to the writer.

mod layout;
mod spacing;
mod words;

use crate::clean::Clean;
use crate::{Code, Diagnostic, Reparser, Span};
use words::Word;

/// How the formatter spells symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Symbols {
    #[default]
    Keep,
    Ascii,
    Unicode,
}

/// Refuses a text with errors, and any result that would not parse to the same tree.
///
/// `A₀`, `t₀` and `∥` count as the same as `old(A)`, `t_0` and `||` where the language says they are.
pub fn format(text: &str, symbols: Symbols) -> Result<String, Vec<Diagnostic>> {
    let before = read(text)?;
    let mut formatted = layout::lay_out(&before, symbols);
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => formatted = formatted.replace('\n', "\r\n"),
        Some(rest) if rest.starts_with('\r') => formatted = formatted.replace('\n', "\r"),
        _ => {}
    }
    if text.starts_with('\u{feff}') {
        formatted.insert(0, '\u{feff}');
    }
    let same = |after: &[Word]| {
        after.len() == before.len() && before.iter().zip(after).all(|(a, b)| a.means(b))
    };
    let (code, why) = match (formatted != text).then(|| read(&formatted)) {
        None => return Ok(formatted),
        Some(Ok(after)) if same(&after) => return Ok(formatted),
        Some(Err(errors)) if errors[0].code == Code::Limit => (Code::Limit, "take it past a limit"),
        Some(_) => (Code::Syntax, "change its meaning"),
    };
    Err(vec![Diagnostic::new(
        code,
        Span::default(),
        format!("the file is left as it is: formatting would {why}"),
    )])
}

fn read(text: &str) -> Result<Vec<Word>, Vec<Diagnostic>> {
    let mut parser = Reparser::new();
    let errors = parser.parse_whole(text).diagnostics;
    match parser.last_tree() {
        Some(tree) if errors.is_empty() => Ok(words::words(&Clean::new(text), tree)),
        _ => Err(errors),
    }
}
