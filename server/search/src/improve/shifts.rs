//! Turns a word whose bits a counter writes or reads in turn into a shift register.

use super::Change;
use super::judge::{Judge, is_count};
use super::resets::sometimes;
use crate::machine::Machine;
use crate::simplify::{displaced, simplify};
use crate::terms::{
    all, any, as_signal, binary, bind, cast, choose, counter, distinct, element, equal, implies,
    int, leaves, make, plus, read, slice, subterms, variable, with_leaves,
};
use num_bigint::BigInt;
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Role, Signal, Type, Unary};

const WIDTHS: std::ops::RangeInclusive<u32> = 3..=256;

pub(super) fn changes(judge: &Judge, machine: &Machine) -> Vec<Change> {
    let words = machine.added.iter().map(|it| &it.0);
    let words = words.filter(|it| is_count(it) && WIDTHS.contains(&it.width()));
    let ways = |register: &Signal| {
        let meant = machine.meaning_of(register)?;
        let word = Word { judge, machine, register, meant };
        word.shifted_in().or_else(|| word.shifted_out())
    };
    words.filter_map(ways).flatten().collect()
}

struct Word<'a> {
    judge: &'a Judge<'a>,
    machine: &'a Machine,
    register: &'a Signal,
    /// What the register holds so far.
    meant: &'a Expr,
}

/// The counter in an index, and whether the index rises with it.
fn steering(index: &Expr) -> Option<(&Signal, bool)> {
    match displaced(index).0.kind() {
        Kind::Signal(it) if it.role() != Role::Input => Some((it, true)),
        Kind::Cast(_, inner) => steering(inner),
        Kind::Binary(Binary::Sub, a, b) if a.single().is_some() => {
            steering(b).map(|(it, rises)| (it, !rises))
        }
        _ => None,
    }
}

