//! Turns a value for each signal into Alternation and assignment steps.

use super::simplify::assuming;
use super::step::{LINE, Step, in_words, listed};
use super::terms::{Values, as_signal, distinct, mentions_any, not, read, substitute};
use stepwise_check::RuleId;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal, Unary};
use stepwise_syntax::quote_name;

const MOST_ARMS: usize = 12;
const MOST_NESTED: usize = 2;

#[derive(Clone)]
pub(super) struct Write {
    pub target: Signal,
    /// If `blocking`, it reads the new values of the writes before it.
    pub value: Expr,
    pub blocking: bool,
    /// The value that needs no assignment.
    pub kept: Option<Expr>,
}

impl Write {
    pub fn register((target, value): &(Signal, Expr)) -> Self {
        let kept = Some(read(target));
        Self { target: target.clone(), value: value.clone(), blocking: false, kept }
    }

    pub fn wire((target, value): &(Signal, Expr)) -> Self {
        Self { target: target.clone(), value: value.clone(), blocking: true, kept: None }
    }

    /// Without the cut that the assignment makes anyway.
    pub fn bare(&self) -> &Expr {
        match self.value.kind() {
            Kind::Cast(ty, value) if ty == self.target.ty() => value,
            _ => &self.value,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.kept.as_ref() == Some(self.bare())
    }

    /// Whether it reads a kept value that code cannot name, so that only a branch can keep it.
    fn must_branch(&self) -> bool {
        let unnamed = self.kept.as_ref().and_then(as_signal).filter(|it| **it != self.target);
        unnamed.is_some_and(|kept| mentions_any(&self.value, std::slice::from_ref(kept)))
    }

    fn under(&self, guard: &Expr, holds: bool) -> Self {
        let value = match self.bare().kind() {
            Kind::If(condition, a, b) if condition == guard => {
                if holds {
                    a
                } else {
                    b
                }
            }
            _ => &self.value,
        };
        let fact = if holds { guard.clone() } else { not(guard.clone()) };
        Self { value: assuming(value, &[fact]), ..self.clone() }
    }

    fn sides(&self) -> (String, String) {
        let name = quote_name(self.target.name());
        match self.bare().kind() {
            Kind::Builtin(Builtin::Update, parts)
                if self.kept.as_ref() == Some(&parts[0]) && parts[0] == read(&self.target) =>
            {
                (format!("{name}[{}]", parts[1]), parts[2].to_string())
            }
            Kind::Bool(bit) => (name, u8::from(*bit).to_string()),
            _ => (name, self.bare().to_string()),
        }
    }
}

/// Ways to write it, the most readable first.
pub(super) fn steps(writes: &[Write]) -> Vec<Step> {
    let mut values = Values::default();
    let closed = writes.iter().map(|write| {
        let value = substitute(&write.value, &values);
        if write.blocking {
            values.insert(write.target.clone(), value.clone());
        }
        Write { value, ..write.clone() }
    });
    let closed: Vec<Write> = closed.filter(|it| !it.is_idle()).collect();
    let mut ways = vec![readable(writes, 0)];
    if !closed.is_empty()
        && closed.iter().all(|it| !it.must_branch() && it.blocking == closed[0].blocking)
    {
        ways.push(assignment(&closed));
    }
    ways
}

fn readable(writes: &[Write], nested: usize) -> Step {
    let writes: Vec<Write> = writes.iter().filter(|it| !it.is_idle()).cloned().collect();
    let Some((last, others)) = writes.split_last() else {
        return Step::new(RuleId::SkipStatement).by("nothing changes");
    };
    if shared_guard(&writes, nested).is_some() {
        return alternation(writes, nested);
    }
    let assigned: Vec<Signal> =
        writes.iter().filter(|it| it.blocking).map(|it| it.target.clone()).collect();
    let is_apart = |it: &Write| it.blocking != last.blocking || mentions_any(&it.value, &assigned);
    if others.is_empty()
        || statement(&writes).chars().count() <= LINE && !writes.iter().any(is_apart)
    {
        return assignment(&writes);
    }
    let step = Step::new(RuleId::FollowingAssignment).by(reason(std::slice::from_ref(last)));
    step.result(statement(std::slice::from_ref(last))).then(vec![readable(others, nested)])
}

/// The condition that most of the values test first.
fn shared_guard(writes: &[Write], nested: usize) -> Option<Expr> {
    let assigned: Vec<Signal> =
        writes.iter().filter(|it| it.blocking).map(|it| it.target.clone()).collect();
    let head = |write: &Write| match write.bare().kind() {
        Kind::If(condition, ..) if !mentions_any(condition, &assigned) => Some(condition.clone()),
        _ => None,
    };
    if let Some(latch) = writes.iter().find(|it| it.must_branch() && !it.is_idle()) {
        return head(latch);
    }
    let tests =
        |guard: &Expr| writes.iter().filter(|it| it.under(guard, true).value != it.value).count();
    let guards = writes.iter().rev().filter_map(head).filter(|_| nested < MOST_NESTED);
    guards.max_by_key(tests).filter(|guard| tests(guard) == writes.len())
}

fn alternation(mut writes: Vec<Write>, nested: usize) -> Step {
    let targets: Vec<Signal> = writes.iter().map(|it| it.target.clone()).collect();
    let mut step = Step::new(RuleId::Alternation)
        .by(format!("one branch for each case of {}", in_words(&targets)));
    let mut labels: Vec<String> = Vec::new();
    while let Some(guard) = shared_guard(&writes, nested).filter(|_| labels.len() < MOST_ARMS) {
        let label = label(&guard).filter(|it| !labels.contains(it));
        let label = label.unwrap_or_else(|| format!("case_{}", labels.len() + 1));
        let taken: Vec<Write> = writes.iter().map(|it| it.under(&guard, true)).collect();
        step = step.with(&label, &guard).then(vec![readable(&taken, nested + 1)]);
        labels.push(label);
        writes =
            writes.iter().map(|it| it.under(&guard, false)).filter(|it| !it.is_idle()).collect();
    }
    step.with("otherwise", &Expr::bool(true)).then(vec![readable(&writes, MOST_NESTED)])
}

fn label(guard: &Expr) -> Option<String> {
    let word = |it: &Expr| {
        Some(it.to_string().replace('`', ""))
            .filter(|it| it.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'))
    };
    match guard.kind() {
        Kind::Unary(Unary::Not, operand) => Some(format!("not_{}", word(operand)?)),
        Kind::Binary(Binary::Eq, a, b) => Some(format!("{}_is_{}", word(a)?, word(b)?)),
        _ => Some(format!("on_{}", word(guard)?)),
    }
}

pub(super) fn assignment(writes: &[Write]) -> Step {
    let rule =
        if writes[0].blocking { RuleId::BlockingAssignment } else { RuleId::NonBlockingAssignment };
    Step::new(rule).by(reason(writes)).result(statement(writes))
}

pub(super) fn statement(writes: &[Write]) -> String {
    let sides: Vec<(String, String)> = writes.iter().map(Write::sides).collect();
    let operator = if writes[0].blocking { ":=" } else { "<==" };
    format!(
        "{} {operator} {};",
        listed(&sides, |it| it.0.clone()),
        listed(&sides, |it| it.1.clone())
    )
}

fn reason(writes: &[Write]) -> String {
    let targets: Vec<Signal> = writes.iter().map(|it| it.target.clone()).collect();
    let sources = distinct(writes.iter().flat_map(|it| it.value.signals()));
    let (names, blocking) = (in_words(&targets), writes[0].blocking);
    if let Some(idiom) = writes.iter().find_map(|it| idiom(&it.value)) {
        return idiom.into();
    }
    match sources.iter().filter(|it| !targets.contains(it)).cloned().collect::<Vec<_>>() {
        _ if sources.is_empty() => format!("set {names} to a constant"),
        others if others.is_empty() => format!("advance {names}"),
        others if blocking => format!("compute {names} from {}", in_words(&others)),
        others => format!("update {names} from {}", in_words(&others)),
    }
}

/// What a reader may not see at once.
fn idiom(value: &Expr) -> Option<&'static str> {
    let isolates = |it: &Expr| {
        matches!(it.kind(), Kind::Binary(Binary::BitAnd, a, b)
            if matches!(b.kind(), Kind::Unary(Unary::Negate, same) if same == a))
    };
    let measures = |it: &Expr| matches!(it.kind(), Kind::Builtin(Builtin::Clog2, _));
    match (value.find(isolates), value.find(measures)) {
        (Some(_), Some(_)) => Some("x & -x keeps the lowest set bit, and clog2 gives its place"),
        (Some(_), None) => Some("x & -x keeps the lowest set bit"),
        _ => None,
    }
}
