//! What a register may catch of signals that change with its clock's edge.
//!
//! Such a bit is *in doubt*, and so is all that logic makes of it: two gates may see different
//! values of one bit, and logic may glitch. Only a steady input that decides a gate or a
//! multiplexer ends the doubt. A register may take either value in each bit that is in doubt.

use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Binary, Binder, Builtin, Digest, Expr, Kind, Signal, Type, Unary, Variable};
use stepwise_number::Range;

pub(crate) struct Crossing<'a> {
    foreign: &'a FxHashSet<Signal>,
    known: FxHashMap<(Digest, Vec<Digest>), Expr>,
    variables: usize,
}

impl<'a> Crossing<'a> {
    pub fn new(foreign: &'a FxHashSet<Signal>) -> Self {
        Self { foreign, known: FxHashMap::default(), variables: 0 }
    }

    pub fn touches(&self, value: &Expr) -> bool {
        value.signals().iter().any(|it| self.foreign.contains(it))
    }

    /// `caught` equals `value`, which is code of the same type, in each bit that is not in doubt.
    pub fn agrees(&mut self, caught: &Expr, value: &Expr) -> Expr {
        self.each_element(Binder::Forall, value.ty(), Vec::new(), &mut |this, path| {
            let differ = Expr::binary(Binary::BitXor, element(caught, path), element(value, path));
            let doubt = this.doubt(value, path);
            Expr::binary(Binary::Eq, Expr::binary(Binary::BitOr, differ, doubt.clone()), doubt)
        })
    }

    /// A formula for every or some path to a number in a value of type `ty`.
    fn each_element(
        &mut self,
        binder: Binder,
        ty: &Type,
        mut path: Vec<Expr>,
        formula: &mut dyn FnMut(&mut Self, &[Expr]) -> Expr,
    ) -> Expr {
        let Type::Array { element, length } = ty else { return formula(self, &path) };
        let variable = self.variable(Type::Int, Range::new(0, length - 1));
        path.push(Expr::new(Kind::Variable(variable.clone())));
        let body = self.each_element(binder, element, path, formula);
        Expr::new(Kind::Bind { binder, variable, low: 0.into(), end: (*length).into(), body })
    }

    /// No user's name has a space, so no binder of theirs captures this.
    fn variable(&mut self, ty: Type, range: Range) -> Variable {
        self.variables += 1;
        Variable { name: format!("place {}", self.variables).into(), ty, range: Some(range) }
    }

    /// Whether any bit of it is in doubt.
    fn shaky(&mut self, expr: &Expr) -> Expr {
        if !self.touches(expr) {
            return Expr::bool(false);
        }
        self.each_element(Binder::Exists, expr.ty(), Vec::new(), &mut |this, path| {
            Expr::not(is_zero(this.doubt(expr, path)))
        })
    }

    /// A 1 for each bit in doubt of the number that `path` leads to, in two's complement.
    fn doubt(&mut self, expr: &Expr, path: &[Expr]) -> Expr {
        let key = (expr.digest(), path.iter().map(Expr::digest).collect());
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let doubt = match self.touches(expr) {
            true => stepwise_base::stack::one_level(|| self.compute(expr, path)),
            false => Expr::number(0),
        };
        self.known.insert(key, doubt.clone());
        doubt
    }

