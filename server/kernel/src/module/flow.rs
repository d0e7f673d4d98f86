//! How values flow through finished code: what is assigned before it is read, and what depends on what.

use super::Fault;
use super::bits::{self, BitSet, Bits};
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::design::{Assignment, Code, CodeKind, Process, StepId, Trigger};
use stepwise_logic::{Expr, Holds, Role, Signal};

pub(crate) type Signals = FxHashSet<Signal>;

/// For each combinational signal, the signals of other processes that it follows within a frame.
pub(crate) type Sources = FxHashMap<Signal, Signals>;

/// A write: its signal, the bits that it surely assigns, and what it reads.
type Write<'a> = (&'a Signal, Option<Bits>, FxHashSet<(Signal, Bits)>);

/// What is known at one point of a body, on every path to it.
#[derive(Clone, Default)]
struct Point {
    assigned: FxHashMap<Signal, BitSet>,
    sources: Sources,
}

struct Walk<'a> {
    /// The signals that have no value until this body assigns them. Locals are such too.
    fresh: FxHashSet<&'a Signal>,
}

fn check(holds: bool, fault: impl FnOnce() -> Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// What a process's signals depend on, and whether it is a latch; or the first fault in it.
pub(super) fn analyse(process: &Process) -> Result<(Sources, bool), Fault> {
    let Process { trigger, drives, body, step, .. } = process;
    let fresh = drives.iter().filter(|_| !trigger.is_clocked()).collect();
    let mut end = Point::default();
    Walk { fresh }.code(body, &Signals::default(), &mut end)?;
    match trigger {
        Trigger::Clock | Trigger::Tick(_) => return Ok((Sources::default(), false)),
        Trigger::Edge { signal: clock, .. } => {
            let follows = |it: &Signal| (it.clone(), Signals::from_iter([clock.clone()]));
            return Ok((drives.iter().map(follows).collect(), false));
        }
        Trigger::Combinational => {
            for signal in drives {
                check(end.has_all(signal), || {
                    Fault::Unassigned(signal.clone(), gap(body, signal))
                })?;
            }
        }
        Trigger::Latch(listed) => {
            for signal in body.signals_read() {
                let own = drives.contains(&signal) || signal.role() == Role::Local;
                check(own || listed.contains(&signal), || {
                    Fault::NotWaitedFor(signal.clone(), *step)
                })?;
            }
        }
    }
    let holds = !drives.iter().all(|signal| end.has_all(signal));
    Ok((end.sources, holds))
}

/// Whether neither `analyse` nor the search for wiring can tell one from the other.
pub(super) fn alike(a: &Code, b: &Code) -> bool {
    match (&a.kind, &b.kind) {
        (CodeKind::Skip, CodeKind::Skip) => true,
        (CodeKind::Assign(one), CodeKind::Assign(other)) => {
            writes(a) == writes(b) && copies(one).eq(copies(other))
        }
        (CodeKind::Sequence(a), CodeKind::Sequence(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike(a, b))
        }
        (CodeKind::Choice(a), CodeKind::Choice(b)) => {
            let same = |(a, b): (&(Expr, Code), &(Expr, Code))| {
                reads([&a.0]) == reads([&b.0]) && alike(&a.1, &b.1)
            };
            a.len() == b.len() && a.iter().zip(b).all(same)
        }
        _ => false,
    }
}

/// For each write, whether it could be wiring from registers.
fn copies(assignment: &Assignment) -> impl Iterator<Item = bool> {
    assignment.writes.iter().map(|(to, value)| {
        let is_fixed = assignment.blocking && !to.indexes().any(|it| it.holds(Holds::SIGNAL));
        is_fixed && value.is_wiring() && value.signals().iter().all(|it| it.role() != Role::Input)
    })
}

fn reads<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> FxHashSet<(Signal, Bits)> {
    exprs.into_iter().flat_map(bits::read).collect()
}

fn writes(statement: &Code) -> Vec<Write<'_>> {
    match &statement.kind {
        CodeKind::Assign(assignment) => (assignment.writes.iter())
            .map(|(to, value)| (&to.signal, bits::written(to), reads(to.indexes().chain([value]))))
            .collect(),
        CodeKind::Call(call) => {
            call.outputs.iter().map(|to| (to, Some(bits::whole(to)), reads(&call.inputs))).collect()
        }
        _ => Vec::new(),
    }
}

