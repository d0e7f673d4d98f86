//! From the document as written to typed expressions.
//!
//! Internal to Stepwise, with no stable API.

mod added;
mod any_reset;
mod attribute;
mod bundle;
mod call;
mod clocks;
mod connect;
mod external;
mod function;
mod globals;
mod hex;
mod intent;
mod lemma;
mod lets;
mod listed;
mod mentions;
mod module;
mod name;
mod names;
mod operator;
mod path;
mod record;
mod scope;
mod start;
mod statement;
mod symbol;
mod table;
mod time;
mod types;
mod vector;

pub use added::{Addition, Locals, Standing};
pub use any_reset::async_resets;
pub use attribute::attributes;
pub use bundle::Promise;
pub use globals::Globals;
pub use hex::Files;
pub use intent::{Cover, Example, Intent, Row, Waiver};
pub use names::{Definition, NameId, NameKind, Names};
pub use scope::{Clauses, Scope};
pub use start::no_cycle_of_reset;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::cell::RefCell;
use stepwise_logic::{Expr, Fault, Kind, Type, Variable, limits};
use stepwise_syntax::ast::{self, ExprKind};
use stepwise_syntax::{Code, Diagnostic, Span};
use symbol::Tables;

/// The error is already in the sink, or came from the parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reported;

#[derive(Clone, Debug, Default)]
pub struct Sink {
    pub diagnostics: Vec<Diagnostic>,
    pub names: Names,
    /// How many errors other sinks hold for the same module.
    pub earlier_errors: usize,
    /// Each name that was looked for among those which steps have added.
    pub consulted: RefCell<Vec<String>>,
}

impl Sink {
    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        // A step may read the same text twice.
        if !self.diagnostics.iter().rev().take(16).any(|earlier| *earlier == diagnostic) {
            self.diagnostics.push(diagnostic);
        }
        Reported
    }
}

/// Where an expression stands, which decides what it may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// No signal and no time. The result has a range of one value.
    Constant,
    /// What hardware can compute.
    Code,
    /// A formula of a process: no `old` and no `t₀`.
    Run,
    /// A formula of a body.
    Body,
}

type Checked<T = Expr> = Result<T, Reported>;

/// The state of typing one expression, type or declaration.
struct Elaborator<'a> {
    tables: &'a Tables,
    scope: Option<&'a Scope>,
    sink: &'a mut Sink,
    /// `None` in a function or a lemma.
    usage: Option<Usage>,
    in_lemma: bool,
    variables: Vec<(Variable, NameId)>,
    /// What each of those stands for, by its position.
    values: Vec<Expr>,
    /// The recursive function whose body this is.
    recursion: Option<&'a function::Signature>,
    depth: u32,
    /// Whether this is the body of a function, typed for one call.
    retyping: bool,
    retyped: function::Retyped,
    trial: Trial,
    /// Whether `Y e` here may be read at T = 0 with nothing to guard it.
    exposed: bool,
    /// Whether to report the use of a declaration whose own error is in this file.
    repeats_errors: bool,
    failed: bool,
}

/// A function with `int` parameters is first read with made-up ranges, to find its names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trial {
    No,
    Yes,
    /// An error was left for a call to find, because real arguments may not have it.
    Deferred,
}

fn type_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Type, span, message)
}

fn limit_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Limit, span, message)
}

/// Offers `guess` in place of the text at the diagnostic's span.
fn suggest(diagnostic: Diagnostic, guess: Option<&str>) -> Diagnostic {
    let Some(guess) = guess else { return diagnostic };
    let (span, text) = (diagnostic.span, stepwise_syntax::quote_name(guess));
    diagnostic.help(format!("did you mean `{guess}`?")).fix(
        format!("Change to `{guess}`"),
        span,
        text,
    )
}

/// An expression for a message, or `…` if it is long.
fn brief(expr: &Expr) -> String {
    let text = (expr.cost() < 100).then(|| expr.to_string());
    text.filter(|text| text.chars().count() <= 40).unwrap_or_else(|| "…".into())
}

/// Unlike `collect`, this goes on after an error, so that every part is checked.
fn every<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

