//! Larger circuits, whose specification says exactly what their code does.
//!
//! The code comes first, and the steps only share it out among processes, instances and procedures.
//! So most are verified, and they give the exporter shapes and widths that no small module has.

mod code;
mod hierarchy;
mod process;

use super::Generator;
use super::module::{Timing, declared};
use crate::meaning::{Code, Expr, Op, Specification, Trigger, Ty, Var, distinct, list};
use rand::seq::SliceRandom;

/// A signal, and the code that drives it. Logic reads only registers, and signals in lower slots.
#[derive(Clone)]
struct Net {
    var: Var,
    trigger: Trigger,
    code: Code,
    init: Option<Expr>,
}

/// The module that is being derived.
#[derive(Clone)]
struct Site {
    timing: Timing,
    /// The registers that it can read.
    registers: Vec<Var>,
    /// The width that inner modules take as their parameter `W`.
    generic: Option<u32>,
}

fn frame(nets: &[Net]) -> Vec<Var> {
    nets.iter().map(|net| net.var).collect()
}

fn laws(nets: &[Net]) -> Expr {
    Expr::all(nets.iter().map(Net::law))
}

/// What they read of others, their clocks included.
fn inputs(nets: &[Net]) -> Vec<Var> {
    let reads = nets.iter().flat_map(|net| net.code.reads().into_iter().chain(net.clock()));
    distinct(reads.filter(|var| !frame(nets).contains(var)))
}

impl Net {
    fn clock(&self) -> Option<Var> {
        if let Trigger::Edge { clock, .. } = self.trigger { Some(clock) } else { None }
    }

    fn has(&self, test: impl Fn(&Expr) -> bool) -> bool {
        self.code.exprs().into_iter().flat_map(Expr::parts).any(test)
    }

    fn replace(&mut self, old: &Expr, new: &Expr) {
        self.code.change(&mut |expr| expr.replace(old, new));
    }
}

impl Generator {
    /// A few types, so that signals often share one.
    pub(super) fn circuit_types(&mut self) -> Vec<Ty> {
        let widths: &[u32] = match self.below(4) {
            0 | 1 => &[2, 2, 3, 4, 4, 5, 8],
            2 => &[2, 3, 4, 7, 8, 8, 12, 16, 18, 31, 32, 33],
            _ => &[3, 32, 63, 64, 65, 65, 70, 96, 128, 130],
        };
        let mut types = vec![Ty::BIT, Ty::BIT];
        types.extend((0..3).map(|_| Ty::vector(self.pick(widths), self.chance(0.35))));
        types.extend(self.chance(0.3).then(|| Ty::enumeration(2 + self.below_u32(6))));
        let element = self.pick(&types);
        let lengths: &[u32] =
            if element.width > 8 { &[2, 3, 4] } else { &[2, 3, 4, 6, 8, 16, 16, 70] };
        let arrays = match self.below(4) {
            0 => vec![element.array(self.pick(lengths))],
            1 => {
                let word = element.array(self.pick(&[2, 2, 3, 4]));
                vec![word, word.array(self.pick(lengths).min(16))]
            }
            _ => Vec::new(),
        };
        [types, arrays].concat()
    }

    /// The text up to the first step.
    pub(super) fn circuit(&mut self) -> (String, Specification) {
        let clock = self.chance(0.4);
        let timing = self.timing(clock);
        let mut inputs = vec![self.var(Ty::BIT), self.var(Ty::BIT)];
        for _ in 0..2 + self.below(3) {
            let ty = self.ty();
            inputs.push(self.var(if ty.lengths[1] > 0 { ty.element() } else { ty }));
        }
        let edge = |input: usize, rising| Trigger::Edge { clock: inputs[input], rising };
        let (wire, latch) = (Trigger::Wire, Trigger::Latch);
        let triggers = match self.below(5) {
            _ if clock => vec![Trigger::Clock, wire],
            0 => vec![wire],
            1 => vec![wire, wire, latch],
            2 => vec![wire, edge(0, self.chance(0.5))],
            _ => vec![
                wire,
                wire,
                wire,
                latch,
                edge(0, true),
                edge(0, true),
                edge(0, false),
                edge(1, true),
            ],
        };
        let mut nets = self.nets(&inputs, &triggers);
        let wired = self.rewire(&mut nets, &inputs);
        let dur: Vec<Expr> = nets.iter().map(Net::law).collect();
        if self.slip() {
            self.spoil(&mut nets);
        }

        let widths: Vec<u32> =
            self.types.iter().filter(|it| it.width > 2).map(|it| it.width).collect();
        let registers = nets.iter().filter(|net| net.trigger.is_clocked()).map(|net| net.var);
        let generic = self.pick_any(&widths).filter(|_| self.chance(0.3));
        let site = Site { timing, registers: registers.collect(), generic };
        let pre = self.derive(nets.clone(), &site);

        let (last, read) = (nets.last().unwrap().var, nets.iter().flat_map(|net| net.code.reads()));
        let read = distinct(read);
        let (internal, outputs): (Vec<Var>, Vec<Var>) = frame(&nets).into_iter().partition(|var| {
            *var != last
                && read.contains(var)
                && self.chance(if var.ty.is_array() { 0.8 } else { 0.2 })
        });
        let mut members =
            [timing.declared(), declared("input", &inputs), declared("output", &outputs)];
        members.shuffle(&mut self.rng);
        let mut members = members.concat() + &declared("var", &internal);
        let registered =
            self.claim(&mut members, &outputs, &[&site.registers[..], &wired].concat());
        let is_indirect = registered.iter().any(|it| wired.contains(it));
        self.features.extend(is_indirect.then_some("a registered output behind wiring"));
        let head = module_head(&self.top, &members, &nets, &pre, &Expr::all(dur.clone()));
        (head, Specification { pre, dur, registered, ..Specification::default() })
    }

