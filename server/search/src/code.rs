//! Turns a value for each signal into Alternation and assignment steps.

use super::oracle::is_memory;
use super::reasons;
use super::simplify::{assuming, selection};
use super::step::{LINE, Step, in_words, listed};
use super::terms::{
    Values, all, any, as_signal, distinct, element, leaves, mentions_any, not, read, substitute,
    subterms, variable,
};
use stepwise_check::RuleId;
use stepwise_logic::{Binary, Builtin, Expr, Kind, Signal, Type, Unary, Variable};
use stepwise_syntax::quote_name;

const MOST_ARMS: usize = 12;
const MOST_NESTED: usize = 2;
/// More `let`s in a row would nest too deeply.
const MOST_SHARED: usize = 100;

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
    pub fn must_branch(&self) -> bool {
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

    /// When it writes a word in parts that each have an enable, and a statement for each part.
    fn by_lanes(&self) -> Option<(Expr, Vec<String>)> {
        let mut writes = leaves(self.bare());
        writes.retain(|it| self.kept.as_ref() != Some(&it.1));
        let [(path, write)] = &writes[..] else { return None };
        let Kind::Builtin(Builtin::Update, parts) = write.kind() else { return None };
        let word = element(read(&self.target), parts[1].clone());
        let lanes = lanes(&parts[2], &word).filter(|_| parts[0] == read(&self.target))?;
        let test = match &path[..] {
            [] => any(lanes.iter().map(|it| it.0.clone())),
            _ => all(path.clone()),
        };
        let line = |(enable, part, new)| format!("if {enable} then {{ {part} <== {new}; }}");
        Some((test, lanes.into_iter().rev().map(line).collect()))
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
            _ => (name, with_shared_terms(self.bare())),
        }
    }
}

/// The enable, the old bits and the new bits of each part of `data`, if it keeps or replaces each of `old`.
pub(super) fn lanes<'a>(data: &'a Expr, old: &Expr) -> Option<Vec<(&'a Expr, &'a Expr, &'a Expr)>> {
    let Kind::Concat(parts) = data.kind() else { return None };
    let lane = |part: &'a Expr| match part.kind() {
        Kind::If(enable, new, kept) if selection(kept)?.0 == old => Some((enable, kept, new)),
        _ => None,
    };
    parts.iter().map(lane).collect()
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
    if let Some(step) = with_lanes(&writes) {
        return step;
    } else if shared_guard(&writes, nested).is_some() {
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
    let step = Step::new(RuleId::FollowingAssignment).by(reasons::of(std::slice::from_ref(last)));
    step.result(statement(std::slice::from_ref(last))).then(vec![readable(others, nested)])
}

