//! Which clocks a signal changes with, and what a formula says at the edge of one clock.

use crate::context::Context;
use crate::history::later;
use crate::simplify::simplify;
use crate::solve::is_code;
use crate::terms::{Values, assigned, distinct, read, substitute};
use rustc_hash::FxHashMap;
use stepwise_logic::clocks::{Clocks, Timing};
use stepwise_logic::{Expr, Kind, Role, Signal};

pub(super) struct Domains<'a> {
    pub context: &'a Context<'a>,
    pub clocks: &'a Clocks,
    /// The clocks at whose edges each ghost may change.
    ghosts: FxHashMap<Signal, Vec<usize>>,
}

impl<'a> Domains<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let clocks = &context.derivation.interface.clocks;
        let mut domains = Self { context, clocks, ghosts: FxHashMap::default() };
        for (signal, ghost) in &context.ghosts {
            let changes = |clock: &usize| {
                let next = domains.at_edge(&ghost.next, Some(*clock));
                next != read(signal) && !context.oracle.entails(&[], &assigned(read(signal), next))
            };
            let own = clocks.all().filter(changes).collect();
            domains.ghosts.insert(signal.clone(), own);
        }
        domains
    }

    /// `formula` in a frame that ends with the tick of just this clock, or with none.
    pub fn at_edge(&self, formula: &Expr, clock: Option<usize>) -> Expr {
        let mut values = Values::default();
        let mut set = |timing, clock, value| {
            values.extend(self.clocks.signal(timing, clock).map(|it| (it, Expr::bool(value))));
        };
        for other in self.clocks.all() {
            set(Timing::Tick, other, Some(other) == clock);
            set(Timing::Edge, other, Some(other) == clock);
        }
        if let Some(clock) = clock {
            set(Timing::InReset, clock, false);
            set(Timing::Level, clock, self.clocks.domains[clock].clock.negedge);
        }
        substitute(formula, &values)
    }

    /// `formula`, which reads its own frame and the next, with a signal for each value in the next.
    pub fn flat(&self, formula: &Expr) -> Expr {
        simplify(&formula.rewrite(&mut |it| match it.kind() {
            Kind::Next(operand) => Some(self.following(operand)),
            _ => None,
        }))
    }

    /// `formula`, which reads one frame, as read in the next.
    pub fn following(&self, formula: &Expr) -> Expr {
        formula.rewrite(&mut |it| match it.kind() {
            Kind::Signal(signal) => Some(match self.context.ghosts.get(signal) {
                Some(ghost) => Expr::cast(signal.ty(), ghost.next.clone()),
                None if signal.role() == Role::Any => it.clone(),
                None => read(&later(signal)),
            }),
            _ => None,
        })
    }

    /// The clocks that it is known to change with.
    pub fn of(&self, signal: &Signal) -> Vec<usize> {
        self.ghosts.get(signal).cloned().unwrap_or_else(|| Vec::from_iter(self.clocks.of(signal)))
    }

    pub fn pins(&self, clocks: &[usize]) -> Vec<usize> {
        distinct(clocks.iter().map(|it| self.clocks.source(*it)))
    }

    pub fn spans_pins(&self, signal: &Signal) -> bool {
        self.pins(&self.of(signal)).len() > 1
    }

    pub fn is_level(&self, signal: &Signal) -> bool {
        self.clocks.all().any(|it| self.clocks.signal(Timing::Level, it).as_ref() == Some(signal))
    }

    /// Whether it may change apart from the pin of this clock.
    pub fn is_foreign(&self, signal: &Signal, clock: usize) -> bool {
        let pins = self.pins(&self.of(signal));
        pins.iter().any(|it| *it != self.clocks.source(clock))
            || pins.is_empty() && signal.role() == Role::Input
    }

    /// Whether registers can hold this ghost, and all the ghosts that it reads. Unless `crosses`,
    /// they read nothing of another clock.
    pub fn can_hold(&self, ghost: &Signal, crosses: bool) -> bool {
        let (mut all, mut done) = (vec![ghost.clone()], 0);
        while let Some(signal) = all.get(done).cloned() {
            done += 1;
            let Some(ghost) = self.context.ghosts.get(&signal) else { return false };
            let own = self.of(&signal);
            if self.pins(&own).len() > 1 || ghost.init.constant().is_none() {
                return false;
            }
            for clock in own {
                let next = self.at_edge(&ghost.next, Some(clock));
                let is_read = |it: &Signal| {
                    !matches!(it.role(), Role::Timing | Role::Any)
                        && (crosses || !self.is_foreign(it, clock))
                };
                if next.is_timed() || !is_code(&next, &is_read) {
                    return false;
                }
                let ghosts = next.signals().into_iter().filter(|it| it.role() == Role::Ghost);
                all = distinct(all.into_iter().chain(ghosts));
            }
        }
        true
    }

    /// A run starts with the resets, if there are any.
    pub fn can_start(&self, clock: usize) -> bool {
        self.clocks.reset(clock).is_some() || !self.clocks.has_reset()
    }
}
