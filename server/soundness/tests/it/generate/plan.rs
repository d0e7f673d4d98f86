//! The circuit that a derivation aims at, and what can be said about it.

use super::Generator;
use crate::meaning::{
    Code, Expr, Machine, Op, Port, Process, Run, SLOTS, Specification, Start, Trigger, Ty, Var,
    zeros,
};

/// How one signal gets its value.
#[derive(Clone)]
pub(super) struct Driver {
    pub var: Var,
    pub trigger: Trigger,
    /// For a latch, `if enable then value else var`.
    pub value: Expr,
    pub init: Option<i64>,
    /// In place of that, the reset loads an input: its name at that time, and the input.
    pub loads: Option<(Var, Var)>,
}

pub(super) fn vars_of(drivers: &[Driver]) -> Vec<Var> {
    drivers.iter().map(|driver| driver.var).collect()
}

impl Driver {
    pub fn is_register(&self) -> bool {
        self.trigger.is_clocked()
    }

    pub fn first_value(&self) -> Option<Expr> {
        let loaded = self.loads.map(|(kept, _)| Expr::equal(self.var, kept));
        self.init.map(|init| Expr::equal(self.var, init)).or(loaded)
    }

    /// A register's value in the next frame.
    fn next(&self) -> Expr {
        let Trigger::Edge { clock, rising } = self.trigger else { return self.value.clone() };
        let (now, then) = (Expr::from(clock), Expr::Next(Box::new(clock.into())));
        let edge = if rising { [now.negated(), then] } else { [now, then.negated()] };
        Expr::choice(Expr::all(edge), self.value.clone(), self.var.into())
    }

    /// One clause that says all that it does, with no future operator if `past`.
    pub fn law(&self, past: bool) -> Expr {
        let (var, later) = (self.var, Expr::binary(Op::Gt, Expr::Time, 0));
        let before = |value: Expr| Expr::PreviousOr([value.cut(var.ty), 0.into()].into());
        match (self.trigger, &self.value) {
            (Trigger::Latch, Expr::If(parts)) => {
                let [enable, value, _] = (**parts).clone();
                let holds = Expr::binary(Op::Implies, later, Expr::equal(var, before(var.into())));
                Expr::choice(enable, Expr::equal(var, value), holds)
            }
            (Trigger::Wire | Trigger::Latch, value) => Expr::equal(var, value.clone()),
            _ if past => Expr::Previous(self.law(false).into()),
            _ => Expr::equal(Expr::Next(Box::new(var.into())), self.next()),
        }
    }

    fn process(&self) -> Process {
        let body = Code::assign(!self.is_register(), self.var, self.value.clone());
        Process::new(self.trigger, vec![self.var], body)
    }
}

