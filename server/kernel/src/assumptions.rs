//! Lists of assumptions. In a long Piping Composition each part assumes all the parts before it,
//! so lists share their storage, and their hashes are computed once.

use crate::spec::Assumption;
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};
use stepwise_base::{Key, key_of};
use stepwise_logic::{Expr, Signal};

/// A signal that more clauses read, such as an enable, says little about which of them matter.
const MOST_READERS: usize = 16;

/// The start of a shared list.
#[derive(Clone, Default)]
pub struct Assumptions {
    shared: Arc<Shared>,
    length: usize,
}

#[derive(Default)]
struct Shared {
    all: Vec<Assumption>,
    /// Each is the hash of one assumption and of the key before it.
    keys: OnceLock<Vec<Key>>,
    /// The places of the clauses that are about each signal, in order.
    about: OnceLock<FxHashMap<Signal, Vec<usize>>>,
    /// The place of the first clause that mentions each signal.
    mentioned: OnceLock<FxHashMap<Signal, usize>>,
}

impl Assumptions {
    pub(crate) fn first(&self, length: usize) -> Self {
        Self { shared: self.shared.clone(), length: length.min(self.length) }
    }

    /// These, and then `more`.
    pub(crate) fn and(&self, more: impl IntoIterator<Item = Assumption>) -> Self {
        let mut more = more.into_iter().peekable();
        if more.peek().is_none() {
            self.clone()
        } else {
            self.iter().cloned().chain(more).collect()
        }
    }

    /// The assumptions for `clauses`, and those of the clauses that are new. A clause that was
    /// assumed before keeps its extent.
    pub(crate) fn restated(
        &self,
        clauses: Vec<Expr>,
        new: fn(Expr) -> Assumption,
    ) -> (Self, Vec<Expr>) {
        let (mut kept, mut added) = (Vec::new(), Vec::new());
        // A repeated clause counts once, or each restatement would square the number of its copies.
        let mut seen = FxHashSet::default();
        for clause in clauses.into_iter().filter(|clause| seen.insert(clause.digest())) {
            let before = kept.len();
            kept.extend(self.iter().filter(|it| it.clause == clause).cloned());
            if kept.len() == before {
                kept.push(new(clause.clone()));
                added.push(clause);
            }
        }
        (kept.into_iter().collect(), added)
    }

    pub(crate) fn mention(&self, signal: &Signal) -> bool {
        let first = self.shared.mentioned.get_or_init(|| {
            let clauses = self.shared.all.iter().enumerate().rev();
            let read = clauses.map(|(place, it)| (place, it.clause.signals()));
            read.flat_map(|(place, all)| all.into_iter().map(move |it| (it, place))).collect()
        });
        first.get(signal).is_some_and(|place| *place < self.length)
    }

    /// Those that most likely matter to a claim about these signals.
    pub(crate) fn about(&self, signals: &[Signal]) -> Self {
        let about = self.shared.about.get_or_init(|| index(&self.shared.all));
        let places = signals.iter().filter_map(|signal| about.get(signal)).flatten();
        let mut places: Vec<usize> = places.copied().filter(|place| *place < self.length).collect();
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| self[place].clone()).collect()
    }

    fn key(&self) -> Option<&Key> {
        let last = self.length.checked_sub(1)?;
        let chain = |before: &mut Key, assumption| {
            *before = key_of(&(*before, assumption));
            Some(*before)
        };
        let keys = || self.shared.all.iter().scan(Key::default(), chain).collect();
        Some(&self.shared.keys.get_or_init(keys)[last])
    }
}

/// A clause is about the signals that few others read, or else about all of its own.
fn index(all: &[Assumption]) -> FxHashMap<Signal, Vec<usize>> {
    let read: Vec<Vec<Signal>> = all.iter().map(|it| it.clause.signals()).collect();
    let mut readers: FxHashMap<&Signal, usize> = FxHashMap::default();
    read.iter().flatten().for_each(|signal| *readers.entry(signal).or_default() += 1);
    let is_rare = |signal: &Signal| readers[signal] <= MOST_READERS;
    let mut about: FxHashMap<Signal, Vec<usize>> = FxHashMap::default();
    for (place, signals) in read.iter().enumerate() {
        let has_rare = signals.iter().any(is_rare);
        for signal in signals.iter().filter(|signal| !has_rare || is_rare(signal)) {
            about.entry(signal.clone()).or_default().push(place);
        }
    }
    about
}

impl std::ops::Deref for Assumptions {
    type Target = [Assumption];

    fn deref(&self) -> &[Assumption] {
        &self.shared.all[..self.length]
    }
}

impl FromIterator<Assumption> for Assumptions {
    fn from_iter<I: IntoIterator<Item = Assumption>>(assumptions: I) -> Self {
        let all = Vec::from_iter(assumptions);
        Self { length: all.len(), shared: Arc::new(Shared { all, ..Shared::default() }) }
    }
}

impl<'a> IntoIterator for &'a Assumptions {
    type Item = &'a Assumption;
    type IntoIter = std::slice::Iter<'a, Assumption>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl PartialEq for Assumptions {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Hash for Assumptions {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl std::fmt::Debug for Assumptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self[..].fmt(f)
    }
}
