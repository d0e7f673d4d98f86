//! What stands in the braces of a module or an `interface`, and attributes.

use tree_sitter::Node;

use super::{Lowerer, children, field, fields, optional};
use crate::Span;
use crate::ast::*;

impl Lowerer<'_> {
    /// A member that `owner` cannot have is reported and left out.
    pub(super) fn members(&mut self, owner: Node) -> Vec<Member> {
        let mut members = Vec::new();
        for node in children(field(owner, "interface")) {
            let member = self.member(node);
            match misplaced(&member, owner.kind() == "module") {
                Some(message) => self.error(node, message),
                None => members.push(member),
            }
        }
        members
    }

    fn member(&mut self, node: Node) -> Member {
        let says = |name, word| optional(node, name).is_some_and(|child| child.kind() == word);
        let side = if says("side", "source") { Side::Source } else { Side::Sink };
        let at = optional(node, "clock").map(|clock| self.name(clock));
        match node.kind() {
            "param" => Member::Param(Param {
                name: self.name_at(node, "name"),
                value: self.expression(field(node, "value")),
                values: self.values(node),
                condition: optional(node, "condition").map(|it| Box::new(self.expression(it))),
                span: self.span(node),
            }),
            "clock" => Member::Clock {
                name: self.name_at(node, "name"),
                negedge: says("edge", "negedge"),
                of: at,
            },
            "reset" => Member::Reset {
                name: self.name_at(node, "name"),
                asynchronous: says("timing", "async"),
                any: says("timing", "any"),
                low: says("level", "low"),
                high: says("level", "high"),
                at,
            },
            "ghost" => Member::Ghost {
                name: self.name_at(node, "name"),
                ty: self.ty(field(node, "type")),
                at,
                value: match optional(node, "any") {
                    Some(word) => GhostValue::Any(self.span(word)),
                    None => GhostValue::Steps {
                        init: self.operand(node, "init"),
                        next: self.operand(node, "next"),
                    },
                },
            },
            "let" => Member::Let {
                name: self.name_at(node, "name"),
                value: self.expression(field(node, "value")),
            },
            "bundle" => Member::Bundle {
                attributes: self.attributes(node),
                side,
                name: self.name_at(node, "name"),
                interface: self.name_at(field(node, "type"), "name"),
                bindings: self.bindings(node),
                at,
                registered: optional(node, "registered").is_some(),
            },
            "promise" => Member::Promise { side, formula: self.expression(field(node, "value")) },
            "example" => Member::Example(Example {
                name: self.name_at(node, "name"),
                rows: self.each(fields(node, "row"), Self::row),
                span: self.span(node),
            }),
            "cover" => Member::Cover(Cover {
                name: self.name_at(node, "name"),
                formula: self.expression(field(node, "value")),
                span: self.span(node),
            }),
            "allow" => {
                let reason = optional(node, "decision").map(|words| self.decision(words));
                let whole = self.span(node);
                Member::Allow(Allow {
                    kind: self.name_at(node, "kind"),
                    names: self.each(fields(node, "signal"), Self::dotted),
                    span: Span::new(whole.start, reason.as_ref().map_or(whole, |it| it.span).end),
                    reason,
                })
            }
            _ => self.signals(node, at),
        }
    }

    fn row(&mut self, node: Node) -> Row {
        Row {
            name: self.dotted(field(node, "name")),
            values: self.each(fields(node, "value"), |this, value| {
                (this.text(value) != "_").then(|| this.expression(value))
            }),
            span: self.span(node),
        }
    }

    fn signals(&mut self, node: Node, at: Option<Name>) -> Member {
        let direction = match field(node, "direction").kind() {
            "input" => Direction::Input,
            "output" => Direction::Output,
            "inout" => Direction::Inout,
            _ => Direction::Var,
        };
        let mut registered = optional(node, "registered");
        if let Some(word) = registered.take_if(|_| direction != Direction::Output) {
            self.error(word, "only an output can be `registered`");
        }
        Member::Signals {
            attributes: self.attributes(node),
            direction,
            names: self.each(fields(node, "name"), Self::name),
            ty: self.ty(field(node, "type")),
            at,
            registered: registered.map(|word| self.span(word)),
        }
    }

    fn values(&mut self, param: Node) -> Option<Values> {
        match optional(param, "values") {
            Some(set) => Some(Values::Set(self.each(children(set), Self::expression))),
            None => optional(param, "low")
                .map(|_| Values::Range(self.operand(param, "low"), self.operand(param, "high"))),
        }
    }

    pub(super) fn attributes(&mut self, owner: Node) -> Vec<Attribute> {
        let all = optional(owner, "attributes").map(children).unwrap_or_default();
        self.each(all, Self::attribute)
    }

    fn attribute(&mut self, node: Node) -> Attribute {
        let name = field(node, "name");
        let value = optional(node, "value").and_then(|value| match value.kind() {
            "string" => Some(AttributeValue::Text(self.string(value).text)),
            _ => match self.expression(value).kind {
                ExprKind::Number { value, .. } => Some(AttributeValue::Number(value)),
                _ => None,
            },
        });
        // The name is Verilog's, so no word of this language is reserved.
        Attribute { name: Name { text: self.text(name).to_owned(), span: self.span(name) }, value }
    }
}

fn misplaced(member: &Member, in_module: bool) -> Option<&'static str> {
    Some(match member {
        Member::Promise { .. } if in_module => {
            "only an `interface` has promises; a module states its own in its specification"
        }
        _ if in_module => return None,
        Member::Clock { .. }
        | Member::Reset { .. }
        | Member::Signals { at: Some(_), .. }
        | Member::Ghost { at: Some(_), .. } => {
            "an interface has no clock or reset; it takes those of the module that uses it"
        }
        Member::Signals { direction: Direction::Var | Direction::Inout, .. } => {
            "a signal of an interface is an `input` or an `output`, as the source sees it"
        }
        Member::Bundle { .. } => "an interface cannot hold another; declare each in the module",
        Member::Example(_) | Member::Cover(_) | Member::Allow(_) => {
            "only a module has an `example`, a `cover` or an `allow`"
        }
        _ => return None,
    })
}
