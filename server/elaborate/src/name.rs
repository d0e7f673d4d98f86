//! Names in expressions.

use crate::symbol::{Meaning, Symbol, noun};
use crate::{Checked, Elaborator, Reported, Usage, suggest, type_error};
use crate::{Definition, NameKind};
use std::sync::Arc;
use stepwise_logic::{Enum, Expr, Holds, Kind, Role, Signal, Type, Variable};
use stepwise_syntax::{Code, Diagnostic, Span, ast, closest, quote_name};

/// Past this many errors, guessing at each misspelling would take long and help no one.
const MOST_GUESSES: usize = 100;

/// The part of a name from byte `start` on, and up to `trailing` bytes before its end.
fn part(name: &ast::Name, start: usize, trailing: usize) -> ast::Name {
    let backtick = usize::from(name.span.end.saturating_sub(name.span.start) > name.text.len());
    let text = &name.text[start..name.text.len() - trailing];
    let first = name.span.start + backtick + start;
    ast::Name { text: text.into(), span: Span::new(first, first + text.len()) }
}

impl<'a> Elaborator<'a> {
    /// Brings a variable into scope, until the caller pops it.
    pub(crate) fn enter(&mut self, variable: Variable, name: &ast::Name, scope: Span) {
        let detail = format!("{}: {}", name.text, variable.ty);
        self.enter_value(name, Expr::new(Kind::Variable(variable)), detail, scope);
    }

