//! The `stepwise` program: arguments and terminal output.

mod checkpoint;
mod commands;
mod cycles;
mod excerpt;
mod exhaustion;
mod files;
mod folders;
mod interrupt;
mod json;
mod meter;
mod options;
mod outcome;
mod pipeline;
mod question;
mod refining;
mod render;
mod reports;
mod requirement;
mod survey;
mod table;
mod terminal;
mod testbench;
mod verilog;
mod waves;
#[cfg(windows)]
mod windows;

use clap::{Parser, Subcommand};
use commands::{
    bench, check, compare, completions, doc, explain, export, fmt, formalize, generate, goals,
    import, library, lint, lsp, mcp, new, prove, refine, rules, sim,
};
use outcome::{Exit, Outcome};
use std::process::ExitCode;

/// Refine a hardware specification, step by proved step, into Verilog.
#[derive(Parser)]
#[command(name = "stepwise", version, arg_required_else_help = true)]
#[command(after_help = "Exit status: 0 when everything is verified and complete, 1 when not, \
                        2 for a wrong call or a file that cannot be read or written.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a starter file
    New(new::Arguments),
    /// Prove every step
    Check(check::Arguments),
    /// Print the specifications that are still to be refined
    Goals(goals::Arguments),
    /// Complete a derivation, by search or with a model
    Refine(refine::Arguments),
    /// Write Verilog for a verified file
    Export(export::Arguments),
    /// Write one HTML page for reviewers: contracts, decisions, diagrams and Verilog
    Doc(doc::Arguments),
    /// Prove existing Verilog against a specification
    Prove(prove::Arguments),
    /// Print the interface of existing Verilog, to write a specification under
    Import(import::Arguments),
    /// Look for gaps in a specification
    Lint(lint::Arguments),
    /// Find the shortest waveform on which two specifications differ
    Compare(compare::Arguments),
    /// Run a design on given or random inputs
    Sim(sim::Arguments),
    /// Format files in place
    Fmt(fmt::Arguments),
    /// List the rules, or explain one
    Rules(rules::Arguments),
    /// Explain a diagnostic's code, with a wrong and a right example
    Explain(explain::Arguments),
    /// List the standard library, or print a file of it
    Library(library::Arguments),
    /// Have a model write a specification for a requirement in plain words
    Formalize(formalize::Arguments),
    /// Go from a requirement in plain words to proved Verilog
    Generate(generate::Arguments),
    /// Run `generate` over a folder of requirements, and report on it
    Bench(bench::Arguments),
    /// Run the language server on standard input and output
    Lsp(lsp::Arguments),
    /// Serve a coding agent, by the Model Context Protocol on standard input and output
    Mcp(mcp::Arguments),
    /// Print a shell's completion script
    Completions(completions::Arguments),
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    #[cfg(windows)]
    windows::prepare();
    exhaustion::guard();
    interrupt::guard_writes();
    stepwise_base::stack::with_room(|| run(command)).unwrap_or_else(|message| {
        terminal::error(&message);
        Exit::Trouble.into()
    })
}

fn run(command: Command) -> Outcome<ExitCode> {
    let outcome = match command {
        Command::New(arguments) => new::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Goals(arguments) => goals::run(&arguments),
        Command::Refine(arguments) => refine::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Doc(arguments) => doc::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Prove(arguments) => prove::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Lint(arguments) => lint::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Sim(arguments) => sim::run(&arguments),
        Command::Fmt(arguments) => fmt::run(&arguments),
        Command::Rules(arguments) => rules::run(&arguments),
        Command::Library(arguments) => library::run(&arguments),
        Command::Formalize(arguments) => formalize::run(&arguments),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
        Command::Mcp(arguments) => return mcp::run(&arguments),
        Command::Lsp(_) => return Ok(lsp::run()),
    };
    outcome.map(Into::into)
}
