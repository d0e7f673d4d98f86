//! Finding other programs, and running them so that none outlives the work.

use crate::stop::{Outcome, Stop};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use stepwise_prover::Cancel;

const INSTALL: &str = "install it with `apt install yosys`, `brew install yosys` or \
                       `conda install -c conda-forge yosys`";

pub fn yosys(given: Option<&Path>) -> Outcome<PathBuf> {
    let Some(given) = given else {
        let missing = format!("reading Verilog needs Yosys, which is not on PATH; {INSTALL}");
        return which::which("yosys").map_err(|_| Stop::Trouble(missing));
    };
    program(given)
        .ok_or_else(|| Stop::Trouble(format!("cannot run {}; {INSTALL}", given.display())))
}

/// The one that came with this Yosys, or else any.
pub fn abc(yosys: &Path) -> Outcome<PathBuf> {
    let names = [yosys.with_file_name("yosys-abc"), "yosys-abc".into(), "berkeley-abc".into()];
    names.iter().find_map(|it| program(it)).ok_or_else(|| {
        Stop::Trouble(format!(
            "proving Verilog needs `yosys-abc`, which comes with Yosys; {INSTALL}"
        ))
    })
}

/// As a path that holds in any folder.
pub fn program(name: &Path) -> Option<PathBuf> {
    std::path::absolute(which::which(name).ok()?).ok()
}

/// It is killed when this is dropped.
pub struct Running {
    child: Child,
    has_ended: bool,
}

impl Running {
    /// All that it prints goes to `log`, but for its errors unless `with_errors`.
    pub fn start(command: &mut Command, log: &Path, with_errors: bool) -> Outcome<Self> {
        let log = File::create(log)?;
        let errors = if with_errors { log.try_clone()?.into() } else { Stdio::null() };
        command.stdin(Stdio::null()).stdout(log).stderr(errors);
        stepwise_prover::die_with_this_thread(command);
        // So that whatever it starts can be killed with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let child = command.spawn().map_err(|error| {
            Stop::Trouble(format!("cannot run {}: {error}", command.get_program().display()))
        })?;
        Ok(Self { child, has_ended: false })
    }

    pub fn status(&mut self) -> Outcome<Option<ExitStatus>> {
        let status = self.child.try_wait()?;
        self.has_ended = status.is_some();
        Ok(status)
    }

    pub fn wait(&mut self, cancel: &Cancel) -> Outcome<ExitStatus> {
        let start = Instant::now();
        while !cancel.is_cancelled() {
            if let Some(status) = self.status()? {
                return Ok(status);
            }
            pause(start);
        }
        Err(Stop::Halted)
    }
}

/// Short beside the time that has been spent since `start`.
pub fn pause(start: Instant) {
    let time = start.elapsed() / 50;
    std::thread::sleep(time.clamp(Duration::from_millis(1), Duration::from_millis(20)));
}

impl Drop for Running {
    fn drop(&mut self) {
        // Until it is waited for, its number is nobody else's.
        if !self.has_ended {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            }
            _ = self.child.kill();
            _ = self.child.wait();
        }
    }
}
