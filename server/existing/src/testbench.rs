//! A failing run as a Verilog testbench. The monitor judges it, so it passes once the design is mended.

use crate::aiger::Stimulus;
use crate::replay::Cycle;
use crate::watched::{Watched, is_pre};
use num_bigint::BigInt;
use std::fmt::Write;
use stepwise_logic::Role;
use stepwise_verilog::HEADER;
use stepwise_verilog::monitor::{Clause, Source};

fn literal(width: u32, value: &BigInt) -> String {
    format!("{width}'h{value:x}")
}

fn declared(kind: &str, width: u32, name: &str) -> String {
    let range = if width == 1 { String::new() } else { format!(" [{}:0]", width - 1) };
    format!("  {kind}{range} {name};\n")
}

/// The testbench's own names start otherwise.
fn wire(name: &str) -> String {
    format!("t_{}", name.replace('.', "$"))
}

/// `header` names the design's module, with its parameters.
pub fn text(
    watched: &Watched,
    header: &str,
    stimulus: &Stimulus,
    cycles: &[Cycle],
    clause: &Clause,
) -> String {
    let Watched { interface, monitor, bound, circuit, .. } = watched;
    let clock =
        interface.clock.as_ref().map_or(("step".into(), false), |it| (wire(&it.name), it.negedge));
    let mut text = format!(
        "// {HEADER}\n// A run that breaks `{}`.\n\
         // Simulate it with the design. It prints FAIL while the design has the fault, and else PASS.\n\
         module stepwise_testbench;\n  reg step;\n",
        stepwise_words::line(&clause.written.to_string(), 200)
    );
    // What is set in each cycle: its name, its width, and its place among the ports or the taps.
    let mut driven = Vec::new();
    for (place, (name, _)) in bound.controls.iter().enumerate() {
        text += &declared("reg", 1, &wire(name));
        driven.extend((wire(name) != clock.0).then(|| (wire(name), 1, Ok(place))));
    }
    for ((signal, _), place) in bound.signals.iter().zip(bound.controls.len()..) {
        let (name, width) = (wire(signal.name()), signal.width());
        let is_of_pin = interface.pins.iter().any(|it| it.outputs().contains(&signal));
        text += &declared(
            if signal.role() == Role::Input || is_of_pin { "reg" } else { "wire" },
            width,
            &name,
        );
        driven.extend((signal.role() == Role::Input).then_some((name, width, Ok(place))));
    }
    let mut taps = Vec::new();
    for (place, input) in monitor.inputs.iter().enumerate() {
        let value = match &input.source {
            // The monitor needs an edge in each cycle.
            Source::Control(name) if watched.pulse.is_some() && wire(name) == clock.0 => {
                "step".into()
            }
            Source::Control(name) => wire(name),
            Source::Signal(signal) => wire(signal.name()),
            Source::Step => "step".into(),
            Source::Free(_) | Source::Unknown(_) => {
                text += &declared("reg", input.width, &format!("any{place}"));
                driven.push((format!("any{place}"), input.width, Err(place)));
                format!("any{place}")
            }
        };
        taps.push(format!(".{}({value})", input.name));
    }
    let (mut ports, mut look) = (Vec::new(), String::new());
    for port in &interface.ports {
        let Some(pin) = interface.pins.iter().find(|it| it.input.name() == port) else {
            ports.push(format!(".\\{} ({})", interface.exported(port), wire(port)));
            continue;
        };
        let (net, width) = (wire(&pin.name), pin.out.width());
        let [shown, out, drive] = [&pin.input, &pin.out, &pin.drive].map(|it| wire(it.name()));
        text += &declared("wire", width, &net);
        ports.push(format!(".\\{} ({net})", pin.name));
        _ = write!(
            look,
            " release {net}; #1 {drive} = {net} !== {{{width}{{1'bz}}}}; {out} = {drive} ? {net} : 0; force {net} = {shown};"
        );
    }
    _ = writeln!(
        text,
        "  {header}dut ({});\n  {} monitor ({});",
        ports.join(", "),
        monitor.name,
        taps.join(", ")
    );
    for (signal, names) in &bound.names {
        let parts = Vec::from_iter(names.iter().rev().map(|it| format!("dut.{it}")));
        _ = writeln!(text, "  assign {} = {{{}}};", wire(signal.name()), parts.join(", "));
    }

    let (clock, rest) = (clock.0, u8::from(clock.1));
    let set = |level: u8, has_edge: bool| match (watched.pulse, has_edge) {
        (None, _) => format!("{clock} = {level};"),
        (Some(_), true) => format!("{clock} = {level}; step = {level};"),
        (Some(_), false) => format!("step = {level};"),
    };
    _ = writeln!(
        text,
        "\n  initial begin\n    {}\n    #1; // The registers with no power-up value.",
        set(rest, true)
    );
    let cone = bound.cone(circuit);
    for (bit, register) in
        circuit.graph.leaves(&cone).filter_map(|it| Some((it.0, circuit.register(it.1)?)))
    {
        let is_named =
            register.name.chars().all(|c| c.is_ascii_alphanumeric() || "_.[]".contains(c));
        if register.first.is_none() && is_named && !circuit.groups[register.group].is_monitor {
            _ = writeln!(
                text,
                "    dut.{} = {};",
                register.name,
                u8::from(stimulus.power_up.contains(&bit))
            );
        }
    }
    for (number, cycle) in cycles.iter().enumerate() {
        let edge = if number == 0 {
            String::new()
        } else {
            let has_edge = !watched.has_no_edge(&stimulus.cycles[number - 1]);
            format!("    #4 {} #1 {}\n", set(1 - rest, has_edge), set(rest, has_edge))
        };
        _ = write!(text, "{edge}    #1;");
        for (name, width, place) in &driven {
            let value = place.map_or_else(|tap| &cycle.taps[tap], |port| &cycle.ports[port]);
            _ = write!(text, " {name} = {};", literal(*width, value));
        }
        _ = writeln!(text, "{look}{}", if cycle.starts { " // T = 0" } else { "" });
    }
    let excused = if is_pre(clause) {
        String::new()
    } else {
        format!(" || monitor.{} === 0", monitor.promise_broken)
    };
    _ = write!(
        text,
        "    #4 if (monitor.{} === 1{excused}) $display(\"PASS\");\n    else $fatal(1, \"FAIL: clause {} is broken\");\n    \
         $finish;\n  end\nendmodule\n\n{}",
        clause.holds, clause.name, monitor.text
    );
    text
}
