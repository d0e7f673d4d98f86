//! Deep arrays as functions, so that a proof costs by the elements that it reads.
//!
//! An array is still a term with its packed value. Only a read differs: it goes through writes and
//! choices to a variable, whose elements are an unknown function. The real elements are such a
//! function, so every real run is still a model. Nothing ties it to the packed value, so a model
//! need not be a run.

use super::forall::Closure;
use super::{At, Encoded, Encoder, Omitted, Unsupported, width_of};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use stepwise_logic::{Expr, Type, Variable};
use stepwise_number::Range;
use stepwise_prover::{Function, Origin, Term};

/// Up to this many elements, or values of a quantifier, all are written out.
pub(super) const SHALLOW: u32 = 32;
const MOST_READS: u32 = 2048;
/// An array of more bits is seldom proved in time when it is packed.
const LARGE_BITS: u32 = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    width: u32,
    length: u32,
}

#[derive(Default)]
pub(super) struct Arrays {
    functions: FxHashMap<(Term, Layout), Function>,
    /// The variables that stand for an `array i in … • e`, each with its first `i`.
    listed: FxHashMap<(Term, Layout), (Rc<Closure>, BigInt)>,
    /// How often each of those was read.
    reads: FxHashMap<Term, u32>,
    elements: FxHashMap<(Term, Layout, Term), Term>,
}

impl Layout {
    pub fn if_deep(ty: &Type) -> Option<Self> {
        let Type::Array { element, length } = ty else { return None };
        (*length > SHALLOW).then(|| Self { width: width_of(element), length: *length })
    }

    pub fn places(self) -> Range {
        Range::new(0, self.length - 1)
    }

    pub fn size(self) -> Omitted {
        if self.width * self.length > LARGE_BITS { Omitted::Much } else { Omitted::Little }
    }

    pub fn holds(self, range: &Range) -> bool {
        !range.is_signed() && range.high.bits() <= u64::from(self.width) * u64::from(self.length)
    }
}

impl Encoder<'_> {
    /// An element of an array of this type; 0 where there is none.
    pub(super) fn element(&mut self, array: Term, ty: &Type, index: Term) -> Encoded<Term> {
        let Type::Array { element, length } = ty else {
            unreachable!("only an array has elements")
        };
        let bits = match self.deep(ty) {
            None => self.terms.select(array, index, width_of(element), *length),
            Some(layout) => {
                let inside = self.terms.lies_in(index, &layout.places());
                let place = self.confined(index, layout.places());
                let (there, none) = (self.bits_at(array, layout, place)?, self.terms.constant(0));
                self.terms.ite(inside, there, none)
            }
        };
        Ok(self.terms.cut(bits, width_of(element), element.is_signed()))
    }

    /// The layout of a type whose elements are read one by one.
    pub(super) fn deep(&self, ty: &Type) -> Option<Layout> {
        Layout::if_deep(ty).filter(|_| self.is_sparse)
    }

    /// `place` is one of the layout's.
    pub(super) fn bits_at(&mut self, array: Term, layout: Layout, place: Term) -> Encoded<Term> {
        if let Some(known) = self.arrays.elements.get(&(array, layout, place)) {
            return Ok(*known);
        }
        self.tick()?;
        let inner = |this: &mut Self, array| {
            stepwise_base::stack::one_level(|| this.bits_at(array, layout, place))
        };
        let bits = match self.terms.origin(array, layout.width, layout.length) {
            Origin::Choice(condition, a, b) => {
                let (a, b) = (inner(self, a)?, inner(self, b)?);
                self.terms.ite(condition, a, b)
            }
            Origin::Store { base, index, value } => {
                let (written, before) = (self.terms.eq(index, place), inner(self, base)?);
                self.terms.ite(written, value, before)
            }
            Origin::Variable => self.bits_of_variable(array, layout, place)?,
            Origin::Other => self.terms.select(array, place, layout.width, layout.length),
        };
        self.arrays.elements.insert((array, layout, place), bits);
        Ok(bits)
    }

    fn bits_of_variable(&mut self, array: Term, layout: Layout, place: Term) -> Encoded<Term> {
        if let Some((closure, low)) = self.arrays.listed.get(&(array, layout)).cloned() {
            // One place has many spellings, so a chain of such arrays can cost more than all of it.
            let reads = self.arrays.reads.entry(array).or_default();
            *reads += 1;
            if *reads > 2 * layout.length.min(MOST_READS) {
                return Err(Unsupported::TooManyTerms);
            }
            let value = match low == BigInt::ZERO {
                true => place,
                false => self.apply_number(stepwise_number::Operator::Add, place, low)?,
            };
            let element = self.body_at(&closure, value)?;
            return Ok(self.terms.extract(element, 0, layout.width));
        }
        self.omit(layout.size());
        let new = || self.terms.function("element", 1, Range::of_width(layout.width, false));
        let function = *self.arrays.functions.entry((array, layout)).or_insert_with(new);
        self.note_read(place);
        Ok(self.terms.call(function, &[place]))
    }

    /// `whole`, which is `array variable in low..… • body`, with each element left until it is read.
    pub(super) fn listed(
        &mut self,
        (whole, layout): (&Expr, Layout),
        (variable, low): (&Variable, &BigInt),
        body: &Expr,
        at: At,
    ) -> Term {
        self.omit(layout.size());
        let (array, closure) = (self.fresh("array", whole.ty()), self.closure(variable, body, at));
        self.arrays.listed.insert((array, layout), (closure, low.clone()));
        array
    }
}
