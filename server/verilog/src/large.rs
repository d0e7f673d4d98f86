//! An array that is too large for a vector must be a memory. This finds what keeps one from it.

use crate::slice::operands;
use rustc_hash::FxHashSet;
use stepwise_logic::design::{Code, CodeKind, Design, Place, Trigger};
use stepwise_logic::{Binder, Builtin, Expr, Interface, Kind, Role, Signal, Type};
use stepwise_number::Range;

/// Widths and positions are counted in 32 bits, as in Verilog.
const MOST_BITS: u64 = 1 << 31;
const LONGEST: u32 = 1 << 28;

/// Why a verified module has no Verilog.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle(String);

impl Obstacle {
    /// `what` follows the module's name.
    pub(crate) fn new(module: &Interface, what: &str) -> Self {
        Self(format!("`{}` {what}", module.name))
    }
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

/// What is wrong, in words that follow the module's name.
type Found = Result<(), String>;

/// Each large array of the designs and their instances can be a memory.
pub fn only_memories<'a>(designs: impl IntoIterator<Item = &'a Design>) -> Result<(), Obstacle> {
    each(designs, &|design| {
        let signals = design.interface.signals.iter().chain(&design.introduced);
        // The `var`s of existing Verilog are not written here.
        let signals =
            signals.filter(|it| design.interface.external.is_none() || it.role() != Role::Var);
        signals.filter(|it| it.ty().is_large()).try_for_each(|it| memory(it, design))?;
        for (_, value) in &design.initial {
            if value.ty().is_large() { fill(value) } else { read(value) }?;
        }
        let inputs = design.instances.iter().flat_map(|it| &it.inputs);
        inputs.into_iter().try_for_each(|(_, value)| read(value))?;
        for process in &design.processes {
            if matches!(process.trigger, Trigger::Latch(_))
                && let Some(it) = process.body.signals_read().iter().find(|it| it.ty().is_large())
            {
                return Err(format!("reads the memory `{}` in a latch", it.name()));
            }
            code(&process.body, &mut FxHashSet::default())?;
        }
        Ok(())
    })
}

/// The formal harness keeps each array in a vector, a ghost too.
pub fn none<'a>(designs: impl IntoIterator<Item = &'a Design>) -> Result<(), Obstacle> {
    each(designs, &|design| {
        let (interface, contract) = (&design.interface, &design.contract);
        let ghosts = interface.ghosts.iter().map(|it| &it.signal).chain(&interface.any);
        let signals = interface.signals.iter().chain(&design.introduced).chain(ghosts);
        let said = contract.dur.iter().chain(&contract.env).chain([&contract.pre]);
        let said = said
            .chain(&design.lemmas)
            .chain(interface.ghosts.iter().flat_map(|it| [&it.init, &it.next]));
        match signals.map(Expr::signal).chain(said.cloned()).any(|it| holds_large(&it)) {
            true => Err(format!(
                "has an array of over {} bits, which the formal harness cannot hold; \
                 prove it there with a smaller depth",
                Range::MAX_BITS
            )),
            false => Ok(()),
        }
    })
}

fn each<'a>(
    designs: impl IntoIterator<Item = &'a Design>,
    check: &dyn Fn(&Design) -> Found,
) -> Result<(), Obstacle> {
    let (mut pending, mut seen) = (Vec::from_iter(designs), FxHashSet::default());
    while let Some(design) = pending.pop() {
        if seen.insert(std::ptr::from_ref(design)) {
            check(design).map_err(|what| Obstacle::new(&design.interface, &what))?;
            pending.extend(design.instances.iter().map(|it| &*it.design));
        }
    }
    Ok(())
}

fn whole(what: impl std::fmt::Display) -> Found {
    Err(format!(
        "uses {what} whole, but an array of over {} bits can only be a memory: a `var` that a \
         clocked process writes, and that code reads and writes by element",
        Range::MAX_BITS
    ))
}

fn named(signal: &Signal) -> Found {
    whole(format_args!("`{}`", signal.name()))
}

fn memory(signal: &Signal, design: &Design) -> Found {
    let (ty, mut drivers) = (signal.ty(), design.processes.iter());
    if ty.size() > Some(MOST_BITS) || ty.length() > LONGEST || ty.element().is_large() {
        return Err(format!(
            "has the memory `{}`, but one can have at most {LONGEST} words of {} bits, and \
             {MOST_BITS} bits in all",
            signal.name(),
            Range::MAX_BITS
        ));
    }
    let is_clocked = drivers.any(|it| it.trigger.is_clocked() && it.drives.contains(signal));
    if signal.role() == Role::Var && is_clocked { Ok(()) } else { named(signal) }
}

