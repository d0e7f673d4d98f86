//! The settings. A wrong one is reported by its name alone, because a misplaced value may be a key.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::Duration;
use stepwise_agent::MOST_READINGS;
use stepwise_check::Checker;
use stepwise_model::{ApiKey, Model, ModelSettings};
use stepwise_prover::{DEFAULT_TIME_LIMIT, Engine, Prover};

const LONGEST_TIME_LIMIT: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// Every setting's name starts with one of these.
const NAMES: [&str; 6] =
    ["stepwise", "solver", "timeLimit", "checkWhileTyping", "readings", "model"];

/// Whether a change holds any setting, as against only saying that there is one.
pub fn are_in(change: &Value) -> bool {
    let mut keys = change.as_object().into_iter().flat_map(|it| it.keys());
    keys.any(|key| NAMES.iter().any(|name| key.starts_with(name)))
}

#[derive(Clone)]
pub struct Settings {
    pub solver: Solver,
    pub check_while_typing: bool,
    pub model: Option<ModelChoice>,
    pub readings: usize,
    /// A sentence for each wrong value.
    pub problems: Vec<String>,
}

#[derive(Clone)]
pub enum ModelChoice {
    Server(Model),
    Editor { id: String },
}

/// All that a verdict depends on, besides the text.
#[derive(Clone, PartialEq, Eq)]
pub struct Solver {
    engine: Engine,
    program: Option<PathBuf>,
    time_limit: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        let solver =
            Solver { engine: Engine::default(), program: None, time_limit: DEFAULT_TIME_LIMIT };
        Self { solver, check_while_typing: true, model: None, readings: 1, problems: Vec::new() }
    }
}

impl Settings {
    /// What `change` leaves out comes from `initial`.
    pub fn read(initial: &Value, change: &Value) -> Self {
        let layers = [change, initial].map(|layer| layer.get("stepwise").unwrap_or(layer));
        let (mut reader, default) = (Reader { layers, problems: Vec::new() }, Self::default());
        let engine = reader
            .get("solver", "embedded, z3, cvc5 or bitwuzla", |value| value.as_str()?.parse().ok());
        let program = reader.get("solverPath", "the name or the path of a program", |value| {
            let path = Path::new(value.as_str()?);
            (path.is_file() || path.components().count() == 1).then(|| path.to_owned())
        });
        let time_limit = reader.get("timeLimit", "a number of seconds above 0", |value| {
            let seconds = value.as_f64().filter(|&seconds| seconds > 0.0)?;
            Some(Duration::from_secs_f64(seconds.min(LONGEST_TIME_LIMIT.as_secs_f64())))
        });
        let check_while_typing = reader.get("checkWhileTyping", "true or false", Value::as_bool);
        let readings = reader.get("readings", "a whole number from 1 to 16", |value| {
            value.as_u64().filter(|it| (1..=MOST_READINGS.into()).contains(it))
        });
        let model = reader.model().unwrap_or_else(|problem| {
            // The default could send the design to a provider that the user did not mean.
            reader.problems.push(format!("No model is used: {problem}."));
            None
        });
        Self {
            solver: Solver {
                engine: engine.unwrap_or_default(),
                program,
                time_limit: time_limit.unwrap_or(default.solver.time_limit),
            },
            check_while_typing: check_while_typing.unwrap_or(default.check_while_typing),
            model,
            readings: readings.map_or(default.readings, |it| it as usize),
            problems: reader.problems,
        }
    }

    pub fn checker(&self) -> Checker {
        let prover = Prover::new(self.solver.engine, self.solver.time_limit);
        let checker = Checker::new(match self.solver.program.clone() {
            Some(program) => prover.with_program(program),
            None => prover,
        });
        match stepwise_check::cache_folder() {
            Some(folder) => checker.with_records(&folder),
            None => checker,
        }
    }
}

struct Reader<'a> {
    /// The first that has a setting decides it.
    layers: [&'a Value; 2],
    problems: Vec<String>,
}

impl<'a> Reader<'a> {
    /// `None` stands for the default.
    fn value(&self, name: &str) -> Option<&'a Value> {
        self.layers
            .into_iter()
            .find_map(|layer| find(layer, name))
            .filter(|value| !value.is_null() && value.as_str() != Some(""))
    }

    fn get<T>(
        &mut self,
        name: &str,
        expected: &str,
        read: impl FnOnce(&Value) -> Option<T>,
    ) -> Option<T> {
        let value = read(self.value(name)?);
        if value.is_none() {
            self.problems
                .push(format!("The setting `{name}` must be {expected}. Its default is used."));
        }
        value
    }

    fn text(&self, name: &str) -> Result<Option<String>, String> {
        match self.value(name) {
            Some(Value::String(text)) => Ok(Some(text.clone())),
            Some(_) => Err(format!("the setting `{name}` must be a string")),
            None => Ok(None),
        }
    }

    fn model(&self) -> Result<Option<ModelChoice>, String> {
        if self.value("model").is_some_and(|model| !model.is_object()) {
            return Err("the setting `model` must be an object with `provider` and `id`".to_owned());
        }
        if self.text("model.provider")?.is_some_and(|it| it.trim().eq_ignore_ascii_case("editor")) {
            let id = self.text("model.id")?.unwrap_or_default().trim().to_owned();
            return Ok(Some(ModelChoice::Editor { id }));
        }
        // A key that a change leaves out stays with the host that it was given for at the start.
        let [change, initial] = self.layers;
        let initial = Reader { layers: [initial; 2], problems: Vec::new() };
        let owner = if find(change, "model.apiKey").is_some() { self } else { &initial };
        let key = |secret: String| -> Result<ApiKey, String> {
            Ok(ApiKey {
                secret,
                provider: owner.text("model.provider")?,
                base_url: owner.text("model.baseUrl")?,
            })
        };
        let settings = ModelSettings {
            provider: self.text("model.provider")?,
            id: self.text("model.id")?,
            base_url: self.text("model.baseUrl")?,
            api_key: self.text("model.apiKey")?.map(key).transpose()?,
        };
        let model = Model::configure(&settings);
        Ok(model.map_err(|error| error.trim_end_matches('.').to_owned())?.map(ModelChoice::Server))
    }
}

/// `a.b` is a field of that name, or the field `b` of the group `a`.
fn find<'a>(layer: &'a Value, name: &str) -> Option<&'a Value> {
    match (layer.get(name), name.split_once('.')) {
        (None, Some((group, field))) => {
            let group = layer.get(group)?;
            if group.is_null() { Some(group) } else { group.get(field) }
        }
        (value, _) => value,
    }
}
