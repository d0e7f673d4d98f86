//! Random frames, and what the evaluator says of each clause in them.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use stepwise_logic::clocks::Timing;
use stepwise_logic::random::Generator;
use stepwise_logic::{Expr, Frames, Interface, Role, Signal, Type, Value, evaluate, value_of};
use stepwise_verilog::monitor::Clause;

#[derive(Clone, Default)]
pub struct Frame {
    /// Of ports, `var`s, ghosts of `any` value and timing signals.
    pub values: FxHashMap<Signal, BigInt>,
    /// For each clock, whether its reset is asserted.
    pub held: Vec<bool>,
    pub edges: Vec<bool>,
    /// The bits of each unknown `Y e`, in a run that starts here.
    pub unknown: BigInt,
}

pub fn frames(interface: &Interface, random: &mut Generator, count: usize) -> Vec<Frame> {
    let (clocks, resets) = (&interface.clocks, interface.each_clock());
    let mut frames: Vec<Frame> = Vec::new();
    let (mut levels, mut storm) = (vec![false; resets.len()], 0u32);
    for _ in 0..count {
        let (last, mut frame) = (frames.last(), Frame::default());
        storm = if random.below(14) == 0 { 1 + random.below(4) } else { storm.saturating_sub(1) };
        while frame.edges.iter().all(|it| !it) && !resets.is_empty() {
            frame.edges = Vec::from_iter(resets.iter().map(|_| random.below(3) > 0));
            for clock in clocks.all().filter(|it| clocks.twin(*it).is_some()) {
                frame.edges[clock] &= levels[clocks.source(clock)] == resets[clock].0.negedge;
            }
        }
        for (clock, (_, reset)) in resets.iter().enumerate() {
            let source = if clocks.is_empty() { clock } else { clocks.source(clock) };
            let stays =
                last.is_some_and(|it| it.held[clock] && (!it.edges[clock] || random.below(4) == 0));
            let held = reset.is_some() && (storm > 0 || stays || random.below(60) == 0);
            frame.held.push(if source < clock { frame.held[source] } else { held });
        }
        for clock in clocks.all() {
            let (edge, held) = (frame.edges[clock], frame.held[clock]);
            for (timing, value) in Timing::ALL.into_iter().zip([
                edge && !held,
                edge,
                held,
                levels[clocks.source(clock)],
            ]) {
                frame
                    .values
                    .extend(clocks.signal(timing, clock).map(|it| (it, u8::from(value).into())));
            }
        }
        clocks.all().filter(|it| frame.edges[*it]).for_each(|it| levels[clocks.source(it)] ^= true);
        for signal in interface.signals.iter().chain(&interface.any) {
            let is_steady =
                last.zip(clocks.of(signal)).is_some_and(|(last, clock)| !last.edges[clock]);
            let value = match last.filter(|_| random.below(if is_steady { 200 } else { 2 }) > 0) {
                Some(last) => last.values[signal].clone(),
                None => random.value(signal.ty()),
            };
            frame.values.insert(signal.clone(), value);
        }
        frame.unknown = random.value(&Type::unsigned(12));
        frames.push(frame);
    }
    frames
}

/// For each frame, the one in which its run began.
fn beginnings(interface: &Interface, frames: &[Frame]) -> Vec<Option<usize>> {
    let resets = Vec::from_iter(interface.each_clock().into_iter().map(|it| it.1).enumerate());
    let resets = Vec::from_iter(
        resets.into_iter().filter_map(|(clock, it)| Some((clock, it?.asynchronous))),
    );
    if resets.is_empty() {
        return vec![Some(0); frames.len()];
    }
    // All are asserted in frame `now`, and each synchronous one has met an edge before frame `end`.
    let is_reset = |now: usize, end: usize| {
        resets.iter().all(|&(clock, is_asynchronous)| {
            let mut held = (0..=now).rev().take_while(|it| frames[*it].held[clock]);
            frames[now].held[clock]
                && (is_asynchronous || held.any(|it| it < end && frames[it].edges[clock]))
        })
    };
    let mut run = None;
    let each = (0..frames.len()).map(|now| {
        let is_anew =
            |clock: usize| now > 0 && frames[now].held[clock] && !frames[now - 1].held[clock];
        if is_reset(now, now) || now > 0 && is_reset(now - 1, now) {
            run = Some(now);
        } else if !interface.clocks.is_empty() && resets.iter().any(|it| is_anew(it.0)) {
            run = None;
        }
        run
    });
    each.collect()
}

struct Run<'a> {
    interface: &'a Interface,
    frames: &'a [Frame],
    start: usize,
    ghosts: FxHashMap<(Signal, i64), Value>,
    has_unknowns: bool,
}

impl Frames for Run<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        let before = self.interface.inputs_at_reset().find(|it| it.0 == *signal);
        match (before, signal.role()) {
            (Some((_, input)), _) => self.frames[self.start - 1].values[input].clone(),
            (_, Role::Any) => self.frames[self.start].values[signal].clone(),
            _ => self.frames[self.start + frame as usize].values[signal].clone(),
        }
    }

    fn value(&self, signal: &Signal, frame: i64) -> Value {
        match signal.role() {
            Role::Ghost => self.ghosts[&(signal.clone(), frame)].clone(),
            _ => self.signal(signal, frame).into(),
        }
    }

    fn unknown(&self, _: &Expr) -> BigInt {
        if self.has_unknowns { self.frames[self.start].unknown.clone() } else { BigInt::ZERO }
    }
}

pub struct Verdict {
    /// `T`, in a run.
    pub time: Option<usize>,
    pub holds: Vec<bool>,
    /// An assumption has broken in this run.
    pub is_excused: bool,
}

pub fn verdicts(
    interface: &Interface,
    clauses: &[Clause],
    frames: &[Frame],
    has_unknowns: bool,
) -> Vec<Verdict> {
    let mut run = Run { interface, frames, start: 0, ghosts: FxHashMap::default(), has_unknowns };
    let mut is_excused = false;
    let each = beginnings(interface, frames).into_iter().enumerate().map(|(now, start)| {
        let Some(start) = start else {
            return Verdict { time: None, holds: vec![true; clauses.len()], is_excused: false };
        };
        let time = (now - start) as i64;
        run.start = start;
        let is_true =
            |run: &Run, formula: &Expr, at| evaluate(formula, run, at, 0).unwrap() != BigInt::ZERO;
        for ghost in &interface.ghosts {
            let value = match time == 0 || is_true(&run, &ghost.restart, time - 1) {
                true => value_of(&ghost.init, &run, time, 0),
                false => value_of(&ghost.next, &run, time - 1, 0),
            };
            run.ghosts.insert((ghost.signal.clone(), time), value.unwrap());
        }
        let holds = Vec::from_iter(clauses.iter().map(|Clause { formula, .. }| {
            let instance = time - i64::from(formula.lookahead());
            instance < 0 || is_true(&run, formula, instance)
        }));
        is_excused &= time > 0;
        is_excused |= clauses.iter().zip(&holds).any(|(it, holds)| it.is_assumption && !holds);
        Verdict { time: Some(time as usize), holds, is_excused }
    });
    each.collect()
}
