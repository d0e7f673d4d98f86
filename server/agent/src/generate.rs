//! Stages 1 and 2 on one budget. Stage 3 is the exporter, which needs no agent.

use crate::change::{difference, specification_of};
use crate::formalize::Formalizer;
use crate::prompt::specify::{RESTATE, TESTED};
use crate::run::Run;
use crate::{Agent, Engine, Error, Event, Formalized, Refinement, Task};
use std::path::Path;
use stepwise_check::{Depth, Request};
use stepwise_prover::Cancel;
use stepwise_words as words;

/// How often the model may restate a specification from which no design was derived.
const RESTATEMENTS: usize = 2;
/// How many of the model's decisions may fail before it does.
const PATIENCE: usize = 8;

/// The comment that opens a generated document, and so ties it to its requirement.
pub fn heading(requirement: &str) -> String {
    let text = words::paragraphs(requirement, usize::MAX);
    let lines = text.lines().map(|line| format!("// {line}").trim_end().to_owned() + "\n");
    format!("// Requirement:\n{}\n", lines.collect::<String>())
}

impl Agent<'_> {
    /// Goes on from the `earlier` document at `path`, if there is one. Each `Event::Draft` is such a document.
    pub fn generate(
        &self,
        requirement: &str,
        path: &Path,
        earlier: Option<&str>,
        cancel: &Cancel,
    ) -> Result<Refinement, Error> {
        let mut job = Job::new(self, requirement, path, cancel);
        // That may be the user's own by now, so its specification stays as it is.
        if let Some(text) = earlier {
            job.check_ports(text)?;
            return Ok(job.derive(text, Vec::new()));
        }
        job.run.tell(Event::Stage { stage: 1 });
        let formalized = Formalizer::new(&mut job.run, requirement).first()?;
        Ok(job.build(formalized))
    }

    /// Changes the specification of the verified `document`, whose export failed the user's test with
    /// that `output`. The document comes back as it was unless the new one is verified too.
    pub fn repair(
        &self,
        requirement: &str,
        path: &Path,
        document: &str,
        output: &str,
        cancel: &Cancel,
    ) -> Refinement {
        let mut job = Job::new(self, requirement, path, cancel);
        job.run.is_tentative = true;
        job.run.tell(Event::Stage { stage: 1 });
        let unchanged = |why: String, error| Refinement {
            text: document.into(),
            finished: true,
            remarks: vec![format!("the specification stays as it was: {why}")],
            error,
            ..Refinement::default()
        };
        let earlier = specification_of(document, &heading(requirement));
        let fault = format!("{TESTED}\n{output}");
        let formalized =
            match Formalizer::new(&mut job.run, requirement).again(&earlier, &fault, false) {
                Ok(it) if difference(&earlier, &it.text).is_empty() => {
                    return unchanged("the model found nothing to change".into(), None);
                }
                Ok(formalized) => formalized,
                Err(error) => return unchanged("the model gave no other".into(), Some(error)),
            };
        // The test is its judge.
        let mut refinement = job.build(Formalized { accepted: true, ..formalized });
        if !refinement.finished {
            return unchanged(
                "no design was derived from the changed one".into(),
                refinement.error,
            );
        }
        refinement.remarks.push(job.changed(
            document,
            &refinement.text,
            "the export failed the test",
        ));
        refinement
    }
}

struct Job<'a> {
    run: Run<'a>,
    requirement: &'a str,
    path: &'a Path,
}

impl<'a> Job<'a> {
    fn new(agent: &'a Agent<'a>, requirement: &'a str, path: &'a Path, cancel: &Cancel) -> Self {
        let mut run = Run::new(agent, cancel);
        run.requirement = Some(requirement);
        Self { run, requirement, path }
    }

    /// Derives a design, and has the specification restated where that fails.
    fn build(&mut self, mut formalized: Formalized) -> Refinement {
        let heading = heading(self.requirement);
        let (mut changes, mut left) = (Vec::new(), RESTATEMENTS);
        loop {
            let text = heading.clone() + &formalized.text;
            self.run.tell(Event::Draft { text: text.clone() });
            let mut remarks = [changes.clone(), formalized.remarks].concat();
            if !formalized.accepted && !formalized.disputed {
                let advice = "the judge has not accepted the specification: review it, then run again to refine it";
                remarks.push(advice.into());
                return Refinement { text, remarks, ..Refinement::default() };
            }
            self.run.structure = formalized.structure;
            self.run.patience =
                (left > 0 && self.run.agent.engine == Engine::Auto).then_some(PATIENCE);
            let earlier_remarks = remarks.len();
            let mut refinement = self.derive(&text, remarks);
            let may_restate = left > 0 && self.run.uses_model() && !self.run.is_hopeless;
            if refinement.finished || refinement.error.is_some() || !may_restate {
                return refinement;
            }

            left -= 1;
            self.run.tell(Event::Stage { stage: 1 });
            let fault = format!("{}\n{RESTATE}", refinement.remarks[earlier_remarks..].join("\n"));
            formalized = match Formalizer::new(&mut self.run, self.requirement).again(
                &formalized.text,
                &fault,
                true,
            ) {
                Ok(next) if difference(&formalized.text, &next.text).is_empty() => {
                    return refinement;
                }
                Ok(next) => next,
                Err(error) => {
                    refinement.error = Some(error);
                    return refinement;
                }
            };
            // Until then the change is part of a larger one, which is shown whole.
            if !self.run.is_tentative {
                let after = heading.clone() + &formalized.text;
                changes.push(self.changed(
                    &refinement.text,
                    &after,
                    "no design was derived from it",
                ));
            }
        }
    }

    /// A document with errors passes here, and is refused for those.
    fn check_ports(&self, text: &str) -> Result<(), Error> {
        let Some(ports) = self.run.agent.ports else { return Ok(()) };
        let (path, cancel) = (Some(self.path), self.run.cancel.clone());
        let report = self.run.agent.checker.check(&Request {
            path,
            cancel,
            depth: Depth::Outline,
            ..Request::new(text)
        });
        let fault = ports.check(&report).err().filter(|_| report.errors().next().is_none());
        fault.map_or(Ok(()), |it| Err(Error::Settings(format!("in {}, {it}", self.path.display()))))
    }

    fn derive(&mut self, text: &str, mut remarks: Vec<String>) -> Refinement {
        self.run.tell(Event::Stage { stage: 2 });
        let request = Request { path: Some(self.path), ..Request::new(text) };
        let mut refinement = self.run.refine(&request, Task::File);
        remarks.append(&mut refinement.remarks);
        Refinement { remarks, ..refinement }
    }

    /// Records the change between two documents, and gives the remark that shows it.
    fn changed(&self, before: &str, after: &str, reason: &str) -> String {
        let [old, new] = [before, after].map(|it| specification_of(it, &heading(self.requirement)));
        let difference = difference(&old, &new);
        let remark = format!(
            "the model changed the specification, since {reason}. The trace keeps the earlier file.\n{difference}"
        );
        self.run.tell(Event::Change { reason: reason.into(), difference, before: before.into() });
        remark
    }
}
