//! Several clocks: which signal belongs to which, and what is true of every run.
//!
//! A frame ends when some clock has its edge. Signals that no code can read say which.

mod cycles;
mod schedule;
mod wiring;

pub use cycles::Cycles;
pub use schedule::{Moment, Pace, Schedule};
pub use wiring::Wiring;

use crate::{Binary, Clock, Expr, Reset, Role, Signal, Type};

/// One edge of a clock.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Domain {
    pub clock: Clock,
    pub reset: Option<Reset>,
    /// The domain whose clock is the pin: this one, or the one whose other edge it is.
    pub source: usize,
}

/// Empty for a module with at most one clock, whose frames are simply its cycles.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Clocks {
    pub domains: Vec<Domain>,
    /// The ports and `var`s that are declared `at` a clock.
    pub at: Vec<(Signal, usize)>,
}

/// What a specification can ask about a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// The frame ends with its edge, and its reset is not held.
    Tick,
    /// The frame ends with its edge.
    Edge,
    InReset,
    /// The pin is high. Only a clock with both edges has this.
    Level,
}

impl Timing {
    pub const ALL: [Self; 4] = [Self::Tick, Self::Edge, Self::InReset, Self::Level];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tick => "tick",
            Self::Edge => "edge",
            Self::InReset => "in_reset",
            Self::Level => "level",
        }
    }
}

impl Clocks {
    pub fn is_empty(&self) -> bool {
        self.domains.is_empty()
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.domains.len()
    }

    pub fn name(&self, clock: usize) -> &str {
        &self.domains[clock].clock.name
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        self.all().find(|clock| self.name(*clock) == name)
    }

    pub fn source(&self, clock: usize) -> usize {
        self.domains[clock].source
    }

    /// The other edge of the same pin.
    pub fn twin(&self, clock: usize) -> Option<usize> {
        self.all().find(|it| *it != clock && self.source(*it) == self.source(clock))
    }

    pub fn reset(&self, clock: usize) -> Option<&Reset> {
        self.domains[self.source(clock)].reset.as_ref()
    }

    pub fn has_reset(&self) -> bool {
        self.domains.iter().any(|it| it.reset.is_some())
    }

    pub fn of(&self, signal: &Signal) -> Option<usize> {
        self.at.iter().find(|(it, _)| it == signal).map(|(_, clock)| *clock)
    }

    /// `None` where the clock has no reset, or no other edge.
    pub fn signal(&self, timing: Timing, clock: usize) -> Option<Signal> {
        let (timing, clock) = match timing {
            Timing::Edge if self.reset(clock).is_none() => (Timing::Tick, clock),
            Timing::InReset => self.reset(clock).map(|_| (timing, self.source(clock)))?,
            Timing::Level => self.twin(clock).map(|_| (timing, self.source(clock)))?,
            _ => (timing, clock),
        };
        let name = format!("{}({})", timing.name(), stepwise_base::quote_name(self.name(clock)));
        Some(Signal::new(name, Type::BIT, Role::Timing))
    }

    /// False where there is no such signal.
    pub fn formula(&self, timing: Timing, clock: usize) -> Expr {
        self.signal(timing, clock).map_or(Expr::bool(false), |it| Expr::signal(&it))
    }

    pub fn signals(&self) -> Vec<Signal> {
        let mut all = Vec::new();
        for clock in self.all() {
            for signal in Timing::ALL.into_iter().filter_map(|it| self.signal(it, clock)) {
                all.extend((!all.contains(&signal)).then_some(signal));
            }
        }
        all
    }

    /// The signals that say how a frame ends. The other timing signals change only at an edge.
    pub fn edges(&self) -> Vec<Signal> {
        let both = |clock| [Timing::Tick, Timing::Edge].map(|it| self.signal(it, clock));
        self.all().flat_map(both).flatten().collect()
    }

    /// The frame ends with either edge of this clock's pin.
    pub fn either_edge(&self, clock: usize) -> Expr {
        Expr::any(
            [clock].into_iter().chain(self.twin(clock)).map(|it| self.formula(Timing::Edge, it)),
        )
    }

    /// Whether proofs know that each frame ends with some edge. With a reset and two pins they
    /// could hardly tell, so they also hold in a module that has further clocks.
    pub fn fills_every_frame(&self) -> bool {
        !self.is_empty()
            && (!self.has_reset() || self.all().all(|it| self.source(it) == self.source(0)))
    }

    /// What the clocks and resets themselves keep to.
    pub fn laws(&self) -> Vec<Expr> {
        let equal = |a, b| Expr::binary(Binary::Eq, a, b);
        let mut laws = Vec::new();
        for clock in self.all() {
            let [tick, edge, held, level] = Timing::ALL.map(|it| self.formula(it, clock));
            let (is_pin, moves) = (self.source(clock) == clock, self.either_edge(clock));
            if !held.is_false() {
                laws.push(equal(tick, Expr::all([edge.clone(), Expr::not(held.clone())])));
            }
            if !held.is_false() && is_pin {
                laws.push(implies(Expr::next(held.clone()), held.clone()));
                laws.push(steady(&held, &moves));
            }
            if !level.is_false() {
                let before = Expr::number(u8::from(self.domains[clock].clock.negedge));
                laws.push(implies(edge, equal(level.clone(), before)));
            }
            if !level.is_false() && is_pin {
                laws.push(equal(Expr::binary(Binary::Ne, Expr::next(level.clone()), level), moves));
            }
        }
        let some_edge = || Expr::any(self.all().map(|it| self.formula(Timing::Edge, it)));
        laws.extend(self.fills_every_frame().then(some_edge));
        laws
    }
}

/// `value` changes only after a frame in which `moves` holds.
pub fn steady(value: &Expr, moves: &Expr) -> Expr {
    let same = Expr::binary(Binary::Eq, Expr::next(value.clone()), value.clone());
    implies(Expr::not(moves.clone()), same)
}

fn implies(a: Expr, b: Expr) -> Expr {
    Expr::binary(Binary::Implies, a, b)
}
