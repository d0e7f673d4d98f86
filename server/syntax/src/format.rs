use crate::Diagnostic;

/// How the formatter spells symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Symbols {
    #[default]
    Keep,
    Ascii,
    Unicode,
}

pub fn format(text: &str, _symbols: Symbols) -> Result<String, Vec<Diagnostic>> {
    Err(crate::parse(text).diagnostics)
}
