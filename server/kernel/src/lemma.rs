//! The claim that a lemma holds, and steps that lean on lemmas.
//!
//! An instance is a call of the lemma's statement, so its arguments are cut to the types for which
//! that was proved. It is therefore true of any values, in whichever frame or state they are read.

use crate::claim::{Statement, World};
use crate::condition::{Condition, Obligation};
use crate::refinement::Refinement;
use crate::spec::{BodySpec, Owner, Position};
use crate::termination::Functions;
use rustc_hash::FxHashSet;
use std::sync::Arc;
use stepwise_logic::design::Trigger;
use stepwise_logic::lemma::{Hints, Instance, Lemma};
use stepwise_logic::{Binary, Expr, Function, Kind, Role, Signal, Variable};

const TYPED: &str = "a hint is well typed";

impl Refinement {
    /// Its claims take the hints. It then owes all that the lemmas there rest on, after its own obligations.
    pub fn hinted(mut self, hints: &Hints) -> Self {
        let instances = instances(hints);
        // What earlier hints rest on must not lean on them in turn.
        let is_own = |it: &&mut Obligation| {
            !matches!(it.condition, Condition::Lemma | Condition::Terminates)
        };
        for obligation in self.obligations.iter_mut().filter(is_own) {
            obligation.claim = obligation.claim.hinted(&instances, &hints.splits);
        }
        let (mut pending, mut seen) = (Vec::from_iter(hints.lemmas()), FxHashSet::default());
        while let Some(lemma) = pending.pop() {
            if seen.insert(Arc::as_ptr(lemma)) {
                let holds = Obligation::of_lemma(lemma);
                self.obligations.extend(holds.claim.world().functions.obligations().cloned());
                self.obligations.push(holds);
                pending.extend(lemma.hints.lemmas());
            }
        }
        self
    }
}

impl Obligation {
    /// That the lemma holds, if those that it uses do and the functions that it calls end.
    pub fn of_lemma(lemma: &Lemma) -> Self {
        let Function { parameters, body, .. } = &*lemma.statement;
        let unknown = |it: &Variable| Signal::new(&*it.name, it.ty.clone(), Role::Fixed);
        let closed = |expr: &Expr| {
            parameters.iter().fold(expr.clone(), |expr, it| {
                expr.replace_variable(it, &Expr::signal(&unknown(it))).expect(TYPED)
            })
        };
        let mut given = instances(&lemma.hints);
        if let Some(measure) = &lemma.measure {
            let own = lemma.hints.instances.iter().filter(|it| it.lemma.is_none());
            given.extend(own.map(|it| hypothesis(it, &lemma.statement, measure, closed(measure))));
        }
        let (goal, given) = (closed(body), Vec::from_iter(given.iter().map(closed)));
        let splits = Vec::from_iter(lemma.hints.splits.iter().map(closed));

        // A body that does nothing, with the parameters as its unknowns.
        let (always, trigger) = (Expr::bool(true), Trigger::Combinational);
        let process = Arc::new(Owner { trigger, drives: Vec::new(), invariant: always.clone() });
        let locals = parameters.iter().map(unknown).collect();
        let spec = BodySpec {
            frame: Vec::new(),
            pre: always.clone(),
            context: Default::default(),
            post: always,
            position: Position { locals, ..Position::whole(process) },
        };
        let functions = Functions::new(called(given.iter().chain(&splits).chain([&goal])));
        let statement = Statement::OnEntry { spec, pre: goal.conjuncts(), context: Vec::new() };
        let bare = Self::new(
            Condition::Lemma,
            &World::new(&[], &Default::default(), &functions),
            statement,
        );
        Self { claim: bare.claim.hinted(&given, &splits), ..bare }
    }
}

/// Those of other lemmas.
fn instances(hints: &Hints) -> Vec<Expr> {
    let formula = |it: &Instance| {
        let holds = it.call(&it.lemma.as_ref()?.statement);
        Some(holds.and_then(|holds| it.for_all(holds)).expect(TYPED))
    };
    hints.instances.iter().filter_map(formula).collect()
}

/// That the lemma holds for the arguments, if their measure is less than the `present` one.
///
/// The parameters have finitely many values. So if the lemma is false for some, then it is for some
/// with the least measure, and there this is true. That covers the base case too.
fn hypothesis(own: &Instance, statement: &Arc<Function>, measure: &Expr, present: Expr) -> Expr {
    let (name, parameters) = ("measure".into(), statement.parameters.clone());
    let measure = Arc::new(Function { name, parameters, body: measure.clone(), decreases: None });
    let falls = Expr::binary(Binary::Lt, own.call(&measure).expect(TYPED), present);
    let holds = own.call(statement).expect(TYPED);
    own.for_all(Expr::binary(Binary::Implies, falls, holds)).expect(TYPED)
}

/// The functions that these call, directly or not. A recursive one that is left out is never unfolded.
fn called<'a>(formulas: impl Iterator<Item = &'a Expr>) -> Vec<Arc<Function>> {
    let (mut pending, mut seen) = (Vec::from_iter(formulas), FxHashSet::default());
    let (mut functions, mut known) = (Vec::new(), FxHashSet::default());
    while let Some(expr) = pending.pop() {
        if seen.insert(expr.digest()) {
            pending.extend(expr.children());
            if let Kind::Call(function, _) = expr.kind()
                && known.insert(function)
            {
                pending.extend(function.decreases.iter().chain([&function.body]));
                functions.push(function.clone());
            }
        }
    }
    functions
}
