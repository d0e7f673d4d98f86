//! Random code: numbers, tests, vectors and arrays.

use super::Generator;
use crate::meaning::{Binder, Expr, Function, Op, Ty, Unary, Var, Variable, variant};
use rand::seq::SliceRandom;
use std::sync::Arc;

pub(super) const COMPARISONS: [Op; 8] =
    [Op::Eq, Op::Eq, Op::Ne, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge];
pub(super) const CONNECTIVES: [Op; 5] = [Op::And, Op::Or, Op::Or, Op::Implies, Op::Iff];
const ARITHMETIC: [Op; 11] = {
    use Op::*;
    [Add, Add, Add, Sub, Sub, BitAnd, BitOr, BitXor, Mul, Div, Mod]
};
const MOST_FUNCTIONS: usize = 3;

impl Generator {
    pub(super) fn ty(&mut self) -> Ty {
        self.pick(&self.types.clone())
    }

    pub(super) fn vector_ty(&mut self) -> Ty {
        let ty = self.ty();
        Ty::vector(ty.width, ty.signed)
    }

    /// A small value of this type. For an array it is 0, which stands for one of zeros.
    pub(super) fn constant(&mut self, ty: Ty) -> i64 {
        let value = if ty.is_array() { 0 } else { self.below(6).saturating_sub(2) };
        ty.cut(value).try_into().unwrap()
    }

    /// Code of exactly this type.
    pub(super) fn value(&mut self, ty: Ty, vars: &[Var]) -> Expr {
        self.typed(ty, vars, 2)
    }

    pub(super) fn typed(&mut self, ty: Ty, vars: &[Var], depth: u32) -> Expr {
        match ty {
            Ty::BIT => self.test(vars, depth),
            _ if ty.is_array() => self.array(ty, vars, depth),
            _ if ty.variants > 0 && self.chance(0.4) => variant(self.below_u32(ty.variants)),
            _ => self.term(vars, depth).cut(ty),
        }
    }

    /// A signal that is a number, or an element of one that is an array.
    fn scalar(&mut self, vars: &[Var]) -> Option<(Expr, Ty)> {
        let var = self.pick_any(vars)?;
        let (mut expr, mut ty) = (Expr::from(var), var.ty);
        while ty.is_array() {
            (expr, ty) = (expr.index(ty, self.index(vars, ty.length())), ty.element());
        }
        Some((expr, ty))
    }

    /// An index that is often below `length`, but not always.
    pub(super) fn index(&mut self, vars: &[Var], length: u32) -> Expr {
        let numbers: Vec<Var> = vars.iter().copied().filter(|var| !var.ty.is_array()).collect();
        let bound = self.pick_any(&self.bound.clone()).filter(|_| self.chance(0.7));
        let Some(plain) = bound.map(Expr::Bound).or(self.pick_any(&numbers).map(Expr::Var)) else {
            return (self.below_u32(length) as i64).into();
        };
        let address = Ty::unsigned(length.next_power_of_two().ilog2().max(1));
        match self.below(10) {
            0 | 1 => (self.below_u32(length) as i64).into(),
            2..=4 => plain,
            5 => Expr::binary(Op::Sub, plain.cut(address), 1),
            6 => Expr::binary(Op::Add, plain, self.term(&numbers, 0)).cut(address),
            _ => plain.cut(address),
        }
    }

    pub(super) fn term(&mut self, vars: &[Var], depth: u32) -> Expr {
        if depth > 0 && self.chance(self.richness) {
            return self.rich_term(vars, depth - 1);
        }
        match self.below(if depth == 0 { 5 } else { 12 }) {
            0 => self.number(),
            1 if !self.bound.is_empty() => Expr::Bound(self.pick(&self.bound.clone())),
            1..=5 => self.scalar(vars).map_or_else(|| self.number(), |(expr, _)| expr),
            6..=9 => {
                let op = self.pick(&ARITHMETIC);
                Expr::binary(op, self.term(vars, depth - 1), self.term(vars, depth - 1))
            }
            _ => {
                let condition = self.test(vars, 0);
                Expr::choice(condition, self.term(vars, depth - 1), self.term(vars, depth - 1))
            }
        }
    }

    /// A whole signal of several bits, if there is one.
    pub(super) fn word(&mut self, vars: &[Var]) -> (Expr, Ty) {
        let is_word = |var: &Var| var.ty.is_vector() && var.ty.width > 1;
        let words: Vec<Var> = vars.iter().copied().filter(is_word).collect();
        self.vector(if words.is_empty() { vars } else { &words }, 0)
    }

