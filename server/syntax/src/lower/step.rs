//! Steps, their arguments and their results.

use tree_sitter::Node;

use super::{Lowerer, children, field, fields, optional};
use crate::Span;
use crate::ast::*;
use crate::clean::look_alike;

impl Lowerer<'_> {
    pub(super) fn step(&mut self, node: Node) -> Step {
        let errors = self.diagnostics.len();
        let rule = field(node, "rule");
        let [at, arguments, decision, result] =
            ["at", "arguments", "decision", "result"].map(|name| optional(node, name));
        let start = self.span(node).start;
        let decision = decision.map(|decision| self.decision(decision));
        let header_end = decision
            .as_ref()
            .map_or(self.span(arguments.or(at).unwrap_or(rule)), |words| words.span)
            .end;
        let header_end =
            fields(node, "hint").last().map_or(header_end, |it| self.span(*it).end.max(header_end));
        let words: Vec<&str> = self.text(rule).trim_matches('"').split_whitespace().collect();
        Step {
            rule: Name { text: words.join(" "), span: self.span(rule) },
            at: at.map(|at| self.name(at)),
            arguments: self.each(arguments.map(children).unwrap_or_default(), Self::argument),
            hints: self.hints(node),
            decision,
            result: self.each(result.map(children).unwrap_or_default(), Self::statement),
            broken: self.diagnostics.len() > errors,
            header_span: Span::new(start, header_end),
            span: Span::new(start, result.map_or(header_end, |result| self.span(result).end)),
        }
    }

    pub(super) fn hints(&mut self, owner: Node) -> Vec<Hint> {
        let mut hints = Vec::new();
        for node in fields(owner, "hint") {
            let kind = match node.kind() {
                "induction" => HintKind::Induction,
                "using" => HintKind::Using,
                _ => HintKind::Split,
            };
            let values = self.each(children(node), Self::expression);
            hints.extend(values.into_iter().map(|value| Hint { kind, value }));
        }
        hints
    }

    /// The words keep their own dashes and quotes; only their spacing is made plain.
    pub(super) fn decision(&mut self, node: Node) -> Name {
        let range = crate::tree::trimmed(&self.clean.text, self.window.range(node));
        let span = self.clean.span(range.start, range.end);
        let visible: String =
            self.clean.source(span).chars().filter(|&c| look_alike(c) != Some("")).collect();
        Name { text: visible.split_whitespace().collect::<Vec<_>>().join(" "), span }
    }

    fn argument(&mut self, node: Node) -> Argument {
        let kind = match node.kind() {
            "value_argument" => {
                let (name, value) = self.binding(node);
                ArgumentKind::Value { name, value }
            }
            "event_argument" => ArgumentKind::Events(self.events(node)),
            "parts_argument" => ArgumentKind::Parts {
                whole: self.name_at(node, "name"),
                parts: self.each(fields(node, "part"), Self::name),
            },
            "declaration" => ArgumentKind::Declare {
                attributes: self.attributes(node),
                name: self.name_at(node, "name"),
                ty: self.ty(field(node, "type")),
            },
            _ => ArgumentKind::Ranking(self.expression(field(node, "value"))),
        };
        Argument { kind, span: self.span(node) }
    }

    pub(super) fn binding(&mut self, node: Node) -> (Name, Expr) {
        (self.dotted(field(node, "name")), self.expression(field(node, "value")))
    }

    pub(super) fn bindings(&mut self, owner: Node) -> Vec<(Name, Expr)> {
        self.each(optional(owner, "bindings").map(children).unwrap_or_default(), Self::binding)
    }

    fn events(&mut self, owner: Node) -> Vec<Event> {
        let mut events = Vec::new();
        for node in children(field(owner, "events")) {
            let kind = match field(node, "kind").kind() {
                "posedge" => EventKind::Posedge,
                "negedge" => EventKind::Negedge,
                _ => EventKind::Change,
            };
            let (signals, span) =
                (self.each(fields(node, "signal"), Self::dotted), self.span(node));
            if signals.is_empty() {
                events.push(Event { kind, signal: None, span });
            }
            events.extend(signals.into_iter().map(|signal| Event {
                kind,
                signal: Some(signal),
                span,
            }));
        }
        events
    }

    pub(super) fn specification(&mut self, node: Node) -> Spec {
        let conditions = field(node, "conditions");
        Spec {
            label: optional(node, "label").map(|label| self.name(label)),
            frame: self.each(children(field(node, "frame")), Self::dotted),
            pre: self.expression(field(conditions, "pre")),
            middle: self.expression(field(conditions, "middle")),
            post: self.expression(field(conditions, "post")),
            env: optional(node, "env").map(|env| self.expression(env)),
            marked: optional(node, "marker").is_some(),
            span: self.span(node),
        }
    }

    fn statement(&mut self, node: Node) -> Statement {
        let kind =
            self.nested(node, Self::statement_kind).unwrap_or(StatementKind::Block(Vec::new()));
        Statement { kind, span: self.span(node) }
    }

    fn statement_kind(&mut self, node: Node) -> StatementKind {
        match node.kind() {
            "specification" => StatementKind::Spec(Box::new(self.specification(node))),
            "assignment" => StatementKind::Assign {
                blocking: field(node, "operator").kind() == ":=",
                targets: self.each(fields(node, "target"), Self::expression),
                values: self.each(fields(node, "value"), Self::expression),
            },
            "skip_statement" => StatementKind::Skip,
            "var_statement" => StatementKind::Var {
                name: self.name_at(node, "name"),
                ty: self.ty(field(node, "type")),
            },
            "call_statement" => StatementKind::Call {
                name: self.name_at(node, "name"),
                arguments: self.each(children(field(node, "operands")), Self::expression),
            },
            "instance" => StatementKind::Instance {
                attributes: self.attributes(node),
                name: self.name_at(node, "name"),
                copies: optional(node, "index").map(|index| {
                    Box::new(Copies {
                        index: self.name(index),
                        low: self.expression(field(node, "low")),
                        end: self.expression(field(node, "high")),
                    })
                }),
                module: self.name_at(node, "module"),
                bindings: self.bindings(node),
            },
            "on_statement" => StatementKind::On {
                clock: self.name_at(node, "clock"),
                body: self.each(children(field(node, "body")), Self::statement),
            },
            "wait_statement" => StatementKind::Wait(self.events(node)),
            "if_statement" => self.if_chain(node),
            "process" => StatementKind::Process {
                outputs: self.each(children(field(node, "frame")), Self::dotted),
                body: self.each(children(field(node, "body")), Self::statement),
            },
            _ => StatementKind::Block(self.each(children(node), Self::statement)),
        }
    }

    fn if_chain(&mut self, mut node: Node) -> StatementKind {
        let mut arms = Vec::new();
        loop {
            arms.push((
                self.expression(field(node, "condition")),
                self.statement(field(node, "then")),
            ));
            match optional(node, "else") {
                Some(next) if next.kind() == "if_statement" => node = next,
                last => {
                    return StatementKind::If {
                        arms,
                        otherwise: last.map(|last| Box::new(self.statement(last))),
                    };
                }
            }
        }
    }
}
