//! Random expressions of mixed widths and signs mean the same to the evaluator, to both provers,
//! to Icarus and to Yosys.

use crate::simulate::assert_simulates;
use crate::support::{Scratch, assert_clean, assert_verified, check_with, for_each, seeds};
use num_bigint::BigInt;
use std::collections::BTreeMap;
use std::fmt::Write;
use stepwise_logic::random::Generator;
use stepwise_logic::{Expr, Frames, Kind, Role, Signal, Type, evaluate};
use stepwise_prover::Engine;
use stepwise_verilog::export;

struct Sample(Vec<(Signal, BigInt)>);

impl Frames for Sample {
    fn signal(&self, signal: &Signal, _: i64) -> BigInt {
        self.0.iter().find(|it| it.0 == *signal).unwrap().1.clone()
    }
}

/// The source text of each function, by its name. False if two share a name.
fn declare_functions(expr: &Expr, functions: &mut Vec<(String, String)>) -> bool {
    let clashes = |it: &Expr| {
        let Kind::Call(function, _) = it.kind() else { return false };
        let text = format!(
            "fn {}(p: {}, q: int): int = {}\n",
            function.name, function.parameters[0].ty, function.body
        );
        let is_fine = declare_functions(&function.body, functions);
        let known: BTreeMap<_, _> = functions.iter().cloned().collect();
        if !known.contains_key(&function.name) {
            functions.push((function.name.clone(), text.clone()));
        }
        // A call's type follows its declared result, so only one of an `int` reads back the same.
        !is_fine
            || known.get(&function.name).is_some_and(|it| *it != text)
            || *function.body.ty() != Type::Int
    };
    expr.find(clashes).is_none()
}

fn equals(signal: &Signal, value: &BigInt) -> String {
    format!("{} = {}", signal.name(), Expr::literal(signal.ty(), value))
}

/// A module that assigns random expressions, and promises the evaluator's values at a few inputs.
fn expressions(seed: u64, count: usize, samples: usize) -> String {
    let mut random = Generator::new(seed);
    let inputs = random.signals(8);
    let (mut functions, mut outputs) = (Vec::new(), Vec::new());
    while outputs.len() < count {
        let depth = 1 + random.below(3);
        let value = if random.below(3) == 0 {
            let ty = random.ty();
            random.of_type(&ty, &inputs, depth)
        } else {
            let value = random.expr(&inputs, depth);
            Expr::cast(&Type::holding(value.range().unwrap()), value)
        };
        if declare_functions(&value, &mut functions) {
            outputs.push((
                Signal::new(format!("y{}", outputs.len()), value.ty().clone(), Role::Output),
                value,
            ));
        }
    }
    let promises = (0..samples).map(|_| {
        let sample = Sample(inputs.iter().map(|it| (it.clone(), random.value(it.ty()))).collect());
        let given: Vec<String> =
            sample.0.iter().map(|(input, value)| equals(input, value)).collect();
        let results: Vec<String> = outputs
            .iter()
            .map(|(y, value)| equals(y, &evaluate(value, &sample, 0, 0).unwrap()))
            .collect();
        format!("(({}) ⇒ ({}))", given.join(") ∧ ("), results.join(")\n  ∧ ("))
    });
    let promises: Vec<String> = promises.chain(["true".into()]).collect();
    let mut text = String::from("enum Colour { Red, Green, Blue }\n");
    text.extend(functions.into_iter().map(|(_, text)| text));
    text += "module random {\n";
    inputs.iter().for_each(|it| writeln!(text, "  input {}: {}", it.name(), it.ty()).unwrap());
    outputs
        .iter()
        .for_each(|(it, _)| writeln!(text, "  output {}: {}", it.name(), it.ty()).unwrap());
    let frame: Vec<&str> = outputs.iter().map(|it| it.0.name()).collect();
    let frame = frame.join(", ");
    writeln!(text, "}}\nrandom == {frame}:[true, {}, false] | true", promises.join("\n ∧ "))
        .unwrap();
    if samples == 0 {
        // A process for each, so that a block that never runs shows.
        text += "⊑ \"Parallel Composition\"\n";
        outputs.iter().for_each(|(y, _)| {
            writeln!(text, "part_{0} == {0}:[true, true, false]", y.name()).unwrap()
        });
        for (y, value) in &outputs {
            let name = y.name();
            writeln!(text, "⊑ \"Iteration\" at part_{name} with event == change(*)\n⊑ \"Blocking Assignment\" {name} := {value};").unwrap();
        }
    } else {
        let values: Vec<String> = outputs.iter().map(|it| it.1.to_string()).collect();
        writeln!(
            text,
            "⊑ \"Iteration\" with event == change(*)\n⊑ \"Blocking Assignment\" {frame} :=\n{};",
            values.join(",\n")
        )
        .unwrap();
    }
    text
}