    /// One operator of those that simulators find hard.
    pub(super) fn operation(&mut self, vars: &[Var]) -> Expr {
        let (left, ty) = self.word(vars);
        let others: Vec<Var> = vars.iter().copied().filter(|var| left != (*var).into()).collect();
        let right = if self.chance(0.2) { self.term(vars, 0) } else { self.word(&others).0 };
        match self.below(10) {
            0..=4 => Expr::binary(self.pick(&[Op::Mul, Op::Div, Op::Div, Op::Mod]), left, right),
            5 | 6 => Expr::binary(Op::Shr, left, right),
            7 => Expr::binary(Op::Shr, left, self.index(vars, ty.width)),
            8 => Expr::binary(Op::Shl, left, Expr::binary(Op::Min, right, i64::from(ty.width))),
            _ => Expr::Slice(ty, 1 + self.below_u32(ty.width), [left, right].into()),
        }
    }

    fn number(&mut self) -> Expr {
        if !self.chance(self.richness) {
            return (self.below(4) as i64).into();
        }
        let value = self.vector_ty().random(&mut self.rng);
        if self.chance(0.8) {
            return Expr::Number(value);
        }
        let name = self.name("Limit");
        self.declarations += &format!("const {name} = {value}\n");
        Expr::Named(name, value)
    }

    fn rich_term(&mut self, vars: &[Var], depth: u32) -> Expr {
        match self.below(19) {
            0..=4 => self.vector(vars, depth + 1).0,
            5 | 6 => {
                let most = self.vector_ty().width + 1;
                let count =
                    Expr::binary(Op::Min, self.term(vars, 0), self.below_u32(most) as i64 + 1);
                Expr::binary(Op::Shl, self.term(vars, depth), count)
            }
            7 | 8 => {
                let width = self.vector_ty().width;
                Expr::binary(Op::Shr, self.term(vars, depth), self.index(vars, width))
            }
            9 | 10 => {
                let op = self.pick(&[Op::Min, Op::Max, Op::Mul, Op::Div, Op::Mod]);
                Expr::binary(op, self.term(vars, depth), self.term(vars, 0))
            }
            11 => {
                let op = self.pick(&[Unary::Negate, Unary::Negate, Unary::Abs, Unary::Clog2]);
                Expr::Unary(op, self.term(vars, depth).into())
            }
            12 => {
                let (vector, ty) = self.vector(vars, depth);
                Expr::Unary(Unary::Popcount(ty), vector.into())
            }
            13 => self.ranging(Binder::Sum, |it| it.term(vars, depth.min(1))),
            14 => self.matching(vars, |it| it.term(vars, 0)),
            15 => self.table(vars),
            16 => self.recursion(vars),
            _ => self.application(vars, |it| it.term(vars, depth)),
        }
    }

    /// Code with a width, and its type.
    fn vector(&mut self, vars: &[Var], depth: u32) -> (Expr, Ty) {
        let ty = self.vector_ty();
        if depth == 0 {
            let plain = self.scalar(vars).filter(|(_, ty)| ty.is_vector());
            return plain.unwrap_or_else(|| (self.term(vars, 0).cut(ty), ty));
        }
        let (inner, of) = self.vector(vars, depth - 1);
        match self.below(13) {
            0 | 1 => (self.term(vars, depth - 1).cut(ty), ty),
            2..=4 => {
                let (low, width) = self.span(vars, of.width);
                (Expr::Slice(of, width, [inner, low].into()), Ty::unsigned(width))
            }
            5 => {
                let (low, width) = self.span(vars, of.width + 2);
                let exact = Expr::binary(Op::Sub, inner, self.term(vars, 0));
                (Expr::Slice(Ty::INT, width, [exact, low].into()), Ty::unsigned(width))
            }
            6 => {
                let (other, ty) = self.vector(vars, 0);
                (Expr::Concat(vec![of, ty], vec![inner, other]), Ty::unsigned(of.width + ty.width))
            }
            7 => {
                let count = 1 + self.below_u32(3);
                (Expr::Repeat(count, of, inner.into()), Ty::unsigned(count * of.width))
            }
            8 => (Expr::Unary(Unary::Invert(of), inner.into()), of),
            9 => {
                let width = ty.width.min(20);
                (self.binder(Binder::Bits, 0, width, |it| it.test(vars, 1)), Ty::unsigned(width))
            }
            10 => {
                let parts = [inner, self.index(vars, of.width), self.test(vars, 0)];
                (Expr::Update(of, parts.into()), of)
            }
            11 => (Expr::binary(Op::Shr, inner, self.index(vars, of.width)), of),
            _ => {
                let (value, sign) = (ty.random(&mut self.rng), if ty.signed { "s" } else { "" });
                let text = format!("{}'{sign}h{:x}", ty.width, ty.pattern(value.clone()));
                (Expr::Named(text, value), ty)
            }
        }
    }

