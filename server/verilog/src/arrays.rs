//! Which internal arrays need not be vectors: those that never change, and memories.

use crate::lower::SHORTEST_TABLE;
use crate::race::{LatchForm, Plan};
use crate::slice::{Signals, Slice, position, reads, writes};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Code, CodeKind, Design, Place, Process, Trigger};
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Role, Signal, Type};

/// Verilator cannot reset a longer memory in a loop.
pub const LONGEST_RESET_MEMORY: u32 = 64;

fn internal_length(signal: &Signal) -> Option<u32> {
    match signal.ty() {
        Type::Array { length, .. } if signal.role() == Role::Var => Some(*length),
        _ => None,
    }
}

/// The long internal arrays that have one value throughout every run. An attribute needs a declaration.
pub fn tables(design: &Design) -> FxHashMap<Signal, BigInt> {
    let driven =
        design.processes.iter().flat_map(|it| it.drives.iter().map(move |signal| (it, signal)));
    let long = driven.filter(|(_, signal)| {
        internal_length(signal).is_some_and(|it| it as usize >= SHORTEST_TABLE)
            && !signal.ty().is_large()
            && !crate::attributes::has_any(design, signal.name())
    });
    long.filter_map(|(process, signal)| Some((signal.clone(), constant(design, process, signal)?)))
        .collect()
}

fn constant(design: &Design, process: &Process, signal: &Signal) -> Option<BigInt> {
    let count = writes(&process.body).into_iter().filter(|it| *it == signal).count();
    if process.trigger.is_clocked() {
        return design.initial_value(signal).filter(|_| count == 0)?.constant();
    }
    // Between two writes, the process itself could see another value.
    if process.trigger != Trigger::Combinational
        || count > 1 && reads(&process.body).contains(signal)
    {
        return None;
    }
    let Slice { code, needs } = Slice::of(&process.body, signal);
    if needs.iter().any(|it| it != signal) {
        return None;
    }
    let processes = vec![Process { body: code, ..process.clone() }];
    let alone = Design { processes, instances: Vec::new(), ..design.clone() };
    let mut simulator = Simulator::new(&alone);
    simulator.step().ok()?;
    Some(simulator.value(signal))
}

/// The internal arrays of registers that every tool can initialise as the design says.
pub fn possible_memories(design: &Design, plan: &Plan) -> Signals {
    // A block cannot list a memory among its events.
    let lists_events = |trigger: &Trigger| {
        matches!(trigger, Trigger::Latch(_)) && plan.latches() != LatchForm::Plain
    };
    let listing = design.processes.iter().filter(|process| lists_events(&process.trigger));
    let listed: Signals = listing.flat_map(|process| reads(&process.body)).collect();
    let is_possible = |signal: &&Signal| {
        let Some(length) = internal_length(signal) else { return false };
        let driver = design.processes.iter().find(|it| it.drives.contains(signal));
        let reset = driver.and_then(|it| design.interface.reset_of(&it.trigger));
        let reset = reset.filter(|_| design.initial_value(signal).is_some());
        let can_reset = reset.is_none_or(|it| !it.asynchronous && length <= LONGEST_RESET_MEMORY);
        length > 1 && can_reset && !listed.contains(signal)
    };
    let clocked = design.processes.iter().filter(|process| process.trigger.is_clocked());
    let is_driven = |process: &Process, signal: &Signal| {
        design.initial_value(signal).is_some() || may_write_each_word(&process.body, signal)
    };
    let driven =
        clocked.flat_map(|it| it.drives.iter().filter(move |signal| is_driven(it, signal)));
    let large = design.processes.iter().flat_map(|it| &it.drives).filter(|it| it.ty().is_large());
    driven.filter(is_possible).chain(large).cloned().collect()
}

/// Yosys makes registers of a memory with only fixed addresses, and objects to one without a driver.
fn may_write_each_word(code: &Code, memory: &Signal) -> bool {
    let (mut words, length) = (FxHashSet::default(), internal_length(memory).unwrap_or(0));
    for place in places(code).into_iter().filter(|place| place.signal == *memory) {
        let Some(address) = place.path.first().map(position) else { return true };
        let range = address.range().expect("code does not read T");
        match address.constant().or(range.single().cloned()) {
            Some(word) => words.extend((place.path.len() == 1).then_some(word)),
            None if range.high < BigInt::ZERO || range.low >= length.into() => {}
            None => return true,
        }
    }
    (0..length).all(|word| words.contains(&word.into()))
}

fn places(code: &Code) -> Vec<&Place> {
    match &code.kind {
        CodeKind::Skip | CodeKind::Call(_) => Vec::new(),
        CodeKind::Assign(it) => it.writes.iter().map(|(place, _)| place).collect(),
        CodeKind::Sequence(parts) => parts.iter().flat_map(places).collect(),
        CodeKind::Choice(arms) => arms.iter().flat_map(|(_, arm)| places(arm)).collect(),
        CodeKind::Local(_, body) => places(body),
    }
}
