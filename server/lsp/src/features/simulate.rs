//! `stepwise/simulate`: a run of one module's code, proved or not.

use crate::commands::sentences;
use crate::snapshot::Analysis;
use lsp_types::TextDocumentIdentifier;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use stepwise_check::Derivation;
use stepwise_logic::Role;
use stepwise_sim::{Options, Record};
use stepwise_syntax::Counterexample;

/// More cannot be drawn in a panel.
const MOST_CYCLES: usize = 512;
const MOST_ROWS: usize = 128;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    module: Option<String>,
    cycles: Option<usize>,
    #[serde(default)]
    seed: u64,
    /// For an input, its values with commas between them.
    #[serde(default)]
    set: BTreeMap<String, String>,
}

#[derive(Serialize)]
pub struct Simulation {
    version: i32,
    module: Option<String>,
    inputs: Vec<String>,
    /// Which of them is the reset.
    reset: Option<String>,
    run: Option<Counterexample>,
    message: Option<String>,
}

pub fn simulate(analysis: &Analysis, params: &Params) -> Simulation {
    let mut modules = analysis.report.derivations.iter().filter(|it| !it.is_procedure);
    let module =
        modules.rfind(|it| params.module.as_ref().is_none_or(|name| it.interface.name == *name));
    let outcome = match (module, &params.module) {
        (Some(module), _) => run(module, params),
        (None, Some(name)) => Err(format!("there is no module `{name}` that can be read")),
        (None, None) => Err("the document has no module that can be read".to_owned()),
    };
    let (run, remarks) = outcome.map_or_else(|why| (None, vec![why]), |it| (Some(it.0), it.1));
    let inputs = module.into_iter().flat_map(|module| {
        let interface = &module.interface;
        let signals = interface.with_role(Role::Input).chain(&interface.any);
        let reset = interface.reset.iter().map(|it| it.name.clone());
        reset.chain(signals.map(|it| it.name().to_owned()))
    });
    Simulation {
        version: analysis.snapshot.version,
        module: module.map(|it| it.interface.name.clone()),
        inputs: inputs.collect(),
        reset: module.and_then(|it| Some(it.interface.reset.as_ref()?.name.clone())),
        run,
        message: (!remarks.is_empty()).then(|| sentences(remarks)),
    }
}

fn run(module: &Derivation, params: &Params) -> Result<(Counterexample, Vec<String>), String> {
    if let Some(reason) = stepwise_sim::obstacle(module) {
        return Err(reason);
    }
    let design = module.design.as_deref().ok_or_else(|| {
        format!("`{}` has no finished code to run; refine it first", module.interface.name)
    })?;
    let set = Vec::from_iter(params.set.iter().map(|(name, values)| format!("{name}={values}")));
    let longest = params.set.values().map(|it| it.split(',').count()).chain(params.cycles).max();
    if params.cycles == Some(0) || longest > Some(MOST_CYCLES) {
        return Err(format!("an editor shows 1 to {MOST_CYCLES} cycles; `stepwise sim` runs more"));
    }
    let options = Options { set: &set, periods: &[], cycles: params.cycles, seed: params.seed };
    let (records, remark) = stepwise_sim::simulate(design, &options)?;
    let mut rows = Vec::from_iter(records.iter().flat_map(Record::rows));
    let mut remarks = Vec::from_iter(remark.map(|it| it.text));
    if rows.len() > MOST_ROWS {
        remarks.push(format!("only the first {MOST_ROWS} of {} rows are shown", rows.len()));
        rows.truncate(MOST_ROWS);
    }
    let cycles = records.first().map_or(0, |it| it.values.len());
    let frames = (0..cycles).map(|it| it.to_string()).collect();
    Ok((Counterexample { from_reset: true, frames, rows, ..Default::default() }, remarks))
}
