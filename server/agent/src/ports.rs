//! An existing port list that a specification must match.

use stepwise_check::{Checker, Depth, Report, Request};
use stepwise_logic::{Interface, Role};
use stepwise_search::describe;
use stepwise_syntax::ast::{Direction, Item, Member, Module};
use stepwise_syntax::quote_name;
use stepwise_words::count;

/// For each module, its ports as Verilog sees them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ports(Vec<Header>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Header {
    name: String,
    /// The values for which the widths hold. The model is told them, and they are not checked.
    parameters: Vec<String>,
    ports: Vec<String>,
}

impl Ports {
    /// Of the modules in a `.ref` text, which need no specification.
    pub fn read(checker: &Checker, request: &Request) -> Result<Self, String> {
        let parsed = stepwise_syntax::parse(request.text);
        if !parsed.diagnostics.is_empty() {
            return Err(describe::diagnostics(&parsed.diagnostics, request.text));
        }
        let modules = || {
            let items = parsed.file.items.iter();
            items.filter_map(|item| if let Item::Module(it) = item { Some(it) } else { None })
        };
        // Only a module with a specification has its widths worked out.
        let mut text = request.text.to_owned();
        for module in modules().rev().filter(|it| it.root.is_none()) {
            text.insert_str(module.interface_span.end, &anything(module));
        }
        let report =
            checker.check(&Request { text: &text, depth: Depth::Outline, ..request.clone() });
        let interfaces = report.derivations.iter().filter(|it| !it.is_procedure);
        let ports = Self::of(interfaces.map(|it| &*it.interface));
        match modules().count() {
            0 => Err("it declares no module".into()),
            all if all > ports.0.len() => Err(describe::diagnostics(report.errors(), &text)),
            _ => Ok(ports),
        }
    }

    pub(crate) fn of<'a>(interfaces: impl IntoIterator<Item = &'a Interface>) -> Self {
        let header = |it: &Interface| Header {
            name: it.name.clone(),
            parameters: it
                .parameters
                .iter()
                .map(|(name, value)| format!("param {name} = {value}"))
                .collect(),
            ports: it.ports.iter().map(|name| port(it, name)).collect(),
        };
        Self(interfaces.into_iter().map(header).collect())
    }

    /// Says how the modules of `report` differ from these.
    pub(crate) fn check(&self, report: &Report) -> Result<(), String> {
        let written = Self::of(report.derivations.iter().map(|it| &*it.interface));
        for Header { name: module, ports: wanted, .. } in &self.0 {
            let Some(Header { ports: found, .. }) = written.0.iter().find(|it| it.name == *module)
            else {
                return Err(format!("the port list has a module `{module}`, and this has none"));
            };
            let mut places = 0..wanted.len().max(found.len());
            if let Some(place) = places.find(|&it| wanted.get(it) != found.get(it)) {
                let [wanted, found] = [wanted, found]
                    .map(|list| list.get(place).map_or("absent".into(), |it| format!("`{it}`")));
                return Err(format!(
                    "port {} of `{module}` must be {wanted}, but is {found}",
                    place + 1
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn text(&self) -> String {
        let line = |it: &Header| {
            format!("{}: {}\n", it.name, [&it.parameters[..], &it.ports].concat().join(", "))
        };
        self.0.iter().map(line).collect()
    }
}

fn port(interface: &Interface, name: &str) -> String {
    // A clock and a reset are no signals.
    let signal = interface.signals.iter().find(|it| it.name() == name);
    let direction = match signal {
        Some(it) if interface.pins.iter().any(|pin| pin.input == *it) => "inout",
        Some(it) if it.role() == Role::Output => "output",
        _ => "input",
    };
    let bits = signal.and_then(|it| it.ty().size()).unwrap_or(1);
    format!("{direction} {} ({})", interface.exported(name), count(bits as usize, "bit"))
}

/// A specification that asks nothing of `module`.
fn anything(module: &Module) -> String {
    let driven = module.members.iter().flat_map(|member| match member {
        Member::Signals { direction: Direction::Input, .. } => &[][..],
        Member::Signals { names, .. } => &names[..],
        Member::Bundle { name, .. } => std::slice::from_ref(name),
        _ => &[],
    });
    let driven: Vec<_> = driven.map(|name| quote_name(&name.text)).collect();
    format!(
        "\n{} == {}:[true, true, false] | true\n",
        quote_name(&module.name.text),
        driven.join(", ")
    )
}
