//! Runs one installation of Icarus, Verilator and Yosys on a batch of exports.

use super::{Case, Fault};
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::Mutex;
use std::{env, fmt, fs};

/// In CPU seconds, which do not depend on the machine's load. A run that reaches its limit is a fault.
const ONE_DESIGN: u32 = 20;
/// Yosys 0.23 is slow on writes into a large vector.
const ONE_DESIGN_IN_YOSYS: u32 = 120;
const WHOLE_BATCH: u32 = 600;

/// What Yosys may say of a right export: that a memory with fixed addresses is only registers,
/// and that its own expansion of a write to a slice has cases out of range.
const REMARKS: [&str; 2] = ["Warning: Replacing memory", "select out of bounds on signal"];

const MAIN: &str = r#"
int main() {
  VerilatedContext context;
  context.threads(1);
  Vall all(&context);
  for (int step = 0; step <= 2 * TICKS; step++) {
    all.tick = step % 2;
    all.eval();
  }
}
"#;

pub struct Tools {
    /// The folder of the programs, or an empty path for those on `PATH`.
    folder: PathBuf,
    icarus: String,
    verilator: String,
    yosys: String,
    /// Verilator's headers and sources.
    include: PathBuf,
    pub(super) yosys_seconds: u32,
}

#[derive(Debug, Hash)]
enum Failure {
    Printed(String),
    OutOfTime { seconds: u32 },
}

/// Gives what it printed.
fn run(program: &Path, arguments: &[&str], folder: &Path, seconds: u32) -> Result<String, Failure> {
    // The soft limit has a signal of its own.
    let limited = format!("ulimit -c 0 && ulimit -S -t {seconds} && exec \"$@\"");
    let mut command = Command::new("sh");
    command.args(["-c", &limited, "sh"]).arg(program);
    let output = command.args(arguments).current_dir(folder).output().unwrap();
    let missing = output.status.code() == Some(127);
    assert!(!missing, "cannot run {}: `tests/run` installs it", program.display());
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    match output.status {
        status if status.success() => Ok(text),
        status if is_out_of_time(status) => Err(Failure::OutOfTime { seconds }),
        status => Err(Failure::Printed(format!("{text}{status}"))),
    }
}

#[cfg(unix)]
fn is_out_of_time(status: ExitStatus) -> bool {
    const SIGXCPU: i32 = 24;
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(SIGXCPU)
}

#[cfg(not(unix))]
fn is_out_of_time(_: ExitStatus) -> bool {
    false
}

fn silent(outcome: Result<String, Failure>) -> Result<(), Failure> {
    outcome.and_then(|text| if text.is_empty() { Ok(()) } else { Err(Failure::Printed(text)) })
}

/// The most bits that Yosys finds without a driver in one module. `None` if it objects to anything else.
fn most_undriven(complaint: &Failure) -> Option<usize> {
    let Failure::Printed(output) = complaint else { return None };
    let mut counts = rustc_hash::FxHashMap::default();
    for line in output.lines().filter(|line| !REMARKS.iter().any(|it| line.contains(it))) {
        let wire =
            line.strip_prefix("Warning: Wire ")?.strip_suffix(" is used but has no driver.")?;
        *counts.entry(wire.split_once('.')?.0).or_default() += 1;
    }
    Some(counts.into_values().max().unwrap_or(0))
}

impl Case {
    fn fault(&self, tool: &str, what: &str, output: &str) -> Fault {
        let start: Vec<&str> = output.lines().take(12).collect();
        Fault::new(&self.top, &format!("{tool} {what}"), start.join("\n"))
    }

    fn failure(&self, tool: &str, what: &str, failure: &Failure) -> Fault {
        match failure {
            Failure::Printed(output) => self.fault(tool, what, output),
            Failure::OutOfTime { seconds } => {
                self.fault(tool, "runs out of time", &format!("after {seconds} s of CPU time"))
            }
        }
    }

    /// What a simulation that printed this has found.
    fn difference(&self, tool: &str, output: &str) -> Option<Fault> {
        let line = output.lines().find(|line| line.split(' ').next() == Some(&self.top));
        let agrees = line == Some(&format!("{} agrees", self.top));
        (!agrees).then(|| self.fault(tool, "differs", line.unwrap_or("the bench did not finish")))
    }
}

