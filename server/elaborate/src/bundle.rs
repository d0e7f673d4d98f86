//! Interfaces, and the groups of signals that a module declares: sources, sinks, links and pins.
//!
//! Each use of an interface reads its members again, as a small module of their own whose names
//! start with that of the use.

mod at_clock;

pub(crate) use at_clock::Obstacle;

use crate::module::Builder;
use crate::symbol::{Meaning, Members, Symbol, noun, short};
use crate::{Checked, Clauses, Elaborator, Globals, NameKind, Reported, Scope, Sink, Usage};
use crate::{every, suggest, type_error};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_logic::{Expr, Pin, Role, Signal, Type};
use stepwise_syntax::ast::{self, Direction, Member, Side};
use stepwise_syntax::{Diagnostic, Span, closest, quote_name};

/// An `interface`.
#[derive(Debug)]
pub(crate) struct Declared {
    ast: ast::Interface,
    /// The names as its own file sees them.
    home: Arc<Globals>,
    /// With its default parameters. The editor knows these.
    pub members: Arc<Members>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bundle {
    pub name: String,
    /// `None` for an `inout`.
    pub interface: Option<Arc<Symbol>>,
    /// Such as `Stream(W == 8)`, or `u8` for an `inout`.
    pub ty: String,
    pub parameters: Vec<(String, BigInt)>,
    /// `None` for a link, which has both sides inside the module.
    pub side: Option<Side>,
    pub members: Arc<Members>,
    /// Each may be a struct. With the side that drives it.
    pub signals: Vec<(Signal, Side)>,
}

/// One conjunct of what a side promises, in the names of one use.
#[derive(Clone, Debug)]
pub struct Promise {
    pub bundle: String,
    pub interface: String,
    /// Among [`ast::Interface::promises`].
    pub place: usize,
    pub side: Side,
    /// Whether the module makes it, or its environment does. `None` on a link.
    pub is_own: Option<bool>,
    pub clauses: Vec<Expr>,
}

/// The use of an interface whose members are being declared.
#[derive(Default)]
pub(crate) struct Within {
    /// `down.`
    pub prefix: String,
    /// The roles of what the source reads, and of what it drives.
    pub roles: Option<[Role; 2]>,
}

pub(crate) fn word(side: Side) -> &'static str {
    if side == Side::Source { "source" } else { "sink" }
}

/// Gives its detail too.
pub(crate) fn declare(
    ast: &ast::Interface,
    home: &Arc<Globals>,
    sink: &mut Sink,
) -> Checked<(String, Declared)> {
    let (scope, _) = expand(ast, home, &[], Within::default(), sink)?;
    let names = ast.members.iter().flat_map(|member| match member {
        Member::Param(it) => std::slice::from_ref(&it.name),
        Member::Signals { names, .. } => names,
        _ => &[],
    });
    let lines =
        names.map(|it| format!("  {}\n", scope.members.declared[&it.text].definition.detail));
    let promises = scope.members.promises.iter().flat_map(|it| {
        it.clauses.iter().map(|clause| format!("  {} promises {clause}\n", word(it.side)))
    });
    let detail =
        format!("interface {} {{\n{}}}", ast.name.text, String::from_iter(lines.chain(promises)));
    Ok((detail, Declared { ast: ast.clone(), home: home.clone(), members: scope.members }))
}

