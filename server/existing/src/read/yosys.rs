//! The runs of Yosys. The user's names and paths stand only in Verilog files that are written here,
//! never in a script.

use super::rtlil::Design;
use super::{Source, confined, errors, guards, respell, tree};
use crate::folder::Folder;
use crate::stop::{Outcome, Stop};
use crate::tool::Running;
use crate::{Sources, tool};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use stepwise_prover::Cancel;

pub const WRAPPER: &str = "stepwise$top";
/// Nothing that simplifies runs, since that may pick a value for an `x`.
const PROC: &str = "proc -norom -noopt";
/// Its other warnings are about things that are modelled or refused.
const WORTH_TELLING: [&str; 3] = ["implicitly declared", "Resizing cell port", "out of bounds"];
const BEFORE_TEXT: &str = "-- Verilog code after preprocessor --\n";
const AFTER_TEXT: &str = "-- END OF DUMP --\n";

/// The same files can mean several things.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Simulation,
    /// With `SYNTHESIS` defined, and `parallel_case` obeyed.
    Synthesis,
    /// With `YOSYS` defined too.
    Yosys,
}

/// A module to elaborate, with values for its parameters as Verilog writes them.
#[derive(Clone)]
pub struct Instance {
    pub module: String,
    pub parameters: Vec<(String, String)>,
}

/// What another program needs to read the same Verilog.
pub struct Files {
    /// It defines the macros, and includes each file.
    pub text: String,
    /// Plain paths.
    pub includes: Vec<String>,
    /// Where a relative path counts from.
    pub folder: PathBuf,
    pub is_system_verilog: bool,
    /// Whether a port gets `'1`.
    pub fills_a_port: bool,
}

/// The user's files, and the texts that stand for them once they are respelled.
type Input<'a> = (&'a Sources, Option<&'a [String]>);

pub struct Yosys<'a> {
    pub program: PathBuf,
    pub folder: &'a Folder,
    pub cancel: &'a Cancel,
    /// Every file of the user's that it has read.
    pub files: Vec<PathBuf>,
    /// Whether a `.v` file has turned out to hold SystemVerilog.
    is_system_verilog: bool,
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
}

fn is_literal(value: &str) -> bool {
    let is_plain = |c: char| !c.is_control() && !"\"\\`".contains(c);
    let is_digit = |c: char| c.is_ascii_alphanumeric() || "_'".contains(c);
    let digits = value.strip_prefix('-').unwrap_or(value);
    match value.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(text) => text.chars().all(is_plain),
        None => {
            digits.starts_with(|c: char| c.is_ascii_digit() || c == '\'')
                && digits.chars().all(is_digit)
        }
    }
}

impl Instance {
    /// `\module #(.W(8))`
    pub fn header(&self) -> Outcome<String> {
        let escaped = |name: &str| match !name.is_empty()
            && name.chars().all(|c| c.is_ascii_graphic() && !"`\"/\\".contains(c))
        {
            true => Ok(format!("\\{name} ")),
            false => Err(Stop::Trouble(format!("{name:?} is no Verilog name"))),
        };
        let mut values = Vec::new();
        for (name, value) in &self.parameters {
            if !is_literal(value) {
                return Err(Stop::Trouble(format!(
                    "give `{name}` a number or a quoted string, not {value:?}"
                )));
            }
            values.push(format!(".{}({value})", escaped(name)?));
        }
        let values =
            if values.is_empty() { String::new() } else { format!("#({}) ", values.join(", ")) };
        Ok(escaped(&self.module)? + &values)
    }
}

/// The one place where a path of the user's goes to Yosys.
fn inclusion(file: &Path) -> Outcome<String> {
    let unreadable = |why: String| Stop::Trouble(format!("cannot read {}: {why}", file.display()));
    stepwise_syntax::admit(file).map_err(|it| unreadable(it.to_string()))?;
    if !std::fs::metadata(file).map_err(|it| unreadable(it.to_string()))?.is_file() {
        return Err(unreadable("it is not a file".into()));
    }
    std::fs::File::open(file).map_err(|it| unreadable(it.to_string()))?;
    let path = file.to_str().map(|it| it.replace(std::path::MAIN_SEPARATOR, "/"));
    let path = path.filter(|it| !it.contains(|c: char| c.is_control() || "\"\\".contains(c)));
    let path = path.ok_or_else(|| unreadable("Verilog cannot quote its path".into()))?;
    Ok(format!("`include \"{path}\"\n"))
}

/// What stands for an include folder whose path no script can hold.
fn link(place: usize) -> String {
    format!("include{place}")
}

