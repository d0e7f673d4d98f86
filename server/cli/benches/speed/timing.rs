//! Clocks, order statistics, and keeping a comparison to one core.

use crate::Outcome;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RUNS: usize = 5;
/// A run that takes longer is not repeated.
const LONG: Duration = Duration::from_secs(1);

pub fn timed<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

/// The least of a few times that `run` gives, since other work on the machine only adds to them.
pub fn fastest(mut run: impl FnMut() -> Outcome<Duration>) -> Outcome<Duration> {
    let first = run()?;
    let repeats = if first < LONG { RUNS - 1 } else { 0 };
    (0..repeats).try_fold(first, |least, _| Ok(least.min(run()?)))
}

/// By nearest rank.
pub fn percentile<T: PartialOrd + Copy>(mut values: Vec<T>, percent: usize) -> T {
    values.sort_by(|a, b| a.partial_cmp(b).expect("measures are numbers"));
    values[(values.len() * percent).div_ceil(100) - 1]
}

/// The threads and processes that `work` starts share one core, so the checker starts one solver.
pub fn on_one_core<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let cores = status_field(std::process::id(), "Cpus_allowed_list")?;
    let allow = |cores: &str| -> Outcome {
        let mut taskset = Command::new("taskset");
        taskset.args(["-cp", cores, &std::process::id().to_string()]).stdout(Stdio::null());
        let status = taskset.status().map_err(|error| format!("taskset: {error}"))?;
        if status.success() { Ok(()) } else { Err("taskset failed".into()) }
    };
    allow(cores.split([',', '-']).next().unwrap_or_default())?;
    let result = work();
    allow(&cores)?;
    result
}

/// The first word of a field in `/proc/PID/status`.
pub fn status_field(process: u32, name: &str) -> Outcome<String> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let value = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    let word = value.and_then(|value| value.split_whitespace().next());
    Ok(word.ok_or_else(|| format!("the system does not report {name}"))?.into())
}

/// `stepwise check` as a whole process, which must verify the file.
pub fn whole_check(program: &str, file: &std::path::Path) -> Outcome<Duration> {
    let mut check = Command::new(program);
    check.args(["check", "--no-cache"]).arg(file).stdout(Stdio::null()).stderr(Stdio::null());
    match timed(|| check.status()) {
        (time, Ok(status)) if status.success() => Ok(time),
        _ => Err(format!("{check:?} failed").into()),
    }
}
