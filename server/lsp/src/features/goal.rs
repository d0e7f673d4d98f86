//! `stepwise/goal`: all that a goal panel shows for one place.

use super::contracts::{self, Contract};
use super::effects::effect;
use super::status::{self, Mark, Marker, State};
use super::waveforms::{self, Shown};
use crate::cursor::{fitting_rules, goal_source};
use crate::layout;
use crate::page::one_line;
use crate::snapshot::Analysis;
use lsp_types::Range;
use serde::Serialize;
use stepwise_check::{self as check, Derivation, Verdict};
use stepwise_syntax::{Code, Counterexample, Diagnostic, Severity, Span, Wave, ast};
use stepwise_words::shorten;

const LONGEST_TITLE: usize = 120;

#[derive(Serialize)]
pub struct GoalView {
    version: i32,
    module: String,
    state: State,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<String>,
    goal: Option<Goal>,
    step: Option<Step>,
    problems: Vec<Problem>,
    obligations: Vec<Obligation>,
    open: Vec<Goal>,
    tree: Vec<Node>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    contracts: Vec<Contract>,
    waveforms: Vec<Shown>,
    counterexample: Option<Counterexample>,
}

#[derive(Serialize)]
struct Goal {
    label: Option<String>,
    text: String,
    range: Range,
    rules: Vec<&'static str>,
    offers: Vec<Offer>,
}

#[derive(Serialize)]
struct Offer {
    rule: &'static str,
    effect: String,
}

#[derive(Serialize)]
struct Step {
    rule: String,
    decision: Option<String>,
    range: Range,
    mark: Mark,
    result: Option<String>,
}

#[derive(Serialize)]
pub struct Problem {
    range: Range,
    error: bool,
    message: String,
    advice: Vec<String>,
    related: Vec<Related>,
}

#[derive(Serialize)]
struct Related {
    range: Range,
    message: String,
}

#[derive(Serialize)]
struct Obligation {
    condition: &'static str,
    statement: String,
    verdict: &'static str,
    detail: Option<String>,
}

#[derive(Serialize)]
struct Node {
    depth: usize,
    label: Option<String>,
    title: String,
    detail: Option<String>,
    range: Range,
    mark: Mark,
    current: bool,
}

pub fn view(analysis: &Analysis, offset: usize) -> Option<GoalView> {
    let unit = analysis.unit_at(offset)?;
    let unread = GoalView {
        version: analysis.snapshot.version,
        module: unit.name.text.clone(),
        state: status::state(analysis, check::Status::Failed),
        values: None,
        goal: None,
        step: None,
        problems: problems_at(analysis, unit.span),
        obligations: Vec::new(),
        open: Vec::new(),
        tree: Vec::new(),
        contracts: Vec::new(),
        waveforms: waveforms::view(analysis, unit.span, offset),
        counterexample: None,
    };
    let Some((_, default)) = analysis.derivation_of(&unit) else { return Some(unread) };
    let step = analysis.step_at(default, offset);
    let (values, failing) = analysis.values_at(default, step);
    let derivation = failing.as_ref().unwrap_or(default);
    let panel = Panel { analysis, derivation, written: unit.steps, marker: Marker::new(analysis) };
    // The default's marks count for all values.
    let whole = Panel { derivation: default, marker: Marker::new(analysis), ..panel };

    let (goal, obligations, place) = match step.map(|step| &derivation.steps[step]) {
        Some(step) => (step.target, &step.obligations, step.span),
        None => (panel.goal_outside_steps(offset), &derivation.obligations, panel.before_steps()),
    };
    let (proved, unproved): (Vec<_>, Vec<_>) =
        obligations.iter().partition(|it| it.verdict == Verdict::Proved);
    Some(GoalView {
        state: status::state(analysis, default.status),
        values,
        goal: goal.map(|goal| panel.goal(goal)),
        step: step.map(|step| Step { mark: whole.marker.step(default, step), ..panel.step(step) }),
        problems: problems_at(analysis, place),
        obligations: unproved.into_iter().chain(proved).map(|it| panel.obligation(it)).collect(),
        open: derivation.open.iter().map(|&goal| panel.goal(goal)).collect(),
        contracts: contracts::view(analysis, derivation),
        tree: whole.tree(step, goal.filter(|_| step.is_none())),
        counterexample: panel.counterexample(place, obligations).map(|example| Counterexample {
            signals: example.signals.iter().flat_map(Wave::flattened).cloned().collect(),
            ..example.clone()
        }),
        ..unread
    })
}

fn problems_at(analysis: &Analysis, place: Span) -> Vec<Problem> {
    problems(analysis, analysis.diagnostics().filter(|it| concerns(it, place)))
}

/// An open goal is no problem: it is listed with the others.
pub fn problems<'a>(
    analysis: &Analysis,
    all: impl Iterator<Item = &'a Diagnostic>,
) -> Vec<Problem> {
    all.filter(|it| it.code != Code::Open)
        .map(|it| Problem {
            range: analysis.text().range(it.span),
            error: it.severity == Severity::Error,
            message: it.message.clone(),
            advice: it.label.iter().chain(&it.notes).chain(&it.help).cloned().collect(),
            related: (it.related.iter())
                .map(|it| Related {
                    range: analysis.text().range(it.span),
                    message: it.message.clone(),
                })
                .collect(),
        })
        .collect()
}

struct Panel<'a> {
    analysis: &'a Analysis,
    derivation: &'a Derivation,
    written: &'a [ast::Step],
    marker: Marker,
}

/// What is yet to be put in the tree.
enum Branch {
    Goal(usize),
    Step(usize),
}

