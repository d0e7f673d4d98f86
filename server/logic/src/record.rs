//! Structs. One is an unsigned number with its first field highest, and a field is a slice of it.
//! So nothing here adds to what an expression can mean.
//!
//! A signal of a struct is kept as one signal for each field, `a.data` and `a.last`. Each has its
//! own driver, first value and port. A ghost and an element of an array stay whole.

use crate::design::{Place, Selector};
use crate::{Binary, Binder, Digest, Expr, Fault, Kind, Role, Signal, Type, Variable};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use stepwise_number::{Range, extract};

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: String,
    pub ty: Type,
    /// Its lowest bit in the whole.
    pub low: u32,
}

impl Struct {
    /// There is a field, and all of them together are no wider than a vector can be.
    pub fn new(name: &str, fields: Vec<(String, Type)>) -> Self {
        let mut low = fields.iter().map(|(_, ty)| width(ty)).sum();
        let place = |(name, ty)| {
            low -= width(&ty);
            Field { name, ty, low }
        };
        Self { name: name.into(), fields: fields.into_iter().map(place).collect() }
    }

    pub fn width(&self) -> u32 {
        self.fields[0].low + self.fields[0].width()
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// The field that is exactly this slice.
    pub fn field_at(&self, low: &Expr, width: u32) -> Option<&Field> {
        let low = low.single().filter(|_| matches!(low.kind(), Kind::Number { .. }))?;
        self.fields.iter().find(|field| *low == field.low.into() && field.width() == width)
    }
}

impl Field {
    pub fn width(&self) -> u32 {
        width(&self.ty)
    }

    /// Its value in a value of the struct.
    pub fn of(&self, whole: &BigInt) -> BigInt {
        self.ty.cut(&extract(whole, self.low, self.width()))
    }
}

fn width(ty: &Type) -> u32 {
    ty.width().expect("a field has a finite type")
}

/// Where element `index` starts, among elements of this width.
pub fn element_start(index: Expr, width: u32) -> Result<Expr, Fault> {
    Expr::build(Kind::Binary(Binary::Mul, index, Expr::number(width)))
}

impl Place {
    /// Its type as it is declared, where [`Place::ty`] sees only a slice of a struct.
    pub fn declared_ty(&self) -> Type {
        self.path.iter().fold(self.signal.ty().clone(), |ty, selector| match (&ty, selector) {
            (Type::Array { element, .. }, _) => (**element).clone(),
            (Type::Struct(it), Selector::Slice { low, width }) => {
                it.field_at(low, *width).map_or(selector.ty(&ty), |field| field.ty.clone())
            }
            _ => selector.ty(&ty),
        })
    }
}

impl Signal {
    /// The signals that stand for its fields. None if it is a signal itself.
    pub fn fields(&self) -> Vec<Self> {
        let Type::Struct(it) = self.ty() else { return Vec::new() };
        let is_hardware =
            matches!(self.role(), Role::Input | Role::Output | Role::Var | Role::Local);
        let fields = it.fields.iter().filter(|_| is_hardware);
        let name = |field: &Field| format!("{}.{}", self.name(), field.name);
        fields.map(|it| Self::new(name(it), it.ty.clone(), self.role())).collect()
    }

    /// The signals that the kernel sees in its place.
    pub fn leaves(&self) -> Vec<Self> {
        match &self.fields()[..] {
            [] => vec![self.clone()],
            fields => fields.iter().flat_map(Self::leaves).collect(),
        }
    }

    /// Each of the leaves with its part of `value`, which can be assigned to this signal.
    pub fn spread(&self, value: Expr) -> Result<Vec<(Self, Expr)>, Fault> {
        let (fields, mut all) = (self.fields(), Vec::new());
        for (place, field) in fields.iter().enumerate() {
            all.extend(field.spread(value.field(place)?)?);
        }
        Ok(if fields.is_empty() { vec![(self.clone(), value)] } else { all })
    }
}

impl Expr {
    /// The name of the signal, if this is [`Expr::whole`] of one that is kept as its fields.
    pub fn name_of_whole(&self) -> Option<&str> {
        let Kind::Cast(Type::Struct(it), parts) = self.kind() else { return None };
        let (mut first, field) = (*parts.children().first()?, &it.fields[0].name);
        while matches!(first.kind(), Kind::Concat(_) | Kind::Index(..)) {
            first = first.children()[0];
        }
        let name = match first.kind() {
            Kind::Signal(signal) => signal.name(),
            _ => first.name_of_whole()?,
        };
        name.strip_suffix(field)?.strip_suffix('.').filter(|_| self.is_qualified())
    }

    /// `Beat(data: a, last: b)`, with a value of the right shape for each field, in order.
    pub fn construct(it: &Arc<Struct>, values: Vec<Self>) -> Result<Self, Fault> {
        let cut = |(value, field): (Self, &Field)| value.converted(&field.ty)?.packed();
        let parts = values.into_iter().zip(&it.fields).map(cut).collect::<Result<_, _>>()?;
        Self::build(Kind::Cast(Type::Struct(it.clone()), Self::build(Kind::Concat(parts))?))
    }

    /// The values of the fields, if this puts a struct together from them.
    pub fn fields(&self) -> Option<Vec<Self>> {
        let Kind::Cast(Type::Struct(it), operand) = self.kind() else { return None };
        let Kind::Concat(parts) = operand.kind() else { return None };
        let fits = |(part, field): (&Self, &Field)| part.ty().width() == Some(field.width());
        if parts.len() != it.fields.len() || !parts.iter().zip(&it.fields).all(fits) {
            return None;
        }
        parts.iter().zip(&it.fields).map(|(part, it)| part.unpacked(&it.ty).ok()).collect()
    }