impl<'a> Elaborator<'a> {
    fn new(tables: &'a Tables, usage: Option<Usage>, sink: &'a mut Sink) -> Self {
        Self {
            tables,
            scope: None,
            sink,
            usage,
            in_lemma: false,
            variables: Vec::new(),
            values: Vec::new(),
            recursion: None,
            depth: 0,
            retyping: false,
            retyped: function::Retyped::default(),
            trial: Trial::No,
            exposed: false,
            repeats_errors: false,
            failed: false,
        }
    }

    fn report<T>(&mut self, diagnostic: Diagnostic) -> Checked<T> {
        self.failed = true;
        Err(self.sink.report(diagnostic))
    }

    fn error<T>(&mut self, span: Span, message: impl Into<String>) -> Checked<T> {
        self.report(type_error(span, message))
    }

    /// Reports an error that depends on the range of a value.
    fn misfit<T>(&mut self, diagnostic: Diagnostic) -> Checked<T> {
        if self.trial == Trial::No || diagnostic.code == Code::Limit {
            return self.report(diagnostic);
        }
        self.trial = Trial::Deferred;
        Err(Reported)
    }

    fn warn(&mut self, diagnostic: Diagnostic) {
        if self.trial == Trial::No {
            self.sink.report(diagnostic);
        }
    }

    fn build(&mut self, kind: Kind, span: Span) -> Checked {
        self.accept(Expr::build(kind), span)
    }

    fn accept(&mut self, built: Result<Expr, Fault>, span: Span) -> Checked {
        let cost = if self.usage == Some(Usage::Code) { Expr::full_cost } else { Expr::least_cost };
        match built {
            Err(fault) => self.fault(fault, span),
            Ok(expr) if expr.depth() > limits::DEPTH => self.too_deep(span),
            Ok(expr) if cost(&expr) > limits::COST => {
                let message = format!("this expands to more than {} operations", limits::COST);
                let help = "binders, calls and bounded temporal operators multiply when nested";
                self.report(limit_error(span, message).help(help))
            }
            Ok(expr) => Ok(expr),
        }
    }

    fn fault<T>(&mut self, fault: Fault, span: Span) -> Checked<T> {
        match fault {
            Fault::TooWide => self.report(limit_error(span, fault.to_string())),
            Fault::Type(message) => self.misfit(type_error(span, message)),
        }
    }

    fn too_deep(&mut self, span: Span) -> Checked {
        let message = format!("this is nested more than {} deep, counting calls", limits::DEPTH);
        self.report(limit_error(span, message))
    }

    fn expr(&mut self, ast: &ast::Expr) -> Checked {
        self.expecting(ast, None)
    }

    /// `hint` only tells apart the variants of two enums that share a name.
    fn expecting(&mut self, ast: &ast::Expr, hint: Option<&Type>) -> Checked {
        if self.depth >= limits::DEPTH {
            return self.too_deep(ast.span);
        }
        self.count_retyped(ast.span)?;
        self.depth += 1;
        let result = self.dispatch(ast, hint);
        self.depth -= 1;
        result
    }

