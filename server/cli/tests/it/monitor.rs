//! `export --monitor`, and the example that goes with it.

use crate::support::{Desk, Ran, program, project, tool};
use std::fs;
use std::process::Command;

const SOURCE: &str = "module m {
  clock clk
  input  d: u4
  output q: u4
  var v: u4
}
m == q, v:[true,
  X q = d
  ∧ X v = q, false] | d < 10
";

#[test]
fn the_steps_do_not_matter() {
    let desk = Desk::new().with("m.ref", SOURCE);
    let bare = desk.run("export m.ref --monitor").exits(0);
    assert_eq!(bare.err, "");
    for place in ["X q = d (m.ref:8)", "X v = q (m.ref:9)", "d < 10 (m.ref:9)"] {
        assert!(bare.out.contains(place), "{}", bare.out);
    }
    for steps in [
        "⊑ \"Iteration\" with inv == true\n  q, v <== 0, 0;",
        "⊑ \"Nonsense\" with x == (",
        "⊑ \"Iteration\" with inv == nothing",
    ] {
        desk.write("m.ref", format!("{SOURCE}{steps}\n"));
        desk.run("export m.ref --monitor -o m.v").exits(0);
        assert_eq!(desk.read("m.v"), bare.out, "{steps}");
    }
}

#[test]
fn a_fault_in_the_specification_exports_nothing() {
    let faults = [
        ("X q = d", "X q = e"),
        ("q, v:[", "q:["),
        ("d: u4", "d u4"),
        ("module m", "import \"gone.ref\"\nmodule m"),
    ];
    for (from, to) in faults {
        let desk = Desk::new().with("m.ref", SOURCE.replace(from, to));
        desk.run("export m.ref --monitor -o m.v")
            .exits(1)
            .says("m.ref:")
            .says("nothing was exported");
        assert!(!desk.path("m.v").exists());
    }
    Desk::new()
        .with("m.ref", "const N = 1")
        .run("export m.ref --monitor")
        .exits(1)
        .says("no module");
}

#[test]
fn a_var_is_left_unbound_only_by_name() {
    let desk = Desk::new().with("m.ref", SOURCE);
    assert!(desk.run("export m.ref --monitor").out.contains("[3:0] v,"));
    let ran = desk.run("export m.ref --monitor --unbound v").exits(0);
    assert!(ran.err.contains("leaves out the promise dur_2 (m.ref:9)"), "{}", ran.err);
    assert!(!ran.out.contains("[3:0] v,") && ran.out.contains("promise dur_2 is NOT CHECKED"));
    desk.run("export m.ref --monitor --unbound q").exits(2).says("`q` is no `var`");
    desk.run("export m.ref --unbound v").exits(2);
}

/// One target of the example's Makefile, with a change to the design.
fn make(target: &str, from: &str, to: &str) -> Ran {
    let desk = Desk::new();
    for name in ["Makefile", "bench.v", "queue.ref", "queue.v", "test_queue.py"] {
        desk.write(name, fs::read(project("examples/existing").join(name)).unwrap());
    }
    assert!(desk.read("queue.v").contains(from));
    desk.write("queue.v", desk.read("queue.v").replace(from, to));
    let mut make = Command::new("make");
    make.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default());
    make.env("STEPWISE", program()).env("COCOTB_RANDOM_SEED", "1");
    tool(make.arg(target).current_dir(desk.path("")))
}

/// The queue then misses that it is full, once its pointers have come round.
const BUG: [&str; 2] = ["{~rd_ptr[2], rd_ptr[1:0]}", "{1'b1, rd_ptr[1:0]} && !empty"];

#[test]
fn in_cocotb_the_monitor_catches_a_bug_and_passes_the_right_design() {
    let right = make("simulate", "", "").exits(0).says("PASS=1");
    assert!(!right.out.contains("bench.monitor"), "{}", right.out);
    make("simulate", BUG[0], BUG[1])
        .exits(2)
        .says("bench.monitor: promise dur_2 is broken")
        .says("FAIL=1");
}

#[test]
fn the_example_is_imported_and_proved_and_its_bug_is_refuted() {
    let imported =
        tool(Desk::new().command(["import"]).arg(project("examples/existing/queue.v"))).exits(0);
    assert!(imported.out.contains("reset rst_n async low"), "{}", imported.out);
    make("prove", "", "").exits(0).says("verified");
    make("prove", BUG[0], BUG[1]).exits(2).says("does not keep `full = (size = 4)`");
}
