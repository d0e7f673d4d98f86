//! One root specification against one Verilog module, in each reading of its files.

use crate::aiger::Model;
use crate::engine::{self, Answer};
use crate::folder::Folder;
use crate::read::rtlil::Design;
use crate::read::{Files, Instance, Reading, Source, Yosys};
use crate::simulation::{self, Comparison};
use crate::stop::{self, Stop};
use crate::watched::Watched;
use crate::{Failure, Outcome, Settings, Sources, Verdict, refutation, tool};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Instant;
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface, Role};
use stepwise_syntax::{Code, Diagnostic, Span};
use stepwise_verilog::literal;
use stepwise_verilog::monitor::{self, Monitor};
use stepwise_words::count;

struct Proof<'a> {
    interface: &'a Interface,
    sources: &'a Sources,
    settings: &'a Settings,
    yosys: Yosys<'a>,
    instance: Instance,
    /// Whether a run starts with the `initial` values.
    has_first_values: bool,
    /// The questions that are answered already.
    proved: Vec<Vec<u8>>,
    outcome: &'a mut Outcome,
    modules: &'a mut Modules,
}

/// All that the files define in any reading, each with its file.
pub type Modules = BTreeSet<(String, PathBuf)>;

/// `interface` has one value for each parameter.
pub fn prove(
    interface: &Interface,
    contract: &Contract,
    sources: &Sources,
    settings: &Settings,
) -> Outcome {
    prove_noting(interface, contract, sources, settings, &mut Modules::new())
}

pub fn prove_noting(
    interface: &Interface,
    contract: &Contract,
    sources: &Sources,
    settings: &Settings,
    modules: &mut Modules,
) -> Outcome {
    let (follows, follows_reset, has_first_values, read, warnings, kept) = Default::default();
    let verdict = Verdict::Trouble(String::new());
    let mut outcome =
        Outcome { verdict, follows, follows_reset, has_first_values, read, warnings, kept };
    let cancel = settings.cancel.until(Instant::now() + settings.time_limit);
    let verdict = stepwise_base::stack::with_room(|| {
        let folder = Folder::new(settings.keep.as_deref(), &interface.name)?;
        outcome.kept.clone_from(&folder.kept);
        let (yosys, instance) = (
            Yosys::new(settings.yosys.as_deref(), &folder, &cancel)?,
            instance(interface, sources)?,
        );
        let mut proof = Proof {
            interface,
            sources,
            settings,
            yosys,
            instance,
            has_first_values: !settings.is_instance
                || !interface.has_reset() && !interface.is_taken_to_start_anywhere(&contract.pre),
            proved: Vec::new(),
            outcome: &mut outcome,
            modules,
        };
        let verdict = proof.in_each_reading(contract);
        proof.outcome.read = proof.yosys.files;
        verdict
    });
    outcome.verdict = verdict.unwrap_or_else(|stop| match stop {
        Stop::Fault(diagnostic) => (*diagnostic).into(),
        Stop::Trouble(message) => Verdict::Trouble(message),
        Stop::Halted => undecided(format!("{} before the Verilog was read", halt(settings))).into(),
    });
    outcome
}

fn halt(settings: &Settings) -> String {
    match settings.cancel.is_cancelled() {
        true => "the proof was cancelled".into(),
        false => format!("the time limit of {} s ran out", settings.time_limit.as_secs_f64()),
    }
}

fn undecided(message: String) -> Diagnostic {
    Diagnostic::new(Code::Undecided, Span::default(), message)
}

fn failure(diagnostic: Diagnostic, clause: Option<&Expr>, searched: Option<usize>) -> Verdict {
    Verdict::Failed(Box::new(Failure { diagnostic, clause: clause.cloned(), run: None, searched }))
}

fn instance(interface: &Interface, sources: &Sources) -> stop::Outcome<Instance> {
    let mut parameters =
        Vec::from_iter(interface.parameters.iter().map(|it| (it.0.clone(), literal(&it.1))));
    for (name, value) in &sources.parameters {
        if parameters.iter().any(|it| it.0 == *name) {
            return Err(Stop::Trouble(format!(
                "`{name}` has a value already; a parameter of the specification takes those that it lists, as in `param {name} = 8 in {{8, 16}}`"
            )));
        }
        parameters.push((name.clone(), value.clone()));
    }
    let declared = interface.external.as_ref().map_or(&interface.name, |it| &it.top);
    Ok(Instance { module: sources.top.as_ref().unwrap_or(declared).clone(), parameters })
}

