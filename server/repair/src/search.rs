//! The loop: a counterexample calls up candidates, the inductive ones stay, and the needless ones go.

use crate::ask::{Answer, Asker, Step};
use crate::conjunct::{self, Conjunct};
use crate::facts::Facts;
use crate::learn::{Failed, Learner};
use crate::runs::{Fault, Sampler};
use crate::site::Site;
use crate::table::Table;
use crate::vocabulary::Vocabulary;
use std::rc::Rc;
use std::time::{Duration, Instant};
use stepwise_logic::Expr;
use stepwise_prover::{Cancel, Prover};

/// For several goals at once, and for one.
const BATCH_TIME: Duration = Duration::from_millis(1500);
const SINGLE_TIME: Duration = Duration::from_secs(3);
/// How many candidates one counterexample calls up.
const AT_ONCE: usize = 4;
const MOST_ON_TRIAL: usize = 60;

/// Each round has more samples than the one before, and more patience.
struct Round {
    cycles: usize,
    seconds: u64,
    samples: usize,
    /// How many batches of candidates it tries in all, and for one counterexample.
    lessons: usize,
    tries_alone: usize,
    tries_helped: usize,
    /// How often a candidate may call for others that keep it.
    patience: usize,
}

const ROUNDS: [Round; 4] = [
    Round {
        cycles: 0,
        seconds: 0,
        samples: 0,
        lessons: 30,
        tries_alone: 0,
        tries_helped: 1,
        patience: 8,
    },
    Round {
        cycles: 1500,
        seconds: 2,
        samples: 768,
        lessons: 50,
        tries_alone: 2,
        tries_helped: 2,
        patience: 3,
    },
    Round {
        cycles: 15_000,
        seconds: 8,
        samples: 1536,
        lessons: 70,
        tries_alone: 3,
        tries_helped: 4,
        patience: 6,
    },
    Round {
        cycles: 120_000,
        seconds: 15,
        samples: 3072,
        lessons: 100,
        tries_alone: 5,
        tries_helped: 8,
        patience: 10,
    },
];

pub enum Failure {
    Wrong(Fault),
    NotFound,
}

/// One conjunct of a failed condition.
struct Goal {
    demand: usize,
    formula: Expr,
    is_open: bool,
    /// Whether the prover needs long for it, so that it is asked for alone.
    is_slow: bool,
}

struct Search<'a> {
    asker: Asker<'a>,
    words: &'a Vocabulary,
    goals: Vec<Goal>,
    /// Inductive, given the invariant.
    proved: Vec<Conjunct>,
    /// States in which a goal fails. The invariant must rule out each.
    bad: Vec<Rc<Table>>,
    /// The goals that fail in the last of those.
    broken: Vec<Expr>,
}

/// The conjuncts to add, in source notation.
pub fn strengthen(
    site: &Site,
    (source, spelling): (&str, usize),
    prover: &Prover,
    cancel: &Cancel,
) -> Result<Vec<String>, Failure> {
    let words = &Vocabulary::new(site, spelling);
    let goals = site.demands.iter().enumerate().flat_map(|(demand, it)| {
        let goal = move |formula| Goal { demand, formula, is_open: true, is_slow: false };
        it.claim.conjuncts().into_iter().map(goal)
    });
    let asker = Asker { site, leaves: &words.leaves, prover, cancel };
    let mut search = Search {
        asker,
        words,
        goals: goals.collect(),
        proved: Vec::new(),
        bad: Vec::new(),
        broken: Vec::new(),
    };
    let mut sampler = Sampler::new(words);
    for round in ROUNDS.iter().take_while(|_| !cancel.is_cancelled()) {
        if round.cycles > 0 {
            search.sample(&mut sampler, round).map_err(Failure::Wrong)?;
        }
        let facts = Facts::new(words, &sampler.table(round.samples), cancel);
        if search.close(&facts, round)? {
            let fewest = search.fewest();
            let written = conjunct::written(&fewest, &words.leaves, &words.constants, source);
            return if written.is_empty() { Err(Failure::NotFound) } else { Ok(written) };
        }
    }
    Err(Failure::NotFound)
}

fn formulas<'c>(conjuncts: impl IntoIterator<Item = &'c Conjunct>) -> Vec<Expr> {
    conjuncts.into_iter().map(|it| it.formula.clone()).collect()
}

