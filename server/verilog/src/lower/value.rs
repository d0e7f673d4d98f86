//! One case for each kind of expression.

use super::{Builder, Storage};
use crate::term::{Form, Relation, Term};
use crate::tree::{Class, Declaration, Item};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashSet;
use stepwise_logic::{Binary, Binder, Builtin, Expr, Kind, Signal, Type, Unary};
use stepwise_number::Range;

/// A term with more nodes gets a name, to keep within the tools' limits on nesting.
const LARGEST_TERM: usize = 600;

pub fn range(expr: &Expr) -> &Range {
    expr.range().expect("code does not read T")
}

pub fn width_of(ty: &Type) -> u32 {
    ty.width().expect("the type is finite")
}

/// Whether an expression, written out in full, has at most `limit` nodes.
pub fn is_within(expr: &Expr, limit: usize) -> bool {
    fn spend(expr: &Expr, budget: usize) -> Option<usize> {
        let budget =
            budget.checked_sub(if matches!(expr.kind(), Kind::Bind { .. }) { 12 } else { 1 })?;
        expr.children().into_iter().try_fold(budget, |budget, operand| spend(operand, budget))
    }
    spend(expr, limit).is_some()
}

/// Whether a constant reads better as it was written than as its value.
fn is_spelt_out(expr: &Expr) -> bool {
    match expr.kind() {
        Kind::Number { .. } | Kind::Constant { .. } | Kind::Variant { .. } => true,
        Kind::Cast(ty, operand) => !matches!(ty, Type::Array { .. }) && is_spelt_out(operand),
        Kind::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) => {
            is_within(expr, 8) && is_spelt_out(a) && is_spelt_out(b)
        }
        _ => false,
    }
}

