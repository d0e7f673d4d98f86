//! The testbench. It reads a line of inputs for each cycle, and writes a line of the design's own signals.

use super::icarus::TOP;
use crate::watched::Watched;
use std::fmt::Write;
use stepwise_logic::{Role, Signal};

/// A `var` of more words is not compared.
const MOST_WORDS: usize = 256;

pub struct Bench {
    pub text: String,
    /// The places among the bound signals of what it writes.
    pub shown: Vec<usize>,
}

/// A line of `name.in` has a spare bit, the reset, and then the inputs. The results go to `name.out`.
pub fn new(watched: &Watched, header: &str, name: &str, cycles: usize) -> Bench {
    let Watched { interface, bound, .. } = watched;
    let named = |signal: &Signal| {
        let place = bound.signals.iter().position(|it| it.0 == *signal);
        format!("s{}", place.expect("each port is bound"))
    };
    let mut text = format!("module {TOP};\n  reg clock, spare, reset;\n  integer file, cycle;\n");
    let (mut given, mut width) = (vec!["spare".to_owned(), "reset".into()], 2);
    let (mut shown, mut values) = (Vec::new(), Vec::new());
    for (place, (signal, _)) in bound.signals.iter().enumerate() {
        let is_of_pin = interface.pins.iter().any(|it| it.outputs().contains(&signal));
        let kind = if signal.role() == Role::Input || is_of_pin { "reg" } else { "wire" };
        _ = writeln!(text, "  {kind} [{}:0] s{place};", signal.width() - 1);
        let value = match bound.names.iter().find(|it| it.0 == *signal) {
            Some((_, words)) if words.len() > MOST_WORDS => continue,
            Some((_, words)) => {
                let words = Vec::from_iter(words.iter().rev().map(|it| format!("dut.{it}")));
                format!("{{{}}}", words.join(", "))
            }
            None => format!("s{place}"),
        };
        if signal.role() == Role::Input {
            given.push(value);
            width += signal.width();
        } else {
            shown.push(place);
            values.push(value);
        }
    }
    let (mut ports, mut force, mut look) = (Vec::new(), String::new(), String::new());
    for port in &interface.ports {
        let signal = interface.signals.iter().find(|it| it.name() == port);
        let is_clock = interface.clock.as_ref().is_some_and(|it| it.name == *port);
        let mut net = signal.map_or(if is_clock { "clock" } else { "reset" }.into(), named);
        if let Some(pin) = interface.pins.iter().find(|it| it.input.name() == port) {
            let [input, out, drive] = [&pin.input, &pin.out, &pin.drive].map(named);
            let width = pin.out.width();
            net += "_pin";
            _ = writeln!(text, "  wire [{}:0] {net};", width - 1);
            _ = write!(force, " force {net} = {input};");
            _ = writeln!(
                look,
                "      #1 release {net}; #1 {out} = {net}; force {net} = {input};\n      \
                 {drive} = {out} === {{{width}{{1'bz}}}} ? 1'b0 : {out} == {out};"
            );
        }
        ports.push(format!(".\\{} ({net})", interface.exported(port)));
    }
    let rest = u8::from(interface.clock.as_ref().is_some_and(|it| it.negedge));
    let (format, values) = (" %b".repeat(values.len()), values.iter().map(|it| format!(", {it}")));
    _ = write!(
        text,
        "  reg [{}:0] given [1:{cycles}];\n  {header}dut ({});\n  initial begin\n    \
         file = $fopen(\"{name}.out\", \"w\");\n    $readmemb(\"{name}.in\", given, 1, {cycles});\n    \
         clock = {rest};\n    for (cycle = 1; cycle <= {cycles}; cycle = cycle + 1) begin\n      \
         #1 {{{}}} = given[cycle];{force}\n{look}      #1 $fdisplay(file, \"{format} .\"{});\n      \
         #1 clock = !clock;\n      #1 clock = !clock;\n    end\n    $finish;\n  end\nendmodule\n",
        width - 1,
        ports.join(", "),
        given.join(", "),
        String::from_iter(values),
    );
    Bench { text, shown }
}
