//! What a module says about its own specification: examples, covers and waivers. No proof reads them.

use crate::path::Named;
use crate::symbol::{Meaning, noun};
use crate::{Checked, Definition, Elaborator, NameKind, Scope, Sink, Usage};
use crate::{every, limit_error, suggest, type_error};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Expr, Kind, Role, Type};
use stepwise_syntax::ast::{self, Member};
use stepwise_syntax::{Span, closest};
use stepwise_words::count;

/// The findings of the lint that `allow` can waive.
const WAIVABLE: [&str; 4] = ["undetermined", "power_up", "premise", "restates"];
const MOST_CYCLES: usize = 4096;

#[derive(Debug, Default)]
pub struct Intent {
    pub examples: Vec<Example>,
    pub covers: Vec<Cover>,
    pub waivers: Vec<Waiver>,
}

#[derive(Debug)]
pub struct Example {
    pub name: ast::Name,
    pub span: Span,
    pub cycles: usize,
    /// A struct has one for each field.
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub struct Row {
    pub name: String,
    /// A signal, or the value of a `let`.
    pub subject: Expr,
    pub ty: Type,
    /// One for each cycle. `None` stands for `_`.
    pub values: Vec<Option<(BigInt, Span)>>,
}

#[derive(Debug)]
pub struct Cover {
    pub name: ast::Name,
    pub span: Span,
    pub formula: Expr,
}

#[derive(Clone, Debug)]
pub struct Waiver {
    pub kind: &'static str,
    /// With none, it is for every finding of its kind.
    pub names: Vec<ast::Name>,
    pub span: Span,
}

impl Scope {
    /// One that has an error is left out.
    pub fn intent(&self, ast: &ast::Module, sink: &mut Sink) -> Intent {
        let (mut intent, mut taken) = (Intent::default(), FxHashSet::default());
        for member in &ast.members {
            let mut it = Elaborator { repeats_errors: true, ..self.elaborator(Usage::Run, sink) };
            match member {
                Member::Example(example) => {
                    it.title("example", &example.name, ast.span, &mut taken);
                    intent.examples.extend(it.example(example));
                }
                Member::Cover(ast::Cover { name, formula, span }) => {
                    it.title("cover", name, ast.span, &mut taken);
                    let cover = |formula| Cover { name: name.clone(), span: *span, formula };
                    intent.covers.extend(it.formula(formula).map(cover));
                }
                Member::Allow(allow) => intent.waivers.extend(it.waiver(allow)),
                _ => {}
            }
        }
        intent
    }
}

impl Elaborator<'_> {
    fn title(&mut self, word: &str, name: &ast::Name, scope: Span, taken: &mut FxHashSet<String>) {
        let ast::Name { text, span } = name.clone();
        if !taken.insert(text.clone()) {
            let message = format!("`{text}` is already an example or a cover of this module");
            self.sink.report(type_error(span, message).help("rename one of the two"));
        }
        let (kind, detail) = (NameKind::Waveform, format!("{word} {text}"));
        let (path, scope) = (None, Some(scope));
        self.sink.names.insert(Definition { name: text, kind, detail, span, path, scope });
    }

    fn example(&mut self, ast: &ast::Example) -> Checked<Example> {
        let cycles = ast.rows.iter().map(|row| row.values.len()).max().unwrap_or(0);
        if !(1..=MOST_CYCLES).contains(&cycles) {
            let message = format!("an example has from 1 to {MOST_CYCLES} cycles");
            return self.report(limit_error(ast.name.span, message));
        }
        let mut rows: Vec<Row> = Vec::new();
        every(ast.rows.iter().map(|written| {
            for row in self.row(written, cycles)? {
                if rows.iter().any(|it| it.name == row.name) {
                    let message = format!("this example already has a row for `{}`", row.name);
                    return self.error(written.name.span, message);
                }
                rows.push(row);
            }
            Ok(())
        }))?;
        Ok(Example { name: ast.name.clone(), span: ast.span, cycles, rows })
    }

    fn row(&mut self, ast: &ast::Row, cycles: usize) -> Checked<Vec<Row>> {
        let (subject, is_inverted) = self.subject(&ast.name)?;
        let (name, span) = (&ast.name.text, ast.name.span);
        let Some(ty) = subject.shown_type().filter(|it| !it.is_large()) else {
            return self.error(span, format!("`{name}` is too large for a row of an example"));
        };
        let value = |it: &Option<ast::Expr>| it.as_ref().map(|it| self.cell(it, &ty)).transpose();
        let mut values = every(ast.values.iter().map(value))?;
        if values.len() < cycles {
            let message = format!(
                "`{name}` has {}, but the longest row has {cycles}",
                count(values.len(), "value")
            );
            let end = Span::new(ast.span.end, ast.span.end);
            let error = type_error(span, message).help("give each cycle a value, or `_` for any");
            return self.report(error.fix("Add `_`", end, ", _".repeat(cycles - values.len())));
        }
        for (value, _) in values.iter_mut().flatten().filter(|_| is_inverted) {
            *value ^= BigInt::from(1);
        }
        let name = match subject.kind() {
            Kind::Signal(it) if subject.label().is_none() => it.name().to_owned(),
            _ => name.clone(),
        };
        let row = Row { name, subject, ty, values };
        let first = row.values.iter().flatten().next();
        if matches!(row.subject.kind(), Kind::Signal(it) if it.role() == Role::Any)
            && let Some((_, span)) =
                row.values.iter().flatten().find(|it| Some(&it.0) != first.map(|it| &it.0))
        {
            return self.error(*span, format!("`{}` keeps one value through a run", row.name));
        }
        Ok(row.leaves())
    }

