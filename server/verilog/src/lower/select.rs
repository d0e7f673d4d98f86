//! Reading and writing parts. Out of range, a read gives 0 and a write does nothing, never `x`.

use super::value::{is_within, range, width_of};
use super::{Builder, Need, Storage};
use crate::names::Name;
use crate::slice::position;
use crate::term::{Form, Infix, Relation, Term};
use crate::tree::Statement;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use stepwise_logic::design::Selector;
use stepwise_logic::{Binary, Expr, Kind, Signal, Type};
use stepwise_number::{Operator, Range};

/// A memory with more lanes in a word is a vector.
const MOST_LANES: usize = 256;
/// Yosys gives each write to a memory a value in every arm of its `case`, so a long one takes minutes.
const LANES_IN_A_CASE: usize = 16;

/// Some bits of a vector or of a memory.
#[derive(Clone)]
pub(super) struct Spot {
    root: Root,
    memory: Option<Signal>,
    /// Whether every index is in range.
    guard: Term,
    /// The lowest bit is `offset` plus each index times its stride.
    offset: u32,
    indexes: Vec<(Term, u32)>,
    pub(super) ty: Type,
}

#[derive(Clone)]
enum Root {
    Vector(Term),
    /// No word is chosen yet.
    Memory(Name, Signal),
}

/// The bits that number `count` things.
fn index_width(count: u32) -> u32 {
    Range::new(0, count - 1).width()
}

/// The positions at which a computed selector touches a `whole`, unless there are more than `most`.
fn lanes(selector: &Selector, whole: &Type, most: usize) -> Option<Vec<Expr>> {
    let at = position(selector);
    let (first, end) = match (selector, whole) {
        _ if at.constant().is_some() => return None,
        (Selector::Slice { width, .. }, _) => (1 - i64::from(*width), width_of(whole)),
        (Selector::Index(_), Type::Array { length, .. }) => (0, *length),
        (Selector::Index(_), _) => (0, width_of(whole)),
    };
    let step = if is_within(at, 40) { common_factor(at) } else { BigInt::from(1) };
    let all = (first..i64::from(end)).map(BigInt::from);
    let possible = all.filter(|it| range(at).contains(it) && it.is_multiple_of(&step));
    let lanes: Vec<Expr> = possible.take(most + 1).map(Expr::number).collect();
    (lanes.len() <= most).then_some(lanes)
}

/// Of a slice that starts at bit `low` of `whole` bits: the first of its own bits that is inside, and
/// how many are. Its bit `i` is inside just if `-low <= i < whole - low`.
fn overlap(low: &BigInt, width: u32, whole: u32) -> Option<(u32, u32)> {
    let [first, end] = [-low, whole - low].map(|it| it.clamp(BigInt::ZERO, width.into()).to_u32());
    Some((first?, end? - first?)).filter(|(_, count)| *count > 0)
}

/// A number that divides every value of the expression.
fn common_factor(expr: &Expr) -> BigInt {
    match (expr.constant(), expr.kind()) {
        (Some(value), _) => value,
        (_, Kind::Binary(Binary::Mul, a, b)) => common_factor(a) * common_factor(b),
        (_, Kind::Binary(Binary::Add | Binary::Sub, a, b)) => {
            common_factor(a).gcd(&common_factor(b))
        }
        (_, Kind::Binary(Binary::Shl, a, count)) => {
            common_factor(a) << count.constant().and_then(|it| it.to_u16()).unwrap_or(0)
        }
        _ => BigInt::from(1),
    }
}

impl Spot {
    pub(super) fn whole(term: Term, ty: Type) -> Self {
        Self::new(Root::Vector(term), ty)
    }

    fn new(root: Root, ty: Type) -> Self {
        let memory = if let Root::Memory(_, signal) = &root { Some(signal.clone()) } else { None };
        Self { root, memory, guard: Term::bit(true), offset: 0, indexes: Vec::new(), ty }
    }
}

impl Builder {
    pub(super) fn spot_of(&mut self, signal: &Signal) -> Spot {
        let root = match self.storage(signal) {
            Storage::Memory(name) => Root::Memory(name, signal.clone()),
            _ => Root::Vector(self.read(signal)),
        };
        Spot::new(root, signal.ty().clone())
    }

