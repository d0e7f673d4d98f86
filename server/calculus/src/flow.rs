//! How values flow through finished code: what is assigned before it is read, and what depends on what.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Code, CodeKind, Place, Process, Selector, Trigger};
use stepwise_logic::{Expr, Kind, Role, Signal, Type};
use stepwise_number::mask;
use stepwise_syntax::{Code as Fault, Diagnostic, Span};

pub(crate) type Signals = FxHashSet<Signal>;

/// For each combinational signal, the signals of other processes that it follows within a frame.
pub(crate) type Sources = FxHashMap<Signal, Signals>;

/// What is known at one point of a body, on every path to it.
#[derive(Clone, Default)]
struct Point {
    /// A mask of the bits that are assigned.
    assigned: FxHashMap<Signal, BigInt>,
    sources: Sources,
}

struct Walk<'a> {
    /// The signals that have no value until this body assigns them. Locals are such too.
    fresh: FxHashSet<&'a Signal>,
}

/// What a process's signals depend on, and whether it is a latch; or the first fault in it.
pub(crate) fn analyse(process: &Process) -> Result<(Sources, bool), Box<Diagnostic>> {
    let fresh = process.drives.iter().filter(|_| !process.trigger.is_clocked()).collect();
    let mut end = Point::default();
    Walk { fresh }.code(&process.body, &Signals::default(), &mut end)?;
    let unassigned =
        process.drives.iter().find(|it| end.assigned.get(it) != Some(&mask(it.width())));
    match (&process.trigger, unassigned) {
        (Trigger::Clock, _) => return Ok((Sources::default(), false)),
        (Trigger::Edge { signal: clock, .. }, _) => {
            let sources =
                process.drives.iter().map(|it| (it.clone(), Signals::from_iter([clock.clone()])));
            return Ok((sources.collect(), false));
        }
        (Trigger::Combinational, Some(signal)) => {
            let message = format!(
                "`{}` is not assigned on every path, so it would be a latch",
                signal.name()
            );
            let help = "assign all of it in every branch, or give it a value before the branches";
            return Err(Diagnostic::new(Fault::Rule, gap(&process.body, signal), message)
                .help(help)
                .into());
        }
        (Trigger::Latch(listed), _) => {
            let unlisted = |it: &Signal| {
                !listed.contains(it) && !process.drives.contains(it) && it.role() != Role::Local
            };
            if let Some(signal) = signals_in(&process.body).into_iter().find(unlisted) {
                let message = format!(
                    "this process reads `{}`, but does not wait for it to change",
                    signal.name()
                );
                return Err(Diagnostic::new(Fault::Rule, process.step, message)
                    .help("add it to the event list")
                    .into());
            }
        }
        (Trigger::Combinational, None) => {}
    }
    Ok((end.sources, unassigned.is_some()))
}

impl Walk<'_> {
    fn code(
        &self,
        code: &Code,
        guards: &Signals,
        point: &mut Point,
    ) -> Result<(), Box<Diagnostic>> {
        match &code.kind {
            CodeKind::Skip => {}
            CodeKind::Assign(assignment) => {
                let mut writes = Vec::new();
                for (place, value) in &assignment.writes {
                    writes.push((
                        place,
                        self.read(indexes(place).chain([value]), guards, point, code.step)?,
                    ));
                }
                for (place, sources) in writes {
                    point.write(&place.signal, bits_written(place), sources);
                }
            }
            CodeKind::Call(call) => {
                let sources = self.read(call.inputs.iter(), guards, point, code.step)?;
                call.outputs
                    .iter()
                    .for_each(|output| point.write(output, mask(output.width()), sources.clone()));
            }
            CodeKind::Sequence(parts) => {
                parts.iter().try_for_each(|part| self.code(part, guards, point))?
            }
            CodeKind::Local(local, body) => {
                self.code(body, guards, point)?;
                point.assigned.remove(local);
                point.sources.remove(local);
            }
            CodeKind::Choice(arms) => {
                let guards =
                    self.read(arms.iter().map(|(guard, _)| guard), guards, point, code.step)?;
                let mut joined: Option<Point> = None;
                for (_, arm) in arms {
                    let mut end = point.clone();
                    self.code(arm, &guards, &mut end)?;
                    joined = Some(if let Some(joined) = joined { joined.join(end) } else { end });
                }
                *point = joined.unwrap_or_default();
            }
        }
        Ok(())
    }

    /// The sources of these expressions, added to `guards`.
    fn read<'e>(
        &self,
        exprs: impl Iterator<Item = &'e Expr>,
        guards: &Signals,
        point: &Point,
        step: Span,
    ) -> Result<Signals, Box<Diagnostic>> {
        let mut sources = guards.clone();
        for (signal, bits) in exprs.flat_map(bits_read) {
            if signal.role() != Role::Local && !self.fresh.contains(&signal) {
                sources.insert(signal);
            } else if point.assigned.get(&signal).is_some_and(|assigned| assigned & &bits == bits) {
                sources.extend(point.sources[&signal].iter().cloned());
            } else {
                let message = format!("`{}` is read here before it is assigned", signal.name());
                let help =
                    "assign it first, with \"Sequential Composition\" or \"Following Assignment\"";
                return Err(Diagnostic::new(Fault::Rule, step, message).help(help).into());
            }
        }
        Ok(sources)
    }
}

impl Point {
    fn write(&mut self, signal: &Signal, bits: BigInt, sources: Signals) {
        let known = self.sources.entry(signal.clone()).or_default();
        if bits == mask(signal.width()) {
            known.clear();
        }
        known.extend(sources);
        *self.assigned.entry(signal.clone()).or_default() |= bits;
    }

