//! A process as continuous assignments or as `always` blocks.

use crate::lower::{Builder, Scope};
use crate::module::Writer;
use crate::term::{Form, Term};
use crate::tree::{Body, Class, Declaration, Event, Item, Located, Statement};
use crate::usage::Bits;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Process, Trigger};
use stepwise_logic::{Expr, Signal};
use stepwise_number::{cut, extract};

impl Writer<'_> {
    /// Without a reset, initial values are power-up values. An `initial` block, unlike a value in
    /// the declaration, is an event for the blocks that read the register.
    pub fn power_up(&mut self) {
        let design = self.design;
        if design.interface.reset.is_some() || design.initial.is_empty() {
            return;
        }
        self.heading(&[], design.interface.span);
        let scope = self.scope();
        let body = self.builder.body(scope, |builder| {
            for (register, value) in &design.initial {
                initialise(builder, &self.signals[register], value, true);
            }
        });
        self.builder.always("power_up", Event::Start, body);
    }

    fn scope(&self) -> Scope {
        Scope::at(self.builder.scope.span)
    }

    pub fn process(&mut self, process: &Process) {
        self.heading(&process.notes, process.step);
        let Some(first) = process.drives.first() else { return };
        let name = process.label.as_deref().unwrap_or(first.name());
        let edge = |rising: bool| if rising { "posedge " } else { "negedge " };
        match &process.trigger {
            Trigger::Combinational => return self.combinational(name, process),
            Trigger::Latch(_) => self.latch(name, process),
            Trigger::Clock => {
                let clock = self.design.interface.clock.as_ref().expect("the module has a clock");
                let event = (edge(!clock.negedge), self.control(&clock.name));
                self.clocked(name, process, event, &FxHashMap::default());
            }
            Trigger::Edge { signal, rising } => {
                let before = self.before_edge(process, signal, *rising);
                self.clocked(
                    name,
                    process,
                    (edge(*rising), self.signals[signal].term(false)),
                    &before,
                );
            }
        }
        self.make_regs(&process.drives);
    }

    fn make_regs(&mut self, signals: &[Signal]) {
        for signal in signals {
            let declaration = self.signals.get_mut(signal).expect("a driven signal is declared");
            if declaration.class == Class::Wire {
                declaration.class = Class::Reg;
            }
        }
    }

    /// The code of a process that assigns with `=`, and what it drives.
    fn blocking(&mut self, process: &Process, may_hoist: bool) -> (Body, Vec<Declaration>) {
        let outputs: Vec<Declaration> =
            process.drives.iter().map(|it| self.signals[it].clone()).collect();
        let mut scope = self.scope();
        scope.may_hoist = may_hoist;
        scope
            .signals
            .extend(process.drives.iter().cloned().zip(outputs.iter().map(|it| it.term(true))));
        (self.builder.body(scope, |builder| builder.code(&process.body)), outputs)
    }

    fn combinational(&mut self, name: &str, process: &Process) {
        let (body, outputs) = self.blocking(process, true);
        if !self.entangled.contains(&process.drives[0]) || continuous(&body, &outputs).is_some() {
            return self.drive(name, body, &process.drives);
        }
        // Each output gets a block that assigns it just once, so that it cannot glitch.
        for (signal, output) in process.drives.iter().zip(&outputs) {
            let mut scope = self.scope();
            scope.may_hoist = true;
            let body = self.builder.body(scope, |builder| {
                for driven in &process.drives {
                    let name = format!("{}_next", driven.name());
                    let local = builder.local(&name, driven.width(), driven.ty().is_signed());
                    builder.scope.signals.insert(driven.clone(), local);
                }
                builder.code(&process.body);
                builder.set(&output.term(true), builder.scope.signals[signal].clone());
            });
            self.builder.item(Item::Blank);
            self.drive(signal.name(), body, std::slice::from_ref(signal));
        }
    }

    fn drive(&mut self, name: &str, body: Body, signals: &[Signal]) {
        let outputs: Vec<Declaration> = signals.iter().map(|it| self.signals[it].clone()).collect();
        let Some(items) = continuous(&body, &outputs) else {
            self.builder.combinational(name, body, &outputs, false);
            return self.make_regs(signals);
        };
        for item in items {
            self.builder.scope.span = item.span;
            self.builder.item(item.it);
        }
    }

    fn latch(&mut self, name: &str, process: &Process) {
        // A wire would reach the block a moment after its inputs, and could open it on new data.
        let (body, outputs) = self.blocking(process, false);
        self.builder.item(Item::lint(false, "LATCH"));
        self.builder.combinational(name, body, &outputs, true);
        self.builder.item(Item::lint(true, "LATCH"));
    }

    /// Registers without a reset value ignore the reset. A synchronous one then comes last in the
    /// block, where it overrides only the others. An asynchronous one needs a block of its own.
    fn clocked(
        &mut self,
        name: &str,
        process: &Process,
        clock: (&'static str, Term),
        before: &FxHashMap<Signal, Term>,
    ) {
        let design = self.design;
        let (with_reset, free): (Vec<&Signal>, Vec<&Signal>) = process
            .drives
            .iter()
            .partition(|it| design.interface.reset.is_some() && design.initial_value(it).is_some());
        let scope = |this: &Self, elsewhere: &[&Signal]| {
            let mut scope = this.scope();
            scope.may_hoist = true;
            scope.signals = before.clone();
            scope.registers = process.drives.iter().cloned().collect();
            scope.elsewhere = elsewhere.iter().copied().cloned().collect();
            scope
        };
        let start = |builder: &mut Builder| {
            for (register, value) in design.initial.iter().filter(|it| with_reset.contains(&&it.0))
            {
                initialise(builder, &self.signals[register], value, false);
            }
        };
        let (mut elsewhere, mut overriding) = (&[][..], None);
        if let Some(reset) = design.interface.reset.as_ref().filter(|_| !with_reset.is_empty()) {
            let (pin, mut events) = (self.control(&reset.name), vec![clock.clone()]);
            let asserted = if reset.low { pin.clone().not() } else { pin.clone() };
            if reset.asynchronous {
                events.push((if reset.low { "negedge " } else { "posedge " }, pin));
            }
            if reset.asynchronous || free.is_empty() {
                let body = self.builder.body(scope(self, &free), |builder| {
                    let start = builder.block(start);
                    let run = builder.block(|builder| builder.code(&process.body));
                    builder.emit(Statement::chain(vec![(asserted, start)], run));
                });
                self.builder.always(name, Event::List(events), body);
                if free.is_empty() {
                    return;
                }
                self.builder.item(Item::Blank);
                elsewhere = &with_reset;
            } else {
                overriding = Some(asserted);
            }
        }
        let mut body = self.builder.body(scope(self, elsewhere), |builder| {
            builder.code(&process.body);
            if let Some(asserted) = overriding {
                let start = builder.block(start);
                builder
                    .emit(Statement::Comment("The reset overrides these registers only.".into()));
                builder.emit(Statement::chain(vec![(asserted, start)], Vec::new()));
            }
        });
        // Tools warn about bits without a driver.
        let assigned = Bits::ever_assigned(&mut body.statements);
        for kept in free.iter().flat_map(|it| assigned.missing(&self.signals[*it])) {
            let it = Statement::Assign { target: kept.clone(), value: kept, blocking: false };
            body.statements.push(Located { it, span: self.builder.scope.span });
        }
        let name = if elsewhere.is_empty() { name } else { free[0].name() };
        self.builder.always(name, Event::List(vec![clock]), body);
    }
}

