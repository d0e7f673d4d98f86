//! The files with which Yosys proves an export against its root specification.

mod claims;
mod clocks;
mod harness;

use crate::library::{Library, specialised};
use crate::names::plain;
use crate::print::Printer;
use crate::tree::Item;
use crate::{Formal, HEADER, Obstacle};
use claims::Purpose;
use harness::Harness;
use rustc_hash::FxHashSet;
use stepwise_kernel::{Modules, Verified};

const DESIGN: &str = "design.v";

/// Frames beyond those that the monitors remember: for the induction, and for a bounded proof.
const INDUCTION: u32 = 8;
const BOUND: u32 = 12;

pub fn files(modules: &Modules) -> Result<Formal, Obstacle> {
    let mut library = Library::of(modules)?;
    let mut files = vec![(DESIGN.to_string(), library.print().text)];
    let mut remarks = vec![
        "Run `yosys -q -s prove.ys` in that folder: it exits with 0 if every proof succeeds. \
         It proves the logic, and cannot see a simulator's order of events."
            .to_string(),
    ];
    let mut all = format!("# {HEADER}\n");
    // Some file systems do not tell letter cases apart.
    let mut stems = FxHashSet::from_iter(["prove".to_string()]);
    for design in modules.iter().flat_map(|it| modules.family_of(it)).map(Verified::design) {
        let interface = &design.interface;
        let mut stem =
            plain(&specialised(interface, |it| interface.generics.values_of(it).is_some()));
        while stems.contains(&stem.to_lowercase()) || stem.to_lowercase().ends_with("_bounded") {
            stem.push('_');
        }
        stems.insert(stem.to_lowercase());
        all.push_str(&format!("design -reset\nscript {stem}.ys\n"));
        if !design.externs().is_empty() {
            let limits = [format!(
                "{stem} is NOT PROVED: it holds existing Verilog, which the harness lacks."
            )];
            files.push((format!("{stem}.ys"), format!("# {HEADER}\n{}{FAIL}", log(&limits))));
            remarks.extend(limits);
            continue;
        }
        let top = library.names.fresh(&format!("{stem}_formal"));
        let harness = Harness::of(design, &library);
        let has_parameters = !modules.families.is_empty();
        let proof = Proof { stem: &stem, top: &top, harness: &harness, has_parameters };
        let mut limits = proof.limits();
        let is_mixed = harness.has_events && design.interface.has_clock();
        if is_mixed {
            limits = vec![format!("{stem} is NOT PROVED: it has both a clock and other events.")];
        }
        if is_mixed || harness.guarantees == 0 && !harness.left_out.is_empty() {
            limits.push(format!("Nothing of {stem} can be expressed, so its script fails."));
            files.push((format!("{stem}.ys"), format!("# {HEADER}\n{}{FAIL}", log(&limits))));
        } else {
            files.extend(proof.files(&limits));
        }
        remarks.append(&mut limits);
    }
    files.push(("prove.ys".into(), all));
    Ok(Formal { files, remarks })
}

/// Yosys has no command to exit with an error, but this one always fails.
const FAIL: &str = "select -assert-count 1 t:nothing\n";

fn log(lines: &[String]) -> String {
    lines.iter().map(|line| format!("log -stderr {line}\n")).collect()
}

struct Proof<'a> {
    /// How the names of its files start.
    stem: &'a str,
    top: &'a str,
    harness: &'a Harness,
    /// Yosys makes such a module only when it sees the harness.
    has_parameters: bool,
}

