//! The `extern module`s of a check, and what is known of each contract.

mod implementable;
mod macros;
mod records;
mod tell;
mod together;

pub(crate) use implementable::decide;
pub(crate) use records::Records;
pub use records::{Finding, Reading};
pub(crate) use tell::{refutation, warnings};
pub use together::Footprint;
pub(crate) use together::conflicts;

use crate::edition::{Edition, Slot};
use crate::imports::{identity, tidy};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_kernel::{ProvedOutside, Root};
use stepwise_logic::{External, Interface};
use stepwise_syntax::{Counterexample, Span};

/// An `extern module`, for one choice of its parameters.
#[derive(Clone, Debug)]
pub struct Extern {
    pub root: Arc<Root>,
    pub verilog: Arc<Verilog>,
    pub standing: Standing,
    /// Its name, or else the `import` that leads to it.
    pub span: Span,
    /// The file that declares it, unless that is the checked document.
    pub imported_from: Option<PathBuf>,
}

/// What a proof of the contract reads.
#[derive(Debug)]
pub struct Verilog {
    pub files: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    /// That of the `.ref` file, from which a relative path inside the Verilog counts.
    pub folder: Option<PathBuf>,
    /// Of these, and of the whole contract with its parameters' values.
    key: Key,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Nothing is known of the contract as it is now.
    Assumed,
    /// This file has changed since the last attempt at a proof.
    Stale(PathBuf),
    /// The last attempt ended with neither a proof nor a refutation, for this reason.
    Undecided(String),
    Proved(ProvedOutside, Arc<Footprint>),
    Refuted {
        message: String,
        notes: Vec<String>,
        counterexample: Option<Box<Counterexample>>,
    },
}

/// An `Extern` as the JSON and the protocol show it.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ExternSummary {
    pub module: String,
    pub verilog_module: String,
    pub parameters: BTreeMap<String, String>,
    pub state: &'static str,
    pub message: String,
}

impl Verilog {
    /// `None` unless the root is that of an `extern module`. `declared_in` is its file.
    pub(crate) fn of(root: &Root, declared_in: Option<&Path>) -> Option<Self> {
        let external = root.interface().external.as_ref()?;
        let file = declared_in.and_then(|it| std::path::absolute(it).ok());
        let folder = file.as_deref().and_then(Path::parent).map(identity);
        let found = |names: &[String]| -> Vec<PathBuf> {
            let beside =
                |name: &String| Some(tidy(&folder.as_ref()?.join(name.replace('\\', "/"))));
            names.iter().filter_map(beside).collect()
        };
        let (files, includes) = (found(&external.files), found(&external.includes));
        let key = key_of(&(
            env!("CARGO_PKG_VERSION"),
            root.as_process()?.key(),
            &files,
            &includes,
            &folder,
        ));
        Some(Self { files, includes, folder, key })
    }
}

impl Standing {
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved(..))
    }

    pub fn is_assumed(&self) -> bool {
        matches!(self, Self::Assumed | Self::Stale(_) | Self::Undecided(_))
    }
}

impl Extern {
    pub fn interface(&self) -> &Interface {
        self.root.interface()
    }

    pub fn external(&self) -> &External {
        self.interface().external.as_ref().expect("only an `extern module` has Verilog")
    }

    /// Whether it names its Verilog, in a file that has a folder to find that in.
    pub fn is_provable(&self) -> bool {
        !self.verilog.files.is_empty()
    }

    /// Its name, with its parameters' values.
    pub fn title(&self) -> String {
        tell::title(&[self])
    }

    pub fn summary(&self) -> ExternSummary {
        let parameters = self.interface().parameters.iter();
        ExternSummary {
            module: self.interface().name.clone(),
            verilog_module: self.external().top.clone(),
            parameters: parameters.map(|(name, value)| (name.clone(), value.to_string())).collect(),
            state: match self.standing {
                Standing::Assumed => "assumed",
                Standing::Stale(_) => "stale",
                Standing::Undecided(_) => "undecided",
                Standing::Proved(..) => "proved",
                Standing::Refuted { .. } => "refuted",
            },
            message: tell::sentence(&[self]),
        }
    }

    fn of(edition: &Edition, slot: &Slot) -> Option<Self> {
        let (draft, unit) = (&slot.judged.draft, &edition.units[slot.address.unit]);
        let (verilog, standing) = draft.external.clone()?;
        let is_imported = slot.address.unit + 1 != edition.units.len();
        let own = draft.name_span().moved(edition.place(slot).start as isize);
        Some(Self {
            root: draft.module()?.tree().root().clone(),
            verilog,
            standing,
            span: if is_imported { unit.line } else { own },
            imported_from: unit.path.clone().filter(|_| is_imported),
        })
    }
}

/// Those that these modules are or use, with any of their listed values, each with its slot.
pub(crate) fn behind<'a>(
    edition: &'a Edition,
    modules: impl Iterator<Item = &'a Slot>,
) -> Vec<(Extern, &'a Slot)> {
    if edition.slots.iter().all(|it| it.judged.draft.external.is_none()) {
        return Vec::new();
    }
    let mut pending = Vec::from_iter(modules.flat_map(|it| edition.family(it)));
    pending.reverse();
    let (mut seen, mut found) = (rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(slot) = pending.pop() {
        if seen.insert(std::ptr::from_ref(slot)) {
            found.extend(Extern::of(edition, slot).map(|it| (it, slot)));
            pending.extend(slot.used.iter().rev().map(|it| &edition.slots[*it]));
        }
    }
    // Two instances may spell the same values in two ways.
    let mut keys = rustc_hash::FxHashSet::default();
    found.retain(|it| keys.insert(it.0.verilog.key));
    found
}
