//! Declarations and types.

use tree_sitter::Node;

use super::{Lowerer, children, field, fields};
use crate::ast::*;

/// A child of the tree's root, where steps are not yet inside their module.
#[expect(clippy::large_enum_variant, reason = "an entry is taken apart as soon as it is made")]
pub(crate) enum Entry {
    Item(Item),
    Step(Step),
}

impl Lowerer<'_> {
    pub fn entry(&mut self, node: Node) -> Entry {
        self.too_deep = false;
        let span = self.span(node);
        Entry::Item(match node.kind() {
            "step" => return Entry::Step(self.step(node)),
            "import" => Item::Import(self.path(field(node, "path"))),
            "const" => Item::Const(self.constant(node)),
            "enum" => Item::Enum(Enum {
                name: self.name_at(node, "name"),
                variants: self.each(fields(node, "variant"), Self::name),
                span,
            }),
            "function" => Item::Function(Function {
                name: self.name_at(node, "name"),
                parameters: self.each(children(field(node, "parameters")), Self::parameter),
                result: self.ty(field(node, "type")),
                decreases: node
                    .child_by_field_name("decreases")
                    .map(|measure| self.expression(measure)),
                body: self.expression(field(node, "body")),
                span,
            }),
            "lemma" => Item::Lemma(Lemma {
                name: self.name_at(node, "name"),
                parameters: self.each(children(field(node, "parameters")), Self::parameter),
                body: self.expression(field(node, "body")),
                hints: self.hints(node),
                span,
            }),
            "procedure" => Item::Procedure(Procedure {
                name: self.name_at(node, "name"),
                parameters: self.each(children(field(node, "parameters")), Self::parameter),
                root: Some(self.specification(field(node, "root"))),
                steps: Vec::new(),
                span,
            }),
            _ => Item::Module(Module {
                name: self.name_at(node, "name"),
                members: self.each(children(field(node, "interface")), Self::member),
                interface_span: crate::Span::new(
                    span.start,
                    self.span(field(node, "interface")).end,
                ),
                root: node.child_by_field_name("root").map(|root| self.specification(root)),
                steps: Vec::new(),
                span,
            }),
        })
    }

    /// A path is taken as it was saved, since a file's name may hold any character.
    fn path(&mut self, node: Node) -> Name {
        let span = self.span(node);
        let mut inside = self.clean.source(span).chars();
        inside.next();
        inside.next_back();
        Name { text: inside.as_str().to_owned(), span }
    }

    fn constant(&mut self, node: Node) -> Const {
        Const {
            name: self.name_at(node, "name"),
            value: self.expression(field(node, "value")),
            span: self.span(node),
        }
    }

    fn parameter(&mut self, node: Node) -> Parameter {
        let out = node.child_by_field_name("direction").is_some();
        Parameter { name: self.name_at(node, "name"), ty: self.ty(field(node, "type")), out }
    }

    fn member(&mut self, node: Node) -> Member {
        let says =
            |name, word| node.child_by_field_name(name).is_some_and(|child| child.kind() == word);
        match node.kind() {
            "param" => Member::Param(self.constant(node)),
            "clock" => {
                Member::Clock { name: self.name_at(node, "name"), negedge: says("edge", "negedge") }
            }
            "reset" => Member::Reset {
                name: self.name_at(node, "name"),
                asynchronous: says("timing", "async"),
                low: says("level", "low"),
            },
            "ghost" => Member::Ghost {
                name: self.name_at(node, "name"),
                ty: self.ty(field(node, "type")),
                init: self.expression(field(node, "init")),
                next: self.expression(field(node, "next")),
            },
            _ => Member::Signals {
                direction: match field(node, "direction").kind() {
                    "input" => Direction::Input,
                    "output" => Direction::Output,
                    _ => Direction::Var,
                },
                names: self.each(fields(node, "name"), Self::name),
                ty: self.ty(field(node, "type")),
            },
        }
    }

    pub(super) fn ty(&mut self, node: Node) -> Type {
        Type {
            kind: self.nested(node, Self::type_kind).unwrap_or(TypeKind::Error),
            span: self.span(node),
        }
    }

    fn type_kind(&mut self, node: Node) -> TypeKind {
        match node.kind() {
            "named_type" => TypeKind::Named(self.name_at(node, "name")),
            "sized_type" => TypeKind::Sized {
                signed: field(node, "sign").kind() == "sint",
                width: self.operand(node, "width"),
            },
            _ => TypeKind::Array {
                element: Box::new(self.ty(field(node, "element"))),
                length: self.operand(node, "length"),
            },
        }
    }
}