impl Walk<'_> {
    fn code(&self, code: &Code, guards: &Signals, point: &mut Point) -> Result<(), Fault> {
        match &code.kind {
            CodeKind::Skip | CodeKind::Assign(_) | CodeKind::Call(_) => {
                let mut all = Vec::new();
                for (signal, bits, read) in writes(code) {
                    all.push((signal, bits, self.sources(read, guards, point, code.step)?));
                }
                all.into_iter()
                    .for_each(|(signal, bits, sources)| point.write(signal, bits, sources));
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
                let read = reads(arms.iter().map(|(guard, _)| guard));
                let guards = self.sources(read, guards, point, code.step)?;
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

    /// The sources of what is read, added to `guards`.
    fn sources(
        &self,
        read: FxHashSet<(Signal, Bits)>,
        guards: &Signals,
        point: &Point,
        step: StepId,
    ) -> Result<Signals, Fault> {
        let mut sources = guards.clone();
        for (signal, bits) in read {
            if signal.role() != Role::Local && !self.fresh.contains(&signal) {
                sources.insert(signal);
                continue;
            }
            check(point.has(&signal, &bits), || Fault::ReadBeforeAssigned(signal.clone(), step))?;
            sources.extend(point.sources.get(&signal).into_iter().flatten().cloned());
        }
        Ok(sources)
    }
}

impl Point {
    fn has(&self, signal: &Signal, bits: &Bits) -> bool {
        self.assigned.get(signal).is_some_and(|assigned| assigned.covers(bits))
    }

    fn has_all(&self, signal: &Signal) -> bool {
        self.has(signal, &bits::whole(signal))
    }

    fn write(&mut self, signal: &Signal, bits: Option<Bits>, sources: Signals) {
        let known = self.sources.entry(signal.clone()).or_default();
        if bits == Some(bits::whole(signal)) {
            known.clear();
        }
        known.extend(sources);
        if let Some(bits) = bits {
            self.assigned.entry(signal.clone()).or_default().insert(bits);
        }
    }

    fn join(mut self, other: Self) -> Self {
        for (signal, bits) in &mut self.assigned {
            *bits = other.assigned.get(signal).map(|it| bits.common(it)).unwrap_or_default();
        }
        for (signal, sources) in other.sources {
            self.sources.entry(signal).or_default().extend(sources);
        }
        self
    }
}

/// The step of a branch that does not mention `signal`, or else of the whole.
fn gap(code: &Code, signal: &Signal) -> StepId {
    let incomplete = |arm: &&Code| {
        let (walk, mut end) = (Walk { fresh: FxHashSet::default() }, Point::default());
        walk.code(arm, &Signals::default(), &mut end).is_ok() && !end.has_all(signal)
    };
    match &code.kind {
        CodeKind::Local(_, body) => gap(body, signal),
        CodeKind::Choice(arms) => {
            arms.iter().map(|(_, arm)| arm).find(incomplete).map_or(code.step, |it| gap(it, signal))
        }
        _ => code.step,
    }
}

/// Signals that follow one another in a ring, or none. `order` makes the answer stable.
pub(super) fn ring<'a>(
    sources: &'a Sources,
    order: impl Iterator<Item = &'a Signal>,
) -> Vec<Signal> {
    let next = |signal: &Signal| {
        let mut all: Vec<&Signal> = sources.get(signal).into_iter().flatten().collect();
        all.sort_by_key(|signal| signal.name());
        all
    };
    let (mut entered, mut left) = (FxHashSet::default(), FxHashSet::default());
    for start in order.filter(|signal| sources.contains_key(signal)) {
        let mut path = Vec::from_iter(entered.insert(start).then(|| (start, next(start))));
        while let Some((signal, pending)) = path.last_mut() {
            match pending.pop() {
                Some(source) if entered.insert(source) => path.push((source, next(source))),
                Some(source) if !left.contains(source) => {
                    return path
                        .iter()
                        .map(|it| it.0)
                        .skip_while(|it| *it != source)
                        .cloned()
                        .collect();
                }
                Some(_) => {}
                None => {
                    left.insert(*signal);
                    path.pop();
                }
            }
        }
    }
    Vec::new()
}

/// All that these signals follow within a frame, directly or not.
pub(super) fn behind<'a>(
    signals: impl IntoIterator<Item = &'a Signal>,
    sources: &'a Sources,
) -> Signals {
    let (mut seen, mut pending) = (Signals::default(), Vec::from_iter(signals));
    while let Some(signal) = pending.pop() {
        let next = sources.get(signal).into_iter().flatten();
        pending.extend(next.filter(|source| seen.insert((*source).clone())));
    }
    seen
}

/// The signals on a ring or between two: those left once all loose ends have gone, one by one.
pub(super) fn on_rings(sources: &Sources) -> Signals {
    fn left<'a>(links: impl Iterator<Item = (&'a Signal, &'a Signal)>) -> Signals {
        let mut nodes: FxHashMap<&Signal, (usize, Vec<&Signal>)> = FxHashMap::default();
        for (from, to) in links {
            nodes.entry(from).or_default().1.push(to);
            nodes.entry(to).or_default().0 += 1;
        }
        let mut loose = Vec::from_iter(nodes.iter().filter(|it| it.1.0 == 0).map(|it| *it.0));
        while let Some((_, onward)) = loose.pop().and_then(|it| nodes.remove(it)) {
            for next in onward {
                let waiting = &mut nodes.entry(next).or_default().0;
                *waiting -= 1;
                loose.extend((*waiting == 0).then_some(next));
            }
        }
        nodes.into_keys().cloned().collect()
    }
    let links = || sources.iter().flat_map(|(to, all)| all.iter().map(move |from| (from, to)));
    &left(links()) & &left(links().map(|(from, to)| (to, from)))
}
