//! An array of instances is written once, and read for each value of its index.

use super::{Checked, Reader};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_elaborate::{Reported, Usage};
use stepwise_logic::{Binder, Expr, Kind, Role, Signal, Type, limits};
use stepwise_syntax::{Code, Diagnostic, Span, ast};

/// The most nodes that a binder over the instances may have, once it is written out.
const WRITTEN_OUT: u64 = 1 << 18;

/// One instance of an array.
pub(super) struct Sibling<'a> {
    index: &'a ast::Name,
    pub value: u32,
    is_first: bool,
    /// The `instance` statement.
    within: Span,
}

/// For the array that an `inv` names as `u_g`, the stand-in at each index.
pub(super) type Gathered = FxHashMap<Signal, FxHashMap<u32, Signal>>;

impl Reader<'_, '_> {
    pub(super) fn copies<'a>(
        &mut self,
        ast: &'a ast::Copies,
        within: Span,
    ) -> Checked<Vec<Sibling<'a>>> {
        self.fresh(&ast.index.text, true, ast.index.span)?;
        let [low, end] = [&ast.low, &ast.end].map(|it| {
            self.scope
                .value(it, &Type::Int, Usage::Constant, &mut self.sink)?
                .constant()
                .ok_or(Reported)
        });
        let (low, end, span) = (low?, end?, ast.low.span.to(ast.end.span));
        if low >= end {
            let message = format!("the range `{low}..{end}` is empty, so there is no instance");
            return Err(self.refuse_with(span, message, "it counts up, and leaves out its end"));
        }
        self.require(low >= BigInt::ZERO, span, || {
            "an instance's index cannot be negative".into()
        })?;
        let Some(end) = u32::try_from(end).ok().filter(|it| u64::from(*it) <= limits::PIECES)
        else {
            let message =
                format!("the indexes of an array of instances lie below {}", limits::PIECES);
            let help = "make it an array of modules that each hold an array";
            return Err(self.sink.report(Diagnostic::new(Code::Limit, span, message).help(help)));
        };
        let low = u32::try_from(low).unwrap_or(0);
        let copy = |value| Sibling { index: &ast.index, value, is_first: value == low, within };
        Ok((low..end).map(copy).collect())
    }

    /// Reads with the index as a constant. Names and warnings are recorded for the first copy alone.
    pub(super) fn at_index<T>(
        &mut self,
        copy: Option<&Sibling>,
        read: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let Some(&Sibling { index, value, is_first, within }) = copy else { return read(self) };
        let sink = (!is_first).then(|| std::mem::take(&mut self.sink));
        let inner = self.scope.with_index(index, value.into(), within, &mut self.sink);
        let outer = std::mem::replace(&mut self.scope, inner);
        let result = read(self);
        self.scope = outer;
        if let Some(sink) = sink {
            let errors = std::mem::replace(&mut self.sink, sink).diagnostics;
            for error in errors.into_iter().filter(Diagnostic::is_error) {
                self.sink.report(error.note(format!("where {} = {value}", index.text)));
            }
        }
        result
    }
}

impl Sibling<'_> {
    /// With all that the index decides worked out, so that no copy reads what only another needs.
    pub fn folded(&self, expr: &Expr) -> Expr {
        let is_index = |it: &Expr| matches!(it.kind(), Kind::Constant { name, .. } if *name == self.index.text);
        expr.rewrite(&mut |it| match it.single().filter(|_| !it.ty().is_array()) {
            _ if it.find(is_index).is_none() => Some(it.clone()),
            Some(value) => Some(Expr::literal(it.ty(), value)),
            None => it.chosen().map(|arm| self.folded(arm)),
        })
    }
}

/// One array for the stand-ins of a name, unless their types differ by more than a width.
pub(super) fn array_of(name: &str, each: &FxHashMap<u32, Signal>) -> Option<Signal> {
    let widest = each.values().map(Signal::ty).max_by_key(|it| it.size())?;
    let alike =
        |it: &Signal| it.ty().has_shape_of(widest) && it.ty().is_signed() == widest.is_signed();
    let ty = Type::Array { element: Arc::new(widest.clone()), length: each.keys().max()? + 1 };
    each.values().all(alike).then(|| Signal::new(name, ty, Role::Ghost))
}

/// The formula in terms of the single stand-ins. Where there is no instance, an array has 0.
pub(super) fn scattered(formula: &Expr, arrays: &Gathered) -> Expr {
    let entry = |array: &Signal, index: Option<u32>| {
        let zero = || Expr::literal(array.ty().element(), &BigInt::ZERO);
        index.and_then(|it| arrays[array].get(&it)).map_or_else(zero, Expr::signal)
    };
    formula.rewrite(&mut |expr| match expr.kind() {
        _ if !expr.signals().iter().any(|it| arrays.contains_key(it)) => Some(expr.clone()),
        Kind::Bind { binder, .. }
            if *binder != Binder::Array && expr.full_cost() <= WRITTEN_OUT =>
        {
            expr.written_out().map(|it| scattered(&it, arrays))
        }
        Kind::Index(base, index) => match base.kind() {
            Kind::Signal(array) if arrays.contains_key(array) => {
                Some(entry(array, index.single()?.try_into().ok()))
            }
            _ => None,
        },
        Kind::Signal(array) => {
            let elements = (0..array.ty().length()).map(|it| entry(array, Some(it)));
            let elements = elements.map(|it| Expr::cast(array.ty().element(), it));
            Expr::listed(elements.collect()).ok()
        }
        _ => None,
    })
}
