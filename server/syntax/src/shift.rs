//! Moves part of an AST to another place in the text.

use crate::Span;
use crate::ast::*;

pub(crate) trait Shift {
    fn shift(&mut self, by: isize);
}

impl Shift for Span {
    fn shift(&mut self, by: isize) {
        *self = self.moved(by);
    }
}

impl<T: Shift> Shift for [T] {
    fn shift(&mut self, by: isize) {
        self.iter_mut().for_each(|item| item.shift(by));
    }
}

impl<T: Shift> Shift for Option<T> {
    fn shift(&mut self, by: isize) {
        self.as_mut_slice().shift(by);
    }
}

impl<T: Shift> Shift for Box<T> {
    fn shift(&mut self, by: isize) {
        (**self).shift(by);
    }
}

impl<A: Shift, B: Shift> Shift for (A, B) {
    fn shift(&mut self, by: isize) {
        self.0.shift(by);
        self.1.shift(by);
    }
}

/// Each pattern names all of its fields, so a new field cannot be forgotten.
macro_rules! shift {
    ($($node:ty { $($pattern:pat => [$($part:ident),*]),* $(,)? })*) => {$(
        impl Shift for $node {
            fn shift(&mut self, by: isize) {
                match self {
                    $($pattern => { $($part.shift(by);)* })*
                }
            }
        }
    )*};
}

shift! {
    Name { Name { text: _, span } => [span] }
    Item {
        Item::Import(path) | Item::Library(path) => [path],
        Item::Const(constant) => [constant],
        Item::Enum(Enum { name, variants, span }) => [name, variants, span],
        Item::Struct(Struct { name, fields, span }) => [name, fields, span],
        Item::Interface(Interface { name, members, span }) => [name, members, span],
        Item::Function(Function { name, parameters, result, decreases, body, span }) =>
            [name, parameters, result, decreases, body, span],
        Item::Lemma(Lemma { name, parameters, body, hints, span }) =>
            [name, parameters, body, hints, span],
        Item::Procedure(Procedure { name, parameters, root, steps, span }) =>
            [name, parameters, root, steps, span],
        Item::Module(Module {
            attributes, name, external, members, interface_span, root, steps, span
        }) => [attributes, name, external, members, interface_span, root, steps, span],
    }
    Extern { Extern { top, files, defines, includes, span } => [top, files, defines, includes, span] }
    Row { Row { name, values, span } => [name, values, span] }
    Const { Const { name, ty, value, span } => [name, ty, value, span] }
    Values {
        Values::Set(values) => [values],
        Values::Range(low, end) => [low, end],
    }
    Attribute { Attribute { name, value: _ } => [name] }
    Hint { Hint { kind: _, value } => [value] }
    Parameter { Parameter { name, ty, out: _ } => [name, ty] }
    Member {
        Member::Param(Param { name, value, values, condition, span }) =>
            [name, value, values, condition, span],
        Member::Clock { name, negedge: _, of } => [name, of],
        Member::Reset { name, asynchronous: _, any: _, low: _, high: _, at } => [name, at],
        Member::Signals { attributes, direction: _, names, ty, at, registered } =>
            [attributes, names, ty, at, registered],
        Member::Ghost { name, ty, at, value } => [name, ty, at, value],
        Member::Let { name, value } => [name, value],
        Member::Bundle { attributes, side: _, name, interface, bindings, at, registered: _ } =>
            [attributes, name, interface, bindings, at],
        Member::Promise { side: _, formula } => [formula],
        Member::Example(Example { name, rows, span }) => [name, rows, span],
        Member::Cover(Cover { name, formula, span }) => [name, formula, span],
        Member::Allow(Allow { kind, names, reason, span }) => [kind, names, reason, span],
    }
    GhostValue {
        GhostValue::Any(span) => [span],
        GhostValue::Steps { init, next } => [init, next],
    }
    Type { Type { kind, span } => [kind, span] }
    TypeKind {
        TypeKind::Named(name) => [name],
        TypeKind::Applied { name, bindings } => [name, bindings],
        TypeKind::Sized { signed: _, width } => [width],
        TypeKind::Array { element, length } => [element, length],
        TypeKind::Error => [],
    }
    Spec {
        Spec { label, frame, pre, middle, post, env, marked: _, span } =>
            [label, frame, pre, middle, post, env, span],
    }
    Step {
        Step { rule, at, arguments, hints, decision, result, broken: _, header_span, span } =>
            [rule, at, arguments, hints, decision, result, header_span, span],
    }
    Argument { Argument { kind, span } => [kind, span] }
    ArgumentKind {
        ArgumentKind::Value { name, value } => [name, value],
        ArgumentKind::Events(events) => [events],
        ArgumentKind::Parts { whole, parts } => [whole, parts],
        ArgumentKind::Declare { attributes, name, ty } => [attributes, name, ty],
        ArgumentKind::Ranking(measure) => [measure],
    }
    Event { Event { kind: _, signal, span } => [signal, span] }
    Statement { Statement { kind, span } => [kind, span] }
    StatementKind {
        StatementKind::Spec(spec) => [spec],
        StatementKind::Assign { blocking: _, targets, values } => [targets, values],
        StatementKind::Skip => [],
        StatementKind::Var { name, ty } => [name, ty],
        StatementKind::Call { name, arguments } => [name, arguments],
        StatementKind::Instance { attributes, name, copies, module, bindings } =>
            [attributes, name, copies, module, bindings],
        StatementKind::On { clock, body } => [clock, body],
        StatementKind::Wait(events) => [events],
        StatementKind::If { arms, otherwise } => [arms, otherwise],
        StatementKind::Block(body) => [body],
        StatementKind::Process { outputs, body } => [outputs, body],
    }
    Copies { Copies { index, low, end } => [index, low, end] }
    Expr { Expr { kind, span } => [kind, span] }
    ExprKind {
        ExprKind::Bool(_) | ExprKind::Number { .. } | ExprKind::Time | ExprKind::Error => [],
        ExprKind::Name(name) | ExprKind::Subscripted(name) | ExprKind::Hex(name) => [name],
        ExprKind::Field { base, name } => [base, name],
        ExprKind::Struct { name, fields } => [name, fields],
        ExprKind::Array(elements) => [elements],
        ExprKind::Let { name, value, body } => [name, value, body],
        ExprKind::Shifted { ahead: _, count, operand, first } => [count, operand, first],
        ExprKind::Unary(_, a) | ExprKind::Next(a) | ExprKind::Directive(_, a) => [a],
        ExprKind::Binary(_, a, b) | ExprKind::Index(a, b) => [a, b],
        ExprKind::All(parts) | ExprKind::Any(parts) | ExprKind::Concat(parts) => [parts],
        ExprKind::If(condition, a, b) => [condition, a, b],
        ExprKind::Match { subject, arms } => [subject, arms],
        ExprKind::Call { name, arguments } => [name, arguments],
        ExprKind::Cast(ty, operand) => [ty, operand],
        ExprKind::Slice { base, high, low } => [base, high, low],
        ExprKind::Part { base, low, width } => [base, low, width],
        ExprKind::Repeat { count, parts } => [count, parts],
        ExprKind::Bind { binder: _, name, domain, body } => [name, domain, body],
        ExprKind::Previous { operand, first } => [operand, first],
        ExprKind::Temporal { operator: _, bounds, left, operand } => [bounds, left, operand],
    }
    Arm { Arm { patterns, value } => [patterns, value] }
    Domain {
        Domain::Range(low, end) => [low, end],
        Domain::Type(ty) => [ty],
    }
}
