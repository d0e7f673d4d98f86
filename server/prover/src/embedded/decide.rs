//! Decides a circuit, by the cheapest means that works.

use super::circuit::{Assignment, Circuit, Wire};
use super::sat::{Sat, Search};
use super::table;
use crate::budget::{Attempt, Clock, GaveUp};

/// Gate evaluations that cost about as much as starting CaDiCaL.
const SMALL_TABLE: u64 = 40_000;
/// Gate evaluations that cost about as much as the first conflicts.
const MEDIUM_TABLE: u64 = 20_000_000;
/// Gate evaluations that take about a second.
const LARGE_TABLE: u64 = 500_000_000;
/// Most queries need fewer conflicts than this. The others are split into cases.
const FIRST_CONFLICTS: i32 = 1_000;

/// Inputs that make all the wires hold, if there are any.
pub fn decide(circuit: &Circuit, wires: &[Wire], clock: &Clock) -> Attempt<Option<Assignment>> {
    let mut facts = circuit.conjuncts(wires);
    if facts.first() == Some(&Wire::FALSE) || facts.windows(2).any(|pair| pair[0] == !pair[1]) {
        return Ok(None);
    }
    if let Some(verdict) = verdict(table::search(circuit, &facts, SMALL_TABLE, clock)?) {
        return Ok(verdict);
    }
    let mut cases: Vec<Wire> = Vec::new();
    for case in take_cases(circuit, &mut facts, clock)? {
        clock.check()?;
        if !matches!(table::search(circuit, &[case], SMALL_TABLE, clock)?, Search::Impossible) {
            cases.push(case);
        }
    }
    if cases.is_empty() {
        return Ok(None);
    }
    let mut sat = Sat::new(clock);
    sat.require_all(circuit, &facts)?;
    sat.require_any(circuit, &cases)?;
    if let Some(verdict) = verdict(sat.search(circuit, &[], Some(FIRST_CONFLICTS))?) {
        return Ok(verdict);
    }
    if let Some(verdict) = verdict(table::search(circuit, wires, MEDIUM_TABLE, clock)?) {
        return Ok(verdict);
    }
    for &case in &cases {
        clock.check()?;
        let mut found = verdict(sat.search(circuit, &[case], Some(FIRST_CONFLICTS))?);
        if found.is_none() {
            let wires = [&facts[..], &[case]].concat();
            found = verdict(table::search(circuit, &wires, LARGE_TABLE, clock)?);
        }
        if found.is_none() {
            found = verdict(sat.search(circuit, &[case], None)?);
        }
        match found {
            Some(Some(assignment)) => return Ok(Some(assignment)),
            Some(None) => sat.require_all(circuit, &[!case])?,
            None => return Err(GaveUp::Solver("CaDiCaL stopped without an answer".into())),
        }
    }
    Ok(None)
}

fn verdict(search: Search) -> Option<Option<Assignment>> {
    match search {
        Search::Impossible => Some(None),
        Search::Found(assignment) => Some(Some(assignment)),
        Search::Unfinished => None,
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
