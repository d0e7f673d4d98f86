//! Designs at real sizes: against Bitwuzla and Z3, and as a memory gets deeper.

use crate::engines::cold_check;
use crate::table::{Target, row, time};
use crate::timing::{fastest, on_one_core};
use crate::{Outcome, stem};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use stepwise_check::{Report, Status, Verdict};
use stepwise_prover::{Engine, Prover};

const FOLDERS: [&str; 2] = ["examples", "tests/cases/sizes"];
const SOLVERS: [&str; 2] = ["bitwuzla", "z3"];
const DRIVER: &str = include_str!("solve.py");
/// Seconds for each obligation, unless `STEPWISE_BENCH_LIMIT` gives others.
const LIMIT: f64 = 10.0;

/// The embedded engine first, and then each of the solvers.
#[derive(Default)]
struct Race {
    times: [Duration; 3],
    decided: [usize; 3],
    obligations: usize,
    /// Those that a solver decides, and the embedded engine does not.
    missed: usize,
}

impl Race {
    fn run(path: &Path, limit: Duration) -> Outcome<Self> {
        let text = std::fs::read_to_string(path)?;
        let (ours, report) = cold_check(&text, Some(path), &Prover::new(Engine::Embedded, limit));
        let (folder, scripts) = (tempfile::tempdir()?, scripts(&report));
        if scripts.is_empty() {
            return Err("it has no obligation".into());
        }
        let files: Vec<PathBuf> =
            (0..scripts.len()).map(|at| folder.path().join(format!("{at}.smt2"))).collect();
        files.iter().zip(scripts.keys()).try_for_each(|(file, text)| std::fs::write(file, text))?;
        let answers = [solve(SOLVERS[0], limit, &files)?, solve(SOLVERS[1], limit, &files)?];
        let mut race = Self { obligations: scripts.len(), ..Self::default() };
        race.times[0] = ours;
        for (at, verdict) in scripts.values().enumerate() {
            let mut decided = [!matches!(verdict, Verdict::Undecided(_)), false, false];
            for (solver, answers) in (1..).zip(&answers) {
                let (answer, time) = &answers[at];
                // A script leaves a recursive function's results free, so `sat` need not refute.
                decided[solver] = match (answer.as_str(), verdict) {
                    ("unsat", Verdict::Refuted { .. }) => return Err("the engines disagree".into()),
                    ("sat", Verdict::Proved) => false,
                    (answer, _) => matches!(answer, "sat" | "unsat"),
                };
                race.times[solver] += *time;
            }
            race.decided.iter_mut().zip(decided).for_each(|(sum, it)| *sum += usize::from(it));
            race.missed += usize::from(!decided[0] && decided.contains(&true));
        }
        Ok(race)
    }

    fn add(&mut self, other: &Self) {
        for engine in 0..3 {
            self.times[engine] += other.times[engine];
            self.decided[engine] += other.decided[engine];
        }
        self.obligations += other.obligations;
        self.missed += other.missed;
    }

    fn print(&self, case: &str, target: Target) {
        let result = |engine: usize| match self.obligations - self.decided[engine] {
            0 => time(self.times[engine]),
            open => format!("{} ({open} undecided)", time(self.times[engine])),
        };
        let measured = format!("Bitwuzla {}, Z3 {}, embedded {}", result(1), result(2), result(0));
        let ratio = self.times[1].min(self.times[2]).div_duration_f64(self.times[0]);
        row("solvers", case, &measured, ratio, target);
    }
}

/// Obligations that are alike count once.
fn scripts(report: &Report) -> BTreeMap<String, &Verdict> {
    let obligations = report.derivations.iter().flat_map(|derivation| {
        derivation.steps.iter().flat_map(|step| &step.obligations).chain(&derivation.obligations)
    });
    obligations.filter_map(|it| Some((it.smt()?, &it.verdict))).collect()
}

fn solve(solver: &str, limit: Duration, files: &[PathBuf]) -> Outcome<Vec<(String, Duration)>> {
    let mut python = Command::new("python3");
    python.args(["-c", DRIVER, solver, &limit.as_secs_f64().to_string()]).args(files);
    let output = python.stderr(Stdio::inherit()).output().map_err(|it| format!("python3: {it}"))?;
    let answer = |line: &str| {
        let (answer, seconds) = line.split_once(' ')?;
        Some((answer.into(), Duration::try_from_secs_f64(seconds.parse().ok()?).ok()?))
    };
    let answers: Vec<_> = String::from_utf8(output.stdout)?.lines().map_while(answer).collect();
    if answers.len() == files.len() { Ok(answers) } else { Err(format!("{solver} failed").into()) }
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub fn against_solvers() -> Outcome {
    let limit = std::env::var("STEPWISE_BENCH_LIMIT").map_or(Ok(LIMIT), |it| it.parse());
    let limit = limit.ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    let limit = limit.filter(|it| !it.is_zero()).ok_or("STEPWISE_BENCH_LIMIT must be seconds")?;
    let only = std::env::var("STEPWISE_BENCH_FILES").unwrap_or_default();
    let mut files: Vec<PathBuf> = Vec::new();
    for folder in FOLDERS {
        let entries = std::fs::read_dir(project(folder))?;
        files.extend(entries.map(|it| Ok(it?.path())).collect::<Outcome<Vec<_>>>()?);
    }
    files.retain(|path| path.extension().is_some_and(|it| it == "ref"));
    files.retain(|path| !path.ends_with(crate::gallery::ADDER));
    files.retain(|path| only.split(',').any(|part| stem(path).contains(part)));
    files.sort();
    if files.is_empty() {
        return Err("STEPWISE_BENCH_FILES matches no file".into());
    }
    let mut total = Race::default();
    on_one_core(|| {
        files.iter().try_for_each(|path| {
            let race = Race::run(path, limit).map_err(|why| format!("{}: {why}", stem(path)))?;
            race.print(&format!("`{}`", stem(path)), Target::None);
            total.add(&race);
            Ok(())
        })
    })?;
    let case = format!("all {} obligations, with {} for each", total.obligations, time(limit));
    total.print(&case, Target::AtLeast(5.0));
    let (case, missed) = ("those that only a solver decides", total.missed);
    row("solvers", case, &missed.to_string(), missed as f64, Target::AtMost(0.0));
    Ok(())
}

pub fn deeper_memory() -> Outcome {
    let text = std::fs::read_to_string(project("tests/cases/sizes/ram_4_kib.ref"))?;
    let at = |bits: u32| {
        let text = text.replace("param A = 10", &format!("param A = {bits}"));
        fastest(|| match cold_check(&text, None, &Prover::default()) {
            (time, report) if report.status == Status::Verified => Ok(time),
            _ => Err(format!("the RAM with {bits} address bits does not verify").into()),
        })
    };
    let (shallow, deep) = on_one_core(|| Ok((at(10)?, at(20)?)))?;
    let measured = format!("{} to {}", time(shallow), time(deep));
    let case = "a RAM of 1,024 words, and one 1,024 times as deep";
    row("depth", case, &measured, deep.div_duration_f64(shallow), Target::AtMost(2.0));
    Ok(())
}
