//! Written types, casts, and what may be assigned to what.

use crate::NameKind;
use crate::symbol::{Meaning, Symbol};
use crate::{Checked, Elaborator, limit_error, suggest, type_error};
use num_bigint::BigInt;
use num_traits::Zero;
use std::sync::Arc;
use stepwise_logic::{Binder, Expr, Kind, Type, Variable, limits};
use stepwise_number::Range;
use stepwise_syntax::Span;
use stepwise_syntax::ast::{self, TypeKind};

pub(crate) fn is_built_in(name: &str) -> bool {
    matches!(name, "bit" | "int") || vector_name(name).is_some()
}

fn is_type(symbol: &Symbol) -> bool {
    matches!(symbol.definition.kind, NameKind::Enum | NameKind::Struct)
}

/// The sign and the digits of `u8` or `s8`.
fn vector_name(name: &str) -> Option<(bool, &str)> {
    let digits = name.strip_prefix(['u', 's'])?;
    let numeric = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    numeric.then_some((name.starts_with('s'), digits))
}

/// The names of two different enums that meet, in arrays too.
fn clash<'t>(a: &'t Type, b: &'t Type) -> Option<(&'t str, &'t str)> {
    match (a, b) {
        (Type::Enum(a), Type::Enum(b)) if a != b => Some((&a.name, &b.name)),
        (Type::Array { element: a, .. }, Type::Array { element: b, .. }) => clash(a, b),
        _ => None,
    }
}

/// A type of the same shape as both that holds the values of both.
fn join(a: &Type, b: &Type) -> Type {
    match (a, b, a.range().zip(b.range())) {
        (Type::Array { element: x, length }, Type::Array { element: y, .. }, _) => {
            Type::Array { element: Arc::new(join(x, y)), length: *length }
        }
        (.., Some((x, y))) if y.within(&x) => a.clone(),
        (.., Some((x, y))) if x.within(&y) => b.clone(),
        (.., Some((x, y))) => Type::holding(&x.join(&y)),
        _ => Type::Int,
    }
}

fn zeros(ty: &Type) -> Expr {
    match ty {
        _ if ty.is_large() => Expr::literal(ty, &BigInt::zero()),
        Type::Array { element, length } => Expr::new(Kind::Bind {
            binder: Binder::Array,
            variable: Variable {
                name: "i".into(),
                ty: Type::Int,
                range: Some(Range::new(0, length - 1)),
            },
            low: BigInt::zero(),
            end: (*length).into(),
            body: zeros(element),
        }),
        Type::Enum(enumeration) => Expr::variant(enumeration, 0, true),
        Type::Struct(_) => Expr::literal(ty, &BigInt::zero()),
        _ => Expr::new(Kind::Cast(ty.clone(), Expr::number(0))),
    }
}

