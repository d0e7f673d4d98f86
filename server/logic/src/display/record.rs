//! Structs, under the names of their fields. Where one is used as a number, a cast says so.

use super::{Level, Printer, callee};
use crate::design::{Place, Selector};
use crate::{Binary, Expr, Kind, Struct, Type};
use num_bigint::BigInt;
use stepwise_base::quote_name;

/// Whether `expr` is printed here. Each such text is an atom.
pub(super) fn is_about_struct(expr: &Expr) -> bool {
    let is_cast =
        matches!(expr.kind(), Kind::Cast(ty, it) if ty.is_struct() || it.ty().is_struct());
    is_cast || expr.as_field().is_some()
}

/// A struct as its bits.
pub(super) fn as_number(expr: &Expr) -> Expr {
    match expr.ty() {
        Type::Struct(it) => Expr::cast(&Type::unsigned(it.width()), expr.clone()),
        _ => expr.clone(),
    }
}

pub(super) fn literal(it: &Struct, value: &BigInt, radix: u32) -> String {
    let fields = it.fields.iter().map(|field| {
        let ty = if matches!(field.ty, Type::Vector { .. }) { &Type::Int } else { &field.ty };
        format!("{}: {}", quote_name(&field.name), super::number(&field.of(value), ty, radix))
    });
    format!("{}({})", callee(&it.name), Vec::from_iter(fields).join(", "))
}

/// The fields of a struct that is put together from parts, also where a write to one field has
/// left several others in one slice.
fn fields(whole: &Expr, it: &Struct) -> Option<Vec<Expr>> {
    let Kind::Cast(_, operand) = whole.kind() else { return None };
    let Kind::Concat(parts) = operand.kind() else { return None };
    let (mut values, mut end) = (Vec::new(), it.width());
    for part in parts {
        let start = end.checked_sub(part.ty().width()?)?;
        let inside = it.fields.iter().enumerate().filter(|(_, it)| (start..end).contains(&it.low));
        for (place, field) in inside {
            values.push(match part.kind() {
                _ if field.low == start && field.width() == end - start => part.unpacked(&field.ty),
                Kind::Slice { base, low, .. }
                    if base.ty() == whole.ty()
                        && *low == Expr::number(start)
                        && field.low + field.width() <= end =>
                {
                    base.field(place)
                }
                _ => return None,
            });
        }
        end = start;
    }
    values.into_iter().collect::<Result<_, _>>().ok().filter(|_| end == 0)
}

/// Without the casts that only say what a constructor or an assignment does anyway.
fn uncut<'e>(mut value: &'e Expr, ty: &Type) -> &'e Expr {
    let is_plain = |it: &Type| matches!(it, Type::Vector { .. } | Type::Int);
    while let Kind::Cast(to, operand) = value.kind() {
        let is_needless = to.size() == ty.size() && is_plain(ty) && is_plain(operand.ty());
        if value.as_field().is_some() || !is_needless {
            break;
        }
        value = operand;
    }
    value
}

impl Printer {
    pub(super) fn about_struct(&mut self, expr: &Expr) -> &mut Self {
        if let Some((base, field)) = expr.as_field() {
            return self.expr(base, Level::Atom).put(".").put(&quote_name(&field.name));
        }
        let Kind::Cast(ty, operand) = expr.kind() else { unreachable!("see `is_about_struct`") };
        let bits = Type::unsigned(ty.width().unwrap_or(1));
        match (ty, expr.name_of_whole()) {
            (_, Some(name)) => self.put(&quote_name(name)),
            (Type::Struct(it), _) => match fields(expr, it) {
                Some(values) => self.constructor(it, &values),
                None => self.call(&callee(&it.name), &[Expr::cast(&bits, operand.clone())]),
            },
            _ if *ty == *as_number(operand).ty() => self.cast(ty, operand),
            _ => self.cast(ty, &as_number(operand)),
        }
    }

    fn constructor(&mut self, it: &Struct, values: &[Expr]) -> &mut Self {
        self.put(&callee(&it.name));
        for (place, (field, value)) in it.fields.iter().zip(values).enumerate() {
            self.put(if place == 0 { "(" } else { ", " }).put(&quote_name(&field.name));
            self.put(": ").any(uncut(value, &field.ty));
        }
        self.put(")")
    }

    /// Gives the type of the place as it is written. To the kernel, a field is only a slice.
    pub(super) fn place(&mut self, place: &Place) -> Type {
        self.put(&quote_name(place.signal.name()));
        place.path.iter().fold(place.signal.ty().clone(), |ty, selector| {
            let (low, width) = match selector {
                Selector::Slice { low, width } => (low, *width),
                Selector::Index(index) => {
                    self.index(index);
                    return ty.element().clone();
                }
            };
            let field = if let Type::Struct(it) = &ty { it.field_at(low, width) } else { None };
            match (field, low.kind()) {
                (Some(field), _) => {
                    self.put(".").put(&quote_name(&field.name));
                    field.ty.clone()
                }
                (None, Kind::Binary(Binary::Mul, index, _)) if ty.is_array() => {
                    self.index(index);
                    ty.element().clone()
                }
                _ => {
                    self.slice(low, width);
                    Type::unsigned(width)
                }
            }
        })
    }
}

/// `value` as it is written after `:=`, for a place of type `ty`.
pub(super) fn assigned(value: &Expr, ty: &Type) -> Expr {
    let is_bits = (ty.is_array() || ty.is_struct()) && !value.ty().is_array();
    match is_bits {
        true => value.unpacked(ty).unwrap_or_else(|_| value.clone()),
        false => as_number(value),
    }
}