fn definitions(sources: &Sources, reading: Reading) -> Outcome<String> {
    let mut text = String::from(match reading {
        Reading::Simulation => "",
        Reading::Synthesis => "`define SYNTHESIS 1\n",
        Reading::Yosys => "`define SYNTHESIS 1\n`define YOSYS 1\n",
    });
    for (name, value) in &sources.defines {
        let value = value.as_deref().unwrap_or("1");
        if !is_identifier(name) || value.contains(char::is_control) || value.ends_with('\\') {
            return Err(Stop::Trouble(format!("cannot define {name:?} as {value:?}")));
        }
        _ = writeln!(text, "`define {name} {value}");
    }
    Ok(text)
}

impl<'a> Yosys<'a> {
    pub fn new(program: Option<&Path>, folder: &'a Folder, cancel: &'a Cancel) -> Outcome<Self> {
        let program = tool::yosys(program)?;
        Ok(Self { program, folder, cancel, files: Vec::new(), is_system_verilog: false })
    }

    /// Gives what it printed, as an error if it failed.
    fn run(
        &self,
        name: &str,
        script: &str,
        from: Option<&Path>,
    ) -> Outcome<Result<String, String>> {
        let (script, log) =
            (self.folder.write(&format!("{name}.ys"), script)?, format!("{name}.log"));
        let mut command = Command::new(&self.program);
        command.args(["-q", "-E", &self.folder.word(&format!("{name}.d")), "-s", &script]);
        if let Some(folder) = from {
            command.current_dir(folder);
        }
        let status =
            Running::start(&mut command, &self.folder.path(&log), true)?.wait(self.cancel)?;
        let printed = self.folder.read(&log);
        // A new Yosys tells an error in a file only to the log of that file.
        let logs = (0..).map(|it| self.folder.read(&format!("{name}.{it}.log")));
        let logs = Vec::from_iter(logs.take_while(|it| !status.success() && !it.is_empty()));
        let ends = logs.iter().flat_map(|it| it.rsplit(AFTER_TEXT).next()).flat_map(str::lines);
        let error = printed
            .lines()
            .chain(ends)
            .find(|it| it.contains("ERROR: "))
            .map(|it| it.replace("ERROR: ", ""));
        Ok(if status.success() { Ok(printed) } else { Err(error.unwrap_or(status.to_string())) })
    }

    pub fn monitor(&self, text: &str) -> Outcome<Design> {
        let (file, netlist) =
            (self.folder.write("monitor.v", text)?, self.folder.word("monitor.il"));
        let script = format!("read_verilog {file}\n{PROC}\nwrite_rtlil {netlist}\n");
        self.run("monitor", &script, None)?
            .map_err(|it| Stop::misread(&format!("of the monitor, \"{it}\"")))?;
        Design::parse(&self.folder.read("monitor.il"))
    }

    /// If the files parse and the instances do not elaborate, the source has trees but no design,
    /// and the reason comes with it.
    pub fn read(
        &mut self,
        sources: &Sources,
        reading: Reading,
        instances: &[Instance],
    ) -> Outcome<(Source, Option<Stop>)> {
        confined::screen(sources)?;
        let (source, error) = self.read_texts(sources, reading, instances, None)?;
        let respelled = source.texts.iter().map(|text| {
            let text = respell::fills(text, &source.trees);
            if error.is_some() { respell::reports(&text) } else { text }
        });
        let texts = Vec::from_iter(respelled);
        if texts == source.texts {
            return Ok((source, error));
        }
        match self.read_texts(sources, reading, instances, Some(&texts)) {
            Err(Stop::Fault(_)) if error.is_some() => Ok((source, error)),
            again => again,
        }
    }

    /// Audits what `read` gave, and reads it again if an index needs a guard.
    pub fn audited(
        &mut self,
        mut source: Source,
        sources: &Sources,
        reading: Reading,
        instances: &[Instance],
    ) -> Outcome<Source> {
        let is_synthesis_alone = sources.defines("SYNTHESIS");
        let loose = source.audit(is_synthesis_alone)?;
        let Some(first) = loose.first() else { return Ok(source) };
        let texts = Vec::from_iter(source.texts.iter().map(|it| guards::with_guards(it, &loose)));
        match self.read_texts(sources, reading, instances, Some(&texts)) {
            Ok((mut source, None)) => match source.audit(is_synthesis_alone) {
                Ok(left) => left.into_iter().next().map_or(Ok(source), |it| Err(it.refusal)),
                Err(_) => Err(first.refusal.clone()),
            },
            Ok(_) | Err(Stop::Fault(_)) => Err(first.refusal.clone()),
            Err(stop) => Err(stop),
        }
    }

