//! Stage 2: which engine works on which derivation.

use crate::dialogue::Dialogue;
use crate::run::Run;
use crate::{Agent, Author, Engine, Error, Event};
use std::sync::Arc;
use stepwise_check::{Report, Request, Status};
use stepwise_search as search;
use stepwise_search::draft::{self, Draft, Insertion};

/// Its numbers index `Report::derivations` and `Derivation::goals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// One step, at the derivation's next goal unless one is given.
    Step {
        derivation: usize,
        goal: Option<usize>,
    },
    /// One derivation, to code.
    Derivation(usize),
    File,
}

#[derive(Clone, Debug, Default)]
pub struct Refinement {
    /// The whole new document.
    pub text: String,
    /// The same change as edits of the old text, in ascending order.
    pub insertions: Vec<Insertion>,
    /// After one step of the search, the steps that it would take next. They are not checked.
    pub later: Vec<String>,
    /// Whether the task is done.
    pub finished: bool,
    /// What is left, and why.
    pub remarks: Vec<String>,
    /// Why the work stopped early. The steps found before that are kept.
    pub error: Option<Error>,
}

/// What the search came up with, checked like anyone else's steps.
pub(crate) struct Found<'d> {
    pub draft: Draft<'d>,
    /// The steps beyond those that were asked for.
    pub later: Vec<String>,
    pub finished: bool,
    pub remarks: Vec<String>,
}

impl Agent<'_> {
    /// Only ever inserts text, and only steps that are proved. `request.depth` is ignored.
    pub fn refine(&self, request: &Request, task: Task) -> Refinement {
        Run::new(self, &request.cancel).refine(request, task)
    }
}

