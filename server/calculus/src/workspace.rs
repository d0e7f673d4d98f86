//! One check: the document, its imports, and a draft of each module and procedure that is needed.

use crate::checker::{Checker, Request};
use crate::derive::{Builder, Draft, Pending};
use crate::imports::{Imports, Unit};
use crate::report::Report;
use crate::{conditions, termination, verdict};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::rc::Rc;
use stepwise_logic::{Names, Sink};
use stepwise_syntax::ast::{Item, Module, Procedure};
use stepwise_syntax::{Code, Diagnostic, Parsed};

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

pub(crate) struct Workspace<'a> {
    pub checker: &'a Checker,
    pub request: &'a Request<'a>,
    pub units: Vec<Rc<Unit>>,
    pub imported: Vec<PathBuf>,
    /// The document's names. The draft being built borrows them.
    pub names: Names,
    /// What is wrong outside every draft.
    pub diagnostics: Vec<Diagnostic>,
    /// That recursive functions end.
    pub pending: Vec<Pending>,
    /// Each comes after those that it uses.
    pub drafts: Vec<Draft>,
    index: FxHashMap<(Address, Parameters), usize>,
    building: Vec<Address>,
}

impl<'a> Workspace<'a> {
    pub fn check(checker: &'a Checker, request: &'a Request<'a>, parsed: Parsed) -> Report {
        let mut sink = Sink { diagnostics: parsed.diagnostics, ..Sink::default() };
        let Imports { units, paths, .. } = Imports::read(request, parsed.file, &mut sink);
        let mut pending = Vec::new();
        for (index, unit) in units.iter().enumerate() {
            for (function, span) in unit.globals.recursive_functions() {
                let span = if index + 1 == units.len() { span } else { unit.line };
                pending.extend(
                    termination::claim(&function)
                        .map(|claim| Pending::new(&conditions::TERMINATES, claim, span)),
                );
            }
        }
        let Sink { diagnostics, names } = sink;
        let (drafts, index, building) = Default::default();
        let mut workspace = Self {
            checker,
            request,
            units,
            imported: paths,
            names,
            diagnostics,
            pending,
            drafts,
            index,
            building,
        };
        let unit = workspace.document();
        for (item, declaration) in workspace.units[unit].clone().file.items.iter().enumerate() {
            let (Item::Module(Module { name, .. }) | Item::Procedure(Procedure { name, .. })) =
                declaration
            else {
                continue;
            };
            if let Err((code, message)) = workspace.derive(Address { unit, item }, Vec::new()) {
                workspace.diagnostics.push(Diagnostic::new(code, name.span, message));
            }
        }
        verdict::report(workspace)
    }

    /// The unit that is being checked.
    pub fn document(&self) -> usize {
        self.units.len() - 1
    }

    /// The modules and procedures that a unit can use.
    pub fn items(&self, from: usize) -> impl Iterator<Item = (Address, &Item)> {
        let units = [from].into_iter().chain(self.units[from].sees.iter().copied());
        units.flat_map(|unit| {
            self.units[unit]
                .file
                .items
                .iter()
                .enumerate()
                .map(move |(item, it)| (Address { unit, item }, it))
        })
    }

    /// The index of the draft, which is built if this is its first use.
    pub fn derive(
        &mut self,
        address: Address,
        parameters: Parameters,
    ) -> Result<usize, (Code, String)> {
        let key = (address, parameters);
        if let Some(draft) = self.index.get(&key) {
            return Ok(*draft);
        }
        if self.building.contains(&address) {
            return Err((Code::Rule, "nothing may use itself, directly or through others".into()));
        }
        if self.building.len() >= MAX_NESTED_USES || self.drafts.len() >= MAX_DRAFTS {
            return Err((
                Code::Limit,
                format!(
                    "uses may nest {MAX_NESTED_USES} deep, and a check may derive {MAX_DRAFTS} modules and procedures"
                ),
            ));
        }
        self.building.push(address);
        let draft = Builder::draft(self, address, &key.1);
        self.building.pop();
        self.drafts.push(draft);
        self.index.insert(key, self.drafts.len() - 1);
        Ok(self.drafts.len() - 1)
    }
}
