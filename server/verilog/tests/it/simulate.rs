//! Runs exported Verilog in Icarus beside the reference simulator, on the same random inputs.

use crate::support::{Scratch, has_trigger};
use num_bigint::BigInt;
use std::fmt::Write;
use stepwise_logic::design::{Design, Trigger};
use stepwise_logic::random::Generator;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Role, Signal, Type};
use stepwise_number::{cut, extract};

fn literal(value: &BigInt, width: u32) -> String {
    format!("{width}'h{:x}", cut(value, width, false))
}

/// Gives a register its power-up value, which the Verilog leaves as `x`.
fn force(verilog: &str, path: &str, register: &Signal, value: &BigInt) -> String {
    let declares = |name: &String| {
        verilog.lines().find(|line| {
            let mut words = line.split([' ', ',', ';']).map(|word| word.trim_start_matches('\\'));
            words.any(|word| word == "reg") && words.any(|word| word == name)
        })
    };
    let names =
        ["", "_", "_2"].map(|suffix| format!("{}{suffix}", register.name().replace('.', "_")));
    let (name, line) = names
        .iter()
        .find_map(|name| Some((name, declares(name)?)))
        .expect("a register is declared");
    match register.ty() {
        Type::Array { element, length } if line.contains(&format!("{name} [0:")) => {
            let width = element.width().unwrap();
            let word = |i| {
                format!(
                    "{path}.{name}[{i}] = {};\n",
                    literal(&extract(value, i * width, width), width)
                )
            };
            (0..*length).map(word).collect()
        }
        _ => format!("{path}.\\{name} = {};\n", literal(value, register.width())),
    }
}

/// Statements that set all latches, and statements that set all other registers.
fn power_up(
    design: &Design,
    verilog: &str,
    path: &str,
    value: &mut dyn FnMut(&Signal) -> BigInt,
) -> [String; 2] {
    let mut statements = [String::new(), String::new()];
    for process in design.processes.iter().filter(|it| it.trigger != Trigger::Combinational) {
        for register in &process.drives {
            let given = design.initial_value(register).filter(|_| design.interface.reset.is_none());
            // The first level of a clock looks like an edge to Verilog, so an edge's register is set again.
            if given.is_none() || matches!(process.trigger, Trigger::Edge { .. }) {
                let value = given.and_then(|it| it.constant()).unwrap_or_else(|| value(register));
                statements[usize::from(process.trigger.is_clocked())] +=
                    &force(verilog, path, register, &value);
            }
        }
    }
    for instance in &design.instances {
        let path = format!("{path}.{}", instance.name.replace('[', "_").replace(']', ""));
        let inner = power_up(&instance.design, verilog, &path, &mut |_| BigInt::ZERO);
        statements.iter_mut().zip(inner).for_each(|(all, more)| *all += &more);
    }
    statements
}

/// Its name, with the values of its listed parameters.
pub fn module_of(design: &Design) -> String {
    let interface = &design.interface;
    let listed =
        interface.parameters.iter().filter(|it| interface.generics.values_of(&it.0).is_some());
    match Vec::from_iter(listed.map(|(name, value)| format!(".\\{name} ({value})"))).join(", ") {
        values if values.is_empty() => format!("\\{}", interface.name),
        values => format!("\\{} #({values})", interface.name),
    }
}

pub fn assert_simulates(design: &Design, verilog: &str, frames: usize) {
    let interface = &design.interface;
    let (mut random, mut simulator) = (Generator::new(7), Simulator::new(design));
    let wire =
        |name: &str| format!("p{}", interface.ports.iter().position(|it| it == name).unwrap());
    let mut bench = String::from("module bench;\n");
    for name in &interface.ports {
        let signal = interface.signals.iter().find(|it| it.name() == name);
        let class = if signal.is_some_and(|it| it.role() == Role::Output) { "wire" } else { "reg" };
        writeln!(bench, "{class} [{}:0] {};", signal.map_or(0, |it| it.width() - 1), wire(name))
            .unwrap();
    }
    // The outside drives each pin weakly.
    simulator.wire_pins();
    let is_pin = |name: &str| interface.pins.iter().any(|pin| pin.input.name() == name);
    let port = |name: &str| if is_pin(name) { format!("pin_{}", wire(name)) } else { wire(name) };
    for input in interface.pins.iter().map(|pin| &pin.input) {
        let (top, pin, outside) = (input.width() - 1, port(input.name()), wire(input.name()));
        writeln!(bench, "wire [{top}:0] {pin}; assign (weak0, weak1) {pin} = {outside};").unwrap();
    }
    let wires: Vec<String> = interface.ports.iter().map(|name| port(name)).collect();
    writeln!(bench, "{} dut({});\ninitial begin\n#1;", module_of(design), wires.join(", "))
        .unwrap();
    let [latches, registers] = power_up(design, verilog, "dut", &mut |register| {
        let value = random.value(register.ty());
        simulator.set(register, &value);
        value
    });
    let inputs: Vec<&Signal> = interface.with_role(Role::Input).collect();
    let has_events =
        has_trigger(design, &|it| matches!(it, Trigger::Edge { .. } | Trigger::Latch(_)));
    let clock = |level: bool| match &interface.clock {
        Some(clock) => format!("{} = {};", wire(&clock.name), u8::from(level != clock.negedge)),
        None => String::new(),
    };
    bench += &latches;
    for frame in 0..frames {
        writeln!(bench, "{} #1;", clock(frame > 0)).unwrap();
        // An event changes one input.
        let only = (has_events && frame > 0).then(|| random.below(inputs.len() as u32) as usize);
        for (_, input) in
            inputs.iter().enumerate().filter(|(i, _)| only.is_none_or(|only| only == *i))
        {
            let value = random.value(input.ty());
            simulator.set(input, &value);
            writeln!(bench, "{} = {};", wire(input.name()), literal(&value, input.width()))
                .unwrap();
        }
        if let Some(reset) = &interface.reset {
            let asserted = frame == 2 || frame > 0 && random.below(25) == 0;
            simulator.set_reset(asserted);
            writeln!(bench, "{} = {};", wire(&reset.name), u8::from(asserted != reset.low))
                .unwrap();
        }
        writeln!(bench, "#1; {} {} #1;", if frame == 0 { &registers } else { "" }, clock(false))
            .unwrap();
        simulator.step().unwrap();
        let outputs = interface
            .with_role(Role::Output)
            .filter(|it| interface.ports.iter().any(|port| port == it.name()));
        for output in outputs.chain(interface.pins.iter().map(|pin| &pin.input)) {
            let (port, expected) =
                (port(output.name()), literal(&simulator.value(output), output.width()));
            let message = format!("frame {frame}: {} is %h, not {expected}", output.name());
            writeln!(bench, "if ({port} !== {expected}) $display(\"{message}\", {port});").unwrap();
        }
    }
    bench += "$display(\"done\");\nend\nendmodule\n";
    let scratch = Scratch::with(&[("design.v", verilog), ("bench.v", &bench)]);
    scratch.quietly("iverilog", &["-g2012", "-s", "bench", "-o", "sim", "bench.v", "design.v"]);
    let (_, output) = scratch.run("vvp", &["-n", "sim"]);
    assert!(output == "done\n", "{}", output.lines().take(6).collect::<Vec<_>>().join("\n"));
}
