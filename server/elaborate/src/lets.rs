//! `let`: a name for an expression. Each use is that expression, so the kernel never sees one.

use crate::mentions::Mentions;
use crate::module::Builder;
use crate::symbol::Meaning;
use crate::{Checked, Definition, Elaborator, NameKind, Usage, type_error};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use stepwise_logic::{Expr, Holds, Kind, Type, Variable};
use stepwise_syntax::ast::{self, Member};
use stepwise_syntax::{Span, quote_name};
use stepwise_words::shorten;

const LONGEST_DETAIL: usize = 200;

fn detail(name: &str, value: &Expr) -> String {
    let ty = if *value.ty() == Type::Int { String::new() } else { format!(": {}", value.ty()) };
    let text = if value.cost() < 1000 { value.to_string() } else { "…".into() };
    format!("let {name}{ty} = {}", shorten(&text, LONGEST_DETAIL))
}

/// A module's `let` that is declared, and not yet typed.
pub(crate) struct Untyped<'m> {
    name: &'m ast::Name,
    value: &'m ast::Expr,
    mentions: Vec<&'m ast::Name>,
}

impl Builder<'_> {
    /// Declares every `let`, and types those that need only parameters, so that types can use them.
    pub fn early_lets<'m>(&mut self, members: &'m [Member]) -> Vec<Untyped<'m>> {
        let (mut lets, mut later) = (Vec::new(), FxHashSet::default());
        for member in members {
            let names = match member {
                Member::Let { name, value } => {
                    let about = (NameKind::Let, format!("let {}", name.text));
                    if self.declare(name, about, Meaning::Named(None)) {
                        lets.push(Untyped { name, value, mentions: Mentions::names_in(value) });
                    }
                    continue;
                }
                Member::Param(_)
                | Member::Promise { .. }
                | Member::Example(_)
                | Member::Cover(_)
                | Member::Allow(_) => continue,
                Member::Signals { names, .. } => &names[..],
                Member::Clock { name, .. }
                | Member::Reset { name, .. }
                | Member::Ghost { name, .. }
                | Member::Bundle { name, .. } => std::slice::from_ref(name),
            };
            later.extend(names.iter().map(|it| it.text.as_str()));
        }
        // `q0` and `q_init` may speak of `q`.
        let is_later = |name: &str| {
            let name = name.split('.').next().unwrap_or(name);
            ["", "0", "_init"]
                .iter()
                .filter_map(|it| name.strip_suffix(it))
                .any(|it| later.contains(it))
        };
        self.type_lets(&mut lets, &is_later);
        lets
    }

    /// Types the rest, once every signal is declared.
    pub fn late_lets(&mut self, mut lets: Vec<Untyped>) {
        self.type_lets(&mut lets, &|_| false);
        // Each that is left waits for another, so following them leads into a cycle.
        let waits_for = |at: usize| {
            let place = |name: &str| lets.iter().position(|it| it.name.text == name);
            lets[at].mentions.iter().find_map(|it| Some((place(&it.text)?, it.span)))
        };
        let (mut at, mut seen) = (0, FxHashSet::default());
        while let Some((next, span)) = lets.get(at).and_then(|_| waits_for(at)) {
            if !seen.insert(at) {
                let (this, that) = (&lets[at].name.text, &lets[next].name.text);
                let message = match at == next {
                    true => format!("`{this}` is defined by itself"),
                    false => format!("`{this}` and `{that}` depend on each other"),
                };
                let help = "a `let` only names an expression; a value that depends on its own \
                            past is a `ghost` or a `var`";
                self.fail(type_error(span, message).help(help));
                break;
            }
            at = next;
        }
        for it in &lets {
            self.redefine(it.name, format!("let {}", it.name.text), Meaning::Broken);
        }
    }

    /// Takes out each that needs neither another of `lets` nor a name that `is_later`, and types it.
    fn type_lets(&mut self, lets: &mut Vec<Untyped>, is_later: &dyn Fn(&str) -> bool) {
        let mut open: FxHashSet<&str> = lets.iter().map(|it| it.name.text.as_str()).collect();
        loop {
            let before = lets.len();
            lets.retain(|it| {
                let mut names = it.mentions.iter().map(|name| name.text.as_str());
                let waits = names.any(|name| open.contains(name) || is_later(name));
                if !waits {
                    self.type_let(it);
                    open.remove(it.name.text.as_str());
                }
                waits
            });
            if lets.len() == before {
                return;
            }
        }
    }

    fn type_let(&mut self, Untyped { name, value, .. }: &Untyped) {
        let Ok(value) = self.read(Usage::Run, |it| it.expr(value)) else {
            return self.redefine(name, format!("let {}", name.text), Meaning::Broken);
        };
        let whole = format!("{}{}", self.within.prefix, name.text);
        let detail = detail(&whole, &value);
        // Equal expressions share their names, and a signal must keep its own.
        let is_leaf = value.children().is_empty() && !value.ty().is_array()
            || matches!(value.kind(), Kind::Signal(_));
        let value = if is_leaf { value } else { value.labelled(Some(&quote_name(&whole))) };
        self.interface().lets.push((whole, value.clone()));
        self.redefine(name, detail, Meaning::Named(Some(value)));
    }

    fn redefine(&mut self, name: &ast::Name, detail: String, meaning: Meaning) {
        let (about, within) = ((NameKind::Let, detail), Some(self.scope.members.span));
        let whole = ast::Name { text: format!("{}{}", self.within.prefix, name.text), ..*name };
        let symbol = self.scope.globals.tables.define(&whole, about, within, meaning, self.sink);
        Arc::make_mut(&mut self.scope.members).declared.insert(name.text.clone(), symbol);
    }
}

