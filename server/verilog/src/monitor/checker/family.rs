//! For listed parameters: one module that picks the monitor for the values that it is given.

use super::parameters;
use crate::names::{Name, Names};
use crate::tree::Port;
use stepwise_logic::Interface;

/// A monitor for one combination of values: its name, and its ports.
type Member<'a> = (Name, &'a Interface, Vec<Port>);

pub fn module(name: &str, members: &[Member]) -> String {
    let (mut names, first) = (Names::default(), members[0].1);
    let mut ports: Vec<&Port> = Vec::new();
    for port in members.iter().flat_map(|it| &it.2) {
        if ports.iter().all(|it| it.declaration.name != port.declaration.name) {
            names.avoid(&port.declaration.name);
            ports.push(port);
        }
    }
    let listed = Vec::from_iter(first.generics.listed.iter().map(|it| it.0.as_str()));
    let spelt = names.public(listed.iter().copied());
    let value = |interface: &Interface, name: &str| {
        let value = &interface.parameters.iter().find(|it| it.0 == name).expect("it is listed").1;
        match value.bits() {
            ..32 => value.to_string(),
            bits => format!(
                "{}{}'sd{}",
                if *value < 0.into() { "-" } else { "" },
                bits + 1,
                value.magnitude()
            ),
        }
    };
    let test = |member: &Member| {
        let each = listed
            .iter()
            .zip(&spelt)
            .map(|(it, name)| format!("{name} == {}", value(member.1, it)));
        Vec::from_iter(each).join(" && ")
    };
    let own = parameters(first);
    let defaults =
        listed.iter().zip(&spelt).map(|(it, name)| format!("{name} = {}", value(first, it)));
    let declared = defaults.chain(own.iter().map(|it| format!("{it} = 1")));
    let declared = Vec::from_iter(declared.map(|it| format!("  parameter {it}")));
    let ports = ports.iter().map(|Port { is_input, declaration }| {
        let width = |member: &Member| {
            let port = member.2.iter().find(|it| it.declaration.name == declaration.name);
            port.map_or(1, |it| it.declaration.width)
        };
        let usual = width(&members[0]);
        let others = members.iter().filter(|it| width(it) != usual);
        let choices: String =
            others.map(|it| format!("{} ? {} : ", test(it), width(it) - 1)).collect();
        let direction = if *is_input { "input " } else { "output" };
        format!("  {direction} wire [({choices}{}):0] {}", usual - 1, declaration.name)
    });
    let ports = Vec::from_iter(ports).join(",\n");
    let mut text =
        format!("module {name} #(\n{}\n) (\n{ports}\n);\n  generate\n", declared.join(",\n"));
    let (block, instance) = (names.fresh("chosen"), names.fresh("monitor"));
    let passed = Vec::from_iter(own.iter().map(|it| format!(".{it}({it})"))).join(", ");
    for (position, member) in members.iter().enumerate() {
        let wires =
            Vec::from_iter(member.2.iter().map(|it| format!(".{0}({0})", it.declaration.name)));
        text += &format!(
            "    {}if ({}) begin : {block}\n      {} #({passed}) {instance} ({});\n",
            if position == 0 { "" } else { "end else " },
            test(member),
            member.0,
            wires.join(", ")
        );
    }
    text + &format!(
        "    end else begin : {block}\n      the_specification_does_not_list_these_parameter_values {instance} ();\n    \
         end\n  endgenerate\nendmodule"
    )
}
