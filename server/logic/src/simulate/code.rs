//! Runs the body of a process once.

use crate::design::{Assignment, Call, Code, CodeKind, Selector};
use crate::{Expr, Frames, Role, Signal, Type, Value, evaluate, value, value_of};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

type Values = FxHashMap<Signal, Value>;

pub(super) struct Body<'a> {
    before: &'a dyn Fn(&Signal) -> Value,
    clocked: bool,
    /// What `:=` has written, which later statements read.
    pub assigned: Values,
    /// What `<==` has written, which no statement reads.
    pub scheduled: Values,
}

impl Frames for Body<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        self.value(signal, frame).packed(signal.ty()).unwrap_or_default()
    }

    fn value(&self, signal: &Signal, _frame: i64) -> Value {
        self.assigned.get(signal).cloned().unwrap_or_else(|| (self.before)(signal))
    }
}

impl<'a> Body<'a> {
    pub fn new(before: &'a dyn Fn(&Signal) -> Value, clocked: bool) -> Self {
        Self { before, clocked, assigned: Values::default(), scheduled: Values::default() }
    }

    /// The value of `expr`, cut to `ty`.
    pub fn compute(&self, expr: &Expr, ty: &Type) -> Result<Value, String> {
        Ok(value_of(expr, self, 0, 0)?.converted(expr.ty(), ty))
    }

    pub fn run(&mut self, code: &Code) -> Result<(), String> {
        match &code.kind {
            CodeKind::Skip => Ok(()),
            CodeKind::Assign(assignment) => self.assign(assignment),
            CodeKind::Sequence(parts) => parts.iter().try_for_each(|part| self.run(part)),
            CodeKind::Choice(arms) => {
                for (index, (guard, arm)) in arms.iter().enumerate() {
                    if index + 1 == arms.len() || !evaluate(guard, self, 0, 0)?.is_zero() {
                        return self.run(arm);
                    }
                }
                Ok(())
            }
            CodeKind::Local(local, body) => {
                self.run(body)?;
                self.assigned.remove(local);
                Ok(())
            }
            CodeKind::Call(call) => self.call(call),
        }
    }

    fn assign(&mut self, assignment: &Assignment) -> Result<(), String> {
        let mut writes = Vec::new();
        for (place, value) in &assignment.writes {
            let mut path = Vec::new();
            for selector in &place.path {
                path.push((selector, evaluate(selector.index(), self, 0, 0)?));
            }
            writes.push((&place.signal, path, self.compute(value, &place.ty())?));
        }
        for (signal, path, value) in writes {
            let written =
                if assignment.blocking { &mut self.assigned } else { &mut self.scheduled };
            let whole = written.entry(signal.clone()).or_insert_with(|| (self.before)(signal));
            *whole = with_part(std::mem::take(whole), signal.ty(), &path, value);
        }
        Ok(())
    }

    fn call(&mut self, call: &Call) -> Result<(), String> {
        let interface = &call.procedure.interface;
        let mut inner = Body::new(&|_| Value::default(), false);
        for (parameter, argument) in interface.with_role(Role::Input).zip(&call.inputs) {
            inner.assigned.insert(parameter.clone(), self.compute(argument, parameter.ty())?);
        }
        inner.run(&call.procedure.body)?;
        for (parameter, target) in interface.with_role(Role::Output).zip(&call.outputs) {
            let register = self.clocked && target.role() != Role::Local;
            let written = if register { &mut self.scheduled } else { &mut self.assigned };
            let result = inner.value(parameter, 0).converted(parameter.ty(), target.ty());
            written.insert(target.clone(), result);
        }
        Ok(())
    }
}

/// `whole` with `new` in the part that `path` leads to. Each selector comes with its position.
fn with_part(whole: Value, ty: &Type, path: &[(&Selector, BigInt)], new: Value) -> Value {
    let Some(((selector, position), rest)) = path.split_first() else { return new };
    let changed = |part: Value| with_part(part, &selector.ty(ty), rest, new);
    match selector {
        Selector::Index(_) => {
            let part = changed(whole.element(ty, position));
            whole.with_element(ty, position, part)
        }
        Selector::Slice { width, .. } => {
            let whole = whole.number();
            let part = changed(value::slice(&whole, ty, position, *width).into());
            value::with_slice(&whole, ty, position, *width, &part.number()).into()
        }
    }
}