impl Elaborator<'_> {
    /// A use of a module's `let` or of a typed constant. It may read only what could be written here.
    pub(crate) fn alias(&mut self, name: &str, value: Option<&Expr>, span: Span) -> Checked {
        let Some(value) = value else {
            let message = format!("a constant is needed here, but `{name}` reads a signal");
            return self.error(span, message);
        };
        self.is_in_cycles(name, span)?;
        let errors = self.sink.diagnostics.len();
        let allowed = self.may_stand_here(value, span);
        for error in &mut self.sink.diagnostics[errors..] {
            *error = error
                .clone()
                .note(format!("`{name}` stands for `{}`", crate::brief(&value.labelled(None))));
        }
        allowed
    }

    fn may_stand_here(&mut self, value: &Expr, span: Span) -> Checked {
        value.signals().iter().try_for_each(|signal| self.may_read(signal, span))?;
        if value.is_timed() {
            self.allow_time(
                if value.holds(Holds::TIME) { "`T`" } else { "a temporal operator" },
                span,
            )?;
        }
        self.allow_calls(value, span)?;
        self.accept(Ok(value.clone()), span)
    }

    /// `let name = value • body`
    pub(crate) fn let_in(
        &mut self,
        name: &ast::Name,
        [value, body]: [&ast::Expr; 2],
        hint: Option<&Type>,
        span: Span,
    ) -> Checked {
        let value = self.expr(value)?;
        let is_shown = self.sink.names.is_recording();
        let detail = if is_shown { detail(&name.text, &value) } else { String::new() };
        self.enter_value(name, value, detail, span);
        let body = self.expecting(body, hint);
        self.variables.pop();
        body
    }

    /// Lets `name` stand for `value`, until the caller pops it from the variables.
    pub(crate) fn enter_value(
        &mut self,
        name: &ast::Name,
        value: Expr,
        detail: String,
        scope: Span,
    ) {
        let id = self.sink.names.insert(Definition {
            name: name.text.clone(),
            kind: NameKind::Variable,
            detail,
            span: name.span,
            path: None,
            scope: Some(scope),
        });
        self.values.truncate(self.variables.len());
        self.variables.push((Variable::new(&name.text, value.ty().clone()), id));
        self.values.push(value);
    }

    /// A name for a binder's variable under which it captures nothing that a `let` around it reads.
    pub(crate) fn uncapturing(&self, wanted: &str) -> String {
        let in_scope =
            || self.variables.iter().zip(&self.values).filter(|it| *it.0.0.name != *wanted);
        let captures = |name: &String| {
            in_scope().flat_map(|(_, value)| value.free_variables()).any(|it| *it.name == **name)
        };
        let numbered = (1..).map(|number| format!("{wanted}_{number}"));
        [wanted.to_owned()].into_iter().chain(numbered).find(|it| !captures(it)).unwrap_or_default()
    }
}
