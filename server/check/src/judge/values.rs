//! The faults of a module under all its listed values, each told once.

use crate::edition::{Edition, Slot};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use stepwise_syntax::{Code, Diagnostic};

/// How many combinations a message names, where they have no shorter description.
const MOST_NAMED: usize = 3;

type Row<'a> = Vec<(&'a str, &'a BigInt)>;

pub(super) fn diagnostics(edition: &Edition, slot: &Slot) -> Vec<Diagnostic> {
    if slot.others.is_empty() {
        return slot.judged.diagnostics.clone();
    }
    let family = Vec::from_iter(edition.family(slot));
    merged(&family, family.iter().map(|it| &it.judged.diagnostics[..]))
}

/// Faults of one kind at one place count as the same. Each is worded for its first values.
pub(crate) fn merged<'a>(
    family: &[&Slot],
    found: impl Iterator<Item = &'a [Diagnostic]>,
) -> Vec<Diagnostic> {
    let rows = Vec::from_iter(family.iter().map(|it| row(it)));
    let (mut faults, mut places) =
        (Vec::<(Vec<&Diagnostic>, Vec<&Row>)>::new(), FxHashMap::default());
    for (found, row) in found.zip(&rows) {
        let mut counts = FxHashMap::default();
        for it in found {
            // Lints share one code, so their words tell them apart.
            let words = it.message.chars().filter(|c| it.code == Code::Lint && c.is_alphabetic());
            let code = (std::mem::discriminant(&it.code), String::from_iter(words));
            let kind = (it.span.start, it.span.end, code);
            let count: &mut usize = counts.entry(kind.clone()).or_default();
            *count += 1;
            let place = *places.entry((kind, *count)).or_insert(faults.len());
            faults.extend((place == faults.len()).then(Default::default));
            faults[place].0.push(it);
            faults[place].1.push(row);
        }
    }
    let told = faults.into_iter().map(|(wordings, failing)| {
        let (mut fault, is_for_all) = (wordings[0].clone(), failing.len() == rows.len());
        let is_one_case =
            fault.counterexample.is_some() || wordings.iter().any(|it| it.message != fault.message);
        if !is_for_all {
            fault.message = format!("with {}: {}", described(&failing, &rows), fault.message);
        }
        let is_advice =
            matches!(fault.code, Code::Open | Code::Lint) && fault.counterexample.is_none();
        if failing.len() > 1 && is_one_case && !is_advice {
            let all = if is_for_all { "it is so for every listed value; " } else { "" };
            fault.notes.push(format!("{all}this is the case {}", spelt(failing[0])));
        }
        fault
    });
    told.collect()
}

pub(crate) fn row(slot: &Slot) -> Row<'_> {
    let draft = &slot.judged.draft;
    let interface = draft.scope.interface();
    let listed =
        interface.parameters.iter().filter(|it| interface.generics.values_of(&it.0).is_some());
    let values = if draft.parameters.is_empty() {
        listed.collect()
    } else {
        Vec::from_iter(&draft.parameters)
    };
    values.into_iter().map(|(name, value)| (name.as_str(), value)).collect()
}

pub(crate) fn spelt(row: &Row) -> String {
    Vec::from_iter(row.iter().map(|(name, value)| format!("{name} = {value}"))).join(", ")
}

/// By the parameters that matter, if their values fail in every combination.
fn described(failing: &[&Row], all: &[Row]) -> String {
    let values = |rows: &mut dyn Iterator<Item = &Row>, name: &str| -> BTreeSet<BigInt> {
        rows.flatten().filter(|it| it.0 == name).map(|it| it.1.clone()).collect()
    };
    let sets =
        failing[0].iter().map(|(name, _)| (*name, values(&mut failing.iter().copied(), name)));
    let sets = Vec::from_iter(sets.filter(|(name, set)| *set != values(&mut all.iter(), name)));
    let is_inside = |row: &&Row| {
        sets.iter().all(|(name, set)| row.iter().any(|it| it.0 == *name && set.contains(it.1)))
    };
    if all.iter().filter(is_inside).count() == failing.len() {
        return Vec::from_iter(sets.iter().map(|(name, set)| among(name, set))).join(", ");
    }
    let named =
        Vec::from_iter(failing.iter().take(MOST_NAMED).map(|it| format!("({})", spelt(it))));
    match failing.len() - named.len() {
        0 => named.join(" or "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// As a declaration would list them.
fn among(name: &str, set: &BTreeSet<BigInt>) -> String {
    match Vec::from_iter(set)[..] {
        [only] => format!("{name} = {only}"),
        [low, _, .., high] if high - low + 1 == set.len().into() => {
            format!("{name} in {low}..{}", high + 1)
        }
        ref all => format!(
            "{name} in {{{}}}",
            Vec::from_iter(all.iter().map(|it| it.to_string())).join(", ")
        ),
    }
}
