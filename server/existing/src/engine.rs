//! Runs a model checker beside a bounded search. A proof is a whole answer of the former, or an
//! induction whose base the search has covered.

use crate::aiger::Model;
use crate::folder::Folder;
use crate::stop::{Outcome, Stop};
use crate::tester::Tester;
use crate::tool::{self, Running};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use stepwise_prover::Cancel;

/// The bounded search keeps every cycle of every gate in memory.
const MOST_UNROLLED: usize = 50_000_000;
/// Only the step. The bounded search gives the base.
const INDUCTION: &str = "ind -v -F 12";
/// Decision diagrams list the states of a long counter sooner than `pdr` learns them. They are tried
/// on a small model, once the others have had so long.
const MOST_LISTED_LATCHES: usize = 150;
const BEFORE_LISTING: Duration = Duration::from_secs(2);
const MOST_LISTED_STEPS: usize = 1_000_000;
/// How long a run of the prover's waits for a shorter one, beside a quarter of the time so far.
const PATIENCE: Duration = Duration::from_millis(200);
/// Random runs start once the engines have had so long, and then get a quarter of one core.
const HEAD_START: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Engine {
    /// ABC's `pdr` after signal correspondence, and beside it an induction.
    #[default]
    Pdr,
    /// ABC's `dprove`.
    Dprove,
    /// ABC's `int`.
    Interpolation,
    /// The bounded search alone, which proves nothing.
    Bounded,
    /// It takes an AIGER file, and answers as in the Hardware Model Checking Competition.
    Program(PathBuf),
}

impl From<&str> for Engine {
    fn from(name: &str) -> Self {
        match name {
            "pdr" => Self::Pdr,
            "dprove" => Self::Dprove,
            "int" => Self::Interpolation,
            "bmc" => Self::Bounded,
            _ => Self::Program(name.into()),
        }
    }
}

pub enum Answer {
    Proved,
    /// The inputs of each step.
    Run(Vec<Vec<bool>>),
    /// No run of so many steps fails.
    Unknown {
        steps: usize,
    },
}

enum Job {
    /// Its commands.
    Abc(String),
    Program(PathBuf),
}

/// Jobs that are tried in turn, until one has an answer.
struct Lane<'a> {
    name: String,
    /// The last is next.
    waiting: Vec<Job>,
    running: Option<(Running, Job)>,

    folder: &'a Folder,
    abc: &'a Path,
    model: &'a str,
}

impl Lane<'_> {
    fn is_done(&self) -> bool {
        self.running.is_none() && self.waiting.is_empty()
    }

    /// Each job has its own files, so that no answer is taken for another's.
    fn file(&self, extension: &str) -> String {
        format!("{}{}.{extension}", self.name, self.waiting.len())
    }

    fn poll(&mut self) -> Outcome<Option<Answer>> {
        if let Some((running, job)) = &mut self.running {
            let Some(status) = running.status()? else { return Ok(None) };
            let is_abc = matches!(job, Job::Abc(..));
            let read = |extension| self.folder.read(&self.file(extension));
            let answer = match is_abc {
                true => of_abc(status, &read("status"), &read("run")),
                false => of_program(status, &read("log")),
            };

            self.running = None;
            if answer.is_some() {
                self.waiting.clear();
                return Ok(answer);
            }
        }
        let Some(job) = self.waiting.pop() else { return Ok(None) };
        let mut command;
        match &job {
            Job::Abc(commands) => {
                let (file, status, run) = (self.model, self.file("status"), self.file("run"));
                let script =
                    format!("read {file}\n{commands}\nwrite_status {status}\nwrite_cex -a {run}\n");
                self.folder.write(&self.file("abc"), script)?;
                command = Command::new(self.abc);
                command.args(["-s", "-f", &self.file("abc")]);
            }
            Job::Program(program) => {
                command = Command::new(program);
                command.arg(self.model);
            }
        }
        let (log, is_abc) = (self.folder.path(&self.file("log")), matches!(job, Job::Abc(..)));
        self.running =
            Some((Running::start(command.current_dir(self.folder.root()), &log, is_abc)?, job));
        Ok(None)
    }
}

/// After the line with the latches' values.
fn steps<'a>(lines: impl Iterator<Item = &'a str>) -> Option<Answer> {
    let step =
        |line: &str| line.chars().map(|it| "01x".contains(it).then_some(it == '1')).collect();
    lines.skip(1).map(step).collect::<Option<_>>().map(Answer::Run)
}

fn of_abc(exit: ExitStatus, status: &str, run: &str) -> Option<Answer> {
    match status.split_once(' ').filter(|_| exit.success() && status.ends_with('\n'))?.0 {
        "snl_UNSAT" => Some(Answer::Proved),
        "snl_SAT" => steps(run.trim_end().strip_suffix("# DONE")?.lines()),
        _ => None,
    }
}

fn of_program(exit: ExitStatus, output: &str) -> Option<Answer> {
    let is_comment = |line: &&str| line.is_empty() || line.starts_with(['c', 'u']);
    let lines = Vec::from_iter(output.lines().map(str::trim).filter(|it| !is_comment(it)));
    match (exit.code()?, &lines[..]) {
        (0 | 20, ["0", "b0", "."]) => Some(Answer::Proved),
        (0 | 10, ["1", "b0", run @ .., "."]) => steps(run.iter().copied()),
        _ => None,
    }
}

