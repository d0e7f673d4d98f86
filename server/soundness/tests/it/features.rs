//! What a verified design uses, so that a round can show what it has covered.

use crate::generate::Document;
use crate::meaning::{Expr, Machine, Op, Port, Process, Selector, Start, Trigger, Ty, Var, is_any};
use std::collections::BTreeSet;
use stepwise_check::Report;

/// What a round of the usual size must reach, besides every rule.
pub const FEATURES: &str = "a binder; a clock port tied to another port; a function; a latch; \
    a table from a hex file; a first value from a hex file; an attribute; a registered output; \
    a registered output behind wiring; \
    a constant table; a module's let in a step; a recursion; \
    a struct and an interface; a lemma; a split; an array of instances; an array with an env; a chain between processes; \
    a ghost of any value; a ghost that starts from a signal; a reset that loads an input; \
    a latch on a ring of processes; a match; a memory; a memory with lanes; a negative edge; \
    a parameter; a ring of processes; a signed signal; a slice; a table; a written slice; \
    an array; an asynchronous reset; an edge; an edge that reads logic of its clock; an enum; \
    an expression in a port; an import; an instance in an instance; an instance that feeds itself; \
    an instance with no reset, under a reset; a wide division; a wide product; a wide shift; \
    a constant under a temporal operator; a pre on logic; a shift by a signed min; \
    an env that reads logic; an instance with a reset of any kind; \
    an instance with an env and no reset, under a reset";

/// The names of its rules, and of its features.
pub fn features(document: &Document, report: &Report, machine: &Machine) -> BTreeSet<&'static str> {
    let mut found = document.features.clone();
    let steps = report.derivations.iter().flat_map(|derivation| &derivation.steps);
    found.extend(steps.map(|step| step.rule.unwrap().name));
    for port in &machine.ports {
        found.extend(match port {
            Port::Clock { rising: false } => Some("a negative edge"),
            Port::Reset { asynchronous: true, .. } => Some("an asynchronous reset"),
            _ => None,
        });
    }
    for process in &machine.processes {
        found.extend(of_process(process, machine));
        let parts = process.body.exprs().into_iter().flat_map(Expr::parts);
        found.extend(parts.flat_map(of_expr).flatten());
    }
    found.extend((!document.specification.registered.is_empty()).then_some("a registered output"));
    let (ghosts, at_reset) = (&document.specification.ghosts, &document.specification.at_reset);
    let has_any = ghosts.iter().filter(|it| is_any(it)).count() > at_reset.len();
    found.extend(has_any.then_some("a ghost of any value"));
    let has_model = ghosts.iter().any(|it| !is_any(it) && !it.1.vars().is_empty());
    found.extend(has_model.then_some("a ghost that starts from a signal"));
    let loads = machine.stored.iter().any(|(_, start)| matches!(start, Start::Loaded(_)));
    found.extend(loads.then_some("a reset that loads an input"));
    let clauses = document.specification.dur.iter().chain(&document.specification.env);
    let is_moved_number = |part: &Expr| matches!(part, Expr::PreviousOr(two) if matches!(two[0], Expr::Binary(Op::Add, _)));
    let moved = clauses.flat_map(Expr::parts).any(is_moved_number);
    found.extend(moved.then_some("a constant under a temporal operator"));
    found
}

fn of_process(process: &Process, machine: &Machine) -> Vec<&'static str> {
    let mut outside = process.body.reads();
    outside.retain(|var| !process.drives.contains(var));
    let follows =
        |sources: &[Var]| followers(machine, sources).iter().any(|it| outside.contains(it));
    let (clocked, latch) = (process.trigger.is_clocked(), process.trigger == Trigger::Latch);
    let ring = !clocked && follows(&process.drives);
    let places = || process.body.writes().map(|(place, _)| place);
    let addressed = || places().filter(|it| clocked && it.var.ty.is_array() && !it.path.is_empty());
    let edge = if let Trigger::Edge { clock, .. } = process.trigger { Some(clock) } else { None };
    let all = [
        ("a latch", latch),
        ("a ring of processes", ring),
        ("a latch on a ring of processes", latch && ring),
        ("an edge", edge.is_some()),
        ("an edge that reads logic of its clock", edge.is_some_and(|clock| follows(&[clock]))),
        ("a memory", addressed().next().is_some()),
        ("a memory with lanes", addressed().any(|place| place.path.len() > 1)),
        ("a written slice", places().any(|it| matches!(it.path.last(), Some(Selector::Slice(..))))),
    ];
    all.into_iter().filter_map(|(name, used)| used.then_some(name)).collect()
}

/// What is driven by the logic that reads these signals, or reads such logic.
fn followers(machine: &Machine, sources: &[Var]) -> Vec<Var> {
    let logic = machine.processes.iter().filter(|it| !it.trigger.is_clocked());
    let mut left: Vec<_> = logic.map(|it| (it.body.reads(), &it.drives)).collect();
    let mut found = Vec::new();
    while let Some(next) = left
        .iter()
        .position(|(reads, _)| reads.iter().any(|it| sources.contains(it) || found.contains(it)))
    {
        found.extend(left.swap_remove(next).1);
    }
    found
}

fn of_expr(expr: &Expr) -> [Option<&'static str>; 2] {
    let has = |expr: &Expr, test: fn(Ty) -> bool| {
        expr.children().iter().any(|it| matches!(it, Expr::Var(var) if test(var.ty)))
    };
    let wide = has(expr, |ty| ty.width > 64);
    let name = match expr {
        Expr::Var(Var { ty, .. }) => {
            let kind =
                (ty.variants > 0).then_some("an enum").or(ty.signed.then_some("a signed signal"));
            return [kind, ty.is_array().then_some("an array")];
        }
        Expr::Slice(..) => "a slice",
        Expr::Bind(..) => "a binder",
        Expr::Call(..) => "a function",
        Expr::Match(arms, _) if arms.len() >= 16 => "a table",
        Expr::Match(..) => "a match",
        Expr::Binary(Op::Div | Op::Mod, _) if wide => "a wide division",
        Expr::Binary(Op::Mul, _) if wide => "a wide product",
        Expr::Binary(Op::Shl | Op::Shr, _) if wide => "a wide shift",
        Expr::Binary(Op::Shl, two) if has(&two[1], |ty| ty.signed) => "a shift by a signed min",
        _ => return [None; 2],
    };
    [Some(name), None]
}
