//! Deep arrays as functions, so that a proof costs by the elements that it reads.
//!
//! In a sparse encoding, the term for a deep array is a *name*, a packed value, or a choice between
//! such terms. A name is a variable that stands for an [`Array`], and whose own value means nothing.
//! A read goes through writes and choices to an unknown function. The real elements are such a
//! function, so every real run is a model.

use super::forall::Closure;
use super::time::Value;
use super::{At, Encoded, Encoder, Omitted, Unsupported, width_of};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use stepwise_logic::{Expr, Type, Value as Words, Variable};
use stepwise_number::{Operator, Range};
use stepwise_prover::{Function, Term};

const MOST_READS: u32 = 2048;
/// An array of more bits is seldom proved in time when it is packed.
const MANY_BITS: u32 = 4096;

const PAGE_BITS: u32 = 1 << 15;

/// What a name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Array {
    /// The results of a function, which takes these places in the arrays around it first.
    Unknown(Function, Vec<Term>),
    /// `base`, but with `value` at `index` if there is such an element.
    Store { base: Term, index: Term, value: Term },
    /// An array of this other type, with each element converted.
    Cast(Term, Type),
    /// The `array i in … • e` with this number.
    Listed(usize),
    /// A constant, with the number and the packed value of each of its pages that is not all zeros.
    Table(Words, Rc<[(u32, Term)]>),
}

#[derive(Default)]
pub(super) struct Arrays {
    meanings: FxHashMap<Term, (Array, Type)>,
    names: FxHashMap<(Array, Type), Term>,
    /// Each with how often it was read at a place that is no constant.
    listed: Vec<(Rc<Closure>, u32)>,
    elements: FxHashMap<(Term, Type, Term), Term>,
}

pub(super) fn places(ty: &Type) -> Range {
    Range::new(0, ty.length() - 1)
}

/// The type of the pieces in which a table is packed. Their length is a power of two.
fn page_of(ty: &Type) -> Type {
    let length = 1 << (PAGE_BITS / width_of(ty.element())).max(1).ilog2();
    Type::Array { element: ty.element().clone().into(), length }
}

