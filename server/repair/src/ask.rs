//! The questions for the prover. They follow the kernel's, but nothing rests on their answers.

use crate::site::{Demand, Motion, Site};
use crate::table::{Leaves, Row, Table};
use num_bigint::BigInt;
use rand::prelude::*;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use stepwise_check::inputs::{Habits, Hints};
use stepwise_kernel::claim::{Attempt, Found, Query};
use stepwise_kernel::encode::{At, Encoded, Unsupported, Window};
use stepwise_kernel::reads::extent;
use stepwise_kernel::{BodySpec, Claim, Owner, Position};
use stepwise_logic::design::{Code, Design};
use stepwise_logic::{Expr, Holds, Kind, Role, Type, Value};
use stepwise_prover::{Cancel, Model, Prover};

/// Of a longer array, only the elements near a pointer are read.
const WHOLE_ARRAY: u32 = 64;
const WALK_CYCLES: u32 = 24;

pub struct Asker<'a> {
    pub site: &'a Site<'a>,
    pub leaves: &'a Rc<Leaves>,
    pub prover: &'a Prover,
    pub cancel: &'a Cancel,
}

pub enum Answer {
    Holds,
    Fails(Step),
    Unknown,
}

/// A counterexample to induction.
pub struct Step {
    /// `None` if it fails at T = 0.
    pub before: Option<Rc<Table>>,
    pub after: Option<Rc<Table>>,
    pub broken: Vec<Expr>,
}

/// A query, and where it has the states before and after a step.
type Posed<'q> = (Query<'q>, Option<(i64, Option<At>)>);

impl<'a> Asker<'a> {
    /// Whether these goals of a failed condition follow, with more in the invariant.
    pub fn follows(
        &self,
        demand: &Demand,
        goals: &[Expr],
        more: &[Expr],
        time: Duration,
    ) -> Answer {
        let least = demand.state.unsigned_abs() as u32;
        self.decide(
            &deepened(demand.claim.windows(), least, extent(more)),
            time,
            |window, attempt| {
                let mut query = demand.claim.query(window, &attempt.budget())?;
                query.goals.retain(|it| goals.contains(&it.0));
                more.iter().try_for_each(|it| query.held(it, demand.until))?;
                Ok((query, Some((demand.state, None))))
            },
        )
    }

    /// Whether `new` hold at T = 0 and are kept, with the invariant and `proved`.
    pub fn is_kept(&self, new: &[Expr], proved: &[Expr], time: Duration) -> Answer {
        let (all, claim) = ([new, proved].concat(), self.site.claim());
        let passes = match &self.site.motion {
            Motion::Code { passes, .. } => passes,
            Motion::Assumed(_) => {
                return self.decide(
                    &deepened(claim.windows(), 1, extent(&all)),
                    time,
                    |window, attempt| {
                        let mut query = claim.query(window, &attempt.budget())?;
                        proved.iter().try_for_each(|it| query.held(it, 0))?;
                        new.iter().try_for_each(|it| query.held(it, -1))?;
                        aim(&mut query, new, At::frame(0))?;
                        Ok((query, Some((-1, Some(At::frame(0))))))
                    },
                );
            }
        };
        let at_reset = self.decide(&[Window::Exactly(0)], time, |window, attempt| {
            let mut query = Query::new(claim.encoder(window, &attempt.budget(), true));
            query.runs(&self.site.spec.pre, &self.site.spec.env, new)?;
            Ok((query, None))
        });
        let later =
            passes.iter().map(|(spec, code)| self.pass(claim, (spec, code), new, &all, time));
        [at_reset]
            .into_iter()
            .chain(later)
            .find(|it| !matches!(it, Answer::Holds))
            .unwrap_or(Answer::Holds)
    }

    fn pass(
        &self,
        claim: &Claim,
        (spec, code): (&BodySpec, &Code),
        new: &[Expr],
        all: &[Expr],
        time: Duration,
    ) -> Answer {
        let with = |old: &Expr| Expr::all([old].into_iter().chain(all).cloned());
        let owner = &spec.position.process;
        let owner = Owner { invariant: with(&owner.invariant), ..(**owner).clone() };
        let spec = BodySpec {
            pre: with(&spec.pre),
            position: Position::whole(Arc::new(owner)),
            ..spec.clone()
        };
        let known = Vec::from_iter(spec.context.iter().map(|it| &it.clause).chain([&spec.pre]));
        let needed = extent(all.iter().chain([&spec.post]));
        let mut windows = vec![Window::Any { depth: needed.saturating_sub(1) }];
        // The deeper window is much more work, and helps only a formula about the past.
        if spec.context.iter().map(|it| &it.clause).chain(new).any(|it| it.holds(Holds::PAST)) {
            windows.push(Window::Any { depth: needed + extent(known) + 1 });
        }
        self.decide(&windows, time, |window, attempt| {
            let mut query = Query::new(claim.encoder(window, &attempt.budget(), true));
            let body = query.enter(&spec)?;
            let body = query.execute(body, code)?;
            aim(&mut query, new, body.post())?;
            query.leave(body)?;
            Ok((query, Some((0, Some(body.post())))))
        })
    }

