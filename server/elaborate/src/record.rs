//! Structs: their declarations, constructors and fields.

use crate::symbol::{Meaning, Symbol, Tables, noun};
use crate::{Checked, Elaborator, NameKind, Reported, Sink, Usage};
use crate::{brief, every, limit_error, suggest, type_error};
use std::sync::Arc;
use stepwise_logic::{Expr, Struct, Type, limits};
use stepwise_syntax::{Diagnostic, Span, ast, quote_name};
use stepwise_words::shorten;

const LONGEST_DETAIL: usize = 200;

/// The symbol's detail and its meaning.
pub(crate) fn declare(
    ast: &ast::Struct,
    tables: &Tables,
    sink: &mut Sink,
) -> Checked<(String, Meaning)> {
    let mut elaborator = Elaborator::new(tables, Some(Usage::Constant), sink);
    if ast.fields.len() > limits::FIELDS as usize {
        return elaborator.too_many_fields(ast.name.span);
    }
    let fields = every(ast.fields.iter().enumerate().map(|(place, (name, ty))| {
        let text = &name.text;
        if ast.fields[..place].iter().any(|(earlier, _)| earlier.text == *text) {
            return elaborator.error(name.span, format!("`{text}` is already a field"));
        }
        Ok((text.clone(), elaborator.finite_type(ty)?))
    }))?;
    let sizes = fields.iter().filter_map(|(_, ty)| ty.size());
    match sizes.fold(0, u64::saturating_add) {
        // Only a syntax error leaves a struct empty.
        0 => return Err(Reported),
        size if size > limits::WIDTH.into() => {
            let message = format!("a struct can hold at most {} bits", limits::WIDTH);
            let help = "declare a large array as a signal of its own";
            return elaborator.report(limit_error(ast.name.span, message).help(help));
        }
        _ => {}
    }
    if fields.iter().map(|(_, ty)| 1 + fields_in(ty)).sum::<u32>() > limits::FIELDS {
        return elaborator.too_many_fields(ast.name.span);
    }
    let each = Vec::from_iter(fields.iter().map(|(it, ty)| format!("{}: {ty}", quote_name(it))));
    let detail = shorten(&each.join(", "), LONGEST_DETAIL);
    let symbols = ast.fields.iter().zip(each).map(|((name, _), detail)| {
        tables.define(name, (NameKind::Field, detail), Some(ast.span), Meaning::Opaque, sink)
    });
    let meaning = Meaning::Struct(Arc::new(Struct::new(&ast.name.text, fields)), symbols.collect());
    Ok((format!("struct {} {{ {detail} }}", ast.name.text), meaning))
}

/// With those of the structs inside it.
fn fields_in(ty: &Type) -> u32 {
    match ty {
        Type::Struct(it) => it.fields.iter().map(|field| 1 + fields_in(&field.ty)).sum(),
        Type::Array { element, .. } => fields_in(element),
        _ => 0,
    }
}

/// `Beat(data: …, last: …)`
pub(crate) fn outline(it: &Struct) -> String {
    let fields = it.fields.iter().map(|field| format!("{}: …", quote_name(&field.name)));
    format!("{}({})", it.name, shorten(&Vec::from_iter(fields).join(", "), LONGEST_DETAIL))
}

/// The error for a struct where a number is needed.
pub(crate) fn no_number(it: &Struct, span: Span) -> Diagnostic {
    let message = format!("this is a struct `{}`, where a number is needed", it.name);
    let (field, bits) = (quote_name(&it.fields[0].name), Type::unsigned(it.width()));
    type_error(span, message)
        .help(format!("take a field, as in `a.{field}`, or all of its bits with `{bits}(a)`"))
}

impl<'a> Elaborator<'a> {
    fn too_many_fields<T>(&mut self, span: Span) -> Checked<T> {
        let message =
            format!("a struct can hold at most {} fields, inner ones too", limits::FIELDS);
        self.report(limit_error(span, message))
    }

