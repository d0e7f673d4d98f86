//! Registers that equal others, that make no difference, or that are wider than their values.

use super::Change;
use super::judge::{Judge, below, is_count};
use super::resets::loosened;
use crate::machine::Machine;
use crate::terms::{as_signal, choose, constant, equal, fitted, not, read, substitute_one};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Type};

/// Wider words are data, which no design can take for constant.
const WIDEST_FLAG: u32 = 4;

pub(super) fn changes(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let mut changes = Vec::new();
    for (register, _) in &machine.added {
        changes.extend(
            equals(judge, machine, register).iter().map(|it| merged(judge, machine, register, it)),
        );
        changes.extend(narrowed(judge, machine, register));
        changes.extend([0, -1].into_iter().filter_map(|it| pinned(machine, register, it)));
    }
    changes
}

/// What `register` always equals, and the registers that always take the same next value.
fn equals(judge: &Judge, machine: &Machine, register: &Signal) -> Vec<Expr> {
    let other = |fact: &Expr| match fact.kind() {
        Kind::Binary(Binary::Eq, a, b) if as_signal(a) == Some(register) => Some(b.clone()),
        Kind::Binary(Binary::Eq, a, b) if as_signal(b) == Some(register) => Some(a.clone()),
        _ => None,
    };
    let is_stored =
        |it: &Expr| as_signal(it).map_or(it.single().is_some(), |it| it.role() != Role::Ghost);
    let is_twin = |(it, next): &&(Signal, Expr)| {
        let same = |next: &Expr| substitute_one(next, register, &read(it));
        it != register && it.ty() == register.ty() && same(next) == same(machine.next_of(register))
    };
    let twins = machine.registers.iter().filter(is_twin).map(|it| read(&it.0));
    judge.facts(machine).iter().filter_map(other).filter(is_stored).chain(twins).collect()
}

fn merged(judge: &Judge, machine: &Machine, register: &Signal, other: &Expr) -> Change {
    let (mut new, start) = (machine.clone(), machine.start_of(register));
    new.replace(register, other);
    if let Some(heir) = as_signal(other) {
        if machine.start_of(heir).is_none() && !judge.context.is_initialized(heir) {
            new.start.extend(start.map(|it| (heir.clone(), it.clone())));
        }
        new.meanings.extend(loosened(judge, &new, heir));
    }
    let subject = machine.subject(register);
    let decision = match as_signal(other) {
        Some(heir) => format!("{} also serves as {subject}", heir.name()),
        None => format!("{subject} never changes, so no register holds it"),
    };
    Change { machine: new, decision }
}

fn narrowed(judge: &Judge, machine: &Machine, register: &Signal) -> Option<Change> {
    let end = is_count(register).then(|| judge.end(machine, register))?;
    let width = u32::try_from((&end - 1u8).bits()).ok().filter(|it| *it < register.width())?;
    let narrow = Signal::new(register.name(), Type::unsigned(width), register.role());
    let mut new = machine.clone();
    new.meanings.push(below(register, &end));
    new.retype(register, &narrow);
    let decision =
        format!("{} stays below {end}, so a {} holds it", machine.subject(register), narrow.ty());
    Some(Change { machine: new, decision })
}

/// With all of its bits, or those of each element, taken for the low bits of `value`.
fn pinned(machine: &Machine, register: &Signal, value: i8) -> Option<Change> {
    let is_flag = |it: &Expr| match it.kind() {
        Kind::Index(base, _) => as_signal(base) == Some(register),
        _ => as_signal(it) == Some(register) && *it.ty() == Type::BIT,
    };
    let ty = register.ty().element();
    if ty.is_array() || ty.width()? > WIDEST_FLAG {
        return None;
    }
    let value = constant(ty, &ty.cut(&BigInt::from(value)));
    let mut new = machine.clone();
    new.change_code(|code| {
        crate::simplify::simplify(&code.rewrite(&mut |it| is_flag(it).then(|| value.clone())))
    });
    new.drop_unread();
    let decision = format!(
        "{} needs no register, since the code may take it for {value}",
        machine.subject(register)
    );
    (!new.is_added(register)).then_some(Change { machine: new, decision })
}

/// Without the tests that make no difference in any state that is reached.
pub(super) fn needless_tests(judge: &Judge, machine: &Machine) -> Vec<Change> {
    if machine.decisions.is_empty() {
        return Vec::new();
    }
    let is_plain = |it: &Signal| it.role() != Role::Ghost && !it.ty().is_array();
    let mut facts = [machine.meanings.clone(), judge.facts(machine)].concat();
    facts.retain(|it| !it.is_timed() && it.signals().iter().all(is_plain));
    let mut new = machine.clone();
    for (register, next) in new.registers.iter_mut().filter(|it| !it.0.ty().is_array()) {
        *next = pruned(judge, register.ty(), next, &facts);
    }
    let decision = "a case that cannot arise, or changes nothing, is not tested".into();
    Vec::from_iter(
        (new.registers != machine.registers).then_some(Change { machine: new, decision }),
    )
}

fn pruned(judge: &Judge, ty: &Type, value: &Expr, facts: &[Expr]) -> Expr {
    let (test, a, b) = match value.kind() {
        Kind::Cast(own, inner) if own == ty => return pruned(judge, ty, inner, facts),
        Kind::If(test, a, b) if !judge.context.is_late() => (test, a, b),
        _ => return value.clone(),
    };
    let [holds, fails] = [test.clone(), not(test.clone())].map(|it| [facts, &[it]].concat());
    let same = equal(fitted(ty, a.clone()), fitted(ty, b.clone()));
    if judge.context.oracle.entails(&holds, &same) {
        pruned(judge, ty, b, facts)
    } else if judge.context.oracle.entails(&fails, &same) {
        pruned(judge, ty, a, facts)
    } else {
        choose(test.clone(), pruned(judge, ty, a, &holds), pruned(judge, ty, b, &fails))
    }
}