    /// A proof in any window is one, and only the last window's counterexample counts.
    fn decide<'q>(
        &self,
        windows: &[Window],
        time: Duration,
        pose: impl Fn(Window, &Attempt) -> Encoded<Posed<'q>>,
    ) -> Answer {
        let attempt = Attempt::new(self.prover, self.cancel, time.min(self.prover.time_limit()));
        // The encoder must still have time to read a counterexample when the prover's is spent.
        let encoding = Attempt::new(self.prover, self.cancel, 4 * time);
        let mut last = None;
        for window in windows {
            let found = pose(*window, &encoding).and_then(|(mut query, states)| {
                // What the past was is part of the question, so it is named before that is asked.
                let mut exists = query.encoder.terms.truth(false);
                if let Some((before, after)) = states {
                    exists = query.encoder.exists(before);
                    for at in [At::frame(before)].into_iter().chain(after) {
                        for leaf in self.leaves.observed.iter().filter(|it| it.is_timed()) {
                            query.encoder.term(leaf, at)?;
                        }
                    }
                }
                Ok((self.search(&attempt, &mut query)?, query, states, exists))
            });
            match found {
                Ok((Found::Nothing, ..)) => return Answer::Holds,
                Ok((Found::Model(model), query, states, exists)) => {
                    last = Some((model, query, states, exists));
                }
                // A state that a shallower window allows is still worth ruling out.
                _ => {}
            }
        }
        let Some((model, mut query, states, exists)) = last else { return Answer::Unknown };
        let terms = Vec::from_iter(query.goals.iter().map(|it| it.1));
        let values = query.goals.iter().zip(query.encoder.terms.evaluate_each(&terms, &model));
        let broken = values.filter(|it| it.1 == BigInt::ZERO).map(|it| it.0.0.clone()).collect();
        let states = states.filter(|_| query.holds(exists, &model));
        let mut table = |at: At| Some(Rc::new(self.spread(self.state(&mut query, &model, at)?)));
        let before = states.and_then(|it| table(At::frame(it.0)));
        Answer::Fails(Step { before, after: states.and_then(|it| table(it.1?)), broken })
    }

    /// A counterexample may give `gcd` or a recursive function a wrong result. It still shows what
    /// the invariant allows, and an exact one can take very long.
    fn search(&self, attempt: &Attempt, query: &mut Query) -> Encoded<Found> {
        if !query.encoder.is_abstract() || !query.encoder.quantifiers().is_empty() {
            return attempt.search(query);
        }
        let assertions = [query.violation(), query.encoder.definitions()?].concat();
        let model = self.prover.model(&mut query.encoder.terms, &assertions, &attempt.budget());
        Ok(model.map_err(Unsupported::GaveUp)?.map_or(Found::Nothing, Found::Model))
    }

    fn state(&self, query: &mut Query, model: &Model, at: At) -> Option<Row> {
        let observed = &self.leaves.observed;
        let mut values = |exprs: Vec<Expr>| {
            let terms = exprs.iter().map(|it| query.encoder.term(it, at).ok());
            let terms = terms.collect::<Option<Vec<_>>>()?;
            Some(query.encoder.terms.evaluate_each(&terms, model))
        };
        let scalars = values(observed.iter().filter(|it| !it.ty().is_array()).cloned().collect())?;
        let mut rest = scalars.iter().cloned();
        let mut row = Row::new();
        for leaf in observed {
            row.push(match leaf.ty().is_array() {
                true => array(leaf, &scalars, &mut values)?,
                false => rest.next()?.into(),
            });
        }
        Some(row)
    }

    /// One row for each place at which the state is worth looking at.
    fn spread(&self, state: Row) -> Table {
        let scalars = state.iter().zip(&self.leaves.observed).filter(|it| !it.1.ty().is_array());
        let scalars = Vec::from_iter(scalars.map(|it| it.0.clone().number()));
        let places = Vec::from_iter(self.leaves.indexes.iter().map(|it| near(&scalars, it.1)));
        let row = |number: usize| {
            let indexes = places.iter().map(|it| BigInt::from(it[number % it.len()]).into());
            state.iter().cloned().chain(indexes).collect()
        };
        Table::new(
            self.leaves,
            (0..places.iter().map(Vec::len).max().unwrap_or(1)).map(row).collect(),
        )
    }

    /// The states of a run that the prover finds, with inputs as random as it allows. That serves
    /// where there is no design to simulate.
    pub fn walk(&self, random: &mut StdRng, time: Duration) -> Option<Vec<Row>> {
        let (claim, attempt) = (self.site.claim(), Attempt::new(self.prover, self.cancel, time));
        let encoder = claim.encoder(Window::Exactly(WALK_CYCLES), &attempt.budget(), true);
        let mut query = match &self.site.motion {
            Motion::Assumed(_) => claim.stated(encoder, None).ok()?,
            Motion::Code { process, .. } => {
                let mut query = Query::new(encoder);
                query.runs(&self.site.spec.pre, &self.site.spec.env, &[]).ok()?;
                let design = Design {
                    interface: self.site.derivation.interface.clone(),
                    introduced: Vec::new(),
                    pieces: Vec::new(),
                    initial: Vec::new(),
                    processes: vec![(**process).clone()],
                    instances: Vec::new(),
                    contract: self.site.derivation.contract.clone(),
                    is_assumed: false,
                    existing_modules: Vec::new(),
                    lemmas: Vec::new(),
                    notes: Vec::new(),
                    attributes: Vec::new(),
                    step: Default::default(),
                };
                query.facts.extend(query.encoder.behaviour(&design).ok()?);
                query
            }
        };
        query.goals = vec![(Expr::bool(false), query.encoder.terms.truth(false))];
        let (samples, hints) = (query.encoder.samples(), Hints::default());
        let mut wishes = Vec::new();
        for same in samples.chunk_by(|a, b| a.0 == b.0) {
            let signal = &same[0].0;
            let is_edge = signal.name().starts_with("tick(");
            if !signal.ty().is_array()
                && (is_edge || matches!(signal.role(), Role::Input | Role::Any))
            {
                let mut habits = Habits::new(signal, &hints, random);
                for (_, _, term) in same {
                    let value = query.encoder.terms.constant(signal.ty().cut(&habits.next(random)));
                    wishes.push(query.encoder.terms.eq(*term, value));
                }
            }
        }
        wishes.shuffle(random);
        let facts = query.facts.len();
        let model = loop {
            query.facts.truncate(facts);
            query.facts.extend(&wishes);
            match attempt.search(&mut query).ok()? {
                Found::Model(model) => break model,
                _ if wishes.is_empty() => return None,
                _ => wishes.truncate(wishes.len() / 2),
            }
        };
        (-i64::from(WALK_CYCLES)..=0)
            .map(|it| self.state(&mut query, &model, At::frame(it)))
            .collect()
    }
}

