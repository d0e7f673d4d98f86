//! A model, as a counterexample in the user's own names.

use crate::report::Verdict;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use stepwise_kernel::claim::{Query, Refutation};
use stepwise_kernel::encode::{Window, is_timeless};
use stepwise_kernel::reads::extent;
use stepwise_logic::{Expr, Kind, Role, Signal, Type};
use stepwise_prover::{Model, Term};
use stepwise_syntax::{Counterexample, Wave};

const MAX_SUMMARY_VALUES: usize = 12;

/// A signal's value in the frame at an offset.
type Sample = (Signal, i64, BigInt);

/// The first goal that fails; or all of them, where no choice meets them together.
pub(crate) fn verdict(Refutation { query, model, chosen }: &Refutation) -> Verdict {
    let mut seen = FxHashSet::default();
    let goals: Vec<&(Expr, Term)> = match chosen {
        Some(_) => query.goals.iter().collect(),
        None => {
            query.goals.iter().find(|(_, term)| !query.holds(*term, model)).into_iter().collect()
        }
    };
    let clauses =
        goals.iter().map(|(clause, _)| clause.clone()).filter(|it| seen.insert(it.digest()));
    let clause = if let [(only, _)] = goals[..] { only.clone() } else { Expr::all(clauses) };
    let terms: Vec<Term> = goals.iter().map(|(_, term)| *term).collect();
    let counterexample =
        explain(query, &clause, &terms, chosen.as_deref().unwrap_or_default(), model);
    Verdict::Refuted { clause: clause.to_string(), counterexample }
}

fn explain(
    query: &Query,
    clause: &Expr,
    goals: &[Term],
    hidden: &[Term],
    model: &Model,
) -> Counterexample {
    let window = query.encoder.window();
    let terms = &query.encoder.terms;
    let value = |term: Term| terms.evaluate(term, model);
    let from_reset = matches!(window, Window::Exactly(_));
    let time = match window {
        Window::Exactly(now) => Some(BigInt::from(now)),
        Window::Any { .. } => query.encoder.time_variable().map(value),
    };
    let changes = changes(query, clause);
    let roots = goals.iter().chain(&query.shown).chain(changes.iter().map(|(_, term)| term));
    let mut relevant: FxHashSet<Term> =
        terms.variables(&roots.copied().collect::<Vec<_>>()).into_iter().collect();
    relevant.retain(|variable| !hidden.contains(variable));
    let counts_time = clause.find(|it| matches!(it.kind(), Kind::Time | Kind::StartTime)).is_some();
    let starts = time == Some(BigInt::ZERO)
        && query.encoder.time_variables().iter().any(|it| relevant.contains(it));

    let mentioned = clause.signals();
    let matters = |signal: &Signal, term: Term| match signal.role() {
        Role::Ghost => {
            terms.variables(&[term]).iter().all(|it| relevant.contains(it))
                && mentioned.contains(signal)
                || terms
                    .variables(&[term])
                    .iter()
                    .any(|it| relevant.contains(it) && !query.encoder.time_variables().contains(it))
        }
        _ => relevant.contains(&term),
    };
    let mut samples: Vec<Sample> = Vec::new();
    for (signal, offset, term) in query.encoder.samples() {
        let exists = time.as_ref().is_none_or(|time| time + offset >= BigInt::ZERO);
        let whole_run = from_reset
            && offset <= 0
            && !terms.variables(&[term]).iter().any(|it| hidden.contains(it));
        if exists && (whole_run && !is_timeless(&signal) || matters(&signal, term)) {
            samples.push((signal, offset, value(term)));
        }
    }
    let mut so_far = Vec::new();
    if let Some(body) = &query.body {
        for signal in &body.position.assigned {
            let term = query.encoder.values(body.before)[signal];
            if relevant.contains(&term) {
                so_far.push(format!(
                    "{} = {} so far",
                    signal.name(),
                    signal.ty().show(&value(term))
                ));
            }
        }
    }
    let end = query.body.map_or(0, |body| body.position.end());
    let changes: Vec<Sample> =
        changes.into_iter().map(|(signal, term)| (signal, end, value(term))).collect();
    samples
        .retain(|(signal, offset, _)| !changes.iter().any(|it| it.0 == *signal && it.1 == *offset));

    let heading = |offset: i64| match (&time, query.body.is_some(), offset) {
        (Some(time), _, _) if from_reset => (time + offset).to_string(),
        (_, true, 0) => "t₀".into(),
        (_, true, _) => format!("t₀{offset:+}"),
        (_, false, 0) => "n".into(),
        (_, false, _) => format!("n{offset:+}"),
    };
    let clocked = query.body.is_some_and(|body| body.position.is_clocked());
    let timed =
        clocked || samples.iter().any(|(_, offset, _)| *offset != 0) || query.body.is_none();
    let time_shown = time.as_ref().filter(|_| counts_time || starts || from_reset && timed);
    let mut now: Vec<String> = time_shown.map(|time| format!("T = {time}")).into_iter().collect();
    let mut others: BTreeMap<i64, Vec<String>> = BTreeMap::new();
    // A run from reset is for the waveform; the summary keeps to the frames that the clause reads.
    let nearest = if from_reset { -i64::from(extent([clause])) } else { i64::MIN };
    for (signal, offset, value) in
        samples.iter().filter(|it| it.1 >= nearest).take(MAX_SUMMARY_VALUES)
    {
        let own =
            query.body.is_some_and(|body| clocked && body.position.process.drives.contains(signal));
        let text = format!(
            "{}{} = {}",
            signal.name(),
            if own && *offset == 0 { "₀" } else { "" },
            signal.ty().show(value)
        );
        if *offset == 0 { now.push(text) } else { others.entry(*offset).or_default().push(text) }
    }
    now.extend(so_far);
    let frame = |offset: i64| {
        if from_reset { format!("T = {}", heading(offset)) } else { heading(offset) }
    };
    let others = others
        .iter()
        .map(|(offset, values)| format!("at {}, {}", frame(*offset), values.join(", ")));
    let parts: Vec<String> =
        (!now.is_empty()).then(|| now.join(", ")).into_iter().chain(others).collect();
    let mut summary = if parts.is_empty() { "any values".into() } else { parts.join("; ") };
    let becomes = changes
        .iter()
        .map(|(signal, _, value)| format!("{} becomes {}", signal.name(), signal.ty().show(value)));
    let becomes: Vec<String> = becomes.take(MAX_SUMMARY_VALUES).collect();
    if !becomes.is_empty() {
        summary += &format!(", so {}", becomes.join(" and "));
    }
    samples.extend(changes);
    let (frames, signals) = waves(&samples, heading);
    Counterexample { summary, from_reset, frames, signals }
}

