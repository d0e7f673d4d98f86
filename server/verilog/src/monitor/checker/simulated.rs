//! The form for simulators. One block computes a whole frame at its edge, so each function runs once
//! for each frame, and no wire has to settle first.

use super::report::{self, Verdict};
use super::{Form, Frame, Subject, doubt, sample};
use crate::layout::flat;
use crate::lower::{Builder, Scope};
use crate::monitor::Source;
use crate::monitor::circuit::Circuit;
use crate::monitor::history::{Style, stem};
use crate::monitor::netlist::{Netlist, schedule, when, write_memories};
use crate::monitor::runs::{Pulses, control, own, resets_of};
use crate::term::{Relation, Term};
use crate::tree::{Class, Event, Item, Statement};
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Expr, Interface, Role, Signal, Type};

/// `mark` differs from `seen` once something has happened, until the next frame ends.
struct Pulse {
    signal: Signal,
    mark: Term,
    seen: Term,
}

/// One of several clock pins, and its level before the present round of events.
struct Pin {
    clock: usize,
    now: Term,
    before: Term,
    /// Where its first level is no edge, whether time 0 is over.
    started: Option<Term>,
}

pub fn form(subject: &Subject) -> Form {
    let (interface, pulses) = (subject.interface, Pulses::of(subject.interface));
    let circuit = Circuit::of(
        interface,
        subject.contract,
        Style::Simulation,
        &subject.unbound,
        pulses.as_ref(),
    );
    let mut frame = Frame::of(subject);
    frame.netlist.builder.keeps_unknowns = true;
    let doubt = frame.netlist.builder.names.fresh("doubt");
    if interface.clocks.is_empty() {
        frame.late_outputs(&circuit);
    }
    let Frame { netlist, outputs, .. } = &mut frame;
    netlist.state(&circuit.history);

    let mut verdicts = Vec::new();
    for (clause, _) in &circuit.checks {
        let holds = netlist.bit(&format!("{}_holds", clause.name));
        verdicts.push(Verdict {
            holds,
            title: report::title(clause),
            detail: report::detail(subject, clause),
        });
    }
    for name in circuit.history.memories.iter().map(|it| it.ghost.name()) {
        let (holds, title) =
            (netlist.bit(&format!("{name}_is_known")), format!("the ghost {name}"));
        verdicts.push(Verdict {
            holds,
            title,
            detail: "it cannot tell which word to write".into(),
        });
    }
    let [judged, was_excused] = ["judged", "was_excused"].map(|it| netlist.bit(it));
    let held = verdicts.iter().map(|it| (it.holds.clone(), 1)).chain(outputs.cleared());
    netlist.power_up(held.chain([(judged.clone(), 0), (was_excused.clone(), 0)]));
    let pulses = pulses.map_or(Vec::new(), |it| netlist.pulses(&it, interface));
    let (event, pins) = netlist.edges(interface);

    netlist.paragraph(
        "A frame ends. Each register of a clause then tells whether it held in that frame.",
    );
    let body = netlist.builder.body(Scope::default(), |builder| {
        let mut block = Block(builder);
        let ends_frame = block.timing(interface, &pins);
        when(block.0, ends_frame, |builder| {
            let mut block = Block(builder);
            block.values(interface, &circuit, &pulses);
            let [running, assumption, promise] = block.verdicts(&circuit, &verdicts, &was_excused);
            for (target, value) in outputs.next(running, assumption, promise) {
                schedule(block.0, target, value);
            }
            schedule(block.0, judged.clone(), judged.clone().not());
            for (register, value) in &circuit.history.registers {
                let (target, value) =
                    (block.value(&Expr::signal(register), register), block.value(value, register));
                schedule(block.0, target, value);
            }
            write_memories(block.0, &circuit.history);
        });
    });
    netlist.builder.always("frame", event, body);
    netlist.builder.item(Item::Blank);
    netlist.text(&report::text(subject, &judged, &verdicts, outputs, &circuit.left_out));
    let mut form = frame.finish(circuit);
    doubt::keep(&mut form.module, &doubt);
    form
}

