//! Options that several commands share.

use crate::outcome::Outcome;
use crate::terminal;
use std::ops::Deref;
use std::path::PathBuf;
use std::time::Duration;
use stepwise_agent::{Agent, Budget, Error, MOST_READINGS};
use stepwise_check::{Checker, Report, cache_folder};
use stepwise_model::{Model, ModelSettings};
use stepwise_prover::{Cancel, DEFAULT_TIME_LIMIT, Engine, Prover};

#[derive(clap::Args)]
#[command(next_help_heading = "Proving")]
pub struct Proving {
    /// embedded, z3, cvc5 or bitwuzla
    #[arg(long, value_name = "NAME", default_value_t)]
    solver: Engine,
    /// The program to run for an external solver, if it is not on PATH
    #[arg(long, value_name = "PATH")]
    solver_path: Option<PathBuf>,
    /// For each obligation
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = DEFAULT_TIME_LIMIT.as_secs_f64())]
    time_limit: f64,
    /// Prove everything afresh, and remember nothing
    #[arg(long)]
    no_cache: bool,
    /// Keep proofs there, and trust those that it holds; machines may share it [default: $STEPWISE_CACHE_DIR, or your own cache]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
}

impl Proving {
    pub fn checker(&self) -> Outcome<SavingChecker> {
        let mut prover = Prover::new(self.solver, Duration::from_secs_f64(self.time_limit));
        if let Some(program) = &self.solver_path {
            if self.solver == Engine::Embedded {
                return Err(
                    "--solver-path needs --solver, to say which solver the program is".into()
                );
            }
            prover = prover.with_program(program.clone());
        }
        prover.probe()?;
        let checker = Checker::new(prover);
        Ok(SavingChecker(match self.no_cache {
            true => checker,
            false => with_caches(checker, self.cache_dir.clone())?,
        }))
    }
}

/// The results of `prove` name their files by path, so they stay in the user's own folder.
pub fn with_caches(mut checker: Checker, named: Option<PathBuf>) -> Outcome<Checker> {
    let variable = std::env::var_os("STEPWISE_CACHE_DIR").filter(|it| !it.is_empty());
    let variable = variable.map(PathBuf::from);
    // A variable outlives the command, and a relative one would trust each checkout that it meets.
    if named.is_none() && variable.as_ref().is_some_and(|it| !it.is_absolute()) {
        return Err("STEPWISE_CACHE_DIR must be an absolute path".into());
    }
    if let Some(folder) = named.or(variable).or_else(cache_folder) {
        checker = checker.with_disk_cache(&folder);
    }
    Ok(match cache_folder() {
        Some(own) => checker.with_records(&own),
        None => checker,
    })
}

/// Saves its cache when the command is done with it.
pub struct SavingChecker(Checker);

impl Deref for SavingChecker {
    type Target = Checker;

    fn deref(&self) -> &Checker {
        &self.0
    }
}

impl Drop for SavingChecker {
    fn drop(&mut self) {
        self.0.cache_warning().inspect(|warning| terminal::note(warning));
        if let Err(error) = self.0.save_cache() {
            terminal::note(&format!(
                "cannot save the cache, so the next run proves this again: {error}"
            ));
        }
    }
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    const YEAR: f64 = 365.0 * 24.0 * 3600.0;
    text.parse()
        .ok()
        .filter(|it| *it > 0.0 && *it <= YEAR)
        .ok_or("give a number of seconds, above 0 and up to a year")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Budget")]
pub struct Spending {
    /// Tokens of prompts and replies together
    #[arg(long, value_name = "N", default_value_t = Budget::default().tokens)]
    max_tokens: u64,
    /// For the whole run [default: 600, of which the search takes at most 60 a module]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    max_time: Option<f64>,
}

impl Spending {
    pub fn budget(&self) -> Budget {
        let budget = Budget { tokens: self.max_tokens, ..Budget::default() };
        self.max_time.map(Duration::from_secs_f64).map_or(budget, |time| Budget {
            time,
            search: time,
            ..budget
        })
    }
}

#[derive(clap::Args)]
pub struct Comparing {
    /// How many specifications to write independently. Where they differ, the person at the terminal chooses, or else the model
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=i64::from(MOST_READINGS)))]
    pub readings: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Proposer {
    /// The search where it can finish; the model, if one is set, where it cannot or where there is a goal
    Auto,
    /// The built-in search alone. Nothing is sent anywhere
    Search,
    /// The model alone
    Llm,
}

#[derive(clap::Args)]
pub struct Refining {
    /// Who proposes the steps
    #[arg(long, value_enum, default_value_t = Proposer::Auto)]
    engine: Proposer,
    /// Wishes for the model to honour, such as "one-hot, few adders"
    #[arg(long, value_name = "WORDS")]
    goal: Option<String>,
    /// How the search compares its designs
    #[arg(long, value_enum, default_value_t = Cost::Estimate)]
    cost: Cost,
    #[command(flatten)]
    spending: Spending,
    /// Decisions asked of the model, proved or not
    #[arg(long, value_name = "N", default_value_t = Budget::default().steps, help_heading = "Budget")]
    max_steps: usize,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Cost {
    /// By an estimate of their size
    Estimate,
    /// By their iCE40 cells after synthesis, which needs Yosys
    Yosys,
}

fn cells(report: &Report, module: &str, cancel: &Cancel) -> Result<u64, String> {
    let export = stepwise_verilog::export(report.verified()).map_err(|it| it.to_string())?;
    let settings = stepwise_existing::Settings { cancel: cancel.clone(), ..Default::default() };
    stepwise_existing::cells(&export.text, module, &settings)
}

impl Refining {
    /// The model that stage 2 may use.
    pub fn model(&self) -> Outcome<Option<Model>> {
        match self.engine {
            Proposer::Auto => optional_model(),
            Proposer::Search => Ok(None),
            Proposer::Llm => required_model().map(Some),
        }
    }

    pub fn agent<'a>(&'a self, checker: &'a Checker, model: Option<&'a Model>) -> Agent<'a> {
        let mut budget = Budget { steps: self.max_steps, ..self.spending.budget() };
        let engine = match self.engine {
            Proposer::Auto => stepwise_agent::Engine::Auto,
            Proposer::Search => stepwise_agent::Engine::Search,
            Proposer::Llm => stepwise_agent::Engine::Llm,
        };
        if self.cost == Cost::Yosys {
            budget.search = budget.time;
        }
        if self.engine == Proposer::Auto && model.is_some() {
            // The search must leave the model some time.
            budget.search = budget.search.min(budget.time / 4);
        }
        let wishes = self.goal.as_deref().filter(|words| !words.trim().is_empty());
        let cells = (self.cost == Cost::Yosys).then_some(&cells as stepwise_search::Cells);
        Agent { model, engine, wishes, cells, budget, ..Agent::new(checker) }
    }
}

pub fn optional_model() -> Outcome<Option<Model>> {
    Model::configure(&ModelSettings::default())
}

pub fn required_model() -> Outcome<Model> {
    optional_model()?.ok_or_else(|| Error::no_model().to_string())
}
