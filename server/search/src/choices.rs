//! The kinds of change that the search makes where its estimate favours them, unless overruled.

use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    Parts,
    State,
    Counters,
    Shifts,
    Tests,
    Resets,
    Memories,
    Tables,
    Parities,
    Datapath,
}

#[derive(Default)]
pub(crate) struct Choices {
    /// Kinds that are always made, or never, whatever the estimate says.
    pub overruled: Vec<(Choice, bool)>,
    /// What the estimate has said so far.
    advice: RefCell<Vec<(Choice, bool)>>,
}

impl Choices {
    pub fn overruling(overruled: Vec<(Choice, bool)>) -> Self {
        Self { overruled, ..Self::default() }
    }

    /// Whether to make a change of this kind.
    pub fn takes(&self, choice: Choice, is_cheaper: bool) -> bool {
        let mut advice = self.advice.borrow_mut();
        if !advice.contains(&(choice, is_cheaper)) {
            advice.push((choice, is_cheaper));
        }
        self.overruled.iter().find(|it| it.0 == choice).map_or(is_cheaper, |it| it.1)
    }

    pub fn forbids(&self, choice: Choice) -> bool {
        self.overruled.iter().find(|it| it.0 == choice).is_some_and(|it| !it.1)
    }

    /// Each way to overrule the estimate that could give another design.
    pub fn doubts(&self) -> Vec<(Choice, bool)> {
        self.advice.borrow().iter().map(|(choice, advice)| (*choice, !advice)).collect()
    }
}
