//! Chains of equal cells, as an array of instances or as two processes that read each other.
//!
//! Each lane of a signal follows its neighbour. A slip closes the ring, or lets the cells vouch for each other.

use super::Generator;
use super::module::{Timing, declared};
use crate::meaning::{Expr, Op, Specification, Ty, Var, list};

#[derive(Clone, Copy)]
struct Lanes {
    count: i64,
    lane: Ty,
    all: Ty,
    /// From a lane to the one that it follows.
    step: i64,
    is_ring: bool,
}

impl Lanes {
    fn at(self, signal: Var, index: Expr) -> Expr {
        if self.all.is_array() || self.lane == Ty::BIT {
            return Expr::from(signal).index(self.all, index);
        }
        let low = match index {
            Expr::Number(number) => Expr::Number(number * self.lane.width),
            index => Expr::binary(Op::Mul, i64::from(self.lane.width), index),
        };
        Expr::Slice(self.all, self.lane.width, [signal.into(), low].into())
    }

    /// The lane that this one follows, or `first` at the end of the chain.
    fn before(self, signal: Var, index: Expr, first: &Expr) -> Expr {
        let (end, other) = if self.step < 0 { (0, self.count - 1) } else { (self.count - 1, 0) };
        let first = if self.is_ring { self.at(signal, other.into()) } else { first.clone() };
        let next = self.at(signal, Expr::binary(Op::Add, index.clone(), self.step));
        Expr::choice(Expr::equal(index, end), first, next)
    }

    fn each(self, lane: impl Fn(Expr) -> Expr) -> Vec<Expr> {
        (0..self.count).map(|index| lane(index.into())).collect()
    }
}

impl Generator {
    /// The text up to the first step.
    pub(super) fn chain(&mut self) -> (String, Specification) {
        let (count, lane) =
            (2 + self.below_u32(4), Ty::vector(1 + self.below_u32(3), self.chance(0.2)));
        let packed = !lane.signed && self.chance(0.5);
        let all = if packed { Ty::unsigned(count * lane.width) } else { lane.array(count) };
        let step = self.pick(&[-1, 1]);
        let lanes = Lanes { count: count.into(), lane, all, step, is_ring: self.slip() };
        let [data, result] = [all; 2].map(|ty| self.var(ty));
        let [first, own, carried, out] = [lane; 4].map(|ty| self.var(ty));
        let mixed = Expr::binary(
            self.pick(&[Op::BitXor, Op::Add]),
            carried,
            self.typed(lane, &[own, carried], 2),
        );
        let odd = |value: Expr| Expr::binary(Op::BitOr, value, 1).cut(lane);
        let is_array = self.chance(0.6);
        let assumes = is_array && lane.width > 1 && self.chance(0.5);
        let (value, start) = match assumes {
            true => (odd(mixed), odd(first.into())),
            false => (mixed.cut(lane), first.into()),
        };
        let cell = |mine: Expr, theirs: Expr| {
            value.replace(&own.into(), &mine).replace(&carried.into(), &theirs)
        };
        let clock = is_array && !assumes && self.chance(0.4);
        let later = |it: Expr| if clock { Expr::Next(it.into()) } else { it };
        let mut dur = lanes.each(|index| {
            let value =
                cell(lanes.at(data, index.clone()), lanes.before(result, index.clone(), &start));
            Expr::equal(later(lanes.at(result, index)), value)
        });
        let timing = if clock { self.timing(true) } else { Timing::default() };
        let mut frame = vec![result];

        if is_array {
            let (name, shared) = (self.name("cell"), self.var(lane));
            let (mut env, mut promised) =
                (Vec::new(), vec![Expr::equal(later(out.into()), value.clone())]);
            env.extend(assumes.then(|| Expr::binary(Op::Ne, carried, 0)));
            if self.slip() {
                [&mut env, &mut promised]
                    .into_iter()
                    .for_each(|it| it.push(Expr::equal(shared, 0)));
                dur.push(Expr::equal(first, 0));
            }
            let ports = declared("input", &[own, carried, shared]) + &declared("output", &[out]);
            let (promised, env) = (Expr::all(promised), Expr::all(env));
            let head = format!(
                "module {name} {{\n{}{ports}}}\n{name} == {out}:[true, {promised}, false] | {env}\n",
                timing.declared()
            );
            self.declare(&head, |this| {
                this.lanes_process(clock, &[out.to_string()], std::slice::from_ref(&value))
            });
            let index = || Expr::Name("i".into());
            let bound = [
                (own, lanes.at(data, index())),
                (carried, lanes.before(result, index(), &start)),
                (shared, first.into()),
            ];
            let bound = list(bound.iter().map(|(port, value)| format!("{port} == {value}")));
            let driven = target(lanes, result, "i");
            self.step(
                "Instantiation",
                format!("\n  instance u[i in 0..{count}]: {name}({bound}, {out} == {driven});"),
            );
            self.features.insert(if assumes {
                "an array with an env"
            } else {
                "an array of instances"
            });
        } else {
            let link = self.var(all);
            frame.push(link);
            let parts = [
                (result, lanes.each(|it| cell(lanes.at(data, it.clone()), lanes.at(link, it)))),
                (link, lanes.each(|it| lanes.before(result, it, &start))),
            ];
            let mut sides = String::new();
            for (signal, values) in &parts {
                let laws = values.iter().zip(0..).map(|(it, at)| {
                    Expr::equal(lanes.at(*signal, Expr::from(at as i64)), it.clone())
                });
                sides += &format!(
                    "\n  of_{signal} == {signal}:[true, {}, false] | true",
                    Expr::all(laws)
                );
            }
            self.step("Bidirectional Composition", sides);
            for (signal, values) in parts {
                if packed && self.chance(0.6) {
                    let values = Vec::from_iter(values.into_iter().rev().map(|it| it.cut(lane)));
                    let whole = Expr::Concat(vec![lane; values.len()], values);
                    self.lanes_process(false, &[signal.to_string()], &[whole]);
                } else {
                    let targets = Vec::from_iter((0..count).map(|it| target(lanes, signal, it)));
                    self.lanes_process(false, &targets, &values);
                }
            }
            self.features.insert("a chain between processes");
        }
        let members =
            timing.declared() + &declared("input", &[data, first]) + &declared("output", &frame);
        let (top, frame, laws) = (&self.top, list(frame), Expr::all(dur.clone()));
        let head = format!(
            "module {top} {{\n{members}}}\n{top} == {frame}:[true, {laws}, false] | true\n"
        );
        (head, Specification { dur, ..Specification::default() })
    }

    fn lanes_process(&mut self, clock: bool, targets: &[String], values: &[Expr]) {
        let (event, rule, operator) = match clock {
            true => ("", "Non-Blocking Assignment", "<=="),
            false => ("with event == change(*)", "Blocking Assignment", ":="),
        };
        self.step("Iteration", event);
        self.step(rule, format!("\n  {} {operator} {};", list(targets), list(values)));
    }
}

fn target(lanes: Lanes, signal: Var, index: impl std::fmt::Display) -> String {
    match lanes.lane.width {
        width if width > 1 && !lanes.all.is_array() => {
            format!("{signal}[{width} * {index} +: {width}]")
        }
        _ => format!("{signal}[{index}]"),
    }
}