impl Elaborator<'_> {
    pub(crate) fn finite_type(&mut self, ast: &ast::Type) -> Checked<Type> {
        match self.any_type(ast)? {
            Type::Int => {
                let message = "`int` is only for the parameters and the result of a function";
                self.report(type_error(ast.span, message).help("give a width, as in `u8` or `s8`"))
            }
            ty => Ok(ty),
        }
    }

    pub(crate) fn any_type(&mut self, ast: &ast::Type) -> Checked<Type> {
        match &ast.kind {
            TypeKind::Named(name) => match self.named_type(name) {
                Some(ty) => ty,
                None => self.unknown_type(name),
            },
            TypeKind::Applied { name, .. } if self.named_type(name).is_some() => {
                self.error(ast.span, format!("`{}` has no parameters", name.text))
            }
            TypeKind::Applied { name, .. } => self.unknown_type(name),
            TypeKind::Sized { signed, width } => {
                let width = self.bounded(width, "a width", 1, limits::WIDTH)?;
                Ok(Type::Vector { width, signed: *signed })
            }
            TypeKind::Array { element, length } => {
                let element = self.finite_type(element);
                let length = self.bounded(length, "a length", 1, limits::LENGTH)?;
                let ty = Type::Array { element: Arc::new(element?), length };
                if ty.size() > Some(limits::ARRAY_BITS) {
                    let message = format!("an array can hold at most {} bits", limits::ARRAY_BITS);
                    return self.report(limit_error(ast.span, message));
                }
                Ok(ty)
            }
            TypeKind::Error => Err(super::Reported),
        }
    }

    /// `None` if no type has this name.
    pub(crate) fn named_type(&mut self, name: &ast::Name) -> Option<Checked<Type>> {
        if let Some((signed, digits)) = vector_name(&name.text) {
            let width = BigInt::from(digits.parse().unwrap_or(u64::MAX));
            let width = self.within(&width, name.span, "a width", 1, limits::WIDTH);
            return Some(width.map(|width| Type::Vector { width, signed }));
        }
        match name.text.as_str() {
            "bit" => Some(Ok(Type::BIT)),
            "int" => Some(Ok(Type::Int)),
            text => {
                let symbol = self.tables.callables.get(text)?;
                is_type(symbol).then(|| match self.refer(symbol, name.span)? {
                    Meaning::Enum(enumeration, _) => Ok(Type::Enum(enumeration.clone())),
                    Meaning::Struct(it, _) => Ok(Type::Struct(it.clone())),
                    _ => Err(super::Reported),
                })
            }
        }
    }

    pub(crate) fn unknown_type<T>(&mut self, name: &ast::Name) -> Checked<T> {
        let text = name.text.as_str();
        if self
            .tables
            .callables
            .get(text)
            .is_some_and(|it| it.definition.kind == NameKind::Interface)
        {
            let error = type_error(name.span, format!("`{text}` is an interface, not a type"));
            return self.report(error.help(format!(
                "declare it in the module: `sink up: {text}` or `source down: {text}` for ports, \
                 and `var link: {text}` between instances"
            )));
        }
        let digits = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let guess = match &text[..text.len() - digits.len()] {
            "bool" | "boolean" | "logic" | "wire" | "reg" if digits.is_empty() => {
                Some("bit".into())
            }
            "i" | "int" | "sint" if !digits.is_empty() => Some(format!("s{digits}")),
            "U" | "uint" if !digits.is_empty() => Some(format!("u{digits}")),
            _ => {
                let types = self.tables.callables.iter().filter(|(_, it)| is_type(it));
                self.guess(text, types.map(|(name, _)| name.as_str()).chain(["bit"]))
            }
        };
        let error = type_error(name.span, format!("there is no type `{text}`")).help(
            "types are `bit`, `u8`, `s8`, `uint<N>`, `sint<N>`, enums, structs, and arrays such as `u8[4]`",
        );
        self.report(suggest(error, guess.as_deref()))
    }

    pub(crate) fn written_cast(
        &mut self,
        ty: &ast::Type,
        operand: &ast::Expr,
        span: Span,
    ) -> Checked {
        let ty = self.finite_type(ty);
        self.cast(ty, operand, span)
    }

    pub(crate) fn cast(&mut self, ty: Checked<Type>, operand: &ast::Expr, span: Span) -> Checked {
        let operand = self.expecting(operand, ty.as_ref().ok())?;
        let ty = ty?;
        self.may_cast(operand.ty(), &ty, span)?;
        self.accept(operand.converted(&ty), span)
    }

    /// A value that an assignment could cut to `ty`.
    pub(crate) fn value(&mut self, ast: &ast::Expr, ty: &Type) -> Checked {
        let value = self.expecting(ast, Some(ty))?;
        self.assignable(value, ty, ast.span)
    }

    /// Like `value`, but an array takes the type `ty` at once.
    pub(crate) fn argument(&mut self, ast: &ast::Expr, ty: &Type) -> Checked {
        let value = self.value(ast, ty)?;
        if ty.is_array() { self.accept(value.converted(ty), ast.span) } else { Ok(value) }
    }

    /// A constant as its value. A large array has none but 0, and stays as it is written.
    pub(crate) fn literal_of(&mut self, constant: Expr, span: Span) -> Checked {
        let is_table = constant.label().is_some() && matches!(constant.kind(), Kind::Number { .. });
        if is_table || constant.ty().is_large() && constant.single().is_none() {
            return Ok(constant);
        }
        Ok(Expr::literal(constant.ty(), &self.value_of(&constant, span)?))
    }

    /// The constant 0 also stands for an array or a struct of zeros.
    fn assignable(&mut self, value: Expr, ty: &Type, span: Span) -> Checked {
        let is_zero = matches!(value.kind(), Kind::Number { value, .. } if value.is_zero());
        if (ty.is_array() || ty.is_struct()) && is_zero && !value.ty().is_struct() {
            return Ok(zeros(ty));
        }
        if !value.ty().has_shape_of(ty) {
            let name = |ty: &Type| match ty {
                Type::Array { .. } => format!("an array of type `{ty}`"),
                Type::Struct(_) => format!("a struct `{ty}`"),
                _ => "a number".into(),
            };
            let message = format!("this is {}, where {} is needed", name(value.ty()), name(ty));
            let help = match ty {
                Type::Array { length, .. } => {
                    format!(
                        "build one with `array i in 0..{length} • e`, or list its elements in `[…]`"
                    )
                }
                _ => "take one element, as in `a[0]`".into(),
            };
            return self.misfit(type_error(span, message).help(help));
        }
        self.same_struct(ty, value.ty(), span)?;
        self.same_enum(ty, value.ty(), span)?;
        Ok(value)
    }

    pub(crate) fn same_enum(&mut self, wanted: &Type, found: &Type, span: Span) -> Checked<()> {
        let Some((wanted, found)) = clash(wanted, found) else { return Ok(()) };
        let message = format!("the enums `{wanted}` and `{found}` do not mix");
        self.report(type_error(span, message).help(format!("convert the code with `{wanted}(…)`")))
    }

    /// Values that are compared or chosen between. Arrays get one type that loses nothing.
    pub(crate) fn unify(&mut self, values: Vec<(Expr, Span)>) -> Checked<Vec<Expr>> {
        let types = || values.iter().map(|(value, _)| value.ty());
        let array = types().find(|ty| ty.is_array());
        let lead = array.or_else(|| types().find(|ty| ty.is_struct()));
        let lead = lead.or_else(|| types().find(|ty| matches!(ty, Type::Enum(_))));
        let Some(lead) = lead.cloned() else {
            return Ok(values.into_iter().map(|(value, _)| value).collect());
        };
        let mut checked = Vec::new();
        for (value, span) in values {
            checked.push((self.assignable(value, &lead, span)?, span));
        }
        if !lead.is_array() {
            return Ok(checked.into_iter().map(|(value, _)| value).collect());
        }
        let ty = checked.iter().fold(lead, |ty, (value, _)| join(&ty, value.ty()));
        checked.into_iter().map(|(value, span)| self.accept(value.converted(&ty), span)).collect()
    }
}