    /// Whether `index + shift` lies in `0..count`, and its value if it does.
    fn position(&mut self, index: &Expr, shift: u32, count: u32, width: u32) -> (Term, Term) {
        let (first, end) = (-BigInt::from(shift), BigInt::from(count) - shift);
        let possible = range(index);
        let (may_be_low, may_be_high) = (possible.low < first, possible.high >= end);
        if possible.high < first || possible.low >= end {
            return (Term::bit(false), Term::number(0, width));
        }
        let in_range = |term: &Term, number: &dyn Fn(&BigInt) -> Term, signed: bool| {
            let test = |needed: bool, relation, bound| match needed {
                true => term.clone().compare(relation, number(bound), signed),
                false => Term::bit(true),
            };
            test(may_be_low, Relation::Ge, &first).and(test(may_be_high, Relation::Lt, &end))
        };
        if let Some(term) = self.counting(index) {
            // `i >= 1` reads better than `i - 1 >= 0`.
            let (counter, added) = match &term.form {
                Form::Infix(Infix::Number(operator @ (Operator::Add | Operator::Sub)), a, b)
                    if b.is_literal() =>
                {
                    (a, operator.apply(&BigInt::ZERO, &b.value(true).unwrap_or_default()))
                }
                _ => (&term, BigInt::ZERO),
            };
            let guard = in_range(counter, &|bound| Term::integer(bound - &added), true);
            return (guard, term.wrapping(Operator::Add, Term::integer(shift)));
        }
        // Where only some values of a parameter need the test, one more bit lets all have it.
        let is_tested = [true, false].map(|needed| {
            let is_plain = possible.single().is_none() && !possible.is_signed() && shift == 0;
            is_plain && self.agreed_on(index, |it| Need::Guard(it, needed), may_be_high == needed)
        });
        if is_tested == [true, true] && self.known(index).is_none() {
            let term = self.exact(index);
            let term = if term.is_wiring() { term } else { self.hold(term) };
            let own = term.width.max(index_width(count)) + 1;
            let (wide, end) = (term.clone().zero_extend(own), Term::number(end, own));
            return (wide.compare_as_written(Relation::Lt, end), self.resize(term, width, false));
        }
        let (guard, term) = if may_be_low || may_be_high {
            let (own, signed) = (possible.width(), possible.is_signed());
            let term = self.exact(index);
            let term = if let Some(wiring) = self.doubled(&term) {
                wiring
            } else if own == width || term.part(0, width.min(own)).is_some() {
                self.share(term)
            } else {
                self.hold(term)
            };
            let guard = in_range(&term, &|bound| Term::number(bound.clone(), own), signed);
            (guard, self.resize(term, width, signed))
        } else {
            (Term::bit(true), self.low(index, width))
        };
        (guard, term.wrapping(Operator::Add, Term::number(shift, width)))
    }

    /// Goes to the part of type `ty` that starts `index + shift` elements or bits up.
    /// It counts as out of range unless all of it is in range.
    fn narrow(&mut self, spot: &mut Spot, index: &Expr, shift: u32, stride: u32, ty: Type) {
        let (whole, own) = (width_of(&spot.ty), width_of(&ty));
        let count = (whole - own) / stride + 1;
        let (guard, index) = self.position(index, shift, count, index_width(whole / stride));
        // Yosys misreads a call in the index of an assignment's target.
        let index = if index.calls_function() { self.hold(index) } else { index };
        spot.guard = spot.guard.clone().and(guard);
        spot.ty = ty;
        // Where a constant is out of range, the guard is false.
        let constant =
            index.known.as_ref().map(|it| it.to_u32().filter(|it| *it < count).unwrap_or(0));
        match (&spot.root, constant) {
            (Root::Memory(name, signal), _) => {
                let address = constant.map_or(index, Term::integer);
                if constant.is_none() {
                    self.addressed.insert(signal.clone());
                }
                spot.root = Root::Vector(Term::word(name.clone(), address, own));
            }
            _ if count == 1 => {}
            (_, Some(constant)) => spot.offset += constant * stride,
            (_, None) => spot.indexes.push((index, stride)),
        }
    }

