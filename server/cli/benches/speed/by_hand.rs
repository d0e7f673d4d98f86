//! `stepwise prove` against Yosys and ABC's `pdr`, run by hand on the same export and monitor.

use crate::table::{Target, row, time};
use crate::timing::{fastest, percentile, timed};
use crate::{Outcome, STEPWISE, examples, stem};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

const SECONDS: &str = "10";
/// What SymbiYosys does for ABC, less its checks.
const SCRIPT: &str = "read_verilog -sv design.v monitor.v top.v; prep -flatten -top by_hand; \
    memory_map; async2sync; setundef -undriven -anyseq; opt -fast -keepdc; techmap; opt -fast -keepdc; \
    setundef -anyseq; dffunmap; aigmap; opt_clean; write_aiger -zinit model.aig";

/// Gives its time and its output, if it succeeds.
fn run(folder: &Path, program: &str, arguments: &[&str]) -> Outcome<(Duration, String)> {
    let (time, output) =
        timed(|| Command::new(program).args(arguments).current_dir(folder).output());
    let output = output.map_err(|error| format!("{program}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok((time, String::from_utf8_lossy(&output.stdout).into()))
}

/// The direction, the range and the name of each port of the last module.
fn ports(text: &str) -> Vec<(&str, &str, &str)> {
    let header = text.rsplit("\nmodule ").next().unwrap_or_default().split(");").next();
    let lines = header.unwrap_or_default().lines().filter_map(|line| {
        let words =
            Vec::from_iter(line.split("//").next()?.split([' ', ',']).filter(|it| !it.is_empty()));
        Some((
            *words.first()?,
            words.iter().find(|it| it.starts_with('[')).map_or("", |it| it),
            *words.last()?,
        ))
    });
    lines.filter(|it| ["input", "output"].contains(&it.0)).collect()
}

/// Joins the two by the names of their ports.
fn top(name: &str, design: &str, monitor: &str) -> String {
    let (design, mut own, mut wires) = (ports(design), Vec::new(), String::new());
    for (direction, range, port) in ports(monitor) {
        let is_inner =
            direction == "output" || design.iter().any(|it| (it.0, it.2) == ("output", port));
        match is_inner && port != "promise_broken" {
            true => wires += &format!("wire {range} {port} ;\n"),
            false => own.push(format!("{direction} {range} {port} ")),
        }
    }
    let instances = format!("{name} dut(.*);\n{name}_monitor monitor(.*);\n");
    format!("module by_hand({});\n{wires}{instances}endmodule\n", own.join(", "))
}

/// `None` for a design that `prove` refuses or does not finish, or that is not so easily joined.
fn race(path: &Path) -> Outcome<Option<(Duration, Duration)>> {
    let (folder, text, file) =
        (tempfile::tempdir()?, fs::read_to_string(path)?, path.to_string_lossy());
    let here = folder.path();
    run(here, STEPWISE, &["export", &file, "-o", "design.v"])?;
    let prove = ["prove", &file, "design.v", "--time-limit", SECONDS, "--keep", "kept"];
    let is_plain =
        !text.lines().any(|it| ["var ", "inout "].iter().any(|word| it.trim().starts_with(word)));
    if !is_plain || run(here, STEPWISE, &prove).is_err() {
        return Ok(None);
    }
    let [Ok(kept)] = &Vec::from_iter(fs::read_dir(here.join("kept"))?)[..] else { return Ok(None) };
    let monitor = fs::read_to_string(kept.path().join("monitor.v"))?;
    let name = monitor.split("module ").nth(1).and_then(|it| it.split("_monitor").next());
    let top = top(
        name.ok_or("the monitor has no name")?,
        &fs::read_to_string(here.join("design.v"))?,
        &monitor,
    );
    fs::write(here.join("top.v"), top)?;
    fs::write(here.join("monitor.v"), monitor)?;
    let by_hand = || {
        let (reading, _) = run(here, "yosys", &["-q", "-p", SCRIPT])?;
        let model = fs::read(here.join("model.aig"))?;
        let has_latches = model.split(|it| *it == b' ').nth(3) != Some(b"0");
        let engine = if has_latches { format!("pdr -T {SECONDS}") } else { "iprove".into() };
        let (proving, said) =
            run(here, "yosys-abc", &["-s", "-c", &format!("read model.aig; {engine}")])?;
        match said.contains("was asserted") || said.contains("\nSATISFIABLE") {
            true => Err(format!("by hand, {file} is refuted").into()),
            false => Ok(reading + proving),
        }
    };
    Ok(Some((fastest(|| Ok(run(here, STEPWISE, &prove[..5])?.0))?, fastest(by_hand)?)))
}

/// `DESIGN` keeps the names that hold it.
pub fn on_examples() -> Outcome {
    let (files, mut races) = (examples()?, Vec::new());
    let part = std::env::var("DESIGN").unwrap_or_default();
    for path in files.iter().filter(|it| stem(it).contains(&part)) {
        races.extend(race(path)?.map(|(ours, theirs)| (stem(path), ours, theirs)));
    }
    let ratio = |it: &(String, Duration, Duration)| it.1.div_duration_f64(it.2);
    let worst =
        races.iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b))).ok_or("nothing is proved")?;
    let (ours, theirs): (Vec<_>, Vec<_>) = races.iter().map(|it| (it.1, it.2)).unzip();
    let both = |ours, theirs| format!("prove {}, by hand {}", time(ours), time(theirs));
    let (all, case) = (
        (ours.iter().sum(), theirs.iter().sum()),
        format!("the median of {} examples", races.len()),
    );
    let median = percentile(races.iter().map(ratio).collect(), 50);
    row(
        "prove",
        &case,
        &both(percentile(ours, 50), percentile(theirs, 50)),
        median,
        Target::AtMost(1.5),
    );
    row(
        "prove",
        "all of them",
        &both(all.0, all.1),
        all.0.div_duration_f64(all.1),
        Target::AtMost(1.5),
    );
    row(
        "prove",
        &format!("the worst, `{}`", worst.0),
        &both(worst.1, worst.2),
        ratio(worst),
        Target::None,
    );
    Ok(())
}
