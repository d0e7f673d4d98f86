//! Questions about the runs of a specification, or of a finished design: for examples, covers, and
//! comparing specifications. No proof of a step rests on anything here.

mod flat;
mod invariants;
mod pattern;
mod rules;
mod run;

pub use pattern::{Allowed, Cell, Pattern};
pub use rules::Rules;
pub use run::Run;
pub(crate) use run::drawn;

use num_bigint::BigInt;
use std::time::Duration;
use stepwise_kernel::claim::{Attempt, Found, Query};
use stepwise_kernel::encode::{At, Encoded, Encoder, Unsupported, Window};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal, Temporal};
use stepwise_prover::{Cancel, Clock, Model, Prover, Term};

/// A share of the prover's time.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    prover: &'a Prover,
    cancel: &'a Cancel,
    attempt: Attempt<'a>,
}

/// Some cycles of a run, and what is known of them. Offset 0 is the cycle in question.
pub struct Stretch<'a> {
    pub query: Query<'a>,
    probe: Probe<'a>,
}

/// Whether the module chooses its value.
pub fn is_own(signal: &Signal) -> bool {
    matches!(signal.role(), Role::Output | Role::Var)
}

/// Whether the module's surroundings do.
pub fn is_outer(signal: &Signal) -> bool {
    matches!(signal.role(), Role::Input | Role::Timing | Role::Any)
}

/// A formula that is always true, and is due this many cycles later.
pub(crate) fn true_after(cycles: u32) -> Expr {
    let now = Expr::binary(Binary::Ge, Expr::time(), Expr::number(0));
    let (operator, bounds) = (Temporal::Always, Some((cycles, cycles)));
    Expr::new(Kind::Temporal { operator, bounds, left: None, operand: now })
}

/// `new` gives a value of the signal's own type.
pub fn replace_signals(expr: &Expr, new: &dyn Fn(&Signal) -> Expr) -> Expr {
    expr.rewrite(&mut |part| if let Kind::Signal(it) = part.kind() { Some(new(it)) } else { None })
}

impl<'a> Probe<'a> {
    pub fn new(prover: &'a Prover, cancel: &'a Cancel, time: Duration) -> Self {
        Self { prover, cancel, attempt: Attempt::new(prover, cancel, time) }
    }

    pub fn time_left(&self) -> Duration {
        self.attempt.budget().time
    }

    /// One of so many equal parts of the time that is left.
    pub fn share(&self, parts: u32) -> Self {
        Self::new(self.prover, self.cancel, self.time_left() / parts)
    }

    /// Why a question stays open.
    pub fn reason(why: &Unsupported) -> String {
        match why {
            Unsupported::GaveUp(stepwise_prover::GaveUp::Time(_)) => {
                "its share of the time limit ran out".into()
            }
            _ => crate::reason(why),
        }
    }

    /// Fails once the time is spent, which ends every loop of questions. A window for an induction
    /// lies wholly after T = 0, so the first cycles need windows of their own.
    pub fn stretch<'r>(&self, rules: &'r Rules, window: Window) -> Encoded<Stretch<'r>>
    where
        'a: 'r,
    {
        self.begin(rules, window, |it| it.sparse(rules.is_sparse(), false))
    }

    /// One for [`Stretch::unmet`], in which every array and quantifier is written out.
    pub fn game<'r>(&self, rules: &'r Rules, window: Window) -> Encoded<Stretch<'r>>
    where
        'a: 'r,
    {
        self.begin(rules, window, Encoder::without_witnesses)
    }

    fn begin<'r>(
        &self,
        rules: &'r Rules,
        window: Window,
        manner: impl FnOnce(Encoder<'r>) -> Encoder<'r>,
    ) -> Encoded<Stretch<'r>>
    where
        'a: 'r,
    {
        let budget = self.attempt.budget();
        Clock::start(&budget).check().map_err(Unsupported::GaveUp)?;
        let mut query = Query::new(manner(Encoder::new(&rules.ghosts, window, &budget)));
        query.encoder.unfold(2);
        let base = query.encoder.base();
        query.facts.push(query.encoder.exists(base));
        Ok(Stretch { query, probe: *self })
    }
}

