//! The lemmas that a check must prove: the document's own, and the imported ones that anything uses.

use super::Judge;
use super::duty::Duty;
use crate::edition::Edition;
use crate::question::Question;
use crate::report::Status;
use crate::unit::{Stated, Unit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_syntax::{Diagnostic, Span};

pub(super) struct Needed<'a> {
    stated: &'a Stated,
    /// The file that it is imported from.
    home: Option<&'a Unit>,
    /// Its span is that of the name, in the lemma's own file.
    pub duty: Duty,
}

/// Each after those that it uses. `owed` has the claims that modules still owe.
pub(super) fn needed<'a>(edition: &'a Edition, owed: &[Question]) -> Vec<Needed<'a>> {
    if edition.units.iter().all(|unit| unit.declarations.lemmas.is_empty()) {
        return Vec::new();
    }
    let owed = FxHashSet::from_iter(owed.iter().map(Question::key));
    let (mut all, mut used) = (Vec::new(), FxHashSet::default());
    for (distance, unit) in edition.units.iter().rev().enumerate() {
        for stated in unit.declarations.lemmas.iter().rev() {
            let Stated { lemma, obligation, block, name } = stated;
            let is_used =
                used.contains(&Arc::as_ptr(lemma)) || owed.contains(obligation.claim.key());
            if distance == 0 || is_used {
                used.extend(lemma.hints.lemmas().map(Arc::as_ptr));
                let place = unit.document.blocks.places()[*block];
                let duty = Duty::new(obligation, name.moved(place.start as isize));
                let home = (distance > 0).then_some(&**unit);
                all.push(Needed { stated, home, duty: Duty { hint_at: Some(place.end), ..duty } });
            }
        }
    }
    all.reverse();
    all
}

impl Judge<'_> {
    /// Gives the name and the status of each of the document's own. One that rests on a failure is open.
    pub(super) fn lemmas(
        &mut self,
        lemmas: &[Needed],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<(Span, Status)> {
        let (mut statuses, mut own) = (FxHashMap::<_, Status>::default(), Vec::new());
        for Needed { stated: Stated { lemma, .. }, home, duty } in lemmas {
            let mut errors = Vec::new();
            let status = self.settle(duty, None, &mut errors).1;
            let used = lemma.hints.lemmas().filter_map(|it| statuses.get(&Arc::as_ptr(it)));
            let status = used.fold(status, |status, used| status.max(Status::Open.min(*used)));
            statuses.insert(Arc::as_ptr(lemma), status);
            let Some(home) = home else {
                own.push((duty.span, status));
                diagnostics.extend(errors);
                continue;
            };
            diagnostics.extend(errors.into_iter().map(|error| {
                let name = &lemma.statement.name;
                let message = format!("lemma `{name}` is not proved: {}", error.message);
                let moved = Diagnostic { span: home.line, message, fixes: Vec::new(), ..error };
                home.blame(moved, duty.span)
            }));
        }
        own
    }
}
