//! Loops are judged by bit: signals on a ring are cut into pieces, until no piece follows itself.
//!
//! The design is the code that results. It computes the same, and in it no whole signal follows
//! itself, so whatever holds of such designs holds of this one.

use super::Built;
use super::bits::{self, Bits};
use super::flow::{self, Signals, Sources};
use super::narrow::{Cuts, Narrow, Pieces, concat};
use num_integer::Integer;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use stepwise_logic::design::{Assignment, Code, CodeKind, Place, Process, StepId, Trigger};
use stepwise_logic::{Expr, Role, Signal, Type, limits};

/// Steps of `Narrow`, in all rounds together.
const FUEL: usize = 1 << 18;
/// After so many rounds, a signal that still gains cuts is taken for a chain of equal links.
const PATIENCE: usize = 3;

/// The code, in which each instance drives whole signals.
pub(super) struct Split {
    pub processes: Vec<Process>,
    /// One for each instance.
    pub ports: Vec<Ports>,
    /// The new signals.
    pub pieces: Vec<Signal>,
    /// Signals that still follow one another, if any do.
    pub ring: Vec<Signal>,
}

pub(super) struct Ports {
    pub inputs: Vec<(Signal, Expr)>,
    pub outputs: Vec<(Signal, Signal)>,
}

struct Cutter<'a> {
    built: &'a Built<'a>,
    declared: &'a [Signal],
    sources: &'a Sources,
    names: FxHashSet<String>,
    pieces: Pieces,
}

/// `sources` says what the whole signals follow.
pub(super) fn split(built: &Built, declared: &[Signal], sources: &Sources) -> Split {
    let names = declared.iter().map(|it| it.name().into()).collect();
    let mut cutter = Cutter { built, declared, sources, names, pieces: Pieces::default() };
    cutter.cut_at_ports();
    let (mut watched, mut fuel) = (flow::on_rings(sources), FUEL);
    let (mut best, _) = cutter.attempt(&Signals::default(), &mut fuel).expect("nothing changes");

    // A signal can be cut if logic assigns all of it, in parts that are fixed.
    let (mut written, mut stay_whole) = (Cuts::default(), Signals::default());
    let tangled = |it: &&Process| it.drives.iter().any(|it| watched.contains(it));
    for process in Vec::from_iter(built.processes.iter().filter(tangled)) {
        let is_logic = flow::analyse(process).is_ok_and(|(_, holds)| !holds);
        for (signal, bits) in targets(&process.body) {
            cutter.names.insert(signal.name().into());
            match bits.filter(|_| is_logic) {
                Some(it) => written.entry(signal.clone()).or_default().extend([it.start, it.end]),
                None => stay_whole.extend([signal.clone()]),
            }
        }
        watched.extend(process.drives.iter().cloned());
    }
    written.retain(|signal, _| !stay_whole.contains(signal));
    for round in 0.. {
        let attempt = (!best.ring.is_empty()).then(|| cutter.attempt(&watched, &mut fuel));
        let Some((split, read)) = attempt.flatten() else { break };
        let mut finer = false;
        for (signal, cuts) in read.into_iter().filter(|(it, _)| written.contains_key(it)) {
            finer |= cutter.cut(&signal, &cuts | &written[&signal], round >= PATIENCE);
        }
        best = split;
        if !finer {
            break;
        }
    }
    best
}

