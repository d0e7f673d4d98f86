//! The form for SymbiYosys: the circuit that `prove` uses, with `assume` and `assert`.

use super::{Form, Frame, Subject, parameters};
use crate::layout::flat;
use crate::monitor::circuit::Circuit;
use crate::monitor::history::{History, Style};
use crate::monitor::netlist::{each_step, schedule};
use crate::monitor::runs::{Pulses, control, own};
use crate::term::Term;
use crate::tree::{Event, Item};
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Binary, Expr, Interface, Type};

pub fn form(subject: &Subject) -> Form {
    let interface = subject.interface;
    let pulses = Pulses::of(interface).filter(|_| !interface.clocks.is_empty());
    let mut circuit =
        Circuit::of(interface, subject.contract, Style::Proof, &subject.unbound, pulses.as_ref());
    let outcome = circuit.outcome();
    let mut frame = Frame::of(subject);
    let (event, ends_frame) = match &interface.clock {
        Some(clock) => {
            let pin = frame.netlist.term(&control(&clock.name));
            (Event::Edges(vec![(!clock.negedge, pin)]), Expr::bool(true))
        }
        None if interface.clocks.is_empty() => (each_step(), Expr::bool(true)),
        None => (each_step(), frame.frames_of_steps(interface, pulses.as_ref())),
    };
    let Frame { netlist, outputs, .. } = &mut frame;
    for (unknown, _) in &circuit.history.unknowns {
        let (name, width) = (netlist.builder.names.fresh(unknown.name()), unknown.width());
        netlist.text(&format!("(* anyseq *) wire [{}:0] {name};", width - 1));
        netlist.bind(unknown, Term::name(name, width, false, false));
    }
    let enable = netlist.builder.settled("ends_frame", &ends_frame, 1);
    netlist.machine(&circuit.history, event.clone(), enable.clone());
    netlist.power_up(outputs.cleared());
    let counts = Expr::all([outcome.assumption_broken, Expr::not(circuit.ready.clone())]);
    let [running, assumption, promise] = [&circuit.running, &counts, &outcome.promise_broken]
        .map(|it| netlist.builder.settled("", it, 1));
    netlist.clocked(event, enable, |builder| {
        outputs
            .next(running, assumption, promise)
            .into_iter()
            .for_each(|(it, value)| schedule(builder, it, value));
    });

    let [_, assume] = parameters(interface);
    for (clause, holds) in &circuit.checks {
        netlist.quote(clause);
        // What the inputs do during a reset may reach registers that have none, so it stays free.
        let waiver = if clause.is_assumption { &circuit.ready } else { &outcome.excused };
        let holds = Expr::any([Expr::not(ends_frame.clone()), waiver.clone(), holds.clone()]);
        let condition = netlist.define(&own(&format!("{}_holds", clause.name), &Type::BIT), &holds);
        let label = netlist.builder.names.fresh(&clause.name);
        if clause.is_assumption {
            let (holds, checked) =
                (flat(&condition), netlist.builder.names.fresh(&format!("{label}_asserted")));
            netlist.text(&format!("always @* if ({assume} != 0) {label}: assume ({holds});"));
            netlist.text(&format!("always @* if ({assume} == 0) {checked}: assert ({holds});"));
        } else {
            netlist.builder.item(Item::Check { keyword: "assert", label, condition });
        }
    }
    frame.finish(circuit)
}

impl Frame {
    /// With several clocks, an edge shows one step after the frame that it ends. So the circuit reads
    /// every input a step late. Gives whether a frame ended.
    fn frames_of_steps(&mut self, interface: &Interface, pulses: Option<&Pulses>) -> Expr {
        let (clocks, mut steps) = (&interface.clocks, History::default());
        let has_past = steps.flag("has_past", |_| Expr::bool(true));
        let now = |name: &str, ty: &Type| own(&format!("{name}#now"), ty);
        for tap in &self.taps {
            let (port, term) =
                (now(tap.signal.name(), tap.signal.ty()), self.netlist.term(&tap.signal));
            self.netlist.bind(&port, term);
            steps.registers.push((tap.signal.clone(), Expr::signal(&port)));
        }
        for clock in clocks.all() {
            let (pin, target) =
                (clocks.name(clocks.source(clock)), u8::from(!clocks.domains[clock].clock.negedge));
            let (before, after) =
                (Expr::signal(&control(pin)), Expr::signal(&now(pin, &Type::BIT)));
            let test = |operator, level: &Expr| {
                Expr::binary(operator, level.clone(), Expr::number(target))
            };
            let edge =
                Expr::all([has_past.clone(), test(Binary::Ne, &before), test(Binary::Eq, &after)]);
            steps.wires.extend(clocks.signal(Timing::Edge, clock).map(|it| (it, edge)));
            let level =
                clocks.signal(Timing::Level, clock).filter(|_| clocks.source(clock) == clock);
            steps.wires.extend(level.map(|it| (it, before)));
        }
        let ends_frame = Expr::any(clocks.all().map(|it| clocks.formula(Timing::Edge, it)));
        for (signal, cause) in pulses.map_or(Vec::new(), |it| it.causes(interface)) {
            let cause = Expr::all([has_past.clone(), cause]);
            let before = steps.flag("was_asserted", |_| cause.clone());
            let waits = steps.flag("is_pending", |_| {
                Expr::all([Expr::signal(&signal), Expr::not(ends_frame.clone())])
            });
            steps.wires.push((signal, Expr::any([waits, Expr::all([cause, Expr::not(before)])])));
        }
        self.netlist.machine(&steps, each_step(), Term::bit(true));
        ends_frame
    }
}
