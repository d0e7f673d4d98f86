//! Verdicts by the content of their claims, in memory and on disk.

use crate::question::{Answer, Question};
use crate::report::Verdict;
use crate::store::Store;
use rustc_hash::FxHashMap;
use stepwise_base::Key;
use stepwise_kernel::Proof;

/// Small, since a refutation with its waveform takes kilobytes, and typing makes one after another.
const MIN_CAPACITY: usize = 256;

/// Two generations: what was not used during a whole one is dropped.
#[derive(Default)]
pub(crate) struct Cache {
    recent: FxHashMap<Key, Verdict>,
    older: FxHashMap<Key, Verdict>,
    capacity: usize,
    pub store: Option<Store>,
}

impl Cache {
    /// Makes room for a check of this many claims.
    pub fn expect(&mut self, claims: usize) {
        self.capacity = self.capacity.max(claims + claims / 2).max(MIN_CAPACITY);
    }

    /// The one place where a proof is taken on trust.
    pub fn recall(&mut self, question: &Question) -> Option<Answer> {
        let verdict = self.get(&question.key())?;
        let proved = question.claim().filter(|_| verdict == Verdict::Proved);
        Some(Answer { proof: proved.map(Proof::recalled_from_trusted_store), verdict, stuck: None })
    }

    pub fn get(&mut self, key: &Key) -> Option<Verdict> {
        if let Some(verdict) = self.recent.get(key) {
            return Some(verdict.clone());
        }
        let stored = || self.store.as_mut()?.recall(key).then_some(Verdict::Proved);
        let verdict = self.older.get(key).cloned().or_else(stored)?;
        self.put(*key, verdict.clone());
        Some(verdict)
    }

    pub fn put(&mut self, key: Key, verdict: Verdict) {
        if let (Verdict::Proved, Some(store)) = (&verdict, &mut self.store) {
            store.add(key);
        }
        if self.recent.len() >= self.capacity.max(MIN_CAPACITY) {
            self.older = std::mem::take(&mut self.recent);
        }
        self.recent.insert(key, verdict);
    }
}