impl Run<'_> {
    pub fn refine(&mut self, request: &Request, task: Task) -> Refinement {
        let request = &Request { cancel: self.cancel.clone(), ..request.clone() };
        let mut result = Refinement { text: request.text.into(), ..Refinement::default() };
        let mut report = Arc::new(draft::check(self.agent.checker, request, request.text));
        let indexes = match task {
            Task::Step { derivation, .. } | Task::Derivation(derivation) => {
                derivation..derivation.saturating_add(1)
            }
            Task::File => 0..report.derivations.len(),
        };
        for index in indexes {
            let text = result.text.clone();
            let Some(mut draft) =
                Draft::new(self.agent.checker, request, &text, report.clone(), index)
            else {
                result.remarks.push("there is no specification here to refine".into());
                break;
            };
            let outcome = self.may_go_on().and_then(|()| match task {
                Task::Step { goal, .. } => self.one_step(&mut draft, goal, &mut result),
                _ => {
                    let is_last = index + 1 == report.derivations.len();
                    self.complete(&mut draft, is_last, &mut result.remarks)
                }
            });
            if let Some(mut insertion) = draft.insertion() {
                insertion.offset -= text.len() - request.text.len();
                result.insertions.push(insertion);
            }
            (result.text, report) = (draft.text, draft.report);
            if let Err(error) = outcome {
                result.error = Some(error);
                break;
            }
        }
        result.finished = is_done(task, &report, &result.insertions);
        result
    }

    fn one_step(
        &mut self,
        draft: &mut Draft,
        goal: Option<usize>,
        Refinement { remarks, later, .. }: &mut Refinement,
    ) -> Result<(), Error> {
        let derivation = draft.derivation();
        let Some(goal) = goal.or(derivation.next).filter(|goal| derivation.open.contains(goal))
        else {
            remarks.push(format!("`{}` has no open goal here", draft.name()));
            return Ok(());
        };
        if self.uses_model() {
            let wishes = self.agent.wishes;
            match Dialogue::new(self, draft, wishes).one_step(draft, goal)? {
                None => return Ok(()),
                Some(why) => remarks.push(why),
            }
        }
        if self.agent.engine != Engine::Llm {
            let found = self.search(draft, Some(goal), 1)?;
            self.may_go_on()?;
            if found.draft.steps.is_empty() && found.remarks.is_empty() {
                remarks.push("the search found no step for this goal".into());
            }
            remarks.extend(found.remarks);
            *later = found.later;
            self.advance(draft, found.draft, Author::Search);
        }
        Ok(())
    }

    fn complete(
        &mut self,
        draft: &mut Draft,
        is_last: bool,
        remarks: &mut Vec<String>,
    ) -> Result<(), Error> {
        match draft.derivation().status {
            Status::Verified | Status::Assumed => return Ok(()),
            Status::Failed => {
                remarks.push(format!("`{}` has errors; mend them first", draft.name()));
                return Ok(());
            }
            Status::Open => {}
        }
        let structure = self.structure.clone().filter(|_| is_last);
        let wishes: Vec<_> = self.agent.wishes.into_iter().chain(structure.as_deref()).collect();
        self.derive(
            draft,
            Some(wishes.join("\n")).filter(|it| !it.is_empty()).as_deref(),
            remarks,
        )?;
        if structure.is_some() && !draft.is_finished() && self.agent.engine == Engine::Auto {
            let found = self.search(&draft.cut(0), None, usize::MAX)?;
            if found.draft.is_finished() {
                *draft = draft.cut(0);
                self.advance(draft, found.draft, Author::Search);
            }
        }
        if draft.derivation().design.as_ref().is_some_and(|it| it.instances.is_empty())
            && structure.is_some()
        {
            remarks.push(format!("`{}` is built flat, not from the other modules", draft.name()));
        }
        if self.requirement.is_some() && draft.is_finished() {
            remarks.extend(self.power_up(draft));
        }
        Ok(())
    }

    fn derive(
        &mut self,
        draft: &mut Draft,
        wishes: Option<&str>,
        remarks: &mut Vec<String>,
    ) -> Result<(), Error> {
        let model_leads =
            self.uses_model() && (self.agent.engine == Engine::Llm || wishes.is_some());
        let mut searched = Vec::new();
        if !model_leads {
            if self.agent.wishes.is_some() {
                remarks.push("the search takes no account of a goal; only a model does".into());
            }
            let found = self.search(draft, None, usize::MAX)?;
            searched = found.remarks;
            self.advance(draft, found.draft, Author::Search);
        }
        if self.uses_model() && !draft.is_finished() {
            let fallback = draft.clone();
            let outcome = Dialogue::new(self, draft, wishes).complete(draft);
            if draft.is_finished() {
                return Ok(());
            }
            // The model may have undone the search's steps and found nothing better.
            if draft.steps.len() < fallback.steps.len() {
                *draft = fallback;
                self.tell(Event::Draft { text: draft.text.clone() });
            }
            remarks.append(&mut searched);
            remarks.extend(outcome?);
        }
        remarks.append(&mut searched);
        if draft.is_finished() { Ok(()) } else { self.may_go_on() }
    }

    pub fn uses_model(&self) -> bool {
        match self.agent.engine {
            Engine::Auto => self.agent.model.is_some(),
            Engine::Search => false,
            Engine::Llm => true,
        }
    }

    /// Takes at most `most` of the search's steps for `goal`, or for every open goal.
    pub fn search<'d>(
        &self,
        draft: &Draft<'d>,
        goal: Option<usize>,
        most: usize,
    ) -> Result<Found<'d>, Error> {
        self.may_go_on()?;
        self.tell(Event::Search { module: draft.name() });
        let search::Outcome { mut steps, finished, mut remarks } = search::refine(
            self.agent.checker,
            draft,
            goal,
            self.search_deadline(),
            self.agent.cells,
        );
        let later = steps.split_off(most.min(steps.len()));
        // After an interruption the cache still holds the proofs of these steps, so they are kept.
        let (next, fault) = draft.with_prefix(&steps);
        let finished = finished && fault.is_none();
        let fault = fault.filter(|_| !self.cancel.is_cancelled());
        remarks.extend(fault.map(|fault| format!("a step of the search was left out: {fault}")));
        Ok(Found { draft: next, later, finished, remarks })
    }

    /// Makes `next`, which extends `draft`, the current draft.
    pub fn advance<'d>(&self, draft: &mut Draft<'d>, next: Draft<'d>, author: Author) {
        let added = &next.steps[draft.steps.len()..];
        for step in added {
            self.tell(Event::Proved { module: next.name(), author, step: step.trim().into() });
        }
        if !added.is_empty() {
            self.tell(Event::Draft { text: next.text.clone() });
        }
        *draft = next;
    }
}

fn is_done(task: Task, report: &Report, insertions: &[Insertion]) -> bool {
    match task {
        Task::Step { .. } => !insertions.is_empty(),
        Task::Derivation(index) => {
            report.derivations.get(index).is_some_and(|it| it.status.is_done())
        }
        Task::File => report.status.is_done(),
    }
}
