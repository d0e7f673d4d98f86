use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_elaborate::{Addition, Globals, Names, Reported, Scope, Sink, Usage};
use stepwise_logic::{Expr, Frames, Role, Signal, Type, evaluate};
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Diagnostic, Span};

pub const DECLARATIONS: &str = "
const N = 8
enum State { Idle, Busy, Done }
enum Light { Red, Green }
fn twice(x: int): int = 2 * x
fn low(x: u4): u2 = x
fn ones(x: int, n: int): int = sum i in 0..n • x[i]
fn fact(n: u4): u32 decreases n = if n = 0 then 1 else n * fact(n - 1)
fn coprime(x: u8, y: u8): bit = gcd(x, y) = 1
fn square(x: u32): bit = ∃ v: u32 • v * v = x
module m {
  clock clk
  reset rst
  input p, q, r: bit
  input a, b: u8
  input s: s4
  input wide: u32
  output y: u4
  var state: State
  var light: Light
  var mem: u8[4]
  ghost count: u4 init 0 next count + p
}";

pub fn parse(text: &str) -> ast::File {
    let parsed = stepwise_syntax::parse(text);
    assert_eq!(parsed.diagnostics, [], "in {text}");
    parsed.file
}

/// The text of the file that `written` parses.
pub fn wrapped(text: &str) -> String {
    format!("const it = {text}")
}

pub fn written(text: &str) -> ast::Expr {
    match parse(&wrapped(text)).items.as_slice() {
        [Item::Const(it)] => it.value.clone(),
        items => panic!("{text} is {items:?}"),
    }
}

pub fn name(text: &str) -> ast::Name {
    ast::Name { text: text.into(), span: Span::default() }
}

/// Declares a file, and gives the scope of each module and procedure.
pub fn declare(text: &str, imports: &[Arc<Globals>]) -> (Arc<Globals>, Vec<Scope>, Sink) {
    let (file, mut sink) = (parse(text), Sink { names: Names::recording(), ..Sink::default() });
    let globals = Arc::new(Globals::declare(&file, (None, Default::default()), imports, &mut sink));
    let scopes = file.items.iter().filter_map(|item| match item {
        Item::Module(it) => Some(Scope::module(&globals, it, &[], &mut sink)),
        Item::Procedure(it) => Some(Scope::procedure(&globals, it, &mut sink)),
        _ => None,
    });
    (globals.clone(), scopes.collect(), sink)
}

/// The scope of the last module of a file with no error.
pub fn scope_of(text: &str) -> Scope {
    let (_, mut scopes, sink) = declare(text, &[]);
    assert!(!sink.diagnostics.iter().any(Diagnostic::is_error), "{:#?}", sink.diagnostics);
    scopes.pop().unwrap()
}

/// `DECLARATIONS`, with a local `tmp` and a fixed `kept`.
pub fn scope() -> Scope {
    static SCOPE: std::sync::LazyLock<Scope> = std::sync::LazyLock::new(|| {
        let mut scope = scope_of(DECLARATIONS);
        for (name, role) in [("tmp", Role::Local), ("kept", Role::Fixed)] {
            let signal = Signal::new(name, Type::unsigned(4), role);
            scope.add(&Addition::Local(signal, Span::default()), &mut Sink::default());
        }
        scope
    });
    SCOPE.clone()
}

/// The result of something that must give no error.
pub fn clean<T>(read: impl FnOnce(&mut Sink) -> Result<T, Reported>) -> T {
    let mut sink = Sink::default();
    let result = read(&mut sink);
    assert!(!sink.diagnostics.iter().any(Diagnostic::is_error), "{:#?}", sink.diagnostics);
    result.unwrap()
}

pub fn expr_in(scope: &Scope, text: &str) -> Expr {
    let mut sink = Sink::default();
    let result = scope.expr(&written(text), Usage::Body, &mut sink);
    result.unwrap_or_else(|_| panic!("{text}: {:#?}", sink.diagnostics))
}

pub fn expr(text: &str) -> Expr {
    expr_in(&scope(), text)
}

/// Each signal's values from frame 0 on. The last one stays.
pub struct Waves<'a>(pub &'a [(&'a str, &'a [i64])]);

impl Frames for Waves<'_> {
    fn signal(&self, signal: &Signal, frame: i64) -> BigInt {
        let (_, wave) = self.0.iter().find(|(name, _)| *name == signal.name()).unwrap();
        wave[usize::try_from(frame).unwrap().min(wave.len() - 1)].into()
    }

    fn unknown(&self, _: &Expr) -> BigInt {
        77.into()
    }
}

pub fn value_in(scope: &Scope, text: &str) -> i64 {
    evaluate(&expr_in(scope, text), &Waves(&[]), 0, 0).unwrap().try_into().unwrap()
}

/// One line for each diagnostic: its code, the text under it, and its message.
pub fn summary(text: &str, sink: &Sink) -> Vec<String> {
    let line = |it: &Diagnostic| {
        format!("{} @{}@ {}", it.code.name(), &text[it.span.start..it.span.end], it.message)
    };
    sink.diagnostics.iter().map(line).collect()
}

/// Checks that there is one diagnostic, and that its line starts as `expected` does.
pub fn assert_one(text: &str, sink: &Sink, expected: &str) {
    let lines = summary(text, sink);
    assert!(lines.len() == 1 && lines[0].starts_with(expected), "{text}\n{lines:#?}\n{expected}");
}
