//! Arranges the reads and writes of an array so that it fits a block RAM, or needs only enables.

use super::Change;
use super::judge::Judge;
use super::lanes;
use super::resets::loosened;
use crate::machine::Machine;
use crate::simplify::assuming;
use crate::terms::{
    all, as_signal, binary, bind, choose, counter, element, equal, fitted, implies,
    instantiate_one, int, leaves, mentions, not, read, subterms, variable, zero,
};
use crate::{code, cost};
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Role, Signal, Type};

/// The one way in which an array changes.
struct Port {
    enable: Expr,
    address: Expr,
    data: Expr,
}

impl Port {
    fn of(machine: &Machine, array: &Signal) -> Option<Self> {
        let mut writes = leaves(array.ty().is_array().then(|| machine.next_of(array))?);
        writes.retain(|it| it.1 != read(array));
        let [(path, write)] = &writes[..] else { return None };
        let Kind::Builtin(Builtin::Update, parts) = write.kind() else { return None };
        let (enable, address, data) = (all(path.clone()), parts[1].clone(), parts[2].clone());
        (parts[0] == read(array)).then_some(Self { enable, address, data })
    }

    /// Whether it writes this address now.
    fn hits(&self, address: &Expr) -> Expr {
        all([self.enable.clone(), equal(self.address.clone(), address.clone())])
    }

    fn may_hit(&self, address: &Expr, path: &[Expr]) -> bool {
        let turned = equal(address.clone(), self.address.clone());
        !assuming(&all(path.iter().cloned()), &[self.hits(address), turned]).is_false()
    }
}

/// The address, if `value` is a word of `array`.
fn address<'a>(value: &'a Expr, array: &Signal) -> Option<&'a Expr> {
    let Kind::Index(base, address) = value.kind() else { return None };
    (as_signal(base) == Some(array)).then_some(address)
}

fn arrays(machine: &Machine) -> impl Iterator<Item = (&Signal, Port)> {
    machine.registers.iter().filter_map(|(it, _)| Some((it, Port::of(machine, it)?)))
}

/// What `array` takes as a block RAM, if a register stands before or after each read.
pub(super) fn block_cost(machine: &Machine, array: &Signal) -> Option<f64> {
    let (port, (block, bypass)) = (Port::of(machine, array)?, cost::block(array)?);
    let is_register = |it: &Signal| machine.registers.iter().any(|(other, _)| other == it);
    let old = element(read(array), port.address.clone());
    let is_whole = !mentions(&port.data, array) || code::lanes(&port.data, &old).is_some();
    let mut total = is_whole.then_some(0.0)?;
    for (target, code) in machine.registers.iter().chain(&machine.wires).filter(|it| it.0 != *array)
    {
        for (path, value) in leaves(code) {
            if let Some(address) = address(&value, array).filter(|_| is_register(target)) {
                total += block + if port.may_hit(address, &path) { bypass } else { 0.0 };
                continue;
            }
            for term in subterms(path.iter().chain([&value])) {
                if term.children().into_iter().any(|it| as_signal(it) == Some(array)) {
                    as_signal(address(&term, array)?).filter(|it| is_register(it))?;
                    total += block + bypass;
                }
            }
        }
    }
    Some(total)
}

/// One word of an array that is computed, as a choice between words and new values.
pub(super) fn word(array: &Expr, at: &Expr) -> Expr {
    match array.kind() {
        Kind::If(test, a, b) => {
            let (a, b) = (word(a, at), word(b, at));
            match a.kind() {
                Kind::If(inner, new, old) if *old == b => {
                    choose(all([test.clone(), inner.clone()]), new.clone(), b)
                }
                _ => choose(test.clone(), a, b),
            }
        }
        Kind::Builtin(Builtin::Update, parts) => {
            let inside = binary(Binary::Lt, at.clone(), int(array.ty().length()));
            let here = all([equal(parts[1].clone(), at.clone()), inside]);
            choose(here, fitted(array.ty().element(), parts[2].clone()), word(&parts[0], at))
        }
        Kind::Cast(_, inner) if !at.is_closed() => word(inner, at),
        Kind::Bind { variable, body, .. } if !at.is_closed() => {
            words(&instantiate_one(body, variable, at.clone()))
        }
        _ => element(array.clone(), at.clone()),
    }
}

/// `expr` with `word` for each word of an array that is computed.
fn words(expr: &Expr) -> Expr {
    expr.rewrite(&mut |it| match it.kind() {
        Kind::Index(array, at) if array.ty().is_array() && as_signal(array).is_none() => {
            Some(word(array, at))
        }
        _ => None,
    })
}

/// Reads a word of the array as it is, in place of one of the array as it will be.
pub(super) fn by_element(_: &Judge, machine: &Machine) -> Vec<Change> {
    let mut new = machine.clone();
    new.change_code(|code| {
        code.rewrite(&mut |it| match it.kind() {
            Kind::Index(array, at) if array.ty().is_array() && it.is_closed() => {
                matches!(array.kind(), Kind::If(..) | Kind::Builtin(..)).then(|| word(array, at))
            }
            _ => None,
        })
    });
    let decision = "a word that is being written is passed straight on".into();
    Vec::from_iter((new != *machine).then_some(Change { machine: new, decision }))
}

