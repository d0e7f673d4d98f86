//! How soon the checker refutes wrong mutants of the full-size designs.

#[allow(dead_code)]
#[path = "../../../soundness/tests/it/mutate.rs"]
mod mutate;

use crate::table::{Target, row, time};
use crate::timing::{percentile, timed};
use crate::{Outcome, STEPWISE, misbehaviour, stem};
use mutate::{Mutation, confusion, mutations};
use rand::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use stepwise_check::{Checker, Depth, Report, Request};
use stepwise_prover::Prover;
use stepwise_syntax::ast::{Item, StatementKind};
use stepwise_syntax::{Span, parse};

const SOON: Duration = Duration::from_secs(5);
const FOLDERS: [&str; 2] = ["examples", "tests/cases/sizes"];

/// One whole `stepwise check` of a mutant.
struct Trial {
    verdict: String,
    time: Duration,
    processor_time: Duration,
}

/// `MUTANTS` sets how many each design gives, `SEED` which, and `DESIGN` keeps the names that hold it.
pub fn refutations() -> Outcome {
    let number = |name, default| std::env::var(name).map_or(Ok(default), |it| it.parse::<u64>());
    let (each, seed) = (number("MUTANTS", 8)? as usize, number("SEED", 0)?);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutants");
    _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder)?;
    let (mut wrong, mut others) = (Vec::new(), Vec::new());
    for (design, text) in designs()? {
        let checker = Checker::new(Prover::default());
        let outline =
            |text: &str| checker.check(&Request { depth: Depth::Outline, ..Request::new(text) });
        let original = outline(&text);
        let texts = shuffled(&text, seed).into_iter().map(|it| it.applied_to(&text));
        let mutants = texts.map(|text| (outline(&text), text)).filter(|(it, _)| is_code(it));
        for (index, (mutant, text)) in mutants.take(each).enumerate() {
            let is_wrong = misbehaviour::shows(&mutant, &original);
            let kind = if is_wrong { "wrong" } else { "other" };
            let file = folder.join(format!("{design}.{index}.{kind}.ref"));
            std::fs::write(&file, text)?;
            let trial = Trial::run(&file)?;
            if trial.time > SOON || is_wrong && trial.verdict != "refuted" {
                eprintln!("{}: {} after {}", file.display(), trial.verdict, time(trial.time));
            }
            if is_wrong { &mut wrong } else { &mut others }.push(trial);
        }
    }
    if wrong.is_empty() {
        return Err("no mutant was shown to be wrong".into());
    }
    report(&wrong, &others);
    Ok(())
}

fn report(wrong: &[Trial], others: &[Trial]) {
    let count = |test: fn(&Trial) -> bool| wrong.iter().filter(|it| test(it)).count();
    let share = |count: usize| count as f64 / wrong.len() as f64;
    let (soon, verified) = (count(Trial::is_refuted_soon), count(|it| it.verdict == "verified"));
    let case = format!("{} wrong mutants", wrong.len());
    let measured = format!("{soon} refuted within {}; {}", time(SOON), summary(wrong));
    row("mutants", &case, &measured, share(soon), Target::AtLeast(0.95));
    row("mutants", &case, &format!("{verified} verified"), share(verified), Target::AtMost(0.0));
    if !others.is_empty() {
        let soon = others.iter().filter(|it| it.is_refuted_soon()).count();
        let case = format!("{} mutants that no simulation showed to be wrong", others.len());
        let measured = format!("{soon} refuted within {}; {}", time(SOON), summary(others));
        row("mutants", &case, &measured, soon as f64 / others.len() as f64, Target::None);
    }
}

fn summary(trials: &[Trial]) -> String {
    let mut verdicts: BTreeMap<&str, usize> = BTreeMap::new();
    trials.iter().for_each(|it| *verdicts.entry(&it.verdict).or_default() += 1);
    let verdicts: Vec<String> =
        verdicts.iter().map(|(it, count)| format!("{count} {it}")).collect();
    let spread = |of: fn(&Trial) -> Duration| {
        [50, 95, 100].map(|it| time(percentile(trials.iter().map(of).collect(), it))).join(", ")
    };
    let (wall, processor) = (spread(|it| it.time), spread(|it| it.processor_time));
    format!("in all {}. Median, p95, most: {wall} (processor {processor})", verdicts.join(", "))
}

