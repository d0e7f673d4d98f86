//! "Undo this step and what depends on it". The steps that stay keep their targets.

use crate::snapshot::Analysis;
use crate::text::Text;
use std::collections::{BTreeSet, HashMap};
use stepwise_check::{Derivation, Level};
use stepwise_syntax::{Span, quote_name};

pub fn edits(analysis: &Analysis, derivation: &Derivation, undone: usize) -> Vec<(Span, String)> {
    let written = analysis.unit_at(derivation.span.start).map_or(&[][..], |unit| unit.steps);
    let removed: BTreeSet<usize> =
        derivation.dependents(undone).into_iter().chain([undone]).collect();
    let addresses = addresses_without(derivation, &removed);
    let mut edits = Vec::new();
    for (index, (step, written)) in derivation.steps.iter().zip(written).enumerate().skip(undone) {
        if removed.contains(&index) {
            edits.push((with_its_lines(analysis.text(), step.span), String::new()));
        } else if let Some(goal) =
            step.target.filter(|_| step.rule.is_none_or(|rule| rule.level != Level::Code))
        {
            let (address, end) = (&addresses[goal], written.rule.span.end);
            match &written.at {
                Some(at) if quote_name(&at.text) != *address => {
                    edits.push((at.span, address.clone()))
                }
                // It would take the first open goal, which may now be the reopened one.
                None if derivation.goals[goal].made_by != Some(index - 1) => {
                    edits.push((Span::new(end, end), format!(" at {address}")));
                }
                _ => {}
            }
        }
    }
    edits
}

/// What `at` calls each goal once the steps are gone: its label if no other has that, and else its new number.
fn addresses_without(derivation: &Derivation, removed: &BTreeSet<usize>) -> Vec<String> {
    let mut uses: HashMap<&String, usize> = HashMap::new();
    derivation
        .goals
        .iter()
        .flat_map(|goal| &goal.label)
        .for_each(|label| *uses.entry(label).or_default() += 1);
    let (mut addresses, mut number) = (Vec::new(), 0);
    for goal in &derivation.goals {
        let label = goal.label.as_ref().filter(|label| uses[label] == 1);
        addresses.push(label.map_or_else(|| format!("goal_{number}"), |label| quote_name(label)));
        number += usize::from(goal.made_by.is_none_or(|step| !removed.contains(&step)));
    }
    addresses
}

/// Takes the line break before a step that has its lines to itself, and a comment after it.
fn with_its_lines(text: &Text, span: Span) -> Span {
    let (line, end) = (text.line(span.start), text.line_end(span.end));
    let before = text.slice(Span::new(text.line_span(line).start, span.start));
    let after = text.slice(Span::new(span.end, end)).trim();
    let alone =
        line > 0 && before.trim().is_empty() && (after.is_empty() || after.starts_with("//"));
    if alone { Span::new(text.line_span(line - 1).end, end) } else { span }
}
