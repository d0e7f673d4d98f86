//! A claim as an SMT-LIB script, for another solver to confirm.

use rustc_hash::FxHashMap;
use stepwise_kernel::Claim;
use stepwise_kernel::claim::{Query, Statement};
use stepwise_kernel::encode::{Array, Encoder};
use stepwise_logic::Type;
use stepwise_prover::{Budget, Meaning, Sort, Term, smt_script, smt_script_with_arrays};

/// How often a script unfolds each recursive call.
const UNFOLDINGS: u32 = 2;

type Meanings = FxHashMap<Term, Meaning>;

/// A script whose answer `unsat` proves the claim. One of the form "there is" has none.
pub(crate) fn of(claim: &Claim) -> Option<String> {
    with_arrays(claim).or_else(|| packed(claim))
}

/// With each array as one vector, and each quantifier written out.
pub(crate) fn packed(claim: &Claim) -> Option<String> {
    let (query, assertions) = stated(claim, false)?;
    Some(smt_script(&query.encoder.terms, &assertions))
}

fn with_arrays(claim: &Claim) -> Option<String> {
    let (query, assertions) = stated(claim, true)?;
    let encoder = &query.encoder;
    let mut meanings = Meanings::default();
    for it in encoder.quantifiers() {
        let whole = it.compares().and_then(|(a, b, ty)| {
            let sort = sort_of(ty).filter(|_| !encoder.is_named(ty.element()))?;
            let is_plain = [a, b].iter().all(|array| describe(encoder, *array, &mut meanings));
            is_plain.then_some(Meaning::Same(a, b, sort))
        });
        meanings.insert(
            it.holds,
            whole.unwrap_or(Meaning::Forall { variable: it.witness, body: it.body }),
        );
    }
    // A variable for a call or for the past would stand for one value under a whole quantifier.
    let is_exact = encoder.can_confirm() && (meanings.is_empty() || !encoder.is_abstract());
    let is_needed = !meanings.is_empty() || !encoder.terms.calls(&assertions).is_empty();
    (is_exact && is_needed).then(|| smt_script_with_arrays(&encoder.terms, &assertions, &meanings))
}

fn stated(claim: &Claim, is_sparse: bool) -> Option<(Query<'_>, Vec<Term>)> {
    use Statement::{Keepable, Lasting, Meetable, Possible};
    if matches!(
        claim.statement(),
        Possible { .. } | Lasting { .. } | Keepable { .. } | Meetable { .. }
    ) {
        return None;
    }
    let (window, budget) = (*claim.windows().last()?, Budget::default());
    let mut query = claim.stated(claim.encoder(window, &budget, is_sparse), None).ok()?;
    query.encoder.unfold(UNFOLDINGS);
    let assertions = [query.violation(), query.encoder.definitions().ok()?].concat();
    Some((query, assertions))
}

/// An SMT array has every index of its width, so no other length compares alike.
fn sort_of(ty: &Type) -> Option<Sort> {
    ty.length()
        .is_power_of_two()
        .then_some(Sort { index: ty.length().ilog2(), element: ty.element().width()? })
}

/// Adds what `array` is made of. False if the theory of arrays cannot say it.
fn describe(encoder: &Encoder, array: Term, meanings: &mut Meanings) -> bool {
    let (mut pending, mut found) = (vec![array], Meanings::default());
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(array) = pending.pop() {
        match (encoder.terms.as_choice(array), encoder.array(array)) {
            _ if !seen.insert(array) || encoder.terms.value(array) == Some(&0.into()) => {}
            (Some((_, a, b)), _) => pending.extend([a, b]),
            (_, Some(Array::Unknown(function, places))) if places.is_empty() => {
                found.insert(array, Meaning::Function(*function));
            }
            (_, Some(&Array::Store { base, index, value })) => {
                found.insert(array, Meaning::Store { base, index, value });
                pending.push(base);
            }
            _ => return false,
        }
    }
    meanings.extend(found);
    true
}
