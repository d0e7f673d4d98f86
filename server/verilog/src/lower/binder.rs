//! Binders: written out when small, and as `for` loops when not.

use super::constant::computes_a_table;
use super::value::{is_within, range, width_of};
use super::{Bound, Builder};
use crate::term::Term;
use crate::tree::{Class, Declaration, Statement};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use stepwise_logic::{Binder, Expr, Kind, Type, Variable};
use stepwise_number::{Operator, Range};

/// The most nodes that a binder may have when written out.
const UNROLLED: usize = 40;
/// The same for one whose instances are much simpler than its body.
const TABULATED: usize = 2048;

/// A binder's variable and its values.
struct Values<'a> {
    variable: &'a Variable,
    low: &'a BigInt,
    end: &'a BigInt,
    body: &'a Expr,
}

impl<'a> Values<'a> {
    fn of(expr: &'a Expr) -> (Binder, Self) {
        match expr.kind() {
            Kind::Bind { binder, variable, low, end, body } => {
                (*binder, Self { variable, low, end, body })
            }
            _ => unreachable!("only a binder has values"),
        }
    }

    /// The bounds of a loop, where one reads better than all the instances.
    fn bounds(&self, builder: &Builder) -> Option<(i32, i32)> {
        let (low, end) = (self.low.to_i32()?, self.end.to_i32()?);
        let count = usize::try_from(end.checked_sub(low)?).ok().filter(|count| *count > 1)?;
        let is_written_out = is_within(self.body, UNROLLED / count)
            || is_within(self.body, TABULATED / count)
                && computes_a_table(self.body, self.variable);
        (builder.varies(&self.variable.name, (low, end)) || !is_written_out).then_some((low, end))
    }
}

impl Builder {
    pub(super) fn bound(&self, variable: &Variable) -> &Bound {
        let mut innermost_first = self.scope.variables.iter().rev();
        innermost_first.find(|bound| bound.name == variable.name).expect("a variable is bound")
    }

    fn with_bound<T>(&mut self, bound: Bound, write: impl FnOnce(&mut Self) -> T) -> T {
        let memo = std::mem::take(&mut self.scope.memo);
        self.scope.variables.push(bound);
        let result = write(self);
        self.scope.variables.pop();
        self.scope.memo = memo;
        result
    }

    /// The body for each value, lowest first.
    fn instances(&mut self, values: &Values, lower: impl Fn(&mut Self) -> Term) -> Vec<Term> {
        let all = Range::new(values.low.clone(), values.end - 1);
        let numbers = std::iter::successors(Some(values.low.clone()), |value| Some(value + 1));
        numbers
            .take_while(|value| value < values.end)
            .map(|value| {
                let (name, term) = (values.variable.name.clone(), Term::number(value, all.width()));
                self.with_bound(
                    Bound { name, term, signed: all.is_signed(), is_counter: false },
                    &lower,
                )
            })
            .collect()
    }

    /// A loop, whose body gets the counter.
    pub fn repeat(
        &mut self,
        variable: &str,
        (low, end): (i32, i32),
        fills: Option<Term>,
        write: impl FnOnce(&mut Self, Term),
    ) {
        let scope = &self.scope;
        let counter = self.names.inner(variable, |name| {
            let is_running = scope.counters.iter().any(|it| **it == *name);
            let mut others =
                scope.locals.iter().filter(|it| it.class != Class::Integer).map(|it| &it.name);
            is_running
                || others.any(|it| **it == *name)
                || scope.inputs.iter().flatten().any(|it| **it == *name)
        });
        let declaration =
            Declaration { name: counter.clone(), class: Class::Integer, width: 32, signed: true };
        let term = declaration.term(true);
        if !self.scope.locals.iter().any(|it| it.name == counter) {
            self.scope.locals.push(declaration);
        }
        self.scope.counters.push(counter.clone());
        let body = self.block(|this| write(this, term));
        self.scope.counters.pop();
        self.emit(Statement::For { counter, low, end, body, fills });
    }

    fn each_value(
        &mut self,
        values: &Values,
        bounds: (i32, i32),
        fills: Option<Term>,
        write: impl FnOnce(&mut Self, Term),
    ) {
        self.repeat(&values.variable.name, bounds, fills, |this, counter| {
            let name = values.variable.name.clone();
            let bound =
                Bound { name, term: counter.clone(), signed: bounds.0 < 0, is_counter: true };
            this.with_bound(bound, |this| write(this, counter));
        });
    }