    /// With whether a value in its row means the opposite, as for an active-low reset.
    fn subject(&mut self, name: &ast::Name) -> Checked<(Expr, bool)> {
        let names = self.names_in(name);
        match self.follow(&names) {
            Some((Named::Other(symbol, _), [])) if matches!(symbol.meaning, Meaning::Opaque) => {
                self.timing_row(name, symbol.definition.kind)
            }
            Some((Named::Other(symbol, _), []))
                if matches!(symbol.meaning, Meaning::Constant(_)) =>
            {
                self.not_a_signal(symbol, name.span)
            }
            Some(_) => Ok((self.dotted(&names)?, false)),
            None => Ok((Expr::whole(&self.signal(&names[0])?), false)),
        }
    }

    fn timing_row(&mut self, name: &ast::Name, kind: NameKind) -> Checked<(Expr, bool)> {
        let clocks = self.scope.map(|it| it.interface.clocks.clone()).unwrap_or_default();
        if let Some(clock) = clocks.named(&name.text) {
            return Ok((clocks.formula(Timing::Edge, clock), false));
        }
        let mut resets = clocks.all().filter_map(|it| Some((it, clocks.reset(it)?)));
        if let Some((clock, reset)) = resets.find(|it| it.1.name == name.text) {
            return Ok((clocks.formula(Timing::InReset, clock), reset.low));
        }
        let message = format!("`{}` is {}, which has no row in an example", name.text, noun(kind));
        self.report(type_error(name.span, message).help(match kind {
            NameKind::Reset => "an example starts at T = 0, the first cycle after the reset",
            _ => "each column is one cycle of the clock",
        }))
    }

    fn cell(&mut self, ast: &ast::Expr, ty: &Type) -> Checked<(BigInt, Span)> {
        let outer = self.usage.replace(Usage::Constant);
        let written = self.value(ast, ty);
        self.usage = outer;
        let written = written?;
        let value = self.value_of(&written, ast.span)?;
        let cut = ty.convert(&value, written.ty());
        let back = if ty.is_array() { written.ty().convert(&cut, ty) } else { cut.clone() };
        if back != value {
            let message = format!("{} does not fit `{ty}`", written.ty().show(&value));
            return self.error(ast.span, message);
        }
        Ok((cut, ast.span))
    }

    fn waiver(&mut self, ast: &ast::Allow) -> Checked<Waiver> {
        let names = every(ast.names.iter().map(|name| {
            let names = self.names_in(name);
            match self.follow(&names) {
                Some((Named::Signal(_) | Named::Bundle(..), [])) => Ok(name.clone()),
                Some((_, [_, ..])) => self.dotted(&names).map(|_| name.clone()),
                _ => self.signal(&names[0]).map(|_| name.clone()),
            }
        }));
        let Some(kind) = WAIVABLE.into_iter().find(|it| *it == ast.kind.text) else {
            let message = format!("the lint has no finding called `{}`", ast.kind.text);
            let error = type_error(ast.kind.span, message)
                .note(format!("these can be waived: {}", WAIVABLE.join(", ")));
            return self
                .report(suggest(error, closest(&ast.kind.text, &WAIVABLE.map(String::from))));
        };
        if ast.reason.is_none() {
            let error = type_error(ast.span, "a waiver must give its reason");
            return self.report(error.help("add `by`, and the reason up to the end of the line"));
        }
        Ok(Waiver { kind, names: names?, span: ast.span })
    }
}

impl Waiver {
    /// A copy for a text that has `by` more bytes before it.
    pub fn moved(&self, by: isize) -> Self {
        let name = |it: &ast::Name| ast::Name { text: it.text.clone(), span: it.span.moved(by) };
        Self {
            kind: self.kind,
            names: self.names.iter().map(name).collect(),
            span: self.span.moved(by),
        }
    }
}

impl Row {
    /// The kernel knows a struct that is a port or a `var` by its fields.
    fn leaves(self) -> Vec<Self> {
        let (Type::Struct(it), Some(_)) = (&self.ty, self.subject.name_of_whole()) else {
            return vec![self];
        };
        let field = |(place, field): (usize, &stepwise_logic::Field)| {
            let part = |it: &Option<(BigInt, Span)>| it.as_ref().map(|it| (field.of(&it.0), it.1));
            let row = Self {
                name: format!("{}.{}", self.name, field.name),
                subject: self.subject.field(place).ok()?,
                ty: field.ty.clone(),
                values: self.values.iter().map(part).collect(),
            };
            Some(row.leaves())
        };
        it.fields.iter().enumerate().filter_map(field).flatten().collect()
    }
}
