//! The requirement's tables as `example`s. A model copies rows more reliably than it turns them into columns.

use stepwise_logic::{Interface, Role, Signal, Type};
use stepwise_syntax::ast::Item;
use stepwise_syntax::quote_name;

/// The ports that a table may list, with their types.
pub(crate) fn columns(interface: &Interface) -> String {
    let ports =
        [(Role::Input, "input"), (Role::Output, "output")].into_iter().flat_map(|(role, word)| {
            interface.with_role(role).map(move |it| format!("{word} {}: {}", it.name(), it.ty()))
        });
    let clock = if interface.has_clock() { "It has a clock" } else { "It has no clock" };
    let reset = interface
        .reset
        .as_ref()
        .map_or(String::new(), |it| format!(", and the reset `{}`", it.name));
    format!("{}. {clock}{reset}.", ports.collect::<Vec<_>>().join(", "))
}

/// One line of source text for each run in the tables. A column of the clock or the time is left out.
pub(crate) fn from_tables(text: &str, interface: &Interface) -> Result<Vec<String>, String> {
    let mut tables: Vec<(Vec<&str>, Vec<Vec<&str>>)> = Vec::new();
    let mut names = Vec::new();
    for line in text.lines().map(str::trim).filter(|it| !it.chars().all(|c| "-|=+ ".contains(c))) {
        if let Some((name, ports)) = line.split_once(':').filter(|(name, _)| !name.contains('[')) {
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
    for (name, (ports, rows)) in names.iter().zip(&tables) {
        let ports: Vec<_> = ports.iter().map(|it| whole(it, interface)).collect();
        let name = name.trim().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        for run in runs(&ports, rows, interface) {
            let mut source = String::new();
            for (column, port) in ports.iter().enumerate() {
                if let Some(signal) = interface.signals.iter().find(|it| it.name() == *port) {
                    let values: Result<Vec<_>, _> =
                        run.iter().map(|row| value(row[column], signal)).collect();
                    source += &format!(" {}: {};", quote_name(port), values?.join(", "));
                } else if *port != "time" && !interface.ports.iter().any(|it| it == port) {
                    return Err(format!("`{port}` is not a whole port"));
                }
            }
            examples.push(format!("example given_{}_{name} {{{source} }}", examples.len() + 1));
        }
    }
    Ok(examples)
}

fn cells(line: &str) -> Vec<&str> {
    line.split([' ', '\t', ',', '|']).filter(|it| !it.is_empty()).collect()
}

/// A column's heading, without a range that covers all of its port.
fn whole<'a>(heading: &'a str, interface: &Interface) -> &'a str {
    let ranged = || {
        let (name, range) = heading.strip_suffix(']')?.split_once('[')?;
        let (high, low) = range.split_once(':')?;
        let bits = u64::from(high.parse::<u32>().ok()?.abs_diff(low.parse().ok()?)) + 1;
        interface
            .signals
            .iter()
            .any(|it| it.name() == name && it.ty().size() == Some(bits))
            .then_some(name)
    };
    ranged().unwrap_or(heading).trim_matches('`')
}

/// The rows after each reset. What comes before the first starts from no known state.
fn runs<'a>(
    ports: &[&str],
    rows: &'a [Vec<&'a str>],
    interface: &Interface,
) -> Vec<&'a [Vec<&'a str>]> {
    let reset = interface.reset.as_ref().and_then(|reset| {
        Some((ports.iter().position(|it| *it == reset.name)?, if reset.low { "0" } else { "1" }))
    });
    let is_reset = |row: &Vec<&str>| reset.is_some_and(|(column, level)| row[column] == level);
    let first = rows.iter().position(is_reset).unwrap_or(0);
    rows[first..].split(is_reset).filter(|run| !run.is_empty()).collect()
}

/// A number or a variant. A slip is caught here, or it would pass for a conflict with the specification.
fn value(cell: &str, signal: &Signal) -> Result<String, String> {
    let all = |text: &str, test: fn(char) -> bool| {
        !text.is_empty() && text.chars().all(|c| test(c) || c == '_')
    };
    let is_binary = |c| matches!(c, '0' | '1');
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    if all(cell, |c| "xX?-".contains(c)) {
        Ok("_".into())
    } else if cell.len() > 1
        && signal.ty().size() == Some(cell.len() as u64)
        && all(cell, is_binary)
    {
        // As a decimal number it would not fit.
        Ok(format!("0b{cell}"))
    } else if all(digits, |c| c.is_ascii_digit())
        || digits.strip_prefix("0x").is_some_and(|it| all(it, |c| c.is_ascii_hexdigit()))
        || digits.strip_prefix("0b").is_some_and(|it| all(it, is_binary))
        || (cell.contains('\'') || matches!(signal.ty(), Type::Enum(_)))
            && all(cell, |c| c.is_ascii_alphanumeric() || c == '\'')
    {
        Ok(cell.into())
    } else {
        Err(format!(
            "`{cell}` is not a value of `{}`; write it in decimal, or after `0x` or `0b`",
            signal.name()
        ))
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