fn length_of_induction(log: &str) -> Option<usize> {
    log.split_once("Completed ")?.1.split_once(" iterations")?.0.parse().ok()
}

/// The status alone is not relied on to tell a whole listing from one that stopped at its limit.
fn has_listed_all(log: &str) -> bool {
    let steps = || log.split_once("proved unreachable after ")?.1.split_once(' ')?.0.parse().ok();
    steps().is_some_and(|steps: usize| steps < MOST_LISTED_STEPS - 1)
}

/// `bmc3 -v` prints `  7 + : …` when it is done with step 7. That one may have failed, but none before it has.
fn steps_searched(log: &str) -> usize {
    let mut steps = log.lines().rev().filter_map(|it| it.split_once(" + :")?.0.trim().parse().ok());
    steps.next().unwrap_or(0)
}

/// The working files start with `name`.
pub fn decide(
    model: &Model,
    engine: &Engine,
    abc: &Path,
    (folder, name): (&Folder, &str),
    cancel: &Cancel,
) -> Outcome<Answer> {
    let file = format!("{name}.aig");
    folder.write(&file, &model.bytes)?;
    let on_model = |commands: &str| Job::Abc(commands.into());
    let proofs = match engine {
        // `pdr` has no answer where no latch is left, or the output is constant.
        Engine::Pdr => vec![on_model("scorr\ndprove"), on_model("scorr\npdr")],
        Engine::Dprove => vec![on_model("dprove")],
        Engine::Interpolation => vec![on_model("int -C 0")],
        Engine::Bounded => Vec::new(),
        Engine::Program(name) => vec![Job::Program(tool::program(name).ok_or_else(|| {
            Stop::Trouble(format!(
                "the engine {} is no program, and none of pdr, dprove, int and bmc",
                name.display()
            ))
        })?)],
    };
    let lane = |kind: &str, waiting| Lane {
        name: format!("{name}.{kind}"),
        waiting,
        running: None,

        folder,
        abc,
        model: &file,
    };
    let depth = (MOST_UNROLLED / model.graph.nodes().len()).clamp(100, 100_000);
    let (mut proof, mut search) =
        (lane("proof", proofs), lane("search", vec![on_model(&format!("bmc3 -v -F {depth}"))]));
    let mut induction =
        lane("induction", Vec::from_iter((*engine == Engine::Pdr).then(|| on_model(INDUCTION))));
    let is_small = *engine == Engine::Pdr && model.nexts.len() <= MOST_LISTED_LATCHES;
    let reach = format!("scorr\nreach -F {MOST_LISTED_STEPS} -B 200000");
    let mut listing = lane("listing", Vec::from_iter(is_small.then(|| on_model(&reach))));
    // No step can fail once so many in a row have not.
    let mut length = None;
    let (start, mut found) = (Instant::now(), None::<(Answer, Duration)>);
    let searched = |search: &Lane| steps_searched(&folder.read(&search.file("log")));
    let mut tester = (*engine != Engine::Bounded).then(|| Tester::new(model));
    while !(cancel.is_cancelled()
        || [&proof, &induction, &listing, &search].iter().all(|it| it.is_done()))
    {
        if let Some(run @ Answer::Run(_)) = search.poll()? {
            return Ok(run);
        }
        if let Some(Answer::Proved) = induction.poll()? {
            length = length_of_induction(&folder.read(&induction.file("log")));
        }
        let listed = if start.elapsed() > BEFORE_LISTING { listing.poll()? } else { None };
        let listed = listed.filter(|it| {
            !matches!(it, Answer::Proved) || has_listed_all(&folder.read(&listing.file("log")))
        });
        let tested = tester.as_mut().filter(|_| found.is_none() && start.elapsed() > HEAD_START);
        let share = (start.elapsed() / 150).min(Duration::from_millis(7));
        let tested = tested.and_then(|it| it.run_until(Instant::now() + share)).map(Answer::Run);
        let mut is_proved = length.is_some_and(|length| searched(&search) >= length);
        for answer in [proof.poll()?, listed, tested].into_iter().flatten() {
            match answer {
                Answer::Proved => is_proved = true,
                run => _ = found.get_or_insert((run, start.elapsed().mul_f32(1.25) + PATIENCE)),
            }
        }
        // If engines disagree, the run is replayed, and nothing is called proved.
        if is_proved && found.is_none() {
            return Ok(Answer::Proved);
        }
        if found.as_ref().is_some_and(|it| start.elapsed() > it.1) {
            break;
        }
        tool::pause(start);
    }
    Ok(found.map_or_else(|| Answer::Unknown { steps: searched(&search) }, |it| it.0))
}

#[cfg(test)]
mod tests {
    use super::has_listed_all;

    #[test]
    fn a_listing_that_stops_at_a_limit_is_no_proof() {
        let said = |steps| format!("The miter is proved unreachable after {steps} iterations.");
        assert!(has_listed_all(&said(1011)));
        assert!(!has_listed_all(&said(1_000_000)));
        assert!(!has_listed_all("Verified only for states reachable in 7 frames."));
    }
}
