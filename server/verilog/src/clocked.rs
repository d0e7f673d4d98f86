//! Registers: their edges, their reset and their power-up values.

use crate::contents::Contents;
use crate::lower::{Builder, Scope};
use crate::module::Writer;
use crate::term::Term;
use crate::tree::{Class, Declaration, Event, Item, Located, Statement};
use crate::usage::Bits;
use num_bigint::BigInt;
use stepwise_logic::design::{Process, Trigger};
use stepwise_logic::{Expr, Kind, Reset, Role, Signal, Type};
use stepwise_number::extract;

impl Writer<'_> {
    /// Without a reset, initial values are power-up values. An `initial` block, unlike a value in
    /// the declaration, is an event for the blocks that read the register.
    pub fn power_up(&mut self) {
        let design = self.design;
        let values: Vec<_> =
            design.initial.iter().filter(|it| !self.tables.contains_key(&it.0)).collect();
        if design.interface.has_reset() || values.is_empty() {
            return;
        }
        self.heading(&[], design.step);
        let mut others = Vec::new();
        for (register, value) in values {
            let Some(contents) = Contents::of(&self.signals[register], value) else {
                others.push((register, value));
                continue;
            };
            for (number, page) in contents.pages().enumerate() {
                let body =
                    self.builder.body(self.scope(false), |it| contents.write(it, page, true));
                self.builder.always(
                    &format!("{}_page_{number}", register.name()),
                    Event::Start,
                    body,
                );
            }
        }
        if others.is_empty() {
            return;
        }
        let scope = self.scope(false);
        let body = self.builder.body(scope, |builder| {
            for (register, value) in others {
                initialise(builder, &self.signals[register], value, true);
            }
        });
        self.builder.always("power_up", Event::Start, body);
    }

    /// Registers without a reset value ignore the reset, so they get a block of their own.
    pub fn clocked(&mut self, name: &str, process: &Process) {
        let design = self.design;
        let reset = design.interface.reset_of(&process.trigger);
        let has_reset = |it: &&Signal| reset.is_some() && design.initial_value(it).is_some();
        let (with_reset, free): (Vec<&Signal>, Vec<&Signal>) =
            process.drives.iter().partition(has_reset);
        if let Some(reset) = reset.filter(|_| !with_reset.is_empty()) {
            self.with_reset(name, process, reset, &with_reset, &free);
        }
        if let Some(first) = free.first() {
            if !with_reset.is_empty() {
                self.builder.item(Item::Blank);
            }
            let name = if with_reset.is_empty() { name } else { first.name() };
            self.without_reset(name, process, &free, &with_reset);
        }
        self.make_regs(&process.drives);
    }

    fn clock_edge(&self, process: &Process) -> (bool, Term) {
        match (&process.trigger, &self.design.interface.clock) {
            (Trigger::Edge { signal, rising }, _) => (*rising, self.signals[signal].term(false)),
            (Trigger::Tick(clock), _) => {
                let clocks = &self.design.interface.clocks;
                let pin = self.control(clocks.name(clocks.source(*clock)));
                (!clocks.domains[*clock].clock.negedge, pin)
            }
            (_, Some(clock)) => (!clock.negedge, self.control(&clock.name)),
            _ => unreachable!("a clocked process has a clock"),
        }
    }

    /// For a block that leaves some registers of its process to another.
    fn clocked_scope(&self, process: &Process, elsewhere: &[&Signal]) -> Scope {
        let mut scope = self.scope(true);
        if let Trigger::Edge { signal, rising } = &process.trigger {
            scope.signals.insert(signal.clone(), Term::bit(!rising));
        }
        scope.registers = process.drives.iter().cloned().collect();
        scope.elsewhere.extend(elsewhere.iter().copied().cloned());
        scope
    }

    fn with_reset(
        &mut self,
        name: &str,
        process: &Process,
        reset: &Reset,
        registers: &[&Signal],
        elsewhere: &[&Signal],
    ) {
        let (pin, mut events) = (self.control(&reset.name), vec![self.clock_edge(process)]);
        let asserted = if reset.low { pin.clone().not() } else { pin.clone() };
        events.extend(reset.asynchronous.then_some((!reset.low, pin)));
        let values = self.design.initial.iter().filter(|it| registers.contains(&&it.0));
        let body = self.builder.body(self.clocked_scope(process, elsewhere), |builder| {
            let start = builder.block(|builder| {
                for (it, value) in values {
                    let value = self.design.interface.during_reset(value);
                    initialise(builder, &self.signals[it], &value, false);
                }
            });
            let run = builder.block(|builder| builder.code(&process.body));
            builder.emit(Statement::chain(vec![(asserted, start)], run));
        });
        self.builder.always(name, Event::Edges(events), body);
    }

    fn without_reset(
        &mut self,
        name: &str,
        process: &Process,
        registers: &[&Signal],
        elsewhere: &[&Signal],
    ) {
        let had_level = self.clock_to_guard(process).map(|clock| self.had_level[&clock].clone());
        let mut body = self.builder.body(self.clocked_scope(process, elsewhere), |builder| {
            let Some(had_level) = had_level else { return builder.code(&process.body) };
            let run = builder.block(|builder| builder.code(&process.body));
            builder.emit(Statement::Comment("A clock's first level is no edge.".into()));
            builder.emit(Statement::chain(vec![(had_level, run)], Vec::new()));
        });
        // Tools warn about bits without a driver. A ROM has its `initial` block.
        let is_rom = |it: &Signal| {
            matches!(self.signals[it].class, Class::Memory(_))
                && self.design.initial_value(it).is_some()
        };
        let registers = Vec::from_iter(registers.iter().copied().filter(|it| !is_rom(it)));
        let assigned = Bits::ever_assigned(&mut body.statements);
        for kept in registers.iter().flat_map(|it| assigned.missing(&self.signals[*it])) {
            let it = Statement::Assign { target: kept.clone(), value: kept, blocking: false };
            body.statements.push(Located { it, span: self.builder.scope.span });
        }
        self.builder.always(name, Event::Edges(vec![self.clock_edge(process)]), body);
    }

    /// The clock's pin, if a simulator could take its first level for an edge and lose a power-up
    /// value. Where just one edge of a declared clock is in use, a bench can start from the other level.
    pub fn clock_to_guard(&self, process: &Process) -> Option<Signal> {
        let (interface, both_edges) = (&self.design.interface, &self.plan.both_edges);
        let pin = match &process.trigger {
            Trigger::Edge { signal, .. } => signal.clone(),
            Trigger::Tick(clock) if both_edges.contains(clock) => {
                clock_pin(interface.clocks.name(interface.clocks.source(*clock)))
            }
            Trigger::Clock if both_edges.contains(&0) => clock_pin(&interface.clock.as_ref()?.name),
            _ => return None,
        };
        let starts = |it: &Signal| self.design.initial_value(it).is_some();
        (!interface.has_reset() && process.drives.iter().any(starts)).then_some(pin)
    }
}

