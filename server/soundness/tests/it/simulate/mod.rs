//! The export of each verified design does in Icarus and in Verilator what the interpreter does,
//! and neither Verilator's lint nor Yosys objects to it.

mod bench;
mod clocks;
mod listed;
mod script;
mod tools;

use crate::generate::MARK;
use crate::meaning::Trigger;
use crate::support::Tally;
use crate::trial::{Passed, seeds, trial};
use bench::Bench;
use rand::prelude::*;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use tools::Tools;

/// The seeds whose designs share one build by Verilator.
const BATCH: usize = 200;

/// A design whose source, export, bench and script are files in the folder of its batch.
pub struct Case {
    /// The name of its top module, with which the name of each of its files starts.
    top: String,
    ticks: usize,
    /// How many output bits its bench compares, and of how many.
    coverage: (usize, usize),
    has_latch: bool,
    /// How many stored bits the interpreter never sees written.
    unwritten: usize,
}

struct Fault {
    top: String,
    /// The tool, and what went wrong.
    kind: String,
    detail: String,
    /// It is counted, but fails nothing.
    is_remark: bool,
}

impl Fault {
    fn new(top: &str, kind: &str, detail: String) -> Self {
        Self { top: top.into(), kind: kind.into(), detail, is_remark: false }
    }
}

fn prepare(passed: &Passed, seed: u64, folder: &Path) -> Result<Case, Fault> {
    let Passed { top, text, files, report, machine } = passed;
    let write =
        |end: &str, text: &str| std::fs::write(folder.join(format!("{top}{end}")), text).unwrap();
    write(".ref", text);
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    let export =
        std::panic::AssertUnwindSafe(|| stepwise_verilog::export(report.verified()).unwrap());
    let Ok(export) = std::panic::catch_unwind(export) else {
        return Err(Fault::new(top, "the export panics", String::new()));
    };
    let mut attributes = text.lines().filter(|it| it.starts_with(&format!("(* {MARK}")));
    if let Some(lost) = attributes.find(|it| !export.text.contains(it)) {
        return Err(Fault::new(top, "the export loses an attribute", lost.into()));
    }
    let mut rng = StdRng::seed_from_u64(seed.rotate_left(32));
    let bench = Bench::new(machine, script::script(machine, &mut rng));
    write(".v", &listed::with_defaults_of(passed, &export.text));
    write(".bench.v", &bench.text(top, &mut rng));
    write(".hex", &bench.data());
    let has_latch = machine.processes.iter().any(|process| process.trigger == Trigger::Latch);
    let (coverage, unwritten) = (bench.coverage(), machine.unwritten_bits(&mut rng));
    Ok(Case { top: top.clone(), ticks: bench.ticks(), coverage, has_latch, unwritten })
}

fn batch(seeds: &[u64], all_tools: &[Tools], tally: &Tally) -> Vec<Fault> {
    let folder = tempfile::tempdir().unwrap();
    let (mut cases, mut faults) = (Vec::new(), Vec::new());
    for &seed in seeds {
        let case = match trial(seed, tally) {
            Ok(None) => continue,
            Ok(Some(passed)) => {
                prepare(&listed::version_of(passed, seed, tally), seed, folder.path())
            }
            Err(detail) => Err(Fault::new(&format!("seed {seed}"), "a wrong verdict", detail)),
        };
        match case {
            Ok(case) => cases.push(case),
            Err(fault) => faults.push(fault),
        }
    }
    faults.par_extend(all_tools.par_iter().flat_map(|tools| tools.faults(&cases, folder.path())));
    for case in &cases {
        let (compared, all) = case.coverage;
        tally.add("output bits: compared", compared);
        tally.add("output bits: not promised", all - compared);
        let name = if compared > 0 {
            "compared in both simulators"
        } else {
            "simulated with no defined output"
        };
        tally.add(name, 1);
    }
    tally.add("remarks by Yosys", faults.iter().filter(|fault| fault.is_remark).count());
    faults.retain(|fault| !fault.is_remark);
    for fault in &faults {
        tally.add(format!("FAULTS: {}", fault.kind), 1);
        keep(&fault.top, folder.path());
    }
    faults
}

fn kept_files() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("differences")
}

fn keep(top: &str, folder: &Path) {
    std::fs::create_dir_all(kept_files()).unwrap();
    for name in std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name()) {
        if name.to_string_lossy().starts_with(&format!("{top}.")) {
            std::fs::copy(folder.join(&name), kept_files().join(&name)).unwrap();
        }
    }
}

fn report(faults: &[Fault], tally: &Tally) {
    tally.print();
    faults
        .iter()
        .for_each(|Fault { top, kind, detail, .. }| println!("== {top}: {kind}\n{detail}"));
    assert!(
        faults.is_empty(),
        "{} faults; the files are in {}",
        faults.len(),
        kept_files().display()
    );
}

