//! Restates code so that each value reads only the bits that can affect it.
//!
//! Every function keeps the value, whatever the signals are. `None` means that it gave up.

#[cfg(test)]
mod tests;

use super::bits::{self, Bits};
use super::flow::Signals;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use stepwise_logic::design::{Assignment, Call, Code, CodeKind, Place};
use stepwise_logic::{
    Binary, Binder, Builtin, Digest, Expr, Kind, Role, Signal, Type, Unary, limits,
};

/// For a signal that is cut, the signals that stand for its bits, lowest first.
pub(super) type Pieces = FxHashMap<Signal, Vec<(Bits, Signal)>>;

/// For each signal, the positions where some read of it starts or ends.
pub(super) type Cuts = FxHashMap<Signal, BTreeSet<u64>>;

/// So many bits of a number, from this one up.
type Field = (Expr, i64, u32);

pub(super) struct Narrow<'a> {
    pieces: &'a Pieces,
    /// Nothing that reads none of these, and no local, needs to change.
    watched: &'a Signals,
    pub read: Cuts,
    /// The steps that it may still take.
    pub fuel: usize,
    touches: FxHashMap<Digest, bool>,
    opened: FxHashMap<Digest, Option<Expr>>,
    done: FxHashMap<(Digest, Option<(i64, u32)>), Expr>,
}

fn build(kind: Kind) -> Option<Expr> {
    Expr::build(kind).ok()
}

fn element(array: &Expr, index: impl Into<BigInt>) -> Option<Expr> {
    build(Kind::Index(array.clone(), Expr::number(index)))
}

/// The number that holds this bit of a value, and the bit's position in it.
fn holder(mut value: Expr, mut bit: u64) -> Option<(Expr, i64)> {
    while value.ty().is_array() {
        let stride = value.ty().element().size()?;
        (value, bit) = (element(&value, bit / stride)?, bit % stride);
    }
    Some((value, bit.to_i64()?))
}

/// A field that lies within its number's width, if that has one.
fn select((base, low, width): Field) -> Option<Expr> {
    match (low, width) {
        (0, _) if base.ty().width().is_none_or(|all| all == width) => {
            base.converted(&Type::unsigned(width)).ok()
        }
        (_, 1) => element(&base, low),
        _ => build(Kind::Slice { base, low: Expr::number(low), width }),
    }
}

pub(super) fn concat(mut lowest_first: Vec<Expr>) -> Option<Expr> {
    lowest_first.reverse();
    if lowest_first.len() == 1 { lowest_first.pop() } else { build(Kind::Concat(lowest_first)) }
}

fn overlapping<'p>(
    pieces: &'p [(Bits, Signal)],
    bits: &Bits,
) -> impl Iterator<Item = &'p (Bits, Signal)> + use<'p> {
    let (first, end) = (pieces.partition_point(|it| it.0.end <= bits.start), bits.end);
    pieces[first..].iter().take_while(move |it| it.0.start < end)
}

impl<'a> Narrow<'a> {
    pub fn new(pieces: &'a Pieces, watched: &'a Signals, fuel: usize) -> Self {
        let (read, touches, opened, done) = Default::default();
        Self { pieces, watched, fuel, read, touches, opened, done }
    }

    /// Each write of a signal that is cut must take whole pieces, at a constant position.
    pub fn code(&mut self, code: &Code) -> Option<Code> {
        let around = |kind| Code { kind, notes: Vec::new(), step: code.step };
        let kind = match &code.kind {
            CodeKind::Skip => CodeKind::Skip,
            CodeKind::Assign(Assignment { blocking, writes }) => {
                let writes = writes.iter().map(|(place, value)| self.write(place, value));
                let writes = writes.collect::<Option<Vec<_>>>()?.concat();
                CodeKind::Assign(Assignment { blocking: *blocking, writes })
            }
            CodeKind::Sequence(parts) => {
                CodeKind::Sequence(parts.iter().map(|it| self.code(it)).collect::<Option<_>>()?)
            }
            CodeKind::Choice(arms) => {
                let arm = |(guard, arm): &(Expr, Code)| {
                    Some((self.whole(guard).filter(Expr::is_formula)?, self.code(arm)?))
                };
                CodeKind::Choice(arms.iter().map(arm).collect::<Option<_>>()?)
            }
            CodeKind::Local(local, body) => {
                let declare = |body, local| around(CodeKind::Local(local, Box::new(body)));
                self.standing_for(local).into_iter().rfold(self.code(body)?, declare).kind
            }
            CodeKind::Call(call) => {
                let inputs = call.inputs.iter().map(|it| self.whole(it)).collect::<Option<_>>()?;
                CodeKind::Call(Call { inputs, ..call.clone() })
            }
        };
        Some(Code { notes: code.notes.clone(), ..around(kind) })
    }

