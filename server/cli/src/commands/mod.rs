//! One file for each command.

pub mod bench;
pub mod check;
pub mod compare;
pub mod completions;
pub mod doc;
pub mod explain;
pub mod export;
pub mod fmt;
pub mod formalize;
pub mod generate;
pub mod goals;
pub mod import;
pub mod library;
pub mod lint;
pub mod lsp;
pub mod mcp;
pub mod new;
pub mod prove;
pub mod refine;
pub mod rules;
pub mod sim;
