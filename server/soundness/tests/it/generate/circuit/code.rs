//! Random statements that drive one signal, and the law that says what they do.

use super::Net;
use crate::generate::Generator;
use crate::generate::plan::Driver;
use crate::meaning::{
    Binder, Code, Expr, Op, Place, Selector, Trigger, Ty, Var, Variable, variant,
};

/// The signal that statements write, and how.
#[derive(Clone, Copy)]
struct Target {
    var: Var,
    blocking: bool,
}

impl Generator {
    pub(super) fn net_code(
        &mut self,
        var: Var,
        trigger: Trigger,
        guard: Expr,
        readable: &[Var],
    ) -> Code {
        let target = Target { var, blocking: !trigger.is_clocked() };
        let with_itself = [readable, &[var; 4]].concat();
        match (trigger, self.below(9)) {
            (Trigger::Latch, 0) => {
                Code::choice(guard, self.some_of(target, readable, 1), Code::SKIP)
            }
            (Trigger::Latch, _) => {
                Code::choice(guard, self.all_of(target, readable, 0), Code::SKIP)
            }
            (Trigger::Wire, 0 | 1) => Code::Sequence(vec![
                self.all_of(target, readable, 0),
                self.some_of(target, &with_itself, 1),
            ]),
            (Trigger::Wire, 2) if var.ty.is_vector() => {
                let (other, ty) = self.word(readable);
                let part = Expr::Slice(ty, var.ty.width, [other, var.into()].into());
                Code::Sequence(vec![
                    self.all_of(target, readable, 0),
                    Code::assign(true, var, part.cut(var.ty)),
                ])
            }
            (Trigger::Wire, 2..=4) => Code::choice(
                guard,
                self.all_of(target, readable, 0),
                self.all_of(target, readable, 1),
            ),
            (Trigger::Wire, _) => self.all_of(target, readable, 1),
            (_, 0 | 1) => Code::Sequence(vec![
                self.some_of(target, readable, 1),
                self.some_of(target, readable, 1),
            ]),
            (_, 2..=4) => Code::choice(guard, self.some_of(target, readable, 1), Code::SKIP),
            _ => self.some_of(target, readable, 0),
        }
    }

    /// Assigns every bit on every path.
    fn all_of(&mut self, target: Target, readable: &[Var], depth: u32) -> Code {
        let Target { var, blocking } = target;
        let path: Vec<Selector> = match self.below(10) {
            0 | 1 if depth > 0 => {
                return self.cases(readable, |it| it.all_of(target, readable, depth - 1));
            }
            2 if var.ty.variants == 0 && (2..=4).contains(&var.ty.length()) => {
                (0..var.ty.length().into())
                    .map(|index: i64| Selector::Index(index.into()))
                    .collect()
            }
            3 if var.ty.is_vector() && var.ty.width > 1 => {
                let low = 1 + self.below_u32(var.ty.width - 1);
                vec![
                    Selector::Slice(0.into(), low),
                    Selector::Slice(i64::from(low).into(), var.ty.width - low),
                ]
            }
            4..=8
                if var.ty.is_vector()
                    && var.ty.width > 1
                    && self.chance(if var.ty.width > 32 { 1.0 } else { 0.6 }) =>
            {
                return Code::assign(blocking, var, self.operation(readable).cut(var.ty));
            }
            _ => {
                let depth = self.pick(&[1, 2, 2, 3]);
                return Code::assign(blocking, var, self.typed(var.ty, readable, depth));
            }
        };
        let places = path.into_iter().map(|selector| Place { var, path: vec![selector] });
        self.writes(target, places.collect(), readable)
    }

    /// May leave some bits as they are.
    fn some_of(&mut self, target: Target, readable: &[Var], depth: u32) -> Code {
        let ty = target.var.ty;
        let in_parts = if ty.is_array() { 0.9 } else { 0.3 };
        if depth > 0 && self.chance(0.5) {
            let arm = |it: &mut Self| {
                if it.chance(0.25) { Code::SKIP } else { it.some_of(target, readable, depth - 1) }
            };
            self.cases(readable, arm)
        } else if (ty.is_array() || ty.is_vector() && ty.width > 1) && self.chance(in_parts) {
            let places =
                (0..self.pick(&[1, 1, 1, 2])).map(|_| self.part_of(target.var, readable)).collect();
            self.writes(target, places, readable)
        } else {
            self.all_of(target, readable, 0)
        }
    }

    fn part_of(&mut self, var: Var, readable: &[Var]) -> Place {
        let mut place = Place::from(var);
        loop {
            let ty = place.ty();
            let divisible = ty.is_array() || ty.is_vector() && ty.width > 1;
            if !divisible
                || !place.path.is_empty() && self.chance(if ty.is_array() { 0.4 } else { 0.7 })
            {
                return place;
            }
            if ty.is_array() || self.chance(0.4) {
                place.path.push(Selector::Index(self.index(readable, ty.length())));
            } else {
                let (low, width) = self.span(readable, ty.width);
                place.path.push(Selector::Slice(low, width));
                return place;
            }
        }
    }