    /// `Beat(data: e, last: f)`
    pub(crate) fn constructor(
        &mut self,
        name: &ast::Name,
        given: &[(ast::Name, ast::Expr)],
        span: Span,
    ) -> Checked {
        let it = match self.named_type(name).transpose()? {
            Some(Type::Struct(it)) => it,
            _ => {
                let error = type_error(name.span, format!("there is no struct `{}`", name.text));
                let structs = self.tables.callables.iter();
                let structs = structs.filter(|(_, it)| it.definition.kind == NameKind::Struct);
                let guess = self.guess(&name.text, structs.map(|(name, _)| name.as_str()));
                return self.report(match self.tables.callables.get(&name.text) {
                    Some(it) => {
                        error.note(format!("`{}` is {}", name.text, noun(it.definition.kind)))
                    }
                    None => suggest(error, guess.as_deref()),
                });
            }
        };
        let mut values = vec![None; it.fields.len()];
        every(given.iter().map(|(field, value)| {
            let place = self.place_of_field(&Type::Struct(it.clone()), field)?;
            match values[place].replace(self.value(value, &it.fields[place].ty)?) {
                Some(_) => self.error(field.span, format!("`{}` is given twice", field.text)),
                None => Ok(()),
            }
        }))?;
        let missing = it.fields.iter().zip(&values).filter(|(_, value)| value.is_none());
        let missing = Vec::from_iter(missing.map(|(field, _)| quote_name(&field.name)));
        if !missing.is_empty() {
            let message = format!("this `{}` lacks `{}`", it.name, missing.join("`, `"));
            let error = type_error(span, message).help("give every field a value");
            let end = given.last().map_or(span.end, |(_, value)| value.span.end);
            let added = String::from_iter(missing.iter().map(|name| format!(", {name}: 0")));
            return self.report(error.fix("Add what is missing", Span::new(end, end), added));
        }
        self.accept(Expr::construct(&it, values.into_iter().flatten().collect()), span)
    }

    /// `value.name`
    pub(crate) fn field_of(&mut self, value: &Expr, name: &ast::Name) -> Checked {
        if !value.ty().is_struct() {
            return self.no_fields(&brief(value), value.ty(), name);
        }
        let place = self.place_of_field(value.ty(), name)?;
        self.accept(value.field(place), name.span)
    }

    pub(crate) fn no_fields<T>(&mut self, what: &str, ty: &Type, name: &ast::Name) -> Checked<T> {
        let error = type_error(name.span, format!("`{what}` is of type `{ty}`, and has no fields"));
        self.report(match ty.element().is_struct() {
            true => error.help(format!("take an element first, as in `{what}[i].{}`", name.text)),
            false => error,
        })
    }

    /// Where `name` stands among the fields of `ty`. This records the use.
    pub(crate) fn place_of_field(&mut self, ty: &Type, name: &ast::Name) -> Checked<usize> {
        let Type::Struct(it) = ty else { return self.no_fields("this", ty, name) };
        let Some(place) = it.fields.iter().position(|field| field.name == name.text) else {
            let names = || it.fields.iter().map(|field| field.name.as_str());
            let all = shorten(&Vec::from_iter(names()).join("`, `"), LONGEST_DETAIL);
            let message = format!("`{}` has no field `{}`", it.name, name.text);
            let error = type_error(name.span, message).help(format!("it has `{all}`"));
            return self.report(suggest(error, self.guess(&name.text, names()).as_deref()));
        };
        if let Some(field) = self.field_symbols(it).get(place) {
            self.tables.refer(field, name.span, self.sink);
        }
        Ok(place)
    }

    fn field_symbols(&self, of: &Struct) -> &'a [Arc<Symbol>] {
        match self.tables.callables.get(&of.name).map(|symbol| &symbol.meaning) {
            Some(Meaning::Struct(_, fields)) => fields,
            _ => &[],
        }
    }

    /// A cast leads from a struct to all of its bits and back, and nowhere else.
    pub(crate) fn may_cast(&mut self, from: &Type, to: &Type, span: Span) -> Checked<()> {
        let are_its_bits = |it: &Struct, ty: &Type| *ty == Type::unsigned(it.width());
        match (from, to) {
            _ if from == to => Ok(()),
            (_, Type::Struct(it)) if !are_its_bits(it, from) => self.unnamed_fields(it, span),
            (Type::Struct(it), _) if !are_its_bits(it, to) => self.report(no_number(it, span)),
            _ => Ok(()),
        }
    }

    pub(crate) fn unnamed_fields<T>(&mut self, it: &Struct, span: Span) -> Checked<T> {
        let message = format!("a `{}` is made of named fields", it.name);
        let (fields, bits) = (outline(it), Type::unsigned(it.width()));
        let help = format!("write `{fields}`, or give all of its bits as one `{bits}`");
        self.misfit(type_error(span, message).help(help))
    }

    /// Refuses a value that has the shape of `wanted`, but another struct or none.
    pub(crate) fn same_struct(&mut self, wanted: &Type, found: &Type, span: Span) -> Checked<()> {
        match (wanted, found) {
            (Type::Array { element: a, .. }, Type::Array { element: b, .. }) => {
                self.same_struct(a, b, span)
            }
            _ if wanted == found => Ok(()),
            (Type::Struct(it), _) => {
                let message = match found {
                    Type::Struct(_) => format!("the structs `{wanted}` and `{found}` do not mix"),
                    _ => format!("this is a number, where a struct `{wanted}` is needed"),
                };
                let help = format!("build one with `{}`", outline(it));
                self.report(type_error(span, message).help(help))
            }
            (_, Type::Struct(it)) => self.report(no_number(it, span)),
            _ => Ok(()),
        }
    }
}