/// The new values of what the fragment changed and the clause reads.
fn changes(query: &Query, clause: &Expr) -> Vec<(Signal, Term)> {
    let Some(body) = &query.body else { return Vec::new() };
    let (before, after) = (query.encoder.values(body.before), query.encoder.values(body.after));
    let changed = |signal: Signal| {
        let term = *after.get(&signal)?;
        (term != before[&signal]).then_some((signal, term))
    };
    clause.signals().into_iter().filter_map(changed).collect()
}

fn waves(samples: &[Sample], heading: impl Fn(i64) -> String) -> (Vec<String>, Vec<Wave>) {
    let first = samples.iter().map(|it| it.1).min().unwrap_or(0);
    let frames: Vec<String> =
        (first..=samples.iter().map(|it| it.1).max().unwrap_or(0)).map(heading).collect();
    let mut rows = BTreeMap::new();
    for (signal, offset, value) in samples {
        let blank = || (signal.ty(), vec![None; frames.len()]);
        let row = rows.entry((signal.role() != Role::Input, signal.name())).or_insert_with(blank);
        row.1[(offset - first) as usize] = Some(value.clone());
    }
    let waves = rows.into_iter().map(|((_, name), (ty, values))| wave(name.into(), ty, &values));
    let waves = waves.collect();
    (frames, waves)
}

/// A signal's row in a counterexample. `None` is a value that does not matter.
pub fn wave(name: String, ty: &Type, values: &[Option<BigInt>]) -> Wave {
    let width = ty.width().unwrap_or(1);
    let each =
        |show: &dyn Fn(&BigInt) -> String| values.iter().map(|it| it.as_ref().map(show)).collect();
    Wave {
        elements: elements(&name, ty, values),
        name,
        width,
        values: each(&|value| ty.show(value)),
        bits: each(&|value| stepwise_number::binary_digits(value, width)),
    }
}

fn elements(name: &str, ty: &Type, values: &[Option<BigInt>]) -> Vec<Wave> {
    let Type::Array { element, length } = ty else { return Vec::new() };
    let zeros: Vec<_> = values.iter().map(|it| it.as_ref().map(|_| BigInt::ZERO)).collect();
    let mut rows = BTreeMap::new();
    for (column, value) in values.iter().enumerate() {
        let parts = value.iter().flat_map(|value| ty.unpack(value)).enumerate();
        for (index, part) in parts.filter(|(_, part)| *part != BigInt::ZERO) {
            rows.entry(index).or_insert_with(|| zeros.clone())[column] = Some(part);
        }
    }
    let length = *length as usize;
    let shared =
        (length - rows.len() > 1).then_some(if rows.is_empty() { "all" } else { "others" });
    if shared.is_none() {
        (0..length).for_each(|index| _ = rows.entry(index).or_insert_with(|| zeros.clone()));
    }
    let rows = rows.iter().map(|(index, row)| (index.to_string(), row));
    let rows = rows.chain(shared.map(|word| (word.to_owned(), &zeros)));
    let waves = rows.map(|(index, row)| wave(format!("{name}[{index}]"), element, row));
    waves.flat_map(|it| if it.elements.is_empty() { vec![it] } else { it.elements }).collect()
}
