//! The spaces between two words on one line.

use super::words::Word;

/// `inside` is the kind of the innermost node that holds both.
pub(super) fn spaces(before: &Word, word: &Word, inside: &str) -> usize {
    let in_braces = |word: &Word| matches!(word.parent, "concatenation" | "repetition" | "values");
    let tight_after = match before.kind {
        "(" | "[" | "." | ".." => true,
        "{" => in_braces(before) || word.kind == "}",
        "<" => before.parent == "sized_type",
        ":" => matches!(before.parent, "specification" | "slice_expression"),
        "," => before.parent == "bounds",
        "¬" | "!" | "-" | "~" => before.parent == "unary_expression",
        // `X(a = b)` and `X (a + b)` both read well.
        "X" | "Y" | "G" | "F" | "H" | "O" => word.kind == "(" && word.spaces == 0,
        _ => false,
    };
    let tight_before = match word.kind {
        "[" => word.parent != "array_expression",
        ")" | "]" | "," | ";" | ":" | "." | ".." | "₀" => true,
        "(" => word.parent != "parenthesized_expression",
        "{" => word.opens.len() == 1 && inside == "repetition",
        "}" => in_braces(word),
        "<" | ">" => word.parent == "sized_type",
        _ => false,
    };
    match word.kind {
        "<--" => 3,
        _ if tight_after || tight_before => 0,
        _ => 1,
    }
}
