//! The tree-sitter grammar of Stepwise `.ref` files.

// Calling the generated parser, which is C, takes `unsafe`.
#![allow(unsafe_code)]

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_stepwise() -> *const ();
}

/// For `tree_sitter::Parser::set_language`.
// SAFETY: tree-sitter generated the function, and it returns a static language table.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_stepwise) };