    /// Its pieces, or else itself.
    pub fn standing_for(&self, signal: &Signal) -> Vec<Signal> {
        let pieces = self.pieces.get(signal);
        pieces.map_or(vec![signal.clone()], |all| all.iter().map(|it| it.1.clone()).collect())
    }

    fn write(&mut self, place: &Place, value: &Expr) -> Option<Vec<(Place, Expr)>> {
        let value = value.clone().converted(&place.ty()).ok()?;
        let Some(pieces) = self.pieces.get(&place.signal) else {
            let mut place = place.clone();
            for selector in &mut place.path {
                *selector = selector.at(self.whole(selector.index())?);
            }
            return Some(vec![(place, self.whole(&value)?)]);
        };
        let written = bits::written(place)?;
        let piece = |(bits, piece): &(Bits, Signal)| {
            (written.start <= bits.start && bits.end <= written.end).then_some(())?;
            let (number, low) = holder(value.clone(), bits.start - written.start)?;
            Some((piece.clone().into(), self.field((number, low, piece.width()))?))
        };
        overlapping(pieces, &written).map(piece).collect()
    }

    /// The same value, of the same type.
    pub fn whole(&mut self, expr: &Expr) -> Option<Expr> {
        if !self.touches(expr) {
            return Some(expr.clone());
        }
        self.remembered(expr, None, |this| {
            let ty = expr.ty();
            let is_part = matches!(expr.kind(), Kind::Signal(_) | Kind::Index(..) | Kind::Cast(..));
            let same = if let Some(plainer) = this.open(expr) {
                this.whole(&plainer)?
            } else if ty.is_array() {
                this.array(expr)?
            } else if matches!(ty, Type::Vector { .. }) || is_part {
                this.field((expr.clone(), 0, ty.width()?))?
            } else {
                this.operands(expr)?
            };
            same.converted(ty).ok()
        })
    }

    fn array(&mut self, array: &Expr) -> Option<Expr> {
        if let Some((signal, bits)) = bits::selected(array) {
            self.note(signal, &bits);
            let Some(pieces) = self.pieces.get(signal) else { return Some(array.clone()) };
            let same = |it: &&(Bits, Signal)| it.0 == bits && it.1.ty() == array.ty();
            if let Some((_, piece)) = overlapping(pieces, &bits).find(same) {
                return Some(Expr::signal(piece));
            }
        } else if !matches!(array.kind(), Kind::Bind { .. }) {
            return self.operands(array);
        }
        let elements = (0..array.ty().length()).map(|index| self.whole(&element(array, index)?));
        Expr::listed(elements.collect::<Option<_>>()?).ok()
    }

    fn operands(&mut self, expr: &Expr) -> Option<Expr> {
        let gave_up = || stepwise_logic::Fault::TooWide;
        expr.try_map_children(|child| self.whole(child).ok_or_else(gave_up)).ok()
    }

    /// As an unsigned number. Above its highest bit a number has its sign, and below bit 0 zeros.
    fn field(&mut self, (expr, low, width): Field) -> Option<Expr> {
        self.remembered(&expr, Some((low, width)), |this| {
            let (end, zero) = (low + i64::from(width), Expr::number(0));
            if low < 0 {
                let below = (end.min(0) - low).to_u32()?;
                return this.joined([(zero, 0, below), (expr.clone(), 0, width - below)]);
            }
            if let Some(value) = expr.single() {
                return Some(Expr::literal(&Type::unsigned(width), &(value >> low)));
            }
            if let Some(all) = expr.ty().width().map(i64::from).filter(|all| end > *all) {
                let (inside, top) = ((all - low).max(0).to_u32()?, (expr.clone(), all - 1, 1));
                let above = match expr.ty().is_signed() {
                    true => build(Kind::Repeat(width - inside, this.field(top)?))?,
                    false => Expr::literal(&Type::unsigned(width - inside), &BigInt::ZERO),
                };
                let own = (inside > 0).then(|| this.field((expr.clone(), low, inside)));
                return concat(own.into_iter().chain([Some(above)]).collect::<Option<_>>()?);
            }
            match this.open(&expr) {
                Some(plainer) => this.field((plainer, low, width)),
                None => this.inner_field(&expr, low, width),
            }
        })
    }