    /// Goes to an element of an array, or to a bit of anything else.
    fn enter(&mut self, spot: &mut Spot, index: &Expr) {
        let element = match &spot.ty {
            Type::Array { element, .. } => (**element).clone(),
            _ => Type::BIT,
        };
        self.narrow(spot, index, 0, width_of(&element), element);
    }

    /// Makes sure that the spot counts bits, not words.
    fn flatten(&mut self, spot: &mut Spot) -> Term {
        let term = match &spot.root {
            Root::Vector(term) => term.clone(),
            Root::Memory(_, signal) => self.read(&signal.clone()),
        };
        spot.root = Root::Vector(term.clone());
        term
    }

    /// The bits themselves, which mean nothing unless the guard holds.
    fn bits_at(&mut self, mut spot: Spot) -> Term {
        let (root, width) = (self.flatten(&mut spot), width_of(&spot.ty));
        if spot.indexes.is_empty() {
            return self.part(root, spot.offset, width);
        }
        let own = index_width(root.width);
        let low = match &spot.indexes[..] {
            indexes if indexes.iter().all(|(index, _)| index.width == 32) => {
                let scaled = indexes.iter().map(|(index, stride)| {
                    index.clone().wrapping(Operator::Mul, Term::integer(*stride))
                });
                let parts = scaled.chain([Term::integer(spot.offset)]);
                parts.reduce(|a, b| a.wrapping(Operator::Add, b)).expect("the offset is a part")
            }
            [(index, stride)] if spot.offset == 0 && *stride > 1 => index.scaled(*stride),
            indexes => {
                let mut sum = Term::number(0, own);
                for (index, stride) in indexes {
                    let index = self.resize(index.clone(), own, false);
                    let scaled = index.wrapping(Operator::Mul, Term::number(*stride, own));
                    sum = sum.wrapping(Operator::Add, scaled);
                }
                sum.wrapping(Operator::Add, Term::number(spot.offset, own))
            }
        };
        self.selectable(root).window(low, width)
    }

    fn load(&mut self, spot: Spot) -> Term {
        let (guard, zero) = (spot.guard.clone(), Term::number(0, width_of(&spot.ty)));
        if guard.truth() == Some(false) { zero } else { guard.guard(self.bits_at(spot), zero) }
    }

    /// Where the bits of an expression of known width are.
    fn locate(&mut self, expr: &Expr) -> Spot {
        match expr.kind() {
            Kind::Signal(signal) => self.spot_of(signal),
            Kind::Index(base, index) if base.ty().is_array() && !self.has_wire(expr) => {
                if let Some(entry) = self.tabulated_element(base, index) {
                    return Spot::whole(entry, expr.ty().clone());
                }
                let mut spot = self.locate(base);
                self.enter(&mut spot, index);
                spot
            }
            _ => Spot::whole(self.low(expr, width_of(expr.ty())), expr.ty().clone()),
        }
    }

    /// An element of an array.
    pub(super) fn select(&mut self, expr: &Expr) -> Term {
        let spot = self.locate(expr);
        self.load(spot)
    }

    /// `width` bits of a number, from bit `low` up.
    pub(super) fn slice(&mut self, base: &Expr, low: &Expr, width: u32) -> Term {
        let starts = self.known(low).map_or_else(|| range(low).clone(), Range::exactly);
        let own = base.ty().width();
        let inside = |own: u32| width <= own && starts.within(&Range::new(0, own - width));
        let is_element = matches!(base.kind(), Kind::Index(..));
        if own.is_some_and(|own| inside(own) || width == 1)
            && (is_element || starts.single().is_none())
        {
            let mut spot = self.locate(base);
            self.flatten(&mut spot);
            self.narrow(&mut spot, low, 0, 1, Type::unsigned(width));
            return self.load(spot);
        }
        if let Some(start) = starts.single() {
            return self.fixed_slice(base, start, width);
        }
        // Pad below with zeros, and shift the wanted bits down. Only an `int` has a sign to copy.
        let signed = own.is_none() && range(base).is_signed();
        let below = if starts.is_signed() { width - 1 } else { 0 };
        let mut term = self.low(base, own.unwrap_or_else(|| range(base).width()));
        if below > 0 {
            term = Term::concat(vec![term, Term::literal(&BigInt::ZERO, below, 2)]);
        }
        let wide = term.width.max(width);
        let term = self.resize(term, wide, signed);
        let counts = Range::new(&starts.low + below, &starts.high + below);
        let steps = self.low(low, counts.width());
        let steps = steps.wrapping(Operator::Add, Term::number(below, counts.width()));
        let steps = if counts.is_signed() { self.share(steps) } else { steps };
        let zero = Term::number(0, steps.width);
        let is_negative = steps.clone().compare(Relation::Lt, zero, counts.is_signed());
        let shifted = self.shifted(term, Operator::Shr, steps, signed);
        let shifted = self.part(shifted, 0, width);
        is_negative.choose(Term::number(0, width), shifted)
    }

