//! Stage 1: from a requirement to a specification that passes the checker, its examples and a judge.

use crate::prompt::guide::Topics;
use crate::prompt::specify::{self as prompt, Commission, DISPUTE, LAST_WORD, Scope};
use crate::reading::{Proposal, Reading};
use crate::reply::{Answer, said};
use crate::run::Run;
use crate::{Agent, Error, Event, Ports, Purpose, examples};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use stepwise_model::Prompt;
use stepwise_prover::Cancel;
use stepwise_words as words;

/// How many specifications the model may write for one reading, and how many the judge may turn down.
pub(crate) const ATTEMPTS: usize = 6;
const OBJECTIONS: usize = 3;
/// How often a conflict with the requirement's examples goes back to the model.
const CONFLICTS: usize = 2;

#[derive(Clone, Debug)]
pub struct Formalized {
    /// Modules with their root specifications and no steps. It passes the checker.
    pub text: String,
    /// Whether the judge found that it says what the requirement says.
    pub accepted: bool,
    /// What was left open, the lint's findings and the judge's objections. Whoever relies on the
    /// specification must see them.
    pub remarks: Vec<String>,
    /// Whether the writer stands by it against the judge.
    pub(crate) disputed: bool,
    pub(crate) structure: Option<String>,
}

#[derive(Deserialize)]
struct Judgement {
    faithful: bool,
    #[serde(default)]
    objections: String,
}

#[derive(Deserialize)]
struct Tables {
    examples: String,
}

impl Agent<'_> {
    pub fn formalize(&self, requirement: &str, cancel: &Cancel) -> Result<Formalized, Error> {
        Formalizer::new(&mut Run::new(self, cancel), requirement).first()
    }
}

pub(crate) struct Formalizer<'r, 'a> {
    pub run: &'r mut Run<'a>,
    pub requirement: &'r str,
    pub ports: Option<Ports>,
    topics: Topics,
    /// What is left for the present reading.
    pub attempts: usize,
    conflicts: usize,
    /// The requirement's examples, as the model wrote them and as source text.
    tables: String,
    given: Vec<String>,
    /// The answers to questions, as source text and in words. No later specification may go against them.
    pub decided: Vec<String>,
    pub settled: Vec<String>,
    pub remarks: Vec<String>,
    /// The last reading that passed the checker.
    pub best: Option<Reading>,
    /// The reply that a retry mends.
    latest: Proposal,
    /// What the judge said of it, if it has not accepted it.
    objection: Option<String>,
    accepted: bool,
    disputed: bool,
}

impl<'r, 'a> Formalizer<'r, 'a> {
    pub fn new(run: &'r mut Run<'a>, requirement: &'r str) -> Self {
        let ports = run.agent.ports.cloned();
        let listed = ports.as_ref().map(Ports::text).unwrap_or_default();
        let topics = Topics::called_for(&format!("{requirement} {listed}"));
        Self {
            run,
            requirement,
            ports,
            topics,
            attempts: ATTEMPTS,
            conflicts: 0,
            tables: String::new(),
            given: Vec::new(),
            decided: Vec::new(),
            settled: Vec::new(),
            remarks: Vec::new(),
            best: None,
            latest: Proposal::default(),
            objection: None,
            accepted: false,
            disputed: false,
        }
    }

    /// A specification from the requirement alone.
    pub fn first(mut self) -> Result<Formalized, Error> {
        let outcome = self.read_first().and_then(|reading| self.review(reading));
        self.conclude(outcome)
    }

    /// One in place of `earlier`, which has that `fault`. Only with `judged` does the judge see it.
    pub fn again(mut self, earlier: &str, fault: &str, judged: bool) -> Result<Formalized, Error> {
        self.topics = self.topics.and(Topics::used_in(earlier));
        let commission =
            Commission { earlier: earlier.into(), fault: fault.into(), ..Commission::default() };
        let outcome = self.write(commission).and_then(|reading| {
            self.best = Some(reading.clone());
            if judged { self.review(reading) } else { Ok(()) }
        });
        self.conclude(outcome)
    }

    fn read_first(&mut self) -> Result<Reading, Error> {
        let mut reading = self.write(Commission::default())?;
        self.best = Some(reading.clone());
        if reading.proposal.has_examples {
            self.ask_for_examples(&reading)?;
            if let Some(commission) = self.conflict(&reading, 0) {
                reading = self.rewrite(commission)?.unwrap_or(reading);
            }
        }
        self.best = Some(reading.clone());
        self.contest(reading)
    }

