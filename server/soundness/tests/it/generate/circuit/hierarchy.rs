//! Shares a circuit's signals out among processes and instances, with no regard for their order.
//! So parts often read each other, though no signal depends on itself.

use super::{Net, Site, frame, inputs, laws, module_head};
use crate::generate::Generator;
use crate::generate::module::{Timing, declared};
use crate::meaning::{Expr, Op, Trigger, Ty, Var, list};
use rand::seq::SliceRandom;

/// Whether one process can drive both.
fn alike(a: &Net, b: &Net) -> bool {
    a.trigger == b.trigger || !a.trigger.is_clocked() && !b.trigger.is_clocked()
}

pub(super) fn is_parameter(expr: &Expr) -> bool {
    matches!(expr, Expr::Named(name, _) if name == "K")
}

/// The casts in their code that could be computed before it runs, each with its type.
pub(super) fn separable(nets: &[Net]) -> Vec<(Expr, Ty)> {
    let logic: Vec<Var> =
        nets.iter().filter(|net| !net.trigger.is_clocked()).map(|net| net.var).collect();
    let parts = nets.iter().flat_map(|net| net.code.exprs()).flat_map(Expr::parts);
    let casts = parts.filter_map(|part| match part {
        Expr::Cut(ty, _) => Some((part.clone(), *ty)),
        Expr::Binary(Op::And | Op::Or | Op::Lt, _) => Some((part.clone(), Ty::BIT)),
        _ => None,
    });
    casts.filter(|(part, _)| part.is_closed() && !part.reads(&logic)).collect()
}

impl Generator {
    /// Writes the steps for these signals, and gives what they establish at T = 0.
    pub(super) fn derive(&mut self, mut nets: Vec<Net>, site: &Site) -> Vec<Expr> {
        if self.nesting < 2
            && self.has_room()
            && self.chance(if nets.len() > 1 { 0.25 } else { 0.15 })
        {
            return self.inner_module(nets, site);
        }
        let mixed = nets.iter().any(|net| !alike(net, &nets[0]));
        // Code cannot read a latch of its own process.
        let mut latches =
            nets.iter().filter(|net| net.trigger == Trigger::Latch).map(|net| net.var);
        let reads_latch = latches.any(|var| nets.iter().any(|it| it.code.reads().contains(&var)));
        if !mixed
            && !reads_latch
            && (nets.len() == 1 || self.chance(if nets.len() > 2 { 0.2 } else { 0.8 }))
        {
            return self.one_process(nets, site);
        }
        nets.shuffle(&mut self.rng);
        let mut cut = 1 + self.below(nets.len() - 1);
        if mixed && self.chance(0.4) {
            let first = nets[0].clone();
            nets.sort_by_key(|net| !alike(net, &first));
            cut = nets.iter().filter(|net| alike(net, &first)).count();
        }
        let mut parts = [nets.split_off(cut), nets];
        parts.iter_mut().for_each(|part| part.sort_by_key(|net| net.var.slot));
        let reads = |a: &[Net], b: &[Net]| laws(a).reads(&frame(b));
        if reads(&parts[0], &parts[1]) {
            parts.reverse();
        }
        let rule = match (reads(&parts[0], &parts[1]), reads(&parts[1], &parts[0])) {
            (true, _) => "Bidirectional",
            (_, true) => "Piping",
            _ => "Parallel",
        };
        let mut result = String::new();
        for part in &parts {
            let (label, frame) = (self.name("part"), list(frame(part)));
            result += &format!("\n  {label} == {frame}:[true, {}, false] | true", laws(part));
        }
        self.step(&format!("{rule} Composition"), result);
        parts.into_iter().flat_map(|part| self.derive(part, site)).collect()
    }

