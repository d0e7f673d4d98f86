//! Names as source text.

/// Words that are a name only in backticks, because they start or continue an expression.
pub const RESERVED: &[&str] = &[
    "T", "X", "Y", "G", "F", "U", "H", "O", "S", "_", "true", "false", "if", "then", "else",
    "forall", "exists", "uint", "sint",
];

/// `name` as source text: in backticks where it would not be read as a name.
pub fn quote_name(name: &str) -> String {
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.contains(&name);
    if plain { name.to_owned() } else { format!("`{name}`") }
}
