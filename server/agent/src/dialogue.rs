//! Stage 2 with a model: a plan, then decisions, backtracking at dead ends.

use crate::decision::{Action, Decision};
use crate::prompt::refine::{self as prompt, Briefing};
use crate::run::Run;
use crate::{Author, Engine, Error, Event, Purpose};
use serde::Deserialize;
use std::collections::HashMap;
use stepwise_check::{Derivation, Spec};
use stepwise_search::describe;
use stepwise_search::draft::Draft;
use stepwise_syntax::Code;
use stepwise_words as words;

/// After this many failures at one point of a derivation, that point is a dead end.
const ATTEMPTS: usize = 4;

/// Something that was tried and did not work.
pub(crate) struct Failure {
    /// `Decision::essence`, or a step's whole text.
    essence: String,
    pub summary: String,
    pub fault: String,
}

#[derive(Deserialize)]
struct Plan {
    plan: String,
}

enum Move<'a> {
    Forward(Draft<'a>, Author, String),
    /// To the point before this one of the draft's steps.
    Back(usize, String),
    Stay(Failure),
    /// With what to tell the user.
    Stop(String),
}

pub(crate) struct Dialogue<'r, 'a> {
    run: &'r mut Run<'a>,
    briefing: Briefing,
    /// Keyed by how many steps the draft had. Backtracking forgets only what lies beyond its target.
    failures: HashMap<usize, Vec<Failure>>,
    /// The essence of each step that the model chose, by its index in the draft.
    chosen: HashMap<usize, String>,
    /// All failures so far, also those that were forgotten.
    failed: usize,
    has_wishes: bool,
}

impl<'r, 'a> Dialogue<'r, 'a> {
    pub fn new(run: &'r mut Run<'a>, draft: &Draft, wishes: Option<&str>) -> Self {
        let briefing = Briefing::new(draft, run.requirement, wishes);
        let has_wishes = wishes.is_some();
        Self {
            run,
            briefing,
            failures: HashMap::new(),
            chosen: HashMap::new(),
            failed: 0,
            has_wishes,
        }
    }

    /// Adds one step at `goal`. `Ok(Some(why))` means that the model found none.
    pub fn one_step(&mut self, draft: &mut Draft, goal: usize) -> Result<Option<String>, Error> {
        while self.failures_at(draft).len() < ATTEMPTS {
            match self.decide(draft, goal, false)? {
                Move::Forward(next, author, _) => {
                    self.run.advance(draft, next, author);
                    return Ok(None);
                }
                Move::Back(_, reason) => {
                    return Ok(Some(format!("the model sees no step from here: {reason}")));
                }
                Move::Stay(failure) => self.fail(draft, failure),
                Move::Stop(why) => return Ok(Some(why)),
            }
        }
        Ok(Some(self.gave_up(draft)))
    }

    /// Adds steps until the derivation is verified. `Ok(Some(why))` means that it gave up.
    pub fn complete(&mut self, draft: &mut Draft) -> Result<Option<String>, Error> {
        // A plan only advises, so one that cannot be read is not worth a second call.
        if let Ok(Plan { plan }) = self.run.ask(Purpose::Plan, prompt::plan(&self.briefing))? {
            self.briefing.plan = words::paragraphs(&plan, 2000);
            self.run.tell(Event::Plan { text: self.briefing.plan.clone() });
        }
        while !draft.is_finished() {
            if self.run.patience.is_some_and(|most| self.failed >= most) {
                return Ok(Some(self.gave_up(draft)));
            }
            let next = match draft.derivation().next {
                Some(goal) if self.failures_at(draft).len() < ATTEMPTS => {
                    self.decide(draft, goal, true)?
                }
                goal => {
                    let why = self
                        .failures_at(draft)
                        .last()
                        .map_or_else(|| unfinished(draft), |it| it.fault.clone());
                    match goal.map_or(draft.steps.first().map(|_| 0), |goal| maker(draft, goal)) {
                        Some(step) => Move::Back(step, why),
                        None => return Ok(Some(self.gave_up(draft))),
                    }
                }
            };
            match next {
                Move::Forward(next, author, essence) => {
                    self.chosen.insert(draft.steps.len(), essence);
                    self.run.advance(draft, next, author);
                    if self.run.agent.engine == Engine::Auto && !self.has_wishes {
                        self.try_search(draft)?;
                    }
                }
                Move::Back(step, reason) => self.backtrack(draft, step, reason)?,
                Move::Stay(failure) => self.fail(draft, failure),
                Move::Stop(why) => return Ok(Some(why)),
            }
        }
        Ok(None)
    }

    /// The model's step may have been all that the search lacked.
    fn try_search(&mut self, draft: &mut Draft) -> Result<(), Error> {
        if !draft.is_finished() {
            let found = self.run.search(draft, None, usize::MAX)?;
            if found.draft.is_finished() {
                self.run.advance(draft, found.draft, Author::Search);
            }
        }
        Ok(())
    }

