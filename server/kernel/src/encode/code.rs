//! Runs code on terms.

use super::time::Value;
use super::{At, Encoded, Encoder, Reading, State};
use crate::rewrite::written;
use rustc_hash::FxHashMap;
use stepwise_logic::design::{Assignment, Call, Code, CodeKind, Design, Trigger};
use stepwise_logic::{Expr, Kind, Role, Signal, Variable};
use stepwise_prover::Term;

impl Encoder<'_> {
    /// The state after `code`. `at` says how the code reads, and its state holds all that it writes.
    pub(crate) fn run(&mut self, code: &Code, at: At) -> Encoded<State> {
        match &code.kind {
            CodeKind::Skip => Ok(at.state),
            CodeKind::Assign(assignment) => self.assign(assignment, at),
            CodeKind::Call(call) => self.run_call(call, at),
            CodeKind::Sequence(parts) => {
                parts.iter().try_fold(at.state, |state, part| self.run(part, At { state, ..at }))
            }
            CodeKind::Local(local, body) => {
                let unknown = self.fresh(local.name(), local.ty());
                let state = self.changed(at.state, [(local.clone(), unknown)]);
                let after = self.run(body, At { state, ..at })?;
                let mut values = self.values(after).clone();
                values.remove(local);
                Ok(self.like(after, values))
            }
            CodeKind::Choice(arms) => {
                let Some(((_, last), earlier)) = arms.split_last() else { return Ok(at.state) };
                let last = self.run(last, at)?;
                let mut values = self.values(last).clone();
                for (guard, arm) in earlier.iter().rev() {
                    let (guard, taken) = (self.term(guard, at)?, self.run(arm, at)?);
                    for (signal, value) in &mut values {
                        let taken = self.values(taken)[signal];
                        *value = self.terms.ite(guard, taken, *value);
                    }
                }
                Ok(self.like(last, values))
            }
        }
    }

    fn assign(&mut self, assignment: &Assignment, at: At) -> Encoded<State> {
        let mut values = self.values(at.state).clone();
        for (place, value) in &assignment.writes {
            // A partial write changes what is scheduled so far, which code itself cannot read.
            let ty = place.signal.ty().clone();
            let whole = Variable { name: "so far".into(), range: ty.range(), ty };
            let binding = vec![(whole.name.clone(), Value::Finite(values[&place.signal]))];
            let after = written(Expr::new(Kind::Variable(whole)), &place.path, value);
            values.insert(
                place.signal.clone(),
                self.with_bound(binding, |this| this.term(&after, at))?,
            );
        }
        Ok(self.like(at.state, values))
    }

    fn run_call(&mut self, call: &Call, at: At) -> Encoded<State> {
        let interface = &call.procedure.interface;
        let mut values = FxHashMap::default();
        for (parameter, argument) in interface.with_role(Role::Input).zip(&call.inputs) {
            values.insert(
                parameter.clone(),
                self.term(&Expr::cast(parameter.ty(), argument.clone()), at)?,
            );
        }
        for output in interface.with_role(Role::Output) {
            values.insert(output.clone(), self.fresh(output.name(), output.ty()));
        }
        let state = self.state(at.offset, values);
        let after =
            self.run(&call.procedure.body, At { state, reading: Reading::InFrame, ..at })?;
        let mut results = Vec::new();
        for (output, target) in interface.with_role(Role::Output).zip(&call.outputs) {
            let result = Value::Finite(self.values(after)[output]);
            results.push((target.clone(), self.convert(result, output.ty(), target.ty())?));
        }
        Ok(self.changed(at.state, results))
    }

    pub(crate) fn changed(
        &mut self,
        state: State,
        changes: impl IntoIterator<Item = (Signal, Term)>,
    ) -> State {
        let mut values = self.values(state).clone();
        values.extend(changes);
        self.like(state, values)
    }

    fn like(&mut self, state: State, values: FxHashMap<Signal, Term>) -> State {
        self.state(self.states[state.0].frame, values)
    }

    /// What `signal` holds when a body starts in the frame at `offset`.
    pub(crate) fn at_start(
        &mut self,
        signal: &Signal,
        trigger: &Trigger,
        offset: i64,
    ) -> Encoded<Term> {
        if trigger.is_clocked() {
            return self.sample(signal, offset);
        }
        let unknown = self.fresh(signal.name(), signal.ty());
        if *trigger == Trigger::Combinational {
            return Ok(unknown);
        }
        let (exists, held) = (self.exists(offset - 1), self.sample(signal, offset - 1)?);
        Ok(self.terms.ite(exists, held, unknown))
    }

    /// The values that a process gives its signals, if it starts in the frame at `offset`.
    pub(crate) fn respond(
        &mut self,
        body: &Code,
        drives: &[Signal],
        trigger: &Trigger,
        offset: i64,
    ) -> Encoded<FxHashMap<Signal, Term>> {
        let reading = if trigger.is_clocked() { Reading::Never } else { Reading::InFrame };
        let mut values = FxHashMap::default();
        for signal in drives {
            values.insert(signal.clone(), self.at_start(signal, trigger, offset)?);
        }
        let runs = self.term(&crate::rewrite::fires(trigger), At::frame(offset))?;
        let state = self.state(offset + i64::from(trigger.is_clocked()), values.clone());
        let after = self.run(body, At { offset, state, reading })?;
        for (signal, value) in &mut values {
            let assigned = self.values(after)[signal];
            *value = self.terms.ite(runs, assigned, *value);
        }
        Ok(values)
    }

    /// Says that the design's processes give the signals their values, from the base up to offset 0.
    /// The window must be `Exactly`. The outputs of instances stay free.
    pub fn behaviour(&mut self, design: &Design) -> Encoded<Vec<Term>> {
        let mut facts = Vec::new();
        for (register, value) in &design.initial {
            let value = self.term(value, At::frame(0))?;
            facts.push(self.define(register, self.base(), value, true)?);
        }
        for offset in self.base()..=0 {
            for process in &design.processes {
                let due = offset + i64::from(process.trigger.is_clocked());
                if due <= 0 {
                    let values =
                        self.respond(&process.body, &process.drives, &process.trigger, offset)?;
                    for signal in &process.drives {
                        facts.push(self.define(signal, due, values[signal], due > offset)?);
                    }
                }
            }
        }
        Ok(facts)
    }

    /// Says that a signal has this value. An array that nothing has read yet simply is that value,
    /// if that is from before its frame and so cannot depend on it.
    fn define(
        &mut self,
        signal: &Signal,
        offset: i64,
        value: Term,
        is_older: bool,
    ) -> Encoded<Term> {
        if is_older && self.is_named(signal.ty()) {
            self.offer(signal, offset, value);
        }
        let actual = self.sample(signal, offset)?;
        self.same(signal.ty(), actual, value, Some(true))
    }
}