/// The name and text of each design that is meant to be right.
fn designs() -> Outcome<Vec<(String, String)>> {
    let (root, wanted) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), std::env::var("DESIGN"));
    let mut files: Vec<PathBuf> = Vec::new();
    for folder in FOLDERS {
        for entry in std::fs::read_dir(root.join(folder))? {
            files.push(entry?.path());
        }
    }
    files.retain(|it| it.extension().is_some_and(|extension| extension == "ref"));
    files.retain(|it| wanted.as_ref().ok().is_none_or(|wanted| stem(it).contains(wanted)));
    files.sort();
    let read = |file: &PathBuf| Ok((stem(file), std::fs::read_to_string(file)?));
    let mut designs = files.iter().map(read).collect::<Outcome<Vec<_>>>()?;
    designs.retain(|(_, text)| !text.starts_with("// expect: refuted"));
    Ok(designs)
}

/// Every change of an operator, a number or a guard in the code, and half as many mistaken tokens.
fn shuffled(text: &str, seed: u64) -> Vec<Mutation> {
    let (code, random) = (code_in(text), &mut StdRng::seed_from_u64(seed));
    let in_code = |it: &Mutation| code.iter().any(|span| span.contains(it.place.start));
    let mut all: Vec<Mutation> = mutations(text).into_iter().filter(in_code).collect();
    let first = code.iter().map(|span| span.start).min().unwrap_or(0);
    let mistaken = (0..1000).filter_map(|_| confusion(text, first, random)).filter(in_code);
    let mistaken = mistaken.filter(|it| it.text != text[it.place.clone()]).take(all.len() / 2 + 1);
    all.extend(mistaken.collect::<Vec<_>>());
    all.shuffle(random);
    all
}

/// The statements, the guards and the reset values.
fn code_in(text: &str) -> Vec<Span> {
    let mut spans = Vec::new();
    for item in parse(text).file.items {
        let steps = match item {
            Item::Module(module) => module.steps,
            Item::Procedure(procedure) => procedure.steps,
            _ => continue,
        };
        for step in steps {
            let code = step.result.iter().filter(|it| !matches!(it.kind, StatementKind::Spec(_)));
            spans.extend(code.map(|it| it.span));
            if matches!(&*step.rule.text, "Alternation" | "Initialization") {
                spans.extend(step.arguments.iter().map(|it| it.span));
            }
        }
    }
    spans
}

/// Whether only a proof can reject it.
fn is_code(outline: &Report) -> bool {
    outline.errors().next().is_none()
}

impl Trial {
    fn run(file: &Path) -> Outcome<Self> {
        let mut check = Command::new(STEPWISE);
        check.args(["check", "--no-cache", "--json"]).arg(file);
        let before = processor_time_of_children()?;
        let (time, output) = timed(|| check.output());
        let json: serde_json::Value = serde_json::from_slice(&output?.stdout)?;
        let found = json["files"][0]["diagnostics"].as_array().into_iter().flatten();
        let errors =
            found.filter(|it| it["severity"] == "error").filter_map(|it| it["code"].as_str());
        let verdict = errors.max_by_key(|code| *code == "refuted");
        let verdict = verdict.or(json["files"][0]["status"].as_str()).ok_or("no status")?.into();
        Ok(Self { verdict, time, processor_time: processor_time_of_children()? - before })
    }

    fn is_refuted_soon(&self) -> bool {
        self.verdict == "refuted" && self.time <= SOON
    }
}

fn processor_time_of_children() -> Outcome<Duration> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    // `cutime` and `cstime`, in hundredths of a second.
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(13).take(2);
    Ok(Duration::from_millis(10 * fields.map(str::parse::<u64>).sum::<Result<u64, _>>()?))
}