fn initialise(builder: &mut Builder, register: &Declaration, value: &Expr, blocking: bool) {
    let Class::Memory(length) = register.class else {
        let value = builder.low(value, register.width);
        return builder.emit(Statement::Assign { target: register.term(false), value, blocking });
    };
    let (width, all) = (register.width, value.constant().expect("an initial value is constant"));
    let all = cut(&all, width * length, false);
    let words: Vec<BigInt> = (0..length).map(|word| extract(&all, word * width, width)).collect();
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

/// The body as continuous assignments, if it only assigns each variable once and whole.
fn continuous(body: &Body, outputs: &[Declaration]) -> Option<Vec<Located<Item>>> {
    let mut assigned = FxHashSet::default();
    let mut items = Vec::new();
    for statement in &body.statements {
        let it = match &statement.it {
            Statement::Comment(text) => Item::comment(text),
            Statement::Assign { target, value, .. } => {
                let parts = if let Form::Concat(parts) = &target.form {
                    &parts[..]
                } else {
                    std::slice::from_ref(target)
                };
                let mut local = None;
                for part in parts {
                    let Form::Name(name) = &part.form else { return None };
                    assigned.insert(name).then_some(())?;
                    local = local.or(body.locals.iter().find(|it| it.name == *name));
                }
                match (local, parts) {
                    (None, _) => Item::Assign { target: target.clone(), value: value.clone() },
                    (Some(local), [_]) => Item::Wire(
                        Declaration { class: Class::Wire, ..local.clone() },
                        value.clone(),
                    ),
                    _ => return None,
                }
            }
            _ => return None,
        };
        items.push(Located { it, span: statement.span });
    }
    outputs.iter().chain(&body.locals).all(|it| assigned.contains(&it.name)).then_some(items)
}
