//! "Instantiation", with an inner module made to fit the goal.

use super::Generator;
use super::formula::is_code;
use super::ghosts::declared_ghosts;
use super::module::{RESETS, Timing, declared};
use super::plan::Driver;
use super::process::Goal;
use crate::meaning::{Expr, Ghost, Op, Trigger, Var, is_any, list};

impl Generator {
    pub(super) fn instantiate(&mut self, outer: &Goal) {
        let (frame, name, label) = (outer.frame(), self.name("inner"), self.name("unit"));
        let mut inner = Goal { lemmas: Vec::new(), ..outer.clone() };
        self.change_of_mind(&mut inner);
        inner.timing = self.inner_timing(outer);
        inner.pre = inner.drivers.iter().filter_map(Driver::first_value).collect();
        let logic = inner.drivers.iter().filter(|it| it.trigger == Trigger::Wire).map(|it| it.var);
        let logic: Vec<Var> = logic.collect();
        inner.pre.extend(outer.pre.iter().filter(|fact| fact.reads(&logic)).cloned());
        if inner.timing.reset.is_some() != outer.timing.reset.is_some() && !self.slip() {
            inner.pre.clear();
        }
        inner.dur = inner.drivers.iter().map(|driver| driver.law(self.chance(0.15))).collect();
        inner.env = self.some(&outer.env, 0.5);
        if self.chance(0.5) {
            (inner.dur, inner.env) = (outer.dur.clone(), outer.env.clone());
        }
        if self.slip() {
            inner.env.extend(self.pick_any(&self.tempting(outer)));
        }

        let mut bindings: Vec<(Var, Expr)> = Vec::new();
        // The inner module assumes what it promises, perhaps of an output that comes back as an input.
        let bluff = self.bluff_of(outer);
        inner.dur.extend(bluff.clone().filter(|bluff| !inner.dur.contains(bluff)));
        let promise = self.pick_any(&inner.dur).filter(|_| self.chance(0.2));
        if let Some(mut promise) = bluff.or(promise) {
            let output = self.pick(&frame);
            if promise.reads(&[output]) && self.chance(0.7) {
                let port = self.var(output.ty);
                promise = promise.rename(output, port);
                inner.signals.push(port);
                inner.registers.push(port);
                bindings.push((port, output.into()));
            }
            inner.env.push(promise);
        }
        // Before the reset, only an assumption about a constant port is sure to hold.
        let is_unreached =
            inner.timing.clock && inner.timing.reset.is_some() != outer.timing.reset.is_some();
        if self.chance(if is_unreached { 0.8 } else { 0.2 }) {
            let ty = self.ty();
            let (port, value) = (self.var(ty), self.constant(ty));
            let fact = Expr::equal(port, value);
            inner.env.push(if self.chance(0.5) { fact } else { self.shifted(fact, &[port], true) });
            inner.signals.push(port);
            inner.registers.push(port);
            bindings.push((port, if self.slip() { self.constant(ty) } else { value }.into()));
        }
        let mut parameter = String::new();
        if self.chance(0.2) {
            let value = self.below(2) + usize::from(self.slip());
            parameter = format!("K == {value}, ");
            self.features.insert("a parameter");
            inner.rumours.clear();
            let driver = &mut inner.drivers[0];
            if driver.trigger != Trigger::Latch {
                let small = Expr::binary(Op::Lt, Expr::Name("K".into()), 2);
                driver.value = Expr::choice(small, driver.value.clone(), 0.into());
            }
        }

        // It has a port for each signal that it speaks of, so that it closes no needless loop.
        let mut spoken = [inner.pre.clone(), inner.dur.clone(), inner.env.clone()].concat();
        spoken.extend(inner.drivers.iter().map(|driver| driver.law(false)));
        spoken.extend(inner.drivers.iter().filter_map(|it| Some(Expr::from(it.loads?.0))));
        for (ghost, init, next) in outer.ghosts.iter().rev() {
            if spoken.iter().any(|it| it.reads(&[*ghost])) {
                let input = outer.at_reset.iter().find(|it| it.0 == *ghost);
                spoken.extend([input.map_or(init.clone(), |it| it.1.into()), next.clone()]);
            }
        }
        let spoken = Expr::all(spoken).vars();
        inner.ghosts.retain(|(ghost, ..)| spoken.contains(ghost));
        inner.signals.retain(|var| spoken.contains(var) || frame.contains(var));
        inner.rumours.retain(|rumour| is_code(rumour, &inner.signals));
        let inputs: Vec<Var> =
            inner.signals.iter().copied().filter(|it| !frame.contains(it)).collect();
        for port in inner.signals.iter().filter(|port| outer.signals.contains(port)) {
            let wrong = !frame.contains(port) && self.slip();
            bindings.push((
                *port,
                if wrong { self.value(port.ty, &outer.signals) } else { (*port).into() },
            ));
        }
        bindings.retain(|(port, _)| inner.signals.contains(port));

        inner.at_reset.retain(|(kept, _)| spoken.contains(kept));
        let mut own = inner.ghosts.clone();
        own.retain(|it| inner.at_reset.iter().all(|(kept, _)| *kept != it.0));
        for (ghost, ..) in own.iter().filter(|it| is_any(it)) {
            self.features.insert("a ghost of any value in an instance");
            let value = if self.slip() { self.value(ghost.ty, &[*ghost]) } else { (*ghost).into() };
            bindings.extend((!self.slip()).then_some((*ghost, value)));
        }

        let mut timing = inner.timing;
        if let Some(reset) = timing.reset.filter(|_| self.chance(0.4)) {
            self.features.insert("an instance with a reset of any kind");
            timing.reset = Some(if reset.contains("low") { "any low" } else { "any" });
        }
        let members = [
            "  param K = 0\n".into(),
            timing.declared(),
            declared("input", &inputs),
            declared("output", &frame),
            declared_ghosts(&inner.ghosts, &inner.at_reset),
        ];
        let root = format!("{} | {}", inner.text(), Expr::all(inner.env.clone()));
        let same =
            |(ghost, ..): &Ghost| Expr::equal(*ghost, Expr::Name(format!("{label}_{ghost}")));
        let mut outer = outer.clone();
        outer.lemmas.extend(own.iter().map(same));
        let head = format!("module {name} {{\n{}}}\n{name} == {root}\n", members.concat());
        self.note_instance(outer.timing, inner.timing);
        if inner.timing.clock
            && inner.timing.reset.is_some() != outer.timing.reset.is_some()
            && !inner.env.is_empty()
        {
            self.features.insert("an instance with an env and no reset, under a reset");
        }
        self.declare(&head, |generator| generator.process(inner, 1));
        let bindings = list(bindings.iter().map(|(port, value)| format!("{port} == {value}")));
        let inv = self.lemmas(&mut outer);
        self.step(
            "Instantiation",
            format!("with {inv}\n  instance {label}: {name}({parameter}{bindings});"),
        );
    }

    pub(super) fn note_instance(&mut self, outer: Timing, inner: Timing) {
        let unreached = inner.clock && inner.reset.is_some() != outer.reset.is_some();
        self.features.extend(unreached.then_some("an instance with no reset, under a reset"));
        self.features.extend((self.nesting > 0).then_some("an instance in an instance"));
    }

    fn inner_timing(&mut self, outer: &Goal) -> Timing {
        let clock = outer.timing.clock;
        let wires = outer.drivers.iter().all(|driver| driver.trigger == Trigger::Wire);
        match self.below(8) {
            _ if clock && self.slip() => Timing { reset: self.pick(&RESETS), ..outer.timing },
            _ if !outer.at_reset.is_empty() => outer.timing,
            0..=3 if wires => Timing::default(),
            0..=4 => Timing { reset: None, ..outer.timing },
            5 => Timing { reset: outer.timing.reset.map(at_other_level), ..outer.timing },
            _ => outer.timing,
        }
    }
}

fn at_other_level(reset: &'static str) -> &'static str {
    match (reset.contains("async"), reset.contains("low")) {
        (true, true) => "async",
        (true, false) => "async low",
        (false, true) => "",
        (false, false) => "low",
    }
}
