//! What a derivation needs to know of a module or a procedure that it uses, in any file.

use crate::cursor::units;
use crate::snapshot::Analysis;
use stepwise_elaborate::{Definition, NameKind};
use stepwise_syntax::ast::{Direction, Item, Member, Side};
use stepwise_syntax::{Span, parse};

/// Its source text up to its first step: the interface and the specification.
pub fn contract(analysis: &Analysis, definition: &Definition) -> Option<String> {
    let text = analysis.source_of(definition)?.text;
    let file = parse(text.as_str()).file;
    let unit = units(&file).find(|unit| unit.name.span == definition.span)?;
    let end = unit.root.map_or(unit.span, |root| root.span).end;
    Some(text.slice(Span::new(unit.span.start, end)).to_owned())
}

/// The parameters and ports of the module called `name`, each with a word on what it is.
pub fn members(analysis: &Analysis, name: &str) -> Option<Vec<(String, String)>> {
    let mut definitions = analysis.report.names.definitions().map(|(_, definition)| definition);
    let definition = definitions.find(|it| it.kind == NameKind::Module && it.name == name)?;
    let text = analysis.source_of(definition)?.text;
    let module = parse(text.as_str()).file.items.into_iter().find_map(|item| match item {
        Item::Module(module) if module.name.span == definition.span => Some(module),
        _ => None,
    })?;
    let mut members = Vec::new();
    for member in module.members {
        match member {
            Member::Param(it) => members.push((it.name.text, text.slice(it.span).to_owned())),
            Member::Signals { direction, names, ty, .. } if direction != Direction::Var => {
                let role = match direction {
                    Direction::Input => "input",
                    Direction::Inout => "inout",
                    _ => "output",
                };
                let detail = format!("{role} {}", text.slice(ty.span));
                members.extend(names.into_iter().map(|name| (name.text, detail.clone())));
            }
            Member::Bundle { side, name, interface, .. } => {
                let word = if side == Side::Source { "source" } else { "sink" };
                members.push((name.text, format!("{word} {}", interface.text)));
            }
            _ => {}
        }
    }
    Some(members)
}
