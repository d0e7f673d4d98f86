//! Text to tree-sitter tree to AST, and the formatter.
//!
//! Internal to Stepwise, with no stable API.

pub mod ast;
mod clean;
mod counterexample;
mod diagnostic;
mod document;
mod forest;
mod format;
mod limits;
mod lines;
mod lower;
mod names;
mod parse;
mod recover;
mod save;
mod shift;
mod source;
mod splice;
mod stray;
mod symbols;
mod tokens;
mod tree;

pub use counterexample::{Counterexample, Failure, Named, Origin, OriginKind, Wave, elide};
pub use diagnostic::{Code, Diagnostic, Fix, Related, Relation, Severity, Span, Stuck};
pub use document::{Block, Document, Keyed, Row};
pub use format::{Symbols, format};
pub use limits::{MAX_DEPTH, MAX_FILE_BYTES, MAX_LITERAL_BITS};
pub use lines::{LineIndex, Position};
pub use names::closest;
pub use parse::{Parsed, Reparser, parse};
pub use save::{
    Roots, admit, holds_source, is_same_file, is_stream, pause_writes, write_atomically,
    write_if_unchanged,
};
pub use source::{Encoding, Source, SourceError, decode, read_source};
pub use stepwise_base::quote_name;
pub use symbols::{SYMBOLS, Symbol};
pub use tokens::{Token, TokenClass, tokens};
