//! The three stages for one requirement, and the files that they leave.

use crate::checkpoint::Checkpoint;
use crate::files::{self, Input};
use crate::outcome::Outcome;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Instant;
use stepwise_agent::{Agent, Error, Event, Refinement};
use stepwise_check::{Report, Request};
use stepwise_prover::Cancel;
use stepwise_syntax::Encoding;

pub struct Generated {
    /// The derivation and its report, if stage 1 gave a specification.
    pub design: Option<(Input, Report)>,
    /// Where the Verilog is, if the derivation is verified.
    pub verilog: Option<PathBuf>,
    pub remarks: Vec<String>,
    pub error: Option<Error>,
}

/// Goes on from the derivation that an earlier run left in `folder`, if there is one.
pub fn generate(
    agent: &Agent,
    requirement: &Input,
    folder: &Path,
    cancel: &Cancel,
) -> Outcome<Generated> {
    let [source, verilog, trace] =
        ["ref", "v", "jsonl"].map(|it| folder.join(format!("{}.{it}", requirement.stem())));
    if agent.model.is_none() && !source.exists() {
        return Err(Error::no_model().to_string());
    }
    files::make_folder(folder)?;
    for output in [&source, &verilog, &trace] {
        files::check_output(output, [&requirement.path])?;
    }
    files::check_replaceable(&verilog)?;
    files::check_not_source(&trace)?;
    let checkpoint = Checkpoint::new(&source);
    let earlier = earlier_derivation(&source, requirement)?;
    let encoding = earlier.as_ref().map_or(Encoding::default(), |it| it.encoding);
    let trace = Trace::open(trace)?;

    let trouble = OnceLock::new();
    let record = |event: &Event| {
        let saved = match event {
            Event::Draft { text } => checkpoint.update(encoding.encode(text)),
            _ => trace.add(event),
        };
        // Spending more is pointless once the results cannot be kept.
        if let Err(message) = saved {
            trouble.get_or_init(|| message);
            cancel.cancel();
        }
        agent.progress.inspect(|progress| progress(event));
    };
    let earlier = earlier.as_ref().map(|it| it.text.as_str());
    let deadline = Instant::now() + agent.budget.time;
    let outcome = Agent { progress: Some(&record), ..*agent }.generate(
        &requirement.text,
        &source,
        earlier,
        cancel,
    );
    let mut generated = Generated { design: None, verilog: None, remarks: Vec::new(), error: None };
    match outcome {
        Err(error) => generated.error = Some(error),
        Ok(Refinement { text, remarks, error, .. }) => {
            (generated.remarks, generated.error) = (remarks, error);
            let design = Input { path: source.clone(), text, encoding };
            let report = agent
                .checker
                .check(&Request { cancel: cancel.until(deadline), ..design.request() });
            // The Verilog must be that of the derivation on disk.
            if !report.verified().is_empty() && trouble.get().is_none() {
                checkpoint.save(encoding.encode(&design.text))?;
                record(&Event::Stage { stage: 3 });
                files::check_replaceable(&verilog)?;
                let export = stepwise_verilog::export(report.verified());
                files::write(&verilog, export.map_err(|it| it.to_string())?.text)?;
                generated.verilog = Some(verilog.clone());
            }
            generated.design = Some((design, report));
        }
    }
    if generated.verilog.is_none() && files::holds_export(&verilog) {
        files::note_old_export(&verilog);
    }
    record(&Event::End {
        verified: generated.verilog.is_some(),
        error: generated.error.as_ref().map(Error::to_string),
    });
    trouble.into_inner().map_or(Ok(generated), Err)
}

fn earlier_derivation(path: &Path, requirement: &Input) -> Outcome<Option<Input>> {
    if !path.exists() {
        return Ok(None);
    }
    let earlier = Input::read(path)?;
    if earlier.text.replace("\r\n", "\n").starts_with(&stepwise_agent::heading(&requirement.text)) {
        return Ok(Some(earlier));
    }
    Err(format!(
        "{} was not made from this requirement; move it away, or choose another folder",
        earlier.name()
    ))
}

/// JSON Lines. A later run adds to it.
struct Trace {
    path: PathBuf,
    file: File,
    start: Instant,
}

impl Trace {
    fn open(path: PathBuf) -> Outcome<Self> {
        let file = File::options().create(true).append(true).open(&path);
        Ok(Self {
            file: file.map_err(|error| files::unwritable(&path, &error))?,
            path,
            start: Instant::now(),
        })
    }

    fn add(&self, event: &Event) -> Outcome<()> {
        let mut line = serde_json::json!(event);
        line["time"] = (self.start.elapsed().as_millis() as f64 / 1000.0).into();
        (&self.file)
            .write_all(format!("{line}\n").as_bytes())
            .map_err(|error| files::unwritable(&self.path, &error))
    }
}
