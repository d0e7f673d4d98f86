//! `stepwise prove`

mod contracts;

use crate::files::{self, Input};
use crate::options::seconds;
use crate::outcome::Outcome;
use crate::survey::{Survey, Verdict};
use crate::verilog::Verilog;
use crate::{terminal, waves};
use std::path::PathBuf;
use std::time::Duration;
use stepwise_check::{Checker, Depth, Report, Request, Specification, Status};
use stepwise_existing::{DEFAULT_TIME_LIMIT, Engine, Run, Settings, Sources, prove_root};
use stepwise_logic::Interface;
use stepwise_prover::Prover;
use stepwise_syntax::Diagnostic;
use stepwise_words::count;

#[derive(clap::Args)]
pub struct Arguments {
    /// A `.ref` file, of which only the root specifications count
    #[arg(value_name = "SPEC.ref")]
    specification: PathBuf,
    /// Verilog or SystemVerilog. With none, each `extern module` is proved from the files that it names
    #[arg(value_name = "FILE.v")]
    files: Vec<PathBuf>,
    /// The specification to prove, if the file has several
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write a failing run there as a waveform
    #[arg(long, value_name = "DIR")]
    vcd: Option<PathBuf>,
    /// Write a failing run there as a Verilog testbench
    #[arg(long, value_name = "DIR")]
    testbench: Option<PathBuf>,
    /// pdr, dprove, int, bmc, or a program that checks an AIGER file
    #[arg(long, value_name = "NAME", default_value = "pdr")]
    engine: String,
    /// For each module, and each combination of its listed values
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = DEFAULT_TIME_LIMIT.as_secs_f64())]
    time_limit: f64,
    /// Do not compare what Yosys reads with a run in Icarus Verilog
    #[arg(long)]
    no_simulation: bool,
    #[command(flatten)]
    verilog: Verilog,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (sources, time_limit) = (
        arguments.verilog.sources(&arguments.files)?,
        Duration::from_secs_f64(arguments.time_limit),
    );
    let settings = Settings {
        engine: Engine::from(&*arguments.engine),
        time_limit,
        skips_simulation: arguments.no_simulation,
        ..arguments.verilog.settings()
    };
    let checker = Checker::new(Prover::new(Default::default(), time_limit));
    if sources.files.is_empty() {
        return contracts::run(arguments, (&sources, &settings), checker);
    }
    Survey::of(arguments.specification.clone(), arguments.json).run(|input| {
        let report = checker.check(&Request { depth: Depth::Outline, ..input.request() });
        let mut diagnostics = Vec::from_iter(report.errors_outside_steps().into_iter().cloned());
        let (waveforms, about_them) = report.without_designs(&checker);
        let roots = if diagnostics.is_empty() {
            chosen(input, &report, arguments, &sources)?
        } else {
            Vec::new()
        };
        diagnostics.extend(about_them);
        for root in &roots {
            let proved = prove_root((&checker, &report), root, &sources, &settings)?;
            proved.kept.iter().for_each(|it| {
                terminal::note(&format!("the working files are in {}", it.display()))
            });
            diagnostics.extend(proved.diagnostics);
            if let Some((run, last)) = proved.run.zip(diagnostics.last_mut()) {
                save(&run, &root.interface, arguments, last)?;
            }
        }
        let errors = diagnostics.iter().filter(|it| it.is_error()).count();
        let (status, verdict) = match errors {
            0 => (
                Status::Verified,
                format!(
                    "verified ({})",
                    Vec::from_iter(roots.iter().map(|it| subject(it, &sources))).join(", ")
                ),
            ),
            _ => (Status::Failed, format!("failed ({})", count(errors, "error"))),
        };
        let summary = format!("{}: {}\n", input.name(), terminal::printable(&verdict));
        Ok(Verdict {
            status,
            diagnostics,
            assumed: Vec::new(),
            waveforms,
            summary,
            exit: status.into(),
        })
    })
}

/// The one that is named, or else each that no other module of the file instantiates.
fn chosen(
    input: &Input,
    report: &Report,
    arguments: &Arguments,
    sources: &Sources,
) -> Outcome<Vec<Specification>> {
    let mut roots = report.specifications();
    let names = Vec::from_iter(roots.iter().map(|it| it.interface.name.clone()));
    match arguments.module.as_ref().or(sources.top.as_ref().filter(|it| names.contains(it))) {
        Some(name) => roots.retain(|it| it.interface.name == *name),
        None => {
            let designs = report.derivations.iter().flat_map(|it| &it.design);
            let inner = Vec::from_iter(
                designs.flat_map(|it| &it.instances).map(|it| &it.design.interface.name),
            );
            roots.retain(|it| !inner.contains(&&it.interface.name));
        }
    }
    match roots.len() {
        _ if names.is_empty() => Err(format!("{} specifies no module", input.name())),
        1 => Ok(roots),
        2.. if sources.top.is_none() => Ok(roots),
        _ => Err(format!("choose one of {} with --module: {}", input.name(), names.join(", "))),
    }
}

/// What was proved: `` `fifo` with W = 8 ``.
fn subject(root: &Specification, sources: &Sources) -> String {
    let name = sources.top.as_ref().unwrap_or(&root.interface.name);
    let own = root.interface.parameters.iter().map(|it| format!("{} = {}", it.0, it.1));
    let values = Vec::from_iter(
        own.chain(sources.parameters.iter().map(|it| format!("{} = {}", it.0, it.1))),
    );
    match root.others.len() {
        0 if values.is_empty() => format!("`{name}`"),
        0 => format!("`{name}` with {}", values.join(" and ")),
        others => format!("`{name}` with each of {} choices of parameters", others + 1),
    }
}

fn save(
    run: &Run,
    interface: &Interface,
    arguments: &Arguments,
    diagnostic: &mut Diagnostic,
) -> Outcome<()> {
    let clock = interface.clock.as_ref().map(|it| (&*it.name, !it.negedge));
    let all = [
        (&arguments.vcd, ".vcd", waves::vcd(&interface.name, &run.waves, clock)),
        (&arguments.testbench, "_testbench.v", run.testbench.clone().into_bytes()),
    ];
    for (folder, ending, bytes) in all {
        let Some(folder) = folder else { continue };
        let path =
            folder.join(interface.name.replace(|c: char| !c.is_alphanumeric(), "_") + ending);
        files::make_folder(folder)?;
        if ending != ".vcd" {
            files::check_replaceable(&path)?;
        }
        files::write(&path, bytes)?;
        diagnostic.notes.push(format!("wrote {}", path.display()));
    }
    if arguments.vcd.is_none() && arguments.testbench.is_none() {
        diagnostic.help = Some("`--vcd DIR` and `--testbench DIR` write this run out".into());
    }
    Ok(())
}