impl Generator {
    /// Signals in an order where a wire reads only earlier wires, unless this slips.
    pub(super) fn drivers(&mut self, inputs: &[Var], triggers: &[Trigger]) -> Vec<Driver> {
        let mut drivers: Vec<Driver> = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 2, 3, 3]) {
            let wide = drivers.iter().filter(|it| it.var.ty != Ty::BIT).count();
            let ty = if wide < 2 { self.ty() } else { Ty::BIT };
            let (var, trigger) = (self.var(ty), self.pick(triggers));
            drivers.push(Driver { var, trigger, value: 0.into(), init: None, loads: None });
        }
        for index in 0..drivers.len() {
            let (own, looping) = (drivers[index].clone(), self.slip());
            let readable = drivers.iter().filter(|other| match own.is_register() {
                true => true,
                false => {
                    other.var.slot < own.var.slot
                        || other.is_register()
                        || looping && other.var != own.var
                }
            });
            let mut readable: Vec<Var> = readable.map(|it| it.var).collect();
            // Logic that reads no input may have a known value at T = 0.
            if own.trigger != Trigger::Wire || readable.is_empty() || self.chance(0.8) {
                readable.extend(inputs);
            }
            let mut value = self.value(own.var.ty, &readable);
            if own.trigger == Trigger::Latch || own.is_register() && self.chance(0.3) {
                value = Expr::choice(self.test(&readable, 0), value, own.var.into());
            }
            let init = (own.is_register() && self.chance(0.7)).then(|| self.constant(own.var.ty));
            drivers[index] = Driver { value, init, ..own };
        }
        drivers
    }

    /// A few short runs of the circuit that keep `env`. They are few so that some lies survive them.
    /// `None` if one of them gets where no input keeps `env`.
    pub(super) fn samples(
        &mut self,
        inputs: &[Var],
        drivers: &[Driver],
        specification: &Specification,
    ) -> Option<Vec<Run>> {
        let stored = drivers.iter().filter(|it| it.trigger != Trigger::Wire);
        let start = |it: &Driver| it.init.map_or(Start::Anything, |init| Start::Value(init.into()));
        let machine = Machine {
            slots: SLOTS,
            ports: inputs.iter().copied().map(Port::Input).collect(),
            processes: drivers.iter().map(Driver::process).collect(),
            stored: stored.map(|it| (it.var, start(it))).collect(),
        };
        let (starts, values) = (machine.starts(), machine.input_values());
        let mut runs = Vec::new();
        for _ in 0..self.pick(&[4, 12, 12]) {
            let unknown = vec![self.below(2).into(); SLOTS];
            let (mut run, mut state) = (Run { frames: Vec::new(), unknown }, self.pick(&starts));
            let mut tries = 0;
            while run.now() < 7 {
                let Some((frame, next)) = machine.step(&state, &self.pick(&values)) else { break };
                run.push(frame, &specification.ghosts);
                if specification.env.iter().all(|clause| run.meets(clause, run.now())) {
                    (state, tries) = (next, 0);
                } else if tries < 4 * values.len() {
                    tries += 1;
                    run.frames.pop();
                } else {
                    return None;
                }
            }
            runs.push(run);
        }
        Some(runs)
    }

    /// A clause that the samples meet, and that a run of random values does not.
    pub(super) fn observation(
        &mut self,
        vars: &[Var],
        samples: &[Run],
        depth: u32,
    ) -> Option<Expr> {
        let mut noise = Run { frames: vec![zeros(SLOTS); 16], unknown: zeros(SLOTS) };
        for (frame, var) in (0..16).flat_map(|frame| vars.iter().map(move |var| (frame, var))) {
            noise.frames[frame][var.slot] = var.ty.cut(self.below(4));
        }
        let meets = |run: &Run, clause: &Expr| (0..=run.now()).all(|n| run.meets(clause, n));
        (0..60).find_map(|_| {
            let mut clause = self.formula(vars, depth, true);
            if self.chance(0.7) {
                clause = Expr::binary(Op::Implies, self.formula(vars, depth.min(1), true), clause);
            }
            let holds = clause.delay() <= 3 && samples.iter().all(|run| meets(run, &clause));
            (holds && !meets(&noise, &clause)).then_some(clause)
        })
    }

    /// What a combinational signal is at T = 0, going by its law or by the samples.
    pub(super) fn first_of_logic(&mut self, driver: &Driver, samples: &[Run]) -> Option<Expr> {
        let mut seen = samples.iter().filter_map(|run| Some(&run.frames.first()?[driver.var.slot]));
        let first = seen.next().filter(|_| !driver.var.ty.is_array())?;
        if seen.all(|value| value == first) || self.slip() || self.slip() {
            return Some(Expr::equal(driver.var, Expr::Number(first.clone())));
        }
        self.chance(0.2).then(|| driver.law(false))
    }

    /// A temporal consequence of a driver's law.
    pub(super) fn consequence(&mut self, driver: &Driver, vars: &[Var]) -> Expr {
        let fact = self.test(&[driver.var], 0);
        let (said, meant) = match driver.trigger {
            Trigger::Wire => {
                let value = driver.value.clone().cut(driver.var.ty);
                (fact.clone(), fact.replace(&driver.var.into(), &value))
            }
            _ => (driver.law(self.chance(0.5)), Expr::Bool(true)),
        };
        let said_there = self.shifted(said.clone(), vars, true);
        let meant_there = said_there.replace(&said, &meant);
        Expr::binary(Op::Implies, meant_there, said_there)
    }
}
