//! Values that get a name: a module's `let`s, and the steps of an unrolled recursion.

use super::value::{range, width_of};
use super::{Bound, Builder};
use crate::term::Term;
use std::mem::take;
use stepwise_logic::{Expr, Signal, Type, Unrolled};

/// A `let` of the module.
pub struct Let {
    name: String,
    reads: Vec<Signal>,
    /// Whether it reads a ring of blocks, which one more wire could close into a loop.
    is_on_ring: bool,
    wire: Option<Term>,
}

impl Builder {
    pub fn declare_let(&mut self, name: &str, value: &Expr, is_on_ring: impl Fn(&Signal) -> bool) {
        let reads = value.signals();
        if !value.children().is_empty() && !reads.is_empty() && !value.ty().is_large() {
            let is_on_ring = reads.iter().any(is_on_ring);
            let it = Let { name: name.replace('.', "_"), reads, is_on_ring, wire: None };
            self.lets.entry(value.digest()).or_insert(it);
        }
    }

    /// Whether `expr` is a `let` whose wire has its value here. A wire carries the settled value, so
    /// it must read nothing that this block keeps a value of its own for.
    pub(super) fn has_wire(&self, expr: &Expr) -> bool {
        let scope = &self.scope;
        self.lets.get(&expr.digest()).is_some_and(|it| {
            scope.may_hoist
                && !scope.is_latch
                && (!it.is_on_ring || !scope.registers.is_empty())
                && it.reads.iter().all(|signal| !scope.signals.contains_key(signal))
        })
    }

    pub(super) fn let_wire(&mut self, expr: &Expr, width: u32) -> Term {
        // While it is out of the table, it is lowered like any other expression.
        let mut it = self.lets.remove(&expr.digest()).expect("`has_wire` found it");
        let wire = it.wire.take().unwrap_or_else(|| {
            let own = if expr.ty().is_array() { width_of(expr.ty()) } else { range(expr).width() };
            let value = self.settled(&it.name, expr, own);
            self.wire(&it.name, value)
        });
        self.lets.insert(expr.digest(), Let { wire: Some(wire.clone()), ..it });
        self.resize(wire, width, range(expr).is_signed())
    }

    pub(super) fn unrolled(&mut self, Unrolled { steps, result }: &Unrolled, width: u32) -> Term {
        // Another recursion has the same variables for other values.
        let (memo, shared) = (take(&mut self.scope.memo), take(&mut self.scope.shared));
        let outer = self.scope.variables.len();
        for (variable, value) in steps {
            let ty =
                if variable.ty == Type::Int { &Type::holding(range(value)) } else { &variable.ty };
            self.begin_statement([value]);
            let mut term = self.fit(value, ty);
            if !term.is_wiring() {
                term = self.hold_as(variable.name.split(' ').next().unwrap_or_default(), term);
            }
            let (name, signed) = (variable.name.clone(), ty.is_signed());
            self.scope.variables.push(Bound { name, term, signed, is_counter: false });
        }
        self.begin_statement([result]);
        let term = self.low(result, width);
        self.scope.variables.truncate(outer);
        (self.scope.memo, self.scope.shared) = (memo, shared);
        term
    }
}