    fn writes(&mut self, target: Target, places: Vec<Place>, readable: &[Var]) -> Code {
        let write = |place: Place| {
            let value = self.typed(place.ty(), readable, 1);
            (place, value)
        };
        Code::Assign { blocking: target.blocking, writes: places.into_iter().map(write).collect() }
    }

    /// A choice by any tests, or by comparing one signal with constants.
    fn cases(&mut self, readable: &[Var], mut arm: impl FnMut(&mut Self) -> Code) -> Code {
        let subject = Some(self.pick(readable)).filter(|it| it.ty.width > 1 && !it.ty.is_array());
        let mut guards: Vec<Expr> = (0..1 + self.below_u32(3))
            .map(|code| match subject {
                Some(var) if code < var.ty.variants => Expr::equal(var, variant(code)),
                Some(var) if self.chance(0.9) => Expr::equal(var, self.constant(var.ty)),
                _ => self.test(readable, 1),
            })
            .collect();
        guards.push(Expr::Bool(true));
        Code::Choice(guards.into_iter().map(|guard| (guard, arm(self))).collect())
    }
}

impl Net {
    /// One clause that says all that it does.
    pub(super) fn law(&self) -> Expr {
        let Self { var, trigger, .. } = *self;
        let before = match trigger {
            Trigger::Wire => zero(var.ty),
            Trigger::Latch => Expr::PreviousOr([var.into(), 0.into()].into()),
            _ => var.into(),
        };
        let value = effect(&self.code, var, before);
        match trigger {
            Trigger::Latch => Expr::binary(
                Op::Implies,
                Expr::binary(Op::Gt, Expr::Time, 0),
                Expr::equal(var, value),
            ),
            _ => Driver { var, trigger, value, init: None, loads: None }.law(false),
        }
    }
}

fn zero(ty: Ty) -> Expr {
    if !ty.is_array() {
        return Expr::from(0).cut(ty);
    }
    let variable =
        Variable { number: usize::from(ty.lengths[1] > 0), low: 0, end: ty.length().into() };
    Expr::Bind(Binder::Array(ty.element()), variable, zero(ty.element()).into())
}

/// The value of `var` after the code, which writes nothing else.
fn effect(code: &Code, var: Var, before: Expr) -> Expr {
    let blocking = code.parts().iter().any(|it| matches!(it, Code::Assign { blocking: true, .. }));
    let read =
        |expr: &Expr| if blocking { expr.replace(&var.into(), &before) } else { expr.clone() };
    match code {
        Code::Assign { writes, .. } => {
            writes.iter().fold(before.clone(), |whole, (place, value)| {
                let path: Vec<_> = place.path.iter().map(|it| (it, read(it.position()))).collect();
                written(var.ty, whole, &path, read(value))
            })
        }
        Code::Sequence(parts) => {
            parts.iter().fold(before.clone(), |now, part| effect(part, var, now))
        }
        Code::Choice(_) if code.targets().is_empty() => before,
        Code::Choice(arms) => {
            let ((_, last), guarded) = arms.split_last().unwrap();
            guarded.iter().rfold(effect(last, var, before.clone()), |rest, (guard, arm)| {
                Expr::choice(read(guard), effect(arm, var, before.clone()), rest)
            })
        }
    }
}

fn written(ty: Ty, whole: Expr, path: &[(&Selector, Expr)], part: Expr) -> Expr {
    match path {
        [] if matches!(part, Expr::Cut(to, _) if to == ty) => part,
        [] => part.cut(ty),
        [(Selector::Index(_), index), rest @ ..] => {
            let part = written(ty.element(), whole.clone().index(ty, index.clone()), rest, part);
            Expr::Update(ty, [whole, index.clone(), part].into())
        }
        [(Selector::Slice(_, width), low), ..] => {
            // It shifts too far and then back, since `low` may be negative.
            let (to, width) = (Ty::unsigned(*width), i64::from(*width));
            let top = Expr::binary(Op::Add, low.clone(), width);
            let count =
                Expr::binary(Op::Min, Expr::binary(Op::Max, top, 0), i64::from(ty.width) + width);
            let moved = |bits: Expr| {
                Expr::binary(Op::Shr, Expr::binary(Op::Shl, bits.cut(to), count.clone()), width)
            };
            let others = Expr::binary(Op::Sub, -1, moved((-1).into()));
            Expr::binary(Op::BitOr, Expr::binary(Op::BitAnd, whole, others), moved(part)).cut(ty)
        }
    }
}
