//! What a check found. The command line, the editor and the agent all read this.

use crate::derivation::{self, Derivation};
use crate::edition::{Edition, Slot};
use crate::explain::counterexample::Witness;
use crate::external::Extern;
use crate::waveforms::Waveform;
use crate::workspace::Workspace;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use stepwise_elaborate::Names;
use stepwise_kernel::Modules;
use stepwise_logic::design::StepId;
use stepwise_syntax::{Code, Counterexample, Diagnostic, Severity, Span, ast};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Verified,
    /// All is proved but the contract of some `extern module`. No step or lemma has this status.
    Assumed,
    /// No errors, and work left.
    Open,
    Failed,
}

impl Status {
    /// Whether no step is missing or wrong. That is less than `Verified`.
    pub fn is_done(self) -> bool {
        self <= Self::Assumed
    }

    /// As the JSON and the reports name it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Assumed => "assumed",
            Self::Open => "open",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// With the clause that fails, in source notation.
    Refuted {
        clause: String,
        counterexample: Counterexample,
        /// What the counterexample is made from. A report's verdicts have none left.
        witness: Option<Arc<Witness>>,
    },
    /// With the reason.
    Undecided(String),
}

#[derive(Debug)]
pub struct Report {
    pub status: Status,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// One for each module and procedure whose root specification could be read.
    pub derivations: Lazy<Vec<Derivation>>,
    /// The name of each of the file's lemmas that could be read.
    pub lemmas: Vec<(Span, Status)>,
    /// Each `extern module` that the file declares or uses, for each choice of its parameters.
    pub externs: Vec<Extern>,
    /// The examples and covers of the file's own modules, in the order of the text.
    pub waveforms: Vec<Waveform>,
    pub file: Lazy<ast::File>,
    /// Every definition and use of a name.
    pub names: Lazy<Names>,
    /// Every file that was imported, directly or not.
    pub imports: Vec<PathBuf>,
    /// How many obligations went to the prover, and how many were answered before.
    pub asked: usize,
    pub cached: usize,
    /// How many steps were read and given to their rules. The others' results were remembered.
    pub applied: usize,
    verified: Lazy<Modules>,
}

/// Something as large as the file, which is made when it is first read. So a verdict does not wait for it.
pub struct Lazy<T> {
    edition: Arc<Edition>,
    make: fn(&Edition) -> T,
    value: OnceLock<T>,
}

/// How far one derivation has come: all that marks in a margin need, and quick to get.
pub struct Progress<'a> {
    pub root: Span,
    pub status: Status,
    pub open_goals: usize,
    start: isize,
    slot: &'a Slot,
    edition: &'a Edition,
}

impl Report {
    pub(crate) fn new(edition: Arc<Edition>, status: Status, diagnostics: Vec<Diagnostic>) -> Self {
        let modules = |edition: &Edition| {
            let has_code = |it: &&Slot| it.judged.draft.external.is_none();
            let modules = edition
                .shown()
                .filter(has_code)
                .filter(|it| it.judged.draft.module().is_some_and(|it| !it.root().is_procedure()));
            let verified = |slot: &Slot| slot.judged.verified.clone();
            let lists = |it: &&Slot| {
                let draft = &it.judged.draft;
                draft.parameters.is_empty() && !draft.scope.interface().generics.listed.is_empty()
            };
            let heads = edition.slots.iter().filter(has_code).filter(lists);
            Modules {
                own: modules.filter_map(verified).collect(),
                families: heads
                    .filter_map(|it| edition.family(it).map(verified).collect())
                    .collect(),
            }
        };
        Self {
            status,
            diagnostics,
            derivations: Lazy::new(&edition, |it| {
                it.shown().filter_map(|slot| derivation::of(it, slot)).collect()
            }),
            file: Lazy::new(&edition, |it| {
                it.units.last().map(|it| it.document.file()).unwrap_or_default()
            }),
            names: Lazy::new(&edition, Workspace::names),
            lemmas: Vec::new(),
            externs: Vec::new(),
            waveforms: Vec::new(),
            imports: Vec::new(),
            asked: 0,
            cached: 0,
            applied: 0,
            verified: Lazy::new(
                &edition,
                if status.is_done() { modules } else { |_| Modules::default() },
            ),
        }
    }