    fn compute(&mut self, expr: &Expr, path: &[Expr]) -> Expr {
        match (expr.kind(), path) {
            (Kind::Signal(_), _) => Expr::binary(
                Binary::BitXor,
                element(expr, path),
                element(&Expr::next(expr.clone()), path),
            ),
            (Kind::Index(base, index), _) if base.ty().is_array() => {
                let inner = self.doubt(base, &[std::slice::from_ref(index), path].concat());
                self.unless(index, inner)
            }
            (Kind::Index(base, index), _) => {
                let inner = Expr::new(Kind::Index(self.unbounded(base), index.clone()));
                self.unless(index, inner)
            }
            (Kind::Slice { base, low, width }, _) => {
                let (base, width) = (self.unbounded(base), *width);
                self.unless(low, Expr::new(Kind::Slice { base, low: low.clone(), width }))
            }
            (Kind::Cast(ty, operand), _) => self.cut(operand, path, ty),
            (Kind::Concat(parts), _) => {
                Expr::new(Kind::Concat(parts.iter().map(|it| self.cut(it, &[], it.ty())).collect()))
            }
            (Kind::Repeat(count, part), _) => {
                Expr::new(Kind::Repeat(*count, self.cut(part, &[], part.ty())))
            }
            (Kind::Unary(Unary::Not | Unary::Invert, operand), _) => self.doubt(operand, &[]),
            (Kind::All(parts), _) => self.gate(parts, false),
            (Kind::Any(parts), _) => self.gate(parts, true),
            (Kind::Binary(Binary::Implies, a, b), _) => {
                self.gate(&[Expr::not(a.clone()), b.clone()], true)
            }
            (
                Kind::Binary(operator @ (Binary::BitAnd | Binary::BitOr | Binary::BitXor), a, b),
                _,
            ) => {
                let (of_a, of_b) = (self.doubt(a, &[]), self.doubt(b, &[]));
                let either = Expr::binary(Binary::BitOr, of_a.clone(), of_b.clone());
                let passes = |value: &Expr, doubt: Expr| match operator {
                    Binary::BitAnd => Expr::binary(Binary::BitOr, value.clone(), doubt),
                    Binary::BitOr => Expr::binary(Binary::BitOr, inverted(value.clone()), doubt),
                    _ => Expr::number(-1),
                };
                Expr::binary(
                    Binary::BitAnd,
                    either,
                    Expr::binary(Binary::BitAnd, passes(a, of_a), passes(b, of_b)),
                )
            }
            (Kind::Binary(operator @ (Binary::Shl | Binary::Shr), a, count), _) => {
                let moved = Expr::build(Kind::Binary(*operator, self.doubt(a, &[]), count.clone()));
                self.unless(count, moved.unwrap_or(Expr::number(-1)))
            }
            (Kind::If(condition, a, b), _) => {
                let chosen = choose(condition, self.doubt(a, path), self.doubt(b, path));
                self.unless(condition, chosen)
            }
            (Kind::Match { subject, arms }, _) => {
                let arms =
                    arms.iter().map(|(patterns, arm)| (patterns.clone(), self.doubt(arm, path)));
                let chosen =
                    Expr::new(Kind::Match { subject: subject.clone(), arms: arms.collect() });
                self.unless(subject, chosen)
            }
            (Kind::Builtin(Builtin::Update, parts), [place, rest @ ..]) => {
                let is_written = Expr::binary(Binary::Eq, parts[1].clone(), place.clone());
                let new = self.cut(&parts[2], rest, expr.ty().element());
                let chosen = choose(&is_written, new, self.doubt(&parts[0], path));
                self.unless(&parts[1], chosen)
            }
            (Kind::Builtin(Builtin::Update, parts), []) => {
                let (old, new) = (self.cut(&parts[0], &[], expr.ty()), self.doubt(&parts[2], &[]));
                self.unless(
                    &parts[1],
                    Expr::new(Kind::Builtin(Builtin::Update, vec![old, parts[1].clone(), new])),
                )
            }
            (Kind::Bind { variable, low, body, .. }, [place, rest @ ..]) if *low == 0.into() => {
                self.substituted(body, variable, place)
                    .map_or(Expr::number(-1), |it| self.doubt(&it, rest))
            }
            (Kind::Bind { binder, variable: old, low, end, body }, []) => {
                let variable =
                    self.variable(old.ty.clone(), old.range.clone().expect("a binder is finite"));
                let body =
                    self.substituted(body, old, &Expr::new(Kind::Variable(variable.clone())));
                let body = body.map_or(Expr::bool(true), |it| self.shaky(&it));
                let (low, end, is_wiring) = (low.clone(), end.clone(), *binder == Binder::Bits);
                let binder = if is_wiring { Binder::Bits } else { Binder::Exists };
                let found = Expr::new(Kind::Bind { binder, variable, low, end, body });
                if is_wiring { found } else { all_if(found) }
            }
            _ => all_if(Expr::any(Vec::from_iter(
                expr.children().into_iter().map(|it| self.shaky(it)),
            ))),
        }
    }

    /// `None` if a binder in the body would capture a variable of the value.
    fn substituted(&self, body: &Expr, variable: &Variable, value: &Expr) -> Option<Expr> {
        let captures = |it: &Expr| {
            matches!(it.kind(), Kind::Bind { variable, .. }
                if value.free_variables().iter().any(|free| free.name == variable.name))
        };
        body.find(captures).is_none().then(|| body.replace_variable(variable, value).ok())?
    }

    /// The doubt as an integer, since its own type may be narrower than the value's and hide a sign.
    fn unbounded(&mut self, expr: &Expr) -> Expr {
        Expr::binary(Binary::Add, self.doubt(expr, &[]), Expr::number(0))
    }

    /// The doubt of `operand`, once it is cut to `ty`.
    fn cut(&mut self, operand: &Expr, path: &[Expr], ty: &Type) -> Expr {
        let leaf = path.iter().fold(ty, |ty, _| ty.element());
        let width = leaf.width().expect("a cast has a width");
        Expr::cast(&Type::Vector { width, signed: leaf.is_signed() }, self.doubt(operand, path))
    }

    /// `doubt`, unless the selector is in doubt too.
    fn unless(&mut self, selector: &Expr, doubt: Expr) -> Expr {
        choose(&self.shaky(selector), Expr::number(-1), doubt)
    }

    /// For a gate whose result is settled by an input with the value `deciding`.
    fn gate(&mut self, inputs: &[Expr], deciding: bool) -> Expr {
        let shaky: Vec<Expr> = inputs.iter().map(|it| self.shaky(it)).collect();
        let passes = |(input, shaky): (&Expr, &Expr)| {
            Expr::any([
                if deciding { Expr::not(input.clone()) } else { input.clone() },
                shaky.clone(),
            ])
        };
        Expr::all(inputs.iter().zip(&shaky).map(passes).chain([Expr::any(shaky.clone())]))
    }
}

fn element(array: &Expr, path: &[Expr]) -> Expr {
    path.iter().fold(array.clone(), |base, index| Expr::new(Kind::Index(base, index.clone())))
}

fn inverted(bits: Expr) -> Expr {
    Expr::binary(Binary::BitXor, bits, Expr::number(-1))
}

fn is_zero(bits: Expr) -> Expr {
    Expr::binary(Binary::Eq, bits, Expr::number(0))
}

fn all_if(condition: Expr) -> Expr {
    choose(&condition, Expr::number(-1), Expr::number(0))
}

pub(crate) fn choose(condition: &Expr, a: Expr, b: Expr) -> Expr {
    if a == b || condition.is_false() { b } else { Expr::new(Kind::If(condition.clone(), a, b)) }
}
