//! Registers that are loaded before they are read, and so need no reset.

use super::Change;
use super::judge::Judge;
use crate::candidates;
use crate::machine::Machine;
use crate::terms::{
    all, as_signal, binary, bind, cast, counter, element, equal, implies, int, leaves, mentions,
    read, since, slice, variable,
};
use crate::watch::is_watch;
use stepwise_logic::{Binary, Binder, Expr, Kind, Signal, Type};

/// A word has at most this many parts that are written one by one.
const MOST_LANES: u32 = 64;

pub(super) fn of_arrays(judge: &Judge, machine: &Machine) -> Vec<Change> {
    changes(judge, machine, true)
}

pub(super) fn of_words(judge: &Judge, machine: &Machine) -> Vec<Change> {
    changes(judge, machine, false)
}

fn changes(judge: &Judge, machine: &Machine, are_arrays: bool) -> Vec<Change> {
    let is_data = |register: &&Signal| {
        let is_loaded = |(_, value): &(Vec<Expr>, Expr)| {
            register.ty().is_array()
                || value.single().is_none()
                    && !matches!(value.kind(), Kind::Binary(..) if mentions(value, register))
                    && *value != read(register)
        };
        register.width() > 1
            && register.ty().is_array() == are_arrays
            && !mentions(&judge.context.derivation.contract.pre, register)
            && leaves(machine.next_of(register)).iter().any(is_loaded)
    };
    let change = |register: &Signal| {
        let mut new = machine.clone();
        new.start.retain(|it| it.0 != *register);
        new.meanings.extend(loosened(judge, machine, register));
        let decision = match register.ty().is_array() {
            true => {
                format!("only written words of {} matter, so it needs no reset", register.name())
            }
            false => {
                format!("{} is loaded before it is read, so it needs no reset", register.name())
            }
        };
        Change { machine: new, decision }
    };
    machine.start.iter().map(|it| &it.0).filter(is_data).map(change).collect()
}

/// Weaker forms of each meaning that says what `register` holds.
pub(super) fn loosened(judge: &Judge, machine: &Machine, register: &Signal) -> Vec<Expr> {
    let ties = machine.meanings.iter().filter_map(|tie| match tie.kind() {
        Kind::Binary(Binary::Eq, held, meant) if mentions(held, register) => Some((held, meant)),
        _ => None,
    });
    ties.flat_map(|(held, meant)| sometimes(judge, machine, held, meant)).collect()
}

/// That `held` is `meant`, under each condition that may tell when.
pub(super) fn sometimes(judge: &Judge, machine: &Machine, held: &Expr, meant: &Expr) -> Vec<Expr> {
    let ghosts = || judge.context.derivation.interface.ghosts.iter().map(|it| read(&it.signal));
    let mut found = Vec::new();
    match (held.ty(), held.kind()) {
        (Type::Array { length, .. }, _) => {
            let index = counter(&judge.context.fresh_name("k", &[]), *length);
            let word = |array: &Expr| element(array.clone(), variable(&index));
            let is_map = |it: &Expr| {
                it != meant && (it.ty().length() == *length || *it.ty() == Type::unsigned(*length))
            };
            let (held, meant) = (word(held), word(meant));
            let flagged =
                ghosts().filter(is_map).filter_map(|it| by_lanes(&word(&it), &held, &meant));
            let in_use = in_use(judge, machine, &variable(&index), *length).into_iter();
            let each =
                flagged.chain(in_use.map(|it| implies(it, equal(held.clone(), meant.clone()))));
            found.extend(each.map(|it| bind(Binder::Forall, &index, it)));
        }
        (_, Kind::Index(array, place)) if as_signal(place).is_some_and(is_watch) => {
            found.extend(
                ghosts().filter(|it| it != meant).filter_map(|it| by_lanes(&it, held, meant)),
            );
            let in_use = in_use(judge, machine, place, array.ty().length()).into_iter();
            found.extend(in_use.map(|it| implies(it, equal(held.clone(), meant.clone()))));
        }
        _ => found
            .extend(ghosts().filter(|it| it != meant).filter_map(|it| by_lanes(&it, held, meant))),
    }
    let registers: Vec<Signal> = machine.registers.iter().map(|it| it.0.clone()).collect();
    let tests = candidates::literals(judge.context, judge.spec, &registers).into_iter();
    let tests = tests.filter(|_| !held.ty().is_deep()).chain([since(1)]);
    found.extend(tests.map(|it| implies(it, equal(held.clone(), meant.clone()))));
    found
}

/// That each bit of `flags` vouches for its share of the word.
fn by_lanes(flags: &Expr, held: &Expr, meant: &Expr) -> Option<Expr> {
    let is_bits = !flags.ty().is_array() || *flags.ty().element() == Type::BIT;
    let count = flags.ty().width().filter(|it| is_bits && *it <= MOST_LANES)?;
    let width = held.ty().width().filter(|it| it % count == 0)? / count;
    let lane = |word: &Expr, at: u32| match word.ty().length() {
        _ if count == 1 => Some(word.clone()),
        0 => Some(slice(word.clone(), at * width, width)),
        length => (length == count).then(|| element(word.clone(), int(at))),
    };
    let vouches = |at: u32| {
        Some(implies(element(flags.clone(), int(at)), equal(lane(held, at)?, lane(meant, at)?)))
    };
    Some(all((0..count).map(vouches).collect::<Option<Vec<_>>>()?))
}

/// That `place` lies in a stack, or between the pointers of a ring.
fn in_use(judge: &Judge, machine: &Machine, place: &Expr, length: u32) -> Vec<Expr> {
    let (pointers, mut found) = (judge.pointers(machine, length), Vec::new());
    for first in &pointers {
        found.push(binary(Binary::Lt, place.clone(), read(first)));
        let beyond = |it: Expr| binary(Binary::Sub, it, read(first));
        let depth = binary(Binary::Mod, beyond(place.clone()), int(length));
        for other in pointers.iter().filter(|it| *it != first) {
            found.push(binary(Binary::Lt, depth.clone(), read(other)));
            if other.ty() == first.ty() {
                found.push(binary(
                    Binary::Lt,
                    depth.clone(),
                    cast(other.ty(), beyond(read(other))),
                ));
            }
        }
    }
    found
}
