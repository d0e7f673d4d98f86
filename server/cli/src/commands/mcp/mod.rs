//! `stepwise mcp`: the server, and the worker that it starts for each call.

mod derive;

use crate::outcome::{Exit, Outcome};
use clap::Parser;
use signal_hook::consts::SIGTERM;
use std::ffi::c_int;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use stepwise_mcp::{Job, Setup, Work};
use stepwise_syntax::Roots;

/// For a command to stop the tools that have groups of their own.
const GRACE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder whose files the tools may read and write; may be repeated [default: the client's roots, or the current folder]
    #[arg(long, value_name = "DIR")]
    root: Vec<PathBuf>,
    /// Do one job for the server
    #[arg(long, hide = true)]
    worker: bool,
}

pub fn run(arguments: &Arguments) -> Outcome<ExitCode> {
    if arguments.worker { work() } else { serve(&arguments.root).map(|()| Exit::Done.into()) }
}

fn serve(folders: &[PathBuf]) -> Outcome<()> {
    let roots = if folders.is_empty() { None } else { Some(Roots::new(folders)?) };
    let program = std::env::current_exe();
    let program = program.map_err(|error| format!("cannot find this program: {error}"))?;
    stepwise_mcp::serve(Setup {
        roots,
        worker: (program, &["mcp", "--worker"]),
        language_guide: stepwise_agent::language_guide(),
        rules: stepwise_check::reference_page(),
    })
}

fn work() -> Outcome<ExitCode> {
    let line = io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
    let job: Job = serde_json::from_str(&line).map_err(|error| format!("no job: {error}"))?;
    Roots::new(&job.roots)?.confine();
    std::thread::spawn(|| {
        // The input closes when the call is cancelled, or the server ends in any way.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        signal_own_group(SIGTERM);
        std::thread::sleep(GRACE);
        let _paused = stepwise_syntax::pause_writes();
        #[cfg(unix)]
        signal_own_group(libc::SIGKILL);
        std::process::exit(Exit::Trouble as i32);
    });
    match job.work {
        Work::Command(words) => crate::run(parse::<crate::Cli>(words)?.command),
        Work::Derive(work) => derive::run(work).map(Into::into),
    }
}

/// The error leaves out the command's usage, which is not the tool's.
fn parse<T: Parser>(words: Vec<String>) -> Outcome<T> {
    T::try_parse_from(["stepwise".into()].into_iter().chain(words)).map_err(|error| {
        let text = error.to_string();
        text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").into()
    })
}

/// Reaches this process and the solvers that it started, if it leads their group.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot signal a process group")]
fn signal_own_group(signal: c_int) {
    // SAFETY: neither call touches memory.
    unsafe { libc::kill(-libc::getpid(), signal) };
}

#[cfg(not(unix))]
fn signal_own_group(_: c_int) {}