    /// The lowest bit and the width of a slice of so many bits.
    pub(super) fn span(&mut self, vars: &[Var], bits: u32) -> (Expr, u32) {
        let width = 1 + self.below_u32(bits);
        let low = match self.below(5) {
            0 => self.index(vars, bits),
            1 => Expr::binary(Op::Mul, self.index(vars, bits / width), i64::from(width)),
            _ => i64::from(self.below_u32(bits - width + 1)).into(),
        };
        (low, width)
    }

    fn array(&mut self, ty: Ty, vars: &[Var], depth: u32) -> Expr {
        let fits = |var: &Var| var.ty == ty || var.ty.element() == ty;
        let fitting: Vec<Var> = vars.iter().copied().filter(fits).collect();
        match (self.below(if depth == 0 { 3 } else { 7 }), self.pick_any(&fitting)) {
            (0..=2, Some(var)) if var.ty == ty => var.into(),
            (0..=2, Some(var)) => Expr::from(var).index(var.ty, self.index(vars, var.ty.length())),
            (4 | 5, _) => {
                let (whole, index) =
                    (self.array(ty, vars, depth - 1), self.index(vars, ty.length()));
                Expr::Update(ty, [whole, index, self.typed(ty.element(), vars, depth - 1)].into())
            }
            (6, _) => {
                let condition = self.test(vars, 0);
                Expr::choice(condition, self.array(ty, vars, depth - 1), self.array(ty, vars, 0))
            }
            _ => {
                let (of, depth) = (ty.element(), depth.min(u32::from(ty.bits() <= 128)));
                self.binder(Binder::Array(of), 0, ty.length(), |it| {
                    it.typed(of, vars, depth).cut(of)
                })
            }
        }
    }

    fn binder(
        &mut self,
        binder: Binder,
        low: i64,
        count: u32,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let variable = Variable { number: self.bound.len(), low, end: low + i64::from(count) };
        self.bound.push(variable.number);
        let body = body(self);
        self.bound.pop();
        Expr::Bind(binder, variable, body.into())
    }

    fn ranging(&mut self, binder: Binder, body: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let most = if self.bound.is_empty() { self.vector_ty().width.min(16) } else { 1 };
        let (low, count) = (self.pick(&[0, 0, 0, 1, -1]), 1 + self.below_u32(most + 2));
        self.binder(binder, low, count, body)
    }

    fn matching(&mut self, vars: &[Var], mut arm: impl FnMut(&mut Self) -> Expr) -> Expr {
        let (subject, ty) = self.scalar(vars).unwrap_or((Expr::Bool(true), Ty::BIT));
        let mut left: Vec<Expr> = match ty.variants {
            0 => Ty::vector(ty.width.clamp(1, 2), ty.signed)
                .values()
                .into_iter()
                .map(Expr::Number)
                .collect(),
            variants => (0..variants).map(variant).collect(),
        };
        left.shuffle(&mut self.rng);
        let mut patterns = Vec::new();
        while !left.is_empty() {
            patterns.push(left.split_off(left.len().saturating_sub(1 + self.below(2))));
        }
        if ty.variants == 0 || self.chance(0.3) {
            patterns.last_mut().unwrap().clear();
        }
        let values: Vec<Expr> = patterns.iter().map(|_| arm(self)).collect();
        Expr::Match(patterns, [vec![subject], values].concat())
    }

