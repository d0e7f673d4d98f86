//! What every run of a specification, or of a finished design, keeps to.

use super::flat::Flat;
use super::{Probe, Stretch, is_own};
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_kernel::encode::{Encoded, Ghosts, Window};
use stepwise_kernel::reads::{extent, read_when_due, signals_read};
use stepwise_logic::clocks::{Timing, steady};
use stepwise_logic::design::{Contract, Design};
use stepwise_logic::{Binary, Expr, Interface, Role, Signal};

#[derive(Clone)]
pub struct Rules {
    /// Those to show, with the inputs first.
    pub signals: Vec<Signal>,
    pub ghosts: Ghosts,
    /// The conjuncts of `pre`.
    pub pre: Vec<Expr>,
    pub dur: Vec<Expr>,
    pub env: Vec<Expr>,
    /// With several clocks, what they and the inputs at them keep to.
    pub laws: Vec<Expr>,
    /// Formulas that hold in each cycle of each run.
    pub invariants: Vec<Expr>,
    /// Arrays that must be read whole, besides the ports.
    pub(crate) packs_arrays: bool,
    /// If there is one, its runs alone count.
    pub(crate) code: Option<Arc<Flat>>,
}

impl Rules {
    pub fn of(interface: &Interface, contract: &Contract) -> Self {
        let ghosts: Ghosts =
            interface.ghosts.iter().map(|it| (it.signal.clone(), it.clone())).collect();
        let (pre, mut dur) = (contract.pre.conjuncts(), contract.dur.clone());
        let (clocks, env) = (&interface.clocks, contract.env.clone());
        let mut laws = clocks.laws();
        for (signal, clock) in &clocks.at {
            let law = steady(&Expr::signal(signal), &clocks.formula(Timing::Edge, *clock));
            if is_own(signal) { &mut dur } else { &mut laws }.push(law);
        }
        let read = signals_read(pre.iter().chain(&dur).chain(&env), &ghosts);
        let mut signals = clocks.signals();
        signals.extend(read.into_iter().filter(Signal::is_at_reset));
        for role in [Role::Input, Role::Output, Role::Var] {
            signals.extend(interface.with_role(role).cloned());
        }
        signals.extend(interface.any.iter().cloned());
        signals.extend(interface.ghosts.iter().map(|it| it.signal.clone()));
        let (invariants, packs_arrays, code) = Default::default();
        Self { signals, ghosts, pre, dur, env, laws, invariants, packs_arrays, code }
    }

    /// Those of a design that is proved to meet them.
    pub(crate) fn with_code(&self, design: &Design) -> Self {
        let (flat, mut rules) = (Flat::of(design), self.clone());
        let named = &design.introduced[..design.introduced.len() - design.pieces.len()];
        for signal in design.read_at_reset().iter().map(|it| &it.0).chain(named) {
            if !rules.signals.contains(signal) {
                rules.signals.push(signal.clone());
            }
        }
        Self { code: Some(Arc::new(flat)), ..rules }
    }

    /// Of all that an answer rests on.
    pub(crate) fn key(&self) -> Key {
        let Self { signals, pre, dur, env, laws, .. } = self;
        let ghosts = Vec::from_iter(signals.iter().map(|it| self.ghosts.get(it)));
        key_of(&(signals, ghosts, pre, dur, env, laws, self.code.as_ref().map(|it| it.key())))
    }

    pub(super) fn is_sparse(&self) -> bool {
        let is_port = |it: &&Signal| matches!(it.role(), Role::Input | Role::Output);
        let is_packed = |it: &Signal| it.ty().is_deep() && !it.ty().is_large();
        !self.packs_arrays && !self.signals.iter().filter(is_port).any(is_packed)
    }

    pub fn clauses(&self) -> impl Iterator<Item = &Expr> + Clone {
        self.dur.iter().chain(&self.env).chain(&self.laws)
    }

    /// For how many cycles after a waveform its duties may fall due.
    pub fn tail(&self) -> i64 {
        self.clauses().map(Expr::lookahead).max().unwrap_or(0).into()
    }

    /// The most cycles between the first and the last that a clause reads.
    pub fn extent(&self) -> u32 {
        extent(self.clauses())
    }

