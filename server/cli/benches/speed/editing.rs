//! The language server on long files: the wait after an edit, growth with length, and memory.

use crate::server::Server;
use crate::shapes::{self, SHAPES};
use crate::table::{Target, row, size, time};
use crate::timing::{fastest, percentile, whole_check};
use crate::{Outcome, STEPWISE};
use rand::prelude::*;
use std::time::Duration;

const STEPS: usize = 1_000;
const EDITS: usize = 100;
const TURNS: usize = 30;
/// Keys come no faster than this, so the server has tidied up after one before the next.
const PAUSE: Duration = Duration::from_millis(15);

/// What an edit adds to the value of an assignment.
#[derive(Clone, Copy)]
enum Edit {
    Right,
    Wrong,
    HalfTyped,
}

/// Edits assignments all over one file.
struct Typist {
    server: Server,
    /// The line and column of the `;` of each assignment.
    ends: Vec<(usize, usize)>,
    random: StdRng,
    edits: usize,
}

impl Typist {
    fn open(text: &str) -> Outcome<Self> {
        let mut server = Server::start(STEPWISE)?;
        server.open(text)?;
        let assignments = text.lines().enumerate().filter(|(_, line)| line.ends_with(';'));
        let ends = assignments.map(|(number, line)| (number, line.chars().count() - 1)).collect();
        Ok(Self { server, ends, random: StdRng::seed_from_u64(0), edits: 0 })
    }

    /// Makes an edit whose claim no cache has seen, then undoes it. Gives the wait for the first.
    fn try_out(&mut self, edit: Edit, pause: Duration) -> Outcome<Duration> {
        self.edits += 2;
        let odd = self.edits + 1;
        let (text, state) = match edit {
            Edit::Right => (format!(" + {odd} - {odd}"), "verified"),
            Edit::Wrong => (format!(" + {odd}"), "failed"),
            Edit::HalfTyped => (" +".into(), "failed"),
        };
        let &(line, column) = self.ends.choose(&mut self.random).ok_or("nothing to edit")?;
        std::thread::sleep(pause);
        let wait = self.server.edit(line, column..column, &text, state)?;
        self.server.edit(line, column..column + text.len(), "", "verified")?;
        Ok(wait)
    }

    fn p95(&mut self, edit: Edit) -> Outcome<Duration> {
        let waits = (0..EDITS).map(|_| self.try_out(edit, PAUSE)).collect::<Outcome<_>>()?;
        Ok(percentile(waits, 95))
    }

    fn memory_after(&mut self, edits: usize) -> Outcome<u64> {
        for edit in [Edit::Right, Edit::Wrong, Edit::HalfTyped].into_iter().cycle() {
            if self.edits >= edits {
                break;
            }
            self.try_out(edit, Duration::ZERO)?;
        }
        self.server.peak_memory()
    }
}

/// The time that a new server takes to verify `text`, and the memory that this adds to it.
fn cold(program: &str, text: &str) -> Outcome<(Duration, u64)> {
    let mut added = Vec::new();
    let time = fastest(|| {
        let mut server = Server::start(program)?;
        let idle = server.peak_memory()?;
        let time = server.open(text)?;
        added.push(server.peak_memory()? - idle);
        Ok(time)
    })?;
    Ok((time, percentile(added, 50)))
}

pub fn latency() -> Outcome {
    for (name, shape) in SHAPES.into_iter().chain([shapes::LIBRARY]) {
        let text = shape(STEPS);
        let (cold, mut typist) = (cold(STEPWISE, &text)?.0, Typist::open(&text)?);
        let right = typist.p95(Edit::Right)?;
        let measured = format!(
            "cold {}, edit {} (wrong {}, half-typed {})",
            time(cold),
            time(right),
            time(typist.p95(Edit::Wrong)?),
            time(typist.p95(Edit::HalfTyped)?),
        );
        row("edit", name, &measured, cold.div_duration_f64(right), Target::AtLeast(10.0));
        let long = Typist::open(&shape(10 * STEPS))?.p95(Edit::Right)?;
        let (case, measured) = (format!("{name}, 10,000 steps"), format!("edit {}", time(long)));
        row("edit", &case, &measured, long.div_duration_f64(right), Target::AtMost(3.0));
    }
    Ok(())
}

/// Against the program that `STEPWISE_BASELINE` names, such as a build of the last release.
pub fn cold_against_baseline() -> Outcome {
    let baseline = std::env::var("STEPWISE_BASELINE")
        .map_err(|_| "set STEPWISE_BASELINE to another build of `stepwise`")?;
    let compare = |case: &str, [old, new]: [Duration; 2]| {
        let measured = format!("baseline {}, now {}", time(old), time(new));
        row("cold", case, &measured, new.div_duration_f64(old), Target::AtMost(1.0));
    };
    for (name, shape) in SHAPES.into_iter().chain([shapes::LIBRARY]) {
        let text = shape(STEPS);
        // In turns, since a shared machine's speed changes from one second to the next.
        let mut least = [Duration::MAX; 2];
        for _ in 0..TURNS {
            for (least, program) in least.iter_mut().zip([&baseline, STEPWISE]) {
                *least = Server::start(program)?.open(&text)?.min(*least);
            }
        }
        compare(name, least);
    }
    let mut totals = [Duration::ZERO; 2];
    for file in crate::examples()? {
        let times = [&baseline, STEPWISE].map(|program| fastest(|| whole_check(program, &file)));
        // An example may use what the baseline lacks.
        if let [Ok(old), new] = times {
            totals = [totals[0] + old, totals[1] + new?];
        }
    }
    compare("the examples that both verify, in all", totals);
    Ok(())
}

pub fn growth() -> Outcome {
    for (name, shape) in SHAPES {
        let (short, long) = (shape(STEPS), shape(10 * STEPS));
        let text = long.len() as f64 / short.len() as f64;
        let (short, long) = (cold(STEPWISE, &short)?, cold(STEPWISE, &long)?);
        let print = |what: &str, [short, long]: [String; 2], growth: f64| {
            let measured = format!("{short} to {long}, for {text:.1} times the text");
            row("scale", &format!("{name}, {what}"), &measured, growth / text, Target::AtMost(1.2));
        };
        print("time", [short.0, long.0].map(time), long.0.div_duration_f64(short.0));
        print("memory", [short.1, long.1].map(size), long.1 as f64 / short.1 as f64);
    }
    Ok(())
}

pub fn memory() -> Outcome {
    let (name, shape) = SHAPES[0];
    for steps in [20, STEPS] {
        let mut typist = Typist::open(&shape(steps))?;
        let (early, late) = (typist.memory_after(100)?, typist.memory_after(10_000)?);
        let measured = format!("{} after 100 edits, {} after 10,000", size(early), size(late));
        let case = format!("{name}, {steps} steps");
        row("memory", &case, &measured, late as f64 / early as f64, Target::AtMost(1.5));
    }
    Ok(())
}