impl Frame {
    /// A design that assigns its registers with `=` changes them while the edge is still being
    /// handled. So what it drives is read from copies that change only after that.
    fn late_outputs(&mut self, circuit: &Circuit) {
        let (netlist, read) = (&mut self.netlist, circuit.signals_read());
        let is_driven =
            |it: &Signal| matches!(it.role(), Role::Output | Role::Var) && read.contains(it);
        let driven = Vec::from_iter(self.taps.iter().filter(|it| is_driven(&it.signal)));
        if driven.is_empty() {
            return;
        }
        let [start, started] = ["power_on", "started"].map(|it| netlist.builder.names.fresh(it));
        let (mut direct, mut late, mut copies) = (String::new(), String::new(), String::new());
        let mut events = start.to_string();
        for tap in driven {
            let (port, top) = (flat(&netlist.term(&tap.signal)), tap.signal.width() - 1);
            let copy = netlist.builder.names.fresh(&format!("{}_late", tap.name));
            let seen =
                netlist.declare(&own(&format!("{}_seen", tap.name), tap.signal.ty()), Class::Wire);
            direct += &format!("assign {} = {port};\n", flat(&seen));
            late += &format!(
                "reg [{top}:0] {copy};\nassign {} = {started} === 1'b1 ? {copy} : {port};\n",
                flat(&seen)
            );
            copies += &format!("  {copy} <= {port};\n");
            events += &format!(" or {port}");
            netlist.bind(&tap.signal, seen);
        }
        let controls = self.taps.iter().filter(|it| matches!(it.source, Source::Control(_)));
        let controls = controls.map(|it| it.signal.clone()).chain([sample()]);
        let controls = controls.filter(|it| netlist.builder.signals.contains_key(it));
        let open =
            Vec::from_iter(controls.map(|it| format!("{} === 1'bz", flat(&netlist.term(&it)))))
                .join(" || ");
        netlist.paragraph(
            "What the design drives is read as it was before the edge, even if it assigns with =.",
        );
        netlist.text(&format!(
            "`ifdef VERILATOR\n{direct}`elsif SYNTHESIS\n{direct}`else\n\
             wire {start} = 1'b1;\nreg {started};\n{late}always @({events}) begin\n  {started} <= {start};\n{copies}  \
             if ($realtime > 0 && ({open}))\n    $display(\"%m: NOT CHECKED, since a clock, a reset or sample is not connected\");\n\
             end\n`endif"
        ));
    }
}

impl Netlist {
    fn bit(&mut self, name: &str) -> Term {
        self.declare(&own(&format!("{name}#bit"), &Type::BIT), Class::Reg)
    }

    fn pulses(&mut self, pulses: &Pulses, interface: &Interface) -> Vec<Pulse> {
        self.paragraph(
            "An asynchronous reset counts even if no edge of a clock finds it asserted.",
        );
        let each = pulses.causes(interface).into_iter().map(|(signal, cause)| {
            let [mark, seen] =
                ["mark", "seen"].map(|it| self.bit(&format!("{}_{it}", stem(&signal))));
            self.power_up([(mark.clone(), 0), (seen.clone(), 0)]);
            // These are the design's own events. A wire between could rise at time 0, where no pin does.
            let resets = resets_of(interface)
                .into_iter()
                .filter(|it| cause.signals().contains(&control(&it.name)));
            let edges = Vec::from_iter(resets.map(|it| (!it.low, self.term(&control(&it.name)))));
            let holds =
                if edges.len() > 1 { self.builder.condition(&cause) } else { Term::bit(true) };
            self.clocked(Event::Edges(edges), holds, |builder| {
                schedule(builder, mark.clone(), seen.clone().not());
            });
            Pulse { signal, mark, seen }
        });
        each.collect()
    }