fn aim(query: &mut Query, goals: &[Expr], at: At) -> Encoded<()> {
    let goals = goals.iter().map(|it| Ok((it.clone(), query.encoder.asserted(it, at, false)?)));
    query.goals = goals.collect::<Encoded<_>>()?;
    Ok(())
}

/// The kernel's windows, as they will be once the invariant looks `back` this far.
fn deepened(mut windows: Vec<Window>, least: u32, back: u32) -> Vec<Window> {
    for (place, window) in windows.iter_mut().enumerate() {
        if let Window::Any { depth } = window {
            *depth = (*depth).max(least).max(back + u32::from(place > 0));
        }
    }
    windows.dedup();
    windows
}

/// The places of an array that matter: all of a short one, and else those near a pointer and the ends.
fn near(scalars: &[BigInt], length: u32) -> Vec<u32> {
    let numbers = scalars.iter().filter(|it| it.bits() <= u64::from(length.ilog2()) + 2);
    let numbers = Vec::from_iter(numbers.filter_map(|it| i64::try_from(it).ok()).chain([0]));
    let around = numbers.iter().flat_map(|it| [it - 1, *it, it - 2, it + 1]);
    let between = numbers.iter().flat_map(|a| numbers.iter().flat_map(move |b| [a - b - 1, a - b]));
    let all = around.chain(between).chain(0..i64::from(length.min(WHOLE_ARRAY)));
    let mut seen = rustc_hash::FxHashSet::default();
    let places = all.map(|it| it.rem_euclid(length.into()) as u32).filter(|it| seen.insert(*it));
    places.take(2 * WHOLE_ARRAY as usize).collect()
}

fn array(
    whole: &Expr,
    scalars: &[BigInt],
    values: &mut dyn FnMut(Vec<Expr>) -> Option<Vec<BigInt>>,
) -> Option<Value> {
    let ty: &Type = whole.ty();
    let places = near(scalars, ty.length());
    let reads = places.iter().map(|it| Expr::new(Kind::Index(whole.clone(), Expr::number(*it))));
    let elements = match ty.element().is_array() {
        true => reads.map(|it| array(&it, scalars, values)).collect::<Option<Vec<_>>>()?,
        false => values(reads.collect())?.into_iter().map(Value::from).collect(),
    };
    Some(Value::array(ty, places.into_iter().zip(elements), Value::default()))
}
