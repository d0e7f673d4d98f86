//! Runs modules without a `clock` in both Icarus and Verilator, beside the reference simulator.
//! Nothing is forced, and the inputs have their first values at time 0.

use crate::support::{Scratch, verified};
use num_bigint::BigInt;
use stepwise_logic::design::Design;
use stepwise_logic::random::Generator;
use stepwise_logic::simulate::Simulator;
use stepwise_logic::{Role, Signal};
use stepwise_number::cut;
use stepwise_verilog::export;

/// Gives the inputs of each step from those of the one before, which are empty at first.
pub type Stimulus<'a> = &'a dyn Fn(&mut Generator, &Design, &[&Signal], &[BigInt]) -> Vec<BigInt>;

fn pack(signals: &[&Signal], values: impl Iterator<Item = BigInt>) -> BigInt {
    let join = |all: BigInt, (it, value): (&&Signal, BigInt)| {
        all << it.width() | cut(&value, it.width(), false)
    };
    signals.iter().zip(values).fold(BigInt::ZERO, join)
}

/// A module `bench{number}`, which prints each difference.
fn bench(
    scratch: &Scratch,
    number: usize,
    design: &Design,
    steps: usize,
    next: Stimulus,
) -> String {
    let (interface, name) = (&design.interface, &design.interface.name);
    let [inputs, outputs] =
        [Role::Input, Role::Output].map(|it| interface.with_role(it).collect::<Vec<_>>());
    let (mut random, mut simulator) = (Generator::new(number as u64), Simulator::new(design));
    let (mut values, mut table, mut text) =
        (Vec::new(), String::new(), format!("module bench{number};\n"));
    let width = |signals: &[&Signal]| signals.iter().map(|it| it.width()).sum::<u32>();
    let (given, taken) = (width(&inputs), width(&outputs));
    for step in 0..steps {
        values = next(&mut random, design, &inputs, &values);
        for (input, value) in inputs.iter().zip(&values) {
            simulator.set(input, value);
            if step == 0 {
                let (width, value) = (input.width(), cut(value, input.width(), false));
                text += &format!("reg [{}:0] {} = {width}'h{value:x};\n", width - 1, input.name());
            }
        }
        simulator.step().unwrap();
        let expected = pack(&outputs, outputs.iter().map(|it| simulator.value(it)));
        table += &format!("{:x}\n", expected << given | pack(&inputs, values.iter().cloned()));
    }
    scratch.write(&format!("{number}.hex"), &table);
    let (mut end, mut changes) = (given, Vec::new());
    for input in &inputs {
        end -= input.width();
        changes.push(format!("{} = row[{end} +: {}];", input.name(), input.width()));
    }
    let forwards = changes.join(" ");
    changes.reverse();
    let backwards = changes.join(" ");
    text.extend(outputs.iter().map(|it| format!("wire [{}:0] {};\n", it.width() - 1, it.name())));
    let results = outputs.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
    let (ports, top) = (interface.ports.join(", "), given + taken - 1);
    text + &format!(
        "{name} dut({ports});
         reg [{top}:0] rows [0:{steps} - 1], row;
         integer step;
         initial begin
           $readmemh(\"{number}.hex\", rows);
           for (step = 0; step < {steps}; step = step + 1) begin
             row = rows[step];
             if (step > 0 && step[0]) begin {forwards} end else if (step > 0) begin {backwards} end
             #1 if ({{{results}}} !== row[{top}:{given}]) $display(\"{name} at %0d: %h, not %h\", step, {{{results}}}, row[{top}:{given}]);
           end
         end
         endmodule\n"
    )
}

/// Runs every module of the text, in one build for each simulator. Gives the Verilog.
pub fn assert_both_simulate(text: &str, steps: usize, stimulus: Stimulus) -> String {
    let report = verified(text);
    let verilog = export(report.verified()).unwrap().text;
    let scratch = Scratch::with(&[("design.ref", text), ("design.v", &verilog)]);
    let (mut benches, mut top) = (String::new(), String::new());
    for (number, module) in report.verified().iter().enumerate() {
        benches += &bench(&scratch, number, module.design(), steps, stimulus);
        top += &format!("bench{number} b{number}();\n");
    }
    benches += &format!(
        "module top;\n{top}initial begin #{steps}; #1 $display(\"done\"); $finish; end\nendmodule\n"
    );
    scratch.write("bench.v", &benches);
    let assert_runs = |tool: &str, arguments: &[&str]| {
        let (_, output) = scratch.run(tool, arguments);
        let start: Vec<&str> = output.lines().take(8).collect();
        assert!(output.starts_with("done\n"), "{tool}:\n{}", start.join("\n"));
    };
    scratch.quietly("iverilog", &["-g2005", "-s", "top", "-o", "sim", "bench.v", "design.v"]);
    assert_runs("vvp", &["-n", "sim"]);
    let unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    let files = ["--binary", "-Wno-fatal", "--top", "top", "bench.v", "design.v"];
    let (is_built, log) = scratch.run("verilator", &[&files[..], &unoptimised].concat());
    assert!(is_built, "{log}");
    assert_runs("obj_dir/Vtop", &[]);
    verilog
}
