//! Names as source text.

/// Words that are a name only in backticks, because they start or continue an expression.
pub const RESERVED: &[&str] = &[
    "T", "X", "Y", "G", "F", "U", "H", "O", "S", "_", "true", "false", "if", "then", "else",
    "forall", "exists", "uint", "sint",
];

/// `name` as source text: in backticks where it would not be read as a name.
/// It may have dots, as `down.valid`.
pub fn quote_name(name: &str) -> String {
    // The checker's own names, such as `u's data`, are for reading: no backticks could make them source text.
    if name.contains("'s ") {
        return name.to_owned();
    }
    if name.contains('.') {
        return name.split('.').map(quote_name).collect::<Vec<_>>().join(".");
    }
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.contains(&name);
    if plain { name.to_owned() } else { format!("`{name}`") }
}
