//! The module that wraps a design in its assumptions and assertions.

use super::claims::{Claims, Held, Probe, Purpose, Start};
use super::clocks::Stepping;
use crate::library::{self, Library};
use crate::lower::Storage;
use crate::module::{exported, port_signal, wire};
use crate::monitor::buildable::find_deep;
use crate::monitor::history::{History, Obstacle, Style};
use crate::monitor::netlist::{Netlist, each_step};
use crate::monitor::runs::control;
use crate::names::{Name, bare, plain};
use crate::term::Term;
use crate::tree::{Class, Event, Item, Module, Port};
use stepwise_logic::design::Design;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal, Type};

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
    /// Several, or both edges of one.
    pub has_clocks: bool,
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
    netlist: Netlist,
    stepping: Option<Stepping>,
}

/// The checks that count from one start, and the registers that they need.
struct Timeline {
    start: Start,
    history: History,
    checks: Vec<Check>,
    left_out: Vec<(Purpose, String, Obstacle)>,
}

impl Timeline {
    fn of(claims: &Claims, start: Start) -> Self {
        let mut history = History::new(Style::Harness, claims.ghosts.clone());
        let (mut checks, mut left_out) = (Vec::new(), Vec::new());
        for claim in claims.claims.iter().filter(|claim| claim.start == start) {
            match history.due(&claim.clause) {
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
        for (signal, first) in &history.firsts.clone() {
            if let Some((.., value)) =
                claims.initial.iter().find(|it| it.0 == start && it.1 == *signal)
                && let Ok(holds) =
                    history.due(&Expr::binary(Binary::Eq, first.clone(), value.clone()))
            {
                checks.push(Check::lemma(format!("{}_init_is_known", signal.name()), holds));
            }
        }
        Self { start, history, checks, left_out }
    }

    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let values =
            self.history.wires.iter().chain(&self.history.registers).map(|(_, value)| value);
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
        let memory = timelines.iter().map(|it| it.history.depth).max().unwrap_or(0);

        let mut writer = Writer { design, netlist: Netlist::default(), stepping: None };
        let mut ports = writer.device(library, &claims.probes);
        let has_clocks = !design.interface.clocks.is_empty();
        if has_clocks {
            let stepping = Stepping::of(&mut writer.netlist, &mut ports, &design.interface);
            let (name, holds) = ("is_frame".into(), stepping.is_frame.clone());
            writer.stepping = Some(stepping);
            writer.check(&Check { purpose: Purpose::Assumption, name, written: None, holds });
        }
        claims.any.iter().for_each(|ghost| writer.any_value(ghost));
        let tables = claims.tables.into_iter().map(|(signal, bits)| (signal, Storage::Table(bits)));
        writer.netlist.builder.signals.extend(tables);
        let verdicts =
            timelines.into_iter().flat_map(|it| writer.monitors(it, &claims.held)).collect();
        let module = writer.netlist.builder.finish_harness(ports, writer.netlist.variables);
        let Claims { has_events, reads_power_up_value, .. } = claims;
        Self {
            module,
            verdicts,
            left_out,
            guarantees,
            memory,
            has_events,
            has_clocks,
            reads_power_up_value,
            has_wide_gcd,
        }
    }
}

impl Writer<'_> {
    fn any_value(&mut self, ghost: &Signal) {
        let name = self.netlist.builder.names.fresh(&format!("{}_picked", ghost.name()));
        let picked = wire(name, ghost.ty());
        let text = format!("(* anyconst *) reg [{}:0] {};", picked.width - 1, picked.name);
        self.netlist.builder.item(Item::Text(text));
        let (target, value) = (
            self.netlist.declare(ghost, Class::Wire),
            Term::name(picked.name, picked.width, false, false),
        );
        self.netlist.builder.item(Item::Assign { target, value });
    }