    /// The same with `env` alone.
    pub fn assumptions(&self) -> Self {
        Self { pre: Vec::new(), dur: Vec::new(), ..self.clone() }
    }

    /// The same without `env`.
    pub fn promises(&self) -> Self {
        Self { env: Vec::new(), ..self.clone() }
    }

    /// Whether `formula` reads such a signal, by way of ghosts or not.
    pub fn reads(&self, formula: &Expr, test: impl Fn(&Signal) -> bool) -> bool {
        signals_read([formula], &self.ghosts).iter().any(test)
    }
}

impl Probe<'_> {
    /// Whether it is proved that the surroundings can always keep `env` for one more cycle. Only then
    /// does a question lose no run by assuming it for cycles to come: `¬Y(x, 0)` forbids `x`, but a
    /// module owes its duties in the cycle where `x` is 1.
    pub fn env_lasts(&self, rules: &Rules) -> bool {
        let all = || rules.env.iter().chain(&rules.laws);
        let answers = |it: &Expr| read_when_due(it, &rules.ghosts).iter().any(is_own);
        let goes_on = |window| -> Encoded<bool> {
            let mut game = self.game(rules, window)?;
            game.assume(all(), -1)?;
            let goal = game.held(all(), 0)?;
            let is_free = |it: &Signal| matches!(it.role(), Role::Input | Role::Timing);
            let chosen = game.samples(|it, offset| is_free(it) && offset == 0);
            Ok(game.unmet(&chosen, goal)?.is_none())
        };
        let depth = extent(all()) + 1;
        let mut windows =
            [Window::Any { depth }].into_iter().chain((1..depth).map(Window::Exactly));
        rules.env.is_empty()
            || !rules.env.iter().any(answers) && windows.all(|it| matches!(goes_on(it), Ok(true)))
    }
}

impl Stretch<'_> {
    /// Assumes that this is part of a run that keeps the rules up to offset `due`, and from there to
    /// `until` keeps its promises for as long as `env` holds.
    pub fn follow_while(&mut self, rules: &Rules, due: i64, until: i64) -> Encoded<()> {
        self.follow(rules, due)?;
        let needs_dur = rules.code.is_none() || !self.is_from_reset();
        let (encoder, facts) = (&mut self.query.encoder, &mut self.query.facts);
        let mut kept = encoder.terms.truth(true);
        for offset in due + 1..=until {
            for clause in &rules.laws {
                facts.push(encoder.due(clause, offset, true)?);
            }
            for clause in rules.env.iter().filter(|_| needs_dur) {
                let holds = encoder.due(clause, offset, false)?;
                kept = encoder.terms.and(kept, holds);
            }
            for clause in rules.dur.iter().filter(|_| needs_dur) {
                let holds = encoder.due(clause, offset, true)?;
                facts.push(encoder.terms.implies(kept, holds));
            }
        }
        Ok(())
    }

    fn is_from_reset(&self) -> bool {
        matches!(self.query.encoder.window(), Window::Exactly(_))
    }

    /// Assumes that this is part of a run that keeps the rules up to this offset. Code runs up to
    /// offset 0.
    pub fn follow(&mut self, rules: &Rules, until: i64) -> Encoded<()> {
        let is_from_reset = self.is_from_reset();
        if let Some(flat) = &rules.code {
            let behaviour = self.query.encoder.behaviour(&flat.design)?;
            self.query.facts.extend(behaviour);
            let first = |(register, value): &(Signal, Expr)| {
                Expr::binary(Binary::Eq, Expr::signal(register), value.clone())
            };
            self.start(&Vec::from_iter(flat.initial.iter().map(first)))?;
            self.assume(flat.design.lemmas.iter().filter(|_| !is_from_reset), until.min(0))?;
        }
        // Proved code meets these by itself, but they tell an induction much.
        if rules.code.is_none() || !is_from_reset {
            self.start(&rules.pre)?;
            self.assume(&rules.dur, until)?;
        }
        self.assume(rules.invariants.iter().filter(|_| !is_from_reset), until.min(0))?;
        self.assume(rules.env.iter().chain(&rules.laws), until)
    }
}
