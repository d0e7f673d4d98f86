//! What the search would do next. It plans a whole goal at once, and "Refine this spec" hands the steps out one by one.
//! A search that starts afresh from the middle of that plan may not find the rest of it.

use crate::snapshot::Analysis;

pub struct Plan {
    /// The derivation that the steps continue, without its white space.
    so_far: String,
    steps: Vec<String>,
}

impl Plan {
    /// `steps` are to follow `added`, which is about to be put at the end of the derivation.
    pub fn new(analysis: &Analysis, derivation: usize, added: &str, steps: Vec<String>) -> Self {
        let mut so_far = written(analysis, derivation);
        so_far.extend(added.split_whitespace());
        Self { so_far, steps }
    }

    /// The steps, unless the user has since taken another way. They are still to be checked.
    pub fn steps(self, analysis: &Analysis, derivation: usize) -> Option<Vec<String>> {
        (self.so_far == written(analysis, derivation)).then_some(self.steps)
    }
}

fn written(analysis: &Analysis, derivation: usize) -> String {
    let span = analysis.report.derivations[derivation].span;
    analysis.text().slice(span).split_whitespace().collect()
}