    /// The field at this place in the struct that is the type of `self`. It is taken from the
    /// parts where there are some, so that a field of a signal reads no other field.
    pub fn field(&self, place: usize) -> Result<Self, Fault> {
        self.field_with(place, &mut FxHashMap::default())
    }

    fn field_with(&self, place: usize, done: &mut FxHashMap<Digest, Self>) -> Result<Self, Fault> {
        let Type::Struct(it) = self.ty() else {
            return Err(Fault::Type("only a struct has fields".into()));
        };
        let known = done.get(&self.digest()).cloned();
        if let Some(value) = known.or_else(|| Some(self.fields()?.swap_remove(place))) {
            return Ok(value);
        }
        let field = &it.fields[place];
        let mut of = |part: &Self| part.clone().converted(self.ty())?.field_with(place, done);
        let value = match self.kind() {
            Kind::Number { value, .. } => Self::literal(&field.ty, &field.of(value)),
            Kind::Next(operand) => Self::build(Kind::Next(of(operand)?))?,
            Kind::Old(operand) => Self::build(Kind::Old(of(operand)?))?,
            Kind::If(test, a, b) => Self::build(Kind::If(test.clone(), of(a)?, of(b)?))?,
            Kind::Match { subject, arms } => {
                let arms = arms.iter().map(|(tests, value)| Ok((tests.clone(), of(value)?)));
                let arms = arms.collect::<Result<_, Fault>>()?;
                Self::build(Kind::Match { subject: subject.clone(), arms })?
            }
            // Not through `Y`: a bit is 1 there at T = 0, and a struct is unknown.
            _ => {
                let (base, low) = (self.clone(), Self::number(field.low));
                Self::build(Kind::Slice { base, low, width: field.width() })?.unpacked(&field.ty)?
            }
        };
        done.insert(self.digest(), value.clone());
        Ok(value)
    }

    /// The struct and its field, if this is a slice that reads one.
    pub fn as_field(&self) -> Option<(&Self, &Field)> {
        let bits = match self.kind() {
            Kind::Cast(ty, operand) if !ty.is_array() => operand,
            _ => self.array_bits().unwrap_or(self),
        };
        let Kind::Slice { base, low, width } = bits.kind() else { return None };
        let Type::Struct(it) = base.ty() else { return None };
        Some((base, it.field_at(low, *width).filter(|field| field.ty == *self.ty())?))
    }

    /// An array as a vector, with element 0 lowest. Anything else stays as it is.
    pub fn packed(&self) -> Result<Self, Fault> {
        let ty = self.ty();
        match (self.kind(), self.array_bits()) {
            _ if !ty.is_array() => Ok(self.clone()),
            (Kind::Number { value, .. }, _) => Ok(Self::literal(&Type::unsigned(width(ty)), value)),
            (_, Some(bits)) => Ok(bits.clone()),
            _ => {
                let element =
                    |at| Self::build(Kind::Index(self.clone(), Self::number(at)))?.packed();
                let parts = (0..ty.length()).rev().map(element).collect::<Result<_, _>>()?;
                Self::build(Kind::Concat(parts))
            }
        }
    }

    /// The bits of a number as a value of type `ty`, which is as wide.
    pub fn unpacked(&self, ty: &Type) -> Result<Self, Fault> {
        if !ty.is_array() {
            return self.clone().converted(ty);
        }
        let mut first = self;
        while first.ty() != ty {
            first = match first.kind() {
                Kind::Number { value, .. } if first == self => return Ok(Self::literal(ty, value)),
                Kind::Concat(parts) if !parts.is_empty() => &parts[0],
                Kind::Index(base, _) => base,
                _ => return self.sliced(ty),
            };
        }
        if first.packed()? == *self { Ok(first.clone()) } else { self.sliced(ty) }
    }

    /// The array whose elements are slices of this number.
    fn sliced(&self, ty: &Type) -> Result<Self, Fault> {
        let Type::Array { element, length } = ty else { return self.clone().converted(ty) };
        let is_free = |name: &String| self.free_variables().iter().all(|it| *it.name != **name);
        let name = (1..).map(|count| format!("element_{count}")).find(is_free).unwrap_or_default();
        let range = Some(Range::new(0, length - 1));
        let variable = Variable { name: name.into(), ty: Type::Int, range };
        let low = element_start(Self::build(Kind::Variable(variable.clone()))?, width(element))?;
        let slice = Self::build(Kind::Slice { base: self.clone(), low, width: width(element) })?;
        let (low, end, body) = (BigInt::ZERO, (*length).into(), slice.sliced(element)?);
        Self::build(Kind::Bind { binder: Binder::Array, variable, low, end, body })
    }

    /// The number that this array was `sliced` from.
    fn array_bits(&self) -> Option<&Self> {
        let (mut inner, mut depth) = (self, 0);
        while let Kind::Bind { binder: Binder::Array, body, .. } = inner.kind() {
            (inner, depth) = (body, depth + 1);
        }
        if let Kind::Cast(_, operand) = inner.kind() {
            inner = operand;
        }
        for _ in 0..depth {
            let Kind::Slice { base, .. } = inner.kind() else { return None };
            inner = base;
        }
        let is_whole = depth > 0 && inner.ty().size() == self.ty().size();
        (is_whole && inner.sliced(self.ty()).ok()? == *self).then_some(inner)
    }
}
