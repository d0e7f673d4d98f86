//! An array whose words all move along becomes one whose words stay, and a pointer that moves.

use super::Change;
use super::judge::{Judge, below};
use super::memories::word;
use crate::machine::Machine;
use crate::simplify::simplify;
use crate::terms::{
    all, any, as_signal, binary, cast, choose, counter, element, equal, fitted, implies,
    instantiate_one, int, leaves, mentions, plus, read, variable,
};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type, Variable};
use stepwise_number::Range;

const SHORTEST: u32 = 4;

/// Values, each with when it is taken.
type Cases = Vec<(Expr, Expr)>;

pub(super) fn changes(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let arrays = machine
        .added
        .iter()
        .map(|it| &it.0)
        .filter(|it| it.ty().length() >= SHORTEST && !it.ty().element().is_array());
    arrays.filter_map(|it| ring(judge, machine, it)).collect()
}

fn chain(cases: &[(Expr, Expr)]) -> Option<Expr> {
    let ((_, last), others) = cases.split_last()?;
    let choice = |rest, (when, value): &(Expr, Expr)| choose(when.clone(), value.clone(), rest);
    Some(others.iter().rev().fold(last.clone(), choice))
}

/// From how far along a word takes its value, and the place and the value of a new word.
fn moves(array: &Signal, next: &Expr, index: &Variable) -> Option<[Cases; 3]> {
    let [mut steps, mut places, mut data] = <[Cases; 3]>::default();
    let own = variable(index);
    for (path, value) in leaves(&word(next, &own)) {
        let (fixed, varying): (Vec<Expr>, Vec<Expr>) =
            all(path).conjuncts().into_iter().partition(Expr::is_closed);
        let place = varying.iter().find_map(|test| match test.kind() {
            Kind::Binary(Binary::Eq, a, b) if a.is_closed() != b.is_closed() => {
                let (moved, place) = if b.is_closed() { (a, b) } else { (b, a) };
                Some(binary(Binary::Sub, place.clone(), instantiate_one(moved, index, int(0))))
            }
            _ => None,
        });
        match value.kind() {
            Kind::Index(base, at) if as_signal(base) == Some(array) && !at.is_closed() => {
                steps.push((all(fixed), instantiate_one(at, index, int(0))));
            }
            // What fills an empty place is never read.
            _ if value.single().is_some() => {}
            _ => {
                places.push((all(fixed.clone()), place?));
                data.push((all(fixed), Some(value).filter(Expr::is_closed)?));
            }
        }
    }
    Some([steps, places, data])
}

fn ring(judge: &Judge, machine: &Machine, array: &Signal) -> Option<Change> {
    let length = array.ty().length();
    let index = counter(&judge.context.fresh_name("k", &[]), length);
    let [steps, places, data] = moves(array, machine.next_of(array), &index)?;
    let step = chain(&steps).filter(|it| !it.is_false())?;
    step.range().filter(|it| it.within(&Range::new(-1, 1)))?;
    let subject = machine.subject(array);
    let name = machine.fresh_name(
        judge.context,
        &format!("{}_first", subject.trim_end_matches("_mem").trim_end_matches("_reg")),
    );
    let first = Signal::new(name, Type::holding(&Range::new(0, length - 1)), Role::Var);
    let counts = Vec::from_iter(judge.pointers(machine, length).into_iter().filter_map(|count| {
        let holds = |it: &&Signal| **it == count || machine.meaning_of(it) == Some(&read(&count));
        machine.registers.iter().map(|it| &it.0).find(holds)
    }));
    // The depth of a stack moves against its words, and so serves as the pointer.
    let depth = counts.iter().find(|it| {
        let moved = fitted(it.ty(), binary(Binary::Sub, read(it), step.clone()));
        let same = equal(fitted(it.ty(), machine.next_of(it).clone()), moved);
        judge.context.oracle.entails(&[], &same)
    });
    // No offset is longer than the ring, so nothing divides.
    let at = |offset: &Expr| {
        if let Some(depth) = depth {
            return cast(first.ty(), binary(Binary::Sub, read(depth), plus(offset.clone(), 1)));
        }
        let sum = binary(Binary::Add, read(&first), offset.clone());
        let [is_before, is_past] = [(Binary::Lt, 0), (Binary::Ge, length)]
            .map(|(operator, end)| binary(operator, sum.clone(), int(end)));
        let beyond = choose(is_past, plus(sum.clone(), -i64::from(length)), sum.clone());
        let wrapped = choose(is_before, plus(sum.clone(), length), beyond);
        match offset.is_false() {
            true => read(&first),
            false => cast(first.ty(), if length.is_power_of_two() { sum } else { wrapped }),
        }
    };

    let enable = any(places.iter().map(|it| it.0.clone()));
    let mut needed = places.first()?.0.conjuncts();
    needed.retain(|it| judge.context.oracle.entails(std::slice::from_ref(&enable), it));
    let enable = if judge.context.oracle.entails(&needed, &enable) { all(needed) } else { enable };
    let offset = binary(Binary::Add, chain(&places)?, step.clone());
    let is_offset = |it: &Expr| {
        let same = implies(enable.clone(), equal(it.clone(), offset.clone()));
        judge.context.oracle.entails(&[], &same)
    };
    let offset = counts
        .iter()
        .copied()
        .map(read)
        .chain([int(-1), int(0)])
        .find(is_offset)
        .unwrap_or(offset.clone());
    let value = fitted(array.ty().element(), chain(&data)?);
    let write = Expr::new(Kind::Builtin(Builtin::Update, vec![read(array), at(&offset), value]));

    let turned = |expr: &Expr| {
        simplify(&expr.rewrite(&mut |it| match it.kind() {
            Kind::Index(base, place) if as_signal(base) == Some(array) => {
                Some(element(base.clone(), at(place)))
            }
            _ => None,
        }))
    };
    let mut new = machine.clone();
    new.change_code(turned);
    if mentions(write.children()[2], array) {
        return None;
    }
    new.set_next(array, choose(enable, write, read(array)));
    for meaning in &mut new.meanings {
        *meaning = match meaning.kind() {
            Kind::Binary(Binary::Eq, held, _) if *held == read(array) => return None,
            _ => turned(meaning),
        };
    }
    if let Some(depth) = depth {
        let decision = format!(
            "the words of {} stay in place, and {} finds the top",
            array.name(),
            depth.name()
        );
        return Some(Change { machine: new, decision });
    }
    let purpose = format!("point to the first word in {}", first.name());
    new.add(&first, purpose, Some(0.into()), fitted(first.ty(), at(&step)));
    new.meanings.extend(Some(below(&first, &length.into())).filter(|it| !it.is_true()));
    let decision =
        format!("the words of {} stay in a ring, and only {} moves", array.name(), first.name());
    Some(Change { machine: new, decision })
}