    /// Asks until a specification passes the checker and the examples.
    pub fn write(&mut self, mut commission: Commission) -> Result<Reading, Error> {
        let ports = self.ports.as_ref().map(Ports::text).unwrap_or_default();
        while self.attempts > 0 {
            self.attempts -= 1;
            let prompt = prompt::formalize(self.requirement, &ports, self.topics, &commission);
            let mut proposal = match self.run.ask::<Proposal>(Purpose::Formalize, prompt)? {
                Ok(proposal) => proposal,
                Err(fault) => {
                    self.run.tell(Event::Specification {
                        text: String::new(),
                        fault: Some(fault.clone()),
                    });
                    // What was wrong with the specification before still is.
                    commission.fault =
                        format!("{}\n{fault}", commission.fault.replace(&fault, "").trim());
                    continue;
                }
            };
            let lacking = words::paragraphs(said(&proposal.inexpressible), 1500);
            if !lacking.is_empty() && self.topics != Topics::ALL {
                self.topics = Topics::ALL;
                self.attempts += 1;
                commission.fault += &format!(
                    "\nYou could not express this: {lacking}\nThe guide now has the whole language."
                );
                continue;
            }
            if proposal.specification.trim().is_empty() {
                if !lacking.is_empty() {
                    return Err(Error::Inexpressible(lacking));
                }
                // A reply that mends the examples, or answers the judge, need not repeat it.
                if !said(&proposal.examples).is_empty() || !said(&proposal.dispute).is_empty() {
                    proposal.specification.clone_from(&commission.earlier);
                }
            }
            let text = words::paragraphs(&proposal.specification, usize::MAX) + "\n";
            proposal.specification.clone_from(&text);
            if commission.scope != Scope::Whole {
                proposal = proposal.after(&self.latest);
            }
            self.latest = proposal.clone();

            let mut next = Commission {
                reading: commission.reading,
                earlier: text.clone(),
                ..Commission::default()
            };
            let examined = self.run.examine(proposal, self.ports.as_ref());
            let passed = match examined.and_then(|it| self.keeps_decisions(it)) {
                Ok(reading) => match self.conflict(&reading, commission.reading) {
                    None => Some(reading),
                    Some(conflict) => {
                        next = conflict;
                        None
                    }
                },
                Err(fault) => {
                    // A short prompt gets one try. A model that fails again needs all the teaching.
                    if commission.scope != Scope::Notation && self.run.is_unreadable(&text) {
                        next.scope = Scope::Notation;
                    }
                    next.fault = fault;
                    None
                }
            };
            self.run.may_go_on()?;
            self.run.tell(Event::Specification {
                text,
                fault: passed.is_none().then(|| next.fault.clone()),
            });
            if let Some(reading) = passed {
                return Ok(reading);
            }
            commission = next;
        }
        Err(Error::NoSpecification(commission.fault.trim().into()))
    }

