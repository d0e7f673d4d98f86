//! Reports for CI systems, written beside the usual output.

mod junit;
mod sarif;

use crate::files;
use crate::outcome::Outcome;
use crate::survey::Examined;
use std::path::{Path, PathBuf};
use stepwise_syntax::{is_same_file, is_stream};

const UNFINISHED: &str = "the check did not finish";
/// What a design may read. Which files it does is not known until it is checked.
const INPUTS: [&str; 6] = ["v", "sv", "vh", "svh", "hex", "mem"];

#[derive(clap::Args)]
pub struct Reports {
    /// Also write the diagnostics there, as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Also write the verdicts there, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// Takes `None` for a check that has not finished.
type Format = fn(Option<&[Examined]>) -> Vec<u8>;

impl Reports {
    fn wanted(&self) -> impl Iterator<Item = (&Path, Format)> {
        let all = [(&self.sarif, sarif::log as Format), (&self.junit, junit::suites)];
        all.into_iter().filter_map(|(path, format)| Some((path.as_deref()?, format)))
    }

    pub fn are_wanted(&self) -> bool {
        self.wanted().next().is_some()
    }

    /// Replaces the old reports at once, so that a run that is killed leaves none that passes.
    pub fn begin(&self, inputs: &[PathBuf]) -> Outcome<()> {
        if let (Some(sarif), Some(junit)) = (&self.sarif, &self.junit)
            && (sarif == junit || is_same_file(sarif, junit))
        {
            return Err("--sarif and --junit need a file each".into());
        }
        for (path, _) in self.wanted() {
            if files::is_standard(path) {
                return Err("a report needs a file: standard output has the usual one".into());
            }
            if path.extension().is_some_and(|own| INPUTS.iter().any(|it| own == *it)) {
                return Err(format!("cannot write {}: that name is for a design", path.display()));
            }
            files::check_not_source(path)?;
            path.parent().map_or(Ok(()), files::make_folder)?;
            files::check_output(path, inputs)?;
        }
        let mut replaced = self.wanted().filter(|(path, _)| !is_stream(path));
        replaced.try_for_each(|(path, format)| files::write(path, format(None)))
    }

    pub fn finish(&self, all: &[Examined]) -> Outcome<()> {
        self.wanted().try_for_each(|(path, format)| files::write(path, format(Some(all))))
    }
}
