//! The document as written. Nothing here is resolved or typed.
//!
//! Text that does not parse becomes an `Error` node or a `broken` step, and always comes with a
//! diagnostic, so later stages can pass over it in silence.

use crate::Span;
use num_bigint::BigInt;
pub use stepwise_base::{Binary, Binder, Temporal, Unary};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    pub items: Vec<Item>,
}

/// An identifier, without its backticks.
///
/// In a frame, an event and before `==` it may have dots, as `down.valid`.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// The names between its dots, each with its own span.
    pub fn parts(&self) -> Vec<Name> {
        if !self.text.contains('.') {
            return vec![self.clone()];
        }
        // The parser takes a dotted name in one spelling only.
        let mut start = self.span.start;
        let part = |text: &str| {
            let span = Span::new(start, start + crate::quote_name(text).len());
            start = span.end + 1;
            Name { text: text.to_owned(), span }
        };
        self.text.split('.').map(part).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// `import "path.ref"`; the name holds the path.
    Import(Name),
    /// `import std.fifo`; the name has dots.
    Library(Name),
    Const(Const),
    Enum(Enum),
    Struct(Struct),
    Interface(Interface),
    Function(Function),
    Lemma(Lemma),
    Procedure(Procedure),
    Module(Module),
}

/// `const N = 8`, or `const TAPS: s8[3] = [3, -5, 7]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Const {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Expr,
    pub span: Span,
}

/// `param W = 8 in {4, 8, 16}`
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    pub name: Name,
    pub value: Expr,
    pub values: Option<Values>,
    /// What follows `where`.
    pub condition: Option<Box<Expr>>,
    pub span: Span,
}

/// What follows a parameter's `in`.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Set(Vec<Expr>),
    /// `low..end`
    Range(Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Struct {
    pub name: Name,
    /// Empty only after a syntax error.
    pub fields: Vec<(Name, Type)>,
    pub span: Span,
}

/// `interface Stream { … }`
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub name: Name,
    /// Parameters, inputs, outputs, `let`s, ghosts and promises. Any other is a syntax error.
    pub members: Vec<Member>,
    pub span: Span,
}

impl Interface {
    /// Each conjunct of each promise.
    pub fn promises(&self) -> Vec<(Side, &Expr)> {
        let promises = self.members.iter().filter_map(|member| match member {
            Member::Promise { side, formula: Expr { kind: ExprKind::All(parts), .. } } => {
                Some((*side, &parts[..]))
            }
            Member::Promise { side, formula } => Some((*side, std::slice::from_ref(formula))),
            _ => None,
        });
        promises.flat_map(|(side, parts)| parts.iter().map(move |part| (side, part))).collect()
    }
}

