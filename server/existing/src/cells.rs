//! Counts the cells that Yosys makes of some Verilog.

use crate::Settings;
use crate::folder::Folder;
use crate::stop::{Outcome, Stop};
use crate::tool::{self, Running};
use std::process::Command;

/// The iCE40 cells of the module `top`. The text is trusted: it is an export.
pub fn cells(verilog: &str, top: &str, settings: &Settings) -> Result<u64, String> {
    count(verilog, top, settings).map_err(|stop| match stop {
        Stop::Trouble(why) => why,
        Stop::Fault(diagnostic) => diagnostic.message,
        Stop::Halted => "the time ran out before Yosys finished".into(),
    })
}

fn count(verilog: &str, top: &str, settings: &Settings) -> Outcome<u64> {
    let missing = |_| Stop::Trouble("counting cells needs Yosys, which is not on PATH".into());
    let mut command = Command::new(tool::yosys(settings.yosys.as_deref()).map_err(missing)?);
    let folder = Folder::new(None, top)?;
    let (design, counts) = (folder.write("design.v", verilog)?, folder.word("counts.json"));
    // Any other name could be read as more of the script, so Yosys then finds the top itself.
    let is_word = top.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    let top = if is_word { format!(" -top {top}") } else { String::new() };
    let script =
        format!("read_verilog {design}\nsynth_ice40{top}\ntee -q -o {counts} stat -json\n");
    command.args(["-q", "-s", &folder.write("cells.ys", script)?]);
    Running::start(&mut command, &folder.path("cells.log"), true)?.wait(&settings.cancel)?;
    let counts = folder.read("counts.json");
    let last = counts.rsplit_once("\"num_cells\":").map(|it| it.1.trim_start());
    let count = last.and_then(|it| it.split(|it: char| !it.is_ascii_digit()).next()?.parse().ok());
    count.ok_or_else(|| {
        let log = folder.read("cells.log");
        let error = log.lines().find(|it| it.contains("ERROR")).unwrap_or("it gave no count");
        Stop::Trouble(format!("Yosys could not synthesize the design: {error}"))
    })
}
