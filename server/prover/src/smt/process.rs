//! One running solver. Threads tend its pipes, so that a stuck solver cannot block its caller.

use crate::budget::{Attempt, Clock, GaveUp};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(10);
const MAX_LINE: u64 = 1 << 26;

#[derive(Debug)]
pub struct Process {
    child: Child,
    input: Sender<String>,
    output: Receiver<String>,
    requests: u64,
}

impl Process {
    pub fn start(mut command: Command) -> io::Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        die_with_this_thread(&mut command);
        let (input, texts) = mpsc::channel::<String>();
        let (report, started) = mpsc::channel::<io::Result<Child>>();
        // The writer starts the solver because, unlike the caller, it lives as long as `input`.
        thread::Builder::new().spawn(move || {
            let mut child = command.spawn();
            let stdin = child.as_mut().ok().and_then(|child| child.stdin.take());
            _ = report.send(child);
            if let Some(mut stdin) = stdin {
                texts.iter().for_each(|text| _ = stdin.write_all(text.as_bytes()));
            }
        })?;
        let mut child = started.recv().map_err(io::Error::other)??;
        let stdout = child.stdout.take().expect("the output is piped");
        let (lines, output) = mpsc::sync_channel::<String>(1);
        let process = Self { child, input, output, requests: 0 };
        thread::Builder::new().spawn(move || read_lines(stdout, &lines))?;
        Ok(process)
    }

    /// Whether it is alive and has said nothing since its last reply.
    pub fn is_ready(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
            && self.output.try_recv() == Err(mpsc::TryRecvError::Empty)
    }

    /// Sends commands and gives all that they print, which must be at most about `limit` bytes.
    ///
    /// A numbered echo ends each reply, so that no reply can be taken for a later one.
    pub fn ask(&mut self, commands: &str, limit: usize, clock: &Clock) -> Attempt<String> {
        self.requests += 1;
        let end = format!("end-of-reply-{}", self.requests);
        _ = self.input.send(format!("{commands}(echo \"{end}\")\n"));
        let mut reply = String::new();
        while reply.len() <= limit {
            clock.check()?;
            match self.output.recv_timeout(POLL) {
                Ok(line) if line.trim().trim_matches('"') == end => return Ok(reply.trim().into()),
                Ok(line) => reply += &line,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) if reply.trim().is_empty() => {
                    return Err(GaveUp::Solver("stopped without an answer".into()));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(GaveUp::Solver(format!("stopped after {}", quote(&reply))));
                }
            }
        }
        Err(unexpected(&reply))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn quote(reply: &str) -> String {
    format!("{:?}", reply.trim().chars().take(120).collect::<String>())
}

pub fn unexpected(reply: &str) -> GaveUp {
    GaveUp::Solver(format!("gave the unexpected reply {}", quote(reply)))
}

fn read_lines(stdout: ChildStdout, lines: &SyncSender<String>) {
    let mut reader = BufReader::new(stdout);
    let mut line: Vec<u8> = Vec::new();
    while matches!(reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line), Ok(1..))
        && lines.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
    {
        line.clear();
    }
}

/// Covers the exits that run no destructor, such as being killed.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub fn die_with_this_thread(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    // SAFETY: between fork and exec this makes one system call, and neither allocates nor locks.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            Ok(())
        });
    }
}

/// Elsewhere, a solver whose parent was killed ends when it next reads its closed input.
#[cfg(not(target_os = "linux"))]
pub fn die_with_this_thread(_: &mut Command) {}
