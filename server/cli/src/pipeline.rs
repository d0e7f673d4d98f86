//! The three stages for one requirement, and the files that they leave.

use crate::checkpoint::Checkpoint;
use crate::files::{self, Input};
use crate::outcome::Outcome;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use stepwise_agent::{Agent, Budget, Engine, Error, Event, Refinement};
use stepwise_check::{Report, Request};
use stepwise_prover::Cancel;
use stepwise_syntax::Encoding;

/// The longest that one call of the search may keep a model waiting, however long the run may take.
const SEARCH_TIME: Duration = Duration::from_secs(60);

pub struct Generated {
    /// The derivation and its report, if stage 1 gave a specification.
    pub design: Option<(Input, Report)>,
    /// Where the Verilog is, if the derivation is done.
    pub verilog: Option<PathBuf>,
    pub remarks: Vec<String>,
    pub error: Option<Error>,
    /// What is left of the agent's budget.
    pub left: Budget,
    pub start: Instant,
}

impl Generated {
    /// What rests on an assumed contract is exported, but not verified.
    pub fn is_verified(&self) -> bool {
        let assumes = self.design.as_ref().is_some_and(|it| it.1.assumed().next().is_some());
        self.verilog.is_some() && !assumes
    }
}

/// Goes on from the derivation that an earlier run left in `folder`, if there is one.
pub fn generate(
    agent: &Agent,
    requirement: &Input,
    folder: &Path,
    cancel: &Cancel,
) -> Outcome<Generated> {
    run(agent, requirement, folder, Instant::now(), cancel, |agent, path, earlier| {
        agent.generate(&requirement.text, path, earlier, cancel)
    })
}

/// Has the specification changed, after the export in `folder` failed a test with that `output`.
pub fn repair(
    agent: &Agent,
    requirement: &Input,
    folder: &Path,
    before: &Generated,
    output: &str,
    cancel: &Cancel,
) -> Outcome<Generated> {
    let agent = &Agent { budget: before.left, ..*agent };
    run(agent, requirement, folder, before.start, cancel, |agent, path, earlier| match earlier {
        Some(document) => Ok(agent.repair(&requirement.text, path, document, output, cancel)),
        None => Err(Error::Settings(format!("{} is gone", path.display()))),
    })
}

/// Adds an event to the trace beside an export.
pub fn trace(verilog: &Path, start: Instant, event: &Event) -> Outcome<()> {
    Trace::open(verilog.with_extension("jsonl"), start)?.add(event)
}

fn run(
    agent: &Agent,
    requirement: &Input,
    folder: &Path,
    start: Instant,
    cancel: &Cancel,
    work: impl FnOnce(&Agent, &Path, Option<&str>) -> Result<Refinement, Error>,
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
    let encoding = earlier.as_ref().map_or(Encoding::default(), |it| it.encoding.clone());
    let trace = Trace::open(trace, start)?;

    let trouble = OnceLock::new();
    let left = Mutex::new(agent.budget);
    let record = |event: &Event| {
        left.lock().unwrap_or_else(PoisonError::into_inner).charge(event);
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
    let mut budget = agent.budget;
    if agent.engine == Engine::Auto && agent.model.is_some() {
        budget.search = budget.search.min(SEARCH_TIME);
    }
    let outcome = work(&Agent { progress: Some(&record), budget, ..*agent }, &source, earlier);
    let time = deadline.saturating_duration_since(Instant::now());
    let left = Budget { time, ..*left.lock().unwrap_or_else(PoisonError::into_inner) };
    let mut generated =
        Generated { design: None, verilog: None, remarks: Vec::new(), error: None, left, start };
    match outcome {
        Err(error) => generated.error = Some(error),
        Ok(Refinement { text, remarks, error, finished, .. }) => {
            (generated.remarks, generated.error) = (remarks, error);
            let design = Input { path: source.clone(), text, encoding: encoding.clone() };
            // A finished design has been proved once, and is not lost to a deadline now.
            let cancel = if finished { cancel.clone() } else { cancel.until(deadline) };
            let report = agent.checker.check(&Request { cancel, ..design.request() });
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
        verified: generated.is_verified(),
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
    fn open(path: PathBuf, start: Instant) -> Outcome<Self> {
        let file = File::options().create(true).append(true).open(&path);
        Ok(Self { file: file.map_err(|error| files::unwritable(&path, &error))?, path, start })
    }

    fn add(&self, event: &Event) -> Outcome<()> {
        let mut line = serde_json::json!(event);
        line["time"] = (self.start.elapsed().as_millis() as f64 / 1000.0).into();
        (&self.file)
            .write_all(format!("{line}\n").as_bytes())
            .map_err(|error| files::unwritable(&self.path, &error))
    }
}
