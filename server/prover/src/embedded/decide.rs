//! Decides a circuit, by the cheapest means that works.

use super::circuit::{Circuit, Gate, Wire};
use super::sat::{Sat, Search};
use super::{linear, table};
use crate::budget::{Attempt, Clock};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};

/// Gate evaluations that cost about as much as starting CaDiCaL.
const SMALL_TABLE: u64 = 40_000;
/// Gate evaluations that cost about as much as the first conflicts.
const MEDIUM_TABLE: u64 = 20_000_000;
/// Gate evaluations that take about a second.
const LARGE_TABLE: u64 = 500_000_000;
/// Most queries need fewer conflicts than this. The others are split into cases.
pub const FIRST_CONFLICTS: i32 = 1_000;
/// With this many gates, a case is split before its first attempt.
const SLOW_CIRCUIT: usize = 50_000;
/// With this many gates, facts are left out until a model breaks them.
const LARGE_CIRCUIT: usize = 200_000;
/// A case that resists this often may be hard only for want of those facts.
const PATIENCE: u32 = 4;
/// A guarded disjunction of fewer cases is not split.
const MIN_CASES: usize = 8;

/// A search for inputs that make all the facts and one of the cases hold.
pub struct Cases {
    sat: Sat,
    facts: Vec<Wire>,
    open: VecDeque<Wire>,
    /// The cases that came from a split, and are not split again.
    pieces: FxHashSet<Wire>,
    /// How often the first open case has been left unfinished.
    failures: u32,
    turns: usize,
    has_parities: bool,
}

/// Looks briefly for inputs that make all the wires hold. `Break` holds a finished search.
pub fn begin(
    circuit: &Circuit,
    wires: &[Wire],
    clock: &Clock,
) -> Attempt<ControlFlow<Search, Cases>> {
    let mut facts = circuit.conjuncts(wires);
    if facts.first() == Some(&Wire::FALSE) || facts.windows(2).any(|pair| pair[0] == !pair[1]) {
        return Ok(Break(Search::Impossible));
    }
    let search = table::search(circuit, &facts, SMALL_TABLE, clock)?;
    if search.is_finished() {
        return Ok(Break(search));
    }
    let mut open: Vec<Wire> = Vec::new();
    for case in take_cases(circuit, &mut facts, clock)? {
        clock.check()?;
        if !matches!(table::search(circuit, &[case], SMALL_TABLE, clock)?, Search::Impossible) {
            open.push(case);
        }
    }
    if open.is_empty() {
        return Ok(Break(Search::Impossible));
    }
    let mut sat = Sat::new(clock);
    if circuit.len() < LARGE_CIRCUIT {
        sat.require_all(circuit, &facts)?;
    } else {
        sat.defer(&facts);
    }
    sat.require_any(circuit, &open)?;
    let mut search = sat.search(circuit, &[], FIRST_CONFLICTS)?;
    if !search.is_finished() {
        search = table::search(circuit, wires, MEDIUM_TABLE, clock)?;
    }
    let cases = Cases {
        sat,
        facts,
        open: open.into(),
        pieces: FxHashSet::default(),
        failures: 0,
        turns: 0,
        has_parities: false,
    };
    Ok(if search.is_finished() { Break(search) } else { Continue(cases) })
}

