//! The claim that a recursive function ends.

use crate::claim::{Statement, World};
use crate::condition::{Condition, Obligation};
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_logic::{Binary, Binder, Expr, Function, Kind, Role, Signal, Type, Variable};

/// The recursive functions that a claim may unfold. Unfolding one that never ends could prove
/// anything, so a module that has them owes a proof that each does.
#[derive(Debug, Default)]
pub struct Functions {
    all: Vec<Arc<Function>>,
    obligations: Vec<Obligation>,
    /// Part of every goal's and claim's key, so that no proof moves to a module that owes less.
    pub(crate) key: Key,
}

impl Functions {
    pub fn new(mut all: Vec<Arc<Function>>) -> Arc<Self> {
        all.retain(|function| function.decreases.is_some());
        // No two functions call each other, so these proofs lean on one another in no circle.
        let key = key_of(&all);
        let world = World::new(
            &[],
            &Default::default(),
            &Arc::new(Self { all: all.clone(), key, ..Self::default() }),
        );
        let claim = |statement| Obligation::new(Condition::Terminates, &world, statement);
        let obligations = all.iter().filter_map(|function| ends(function)).map(claim).collect();
        Arc::new(Self { all, obligations, key })
    }

    /// One for each function, in the order given.
    pub fn obligations(&self) -> impl Iterator<Item = &Obligation> {
        self.obligations.iter()
    }

    pub(crate) fn contains(&self, function: &Arc<Function>) -> bool {
        self.all.contains(function)
    }
}

fn ends(function: &Function) -> Option<Statement> {
    let measure = function.decreases.as_ref()?;
    let with_body = |name: String, body| {
        Arc::new(Function { name, parameters: function.parameters.clone(), body, decreases: None })
    };
    let measure_of = with_body("measure".into(), measure.clone());
    // A binder around a call may hide a parameter, so the measure comes in under a name of its own.
    let before =
        Variable { name: "the measure".into(), ty: Type::Int, range: measure.range().cloned() };
    let value = |variable: &Variable| Expr::new(Kind::Variable(variable.clone()));
    let falls = |arguments: &[Expr]| {
        let after = Expr::new(Kind::Call(measure_of.clone(), arguments.to_vec()));
        Expr::all([
            Expr::binary(Binary::Ge, after.clone(), Expr::number(0)),
            Expr::binary(Binary::Lt, after, value(&before)),
        ])
    };
    let below = Function {
        name: "calls_fall".into(),
        parameters: function.parameters.iter().chain([&before]).cloned().collect(),
        body: calls_fall(&function.body, &falls),
        decreases: None,
    };
    let arguments = function.parameters.iter().map(value).chain([measure.clone()]).collect();
    let ends = with_body(
        format!("measure_falls_in_{}", function.name),
        Expr::new(Kind::Call(Arc::new(below), arguments)),
    );
    let any = |it: &Variable| Expr::signal(&Signal::new(&*it.name, it.ty.clone(), Role::Fixed));
    let goal = Expr::new(Kind::Call(ends, function.parameters.iter().map(any).collect()));
    Some(Statement::Initially {
        pre: Expr::bool(true),
        given: Default::default(),
        goals: vec![goal],
    })
}

/// That every recursive call which evaluating `expr` makes has a smaller measure.
fn calls_fall(expr: &Expr, falls: &impl Fn(&[Expr]) -> Expr) -> Expr {
    let recurse = |expr: &Expr| calls_fall(expr, falls);
    let given = |premise: Expr, expr: &Expr| Expr::binary(Binary::Implies, premise, recurse(expr));
    if expr.find(|it| matches!(it.kind(), Kind::Recurse(..))).is_none() {
        return Expr::bool(true);
    }
    match expr.kind() {
        Kind::Recurse(_, arguments) => {
            Expr::all(arguments.iter().map(recurse).chain([falls(arguments)]))
        }
        Kind::If(condition, then, otherwise) => Expr::all([
            recurse(condition),
            given(condition.clone(), then),
            given(Expr::not(condition.clone()), otherwise),
        ]),
        Kind::Binary(Binary::Implies, premise, conclusion) => {
            Expr::all([recurse(premise), given(premise.clone(), conclusion)])
        }
        Kind::All(parts) => {
            Expr::all((0..parts.len()).map(|at| given(Expr::all(parts[..at].to_vec()), &parts[at])))
        }
        Kind::Any(parts) => Expr::all(
            (0..parts.len())
                .map(|at| given(Expr::not(Expr::any(parts[..at].to_vec())), &parts[at])),
        ),
        Kind::Match { subject, arms } => {
            let arms =
                arms.iter().map(|(patterns, value)| (patterns.clone(), recurse(value))).collect();
            Expr::all([recurse(subject), Expr::new(Kind::Match { subject: subject.clone(), arms })])
        }
        Kind::Bind { variable, low, end, body, .. } => {
            let (variable, low, end) = (variable.clone(), low.clone(), end.clone());
            Expr::new(Kind::Bind {
                binder: Binder::Forall,
                variable,
                low,
                end,
                body: recurse(body),
            })
        }
        _ => Expr::all(expr.children().into_iter().map(recurse)),
    }
}
