//! `cargo bench` measures each speed target side by side, and prints a Markdown table.
//! `cargo bench -- NAME…` runs only those measures. `docs/benchmarks.md` says what it needs.

mod by_hand;
mod editing;
mod engines;
#[path = "../../../../tests/gallery.rs"]
mod gallery;
mod misbehaviour;
mod mutants;
mod server;
mod shapes;
mod sizes;
mod table;
mod timing;
mod yosys;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
type Measure = fn() -> Outcome;

const STEPWISE: &str = env!("CARGO_BIN_EXE_stepwise");
const MEASURES: [(&str, Measure); 11] = [
    ("z3", engines::on_examples),
    ("yosys", yosys::on_examples),
    ("prove", by_hand::on_examples),
    ("edit", editing::latency),
    ("cold", editing::cold_against_baseline),
    ("scale", editing::growth),
    ("solvers", sizes::against_solvers),
    ("depth", sizes::deeper_memory),
    ("hard", engines::on_hard_designs),
    ("memory", editing::memory),
    ("mutants", mutants::refutations),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let names = MEASURES.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("there is no measure `{unknown}`; choose from {}", names.join(", "));
        return ExitCode::from(2);
    }
    table::heading();
    let mut exit = ExitCode::SUCCESS;
    for (name, measure) in MEASURES {
        if (wanted.is_empty() || wanted.iter().any(|word| word == name))
            && let Err(reason) = measure()
        {
            eprintln!("`{name}` could not be measured: {reason}");
            exit = ExitCode::FAILURE;
        }
    }
    exit
}

/// The finished designs under `examples/`, at small sizes and in the order of their paths.
fn examples() -> Outcome<Vec<PathBuf>> {
    let mut folders = vec![gallery::small().to_path_buf()];
    let mut files = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder)? {
            let path = entry?.path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "ref")
                && engines::is_verified(&path)?
            {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
