//! What a benchmark run measured.

use crate::pipeline::Generated;
use crate::table::table;
use serde::Serialize;
use std::time::Duration;
use stepwise_agent::{Event, Purpose};

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    pub name: String,
    /// `None` if stage 1 gave no specification.
    sequential: Option<bool>,
    verified: bool,
    /// `None` if no test ran.
    pub test: Option<bool>,
    /// How often a failed test changed the specification, and whether it passed in the end.
    /// No other figure counts that work.
    pub repairs: usize,
    pub repaired: bool,
    /// By stage.
    seconds: [f64; 3],
    tokens: [u64; 3],
    prompt_tokens: u64,
    cached_tokens: u64,
    /// Whether some count is our estimate, because the server gave none.
    estimated: bool,
    /// In the derivation that was left.
    steps: usize,
    decisions: usize,
    backtracks: usize,
}

impl Problem {
    pub fn new(name: String, generated: &Generated, events: &[(Duration, Event)]) -> Self {
        let mut problem = Self { name, verified: generated.is_verified(), ..Self::default() };
        if let Some((_, report)) = &generated.design {
            problem.sequential = report.derivations.last().map(|it| it.interface.clock.is_some());
            problem.steps = report.derivations.iter().map(|it| it.steps.len()).sum();
        }
        let (mut current, mut since) = (0, Duration::ZERO);
        for (time, event) in events {
            problem.seconds[current] += (*time - since).as_secs_f64();
            since = *time;
            match event {
                Event::Stage { stage } => current = usize::from(*stage) - 1,
                Event::Reply { purpose, tokens, .. } => {
                    problem.tokens[current] =
                        problem.tokens[current].saturating_add(tokens.total());
                    problem.prompt_tokens = problem.prompt_tokens.saturating_add(tokens.input);
                    problem.cached_tokens = problem.cached_tokens.saturating_add(tokens.cached);
                    problem.estimated |= tokens.estimated;
                    problem.decisions += usize::from(*purpose == Purpose::Decide);
                }
                Event::Backtrack { .. } => problem.backtracks += 1,
                _ => {}
            }
        }
        problem
    }

    fn passed(&self) -> bool {
        self.verified && self.test != Some(false)
    }

    pub fn outcome(&self) -> &'static str {
        match (self.sequential, self.verified, self.test) {
            (None, ..) => "no specification",
            (_, false, _) => "not verified",
            (_, true, None) => "verified, with no test",
            (_, true, Some(true)) => "verified, and passes its test",
            _ if self.repaired => "verified, and passes its test only after feedback from it",
            (_, true, Some(false)) => "verified, but fails its test",
        }
    }
}

/// A rate or a mean is `None` when there is nothing to take it over.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Figures {
    model: String,
    /// Problems that the run did not reach. No figure counts them.
    not_run: usize,
    pass_rate: Option<f64>,
    /// `None` also if no failure could go back to the model.
    pass_rate_with_feedback: Option<f64>,
    mean_seconds: [Option<f64>; 3],
    mean_tokens: [Option<f64>; 3],
    search_depth: Option<f64>,
    backtrack_rate: Option<f64>,
    cache_hit_rate: Option<f64>,
    problems: Vec<Problem>,
}

impl Figures {
    pub fn new(model: &str, problems: Vec<Problem>, total: usize, has_feedback: bool) -> Self {
        type Measure<'a> = &'a dyn Fn(&Problem) -> f64;
        let sum = |measure: Measure| problems.iter().map(measure).sum::<f64>();
        let ratio =
            |above: Measure, below: Measure| (sum(below) > 0.0).then(|| sum(above) / sum(below));
        let mean = |measure: Measure| ratio(measure, &|_| 1.0);
        Self {
            model: model.into(),
            not_run: total - problems.len(),
            pass_rate: mean(&|it| it.passed().into()),
            pass_rate_with_feedback: mean(&|it| (it.passed() || it.repaired).into())
                .filter(|_| has_feedback),
            mean_seconds: [0, 1, 2].map(|stage| mean(&|it| it.seconds[stage])),
            mean_tokens: [0, 1, 2].map(|stage| mean(&|it| it.tokens[stage] as f64)),
            search_depth: ratio(&|it| it.steps as f64 * f64::from(it.verified), &|it| {
                it.verified.into()
            }),
            backtrack_rate: ratio(&|it| it.backtracks as f64, &|it| it.decisions as f64),
            cache_hit_rate: ratio(&|it| it.cached_tokens as f64, &|it| it.prompt_tokens as f64),
            problems,
        }
    }

    pub fn all_passed(&self) -> bool {
        self.not_run == 0 && self.problems.iter().all(Problem::passed)
    }

    pub fn text(&self) -> String {
        let number = |value: Option<f64>, digits: usize| {
            value.map_or("-".into(), |it| format!("{it:.digits$}"))
        };
        let percent =
            |value: Option<f64>| value.map_or("-".into(), |it| format!("{:.1}%", it * 100.0));
        let staged = |values: [Option<f64>; 3], digits: usize| {
            let [first, second, third] = values.map(|it| number(it, digits));
            format!(
                "{} (stage 1: {first}, stage 2: {second}, stage 3: {third})",
                number(values.into_iter().sum(), digits)
            )
        };
        let share = |among: &dyn Fn(&Problem) -> bool| {
            let all = self.problems.iter().filter(|it| among(it));
            format!("{} of {}", all.clone().filter(|it| it.passed()).count(), all.count())
        };
        let estimated =
            if self.problems.iter().any(|it| it.estimated) { ", estimated" } else { "" };
        let untested = self.problems.iter().filter(|it| it.verified && it.test.is_none()).count();
        let mut rows = vec![
            ("Model", self.model.clone()),
            ("Pass rate", format!("{} ({})", percent(self.pass_rate), share(&|_| true))),
            ("  combinational", share(&|it| it.sequential == Some(false))),
            ("  sequential", share(&|it| it.sequential == Some(true))),
            ("  passed with no test", untested.to_string()),
            ("Mean seconds", staged(self.mean_seconds, 1)),
            ("Mean tokens", staged(self.mean_tokens, 0) + estimated),
            ("Mean search depth", number(self.search_depth, 1)),
            ("Backtrack rate", percent(self.backtrack_rate)),
            ("Cache hit rate", percent(self.cache_hit_rate)),
        ];
        if let rate @ Some(_) = self.pass_rate_with_feedback {
            let repaired = self.problems.iter().filter(|it| it.repaired).count();
            rows.push(("With the tests' feedback", format!("{} ({repaired} more)", percent(rate))));
        }
        if self.not_run > 0 {
            rows.push(("Not run", self.not_run.to_string()));
        }
        table(&rows.into_iter().map(|(name, value)| vec![name.into(), value]).collect::<Vec<_>>())
    }
}
