//! Formatting, exactly as by `stepwise fmt`.

use crate::text::Text;
use lsp_types::TextEdit;
use stepwise_syntax::{Symbols, format};

/// `None` while the text has a syntax error, which its diagnostic already shows.
pub fn edits(text: &Text) -> Option<Vec<TextEdit>> {
    let formatted = format(text.as_str(), Symbols::Keep).ok()?;
    Some(text.edit_to(&formatted).into_iter().collect())
}
