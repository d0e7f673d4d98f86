//! `stepwise lsp`

use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Arguments {
    /// Changes nothing; many clients pass it
    #[arg(long)]
    stdio: bool,
}

pub fn run() -> ExitCode {
    stepwise_lsp::serve()
}