fn assert_tools_agree(text: &str) {
    let scratch = Scratch::with(&[("random.ref", text)]);
    let report = check_with(Engine::Embedded, text, None);
    assert_verified(&report, text);
    let (design, verilog) =
        (report.verified()[0].design(), export(report.verified()).unwrap().text);
    scratch.write("design.v", &verilog);
    assert_simulates(design, &verilog, 40);
    assert_clean(&verilog, false);
    if design.interface.clock.is_none() {
        scratch.quietly(
            "yosys",
            &[
                "-q",
                "-p",
                "read_verilog design.v; proc -norom; opt_clean; write_verilog -noattr -sv read.v",
            ],
        );
        assert_simulates(design, &scratch.read("read.v"), 40);
    }
}

#[test]
fn both_provers_and_the_verilog_agree_with_the_evaluator() {
    for_each(&seeds(3), |seed| {
        let text = expressions(1000 + seed, 20, 2);
        assert_tools_agree(&text);
        assert_verified(&check_with(Engine::Z3, &text, None), &text);
    });
}

#[test]
fn the_verilog_agrees_on_many_more() {
    for_each(&seeds(6), |seed| assert_tools_agree(&expressions(*seed, 80, 0)));
}

/// A random part of a signal, as source text, and its type.
fn place(random: &mut Generator, signal: &Signal, readable: &[Signal]) -> (String, Type) {
    let (mut text, mut ty) = (signal.name().to_string(), signal.ty().clone());
    while !matches!(ty, Type::Enum(_)) && ty != Type::BIT && random.below(4) > 0 {
        let index = match random.below(3) {
            0 => "0".to_string(),
            1 => format!("({}) % 4 - {}", random.expr(readable, 1), random.below(2)),
            _ => format!("u3({})", random.expr(readable, 1)),
        };
        if ty.is_array() || random.below(2) == 0 {
            (text, ty) = (format!("{text}[{index}]"), ty.element().clone());
        } else {
            let width = 1 + random.below(ty.width().unwrap().min(4));
            (text, ty) = (format!("{text}[{index} +: {width}]"), Type::unsigned(width));
        }
    }
    (text, ty)
}

/// A module that writes to random parts of its outputs, in and out of range, reading them too.
fn writes(seed: u64, is_clocked: bool) -> String {
    let mut random = Generator::new(seed);
    random.calls = false;
    let inputs = random.signals(5);
    let outputs: Vec<Signal> =
        (0..8).map(|i| Signal::new(format!("y{i}"), random.ty(), Role::Output)).collect();
    let mut text = format!(
        "enum Colour {{ Red, Green, Blue }}\nmodule random {{ {}\n",
        if is_clocked { "clock clk" } else { "" }
    );
    inputs.iter().for_each(|it| writeln!(text, "  input {}: {}", it.name(), it.ty()).unwrap());
    outputs.iter().for_each(|it| writeln!(text, "  output {}: {}", it.name(), it.ty()).unwrap());
    let frame = outputs.iter().map(Signal::name).collect::<Vec<_>>().join(", ");
    let (event, rule, arrow) = match is_clocked {
        true => ("", "Non-Blocking Assignment", "<=="),
        false => ("with event == change(*)", "Blocking Assignment", ":="),
    };
    writeln!(text, "}}\nrandom == {frame}:[true, true, false] | true\n⊑ \"Iteration\" {event}")
        .unwrap();
    let first: Vec<String> =
        outputs.iter().map(|it| random.of_type(it.ty(), &inputs, 1).to_string()).collect();
    let mut statements = vec![format!("{frame} {arrow} {};", first.join(", "))];
    let readable = [inputs, outputs.clone()].concat();
    for _ in 0..6 {
        let start = random.below(6) as usize;
        let (places, values): (Vec<String>, Vec<String>) = outputs[start..start + 3]
            .iter()
            .map(|output| {
                let (place, ty) = place(&mut random, output, &readable);
                (place, random.of_type(&ty, &readable, 1).to_string())
            })
            .unzip();
        statements.push(format!("{} {arrow} {};", places.join(", "), values.join(", ")));
    }
    for (position, statement) in statements.iter().enumerate() {
        if position + 1 < statements.len() {
            text += "⊑ \"Sequential Composition\" with mid == true\n";
        }
        writeln!(text, "⊑ \"{rule}\" {statement}").unwrap();
    }
    text
}

#[test]
fn writes_to_parts_agree() {
    for_each(&seeds(6), |seed| assert_tools_agree(&writes(*seed, seed % 2 == 0)));
}