#[test]
fn exports_do_what_the_interpreter_does() {
    let (all_tools, tally) = (Tools::chosen(), Tally::default());
    all_tools.iter().for_each(|tools| println!("{tools}"));
    let seeds: Vec<u64> = seeds("SIMULATIONS", BATCH).collect();
    let faults: Vec<Fault> =
        seeds.par_chunks(BATCH).flat_map(|it| batch(it, &all_tools, &tally)).collect();
    report(&faults, &tally);
    assert!(tally.get("compared in both simulators") > seeds.len() / 3);
    assert!(tally.get(listed::VERIFIED) > seeds.len() / 50);
    assert!(tally.get("output bits: compared") > tally.get("output bits: not promised"));
}

#[test]
fn only_what_the_source_never_writes_may_lack_a_driver() {
    let folder = tempfile::tempdir().unwrap();
    let case = |top: &str, enable: &str| {
        let text = format!(
            "module {top} {{ input a, c: bit output b: bit }} {top} == b:[true, true, false] | true
            ⊑ \"Iteration\" with event == change(a, c) ⊑ \"Introduce Variable\" with k: bit
            ⊑ \"Weaken Precondition\" with pre == true {{ k := {enable}; if k then b := a; }}"
        );
        let checker = crate::support::checker(stepwise_prover::Engine::Embedded, 300);
        let report = checker.check(&crate::support::request(&text, None));
        let machine = crate::meaning::machine_of(report.verified()[0].design());
        let passed = Passed { top: top.into(), text, files: Vec::new(), report, machine };
        prepare(&passed, 0, folder.path()).ok().unwrap()
    };
    let cases = [case("shut", "0"), case("opens", "c")];
    // The second gets the export of the first.
    let wrong = std::fs::read_to_string(folder.path().join("shut.v")).unwrap();
    std::fs::write(folder.path().join("opens.v"), wrong.replace("shut", "opens")).unwrap();
    for tools in Tools::chosen() {
        let complaints = cases.each_ref().map(|it| tools.yosys(it, folder.path()).unwrap());
        assert_eq!(complaints.map(|it| it.is_remark), [true, false]);
    }
}

#[cfg(unix)]
#[test]
fn a_tool_that_runs_out_of_time_is_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let text = "module slow(output [31:0] y);
        function [31:0] f(input [31:0] n); for (f = 0; f < n; f = f + 1) ; endfunction
        localparam N = f(2000000000); assign y = N;
        endmodule";
    std::fs::write(folder.path().join("slow.v"), text).unwrap();
    let case =
        Case { top: "slow".into(), ticks: 0, coverage: (0, 0), has_latch: false, unwritten: 0 };
    for mut tools in Tools::chosen() {
        tools.yosys_seconds = 1;
        let Fault { kind, detail, is_remark, .. } = tools.yosys(&case, folder.path()).unwrap();
        assert!(kind.ends_with("runs out of time") && !is_remark, "{kind}: {detail}");
    }
}

/// A bench that could not fail would make the round above worthless.
#[test]
fn a_wrong_or_unknown_output_is_noticed() {
    let text = "module top { input a: u2 output b: u2 } top == b:[true, true, b = a]
        ⊑ \"Blocking Assignment\" b := a;";
    let checker = crate::support::checker(stepwise_prover::Engine::Embedded, 300);
    let report = checker.check(&crate::support::request(text, None));
    let machine = crate::meaning::machine_of(report.verified()[0].design());
    let mut passed =
        Passed { top: String::new(), text: text.into(), files: Vec::new(), report, machine };
    let folder = tempfile::tempdir().unwrap();
    let values =
        [("right", "a"), ("wrong", "a == 2'd2 ? 2'd3 : a"), ("unknown", "a == 2'd0 ? 2'bx : a")];
    let cases = values.map(|(top, value)| {
        passed.top = top.into();
        let case = prepare(&passed, 0, folder.path()).ok().unwrap();
        let verilog = format!(
            "module {top}(input wire [1:0] a, output wire [1:0] b); assign b = {value}; endmodule\n"
        );
        std::fs::write(folder.path().join(format!("{top}.v")), verilog).unwrap();
        case
    });
    for tools in Tools::chosen() {
        let faults = tools.faults(&cases, folder.path());
        let found = |top: &str, tool: &str| {
            faults.iter().any(|it| {
                it.top == top && it.kind.starts_with(tool) && it.kind.ends_with("differs")
            })
        };
        assert!(
            found("wrong", "Icarus") && found("wrong", "Verilator") && found("unknown", "Icarus")
        );
        assert!(faults.iter().all(|fault| fault.top != "right"));
    }
}