impl Cases {
    /// Settles cases in order until one resists. Then a later one gets a turn, so that a case that
    /// is hard to rule out does not hide one that is easy to meet.
    pub fn advance(&mut self, circuit: &mut Circuit, clock: &Clock) -> Attempt<Search> {
        if !std::mem::replace(&mut self.has_parities, true) {
            let wires: Vec<Wire> = self.facts.iter().chain(&self.open).copied().collect();
            for parity in linear::parities(circuit, &wires, clock)? {
                self.sat.require_even(circuit, &parity)?;
            }
        }
        while let Some(&case) = self.open.front() {
            let is_hard =
                self.failures == 1 || (self.failures == 0 && circuit.len() > SLOW_CIRCUIT);
            if is_hard && self.split_first(circuit, clock)? {
                self.failures = 0;
                continue;
            }
            if self.failures == PATIENCE {
                self.sat.require_deferred(circuit)?;
            }
            let conflicts =
                FIRST_CONFLICTS.saturating_mul((self.failures as i32 + 1).saturating_pow(2));
            let mut search = self.attempt(circuit, 0, conflicts)?;
            if !search.is_finished() && self.failures == 0 {
                let wires = [&self.facts[..], &[case]].concat();
                search = table::search(circuit, &wires, LARGE_TABLE, clock)?;
                self.note(circuit, 0, &search)?;
            }
            match search {
                Search::Impossible => self.failures = 0,
                Search::Found(_) => return Ok(search),
                Search::Unfinished => {
                    self.failures += 1;
                    return self.look_ahead(circuit);
                }
            }
        }
        Ok(Search::Impossible)
    }

    /// Where the first case is a guard and a long disjunction, makes a case of each disjunct.
    fn split_first(&mut self, circuit: &mut Circuit, clock: &Clock) -> Attempt<bool> {
        let mut guard = circuit.conjuncts(&[self.open[0]]);
        let disjuncts = take_cases(circuit, &mut guard, clock)?;
        // The bits of one equation share too much work to be worth taking apart.
        let is_clause = |wire: &&Wire| matches!(circuit.gate(wire.gate()), Gate::And(..));
        let gates = disjuncts.iter().filter(is_clause).count();
        if gates < MIN_CASES || self.pieces.contains(&self.open[0]) {
            return Ok(false);
        }
        let guard = circuit.all(guard);
        self.open.pop_front();
        for disjunct in disjuncts.into_iter().rev() {
            let piece = circuit.and(guard, disjunct);
            self.pieces.insert(piece);
            self.open.push_front(piece);
        }
        Ok(true)
    }

    /// The longer the first case has resisted, the more of the later ones get a turn.
    fn look_ahead(&mut self, circuit: &Circuit) -> Attempt<Search> {
        for _ in 0..(self.failures as usize - 1).pow(2).min(self.open.len() - 1) {
            self.turns += 1;
            // From the far end, since neighbours tend to be alike.
            let place = self.open.len() - 1 - self.turns % (self.open.len() - 1);
            if let found @ Search::Found(_) = self.attempt(circuit, place, FIRST_CONFLICTS)? {
                return Ok(found);
            }
        }
        Ok(Search::Unfinished)
    }

    fn attempt(&mut self, circuit: &Circuit, place: usize, conflicts: i32) -> Attempt<Search> {
        let search = self.sat.search(circuit, &[self.open[place]], conflicts)?;
        self.note(circuit, place, &search)?;
        Ok(search)
    }

    /// Closes a case if the search has ruled it out.
    fn note(&mut self, circuit: &Circuit, place: usize, search: &Search) -> Attempt<()> {
        if let Search::Impossible = search {
            self.sat.require_all(circuit, &[!self.open[place]])?;
            self.open.remove(place);
        }
        Ok(())
    }
}

/// Removes the widest disjunction from `facts`, and gives its cases. It is usually the negated
/// goal: a case for each clause, and for each bit of an equation.
fn take_cases(circuit: &Circuit, facts: &mut Vec<Wire>, clock: &Clock) -> Attempt<Vec<Wire>> {
    let mut widest: Option<(usize, Vec<Wire>)> = None;
    for (index, &fact) in facts.iter().enumerate() {
        clock.check()?;
        let denials = circuit.conjuncts(&[!fact]);
        if widest.as_ref().is_none_or(|(_, most)| denials.len() >= most.len()) {
            widest = Some((index, denials));
        }
    }
    let Some((index, denials)) = widest else { return Ok(vec![Wire::TRUE]) };
    facts.remove(index);
    Ok(denials.into_iter().map(|denial| !denial).collect())
}
