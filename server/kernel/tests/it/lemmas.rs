//! What a step with hints owes, and how the proofs of a claim's parts are joined.

use crate::fixture::*;
use std::sync::Arc;
use stepwise_kernel::{Claim, Condition, Ledger, Proof, rules};
use stepwise_logic::lemma::{Hints, Instance, Lemma};
use stepwise_logic::{Expr, Function, Kind, Type, Variable};

fn lemma(body: Expr, hints: Hints) -> Arc<Lemma> {
    let statement = Function { name: "l".into(), parameters: Vec::new(), body, decreases: None };
    Arc::new(Lemma { statement: statement.into(), measure: None, hints })
}

fn using(lemma: Arc<Lemma>) -> Hints {
    let instance = Instance { lemma: Some(lemma), over: Vec::new(), arguments: Vec::new() };
    Hints { instances: vec![instance], splits: Vec::new() }
}

/// `y := 1`, for this `post`.
fn step(post: Expr, hints: &Hints) -> Step {
    Ok(rules::assignment(&body(module(ports("ixy")), post).last(), set("y", yes()))?.hinted(hints))
}

fn claim(post: Expr, hints: &Hints) -> Arc<Claim> {
    step(post, hints).unwrap().obligations()[0].claim.clone()
}

#[test]
fn a_step_owes_all_that_its_lemmas_rest_on() {
    let falsehood = |hints| using(lemma(Expr::bool(false), hints));
    assert_eq!(unproved(step(not('y'), &falsehood(Hints::default()))), [Condition::Lemma]);
    let indirect = falsehood(falsehood(Hints::default()));
    assert_eq!(unproved(step(not('y'), &indirect)), [Condition::Lemma]);

    let hints = falsehood(Hints::default());
    assert!(unproved(step(not('y'), &hints).map(|it| it.hinted(&hints))).len() > 1);

    // `f(n) = ¬f(n)`, from whose unfolding anything follows.
    let parameters = vec![Variable::new("n", Type::BIT)];
    let n = Expr::new(Kind::Variable(parameters[0].clone()));
    let body = Expr::not(Expr::new(Kind::Recurse(Type::BIT, vec![n.clone()])));
    let endless = Function {
        name: "f".into(),
        parameters: parameters.clone(),
        body,
        decreases: Some(n.clone()),
    };
    let call = Expr::new(Kind::Call(endless.into(), vec![n]));
    let statement =
        Function { name: "l".into(), parameters, body: Expr::bool(false), decreases: None };
    let hints = Hints { instances: Vec::new(), splits: vec![call] };
    let mut hints = using(Arc::new(Lemma { statement: statement.into(), measure: None, hints }));
    hints.instances[0].arguments.push(bit('x'));
    assert!(unproved(step(not('y'), &hints)).contains(&Condition::Terminates));
}

#[test]
fn a_proof_with_a_lemma_pays_for_no_claim_without_it() {
    let falsehood = using(lemma(Expr::bool(false), Hints::default()));
    let found = proof(&claim(not('y'), &falsehood)).unwrap();
    let mut ledger = Ledger::close(body(module(ports("ixy")), not('y')).assign(set("y", yes())));
    ledger.settle(|_| Some(found));
    assert!(ledger.verified(&[]).is_none());
}

/// Divides the claim as far as it goes.
fn proof_by_parts(claim: &Claim) -> Option<Proof> {
    let Some(parts) = claim.parts() else { return proof(claim) };
    let proofs = (0..parts.count()).filter_map(|place| proof_by_parts(&parts.claim(place)));
    parts.proof(&Vec::from_iter(proofs))
}

#[test]
fn the_parts_leave_out_no_case_and_no_conjunct() {
    let hints = Hints { instances: Vec::new(), splits: vec![bit('i'), bit('x')] };
    let holds =
        |conjuncts: [Expr; 2]| proof_by_parts(&claim(Expr::all(conjuncts), &hints)).is_some();
    assert!(holds([bit('y'), same('x', 'x')]));
    for i in [bit('i'), not('i')] {
        for x in [bit('x'), not('x')] {
            let false_in_one_case = Expr::any([i.clone(), x]);
            assert!(!holds([bit('y'), false_in_one_case.clone()]));
            assert!(!holds([false_in_one_case, bit('y')]));
        }
    }
}

#[test]
fn one_part_does_not_stand_for_another() {
    let whole = claim(bit('x'), &Hints { instances: Vec::new(), splits: vec![bit('x')] });
    let parts = whole.parts().unwrap();
    assert!(parts.proof(&[proof(&parts.claim(1)).unwrap(); 2]).is_none());
}