    fn read_texts(
        &mut self,
        sources: &Sources,
        reading: Reading,
        instances: &[Instance],
        texts: Option<&[String]>,
    ) -> Outcome<(Source, Option<Stop>)> {
        let words = texts.into_iter().flatten().flat_map(|it| respell::split(it));
        if words.into_iter().any(|it| it.starts_with(['"', '\\']) && it.contains('\u{fffd}')) {
            let what = "a string or a name of the Verilog is not UTF-8";
            return Err(Stop::refusal("", what, "save the file as UTF-8"));
        }
        let name = format!("{reading:?}").to_lowercase();
        _ = std::fs::remove_file(self.folder.path(&format!("{name}.parsed")));
        let mut outcome = self.elaborate((sources, texts), reading, instances, &name)?;
        let is_parsed = |folder: &Folder| folder.path(&format!("{name}.parsed")).exists();
        // Without `-sv`, `assert` is a task that nobody has declared.
        let is_of_language =
            |error: &&String| !is_parsed(self.folder) || error.contains("resolve task name");
        if let Some(first) = outcome
            .as_ref()
            .err()
            .filter(is_of_language)
            .filter(|_| !self.is_system_verilog)
            .cloned()
        {
            self.is_system_verilog = true;
            outcome =
                self.elaborate((sources, texts), reading, instances, &name)?.map_err(|second| {
                    let is_news = second != first && !is_parsed(self.folder);
                    if is_news {
                        format!("{first}; and as SystemVerilog: {second}")
                    } else {
                        second
                    }
                });
        }
        let mut source = Source::default();
        for (place, file) in sources.files.iter().enumerate() {
            let log = self.folder.read(&format!("{name}.{place}.log"));
            let parts = log.split_once(BEFORE_TEXT).and_then(|it| it.1.rsplit_once(AFTER_TEXT));
            match parts {
                Some((text, dump)) => {
                    let trees = tree::parse(dump);
                    source.modules.extend(trees.iter().map(|it| (it.name.clone(), file.clone())));
                    source.trees.extend(trees);
                    source.texts.push(text.into());
                }
                None if outcome.is_ok() => return Err(Stop::misread("no preprocessed text")),
                None => {}
            }
        }
        self.note_files(sources, &source, &name);
        // In case Yosys has a way to a file that was not foreseen.
        self.files.iter().try_for_each(|it| confined::admit(it))?;
        let printed = match outcome {
            Ok(printed) => printed,
            Err(error) => {
                let stop = errors::explained(&error, &source.trees);
                return if is_parsed(self.folder) { Ok((source, Some(stop))) } else { Err(stop) };
            }
        };
        let told = printed.lines().filter(|line| WORTH_TELLING.iter().any(|it| line.contains(it)));
        source.warnings = told.map(|it| it.replacen("Warning: ", "", 1)).collect();
        let before = self.folder.read(&format!("{name}.processes.il"));
        source.has_parallel_case = before.contains("attribute \\parallel_case");
        source.design = Design::parse(&self.folder.read(&format!("{name}.il")))?;
        source.design.recall(Design::parse(&before)?)?;
        Ok((source, None))
    }

    /// Gives what Yosys printed. A confined process first looks at the syntax alone.
    fn elaborate(
        &self,
        (sources, texts): Input,
        reading: Reading,
        instances: &[Instance],
        name: &str,
    ) -> Outcome<Result<String, String>> {
        let (script, from) =
            (self.script((sources, texts), reading, instances, name)?, sources.folder.as_deref());
        if confined::is_confined() {
            if let Err(error) =
                self.run(name, &self.parsing((sources, texts), reading, name)?, from)?
            {
                return Ok(Err(error));
            }
            let logs =
                (0..sources.files.len()).map(|it| self.folder.read(&format!("{name}.{it}.log")));
            let trees = logs.map(|it| Some(tree::parse(it.rsplit_once(AFTER_TEXT)?.1)));
            let trees: Vec<_> =
                trees.collect::<Option<_>>().ok_or_else(|| Stop::misread("no syntax"))?;
            confined::screen_syntax(sources, &trees.concat(), instances)?;
        }
        self.run(name, &script, from)
    }

    /// Whether it is read as SystemVerilog.
    fn is_new(&self, file: &Path) -> bool {
        self.is_system_verilog || file.extension().is_some_and(|it| it == "sv" || it == "svh")
    }

