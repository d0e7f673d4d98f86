//! A process as continuous assignments or as `always` blocks.

use crate::lower::{Need, Scope};
use crate::module::Writer;
use crate::slice::Slice;
use crate::term::{Form, Term};
use crate::tree::{Body, Class, Declaration, Item, Located, Statement};
use rustc_hash::FxHashSet;
use stepwise_logic::Signal;
use stepwise_logic::design::{Process, Trigger};

impl Writer<'_> {
    pub fn scope(&self, may_hoist: bool) -> Scope {
        let mut scope = Scope::at(self.builder.scope.span);
        scope.may_hoist = may_hoist;
        scope.elsewhere.extend(self.tables.keys().cloned());
        scope
    }

    pub fn process(&mut self, process: &Process) {
        let drives = process.drives.iter().filter(|it| !self.tables.contains_key(it));
        let process = &Process { drives: drives.cloned().collect(), ..process.clone() };
        let Some(first) = process.drives.first() else { return };
        self.heading(&process.notes, process.step);
        let name = process.label.as_deref().unwrap_or(first.name());
        match &process.trigger {
            Trigger::Combinational => self.combinational(name, process),
            Trigger::Latch(_) => self.latch(name, process),
            Trigger::Clock | Trigger::Tick(_) | Trigger::Edge { .. } => self.clocked(name, process),
        }
    }

    pub fn make_regs(&mut self, signals: &[Signal]) {
        for signal in signals {
            self.builder.agreed(|| Need::Block(signal.name().into()), true);
            let declaration = self.signals.get_mut(signal).expect("a driven signal is declared");
            if declaration.class == Class::Wire {
                declaration.class = Class::Reg;
            }
        }
    }

    /// The code of a process that assigns with `=`, and what it drives.
    pub fn blocking(&mut self, process: &Process, may_hoist: bool) -> (Body, Vec<Declaration>) {
        let outputs: Vec<Declaration> =
            process.drives.iter().map(|it| self.signals[it].clone()).collect();
        let mut scope = self.scope(may_hoist);
        scope
            .signals
            .extend(process.drives.iter().cloned().zip(outputs.iter().map(|it| it.term(true))));
        (self.builder.body(scope, |builder| builder.code(&process.body)), outputs)
    }

    fn combinational(&mut self, name: &str, process: &Process) {
        if self.plan.is_on_ring(&process.drives[0]) {
            return self.each_slice(process, |this, signal, slice| {
                this.drive_alone(process, signal, slice, None);
            });
        }
        let (body, _) = self.blocking(process, true);
        self.drive(name, body, &process.drives);
    }

    /// Writes a paragraph for each signal of a process.
    pub fn each_slice(&mut self, process: &Process, write: impl Fn(&mut Self, &Signal, &Slice)) {
        for (position, signal) in process.drives.iter().enumerate() {
            if position > 0 {
                self.builder.item(Item::Blank);
            }
            self.builder.scope.span = self.span(process.step);
            write(self, signal, &Slice::of(&process.body, signal));
        }
    }

    /// A block that drives one signal, and reads only what that follows.
    pub fn drive_alone(
        &mut self,
        process: &Process,
        signal: &Signal,
        slice: &Slice,
        default: Option<Term>,
    ) {
        let target = self.signals[signal].term(true);
        let body = self.builder.body(self.scope(true), |builder| {
            default.into_iter().for_each(|value| builder.set(&target, value));
            builder.slice_into(&target, signal, &slice.code, &process.drives);
        });
        self.drive(signal.name(), body, std::slice::from_ref(signal));
    }

    fn drive(&mut self, name: &str, body: Body, signals: &[Signal]) {
        let outputs: Vec<Declaration> = signals.iter().map(|it| self.signals[it].clone()).collect();
        let is_reg = |it: &Signal| self.builder.agreed(|| Need::Block(it.name().into()), false);
        let Some(items) = continuous(&body, &outputs).filter(|_| !signals.iter().any(is_reg))
        else {
            self.builder.combinational(name, body, &outputs, false);
            return self.make_regs(signals);
        };
        for item in items {
            self.builder.scope.span = item.span;
            self.builder.item(item.it);
        }
    }
}

/// The body as continuous assignments, if it only assigns each variable once and whole.
fn continuous(body: &Body, outputs: &[Declaration]) -> Option<Vec<Located<Item>>> {
    let mut assigned = FxHashSet::default();
    let mut items = Vec::new();
    for statement in &body.statements {
        let it = match &statement.it {
            Statement::Comment(text) => Item::comment(text),
            Statement::Why(text) => Item::Why(text.clone()),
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