impl Builder {
    /// Forgets earlier values, and finds what the next statement computes more than once.
    pub fn begin_statement<'a>(&mut self, roots: impl IntoIterator<Item = &'a Expr>) {
        self.scope.memo.clear();
        self.scope.shared.clear();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<&Expr> = roots.into_iter().collect();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr.digest()) {
                pending.extend(expr.children());
            } else if !is_within(expr, 7) {
                self.scope.shared.insert(expr.digest());
            }
        }
    }

    /// The lowest `width` bits of the exact value, in two's complement.
    pub fn low(&mut self, expr: &Expr, width: u32) -> Term {
        if let Some(value) = range(expr).single().filter(|_| !is_spelt_out(expr)) {
            return Term::number(value.clone(), width);
        }
        if let Some(value) = self.evaluated(expr) {
            let is_mask = matches!(expr.kind(), Kind::Bind { binder: Binder::Bits, .. });
            return Term::literal(&value, width, if is_mask { 2 } else { 10 });
        }
        if self.has_wire(expr) {
            return self.let_wire(expr, width);
        }
        let key = (expr.digest(), width);
        if let Some(term) = self.scope.memo.get(&key) {
            return term.clone();
        }
        let mut term = self.compute(expr, width);
        assert_eq!(term.width, width, "a term has the width that was asked for");
        if term.size > LARGEST_TERM || self.scope.shared.contains(&key.0) {
            term = self.share(term);
        }
        self.scope.memo.insert(key, term.clone());
        term
    }

    /// The whole value, in the fewest bits.
    pub(super) fn exact(&mut self, expr: &Expr) -> Term {
        let term = self.low(expr, range(expr).width());
        self.operand(term, range(expr).is_signed())
    }

    pub fn condition(&mut self, expr: &Expr) -> Term {
        self.exact(expr).is_zero().not()
    }

    /// The value cut to a type, as by an assignment.
    pub fn fit(&mut self, expr: &Expr, ty: &Type) -> Term {
        match (expr.ty(), ty, expr.kind()) {
            (_, Type::Array { element, .. }, Kind::Bind { binder: Binder::Array, .. })
                if !self.has_wire(expr) && expr.unrolled().is_none() =>
            {
                self.gather(expr, element, None)
            }
            (from @ Type::Array { .. }, Type::Array { .. }, _) => {
                let term = self.low(expr, width_of(from));
                self.convert(term, from, ty)
            }
            _ => self.low(expr, width_of(ty)),
        }
    }

    /// Cuts the bits of one type to another, element by element between arrays.
    pub(super) fn convert(&mut self, term: Term, from: &Type, to: &Type) -> Term {
        match (from, to) {
            (Type::Array { element: from, length }, Type::Array { element: to, .. })
                if term.width != width_of(to) * length =>
            {
                let (whole, stride) = (self.selectable(term), width_of(from));
                let elements = (0..*length).rev().map(|position| {
                    let element = self.part(whole.clone(), position * stride, stride);
                    self.convert(element, from, to)
                });
                Term::concat(elements.collect())
            }
            _ => self.resize(term, width_of(to), from.is_signed()),
        }
    }

    fn compute(&mut self, expr: &Expr, width: u32) -> Term {
        if matches!(expr.kind(), Kind::If(..) | Kind::Match { .. })
            && let Some(entry) = self.tabulated_choice(expr, width)
        {
            return entry;
        }
        if let Some(Ok(circuit)) = expr.unrolled() {
            return self.unrolled(&circuit, width);
        }
        // The cases that do not return give the value in bits of their own, with its sign.
        let (term, signed) = match expr.kind() {
            Kind::Bool(value) => return Term::number(u8::from(*value), width),
            Kind::Number { value, radix, .. } => return Term::literal(value, width, *radix),
            Kind::Constant { name, value } => {
                let own = Range::exactly(value.clone()).width().max(width);
                (self.constant("", name, value, own), value.is_negative())
            }
            Kind::Variant { enumeration, code } => {
                let (name, own) = (&enumeration.variants[*code as usize], width_of(expr.ty()));
                (self.constant(&enumeration.name, name, &(*code).into(), own), false)
            }
            Kind::Signal(signal) => (self.read(signal), signal.ty().is_signed()),
            Kind::Variable(variable) => {
                let bound = self.bound(variable);
                (bound.term.clone(), bound.signed)
            }
            Kind::Unary(Unary::Not, operand) => (self.condition(operand).not(), false),
            Kind::Unary(Unary::Negate, operand) => return self.low(operand, width).negate(),
            Kind::Unary(Unary::Invert, operand) => match operand.ty() {
                Type::Int | Type::Vector { signed: true, .. } => {
                    return self.low(operand, width).invert();
                }
                ty => (self.low(operand, width_of(ty).min(width)).invert(), false),
            },
            Kind::Binary(operator, a, b) => return self.binary(expr, *operator, a, b, width),
            Kind::All(parts) => {
                (parts.iter().fold(Term::bit(true), |all, it| all.and(self.condition(it))), false)
            }
            Kind::Any(parts) => {
                (parts.iter().fold(Term::bit(false), |any, it| any.or(self.condition(it))), false)
            }
            Kind::If(condition, then, otherwise) => {
                let condition = self.condition(condition);
                return condition.choose(self.low(then, width), self.low(otherwise, width));
            }
            Kind::Match { subject, arms } => return self.matching(subject, arms, width),
            Kind::Cast(ty @ Type::Array { .. }, operand) => (self.fit(operand, ty), false),
            Kind::Cast(ty, operand) => match ty.range() {
                Some(kept) if width > kept.width() && !range(operand).within(&kept) => {
                    (self.low(operand, width_of(ty)), ty.is_signed())
                }
                _ => return self.low(operand, width),
            },
            Kind::Index(base, index) => match base.ty() {
                Type::Array { element, .. } => (self.select(expr), element.is_signed()),
                _ => (self.slice(base, index, 1), false),
            },
            Kind::Slice { base, low, width: own } => {
                let entry = self.tabulated_slice(base, low, *own);
                (entry.unwrap_or_else(|| self.slice(base, low, width.min(*own))), false)
            }
            Kind::Concat(parts) => {
                let (mut terms, mut left) = (Vec::new(), width);
                for part in parts.iter().rev() {
                    let own = width_of(part.ty()).min(left);
                    if own > 0 {
                        terms.insert(0, self.low(part, own));
                        left -= own;
                    }
                }
                (Term::concat(terms), false)
            }
            Kind::Repeat(count, part) => {
                let own = width_of(part.ty());
                (self.low(part, own.min(width)).repeat(width.div_ceil(own).min(*count)), false)
            }
            Kind::Bind { .. } => return self.binder(expr, width),
            Kind::Builtin(Builtin::Update, arguments) => (
                self.update(&arguments[0], &arguments[1], &arguments[2]),
                arguments[0].ty().is_signed(),
            ),
            Kind::Builtin(builtin, arguments) => {
                return self.builtin(expr, *builtin, arguments, width);
            }
            Kind::Call(function, arguments) if self.should_inline(function) => {
                return self.inline(function, arguments, width);
            }
            Kind::Call(function, arguments) => {
                let call = self.call(function, arguments);
                let signed = call.signed;
                (call, signed)
            }
            Kind::Table(..) => unreachable!("`large` lets a table be read only by element"),
            Kind::Time
            | Kind::StartTime
            | Kind::Old(_)
            | Kind::Init(_)
            | Kind::Recurse(..)
            | Kind::Next(_)
            | Kind::Previous { .. }
            | Kind::Temporal { .. } => unreachable!("the calculus keeps these out of code"),
        };
        self.resize(term, width, signed)
    }

    /// All the bits of a signal.
    pub(super) fn read(&mut self, signal: &Signal) -> Term {
        match self.storage(signal) {
            Storage::Vector(term) => term,
            Storage::Table(bits) => Term::literal(&bits, signal.width(), 16),
            // The module is made again, with a vector in its place.
            Storage::Memory(name) => {
                self.used_whole.insert(signal.clone());
                Term::name(name, signal.width(), false, false)
            }
        }
    }

    pub(super) fn storage(&self, signal: &Signal) -> Storage {
        match self.scope.signals.get(signal) {
            Some(term) => Storage::Vector(term.clone()),
            None => self.signals.get(signal).expect("code reads declared signals").clone(),
        }
    }

    /// A `localparam`, which takes the width of its first use.
    fn constant(&mut self, family: &str, name: &str, value: &BigInt, width: u32) -> Term {
        let key = (family.to_string(), name.to_string(), value.clone());
        if let Some(term) = self.constants.get(&key) {
            return term.clone();
        }
        let name = self.names.fresh(name);
        let term = Term::parameter(name.clone(), value, width);
        let declaration = Declaration { name, class: Class::Wire, width, signed: term.signed };
        let item = Item::Parameter(declaration, Term::number(value.clone(), width));
        self.parameters.push((family.into(), value.clone(), item));
        self.constants.insert(key, term.clone());
        term
    }

    /// The subject of a `match`, and for each arm the patterns that can lead to it.
    pub(super) fn cases(&mut self, subject: &Expr, arms: &[&[Expr]]) -> (Term, Vec<Vec<Term>>) {
        let (possible, mut seen) = (range(subject), FxHashSet::default());
        let labels = arms.iter().map(|patterns| {
            let reachable = patterns.iter().filter(|pattern| {
                let value = range(pattern).single().expect("a pattern is constant");
                possible.contains(value) && seen.insert(value.clone())
            });
            reachable.map(|pattern| self.low(pattern, possible.width())).collect()
        });
        let labels = labels.collect();
        (self.exact(subject), labels)
    }

    fn matching(&mut self, subject: &Expr, arms: &[(Vec<Expr>, Expr)], width: u32) -> Term {
        let ((_, last), arms) = arms.split_last().expect("a match has an arm");
        let patterns: Vec<&[Expr]> = arms.iter().map(|arm| &arm.0[..]).collect();
        let (subject, labels) = self.cases(subject, &patterns);
        let subject = if matches!(subject.form, Form::Infix(..)) {
            self.hold(subject)
        } else {
            self.share(subject)
        };
        let mut term = self.low(last, width);
        for ((_, value), labels) in arms.iter().zip(labels).rev() {
            let tests =
                labels.into_iter().map(|it| subject.clone().compare(Relation::Eq, it, false));
            term = tests.fold(Term::bit(false), Term::or).choose(self.low(value, width), term);
            if term.size > LARGEST_TERM {
                term = self.hold(term);
            }
        }
        term
    }
}
