//! Stages 1 and 2 on one budget. Stage 3 is the exporter, which needs no agent.

use crate::run::Run;
use crate::{Agent, Error, Event, Refinement, Task};
use std::path::Path;
use stepwise_check::Request;
use stepwise_prover::Cancel;
use stepwise_words as words;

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
        let mut run = Run::new(self, cancel);
        run.requirement = Some(requirement);
        let (text, mut remarks) = match earlier {
            Some(text) => (text.to_owned(), Vec::new()),
            None => {
                run.tell(Event::Stage { stage: 1 });
                let mut formalized = run.formalize(requirement)?;
                let text = heading(requirement) + &formalized.text;
                run.tell(Event::Draft { text: text.clone() });
                if !formalized.accepted {
                    let advice = "the judge has not accepted the specification: review it, then run again to refine it";
                    formalized.remarks.push(advice.into());
                    return Ok(Refinement {
                        text,
                        remarks: formalized.remarks,
                        ..Refinement::default()
                    });
                }
                (text, formalized.remarks)
            }
        };
        run.tell(Event::Stage { stage: 2 });
        let request = Request { path: Some(path), cancel: cancel.clone(), ..Request::new(&text) };
        let mut refinement = run.refine(&request, Task::File);
        remarks.append(&mut refinement.remarks);
        Ok(Refinement { remarks, ..refinement })
    }
}
