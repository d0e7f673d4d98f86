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
        Item::Import(path) => [path],
        Item::Const(constant) => [constant],
        Item::Enum(Enum { name, variants, span }) => [name, variants, span],
        Item::Function(Function { name, parameters, result, decreases, body, span }) =>
            [name, parameters, result, decreases, body, span],
        Item::Lemma(Lemma { name, parameters, body, hints, span }) =>
            [name, parameters, body, hints, span],
        Item::Procedure(Procedure { name, parameters, root, steps, span }) =>
            [name, parameters, root, steps, span],
        Item::Module(Module { name, members, interface_span, root, steps, span }) =>
            [name, members, interface_span, root, steps, span],
    }
    Const { Const { name, value, span } => [name, value, span] }
    Hint { Hint { kind: _, value } => [value] }
    Parameter { Parameter { name, ty, out: _ } => [name, ty] }
    Member {
        Member::Param(constant) => [constant],
        Member::Clock { name, negedge: _ } => [name],
        Member::Reset { name, asynchronous: _, low: _ } => [name],
        Member::Signals { direction: _, names, ty } => [names, ty],
        Member::Ghost { name, ty, init, next } => [name, ty, init, next],
    }
    Type { Type { kind, span } => [kind, span] }
    TypeKind {
        TypeKind::Named(name) => [name],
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
        ArgumentKind::Declare { name, ty } => [name, ty],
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
        StatementKind::Instance { name, module, bindings } => [name, module, bindings],
        StatementKind::Wait(events) => [events],
        StatementKind::If { arms, otherwise } => [arms, otherwise],
        StatementKind::Block(body) => [body],
        StatementKind::Process { outputs, body } => [outputs, body],
    }
    Expr { Expr { kind, span } => [kind, span] }
    ExprKind {
        ExprKind::Bool(_) | ExprKind::Number { .. } | ExprKind::Time | ExprKind::Error => [],
        ExprKind::Name(name) | ExprKind::Subscripted(name) => [name],
        ExprKind::Variant { enumeration, variant } => [enumeration, variant],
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
