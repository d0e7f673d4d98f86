//! Values, among them deep arrays, which cost by the elements that were written.

use crate::{Type, value};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rpds::RedBlackTreeMapSync;
use std::sync::Arc;

/// A value of some type. Only [`Value::equals`] says whether two arrays are the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A number, or a packed array. So 0 is also the array of zeros, of any size.
    Number(BigInt),
    /// Only for a type that [is deep](Type::is_deep).
    Array(Arc<Array>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Array {
    elements: RedBlackTreeMapSync<u32, Value>,
    /// Each element that is not listed.
    rest: Value,
}

impl Default for Value {
    fn default() -> Self {
        Self::Number(BigInt::zero())
    }
}

impl From<BigInt> for Value {
    fn from(number: BigInt) -> Self {
        Self::Number(number)
    }
}

impl Value {
    /// The array of type `ty` with these elements, and `rest` in every other place.
    pub fn array(ty: &Type, elements: impl IntoIterator<Item = (u32, Self)>, rest: Self) -> Self {
        let elements = elements.into_iter().filter(|(_, it)| *it != rest).collect();
        let array = Self::Array(Arc::new(Array { elements, rest }));
        if ty.is_deep() { array } else { array.packed(ty).unwrap_or_default().into() }
    }

    /// The value of a type that is not deep.
    pub fn number(self) -> BigInt {
        match self {
            Self::Number(number) => number,
            Self::Array(_) => unreachable!("only a deep array is no number"),
        }
    }

    /// As one number. A [large](Type::is_large) array has one only if it is all zeros.
    pub fn packed(&self, ty: &Type) -> Option<BigInt> {
        match self {
            _ if ty.is_large() => self.equals(&Self::default(), ty).then(BigInt::zero),
            Self::Number(number) => Some(number.clone()),
            Self::Array(array) => {
                let parts = (0..ty.length()).map(|at| array.get(at).packed(ty.element()));
                Some(ty.element().pack(parts.collect::<Option<Vec<_>>>()?))
            }
        }
    }

    /// An element of an array, or a bit of a number; 0 out of range.
    pub fn element(&self, ty: &Type, index: &BigInt) -> Self {
        match (self, place(ty, index)) {
            (Self::Number(number), _) => value::element(number, ty, index).into(),
            (Self::Array(array), Some(at)) => array.get(at).clone(),
            (Self::Array(_), None) => Self::default(),
        }
    }

    /// With `new`, which has the element's type, at `index`; unchanged out of range.
    pub fn with_element(self, ty: &Type, index: &BigInt, new: Self) -> Self {
        if !ty.is_deep() {
            return value::with_element(&self.number(), ty, index, &new.number()).into();
        }
        let Some(at) = place(ty, index) else { return self };
        let mut array = self.listed(ty);
        array.elements.insert_mut(at, new);
        Self::Array(array.into())
    }

    /// What a cast to `to` makes of this value of type `from`, which has the same shape.
    pub fn converted(self, from: &Type, to: &Type) -> Self {
        if !from.is_deep() && !to.is_deep() {
            return to.convert(&self.number(), from).into();
        } else if from == to {
            return self;
        }
        let Array { elements, rest } = self.listed(from);
        let each = |it: Self| it.converted(from.element(), to.element());
        Self::array(to, elements.iter().map(|(at, it)| (*at, each(it.clone()))), each(rest))
    }

    pub fn equals(&self, other: &Self, ty: &Type) -> bool {
        if let (Self::Number(a), Self::Number(b)) = (self, other) {
            return a == b;
        }
        let (a, b) = (self.listed(ty), other.listed(ty));
        let only_b = b.elements.keys().filter(|at| !a.elements.contains_key(*at));
        let places: Vec<u32> = a.elements.keys().chain(only_b).copied().collect();
        places.iter().all(|at| a.get(*at).equals(b.get(*at), ty.element()))
            && (places.len() == ty.length() as usize || a.rest.equals(&b.rest, ty.element()))
    }

    /// The places at which one of two arrays lists an element that the other does not have.
    pub fn differences(&self, other: &Self, ty: &Type) -> Vec<u32> {
        let (a, b) = (self.listed(ty), other.listed(ty));
        if a.elements.ptr_eq(&b.elements) {
            return Vec::new();
        }
        let only_b = b.elements.keys().filter(|at| !a.elements.contains_key(*at));
        let places = a.elements.keys().chain(only_b).copied();
        places.filter(|at| !a.get(*at).equals(b.get(*at), ty.element())).collect()
    }

    /// Some elements of an array, in order, and the value of all others.
    pub fn elements(&self, ty: &Type) -> (Vec<(u32, Self)>, Self) {
        let Array { elements, rest } = self.listed(ty);
        (elements.iter().map(|(at, it)| (*at, it.clone())).collect(), rest)
    }

    /// As [`Type::show`], but a large array reads `[3: 7, others: 0]`.
    pub fn show(&self, ty: &Type) -> String {
        if let Some(number) = self.packed(ty).filter(|_| !ty.is_large()) {
            return ty.show(&number);
        }
        let (elements, rest) = self.elements(ty);
        let parts = elements.iter().map(|(at, it)| format!("{at}: {}, ", it.show(ty.element())));
        format!("[{}others: {}]", parts.collect::<String>(), rest.show(ty.element()))
    }

    /// The bits of work that a copy costs.
    pub(crate) fn bits(&self) -> u64 {
        if let Self::Number(number) = self { number.bits() } else { 0 }
    }

    fn listed(&self, ty: &Type) -> Array {
        match self {
            Self::Array(array) => Array::clone(array),
            Self::Number(number) => {
                let parts = ty.unpack_low(number).into_iter().enumerate();
                let parts = parts.filter(|(_, it)| !it.is_zero());
                let elements = parts.map(|(at, it)| (at as u32, it.into())).collect();
                Array { elements, rest: Self::default() }
            }
        }
    }
}

impl Array {
    fn get(&self, at: u32) -> &Value {
        self.elements.get(&at).unwrap_or(&self.rest)
    }
}

fn place(ty: &Type, index: &BigInt) -> Option<u32> {
    index.to_u32().filter(|at| *at < ty.length())
}