impl Panel<'_> {
    /// The root above the steps, what the next step refines between them, and the next goal below them.
    fn goal_outside_steps(&self, offset: usize) -> Option<usize> {
        match self.derivation.steps.iter().find(|step| offset < step.span.start) {
            _ if self.before_steps().contains(offset) => Some(0),
            Some(step) => step.target,
            None => self.derivation.next.or(Some(0)),
        }
    }

    fn before_steps(&self) -> Span {
        let end = self
            .derivation
            .steps
            .first()
            .map_or(self.derivation.span.end, |step| step.span.start - 1);
        Span::new(self.derivation.span.start, end)
    }

    fn goal(&self, index: usize) -> Goal {
        let goal = &self.derivation.goals[index];
        let offer = |rule: &'static check::Rule| Offer {
            rule: rule.name,
            effect: effect(rule, self.derivation, goal),
        };
        Goal {
            label: goal.label.clone(),
            text: layout::source(&goal.spec.to_string()),
            range: self.analysis.text().range(goal.span),
            rules: fitting_rules(self.derivation, goal).map(|rule| rule.name).collect(),
            offers: fitting_rules(self.derivation, goal).map(offer).collect(),
        }
    }

    fn step(&self, index: usize) -> Step {
        let step = &self.derivation.steps[index];
        Step {
            rule: self.rule_name(index),
            decision: step.decision.clone(),
            range: self.analysis.text().range(step.span),
            mark: self.marker.step(self.derivation, index),
            result: self.derivation.result(index).map(|result| layout::source(&result)),
        }
    }

    fn rule_name(&self, index: usize) -> String {
        let as_written = || self.written.get(index).map(|step| step.rule.text.as_str());
        self.derivation.steps[index]
            .rule
            .map(|rule| rule.name)
            .or_else(as_written)
            .unwrap_or_default()
            .to_owned()
    }

    fn obligation(&self, obligation: &check::Obligation) -> Obligation {
        let (verdict, detail) = status::verdict(obligation, self.analysis.stage);
        let detail = detail.map(str::to_owned);
        Obligation {
            condition: obligation.condition,
            statement: layout::statement(&obligation.statement()),
            verdict,
            detail,
        }
    }

    /// A diagnostic's comes first, because it may have been traced back to reset.
    fn counterexample<'a>(
        &'a self,
        place: Span,
        obligations: &'a [check::Obligation],
    ) -> Option<&'a Counterexample> {
        let mut here = self.analysis.diagnostics().filter(|it| concerns(it, place));
        here.find_map(|diagnostic| diagnostic.counterexample.as_deref()).or_else(|| {
            obligations.iter().find_map(|obligation| match &obligation.verdict {
                Verdict::Refuted { counterexample, .. } => Some(counterexample),
                _ => None,
            })
        })
    }

    fn tree(&self, current_step: Option<usize>, current_goal: Option<usize>) -> Vec<Node> {
        let Derivation { goals, steps, .. } = self.derivation;
        let mut steps_at = vec![Vec::new(); goals.len()];
        let mut pending = Vec::new();
        for (index, step) in steps.iter().enumerate().rev() {
            match step.target {
                Some(goal) => steps_at[goal].push(index),
                None => pending.push((Branch::Step(index), 0)),
            }
        }
        pending.push((Branch::Goal(0), 0));

        let range = |span: Span| self.analysis.text().range(span);
        let mut nodes = vec![Node {
            depth: 0,
            label: None,
            title: self.derivation.interface.name.clone(),
            detail: None,
            range: range(goals[0].span),
            mark: self.marker.root(self.derivation),
            current: current_goal == Some(0),
        }];
        // A label stands at the first step of its goal, and not again where a later goal inherits it.
        let mut is_named = vec![false; goals.len()];
        let mut label_of = |index: usize| {
            let above = &goals[steps[goals[index].made_by?].target?];
            let is_first = !std::mem::replace(&mut is_named[index], true);
            let has_peers = steps[goals[index].made_by?].produced.len() > 1;
            goals[index]
                .label
                .clone()
                .filter(|_| is_first && (has_peers || goals[index].label != above.label))
        };
        // A loop, since a derivation can be thousands of steps deep.
        while let Some((branch, depth)) = pending.pop() {
            match branch {
                Branch::Step(index) => {
                    let step = &steps[index];
                    nodes.push(Node {
                        depth,
                        label: step.target.and_then(&mut label_of),
                        title: self.rule_name(index),
                        detail: step.decision.clone(),
                        range: range(step.span),
                        mark: self.marker.step(self.derivation, index),
                        current: current_step == Some(index),
                    });
                    let depth = depth + usize::from(step.produced.len() > 1);
                    pending.extend(
                        step.produced.iter().rev().map(|&goal| (Branch::Goal(goal), depth)),
                    );
                }
                Branch::Goal(index) => {
                    let goal = &goals[index];
                    if index > 0 && self.derivation.open.contains(&index) {
                        nodes.push(Node {
                            depth,
                            label: None,
                            title: shorten(&one_line(&goal_source(goal)), LONGEST_TITLE),
                            detail: None,
                            range: range(goal.span),
                            mark: Mark::Open,
                            current: current_goal == Some(index),
                        });
                    }
                    pending
                        .extend(steps_at[index].drain(..).map(|step| (Branch::Step(step), depth)));
                }
            }
        }
        nodes
    }
}

/// A fault may be marked in one step, and make another fail.
fn concerns(diagnostic: &Diagnostic, place: Span) -> bool {
    place.contains(diagnostic.span.start) || place.contains(diagnostic.home().start)
}
