//! A failing promise is blamed where its interface writes it, in whichever file that is.

use crate::edition::Edition;
use stepwise_syntax::ast::Item;
use stepwise_syntax::{Diagnostic, Related, Relation};

/// `diagnostic` has its place in the checked document.
pub(super) fn locate(edition: &Edition, mut diagnostic: Diagnostic) -> Diagnostic {
    let Some((name, place)) = diagnostic.promise.take().map(|it| *it) else { return diagnostic };
    for (index, unit) in edition.units.iter().enumerate().rev() {
        let blocks = &unit.document.blocks;
        for ((block, _), start) in blocks.iter().zip(blocks.places()) {
            let Item::Interface(interface) = &block.header.node else { continue };
            let found = interface.promises().get(place).map(|(_, formula)| formula.span);
            let Some(span) = found.filter(|_| interface.name.text == name) else { continue };
            let span = span.moved(start.start as isize);
            if index + 1 < edition.units.len() {
                return unit.blame(diagnostic, span);
            }
            let message = "this promise fails".into();
            diagnostic.related.insert(0, Related { kind: Relation::Clause, span, message });
            return diagnostic;
        }
    }
    diagnostic
}
