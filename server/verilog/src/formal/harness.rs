//! The module that wraps a design in its assumptions and assertions.

use super::claims::{Claims, Probe, Purpose, Start};
use super::monitor::{Monitor, Obstacle, choose, find_deep, stem};
use crate::library::{self, Library};
use crate::lower::{Builder, Scope, Storage};
use crate::module::{exported, port_signal, wire};
use crate::names::{Name, bare, plain};
use crate::term::Term;
use crate::tree::{Class, Declaration, Event, Item, Module, Port, Statement};
use stepwise_logic::design::Design;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type};
use stepwise_number::Range;

/// A SAT solver cannot reason about the `gcd` of all numbers with more bits.
const WIDEST_GCD: u32 = 8;

pub struct Harness {
    pub module: Module,
    /// The wires that say whether each assertion holds.
    pub verdicts: Vec<Name>,
    /// The clauses that Verilog cannot express.
    pub left_out: Vec<(Purpose, String, Obstacle)>,
    /// How many clauses of the root's `dur` are asserted.
    pub guarantees: usize,
    /// How many frames back the monitors look.
    pub memory: u32,
    pub has_events: bool,
    pub reads_power_up_value: bool,
    pub has_wide_gcd: bool,
}

struct Check {
    purpose: Purpose,
    name: String,
    written: Option<Expr>,
    holds: Expr,
}

/// The harness while it is being written.
struct Writer<'a> {
    design: &'a Design,
    builder: Builder,
    variables: Vec<Declaration>,
}

/// The checks that count from one start, and the registers that they need.
struct Timeline {
    start: Start,
    monitor: Monitor,
    checks: Vec<Check>,
    left_out: Vec<(Purpose, String, Obstacle)>,
}

impl Timeline {
    fn of(claims: &Claims, start: Start) -> Self {
        let mut monitor = Monitor::new(claims.ghosts.clone());
        let (mut checks, mut left_out) = (Vec::new(), Vec::new());
        for claim in claims.claims.iter().filter(|claim| claim.start == start) {
            match monitor.due(&claim.clause) {
                Ok(holds) => checks.push(Check {
                    purpose: claim.purpose,
                    name: claim.name.clone(),
                    written: Some(claim.written.clone()),
                    holds,
                }),
                Err(obstacle) => left_out.push((claim.purpose, plain(&claim.name), obstacle)),
            }
        }
        // An induction starts anywhere, so it must be told what the monitors hold.
        for (signal, first) in &monitor.firsts.clone() {
            if let Some((.., value)) =
                claims.initial.iter().find(|it| it.0 == start && it.1 == *signal)
                && let Ok(holds) =
                    monitor.due(&Expr::binary(Binary::Eq, first.clone(), value.clone()))
            {
                checks.push(Check::lemma(format!("{}_init_is_known", signal.name()), holds));
            }
        }
        Self { start, monitor, checks, left_out }
    }

    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let values =
            self.monitor.wires.iter().chain(&self.monitor.registers).map(|(_, value)| value);
        values.chain(self.checks.iter().map(|check| &check.holds))
    }
}

impl Check {
    fn lemma(name: String, holds: Expr) -> Self {
        Self { purpose: Purpose::Lemma, name, written: None, holds }
    }
}

impl Harness {
    pub fn of(design: &Design, library: &Library) -> Self {
        let claims = Claims::of(design, library);
        let mut timelines = vec![Timeline::of(&claims, Start::Run)];
        if claims.claims.iter().any(|claim| claim.start == Start::PowerUp) {
            timelines.push(Timeline::of(&claims, Start::PowerUp));
        }
        let mut is_wide_gcd = |it: &Expr| {
            matches!(it.kind(), Kind::Builtin(Builtin::Gcd, _))
                && it.range().is_some_and(|it| it.width() > WIDEST_GCD)
        };
        let has_wide_gcd = timelines
            .iter()
            .flat_map(Timeline::expressions)
            .any(|it| find_deep(it, &mut is_wide_gcd));
        let left_out = timelines.iter().flat_map(|it| it.left_out.clone()).collect();
        let guarantees = timelines[0].checks.iter().filter(|it| it.name.starts_with("dur")).count();
        let memory = timelines.iter().map(|it| it.monitor.memory).max().unwrap_or(0);

        let mut writer = Writer { design, builder: Builder::default(), variables: Vec::new() };
        let ports = writer.device(library, &claims.probes);
        claims.any.iter().for_each(|ghost| writer.any_value(ghost));
        let tables = claims.tables.into_iter().map(|(signal, bits)| (signal, Storage::Table(bits)));
        writer.builder.signals.extend(tables);
        let verdicts = timelines.into_iter().flat_map(|it| writer.monitors(it)).collect();
        let module = writer.builder.finish_harness(ports, writer.variables);
        let Claims { has_events, reads_power_up_value, .. } = claims;
        Self {
            module,
            verdicts,
            left_out,
            guarantees,
            memory,
            has_events,
            reads_power_up_value,
            has_wide_gcd,
        }
    }
}

