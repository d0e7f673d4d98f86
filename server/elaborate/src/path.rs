//! Names with dots: the fields of a struct, the members of an interface, and variants.

use crate::bundle::{Bundle, word};
use crate::module::Builder;
use crate::symbol::{Meaning, Symbol};
use crate::{Checked, Elaborator, NameKind, Reported, Scope, Sink, Usage, type_error};
use rustc_hash::FxHashMap;
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::ast::{self, ExprKind, Side};
use stepwise_syntax::{Span, quote_name};

/// What the first names of a path stand for.
pub(crate) enum Named<'a> {
    /// It may be kept as its fields.
    Signal(Signal),
    /// With a side for `link.source` and `link.sink`.
    Bundle(&'a Bundle, Option<Side>),
    Other(&'a Symbol, Span),
}

/// The names of `a.b.c`, if there is nothing else in it.
pub(crate) fn names_of(ast: &ast::Expr) -> Option<Vec<ast::Name>> {
    let (mut names, mut rest) = (Vec::new(), ast);
    while let ExprKind::Field { base, name } = &rest.kind {
        names.push(name.clone());
        rest = base;
    }
    let ExprKind::Name(first) = &rest.kind else { return None };
    names.push(first.clone());
    names.reverse();
    Some(names)
}

fn joined(names: &[ast::Name]) -> ast::Name {
    let text = Vec::from_iter(names.iter().map(|it| it.text.as_str())).join(".");
    ast::Name { text, span: names[0].span.to(names[names.len() - 1].span) }
}

impl<'a> Elaborator<'a> {
    /// Goes along `names` as far as they are declared, and gives those that are left.
    /// `None` if the module declares nothing that they could be parts of.
    pub(crate) fn follow<'n>(
        &mut self,
        names: &'n [ast::Name],
    ) -> Option<(Named<'a>, &'n [ast::Name])> {
        if self.is_variable(&names[0].text) {
            return None;
        }
        // A step can make up a name with dots, as `u_state.data`.
        let member = |count| Some((self.member(&joined(&names[..count]).text)?, count));
        let (symbol, count) = (1..=names.len()).rev().find_map(member)?;
        let mut named = self.named(symbol, joined(&names[..count]).span);
        let mut rest = &names[count..];
        while let [next, others @ ..] = rest
            && let Some(inner) = self.inside(&named, next)
        {
            (named, rest) = (inner, others);
        }
        Some((named, rest))
    }

    fn named(&mut self, symbol: &'a Symbol, span: Span) -> Named<'a> {
        self.tables.refer(symbol, span, self.sink);
        match &symbol.meaning {
            Meaning::Signal(signal, _) => Named::Signal(signal.clone()),
            Meaning::Bundle(bundle) => Named::Bundle(bundle, None),
            _ => Named::Other(symbol, span),
        }
    }

    fn inside(&mut self, outer: &Named<'a>, name: &ast::Name) -> Option<Named<'a>> {
        match outer {
            Named::Signal(signal) => {
                let wanted = format!("{}.{}", signal.name(), name.text);
                let field = signal.fields().into_iter().find(|it| it.name() == wanted)?;
                self.place_of_field(signal.ty(), name).ok().map(|_| Named::Signal(field))
            }
            Named::Bundle(bundle, None) => {
                let Some(member) = bundle.members.declared.get(&name.text) else {
                    let mut sides = [Side::Source, Side::Sink].into_iter();
                    let side =
                        sides.find(|it| word(*it) == name.text && bundle.interface.is_some());
                    return side.map(|side| Named::Bundle(bundle, Some(side)));
                };
                if let Some(declared) = bundle.declaration(&name.text) {
                    self.tables.refer(declared, name.span, self.sink);
                }
                Some(self.named(member, name.span))
            }
            Named::Bundle(..) | Named::Other(..) => None,
        }
    }

    /// `base.name`, which is all of `whole`.
    pub(crate) fn field(
        &mut self,
        whole: &ast::Expr,
        base: &ast::Expr,
        name: &ast::Name,
    ) -> Checked {
        if let ExprKind::Name(first) = &base.kind
            && self.is_enum(&first.text)
        {
            return self.variant(first, name);
        }
        match names_of(whole) {
            Some(names) => self.dotted(&names),
            None => self.expr(base).and_then(|base| self.field_of(&base, name)),
        }
    }

    /// A signal may have the name of its enum.
    fn is_enum(&self, name: &str) -> bool {
        let has_fields = |it: &Symbol| match &it.meaning {
            Meaning::Signal(signal, _) => signal.ty().is_struct(),
            meaning => matches!(meaning, Meaning::Bundle(_)),
        };
        self.tables.callables.get(name).is_some_and(|it| it.definition.kind == NameKind::Enum)
            && !self.member(name).is_some_and(|it| has_fields(it))
    }

    pub(crate) fn dotted(&mut self, names: &[ast::Name]) -> Checked {
        let span = joined(names).span;
        let found = self.follow(names);
        if let Some((_, [last])) = found
            && let Some(stem) = self.without_zero(names, last)
        {
            self.allow_start(&format!("`{}₀`", stem.name()), span)?;
            self.may_read(&stem, span)?;
            return self.old(Expr::whole(&stem), span);
        }
        let (mut value, rest) = match found {
            Some((Named::Signal(signal), rest)) => {
                self.may_read(&signal, span)?;
                (Expr::whole(&signal), rest)
            }
            Some((Named::Bundle(bundle, Some(side)), rest)) => {
                (self.promised(bundle, side, span)?, rest)
            }
            Some((Named::Bundle(bundle, None), rest)) => {
                return self.not_a_member(bundle, rest, span);
            }
            Some((Named::Other(symbol, at), rest)) => (self.symbol(symbol, at)?, rest),
            None => match self.misspelt_enum(&names[0]) {
                true => return self.unknown_type(&names[0]),
                false => (self.name(&names[0], None)?, &names[1..]),
            },
        };
        for name in rest {
            value = self.field_of(&value, name)?;
        }
        Ok(value)
    }

    fn not_a_member<T>(&mut self, bundle: &Bundle, rest: &[ast::Name], span: Span) -> Checked<T> {
        self.report(rest.first().map_or_else(|| bundle.no_value(span), |it| bundle.no_member(it)))
    }

    fn misspelt_enum(&self, name: &ast::Name) -> bool {
        let text = name.text.as_str();
        let enums = self.tables.callables.iter();
        let enums = enums.filter(|(_, it)| it.definition.kind == NameKind::Enum);
        let is_known = self.is_variable(text) || self.tables.values.contains_key(text);
        let is_short = text.ends_with('0') || text.ends_with("_init");
        !is_known && !is_short && self.guess(text, enums.map(|it| it.0.as_str())).is_some()
    }

    /// `a.data0` is short for `old(a.data)`.
    fn without_zero(&mut self, names: &[ast::Name], last: &ast::Name) -> Option<Signal> {
        let text = last.text.strip_suffix('0')?.to_owned();
        let span = Span::new(last.span.start, last.span.end.checked_sub(1)?.max(last.span.start));
        let stem = [&names[..names.len() - 1], &[ast::Name { text, span }]].concat();
        match self.follow(&stem)? {
            (Named::Signal(signal), []) => Some(signal),
            _ => None,
        }
    }

    /// A path that must be a signal, though it may be kept as its fields.
    pub(crate) fn whole_signal(&mut self, names: &[ast::Name]) -> Checked<Signal> {
        match self.follow(names) {
            Some((Named::Signal(signal), [])) => Ok(signal),
            Some((Named::Signal(signal), [next, ..])) if signal.ty().is_struct() => {
                self.place_of_field(signal.ty(), next)?;
                let message = format!("`{}` is for specifications only", signal.name());
                self.error(joined(names).span, message)
            }
            Some((Named::Signal(signal), [next, ..])) => {
                self.no_fields(signal.name(), signal.ty(), next)
            }
            Some((Named::Bundle(bundle, _), rest)) => {
                self.not_a_member(bundle, rest, joined(names).span)
            }
            Some((Named::Other(symbol, span), _)) => self.not_a_signal(symbol, span),
            None => self.signal(&names[0]).and(Err(Reported)),
        }
    }

    pub(crate) fn names_in(&self, name: &ast::Name) -> Vec<ast::Name> {
        // One that is not spelt out in the text has no places for its parts.
        let is_spelt = name.span.end - name.span.start == quote_name(&name.text).len();
        let nowhere = Span::new(name.span.start, name.span.start);
        let placed = |it: ast::Name| if is_spelt { it } else { ast::Name { span: nowhere, ..it } };
        match name.text.contains('.') && self.member(&name.text).is_none() {
            true => name.parts().into_iter().map(placed).collect(),
            false => vec![name.clone()],
        }
    }
}

impl Scope {
    /// It may be a struct that is kept as its fields.
    pub fn whole_signal(&self, name: &ast::Name, sink: &mut Sink) -> Checked<Signal> {
        let mut elaborator = self.elaborator(Usage::Run, sink);
        elaborator.whole_signal(&elaborator.names_in(name))
    }

    pub fn signal(&self, name: &ast::Name, sink: &mut Sink) -> Checked<Signal> {
        let signal = self.whole_signal(name, sink)?;
        let Some(field) = signal.fields().into_iter().next() else { return Ok(signal) };
        let message =
            format!("`{}` is a struct, where one signal is needed", quote_name(&name.text));
        let help = format!("take a field, as in `{}`", field.name());
        Err(sink.report(type_error(name.span, message).help(help)))
    }

    /// All that a name in a frame list stands for.
    pub fn signals(&self, name: &ast::Name, sink: &mut Sink) -> Checked<Vec<Signal>> {
        let mut elaborator = self.elaborator(Usage::Run, sink);
        let names = elaborator.names_in(name);
        match elaborator.follow(&names) {
            Some((Named::Bundle(bundle, side), [])) => Ok(bundle.driven(side)),
            _ => Ok(elaborator.whole_signal(&names)?.leaves()),
        }
    }
}

impl Builder<'_> {
    /// No two ports or listed parameters may have one name in Verilog.
    pub(crate) fn ports_apart(&mut self) {
        let (interface, members) = (self.scope.interface.clone(), self.scope.members.clone());
        let mut seen = FxHashMap::default();
        for port in &interface.ports {
            let name = interface.exported(port);
            let message = match seen.insert(name.clone(), port) {
                Some(earlier) => {
                    format!("`{earlier}` and `{port}` would both be the Verilog port `{name}`")
                }
                None if interface.generics.values_of(&name).is_some() => {
                    format!(
                        "the port `{port}` and the parameter `{name}` would both be `{name}` in Verilog"
                    )
                }
                None => continue,
            };
            let owner = port.split('.').next().and_then(|it| members.declared.get(it));
            let span = owner.map_or(members.span, |it| it.definition.span);
            self.fail(type_error(span, message).help("rename one of the two"));
        }
    }
}
