//! The operators that stay within one frame.

use super::types::ones;
use super::{Binder, Expr, Op, Ty, Unary, Value};
use num_traits::{Euclid, Signed, ToPrimitive, Zero};

/// Further than any generated value has bits.
const FAR: i64 = 1 << 20;

/// `outside` gives the value of each signal, of `T` and of each temporal operator.
pub fn compute(expr: &Expr, outside: &dyn Fn(&Expr) -> Value) -> Value {
    Scope { outside, bound: Vec::new() }.value(expr)
}

/// The value of code in one frame.
pub fn value_in(expr: &Expr, frame: &[Value]) -> Value {
    compute(expr, &|part| match part {
        Expr::Var(var) => frame[var.slot].clone(),
        _ => panic!("`{part}` is not code"),
    })
}

struct Scope<'a> {
    outside: &'a dyn Fn(&Expr) -> Value,
    bound: Vec<(usize, i64)>,
}

impl Scope<'_> {
    fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Bool(truth) => (*truth).into(),
            Expr::Number(number) | Expr::Named(_, number) => number.clone(),
            Expr::Bound(number) => self.bound.iter().rfind(|it| it.0 == *number).unwrap().1.into(),
            Expr::Not(a) => self.value(a).is_zero().into(),
            Expr::Unary(op, a) => unary(*op, self.value(a)),
            Expr::Binary(op, two) => binary(*op, self.value(&two[0]), self.value(&two[1])),
            Expr::If(three) => {
                let taken = if self.value(&three[0]).is_zero() { 2 } else { 1 };
                self.value(&three[taken])
            }
            Expr::Cut(ty, a) => ty.cut(self.value(a)),
            Expr::Match(patterns, parts) => {
                let subject = self.value(&parts[0]);
                let arm =
                    patterns.iter().position(|arm| arm.iter().any(|it| self.value(it) == subject));
                self.value(&parts[1 + arm.unwrap_or(patterns.len() - 1)])
            }
            Expr::Index(ty, two) => element(*ty, self.value(&two[0]), &self.value(&two[1])),
            Expr::Slice(ty, width, two) => {
                slice(*ty, self.value(&two[0]), near(&self.value(&two[1])), *width)
            }
            Expr::Update(ty, three) => {
                let (whole, index) = (self.value(&three[0]), self.value(&three[1]));
                with_element(*ty, whole, &index, self.value(&three[2]))
            }
            Expr::Concat(types, parts) => {
                let push = |all: Value, (ty, part): (&Ty, _)| {
                    all << ty.bits() | ty.pattern(self.value(part))
                };
                types.iter().zip(parts).fold(Value::ZERO, push)
            }
            Expr::Repeat(count, ty, a) => {
                let part = ty.pattern(self.value(a));
                (0..*count).map(|index| &part << (index * ty.bits())).sum()
            }
            Expr::Bind(binder, variable, body) => {
                let mut each = (variable.low..variable.end).map(|index| {
                    self.bound.push((variable.number, index));
                    let value = self.value(body);
                    self.bound.pop();
                    match binder {
                        Binder::Bits => value << index,
                        Binder::Array(ty) => ty.pattern(value) << (index * i64::from(ty.bits())),
                        _ => value,
                    }
                });
                match binder {
                    Binder::Forall => each.all(|it| !it.is_zero()).into(),
                    Binder::Exists => each.any(|it| !it.is_zero()).into(),
                    _ => each.sum(),
                }
            }
            Expr::Call(function, arguments) => {
                let passed = function.parameters.iter().zip(arguments);
                let frame: Vec<Value> = passed.map(|(to, it)| to.ty.cut(self.value(it))).collect();
                function.result.cut(value_in(&function.body, &frame))
            }
            _ => (self.outside)(expr),
        }
    }
}

/// An index or a count that does the same as this one.
pub fn near(number: &Value) -> i64 {
    number.to_i64().unwrap_or(if number.is_negative() { -FAR } else { FAR }).clamp(-FAR, FAR)
}

pub fn slice(ty: Ty, whole: Value, low: i64, width: u32) -> Value {
    let bits = ty.pattern(whole);
    (if low < 0 { bits << (-low).min(width.into()) } else { bits >> low }) & ones(width)
}

pub fn with_slice(ty: Ty, whole: Value, low: i64, width: u32, part: Value) -> Value {
    let low = low.min(ty.bits().into());
    let moved = |bits: Value| if low < 0 { bits >> -low } else { bits << low };
    ty.cut(whole & !moved(ones(width)) | moved(part & ones(width)))
}

pub fn element(ty: Ty, whole: Value, index: &Value) -> Value {
    let width = ty.element().bits();
    ty.element().cut(slice(ty, whole, near(index) * i64::from(width), width))
}

pub fn with_element(ty: Ty, whole: Value, index: &Value, part: Value) -> Value {
    let width = ty.element().bits();
    with_slice(ty, whole, near(index) * i64::from(width), width, part)
}

fn unary(op: Unary, a: Value) -> Value {
    match op {
        Unary::Negate => -a,
        Unary::Abs => a.abs(),
        Unary::Clog2 => (0_u32..).find(|n| a <= Value::from(1) << *n).unwrap().into(),
        Unary::Invert(ty) => ty.cut(!a),
        Unary::Popcount(ty) => ty.pattern(a).magnitude().count_ones().into(),
    }
}

fn binary(op: Op, a: Value, b: Value) -> Value {
    let quotient =
        || if b.is_zero() { Value::ZERO } else { (&a * b.signum()).div_euclid(&b.abs()) };
    match op {
        Op::And | Op::BitAnd => a & b,
        Op::Or | Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Implies => (a.is_zero() || !b.is_zero()).into(),
        Op::Iff | Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        Op::Lt => (a < b).into(),
        Op::Le => (a <= b).into(),
        Op::Gt => (a > b).into(),
        Op::Ge => (a >= b).into(),
        Op::Shl | Op::Shr if b.is_negative() => Value::ZERO,
        Op::Shl => a << near(&b),
        Op::Shr => a >> near(&b),
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => quotient(),
        Op::Mod => &a - &b * quotient(),
        Op::Min => a.min(b),
        Op::Max => a.max(b),
    }
}
