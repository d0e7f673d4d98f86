//! External SMT-LIB solvers, kept running between queries.

mod process;
mod script;
mod theory;

pub use process::die_with_this_thread;
pub use script::smt_script;
pub use theory::{Meaning, Sort, smt_script_with_arrays};

use crate::budget::{Attempt, Budget, Clock, GaveUp};
use crate::{Engine, Model, Term, Terms};
use num_bigint::BigInt;
use process::{Process, unexpected};
use rustc_hash::FxHashMap;
use script::Script;
use std::io;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use stepwise_number::cut;

const MAX_IDLE: usize = 8;
const PROBE_TIME: Duration = Duration::from_secs(10);
/// Room for a verdict or an error message.
const SHORT_REPLY: usize = 4096;

/// The processes of one solver. A caller takes one for the length of a query.
#[derive(Debug)]
pub(crate) struct Pool {
    engine: Engine,
    program: PathBuf,
    /// Each with the logic that it was started for.
    idle: Mutex<Vec<(&'static str, Process)>>,
}

impl Pool {
    pub fn new(engine: Engine, program: PathBuf) -> Self {
        Self { engine, program, idle: Mutex::default() }
    }

    pub fn probe(&self) -> Attempt<()> {
        let clock = Clock::start(&Budget { time: PROBE_TIME, ..Budget::default() });
        match self.solve(&Terms::default(), &[], &clock) {
            Ok(Some(_)) => Ok(()),
            Ok(None) => Err(self.blame(unexpected("unsat"))),
            Err(GaveUp::Time(_)) => Err(self.blame(GaveUp::Solver("does not answer".into()))),
            Err(reason) => Err(reason),
        }
    }

    pub fn solve(&self, terms: &Terms, formulas: &[Term], clock: &Clock) -> Attempt<Option<Model>> {
        let attempt = || {
            let script = Script::new(terms, formulas, None, || clock.check())?;
            // On any failure the process is dropped, which kills it.
            let mut process = self.take(script.logic(), clock)?;
            let found = query(&mut process, terms, &script, clock)?;
            let mut idle = self.idle();
            if idle.len() < MAX_IDLE {
                idle.push((script.logic(), process));
            }
            Ok(found)
        };
        attempt().map_err(|reason| self.blame(reason))
    }

    /// The program is looked up here, so that the one that runs is the one that is identified.
    fn command(&self) -> io::Result<Command> {
        let mut command = Command::new(which::which(&self.program).map_err(io::Error::other)?);
        command.args::<&[&str], _>(match self.engine {
            // After that many milliseconds, Z3 turns to its stronger, non-incremental tactic.
            Engine::Z3 => &["-in", "-smt2", "combined_solver.solver2_timeout=500"],
            Engine::Cvc5 => &["--lang=smt2", "--incremental"],
            Engine::Bitwuzla | Engine::Embedded => &[],
        });
        Ok(command)
    }

    /// A hash of the program's name, arguments and content, as they are now. A script may start
    /// whatever lies beside it, so its place counts too.
    pub fn identity(&self) -> io::Result<blake3::Hash> {
        let command = self.command()?;
        let called = std::path::Path::new(command.get_program());
        let program = std::fs::canonicalize(called)?;
        let mut content = io::BufReader::new(std::fs::File::open(&program)?);
        let is_script = io::BufRead::fill_buf(&mut content)?.starts_with(b"#!")
            || program
                .extension()
                .is_some_and(|it| it.eq_ignore_ascii_case("bat") || it.eq_ignore_ascii_case("cmd"));
        let names = [&program, called].map(|path| match is_script {
            true => path.as_os_str(),
            false => path.file_name().unwrap_or_default(),
        });
        let mut hasher = blake3::Hasher::new();
        for word in names.into_iter().chain(command.get_args()) {
            hasher.update(word.as_encoded_bytes()).update(b"\0");
        }
        Ok(hasher.update_reader(content)?.finalize())
    }

    fn blame(&self, reason: GaveUp) -> GaveUp {
        let GaveUp::Solver(what) = reason else { return reason };
        GaveUp::Solver(format!("the solver `{}` {what}", self.program.display()))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(&'static str, Process)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, logic: &str, clock: &Clock) -> Attempt<Process> {
        while let Some((_, mut process)) = self.idle().extract_if(.., |it| it.0 == logic).next() {
            if process.is_ready() {
                return Ok(process);
            }
        }
        let mut process = self.command().and_then(Process::start).map_err(|error| {
            GaveUp::Solver(format!("could not be started: {error}; is it installed?"))
        })?;
        let opening = format!(
            "(set-option :print-success false)\n(set-option :produce-models true)\n\
             (set-logic {logic})\n(push 1)\n"
        );
        match process.ask(&opening, SHORT_REPLY, clock)?.as_str() {
            "" | "success" => Ok(process),
            reply => Err(unexpected(reply)),
        }
    }
}

fn query(
    process: &mut Process,
    terms: &Terms,
    script: &Script,
    clock: &Clock,
) -> Attempt<Option<Model>> {
    let commands = format!("(pop 1)\n(push 1)\n{}(check-sat)\n", script.text);
    match process.ask(&commands, SHORT_REPLY, clock)?.as_str() {
        "unsat" => return Ok(None),
        "sat" if script.unknowns.is_empty() => return Ok(Some(Model::default())),
        "sat" => {}
        "unknown" => return Err(GaveUp::Solver("gave up".into())),
        reply => return Err(unexpected(reply)),
    }
    let names: Vec<&str> = script.unknowns.iter().map(|(_, name)| name.as_str()).collect();
    let room = script.unknowns.iter().map(|(term, _)| terms.range(*term).width() as usize + 64);
    let command = format!("(get-value ({}))\n", names.join(" "));
    let reply = process.ask(&command, SHORT_REPLY + room.sum::<usize>(), clock)?;
    read_model(terms, &script.unknowns, &reply).map(Some).ok_or_else(|| unexpected(&reply))
}

/// Reads `((t0 #b101) (t1 #x0f) (t2 (_ bv7 4)))`.
fn read_model(terms: &Terms, unknowns: &[(Term, String)], reply: &str) -> Option<Model> {
    let is_gap = |c: char| c.is_whitespace() || c == '(' || c == ')';
    let mut words = reply.split(is_gap).filter(|word| !word.is_empty());
    let mut model = Model::default();
    let mut results: FxHashMap<Term, BigInt> = FxHashMap::default();
    for (unknown, name) in unknowns {
        words.next().filter(|word| word == name)?;
        let (digits, radix) = match words.next()? {
            "_" => (words.next().zip(words.next())?.0.strip_prefix("bv")?, 10),
            word if word.starts_with("#x") => (&word[2..], 16),
            word => (word.strip_prefix("#b")?, 2),
        };
        let (bits, range) = (BigInt::parse_bytes(digits.as_bytes(), radix)?, terms.range(*unknown));
        let value = cut(&bits, range.width(), range.is_signed());
        match terms.as_call(*unknown) {
            Some(_) => _ = results.insert(*unknown, value),
            None => model.set(*unknown, value),
        }
    }
    let calls: Vec<Term> = results.keys().copied().collect();
    terms.tabulate(&terms.below(&calls), &results, &mut model);
    words.next().is_none().then_some(model)
}
