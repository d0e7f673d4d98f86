//! The runs of Icarus Verilog. As for Yosys, the user's names and paths stand only in Verilog files.

use crate::folder::Folder;
use crate::read::{Files, fills_of_ports};
use crate::stop::{Outcome, Stop};
use crate::tool::{self, Running};
use std::path::Path;
use std::process::Command;
use stepwise_prover::Cancel;
use stepwise_syntax::Roots;

pub const TOP: &str = "stepwise_bench";
/// The bench calls each of these once.
const OF_THE_BENCH: [&str; 3] = ["fopen", "fdisplay", "readmemb"];
/// They only print, compute or end the run.
const HARMLESS: &str = "display displayb displayh displayo write writeb writeh writeo strobe strobeb \
    strobeh strobeo monitor monitorb monitorh monitoro info warning error fatal finish stop time stime \
    realtime sformat sformatf swrite signed unsigned bits size clog2 countones countbits onehot onehot0 \
    isunknown itor rtoi ceil floor ln log10 exp sqrt pow";
const NOWHERE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

/// Runs `bench` in the working folder, with the design. The error says why it did not.
pub fn run(
    (folder, name): (&Folder, &str),
    files: &Files,
    bench: &str,
    cancel: &Cancel,
) -> Outcome<Result<(), String>> {
    let [Some(compiler), Some(simulator)] =
        ["iverilog", "vvp"].map(|it| tool::program(Path::new(it)))
    else {
        return Ok(Err("Icarus Verilog is not on PATH".into()));
    };
    let file = |ending: &str| format!("{name}.{ending}");
    let mut text = format!("{bench}{}", files.text);
    if files.fills_a_port {
        if let Err(why) = compile((&compiler, &["-E"]), (folder, name), files, &text, cancel)? {
            return Ok(Err(why));
        }
        text = fills_of_ports(&folder.read(&file("vvp")));
    }
    if let Err(why) = compile((&compiler, &[]), (folder, name), files, &text, cancel)? {
        return Ok(Err(why));
    }
    if let Some(task) = other_task(&folder.read(&file("vvp"))) {
        return Ok(Err(format!("it calls `${task}`, which may do more than print")));
    }
    let mut command = Command::new(simulator);
    command.args(["-n", &file("vvp")]).current_dir(folder.root());
    Running::start(&mut command, Path::new(NOWHERE), false)?.wait(cancel)?;
    Ok(Ok(()))
}

/// Writes `name.vvp`.
fn compile(
    (compiler, options): (&Path, &[&str]),
    (folder, name): (&Folder, &str),
    files: &Files,
    text: &str,
    cancel: &Cancel,
) -> Outcome<Result<(), String>> {
    let file = |ending: &str| format!("{name}.{ending}");
    let mut command = Command::new(compiler);
    command.arg(if files.is_system_verilog { "-g2012" } else { "-g2005" });
    // Without the first, a number with no size has more than 32 bits.
    command.args(["-gstrict-expr-width", "-grelative-include", "-gno-xtypes", "-s", TOP]);
    command.args(files.includes.iter().map(|it| format!("-I{it}")));
    command.arg(format!("-Mall={}", folder.word(&file("d"))));
    command.args(options).args(["-o", &folder.word(&file("vvp"))]);
    command.arg(folder.write(&file("v"), text)?);
    command
        .envs(["TMP", "TMPDIR", "TEMP"].map(|it| (it, folder.root())))
        .current_dir(&files.folder);
    let status = Running::start(&mut command, &folder.path(&file("log")), true)?.wait(cancel)?;

    // Its preprocessor may take another way than that of Yosys.
    let read = folder.read(&file("d"));
    for path in read.lines().filter(|it| *it != folder.word(&file("v"))) {
        stepwise_syntax::admit(&files.folder.join(path))
            .map_err(|error| Stop::Trouble(format!("cannot read {path}: {error}")))?;
    }
    // It succeeds even where its preprocessor has failed.
    let log = folder.read(&file("log"));
    let error = log.lines().find(|it| it.contains("error:") || it.ends_with(" not found"));
    if !status.success() || error.is_some() {
        let error = error.or(log.lines().next()).filter(|_| Roots::in_force().is_none());
        let error = error.map(|it| format!(" ({})", stepwise_words::line(it, 200)));
        return Ok(Err(format!("Icarus Verilog cannot read it{}", error.unwrap_or_default())));
    }
    Ok(Ok(()))
}

/// The compiled program names each system task that can run, whatever macros made its name.
fn other_task(program: &str) -> Option<&str> {
    let calls = program.lines().filter(|it| it.contains("%vpi_") || it.contains(".sfunc"));
    let names = calls.flat_map(|it| it.split("\"$").skip(1)).filter_map(|it| it.split('"').next());
    let mut allowed = OF_THE_BENCH.to_vec();
    names.filter(|it| !HARMLESS.split_whitespace().any(|name| name == *it)).find(|name| {
        allowed.iter().position(|it| it == name).map(|it| allowed.swap_remove(it)).is_none()
    })
}
