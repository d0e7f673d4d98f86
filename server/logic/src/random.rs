//! Seeded, well-typed expressions of mixed widths and signs, for the property tests of every layer.

use crate::{
    Binary, Binder, Builtin, Enum, Expr, Function, Kind, Role, Signal, Temporal, Type, Unary,
    Variable,
};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_number::{Range, mask};

const COMPARISONS: [Binary; 6] =
    [Binary::Eq, Binary::Ne, Binary::Lt, Binary::Le, Binary::Gt, Binary::Ge];
const ARITHMETIC: [Binary; 10] = {
    use Binary::*;
    [Add, Sub, Mul, Div, Mod, BitAnd, BitOr, BitXor, Shl, Shr]
};
/// No generated value is wider, so that provers and simulators stay quick.
const MOST_BITS: u32 = 160;

pub struct Generator {
    state: u64,
    variables: Vec<Variable>,
    /// Whether to use `T`, `t₀`, `old`, `init`, temporal operators and `gcd`. Off, all is code.
    pub timed: bool,
    /// Whether to make up functions and call them. No source text declares those.
    pub calls: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, variables: Vec::new(), timed: false, calls: true }
    }

    /// The one enum in generated types: `enum Colour { Red, Green, Blue }`.
    pub fn enumeration() -> Arc<Enum> {
        let variants = ["Red", "Green", "Blue"].map(String::from).into();
        Arc::new(Enum { name: "Colour".into(), variants })
    }

    /// A number from 0 up to, but not including, `end`.
    pub fn below(&mut self, end: u32) -> u32 {
        // SplitMix64
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % u64::from(end)) as u32
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize].clone()
    }

    fn vector(&mut self) -> Type {
        let width = self.pick(&[1, 1, 2, 3, 3, 4, 4, 5, 7, 8, 8, 12, 33]);
        Type::Vector { width, signed: self.below(3) == 0 }
    }

    /// Mostly a vector; now and then the enum or an array.
    pub fn ty(&mut self) -> Type {
        match self.below(10) {
            0 => Type::Enum(Self::enumeration()),
            1 => {
                let length = [1, 2, 3, 4, Type::SHALLOW + 1][self.below(5) as usize];
                Type::Array { element: Arc::new(self.vector()), length }
            }
            _ => self.vector(),
        }
    }

    /// Inputs named `a`, `b`, and so on.
    pub fn signals(&mut self, count: usize) -> Vec<Signal> {
        let name =
            |index: usize| char::from(b'a' + (index % 8) as u8).to_string().repeat(index / 8 + 1);
        (0..count).map(|index| Signal::new(name(index), self.ty(), Role::Input)).collect()
    }

    /// A value of a finite type, often an extreme one.
    pub fn value(&mut self, ty: &Type) -> BigInt {
        let width = ty.width().unwrap_or(8);
        let bits = match self.below(10) {
            0 => BigInt::ZERO,
            1 => mask(width),
            2 => mask(width - 1),
            3 => mask(width - 1) + 1,
            4 => self.below(4).into(),
            _ => (0..width.div_ceil(16))
                .fold(BigInt::ZERO, |all, _| all << 16 | BigInt::from(self.below(1 << 16))),
        };
        ty.cut(&bits)
    }

    /// A number, never an array, about `depth` operators deep.
    pub fn expr(&mut self, signals: &[Signal], depth: u32) -> Expr {
        if depth == 0 {
            return self.leaf(signals);
        }
        loop {
            let kind = self.kind(signals, depth - 1);
            let modest = |expr: &Expr| expr.range().is_none_or(|range| range.width() <= MOST_BITS);
            if let Some(expr) = Expr::try_new(kind).ok().filter(modest) {
                return expr;
            }
        }
    }

    pub fn formula(&mut self, signals: &[Signal], depth: u32) -> Expr {
        let inner = depth.saturating_sub(1);
        let part = |this: &mut Self| this.formula(signals, inner);
        Expr::new(match if depth == 0 { 0 } else { self.below(if self.timed { 12 } else { 10 }) } {
            0 => Kind::Index(self.leaf(signals), Expr::number(0)),
            1 => Kind::Unary(Unary::Not, part(self)),
            2 => Kind::All(vec![part(self), part(self)]),
            3 => Kind::Any(vec![part(self), part(self), part(self)]),
            4 => Kind::Binary(self.pick(&[Binary::Implies, Binary::Iff]), part(self), part(self)),
            5 => {
                let binder = self.pick(&[Binder::Forall, Binder::Exists]);
                let count = self.below(4);
                self.bind(binder, count, part)
            }
            10 | 11 => self.temporal(signals, inner),
            _ => {
                let (a, b) = (self.expr(signals, inner), self.expr(signals, inner));
                Kind::Binary(self.pick(&COMPARISONS), a, b)
            }
        })
    }

    /// An expression of exactly this finite type.
    pub fn of_type(&mut self, ty: &Type, signals: &[Signal], depth: u32) -> Expr {
        let Type::Array { element, length } = ty else {
            return Expr::cast(ty, self.expr(signals, depth));
        };
        let inner = depth.saturating_sub(1);
        let same = signals.iter().find(|signal| signal.ty().has_shape_of(ty));
        let kind = match (self.below(if depth == 0 { 2 } else { 4 }), same) {
            (0, Some(signal)) => Kind::Signal(signal.clone()),
            (2, _) => {
                let base = self.of_type(ty, signals, inner);
                let (index, value) =
                    (self.position(signals), self.of_type(element, signals, inner));
                Kind::Builtin(Builtin::Update, vec![base, index, value])
            }
            (3, _) => {
                let condition = self.formula(signals, inner);
                Kind::If(
                    condition,
                    self.of_type(ty, signals, inner),
                    self.of_type(ty, signals, inner),
                )
            }
            _ => self.bind(Binder::Array, *length, |this| this.of_type(element, signals, inner)),
        };
        Expr::cast(ty, Expr::new(kind))
    }

    fn leaf(&mut self, signals: &[Signal]) -> Expr {
        match self.below(12) {
            0 => Expr::number(i64::from(self.below(20)) - 6),
            1 if self.timed => Expr::time(),
            2..=4 if !self.variables.is_empty() => {
                Expr::new(Kind::Variable(self.pick(&self.variables.clone())))
            }
            3.. if !signals.is_empty() => {
                let mut leaf = Expr::signal(&self.pick(signals));
                while leaf.ty().is_array() {
                    leaf = Expr::new(Kind::Index(leaf, self.position(signals)));
                }
                leaf
            }
            _ => {
                let ty = self.vector();
                Expr::new(Kind::Number {
                    value: self.value(&ty),
                    ty,
                    radix: self.pick(&[2, 10, 16]),
                })
            }
        }
    }

    /// An index or a count of a few bits, which may be out of range or negative.
    fn position(&mut self, signals: &[Signal]) -> Expr {
        match self.below(5) {
            0 | 1 => Expr::number(i64::from(self.below(8)) - 1),
            choice => {
                Expr::cast(&Type::Vector { width: 3, signed: choice == 2 }, self.leaf(signals))
            }
        }
    }

    fn sized(&mut self, signals: &[Signal], depth: u32) -> Expr {
        match self.expr(signals, depth) {
            expr if *expr.ty() == Type::Int => Expr::cast(&self.vector(), expr),
            expr => expr,
        }
    }

    /// May be ill typed.
    fn kind(&mut self, signals: &[Signal], depth: u32) -> Kind {
        let part = |this: &mut Self| {
            let depth = if this.below(4) == 0 { 0 } else { depth };
            this.expr(signals, depth)
        };
        match self.below(if self.timed { 28 } else { 23 }) {
            0 => Kind::Unary(Unary::Negate, part(self)),
            1 => Kind::Unary(Unary::Invert, self.sized(signals, depth)),
            2 => Kind::If(self.formula(signals, depth), part(self), part(self)),
            3 => {
                let first = (vec![Expr::number(0), Expr::number(3)], part(self));
                let second = (vec![Expr::number(self.pick(&[-1, 1, 2]))], part(self));
                Kind::Match {
                    subject: part(self),
                    arms: vec![first, second, (Vec::new(), part(self))],
                }
            }
            4 => Kind::Cast(self.ty(), part(self)),
            5 => Kind::Index(part(self), self.position(signals)),
            6 => Kind::Slice {
                base: part(self),
                low: self.position(signals),
                width: 1 + self.below(6),
            },
            7 => Kind::Concat((0..=self.below(3)).map(|_| self.sized(signals, depth)).collect()),
            8 => Kind::Repeat(1 + self.below(3), self.sized(signals, depth)),
            9 => match (self.below(2), 1 + self.below(4)) {
                (0, count) => self.bind(Binder::Sum, count, part),
                (_, count) => self.bind(Binder::Bits, count, |this| this.formula(signals, depth)),
            },
            10 | 11 => match self.pick(&Builtin::ALL[usize::from(!self.timed)..]) {
                Builtin::Update => {
                    let arguments =
                        vec![self.sized(signals, depth), self.position(signals), part(self)];
                    Kind::Builtin(Builtin::Update, arguments)
                }
                builtin => {
                    Kind::Builtin(builtin, (0..builtin.arity()).map(|_| part(self)).collect())
                }
            },
            12 => self.formula(signals, depth + 1).kind().clone(),
            13 => {
                let ty =
                    Type::Array { element: Arc::new(self.vector()), length: 1 + self.below(4) };
                let array = self.of_type(&ty, signals, depth);
                match self.below(4) {
                    0 => Kind::Binary(Binary::Eq, array, self.of_type(&ty, signals, depth)),
                    _ => Kind::Index(array, self.position(signals)),
                }
            }
            14 if self.calls => {
                let arguments = vec![part(self), part(self)];
                self.call(arguments, depth)
            }
            23 => Kind::Next(part(self)),
            24 => Kind::Previous { operand: part(self), first: None },
            25 => Kind::Previous { operand: part(self), first: Some(Expr::number(self.below(2))) },
            26 => Kind::Old(part(self)),
            27 => match self.below(2) {
                0 => Kind::StartTime,
                _ => Kind::Init(self.leaf(signals)),
            },
            _ => match self.pick(&ARITHMETIC) {
                Binary::Shl => Kind::Binary(Binary::Shl, part(self), self.position(signals)),
                operator => Kind::Binary(operator, part(self), part(self)),
            },
        }
    }

    fn temporal(&mut self, signals: &[Signal], depth: u32) -> Kind {
        use Temporal::*;
        let operator = self.pick(&[Always, Eventually, Until, Historically, Once, Since]);
        let low = self.below(3);
        let bounded = crate::expr::looks_ahead(operator) || self.below(3) > 0;
        let bounds = bounded.then(|| (low, low + self.below(3)));
        self.timed = bounded;
        let left = matches!(operator, Until | Since).then(|| self.formula(signals, depth));
        let operand = self.formula(signals, depth);
        self.timed = true;
        Kind::Temporal { operator, bounds, left, operand }
    }

    fn bind(&mut self, binder: Binder, count: u32, body: impl FnOnce(&mut Self) -> Expr) -> Kind {
        let from_zero = matches!(binder, Binder::Bits | Binder::Array);
        let low = if from_zero { 0 } else { i64::from(self.below(3)) - 1 };
        let end = low + i64::from(count);
        let name = format!("i{}", self.variables.len()).into();
        let variable =
            Variable { name, ty: Type::Int, range: Some(Range::new(low, low.max(end - 1))) };
        self.variables.push(variable.clone());
        let body = body(self);
        self.variables.pop();
        Kind::Bind { binder, variable, low: low.into(), end: end.into(), body }
    }

    /// A call of a new function with one sized parameter and one `int`.
    fn call(&mut self, arguments: Vec<Expr>, depth: u32) -> Kind {
        let exact =
            Variable { name: "q".into(), ty: Type::Int, range: arguments[1].range().cloned() };
        let parameters = vec![Variable::new("p", self.vector()), exact];
        let variables = std::mem::replace(&mut self.variables, parameters.clone());
        let timed = std::mem::take(&mut self.timed);
        let body = self.expr(&[], depth.clamp(1, 2));
        (self.variables, self.timed) = (variables, timed);
        let name = format!("f{}", self.below(1000));
        Kind::Call(Arc::new(Function { name, parameters, body, decreases: None }), arguments)
    }
}