    fn join(mut self, other: Self) -> Self {
        for (signal, bits) in &mut self.assigned {
            *bits &= other.assigned.get(signal).unwrap_or(&BigInt::ZERO);
        }
        for (signal, sources) in other.sources {
            self.sources.entry(signal).or_default().extend(sources);
        }
        self
    }
}

/// The step of a branch that does not mention `signal`, or else of the whole.
fn gap(code: &Code, signal: &Signal) -> Span {
    match &code.kind {
        CodeKind::Local(_, body) => gap(body, signal),
        CodeKind::Choice(arms) => {
            let complete = |arm: &Code| {
                let mut end = Point::default();
                Walk { fresh: FxHashSet::default() }
                    .code(arm, &Signals::default(), &mut end)
                    .is_err()
                    || end.assigned.get(signal) == Some(&mask(signal.width()))
            };
            arms.iter()
                .find(|(_, arm)| !complete(arm))
                .map_or(code.step, |(_, arm)| gap(arm, signal))
        }
        _ => code.step,
    }
}

fn indexes(place: &Place) -> impl Iterator<Item = &Expr> {
    place.path.iter().map(|(Selector::Index(index) | Selector::Slice { low: index, .. })| index)
}

/// Every signal that the code reads.
pub(crate) fn signals_in(code: &Code) -> Vec<Signal> {
    match &code.kind {
        CodeKind::Skip => Vec::new(),
        CodeKind::Assign(assignment) => {
            let exprs =
                assignment.writes.iter().flat_map(|(place, value)| indexes(place).chain([value]));
            exprs.flat_map(Expr::signals).collect()
        }
        CodeKind::Call(call) => call.inputs.iter().flat_map(Expr::signals).collect(),
        CodeKind::Sequence(parts) => parts.iter().flat_map(signals_in).collect(),
        CodeKind::Local(_, body) => signals_in(body),
        CodeKind::Choice(arms) => arms
            .iter()
            .flat_map(|(guard, arm)| [guard.signals(), signals_in(arm)].concat())
            .collect(),
    }
}

/// The lowest bit and the type of the part that a constant selector takes, if it is all in range.
fn select((low, ty): (u32, Type), selector: &Selector) -> Option<(u32, Type)> {
    let (index, part) = match (selector, &ty) {
        (Selector::Index(index), Type::Array { element, .. }) => (index, (**element).clone()),
        (Selector::Index(index), _) => (index, Type::BIT),
        (Selector::Slice { low, width }, _) => (low, Type::unsigned(*width)),
    };
    let stride = if matches!(selector, Selector::Index(_)) { part.width()? } else { 1 };
    let offset = index.constant()?.to_u32()?.checked_mul(stride)?;
    (offset.checked_add(part.width()?)? <= ty.width()?).then_some((low + offset, part))
}

fn bits((low, ty): (u32, Type)) -> BigInt {
    mask(ty.width().unwrap_or(0)) << low
}

/// The bits that a write surely assigns.
fn bits_written(place: &Place) -> BigInt {
    place.path.iter().try_fold((0, place.signal.ty().clone()), select).map(bits).unwrap_or_default()
}

/// Each signal in `expr`, with the bits of it that may be read.
fn bits_read(expr: &Expr) -> Vec<(Signal, BigInt)> {
    fn part(expr: &Expr) -> Option<(&Signal, (u32, Type))> {
        let (base, selector) = match expr.kind() {
            Kind::Signal(signal) => return Some((signal, (0, signal.ty().clone()))),
            Kind::Index(base, index) => (base, Selector::Index(index.clone())),
            Kind::Slice { base, low, width } => {
                (base, Selector::Slice { low: low.clone(), width: *width })
            }
            _ => return None,
        };
        let (signal, outer) = part(base)?;
        // A selector that is constant only by its range may still name a signal.
        let (Selector::Index(index) | Selector::Slice { low: index, .. }) = &selector;
        index.signals().is_empty().then_some((signal, select(outer, &selector)?))
    }
    let mut found = Vec::new();
    expr.rewrite(&mut |expr| {
        let (signal, part) = part(expr)?;
        found.push((signal.clone(), bits(part)));
        Some(expr.clone())
    });
    found
}

/// Signals that follow one another in a ring, if there are any. `order` makes the answer stable.
pub(crate) fn ring(sources: &Sources, order: &[Signal]) -> Option<Vec<Signal>> {
    let next = |signal: &Signal| {
        let mut all: Vec<&Signal> = sources.get(signal).into_iter().flatten().collect();
        all.sort_by_key(|signal| signal.name());
        all
    };
    let (mut entered, mut left) = (FxHashSet::default(), FxHashSet::default());
    for start in order {
        let mut path = Vec::from_iter(entered.insert(start).then(|| (start, next(start))));
        while let Some((signal, pending)) = path.last_mut() {
            match pending.pop() {
                Some(source) if entered.insert(source) => path.push((source, next(source))),
                Some(source) if !left.contains(source) => {
                    return Some(
                        path.iter()
                            .map(|(it, _)| *it)
                            .skip_while(|it| *it != source)
                            .cloned()
                            .collect(),
                    );
                }
                Some(_) => {}
                None => {
                    left.insert(*signal);
                    path.pop();
                }
            }
        }
    }
    None
}

/// The inputs that `signal` follows within a frame.
pub(crate) fn inputs_behind(signal: &Signal, sources: &Sources) -> Vec<Signal> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![signal]);
    while let Some(signal) = pending.pop() {
        pending.extend(
            sources.get(signal).into_iter().flatten().filter(|source| seen.insert(*source)),
        );
    }
    let mut inputs: Vec<Signal> =
        seen.into_iter().filter(|it| it.role() == Role::Input).cloned().collect();
    inputs.sort_by(|a, b| a.name().cmp(b.name()));
    inputs
}