    pub(crate) fn of_a_crash() -> Self {
        let message = "the checker itself failed on this file; please report this";
        Self::new(
            Arc::default(),
            Status::Failed,
            vec![Diagnostic::new(Code::Undecided, Span::default(), message)],
        )
    }

    pub(crate) fn edition(&self) -> &Arc<Edition> {
        &self.verified.edition
    }

    /// Every module of the file that has code, if the whole file is done; otherwise none.
    pub fn verified(&self) -> &Modules {
        &self.verified
    }

    pub fn assumed(&self) -> impl Iterator<Item = &Extern> {
        self.externs.iter().filter(|it| it.standing.is_assumed())
    }

    /// Whether building the Verilog of all `externs` together would change one of them.
    pub fn has_conflicting_verilog(&self) -> bool {
        !crate::external::conflicts(&Vec::from_iter(&self.externs)).is_empty()
    }

    /// The files that a command must not write over: imports, and the Verilog of `externs`.
    pub fn sources(&self) -> impl Iterator<Item = &PathBuf> {
        self.imports.iter().chain(self.externs.iter().flat_map(|it| &it.verilog.files))
    }

    /// Makes each contract that is only assumed an error.
    pub fn deny_assumed(&mut self) {
        for diagnostic in self.diagnostics.iter_mut().filter(|it| it.code == Code::Assumed) {
            diagnostic.severity = Severity::Error;
        }
        if self.status == Status::Assumed || self.assumed().next().is_some() {
            self.status = Status::Failed;
            self.verified = Lazy::new(&self.verified.edition, |_| Modules::default());
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    /// Where a step of one of this file's own modules stands.
    pub fn span_of(&self, step: StepId) -> Option<Span> {
        let slot = self.edition().shown_at(step.item as usize)?;
        Some(slot.judged.draft.span_of(step).moved(self.edition().place(slot).start as isize))
    }

    /// One for each of `derivations`.
    pub fn progress(&self) -> impl Iterator<Item = Progress<'_>> {
        self.edition().shown().filter_map(|slot| Progress::of(self.edition(), slot))
    }
}

impl<'a> Progress<'a> {
    pub(crate) fn of(edition: &'a Edition, slot: &'a Slot) -> Option<Self> {
        let (draft, start) = (&slot.judged.draft, edition.place(slot).start as isize);
        let open_goals = draft.derived.as_ref()?.outline.open.len();
        Some(Self {
            root: draft.root_span().moved(start),
            status: edition.status(slot),
            open_goals,
            start,
            slot,
            edition,
        })
    }

    /// Each step's span and status, and whether a goal that it made is open.
    pub fn steps(&self) -> impl Iterator<Item = (Span, Status, bool)> + use<'a> {
        let (judged, start) = (&*self.slot.judged, self.start);
        let mut worse = judged.steps.clone();
        for other in self.edition.family(self.slot).skip(1).map(|it| &it.judged) {
            let standings = other.draft.derived.iter().flat_map(|it| &it.outline.standings);
            let standings = standings.map(|it| it.0).enumerate();
            worse
                .extend(standings.filter(|it| it.1 != Status::Verified).chain(other.steps.clone()));
        }
        worse.sort_unstable();
        let mut worse = worse.into_iter().peekable();
        let standings = judged.draft.derived.iter().flat_map(|it| &it.outline.standings);
        let steps = standings.zip(judged.draft.block.steps.places()).enumerate();
        steps.map(move |(index, (&(mut status, leaves_work), place))| {
            while let Some((_, other)) = worse.next_if(|(step, _)| *step == index) {
                status = status.max(other);
            }
            (place.moved(start), status, leaves_work)
        })
    }
}

impl<T> Lazy<T> {
    fn new(edition: &Arc<Edition>, make: fn(&Edition) -> T) -> Self {
        Self { edition: edition.clone(), make, value: OnceLock::new() }
    }
}

impl<T> std::ops::Deref for Lazy<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.get_or_init(|| stepwise_base::stack::with_room(|| (self.make)(&self.edition)))
    }
}

impl<'a, T> IntoIterator for &'a Lazy<Vec<T>> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
