//! What may come with a requirement: figures, and a port list to match.

use crate::files::{self, Input};
use crate::outcome::Outcome;
use crate::terminal;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use stepwise_agent::{Agent, Ports};
use stepwise_check::Checker;
use stepwise_existing::{ImportError, Settings, Sources, import};
use stepwise_model::Image;

/// More than any image may have, so that an endless stream is refused as too large.
const MOST_BYTES: u64 = 32 << 20;

#[derive(clap::Args)]
pub struct Enclosing {
    /// A PNG, JPEG, GIF or WebP image that belongs to the requirement. It may be given several times
    #[arg(long = "figure", value_name = "IMAGE")]
    figures: Vec<PathBuf>,
    /// A `.ref` or Verilog file whose modules' names and ports the specification must match
    #[arg(long, value_name = "FILE")]
    ports: Option<PathBuf>,
}

pub struct Enclosures {
    figures: Vec<Image>,
    ports: Option<Ports>,
}

impl Enclosing {
    /// The files that are named like `requirement`.
    pub fn beside(requirement: &Path) -> Self {
        let existing = |extensions: &[&str]| -> Vec<PathBuf> {
            extensions
                .iter()
                .map(|it| requirement.with_extension(it))
                .filter(|it| it.exists())
                .collect()
        };
        Self {
            figures: existing(&["png", "jpg", "jpeg", "gif", "webp"]),
            ports: existing(&["ports.v", "ports.sv", "ports.ref"]).pop(),
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.figures.iter().chain(&self.ports)
    }

    pub fn read(&self, checker: &Checker) -> Outcome<Enclosures> {
        Ok(Enclosures {
            figures: self.figures.iter().map(|path| figure(path)).collect::<Outcome<_>>()?,
            ports: self.ports.as_ref().map(|path| ports(path, checker)).transpose()?,
        })
    }
}

impl Enclosures {
    pub fn given_to<'a>(&'a self, agent: Agent<'a>) -> Agent<'a> {
        Agent { figures: &self.figures, ports: self.ports.as_ref(), ..agent }
    }
}

fn figure(path: &Path) -> Outcome<Image> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    read.map_err(|error| files::unreadable(path, &error.into()))?;
    Image::new(&bytes).map_err(|fault| format!("{} {fault}", path.display()))
}

fn ports(path: &Path, checker: &Checker) -> Outcome<Ports> {
    let mut input = Input::read(path)?;
    let refusal = |fault: String| format!("cannot take the ports from {}: {fault}", path.display());
    if path.extension().is_some_and(|it| {
        ["v", "sv", "vh", "svh"].iter().any(|verilog| it.eq_ignore_ascii_case(verilog))
    }) {
        let sources = Sources { files: vec![path.into()], ..Sources::default() };
        let imported = import(&sources, &Settings::default())
            .map_err(|(ImportError::Design(fault) | ImportError::Trouble(fault))| refusal(fault))?;
        imported.warnings.iter().for_each(|it| terminal::warning(it));
        input.text = imported.text;
    }
    Ports::read(checker, &input.request()).map_err(refusal)
}