fn expand(
    ast: &ast::Interface,
    home: &Arc<Globals>,
    parameters: &[(String, BigInt)],
    within: Within,
    sink: &mut Sink,
) -> Checked<(Scope, Vec<(Signal, Side)>)> {
    let bundle = within.prefix.trim_end_matches('.').to_owned();
    let mut builder = Builder::new(home, &ast.name, ast.span, sink);
    builder.within = within;
    // An interface has what a module has, but for clocks and a specification.
    let (name, members, span) = (ast.name.clone(), ast.members.clone(), ast.span);
    let (attributes, steps) = Default::default();
    let module = ast::Module {
        attributes,
        name,
        external: None,
        members,
        interface_span: span,
        root: None,
        steps,
        span,
    };
    builder.members(&module, parameters);
    for (place, (side, formula)) in ast.promises().into_iter().enumerate() {
        let Ok(clauses) = builder.read(Usage::Run, |it| it.promise(formula)) else { continue };
        let (bundle, interface) = (bundle.clone(), ast.name.text.clone());
        let promise = Promise { bundle, interface, place, side, is_own: None, clauses };
        Arc::make_mut(&mut builder.scope.members).promises.push(promise);
    }
    let mut signals = Vec::new();
    for member in &ast.members {
        match member {
            Member::Param(ast::Param { values: Some(_), span, .. }) => {
                let error = type_error(*span, "an interface's parameter takes any value");
                builder
                    .fail(error.help("list the values on a `param` of the module, and pass that"));
            }
            Member::Signals { direction, names, .. } => {
                let side = if *direction == Direction::Output { Side::Source } else { Side::Sink };
                let found = names.iter().filter_map(|it| builder.scope.members.signal(&it.text));
                signals.extend(found.map(|signal| (signal.clone(), side)));
            }
            _ => {}
        }
    }
    if builder.scope.broken { Err(Reported) } else { Ok((builder.scope, signals)) }
}

impl Members {
    fn signal(&self, name: &str) -> Option<&Signal> {
        match &self.declared.get(name)?.meaning {
            Meaning::Signal(signal, _) => Some(signal),
            _ => None,
        }
    }
}

impl Bundle {
    /// What one side drives; without a side, all that the module does.
    pub fn driven(&self, by: Option<Side>) -> Vec<Signal> {
        let is_driven = |(signal, side): &&(Signal, Side)| match by {
            Some(by) => by == *side,
            None => signal.role() != Role::Input,
        };
        self.signals.iter().filter(is_driven).flat_map(|(signal, _)| signal.leaves()).collect()
    }

    /// The name of one of its signals after the dot.
    pub fn member_name<'s>(&self, signal: &'s Signal) -> &'s str {
        &signal.name()[self.name.len() + 1..]
    }

    /// The member as its interface declares it.
    pub fn declaration(&self, name: &str) -> Option<&Arc<Symbol>> {
        match &self.interface.as_ref()?.meaning {
            Meaning::Interface(it) => it.members.declared.get(name),
            _ => None,
        }
    }

    /// "a sink of `Stream(W == 8)`"
    pub fn described(&self) -> String {
        match (&self.interface, self.side) {
            (None, _) => format!("an `inout` of type `{}`", self.ty),
            (_, side) => format!("a {} of `{}`", side.map_or("link", word), self.ty),
        }
    }

    /// For a use of all of it, where one signal is needed.
    pub fn no_value(&self, span: Span) -> Diagnostic {
        let message = format!("`{}` is {}, not one signal", self.name, self.described());
        let error = type_error(span, message);
        match self.signals.first().filter(|_| self.interface.is_some()) {
            Some((first, _)) => error.help(format!("name a member, as in `{}`", first.name())),
            None => error.help(format!(
                "read the pin as `{0}.in`; it shows `{0}.out` while `{0}.drive` holds",
                self.name
            )),
        }
    }

    pub fn no_member(&self, name: &ast::Name) -> Diagnostic {
        let mut known = Vec::from_iter(self.members.declared.keys().map(String::as_str));
        known.sort_unstable();
        let error = type_error(name.span, format!("`{}` has no member `{}`", self.name, name.text));
        let error = error.help(format!("it has `{}`", known.join("`, `")));
        suggest(error, closest(&name.text, known))
    }
}

impl Scope {
    /// Those of all its sources, sinks and links.
    pub fn promises(&self) -> &[Promise] {
        &self.members.promises
    }

    /// Where a member is declared, counting from the start of the module.
    pub fn place_of(&self, name: &str) -> Option<Span> {
        let span = self.members.declared.get(name)?.definition.span;
        Some(span.moved(-(self.members.span.start as isize)))
    }
}