    fn fixed_slice(&mut self, base: &Expr, start: &BigInt, width: u32) -> Term {
        if start.is_negative() {
            return match (-start).to_u32().filter(|below| *below < width) {
                None => Term::number(0, width),
                Some(below) => {
                    let above = self.fixed_slice(base, &BigInt::ZERO, width - below);
                    Term::concat(vec![above, Term::literal(&BigInt::ZERO, below, 2)])
                }
            };
        }
        let start = start.to_u32().map_or(Range::MAX_BITS, |it| it.min(Range::MAX_BITS));
        match base.ty().width() {
            Some(own) if start >= own => Term::number(0, width),
            Some(own) => self.field(base, start, width.min(own - start)).zero_extend(width),
            None => self.field(base, start, width),
        }
    }

    /// `update(base, index, value)`
    pub(super) fn update(&mut self, base: &Expr, index: &Expr, value: &Expr) -> Term {
        let before = self.low(base, width_of(base.ty()));
        let copy = self.local(&self.name_for("updated"), before.width, false);
        self.set(&copy, before);
        let spot = Spot::whole(copy.clone(), base.ty().clone());
        self.store(spot, &[Selector::Index(index.clone())], true, &mut |this, ty| {
            this.fit(value, ty)
        });
        if self.keeps_unknowns && range(index).single().is_none() {
            let is_known = self.is_known(index);
            self.set(&copy, is_known.choose(copy.clone(), copy.clone().invert()));
        }
        copy
    }

    /// 1 in hardware, and `x` in a simulator where the value has an `x`.
    pub fn is_known(&mut self, value: &Expr) -> Term {
        let term = self.exact(value);
        let term = self.share(term);
        term.clone().compare_as_written(Relation::Eq, term)
    }

    /// Writes to the end of `path`. `value` gives the bits for a place of some type.
    pub(super) fn store(
        &mut self,
        mut spot: Spot,
        path: &[Selector],
        blocking: bool,
        value: &mut dyn FnMut(&mut Self, &Type) -> Term,
    ) {
        let memory = spot.memory.clone();
        let is_large = memory.as_ref().is_some_and(|it| it.ty().is_large());
        let most_lanes =
            if self.scope.is_latch || is_large { Range::MAX_BITS as usize } else { MOST_LANES };
        let mut rest = path;
        while let [selector, tail @ ..] = rest {
            if (memory.is_some() || self.scope.is_latch)
                && matches!(spot.root, Root::Vector(_))
                && let Some(lanes) = lanes(selector, &spot.ty, most_lanes)
            {
                return self.store_lanes(spot, rest, &lanes, blocking, value);
            }
            match selector {
                Selector::Index(index) => self.enter(&mut spot, index),
                Selector::Slice { low, width } => {
                    self.flatten(&mut spot);
                    let last = i64::from(width_of(&spot.ty)) - i64::from(*width);
                    if last < 0 || !range(low).within(&Range::new(0, last)) {
                        self.note_write(
                            memory,
                            low.constant().is_some() && spot.indexes.is_empty(),
                        );
                        return self.store_bits(spot, rest, blocking, value);
                    }
                    self.narrow(&mut spot, low, 0, 1, Type::unsigned(*width));
                }
            }
            rest = tail;
        }
        if spot.guard.truth() == Some(false) {
            return;
        }
        let (guard, value) = (spot.guard.clone(), value(self, &spot.ty));
        self.note_write(memory, spot.indexes.is_empty());
        let target = self.bits_at(spot);
        // Yosys gives a value neither the width nor the sign that Verilog does at such a target.
        let is_inside = match &target.form {
            Form::Part(whole, _) => matches!(whole.form, Form::Word(..)),
            form => matches!(form, Form::Window(..)),
        };
        let value = if is_inside && value.needs_its_context() { self.hold(value) } else { value };
        self.emit_if(guard, Statement::Assign { target, value, blocking });
    }