impl Tools {
    /// One for each folder in `TOOL_FOLDERS`, a list like `PATH`. An empty entry means `PATH`.
    pub fn chosen() -> Vec<Self> {
        let folders = env::var_os("TOOL_FOLDERS").unwrap_or_default();
        env::split_paths(&folders).map(Self::in_folder).collect()
    }

    fn in_folder(folder: PathBuf) -> Self {
        let ask = |tool: &str, arguments: &[&str]| {
            run(&folder.join(tool), arguments, &env::temp_dir(), ONE_DESIGN).unwrap()
        };
        let version = |tool: &str, flag: &str| {
            let text = ask(tool, &[flag]);
            text.split(' ')
                .find(|word| word.starts_with(|it: char| it.is_ascii_digit()))
                .unwrap()
                .to_string()
        };
        Self {
            icarus: format!("Icarus {}", version("iverilog", "-V")),
            verilator: format!("Verilator {}", version("verilator", "--version")),
            yosys: format!("Yosys {}", version("yosys", "-V")),
            include: Path::new(ask("verilator", &["--getenv", "VERILATOR_ROOT"]).trim())
                .join("include"),
            folder,
            yosys_seconds: ONE_DESIGN_IN_YOSYS,
        }
    }

    pub(super) fn faults(&self, cases: &[Case], files: &Path) -> Vec<Fault> {
        let alone = cases.iter().flat_map(|case| {
            [self.icarus(case, files), self.lint(case, files), self.yosys(case, files)]
        });
        alone.flatten().chain(self.verilator(cases, files)).collect()
    }

    fn run(&self, tool: &str, arguments: &[&str], files: &Path) -> Result<String, Failure> {
        run(&self.folder.join(tool), arguments, files, ONE_DESIGN)
    }

    /// Icarus starts in no time, so each design runs alone, and one that hangs stops no other.
    fn icarus(&self, case: &Case, files: &Path) -> Option<Fault> {
        let (top, ticks, build) = (&case.top, case.ticks, tempfile::tempdir().unwrap());
        let [main, program] =
            ["main.v", "main"].map(|it| build.path().join(it).display().to_string());
        let ticking = format!("initial repeat (2 * {ticks}) #1 tick = !tick;");
        let text =
            format!("module main; reg tick = 0; {top}_bench bench(tick); {ticking} endmodule\n");
        fs::write(&main, text).unwrap();
        let (design, bench) = (format!("{top}.v"), format!("{top}.bench.v"));
        let arguments = ["-g2005", "-s", "main", "-o", &program, &design, &bench, &main];
        let built = silent(self.run("iverilog", &arguments, files));
        match built.and_then(|()| self.run("vvp", &["-n", &program], files)) {
            Ok(output) => case.difference(&self.icarus, &output),
            Err(output) => Some(case.failure(&self.icarus, "fails", &output)),
        }
    }

    /// Alone too, since some warnings are only about a top module's ports.
    fn lint(&self, case: &Case, files: &Path) -> Option<Fault> {
        let design = format!("{}.v", case.top);
        // A random design may well compare a signal that never changes.
        let waived = ["-Wno-DECLFILENAME", "-Wno-CMPCONST", "-Wno-UNSIGNED"];
        let arguments = [&["--lint-only", "-Wall", &design], &waived[..]].concat();
        let output = self.run("verilator_bin", &arguments, files).err()?;
        Some(case.failure(&self.verilator, "warns", &output))
    }

    pub(super) fn yosys(&self, case: &Case, files: &Path) -> Option<Fault> {
        let latches = if case.has_latch { "" } else { "select -assert-none t:$*latch*;" };
        let complaints = |check: &str| {
            let script =
                format!("read_verilog {}.v; hierarchy -check; proc; {latches} {check}", case.top);
            let arguments = ["-q", "-w", "Latch inferred", "-p", &script];
            silent(run(&self.folder.join("yosys"), &arguments, files, self.yosys_seconds)).err()
        };
        let output = complaints("check")?;
        // A bit may lack a driver if only dead logic reads it, or if the source never writes it.
        let is_remark = most_undriven(&output).is_some_and(|bits| {
            bits == 0
                || complaints("opt_clean; check")
                    .is_none_or(|it| most_undriven(&it).is_some_and(|live| live <= case.unwritten))
        });
        Some(Fault { is_remark, ..case.failure(&self.yosys, "objects", &output) })
    }

