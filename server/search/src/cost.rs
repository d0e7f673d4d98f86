//! Estimates what code takes on a small FPGA, in cells: four-input tables, carries and flip-flops.
//!
//! It only has to rank designs that are alike, so it is rough.

use super::code;
use super::terms::{as_signal, element, inlined, read};
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_logic::{Binary, Binder, Builtin, Digest, Expr, Holds, Kind, Role, Signal, Unary};

/// One two-input gate, of which a table holds about three.
const GATE: f64 = 0.34;
/// One bit of a choice between two values.
pub(crate) const CHOICE: f64 = 0.7;
/// Synthesis keeps a smaller array in flip-flops.
const SMALLEST_BLOCK: u32 = 65;
const BLOCK_BITS: f64 = 4096.0;

/// Counts each distinct subexpression once, as synthesis shares them.
#[derive(Default)]
pub(crate) struct Tally {
    pub total: f64,
    /// The arrays that are block RAMs, whose reads and writes take no logic.
    pub blocks: Vec<Signal>,
    seen: FxHashSet<Digest>,
}

pub(crate) fn of(expr: &Expr) -> f64 {
    let mut tally = Tally::default();
    tally.add(expr, None);
    tally.total
}

/// The block RAMs for one reader of `array`, and the cells beside them if it may read a word
/// while that is written.
pub(crate) fn block(array: &Signal) -> Option<(f64, f64)> {
    let ty = Some(array.ty()).filter(|it| it.is_array() && array.width() >= SMALLEST_BLOCK)?;
    let bypass = 3.0 * f64::from(ty.element().width()? + ty.length().ilog2());
    Some(((f64::from(array.width()) / BLOCK_BITS).ceil(), bypass))
}

fn width(expr: &Expr) -> f64 {
    match expr.ty().is_array() {
        true => expr.ty().size().unwrap_or(0) as f64,
        false => expr.range().map_or(32, |it| it.width()).into(),
    }
}

/// Whether it is a constant once the binders are written out.
fn is_fixed(expr: &Expr) -> bool {
    !expr.holds(Holds::SIGNAL) || expr.single().is_some()
}

fn is_power_of_two(expr: &Expr) -> bool {
    expr.single().is_some_and(|it| it.magnitude().count_ones() <= 1)
}

/// Whether this very node takes a multiplier or a divider.
pub(crate) fn is_heavy(expr: &Expr) -> bool {
    match expr.kind() {
        _ if is_fixed(expr) => false,
        Kind::Binary(Binary::Mul, a, b) => !is_power_of_two(a) && !is_power_of_two(b),
        Kind::Binary(Binary::Div | Binary::Mod, _, b) => !is_power_of_two(b),
        _ => false,
    }
}

/// Whether `value` is `register`, or a fixed part of it.
fn is_part_of(value: &Expr, register: Option<&Signal>) -> bool {
    match value.kind() {
        Kind::Index(base, at) | Kind::Slice { base, low: at, .. } => {
            is_fixed(at) && is_part_of(base, register)
        }
        _ => register.is_some() && as_signal(value) == register,
    }
}

/// The word, if `expr` is the lowest bit of its `popcount`, which the export writes as `^word`.
fn parity(expr: &Expr) -> Option<&Expr> {
    let count = match expr.kind() {
        Kind::Binary(Binary::Mod, count, by) if by.single() == Some(&2.into()) => count,
        Kind::Index(count, at) if at.is_false() => count,
        _ => return None,
    };
    let Kind::Builtin(Builtin::Popcount, parts) = count.kind() else { return None };
    parts.first()
}

impl Tally {
    /// `register` takes this value, so keeping its own costs just an enable.
    pub fn add(&mut self, expr: &Expr, register: Option<&Signal>) {
        if is_fixed(expr) || !self.seen.insert(expr.digest()) {
            return;
        }
        if let Kind::Call(..) = expr.kind() {
            return self.call(expr, register);
        }
        let values = |it: &stepwise_logic::Variable| {
            it.range.as_ref().and_then(|it| (&it.high - &it.low + 1u8).to_f64()).unwrap_or(1.0)
        };
        let copies: f64 = expr.free_variables().iter().map(values).product();
        self.total += copies * self.node(expr, register);
        if let Some(word) = parity(expr) {
            self.total += copies * GATE * (width(word) - 1.0);
            return self.add(word, register);
        }
        if let Kind::Builtin(Builtin::Update, parts) = expr.kind()
            && let Some(lanes) =
                code::lanes(&parts[2], &element(parts[0].clone(), parts[1].clone()))
        {
            let written = lanes.iter().flat_map(|(enable, _, new)| [*enable, *new]);
            return written.chain(&parts[..2]).for_each(|it| self.add(it, register));
        }
        expr.children().into_iter().for_each(|it| self.add(it, register));
    }

