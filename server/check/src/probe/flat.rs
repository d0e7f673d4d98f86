//! A design with its instances written out, and its clocks as conditions in the code.
//!
//! As in the simulator, a register reads the old value of a signal that changes with its clock.

use rustc_hash::FxHashMap;
use stepwise_base::{Key, key_of};
use stepwise_logic::clocks::Timing;
use stepwise_logic::design::{
    Assignment, Call, Code, CodeKind, Design, Instance, Place, Process, Trigger,
};
use stepwise_logic::{Binary, Expr, Role, Signal};

pub(crate) struct Flat {
    /// Processes and lemmas alone.
    pub design: Design,
    pub initial: Vec<(Signal, Expr)>,
}

/// One module, in the names of the outermost.
#[derive(Default)]
struct Site {
    /// Empty for the outermost.
    prefix: String,
    /// For timing signals, and for what stays the same through a run.
    values: FxHashMap<Signal, Expr>,
    /// If its only clock is one of several: that this has its edge, and that its reset is held.
    clock: Option<(Expr, Expr)>,
}

impl Flat {
    pub fn of(design: &Design) -> Self {
        let (initial, processes, instances) = Default::default();
        let mut flat = Self {
            design: Design { initial, processes, instances, ..design.clone() },
            initial: Vec::new(),
        };
        flat.add(design, &Site::default());
        flat
    }

    pub fn key(&self) -> Key {
        let processes = self.design.processes.iter().map(|it| (&it.trigger, &it.drives, &it.body));
        key_of(&(Vec::from_iter(processes), &self.initial))
    }

    fn add(&mut self, design: &Design, site: &Site) {
        let first = |(register, value): &(Signal, Expr)| (site.signal(register), site.expr(value));
        self.initial.extend(design.initial.iter().map(first));
        self.design.processes.extend(design.processes.iter().map(|it| site.process(it, design)));
        for instance in &design.instances {
            let inner = site.inside(instance, design);
            for (port, value) in &instance.inputs {
                self.wire(inner.signal(port), site.expr(value));
            }
            for (port, target) in &instance.outputs {
                self.wire(site.signal(target), Expr::signal(&inner.signal(port)));
            }
            let vars = instance.hidden.iter().filter(|it| it.0.role() == Role::Var);
            for (var, stand_in) in vars.filter(|_| site.prefix.is_empty() && inner.clock.is_none())
            {
                let [a, b] = [&inner.signal(var), stand_in].map(Expr::signal);
                self.design.lemmas.push(Expr::binary(Binary::Eq, a, b));
            }
            self.add(&instance.design, &inner);
        }
    }

    fn wire(&mut self, target: Signal, value: Expr) {
        let body = assign(true, vec![(target.clone().into(), value)]);
        self.design.processes.push(process(Trigger::Combinational, vec![target], body));
    }
}

impl Site {
    fn inside(&self, instance: &Instance, outer: &Design) -> Self {
        let (wiring, interface) = (instance.wiring(outer), &instance.design.interface);
        let sampled = instance.inputs.iter().filter(|_| outer.interface.samples_at_reset());
        let sampled = sampled.map(|(port, value)| (port.at_reset(), value.at_reset()));
        let values = sampled.chain(instance.picks.iter().cloned()).chain(wiring.timing());
        let clock = match (&interface.clock, instance.clocks.is_empty()) {
            (None, _) => None,
            (Some(_), true) => self.clock.clone(),
            (Some(_), false) => {
                let [edge, held] =
                    [Timing::Edge, Timing::InReset].map(|it| self.expr(&wiring.formula(it, 0)));
                Some((edge, held))
            }
        };
        let mut values: FxHashMap<_, _> = values.map(|(it, is)| (it, self.expr(&is))).collect();
        // All clocks of this instance are the one that drives the module around it.
        if let Some((edge, held)) = &self.clock {
            let tick = Expr::all([edge.clone(), Expr::not(held.clone())]);
            for clock in interface.clocks.all() {
                let each = [(Timing::Tick, &tick), (Timing::Edge, edge), (Timing::InReset, held)];
                for (timing, value) in each {
                    values.extend(interface.clocks.signal(timing, clock).zip(Some(value.clone())));
                }
            }
        }
        // No name that a user can write holds a backtick.
        Self { prefix: format!("{}{}`", self.prefix, instance.name), values, clock }
    }