    /// Tools do not agree on a computed position inside a memory's word.
    fn note_write(&mut self, memory: Option<Signal>, is_fixed: bool) {
        (if is_fixed { &mut self.written_by_word } else { &mut self.used_whole }).extend(memory);
    }

    /// Writes into a memory's word or a latch with a branch for each lane, which synthesis turns into enables.
    fn store_lanes(
        &mut self,
        spot: Spot,
        path: &[Selector],
        lanes: &[Expr],
        blocking: bool,
        value: &mut dyn FnMut(&mut Self, &Type) -> Term,
    ) {
        let bits = value(self, &path.iter().fold(spot.ty.clone(), |ty, it| it.ty(&ty)));
        let bits = self.share(bits);
        // The lanes differ and `<=` cannot change the position, so one arm runs at most, in all the groups.
        let group = if blocking { usize::MAX } else { LANES_IN_A_CASE };
        for lanes in lanes.chunks(group) {
            let patterns: Vec<&[Expr]> = lanes.iter().map(std::slice::from_ref).collect();
            self.case(position(&path[0]), &patterns, &mut |this, lane| {
                let Some(lane) = lanes.get(lane).cloned() else { return };
                let fixed = match &path[0] {
                    Selector::Index(_) => Selector::Index(lane),
                    Selector::Slice { width, .. } => Selector::Slice { low: lane, width: *width },
                };
                let path = [&[fixed], &path[1..]].concat();
                this.store(spot.clone(), &path, blocking, &mut |_, _| bits.clone());
            });
        }
    }

    /// Writes a slice that may stick out of its vector: at a fixed position the part that is inside,
    /// and else one bit at a time.
    fn store_bits(
        &mut self,
        spot: Spot,
        path: &[Selector],
        blocking: bool,
        value: &mut dyn FnMut(&mut Self, &Type) -> Term,
    ) {
        let [Selector::Slice { low, width }, rest @ ..] = path else {
            unreachable!("the path starts with the slice");
        };
        // A further selector writes into a copy of the slice, and a second copy marks what it wrote.
        let ty = Type::unsigned(*width);
        let (bits, marks) = if rest.is_empty() {
            let bits = value(self, &ty);
            (if bits.is_literal() { bits } else { self.selectable(bits) }, Term::number(-1, *width))
        } else {
            let [bits, marks] =
                ["bits", "marks"].map(|what| self.local(&self.name_for(what), *width, false));
            self.set(&bits, Term::number(0, *width));
            self.set(&marks, Term::number(0, *width));
            self.store(Spot::whole(bits.clone(), ty.clone()), rest, true, value);
            let mut ones = |_: &mut Self, ty: &Type| Term::number(-1, width_of(ty));
            self.store(Spot::whole(marks.clone(), ty), rest, true, &mut ones);
            (bits, marks)
        };
        // Each write to a memory is a port to Yosys, which takes minutes over some hundreds.
        let pieces = match low.constant().filter(|_| rest.is_empty()) {
            Some(low) => Vec::from_iter(overlap(&low, *width, width_of(&spot.ty))),
            None => Vec::from_iter((0..*width).map(|bit| (bit, 1))),
        };
        for (first, count) in pieces {
            let mut spot = spot.clone();
            self.narrow(&mut spot, low, first, 1, Type::unsigned(count));
            let guard = spot.guard.clone().and(self.part(marks.clone(), first, 1));
            let (target, value) = (self.bits_at(spot), self.part(bits.clone(), first, count));
            self.emit_if(guard, Statement::Assign { target, value, blocking });
        }
    }

    pub(super) fn emit_if(&mut self, guard: Term, statement: Statement) {
        match guard.truth() {
            Some(false) => {}
            Some(true) => self.emit(statement),
            None => {
                let then = self.block(|this| this.emit(statement));
                self.emit(Statement::If { arms: vec![(guard, then)], otherwise: Vec::new() });
            }
        }
    }
}