    /// What wakes the block. With several clocks, that is each change of a pin.
    fn edges(&mut self, interface: &Interface) -> (Event, Vec<Pin>) {
        let (clocks, mut edges, mut pins) = (&interface.clocks, Vec::new(), Vec::new());
        match &interface.clock {
            Some(clock) => edges.push((!clock.negedge, self.term(&control(&clock.name)))),
            None if clocks.is_empty() => edges.push((true, self.term(&sample()))),
            None => {}
        }
        for clock in clocks.all().filter(|it| clocks.source(*it) == *it) {
            let name = clocks.name(clock);
            let (now, before) = (self.term(&control(name)), self.bit(&format!("{name}_before")));
            let is_guarded = clocks.twin(clock).is_some() && !clocks.has_reset();
            let started = is_guarded.then(|| self.bit(&format!("{name}_started")));
            if !is_guarded {
                // A level that is there with no event is no edge, though another pin wakes the block.
                self.text(&format!("initial {} = {};", flat(&before), flat(&now)));
            }
            edges.extend([(true, now.clone()), (false, now.clone())]);
            pins.push(Pin { clock, now, before, started });
        }
        if !pins.is_empty() {
            // As in the export. An `initial` block alone would race with the one that gives the first level.
            let power_on = self.builder.power_on();
            let body = self.builder.body(Scope::default(), |builder| {
                for Pin { now, before, started, .. } in &pins {
                    schedule(builder, before.clone(), now.clone());
                    if let Some(started) = started {
                        schedule(builder, started.clone(), power_on.clone());
                    }
                }
            });
            self.builder.on_change("levels", body, &[]);
        }
        (Event::Edges(edges), pins)
    }
}

struct Block<'a>(&'a mut Builder);

