//! Upper bounds that no run exceeds, such as a counter's last value or an enum's last variant.
//!
//! Without them an induction starts from states that a specification by cases rightly leaves out.

use super::explore::{Subject, Twins, held, started};
use num_bigint::BigInt;
use std::collections::BTreeSet;
use stepwise_kernel::encode::{At, Encoded, Window};
use stepwise_logic::{Binary, Expr, Signal};

const MOST_CANDIDATES: usize = 256;

/// Drops candidates until those that are left prove each other.
pub(super) fn find(subject: &Subject) -> Encoded<Vec<Expr>> {
    let (mut bounds, question) = (candidates(subject), subject.question());
    while !bounds.is_empty() {
        let mut encoder = question.encoder(Window::Any { depth: subject.extent.max(1) })?;
        let mut facts = vec![started(&mut encoder, &subject.contract.pre)?];
        for clause in subject.clauses() {
            facts.push(held(&mut encoder, clause, 0)?);
        }
        facts.push(held(&mut encoder, &Expr::all(bounds.iter().cloned()), -1)?);
        let now = bounds.iter().map(|bound| encoder.term(bound, At::frame(0)));
        let now = now.collect::<Encoded<Vec<_>>>()?;
        let all = encoder.terms.all(now.iter().copied());
        facts.push(encoder.terms.not(all));
        facts.extend(encoder.definitions()?);
        let Some(model) = question.solve_exactly(&mut encoder, facts, &Twins::default())? else {
            break;
        };
        let mut holds =
            now.iter().map(|term| encoder.terms.evaluate(*term, &model) != BigInt::ZERO);
        bounds.retain(|_| holds.next() == Some(true));
    }
    Ok(bounds)
}

/// Each signal with state against each constant of the specification, and the one below that.
fn candidates(subject: &Subject) -> Vec<Expr> {
    if subject.extent == 0 && subject.ghosts.is_empty() {
        return Vec::new();
    }
    let constants: BTreeSet<_> =
        subject.constants().into_iter().flat_map(|it| [&it - 1, it]).collect();
    let bounds_on = |signal: &Signal| -> Vec<Expr> {
        let Some(range) = signal.ty().range().filter(|_| !signal.ty().is_array()) else {
            return Vec::new();
        };
        let bound = |limit: &BigInt| {
            Expr::binary(Binary::Le, Expr::signal(signal), Expr::number(limit.clone()))
        };
        constants.range(range.low..range.high).map(bound).collect()
    };
    subject.state().flat_map(bounds_on).take(MOST_CANDIDATES).collect()
}
