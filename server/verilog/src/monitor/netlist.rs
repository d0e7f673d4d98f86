//! The wires, registers and memories of a monitor, in Verilog.

use super::history::{History, stem};
use crate::contents::Contents;
use crate::lower::{Builder, Scope, Storage};
use crate::module::wire;
use crate::term::Term;
use crate::tree::{Class, Declaration, Event, Item, Statement};
use stepwise_logic::design::{Assignment, CodeKind, Place, Selector};
use stepwise_logic::{Expr, Signal};

/// A module while it is being written.
#[derive(Default)]
pub struct Netlist {
    pub builder: Builder,
    pub variables: Vec<Declaration>,
}

/// The clock of a model checker, which ticks at each of its steps.
pub fn each_step() -> Event {
    Event::Changes(vec![Term::name("$global_clock".into(), 1, false, false)])
}

impl Netlist {
    pub fn declare(&mut self, signal: &Signal, class: Class) -> Term {
        let declaration =
            Declaration { class, ..wire(self.builder.names.fresh(stem(signal)), signal.ty()) };
        let term = declaration.term(false);
        self.bind(signal, term.clone());
        self.variables.push(declaration);
        term
    }

    pub fn bind(&mut self, signal: &Signal, term: Term) {
        self.builder.signals.insert(signal.clone(), Storage::Vector(term));
    }

    pub fn term(&self, signal: &Signal) -> Term {
        match &self.builder.signals[signal] {
            Storage::Vector(term) => term.clone(),
            _ => unreachable!("only a ghost's words are no vector"),
        }
    }

    pub fn paragraph(&mut self, comment: &str) {
        self.builder.item(Item::Blank);
        self.builder.item(Item::comment(comment));
    }

    pub fn text(&mut self, lines: &str) {
        lines.lines().for_each(|line| self.builder.item(Item::Text(line.into())));
    }

    pub fn assign(&mut self, signal: &Signal, value: &Expr) {
        let target = self.term(signal);
        let value = self.builder.settled(stem(signal), value, target.width);
        self.builder.item(Item::Assign { target, value });
    }

    /// A new wire.
    pub fn define(&mut self, signal: &Signal, value: &Expr) -> Term {
        let term = self.declare(signal, Class::Wire);
        self.assign(signal, value);
        term
    }

    /// An `initial` block.
    pub fn power_up(&mut self, values: impl IntoIterator<Item = (Term, u8)>) {
        let body = self.builder.body(Scope::default(), |builder| {
            for (target, value) in values {
                builder.set(&target, Term::number(value, target.width));
            }
        });
        if !body.statements.is_empty() {
            self.builder.always("power_up", Event::Start, body);
        }
    }

    /// Declares the registers and the memories, with their values at power-up.
    pub fn state(&mut self, history: &History) {
        for (register, _) in &history.registers {
            self.declare(register, Class::Reg);
        }
        self.builder.item(Item::Blank);
        self.power_up(Vec::from_iter(history.zeroed.iter().map(|it| (self.term(it), 0))));
        for memory in &history.memories {
            self.memory(&memory.words);
            let stamps = self.memory(&memory.stamps);
            let zeros = Contents::zeros(&stamps, memory.stamps.ty());
            for page in zeros.pages() {
                let body = self.builder.body(Scope::default(), |it| zeros.write(it, page, true));
                self.builder.always("stamps", Event::Start, body);
            }
        }
    }

    fn memory(&mut self, signal: &Signal) -> Declaration {
        let (name, class) =
            (self.builder.names.fresh(stem(signal)), Class::Memory(signal.ty().length()));
        self.builder.signals.insert(signal.clone(), Storage::Memory(name.clone()));
        let declaration = Declaration { class, signed: false, ..wire(name, signal.ty().element()) };
        self.variables.push(declaration.clone());
        declaration
    }

    /// All of a history, with each value of the present frame in a wire. A frame ends at each
    /// `event` that finds `enable` true.
    pub fn machine(&mut self, history: &History, event: Event, enable: Term) {
        for (signal, _) in &history.wires {
            self.declare(signal, Class::Wire);
        }
        self.state(history);
        self.builder.item(Item::Blank);
        history.wires.iter().for_each(|(signal, value)| self.assign(signal, value));
        self.builder.item(Item::Blank);
        let next = history.registers.iter().map(|(signal, value)| {
            (self.term(signal), self.builder.settled(stem(signal), value, signal.width()))
        });
        let next = Vec::from_iter(next);
        self.clocked(event, enable, |builder| {
            next.into_iter().for_each(|(target, value)| schedule(builder, target, value));
            write_memories(builder, history);
        });
    }

    pub fn clocked(&mut self, event: Event, enable: Term, write: impl FnOnce(&mut Builder)) {
        let body = self.builder.body(Scope::default(), |builder| when(builder, enable, write));
        if !body.statements.is_empty() {
            self.builder.always("monitor", event, body);
        }
    }
}

pub fn when(builder: &mut Builder, condition: Term, write: impl FnOnce(&mut Builder)) {
    if condition.truth() == Some(true) {
        return write(builder);
    }
    let then = builder.block(write);
    builder.emit(Statement::chain(vec![(condition, then)], Vec::new()));
}

pub fn schedule(builder: &mut Builder, target: Term, value: Term) {
    builder.emit(Statement::Assign { target, value, blocking: false });
}

pub fn write_memories(builder: &mut Builder, history: &History) {
    for memory in &history.memories {
        builder.scope.registers.extend([memory.words.clone(), memory.stamps.clone()]);
        for write in &memory.writes {
            let at = |it: &Signal| Place {
                signal: it.clone(),
                path: vec![Selector::Index(write.index.clone())],
            };
            let writes = vec![
                (at(&memory.words), write.value.clone()),
                (at(&memory.stamps), memory.stamp.clone()),
            ];
            let condition = builder.condition(&write.when);
            when(builder, condition, |it| {
                it.code(&CodeKind::Assign(Assignment { blocking: false, writes }).into())
            });
        }
    }
}
