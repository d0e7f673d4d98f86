//! Lemmas and hints, as they are written. The kernel says what must be proved of them.

use crate::{Binder, Expr, Fault, Function, Kind, Variable};
use num_bigint::BigInt;
use std::sync::Arc;

/// A lemma holds the ones that it uses, so there can be no cycle.
#[derive(Debug)]
pub struct Lemma {
    /// It says that this gives 1 for all arguments. Each parameter's type has a width.
    pub statement: Arc<Function>,
    /// For a proof by induction, a number that reads the parameters.
    pub measure: Option<Expr>,
    /// They read the parameters, and no signal.
    pub hints: Hints,
}

/// Help for the prover, which changes nothing in what is claimed.
#[derive(Debug, Default)]
pub struct Hints {
    pub instances: Vec<Instance>,
    /// Numbers, for each value of which there is a case.
    pub splits: Vec<Expr>,
}

/// `∀ i in low..end • … • lemma(arguments)`
#[derive(Debug)]
pub struct Instance {
    /// `None` for the lemma that is being proved: a hypothesis of its induction.
    pub lemma: Option<Arc<Lemma>>,
    /// Each variable with its `low` and `end`, the outermost first.
    pub over: Vec<(Variable, BigInt, BigInt)>,
    pub arguments: Vec<Expr>,
}

impl Hints {
    pub fn lemmas(&self) -> impl Iterator<Item = &Arc<Lemma>> {
        self.instances.iter().filter_map(|instance| instance.lemma.as_ref())
    }
}

impl Instance {
    /// A call, which cuts the arguments to the types of the parameters.
    pub fn call(&self, function: &Arc<Function>) -> Result<Expr, Fault> {
        Expr::build(Kind::Call(function.clone(), self.arguments.clone()))
    }

    /// That `formula` holds for all values of the variables.
    pub fn for_all(&self, formula: Expr) -> Result<Expr, Fault> {
        self.over.iter().cloned().try_rfold(formula, |body, (variable, low, end)| {
            Expr::build(Kind::Bind { binder: Binder::Forall, variable, low, end, body })
        })
    }
}
