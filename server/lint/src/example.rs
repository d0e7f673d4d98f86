//! A model, as an example run in the user's own names.

use super::explore::{Twins, is_own};
use stepwise_kernel::encode::Encoder;
use stepwise_logic::{Role, Signal};
use stepwise_prover::{Model, Term};
use stepwise_syntax::{Counterexample, Wave};

/// What does not fit the summary is still in the waveform.
const MOST_VALUES: usize = 12;
const LONGEST_VALUE: usize = 80;

/// A run from reset, whose frame 0 is the encoder's base.
pub(super) struct Example<'a> {
    pub encoder: &'a Encoder<'a>,
    pub model: &'a Model,
    /// A signal in which the second run differs gets a second row.
    pub twins: &'a Twins,
    /// The offset of the last frame.
    pub last: i64,
}

impl Example<'_> {
    pub fn show(&self, signal: &Signal, term: Term) -> String {
        signal.ty().show(&self.encoder.terms.evaluate(term, self.model))
    }

    /// The summary holds the inputs and ghosts at offset 0, and then `remark`.
    pub fn of(&self, shown: impl Fn(&Signal) -> bool, remark: &str) -> Counterexample {
        let base = self.encoder.base();
        let mut samples = self.encoder.samples();
        samples.retain(|(signal, at, _)| (base..=self.last).contains(at) && shown(signal));
        samples.sort_by_key(|(signal, ..)| signal.role() != Role::Input);
        let mut signals = Vec::new();
        for row in samples.chunk_by(|a, b| a.0 == b.0) {
            let name = row[0].0.name();
            let first = self.wave(name.into(), row, |term| term);
            let twin = |term: Term| *self.twins.get(&term).unwrap_or(&term);
            let second = self.wave(format!("{name}′"), row, twin);
            let differs = first.bits != second.bits;
            signals.extend([first].into_iter().chain(differs.then_some(second)));
        }
        let now = samples.iter().filter(|(it, at, _)| *at == 0 && !is_own(it));
        let now = now.map(|(it, _, term)| format!("{} = {}", it.name(), self.show(it, *term)));
        let now = now.filter(|text| text.len() <= LONGEST_VALUE);
        let values: Vec<_> =
            [format!("T = {}", -base)].into_iter().chain(now.take(MOST_VALUES)).collect();
        let summary = format!("{}: {remark}", values.join(", "));
        Counterexample {
            brief: summary.clone(),
            summary,
            from_reset: true,
            frames: (0..=self.last - base).map(|frame| frame.to_string()).collect(),
            rows: signals.iter().flat_map(Wave::flattened).cloned().collect(),
            signals,
            ..Counterexample::default()
        }
    }

    fn wave(&self, name: String, row: &[(Signal, i64, Term)], term: impl Fn(Term) -> Term) -> Wave {
        let base = self.encoder.base();
        let mut values = vec![None; (self.last - base + 1) as usize];
        for (_, at, sample) in row {
            values[(at - base) as usize] =
                Some(self.encoder.terms.evaluate(term(*sample), self.model));
        }
        if row[0].0.role() == Role::Any {
            values = vec![values.iter().flatten().next().cloned(); values.len()];
        }
        stepwise_check::wave(name, row[0].0.ty(), &values)
    }
}
