//! The values of one run.

use num_bigint::BigInt;
use stepwise_logic::Signal;
use stepwise_syntax::{Counterexample, Failure, Wave};

/// From T = 0. Deep arrays may be left out.
#[derive(Clone, Debug)]
pub struct Run {
    pub cycles: usize,
    pub rows: Vec<(Signal, Vec<BigInt>)>,
}

impl Run {
    pub fn value(&self, signal: &Signal, cycle: usize) -> Option<&BigInt> {
        self.rows.iter().find(|it| it.0 == *signal)?.1.get(cycle)
    }

    pub fn truncated(mut self, cycles: usize) -> Self {
        self.rows.iter_mut().for_each(|row| row.1.truncate(cycles));
        Self { cycles: self.cycles.min(cycles), ..self }
    }

    /// For drawing. `marked` is a row's name and a cycle.
    pub fn waveform(&self, summary: &str, marked: Option<(&str, usize)>) -> Counterexample {
        let wave = |(signal, values): &(Signal, Vec<BigInt>)| {
            let values = Vec::from_iter(values.iter().cloned().map(Some));
            let wave = crate::wave(signal.name().into(), signal.ty(), &values);
            Wave { computed: !super::is_outer(signal), ..wave }
        };
        drawn(self.rows.iter().map(wave).collect(), self.cycles, summary, marked)
    }
}

pub(crate) fn drawn(
    signals: Vec<Wave>,
    cycles: usize,
    summary: &str,
    marked: Option<(&str, usize)>,
) -> Counterexample {
    let failure = |(name, frame): (&str, usize)| {
        let (signal, text) = (Some(name.to_owned()), summary.to_owned());
        Box::new(Failure { frame, signal, text, ..Failure::default() })
    };
    Counterexample {
        summary: summary.into(),
        brief: summary.into(),
        from_reset: true,
        frames: (0..cycles).map(|cycle| cycle.to_string()).collect(),
        rows: signals.iter().flat_map(Wave::flattened).cloned().collect(),
        signals,
        failure: marked.map(failure),
        origin: None,
    }
}
