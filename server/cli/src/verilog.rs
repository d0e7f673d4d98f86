//! The options that say how to read existing Verilog.

use crate::outcome::Outcome;
use std::path::PathBuf;
use stepwise_existing::{Settings, Sources};

#[derive(clap::Args)]
#[command(next_help_heading = "Verilog")]
pub struct Verilog {
    /// The Verilog module
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// Define a macro
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Look there for included files
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// Set a parameter of the Verilog module
    #[arg(short = 'P', long = "param", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// Read a list of files, `+incdir+` and `+define+`
    #[arg(short = 'f', long = "list", value_name = "FILE")]
    lists: Vec<PathBuf>,
    /// The same, with paths that count from the list's own folder
    #[arg(short = 'F', long = "relative-list", value_name = "FILE")]
    relative_lists: Vec<PathBuf>,
    /// The program to run, if it is not on PATH
    #[arg(long, value_name = "PATH")]
    yosys: Option<PathBuf>,
    /// Keep the scripts, logs and netlists there
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

impl Verilog {
    /// The lists come before `files`.
    pub fn sources(&self, files: &[PathBuf]) -> Outcome<Sources> {
        let mut sources = Sources {
            top: self.top.clone(),
            includes: self.includes.clone(),
            ..Sources::default()
        };
        self.lists.iter().try_for_each(|it| sources.add_list(it, false))?;
        self.relative_lists.iter().try_for_each(|it| sources.add_list(it, true))?;
        sources.files.extend_from_slice(files);
        self.defines.iter().for_each(|it| sources.define(it));
        for text in &self.parameters {
            let (name, value) = text.split_once('=').ok_or(format!("write -P {text}=VALUE"))?;
            sources.parameters.push((name.into(), value.into()));
        }
        Ok(sources)
    }

    /// A signal cancels the work, which ends the programs that it runs.
    pub fn settings(&self) -> Settings {
        let cancel = crate::interrupt::cancel_on_signal();
        Settings {
            cancel,
            keep: self.keep.clone(),
            yosys: self.yosys.clone(),
            ..Settings::default()
        }
    }
}
