//! The interface of each Verilog module as `.ref` text. No proof rests on it: `prove` checks the fit.

mod controls;
mod widths;

use crate::folder::Folder;
use crate::read::rtlil::{Direction, Module};
use crate::read::{Instance, Reading, Source, Yosys};
use crate::stop::{Outcome, Stop};
use crate::{Settings, Sources};
use controls::Controls;
use std::fmt::Write;
use std::time::Instant;
use stepwise_base::quote_name;
use stepwise_prover::Cancel;
use widths::Widths;

pub struct Imported {
    /// Each module has a root that promises nothing.
    pub text: String,
    /// What the text could not say.
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub enum ImportError {
    /// Yosys cannot read the Verilog, or it has no such module.
    Design(String),
    /// A tool or a file is missing, or the call is wrong.
    Trouble(String),
}

/// Every module, or just `sources.top`.
pub fn import(sources: &Sources, settings: &Settings) -> Result<Imported, ImportError> {
    import_as(sources, settings, None)
}

/// With `origin`, such as `from "a.v"`, each is an `extern module`.
pub fn import_as(
    sources: &Sources,
    settings: &Settings,
    origin: Option<&str>,
) -> Result<Imported, ImportError> {
    let cancel = settings.cancel.until(Instant::now() + settings.time_limit);
    stepwise_base::stack::with_room(|| all(sources, settings, origin, &cancel)).map_err(|stop| {
        match stop {
            Stop::Fault(diagnostic) => ImportError::Design(diagnostic.message),
            Stop::Trouble(message) => ImportError::Trouble(message),
            Stop::Halted => {
                ImportError::Trouble("Yosys was stopped before it had read the Verilog".into())
            }
        }
    })
}

fn all(
    sources: &Sources,
    settings: &Settings,
    origin: Option<&str>,
    cancel: &Cancel,
) -> Outcome<Imported> {
    let folder = Folder::new(settings.keep.as_deref(), "import")?;
    let mut yosys = Yosys::new(settings.yosys.as_deref(), &folder, cancel)?;
    let mut read = |instances: &[Instance]| {
        let (source, error) = yosys.read(sources, Reading::Synthesis, instances)?;
        error.map_or(Ok(source), Err)
    };
    let trees = read(&[])?.trees;
    let modules = Vec::from_iter(trees.iter().filter(|it| it.is("MODULE")));
    let wanted = modules.iter().filter(|it| sources.top.as_ref().is_none_or(|top| *top == it.name));
    let instances = Vec::from_iter(wanted.map(|tree| {
        let given = sources
            .parameters
            .iter()
            .filter(|given| tree.with_kind("PARAMETER").any(|it| it.name == given.0));
        Instance { module: tree.name.clone(), parameters: given.cloned().collect() }
    }));
    let is_taken =
        |name: &String| instances.iter().flat_map(|it| &it.parameters).any(|it| it.0 == *name);
    let missing = match (&sources.top, sources.parameters.iter().find(|it| !is_taken(&it.0))) {
        (Some(top), _) if instances.is_empty() => {
            let names = Vec::from_iter(modules.iter().map(|it| format!("`{}`", it.name)));
            Some(format!("module `{top}`; it has {}", names.join(", ")))
        }
        _ if instances.is_empty() => Some("module".into()),
        (_, unknown) => unknown.map(|it| format!("parameter `{}`", it.0)),
    };
    if let Some(missing) = missing {
        return Err(Stop::refusal("", &format!("the Verilog has no {missing}"), ""));
    }
    let mut imported = Imported { text: String::new(), warnings: Vec::new() };
    let mut add = |source: &Source, count: usize| {
        (0..count).try_for_each(|it| imported.add(source, source.top(it)?, origin, cancel))
    };
    match read(&instances) {
        Ok(source) => add(&source, instances.len())?,
        // One module that does not elaborate need not cost the others.
        Err(Stop::Fault(_)) if instances.len() > 1 => {
            let mut faults = Vec::new();
            for instance in &instances {
                match read(std::slice::from_ref(instance)) {
                    Ok(source) => add(&source, 1)?,
                    Err(Stop::Fault(fault)) => {
                        faults.push(format!("`{}` is left out: {}", instance.module, fault.message))
                    }
                    Err(stop) => return Err(stop),
                }
            }
            imported.warnings.extend(faults);
        }
        Err(stop) => return Err(stop),
    }
    if imported.text.is_empty() {
        return Err(Stop::refusal("", &imported.warnings.join("; "), ""));
    }
    Ok(imported)
}

fn is_name(name: &str) -> bool {
    !name.is_empty()
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.starts_with(|c: char| c.is_ascii_digit())
}

impl Imported {
    fn add(
        &mut self,
        source: &Source,
        module: &Module,
        origin: Option<&str>,
        cancel: &Cancel,
    ) -> Outcome<()> {
        let (name, ports) = (&module.source_name, module.ports());
        if let Some(odd) = ports.iter().map(|it| it.0).chain([&**name]).find(|it| !is_name(it)) {
            self.warnings
                .push(format!("`{name}` is left out: a specification cannot spell `{odd}`"));
            return Ok(());
        }
        let tree = source.tree(name).ok_or_else(|| Stop::misread("a module with no syntax"))?;
        let (widths, controls) = (Widths::new(tree, module), Controls::of(source, module, cancel)?);
        let (mut members, mut frame) = (widths.parameters(), Vec::new());
        for (port, direction, wire) in ports {
            let quoted = quote_name(port);
            let signal =
                || format!("{:6} {quoted}: {}", direction.keyword(), widths.type_of(port, wire));
            members.push(controls.declaration(port).unwrap_or_else(signal));
            match direction {
                Direction::Input => {}
                Direction::Output => frame.push(quoted),
                Direction::Both => {
                    frame.extend([format!("{quoted}.out"), format!("{quoted}.drive")])
                }
            }
        }
        if frame.is_empty() {
            self.warnings.push(format!("`{name}` is left out: it has no output"));
            return Ok(());
        }
        let (name, gap) = (quote_name(name), if self.text.is_empty() { "" } else { "\n" });
        let head =
            origin.map_or(format!("module {name}"), |it| format!("extern module {name} {it}"));
        _ = write!(
            self.text,
            "{gap}{head} {{\n  {}\n}}\n\n// What holds after a reset, what it promises in each cycle, and after `|` what it may assume.\n\
             {name} == {}:[true, true, false] | true\n",
            members.join("\n  "),
            frame.join(", ")
        );
        Ok(())
    }
}
