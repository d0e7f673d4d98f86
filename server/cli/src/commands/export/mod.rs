//! `stepwise export`

mod formal;
mod monitor;

use crate::files::{self, Input};
use crate::options::Proving;
use crate::outcome::{Exit, Outcome};
use crate::{render, terminal};
use std::path::{Path, PathBuf};
use stepwise_check::{Depth, Derivation, Report, Status};
use stepwise_syntax::is_stream;
use stepwise_verilog::Export;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, or `-` for standard input
    file: PathBuf,
    /// Where to write the Verilog, in place of printing it
    #[arg(short, long, value_name = "OUT.v")]
    output: Option<PathBuf>,
    /// Export the finished processes of an unfinished derivation, each as its own module
    #[arg(long, conflicts_with = "formal")]
    partial: bool,
    /// Write the Verilog there with its specification as assertions, and scripts that prove them with Yosys
    #[arg(long, value_name = "DIR")]
    formal: Option<PathBuf>,
    /// Also write a timing constraint for each crossing between clocks
    #[arg(long, value_name = "OUT.sdc", conflicts_with = "partial")]
    constraints: Option<PathBuf>,
    /// Write the specification alone, as a module that checks any design beside it. Steps are ignored
    #[arg(long, conflicts_with_all = ["partial", "formal", "constraints", "deny_assumed"])]
    monitor: bool,
    /// Give the monitor no port for this `var`, and leave out the clauses that read it
    #[arg(long, value_name = "VAR", value_delimiter = ',', requires = "monitor")]
    unbound: Vec<String>,
    /// Make it an error if the contract of an `extern module` is only assumed
    #[arg(long)]
    deny_assumed: bool,
    #[command(flatten)]
    proving: Proving,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut left = Outputs {
        file: files::destination(&arguments.output),
        folder: arguments.formal.as_deref(),
    };
    let exit = export(arguments, &mut left).unwrap_or_else(|message| {
        terminal::error(&message);
        Exit::Trouble
    });
    let file = left.file.filter(|it| files::holds_export(it));
    let folder = left.folder.filter(|it| formal::holds_export(it));
    file.into_iter().chain(folder).for_each(files::note_old_export);
    if let Some(other) = left
        .file
        .filter(|it| file.is_none() && exit == Exit::NotDone && it.is_file() && !is_stream(it))
    {
        terminal::note(&format!("{} still holds its old text", other.display()));
    }
    Ok(exit)
}

/// Those that are still to be written.
struct Outputs<'a> {
    file: Option<&'a Path>,
    folder: Option<&'a Path>,
}

fn export(arguments: &Arguments, left: &mut Outputs) -> Outcome {
    let input = Input::read(&arguments.file)?;
    let mut request = input.request();
    if arguments.monitor {
        request.depth = Depth::Outline;
    }
    let mut report = arguments.proving.checker()?.check(&request);
    if arguments.deny_assumed {
        report.deny_assumed();
    }
    let output = left.file;
    if output.is_some() && output == arguments.constraints.as_deref() {
        return Err("the Verilog and its constraints need a file each".into());
    }
    for output in output.into_iter().chain(arguments.constraints.as_deref()) {
        files::check_output(output, report.sources().chain([&input.path]))?;
        files::check_not_source(output)?;
    }
    if arguments.monitor {
        let Some(text) = monitor::text(&input, &report, &arguments.unbound)? else {
            return Ok(Exit::NotDone);
        };
        output.map_or_else(|| terminal::print(&text), |it| files::write(it, &text))?;
        left.file = None;
        return Ok(Exit::Done);
    }
    render::to_stderr(&input, &report.diagnostics);

    let is_denied = arguments.deny_assumed && report.assumed().next().is_some();
    let exported = match is_denied {
        true => Err(format!(
            "rests on {}, which `--deny-assumed` forbids",
            render::assumptions(&report)
        )),
        false => verilog(&report, arguments.partial),
    };
    let Export { text: verilog, warnings, .. } = match exported {
        Ok(verilog) => verilog,
        Err(reason) => {
            terminal::error(&format!("nothing was exported: {} {reason}", input.name()));
            return Ok(Exit::NotDone);
        }
    };
    warnings.iter().for_each(|warning| terminal::warning(&warning.to_string()));
    if let Some(folder) = left.folder {
        let files = stepwise_verilog::formal(report.verified());
        formal::write(folder, &files.map_err(|it| format!("nothing was exported: {it}"))?, output)?;
        left.folder = None;
    }
    if let Some(path) = &arguments.constraints {
        let text = stepwise_verilog::constraints(report.verified());
        files::write(path, text.map_err(|it| it.to_string())?)?;
    }
    match output {
        Some(output) => files::write(output, verilog)?,
        None if arguments.formal.is_some() && arguments.output.is_none() => {}
        None => terminal::print(&verilog)?,
    }
    left.file = None;
    if report.status == Status::Assumed {
        terminal::note(&format!("{} rests on {}", input.name(), render::assumptions(&report)));
    } else if report.status != Status::Verified {
        terminal::note(&format!(
            "{} is not verified; only its finished processes were exported",
            input.name()
        ));
    }
    Ok(report.status.into())
}

fn verilog(report: &Report, partial: bool) -> Result<Export, String> {
    let refused = |obstacle| format!("has no Verilog: {obstacle}");
    let reason = match report.status {
        Status::Open if report.derivations.is_empty() => "holds no module",
        Status::Verified | Status::Assumed if report.verified().is_empty() => {
            match report.externs.is_empty() {
                true => "holds no module",
                false => "holds no module but existing Verilog",
            }
        }
        Status::Verified | Status::Assumed => {
            return stepwise_verilog::export(report.verified()).map_err(refused);
        }
        _ if report.has_conflicting_verilog() => "has existing Verilog that no one build can hold",
        _ if partial => {
            let modules = report.derivations.iter().filter(|it| !it.is_procedure);
            let leaves: Vec<_> =
                modules.map(Derivation::leaves).filter(|it| !it.parts().is_empty()).collect();
            if !leaves.is_empty() {
                return stepwise_verilog::export_partial(&leaves).map_err(refused);
            }
            "has no finished process"
        }
        Status::Open => "is not finished; `stepwise refine` may complete it",
        Status::Failed => "has errors",
    };
    Err(reason.into())
}