impl Stretch<'_> {
    /// Every instance of these that is due up to this offset.
    pub fn assume<'e>(
        &mut self,
        clauses: impl IntoIterator<Item = &'e Expr>,
        until: i64,
    ) -> Encoded<()> {
        clauses.into_iter().try_for_each(|clause| self.query.held(clause, until))
    }

    /// That `pre` holds if the first cycle is T = 0, which no later one can be.
    pub fn start(&mut self, pre: &[Expr]) -> Encoded<()> {
        let encoder = &mut self.query.encoder;
        let (base, pre) = (encoder.base(), Expr::all(pre.iter().cloned()));
        let (first, holds) =
            (encoder.is_first(base), encoder.asserted(&pre, At::frame(base), true)?);
        self.query.facts.push(encoder.terms.implies(first, holds));
        Ok(())
    }

    /// What `assume` would assume, as a term.
    pub fn held<'e>(
        &mut self,
        clauses: impl IntoIterator<Item = &'e Expr>,
        until: i64,
    ) -> Encoded<Term> {
        self.aside(|it| it.assume(clauses, until))
    }

    /// All that `work` assumes, as a term.
    pub fn aside(&mut self, work: impl FnOnce(&mut Self) -> Encoded<()>) -> Encoded<Term> {
        let before = self.query.facts.len();
        work(self)?;
        Ok(self.query.encoder.terms.all(self.query.facts.drain(before..)))
    }

    pub fn term(&mut self, expr: &Expr, offset: i64) -> Encoded<Term> {
        self.query.encoder.term(expr, At::frame(offset))
    }

    /// Assumes that not all of these hold.
    pub fn deny(&mut self, formulas: impl IntoIterator<Item = Term>) {
        let all = self.query.encoder.terms.all(formulas);
        self.query.facts.push(self.query.encoder.terms.not(all));
    }

    /// `None` is a proof that the assumptions cannot hold together.
    pub fn solve(&mut self) -> Encoded<Option<Model>> {
        self.query.goals = vec![(Expr::bool(false), self.query.encoder.terms.truth(false))];
        match self.probe.attempt.search(&mut self.query)? {
            Found::Nothing => Ok(None),
            Found::Model(model) => Ok(Some(model)),
            Found::Spurious => Err(Unsupported::OnlySpuriousModels),
        }
    }

    /// Values that meet the assumptions, for which no values of `chosen` meet `goal`.
    pub fn unmet(&mut self, chosen: &[Term], goal: Term) -> Encoded<Option<Model>> {
        let read = self.query.encoder.terms.variables(&[goal]);
        let chosen = Vec::from_iter(chosen.iter().filter(|it| read.contains(it)).copied());
        if chosen.is_empty() {
            self.deny([goal]);
            return self.solve();
        }
        if self.query.encoder.is_abstract() {
            return Err(Unsupported::ChoiceOfCall);
        }
        let given = [self.query.facts.clone(), self.query.encoder.definitions()?].concat();
        let (Probe { prover, attempt, .. }, terms) = (self.probe, &mut self.query.encoder.terms);
        prover.unmet(terms, &given, &chosen, goal, &attempt.budget()).map_err(Unsupported::GaveUp)
    }

    /// The terms of the signals that were read, of those that `test` takes by signal and offset.
    pub fn samples(&self, test: impl Fn(&Signal, i64) -> bool) -> Vec<Term> {
        let all = self.query.encoder.samples().into_iter();
        all.filter(|(signal, offset, _)| test(signal, *offset)).map(|it| it.2).collect()
    }

    /// The values of `signals` from T = 0 to offset `last`, in the model that `find` gives.
    pub fn run(
        &mut self,
        signals: &[Signal],
        last: i64,
        find: impl FnOnce(&mut Self) -> Encoded<Option<Model>>,
    ) -> Encoded<Option<Run>> {
        let (encoder, mut rows) = (&mut self.query.encoder, Vec::new());
        for signal in signals {
            if !encoder.is_named(signal.ty()) {
                let terms = (encoder.base()..=last).map(|offset| encoder.sample(signal, offset));
                rows.push((signal, terms.collect::<Encoded<Vec<_>>>()?));
            }
        }
        let Some(model) = find(self)? else { return Ok(None) };
        let all = Vec::from_iter(rows.iter().flat_map(|it| it.1.iter().copied()));
        let mut values = self.query.encoder.terms.evaluate_each(&all, &model).into_iter();
        let row = |(signal, terms): (&Signal, Vec<Term>)| -> (Signal, Vec<BigInt>) {
            (signal.clone(), values.by_ref().take(terms.len()).collect())
        };
        let cycles = (last - self.query.encoder.base() + 1) as usize;
        Ok(Some(Run { cycles, rows: rows.into_iter().map(row).collect() }))
    }
}
