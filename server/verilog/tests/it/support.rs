use std::path::{Path, PathBuf};
use std::process::Command;
use stepwise_check::{Checker, Depth, Report, Request, Status};
use stepwise_logic::design::{Design, Trigger};
use stepwise_prover::{Engine, Prover};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/designs").join(name)
}

/// Every `.ref` file under a folder.
pub fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display())) {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|it| it == "ref") {
            found.push(path);
        }
    }
    found.sort();
    found
}

pub fn check_with(engine: Engine, text: &str, path: Option<&Path>) -> Report {
    let request = Request { path, depth: Depth::Conditions, ..Request::new(text) };
    let prover = Prover::new(engine, std::time::Duration::from_secs(120));
    Checker::new(prover).check(&request)
}

pub fn assert_verified(report: &Report, text: &str) {
    let located = |it: &stepwise_syntax::Diagnostic| {
        let line = text[..it.span.start].matches('\n').count();
        format!("{it:?}\n  at {}", text.lines().nth(line).unwrap_or(""))
    };
    let problems: Vec<String> = report.diagnostics.iter().take(3).map(located).collect();
    assert_eq!(report.status, Status::Verified, "{}", problems.join("\n"));
}

pub fn verified(text: &str) -> Report {
    let report = check_with(Engine::Embedded, text, None);
    assert_verified(&report, text);
    report
}

pub fn verilog_of(text: &str) -> String {
    stepwise_verilog::export(verified(text).verified()).unwrap().text
}

pub fn verified_file(path: &Path) -> Report {
    let text = std::fs::read_to_string(path).unwrap();
    let report = check_with(Engine::Embedded, &text, Some(path));
    assert_verified(&report, &text);
    report
}

/// Runs a test on each item, and reports every failure.
pub fn for_each<T: std::fmt::Debug + Sync>(items: &[T], test: impl Fn(&T) + Sync) {
    assert!(!items.is_empty());
    let fails =
        |item: &&T| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(item))).is_err();
    let failed: Vec<&T> = items.iter().filter(fails).collect();
    assert!(failed.is_empty(), "failed: {failed:#?}");
}

/// A folder in which tools run. It is kept if the test fails.
pub struct Scratch(tempfile::TempDir);

impl Drop for Scratch {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            eprintln!("the files are in {}", self.0.path().display());
        }
    }
}

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Whether the tool succeeded, and all that it printed.
    pub fn run(&self, tool: &str, arguments: &[&str]) -> (bool, String) {
        // A proof that runs away must fail. CPU time does not depend on the machine's load.
        let limited = ["-c", "ulimit -t 180 && exec \"$@\"", "sh", tool];
        let output =
            Command::new("sh").args(limited).args(arguments).current_dir(self.0.path()).output();
        let output = output.unwrap();
        assert!(output.status.code() != Some(127), "cannot run {tool}: `tests/run` installs it");
        assert!(output.status.code().is_some(), "{tool} crashed, or used up its CPU time");
        (
            output.status.success(),
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
        )
    }

    /// The tool must succeed without a word.
    pub fn quietly(&self, tool: &str, arguments: &[&str]) {
        let (success, output) = self.run(tool, arguments);
        let start: Vec<&str> = output.lines().take(25).collect();
        assert!(success && output.is_empty(), "{tool} {arguments:?}:\n{}", start.join("\n"));
    }
}

pub fn has_trigger(design: &Design, test: &dyn Fn(&Trigger) -> bool) -> bool {
    design.processes.iter().any(|process| test(&process.trigger))
        || design.instances.iter().any(|instance| has_trigger(&instance.design, test))
}

/// Icarus and Verilator accept the text without a warning.
pub fn assert_lints(verilog: &str) {
    let scratch = Scratch::with(&[("design.v", verilog)]);
    scratch.quietly("iverilog", &["-g2005", "-o", "sim", "design.v"]);
    // A warning makes it fail. Newer versions always print a summary.
    let (success, output) =
        scratch.run("verilator", &["--lint-only", "-Wall", "-Wno-DECLFILENAME", "design.v"]);
    assert!(success, "{}", output.lines().take(25).collect::<Vec<_>>().join("\n"));
}

/// So does Yosys, and the text has no latch by accident.
pub fn assert_clean(verilog: &str, may_latch: bool) {
    assert_lints(verilog);
    let scratch = Scratch::with(&[("design.v", verilog)]);
    let count = if may_latch { "" } else { "select -assert-none t:$dlatch t:$adlatch t:$dlatchsr" };
    let script = format!("read_verilog design.v; hierarchy -check; proc; check -assert; {count}");
    scratch.quietly("yosys", &["-q", "-w", "Latch inferred|tri-state", "-p", &script]);
}

/// How many cells of a kind are left after the script.
pub fn cells(verilog: &str, script: &str, kind: &str) -> usize {
    let scratch = Scratch::with(&[("design.v", verilog)]);
    let script = format!("read_verilog design.v; {script}; select -write cells t:{kind}");
    let (success, output) = scratch.run("yosys", &["-q", "-p", &script]);
    assert!(success, "{output}");
    scratch.read("cells").lines().count()
}

/// `STEPWISE_SEEDS=500` makes a longer run.
pub fn seeds(usual: u64) -> Vec<u64> {
    (0..std::env::var("STEPWISE_SEEDS").map_or(usual, |it| it.parse().unwrap())).collect()
}
