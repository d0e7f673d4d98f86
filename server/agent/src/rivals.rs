//! Independent readings of one requirement. Where two part, a person or the model says which is meant.

use crate::formalize::{ATTEMPTS, Formalizer};
use crate::prompt::specify::{self as prompt, Commission};
use crate::reading::Reading;
use crate::{Error, Event, Ports, Purpose};
use serde::{Deserialize, Serialize};
use stepwise_lint::{Allowed, Difference, Mismatch, Subject, compare};
use stepwise_syntax::Counterexample;
use stepwise_words as words;

/// Each costs as much as the first, and later ones seldom add anything.
pub const MOST_READINGS: u8 = 16;
/// How many of a waveform's last cycles a question shows.
const CYCLES: usize = 40;

/// Gives the index of the right answer, or `None` to leave it to the model.
pub type Person<'a> = &'a (dyn Fn(&Question) -> Option<usize> + Sync);

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Question {
    /// As in "in cycle 3, what should `done` be?"
    pub text: String,
    /// A line for each port, and a column for each cycle. Empty if the readings differ in their declarations.
    pub waveform: String,
    pub answers: [String; 2],
}

#[derive(Deserialize)]
struct Choice {
    #[serde(default)]
    point: String,
    #[serde(default)]
    reason: String,
    choice: String,
}

impl Formalizer<'_, '_> {
    /// The reading that is left when each further one has been set against the best so far.
    pub fn contest(&mut self, mut best: Reading) -> Result<Reading, Error> {
        // Only readings with the same ports can be compared.
        let (ports, attempts) = (self.ports.clone(), self.attempts);
        self.ports.get_or_insert_with(|| Ports::of([&*best.top().interface]));
        for reading in 1..self.run.agent.readings {
            // A rival that goes against an answer has lost, and is not worth mending.
            let decided = std::mem::take(&mut self.decided);
            self.attempts = ATTEMPTS;
            let rival = self.rewrite(Commission { reading, ..Commission::default() });
            self.decided = decided;
            match rival? {
                Some(rival) if self.run.agrees(&rival, &self.decided).is_ok() => {
                    best = self.better([best, rival], reading + 1)?;
                    self.best = Some(best.clone());
                }
                Some(_) => {}
                None => self.remarks.push(format!("reading {} gave no specification", reading + 1)),
            }
        }
        (self.ports, self.attempts) = (ports, attempts);
        Ok(best)
    }

    fn better(&mut self, sides: [Reading; 2], number: usize) -> Result<Reading, Error> {
        let compared =
            compare(self.run.agent.checker, sides.each_ref().map(Reading::top), &self.run.cancel);
        self.run.may_go_on()?;
        let (question, difference) = match &compared {
            Err(mismatch) => (about_declarations(mismatch), None),
            Ok(comparison) => {
                let all = &comparison.differences;
                // A clash says more than a case that one side merely leaves free.
                match all.iter().find(|it| it.allows.iter().all(is_one)).or(all.first()) {
                    Some(difference) => (about_a_run(difference), Some(difference)),
                    None => {
                        self.remarks.push(match comparison.unsettled.first() {
                            None => format!("reading {number} is proved to say the same"),
                            Some(bound) => {
                                format!("no difference from reading {number} was found: {bound}")
                            }
                        });
                        return Ok(sides[0].clone());
                    }
                }
            }
        };
        let Some((side, why)) = self.answer(&question)? else {
            let Question { text, waveform, answers: [kept, other] } = question;
            self.remarks.push(format!(
                "the readings differ, and no one chose: {text} It is {kept} here, and {other} in reading {number}\n{waveform}"
            ));
            return Ok(sides[0].clone());
        };

        // An example binds the design too, so it cannot record that an output is free.
        let is_definite =
            |it: &&Difference| it.subject == Subject::Assumptions || is_one(&it.allows[side]);
        let name = format!("decided_{}", self.decided.len() + 1);
        let example = difference.filter(is_definite).and_then(|it| it.example(side, &name));
        let example =
            example.filter(|it| self.run.agrees(&sides[side], std::slice::from_ref(it)).is_ok());
        let kept = example.as_ref().map_or(String::new(), |_| format!(" (example `{name}`)"));
        let (chosen, other) = (&question.answers[side], &question.answers[1 - side]);
        self.settled.push(format!("{} {chosen}, not {other}{kept}: {why}", question.text));
        self.decided.extend(example);
        self.run.tell(Event::Question { question, answer: side, reason: why });
        Ok(sides[side].clone())
    }

    /// The side that is right, and who says so.
    fn answer(&mut self, question: &Question) -> Result<Option<(usize, String)>, Error> {
        if let Some(person) = self.run.agent.person {
            let answer = self.run.wait_for(|| person(question));
            self.run.may_go_on()?;
            if let Some(side) = answer {
                return Ok(Some((side, "the user chose".into())));
            }
        }
        let Question { text, waveform, answers: [first, second] } = question;
        let difference = format!("{waveform}{text}\n1: {first}\n2: {second}");
        let read = |it: Choice| {
            let side = ["1", "2"].iter().position(|side| *side == it.choice);
            let why = words::line(format!("{} {}", it.point, it.reason).trim(), 400);
            Ok((
                side.ok_or("`choice` must be `1` or `2`")?,
                format!("the model chose. {why}").trim().to_owned(),
            ))
        };
        let requirement = self.requirement;
        Ok(self
            .ask_twice(
                Purpose::Choose,
                |fault| prompt::choose(requirement, &difference, fault),
                read,
            )?
            .ok())
    }
}

fn is_one(allowed: &Allowed) -> bool {
    allowed.values.len() == 1 && !allowed.has_more
}

fn about_declarations(mismatch: &Mismatch) -> Question {
    let own = |side: usize| {
        let own = mismatch.ports[side].iter().filter(|it| !mismatch.ports[1 - side].contains(it));
        let own: Vec<_> = own.map(String::as_str).collect();
        if own.is_empty() { "nothing more".into() } else { own.join(", ") }
    };
    Question {
        text: "which declaration is right?".into(),
        waveform: String::new(),
        answers: [0, 1].map(own),
    }
}

fn about_a_run(difference: &Difference) -> Question {
    let Difference { cycle, signal, allows, runs, .. } = difference;
    let text = match difference.subject {
        Subject::Outputs => format!("in cycle {cycle}, what should `{signal}` be?"),
        Subject::Assumptions => format!("in cycle {cycle}, what can the input `{signal}` be?"),
    };
    let waveform =
        runs[difference.allowed_by].as_ref().map_or(String::new(), |run| table(run, signal));
    Question { text, waveform, answers: allows.each_ref().map(Allowed::to_string) }
}

/// With `?` for the last value of `asked`.
fn table(run: &Counterexample, asked: &str) -> String {
    let mut rows = vec![("cycle", run.frames.clone())];
    for wave in &run.rows {
        let mut values: Vec<_> =
            wave.values.iter().map(|it| it.clone().unwrap_or("_".into())).collect();
        if let Some(last) = values.last_mut().filter(|_| wave.name == asked) {
            *last = "?".into();
        }
        rows.push((&wave.name, values));
    }
    let names = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let mut lines: Vec<_> = rows.iter().map(|(name, _)| format!("{name:names$}")).collect();
    for cycle in run.frames.len().saturating_sub(CYCLES)..run.frames.len() {
        let cells: Vec<_> =
            rows.iter().map(|(_, values)| values.get(cycle).map_or("", String::as_str)).collect();
        let width = cells.iter().map(|it| it.chars().count()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &format!("  {cell:>width$}");
        }
    }
    lines.join("\n") + "\n"
}