    /// A field within the width of `expr`, in terms of the fields of its operands.
    fn inner_field(&mut self, expr: &Expr, low: i64, width: u32) -> Option<Expr> {
        if let Some((signal, bits)) = bits::selected(expr) {
            let start = bits.start + low.to_u64()?;
            let bits = start..start + u64::from(width);
            self.note(signal, &bits);
            let part = |(all, piece): &(Bits, Signal)| {
                let (start, end) = (bits.start.max(all.start), bits.end.min(all.end));
                let (number, low) = holder(Expr::signal(piece), start - all.start)?;
                select((number, low, (end - start).to_u32()?))
            };
            return match self.pieces.get(signal) {
                Some(pieces) => {
                    concat(overlapping(pieces, &bits).map(part).collect::<Option<_>>()?)
                }
                None => select((expr.clone(), low, width)),
            };
        }
        let fixed = |position: &Expr| position.single()?.to_i32().map(i64::from);
        let (at, end) = (|it: &Expr| (it.clone(), low, width), low + i64::from(width));
        match expr.kind() {
            Kind::Cast(_, operand) => self.field(at(operand)),
            Kind::Index(base, first) | Kind::Slice { base, low: first, .. }
                if !base.ty().is_array() && fixed(first).is_some() =>
            {
                // Above a known width, a selection takes zeros.
                let plain = base.ty().width().map_or(Type::Int, Type::unsigned);
                self.field((base.clone().converted(&plain).ok()?, low + fixed(first)?, width))
            }
            Kind::Binary(operator @ (Binary::Shl | Binary::Shr), operand, count)
                if fixed(count) >= Some(0) =>
            {
                let by = if *operator == Binary::Shl { -fixed(count)? } else { fixed(count)? };
                self.field((operand.clone(), low + by, width))
            }
            Kind::Concat(parts) => self.across(parts.iter().rev(), low, end),
            Kind::Repeat(count, part) => self.across((0..*count).map(|_| part), low, end),
            Kind::Unary(Unary::Invert, a) => build(Kind::Unary(Unary::Invert, self.field(at(a))?)),
            Kind::Binary(operator @ (Binary::BitAnd | Binary::BitOr | Binary::BitXor), a, b) => {
                build(Kind::Binary(*operator, self.field(at(a))?, self.field(at(b))?))
            }
            // No carry runs downwards.
            Kind::Binary(operator @ (Binary::Add | Binary::Sub | Binary::Mul), a, b)
                if self.touches(expr) && end <= limits::WIDTH.into() =>
            {
                let [a, b] = [a, b].map(|it| self.field((it.clone(), 0, end.to_u32()?)));
                select((build(Kind::Binary(*operator, a?, b?))?, low, width))
            }
            Kind::If(test, a, b) => {
                build(Kind::If(self.whole(test)?, self.field(at(a))?, self.field(at(b))?))
            }
            Kind::Match { subject, arms } if self.touches(expr) => {
                let arms =
                    arms.iter().map(|(tests, it)| Some((tests.clone(), self.field(at(it))?)));
                let arms = arms.collect::<Option<_>>()?;
                build(Kind::Match { subject: self.whole(subject)?, arms })
            }
            Kind::Builtin(Builtin::Update, arguments) if fixed(&arguments[1]).is_some() => {
                let bit = fixed(&arguments[1])?;
                let (start, stop) = (bit.clamp(low, end), (bit + 1).clamp(low, end));
                self.joined([
                    (arguments[0].clone(), low, (start - low).to_u32()?),
                    (arguments[2].clone(), 0, (stop - start).to_u32()?),
                    (arguments[0].clone(), stop, (end - stop).to_u32()?),
                ])
            }
            _ => select((self.operands(expr)?.converted(expr.ty()).ok()?, low, width)),
        }
    }

