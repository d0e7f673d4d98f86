//! The embedded engine against Z3. Both get the same terms from the same checker.

use crate::table::{Target, row, time};
use crate::timing::{fastest, on_one_core, timed};
use crate::{Outcome, examples, stem};
use std::path::Path;
use std::time::Duration;
use stepwise_check::{Checker, Report, Request, Status};
use stepwise_prover::{Engine, Prover};
use stepwise_syntax::Code;

/// For each obligation. If Z3 gives up, the time that it spent counts.
const Z3_LIMIT: Duration = Duration::from_secs(10);
const HARD: [(&str, &str); 4] = [
    ("255-bit popcount, tree against sum", include_str!("designs/popcount.ref")),
    ("256-cell Life step, two ways", include_str!("designs/life.ref")),
    ("32-bit `a * b = b * a`", include_str!("designs/commute.ref")),
    ("32-bit product from 16-bit halves", include_str!("designs/halves.ref")),
];

struct Race {
    embedded: Duration,
    z3: Duration,
    z3_gave_up: bool,
}

impl Race {
    fn run(text: &str, path: Option<&Path>, z3: &Prover) -> Outcome<Self> {
        let embedded = fastest(|| match cold_check(text, path, &Prover::default()) {
            (time, report) if report.status == Status::Verified => Ok(time),
            _ => Err("the embedded engine did not verify it".into()),
        })?;
        let mut z3_gave_up = false;
        let z3 = fastest(|| {
            // Z3 is running before the clock starts, even after a time-out has ended it.
            z3.probe()?;
            let (time, report) = cold_check(text, path, z3);
            z3_gave_up |= report.status != Status::Verified;
            match report.errors().find(|error| error.code != Code::Undecided) {
                Some(error) if !report.errors().any(|it| it.code == Code::Undecided) => {
                    Err(format!("the engines disagree: {}", error.message).into())
                }
                _ => Ok(time),
            }
        })?;
        Ok(Self { embedded, z3, z3_gave_up })
    }

    fn ratio(&self) -> f64 {
        self.z3.div_duration_f64(self.embedded)
    }

    fn print(&self, measure: &str, case: &str, target: Target) {
        let z3 = if self.z3_gave_up { "Z3 gave up after" } else { "Z3" };
        let measured = format!("{z3} {}, embedded {}", time(self.z3), time(self.embedded));
        row(measure, case, &measured, self.ratio(), target);
    }
}

pub fn cold_check(text: &str, path: Option<&Path>, prover: &Prover) -> (Duration, Report) {
    timed(|| Checker::new(prover.clone()).check(&Request { path, ..Request::new(text) }))
}

pub fn is_verified(path: &Path) -> Outcome<bool> {
    let (_, report) = cold_check(&std::fs::read_to_string(path)?, Some(path), &Prover::default());
    Ok(report.status == Status::Verified)
}

pub fn on_examples() -> Outcome {
    let files = examples()?;
    let mut races: Vec<(String, Race)> = on_one_core(|| {
        let z3 = Prover::new(Engine::Z3, Z3_LIMIT);
        let race = |path: &Path| Race::run(&std::fs::read_to_string(path)?, Some(path), &z3);
        let named = |path: &Path| match race(path) {
            Ok(race) => Ok((stem(path), race)),
            Err(reason) => Err(format!("{}: {reason}", path.display()).into()),
        };
        files.iter().map(|path| named(path)).collect()
    })?;
    races.sort_by(|(_, a), (_, b)| a.ratio().total_cmp(&b.ratio()));
    let finished = || races.iter().map(|(_, race)| race).filter(|race| !race.z3_gave_up);
    let total = Race {
        embedded: finished().map(|race| race.embedded).sum(),
        z3: finished().map(|race| race.z3).sum(),
        z3_gave_up: false,
    };
    let case = format!("the {} of {} examples that Z3 finishes", finished().count(), races.len());
    total.print("z3", &case, Target::AtLeast(3.0));
    let (median, (name, worst)) = (&races[races.len() / 2].1, &races[0]);
    median.print("z3", "the median example", Target::None);
    worst.print("z3", &format!("the worst example, `{name}`"), Target::AtLeast(0.5));
    Ok(())
}

pub fn on_hard_designs() -> Outcome {
    on_one_core(|| {
        let z3 = Prover::new(Engine::Z3, Z3_LIMIT);
        for (case, text) in HARD {
            let race = Race::run(text, None, &z3).map_err(|reason| format!("{case}: {reason}"))?;
            let is_hard = race.z3 > Duration::from_secs(1);
            race.print("hard", case, if is_hard { Target::AtLeast(10.0) } else { Target::None });
        }
        Ok(())
    })
}
