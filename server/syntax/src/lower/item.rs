//! Declarations and types.

use tree_sitter::Node;

use super::{Lowerer, children, field, fields, optional};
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
            "import" => match optional(node, "path") {
                Some(path) => Item::Import(self.string(path)),
                None => Item::Library(self.dotted(field(node, "library"))),
            },
            "const" => Item::Const(Const {
                name: self.name_at(node, "name"),
                ty: optional(node, "type").map(|ty| self.ty(ty)),
                value: self.expression(field(node, "value")),
                span,
            }),
            "struct" => Item::Struct(Struct {
                name: self.name_at(node, "name"),
                fields: self.each(fields(node, "field"), |this, it| {
                    (this.name_at(it, "name"), this.ty(field(it, "type")))
                }),
                span,
            }),
            "interface_declaration" => Item::Interface(Interface {
                name: self.name_at(node, "name"),
                members: self.members(node),
                span,
            }),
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
                attributes: self.attributes(node),
                name: self.name_at(node, "name"),
                external: self.external(node),
                members: self.members(node),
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

    fn external(&mut self, module: Node) -> Option<Extern> {
        let mut external =
            Extern { span: self.span(optional(module, "extern")?), ..Extern::default() };
        for origin in fields(module, "origin") {
            let list = match field(origin, "kind").kind() {
                "from" => &mut external.files,
                "define" => &mut external.defines,
                "include" => &mut external.includes,
                _ => {
                    if external.top.replace(self.name_at(origin, "name")).is_some() {
                        self.error(origin, "the Verilog module is already named");
                    }
                    continue;
                }
            };
            list.extend(self.each(children(origin), Self::string));
        }
        Some(external)
    }

    fn parameter(&mut self, node: Node) -> Parameter {
        let out = node.child_by_field_name("direction").is_some();
        Parameter { name: self.name_at(node, "name"), ty: self.ty(field(node, "type")), out }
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
            "applied_type" => TypeKind::Applied {
                name: self.name_at(field(node, "type"), "name"),
                bindings: self.bindings(node),
            },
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
