//! Warnings about crossings that a proof cannot see. Nothing here affects a verdict.

use crate::follow::Draft;
use stepwise_kernel::Module;
use stepwise_logic::design::{Code, CodeKind, Design, Process, StepId, Trigger};
use stepwise_logic::{Binary, Builtin, Expr, Kind, Role, Signal};
use stepwise_syntax::{Code as Severity, Diagnostic};

pub(crate) fn warnings(module: &Module, draft: &Draft) -> Vec<Diagnostic> {
    if module.root().interface().clocks.is_empty() {
        return Vec::from_iter(unmodelled(module, draft));
    }
    let mut all = into_externs(module, draft);
    let Some(design) = module.design() else { return all };
    for process in &design.processes {
        let Trigger::Tick(clock) = process.trigger else { continue };
        let mut uses = Uses::default();
        walk(&process.body, false, &mut uses);
        let crossed = module.crossings().iter().filter(|it| it.1 == clock);
        for (signal, _) in crossed.filter(|it| !is_careful(&it.0, &uses, process, design)) {
            let (name, clock) = (signal.name(), design.interface.clocks.name(clock));
            let message = format!("`{name}` crosses to `{clock}` without two registers in a row");
            let help = "let it pass two registers with no logic, or read it only where a \
                        synchronized signal says that it is steady";
            let note = "the proof covers either value of a changing bit, but not a register that has not settled";
            all.push(
                Diagnostic::new(Severity::Lint, draft.span_of(process.step), message)
                    .note(note)
                    .help(help),
            );
        }
    }
    all
}

/// One for each step.
fn into_externs(module: &Module, draft: &Draft) -> Vec<Diagnostic> {
    let one = |found: &[(Signal, StepId)]| {
        let mut ports = Vec::from_iter(found.iter().map(|it| it.0.name()));
        ports.sort_unstable();
        ports.dedup();
        let message = format!(
            "logic drives `{}`, and only the existing Verilog knows whether another clock reads that",
            ports.join("`, `")
        );
        Diagnostic::new(Severity::Lint, draft.span_of(found[0].1), message)
            .note("that is right for the data and the enables of a FIFO or a RAM")
            .help("if it goes straight to a synchronizer, let a register hold it first")
    };
    module.logic_into_externs().chunk_by(|a, b| a.1 == b.1).map(one).collect()
}

fn unmodelled(module: &Module, draft: &Draft) -> Option<Diagnostic> {
    let first = module.clocks().first()?;
    let second = module.clocks().iter().find(|it| *it != first)?;
    let (first, second) = (first.name(), second.name());
    let message = format!(
        "`{first}` and `{second}` are both clocks, and crossings between them are not modelled"
    );
    let help =
        format!("declare `clock {first}` and `clock {second}`, and put each port `at` its clock");
    Some(Diagnostic::new(Severity::Lint, draft.root_span(), message).help(help))
}

/// One assignment: its target, its value, and whether a condition decides if it is made.
struct Write<'a> {
    target: &'a Signal,
    value: &'a Expr,
    is_guarded: bool,
}

#[derive(Default)]
struct Uses<'a> {
    writes: Vec<Write<'a>>,
    /// Each signal that a guard or an index reads.
    deciding: Vec<Signal>,
}

fn walk<'a>(code: &'a Code, is_guarded: bool, found: &mut Uses<'a>) {
    match &code.kind {
        CodeKind::Assign(assignment) => {
            for (place, value) in &assignment.writes {
                found.writes.push(Write { target: &place.signal, value, is_guarded });
                found.deciding.extend(place.indexes().flat_map(Expr::signals));
            }
        }
        CodeKind::Sequence(parts) => parts.iter().for_each(|it| walk(it, is_guarded, found)),
        CodeKind::Choice(arms) => {
            found.deciding.extend(arms.iter().flat_map(|(guard, _)| guard.signals()));
            arms.iter().for_each(|(_, arm)| walk(arm, true, found));
        }
        _ => {}
    }
}

/// Whether each read of `signal` is the start of two registers in a row, or is of data that some
/// condition of the reader's selects.
fn is_careful(signal: &Signal, uses: &Uses, process: &Process, design: &Design) -> bool {
    let Uses { writes, deciding } = uses;
    let reading = |signal: &Signal| {
        Vec::from_iter(writes.iter().filter(|it| it.value.signals().contains(signal)))
    };
    let is_first_of_two = |first: &Write| {
        // One vector may hold both registers.
        let is_chain = first.value.signals().contains(first.target)
            || reading(first.target).iter().any(|it| it.target == first.target);
        let others = design.processes.iter().filter(|it| it.trigger != process.trigger);
        let in_logic = others.flat_map(|it| it.body.signals_read());
        let bound = design.instances.iter().flat_map(|it| &it.inputs).flat_map(|it| it.1.signals());
        let is_hidden = first.target.role() == Role::Var
            && !deciding.contains(first.target)
            && !in_logic.chain(bound).any(|it| it == *first.target);
        only_moves_bits(first.value)
            && (is_chain
                || is_hidden && reading(first.target).iter().all(|it| only_moves_bits(it.value)))
    };
    let is_selected = |it: &Write| it.is_guarded || selects(it.value, signal);
    !deciding.contains(signal)
        && reading(signal).into_iter().all(|it| is_selected(it) || is_first_of_two(it))
}

/// Whether `signal` is read only in the branches of a choice, or at a computed index.
fn selects(value: &Expr, signal: &Signal) -> bool {
    let reads = |it: &Expr| it.signals().contains(signal);
    match value.kind() {
        Kind::If(subject, ..) | Kind::Match { subject, .. } => !reads(subject),
        Kind::Index(base, index) if base.ty().is_array() && index.single().is_none() => {
            !reads(index)
        }
        Kind::Signal(it) => it != signal,
        _ => value.children().into_iter().all(|it| selects(it, signal)),
    }
}

/// More lenient than `Expr::is_wiring`: `chain << 1 | d` and `update` also spell a shift register.
fn only_moves_bits(value: &Expr) -> bool {
    let is_logic = |it: &Expr| match it.kind() {
        _ if it.signals().is_empty() => false,
        Kind::Signal(_)
        | Kind::Cast(..)
        | Kind::Concat(_)
        | Kind::Repeat(..)
        | Kind::Bind { .. } => false,
        Kind::Binary(Binary::BitOr, a, b) => {
            ![a, b].iter().any(|it| matches!(it.kind(), Kind::Binary(Binary::Shl, ..)))
        }
        Kind::Index(_, at)
        | Kind::Slice { low: at, .. }
        | Kind::If(at, ..)
        | Kind::Binary(Binary::Shl | Binary::Shr, _, at) => !at.signals().is_empty(),
        Kind::Builtin(Builtin::Update, parts) => !parts[1].signals().is_empty(),
        _ => true,
    };
    value.find(is_logic).is_none()
}