    pub fn files_for_others(
        &self,
        sources: &Sources,
        source: &Source,
        reading: Reading,
    ) -> Outcome<Files> {
        let folder = std::path::absolute(sources.folder.as_deref().unwrap_or(Path::new(".")))?;
        let mut text = definitions(sources, reading)?;
        for file in &sources.files {
            text += &inclusion(&folder.join(file))?;
        }
        let includes = sources.includes.iter().enumerate();
        let includes = includes.map(|(place, it)| self.folder.alias(it, &link(place)));
        let is_system_verilog = sources.files.iter().any(|it| self.is_new(it));
        let (includes, fills_a_port) = (includes.collect::<Outcome<_>>()?, source.fills_a_port());
        Ok(Files { text, includes, folder, is_system_verilog, fills_a_port })
    }

    /// The start of the script, which elaborates nothing.
    fn parsing(&self, (sources, texts): Input, reading: Reading, name: &str) -> Outcome<String> {
        let (folder, mut script) = (self.folder, String::new());
        let mut options =
            String::from("-defer -nosynthesis -pwires -ppdump -dump_ast1 -no_dump_ptr");
        for (place, include) in sources.includes.iter().enumerate() {
            if !include.is_dir() {
                return Err(Stop::Trouble(format!("there is no folder {}", include.display())));
            }
            _ = write!(options, " -I{}", folder.alias(include, &link(place))?);
        }
        for (place, file) in sources.files.iter().enumerate() {
            // Yosys defines its name anew for each file.
            let is_named = reading == Reading::Yosys || sources.defines("YOSYS");
            let mut first = String::from(if is_named { "" } else { "`undef YOSYS\n" });
            if place == 0 {
                first += &definitions(sources, reading)?;
            }
            let text = match texts {
                Some(texts) => texts[place].clone(),
                None => first + &inclusion(file)?,
            };
            let stub = folder.write(&format!("{name}.{place}.v"), text)?;
            let language = if self.is_new(file) { " -sv" } else { "" };
            let log = folder.word(&format!("{name}.{place}.log"));
            _ = writeln!(script, "tee -q -o {log} read_verilog{language} {options} {stub}");
        }
        Ok(script)
    }

    fn script(
        &self,
        input: Input,
        reading: Reading,
        instances: &[Instance],
        name: &str,
    ) -> Outcome<String> {
        let (folder, mut script) = (self.folder, self.parsing(input, reading, name)?);
        let mut wrapper = format!("module {WRAPPER};\n");
        for (place, instance) in instances.iter().enumerate() {
            _ = writeln!(wrapper, "  {}u{place} ();", instance.header()?);
        }
        let wrapper = folder.write(&format!("{name}.top.v"), wrapper + "endmodule\n")?;
        let stem = folder.word(name);
        // No simulator knows the attribute `init`, or obeys `parallel_case`. `tribuf` keeps the `z` of a
        // `?:`, which an old Yosys would write as `x`.
        let obeyed =
            if reading == Reading::Simulation { "attrmap -remove parallel_case\n" } else { "" };
        _ = write!(
            script,
            "tee -q -o {stem}.parsed log\nread_verilog -noblackbox {wrapper}\nhierarchy -top {WRAPPER}\n\
             write_rtlil {stem}.processes.il\nsetattr -unset init\n{obeyed}{PROC}\ntribuf\nwrite_rtlil {stem}.il\n"
        );
        Ok(script)
    }

    fn note_files(&mut self, sources: &Sources, source: &Source, name: &str) {
        // As `make` reads it: `outputs: inputs`, with `\ ` for a space.
        let rule = self.folder.read(&format!("{name}.d")).replace("\\ ", "\0");
        let listed = rule.split_once(": ").into_iter().flat_map(|it| it.1.split_whitespace());
        let lines = source.texts.iter().flat_map(|it| it.lines());
        let included = lines.filter_map(|it| it.strip_prefix("`file_push \"")?.strip_suffix('"'));
        let all = listed.chain(included).map(|it| PathBuf::from(it.replace('\0', " ")));
        let theirs = all.filter(|it| it.parent() != Some(self.folder.root()));
        for file in sources.files.iter().cloned().chain(theirs) {
            // As it was declared, since a link in that path may come to lead elsewhere.
            let declared = sources.includes.iter().enumerate().find_map(|(place, include)| {
                Some(include.join(file.strip_prefix(self.folder.path(&link(place))).ok()?))
            });
            let file = sources.folder.clone().unwrap_or_default().join(declared.unwrap_or(file));
            let file = std::path::absolute(&file).unwrap_or(file);
            if !self.files.contains(&file) {
                self.files.push(file);
            }
        }
    }
}