/// The port of a declared clock, as if it were an input.
pub fn clock_pin(name: &str) -> Signal {
    Signal::new(name, Type::BIT, Role::Input)
}

fn initialise(builder: &mut Builder, register: &Declaration, value: &Expr, blocking: bool) {
    if let Some(contents) = Contents::of(register, value) {
        return contents.pages().for_each(|page| contents.write(builder, page, blocking));
    }
    let Class::Memory(length) = register.class else {
        let value = builder.low(value, register.width);
        return builder.emit(Statement::Assign { target: register.term(false), value, blocking });
    };
    let Some(all) = value.constant() else {
        if value.ty().is_large() {
            return builder.fill(register, value, blocking);
        }
        for word in 0..length {
            let element = Expr::new(Kind::Index(value.clone(), Expr::number(word)));
            let address = Term::integer(word as usize);
            let target = Term::word(register.name.clone(), address, register.width);
            let value = builder.low(&element, register.width);
            builder.emit(Statement::Assign { target, value, blocking });
        }
        return;
    };
    let (width, count) = (register.width, if all == BigInt::ZERO { 1 } else { length });
    let words: Vec<BigInt> = (0..count).map(|word| extract(&all, word * width, width)).collect();
    let store = |builder: &mut Builder, address: Term, word: &BigInt| {
        let target = Term::word(register.name.clone(), address, width);
        builder.emit(Statement::Assign {
            target,
            value: Term::number(word.clone(), width),
            blocking,
        });
    };
    if words.iter().all(|word| *word == words[0]) {
        builder.repeat("i", (0, length as i32), None, |builder, i| store(builder, i, &words[0]));
    } else {
        words.iter().enumerate().for_each(|(i, word)| store(builder, Term::integer(i), word));
    }
}
