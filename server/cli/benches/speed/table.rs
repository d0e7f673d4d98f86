//! The table of results, printed a row at a time.

use std::time::Duration;

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub fn heading() {
    println!("| Measure | Case | Measured | Ratio | Target | Met |");
    println!("| --- | --- | --- | --- | --- | --- |");
}

pub fn row(measure: &str, case: &str, measured: &str, ratio: f64, target: Target) {
    let word = |met: bool| if met { "yes" } else { "**no**" };
    let (target, met) = match target {
        Target::AtLeast(least) => (format!("≥ {least}"), word(ratio >= least)),
        Target::AtMost(most) => (format!("≤ {most}"), word(ratio <= most)),
        Target::None => ("none".into(), ""),
    };
    println!("| `{measure}` | {case} | {measured} | {} | {target} | {met} |", rounded(ratio));
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{} s", rounded(seconds)),
        seconds => format!("{} ms", rounded(seconds * 1e3)),
    }
}

pub fn size(kibibytes: u64) -> String {
    format!("{} MiB", rounded(kibibytes as f64 / 1024.0))
}

fn rounded(number: f64) -> String {
    let decimals = match number {
        100.0.. => 0,
        10.0.. => 1,
        _ => 2,
    };
    format!("{number:.decimals$}")
}
