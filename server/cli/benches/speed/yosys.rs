//! `stepwise check` against Yosys proving the `--formal` export, each as a whole process.

use crate::table::{Target, row, time};
use crate::timing::{fastest, on_one_core, percentile, timed, whole_check};
use crate::{Outcome, STEPWISE, examples, stem};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

/// Yosys is stopped after this much processor time, and the time that it spent counts.
const YOSYS_SECONDS: u32 = 3;

struct Race {
    name: String,
    check: Duration,
    yosys: Duration,
    yosys_finished: bool,
}

impl Race {
    fn run(path: &Path) -> Outcome<Self> {
        let folder = tempfile::tempdir()?;
        let must_pass = |command: &mut Command| match run(command)? {
            (time, Some(0)) => Ok(time),
            _ => Err(format!("{command:?} failed").into()),
        };
        must_pass(
            Command::new(STEPWISE)
                .args(["export", "--no-cache", "--formal"])
                .arg(folder.path())
                .arg(path),
        )?;
        let check = fastest(|| whole_check(STEPWISE, path))?;

        let mut yosys = Command::new("yosys");
        yosys.args(["-q", "-s", "prove.ys"]).current_dir(&folder);
        // Only the first run is limited, so that `prlimit` is no part of the short ones.
        let mut limited = Command::new("prlimit");
        limited.arg(format!("--cpu={YOSYS_SECONDS}")).arg("yosys").args(yosys.get_args());
        let (first, code) = run(limited.current_dir(&folder))?;
        let yosys_finished = code == Some(0);
        let yosys = match code {
            Some(0) if first < Duration::from_millis(200) => fastest(|| must_pass(&mut yosys))?,
            Some(126 | 127) => return Err("yosys could not be started".into()),
            _ => first,
        };
        Ok(Self { name: stem(path), check, yosys, yosys_finished })
    }

    fn ratio(&self) -> f64 {
        self.yosys.div_duration_f64(self.check)
    }
}

fn run(command: &mut Command) -> Outcome<(Duration, Option<i32>)> {
    let (time, status) = timed(|| command.stdout(Stdio::null()).stderr(Stdio::null()).status());
    Ok((time, status.map_err(|error| format!("{command:?}: {error}"))?.code()))
}

pub fn on_examples() -> Outcome {
    let files = examples()?;
    let mut races: Vec<Race> = on_one_core(|| files.iter().map(|path| Race::run(path)).collect())?;
    races.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
    let median = |of: fn(&Race) -> Duration| time(percentile(races.iter().map(of).collect(), 50));
    let finished = races.iter().filter(|race| race.yosys_finished).count();
    row(
        "yosys",
        &format!("the median of {} examples; Yosys finishes {finished}", races.len()),
        &format!("Yosys {}, check {}", median(|race| race.yosys), median(|race| race.check)),
        percentile(races.iter().map(Race::ratio).collect(), 50),
        Target::AtLeast(10.0),
    );
    if let Some(worst) = races.iter().find(|race| race.yosys_finished) {
        let measured = format!("Yosys {}, check {}", time(worst.yosys), time(worst.check));
        let case = format!("the worst example, `{}`", worst.name);
        row("yosys", &case, &measured, worst.ratio(), Target::None);
    }
    Ok(())
}