    fn nets(&mut self, inputs: &[Var], triggers: &[Trigger]) -> Vec<Net> {
        let mut nets = Vec::new();
        for _ in 0..3 + self.below(4) {
            let ty = self.ty();
            let memory =
                triggers.iter().find(|it| it.is_clocked() && ty.is_array() && self.chance(0.8));
            let (var, trigger) = (self.var(ty), memory.copied().unwrap_or(self.pick(triggers)));
            let init = trigger.is_clocked() && self.chance(if ty.is_array() { 0.5 } else { 0.8 });
            let init = init.then(|| match self.below(5) {
                0 | 1 => 0.into(),
                2 if ty.is_array() => self.contents(ty),
                _ => self.typed(ty, &[], 1),
            });
            nets.push(Net { var, trigger, code: Code::SKIP, init });
        }
        for index in 0..nets.len() {
            let Net { var, trigger, .. } = nets[index];
            let safe = |net: &&Net| {
                trigger.is_clocked() || net.trigger.is_clocked() || net.var.slot < var.slot
            };
            let others: Vec<Var> = nets.iter().filter(safe).map(|net| net.var).collect();
            // With few signals to read, each one matters more, and latches close cleanly more often.
            let mut readable = [self.some(inputs, 0.6), self.some(&others, 0.5)].concat();
            readable.push(self.pick(inputs));
            // Long chains of logic make rings, once they are shared out.
            let link =
                nets[..index].iter().rfind(|net| !net.trigger.is_clocked()).map(|net| net.var);
            readable.extend([link; 3].into_iter().flatten());
            let guards = if self.chance(0.5) { inputs[..2].to_vec() } else { readable.clone() };
            let earlier = nets[..index].iter().rfind(|net| net.trigger == trigger);
            let shared = earlier.and_then(|net| match &net.code {
                Code::Choice(arms) if self.chance(0.5) => Some(arms[0].0.clone()),
                _ => None,
            });
            let guard = shared.unwrap_or_else(|| self.test(&guards, 0));
            nets[index].code = self.net_code(var, trigger, guard, &readable);
        }
        nets
    }

    /// Makes some logic into wiring, and gives its signals. Most of that comes from registers.
    fn rewire(&mut self, nets: &mut [Net], inputs: &[Var]) -> Vec<Var> {
        let vectors = Vec::from_iter(nets.iter().filter(|it| it.var.ty.is_vector()).cloned());
        let registers = vectors.iter().filter(|it| it.trigger.is_clocked()).map(|it| it.var);
        let (registers, mut wired) = (Vec::from_iter(registers), Vec::new());
        for net in nets.iter_mut().filter(|it| it.trigger == Trigger::Wire && it.var.ty.is_vector())
        {
            if registers.is_empty() || !self.chance(0.25) {
                continue;
            }
            let earlier = frame(&vectors).into_iter().filter(|it| it.slot < net.var.slot);
            let other = self.pick(&Vec::from_iter(earlier.chain([inputs[1]])));
            let sources = [&registers[..], &wired, &[other]].concat();
            net.code = Code::assign(true, net.var, self.wiring(&sources).cut(net.var.ty));
            wired.push(net.var);
        }
        wired
    }

    /// Changes one operation, so that the code may no longer meet its law.
    fn spoil(&mut self, nets: &mut [Net]) {
        let net = &mut nets[self.below(nets.len())];
        let operations = net.code.exprs().into_iter().flat_map(Expr::parts).filter_map(|part| {
            let Expr::Binary(op, two) = part else { return None };
            let other = match op {
                Op::Add | Op::BitXor => Op::BitOr,
                Op::Sub | Op::BitOr => Op::BitXor,
                Op::Div => Op::Shr,
                Op::Lt | Op::Eq => Op::Le,
                Op::Ge | Op::Ne => Op::Gt,
                _ => return None,
            };
            Some((part.clone(), Expr::Binary(other, two.clone())))
        });
        if let Some((old, new)) = self.pick_any(&operations.collect::<Vec<_>>()) {
            net.replace(&old, &new);
        }
    }
}

fn module_head(name: &str, members: &str, nets: &[Net], pre: &[Expr], dur: &Expr) -> String {
    let (frame, pre) = (list(frame(nets)), Expr::all(pre.to_vec()));
    format!("module {name} {{\n{members}}}\n{name} == {frame}:[{pre}, {dur}, false] | true\n")
}