    fn signal(&self, signal: &Signal) -> Signal {
        let role = match signal.role() {
            role if self.prefix.is_empty() || role == Role::Local => return signal.clone(),
            Role::Input | Role::Output => Role::Var,
            role => role,
        };
        Signal::new(format!("{}{}", self.prefix, signal.name()), signal.ty().clone(), role)
    }

    fn expr(&self, expr: &Expr) -> Expr {
        if self.prefix.is_empty() {
            return expr.clone();
        }
        super::replace_signals(expr, &|signal| match self.values.get(signal) {
            Some(value) => Expr::cast(signal.ty(), value.clone()),
            None => Expr::signal(&self.signal(signal)),
        })
    }

    fn process(&self, it: &Process, design: &Design) -> Process {
        let signals = |all: &[Signal]| Vec::from_iter(all.iter().map(|it| self.signal(it)));
        let (trigger, clock) = match &it.trigger {
            Trigger::Clock => (Trigger::Clock, self.clock.clone()),
            Trigger::Tick(clock) => {
                let of = |timing| self.expr(&design.interface.clocks.formula(timing, *clock));
                (Trigger::Clock, Some((of(Timing::Edge), of(Timing::InReset))))
            }
            Trigger::Edge { signal, rising } => {
                (Trigger::Edge { signal: self.signal(signal), rising: *rising }, None)
            }
            Trigger::Latch(read) => (Trigger::Latch(signals(read)), None),
            Trigger::Combinational => (Trigger::Combinational, None),
        };
        let mut body = self.code(&it.body);
        if let Some((edge, held)) = clock {
            let first = |register: &Signal| {
                Some((self.signal(register).into(), self.expr(design.initial_value(register)?)))
            };
            let reset = assign(false, it.drives.iter().filter_map(first).collect());
            body = CodeKind::Sequence(vec![only_if(edge, body), only_if(held, reset)]).into();
        }
        process(trigger, signals(&it.drives), body)
    }

    fn code(&self, code: &Code) -> Code {
        let place = |place: &Place| Place {
            signal: self.signal(&place.signal),
            path: place.path.iter().map(|it| it.at(self.expr(it.index()))).collect(),
        };
        Code::from(match &code.kind {
            kind if self.prefix.is_empty() => kind.clone(),
            CodeKind::Skip => CodeKind::Skip,
            CodeKind::Assign(Assignment { blocking, writes }) => {
                let writes = writes.iter().map(|(to, value)| (place(to), self.expr(value)));
                CodeKind::Assign(Assignment { blocking: *blocking, writes: writes.collect() })
            }
            CodeKind::Sequence(parts) => {
                CodeKind::Sequence(parts.iter().map(|it| self.code(it)).collect())
            }
            CodeKind::Choice(arms) => CodeKind::Choice(
                arms.iter().map(|(guard, arm)| (self.expr(guard), self.code(arm))).collect(),
            ),
            CodeKind::Local(local, body) => CodeKind::Local(local.clone(), self.code(body).into()),
            CodeKind::Call(call) => CodeKind::Call(Call {
                procedure: call.procedure.clone(),
                inputs: call.inputs.iter().map(|it| self.expr(it)).collect(),
                outputs: call.outputs.iter().map(|it| self.signal(it)).collect(),
            }),
        })
    }
}

fn assign(blocking: bool, writes: Vec<(Place, Expr)>) -> Code {
    CodeKind::Assign(Assignment { blocking, writes }).into()
}

fn only_if(guard: Expr, code: Code) -> Code {
    CodeKind::Choice(vec![(guard, code), (Expr::bool(true), CodeKind::Skip.into())]).into()
}

fn process(trigger: Trigger, drives: Vec<Signal>, body: Code) -> Process {
    Process { label: None, trigger, drives, body, notes: Vec::new(), step: Default::default() }
}
