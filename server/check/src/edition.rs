//! One checked version of a document: what its report reads, and what the next check starts from.

use crate::judge::Judged;
use crate::report::Status;
use crate::unit::{Unit, derivable};
use crate::workspace::{Address, Parameters};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Arc;
use stepwise_syntax::Span;

#[derive(Default)]
pub(crate) struct Edition {
    /// The checked document is the last.
    pub units: Vec<Arc<Unit>>,
    /// Each comes after those that it uses.
    pub slots: Vec<Slot>,
    pub index: Index,
    /// Whether nothing was proved, so that nothing counts as verified.
    pub is_outline: bool,
}

/// A module or a procedure, for one choice of its parameters.
pub(crate) struct Slot {
    pub address: Address,
    pub judged: Arc<Judged>,
    /// The slot of each use in the draft.
    pub used: Vec<usize>,
    /// With the default values, the slots for the other listed ones.
    pub others: Vec<usize>,
    /// With listed values, the slot for the default ones, whose status counts for all.
    pub head: Option<usize>,
    /// How deep its uses nest.
    pub depth: usize,
    /// Whether it is what the checked document says, and not an import or a use with other parameters.
    pub shown: bool,
    /// With the errors around it counted.
    pub status: Status,
    /// Whether its text, or something that all of the file may use, has an error.
    pub is_misread: bool,
}

#[derive(Default)]
pub(crate) struct Index {
    /// By unit and by block.
    defaults: Vec<Vec<Option<usize>>>,
    others: FxHashMap<(Address, Parameters), usize>,
}

impl Index {
    pub fn new(units: &[Arc<Unit>]) -> Self {
        let defaults =
            units.iter().map(|it| vec![None; it.document.blocks.places().len()]).collect();
        Self { defaults, others: FxHashMap::default() }
    }

    pub fn get(&self, address: Address, parameters: &Parameters) -> Option<usize> {
        match parameters.is_empty() {
            true => *self.defaults.get(address.unit)?.get(address.item)?,
            false => self.others.get(&(address, parameters.clone())).copied(),
        }
    }

    pub fn insert(&mut self, address: Address, parameters: &Parameters, slot: usize) {
        match parameters.is_empty() {
            true => self.defaults[address.unit][address.item] = Some(slot),
            false => drop(self.others.insert((address, parameters.clone()), slot)),
        }
    }
}

impl Edition {
    pub fn unit_at(&self, path: Option<&Path>) -> Option<usize> {
        self.units.iter().rposition(|unit| unit.path.as_deref() == path)
    }

    /// What this edition made of the module that `later`, a version of the unit `own`, has at `item`.
    pub fn version_of(
        &self,
        own: usize,
        later: &Unit,
        item: usize,
        parameters: &Parameters,
    ) -> Option<&Arc<Judged>> {
        let declarations = &self.units[own].declarations;
        let item = if Arc::ptr_eq(declarations, &later.declarations) {
            item
        } else {
            let (name, is_module) = derivable(&later.document.blocks[item])?;
            *declarations.by_name[usize::from(is_module)].get(&name.text)?
        };
        Some(&self.slots[self.index.get(Address { unit: own, item }, parameters)?].judged)
    }

    /// The checked document's modules and procedures, in the order of the text.
    pub fn shown(&self) -> impl Iterator<Item = &Slot> {
        let all = self.index.defaults.last().into_iter().flatten().flatten();
        all.map(|slot| &self.slots[*slot])
    }

    pub fn shown_at(&self, item: usize) -> Option<&Slot> {
        Some(&self.slots[(*self.index.defaults.last()?.get(item)?)?])
    }

    /// The slot, and those for the module's other listed values.
    pub fn family<'a>(&'a self, slot: &'a Slot) -> impl Iterator<Item = &'a Slot> {
        [slot].into_iter().chain(slot.others.iter().map(|it| &self.slots[*it]))
    }

    /// The slot whose status a use of this one takes.
    pub fn answering_for(&self, slot: usize) -> &Slot {
        &self.slots[self.slots[slot].head.unwrap_or(slot)]
    }

    pub fn place(&self, slot: &Slot) -> Span {
        self.units[slot.address.unit].document.blocks.places()[slot.address.item]
    }

    pub fn status(&self, slot: &Slot) -> Status {
        let mut verified = self.family(slot).filter_map(|it| it.judged.verified.as_ref());
        slot.status.max(if self.is_outline {
            Status::Open
        } else if verified.any(|it| it.rests_on_assumption()) {
            Status::Assumed
        } else {
            Status::Verified
        })
    }
}