impl Cutter<'_> {
    fn piece(&self, place: &Place, ty: Type) -> Signal {
        let mut name = place.to_string();
        while self.names.contains(&name) {
            name.push('\'');
        }
        Signal::new(
            name,
            ty,
            if place.signal.role() == Role::Local { Role::Local } else { Role::Var },
        )
    }

    fn cut_at_ports(&mut self) {
        let outputs = self.built.instances.iter().flat_map(|(it, _)| &it.outputs);
        for (port, place) in outputs.filter(|(_, place)| !place.path.is_empty()) {
            let piece = (bits::bound(place), self.piece(place, port.ty().clone()));
            self.pieces.entry(place.signal.clone()).or_default().push(piece);
        }
        self.pieces.values_mut().for_each(|all| all.sort_by_key(|(bits, _)| bits.start));
    }

    /// Cuts it here too, and between all its elements. False if that is nothing new, or too much.
    fn cut(&mut self, signal: &Signal, mut cuts: BTreeSet<u64>, evenly: bool) -> bool {
        let (old, size) =
            (self.pieces.get(signal).map_or(&[][..], |it| it), bits::whole(signal).end);
        cuts.extend(old.iter().map(|(bits, _)| bits.start).chain([0, size]));
        let mut number = signal.ty();
        while number.is_array() {
            number = number.element();
        }
        let is_new = cuts.len() > old.len().max(1) + 1;
        let strides = [number.size(), evenly.then(|| cuts.iter().fold(0, |all, it| it.gcd(&all)))];
        let few = |stride: &u64| size / stride <= limits::PIECES;
        if !is_new || !strides[0].as_ref().is_some_and(few) {
            return false;
        }
        for stride in strides.into_iter().flatten().filter(few) {
            cuts.extend((0..size / stride).map(|count| count * stride));
        }
        if cuts.len() as u64 > limits::PIECES + 1 {
            return false;
        }
        let piece = |(start, end): (&u64, &u64)| {
            let ty = Type::unsigned((end - start) as u32);
            (*start..*end, self.piece(&bits::first_place(signal, &(*start..*end), Some(&ty)), ty))
        };
        let pieces = cuts.iter().zip(cuts.iter().skip(1)).map(piece).collect();
        self.pieces.insert(signal.clone(), pieces);
        true
    }

    /// Restates what drives a `watched` signal, and gives where that reads parts of signals.
    fn attempt(&self, watched: &Signals, fuel: &mut usize) -> Option<(Split, Cuts)> {
        let mut narrow = Narrow::new(&self.pieces, watched, *fuel);
        let (mut processes, mut ports, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        let (mut sources, mut wholes) = (self.sources.clone(), Vec::new());
        for process in &self.built.processes {
            let mut process = process.clone();
            if process.drives.iter().any(|it| watched.contains(it)) {
                wholes.extend(process.drives.iter().map(|it| (it.clone(), process.step)));
                process.body = narrow.code(&process.body)?;
                process.drives =
                    process.drives.iter().flat_map(|it| narrow.standing_for(it)).collect();
                if let Trigger::Latch(listed) = &mut process.trigger {
                    *listed = process.body.signals_read();
                }
                sources.extend(flow::analyse(&process).ok()?.0);
            }
            processes.push(process);
        }
        for (instance, step) in &self.built.instances {
            let mut inputs = instance.inputs.clone();
            for (_, value) in &mut inputs {
                *value = narrow.whole(value)?;
            }
            let driven = |(port, place): &(Signal, Place)| {
                wholes.push((place.signal.clone(), *step));
                let mut all = self.pieces.get(&place.signal).into_iter().flatten();
                let start = bits::bound(place).start;
                let piece = all.find(|(bits, _)| bits.start == start);
                (port.clone(), piece.map_or(&place.signal, |(_, piece)| piece).clone())
            };
            let outputs = Vec::from_iter(instance.outputs.iter().map(driven));
            for (port, signal) in &outputs {
                sources.insert(signal.clone(), instance.module.follows(port, &inputs));
            }
            ports.push(Ports { inputs, outputs });
        }
        let mut seen = Signals::default();
        for (signal, step) in wholes.into_iter().filter(|(it, _)| seen.insert(it.clone())) {
            let Some(all) = self.pieces.get(&signal) else { continue };
            pieces.extend(narrow.standing_for(&signal));
            sources.insert(signal.clone(), all.iter().map(|it| it.1.clone()).collect());
            processes.push(joining(signal, all, step)?);
        }
        *fuel = narrow.fuel.saturating_sub(sources.len());
        let ring = flow::ring(&sources, pieces.iter().chain(self.declared));
        Some((Split { processes, ports, pieces, ring }, narrow.read))
    }
}

/// The process that makes a signal of its pieces.
fn joining(signal: Signal, pieces: &[(Bits, Signal)], step: StepId) -> Option<Process> {
    let part = |(bits, piece): &(Bits, Signal)| {
        (bits::first_place(&signal, bits, Some(piece.ty())), Expr::signal(piece))
    };
    let mut writes: Vec<(Place, Expr)> = pieces.iter().map(part).collect();
    if !signal.ty().is_array() {
        writes =
            vec![(signal.clone().into(), concat(writes.into_iter().map(|it| it.1).collect())?)];
    }
    let kind = CodeKind::Assign(Assignment { blocking: true, writes });
    let (body, trigger) = (Code { kind, notes: Vec::new(), step }, Trigger::Combinational);
    Some(Process { label: None, trigger, drives: vec![signal], body, notes: Vec::new(), step })
}

/// The signal of each write, with its bits unless they are computed or come from a call.
fn targets(code: &Code) -> Vec<(&Signal, Option<Bits>)> {
    match &code.kind {
        CodeKind::Skip => Vec::new(),
        CodeKind::Assign(it) => {
            it.writes.iter().map(|(to, _)| (&to.signal, bits::written(to))).collect()
        }
        CodeKind::Call(call) => call.outputs.iter().map(|to| (to, None)).collect(),
        CodeKind::Sequence(parts) => parts.iter().flat_map(targets).collect(),
        CodeKind::Choice(arms) => arms.iter().flat_map(|(_, arm)| targets(arm)).collect(),
        CodeKind::Local(_, body) => targets(body),
    }
}
