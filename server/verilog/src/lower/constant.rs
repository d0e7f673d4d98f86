//! Values that become constant once a binder is written out, such as a table of bit positions.

use super::Builder;
use num_bigint::BigInt;
use stepwise_logic::{Builtin, Expr, Function, Kind, Variable};

/// The most operations that are carried out here, and not left to the tools.
const LARGEST: u64 = 4096;

fn reads_a_signal(expr: &Expr) -> bool {
    expr.find(|it| matches!(it.kind(), Kind::Signal(_))).is_some()
}

/// Whether a loop over `variable` would call a function, or run another loop, only to get a constant.
pub fn computes_a_table(body: &Expr, variable: &Variable) -> bool {
    let is_entry = |it: &Expr| {
        matches!(
            it.kind(),
            Kind::Call(..)
                | Kind::Bind { .. }
                | Kind::Builtin(Builtin::Clog2 | Builtin::Popcount, _)
        ) && it.free_variables() == std::slice::from_ref(variable)
            && it.full_cost() <= LARGEST
            && !reads_a_signal(it)
    };
    body.find(is_entry).is_some()
}

impl Builder {
    /// The value of a small expression that reads only variables whose values are known here.
    pub(super) fn evaluated(&self, expr: &Expr) -> Option<BigInt> {
        let is_small = !expr.is_closed() && expr.full_cost() <= LARGEST;
        is_small.then(|| self.fixed(expr))?
    }

    /// The same at any size.
    pub(super) fn fixed(&self, expr: &Expr) -> Option<BigInt> {
        let parameters = expr.free_variables();
        let arguments = parameters.iter().map(|variable| {
            let bound = self.scope.variables.iter().rfind(|it| it.name == variable.name)?;
            bound.term.value(bound.signed)
        });
        let arguments: Vec<BigInt> = arguments.collect::<Option<_>>()?;
        if reads_a_signal(expr) {
            return None;
        }
        let (name, parameters, body) = (String::new(), parameters.to_vec(), expr.clone());
        stepwise_logic::call(&Function { name, parameters, body, decreases: None }, &arguments).ok()
    }
}
