//! Finds, in what is known to hold, code for the things that code cannot read.

use super::age;
use super::history::{History, Memory, Source, later};
use super::oracle::Oracle;
use super::simplify::simplify;
use super::solve::{Effort, Reader, Solver, is_code};
use super::terms::{
    Values, all, as_signal, binary, distinct, equal, fitted, implies, int, mentions, not, read,
    substitute, substitute_one,
};
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal};

const MOST_DECODED_BITS: u32 = 8;

#[derive(Default)]
pub(crate) struct Recovered {
    pub values: Values,
    /// Whole expressions over memories that a signal is known to equal.
    phrases: FxHashMap<Expr, Expr>,
    /// A counter that stands for `T`, and its limit.
    age: Option<(Expr, i64)>,
}

impl Recovered {
    /// `facts` are as `History` gave them.
    pub fn from(oracle: Oracle, facts: &[Expr], readable: &dyn Fn(&Signal) -> bool) -> Self {
        let mut found = Self::default();
        let known = |it: &Expr| is_code(it, readable);
        for fact in facts.iter().flat_map(Expr::conjuncts) {
            let Kind::Binary(Binary::Eq | Binary::Iff, a, b) = fact.kind() else { continue };
            let (signal, phrase) = if as_signal(a).is_some() { (a, b) } else { (b, a) };
            let remembers = phrase.signals().iter().any(|it| it.role() == Role::Ghost);
            if as_signal(signal).is_some() && known(signal) && remembers {
                found.phrases.entry(phrase.clone()).or_insert_with(|| signal.clone());
            }
        }
        found.phrases.retain(|phrase, _| as_signal(phrase).is_none());
        let mut facts: Vec<Expr> = facts.iter().flat_map(|it| simplify(it).conjuncts()).collect();
        let counters = facts.iter().filter_map(age::stated).filter(|(it, _)| known(it));
        found.age = counters.max_by_key(|(_, limit)| *limit);
        loop {
            let before = found.values.len();
            for fact in &facts {
                for hidden in distinct(fact.signals()).into_iter().filter(|it| !readable(it)) {
                    if !found.values.contains_key(&hidden) {
                        let value = stated_value(oracle, &facts, fact, &hidden, &known);
                        found.values.extend(value.map(|value| (hidden, value)));
                    }
                }
            }
            if found.values.len() == before {
                let hidden = distinct(facts.iter().flat_map(Expr::signals));
                let mut ghosts = hidden
                    .iter()
                    .filter(|it| it.role() == Role::Ghost && it.width() <= MOST_DECODED_BITS);
                let Some((ghost, value)) =
                    ghosts.find_map(|it| Some((it, decoded(oracle, &facts, it, readable)?)))
                else {
                    return found;
                };
                found.values.insert(ghost.clone(), value);
            }
            facts = facts.iter().flat_map(|it| substitute(it, &found.values).conjuncts()).collect();
        }
    }

    /// Adds the memories that follow from others.
    pub fn derive(&mut self, history: &History) {
        while let Some((signal, value)) = history.memories.iter().find_map(|memory| {
            let is_new = !self.values.contains_key(&memory.signal);
            Some((memory.signal.clone(), self.derived(memory, history).filter(|_| is_new)?))
        }) {
            self.values.insert(signal, value);
        }
    }

    fn derived(&self, memory: &Memory, history: &History) -> Option<Expr> {
        let held =
            || history.memories.iter().filter_map(|it| Some((it, self.values.get(&it.signal)?)));
        let (every, modulus) = match &memory.source {
            Source::Ghost | Source::Watched(_) | Source::Age | Source::Recent(..) => return None,
            Source::Earlier(_) if memory.first.is_some() => return None,
            Source::Earlier(_) => {
                return held().find(|(it, _)| it.source == memory.source).map(|(_, it)| it.clone());
            }
            Source::Count { every, modulus } => (*every, modulus),
        };
        let counts = || {
            held().filter_map(|(it, value)| match &it.source {
                Source::Count { every, modulus } => Some((*every, modulus, value.clone())),
                _ => None,
            })
        };
        let wider = counts().find(|it| it.0 == every && it.1.is_multiple_of(modulus));
        wider.map(|(.., value)| binary(Binary::Mod, value, int(modulus.clone()))).or_else(|| {
            // Minutes and seconds together count the seconds of the hour.
            let (slow, _, high) =
                counts().find(|it| every == 1 && it.0 > 1 && it.1 * it.0 == *modulus)?;
            let (.., low) = counts().find(|it| it.0 == 1 && *it.1 == BigInt::from(slow))?;
            Some(binary(Binary::Add, binary(Binary::Mul, high, int(slow)), low))
        })
    }

