//! An output that is declared `registered` has nothing but wiring between it and registers.

use super::Signals;
use rustc_hash::FxHashMap;
use stepwise_logic::design::{Code, CodeKind, Design, Process, StepId, Trigger};
use stepwise_logic::{Expr, Holds, Role, Signal};

/// What stands between an output and the registers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Detour {
    /// It computes this.
    Logic(Expr),
    /// This decides what is assigned.
    Choice(Expr),
    /// A procedure's name.
    Call(String),
    Latch(Signal),
    Input(Signal),
    /// An output of existing Verilog that is not declared `registered`.
    External(Signal),
    /// The instance's name, and what stands in the way there.
    Inside(String, Box<Detour>),
}

type Blocked = (Detour, StepId);

/// Each such output that has more, with the step that puts it there.
pub(super) fn detours(design: &Design) -> Vec<(Signal, Detour, StepId)> {
    let mut tracer = Tracer::default();
    let fault = |output: &Signal| {
        let (detour, step) = match tracer.inputs(design, output) {
            Ok(inputs) => inputs.into_iter().next().map(|(it, step)| (Detour::Input(it), step))?,
            Err(blocked) => blocked,
        };
        Some((output.clone(), detour, step))
    };
    design.interface.registered.iter().filter_map(fault).collect()
}

/// Remembers the outputs of the modules that it has been through.
#[derive(Default)]
struct Tracer(FxHashMap<(*const Design, Signal), Vec<(Signal, StepId)>>);

impl Tracer {
    /// The inputs that are wired to `output`, each with the step that reads it. All else that is
    /// wired to it is a register or a constant.
    fn inputs(
        &mut self,
        design: &Design,
        output: &Signal,
    ) -> Result<Vec<(Signal, StepId)>, Blocked> {
        let interface = &design.interface;
        if interface.external.is_some() && !interface.registered.contains(output) {
            return Err((Detour::External(output.clone()), design.step));
        }
        let key = (std::ptr::from_ref(design), output.clone());
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let (mut pending, mut seen) = (vec![(output.clone(), design.step)], Signals::default());
        let mut inputs = Vec::new();
        while let Some((signal, step)) = pending.pop() {
            if !seen.insert(signal.clone()) {
                continue;
            } else if signal.role() == Role::Input {
                inputs.push((signal, step));
                continue;
            }
            for process in design.processes.iter().filter(|it| it.drives.contains(&signal)) {
                match process.trigger {
                    Trigger::Combinational => pending.extend(copied(&process.body, &signal)?),
                    Trigger::Latch(_) => return Err((Detour::Latch(signal), process.step)),
                    Trigger::Clock | Trigger::Tick(_) | Trigger::Edge { .. } => {}
                }
            }
            for instance in &design.instances {
                let step = instance.step;
                for (port, _) in instance.outputs.iter().filter(|(_, it)| *it == signal) {
                    let inside =
                        |(it, _)| (Detour::Inside(instance.name.clone(), Box::new(it)), step);
                    for (input, _) in self.inputs(&instance.design, port).map_err(inside)? {
                        for (_, value) in instance.inputs.iter().filter(|(it, _)| *it == input) {
                            pending.extend(wired(value, step)?);
                        }
                    }
                }
            }
        }
        self.0.insert(key, inputs.clone());
        Ok(inputs)
    }
}

/// Whether a combinational process makes `target` of nothing but constants and bits of such sources.
pub(super) fn only_copies(
    process: &Process,
    target: &Signal,
    is_source: impl Fn(&Signal) -> bool,
) -> bool {
    let (mut pending, mut seen) = (vec![target.clone()], Signals::default());
    while let Some(signal) = pending.pop() {
        let Ok(read) = copied(&process.body, &signal) else { return false };
        for (signal, _) in read.into_iter().filter(|it| seen.insert(it.0.clone())) {
            if process.drives.contains(&signal) {
                pending.push(signal);
            } else if !is_source(&signal) {
                return false;
            }
        }
    }
    true
}

/// The signals that `body` copies to `target`, through its locals too.
fn copied(body: &Code, target: &Signal) -> Result<Vec<(Signal, StepId)>, Blocked> {
    let (mut targets, mut found) = (vec![target.clone()], Vec::new());
    let mut seen = Signals::default();
    while let Some(target) = targets.pop() {
        let mut read = Vec::new();
        assignments(body, &target, None, &mut read)?;
        for (signal, step) in read.into_iter().filter(|it| seen.insert(it.0.clone())) {
            if signal.role() == Role::Local {
                targets.push(signal)
            } else {
                found.push((signal, step))
            }
        }
    }
    Ok(found)
}

fn assignments(
    code: &Code,
    target: &Signal,
    guard: Option<&Expr>,
    read: &mut Vec<(Signal, StepId)>,
) -> Result<(), Blocked> {
    match &code.kind {
        CodeKind::Call(call) if call.outputs.contains(target) => {
            return Err((Detour::Call(call.procedure.interface.name.clone()), code.step));
        }
        CodeKind::Skip | CodeKind::Call(_) => {}
        CodeKind::Assign(assignment) => {
            for (place, value) in assignment.writes.iter().filter(|it| it.0.signal == *target) {
                if let Some(decides) = guard.or(place.indexes().find(|it| varies(it))) {
                    return Err((Detour::Choice(decides.clone()), code.step));
                }
                read.extend(wired(value, code.step)?);
            }
        }
        CodeKind::Sequence(parts) => {
            parts.iter().try_for_each(|it| assignments(it, target, guard, read))?;
        }
        CodeKind::Local(_, body) => assignments(body, target, guard, read)?,
        CodeKind::Choice(arms) => {
            let guard = guard.or(arms.iter().map(|(it, _)| it).find(|it| varies(it)));
            arms.iter().try_for_each(|(_, arm)| assignments(arm, target, guard, read))?;
        }
    }
    Ok(())
}

fn varies(expr: &Expr) -> bool {
    expr.holds(Holds::SIGNAL)
}

/// The signals of `value`, if it only picks and joins their bits.
fn wired(value: &Expr, step: StepId) -> Result<Vec<(Signal, StepId)>, Blocked> {
    match value.first_gate() {
        Some(logic) => Err((Detour::Logic(logic), step)),
        None => Ok(value.signals().into_iter().map(|it| (it, step)).collect()),
    }
}
