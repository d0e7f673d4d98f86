//! A process that keeps values while nothing assigns them.

use crate::module::Writer;
use crate::names::Name;
use crate::race::LatchForm;
use crate::slice::Slice;
use crate::term::Term;
use crate::tree::{Block, Body, Class, Declaration, Item, Located, Statement};
use crate::usage::{Bits, outside_reads, roots};
use stepwise_logic::Signal;
use stepwise_logic::design::Process;
use stepwise_logic::design::StepId;

impl Writer<'_> {
    pub fn latch(&mut self, name: &str, process: &Process) {
        if self.plan.latches() == LatchForm::Plain {
            // A wire would reach the block a moment after its inputs, and could open it on new data.
            let (mut body, outputs) = self.blocking(process, false);
            let clear = never_assigned(&mut body.statements, &outputs, self.builder.scope.span);
            body.statements.splice(0..0, clear);
            self.builder.item(Item::lint(false, "LATCH"));
            self.builder.combinational(name, body, &outputs, true);
            self.builder.item(Item::lint(true, "LATCH"));
            return self.make_regs(&process.drives);
        }
        self.each_slice(process, |this, signal, slice| match slice.needs.contains(signal) {
            true => this.settled_latch(process, signal, slice),
            false => this.drive_alone(process, signal, slice, None),
        });
    }

    /// Each run of the block schedules a value, if only the old one, so the last run decides.
    fn settled_latch(&mut self, process: &Process, signal: &Signal, slice: &Slice) {
        let (name, output) = (signal.name(), self.signals[signal].clone());
        let is_bypassed = self.plan.latches() == LatchForm::Bypassed;
        let mut held = Declaration { class: Class::Reg, ..output.clone() };
        if is_bypassed {
            held.name = self.builder.names.fresh(&format!("{name}_held"));
        }
        let old = held.term(false);
        let body = self.builder.body(self.scope(true), |builder| {
            builder.scope.is_latch = true;
            let next = builder.local(&format!("{name}_next"), old.width, old.signed);
            let mut code =
                builder.block(|it| it.slice_into(&next, signal, &slice.code, &process.drives));
            let variable = Declaration { name: roots(&next)[0].clone(), ..output.clone() };
            builder.set(&next, old.clone());
            let clear = never_assigned(&mut code, &[variable], builder.scope.span);
            builder.extend(clear.into_iter().chain(code));
            builder.emit(Statement::Assign { target: old.clone(), value: next, blocking: false });
        });
        let is_own =
            |name: &Name| *name == held.name || body.locals.iter().any(|it| it.name == *name);
        if outside_reads(&body.statements, &is_own).is_empty() {
            // It is always open or never, so it is a constant.
            return self.drive_alone(process, signal, slice, Some(Term::number(0, old.width)));
        }
        self.builder.power_on();
        self.builder.item(Item::comment("A latch, which keeps only a value that has settled."));
        if !is_bypassed {
            self.scheduling(name, body, &old);
            return self.make_regs(std::slice::from_ref(signal));
        }
        self.builder.item(Item::Declare(held));
        self.scheduling(name, body, &old);
        self.builder.item(Item::Blank);
        self.builder.item(Item::comment("While it is open, other latches need not wait for it."));
        self.drive_alone(process, signal, slice, Some(old));
    }

    /// Where all that the block reads is constant, Verilator 5.006 takes it for logic, and warns.
    fn scheduling(&mut self, name: &str, body: Body, held: &Term) {
        self.builder.item(Item::lint(false, "COMBDLY"));
        self.builder.on_change(name, body, &[held]);
        self.builder.item(Item::lint(true, "COMBDLY"));
    }
}

/// Bits that the code never assigns may have any one value. These statements make it 0, since tools
/// would see a loop or a missing driver.
fn never_assigned(code: &mut Block, variables: &[Declaration], span: Option<StepId>) -> Block {
    let assigned = Bits::ever_assigned(code);
    let clear = variables.iter().flat_map(|it| assigned.missing(it)).map(|target| {
        let value = Term::number(0, target.width);
        Located { it: Statement::Assign { target, value, blocking: true }, span }
    });
    clear.collect()
}
