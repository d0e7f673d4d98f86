//! Two specifications can be compared if their modules have the same ports in Verilog.

use serde::Serialize;
use std::fmt;
use stepwise_logic::{Interface, Role, Signal, Type};

/// Each side's clocks, resets and ports, as they are declared.
#[derive(Clone, Debug, Serialize)]
pub struct Mismatch {
    pub ports: [Vec<String>; 2],
    /// Those of each side that the other lacks.
    pub only: [Vec<String>; 2],
}

pub(super) fn is_port(signal: &Signal) -> bool {
    matches!(signal.role(), Role::Input | Role::Output)
}

/// A field of a struct matches a port that is named like its export, and an enum one of its width.
pub(super) fn matches(a: &Signal, b: &Signal) -> bool {
    identity(a) == identity(b)
}

fn identity(port: &Signal) -> String {
    fn shape(ty: &Type) -> String {
        match ty {
            Type::Array { element, length } => format!("{}[{length}]", shape(element)),
            _ => format!("{:?} {}", ty.size(), ty.is_signed()),
        }
    }
    format!("{:?} {} {}", port.role(), port.name().replace('.', "_"), shape(port.ty()))
}

pub(super) fn agree(sides: [&Interface; 2]) -> Result<(), Mismatch> {
    let all = sides.map(declarations);
    let only = [0, 1].map(|side| {
        let lacking =
            all[side].iter().filter(|it| all[1 - side].iter().all(|other| other.0 != it.0));
        Vec::from_iter(lacking.map(|it| it.1.clone()))
    });
    if only.iter().all(Vec::is_empty) {
        return Ok(());
    }
    Err(Mismatch { ports: all.map(|it| it.into_iter().map(|it| it.1).collect()), only })
}

/// What must agree, and how it is written.
fn declarations(interface: &Interface) -> Vec<(String, String)> {
    let (clocks, mut lines) = (&interface.clocks, Vec::new());
    let word = |is: bool, word: &'static str| if is { word } else { "" };
    for (place, (clock, reset)) in interface.each_clock().into_iter().enumerate() {
        let mut line = format!("clock {}{}", clock.name, word(clock.negedge, " negedge"));
        if !clocks.is_empty() && clocks.source(place) != place {
            line += &format!(" of {}", clocks.name(clocks.source(place)));
        }
        lines.push(line);
        lines.extend(reset.map(|it| {
            let at = if clocks.is_empty() { String::new() } else { format!(" at {}", clock.name) };
            format!(
                "reset {}{}{}{at}",
                it.name,
                word(it.asynchronous, " async"),
                word(it.low, " low")
            )
        }));
    }
    let ports = interface.signals.iter().filter(|it| is_port(it)).map(|port| {
        let is_input = port.role() == Role::Input;
        // On an output, `at` is a promise like any other.
        let clock = clocks.of(port).filter(|_| is_input);
        let at = clock.map(|it| format!(" at {}", clocks.name(it))).unwrap_or_default();
        // No waveform shows this promise.
        let marks = at + word(interface.registered.contains(port), " registered");
        let word = if is_input { "input" } else { "output" };
        (identity(port) + &marks, format!("{word} {}: {}{marks}", port.name(), port.ty()))
    });
    lines.into_iter().map(|it| (it.clone(), it)).chain(ports).collect()
}

impl Mismatch {
    /// A line for each side, and one for what it alone has.
    pub fn describe(&self, names: [&str; 2]) -> String {
        let mut text = "the two have different ports, so they cannot be compared".to_owned();
        for (name, ports) in names.iter().zip(&self.ports) {
            text += &format!("\n  {name} has: {}", ports.join(", "));
        }
        for (name, only) in names.iter().zip(&self.only).filter(|it| !it.1.is_empty()) {
            text += &format!("\n  only {name} has: {}", only.join(", "));
        }
        text
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.describe(["the first", "the second"]))
    }
}
