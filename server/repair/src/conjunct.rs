//! A candidate for the invariant, and how it is written.

use crate::constants::Constants;
use crate::exprs::{number, parts};
use crate::table::Leaves;
use stepwise_logic::{Binary, Binder, Expr, Kind, Type, Variable};
use stepwise_number::Range;

#[derive(Clone)]
pub struct Conjunct {
    pub premises: Vec<Expr>,
    pub conclusion: Expr,
    /// With an index as a leaf, for a table.
    pub body: Expr,
    /// With a `∀` for that, for the prover.
    pub formula: Expr,
    pub cost: i32,
    /// Whether the samples could hardly agree with it by chance.
    pub is_likely: bool,
}

impl Conjunct {
    /// `None` if it reads two indexes.
    pub fn new(premises: Vec<Expr>, conclusion: Expr, leaves: &Leaves) -> Option<Self> {
        let body = match Expr::all(premises.iter().cloned()) {
            premise if premise.is_true() => conclusion.clone(),
            premise => Expr::binary(Binary::Implies, premise, conclusion.clone()),
        };
        let formula = match leaves.indexes_of(&body)[..] {
            [] => body.clone(),
            [index] => quantified(&body, &leaves.indexes[index])?,
            _ => return None,
        };
        Some(Self { premises, conclusion, body, formula, cost: 0, is_likely: true })
    }
}

fn quantified(body: &Expr, (index, length): &(Expr, u32)) -> Option<Expr> {
    let is_taken = |name: &str| {
        let has_name = |it: &Expr| match it.kind() {
            Kind::Signal(signal) => signal.name() == name,
            Kind::Variable(variable) | Kind::Bind { variable, .. } => *variable.name == *name,
            Kind::Constant { name: other, .. } => other == name,
            _ => it.label() == Some(name),
        };
        body.find(has_name).is_some()
    };
    let name = ["i", "j", "k", "place"].into_iter().find(|it| !is_taken(it))?;
    let variable =
        Variable { name: name.into(), ty: Type::Int, range: Some(Range::new(0, length - 1)) };
    let bound = Expr::new(Kind::Variable(variable.clone()));
    let body = body.rewrite(&mut |it| (it == index).then(|| bound.clone()));
    let (low, end) = (0.into(), (*length).into());
    Expr::build(Kind::Bind { binder: Binder::Forall, variable, low, end, body }).ok()
}

/// In source notation, each fit to stand beside a `∧`. Those with the same premises become one.
pub fn written(
    conjuncts: &[Conjunct],
    leaves: &Leaves,
    constants: &Constants,
    source: &str,
) -> Vec<String> {
    let mut joined = Vec::<Conjunct>::new();
    for new in conjuncts {
        let is_alike = |it: &&mut Conjunct| {
            !new.premises.is_empty()
                && it.premises == new.premises
                && leaves.indexes_of(&it.body) == leaves.indexes_of(&new.body)
        };
        let both = joined.iter_mut().find(is_alike).and_then(|old| {
            let both = Expr::all([old.conclusion.clone(), new.conclusion.clone()]);
            Conjunct::new(new.premises.clone(), both, leaves).map(|it| *old = it)
        });
        joined.extend(both.is_none().then(|| new.clone()));
    }
    joined.sort_by_key(|it| (it.formula != it.body, it.premises.len()));
    // The kernel has one name for what an array of instances reads as `u_g[0]`.
    let signals = Vec::from_iter(leaves.observed.iter().flat_map(Expr::signals));
    let elements =
        Vec::from_iter(signals.iter().map(|it| it.name()).filter(|it| it.ends_with(']')));
    let unquoted = |text| {
        elements.iter().fold(text, |text: String, name| text.replace(&format!("`{name}`"), name))
    };
    joined
        .iter()
        .map(|it| unquoted(polished(it.formula.as_conjunct(), &it.formula, constants, source)))
        .collect()
}

/// An expression has its sizes as numbers. Where `source` has none such, they get their names back,
/// so that the conjunct holds for other parameters too.
fn polished(mut text: String, formula: &Expr, constants: &Constants, source: &str) -> String {
    for part in parts([formula]) {
        match part.kind() {
            // `a >> n + 1` shifts by the sum, which few would be sure of.
            Kind::Binary(operator @ (Binary::Shl | Binary::Shr), _, count)
                if matches!(count.kind(), Kind::Binary(..)) && count.label().is_none() =>
            {
                let symbol = if *operator == Binary::Shl { "<<" } else { ">>" };
                text = text.replace(&format!("{symbol} {count}"), &format!("{symbol} ({count})"));
            }
            Kind::Cast(ty @ Type::Vector { width, signed }, _)
                if !source.contains(&ty.to_string()) =>
            {
                let (word, name) =
                    (if *signed { "sint" } else { "uint" }, constants.spelt((*width).into()));
                if matches!(name.kind(), Kind::Constant { .. }) {
                    text = text.replace(&format!("{ty}("), &format!("{word}<{name}>("));
                }
            }
            Kind::Bind { end, .. } if !source.contains(&format!("..{end} ")) => {
                let name = constants.spelt(i128::try_from(end).unwrap_or_default());
                text = text.replace(&format!("..{end} •"), &format!("..{name} •"));
            }
            // A lane is as wide as the step between lanes.
            Kind::Slice { low, width, .. } => {
                let step = low.find(|it| number(it) == Some((*width).into()));
                let name = step.unwrap_or_else(|| constants.spelt((*width).into()));
                text = text.replace(&format!("{low} +: {width}]"), &format!("{low} +: {name}]"));
            }
            _ => {}
        }
    }
    text
}