/// One entry of `(* keep, ram_style = "block", depth = 4 *)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Name,
    pub value: Option<AttributeValue>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AttributeValue {
    Number(BigInt),
    /// Without its quotes.
    Text(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Enum {
    pub name: Name,
    pub variants: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: Name,
    pub ty: Type,
    pub out: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub decreases: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lemma {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    pub hints: Vec<Hint>,
    pub span: Span,
}

/// One entry of the list after `induction`, `using` or `split`.
#[derive(Clone, Debug, PartialEq)]
pub struct Hint {
    pub kind: HintKind,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    Induction,
    Using,
    Split,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Procedure {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// `None` only after a syntax error.
    pub root: Option<Spec>,
    pub steps: Vec<Step>,
    /// Through the last step.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub external: Option<Extern>,
    pub members: Vec<Member>,
    /// `module name { … }` alone.
    pub interface_span: Span,
    /// `name == specification`, if it is there and parses. The name is the label.
    pub root: Option<Spec>,
    pub steps: Vec<Step>,
    /// Through the last step.
    pub span: Span,
}

/// `extern module m as top from "a.v", "b.v" define "W=8" include "inc"`, where each clause is optional.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Extern {
    /// The Verilog module's name, if it is another.
    pub top: Option<Name>,
    pub files: Vec<Name>,
    pub defines: Vec<Name>,
    pub includes: Vec<Name>,
    /// Of the word `extern`.
    pub span: Span,
}

/// `example name { d: 0, 1, 1; rose: 0, 0, _; }`
#[derive(Clone, Debug, PartialEq)]
pub struct Example {
    pub name: Name,
    pub rows: Vec<Row>,
    pub span: Span,
}

/// A signal's values from T = 0. The name may have dots, and `None` stands for `_`.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub name: Name,
    pub values: Vec<Option<Expr>>,
    pub span: Span,
}

/// `cover name: formula`
#[derive(Clone, Debug, PartialEq)]
pub struct Cover {
    pub name: Name,
    pub formula: Expr,
    pub span: Span,
}

/// `allow kind(a, b) by reason`. The names may have dots.
#[derive(Clone, Debug, PartialEq)]
pub struct Allow {
    pub kind: Name,
    pub names: Vec<Name>,
    pub reason: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Member {
    Param(Param),
    /// `of` is the `clk` of `clock fall = negedge(clk)`.
    Clock {
        name: Name,
        negedge: bool,
        of: Option<Name>,
    },
    Reset {
        name: Name,
        asynchronous: bool,
        /// Whether an instance takes the kind of its parent's.
        any: bool,
        low: bool,
        /// Whether the default level is spelt out.
        high: bool,
        at: Option<Name>,
    },
    Signals {
        attributes: Vec<Attribute>,
        direction: Direction,
        names: Vec<Name>,
        ty: Type,
        at: Option<Name>,
        /// The place of that word, which only outputs have.
        registered: Option<Span>,
    },
    Ghost {
        name: Name,
        ty: Type,
        at: Option<Name>,
        value: GhostValue,
    },
    /// `let name = value`
    Let {
        name: Name,
        value: Expr,
    },
    /// `source down: Stream(W == 8) at clk`
    Bundle {
        attributes: Vec<Attribute>,
        side: Side,
        name: Name,
        /// Empty only after a syntax error.
        interface: Name,
        bindings: Vec<(Name, Expr)>,
        at: Option<Name>,
        /// Whether all that the module drives of it is.
        registered: bool,
    },
    /// `source promises p`, which only an interface has.
    Promise {
        side: Side,
        formula: Expr,
    },
    Example(Example),
    Cover(Cover),
    Allow(Allow),
}

#[derive(Clone, Debug, PartialEq)]
pub enum GhostValue {
    /// The place of the word `any`.
    Any(Span),
    Steps {
        init: Box<Expr>,
        next: Box<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Source,
    Sink,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
    Var,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    /// `bit`, `int`, `u8`, `s8`, an enum or a struct.
    Named(Name),
    /// `Stream(W == 8)`, which only a `var` can be.
    Applied {
        name: Name,
        bindings: Vec<(Name, Expr)>,
    },
    /// `uint<N>` or `sint<N>`.
    Sized {
        signed: bool,
        width: Box<Expr>,
    },
    /// `element[length]`. So `u8[4][2]` is two arrays of four bytes.
    Array {
        element: Box<Type>,
        length: Box<Expr>,
    },
    Error,
}

/// `label == frame:[pre, middle, post] | env <--`
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub label: Option<Name>,
    pub frame: Vec<Name>,
    pub pre: Expr,
    /// `dur` of a process, `context` of a body.
    pub middle: Expr,
    pub post: Expr,
    pub env: Option<Expr>,
    pub marked: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Without its quotes, which the span includes. Empty if it is missing.
    pub rule: Name,
    pub at: Option<Name>,
    pub arguments: Vec<Argument>,
    pub hints: Vec<Hint>,
    /// The words after `by`.
    pub decision: Option<Name>,
    /// The written result: parts, or statements in sequence. Empty if there is none.
    pub result: Vec<Statement>,
    /// Whether a syntax error lies inside; the other fields then hold what could be read.
    pub broken: bool,
    /// From `⊑` to just before the result.
    pub header_span: Span,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub kind: ArgumentKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ArgumentKind {
    /// `name == value`. The ASCII `whole == a || b` arrives here, as a disjunction.
    Value { name: Name, value: Expr },
    /// `event == posedge(c)`, `event == change(a) or change(b)`
    Events(Vec<Event>),
    /// `whole == a ∥ b`
    Parts { whole: Name, parts: Vec<Name> },
    /// `r: u4`
    Declare { attributes: Vec<Attribute>, name: Name, ty: Type },
    /// `ranking function A + B`
    Ranking(Expr),
}

/// `change(a, b)` is two events, and `change(*)` has no signal.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub signal: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Posedge,
    Negedge,
    Change,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Spec(Box<Spec>),
    /// `a, m[i] := e, f;` or with `<==`. A target is a name under indexes, slices and fields.
    Assign {
        blocking: bool,
        targets: Vec<Expr>,
        values: Vec<Expr>,
    },
    Skip,
    /// `var x: u8;`
    Var {
        name: Name,
        ty: Type,
    },
    /// `p(x, y);`
    Call {
        name: Name,
        arguments: Vec<Expr>,
    },
    /// `instance u: adder(W == 8, a == x, s == y);` binds parameters and ports by name.
    Instance {
        attributes: Vec<Attribute>,
        name: Name,
        copies: Option<Box<Copies>>,
        module: Name,
        bindings: Vec<(Name, Expr)>,
    },
    /// `wait on posedge(c);`
    Wait(Vec<Event>),
    /// A whole `if … else if …` chain.
    If {
        arms: Vec<(Expr, Statement)>,
        otherwise: Option<Box<Statement>>,
    },
    Block(Vec<Statement>),
    /// `on wclk { … }`
    On {
        clock: Name,
        body: Vec<Statement>,
    },
    /// `process[output: w] { … }`
    Process {
        outputs: Vec<Name>,
        body: Vec<Statement>,
    },
}

/// The `[index in low..end]` of an array of instances.
#[derive(Clone, Debug, PartialEq)]
pub struct Copies {
    pub index: Name,
    pub low: Expr,
    pub end: Expr,
}

/// Parentheses leave no node, but the span includes them.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Bool(bool),
    /// `width` is that of a sized literal, and `radix` is 2, 8, 10 or 16.
    Number {
        value: BigInt,
        width: Option<u32>,
        signed: bool,
        radix: u32,
    },
    /// Also `A0`, `A_init` and `t_0`, whose meaning depends on what is declared.
    Name(Name),
    /// `A₀`, `t₀` and, with a dotted name, `a.data₀`; the name leaves out the subscript.
    Subscripted(Name),
    /// `a.data`, `down.valid` and `State.Idle`
    Field {
        base: Box<Expr>,
        name: Name,
    },
    /// `Beat(data: e, last: f)`
    Struct {
        name: Name,
        fields: Vec<(Name, Expr)>,
    },
    /// `[a, b, c]`, which is never empty.
    Array(Vec<Expr>),
    /// `hex("file")`; the name holds the path.
    Hex(Name),
    /// `let name = value • body`
    Let {
        name: Name,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// `T`
    Time,
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// `a ∧ b ∧ c`, flat, so that a long conjunction is not a deep tree.
    All(Vec<Expr>),
    /// `a ∨ b ∨ c`
    Any(Vec<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Match {
        subject: Box<Expr>,
        arms: Vec<Arm>,
    },
    /// Also `old(e)`, `init(e)`, built-ins, and casts such as `u4(e)`.
    Call {
        name: Name,
        arguments: Vec<Expr>,
    },
    /// `uint<N>(e)`
    Cast(Type, Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// `base[high:low]`
    Slice {
        base: Box<Expr>,
        high: Box<Expr>,
        low: Box<Expr>,
    },
    /// `base[low +: width]`
    Part {
        base: Box<Expr>,
        low: Box<Expr>,
        width: Box<Expr>,
    },
    Concat(Vec<Expr>),
    /// `{count{a, b}}`
    Repeat {
        count: Box<Expr>,
        parts: Vec<Expr>,
    },
    Bind {
        binder: Binder,
        name: Name,
        domain: Domain,
        body: Box<Expr>,
    },
    /// `X e`
    Next(Box<Expr>),
    /// `Y e` or `Y(e, first)`
    Previous {
        operand: Box<Expr>,
        first: Option<Box<Expr>>,
    },
    /// `X[count] e` if `ahead`, and else `Y[count] e` or `Y[count](e, first)`.
    Shifted {
        ahead: bool,
        count: Box<Expr>,
        operand: Box<Expr>,
        first: Option<Box<Expr>>,
    },
    /// `left` is there for `U` and `S` alone.
    Temporal {
        operator: Temporal,
        bounds: Option<Box<(Expr, Expr)>>,
        left: Option<Box<Expr>>,
        operand: Box<Expr>,
    },
    /// `assume p`, `assert p` or `reset p`
    Directive(Directive, Box<Expr>),
    Error,
}

impl Expr {
    /// `a.b.c` as one dotted name, if this is a name under nothing but fields.
    pub fn path(&self) -> Option<Name> {
        match &self.kind {
            ExprKind::Name(name) => Some(name.clone()),
            ExprKind::Field { base, name } => {
                let base = base.path()?;
                Some(Name { text: base.text + "." + &name.text, span: base.span.to(name.span) })
            }
            _ => None,
        }
    }
}

/// No patterns stands for `_`.
#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub patterns: Vec<Expr>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// `in low..end`
    Range(Box<Expr>, Box<Expr>),
    Type(Type),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Directive {
    Assume,
    Assert,
    Reset,
}