impl Proof<'_> {
    fn in_each_reading(&mut self, contract: &Contract) -> stop::Outcome<Verdict> {
        if !self.interface.clocks.is_empty() {
            let what = "the model has one edge of one clock, and this specification has several";
            return Err(Stop::refusal("", what, "prove the part of each clock by itself"));
        }
        let monitor = monitor::for_proof(self.interface, contract);
        let netlist = self.yosys.monitor(&monitor.text)?;
        let is_synthesis_alone = self.sources.defines("SYNTHESIS");
        let mut has_parallel_case = false;
        for reading in [Reading::Simulation, Reading::Synthesis, Reading::Yosys] {
            let is_new = match reading {
                Reading::Simulation => !is_synthesis_alone,
                Reading::Synthesis => {
                    is_synthesis_alone || has_parallel_case || self.mentions("SYNTHESIS")
                }
                Reading::Yosys => self.mentions("YOSYS"),
            };
            if !is_new {
                continue;
            }
            let verdict = self.source(reading).and_then(|source| {
                has_parallel_case = source.has_parallel_case;
                let instances = std::slice::from_ref(&self.instance);
                let source = self.yosys.audited(source, self.sources, reading, instances)?;
                self.decide(&source, (&monitor, &netlist), reading)
            });
            let mut failure = match verdict {
                Ok(Verdict::Proved) => continue,
                Ok(Verdict::Failed(failure)) => failure,
                Err(Stop::Fault(diagnostic)) => Box::new(Failure {
                    diagnostic: *diagnostic,
                    clause: None,
                    run: None,
                    searched: None,
                }),
                other => return other,
            };
            failure.diagnostic.notes.extend(match reading {
                Reading::Simulation if self.mentions("SYNTHESIS") => Some("this is the Verilog as a simulator reads it; `-D SYNTHESIS` proves only what is built".into()),
                Reading::Simulation => None,
                Reading::Synthesis => Some("this is the Verilog as synthesis reads it, with `SYNTHESIS` defined and `parallel_case` obeyed".into()),
                Reading::Yosys => Some("this is the Verilog as Yosys builds it, with `YOSYS` defined".into()),
            });
            return Ok(Verdict::Failed(failure));
        }
        Ok(incomplete(&monitor).unwrap_or(Verdict::Proved))
    }

    /// Whether a file that was read, or a definition, may test this macro.
    fn mentions(&self, name: &str) -> bool {
        let has = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).contains(name);
        self.yosys.files.iter().any(|it| std::fs::read(it).map_or(true, has))
            || self
                .sources
                .defines
                .iter()
                .any(|it| it.1.as_ref().is_some_and(|it| it.contains(name)))
    }

    fn source(&mut self, reading: Reading) -> stop::Outcome<Source> {
        let (source, error) =
            self.yosys.read(self.sources, reading, std::slice::from_ref(&self.instance))?;
        let top = &self.instance.module;
        let Some(tree) = source.tree(top) else {
            let names =
                source.trees.iter().filter(|it| it.is("MODULE")).map(|it| format!("`{}`", it.name));
            let names = Some(Vec::from_iter(names).join(", "))
                .filter(|it| !it.is_empty())
                .unwrap_or("none".into());
            let message = format!("the Verilog has no module `{top}`; it has {names}");
            return Err(Stop::fault(Code::Type, message, "name the module with `--top`"));
        };
        let is_there = |name: &str| tree.with_kind("PARAMETER").any(|it| it.name == name);
        let is_needed = |name: &str| {
            let is_listed = self.interface.generics.values_of(name).is_some();
            is_listed
                || self.settings.is_instance
                || self.sources.parameters.iter().any(|it| it.0 == name)
        };
        let (before, parameters) = (self.instance.parameters.len(), &mut self.instance.parameters);
        if let Some((name, _)) = parameters.iter().find(|it| !is_there(&it.0) && is_needed(&it.0)) {
            let message = format!("`{top}` has no parameter `{name}`");
            return Err(Stop::fault(
                Code::Type,
                message,
                "a parameter goes by its name in the Verilog",
            ));
        }
        // The others are only constants of the specification.
        parameters.retain(|it| is_there(&it.0));
        if parameters.len() < before { self.source(reading) } else { error.map_or(Ok(source), Err) }
    }

    fn decide(
        &mut self,
        source: &Source,
        monitor: (&Monitor, &Design),
        reading: Reading,
    ) -> stop::Outcome<Verdict> {
        let Yosys { folder, cancel, .. } = self.yosys;
        let mut watched = Watched::new(self.interface, source, monitor, cancel)?;
        if !self.has_first_values {
            watched.forget_first_values();
        }
        self.note(&watched, source);
        let model = Model::of(&watched);
        if self.proved.contains(&model.bytes) {
            return Ok(Verdict::Proved);
        }
        let (abc, name) = (tool::abc(&self.yosys.program)?, format!("{reading:?}").to_lowercase());
        let (files, needless) = (self.simulated(source, reading), cancel.child());
        let (answer, comparison) = std::thread::scope(|scope| {
            let comparison = scope.spawn(|| match &files {
                Ok(files) => stepwise_base::stack::with_room(|| {
                    let place = (folder, &*format!("{name}.icarus"));
                    simulation::compare(&watched, (files, &self.instance), place, &needless)
                }),
                Err(why) => Ok(Comparison::NotMade(why.clone())),
            });
            let answer =
                engine::decide(&model, &self.settings.engine, &abc, (folder, &name), cancel);
            if !matches!(answer, Ok(Answer::Proved)) {
                needless.cancel();
            }
            (answer, comparison.join().unwrap_or_else(|it| std::panic::resume_unwind(it)))
        });
        Ok(match answer? {
            Answer::Proved => {
                match comparison {
                    Ok(Comparison::Differs(verdict)) => return Ok(verdict),
                    _ if cancel.is_cancelled() => {
                        let why = halt(self.settings);
                        return Ok(undecided(format!("{why} before the simulation ended")).into());
                    }
                    Ok(Comparison::Same) => {}
                    Ok(Comparison::NotMade(why)) => add_new(
                        &mut self.outcome.warnings,
                        [format!("what Yosys reads was not compared with a simulator: {why}")],
                    ),
                    Err(stop) => return Err(stop),
                }
                self.proved.push(model.bytes);
                Verdict::Proved
            }
            Answer::Run(steps) => {
                match refutation::of(&watched, &self.instance, model.stimulus(&steps)) {
                    Ok(failure) => Verdict::Failed(failure.into()),
                    Err(why) => {
                        undecided(format!("the engine gave a run that shows no fault: {why}"))
                            .into()
                    }
                }
            }
            Answer::Unknown { steps } => {
                let why = if cancel.is_cancelled() {
                    halt(self.settings)
                } else {
                    "no engine gave a proof".into()
                };
                let (top, cycles) = (&self.instance.module, count(steps, "cycle"));
                let message = format!(
                    "`{top}` is not proved: {why}. The result is bounded: no run of {cycles} fails"
                );
                let help = "raise `--time-limit`, try another `--engine`, or add to `dur` what its `var`s keep to";
                failure(undecided(message).help(help), None, Some(steps))
            }
        })
    }

    /// The files for a simulator, or why none is to run.
    fn simulated(&self, source: &Source, reading: Reading) -> Result<Files, String> {
        if self.settings.skips_simulation {
            return Err("`--no-simulation` was given".into());
        } else if self.sources.defines("SYNTHESIS") && source.hides_code() {
            return Err("a simulator would run what `translate_off` hides".into());
        }
        self.yosys
            .files_for_others(self.sources, source, reading)
            .map_err(|_| "Verilog cannot quote the path of a file".into())
    }

    /// Adds what this reading shows to what the others have.
    fn note(&mut self, watched: &Watched, source: &Source) {
        let Outcome { follows, follows_reset, has_first_values, warnings, .. } = &mut *self.outcome;
        let own = self.interface.signals.iter().filter(|it| it.role() != Role::Input);
        for (place, signal) in own.enumerate() {
            let (inputs, reads_reset) = watched.bound.follows(signal);
            follows.extend((place == follows.len()).then(|| (signal.clone(), Vec::new())));
            add_new(&mut follows[place].1, inputs);
            add_new(follows_reset, reads_reset.then(|| signal.clone()));
        }
        self.modules.extend(source.modules.iter().cloned());
        *has_first_values |= watched.has_first_values(&watched.bound.cone(&watched.circuit));
        add_new(warnings, source.warnings.iter().chain(&watched.warnings).cloned());
    }
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for it in more {
        if !known.contains(&it) {
            known.push(it);
        }
    }
}

/// Why a proof of the monitor is not one of the specification.
fn incomplete(monitor: &Monitor) -> Option<Verdict> {
    if let Some((clause, why)) = monitor.left_out.iter().find(|it| !it.0.is_assumption) {
        let message = format!(
            "the promise `{}` is not proved: the monitor leaves it out, since {why}",
            clause.written
        );
        return Some(failure(
            undecided(message).note("no run breaks the promises that it has"),
            Some(&clause.written),
            None,
        ));
    }
    let message = format!(
        "the result is bounded: the monitor follows this specification for only 2^{} cycles, in which no run fails",
        monitor.horizon?
    );
    Some(
        undecided(message)
            .help("compare `T` only with constants, and keep ghost arrays small")
            .into(),
    )
}