    /// The design under test, with its ports as those of the harness.
    fn device(&mut self, library: &Library, probes: &[Probe]) -> Vec<Port> {
        let (interface, entry) = (&self.design.interface, library.outermost(self.design));
        let names =
            self.netlist.builder.names.public(exported(interface).iter().map(String::as_str));
        let (mut ports, mut inputs, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (source, name) in interface.ports.iter().zip(names) {
            let signal = port_signal(interface, source).cloned().unwrap_or_else(|| control(source));
            // While the design lets go of a pin, its `z` is any value in each cycle.
            let is_pin = interface.pins.iter().any(|pin| pin.input == signal);
            let is_clock = interface.clocks.named(source).is_some();
            let (declaration, is_input) =
                (wire(name, signal.ty()), signal.role() != Role::Output && !is_pin);
            self.netlist.builder.signals.insert(signal, Storage::Vector(declaration.term(false)));
            let connections = if is_input { &mut inputs } else { &mut outputs };
            connections.push((entry.built.ports[source].clone(), declaration.term(false)));
            ports.push(Port { is_input: is_input && !is_clock, declaration });
        }
        let name = self.netlist.builder.names.fresh("dut");
        self.netlist.builder.item(Item::Blank);
        self.netlist.builder.item(Item::Instance {
            module: entry.name.clone(),
            name: name.clone(),
            inputs,
            outputs,
        });
        if !probes.is_empty() {
            self.netlist.paragraph(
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
                self.netlist
                    .builder
                    .item(Item::Text(format!("(* hierconn *) wire [{top}:0] {wire};")));
            }
            let terms = wires
                .into_iter()
                .map(|wire| Term::name(wire.into(), declaration.width, false, false));
            let (target, value) =
                (self.netlist.declare(signal, Class::Wire), Term::concat(terms.collect()));
            self.netlist.builder.item(Item::Assign { target, value });
        }
        ports
    }

    /// Gives the wires of the assertions.
    fn monitors(&mut self, timeline: Timeline, held: &[Held]) -> Vec<Name> {
        let is_timed = timeline.expressions().any(Expr::is_timed);
        let Timeline { start, mut history, mut checks, .. } = timeline;
        let interface = &self.design.interface;
        if start == Start::PowerUp {
            self.netlist.paragraph("Instances without a reset have one run, from power-up.");
        }
        let resets = if start == Start::Run { history.resets(interface, None) } else { None };
        let resets = match &self.stepping {
            Some(stepping) => resets.map(|it| stepping.freed(it)),
            None => resets,
        };
        let run = history.count(resets.as_ref(), is_timed);
        let (start, last) = (history.lasso.start.clone(), history.lasso.last());
        let in_range = Expr::binary(Binary::Le, run.time.clone(), Expr::number(last.clone()));
        if is_timed && in_range.constant().is_none() {
            checks.push(Check::lemma("T_in_range".into(), in_range));
        }
        if is_timed {
            self.netlist.paragraph(&format!("T counts the cycles of this run. After {last} it goes on from {start}, which no clause can tell."));
        }
        let tick = match &interface.clock {
            Some(clock) => {
                Event::Edges(vec![(!clock.negedge, self.netlist.term(&control(&clock.name)))])
            }
            None => each_step(),
        };
        let ends_frame = self.netlist.builder.settled("ends_frame", &self.is_judged(), 1);
        self.netlist.machine(&history, tick, ends_frame);
        let checks = checks.into_iter().map(|it| Check { holds: run.verdict(&it.holds), ..it });
        let mut checks = Vec::from_iter(checks);
        for Held { register, value, edge, in_reset } in held {
            let Some(resets) = &resets else { break };
            // Before a run too, once its own clock has met the reset.
            let sampled = resets.sampled.iter().filter(|it| it.0 == *edge).map(|it| it.1.clone());
            let is_held =
                Expr::any(sampled.chain([Expr::all([run.running.clone(), in_reset.clone()])]));
            let has_value = Expr::binary(Binary::Eq, Expr::signal(register), value.clone());
            let holds = Expr::binary(Binary::Implies, is_held, has_value);
            checks.push(Check::lemma(format!("{}_in_reset", register.name()), holds));
        }
        checks.iter().filter_map(|check| self.check(check)).collect()
    }

    fn is_judged(&self) -> Expr {
        self.stepping.as_ref().map_or(Expr::bool(true), |it| it.is_judged.clone())
    }

    fn check(&mut self, Check { purpose, name, written, holds }: &Check) -> Option<Name> {
        let keyword = if *purpose == Purpose::Assumption { "assume" } else { "assert" };
        self.netlist.builder.item(Item::Blank);
        let mut label = name.clone();
        if let Some(written) = written {
            for line in library::clause(&format!("Clause {}:", plain(name)), written) {
                self.netlist.builder.item(Item::comment(&line));
            }
            for signal in written.signals().iter().take(3) {
                label = format!("{label}_{}", signal.name());
            }
        }
        let holds = Expr::binary(Binary::Implies, self.is_judged(), holds.clone());
        let value = self.netlist.builder.settled(name, &holds, 1);
        let verdict = wire(self.netlist.builder.names.fresh(&format!("{name}_holds")), &Type::BIT);
        let (label, condition) = (self.netlist.builder.names.fresh(&label), verdict.term(false));
        self.netlist.builder.item(Item::Wire(verdict.clone(), value));
        self.netlist.builder.item(Item::Check { keyword, label, condition });
        (keyword == "assert").then_some(verdict.name)
    }
}