impl Block<'_> {
    fn value(&mut self, value: &Expr, of: &Signal) -> Term {
        self.0.begin_statement([value]);
        self.0.fit(value, of.ty())
    }

    fn keep(&mut self, name: &str, value: Term) -> Term {
        let local = self.0.local(name, value.width, false);
        self.0.set(&local, value);
        local
    }

    fn formula(&mut self, name: &str, value: &Expr) -> Term {
        let value = self.value(value, &sample());
        self.keep(name, value)
    }

    /// 1 just if the test is 1, and so never `x`.
    fn surely(&mut self, name: &str, test: Term) -> Term {
        if test.known.is_some() {
            return test;
        }
        let local = self.0.local(name, 1, false);
        let [then, otherwise] =
            [true, false].map(|it| self.0.block(|builder| builder.set(&local, Term::bit(it))));
        self.0.emit(Statement::If { arms: vec![(test, then)], otherwise });
        local
    }

    /// Gives values to `edge(c)` and `level(c)`, and tells whether a frame ends.
    fn timing(&mut self, interface: &Interface, pins: &[Pin]) -> Term {
        let (clocks, mut ends_frame) = (&interface.clocks, Term::bit(pins.is_empty()));
        for Pin { clock, now, before, started } in pins {
            let (name, equal) =
                (clocks.name(*clock), before.clone().compare_as_written(Relation::Eq, now.clone()));
            // As in the export, the first level of a pin with both edges is no edge.
            let is_same = match started.clone() {
                Some(started) => {
                    self.surely(&format!("{name}_differs"), started.and(equal.not())).not()
                }
                None => self.surely(&format!("{name}_is_same"), equal),
            };
            for edge in [*clock].into_iter().chain(clocks.twin(*clock)) {
                let level = if clocks.domains[edge].clock.negedge {
                    now.clone().not()
                } else {
                    now.clone()
                };
                let happens = self.surely(
                    &format!("{}_edge", clocks.name(edge)),
                    level.and(is_same.clone().not()),
                );
                ends_frame = ends_frame.or(happens.clone());
                self.0
                    .scope
                    .signals
                    .extend(clocks.signal(Timing::Edge, edge).map(|it| (it, happens)));
            }
            if let Some(level) = clocks.signal(Timing::Level, *clock) {
                let value = self.keep(level.name(), is_same.choose(now.clone(), now.clone().not()));
                self.0.scope.signals.insert(level, value);
            }
        }
        ends_frame
    }

    /// All that the present frame has.
    fn values(&mut self, interface: &Interface, circuit: &Circuit, pulses: &[Pulse]) {
        // A reset that is `x` is not asserted, as in the design.
        for reset in resets_of(interface) {
            let level = |it: Term| if reset.low { it.not() } else { it };
            let pin = self.value(&Expr::signal(&control(&reset.name)), &sample());
            let asserted = self.surely(&format!("{}_asserted", reset.name), level(pin));
            self.0.scope.signals.insert(control(&reset.name), level(asserted));
        }
        for Pulse { signal, mark, seen } in pulses {
            let differs = mark.clone().compare_as_written(Relation::Ne, seen.clone());
            let happened = self.keep(stem(signal), differs);
            self.0.scope.signals.insert(signal.clone(), happened);
            schedule(self.0, seen.clone(), mark.clone());
        }
        for (signal, value) in &circuit.history.wires {
            let value = self.value(value, signal);
            let local = self.0.local(stem(signal), signal.width(), signal.ty().is_signed());
            self.0.set(&local, value);
            self.0.scope.signals.insert(signal.clone(), local);
        }
    }

    /// Gives whether a run is being checked, whether an assumption broke, and whether a promise did.
    ///
    /// While the reset is asserted, the run ends with this frame, and inputs are often not yet
    /// driven. So an assumption then only excuses the promises, and an `x` breaks no promise.
    fn verdicts(
        &mut self,
        circuit: &Circuit,
        verdicts: &[Verdict],
        was_excused: &Term,
    ) -> [Term; 3] {
        let running = self.formula("running", &circuit.running);
        let (starts, ready) =
            (self.formula("starts", &circuit.starts), self.formula("resetting", &circuit.ready));
        let mut excused = self.keep("excused", was_excused.clone().and(starts.not()));
        let [assumption, promise] = ["assumptions", "promises"]
            .map(|it| self.keep(&format!("{it}_fail"), Term::bit(false)));
        let mut verdicts = verdicts.iter().map(|it| it.holds.clone());
        let mut record = |this: &mut Self, holds: Term, is_waived: Term, failed: &Term| {
            let holds = this.keep("verdict", is_waived.or(holds));
            let is_sure = this.surely("is_kept", holds.clone());
            this.0.set(failed, failed.clone().or(is_sure.not()));
            schedule(this.0, verdicts.next().expect("each has a register"), holds);
        };
        for (clause, holds) in &circuit.checks {
            for line in crate::library::clause(&format!("Clause {}:", clause.name), &clause.written)
            {
                self.0.emit(Statement::Comment(line));
            }
            let mut holds = self.formula(&clause.name, holds);
            let is_false = self.surely(&format!("{}_is_false", clause.name), holds.clone().not());
            // An idle signal may be `x` for a while, which is no change.
            if clause.is_timing() {
                holds = is_false.clone().not();
            }
            if clause.is_assumption {
                let is_true = self.surely(&format!("{}_is_true", clause.name), holds.clone());
                excused = self.keep("excused", excused.or(is_true.not()));
                record(self, holds, ready.clone(), &assumption);
            } else {
                record(
                    self,
                    holds,
                    excused.clone().or(ready.clone().and(is_false.not())),
                    &promise,
                );
            }
        }
        for memory in &circuit.history.memories {
            let mut is_known = Term::bit(true);
            for write in &memory.writes {
                let (skips, place) =
                    (self.0.condition(&write.when).not(), self.0.is_known(&write.index));
                is_known = is_known.and(self.0.is_known(&write.when)).and(skips.or(place));
            }
            record(
                self,
                is_known,
                excused.clone().or(ready.clone()).or(running.clone().not()),
                &promise,
            );
        }
        schedule(self.0, was_excused.clone(), excused);
        [running, assumption, promise]
    }
}