/// The clock or the reset, as a signal that no clause can name.
fn control(name: &str) -> Signal {
    Signal::new(name, Type::BIT, Role::Local)
}

impl Writer<'_> {
    fn declare(&mut self, signal: &Signal, class: Class) -> Term {
        let declaration =
            Declaration { class, ..wire(self.builder.names.fresh(stem(signal)), signal.ty()) };
        let term = declaration.term(false);
        self.builder.signals.insert(signal.clone(), Storage::Vector(term.clone()));
        self.variables.push(declaration);
        term
    }

    fn any_value(&mut self, ghost: &Signal) {
        let name = self.builder.names.fresh(&format!("{}_picked", ghost.name()));
        let picked = wire(name, ghost.ty());
        let text = format!("(* anyconst *) reg [{}:0] {};", picked.width - 1, picked.name);
        self.builder.item(Item::Text(text));
        let (target, value) =
            (self.declare(ghost, Class::Wire), Term::name(picked.name, picked.width, false, false));
        self.builder.item(Item::Assign { target, value });
    }

    fn term(&self, signal: &Signal) -> Term {
        match &self.builder.signals[signal] {
            Storage::Vector(term) => term.clone(),
            _ => unreachable!("the monitors' own signals are vectors"),
        }
    }

    fn paragraph(&mut self, comment: &str) {
        self.builder.item(Item::Blank);
        self.builder.item(Item::comment(comment));
    }

    /// The design under test, with its ports as those of the harness.
    fn device(&mut self, library: &Library, probes: &[Probe]) -> Vec<Port> {
        let (interface, entry) = (&self.design.interface, library.outermost(self.design));
        let names = self.builder.names.public(exported(interface).iter().map(String::as_str));
        let (mut ports, mut inputs, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (source, name) in interface.ports.iter().zip(names) {
            let signal = port_signal(interface, source).cloned().unwrap_or_else(|| control(source));
            // While the design lets go of a pin, its `z` is any value in each cycle.
            let is_pin = interface.pins.iter().any(|pin| pin.input == signal);
            let (declaration, is_input) =
                (wire(name, signal.ty()), signal.role() != Role::Output && !is_pin);
            self.builder.signals.insert(signal, Storage::Vector(declaration.term(false)));
            let connections = if is_input { &mut inputs } else { &mut outputs };
            connections.push((entry.built.ports[source].clone(), declaration.term(false)));
            ports.push(Port { is_input, declaration });
        }
        let name = self.builder.names.fresh("dut");
        self.builder.item(Item::Blank);
        self.builder.item(Item::Instance {
            module: entry.name.clone(),
            name: name.clone(),
            inputs,
            outputs,
        });
        if !probes.is_empty() {
            self.paragraph(
                "Yosys joins each hierconn wire to the design's own when it flattens the two.",
            );
        }
        for Probe { signal, path, declaration } in probes {
            let (full, top) =
                (format!("\\{name}.{path}{}", bare(&declaration.name)), declaration.width - 1);
            let wires: Vec<String> = match declaration.class {
                Class::Memory(words) => {
                    (0..words).rev().map(|word| format!("{full}[{word}] ")).collect()
                }
                _ => vec![format!("{full} ")],
            };
            for wire in &wires {
                self.builder.item(Item::Text(format!("(* hierconn *) wire [{top}:0] {wire};")));
            }
            let terms = wires
                .into_iter()
                .map(|wire| Term::name(wire.into(), declaration.width, false, false));
            let (target, value) =
                (self.declare(signal, Class::Wire), Term::concat(terms.collect()));
            self.builder.item(Item::Assign { target, value });
        }
        ports
    }

    /// Adds `T` and the start of a run to the monitor. Gives both, the second as a condition.
    fn runs(
        &self,
        start: Start,
        monitor: &mut Monitor,
        powers_up: &mut Vec<Signal>,
        is_timed: bool,
    ) -> (Expr, Expr) {
        let own = |name: &str, ty: &Type| Signal::new(name, ty.clone(), Role::Fixed);
        let reset = self.design.interface.reset.as_ref().filter(|_| start == Start::Run);
        let asserted = reset.map_or(Expr::bool(false), |reset| {
            let pin = Expr::signal(&control(&reset.name));
            if reset.low { Expr::not(pin) } else { pin }
        });
        let at_once = if reset.is_some_and(|it| it.asynchronous) {
            asserted.clone()
        } else {
            Expr::bool(false)
        };
        let mut running = Expr::bool(true);
        if reset.is_some() {
            let seen = own("was_reset", &Type::BIT);
            monitor
                .registers
                .insert(0, (seen.clone(), Expr::any([Expr::signal(&seen), asserted.clone()])));
            running = Expr::any([Expr::signal(&seen), at_once.clone()]);
            powers_up.push(seen);
        }
        let ty = Type::holding(&Range::new(0, monitor.lasso.last()));
        let (time, count) = (own("T", &ty), own("cycles", &ty));
        if is_timed {
            let (zero, counted) = (Expr::number(0), Expr::signal(&count));
            let is_last =
                Expr::binary(Binary::Ge, counted.clone(), Expr::number(monitor.lasso.last()));
            let onward = Expr::binary(Binary::Add, counted.clone(), Expr::number(1));
            let next = choose(is_last, Expr::number(monitor.lasso.start.clone()), onward);
            monitor.registers.insert(0, (count.clone(), choose(asserted, zero.clone(), next)));
            monitor.wires.insert(0, (time.clone(), choose(at_once, zero, counted)));
            powers_up.push(count);
        }
        (Expr::signal(&time), running)
    }

    /// Gives the wires of the assertions.
    fn monitors(&mut self, timeline: Timeline) -> Vec<Name> {
        let is_timed = timeline.expressions().any(Expr::is_timed);
        let Timeline { start, mut monitor, mut checks, .. } = timeline;
        if start == Start::PowerUp {
            self.paragraph("Instances without a reset have one run, from power-up.");
        }
        let mut powers_up = Vec::new();
        let (time, running) = self.runs(start, &mut monitor, &mut powers_up, is_timed);
        let (start, last) = (monitor.lasso.start.clone(), monitor.lasso.last());
        let in_range = Expr::binary(Binary::Le, time.clone(), Expr::number(last.clone()));
        if is_timed && in_range.constant().is_none() {
            checks.push(Check::lemma("T_in_range".into(), in_range));
        }
        let counted =
            |expr: &Expr| expr.rewrite(&mut |it| (*it.kind() == Kind::Time).then(|| time.clone()));
        let wires: Vec<Term> =
            monitor.wires.iter().map(|(it, _)| self.declare(it, Class::Wire)).collect();
        let registers: Vec<Term> =
            monitor.registers.iter().map(|(it, _)| self.declare(it, Class::Reg)).collect();
        if is_timed {
            self.paragraph(&format!("T counts the cycles of this run. After {last} it goes on from {start}, which no clause can tell."));
        }
        for ((signal, value), target) in monitor.wires.iter().zip(wires) {
            let value = self.builder.settled(stem(signal), &counted(value), target.width);
            self.builder.item(Item::Assign { target, value });
        }
        self.builder.item(Item::Blank);
        let schedule = monitor.registers.iter().zip(registers).map(|((signal, value), target)| {
            let value = self.builder.settled(stem(signal), &counted(value), target.width);
            Statement::Assign { target, value, blocking: false }
        });
        let schedule: Vec<Statement> = schedule.collect();
        let clear = powers_up.iter().map(|signal| Statement::Assign {
            target: self.term(signal),
            value: Term::number(0, signal.width()),
            blocking: true,
        });
        let tick = match &self.design.interface.clock {
            Some(clock) => Event::Edges(vec![(!clock.negedge, self.term(&control(&clock.name)))]),
            None => Event::Changes(vec![Term::name("$global_clock".into(), 1, false, false)]),
        };
        for (event, statements) in [(Event::Start, clear.collect()), (tick, schedule)] {
            if !statements.is_empty() {
                let body = self.builder.body(Scope::default(), |it| {
                    statements.into_iter().for_each(|statement| it.emit(statement))
                });
                self.builder.always("monitor", event, body);
            }
        }
        let checks = checks.into_iter().map(|check| {
            let holds = Expr::binary(Binary::Implies, running.clone(), counted(&check.holds));
            Check { holds, ..check }
        });
        checks.filter_map(|check| self.check(&check)).collect()
    }

    fn check(&mut self, Check { purpose, name, written, holds }: &Check) -> Option<Name> {
        let keyword = if *purpose == Purpose::Assumption { "assume" } else { "assert" };
        self.builder.item(Item::Blank);
        let mut label = name.clone();
        if let Some(written) = written {
            for line in library::clause(&format!("Clause {}:", plain(name)), written) {
                self.builder.item(Item::comment(&line));
            }
            for signal in written.signals().iter().take(3) {
                label = format!("{label}_{}", signal.name());
            }
        }
        let value = self.builder.settled(name, holds, 1);
        let verdict = wire(self.builder.names.fresh(&format!("{name}_holds")), &Type::BIT);
        let (label, condition) = (self.builder.names.fresh(&label), verdict.term(false));
        self.builder.item(Item::Wire(verdict.clone(), value));
        self.builder.item(Item::Check { keyword, label, condition });
        (keyword == "assert").then_some(verdict.name)
    }
}
