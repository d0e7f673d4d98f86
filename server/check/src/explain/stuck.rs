//! Where the prover gave up, and what to try.

use num_bigint::BigInt;
use stepwise_base::quote_name;
use stepwise_kernel::Claim;
use stepwise_kernel::claim::{Change, Statement};
use stepwise_logic::{Binary, Expr, Holds, Kind, Role, Signal, Type};
use stepwise_syntax::{Code, Diagnostic, Span, Stuck};
use stepwise_words::shorten;

/// A split is suggested only on a signal of at most so many bits.
const NARROW: u32 = 7;
const MOST_SPLITS: usize = 3;
const MOST_LISTED: usize = 4;
const MAX_QUOTED: usize = 160;
const MAX_LISTED_LENGTH: usize = 60;

/// For a claim with one conjunct.
pub(crate) fn at(claim: &Claim) -> Option<Box<Stuck>> {
    let [clause] = &claim.conjuncts()[..] else { return None };
    let case = claim.case().iter().map(|(split, value)| case(split, value)).collect();
    let splits = splits(claim, clause);
    Some(Box::new(Stuck { clause: clause.to_string(), case, splits, ..Stuck::default() }))
}

/// Adds the conjuncts beside the one that is stuck, each with whether it is proved.
pub(crate) fn among<'a>(stuck: &mut Stuck, conjuncts: impl Iterator<Item = (&'a Expr, bool)>) {
    for (conjunct, is_proved) in conjuncts {
        let list = if is_proved { &mut stuck.proved } else { &mut stuck.unproved };
        list.extend(Some(conjunct.to_string()).filter(|text| *text != stuck.clause));
    }
}

fn case(split: &Expr, value: &BigInt) -> String {
    let value = match split.ty() {
        _ if split.is_formula() && *value == BigInt::ZERO => {
            return Expr::not(split.clone()).to_string();
        }
        _ if split.is_formula() => return split.to_string(),
        Type::Enum(it) if *value < it.variants.len().into() => {
            Expr::variant(it, value.try_into().unwrap_or_default(), false)
        }
        _ => Expr::number(value.clone()),
    };
    Expr::binary(Binary::Eq, split.clone(), value).to_string()
}

/// Narrow signals of the claim. Those that steer a shift or an index in the clause come first, since
/// a case makes that a constant. Then come its other signals, and then those of the code.
fn splits(claim: &Claim, clause: &Expr) -> Vec<String> {
    if !claim.takes_hints() {
        return Vec::new();
    }
    let mut steering = Vec::new();
    clause.find(|expr| {
        match expr.kind() {
            Kind::Binary(Binary::Shl | Binary::Shr, _, count)
            | Kind::Index(_, count)
            | Kind::Slice { low: count, .. } => steering.extend(count.signals()),
            _ => {}
        }
        false
    });
    let (mut all, mut hidden) = (clause.signals(), Role::Fixed);
    match claim.statement() {
        Statement::OnExit { change: Change::Code(code), .. } => all.extend(code.signals_read()),
        // A lemma drives nothing, and its parameters are fixed unknowns.
        Statement::OnEntry { spec, .. } if spec.frame.is_empty() => hidden = Role::Local,
        _ => {}
    }
    let is_split = |it: &Signal| claim.case().iter().any(|(split, _)| *split == Expr::signal(it));
    all.retain(|it| {
        !it.ty().is_array() && it.width() <= NARROW && it.role() != hidden && !is_split(it)
    });
    all.sort_by_key(|it| (!steering.contains(it), it.width() == 1));
    let mut names: Vec<String> = Vec::new();
    for name in all.iter().map(|it| quote_name(it.name())) {
        if names.len() < MOST_SPLITS && !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// An undecided condition, as its rule states it. A hint for it would go at `hint_at`.
pub(crate) fn diagnostic(
    (claim, condition): (Option<&Claim>, &str),
    (reason, stuck): (&str, Option<&Stuck>),
    span: Span,
    hint_at: Option<usize>,
) -> Diagnostic {
    let message = format!("the prover could not decide this condition: {reason}");
    let mut error = Diagnostic::new(Code::Undecided, span, message)
        .note(format!("the condition is {condition}"));
    let Some(stuck) = stuck else {
        return error.help("split the step, raise the time limit, or try another solver");
    };
    let case = if stuck.case.is_empty() { "" } else { ", in the case " };
    let (clause, values) = (shorten(&stuck.clause, MAX_QUOTED), listed(&stuck.case));
    error = error.note(format!("it is stuck on `{clause}`{case}{values}"));
    for (words, list) in [("proved", &stuck.proved), ("also unproved", &stuck.unproved)] {
        error.notes.extend((!list.is_empty()).then(|| format!("{words}: {}", listed(list))));
    }
    let mut ways = Vec::new();
    if let Some(at) = hint_at.filter(|_| claim.is_some_and(Claim::takes_hints)) {
        let hints = Vec::from_iter(stuck.splits.iter().map(|name| format!("`split {name}`")));
        ways.extend((!hints.is_empty()).then(|| format!("add {}", hints.join(" or "))));
        for name in &stuck.splits {
            error = error.fix(
                format!("Split on `{name}`"),
                Span::new(at, at),
                format!(" split {name}"),
            );
        }
        let recurs = |it: &Claim| it.conjuncts().iter().any(|it| it.holds(Holds::UNBUILDABLE));
        ways.push(match claim.is_some_and(recurs) {
            true => "prove a `lemma` about the recursive function by `induction`, and name it after `using`".into(),
            false => "prove the hard fact as a `lemma`, and name it after `using`".into(),
        });
    }
    ways.push("raise the time limit".into());
    Diagnostic { stuck: Some(Box::new(stuck.clone())), ..error.help(ways.join("; or ")) }
}

fn listed(formulas: &[String]) -> String {
    let quoted = |formula: &String| format!("`{}`", shorten(formula, MAX_LISTED_LENGTH));
    let mut shown = Vec::from_iter(formulas.iter().take(MOST_LISTED).map(quoted));
    let more = formulas.len() - shown.len();
    shown.extend((more > 0).then(|| format!("and {more} more")));
    shown.join(", ")
}
