//! Which bits of a signal a statement reads and writes. They are kept as ranges, so that a deep
//! array costs no more than a bit.

use num_traits::ToPrimitive;
use std::ops::Range;
use stepwise_logic::design::{Place, Selector};
use stepwise_logic::{Expr, Kind, Signal, Type};

pub(crate) type Bits = Range<u64>;

/// Ranges in order, of which no two touch.
#[derive(Clone, Default)]
pub(super) struct BitSet(Vec<Bits>);

impl BitSet {
    pub fn covers(&self, bits: &Bits) -> bool {
        self.0.iter().any(|it| it.start <= bits.start && bits.end <= it.end)
    }

    pub fn insert(&mut self, mut bits: Bits) {
        let first = self.0.partition_point(|it| it.end < bits.start);
        let last = self.0.partition_point(|it| it.start <= bits.end);
        for touched in self.0.drain(first..last) {
            bits = bits.start.min(touched.start)..bits.end.max(touched.end);
        }
        self.0.insert(first, bits);
    }

    pub fn common(&self, other: &Self) -> Self {
        let both = |a: &Bits, b: &Bits| a.start.max(b.start)..a.end.min(b.end);
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| both(a, b)));
        Self(pairs.filter(|bits| !bits.is_empty()).collect())
    }
}

pub(crate) fn whole(signal: &Signal) -> Bits {
    bits((0, signal.ty().clone()))
}

/// The bits that a write surely assigns.
pub(crate) fn written(place: &Place) -> Option<Bits> {
    place.path.iter().try_fold((0, place.signal.ty().clone()), select).map(bits)
}

/// The bits that an instance's output drives.
pub(crate) fn bound(place: &Place) -> Bits {
    written(place).expect("an output is bound to a fixed part")
}

/// The longest part that starts where `bits` do and lies in them. With a type, the bits are such a part.
pub(crate) fn first_place(signal: &Signal, bits: &Bits, ty: Option<&Type>) -> Place {
    let (mut place, mut low, count) =
        (Place::from(signal.clone()), bits.start, bits.end - bits.start);
    loop {
        let here = place.ty();
        let (size, stride) = (here.size().unwrap_or(0), here.element().size().unwrap_or(1));
        if low == 0 && size <= count && ty.is_none_or(|ty| ty.has_shape_of(&here)) {
            return place;
        }
        let (first, width) = (Expr::number(low / stride), count.min(size - low) as u32);
        if here.is_array() || width == 1 {
            place.path.push(Selector::Index(first));
        } else {
            place.path.push(Selector::Slice { low: first, width });
        }
        if !here.is_array() {
            return place;
        }
        low %= stride;
    }
}

/// The signal and the bits, if `expr` is a fixed part of a signal.
pub(super) fn selected(expr: &Expr) -> Option<(&Signal, Bits)> {
    part(expr).map(|(signal, part)| (signal, bits(part)))
}

/// Each signal in `expr`, with the bits of it that may be read.
pub(crate) fn read(expr: &Expr) -> Vec<(Signal, Bits)> {
    let mut found = Vec::new();
    expr.rewrite(&mut |expr| {
        let (signal, part) = part(expr)?;
        found.push((signal.clone(), bits(part)));
        Some(expr.clone())
    });
    found
}

/// The lowest bit and the type of a part of a signal.
type Part = (u64, Type);

fn part(expr: &Expr) -> Option<(&Signal, Part)> {
    let (base, selector) = match expr.kind() {
        Kind::Signal(signal) => return Some((signal, (0, signal.ty().clone()))),
        Kind::Index(base, index) => (base, Selector::Index(index.clone())),
        Kind::Slice { base, low, width } => {
            (base, Selector::Slice { low: low.clone(), width: *width })
        }
        _ => return None,
    };
    let (signal, outer) = part(base)?;
    // A selector that is constant only by its range may still name a signal.
    selector.index().signals().is_empty().then_some((signal, select(outer, &selector)?))
}

/// What a constant selector takes, if that is all in range.
fn select((low, ty): Part, selector: &Selector) -> Option<Part> {
    let part = selector.ty(&ty);
    let (width, all) = (part.size()?, ty.size()?);
    let stride = if matches!(selector, Selector::Index(_)) { width } else { 1 };
    let offset = selector.index().constant()?.to_u64()?.checked_mul(stride)?;
    (offset.checked_add(width)? <= all).then_some((low + offset, part))
}

fn bits((low, ty): Part) -> Bits {
    low..low + ty.size().unwrap_or(0)
}
