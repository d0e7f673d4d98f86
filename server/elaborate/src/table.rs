//! Array literals, constants with a type, and `hex`.

use crate::symbol::{Meaning, short};
use crate::{Checked, Elaborator, every, hex, limit_error, type_error};
use stepwise_logic::{Expr, Kind, Type, Unary};
use stepwise_number::Range;
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span, quote_name};
use stepwise_words::shorten;

/// A longer list of constants is kept as its value.
const MOST_LISTED: usize = 32;
const LONGEST_DETAIL: usize = 100;

impl Elaborator<'_> {
    /// The elements get the narrowest type that holds them all, so nothing is cut here.
    pub(crate) fn array(
        &mut self,
        written: &[ast::Expr],
        hint: Option<&Type>,
        span: Span,
    ) -> Checked {
        let hint = hint.filter(|it| it.is_array()).map(Type::element);
        let elements = every(written.iter().map(|it| Ok((self.expecting(it, hint)?, it.span))))?;
        let elements = self.unify(elements)?;
        let ranges = || elements.iter().map(|it| it.range().cloned());
        let Some(all) = ranges().reduce(|a, b| Some(a?.join(&b?))).flatten() else {
            let error = type_error(span, "the elements of an array need a width");
            return self.report(error.help("cut what grows with `T`, as in `u8(T)`"));
        };
        let first = elements[0].ty();
        let is_uniform = *first != Type::Int && elements.iter().all(|it| it.ty() == first);
        let element = if is_uniform { first.clone() } else { Type::holding(&all) };
        match elements.iter().map(Expr::constant).collect::<Option<Vec<_>>>() {
            Some(words) if words.len() > MOST_LISTED && !element.is_large() => {
                // A large table could not be cast later, so it takes the wanted type if that cuts nothing.
                let holds = |it: &&Type| {
                    *first == Type::Int
                        && matches!(it, Type::Vector { .. })
                        && it.range().is_some_and(|it| all.within(&it))
                };
                let element = hint.filter(holds).cloned().unwrap_or(element);
                let ty = Type::Array { element: element.into(), length: words.len() as u32 };
                self.accept(Expr::table(&ty, (0..).zip(words)), span)
            }
            _ => self.accept(Expr::listed(elements), span),
        }
    }

    pub(crate) fn hex(&mut self, path: &ast::Name, hint: Option<&Type>, span: Span) -> Checked {
        let Some(ty) = hint.filter(|it| it.is_array()) else {
            let error = type_error(span, "`hex` gives an array, and nothing here says which");
            let help =
                format!("name it with its type: `const ROM: u8[256] = hex(\"{}\")`", path.text);
            return self.report(error.help(help));
        };
        let Some(width) = ty.element().width().filter(|_| !ty.element().is_large()) else {
            let message = format!("a word of a hex file has at most {} bits", Range::MAX_BITS);
            return self.report(limit_error(span, message));
        };
        let text = match self.tables.origin.files.get(&path.text) {
            Some(Ok(text)) => text,
            Some(Err(reason)) => {
                return self.error(path.span, format!("cannot read `{}`: {reason}", path.text));
            }
            None => return self.error(path.span, format!("cannot read `{}` here", path.text)),
        };
        let words = match hex::words(text, width, ty.length()) {
            Ok(words) => words,
            Err((line, what)) => {
                let error = type_error(path.span, format!("{}:{line}: {what}", path.text));
                return self.report(error.note(format!("the file is read as `{ty}`")));
            }
        };
        let words = words.into_iter().map(|(at, word)| (at, ty.element().cut(&word)));
        let table = self.accept(Expr::table(ty, words), span)?;
        Ok(table.labelled(Some(&format!("hex(\"{}\")", path.text))))
    }

    /// The detail and the meaning of a `const`.
    pub(crate) fn declared_constant(&mut self, ast: &ast::Const) -> Checked<(String, Meaning)> {
        let (name, span) = (&ast.name.text, ast.value.span);
        let value = match &ast.ty {
            None => self.expr(&ast.value)?,
            Some(ty) => {
                let ty = self.finite_type(ty)?;
                let value = self.value(&ast.value, &ty)?;
                self.warn_of_cut(&ast.value, &ty);
                self.accept(value.converted(&ty), span)?
            }
        };
        let ty = value.ty().clone();
        if ty.is_array() {
            let value = self.literal_of(value, span)?;
            let shown = value.single().filter(|_| ty.size() <= Some(1024)).map(|it| ty.show(it));
            let shown = shorten(shown.as_deref().unwrap_or("[…]"), LONGEST_DETAIL);
            let value = value.labelled(Some(&quote_name(name)));
            return Ok((format!("const {name}: {ty} = {shown}"), Meaning::Named(Some(value))));
        }
        let number = self.value_of(&value, span)?;
        if ast.ty.is_none() && matches!(ty, Type::Int | Type::Vector { .. } | Type::Enum(_)) {
            return Ok((format!("const {name} = {}", short(&number)), Meaning::Constant(number)));
        }
        let shown = if number.bits() > 128 { short(&number) } else { ty.show(&number) };
        let constant = self.build(Kind::Constant { name: name.clone(), value: number }, span)?;
        let value = self.accept(constant.converted(&ty), span)?.labelled(Some(&quote_name(name)));
        Ok((format!("const {name}: {ty} = {shown}"), Meaning::Named(Some(value))))
    }

    /// A number that is written out and does not fit is seldom meant.
    fn warn_of_cut(&mut self, written: &ast::Expr, ty: &Type) {
        let number = |it: &ast::Expr| match &it.kind {
            ExprKind::Number { value, radix: 10, width: None, .. } => Some(value.clone()),
            // Other radixes spell bits, and those may hold a sign.
            ExprKind::Number { value, .. } if Some(value.bits()) > ty.size() => Some(value.clone()),
            _ => None,
        };
        let value = match &written.kind {
            ExprKind::Array(elements) => {
                return elements.iter().for_each(|it| self.warn_of_cut(it, ty.element()));
            }
            ExprKind::Unary(Unary::Negate, operand) => number(operand).map(|it| -it),
            _ => number(written),
        };
        if let Some(value) = value.filter(|it| ty.cut(it) != *it) {
            let message =
                format!("this does not fit `{ty}`, and is cut to {}", short(&ty.cut(&value)));
            self.warn(Diagnostic::new(Code::Lint, written.span, message));
        }
    }
}