    /// A batch that does not build or run is halved, until the designs at fault are found.
    fn verilator(&self, cases: &[Case], files: &Path) -> Vec<Fault> {
        match (self.verilated(cases, files), cases) {
            (Ok(output), _) => {
                cases.iter().filter_map(|it| it.difference(&self.verilator, &output)).collect()
            }
            (Err(_), []) => Vec::new(),
            (Err(output), [case]) => vec![case.failure(&self.verilator, "fails", &output)],
            (Err(_), _) => cases
                .chunks(cases.len().div_ceil(2))
                .flat_map(|it| self.verilator(it, files))
                .collect(),
        }
    }

    /// Builds all the benches as one program from one translation unit, and runs it.
    fn verilated(&self, cases: &[Case], files: &Path) -> Result<String, Failure> {
        let build = tempfile::tempdir().unwrap();
        let (build, mut all, mut benches) = (build.path(), String::new(), String::new());
        for Case { top, .. } in cases {
            all += &format!("`include \"{top}.v\"\n`include \"{top}.bench.v\"\n");
            benches += &format!("  {top}_bench {top}_run(tick);\n");
        }
        fs::write(
            build.join("all.v"),
            format!("{all}module all(input wire tick);\n{benches}endmodule\n"),
        )
        .unwrap();
        let search = format!("-I{}", files.display());
        let quiet = ["-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-UNOPTFLAT"];
        let arguments =
            ["--cc", "--Mdir", ".", "--output-split", "0", "--top-module", "all", &search, "all.v"];
        run(
            &self.folder.join("verilator_bin"),
            &[&quiet[..], &arguments].concat(),
            build,
            WHOLE_BATCH,
        )?;

        let names =
            fs::read_dir(build).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
        let sources = names
            .filter(|name| name.ends_with(".cpp"))
            .map(|name| format!("#include \"{name}\"\n"));
        let ticks = cases.iter().map(|case| case.ticks).max().unwrap_or(0);
        let main = sources.collect::<String>() + &MAIN.replace("TICKS", &ticks.to_string());
        fs::write(build.join("main.cc"), main).unwrap();
        self.compile(
            &["main.cc", self.runtime().to_str().unwrap(), "-pthread", "-o", "main"],
            build,
        )?;
        run(&build.join("main"), &[], files, WHOLE_BATCH)
    }

    fn compile(&self, arguments: &[&str], folder: &Path) -> Result<String, Failure> {
        let [include, standard] =
            ["", "vltstd"].map(|it| format!("-I{}", self.include.join(it).display()));
        let flags = ["-O0", "-w", "-std=gnu++17", "-DVL_TIME_CONTEXT", &include, &standard];
        run(Path::new("g++"), &[&flags[..], arguments].concat(), folder, WHOLE_BATCH)
    }

    /// The object of Verilator's runtime. It is built once, and kept between runs.
    fn runtime(&self) -> PathBuf {
        static BUILDING: Mutex<()> = Mutex::new(());
        let _alone = BUILDING.lock();
        let compiler = run(Path::new("g++"), &["--version"], &env::temp_dir(), ONE_DESIGN);
        let key = rustc_hash::FxBuildHasher.hash_one((&self.verilator, &self.include, compiler));
        let store = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let object = store.join(format!("verilated-{key:x}.o"));
        if !object.exists() {
            fs::create_dir_all(store).unwrap();
            let build = tempfile::tempdir_in(store).unwrap();
            let source = "#include \"verilated.cpp\"\n#include \"verilated_threads.cpp\"\n";
            fs::write(build.path().join("runtime.cc"), source).unwrap();
            self.compile(&["-c", "runtime.cc"], build.path()).unwrap();
            fs::rename(build.path().join("runtime.o"), &object).unwrap();
        }
        object
    }
}

impl fmt::Display for Tools {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, {}, {}", self.icarus, self.verilator, self.yosys)
    }
}