    /// The bits `low..end` of vectors that lie side by side, the lowest first.
    fn across<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e Expr>,
        low: i64,
        end: i64,
    ) -> Option<Expr> {
        let (mut fields, mut start) = (Vec::new(), 0);
        for part in parts {
            let stop = start + i64::from(part.ty().width()?);
            if let Some(width @ 1..) = (end.min(stop) - low.max(start)).to_u32() {
                fields.push((part.clone(), (low - start).max(0), width));
            }
            start = stop;
        }
        self.joined(fields)
    }

    fn joined(&mut self, lowest_first: impl IntoIterator<Item = Field>) -> Option<Expr> {
        let fields = lowest_first.into_iter().filter(|(.., width)| *width > 0);
        concat(fields.map(|it| self.field(it)).collect::<Option<_>>()?)
    }

    /// The same value with a choice made, a call or a binder written out, or an element taken.
    fn open(&mut self, expr: &Expr) -> Option<Expr> {
        if let Some(known) = self.opened.get(&expr.digest()) {
            return known.clone();
        }
        let plainer = self.plainer(expr).and_then(|it| it.converted(expr.ty()).ok());
        self.opened.insert(expr.digest(), plainer.clone());
        plainer
    }

    fn plainer(&mut self, expr: &Expr) -> Option<Expr> {
        match expr.kind() {
            Kind::If(..) | Kind::Match { .. } => expr.chosen().cloned(),
            // A recursive body means nothing outside its function.
            Kind::Call(function, _) if function.decreases.is_some() => None,
            // A closed argument has no variable that the body could capture.
            Kind::Call(function, arguments) if expr.is_closed() && self.touches(expr) => {
                let mut bound = function.parameters.iter().zip(arguments);
                bound.try_fold(function.body.clone(), |body, (parameter, argument)| {
                    let argument = argument.clone().converted(&parameter.ty).ok()?;
                    body.replace_variable(parameter, &argument).ok()
                })
            }
            Kind::Bind { binder, low, end, .. }
                if *binder == Binder::Bits || *binder != Binder::Array && self.touches(expr) =>
            {
                self.fuel = self.fuel.checked_sub((end - low).to_usize()?)?;
                expr.written_out()
            }
            Kind::Index(array, index) if array.ty().is_array() => {
                let Some(at) = index.single()?.to_u32().filter(|it| *it < array.ty().length())
                else {
                    return Some(Expr::literal(expr.ty(), &BigInt::ZERO));
                };
                let of = |it: &Expr| element(it, at)?.converted(expr.ty()).ok();
                match array.kind() {
                    Kind::Bind { .. } => array.body_at(at.into()),
                    Kind::Cast(_, operand) => of(operand),
                    Kind::If(test, a, b) => build(Kind::If(test.clone(), of(a)?, of(b)?)),
                    Kind::Match { subject, arms } => {
                        let arms = arms.iter().map(|(tests, it)| Some((tests.clone(), of(it)?)));
                        let arms = arms.collect::<Option<_>>()?;
                        build(Kind::Match { subject: subject.clone(), arms })
                    }
                    Kind::Builtin(Builtin::Update, arguments) => {
                        let hit = Expr::binary(Binary::Eq, arguments[1].clone(), Expr::number(at));
                        let new = arguments[2].clone().converted(expr.ty()).ok()?;
                        build(Kind::If(hit, new, of(&arguments[0])?))
                    }
                    Kind::Signal(_) if !index.signals().is_empty() => of(array),
                    _ => of(&self.open(array)?),
                }
            }
            _ => None,
        }
    }

    fn remembered(
        &mut self,
        expr: &Expr,
        field: Option<(i64, u32)>,
        restate: impl FnOnce(&mut Self) -> Option<Expr>,
    ) -> Option<Expr> {
        if let Some(known) = self.done.get(&(expr.digest(), field)) {
            return Some(known.clone());
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let mut new = restate(self)?;
        if let Some(value) = new.constant().filter(|_| !new.ty().is_large()) {
            new = Expr::literal(new.ty(), &value);
        }
        self.done.insert((expr.digest(), field), new.clone());
        Some(new)
    }

    fn touches(&mut self, expr: &Expr) -> bool {
        if let Some(known) = self.touches.get(&expr.digest()) {
            return *known;
        }
        let touches = match expr.kind() {
            Kind::Signal(signal) => signal.role() == Role::Local || self.watched.contains(signal),
            _ => expr.children().into_iter().any(|child| self.touches(child)),
        };
        self.touches.insert(expr.digest(), touches);
        touches
    }

    fn note(&mut self, signal: &Signal, bits: &Bits) {
        if *bits != bits::whole(signal) {
            self.read.entry(signal.clone()).or_default().extend([bits.start, bits.end]);
        }
    }
}
