//! One check: the document, its imports, and a draft of each module and procedure that is needed.

use crate::apply::Use;
use crate::checker::{Checker, Request};
use crate::edition::{Edition, Index, Slot};
use crate::external::{Standing, Verilog};
use crate::follow::{Memory, carried_over, follow};
use crate::imports::Imports;
use crate::judge::{self, Judged};
use crate::question::Question;
use crate::report::{Report, Status, Verdict};
use crate::unit::{Unit, derivable};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_elaborate::{Files, Globals, Names, Sink};
use stepwise_kernel::Claim;
use stepwise_logic::Interface;
use stepwise_syntax::{Block, Code, Diagnostic, Document, Span};

const MAX_NESTED_USES: usize = 64;
const MAX_DRAFTS: usize = 20_000;

/// A module or a procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub unit: usize,
    pub item: usize,
}

/// Values for some of a module's parameters. None stands for the defaults.
pub(crate) type Parameters = Vec<(String, BigInt)>;

/// A module or a procedure, as a step names it.
pub(crate) struct Callee {
    pub name: String,
    pub is_module: bool,
    pub parameters: Parameters,
    /// Whether the module lists these values, so that a use needs all that it lists.
    pub is_listed: bool,
}

/// Why something cannot be derived.
pub(crate) enum Unusable {
    Missing,
    Circular,
    PastLimit,
}

pub(crate) struct Workspace<'a> {
    /// `None` where only names are wanted.
    prover: Option<(&'a Checker, &'a Request<'a>)>,
    earlier: &'a Edition,
    /// For each unit, its version in `earlier`.
    versions: Vec<Option<usize>>,
    pub units: Vec<Arc<Unit>>,
    pub slots: Vec<Slot>,
    index: Index,
    building: Vec<Address>,
    /// The document's, while no sink has them.
    names: Names,
    /// How many steps were read and given to their rules.
    pub applied: usize,
}

impl<'a> Workspace<'a> {
    pub fn check(
        checker: &'a Checker,
        request: &'a Request<'a>,
        earlier: &'a Edition,
        document: Document,
    ) -> Report {
        let mut sink = Sink::default();
        let Imports { units, paths, .. } = Imports::read(request, earlier, document, &mut sink);
        let mut workspace = Self { prover: Some((checker, request)), ..Self::new(units, earlier) };
        workspace.derive_document(&mut sink);
        let Self { units, slots, index, applied, .. } = workspace;
        let edition = Edition { units, slots, index, is_outline: false };
        let mut report = judge::report(edition, sink.diagnostics, checker, request);
        (report.imports, report.applied) = (paths, applied);
        report
    }

    /// Reads the document again to record its names, which only an editor needs.
    pub fn names(edition: &Edition) -> Names {
        let (mut units, mut sink, nothing) = (Vec::new(), Sink::default(), Edition::default());
        for (index, unit) in edition.units.iter().enumerate() {
            if index + 1 == edition.units.len() {
                sink.names = Names::recording();
            }
            let (path, document) = (unit.path.clone(), unit.document.unplaced());
            units.push(Arc::new(Unit::new(
                (path, Files::clone(&unit.declarations.files)),
                document,
                unit.imports.clone(),
                (&units, None),
                &mut sink,
            )));
        }
        let mut workspace = Workspace { names: sink.names, ..Workspace::new(units, &nothing) };
        workspace.derive_document(&mut Sink::default());
        workspace.names
    }

    fn new(units: Vec<Arc<Unit>>, earlier: &'a Edition) -> Self {
        let versions = units.iter().map(|unit| earlier.unit_at(unit.path.as_deref())).collect();
        let (index, slots) = (Index::new(&units), Vec::with_capacity(earlier.slots.len()));
        let (building, names) = Default::default();
        Self { prover: None, earlier, versions, units, slots, index, building, names, applied: 0 }
    }

    fn derive_document(&mut self, sink: &mut Sink) {
        let Some(document) = self.units.last().cloned() else { return };
        for &item in &document.declarations.derivable {
            if let Err(unusable) =
                self.derive(Address { unit: self.units.len() - 1, item }, &Vec::new())
            {
                let blocks = &document.document.blocks;
                let name = derivable(&blocks[item]).map(|(name, _)| name.span).unwrap_or_default();
                sink.diagnostics
                    .push(unusable.at(name.moved(blocks.places()[item].start as isize)));
            }
        }
    }

    pub fn block(&self, address: Address) -> &Block {
        &self.units[address.unit].document.blocks[address.item]
    }

    pub fn globals(&self, unit: usize) -> &Arc<Globals> {
        &self.units[unit].declarations.globals
    }

    pub fn shows(&self, address: Address, parameters: &Parameters) -> bool {
        address.unit + 1 == self.units.len() && parameters.is_empty()
    }

    /// A sink for reading part of a draft. Give it back to `finish`.
    pub fn sink(&mut self, shown: bool) -> Sink {
        let names = if shown { std::mem::take(&mut self.names) } else { Names::default() };
        Sink { names, ..Sink::default() }
    }

    pub fn finish(&mut self, sink: Sink) -> Vec<Diagnostic> {
        if sink.names.is_recording() {
            self.names = sink.names;
        }
        sink.diagnostics
    }

    /// Lets `work` record names, which `sink` may hold now.
    pub fn lending<T>(&mut self, sink: &mut Sink, work: impl FnOnce(&mut Self) -> T) -> T {
        if !sink.names.is_recording() {
            return work(self);
        }
        std::mem::swap(&mut sink.names, &mut self.names);
        let result = work(self);
        std::mem::swap(&mut sink.names, &mut self.names);
        result
    }

