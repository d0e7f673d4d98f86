//! One run of several clocks, each with a period of its own.

use super::{Clocks, Timing};
use crate::Signal;

/// How one pin runs.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// Half of its period.
    pub half: u64,
    /// When it first changes, to the level that its declared edge leads to.
    pub first: u64,
    /// How many of its edges come while its reset is held.
    pub held: u32,
}

/// The end of a frame.
#[derive(Clone, Debug)]
pub struct Moment {
    pub time: u64,
    /// For each clock, whether it has its edge then.
    pub edges: Vec<bool>,
    /// Each timing signal, with its value in that frame.
    pub signals: Vec<(Signal, bool)>,
}

pub struct Schedule<'a> {
    clocks: &'a Clocks,
    /// For each clock, the pace of its pin and how many edges it has had.
    paces: Vec<(Pace, u32)>,
}

impl<'a> Schedule<'a> {
    /// `pace` is asked for each clock that is a pin.
    pub fn new(clocks: &'a Clocks, pace: impl Fn(usize) -> Pace) -> Self {
        Self { clocks, paces: clocks.all().map(|it| (pace(clocks.source(it)), 0)).collect() }
    }

    fn next_edge(&self, clock: usize) -> u64 {
        let (Pace { half, first, .. }, edges) = self.paces[clock];
        first + half * (2 * u64::from(edges) + u64::from(self.clocks.source(clock) != clock))
    }

    pub fn next_frame(&mut self) -> Moment {
        let clocks = self.clocks;
        let time = clocks.all().map(|it| self.next_edge(it)).min().unwrap_or(0);
        let edges: Vec<bool> = clocks.all().map(|it| self.next_edge(it) == time).collect();
        let mut signals = Vec::new();
        for clock in clocks.all() {
            let (pace, so_far) = self.paces[clocks.source(clock)];
            let is_held = clocks.reset(clock).is_some() && so_far < pace.held;
            let comes_first =
                clocks.twin(clock).is_some_and(|it| self.next_edge(clock) < self.next_edge(it));
            let level = clocks.domains[clock].clock.negedge == comes_first;
            let values = [edges[clock] && !is_held, edges[clock], is_held, level];
            let each = Timing::ALL.into_iter().zip(values);
            signals.extend(each.filter_map(|(it, value)| Some((clocks.signal(it, clock)?, value))));
        }
        self.paces.iter_mut().zip(&edges).for_each(|((_, count), edge)| *count += u32::from(*edge));
        Moment { time, edges, signals }
    }
}