/// A first value that a loop can write.
fn fill(value: &Expr) -> Found {
    match value.kind() {
        _ if value.single().is_some() => Ok(()),
        Kind::Table(..) => Ok(()),
        _ if value
            .find(|it| {
                matches!(it.kind(), Kind::Bind { .. })
                    && it.unrolled().is_some()
                    && it.ty().is_large()
            })
            .is_some() =>
        {
            Err("fills a memory by a recursion whose depth depends on the address".into())
        }
        Kind::Cast(_, operand) if matches!(operand.kind(), Kind::Bind { .. }) => {
            operand.children().into_iter().try_for_each(read)
        }
        Kind::Bind { binder: Binder::Array, body, .. } => read(body),
        _ => Err("gives a memory a first value that is not written as `array i in … • e`".into()),
    }
}

fn holds_large(expr: &Expr) -> bool {
    let is_large = |it: &Expr| match it.kind() {
        Kind::Call(function, _) if holds_large(&function.body) => true,
        Kind::Call(function, _) if function.parameters.iter().any(|it| it.ty.is_large()) => true,
        _ => it.ty().is_large(),
    };
    expr.find(is_large).is_some()
}

/// Large arrays stand only in `signal[index]` and `table[index]`.
pub fn read(expr: &Expr) -> Found {
    let misuses = |it: &Expr| match it.kind() {
        Kind::Index(base, _) if matches!(base.kind(), Kind::Signal(_) | Kind::Table(..)) => false,
        Kind::Call(function, _) if read(&function.body).is_err() => true,
        Kind::Call(function, _) if function.parameters.iter().any(|it| it.ty.is_large()) => true,
        _ => it.children().iter().any(|child| child.ty().is_large()),
    };
    match Some(expr.clone()).filter(|it| it.ty().is_large()).or_else(|| expr.find(misuses)) {
        None => Ok(()),
        Some(place) => match place.signals().iter().find(|it| it.ty().is_large()) {
            Some(signal) => named(signal),
            None => whole("an array"),
        },
    }
}

/// `written` holds the memories that the code before may have written.
fn code(it: &Code, written: &mut FxHashSet<Signal>) -> Found {
    match &it.kind {
        CodeKind::Skip => Ok(()),
        CodeKind::Sequence(parts) => parts.iter().try_for_each(|part| code(part, written)),
        CodeKind::Local(local, _) if local.ty().is_large() => named(local),
        CodeKind::Local(_, body) => code(body, written),
        CodeKind::Choice(arms) => {
            let before = written.clone();
            for (guard, arm) in arms {
                let mut own = before.clone();
                read(guard).and(code(arm, &mut own))?;
                written.extend(own);
            }
            Ok(())
        }
        CodeKind::Call(call) => {
            let signals = call.procedure.interface.signals.iter().chain(&call.outputs);
            signals.filter(|it| it.ty().is_large()).try_for_each(named)?;
            call.inputs.iter().try_for_each(read)?;
            code(&call.procedure.body, &mut FxHashSet::default())
        }
        CodeKind::Assign(assignment) => assignment.writes.iter().try_for_each(|(place, value)| {
            let Place { signal, path } = place;
            let is_first = written.insert(signal.clone());
            match path.is_empty() && signal.ty().is_large() {
                true if is_first => updates(value, signal),
                true => named(signal),
                false => operands(place, value).try_for_each(read),
            }
        }),
    }
}

/// The value is the memory itself, with some elements changed.
fn updates(value: &Expr, memory: &Signal) -> Found {
    let same = |ty: &Type| ty == memory.ty();
    match value.kind() {
        Kind::Signal(signal) if signal == memory => Ok(()),
        Kind::If(condition, a, b) => {
            read(condition).and(updates(a, memory)).and(updates(b, memory))
        }
        Kind::Match { subject, arms } => {
            read(subject).and(arms.iter().try_for_each(|(_, arm)| updates(arm, memory)))
        }
        Kind::Builtin(Builtin::Update, arguments) if same(value.ty()) => {
            updates(&arguments[0], memory).and(arguments[1..].iter().try_for_each(read))
        }
        _ => named(memory),
    }
}