    /// `None` if the claim stays undecided.
    pub fn holds(&self, claim: &Arc<Claim>) -> Option<bool> {
        let (checker, request) = self.prover?;
        match checker.answer(&Question::Claim(claim.clone()), &request.cancel).verdict {
            Verdict::Undecided(_) => None,
            verdict => Some(verdict == Verdict::Proved),
        }
    }

    pub fn standing(&self, verilog: &Verilog, interface: &Interface) -> Standing {
        self.prover.map_or(Standing::Assumed, |(checker, _)| checker.standing(verilog, interface))
    }

    fn visible_from(&self, unit: usize) -> impl Iterator<Item = usize> {
        [unit].into_iter().chain(self.units[unit].sees.iter().copied())
    }

    pub fn find(&self, from: usize, callee: &Callee) -> Option<Address> {
        self.visible_from(from).find_map(|unit| {
            let names = &self.units[unit].declarations.by_name[usize::from(callee.is_module)];
            Some(Address { unit, item: *names.get(&callee.name)? })
        })
    }

    /// Of the modules that a unit can use, or else of the procedures.
    pub fn names_of(&self, from: usize, modules: bool) -> impl Iterator<Item = &String> {
        self.visible_from(from)
            .flat_map(move |it| self.units[it].declarations.by_name[usize::from(modules)].keys())
    }

    pub fn derive_callee(&mut self, from: usize, callee: &Callee) -> Result<usize, Unusable> {
        let address = self.find(from, callee).ok_or(Unusable::Missing)?;
        if callee.is_listed {
            self.derive(address, &Vec::new())?;
        }
        let slot = self.derive(address, &callee.parameters)?;
        if self.slots[slot].depth < MAX_NESTED_USES { Ok(slot) } else { Err(Unusable::PastLimit) }
    }

    /// Whether a name still leads to the very module that a step once used.
    pub fn still_gives(&mut self, from: usize, used: &Use) -> bool {
        let slot = self.derive_callee(from, &used.callee).ok();
        let now = slot.and_then(|slot| self.slots[slot].judged.draft.module());
        now.zip(used.module.as_ref()).is_some_and(|(now, then)| Arc::ptr_eq(now, then))
    }

    /// The slot of the draft, which is made if this is its first use.
    fn derive(&mut self, address: Address, parameters: &Parameters) -> Result<usize, Unusable> {
        if let Some(slot) = self.index.get(address, parameters) {
            return Ok(slot);
        }
        if self.building.contains(&address) {
            return Err(Unusable::Circular);
        }
        if self.building.len() + self.slots.len() >= MAX_DRAFTS {
            return Err(Unusable::PastLimit);
        }
        self.building.push(address);
        // The depth of uses is counted from the bottom, so that their order in the file does not matter.
        let judged = stepwise_base::stack::with_room(|| self.draft(address, parameters));
        self.building.pop();
        // Names are recorded for the default values alone.
        let combinations = judged.draft.scope.combinations().iter();
        let combinations =
            combinations.filter(|_| self.prover.is_some()).cloned().collect::<Vec<_>>();
        let others = combinations.iter().map(|it| self.derive(address, it));
        let others = others.collect::<Result<Vec<usize>, _>>()?;
        let head = self.slots.len();
        others.iter().for_each(|it| self.slots[*it].head = Some(head));
        let slot_of = |(_, used): (usize, &Use)| {
            let address = self.find(address.unit, &used.callee);
            address
                .and_then(|it| self.index.get(it, &used.callee.parameters))
                .expect("a use was derived")
        };
        let used: Vec<usize> = judged.draft.uses().map(slot_of).collect();
        let depth = 1 + used.iter().map(|slot| self.slots[*slot].depth).max().unwrap_or(0);
        let (shown, status) = (self.shows(address, parameters), Status::Failed);
        self.index.insert(address, parameters, self.slots.len());
        self.slots.push(Slot {
            address,
            judged,
            used,
            others,
            head: None,
            depth,
            shown,
            status,
            is_misread: false,
        });
        Ok(self.slots.len() - 1)
    }

    /// An earlier version, amended where that is enough; or else all the steps followed anew.
    fn draft(&mut self, address: Address, parameters: &Parameters) -> Arc<Judged> {
        let (unit, own) = (&self.units[address.unit], self.versions[address.unit]);
        let last = own.and_then(|own| self.earlier.version_of(own, unit, address.item, parameters));
        let versions = || last.into_iter().chain(last.and_then(|it| it.last_sound.as_ref()));
        let mut memory = Memory::default();
        if let Some(kept) = versions().find_map(|it| carried_over(self, address, it, &mut memory)) {
            return kept;
        }
        versions().for_each(|it| memory.learn_from(&it.draft));
        let (draft, ledger) = follow(self, address, parameters.clone(), memory);
        Judged::pending(draft, ledger, last)
    }
}

impl Unusable {
    pub fn at(&self, span: Span) -> Diagnostic {
        match self {
            Self::Missing => Diagnostic::new(Code::Type, span, "this is not declared"),
            Self::Circular => Diagnostic::new(
                Code::Rule,
                span,
                "nothing may use itself, directly or through others",
            ),
            Self::PastLimit => {
                let message = format!(
                    "uses may nest {MAX_NESTED_USES} deep, and a check may derive {MAX_DRAFTS} modules and procedures"
                );
                Diagnostic::new(Code::Limit, span, message)
            }
        }
    }
}
