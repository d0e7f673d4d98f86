//! Facts that hold in every cycle, without which an induction starts from states that no run reaches.
//!
//! Candidates are guessed, and dropped until those that are left prove each other.

use super::{Probe, Rules, Run, Stretch, is_outer};
use num_bigint::BigInt;
use std::collections::BTreeSet;
use stepwise_kernel::encode::{Encoded, Unsupported, Window};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Type};

const MOST_OF_A_KIND: usize = 256;
const MOST_PAIRS: usize = 64;
/// The widest signals whose values are paired one by one.
const NARROW: u32 = 4;
const DEEPEST: u32 = 4;

impl Probe<'_> {
    /// Bounds on single signals, and linear relations between two. If `is_thorough`, also which
    /// values of two narrow signals never meet.
    pub fn invariants(&self, rules: &Rules, is_thorough: bool) -> Encoded<Vec<Expr>> {
        let mut first = self.stretch(rules, Window::Exactly(0))?;
        first.follow(rules, 0)?;
        let Some(start) = first.run(&rules.signals, 0, Stretch::solve)? else {
            return Ok(vec![Expr::bool(false)]);
        };
        let mut alive = candidates(rules, &start, is_thorough);
        let depth = rules.extent().clamp(1, DEEPEST);
        for window in (0..depth).map(Window::Exactly).chain([Window::Any { depth }]) {
            alive = self.survivors(rules, window, alive)?;
        }
        Ok(alive)
    }

    fn survivors(&self, rules: &Rules, window: Window, all: Vec<Expr>) -> Encoded<Vec<Expr>> {
        let mut stretch = self.stretch(rules, window)?;
        stretch.follow(rules, 0)?;
        let until = if matches!(window, Window::Any { .. }) { -1 } else { i64::MIN };
        let mut alive = Vec::new();
        for it in all {
            alive.push((stretch.held([&it], until)?, stretch.term(&it, 0)?, it));
        }
        let facts = stretch.query.facts.len();
        loop {
            let now = Vec::from_iter(alive.iter().map(|it| it.1));
            stretch.query.facts.truncate(facts);
            stretch.query.facts.extend(alive.iter().map(|it| it.0));
            stretch.deny(now.iter().copied());
            let Some(model) = stretch.solve()? else {
                return Ok(alive.into_iter().map(|it| it.2).collect());
            };
            let mut values = stretch.query.encoder.terms.evaluate_each(&now, &model).into_iter();
            alive.retain(|_| values.next() != Some(BigInt::ZERO));
            if alive.len() == now.len() {
                return Err(Unsupported::OnlySpuriousModels);
            }
        }
    }
}

fn candidates(rules: &Rules, start: &Run, is_thorough: bool) -> Vec<Expr> {
    let mut state = Vec::from_iter(rules.signals.iter().filter(|it| !is_outer(it)));
    // The prover sees for itself how ports are related.
    state.sort_by_key(|it| it.role() == Role::Output);
    let pairs =
        state.iter().enumerate().flat_map(|(at, b)| state[..at].iter().map(move |a| (*a, *b)));
    let pairs = Vec::from_iter(pairs.take(MOST_PAIRS));
    let constants = constants(rules);

    let mut all = Vec::new();
    all.extend(state.iter().flat_map(|it| bounds(it, &constants)).take(MOST_OF_A_KIND));
    all.extend(pairs.iter().flat_map(|(a, b)| relations([a, b], start, rules)));
    let counts_time = |it: &Expr| it.find(|it| *it.kind() == Kind::Time).is_some();
    if rules.clauses().any(counts_time) {
        all.extend(state.iter().flat_map(|it| times(it, &constants)).take(MOST_OF_A_KIND));
    }
    if is_thorough {
        all.extend(pairs.iter().flat_map(|(a, b)| exclusions(a, b)).take(2 * MOST_OF_A_KIND));
    }
    all
}

/// Those that the clauses and the ghosts mention.
fn constants(rules: &Rules) -> BTreeSet<BigInt> {
    let mut constants = BTreeSet::new();
    for formula in rules.clauses().chain(rules.ghosts.values().map(|ghost| &ghost.next)) {
        formula.find(|expr| {
            constants.extend(expr.constant().filter(|_| !expr.ty().is_array()));
            false
        });
    }
    constants
}

fn is_number(signal: &Signal) -> bool {
    matches!(signal.ty(), Type::Vector { .. } | Type::Enum(_))
}

fn compared(operator: Binary, left: Expr, right: &BigInt) -> Expr {
    Expr::binary(operator, left, Expr::number(right.clone()))
}

fn bounds(signal: &Signal, constants: &BTreeSet<BigInt>) -> Vec<Expr> {
    let Some(range) = signal.ty().range().filter(|_| is_number(signal)) else { return Vec::new() };
    let limits: BTreeSet<_> = constants.iter().flat_map(|it| [it - 1, it.clone()]).collect();
    let above = limits.range(&range.low..&range.high);
    let above = above.map(|it| compared(Binary::Le, Expr::signal(signal), it));
    above.chain([compared(Binary::Gt, Expr::signal(signal), &range.low)]).collect()
}

/// That it counts the cycles, round and round or up to a limit.
fn times(signal: &Signal, constants: &BTreeSet<BigInt>) -> Vec<Expr> {
    let Some(range) = signal.ty().range().filter(|_| is_number(signal)) else { return Vec::new() };
    let periods = constants.iter().filter(|it| **it > 1.into() && **it <= &range.high + 1);
    let counts = |it| {
        Expr::binary(Binary::Eq, Expr::signal(signal), compared(Binary::Mod, Expr::time(), it))
    };
    periods.map(counts).collect()
}

fn relations(pair: [&Signal; 2], start: &Run, rules: &Rules) -> Vec<Expr> {
    let [a, b] = pair.map(Expr::signal);
    let mut all = Vec::new();
    if a.ty() == b.ty() || pair.into_iter().all(is_number) {
        all.push(Expr::binary(Binary::Eq, a.clone(), b.clone()));
    }
    if let [Some(x), Some(y)] = pair.map(|it| start.value(it, 0).filter(|_| is_number(it))) {
        for (operator, value) in [(Binary::Add, x + y), (Binary::Sub, x - y)] {
            all.push(compared(Binary::Eq, Expr::binary(operator, a.clone(), b.clone()), &value));
        }
    }
    // One word of a memory, against the whole.
    for (array, word) in [(&a, &b), (&b, &a)] {
        let places = rules.signals.iter().filter(|it| it.role() == Role::Any && is_number(it));
        for place in places.filter(|_| array.ty().is_array() && array.ty().element() == word.ty()) {
            let read = Expr::new(Kind::Index(array.clone(), Expr::signal(place)));
            all.push(Expr::binary(Binary::Eq, read, word.clone()));
        }
    }
    all
}

fn exclusions(a: &Signal, b: &Signal) -> Vec<Expr> {
    let others = |it: &Signal| -> Vec<Expr> {
        let count = if is_number(it) && it.width() <= NARROW { 1u32 << it.width() } else { 0 };
        let other = |code: u32| compared(Binary::Ne, Expr::signal(it), &it.ty().cut(&code.into()));
        (0..count).map(other).collect()
    };
    let (a, b) = (others(a), others(b));
    a.iter().flat_map(|a| b.iter().map(|b| Expr::any([a.clone(), b.clone()]))).collect()
}