    /// With `free`, the model may also pick another goal, undo steps, or call on the search.
    fn decide<'d>(
        &mut self,
        draft: &Draft<'d>,
        goal: usize,
        free: bool,
    ) -> Result<Move<'d>, Error> {
        let may_search = free && self.run.agent.engine == Engine::Auto && self.has_wishes;
        let prompt =
            prompt::decide(&self.briefing, draft, goal, self.failures_at(draft), free, may_search);
        let decision: Decision = match self.run.ask(Purpose::Decide, prompt)? {
            Ok(decision) => decision,
            Err(fault) => {
                return Ok(Move::Stay(Failure {
                    essence: String::new(),
                    summary: String::new(),
                    fault,
                }));
            }
        };
        let derivation = draft.derivation();
        let place = decision.place();
        let named =
            derivation.open.iter().copied().find(|&it| derivation.goals[it].address == place);
        let target = if free && !place.is_empty() { named } else { Some(goal) };
        let essence = decision.essence(&derivation.goals[target.unwrap_or(goal)].address);

        let outcome = match (decision.action, target) {
            (Action::Backtrack, _) => {
                let numbered =
                    place.parse::<usize>().ok().and_then(|it| it.checked_sub(draft.given() + 1));
                match numbered.filter(|&it| it < draft.steps.len()).or(maker(draft, goal)) {
                    Some(step) => return Ok(Move::Back(step, decision.reason())),
                    None if !free => return Ok(Move::Back(0, decision.reason())),
                    None => {
                        Err("the steps that led here are the user's, and cannot be undone".into())
                    }
                }
            }
            (Action::Respecify, _) => {
                let why = "the model says that the specification must change";
                return Ok(self.stop(draft, why, &decision));
            }
            (Action::Impossible, _) => {
                self.run.is_hopeless = true;
                let why = "the model says that the language cannot express the code";
                return Ok(self.stop(draft, why, &decision));
            }
            (_, None) => Err("`at` is not the name of an open goal".into()),
            _ if self.failures_at(draft).iter().any(|it| it.essence == essence) => {
                Err("this was tried here already, and failed".into())
            }
            (Action::Search, Some(target)) if may_search => {
                let found = self.run.search(draft, Some(target), usize::MAX)?;
                match found.finished && found.draft.steps.len() > draft.steps.len() {
                    true => Ok((found.draft, Author::Search)),
                    false => Err("the search cannot finish this goal".into()),
                }
            }
            (Action::Search, _) => Err("the search is not available here; give a step".into()),
            (Action::Step, Some(target)) => {
                apply(draft, &decision, target, free).map(|next| (next, Author::Model))
            }
        };
        self.run.may_go_on()?;
        Ok(match outcome {
            Ok((next, author)) => Move::Forward(next, author, essence),
            Err(fault) => Move::Stay(Failure { essence, summary: decision.summary(), fault }),
        })
    }

    fn stop<'d>(&self, draft: &Draft, why: &str, decision: &Decision) -> Move<'d> {
        let reason = format!("{why}: {}", decision.plea());
        self.run.tell(Event::Stop { module: draft.name(), reason: reason.clone() });
        Move::Stop(reason)
    }

    fn backtrack(&mut self, draft: &mut Draft, step: usize, reason: String) -> Result<(), Error> {
        let shorter = draft.cut(step);
        self.run.may_go_on()?;
        self.failed += 1;
        let undone = draft.steps.len() - step;
        let failure = Failure {
            essence: self.chosen.remove(&step).unwrap_or_default(),
            summary: words::line(&draft.steps[step].replace('\n', " "), 400),
            fault: format!("it led to a dead end: {reason}"),
        };
        self.failures.retain(|&length, _| length <= step);
        self.chosen.retain(|&index, _| index < step);
        self.failures.entry(step).or_default().push(failure);
        *draft = shorter;
        self.run.tell(Event::Backtrack { module: draft.name(), undone, reason });
        self.run.tell(Event::Draft { text: draft.text.clone() });
        Ok(())
    }

    fn failures_at(&self, draft: &Draft) -> &[Failure] {
        self.failures.get(&draft.steps.len()).map_or(&[], Vec::as_slice)
    }

    fn fail(&mut self, draft: &Draft, failure: Failure) {
        self.failed += 1;
        let (step, fault) = (failure.summary.clone(), failure.fault.clone());
        self.run.tell(Event::Rejected { module: draft.name(), step, fault });
        self.failures.entry(draft.steps.len()).or_default().push(failure);
    }

    fn gave_up(&self, draft: &Draft) -> String {
        match self.failures_at(draft).last() {
            Some(last) => format!(
                "the model found no way on in {} tries; the last failed with: {}",
                self.failed, last.fault
            ),
            None => unfinished(draft),
        }
    }
}

/// The draft with the decision's steps, if all are proved and get somewhere.
fn apply<'d>(
    draft: &Draft<'d>,
    decision: &Decision,
    goal: usize,
    to_code: bool,
) -> Result<Draft<'d>, String> {
    let before = draft.derivation();
    let at = (before.next != Some(goal)).then_some(before.goals[goal].address.as_str());
    let next = if decision.has_several() {
        let steps = decision.several()?;
        draft.with(&steps).map_err(|rejection| {
            let step = words::line(&steps[rejection.sound], 80);
            format!("{}\nSo none of the steps was kept. That is in `{step}`", rejection.fault)
        })?
    } else {
        draft.with(&[decision.step(at)?]).map_err(|rejection| rejection.fault)?
    };
    let after = next.derivation();
    if open_specs(before) == open_specs(after) && before.initial == after.initial {
        return Err("the step leaves the goal as it was".into());
    }
    if to_code && after.open.is_empty() && !next.is_finished() {
        return Err(unfinished(&next));
    }
    Ok(next)
}

fn open_specs(derivation: &Derivation) -> Vec<&Spec> {
    derivation.open.iter().map(|&goal| &derivation.goals[goal].spec).collect()
}

/// The index in the draft of the step that made `goal`, unless the user wrote that step.
fn maker(draft: &Draft, goal: usize) -> Option<usize> {
    draft.derivation().goals[goal].made_by?.checked_sub(draft.given())
}

fn unfinished(draft: &Draft) -> String {
    let left =
        describe::diagnostics(draft.diagnostics().filter(|it| it.code == Code::Open), &draft.text);
    format!("no goal is left, but the module is not finished\n{left}").trim_end().into()
}