impl Search<'_> {
    fn sample(&self, sampler: &mut Sampler, round: &Round) -> Result<(), Fault> {
        let (site, time) = (self.asker.site, Duration::from_secs(round.seconds));
        let soon = || self.asker.cancel.until(Instant::now() + time);
        if let Some(design) = site.derivation.design.as_ref().filter(|it| it.externs().is_empty()) {
            sampler.simulate(site, design, round.cycles, &soon())?;
            // Random inputs may seldom keep the assumptions.
            if sampler.depth() >= 10 {
                return Ok(());
            }
        }
        let (cancel, wanted) = (soon(), sampler.count() + round.samples / 2);
        while sampler.count() < wanted && !cancel.is_cancelled() {
            let Some(states) = self.asker.walk(&mut sampler.random, time) else { break };
            sampler.add(states);
        }
        Ok(())
    }

    /// Whether every goal now follows.
    fn close(&mut self, facts: &Facts, round: &Round) -> Result<bool, Failure> {
        let (mut alone, mut helped, mut misses) = (Failed::default(), Failed::default(), 0);
        for _ in 0..round.lessons {
            let is_left = |bad: &&Rc<Table>| !self.proved.iter().any(|it| bad.breaks(&it.body));
            let bad = match self.bad.last().filter(is_left).cloned() {
                Some(bad) => bad,
                None => {
                    let Some(step) = self.gap(&formulas(&self.proved)) else {
                        return Ok(!self.asker.cancel.is_cancelled());
                    };
                    let bad = step.before.ok_or(Failure::NotFound)?;
                    self.bad.push(bad.clone());
                    self.broken = step.broken;
                    bad
                }
            };
            // Most conjuncts are inductive as they stand, and that is quick to try.
            let is_alone = misses < round.tries_alone;
            let (failed, patience) =
                if is_alone { (&mut alone, 0) } else { (&mut helped, round.patience) };
            let wanted = (if is_alone { 2 * AT_ONCE } else { AT_ONCE }, false);
            let learner = Learner { words: self.words, facts, failed };
            let new =
                learner.against((&bad, &self.broken), &self.bad, &formulas(&self.proved), wanted);
            let kept = self.inductive(new, facts, patience, failed);
            misses = if kept.iter().any(|it| bad.breaks(&it.body)) { 0 } else { misses + 1 };
            self.proved.extend(kept);
            if misses >= round.tries_alone + round.tries_helped || self.asker.cancel.is_cancelled()
            {
                break;
            }
        }
        Ok(false)
    }

    /// A counterexample to an open goal. Those that follow from `more` are closed, and so are those
    /// that the prover cannot decide soon: the checker has more time for them.
    fn gap(&mut self, more: &[Expr]) -> Option<Step> {
        while !self.asker.cancel.is_cancelled() {
            let open = (0..self.goals.len()).filter(|it| self.goals[*it].is_open);
            let first = open.clone().min_by_key(|it| self.goals[*it].is_slow)?;
            let Goal { demand, is_slow, .. } = self.goals[first];
            let is_beside =
                |it: &usize| self.goals[*it].demand == demand && !self.goals[*it].is_slow;
            let batch = if is_slow { vec![first] } else { open.filter(is_beside).collect() };
            let goals = Vec::from_iter(batch.iter().map(|it| self.goals[*it].formula.clone()));
            let time = if batch.len() > 1 { BATCH_TIME } else { SINGLE_TIME };
            match self.asker.follows(&self.asker.site.demands[demand], &goals, more, time) {
                Answer::Fails(step) => return Some(step),
                Answer::Unknown if batch.len() > 1 => {
                    batch.iter().for_each(|it| self.goals[*it].is_slow = true);
                }
                Answer::Holds if more.is_empty() => {
                    batch.iter().rev().for_each(|it| drop(self.goals.remove(*it)));
                }
                _ => batch.iter().for_each(|it| self.goals[*it].is_open = false),
            }
        }
        None
    }

    /// Those of `new` that are kept by each step, and the others that this takes. Where one is not,
    /// the state before is ruled out if the samples allow that, and otherwise the candidate goes.
    fn inductive(
        &self,
        new: Vec<Conjunct>,
        facts: &Facts,
        most_calls: usize,
        failed: &mut Failed,
    ) -> Vec<Conjunct> {
        let patience = |it: &Conjunct| if it.is_likely { most_calls } else { 0 };
        let mut trial = Vec::from_iter(new.into_iter().map(|it| (patience(&it), it)));
        let (proved, mut calls) = (formulas(&self.proved), 0);
        while !trial.is_empty() && !self.asker.cancel.is_cancelled() {
            let all = formulas(trial.iter().map(|it| &it.1));
            let step = match self.asker.is_kept(&all, &proved, BATCH_TIME) {
                Answer::Holds => return trial.into_iter().map(|it| it.1).collect(),
                Answer::Fails(step) if !step.broken.is_empty() => step,
                _ => {
                    return self.one_by_one(trial.into_iter().map(|it| it.1), failed);
                }
            };
            let is_broken = |it: &Conjunct| step.broken.contains(&it.formula);
            let left = trial.iter().filter(|it| is_broken(&it.1)).map(|it| it.0).max().unwrap_or(0);
            let may_call = left > 0 && trial.len() < MOST_ON_TRIAL && calls < 4 * most_calls;
            let helpers = step.before.as_ref().filter(|_| may_call).map(|before| {
                let learner = Learner { words: self.words, facts, failed };
                learner.against(
                    (before, &step.broken),
                    &self.bad,
                    &[&all[..], &proved].concat(),
                    (3, true),
                )
            });
            if helpers.as_ref().is_some_and(Vec::is_empty) && facts.samples > 0 {
                failed.reached.extend(step.after.clone());
            }
            let helpers = helpers.unwrap_or_default();
            calls += usize::from(!helpers.is_empty());
            trial.retain_mut(|(patience, it)| {
                let stays = !is_broken(it) || *patience > 0 && !helpers.is_empty();
                *patience = patience.saturating_sub(is_broken(it).into());
                failed.conjuncts.extend((!stays).then(|| (it.formula.clone(), step.after.clone())));
                stays
            });
            trial.extend(helpers.into_iter().map(|it| (left - 1, it)));
        }
        Vec::new()
    }

    /// For a batch in which some candidate is too hard for the prover.
    fn one_by_one(
        &self,
        trial: impl Iterator<Item = Conjunct>,
        failed: &mut Failed,
    ) -> Vec<Conjunct> {
        let mut kept = Vec::new();
        for it in trial.take(AT_ONCE) {
            let proved = formulas(self.proved.iter().chain(&kept));
            match self.asker.is_kept(std::slice::from_ref(&it.formula), &proved, SINGLE_TIME) {
                Answer::Holds => kept.push(it),
                _ => drop(failed.conjuncts.insert(it.formula, None)),
            }
        }
        kept
    }

    /// A few of the proved conjuncts that suffice, and of which none can go.
    fn fewest(&mut self) -> Vec<Conjunct> {
        let (mut chosen, mut rest) = (Vec::<Conjunct>::new(), self.proved.clone());
        let mut bad = self.bad.clone();
        loop {
            bad.retain(|state| !chosen.iter().any(|it| state.breaks(&it.body)));
            if bad.is_empty() {
                match self.lack(&chosen).filter(|_| !rest.is_empty()) {
                    None => break,
                    Some(state) => bad.extend(state),
                }
            }
            let worth = |it: &Conjunct| {
                1000 * bad.iter().filter(|state| state.breaks(&it.body)).count() as i32
                    / (it.cost + 4)
            };
            match (0..rest.len())
                .rev()
                .max_by_key(|it| worth(&rest[*it]))
                .filter(|it| worth(&rest[*it]) > 0)
            {
                Some(best) => chosen.push(rest.remove(best)),
                None => {
                    chosen.append(&mut rest);
                    break;
                }
            }
        }
        chosen.sort_by_key(|it| it.cost);
        for place in (0..chosen.len()).rev() {
            let others = [&chosen[..place], &chosen[place + 1..]].concat();
            let is_needed = self.bad.iter().any(|state| {
                state.breaks(&chosen[place].body) && !others.iter().any(|it| state.breaks(&it.body))
            });
            if !is_needed && !others.is_empty() && self.lack(&others).is_none() {
                chosen = others;
            }
        }
        chosen
    }

    /// `None` if these suffice. Otherwise the state that shows why not, if the prover found one.
    fn lack(&mut self, chosen: &[Conjunct]) -> Option<Option<Rc<Table>>> {
        let chosen = formulas(chosen);
        if chosen.len() == self.proved.len() {
            return None;
        }
        match self.asker.is_kept(&chosen, &[], SINGLE_TIME) {
            Answer::Holds => {}
            Answer::Fails(step) => return Some(step.before),
            Answer::Unknown => return Some(None),
        }
        self.goals.iter_mut().for_each(|it| it.is_open = true);
        match self.gap(&chosen) {
            Some(step) => {
                self.bad.extend(step.before.clone());
                Some(step.before)
            }
            None => self.asker.cancel.is_cancelled().then_some(None),
        }
    }
}
