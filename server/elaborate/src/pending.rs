//! Notation that parses and has no meaning yet. None of it may pass in silence.

use crate::type_error;
use stepwise_syntax::ast::{self, GhostValue, Member};
use stepwise_syntax::{Diagnostic, Span};

pub fn pending(what: &str, span: Span) -> Diagnostic {
    type_error(span, format!("{what} is not supported yet"))
}

pub fn pending_attributes(attributes: &[ast::Attribute]) -> Option<Diagnostic> {
    attributes.first().map(|it| pending("an attribute", it.name.span))
}

/// The errors of a module's header.
pub(crate) fn of_module(ast: &ast::Module) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for member in &ast.members {
        // Ghosts and synthesis
        if let Member::Ghost { value: GhostValue::Any(span), .. } = member {
            errors.push(pending("a ghost of any value", *span));
        }
        if let Member::Signals { registered: Some(span), .. } = member {
            errors.push(pending("`registered`", *span));
        }
        if let Member::Signals { attributes, .. } | Member::Bundle { attributes, .. } = member {
            errors.extend(pending_attributes(attributes));
        }
    }
    errors.extend(pending_attributes(&ast.attributes));
    errors
}
