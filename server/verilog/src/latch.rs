//! A process that keeps values while nothing assigns them.

use crate::module::Writer;
use crate::race::LatchForm;
use crate::slice::Slice;
use crate::tree::{Class, Declaration, Item, Statement};
use stepwise_logic::Signal;
use stepwise_logic::design::Process;

impl Writer<'_> {
    pub fn latch(&mut self, name: &str, process: &Process) {
        if self.plan.precautions.latches == LatchForm::Plain {
            // A wire would reach the block a moment after its inputs, and could open it on new data.
            let (body, outputs) = self.blocking(process, false);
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
        let is_bypassed = self.plan.precautions.latches == LatchForm::Bypassed;
        let mut held = Declaration { class: Class::Reg, ..self.signals[signal].clone() };
        if is_bypassed {
            held.name = self.builder.names.fresh(&format!("{}_held", signal.name()));
            self.builder.item(Item::Declare(held.clone()));
        }
        let (held, name) = (held.term(false), signal.name());
        let body = self.builder.body(self.scope(true), |builder| {
            let next = builder.local(&format!("{name}_next"), held.width, held.signed);
            builder.set(&next, held.clone());
            builder.slice_into(&next, signal, &slice.code, &process.drives);
            builder.emit(Statement::Assign { target: held.clone(), value: next, blocking: false });
        });
        self.builder.power_on();
        self.builder.item(Item::comment("A latch, which keeps only a value that has settled."));
        self.builder.on_change(name, body, &[&held]);
        if !is_bypassed {
            return self.make_regs(std::slice::from_ref(signal));
        }
        self.builder.item(Item::Blank);
        self.builder.item(Item::comment("While it is open, other latches need not wait for it."));
        self.drive_alone(process, signal, slice, Some(held));
    }
}
