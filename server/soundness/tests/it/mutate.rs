//! Small changes to a text that keep it readable and change what it says.

use rand::prelude::*;
use std::ops::Range;
use stepwise_syntax::ast::{ArgumentKind, ExprKind, Item};
use stepwise_syntax::{TokenClass, parse, tokens};

/// A token may become the next one in its row, and the last the first.
const SWAPS: &[&[&str]] = &[
    &["∧", "∨"],
    &["&&", "||"],
    &["⇒", "∧"],
    &["==>", "&&"],
    &["⇔", "⇒"],
    &["=", "≠"],
    &["!=", "="],
    &["<", "≤"],
    &[">", "≥"],
    &["<=", "<"],
    &[">=", ">"],
    &["+", "-"],
    &["*", "+"],
    &["/", "%"],
    &["&", "|", "^"],
    &["<<", ">>"],
    &["¬", ""],
    &["!", ""],
    &["~", ""],
    &["true", "false"],
    &["X", "Y"],
    &["G", "F"],
    &["H", "O"],
    &["U", "S"],
    &["∀", "∃"],
    &["min", "max"],
    &["posedge", "negedge"],
];

#[derive(Clone, Debug)]
pub struct Mutation {
    pub place: Range<usize>,
    pub text: String,
}

impl Mutation {
    pub fn applied_to(&self, text: &str) -> String {
        [&text[..self.place.start], &self.text, &text[self.place.end..]].concat()
    }
}

/// One for each operator, number, truth value, guard, invariant and reset value.
pub fn mutations(text: &str) -> Vec<Mutation> {
    let mut all = Vec::new();
    let mut open_guards = Vec::new();
    for token in tokens(text) {
        let place = token.span.start..token.span.end;
        let word = &text[place.clone()];
        let next = |row: &&[&'static str]| {
            Some(row[(row.iter().position(|it| *it == word)? + 1) % row.len()])
        };
        match (token.class, word) {
            (TokenClass::Number, _) => all.push(Mutation { place, text: other_number(word) }),
            (TokenClass::Keyword, "if") => open_guards.push(place.end),
            (TokenClass::Keyword, "then") => all.extend(open_guards.pop().map(|start| Mutation {
                place: start..place.start,
                text: format!(" ¬({}) ", &text[start..place.start]),
            })),
            (TokenClass::Name | TokenClass::Argument | TokenClass::Decision, _) => {}
            _ => all
                .extend(SWAPS.iter().find_map(next).map(|it| Mutation { place, text: it.into() })),
        }
    }
    all.extend(argument_mutations(text));
    all
}

fn argument_mutations(text: &str) -> Vec<Mutation> {
    let (file, mut all) = (parse(text).file, Vec::new());
    let steps = file.items.iter().flat_map(|item| match item {
        Item::Module(module) => &module.steps[..],
        Item::Procedure(procedure) => &procedure.steps,
        _ => &[],
    });
    for (step, argument) in steps.flat_map(|step| step.arguments.iter().map(move |it| (step, it))) {
        let ArgumentKind::Value { name, value } = &argument.kind else { continue };
        let place = value.span.start..value.span.end;
        let text = match (&*step.rule.text, &*name.text, &value.kind) {
            (_, _, ExprKind::Bool(_)) => continue,
            ("Alternation", ..) => format!("¬({})", &text[place.clone()]),
            ("Initialization", _, ExprKind::Name(name)) => format!("({} ^ 1)", name.text),
            (_, "inv" | "mid", _) => "true".into(),
            _ => continue,
        };
        all.push(Mutation { place, text });
    }
    all
}

/// Puts one token of `text`, from the offset `from` on, in the place of another of its class.
pub fn confusion(text: &str, from: usize, rng: &mut StdRng) -> Option<Mutation> {
    let mut all = tokens(text);
    all.retain(|token| token.span.start >= from && token.class != TokenClass::Punctuation);
    let target = *all.choose(rng)?;
    let other = all.iter().filter(|token| token.class == target.class).choose(rng)?.span;
    let place = target.span.start..target.span.end;
    Some(Mutation { place, text: text[other.start..other.end].into() })
}

/// The lowest bit of the last digit changes, so it still fits its base and its width.
fn other_number(number: &str) -> String {
    let (rest, last) = number.split_at(number.len() - 1);
    let digit = u32::from_str_radix(last, 16).unwrap_or(0);
    format!("{rest}{:x}", digit ^ 1)
}