    fn inner_module(&mut self, mut nets: Vec<Net>, outer: &Site) -> Vec<Expr> {
        let (name, label) = (self.name("inner"), self.name("unit"));
        let logic = nets.iter().all(|net| net.trigger != Trigger::Clock);
        let timing = match self.below(3) {
            0 | 1 if logic => Timing::default(),
            0 => Timing { reset: None, ..outer.timing },
            _ => outer.timing,
        };
        let mut site = Site { timing, ..outer.clone() };
        let added = self.more_ports(&mut nets);
        let steady = added
            .iter()
            .filter(|(_, value)| value.vars().iter().all(|it| outer.registers.contains(it)));
        site.registers.extend(steady.map(|(port, _)| *port));

        let (mut members, mut bindings) = (String::new(), Vec::new());
        if let Some(width) = site.generic {
            members += &format!("  param W = {}\n", width - self.below_u32(2));
            bindings.push(if self.nesting > 0 { "W == W".into() } else { format!("W == {width}") });
        }
        let mut constant = nets.iter().any(|net| net.has(is_parameter)).then(|| "K".to_string());
        let number = Expr::from(2 + self.below(2) as i64);
        if self.nesting == 0
            && nets.iter().any(|net| net.has(|it| *it == number))
            && self.chance(0.5)
        {
            let Expr::Number(value) = &number else { unreachable!() };
            nets.iter_mut()
                .for_each(|net| net.replace(&number, &Expr::Named("K".into(), value.clone())));
            constant = Some(value.to_string());
        }
        if let Some(value) = constant {
            members += "  param K = 1\n";
            bindings.push(format!("K == {value}"));
        }
        self.features.extend((!bindings.is_empty()).then_some("a parameter"));
        let (inputs, outputs) = (inputs(&nets), frame(&nets));
        members +=
            &[timing.declared(), declared("input", &inputs), declared("output", &outputs)].concat();
        for port in inputs.iter().chain(&outputs) {
            let value =
                added.iter().find(|(added, _)| added == port).map(|(_, value)| value.clone());
            bindings.push(format!("{port} == {}", value.unwrap_or((*port).into())));
        }

        let (pre, steps) = self.apart(|it| it.derive(nets.clone(), &site));
        let counts_from_reset = timing.reset == outer.timing.reset;
        let pre = if counts_from_reset { pre } else { Vec::new() };
        let text = module_head(&name, &members, &nets, &pre, &laws(&nets)) + &steps;
        self.declarations +=
            &site.generic.map_or(text.clone(), |width| with_parameter(&text, width));
        self.note_instance(outer.timing, timing);
        self.step("Instantiation", format!("\n  instance {label}: {name}({});", list(bindings)));
        pre
    }

    /// Makes the code read new ports, and gives what each must be bound to.
    fn more_ports(&mut self, nets: &mut [Net]) -> Vec<(Var, Expr)> {
        let mut added: Vec<(Var, Expr)> = Vec::new();
        for _ in 0..self.below(6) {
            let (own, index) = (frame(nets), self.below(nets.len()));
            let is_old =
                |expr: &Expr| !expr.reads(&added.iter().map(|it| it.0).collect::<Vec<_>>());
            let mut reads = nets[index].code.reads();
            reads.retain(|var| *var != own[index] && is_old(&(*var).into()));
            let mut casts = separable(&nets[index..=index]);
            casts.retain(|(cast, _)| is_old(cast));
            // Tools disagree on the sign of an operator that stands right in a port.
            let is_signed_operation = |(cast, _): &&(Expr, Ty)| match cast.children() {
                [Expr::Binary(_, two)] => matches!(two[0], Expr::Var(var) if var.ty.signed),
                _ => false,
            };
            let signed: Vec<_> = casts.iter().filter(is_signed_operation).cloned().collect();
            if !signed.is_empty() {
                casts = signed;
            }
            let clock =
                nets[index].clock().filter(|clock| is_old(&(*clock).into()) && self.chance(0.5));
            if let (Some(clock), Trigger::Edge { rising, .. }) = (clock, nets[index].trigger) {
                let (port, computed) = (self.var(Ty::BIT), self.chance(0.05));
                nets[index].trigger = Trigger::Edge { clock: port, rising: rising != computed };
                added.push((
                    port,
                    if computed { Expr::from(clock).negated() } else { clock.into() },
                ));
                let tied = inputs(nets).contains(&clock);
                self.features.extend(computed.then_some("a computed clock port"));
                self.features.extend(tied.then_some("a clock port tied to another port"));
            } else if let Some((cast, ty)) = self.pick_any(&casts).filter(|_| self.chance(0.5)) {
                let unsigned = ty.is_vector() && ty.signed && self.chance(0.6);
                let port = self.var(if unsigned { Ty::unsigned(ty.width) } else { ty });
                let read = if unsigned { Expr::from(port).cut(ty) } else { port.into() };
                nets[index].replace(&cast, &read);
                let uncut = match &cast {
                    Expr::Cut(ty, value) if ty.is_vector() => (**value).clone(),
                    _ => cast,
                };
                added.push((port, uncut));
                self.features.insert("an expression in a port");
            } else if let Some(var) =
                reads.iter().copied().find(|it| own.contains(it)).or(self.pick_any(&reads))
            {
                let port = self.var(var.ty);
                nets[index].replace(&var.into(), &port.into());
                added.push((port, var.into()));
                self.features.extend(own.contains(&var).then_some("an instance that feeds itself"));
            }
        }
        added
    }
}

/// Writes `W` for this width, in each type.
fn with_parameter(text: &str, width: u32) -> String {
    let (unsigned, signed) = (Ty::unsigned(width).to_string(), Ty::vector(width, true).to_string());
    let pieces = text.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let generic = pieces.map(|piece| {
        let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        match word {
            _ if word == unsigned => piece.replace(word, "uint<W>"),
            _ if word == signed => piece.replace(word, "sint<W>"),
            _ => piece.into(),
        }
    });
    generic.collect()
}
