//! The monitor for a model checker: each verdict is a wire, in the frame where it is due.

use super::circuit::{Circuit, Tap, taps};
use super::history::Style;
use super::netlist::Netlist;
use super::runs::{control, own};
use super::time::WIDE;
use super::{Clause, Input, Monitor, Source};
use crate::HEADER;
use crate::library;
use crate::module::wire;
use crate::names::Names;
use crate::print::Printer;
use crate::term::Term;
use crate::tree::{Class, Declaration, Event, Item, Port};
use stepwise_logic::clocks::Timing;
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface, Role, Signal, Type};

/// What the verdicts come to.
pub struct Outcome {
    pub assumption_broken: Expr,
    /// An assumption of this run has broken, now or before.
    pub excused: Expr,
    pub promise_broken: Expr,
}

impl Circuit {
    /// Gives each verdict a wire, which takes its place in `checks`.
    pub fn outcome(&mut self) -> Outcome {
        let (history, mut broken) = (&mut self.history, [Vec::new(), Vec::new()]);
        for (clause, holds) in &mut self.checks {
            let wire = history.wire(&format!("{}_kept", clause.name), &Type::BIT, holds.clone());
            *holds = Expr::signal(&wire);
            broken[usize::from(clause.is_assumption)].push(Expr::not(holds.clone()));
        }
        let [promises, assumption_broken] = broken.map(Expr::any);
        let mut excused = Expr::bool(false);
        if !assumption_broken.is_false() {
            let now = |before| {
                Expr::any([
                    assumption_broken.clone(),
                    Expr::all([before, Expr::not(self.starts.clone())]),
                ])
            };
            let before = history.flag("was_excused", now);
            excused = now(before);
        }
        let promise_broken = Expr::all([promises, Expr::not(excused.clone())]);
        Outcome { assumption_broken, excused, promise_broken }
    }
}

impl Netlist {
    /// An input for each, by its name if Verilog can spell that.
    pub fn inputs(&mut self, taps: &[Tap]) -> Vec<Port> {
        let names = self.builder.names.public(taps.iter().map(|it| it.name.as_str()));
        let ports = taps.iter().zip(names).map(|(tap, name)| {
            let declaration = wire(name, tap.signal.ty());
            self.bind(&tap.signal, declaration.term(false));
            Port { is_input: true, declaration }
        });
        ports.collect()
    }

    /// A new port of one bit.
    pub fn port(
        &mut self,
        ports: &mut Vec<Port>,
        name: &str,
        is_input: bool,
        class: Class,
    ) -> Term {
        let declaration = Declaration { class, ..wire(self.builder.names.fresh(name), &Type::BIT) };
        let term = declaration.term(false);
        ports.push(Port { is_input, declaration });
        term
    }

    pub fn quote(&mut self, clause: &Clause) {
        self.builder.item(Item::Blank);
        for line in library::clause(&format!("Clause {}:", clause.name), &clause.written) {
            self.builder.item(Item::comment(&line));
        }
    }
}

/// With several clocks, what says which edges end a frame: `edge(c)`, and `level(c)` where there is one.
pub fn timing_inputs(interface: &Interface) -> Vec<Signal> {
    let clocks = &interface.clocks;
    let edges = clocks.all().filter_map(|it| clocks.signal(Timing::Edge, it));
    let pins = clocks.all().filter(|it| clocks.source(*it) == *it);
    edges.chain(pins.filter_map(|it| clocks.signal(Timing::Level, it))).collect()
}

pub fn monitor(interface: &Interface, contract: &Contract) -> Monitor {
    let mut circuit = Circuit::of(interface, contract, Style::Proof, &[], None);
    let Outcome { assumption_broken, promise_broken, .. } = circuit.outcome();
    let (read, mut netlist) = (circuit.signals_read(), Netlist::default());
    let mut taps = taps(interface, &[]);
    taps.retain(|it| it.signal.role() != Role::Var || read.contains(&it.signal));
    let mut ports = netlist.inputs(&taps);

    let timing = timing_inputs(interface).into_iter().map(|it| (it.clone(), Source::Signal(it)));
    let unknowns =
        circuit.history.unknowns.iter().map(|(it, y)| (it.clone(), Source::Unknown(y.clone())));
    let step = own("step", &Type::BIT);
    let stepped = interface.clock.is_none().then(|| (step.clone(), Source::Step));
    for (signal, source) in timing.chain(unknowns).chain(stepped) {
        let declaration = wire(netlist.builder.names.fresh(signal.name()), signal.ty());
        netlist.bind(&signal, declaration.term(false));
        ports.push(Port { is_input: true, declaration });
        taps.push(Tap { name: String::new(), signal, source });
    }
    let inputs = taps.into_iter().zip(&ports).map(|(tap, port)| Input {
        name: port.declaration.name.to_string(),
        width: port.declaration.width,
        source: tap.source,
    });
    let inputs = inputs.collect();

    let Circuit { history, checks, left_out, running, starts, .. } = circuit;
    let names = ["assumption_broken", "promise_broken", "running", "starts"].map(String::from);
    let names = names.into_iter().chain(checks.iter().map(|it| format!("{}_holds", it.0.name)));
    let outputs = Vec::from_iter(names.map(|it| netlist.port(&mut ports, &it, false, Class::Wire)));
    let tick = match &interface.clock {
        Some(clock) => (!clock.negedge, netlist.term(&control(&clock.name))),
        None => (true, netlist.term(&step)),
    };
    netlist.machine(&history, Event::Edges(vec![tick]), Term::bit(true));
    let mut outputs = outputs.into_iter();
    let mut output = |netlist: &mut Netlist, value: &Expr| {
        let (target, value) =
            (outputs.next().expect("each has a port"), netlist.builder.settled("", value, 1));
        let name = crate::layout::flat(&target);
        netlist.builder.item(Item::Assign { target, value });
        name
    };
    netlist.builder.item(Item::Blank);
    let [assumption_broken, promise_broken, running, starts] =
        [assumption_broken, promise_broken, running, starts].map(|it| output(&mut netlist, &it));
    let clauses = checks.into_iter().map(|(clause, holds)| {
        netlist.quote(&clause);
        Clause { holds: output(&mut netlist, &holds), ..clause }
    });
    let clauses = clauses.collect();

    let name = Names::default().fresh(&format!("{}_monitor", interface.name)).to_string();
    let mut printer = Printer::default();
    printer.item(&Item::comment(HEADER));
    printer.module(&name, &netlist.builder.finish(ports, netlist.variables, None));
    Monitor {
        name,
        text: printer.finish().text,
        inputs,
        assumption_broken,
        promise_broken,
        running,
        starts,
        clauses,
        left_out,
        horizon: (history.needs_wide_time || !history.memories.is_empty()).then_some(WIDE),
    }
}
