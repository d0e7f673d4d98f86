use std::path::{Path, PathBuf};
use std::time::Duration;
use stepwise_check::{Checker, Depth, Report, Request, Status};
use stepwise_prover::{Engine, Prover};

/// How many cases a random test runs: `usual`, or what the variable `name` says.
pub fn cases(name: &str, usual: usize) -> usize {
    std::env::var(name).map_or(usual, |count| count.parse().unwrap())
}

/// A condition that takes longer than `seconds` is undecided, which no test here takes for a fault.
pub fn checker(engine: Engine, seconds: u64) -> Checker {
    let prover = Prover::new(engine, Duration::from_secs(seconds));
    prover.probe().unwrap_or_else(|reason| panic!("{reason} `tests/run` installs it."));
    Checker::new(prover)
}

pub fn request<'a>(text: &'a str, path: Option<&'a Path>) -> Request<'a> {
    Request { path, depth: Depth::Conditions, ..Request::new(text) }
}

/// The checker reports a panic as an error of the whole file.
pub fn crashed(report: &Report) -> bool {
    report.errors().any(|error| error.message.contains("the checker itself failed"))
}

/// `verified`, `open`, or the code of the first error.
pub fn outcome(report: &Report) -> &'static str {
    let unfailed = if report.status == Status::Verified { "verified" } else { "open" };
    report.errors().next().map_or(unfailed, |error| error.code.name())
}

/// Each `.ref` file under a folder of the project, with its text.
pub fn sources(folder: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(sources(path));
        } else if path.extension().is_some_and(|it| it == "ref") {
            found.push((path.clone(), std::fs::read_to_string(path).unwrap()));
        }
    }
    found.sort();
    found
}

/// Counts by name, which a test prints and then asserts on.
#[derive(Default)]
pub struct Tally(std::sync::Mutex<std::collections::BTreeMap<String, usize>>);

impl Tally {
    pub fn add(&self, name: impl Into<String>, count: usize) {
        *self.0.lock().unwrap().entry(name.into()).or_default() += count;
    }

    pub fn get(&self, name: &str) -> usize {
        self.0.lock().unwrap().get(name).copied().unwrap_or(0)
    }

    pub fn print(&self) {
        self.0.lock().unwrap().iter().for_each(|(name, count)| println!("{count:>10}  {name}"));
    }
}
