//! What may follow a dot: the fields of a struct, and the members of an interface or an `inout`.
//!
//! The text before the cursor seldom parses, so this goes by the declarations alone.

use crate::snapshot::Analysis;
use stepwise_elaborate::{Definition, NameKind};

const PIN: [(&str, &str); 3] = [
    ("in", "the level on the pin"),
    ("out", "what the module puts on the pin"),
    ("drive", "whether the module drives the pin"),
];

/// Each with its detail. `before` is the line up to the dot.
pub fn after<'a>(analysis: &'a Analysis, before: &str, offset: usize) -> Vec<(&'a str, &'a str)> {
    let definitions = || analysis.report.names.definitions().map(|(_, it)| it);
    let place = analysis.unit_at(offset).map_or(offset, |unit| offset.min(unit.span.end));
    let is_visible =
        |it: &&Definition| it.scope.is_none_or(|scope| it.path.is_none() && scope.contains(place));
    let mut known: Vec<&Definition> = definitions().filter(is_visible).collect();
    known.sort_by_key(|it| it.scope.map_or(usize::MAX, |scope| scope.end - scope.start));
    for name in path(before).split('.') {
        let Some(found) = known.iter().find(|it| it.name == name) else { return Vec::new() };
        if found.detail.starts_with("inout ") {
            return PIN.into();
        }
        let ty = type_in(&found.detail);
        let is_owner = |it: &&Definition| {
            matches!(it.kind, NameKind::Struct | NameKind::Interface) && it.name == ty
        };
        let Some(owner) = definitions().find(is_owner) else { return Vec::new() };
        let is_inside = |it: &&Definition| {
            it.path == owner.path && it.scope.is_some_and(|all| all.contains(owner.span.start))
        };
        known = definitions().filter(is_inside).collect();
    }
    known.into_iter().map(|it| (it.name.as_str(), it.detail.as_str())).collect()
}

/// `mem.head` for `x + mem[i + 1].head`.
fn path(before: &str) -> String {
    let (mut backwards, mut depth) = (Vec::new(), 0);
    for character in before.chars().rev() {
        match character {
            ']' | ')' => depth += 1,
            '[' | '(' if depth > 0 => depth -= 1,
            _ if depth > 0 || character == '₀' => {}
            'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '.' => backwards.push(character),
            _ => break,
        }
    }
    backwards.into_iter().rev().collect()
}

/// `Beat` for `var mem: Beat[4]` and for `fn first(a: u8): Beat`.
fn type_in(detail: &str) -> &str {
    let ty = detail.rsplit_once(": ").map_or("", |(_, ty)| ty);
    ty.split(['[', '(', ' ']).next().unwrap_or_default().trim_matches('`')
}
