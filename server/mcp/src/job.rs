//! One call's work, and the process that does it.

use crate::Setup;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use stepwise_syntax::Roots;

/// In bytes. A result must leave room in the agent's context.
const LONGEST_HEAD: usize = 6000;
const LONGEST_TAIL: usize = 2000;

/// It is sent as one line of JSON. The worker must end, with all that it started, when its input closes.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub roots: Vec<PathBuf>,
    pub work: Work,
}

#[derive(Serialize, Deserialize)]
pub enum Work {
    /// The arguments of a `stepwise` command.
    Command(Vec<String>),
    Derive(Derive),
}

/// Work on a derivation. Its output ends with what to do next.
#[derive(Serialize, Deserialize)]
pub struct Derive {
    pub file: PathBuf,
    /// As the command line takes them.
    pub proving: Vec<String>,
    pub action: Action,
}

#[derive(Serialize, Deserialize)]
pub enum Action {
    Check,
    Goals,
    Step { module: Option<String>, text: String, keep: bool },
    Search { module: Option<String>, seconds: u32, keep: bool },
}

pub(crate) struct Finished {
    /// `None` if a signal ended the process.
    pub code: Option<i32>,
    /// Both of its streams, in order.
    pub output: String,
}

/// Dropping the future stops the work.
pub(crate) async fn run(setup: &Setup, roots: &Roots, work: Work) -> io::Result<Finished> {
    let roots = roots.folders();
    let job = serde_json::to_string(&Job { roots: roots.to_vec(), work })? + "\n";
    // A process that is stopped cannot clear away its own temporary files.
    let scratch = tempfile::tempdir()?;
    let (mut output, writer) = io::pipe()?;
    let mut child = {
        let mut command = Command::new(&setup.worker.0);
        command.args(setup.worker.1).current_dir(&roots[0]).env_remove("COLUMNS");
        command.envs(["TMPDIR", "TMP"].map(|name| (name, scratch.path())));
        command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn()?
    };
    let mut lifeline = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let finished = tokio::task::spawn_blocking(move || {
        let _scratch = scratch;
        let mut excerpt = Excerpt::default();
        let copied = io::copy(&mut output, &mut excerpt);
        let code = child.wait()?.code();
        copied.map(|_| Finished { code, output: excerpt.text() })
    });
    // A worker that ends early has said why.
    let _ = lifeline.write_all(job.as_bytes());
    finished.await?
}

/// The start of a text, which has the first error, and its end, which has the verdict.
#[derive(Default)]
struct Excerpt {
    head: Vec<u8>,
    skipped: usize,
    tail: Vec<u8>,
}

impl Write for Excerpt {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (head, tail) = bytes.split_at(bytes.len().min(LONGEST_HEAD - self.head.len()));
        self.head.extend(head);
        self.tail.extend(tail);
        self.skipped += self.tail.drain(..self.tail.len().saturating_sub(LONGEST_TAIL)).len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Excerpt {
    fn text(self) -> String {
        if self.skipped == 0 {
            return String::from_utf8_lossy(&[self.head, self.tail].concat()).into();
        }
        let (head, tail) =
            (String::from_utf8_lossy(&self.head), String::from_utf8_lossy(&self.tail));
        let head = head.rsplit_once('\n').map_or(&*head, |it| it.0);
        let tail = tail.split_once('\n').map_or(&*tail, |it| it.1);
        format!("{head}\n[about {} KiB left out]\n{tail}", self.skipped.div_ceil(1024))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn excerpt(lines: usize) -> String {
        let mut excerpt = Excerpt::default();
        (0..lines).for_each(|line| writeln!(excerpt, "⊑ {line}").unwrap());
        excerpt.text()
    }

    #[test]
    fn a_long_output_keeps_whole_lines_at_both_ends() {
        assert_eq!(excerpt(900).lines().count(), 900);
        let text = excerpt(100_000);
        assert!(text.starts_with("⊑ 0\n") && text.ends_with("⊑ 99999\n") && text.len() < 8100);
        let odd = Vec::from_iter(text.lines().filter(|line| !line.starts_with("⊑ ")));
        assert!(matches!(odd[..], [line] if line.ends_with("KiB left out]")), "{odd:?}");
    }
}
