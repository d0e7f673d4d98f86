//! What a claim may assume beside its statement, and its division into claims that together prove it.

use super::{Claim, Proof, Query, Statement};
use crate::encode::{At, Encoded, Encoder, is_timeless};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_logic::{Binary, Expr, Kind, Role, Signal};

/// Each of these only adds facts to a query or takes goals from it. So a model of the query is a
/// counterexample to the statement itself.
#[derive(Clone, Debug, Default, Hash)]
pub(super) struct Focus {
    /// Instances of lemmas.
    instances: Vec<Expr>,
    /// What is still to be split on.
    splits: Vec<Expr>,
    /// What was split on, with its value here.
    case: Vec<(Expr, BigInt)>,
    /// In a claim about runs, how many frames before the present one the case is read.
    lag: u32,
    /// The one to prove, among the statement's conjuncts.
    only: Option<Expr>,
}

/// Claims of which one is false if the whole is.
pub struct Parts<'a> {
    whole: &'a Claim,
    each: Vec<Focus>,
}

impl Claim {
    /// Whoever makes this claim must also owe the lemmas.
    pub(crate) fn hinted(self: &Arc<Self>, instances: &[Expr], splits: &[Expr]) -> Arc<Self> {
        if !self.takes_hints() || instances.is_empty() && splits.is_empty() {
            return self.clone();
        }
        let (instances, splits) = (instances.to_vec(), splits.to_vec());
        Arc::new(self.with(Focus { instances, splits, ..Focus::default() }))
    }

    /// A claim that something exists takes none.
    pub fn takes_hints(&self) -> bool {
        use Statement::{Always, Initially, OnEntry, OnExit, Same};
        matches!(
            self.statement,
            Always { .. } | Initially { .. } | OnEntry { .. } | OnExit { .. } | Same { .. }
        )
    }

    pub(super) fn with(&self, focus: Focus) -> Self {
        let (world, statement) = (self.world.clone(), self.statement.clone());
        Self { world, statement, key: self.key_with(&focus), focus }
    }

    fn key_with(&self, focus: &Focus) -> Key {
        key_of(&(self.key, focus))
    }

    pub fn instances(&self) -> &[Expr] {
        &self.focus.instances
    }

    pub fn splits(&self) -> &[Expr] {
        &self.focus.splits
    }

    pub fn case(&self) -> &[(Expr, BigInt)] {
        &self.focus.case
    }

    /// What it has to prove.
    pub fn conjuncts(&self) -> Vec<Expr> {
        self.focus.only.clone().map_or_else(|| self.statement.conjuncts(), |only| vec![only])
    }

    /// One for each case of its splits, or else for each conjunct. `None` if it has neither.
    pub fn parts(&self) -> Option<Parts<'_>> {
        let (focus, conjuncts) = (&self.focus, self.conjuncts());
        let lag = match self.statement {
            Statement::Always { .. } => conjuncts.iter().map(Expr::lookahead).max().unwrap_or(0),
            _ => 0,
        };
        // A case is read in a clause's own frame, which those that look ahead may not share.
        if conjuncts.len() > 1 && (focus.splits.is_empty() || lag > 0) {
            let each = conjuncts.into_iter().map(|it| Focus { only: Some(it), ..focus.clone() });
            return Some(Parts { whole: self, each: each.collect() });
        }
        let mut each = vec![Focus { splits: Vec::new(), lag, ..focus.clone() }];
        for split in &focus.splits {
            // Every value of the range, so an enum's unused codes too.
            let range = split.range()?;
            let first = Some(range.low.clone());
            let next = |value: &BigInt| (*value < range.high).then(|| value + 1);
            let values = Vec::from_iter(std::iter::successors(first, next));
            let extended = |focus: &Focus, value: &BigInt| {
                let case = focus.case.iter().cloned().chain([(split.clone(), value.clone())]);
                Focus { case: case.collect(), ..focus.clone() }
            };
            each = each.iter().flat_map(|it| values.iter().map(|v| extended(it, v))).collect();
        }
        (!focus.splits.is_empty()).then_some(Parts { whole: self, each })
    }

    /// Where the case is of a signal's value in the run, that is a constant from the start. So what it
    /// steers is encoded for that value alone, and a recursion that it measures is written out.
    pub(super) fn fix_case(&self, encoder: &mut Encoder) {
        let process = match &self.statement {
            Statement::OnEntry { spec, .. } | Statement::OnExit { spec, .. } => {
                Some(&spec.position.process)
            }
            Statement::Same { position, .. } => Some(&position.process),
            _ => None,
        };
        let is_of_the_run = |signal: &Signal| match signal.role() {
            Role::Input | Role::Fixed | Role::Any => true,
            Role::Timing | Role::Ghost | Role::Local => false,
            // Logic reads its own signals as it has assigned them.
            Role::Output | Role::Var => {
                process.is_none_or(|it| it.trigger.is_clocked() || !it.drives.contains(signal))
            }
        };
        for (split, value) in &self.focus.case {
            if let Kind::Signal(signal) = split.kind()
                && is_of_the_run(signal)
            {
                let frame = if is_timeless(signal) { 0 } else { -i64::from(self.focus.lag) };
                let value = encoder.terms.constant(value.clone());
                encoder.offer(signal, frame, value);
            }
        }
    }

    /// The conjuncts that other parts prove. A goal that is no listed conjunct stays in every part.
    pub(super) fn left_to_others(&self) -> impl Iterator<Item = Expr> {
        let others = |only| self.statement.conjuncts().into_iter().filter(move |it| it != only);
        self.focus.only.iter().flat_map(others)
    }
}

impl Statement {
    fn conjuncts(&self) -> Vec<Expr> {
        match self {
            Self::Always { goals, .. }
            | Self::Initially { goals, .. }
            | Self::Starts { goals, .. } => goals.clone(),
            Self::OnEntry { pre, context, .. } => [&pre[..], context].concat(),
            Self::OnExit { spec, .. } => spec.post.conjuncts(),
            _ => Vec::new(),
        }
    }
}

impl Parts<'_> {
    pub fn count(&self) -> usize {
        self.each.len()
    }

    pub fn claim(&self, place: usize) -> Claim {
        self.whole.with(self.each[place].clone())
    }

    /// `proofs` are those of the parts, in order.
    pub fn proof(&self, proofs: &[Proof]) -> Option<Proof> {
        let needed = self.each.iter().map(|focus| self.whole.key_with(focus));
        needed.eq(proofs.iter().map(|proof| proof.0)).then_some(Proof(self.whole.key))
    }
}

impl Query<'_> {
    /// Call it once the code of a body has run.
    pub(super) fn assume(&mut self, focus: &Focus) -> Encoded<()> {
        let is = |(split, value): &(Expr, BigInt)| {
            Expr::binary(Binary::Eq, split.clone(), Expr::number(value.clone()))
        };
        let Some(body) = self.body else {
            focus.instances.iter().try_for_each(|instance| self.held(instance, 0))?;
            for case in focus.case.iter().map(is) {
                let due = i64::from(case.lookahead()) - i64::from(focus.lag);
                self.facts.push(self.encoder.due(&case, due, true)?);
            }
            return Ok(());
        };
        // As a further statement would read it.
        let latest = At { state: body.after, ..body.code() };
        for at in [body.pre(), latest, body.post()] {
            for instance in &focus.instances {
                self.facts.push(self.encoder.asserted(instance, at, true)?);
            }
        }
        for case in focus.case.iter().map(is) {
            self.facts.push(self.encoder.term(&case, latest)?);
        }
        Ok(())
    }
}