    fn call(&mut self, call: &Expr, register: Option<&Signal>) {
        let Some(Ok(unrolled)) = call.unrolled() else {
            match inlined(call) {
                Some(body) => self.add(&body, register),
                None => self.total += call.cost() as f64,
            }
            return;
        };
        let mut wires: FxHashMap<Expr, Expr> = FxHashMap::default();
        let wired = |value: &Expr, wires: &FxHashMap<Expr, Expr>| {
            value.rewrite(&mut |it| wires.get(it).cloned())
        };
        for (variable, value) in &unrolled.steps {
            let value = wired(value, &wires);
            self.add(&value, None);
            let name = format!("{:?}", value.digest());
            let wire = value.shown_type().map(|ty| read(&Signal::new(name, ty, Role::Fixed)));
            let wire = wire.filter(|it| it.range() == value.range()).unwrap_or(value);
            wires.insert(Expr::new(Kind::Variable(variable.clone())), wire);
        }
        self.add(&wired(&unrolled.result, &wires), register);
    }

    fn node(&self, expr: &Expr, register: Option<&Signal>) -> f64 {
        let is_block = |it: &Expr| as_signal(it).is_some_and(|it| self.blocks.contains(it));
        let bits = width(expr);
        match expr.kind() {
            Kind::Unary(Unary::Negate, _) => 2.0 * bits,
            Kind::All(parts) | Kind::Any(parts) => GATE * (parts.len() as f64 - 1.0),
            Kind::Binary(operator, a, b) => binary(*operator, a, b, expr),
            Kind::If(test, ..) if is_fixed(test) => 0.0,
            Kind::If(_, a, b) if is_part_of(a, register) != is_part_of(b, register) => {
                if expr.is_closed() { GATE } else { GATE / 8.0 }
            }
            Kind::If(_, a, b) if is_fixed(a) || is_fixed(b) => GATE + 0.15 * bits,
            Kind::If(..) => CHOICE * bits,
            Kind::Match { subject, .. } if is_fixed(subject) => 0.0,
            Kind::Match { subject, arms } if arms.iter().all(|it| is_fixed(&it.1)) => {
                let rows = width(subject).exp2().min(4.0 * arms.len() as f64);
                bits * (rows / 8.0 - 1.0).max(1.0)
            }
            Kind::Match { arms, .. } => arms.len() as f64 * (1.0 + CHOICE * bits),
            Kind::Index(_, at) | Kind::Slice { low: at, .. } if is_fixed(at) => 0.0,
            Kind::Index(base, _) if is_block(base) => 0.0,
            // An array that is computed is built whole.
            Kind::Index(base, _) if base.ty().is_array() && as_signal(base).is_none() => {
                if is_fixed(base) { width(base) / 8.0 } else { 2.0 * width(base) }
            }
            Kind::Index(base, _) | Kind::Slice { base, .. } => CHOICE * width(base),
            Kind::Bind { binder, low, end, body, .. } => {
                let count = (end - low).to_f64().unwrap_or(f64::MAX);
                match binder {
                    Binder::Forall | Binder::Exists => GATE * count,
                    Binder::Sum => 2.0 * count * width(body),
                    Binder::Bits | Binder::Array => 0.0,
                }
            }
            Kind::Builtin(Builtin::Update, parts) => match parts[0].ty().length() {
                _ if is_fixed(&parts[1]) || is_block(&parts[0]) => 0.0,
                0 => 1.5 * bits,
                length => length.into(),
            },
            Kind::Builtin(Builtin::Min | Builtin::Max, parts) => 3.0 * width(&parts[0]),
            Kind::Builtin(_, parts) => 2.0 * width(&parts[0]),
            _ => 0.0,
        }
    }
}

fn binary(operator: Binary, a: &Expr, b: &Expr, whole: &Expr) -> f64 {
    use Binary::*;
    let has_constant = is_fixed(a) || is_fixed(b);
    let varying = [a, b].into_iter().filter(|it| !is_fixed(it));
    let bits = varying.map(width).fold(0.0, f64::max);
    match operator {
        Iff | Implies => GATE,
        BitAnd | BitOr | BitXor if has_constant => 0.0,
        BitAnd | BitOr | BitXor => GATE * width(a).min(width(b)),
        Eq | Ne if has_constant => GATE * bits,
        Eq | Ne if bits == 1.0 => GATE,
        Eq | Ne => 2.0 * GATE * bits,
        Lt | Le | Gt | Ge if has_constant => {
            if bits <= 4.0 {
                1.0
            } else {
                1.5 * bits
            }
        }
        Lt | Le | Gt | Ge => 2.0 * bits,
        Add | Sub => 2.0 * bits - 1.0,
        Shl | Shr if is_fixed(b) => 0.0,
        Shl | Shr => CHOICE * width(whole).min(2.0 * width(a).max(16.0)) * width(b),
        _ if !is_heavy(whole) => 0.0,
        Mul => {
            let ones = |it: &Expr| it.single().map(|it| it.magnitude().count_ones() as f64);
            2.0 * bits * ones(a).or(ones(b)).unwrap_or(width(a).min(width(b)))
        }
        _ => 2.0 * width(a) * (width(b) + 1.0),
    }
}
