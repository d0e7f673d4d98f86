//! Stage 1: from a requirement to a specification that passes the checker and a judge.

use crate::run::Run;
use crate::{Agent, Error, Event, Purpose, prompt};
use serde::Deserialize;
use stepwise_check::Request;
use stepwise_lint::findings;
use stepwise_prover::Cancel;
use stepwise_search::describe;
use stepwise_syntax::ast::{Item, Member};
use stepwise_words as words;

/// How many specifications the model may write, and how many of them the judge may turn down.
const ATTEMPTS: usize = 6;
const OBJECTIONS: usize = 3;

#[derive(Clone, Debug)]
pub struct Formalized {
    /// One module with its root specification and no steps. It passes the checker.
    pub text: String,
    /// Whether the judge found that it says what the requirement says.
    pub accepted: bool,
    /// The lint's findings and the judge's objections. Whoever relies on the specification must see them.
    pub remarks: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Combinational,
    Sequential,
}

#[derive(Deserialize)]
struct Proposal {
    kind: Kind,
    specification: String,
}

#[derive(Deserialize)]
struct Judgement {
    faithful: bool,
    #[serde(default)]
    objections: Option<String>,
}

impl Agent<'_> {
    pub fn formalize(&self, requirement: &str, cancel: &Cancel) -> Result<Formalized, Error> {
        Run::new(self, cancel).formalize(requirement)
    }
}

impl Run<'_> {
    pub fn formalize(&mut self, requirement: &str) -> Result<Formalized, Error> {
        let mut best = None;
        match (self.draft_specifications(requirement, &mut best), best) {
            (Ok(_), Some(best)) => Ok(best),
            (Ok(fault), None) => Err(Error::NoSpecification(fault)),
            (Err(error), None) | (Err(error @ Error::Cancelled), _) => Err(error),
            (Err(error), Some(mut best)) => {
                best.remarks.push(format!("the work on the specification stopped early: {error}"));
                Ok(best)
            }
        }
    }

    /// Leaves in `best` the last specification that passed the checker, and returns the last fault.
    fn draft_specifications(
        &mut self,
        requirement: &str,
        best: &mut Option<Formalized>,
    ) -> Result<String, Error> {
        let (mut text, mut fault) = (String::new(), String::new());
        let mut objections = 0;
        for _ in 0..ATTEMPTS {
            let answer = self.ask::<Proposal>(
                Purpose::Formalize,
                &prompt::formalize(requirement, &text, &fault),
            )?;
            let checked = answer.and_then(|proposal| {
                text = words::paragraphs(&proposal.specification, usize::MAX) + "\n";
                self.examine(&text, proposal.kind)
            });
            self.may_go_on()?;
            self.tell(Event::Specification { text: text.clone(), fault: checked.clone().err() });
            let findings = match checked {
                Ok(findings) => findings,
                Err(why) => {
                    fault = why;
                    continue;
                }
            };

            let best = best.insert(Formalized {
                text: text.clone(),
                accepted: false,
                remarks: findings.clone(),
            });
            let Some((accepted, why)) = self.judge(requirement, &text, &findings)? else {
                best.remarks.push("the judge gave no verdict that could be read".into());
                break;
            };
            best.accepted = accepted;
            self.tell(Event::Judgement { accepted, objections: why.clone(), findings });
            if accepted {
                break;
            }
            best.remarks.push(format!("the judge objects: {why}"));
            fault = best.remarks.join("\n");
            objections += 1;
            if objections == OBJECTIONS {
                break;
            }
        }
        Ok(fault)
    }

    fn judge(
        &mut self,
        requirement: &str,
        text: &str,
        findings: &[String],
    ) -> Result<Option<(bool, String)>, Error> {
        for _ in 0..2 {
            if let Ok(verdict) =
                self.ask::<Judgement>(Purpose::Judge, &prompt::judge(requirement, text, findings))?
            {
                return Ok(Some((
                    verdict.faithful,
                    words::paragraphs(&verdict.objections.unwrap_or_default(), 1500),
                )));
            }
        }
        Ok(None)
    }

    /// The warnings about a specification, or its errors.
    fn examine(&self, text: &str, kind: Kind) -> Result<Vec<String>, String> {
        is_one_specification(text, kind)?;
        let report = self
            .agent
            .checker
            .check(&Request { cancel: self.cancel.clone(), ..Request::new(text) });
        if report.errors().next().is_some() {
            return Err(describe::diagnostics(report.errors(), text));
        }
        let findings = findings(self.agent.checker, &report, &self.cancel);
        if findings.iter().any(|it| it.is_error()) {
            return Err(describe::diagnostics(findings.iter().filter(|it| it.is_error()), text));
        }
        Ok(findings.iter().map(|it| describe::diagnostic(it, text)).collect())
    }
}

/// Runs before the checker, which would follow an import to the user's disk.
fn is_one_specification(text: &str, kind: Kind) -> Result<(), String> {
    let parsed = stepwise_syntax::parse(text);
    if !parsed.diagnostics.is_empty() {
        return Err(describe::diagnostics(&parsed.diagnostics, text));
    }
    let declaration = |item: &&Item| {
        matches!(
            item,
            Item::Const(_)
                | Item::Enum(_)
                | Item::Struct(_)
                | Item::Interface(_)
                | Item::Function(_)
        )
    };
    let others: Vec<_> = parsed.file.items.iter().filter(|item| !declaration(item)).collect();
    let [Item::Module(module)] = others[..] else {
        return Err("write exactly one module, with no import and no procedure".into());
    };
    if module.root.is_none() || !module.steps.is_empty() {
        return Err("the module must be followed by its specification, and by no steps".into());
    }
    if kind == Kind::Combinational
        && module.members.iter().any(|it| matches!(it, Member::Clock { .. }))
    {
        return Err("`kind` is combinational, but the module declares a clock".into());
    }
    Ok(())
}