impl Word<'_> {
    fn width(&self) -> u32 {
        self.register.width()
    }

    /// The word moved one place down, or up, with `bit` in the place that is freed.
    fn shifted(&self, is_down: bool, bit: Expr) -> Expr {
        let kept = slice(read(self.register), is_down.into(), self.width() - 1);
        let bit = cast(&Type::BIT, bit);
        make(Kind::Concat(if is_down { vec![bit, kept] } else { vec![kept, bit] }))
    }

    /// That for each `i` which passes `test`, place `held(i)` has bit `i` of what is meant.
    /// Places count from the top unless `is_down`.
    fn holds(
        &self,
        is_down: bool,
        test: impl Fn(&Expr) -> Expr,
        held: impl Fn(&Expr) -> Expr,
    ) -> Expr {
        let index = counter(&self.judge.context.fresh_name("k", &[]), self.width());
        let bit = |word: Expr, at: Expr| {
            element(word, if is_down { at } else { binary(Binary::Sub, int(self.width() - 1), at) })
        };
        let at = variable(&index);
        let same = equal(bit(read(self.register), held(&at)), bit(self.meant.clone(), at.clone()));
        bind(Binder::Forall, &index, implies(test(&at), same))
    }

    /// How many bits come before `index`.
    fn place(&self, index: &Expr, is_down: bool) -> Expr {
        match index.kind() {
            _ if is_down => index.clone(),
            Kind::Binary(Binary::Sub, top, count)
                if top.constant() == Some((self.width() - 1).into()) =>
            {
                count.clone()
            }
            _ => binary(Binary::Sub, int(self.width() - 1), index.clone()),
        }
    }

    fn shifted_in(&self) -> Option<Vec<Change>> {
        let (next, now) = (self.machine.next_of(self.register), read(self.register));
        let is_write = |it: &Expr| matches!(it.kind(), Kind::Builtin(Builtin::Update, parts) if parts[0] == now);
        let mut writes = leaves(next);
        writes.retain(|it| is_write(&it.1));
        let [(path, write)] = &writes[..] else { return None };
        let [_, index, bit] = write.children()[..] else { return None };
        let (count, is_down) = steering(index)?;

        let mut new = self.machine.clone();
        let (place, width) = (self.place(index, is_down), int(self.width()));
        // The counter may move on some cycles after the bit is taken.
        let moment = |test: &Expr| match test.kind() {
            Kind::Binary(Binary::Eq, time, moment) => {
                Some((as_signal(time)?.clone(), moment.constant()?))
            }
            Kind::Unary(Unary::Not, bit) => Some((as_signal(bit)?.clone(), 0.into())),
            _ => Some((as_signal(test)?.clone(), 1.into())),
        };
        let mut moments = Vec::from_iter(all(path.clone()).conjuncts().iter().filter_map(moment));
        moments.retain(|it| it.0 != *count && self.machine.is_added(&it.0));
        let has_passed = |digits: &[(Signal, BigInt)]| {
            let passed = digits.iter().rev().fold(Expr::bool(false), |later, (time, moment)| {
                let against = |operator| binary(operator, read(time), int(moment.clone()));
                any([against(Binary::Gt), all([against(Binary::Eq), later])])
            });
            binary(Binary::Add, place.clone(), passed)
        };
        let counts = (0..=moments.len())
            .map(|from| has_passed(&moments[from..]))
            .chain(moments.chunks(1).map(has_passed));
        for taken in distinct(counts) {
            let taken = make(Kind::Builtin(Builtin::Min, vec![taken, width.clone()]));
            let held =
                |at: &Expr| binary(Binary::Sub, plus(at.clone(), self.width()), taken.clone());
            new.meanings.push(self.holds(
                is_down,
                |at| binary(Binary::Lt, at.clone(), taken.clone()),
                held,
            ));
            let turned = |at: &Expr| binary(Binary::Mod, held(at), width.clone());
            new.meanings.push(self.holds(is_down, |_| Expr::bool(true), turned));
        }
        new.meanings.extend(sometimes(self.judge, self.machine, &now, self.meant));

        let name = self.register.name();
        let inside = all([
            binary(Binary::Ge, index.clone(), int(0)),
            binary(Binary::Lt, index.clone(), width),
        ]);
        let shifted = self.shifted(is_down, bit.clone());
        let ways = [
            (shifted.clone(), "its bits"),
            (choose(inside, shifted, now.clone()), "just its own bits"),
        ];
        let change = |(shifted, bits): (Expr, &str)| {
            let mut new = new.clone();
            new.set_next(
                self.register,
                with_leaves(next, &|it| (it == write).then(|| shifted.clone())),
            );
            Change {
                machine: new,
                decision: format!("{name} shifts {bits} in, so nothing selects a place for each"),
            }
        };
        Some(ways.into_iter().map(change).collect())
    }

    fn shifted_out(&self) -> Option<Vec<Change>> {
        let (machine, now) = (self.machine, read(self.register));
        let others =
            machine.registers.iter().chain(&machine.wires).filter(|it| it.0 != *self.register);
        let uses =
            subterms(others.map(|it| &it.1)).into_iter().filter(|it| it.children().contains(&&now));
        let [only] = &distinct(uses)[..] else { return None };
        let Kind::Index(_, index) = only.kind() else { return None };
        let (count, is_down) = steering(index)?;
        machine.registers.iter().find(|it| it.0 == *count)?;
        let moves = |(path, value): (Vec<Expr>, Expr)| match value.kind() {
            Kind::Binary(Binary::Add, a, by) if as_signal(a) == Some(count) && by.is_formula() => {
                Some(all(path.into_iter().chain([by.clone()])))
            }
            _ => None,
        };
        let steps = any(leaves(machine.next_of(count)).into_iter().filter_map(moves));

        let mut new = machine.clone();
        let end = element(now.clone(), int(if is_down { 0 } else { self.width() - 1 }));
        new.change_code(|code| {
            simplify(&code.rewrite(&mut |it| (it == only).then(|| end.clone())))
        });
        let idle = choose(steps, self.shifted(is_down, int(0)), now.clone());
        new.set_next(
            self.register,
            with_leaves(machine.next_of(self.register), &|it| (*it == now).then(|| idle.clone())),
        );
        let sent = self.place(index, is_down);
        let rest = self.holds(
            is_down,
            |at| binary(Binary::Ge, at.clone(), sent.clone()),
            |at| binary(Binary::Sub, at.clone(), sent.clone()),
        );
        new.meanings.push(rest.clone());
        new.meanings.extend(sometimes(self.judge, machine, &rest, &Expr::bool(true)));
        let decision =
            format!("{} shifts its bits out, so nothing selects one", self.register.name());
        Some(vec![Change { machine: new, decision }])
    }
}