    /// As `write`, where there is a specification to fall back on.
    pub fn rewrite(&mut self, commission: Commission) -> Result<Option<Reading>, Error> {
        match self.write(commission) {
            Err(Error::NoSpecification(_) | Error::Inexpressible(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    fn keeps_decisions(&self, reading: Reading) -> Result<Reading, String> {
        let agrees = self.run.agrees(&reading, &self.decided);
        agrees.map(|()| reading).map_err(|fault| {
            format!(
                "{fault}\nThese points are settled:\n{}\n{}",
                self.settled.join("\n"),
                self.decided.join("\n")
            )
        })
    }

    /// Asks a second time, with what was wrong, if `read` cannot use the reply.
    pub fn ask_twice<T: DeserializeOwned, U>(
        &mut self,
        purpose: Purpose,
        prompt: impl Fn(&str) -> Prompt,
        read: impl Fn(T) -> Answer<U>,
    ) -> Result<Answer<U>, Error> {
        match self.run.ask(purpose, prompt(""))?.and_then(&read) {
            Err(fault) => Ok(self.run.ask(purpose, prompt(&fault))?.and_then(read)),
            usable => Ok(usable),
        }
    }

    fn ask_for_examples(&mut self, reading: &Reading) -> Result<(), Error> {
        let (requirement, interface) = (self.requirement, &reading.top().interface);
        let ports = examples::columns(interface);
        let read =
            |it: Tables| Ok((examples::from_tables(said(&it.examples), interface)?, it.examples));
        match self.ask_twice(
            Purpose::Examples,
            |fault| prompt::examples(requirement, &ports, fault),
            read,
        )? {
            Ok((given, tables)) => (self.given, self.tables) = (given, tables),
            Err(fault) => {
                self.remarks.push(format!("the requirement's examples were not checked: {fault}"))
            }
        }
        Ok(())
    }

    /// What to ask if the reading and the requirement's examples disagree. It may have mended those.
    fn conflict(&mut self, reading: &Reading, number: usize) -> Option<Commission> {
        let mut unread = String::new();
        let mended = said(&reading.proposal.examples);
        if !mended.is_empty() {
            match examples::from_tables(mended, &reading.top().interface) {
                Ok(given) if given != self.given => {
                    let remark = "the model corrected the examples that were taken from the requirement: check them";
                    self.remarks.retain(|it| it != remark);
                    self.remarks.push(remark.into());
                    (self.given, self.tables) = (given, mended.into());
                }
                Ok(_) => {}
                Err(fault) => unread = format!("\nYour `examples` could not be read: {fault}"),
            }
        }
        if self.conflicts == CONFLICTS || self.attempts == 0 {
            return None;
        }
        let fault = self.run.agrees(reading, &self.given).err()? + &unread;
        self.conflicts += 1;
        let (earlier, tables) = (reading.text().into(), self.tables.clone());
        let scope = Scope::Meaning;
        Some(Commission { reading: number, scope, earlier, fault, tables, answer: None })
    }

    /// Lets the judge object, and the model mend the specification or stand by it.
    fn review(&mut self, mut reading: Reading) -> Result<(), Error> {
        let mut heard = Vec::new();
        for round in 1..=OBJECTIONS {
            let (requirement, settled) = (self.requirement, self.settled.clone());
            let prompt = |fault: &str| {
                prompt::judge(requirement, reading.text(), &reading.findings, &settled, fault)
            };
            let Ok(Judgement { faithful, objections }) =
                self.ask_twice(Purpose::Judge, prompt, Ok::<Judgement, _>)?
            else {
                self.objection = Some("the judge gave no verdict that could be read".into());
                break;
            };
            let objections = words::paragraphs(&objections, 1500);
            let objection = format!("the judge objects: {objections}");
            self.run.tell(Event::Judgement {
                accepted: faithful,
                objections,
                findings: reading.findings.clone(),
            });
            (self.accepted, self.objection) =
                (faithful, Some(objection.clone()).filter(|_| !faithful));
            if faithful {
                break;
            }
            // With those before it, the model sees when the judge contradicts itself.
            heard.push(objection.clone());
            let fault = [&reading.findings[..], &heard].concat().join("\n");
            let is_last = round == OBJECTIONS;
            let answer = Some(if is_last { LAST_WORD } else { DISPUTE });
            self.attempts = self.attempts.max(1);
            self.latest = reading.proposal.clone();
            let commission = Commission {
                scope: Scope::Meaning,
                earlier: reading.text().into(),
                fault,
                answer,
                ..Commission::default()
            };
            let Some(next) = self.rewrite(commission)? else { break };
            let dispute = words::paragraphs(said(&next.proposal.dispute), 1500);
            let bare = |it: &Reading| it.text().split_whitespace().collect::<String>();
            let is_same = bare(&next) == bare(&reading);
            if !dispute.is_empty() && (is_same || is_last) {
                self.objection =
                    Some(format!("{objection}\nThe writer stands by the specification: {dispute}"));
                (self.best, self.disputed) = (Some(if is_same { reading } else { next }), true);
                break;
            }
            if is_last {
                break;
            }
            heard[round - 1].insert_str(0, "to an earlier one, ");
            (self.best, self.objection) = (Some(next.clone()), None);
            reading = next;
        }
        Ok(())
    }

    fn conclude(mut self, outcome: Result<(), Error>) -> Result<Formalized, Error> {
        let reading = match (outcome, self.best.take()) {
            (Err(error @ Error::Cancelled), _) | (Err(error), None) => return Err(error),
            (Ok(()), best) => best.ok_or_else(|| Error::NoSpecification(String::new()))?,
            (Err(error), Some(best)) => {
                self.remarks.push(format!("the work on the specification stopped early: {error}"));
                best
            }
        };
        let mut kept = Vec::new();
        for example in &self.given {
            match self.run.agrees(&reading, std::slice::from_ref(example)) {
                Ok(()) => kept.push(example),
                Err(fault) => self.remarks.push(format!(
                    "an example from the requirement conflicts with the specification, and is left out: {example}\n{fault}"
                )),
            }
        }

        let Proposal { open, inexpressible, structure, .. } = &reading.proposal;
        let open =
            open.lines().map(|it| words::line(said(it.trim_start_matches(['-', '*', ' '])), 300));
        let points: Vec<_> = open.filter(|it| !it.is_empty()).chain(self.settled).collect();
        let comments: String = points.iter().map(|it| format!("// Left open: {it}\n")).collect();
        let mut remarks: Vec<_> = points.iter().map(|it| format!("left open: {it}")).collect();
        if !said(inexpressible).is_empty() {
            let lacking = words::paragraphs(inexpressible, 1500);
            remarks.push(format!(
                "the model could not express this, so it is not specified: {lacking}"
            ));
        }
        remarks.extend(
            self.remarks
                .into_iter()
                .chain([&reading.undefined[..], &reading.findings].concat())
                .chain(self.objection),
        );
        if !points.is_empty() {
            self.run.tell(Event::Open { points });
        }
        let gap = if comments.is_empty() { "" } else { "\n" };
        let structure = words::paragraphs(said(structure), 1500);
        Ok(Formalized {
            text: comments
                + gap
                + &examples::attached(reading.text(), kept.into_iter().chain(&self.decided)),
            accepted: self.accepted,
            remarks,
            disputed: self.disputed,
            structure: Some(structure).filter(|it| !it.is_empty() && reading.has_several_modules()),
        })
    }
}