/// All the code at once, if it writes a word in parts, which takes several statements for one signal.
fn with_lanes(writes: &[Write]) -> Option<Step> {
    let (laned, (test, lines)) = writes.iter().find_map(|it| Some((it, it.by_lanes()?)))?;
    let others = |holds: bool| {
        let others = writes.iter().filter(|it| it.target != laned.target);
        let others = others.map(|it| it.under(&test, holds)).filter(|it| !it.is_idle());
        Vec::from_iter(others.map(|it| statement(&[it])))
    };
    let block = |lines: Vec<String>| match lines.is_empty() {
        true => "\n    skip;".into(),
        false => String::from_iter(lines.iter().map(|it| format!("\n    {it}"))),
    };
    let (then, otherwise) = (block([lines, others(true)].concat()), block(others(false)));
    let reason = format!("write just the enabled parts of a word of {}", laned.target.name());
    let code = format!("if {test} then {{{then}\n  }} else {{{otherwise}\n  }}");
    writes
        .iter()
        .all(|it| !it.blocking)
        .then(|| Step::new(RuleId::Alternation).by(reason).result(code))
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
    // Beside a memory's enable, a branch would only repeat the logic of the others.
    let reads_a_memory = writes.iter().any(|it| it.value.signals().iter().any(is_memory));
    let is_shared =
        |guard: &Expr| !reads_a_memory || writes.iter().all(|it| head(it).as_ref() == Some(guard));
    let guards = writes.iter().rev().filter_map(head).filter(|_| nested < MOST_NESTED);
    // Synthesis takes a read or a write in each branch for a port of its own.
    let ports = |guard: &Expr, holds: bool| {
        let values = Vec::from_iter(writes.iter().map(|it| it.under(guard, holds).value));
        let is_port = |it: &Expr| match it.kind() {
            Kind::Index(base, at) => {
                at.single().is_none() && as_signal(base).is_some_and(is_memory)
            }
            Kind::Builtin(Builtin::Update, parts) => as_signal(&parts[0]).is_some_and(is_memory),
            _ => false,
        };
        Vec::from_iter(subterms(&values).into_iter().filter(is_port))
    };
    let repeats_a_port = |guard: &Expr| {
        let otherwise = ports(guard, false);
        ports(guard, true).iter().any(|it| otherwise.contains(it))
    };
    guards
        .max_by_key(tests)
        .filter(|it| tests(it) == writes.len() && is_shared(it) && !repeats_a_port(it))
}

fn alternation(mut writes: Vec<Write>, nested: usize) -> Step {
    let targets: Vec<Signal> = writes.iter().map(|it| it.target.clone()).collect();
    let (mut step, mut tested) = (Step::new(RuleId::Alternation), Vec::new());
    let mut labels: Vec<String> = Vec::new();
    while let Some(guard) = shared_guard(&writes, nested).filter(|_| labels.len() < MOST_ARMS) {
        let label = label(&guard).filter(|it| !labels.contains(it));
        let label = label.unwrap_or_else(|| format!("case_{}", labels.len() + 1));
        let taken: Vec<Write> = writes.iter().map(|it| it.under(&guard, true)).collect();
        step = step.with(&label, &guard).then(vec![readable(&taken, nested + 1)]);
        labels.push(label);
        tested.extend(guard.signals());
        writes =
            writes.iter().map(|it| it.under(&guard, false)).filter(|it| !it.is_idle()).collect();
    }
    let (tested, targets) = (in_words(&distinct(tested)), in_words(&targets));
    let step = step.by(format!("test {tested} first, to choose what becomes of {targets}"));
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
    Step::new(rule).by(reasons::of(writes)).result(statement(writes))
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

/// Names each exclusive-or of bits that `value` uses more than once.
fn with_shared_terms(value: &Expr) -> String {
    let is_xor = |it: &Expr| {
        matches!(it.kind(), Kind::Binary(Binary::BitXor, ..))
            && *it.ty() == Type::BIT
            && it.is_closed()
    };
    let terms = subterms([value]);
    let mut uses: Vec<&Expr> =
        terms.iter().flat_map(Expr::children).filter(|it| is_xor(it)).collect();
    uses.sort_by_key(|it| (it.depth(), it.digest()));
    let shared =
        Vec::from_iter(uses.chunk_by(|a, b| a == b).filter(|it| it.len() > 1).map(|it| it[0]));
    let text = value.to_string();
    let mut prefix = String::from("xor_");
    while text.contains(&prefix) {
        prefix.push('_');
    }
    let named = |expr: &Expr| {
        expr.rewrite(&mut |it| {
            let at = shared.iter().position(|term| *term == it).filter(|_| it != expr)?;
            Some(variable(&Variable::new(&format!("{prefix}{}", at + 1), Type::BIT)))
        })
    };
    if !(2..=MOST_SHARED).contains(&shared.len()) {
        return text;
    }
    let define =
        |(term, number): (&&Expr, usize)| format!("\n    let {prefix}{number} = {} •", named(term));
    format!("{}\n    {}", shared.iter().zip(1..).map(define).collect::<String>(), named(value))
}