    fn dispatch(&mut self, ast: &ast::Expr, hint: Option<&Type>) -> Checked {
        let span = ast.span;
        match &ast.kind {
            ExprKind::Bool(value) => Ok(Expr::bool(*value)),
            ExprKind::Number { value, width, signed, radix } => {
                self.literal(value, *width, *signed, *radix, span)
            }
            ExprKind::Name(name) => self.name(name, hint),
            ExprKind::Subscripted(name) => self.subscripted(name, span),
            ExprKind::Field { base, name } => self.field(ast, base, name),
            ExprKind::Struct { name, fields } => self.constructor(name, fields, span),
            ExprKind::Time => self.time(span),
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand, span),
            ExprKind::Binary(operator, a, b) => self.binary(*operator, a, b, span),
            ExprKind::All(parts) => self.junction(Kind::All, parts, span),
            ExprKind::Any(parts) => self.junction(Kind::Any, parts, span),
            ExprKind::If(condition, a, b) => self.conditional(condition, [a, b], hint, span),
            ExprKind::Match { subject, arms } => self.choice(subject, arms, hint, span),
            ExprKind::Call { name, arguments } => self.call(name, arguments, span),
            ExprKind::Cast(ty, operand) => self.written_cast(ty, operand, span),
            ExprKind::Index(base, _)
            | ExprKind::Slice { base, .. }
            | ExprKind::Part { base, .. } => self.selection(base, ast),
            ExprKind::Concat(parts) => self.concatenation(parts, span),
            ExprKind::Repeat { count, parts } => self.repetition(count, parts, span),
            ExprKind::Bind { binder, name, domain, body } => {
                self.bind(*binder, name, domain, body, hint, span)
            }
            ExprKind::Array(elements) => self.array(elements, hint, span),
            ExprKind::Hex(path) => self.hex(path, hint, span),
            ExprKind::Let { name, value, body } => self.let_in(name, [value, body], hint, span),
            ExprKind::Shifted { ahead, count, operand, first } => {
                self.repeated(*ahead, count, operand, first.as_deref(), span)
            }
            ExprKind::Next(operand) => self.next(operand, span),
            ExprKind::Previous { operand, first } => self.previous(operand, first.as_deref(), span),
            ExprKind::Temporal { operator, bounds, left, operand } => {
                self.temporal(*operator, bounds.as_deref(), left.as_deref(), operand, span)
            }
            ExprKind::Directive(directive, _) => self.stray_directive(*directive, span),
            ExprKind::Error => Err(Reported),
        }
    }

    fn number(&mut self, ast: &ast::Expr) -> Checked {
        let expr = self.expr(ast)?;
        self.as_number(expr, ast.span)
    }

    fn as_number(&mut self, expr: Expr, span: Span) -> Checked {
        if let Type::Struct(it) = expr.ty() {
            return self.report(record::no_number(it, span));
        } else if !expr.ty().is_array() {
            return Ok(expr);
        }
        let message = format!("this is an array of type `{}`, where a number is needed", expr.ty());
        self.report(type_error(span, message).help("take one element, as in `a[0]`"))
    }

    fn formula(&mut self, ast: &ast::Expr) -> Checked {
        let expr = self.number(ast)?;
        self.as_formula(expr, ast.span)
    }

    fn as_formula(&mut self, expr: Expr, span: Span) -> Checked {
        if expr.is_formula() {
            return Ok(expr);
        }
        let what = match expr.ty() {
            Type::Int => "a number that can be other than 0 or 1".into(),
            ty => format!("of type `{ty}`"),
        };
        let error = type_error(span, format!("a formula is needed here, but this is {what}"));
        let test = Expr::binary(stepwise_logic::Binary::Ne, expr, Expr::number(0));
        let error = match brief(&test).as_str() {
            "…" => error.help("compare it, as in `a ≠ 0`"),
            test => error.help(format!("compare it, as in `{test}`")).fix(
                "Compare with 0",
                span,
                format!("({test})"),
            ),
        };
        self.misfit(error)
    }

    fn constant(&mut self, ast: &ast::Expr) -> Checked<BigInt> {
        let outer = self.usage.replace(Usage::Constant);
        let expr = self.number(ast);
        self.usage = outer;
        self.value_of(&expr?, ast.span)
    }

    /// `expr` reads no signal, but may read a variable.
    fn value_of(&mut self, expr: &Expr, span: Span) -> Checked<BigInt> {
        match stepwise_logic::constant(expr) {
            Ok(Some(value)) => Ok(value),
            Err(reason) => self.report(limit_error(span, reason)),
            Ok(None) if self.trial != Trial::No => Ok(1.into()),
            Ok(None) => {
                let error = match expr.free_variables().first() {
                    Some(it) => format!("a constant is needed here, but `{}` varies", it.name),
                    None => "a constant is needed here".into(),
                };
                let help = "a slice may move, as in `v[4 * i +: 4]`, and a binder may be guarded, \
                            as in `∀ j in 0..8 • j < i ⇒ p`";
                self.report(type_error(span, error).help(help))
            }
        }
    }

    /// A constant from `least` to `most`. `what` names it in messages.
    fn bounded(&mut self, ast: &ast::Expr, what: &str, least: u32, most: u32) -> Checked<u32> {
        let value = self.constant(ast)?;
        self.within(&value, ast.span, what, least, most)
    }

    fn within(
        &mut self,
        value: &BigInt,
        span: Span,
        what: &str,
        least: u32,
        most: u32,
    ) -> Checked<u32> {
        match value.to_u32() {
            Some(value) if (least..=most).contains(&value) => Ok(value),
            _ if value.is_negative() || *value < least.into() => {
                self.misfit(type_error(span, format!("{what} must be at least {least}")))
            }
            _ => self.report(limit_error(span, format!("{what} can be at most {most}"))),
        }
    }
}
