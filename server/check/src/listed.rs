//! A module under each combination of its listed values, for what shows or examines one at a time.

use crate::derivation::{self, Derivation};
use crate::edition::{Edition, Slot};
use crate::judge::values::{merged, row, spelt};
use crate::report::{Report, Status};
use stepwise_base::stack::with_room;
use stepwise_syntax::Diagnostic;

/// The combinations are numbered from 0, which is the default.
pub struct Listed<'a> {
    edition: &'a Edition,
    family: Vec<&'a Slot>,
}

impl Report {
    /// `None` if the module has only one combination.
    pub fn listed(&self, derivation: &Derivation) -> Option<Listed<'_>> {
        let edition = &**self.edition();
        let is_it = |it: &&Slot| !it.others.is_empty() && edition.place(it) == derivation.span;
        Some(Listed { edition, family: edition.family(edition.shown().find(is_it)?).collect() })
    }
}

impl Listed<'_> {
    pub fn count(&self) -> usize {
        self.family.len()
    }

    /// Such as `W = 8, N = 2`.
    pub fn values(&self, number: usize) -> String {
        spelt(&row(self.family[number]))
    }

    /// `None` if the root cannot be read with these values.
    pub fn derivation(&self, number: usize) -> Option<Derivation> {
        with_room(|| derivation::of(self.edition, self.family[number]))
    }

    /// The first combination for which this step fails, or with `None` anything, unless the default does.
    pub fn failing(&self, step: Option<usize>) -> Option<(usize, Derivation)> {
        let fails = |slot: &&Slot| {
            let judged = &slot.judged;
            let Some(step) = step else {
                return judged.diagnostics.iter().any(Diagnostic::is_error);
            };
            let standing =
                judged.draft.derived.as_ref().and_then(|it| it.outline.standings.get(step));
            standing.is_some_and(|it| it.0 == Status::Failed)
                || judged.steps.contains(&(step, Status::Failed))
        };
        let number = self.family.iter().position(fails).filter(|it| *it > 0)?;
        Some((number, self.derivation(number)?))
    }

    /// Says which values are shown: the default, or those that [`Self::failing`] gave.
    pub fn caption(&self, number: usize) -> String {
        let why = if number > 0 { ", where it fails" } else { "" };
        let is_proved = self.edition.status(self.family[0]) == Status::Verified;
        let done = if is_proved { "proved" } else { "checked" };
        format!("Shown for {}{why}. The other listed values are {done} too.", self.values(number))
    }

    /// Takes what was found for each of the first combinations, and tells each thing once, with its values.
    pub fn merged(&self, found: &[Vec<Diagnostic>]) -> Vec<Diagnostic> {
        merged(&self.family, found.iter().map(Vec::as_slice))
    }
}
