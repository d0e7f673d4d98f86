//! The user's own test of an export, and the way from its failure back to the specification.

use crate::files::{self, Input};
use crate::outcome::Outcome;
use crate::pipeline::{self, Generated};
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use stepwise_agent::{Agent, Event};
use stepwise_prover::Cancel;
use stepwise_words as words;
use tempfile::TempPath;

const TEST_TIME: Duration = Duration::from_secs(300);
/// How many bytes the model sees of each end of a test's output.
const EXCERPT: u64 = 1500;

pub struct Testbench<'a> {
    pub command: &'a str,
    /// Where it runs.
    pub folder: &'a Path,
    /// How often a failure may go back to the model.
    pub repairs: usize,
}

#[derive(Clone, Copy)]
pub struct Tested {
    /// Of the last export.
    pub passed: bool,
    /// How often the specification was changed for a failure. With none, `passed` is pass@1.
    pub repairs: usize,
}

impl fmt::Display for Tested {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} the test", if self.passed { "passes" } else { "fails" })?;
        match self.repairs {
            0 => Ok(()),
            repairs => write!(f, " after {} from its output", words::count(repairs, "repair")),
        }
    }
}

impl Testbench<'_> {
    /// Tests the export, if there is one. After a repair, `generated` is the new design.
    pub fn apply(
        &self,
        agent: &Agent,
        requirement: &Input,
        output: &Path,
        generated: &mut Generated,
        cancel: &Cancel,
    ) -> Outcome<Option<Tested>> {
        let Some(verilog) = generated.verilog.clone() else { return Ok(None) };
        let name = requirement.stem();
        let trouble = |error: io::Error| format!("cannot run the test of {name}: {error}");
        files::check_output(&verilog.with_extension("log"), [&requirement.path])?;
        let mut repairs = 0;
        loop {
            let passed = self.run(&name, &verilog, cancel).map_err(trouble)?;
            let event = Event::Test { passed, repairs };
            pipeline::trace(&verilog, generated.start, &event)?;
            agent.progress.inspect(|progress| progress(&event));
            if passed || repairs == self.repairs || agent.model.is_none() || cancel.is_cancelled() {
                return Ok(Some(Tested { passed, repairs }));
            }
            let failure = excerpt(&verilog.with_extension("log")).map_err(trouble)?;
            let mut next =
                pipeline::repair(agent, requirement, output, generated, &failure, cancel)?;
            let text = |it: &Generated| it.design.as_ref().map(|(design, _)| design.text.clone());
            let is_new = next.verilog.is_some() && text(&next) != text(generated);
            next.remarks.retain(|it| !generated.remarks.contains(it));
            generated.remarks.append(&mut next.remarks);
            (generated.error, generated.left) = (next.error, next.left);
            if !is_new {
                return Ok(Some(Tested { passed, repairs }));
            }
            generated.design = next.design;
            repairs += 1;
        }
    }

    /// Its output goes to `NAME.log` beside the Verilog.
    fn run(&self, name: &str, verilog: &Path, cancel: &Cancel) -> io::Result<bool> {
        let mut log = File::create(verilog.with_extension("log"))?;
        let (mut shell, _script) = in_shell(self.command)?;
        let mut child = shell
            .current_dir(self.folder)
            .env("VERILOG", std::path::absolute(verilog)?)
            .env("NAME", name)
            .env_remove("ANTHROPIC_API_KEY")
            .env_remove("OPENAI_API_KEY")
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log.try_clone()?)
            .spawn()?;
        let deadline = Instant::now() + TEST_TIME;
        while Instant::now() < deadline && !cancel.is_cancelled() {
            if let Some(status) = child.try_wait()? {
                return Ok(status.success());
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        child.kill().and_then(|()| child.wait())?;
        writeln!(log, "the test was stopped before it ended").map(|()| false)
    }
}

/// The first mismatch is at the start of a log, and the verdict at its end.
fn excerpt(log: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(log)?, Vec::new());
    (&file).take(EXCERPT).read_to_end(&mut bytes)?;
    if file.metadata()?.len() > 2 * EXCERPT {
        bytes.extend(b"\n[...]\n");
        file.seek(SeekFrom::End(-(EXCERPT as i64)))?;
    }
    file.take(EXCERPT).read_to_end(&mut bytes)?;
    Ok(words::paragraphs(&String::from_utf8_lossy(&bytes), usize::MAX))
}

#[cfg(unix)]
fn in_shell(lines: &str) -> io::Result<(Command, Option<TempPath>)> {
    let mut shell = Command::new("sh");
    shell.args(["-c", lines]);
    Ok((shell, None))
}

/// `cmd` would drop all but the first line, so several go into a batch file, which must outlive it.
#[cfg(windows)]
fn in_shell(lines: &str) -> io::Result<(Command, Option<TempPath>)> {
    use std::os::windows::process::CommandExt;
    let (mut line, mut script) = (lines.trim().to_owned(), None);
    if line.contains('\n') {
        let path = tempfile::Builder::new().suffix(".cmd").tempfile()?.into_temp_path();
        let all = ["@echo off"].into_iter().chain(line.lines()).flat_map(|it| [it, "\r\n"]);
        std::fs::write(&path, String::from_iter(all))?;
        (line, script) = (format!("\"{}\"", path.display()), Some(path));
    }
    let mut shell = Command::new("cmd");
    // `cmd` does not read the usual escapes. With `/S` it takes off just the outer quotes.
    shell.args(["/S", "/C"]).raw_arg(format!("\"{line}\""));
    Ok((shell, script))
}