impl Encoder<'_> {
    /// Whether values of this type have names here, and are read element by element.
    pub fn is_named(&self, ty: &Type) -> bool {
        let is_long = || ty.length() > self.shallow || self.is_named(ty.element());
        ty.is_array() && (ty.is_large() || self.is_sparse && is_long())
    }

    /// `None` for a term that is no name.
    pub fn array(&self, name: Term) -> Option<&Array> {
        self.arrays.meanings.get(&name).map(|it| &it.0)
    }

    pub fn type_named(&self, name: Term) -> Option<&Type> {
        self.arrays.meanings.get(&name).map(|it| &it.1)
    }

    /// For a counterexample to show.
    pub fn places_read(&self, array: Term) -> Vec<Term> {
        self.arrays.elements.keys().filter(|key| key.0 == array).map(|key| key.2).collect()
    }

    pub(super) fn name(&mut self, array: Array, ty: &Type) -> Term {
        self.omit(match width_of(ty) {
            _ if ty.is_large() => Omitted::TooMuch,
            0..=MANY_BITS => Omitted::Little,
            _ => Omitted::Much,
        });
        let Arrays { meanings, names, .. } = &mut self.arrays;
        *names.entry((array, ty.clone())).or_insert_with_key(|meaning| {
            let name = self.terms.variable("array", Range::of_width(64, false));
            meanings.insert(name, meaning.clone());
            name
        })
    }

    pub(super) fn unknown_array(&mut self, name: &str, ty: &Type) -> Term {
        let (mut inner, mut levels) = (ty, 0);
        while self.is_named(inner) {
            (inner, levels) = (inner.element(), levels + 1);
        }
        let range = inner.range().expect("an element has a finite type");
        let function = self.terms.function(name, levels, range);
        self.name(Array::Unknown(function, Vec::new()), ty)
    }

    /// `array variable in … • body`, with each element left until it is read.
    pub(super) fn listed(&mut self, ty: &Type, variable: &Variable, body: &Expr, at: At) -> Term {
        self.arrays.listed.push((self.closure(variable, body, at), 0));
        self.name(Array::Listed(self.arrays.listed.len() - 1), ty)
    }

    pub(super) fn table(&mut self, ty: &Type, words: &Words) -> Term {
        let (page, all, mut pages) = (page_of(ty), words.elements(ty).0, Vec::new());
        for words in all.chunk_by(|a, b| a.0 / page.length() == b.0 / page.length()) {
            let within = words.iter().map(|(at, word)| (at % page.length(), word.clone()));
            let packed = Words::array(&page, within, Words::default()).packed(&page);
            let packed = self.terms.constant(packed.expect("a page is not large"));
            pages.push((words[0].0 / page.length(), packed));
        }
        self.name(Array::Table(words.clone(), pages.into()), ty)
    }

    /// An element of an array of this type; 0 where there is none.
    pub fn element(&mut self, array: Term, ty: &Type, index: Term) -> Encoded<Term> {
        if !self.is_named(ty) {
            return Ok(self.packed_element(array, ty, index));
        }
        let (inside, place) =
            (self.terms.lies_in(index, &places(ty)), self.confined(index, places(ty)));
        let (there, none) = (self.element_at(array, ty, place)?, self.terms.constant(0));
        Ok(self.terms.ite(inside, there, none))
    }

    fn packed_element(&mut self, array: Term, ty: &Type, index: Term) -> Term {
        // That is the one packed value that a large array has.
        if self.terms.value(array) == Some(&0.into()) {
            return array;
        }
        let (width, signed) = (width_of(ty.element()), ty.element().is_signed());
        let bits = self.terms.select(array, index, width, ty.length());
        self.terms.cut(bits, width, signed)
    }

    /// `place` is one of the array's.
    pub(super) fn element_at(&mut self, array: Term, ty: &Type, place: Term) -> Encoded<Term> {
        let key = (array, ty.clone(), place);
        if let Some(known) = self.arrays.elements.get(&key) {
            return Ok(*known);
        }
        self.tick()?;
        let element = stepwise_base::stack::one_level(|| self.read_through(array, ty, place))?;
        self.arrays.elements.insert(key, element);
        Ok(element)
    }

    fn read_through(&mut self, array: Term, ty: &Type, place: Term) -> Encoded<Term> {
        if let Some((condition, a, b)) = self.terms.as_choice(array) {
            let (a, b) = (self.element_at(a, ty, place)?, self.element_at(b, ty, place)?);
            return Ok(self.terms.ite(condition, a, b));
        }
        match self.array(array).cloned() {
            None => Ok(self.packed_element(array, ty, place)),
            Some(Array::Store { base, index, value }) => {
                let (written, before) =
                    (self.terms.eq(index, place), self.element_at(base, ty, place)?);
                Ok(self.terms.ite(written, value, before))
            }
            Some(Array::Cast(base, from)) => {
                let element = Value::Finite(self.element(base, &from, place)?);
                self.convert(element, from.element(), ty.element())
            }
            Some(Array::Unknown(function, mut places)) => {
                self.note_read(place);
                places.push(place);
                Ok(match self.is_named(ty.element()) {
                    true => self.name(Array::Unknown(function, places), ty.element()),
                    false => self.terms.call(function, &places),
                })
            }
            Some(Array::Table(_, pages)) => {
                let page = page_of(ty);
                let number = self.apply_number(Operator::Shr, place, page.length().ilog2())?;
                let within = self.apply_number(Operator::And, place, page.length() - 1)?;
                let mut word = self.terms.constant(0);
                for &(this, packed) in pages.iter() {
                    let this = self.terms.constant(this);
                    let is_here = self.terms.eq(number, this);
                    if self.decided(is_here) != Some(false) {
                        let here = self.packed_element(packed, &page, within);
                        word = self.terms.ite(is_here, here, word);
                    }
                }
                Ok(word)
            }
            Some(Array::Listed(which)) => {
                // One place has many spellings, so a chain of such arrays can cost more than all of it.
                let (closure, reads) = &mut self.arrays.listed[which];
                *reads += u32::from(self.terms.value(place).is_none());
                if *reads > 2 * ty.length().min(MOST_READS) {
                    return Err(Unsupported::TooManyTerms);
                }
                let closure = closure.clone();
                let (element, ty) = (self.body_at(&closure, place)?, ty.element());
                Ok(if self.is_named(ty) {
                    element
                } else {
                    self.terms.cut(element, width_of(ty), ty.is_signed())
                })
            }
        }
    }
}