    pub(crate) fn member(&self, name: &str) -> Option<&'a Arc<Symbol>> {
        self.scope?.symbol(name, self.sink)
    }

    pub(crate) fn is_variable(&self, name: &str) -> bool {
        self.variables.iter().any(|(variable, _)| *variable.name == *name)
    }

    /// Whether this is a bare variant that several enums have.
    pub(crate) fn is_ambiguous(&self, ast: &ast::Expr) -> bool {
        let ast::ExprKind::Name(name) = &ast.kind else { return false };
        let hidden = self.is_variable(&name.text) || self.member(&name.text).is_some();
        !hidden && self.tables.values.get(&name.text).is_some_and(|all| all.len() > 1)
    }

    pub(crate) fn name(&mut self, name: &ast::Name, hint: Option<&Type>) -> Checked {
        let (text, span) = (name.text.as_str(), name.span);
        if let Some(at) = self.variables.iter().rposition(|(it, _)| *it.name == *text) {
            self.sink.names.refer(self.variables[at].1, span);
            let value = self.values[at].clone();
            // A `let` was typed for the place where it stands, and only a constant is stricter.
            let is_stricter = self.usage == Some(Usage::Constant);
            return if is_stricter { self.alias(text, Some(&value), span) } else { Ok(value) };
        }
        if let Some(symbol) = self.member(text) {
            return self.symbol(symbol, span);
        }
        if let Some(all) = self.tables.values.get(text) {
            return self.one_of(all, name, hint);
        }
        if let Some(formula) = self.scope.and_then(|scope| scope.added.formulas.get(text)) {
            return self.named_formula(formula, name);
        }
        if text == "t_0" {
            return self.start_time(span);
        }
        let stem = |suffix: &str| {
            let known =
                self.member(text.strip_suffix(suffix).filter(|it| !self.is_variable(it))?)?;
            let signal =
                matches!(known.meaning, Meaning::Signal(..) | Meaning::Named(_) | Meaning::Broken);
            signal.then(|| part(name, 0, suffix.len()))
        };
        match (stem("0"), stem("_init")) {
            (Some(stem), _) => self.old_name(&stem, span),
            (_, Some(stem)) => {
                self.allow_time("`init`", span)?;
                let signal = self.signal(&stem)?;
                self.init(Expr::whole(&signal), span)
            }
            _ => self.unknown(name),
        }
    }

    pub(crate) fn subscripted(&mut self, name: &ast::Name, span: Span) -> Checked {
        if name.text == "t" { self.start_time(span) } else { self.old_name(name, span) }
    }

    fn old_name(&mut self, name: &ast::Name, span: Span) -> Checked {
        let operand = match &self.names_in(name)[..] {
            [name] => self.name(name, None)?,
            names => self.dotted(names)?,
        };
        self.allow_start(&format!("`{}₀`", name.text), span)?;
        self.old(operand, span)
    }

    /// A name that must be a signal.
    pub(crate) fn signal(&mut self, name: &ast::Name) -> Checked<Signal> {
        let text = name.text.as_str();
        if self.is_variable(text) {
            return self.error(name.span, format!("`{text}` is a variable, not a signal"));
        }
        let global = || self.tables.values.get(text)?.first();
        let Some(symbol) = self.member(text).or_else(global) else {
            let members = self.scope.iter().flat_map(|scope| scope.symbols());
            let signals = members.filter(|(_, it)| matches!(it.meaning, Meaning::Signal(..)));
            let guess = self.guess(text, signals.map(|(name, _)| name.as_str()));
            let error = type_error(name.span, format!("there is no signal `{text}`"))
                .help("a new signal is declared with `var`, or by \"Introduce Variable\"");
            return self.report(suggest(error, guess.as_deref()));
        };
        self.tables.refer(symbol, name.span, self.sink);
        match &symbol.meaning {
            Meaning::Signal(signal, _) => Ok(signal.clone()),
            _ => self.not_a_signal(symbol, name.span),
        }
    }

    pub(crate) fn not_a_signal<T>(&mut self, symbol: &Symbol, span: Span) -> Checked<T> {
        let Definition { name, kind, .. } = &symbol.definition;
        match self.refer(symbol, span)? {
            Meaning::Opaque => self.clock_or_reset(symbol, span),
            Meaning::Bundle(bundle) => self.report(bundle.no_value(span)),
            _ => self.error(span, format!("`{name}` is {}, not a signal", noun(*kind))),
        }
    }

    fn one_of(&mut self, all: &[Arc<Symbol>], name: &ast::Name, hint: Option<&Type>) -> Checked {
        let owner = |symbol: &Symbol| match &symbol.meaning {
            Meaning::Variant(enumeration, _) => Some(Type::Enum(enumeration.clone())),
            _ => None,
        };
        let hinted = all.iter().find(|it| all.len() == 1 || owner(it).as_ref() == hint);
        if let Some(symbol) = hinted {
            return self.symbol(symbol, name.span);
        }
        let message = format!("more than one enum has a variant `{}`", name.text);
        let mut error = type_error(name.span, message);
        for ty in all.iter().filter_map(|it| owner(it)) {
            let text = format!("{ty}.{}", quote_name(&name.text));
            error.help.get_or_insert(format!("say which, as in `{text}`"));
            error = error.fix(format!("Change to `{text}`"), name.span, text);
        }
        self.report(error)
    }

    pub(crate) fn symbol(&mut self, symbol: &Symbol, span: Span) -> Checked {
        let name = &symbol.definition.name;
        match self.refer(symbol, span)? {
            Meaning::Constant(value) => {
                self.build(Kind::Constant { name: name.clone(), value: value.clone() }, span)
            }
            Meaning::Named(value) => self.alias(name, value.as_ref(), span),
            Meaning::Variant(enumeration, code) => Ok(self.variant_of(enumeration, *code)),
            Meaning::Signal(signal, expr) => {
                self.may_read(signal, span)?;
                Ok(expr.get_or_init(|| Expr::whole(signal)).clone())
            }
            Meaning::Bundle(bundle) => self.report(bundle.no_value(span)),
            _ => self.clock_or_reset(symbol, span),
        }
    }

    pub(crate) fn may_read(&mut self, signal: &Signal, span: Span) -> Checked<()> {
        let name = signal.name();
        match (self.usage, signal.role()) {
            (Some(Usage::Constant) | None, _) => {
                self.error(span, format!("a constant is needed here, but `{name}` is a signal"))
            }
            (Some(Usage::Code), Role::Ghost | Role::Any | Role::Fixed) => {
                let message = format!("code cannot read `{name}`, which only specifications know");
                let help = "keep its value in a signal, which \"Introduce Variable\" adds";
                self.report(Diagnostic::new(Code::Rule, span, message).help(help))
            }
            _ => Ok(()),
        }
    }

    fn clock_or_reset<T>(&mut self, symbol: &Symbol, span: Span) -> Checked<T> {
        let Definition { name, kind, .. } = &symbol.definition;
        let message = format!("`{name}` is {}, which formulas and code never mention", noun(*kind));
        self.report(type_error(span, message).help(match kind {
            NameKind::Reset if self.usage == Some(Usage::Code) => {
                "the export adds the reset branch: give its values with \"Initialization\""
            }
            NameKind::Reset => {
                "reset starts a new run: describe the state after it in `pre`, or with `T = 0 ⇒ p`"
            }
            _ => "a frame is one cycle of the clock: `X e` is `e` one cycle later",
        }))
    }

    fn named_formula(&mut self, formula: &Expr, name: &ast::Name) -> Checked {
        let within = self.scope.map(|scope| scope.members.span).unwrap_or_default();
        let prefixed = name.text.starts_with("dur_").then(|| part(name, "dur_".len(), 0));
        let mut labels = [name.clone()].into_iter().chain(prefixed);
        let label = labels.find_map(|it| Some((self.sink.names.label(&it.text, within)?, it.span)));
        if let Some((id, span)) = label {
            self.sink.names.refer(id, span);
        }
        let what = format!("the formula `{}`", name.text);
        if formula.holds(Holds::START) {
            self.allow_start(&what, name.span)?;
        } else {
            self.allow_time(&what, name.span)?;
        }
        Ok(formula.clone())
    }

    fn unknown(&mut self, name: &ast::Name) -> Checked {
        let text = name.text.as_str();
        if let Some(symbol) = self.tables.callables.get(text).or(self.tables.items.get(text)) {
            self.tables.refer(symbol, name.span, self.sink);
            let what = noun(symbol.definition.kind);
            return self.error(name.span, format!("`{text}` is {what}, not a value"));
        }
        let members = self
            .scope
            .iter()
            .flat_map(|it| it.symbols().map(|(name, _)| name).chain(it.added.formulas.keys()));
        let declared = members.chain(self.tables.values.keys()).map(String::as_str);
        let known = self.variables.iter().map(|(it, _)| &*it.name).chain(declared);
        let error = type_error(name.span, format!("`{text}` is not declared"));
        let old = text.strip_suffix("_0").filter(|stem| self.member(stem).is_some());
        let exact = match text {
            "True" | "False" | "TRUE" | "FALSE" => Some(text.to_lowercase()),
            "t0" => Some("t₀".into()),
            _ => old.map(|stem| format!("{stem}₀")),
        };
        let error = match exact {
            Some(text) => {
                let help = format!("did you mean `{text}`?");
                error.help(help).fix(format!("Change to `{text}`"), name.span, text)
            }
            None => suggest(error, self.guess(text, known).as_deref()),
        };
        self.report(error)
    }

    pub(crate) fn guess<'k>(
        &self,
        word: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Option<String> {
        let worthwhile = self.sink.earlier_errors + self.sink.diagnostics.len() < MOST_GUESSES;
        worthwhile.then(|| closest(word, known).map(String::from)).flatten()
    }

    /// `State.Idle`
    pub(crate) fn variant(&mut self, enumeration: &ast::Name, variant: &ast::Name) -> Checked {
        let symbol = self.tables.callables.get(&enumeration.text);
        let Some(symbol) = symbol.filter(|it| it.definition.kind == NameKind::Enum) else {
            return self.unknown_type(enumeration);
        };
        let Meaning::Enum(it, variants) = self.refer(symbol, enumeration.span)? else {
            return Err(Reported);
        };
        if let Some(symbol) = variants.iter().find(|it| it.definition.name == variant.text) {
            return self.symbol(symbol, variant.span);
        }
        let message = format!("`{}` has no variant `{}`", it.name, variant.text);
        let guess = self.guess(&variant.text, it.variants.iter().map(String::as_str));
        self.report(suggest(type_error(variant.span, message), guess.as_deref()))
    }

    fn variant_of(&self, enumeration: &Arc<Enum>, code: u32) -> Expr {
        let name = &enumeration.variants[code as usize];
        let shared = self.tables.values.get(name).is_none_or(|all| all.len() > 1);
        Expr::variant(enumeration, code, shared || self.member(name).is_some())
    }
}