impl Builder<'_> {
    /// Whether `ty` makes this a link, or is an interface where none can stand.
    pub(crate) fn link(
        &mut self,
        direction: Direction,
        names: &[ast::Name],
        ty: &ast::Type,
    ) -> bool {
        let (interface, bindings) = match &ty.kind {
            ast::TypeKind::Applied { name, bindings } => (name, &bindings[..]),
            ast::TypeKind::Named(name) => (name, &[][..]),
            _ => return false,
        };
        let symbol = self.scope.globals.tables.callables.get(&interface.text);
        let is_link = direction == Direction::Var
            && symbol.is_some_and(|it| it.definition.kind == NameKind::Interface);
        for name in names.iter().filter(|_| is_link) {
            self.bundle(name, None, interface, bindings);
        }
        is_link
    }

    /// `source name: interface(bindings)`
    pub(crate) fn bundle(
        &mut self,
        name: &ast::Name,
        side: Option<Side>,
        interface: &ast::Name,
        bindings: &[(ast::Name, ast::Expr)],
    ) {
        let word = side.map_or("var", word);
        let found = self.read(Usage::Constant, |it| it.used(name, side, interface, bindings));
        let Ok((bundle, inner)) = found else {
            self.declare(name, (NameKind::Bundle, name.text.clone()), Meaning::Broken);
            return;
        };
        let about = (NameKind::Bundle, format!("{word} {}: {}", name.text, bundle.ty));
        if !self.declare(name, about, Meaning::Bundle(bundle.into())) {
            return;
        }
        let promises = inner.members.promises.iter();
        let promises =
            promises.map(|it| Promise { is_own: side.map(|own| own == it.side), ..it.clone() });
        Arc::make_mut(&mut self.scope.members).promises.extend(promises);
        let (own, inner) = (self.interface(), Arc::unwrap_or_clone(inner.interface));
        own.signals.extend(inner.signals);
        own.ports.extend(inner.ports);
        own.ghosts.extend(inner.ghosts);
        own.any.extend(inner.any);
        own.lets.extend(inner.lets);
        own.registered.extend(inner.registered);
        own.attributes.extend(inner.attributes);
    }

    /// `inout name: ty`
    pub(crate) fn pin(&mut self, name: &ast::Name, written: &ast::Type) {
        let ty = self.read(Usage::Constant, |it| match it.finite_type(written)? {
            ty @ Type::Vector { .. } => Ok(ty),
            ty => {
                let error = type_error(written.span, format!("an `inout` cannot be a `{ty}`"));
                it.report(error.help("a pin is a `bit`, or a vector such as `u8`"))
            }
        });
        let Ok(ty) = ty else {
            self.declare(name, (NameKind::Bundle, name.text.clone()), Meaning::Broken);
            return;
        };
        let (pin, mut members, mut signals) =
            (Pin::new(&name.text, &ty), Members::default(), Vec::new());
        for (signal, side) in
            [(&pin.input, Side::Sink), (&pin.out, Side::Source), (&pin.drive, Side::Source)]
        {
            let own = ast::Name { text: signal.name().into(), span: name.span };
            let (about, meaning) = (
                crate::scope::describe(signal),
                Meaning::Signal(signal.clone(), Default::default()),
            );
            let symbol =
                self.scope.globals.tables.define(&own, about, None, meaning, &mut Sink::default());
            members.declared.insert(own.text[name.text.len() + 1..].into(), symbol);
            signals.push((signal.clone(), side));
        }
        let about = (NameKind::Bundle, format!("inout {}: {ty}", name.text));
        let (own, ty, members) = (name.text.clone(), ty.to_string(), Arc::new(members));
        let (interface, parameters, side) = (None, Vec::new(), Some(Side::Source));
        let bundle = Bundle { name: own, interface, ty, parameters, side, members, signals };
        if self.declare(name, about, Meaning::Bundle(bundle.into())) {
            let interface = self.interface();
            interface.signals.extend([&pin.input, &pin.out, &pin.drive].map(Signal::clone));
            interface.ports.push(pin.input.name().into());
            interface.pins.push(pin);
        }
    }
}