    /// Adds the memories that differ from one with a value in their first frame at most.
    pub fn borrow(&mut self, history: &History) {
        for memory in history.memories.iter().filter(|it| matches!(it.source, Source::Earlier(_))) {
            let mut twins = history.memories.iter().filter(|it| outline(it) == outline(memory));
            if let Some(value) = twins.find_map(|it| self.values.get(&it.signal)).cloned() {
                self.values.entry(memory.signal.clone()).or_insert(value);
            }
        }
    }

    pub fn age(&self) -> Option<&(Expr, i64)> {
        self.age.as_ref()
    }

    /// `expr` with all that is recovered put in.
    pub fn apply(&self, expr: &Expr) -> Expr {
        let phrased = expr.rewrite(&mut |it| self.phrases.get(it).cloned());
        let expr = substitute(&phrased, &self.values);
        self.age
            .as_ref()
            .map_or(expr.clone(), |(counter, limit)| age::counted(&expr, counter, *limit))
    }

    /// The same for a fact, which must go on saying what the phrases and the counter are.
    pub fn apply_to_facts(&self, facts: &[Expr]) -> Vec<Expr> {
        let facts = facts.iter().flat_map(|fact| substitute(fact, &self.values).conjuncts());
        let twins = self.values.iter().map(|(signal, value)| (read(signal), value));
        let bounds = twins.filter(|(signal, value)| value.range() != signal.range());
        let bounds =
            bounds.map(|(signal, value)| equal(value.clone(), fitted(signal.ty(), value.clone())));
        distinct(facts.chain(bounds).filter(|fact| !fact.is_true()))
    }
}

/// The value that `fact` gives `hidden`, in every frame but perhaps the first few.
fn stated_value(
    oracle: Oracle,
    facts: &[Expr],
    fact: &Expr,
    hidden: &Signal,
    known: &dyn Fn(&Expr) -> bool,
) -> Option<Expr> {
    let is_late = |guard: &Expr| {
        matches!(guard.kind(), Kind::Binary(Binary::Ge | Binary::Gt | Binary::Ne, time, frames)
            if *time.kind() == Kind::Time && frames.constant().is_some())
    };
    let reader = Reader::whole(hidden, &|it| {
        known(it) || is_late(it) || it.is_formula() && is_late(&not(it.clone()))
    })
    .cases(fact);
    let case =
        reader.into_iter().find(|case| case.guard.iter().all(is_late) && known(&case.value))?;
    let claim =
        implies(all(case.guard), equal(read(hidden), fitted(hidden.ty(), case.value.clone())));
    (case.forced || oracle.entails(facts, &claim)).then_some(case.value)
}

/// Code for `hidden`, if some signals are an encoding of it.
fn decoded(
    oracle: Oracle,
    facts: &[Expr],
    hidden: &Signal,
    readable: &dyn Fn(&Signal) -> bool,
) -> Option<Expr> {
    let encodes = |fact: &&Expr| {
        mentions(fact, hidden)
            && fact.signals().len() > 1
            && is_code(fact, &|it| it == hidden || readable(it))
    };
    let encoding: Vec<Expr> = facts.iter().filter(encodes).cloned().collect();
    let rival = read(&later(hidden));
    let both: Vec<Expr> =
        encoding.iter().flat_map(|it| [it.clone(), substitute_one(it, hidden, &rival)]).collect();
    if encoding.is_empty() || !oracle.entails(&both, &equal(read(hidden), rival)) {
        return None;
    }
    let mut solver = Solver::new(oracle, Vec::new(), readable);
    solver.effort = Effort::Quick;
    solver.solve(&encoding, std::slice::from_ref(hidden)).ok()?.pop().map(|(_, value)| value)
}

/// What a memory holds, whatever that is in the first frames.
fn outline(memory: &Memory) -> Expr {
    fn stripped(expr: &Expr) -> Expr {
        expr.rewrite(&mut |it| match it.kind() {
            Kind::Previous { operand, .. } => Some(Expr::previous(stripped(operand))),
            _ => None,
        })
    }
    stripped(&memory.meaning)
}
