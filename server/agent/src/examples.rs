//! The requirement's tables as `example`s. A model copies rows more reliably than it turns them into columns.

use stepwise_logic::{Interface, Role};
use stepwise_syntax::ast::Item;
use stepwise_syntax::quote_name;

/// The ports that a table may list, with their types.
pub(crate) fn columns(interface: &Interface) -> String {
    let ports =
        [(Role::Input, "input"), (Role::Output, "output")].into_iter().flat_map(|(role, word)| {
            interface.with_role(role).map(move |it| format!("{word} {}: {}", it.name(), it.ty()))
        });
    let clock = if interface.has_clock() { "It has a clock" } else { "It has no clock" };
    format!("{}. {clock}.", ports.collect::<Vec<_>>().join(", "))
}

/// One line of source text for each table. A column of the clock, the reset or the time is left out.
pub(crate) fn from_tables(text: &str, interface: &Interface) -> Result<Vec<String>, String> {
    let mut tables: Vec<(Vec<&str>, Vec<Vec<&str>>)> = Vec::new();
    let mut names = Vec::new();
    for line in text.lines().map(str::trim).filter(|it| !it.chars().all(|c| "-|=+ ".contains(c))) {
        if let Some((name, ports)) = line.split_once(':') {
            names.push(name);
            tables.push((cells(ports), Vec::new()));
            continue;
        }
        let (ports, rows) = tables.last_mut().ok_or("a table must start with `name: ports`")?;
        let row = cells(line);
        if ports.is_empty() {
            *ports = row;
        } else if row.len() == ports.len() {
            rows.push(row);
        } else {
            return Err(format!(
                "the row `{line}` needs a value for each of `{}`",
                ports.join(" ")
            ));
        }
    }
    let mut examples = Vec::new();
    for (index, (ports, rows)) in tables.iter().enumerate().filter(|(_, it)| !it.1.is_empty()) {
        let mut source = String::new();
        for (column, port) in ports.iter().enumerate() {
            let port = port.trim_matches('`');
            if interface.signals.iter().any(|it| it.name() == port) {
                let values: Result<Vec<_>, _> = rows.iter().map(|row| value(row[column])).collect();
                source += &format!(" {}: {};", quote_name(port), values?.join(", "));
            } else if port != "time" && !interface.ports.iter().any(|it| it == port) {
                return Err(format!("`{port}` is not a port"));
            }
        }
        let name = names[index].trim().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        examples.push(format!("example given_{}_{name} {{{source} }}", index + 1));
    }
    Ok(examples)
}

fn cells(line: &str) -> Vec<&str> {
    line.split([' ', '\t', ',', '|']).filter(|it| !it.is_empty()).collect()
}

/// A number or a name, so that a cell cannot be more than a value.
fn value(cell: &str) -> Result<&str, String> {
    if cell.chars().all(|c| "xX_?-".contains(c)) {
        Ok("_")
    } else if cell.chars().all(|c| c.is_ascii_alphanumeric() || "_'-".contains(c)) {
        Ok(cell)
    } else {
        Err(format!("`{cell}` is not a value"))
    }
}

/// The specification with `examples` at the end of its last module's declarations.
pub(crate) fn attached<'a>(
    specification: &str,
    examples: impl IntoIterator<Item = &'a String>,
) -> String {
    let lines: String = examples.into_iter().map(|it| format!("  {it}\n")).collect();
    let file = stepwise_syntax::parse(specification).file;
    let end = file.items.iter().rev().find_map(|item| match item {
        Item::Module(module) => Some(module.interface_span.end - "}".len()),
        _ => None,
    });
    match end.filter(|_| !lines.is_empty()) {
        Some(end) => {
            format!("{}\n{lines}{}", specification[..end].trim_end(), &specification[end..])
        }
        None => specification.into(),
    }
}