/// Where a write keeps some parts of the old word, each part gets an enable.
pub(super) fn by_lanes(_: &Judge, machine: &Machine) -> Vec<Change> {
    let change = |(array, port): (&Signal, Port)| {
        let old = element(read(array), port.address.clone());
        let is_new = mentions(&port.data, array) && code::lanes(&port.data, &old).is_none();
        let data = is_new.then(|| lanes::split(&port.data, &old))??;
        let write =
            Expr::new(Kind::Builtin(Builtin::Update, vec![read(array), port.address, data]));
        let mut new = machine.clone();
        new.set_next(array, choose(port.enable, write, read(array)));
        let decision = format!(
            "each part of a word of {} has its own enable, so a write reads nothing",
            array.name()
        );
        Some(Change { machine: new, decision })
    };
    arrays(machine).filter_map(change).collect()
}

/// For the arrays that kept their reset: a word that was never written reads as 0.
pub(super) fn unwritten(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let is_cleared = |array: &Signal| {
        let is_plain = machine.is_added(array) && !array.ty().element().is_array();
        is_plain && machine.start_of(array).is_some_and(|it| it.bits() == 0)
    };
    let both = |(it, port): (&Signal, Port)| {
        [spared(judge, machine, it, &port), flagged(judge, machine, it, &port)]
    };
    arrays(machine).filter(|it| is_cleared(it.0)).flat_map(both).flatten().collect()
}

/// `machine` with no reset for `array`, whose words count only where `is_written` holds of the address.
fn guarded(
    judge: &Judge,
    machine: &Machine,
    array: &Signal,
    is_written: &dyn Fn(&Expr) -> Expr,
) -> Machine {
    let word = |at: &Expr| {
        choose(is_written(at), element(read(array), at.clone()), zero(array.ty().element()))
    };
    let words = |expr: &Expr| expr.rewrite(&mut |it| address(it, array).map(word));
    let mut new = machine.clone();
    new.change_code(words);
    new.start.retain(|it| it.0 != *array);
    new.meanings.extend(loosened(judge, machine, array));
    let index = counter(&judge.context.fresh_name("k", &[]), array.ty().length());
    for meaning in &mut new.meanings {
        *meaning = match meaning.kind() {
            Kind::Binary(Binary::Eq, held, meant) if *held == read(array) => {
                let same = equal(word(&variable(&index)), element(meant.clone(), variable(&index)));
                bind(Binder::Forall, &index, same)
            }
            _ => words(meaning),
        };
    }
    let is_blank = |at: &Expr, meant: Expr| {
        implies(not(is_written(at)), equal(meant, zero(array.ty().element())))
    };
    new.meanings.extend(machine.meanings.iter().filter_map(|tie| {
        let Kind::Binary(Binary::Eq, held, meant) = tie.kind() else { return None };
        let each = || {
            bind(
                Binder::Forall,
                &index,
                is_blank(&variable(&index), element(meant.clone(), variable(&index))),
            )
        };
        address(held, array)
            .map(|at| is_blank(at, meant.clone()))
            .or((*held == read(array)).then(each))
    }));
    new
}

/// No write goes to one address, as to a processor's register 0.
fn spared(judge: &Judge, machine: &Machine, array: &Signal, port: &Port) -> Option<Change> {
    let place = port.enable.conjuncts().into_iter().find_map(|test| match test.kind() {
        Kind::Binary(Binary::Ne, address, place) if *address == port.address => place.constant(),
        _ => None,
    })?;
    let new =
        guarded(judge, machine, array, &|at| binary(Binary::Ne, at.clone(), int(place.clone())));
    let decision = format!("word {place} of {} reads as 0, so no word needs a reset", array.name());
    Some(Change { machine: new, decision })
}

/// A flag for each word says whether it was written, and only the flags are reset.
fn flagged(judge: &Judge, machine: &Machine, array: &Signal, port: &Port) -> Option<Change> {
    let ty = Type::Array { element: Type::BIT.into(), length: array.ty().length() };
    let name = machine.fresh_name(judge.context, &format!("{}_filled", machine.subject(array)));
    let flags = Signal::new(name, Some(ty).filter(|it| !it.is_large())?, Role::Var);
    let mut new = guarded(judge, machine, array, &|at| element(read(&flags), at.clone()));
    let set =
        Expr::new(Kind::Builtin(Builtin::Update, vec![read(&flags), port.address.clone(), int(1)]));
    let purpose = format!("mark the written words in {}", flags.name());
    new.add(&flags, purpose, Some(0.into()), choose(port.enable.clone(), set, read(&flags)));
    let decision = format!(
        "a word of {} reads as 0 until it is written, so only its flags need a reset",
        array.name()
    );
    Some(Change { machine: new, decision })
}

/// A register that takes a word of a RAM keeps its value while that word, or any, is written.
pub(super) fn apart(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let mut changes = Vec::new();
    for (array, port) in arrays(machine) {
        for (reader, next) in
            machine.registers.iter().filter(|it| it.0 != *array && mentions(&it.1, array))
        {
            let at_risk = |(path, value): &(Vec<Expr>, Expr)| {
                address(value, array).filter(|it| port.may_hit(it, path)).cloned()
            };
            let Some(address) = leaves(next).iter().find_map(at_risk) else { continue };
            for (busy, what) in
                [(port.enable.clone(), "a word"), (port.hits(&address), "that word")]
            {
                let mut new = machine.clone();
                new.set_next(
                    reader,
                    choose(busy.clone(), read(reader), assuming(next, &[not(busy)])),
                );
                new.meanings.extend(loosened(judge, machine, reader));
                let decision = format!(
                    "{} does not read {} while {what} is written, so the RAM needs no bypass",
                    reader.name(),
                    array.name()
                );
                changes.push(Change { machine: new, decision });
            }
        }
    }
    changes
}