    /// Writes each word of a memory from `array i in … • e`, in a loop.
    pub fn fill(&mut self, memory: &Declaration, value: &Expr, blocking: bool) {
        let listed = if let Kind::Cast(_, operand) = value.kind() { operand } else { value };
        let (_, values) = Values::of(listed);
        self.each_value(&values, (0, value.ty().length() as i32), None, |this, counter| {
            let target = Term::word(memory.name.clone(), counter, memory.width);
            let value = this.fit(values.body, value.ty().element());
            this.emit(Statement::Assign { target, value, blocking });
        });
    }

    pub(super) fn binder(&mut self, expr: &Expr, width: u32) -> Term {
        let term = match (Values::of(expr).0, expr.ty()) {
            (Binder::Array, Type::Array { element, .. }) => self.gather(expr, element, None),
            (Binder::Bits, _) => self.gather(expr, &Type::BIT, None),
            (Binder::Sum, _) => {
                let is_loop = Values::of(expr).1.bounds(self).is_some();
                let own = if is_loop { width.min(range(expr).width()) } else { width };
                let sum = self.accumulate(expr, own, None);
                return self.resize(sum, width, range(expr).is_signed());
            }
            _ => self.accumulate(expr, 1, None),
        };
        self.resize(term, width, false)
    }

    /// Lets a loop build its result in `target` itself. False if the value is no such loop.
    pub(super) fn build_in(&mut self, target: &Term, ty: &Type, expr: &Expr) -> bool {
        let Kind::Bind { binder, end, .. } = expr.kind() else { return false };
        let is_loop = expr.as_listed().is_none() && expr.unrolled().is_none();
        if !is_loop || self.has_wire(expr) || Values::of(expr).1.bounds(self).is_none() {
            return false;
        }
        match (binder, ty) {
            (Binder::Array, Type::Array { element, .. }) => {
                self.gather(expr, element, Some(target))
            }
            (Binder::Bits, _) if *end == target.width.into() => {
                self.gather(expr, &Type::BIT, Some(target))
            }
            (Binder::Sum, _) => self.accumulate(expr, target.width, Some(target)),
            (Binder::Forall | Binder::Exists, _) if target.width == 1 => {
                self.accumulate(expr, 1, Some(target))
            }
            _ => return false,
        };
        true
    }

    /// `bits` or `array`, with each element cut to `element`.
    pub(super) fn gather(&mut self, expr: &Expr, element: &Type, target: Option<&Term>) -> Term {
        if let Some(elements) = expr.as_listed() {
            return Term::concat(
                elements.into_iter().rev().map(|it| self.fit(it, element)).collect(),
            );
        }
        let (_, values) = Values::of(expr);
        let Some(bounds) = values.bounds(self) else {
            let mut elements = self.instances(&values, |this| this.fit(values.body, element));
            if elements.iter().all(|it| *it == elements[0]) {
                return elements[0].clone().repeat(elements.len() as u32);
            }
            elements.reverse();
            return Term::concat(elements);
        };
        let stride = width_of(element);
        let vector = target
            .cloned()
            .unwrap_or_else(|| self.local(&self.name_for("bits"), stride * bounds.1 as u32, false));
        self.each_value(&values, bounds, Some(vector.clone()), |this, counter| {
            let value = this.fit(values.body, element);
            let low = counter.wrapping(Operator::Mul, Term::integer(stride));
            this.set(&vector.clone().window(low, stride), value);
        });
        vector
    }

    /// `∀`, `∃` or `sum`.
    fn accumulate(&mut self, expr: &Expr, width: u32, target: Option<&Term>) -> Term {
        let (binder, values) = Values::of(expr);
        let (what, start) = match binder {
            Binder::Forall => ("all", Term::bit(true)),
            Binder::Exists => ("any", Term::bit(false)),
            _ => ("total", Term::number(0, width)),
        };
        let instance = |this: &mut Self| match binder {
            Binder::Sum => this.low(values.body, width),
            _ => this.condition(values.body),
        };
        let join = |so_far: Term, next: Term| match binder {
            Binder::Forall => so_far.and(next),
            Binder::Exists => so_far.or(next),
            _ if width == 1 => so_far.wrapping(Operator::Xor, next),
            _ => so_far.wrapping(Operator::Add, next),
        };
        let Some(bounds) = values.bounds(self) else {
            return self.instances(&values, instance).into_iter().fold(start, join);
        };
        let result =
            target.cloned().unwrap_or_else(|| self.local(&self.name_for(what), width, false));
        self.set(&result, start);
        self.each_value(&values, bounds, None, |this, _| {
            let next = instance(this);
            this.set(&result, join(result.clone(), next));
        });
        result
    }
}