impl Elaborator<'_> {
    fn promise(&mut self, ast: &ast::Expr) -> Checked<Vec<Expr>> {
        let mut clauses = Clauses::default();
        self.clauses(ast, None, &mut clauses)?;
        if !clauses.assumed.is_empty() {
            let error = type_error(ast.span, "a promise assumes nothing of its own");
            return self.report(error.help("make it a promise of the other side"));
        }
        Ok(clauses.asserted)
    }

    /// One use of an interface, with the scope of its members.
    fn used(
        &mut self,
        name: &ast::Name,
        side: Option<Side>,
        interface: &ast::Name,
        bindings: &[(ast::Name, ast::Expr)],
    ) -> Checked<(Bundle, Scope)> {
        let symbol = self.interface(interface)?;
        let Meaning::Interface(declared) = self.refer(&symbol, interface.span)? else {
            return Err(Reported);
        };
        let given =
            every((0..bindings.len()).map(|place| self.given(declared, &bindings[..=place])))?;
        let roles = Some(match side {
            Some(Side::Source) => [Role::Input, Role::Output],
            Some(Side::Sink) => [Role::Output, Role::Input],
            None => [Role::Var; 2],
        });
        // The members may lie in another file, so their errors move here.
        let (within, mut sink) =
            (Within { prefix: format!("{}.", name.text), roles }, Sink::default());
        let Ok((scope, signals)) = expand(&declared.ast, &declared.home, &given, within, &mut sink)
        else {
            let cause = sink.diagnostics.into_iter().find(Diagnostic::is_error).ok_or(Reported)?;
            let message =
                format!("`{}` cannot take these values: {}", interface.text, cause.message);
            return self.report(Diagnostic::new(cause.code, interface.span, message));
        };
        let parameters = scope.interface.parameters.clone();
        let values =
            parameters.iter().map(|(name, it)| format!("{} == {}", quote_name(name), short(it)));
        let ty = match Vec::from_iter(values).join(", ") {
            values if values.is_empty() => interface.text.clone(),
            values => format!("{}({values})", interface.text),
        };
        let (name, members, interface) =
            (name.text.clone(), scope.members.clone(), Some(symbol.clone()));
        Ok((Bundle { name, interface, ty, parameters, side, members, signals }, scope))
    }

    fn interface(&mut self, name: &ast::Name) -> Checked<Arc<Symbol>> {
        let is_one = |it: &Symbol| it.definition.kind == NameKind::Interface;
        let error = type_error(name.span, format!("there is no interface `{}`", name.text));
        match self.tables.callables.get(&name.text) {
            Some(symbol) if is_one(symbol) => Ok(symbol.clone()),
            Some(other) => self.report(error.note(format!(
                "`{}` is {}",
                name.text,
                noun(other.definition.kind)
            ))),
            None => {
                let known = self.tables.callables.iter().filter(|(_, it)| is_one(it));
                let guess = self.guess(&name.text, known.map(|(name, _)| name.as_str()));
                self.report(suggest(error, guess.as_deref()))
            }
        }
    }

    /// The last of `bindings`.
    fn given(
        &mut self,
        interface: &Declared,
        bindings: &[(ast::Name, ast::Expr)],
    ) -> Checked<(String, BigInt)> {
        let ((name, value), earlier) = bindings.split_last().ok_or(Reported)?;
        let is_one = |it: &&Arc<Symbol>| it.definition.kind == NameKind::Parameter;
        let Some(symbol) = interface.members.declared.get(&name.text).filter(is_one) else {
            let known = interface.members.declared.values().filter(is_one);
            let guess = closest(&name.text, known.map(|it| &it.definition.name));
            let message = format!("`{}` has no parameter `{}`", interface.ast.name.text, name.text);
            return self.report(suggest(type_error(name.span, message), guess));
        };
        self.tables.refer(symbol, name.span, self.sink);
        if earlier.iter().any(|(other, _)| other.text == name.text) {
            return self.error(name.span, format!("`{}` is bound twice", name.text));
        }
        Ok((name.text.clone(), self.constant(value)?))
    }

    /// `link.source`: all that this side promises.
    pub(crate) fn promised(&mut self, bundle: &Bundle, side: Side, span: Span) -> Checked {
        self.allow_time("a promise", span)?;
        self.is_in_cycles(&format!("{}.{}", bundle.name, word(side)), span)?;
        let all = self.scope.iter().flat_map(|scope| scope.promises());
        let own = all.filter(|it| it.bundle == bundle.name && it.side == side);
        Ok(Expr::all(own.flat_map(|it| it.clauses.clone())))
    }
}
