//! Logic that reads only delayed values moves before the delay, where its result takes fewer bits.

use super::Change;
use super::judge::Judge;
use crate::cost::is_heavy;
use crate::machine::Machine;
use crate::oracle::Point;
use crate::step::in_words;
use crate::terms::{Values, as_signal, assigned, read, substitute};
use stepwise_logic::{Expr, Kind, Role, Signal};

pub(super) fn changes(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let is_delay = |it: &Signal| {
        let looks_back = |it: &Expr| matches!(it.kind(), Kind::Previous { .. });
        machine.is_added(it) && machine.meaning_of(it).is_some_and(looks_back)
    };
    let mut terms = Vec::new();
    for (_, code) in machine.registers.iter().chain(&machine.wires) {
        code.rewrite(&mut |it| {
            let signals = it.signals();
            let is_movable = it.is_closed() && signals.len() > 1 && signals.iter().all(is_delay);
            terms.extend(is_movable.then(|| it.clone()));
            is_movable.then(|| it.clone())
        });
    }
    // A multiplier on each side of a delay is slow to prove, and its result is no narrower.
    terms.retain(|it| !it.ty().is_array() && it.find(is_heavy).is_none());
    terms.iter().filter_map(|it| moved(judge, machine, it)).collect()
}

fn moved(judge: &Judge, machine: &Machine, term: &Expr) -> Option<Change> {
    let sources = term.signals();
    let ty = term.shown_type()?;
    let register = Signal::new(machine.fresh_name(judge.context, "stage"), ty, Role::Var);
    let with = |value: &dyn Fn(&Signal) -> Option<Expr>| {
        let values = sources.iter().map(|it| Some((it.clone(), value(it)?)));
        Some(substitute(term, &values.collect::<Option<Values>>()?))
    };
    let starts = sources.iter().map(|it| Some((it.clone(), machine.start_of(it)?.clone())));
    let start = Point { values: starts.collect::<Option<_>>()?, time: 0 }.value(term)?;
    let meaning = with(&|it| machine.meaning_of(it).cloned())?;
    let next = with(&|it| Some(machine.next_of(it).clone()).filter(|it| as_signal(it).is_some()))?;

    let mut new = machine.clone();
    new.change_code(|code| code.rewrite(&mut |it| (it == term).then(|| read(&register))));
    let purpose = format!("delay a result in {}, and not its operands", register.name());
    new.add(&register, purpose, Some(start), next);
    new.meanings.push(assigned(read(&register), meaning));
    new.drop_unread();
    let decision = format!("the logic on {} comes before their delay", in_words(&sources));
    sources.iter().all(|it| !new.is_added(it)).then_some(Change { machine: new, decision })
}