    /// An entry of a table of constants.
    fn table(&mut self, vars: &[Var]) -> Expr {
        let ty = self.vector_ty();
        let length = if ty.width > 2 { self.pick(&[5, 16, 16, 32, 40]) } else { 4 };
        let address = self.index(vars, length);
        if self.chance(0.3) {
            return self.constant_table(ty, length).index(ty.array(length), address);
        }
        if self.bound.is_empty() && self.chance(0.5) {
            let entry = |it: &mut Self| {
                let square = Expr::binary(Op::Mul, Expr::Bound(0), Expr::Bound(0));
                Expr::binary(it.pick(&ARITHMETIC), square, it.term(&[], 1)).cut(ty)
            };
            return self
                .binder(Binder::Array(ty), 0, length, entry)
                .index(ty.array(length), address);
        }
        let patterns = (1..length).map(|code| vec![i64::from(code).into()]).chain([Vec::new()]);
        let entries = (0..length).map(|_| Expr::Number(ty.random(&mut self.rng)));
        let subject = Expr::binary(Op::Add, address, 0);
        Expr::Match(patterns.collect(), [subject].into_iter().chain(entries).collect())
    }

    /// A call, with what `argument` gives for each parameter that is a number.
    pub(super) fn application(
        &mut self,
        vars: &[Var],
        mut argument: impl FnMut(&mut Self) -> Expr,
    ) -> Expr {
        if self.functions.len() < MOST_FUNCTIONS && (self.functions.is_empty() || self.chance(0.4))
        {
            self.declare_function();
        }
        let function = self.pick(&self.functions.clone());
        let arguments = function.parameters.iter().map(|parameter| match parameter.ty {
            ty if ty.is_array() => self.array(ty, vars, 0),
            ty if ty.variants > 0 => argument(self).cut(ty),
            _ => argument(self),
        });
        Expr::Call(function.clone(), arguments.collect())
    }

    /// Its parameters have the names of the first signals.
    fn declare_function(&mut self) {
        let parameters: Vec<Var> = (0..1 + self.below(2))
            .map(|slot| Var { slot, ty: if self.chance(0.25) { Ty::INT } else { self.ty() } })
            .collect();
        let result = if self.chance(0.25) { Ty::INT } else { self.vector_ty() };
        // The first one is plain, since a call in its body would need another before it.
        let richness = if self.functions.is_empty() { 0.0 } else { self.richness };
        let outer =
            (std::mem::take(&mut self.bound), std::mem::replace(&mut self.richness, richness));
        let body = self.term(&parameters, 2);
        (self.bound, self.richness) = outer;
        let function = Function { name: self.name("fun"), parameters, result, body };
        self.declarations += &format!("{function}\n");
        self.functions.push(Arc::new(function));
    }

    /// A formula that is code.
    pub(super) fn test(&mut self, vars: &[Var], depth: u32) -> Expr {
        let Some((var, ty)) = self.scalar(vars) else { return Expr::Bool(self.chance(0.5)) };
        if depth > 0 && self.chance(self.richness) {
            return self.rich_test(vars, depth - 1);
        }
        match self.below(if depth == 0 { 5 } else { 10 }) {
            0 => self.test(vars, 0).negated(),
            1..=3 if ty == Ty::BIT => var,
            1 | 2 if ty.variants > 0 => Expr::equal(var, variant(self.below_u32(ty.variants))),
            1 | 2 if ty.is_vector() && (ty.width > 2 || self.chance(0.5)) => {
                var.index(ty, self.index(vars, ty.width))
            }
            1..=3 => Expr::binary(self.pick(&COMPARISONS), var, self.constant(ty)),
            4 => Expr::binary(self.pick(&COMPARISONS), var, self.scalar(vars).unwrap().0),
            5 => {
                let condition = self.test(vars, 0);
                Expr::choice(condition, self.test(vars, depth - 1), self.test(vars, 0))
            }
            _ => {
                let op = self.pick(&CONNECTIVES);
                Expr::binary(op, self.test(vars, depth - 1), self.test(vars, 0))
            }
        }
    }

    fn rich_test(&mut self, vars: &[Var], depth: u32) -> Expr {
        let var = self.pick(vars);
        match self.below(6) {
            0 => {
                let binder = self.pick(&[Binder::Forall, Binder::Exists]);
                self.ranging(binder, |it| it.test(vars, depth))
            }
            1 if var.ty.is_array() => {
                Expr::binary(self.pick(&[Op::Eq, Op::Ne]), var, self.array(var.ty, vars, depth))
            }
            2 => {
                let (vector, ty) = self.vector(vars, depth + 1);
                vector.index(ty, self.index(vars, ty.width))
            }
            _ => {
                let op = self.pick(&COMPARISONS);
                Expr::binary(op, self.term(vars, depth + 1), self.term(vars, depth))
            }
        }
    }
}
