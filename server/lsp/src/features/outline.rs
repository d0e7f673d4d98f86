//! The outline: each item, with its members and steps.

use crate::page::one_line;
use crate::snapshot::Analysis;
use crate::text::Text;
use lsp_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind};
use stepwise_syntax::Span;
use stepwise_syntax::ast::{Direction, Item, Member, Name, Side, Step};
use stepwise_words::shorten;

const LONGEST_DETAIL: usize = 80;

pub fn symbols(analysis: &Analysis, nested: bool) -> DocumentSymbolResponse {
    let outline = Outline(analysis.text());
    let items: Vec<DocumentSymbol> =
        analysis.report.file.items.iter().map(|item| outline.item(item)).collect();
    if nested {
        return DocumentSymbolResponse::Nested(items);
    }
    #[allow(deprecated)]
    let flat = |symbol: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
        name: symbol.name.clone(),
        kind: symbol.kind,
        tags: None,
        deprecated: None,
        location: Location::new(analysis.snapshot.uri.clone(), symbol.range),
        container_name: container.map(|container| container.name.clone()),
    };
    let mut symbols = Vec::new();
    for item in &items {
        symbols.push(flat(item, None));
        symbols.extend(item.children.iter().flatten().map(|child| flat(child, Some(item))));
    }
    DocumentSymbolResponse::Flat(symbols)
}

struct Outline<'a>(&'a Text);

impl Outline<'_> {
    fn item(&self, item: &Item) -> DocumentSymbol {
        let steps = |steps: &[Step]| steps.iter().map(|step| self.step(step)).collect::<Vec<_>>();
        let (symbol, children) = match item {
            Item::Import(path) | Item::Library(path) => {
                (self.symbol(path, SymbolKind::FILE, path.span, ""), Vec::new())
            }
            Item::Const(it) => (
                self.symbol(&it.name, SymbolKind::CONSTANT, it.span, self.0.slice(it.value.span)),
                Vec::new(),
            ),
            Item::Enum(it) => {
                let variants = it
                    .variants
                    .iter()
                    .map(|name| self.symbol(name, SymbolKind::ENUM_MEMBER, name.span, ""));
                (self.symbol(&it.name, SymbolKind::ENUM, it.span, ""), variants.collect())
            }
            Item::Struct(it) => {
                let fields = it.fields.iter().map(|(name, ty)| {
                    self.symbol(name, SymbolKind::FIELD, ty.span, self.0.slice(ty.span))
                });
                (self.symbol(&it.name, SymbolKind::STRUCT, it.span, ""), fields.collect())
            }
            Item::Interface(it) => {
                let members = it.members.iter().flat_map(|member| self.member(member));
                (self.symbol(&it.name, SymbolKind::INTERFACE, it.span, ""), members.collect())
            }
            Item::Function(it) => {
                let signature = self.0.slice(Span::new(it.name.span.end, it.result.span.end));
                (self.symbol(&it.name, SymbolKind::FUNCTION, it.span, signature), Vec::new())
            }
            Item::Lemma(it) => {
                let statement = self.0.slice(Span::new(it.name.span.end, it.span.end));
                let detail = format!("lemma{statement}");
                (self.symbol(&it.name, SymbolKind::BOOLEAN, it.span, &detail), Vec::new())
            }
            Item::Procedure(it) => {
                (self.symbol(&it.name, SymbolKind::METHOD, it.span, "procedure"), steps(&it.steps))
            }
            Item::Module(it) => {
                let members = it.members.iter().flat_map(|member| self.member(member));
                (
                    self.symbol(&it.name, SymbolKind::MODULE, it.span, ""),
                    members.chain(steps(&it.steps)).collect(),
                )
            }
        };
        DocumentSymbol { children: Some(children), ..symbol }
    }

    fn member(&self, member: &Member) -> Vec<DocumentSymbol> {
        let one = std::slice::from_ref;
        let (names, kind, detail) = match member {
            Member::Param(it) => (
                one(&it.name),
                SymbolKind::CONSTANT,
                format!("param {}", self.0.slice(it.value.span)),
            ),
            Member::Clock { name, .. } => (one(name), SymbolKind::EVENT, "clock".to_owned()),
            Member::Reset { name, .. } => (one(name), SymbolKind::EVENT, "reset".to_owned()),
            Member::Ghost { name, ty, .. } => {
                (one(name), SymbolKind::VARIABLE, format!("ghost {}", self.0.slice(ty.span)))
            }
            Member::Let { name, value } => {
                (one(name), SymbolKind::PROPERTY, format!("let {}", self.0.slice(value.span)))
            }
            Member::Bundle { side, name, interface, .. } => {
                let word = if *side == Side::Source { "source" } else { "sink" };
                (one(name), SymbolKind::INTERFACE, format!("{word} {}", interface.text))
            }
            Member::Example(it) => (one(&it.name), SymbolKind::ARRAY, "example".to_owned()),
            Member::Cover(it) => (
                one(&it.name),
                SymbolKind::BOOLEAN,
                format!("cover {}", self.0.slice(it.formula.span)),
            ),
            Member::Promise { .. } | Member::Allow(_) => return Vec::new(),
            Member::Signals { direction, names, ty, .. } => {
                let (kind, word) = match direction {
                    Direction::Input => (SymbolKind::FIELD, "input"),
                    Direction::Output => (SymbolKind::FIELD, "output"),
                    Direction::Inout => (SymbolKind::FIELD, "inout"),
                    Direction::Var => (SymbolKind::VARIABLE, "var"),
                };
                (&names[..], kind, format!("{word} {}", self.0.slice(ty.span)))
            }
        };
        names.iter().map(|name| self.symbol(name, kind, name.span, &detail)).collect()
    }

    fn step(&self, step: &Step) -> DocumentSymbol {
        let rest = self.0.slice(Span::new(step.rule.span.end, step.span.end));
        let detail = step.decision.as_ref().map_or(rest, |decision| &decision.text);
        self.symbol(&step.rule, SymbolKind::OPERATOR, step.span, detail)
    }

    /// Clients reject an empty name, and a name that lies outside its symbol.
    #[allow(deprecated)]
    fn symbol(&self, name: &Name, kind: SymbolKind, span: Span, detail: &str) -> DocumentSymbol {
        DocumentSymbol {
            name: if name.text.trim().is_empty() { "…".to_owned() } else { name.text.clone() },
            detail: Some(shorten(&one_line(detail), LONGEST_DETAIL))
                .filter(|detail| !detail.is_empty()),
            kind,
            tags: None,
            deprecated: None,
            range: self.0.range(span.to(name.span)),
            selection_range: self.0.range(name.span),
            children: None,
        }
    }
}