impl Proof<'_> {
    /// How many frames a bounded proof covers. Each with a wide `gcd` takes seconds.
    fn bound(&self) -> u32 {
        self.harness.memory + if self.harness.has_wide_gcd { 3 } else { BOUND }
    }

    /// Why an induction cannot be expected to succeed.
    fn why_bounded(&self) -> Option<&'static str> {
        if self.harness.has_wide_gcd {
            return Some("gcd on more than 8 bits is beyond an induction by SAT");
        }
        let lacks =
            self.harness.left_out.iter().any(|(purpose, ..)| *purpose != Purpose::Assumption);
        (lacks && self.harness.guarantees > 0)
            .then_some("the induction may need a clause that is left out")
    }

    /// Where the proof shows less than the specification says. No user text gets in here.
    fn limits(&self) -> Vec<String> {
        let Self { stem, harness, .. } = self;
        let left_out = harness.left_out.iter().map(|(purpose, name, obstacle)| match purpose {
            Purpose::Guarantee => format!("Clause {name} of {stem} is NOT PROVED: {obstacle}."),
            Purpose::Lemma => format!("The helper {name} of {stem} is left out: {obstacle}."),
            Purpose::Assumption => {
                format!("Clause {name} of {stem} is not assumed, so a right design may fail: {obstacle}.")
            }
        });
        let bounded = self.why_bounded().map(|reason| {
            format!("The proof of {stem} is BOUNDED to {} cycles: {reason}.", self.bound())
        });
        let crossings = harness.has_clocks.then(|| {
            format!("The proof of {stem} covers every order of edges, but no bit that is caught while it changes.")
        });
        left_out.chain(bounded).chain(crossings).collect()
    }

    fn files(&self, limits: &[String]) -> Vec<(String, String)> {
        let Self { stem, top, harness, .. } = self;
        let mut printer = Printer::default();
        printer.item(&Item::comment(HEADER));
        printer.item(&Item::comment(&format!(
            "The specification of {stem}, for Yosys. Nothing is checked before the first run."
        )));
        printer.blank();
        printer.module(top, &harness.module);

        // An `x` or a `z` may be anything in each cycle. A memory's bit that nothing writes keeps one value.
        let free = "proc -norom\nsetundef -undef\nsetundef -anyseq\nsetundef -undriven -anyconst\n";
        // The harness reads signals inside the design, so no attribute may keep it from being flattened.
        let wrap = format!(
            "read_verilog -formal -sv {stem}_formal.sv\nhierarchy -check -top {top}\n\
             setattr -unset keep_hierarchy\nsetattr -mod -unset keep_hierarchy\n"
        );
        // `proc` makes a power-up value an attribute, which a later `flatten` drops from a wire that
        // the harness reads. Otherwise the design comes first: hard proofs have been quicker so.
        let join = match harness.reads_power_up_value || self.has_parameters {
            true => format!("{wrap}flatten\n{free}"),
            false => format!("{free}{wrap}proc -norom\nflatten\n"),
        };
        let read = format!(
            "logger -nowarn Latch.inferred -nowarn tri-state\nread_verilog -mem2reg {DESIGN}\n{join}opt_clean\ncheck -assert\n"
        );
        // No pass may choose a value for what is undefined.
        let has_edges = harness.has_events || harness.has_clocks;
        let frames = if has_edges { "clk2fflogic" } else { "async2sync" };
        let simplify =
            "opt_expr -keepdc\nwreduce -keepdc\nopt_merge -keepdc\nopt_clean\nsetundef -anyseq";
        let shown: String = harness.verdicts.iter().map(|wire| format!(" -show {wire}")).collect();
        let script = |about: &str, limits: &[String], mode: &str, steps: u32| {
            format!(
                "# {HEADER}\n# {about}\n{}{read}{frames}\n{simplify}\n\
                 sat {mode} -maxsteps {steps} -set-assumes -prove-asserts -show-ports{shown} -verify\n",
                log(limits)
            )
        };
        let per_frame = if harness.has_clocks { clocks::STEPS } else { 1 };
        let (steps, bound) = (per_frame * (harness.memory + INDUCTION), per_frame * self.bound());
        let bounded = script(
            &format!("Checks only the first {} cycles.", self.bound()),
            limits,
            "-tempinduct-baseonly",
            bound,
        );
        let mut files = vec![(format!("{stem}_formal.sv"), printer.finish().text)];
        let mode = if self.why_bounded().is_some() {
            files.push((format!("{stem}.ys"), bounded));
            format!("mode bmc\ndepth {bound}")
        } else {
            let about = format!(
                "Proves every cycle by induction. If that does not finish, {stem}_bounded.ys may."
            );
            files.push((format!("{stem}.ys"), script(&about, limits, "-tempinduct", steps)));
            files.push((format!("{stem}_bounded.ys"), bounded));
            format!("mode prove\ndepth {steps}")
        };
        let multiclock = if has_edges { "multiclock on\n" } else { "" };
        let limits: String = limits.iter().map(|line| format!("# {line}\n")).collect();
        let job = format!(
            "# {HEADER}\n{limits}[options]\n{mode}\n{multiclock}\n[engines]\nsmtbmc\n\n\
             [script]\n{read}\n[files]\n{DESIGN}\n{stem}_formal.sv\n"
        );
        files.push((format!("{stem}.sby"), job));
        files
    }
}
