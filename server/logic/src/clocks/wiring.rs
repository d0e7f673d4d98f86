//! The clocks of an instance, in those of the module around it.

use super::Timing;
use crate::{Clock, Expr, Interface, Reset, Signal};

pub struct Wiring<'a> {
    pub inner: &'a Interface,
    pub outer: &'a Interface,
    /// The outer clock for each inner one. Empty unless the outer module has several.
    pub bound: &'a [usize],
}

impl Interface {
    /// Each clock with its reset, whether it has one or several.
    pub fn each_clock(&self) -> Vec<(&Clock, Option<&Reset>)> {
        let several =
            self.clocks.all().map(|it| (&self.clocks.domains[it].clock, self.clocks.reset(it)));
        several.chain(self.clock.iter().map(|it| (it, self.reset.as_ref()))).collect()
    }
}

impl<'a> Wiring<'a> {
    /// The outer clock and reset that an inner clock is given, if there is such a clock.
    pub fn around(&self, clock: usize) -> Option<(&'a Clock, Option<&'a Reset>)> {
        let place = if self.outer.clocks.is_empty() { 0 } else { *self.bound.get(clock)? };
        self.outer.each_clock().get(place).copied()
    }

    /// Each inner port that is a clock or a reset, with the outer port that drives it, and whether
    /// that is inverted on the way.
    pub fn pins(&self) -> Vec<(&'a str, &'a str, bool)> {
        let (mut pins, clocks) = (Vec::new(), &self.outer.clocks);
        for (place, (clock, reset)) in self.inner.each_clock().into_iter().enumerate() {
            let Some((outer, outer_reset)) = self.around(place) else { continue };
            if self.inner.ports.contains(&clock.name) {
                let pin = self
                    .bound
                    .get(place)
                    .map_or(&*outer.name, |it| clocks.name(clocks.source(*it)));
                pins.push((&*clock.name, pin, false));
                pins.extend(
                    reset.zip(outer_reset).map(|(a, b)| (&*a.name, &*b.name, a.low != b.low)),
                );
            }
        }
        pins
    }

    pub fn has_every_clock(&self) -> bool {
        self.outer.clocks.all().all(|it| self.bound.contains(&it))
    }

    /// The frame ends with the edge of some inner clock.
    pub fn some_edge(&self) -> Expr {
        Expr::any(self.bound.iter().map(|it| self.outer.clocks.formula(Timing::Edge, *it)))
    }

    /// Whether this value for an input of a module with one clock may also change at the other edge.
    pub fn takes_either_edge(&self, value: &Expr) -> bool {
        let (clocks, own) = (&self.outer.clocks, self.bound.first().copied());
        self.inner.clock.is_some()
            && own.is_some_and(|it| clocks.twin(it).is_some())
            && value.signals().iter().any(|it| clocks.of(it) != own)
    }

    /// What the outer module's frames say of an inner clock. One with no reset ticks at each edge.
    pub fn formula(&self, timing: Timing, clock: usize) -> Expr {
        let has_reset = self.inner.each_clock()[clock].1.is_some();
        match (timing, self.bound.get(clock)) {
            (Timing::InReset, _) if !has_reset => Expr::bool(false),
            (Timing::Tick, Some(outer)) if !has_reset => {
                self.outer.clocks.formula(Timing::Edge, *outer)
            }
            (_, Some(outer)) => self.outer.clocks.formula(timing, *outer),
            (_, None) => Expr::bool(timing != Timing::InReset),
        }
    }

    /// The value of each timing signal of an inner module with several clocks.
    pub fn timing(&self) -> Vec<(Signal, Expr)> {
        let mut all: Vec<(Signal, Expr)> = Vec::new();
        for (clock, timing) in
            self.inner.clocks.all().flat_map(|it| Timing::ALL.map(|timing| (it, timing)))
        {
            let signal = self
                .inner
                .clocks
                .signal(timing, clock)
                .filter(|it| all.iter().all(|known| known.0 != *it));
            all.extend(signal.map(|it| (it, self.formula(timing, clock))));
        }
        all
    }
}
