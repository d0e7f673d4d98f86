//! The user's attributes, each put before what it was written on.

use crate::module::Built;
use crate::names::{Name, Names};
use crate::tree::{Item, Located};
use rustc_hash::FxHashMap;
use stepwise_logic::Attribute;
use stepwise_logic::design::Design;

/// `(* a, b = 1 *)` for a signal or an instance, or with `None` for the module.
fn text(design: &Design, name: Option<&str>) -> Option<String> {
    let all = design.attributes_of(name).filter(|it| !loses_a_start(design, it)).map(|it| {
        let name = Names::default().public([it.name.as_str()].into_iter()).remove(0);
        it.value.as_ref().map_or(name.to_string(), |value| format!("{name} = {value}"))
    });
    let all = Vec::from_iter(all);
    (!all.is_empty()).then(|| format!("(* {} *)", all.join(", ")))
}

/// Tools that give a state machine other codes keep only the first value that a reset gives it.
pub fn loses_a_start(design: &Design, attribute: &Attribute) -> bool {
    let is_off = attribute.value.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("\"none\""));
    let is_reset = design.interface.has_reset()
        && design.initial.iter().any(|(it, _)| attribute.on.as_deref() == Some(it.name()));
    attribute.name.to_ascii_lowercase().ends_with("_encoding") && !is_off && !is_reset
}

pub fn has_any(design: &Design, name: &str) -> bool {
    design.attributes_of(Some(name)).next().is_some()
}

pub fn attach(design: &Design, built: &mut Built) {
    // A pin's attributes are for its port.
    let is_inside_pin = |it| design.interface.pins.iter().any(|pin| pin.outputs().contains(&it));
    let signals = built.signals.iter().filter(|(signal, _)| !is_inside_pin(*signal));
    let signals = signals.map(|(signal, it)| (signal.name(), &it.name));
    let instances = design.instances.iter().map(|it| it.name.as_str()).zip(&built.instances);
    let texts: FxHashMap<&Name, String> = (signals.chain(instances))
        .filter_map(|(source, name)| Some((name, text(design, Some(source))?)))
        .collect();
    let module = &mut built.module;
    module.attributes.extend(text(design, None).map(|it| (None, it)));
    for name in module.ports.iter().map(|port| &port.declaration.name) {
        module.attributes.extend(texts.get(name).map(|it| (Some(name.clone()), it.clone())));
    }
    for item in std::mem::take(&mut module.items) {
        let before = match &item.it {
            Item::Declare(declaration) => texts.get(&declaration.name),
            Item::Instance { name, .. } => texts.get(name),
            _ => None,
        };
        module
            .items
            .extend(before.map(|it| Located { it: Item::Text(it.clone()), span: item.span }));
        module.items.push(item);
    }
}
