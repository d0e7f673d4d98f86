//! A proposed step, with the steps that are planned under it.

use std::fmt::Display;
use stepwise_check::{Rule, RuleId};
use stepwise_logic::{Expr, Kind, Signal};
use stepwise_syntax::quote_name;

/// Text beyond this many characters goes on several lines.
pub(super) const LINE: usize = 80;

#[derive(Clone)]
pub(super) struct Step {
    rule: RuleId,
    arguments: Vec<String>,
    reason: Option<String>,
    result: Vec<String>,
    /// For each goal that it makes, the steps to try there. With none, the search goes on afresh.
    pub then: Vec<Vec<Step>>,
    /// Whether it is worth keeping even if some of its goals stay open.
    pub divides: bool,
    /// Whether to have the checker look for a dead end first.
    pub may_be_infeasible: bool,
    /// For the user, if the step is kept.
    pub remark: Option<String>,
}

impl Step {
    pub fn new(rule: RuleId) -> Self {
        let (arguments, result, then) = Default::default();
        Self {
            rule,
            arguments,
            reason: None,
            result,
            then,
            divides: false,
            may_be_infeasible: false,
            remark: None,
        }
    }

    pub fn argument(mut self, text: impl Display) -> Self {
        self.arguments.push(text.to_string());
        self
    }

    pub fn with(self, name: &str, value: &Expr) -> Self {
        let text = match value.kind() {
            Kind::All(parts) => format!("({})", conjunction(parts)),
            _ if value.children().is_empty() && !value.ty().is_array() => value.to_string(),
            _ => format!("({value})"),
        };
        self.argument(format!("{} == {text}", quote_name(name)))
    }

    pub fn with_invariant(self, clauses: &[Expr]) -> Self {
        if clauses.is_empty() { self } else { self.with("inv", &Expr::all(clauses.to_vec())) }
    }

    pub fn by(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    pub fn result(mut self, line: impl Display) -> Self {
        self.result.push(line.to_string());
        self
    }

    /// Adds a process to the result. It keeps what `pre` says of its own signals.
    pub fn part(self, label: &str, frame: &[Signal], pre: &Expr, dur: &[Expr]) -> Self {
        let own = |fact: &Expr| fact.signals().iter().any(|it| frame.contains(it));
        let pre = Expr::all(pre.conjuncts().into_iter().filter(own));
        let (frame, dur) = (listed(frame, |it| quote_name(it.name())), conjunction(dur));
        let gap = if dur.contains('\n') { "\n    " } else { " " };
        self.result(format!("{label} == {frame}:[{pre},{gap}{dur},{gap}false]"))
    }

    pub fn then(mut self, choices: Vec<Step>) -> Self {
        self.then.push(choices);
        self
    }

    pub fn text(&self, at: Option<&str>) -> String {
        let mut text = format!("⊑ \"{}\"", Rule::of(self.rule).name);
        text.extend(at.map(|label| format!(" at {}", quote_name(label))));
        let is_long = self.arguments.iter().map(|it| it.chars().count()).sum::<usize>() > LINE;
        if !self.arguments.is_empty() {
            text += " with ";
            text += &self.arguments.join(if is_long { ",\n    " } else { ", " });
        }
        let gap = if is_long { "\n    " } else { " " };
        text.extend(self.reason.iter().map(|reason| format!("{gap}by {reason}")));
        text.extend(self.result.iter().map(|line| format!("\n  {line}")));
        text
    }
}

/// One clause to a line, if they are too long for one.
fn conjunction(clauses: &[Expr]) -> String {
    let whole = Expr::all(clauses.to_vec()).to_string();
    if whole.chars().count() <= LINE || clauses.len() < 2 {
        return whole;
    }
    clauses.iter().map(Expr::as_conjunct).collect::<Vec<_>>().join(" ∧\n    ")
}

pub(super) fn listed<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

/// `a, b and c`, for a sentence.
pub(super) fn in_words(signals: &[Signal]) -> String {
    let name = |it: &Signal| it.name().to_owned();
    match signals {
        [] => String::new(),
        [only] => name(only),
        [first @ .., last] if first.len() < 5 => {
            format!("{} and {}", listed(first, name), last.name())
        }
        _ => format!("{} and {} more", listed(&signals[..3], name), signals.len() - 3),
    }
}

pub(super) fn no_code_for(signals: &[Signal]) -> String {
    let name = |it: &Signal| format!("`{}`", it.name().trim_end_matches('′'));
    format!("no code was found for {}", listed(signals, name))
}
