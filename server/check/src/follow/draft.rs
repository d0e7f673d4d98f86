//! A module or a procedure whose steps have been followed, and whose claims are not yet proved.
//!
//! A draft holds no place in the file. Its spans count from the start of its block, and those in a
//! record from the start of its step.

use crate::apply::{Made, Outcome, Use};
use crate::external::{Standing, Verilog};
use crate::report::Status;
use crate::rules::Rule;
use crate::unit::{Declarations, derivable};
use crate::workspace::Parameters;
use rpds::VectorSync;
use std::sync::Arc;
use stepwise_base::Key;
use stepwise_elaborate::{Intent, Locals, Scope};
use stepwise_kernel::{GoalId, Module, Refinement, Tree};
use stepwise_logic::design::StepId;
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Block, Diagnostic, Span};

#[derive(Clone)]
pub(crate) struct Draft {
    /// The place of its block in its file.
    pub item: usize,
    pub parameters: Parameters,
    pub block: Block,
    pub declarations: Arc<Declarations>,
    pub scope: Scope,
    /// Empty unless it is what the checked document says.
    pub intent: Arc<Intent>,
    /// About its declarations and its root.
    pub header: Vec<Diagnostic>,
    /// Whether those could not be read, perhaps for an error that is reported elsewhere.
    pub is_broken: bool,
    /// `None` without a root.
    pub derived: Option<Derived>,
    /// For an `extern module` with a root.
    pub external: Option<(Arc<Verilog>, Standing)>,
}

#[derive(Clone)]
pub(crate) struct Derived {
    pub module: Arc<Module>,
    /// One for each step.
    pub records: VectorSync<Record>,
    pub outline: Arc<Outline>,
    /// The steps that have diagnostics.
    pub noted: Vec<usize>,
    pub obligations: usize,
}

/// What stays the same when a step is amended.
pub(crate) struct Outline {
    /// One for each goal.
    pub sites: Vec<Site>,
    /// One for each graft.
    pub origins: Vec<Origin>,
    /// In program order, each with a name that `at` can use.
    pub open: Vec<(GoalId, Option<String>)>,
    /// The goal that one more step would refine if it had no `at`.
    pub next: Option<GoalId>,
    /// For each step, the best status that it can have, and whether a goal that it made is open.
    pub standings: Vec<(Status, bool)>,
    /// The steps that use another module or procedure.
    pub uses: Vec<usize>,
    /// The steps that ask whether their goal is feasible.
    pub advice: Vec<usize>,
    /// The worst of the steps'.
    pub status: Status,
    /// Whether some step rewrites the code of others.
    pub recodes: bool,
    /// Whether every outcome holds in a later check.
    pub lasts: bool,
}

/// Where a goal stands in the text.
#[derive(Clone, Default)]
pub(crate) struct Site {
    /// The step that made it, and its place among that step's goals.
    pub made_by: Option<(usize, usize)>,
    pub label: Option<String>,
    /// Its label, or that of the goal which it restates.
    pub name: Option<String>,
    /// How many blocks of code enclose it.
    pub nesting: usize,
    /// `dur_a` and `dur_b` of the nearest composition.
    pub peers: Option<Arc<[Expr; 2]>>,
    pub locals: Locals,
}

/// The step behind a graft, and for code that is written in a goal's place, which goal of that step.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub step: usize,
    pub child: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Record {
    pub rule: Option<&'static Rule>,
    pub target: Option<GoalId>,
    /// The step's refinement, or the guess that stands in for it.
    pub graft: Option<usize>,
    pub fits: bool,
    /// The best that it can be.
    pub status: Status,
    pub diagnostics: Vec<Diagnostic>,
    pub outcome: Option<Arc<Outcome>>,
    /// What `Memory` knows the outcome by.
    pub key: Option<Key>,
    /// As they stood before the step.
    pub scope: Arc<Scope>,
    pub peer_names: [bool; 2],
}

impl Record {
    pub fn made(&self) -> Option<&Made<Arc<Refinement>>> {
        self.outcome.as_ref()?.made.as_ref().filter(|_| self.fits)
    }
}

impl Draft {
    pub fn module(&self) -> Option<&Arc<Module>> {
        self.derived.as_ref().map(|derived| &derived.module)
    }

    /// Its name, with any parameter values.
    pub fn title(&self) -> String {
        let name = derivable(&self.block).map_or("", |(name, _)| &name.text);
        let values: Vec<String> =
            self.parameters.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if values.is_empty() {
            format!("`{name}`")
        } else {
            format!("`{name}` with {}", values.join(", "))
        }
    }

    /// Those of the header, and then those of the steps.
    pub fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        let noted = self
            .derived
            .iter()
            .flat_map(|it| it.noted.iter().map(|step| (*step, &it.records[*step])));
        let of_steps = noted.flat_map(move |(step, record)| {
            record.diagnostics.iter().map(move |it| it.moved(self.start_of(step)))
        });
        self.header.iter().cloned().chain(of_steps)
    }

    /// Each with its step.
    pub fn uses(&self) -> impl Iterator<Item = (usize, &Use)> {
        self.derived.iter().flat_map(|derived| {
            derived.outline.uses.iter().flat_map(|step| {
                let outcome = derived.records[*step].outcome.iter();
                outcome.flat_map(|it| &it.uses).map(|used| (*step, used))
            })
        })
    }

    pub fn start_of(&self, step: usize) -> isize {
        self.block.steps.places()[step].start as isize
    }

    pub fn header_of(&self, step: usize) -> Span {
        self.block.steps[step].node.header_span.moved(self.start_of(step))
    }

    pub fn root(&self) -> Option<&ast::Spec> {
        match &self.block.header.node {
            Item::Module(it) => it.root.as_ref(),
            Item::Procedure(it) => it.root.as_ref(),
            _ => None,
        }
    }

    pub fn name_span(&self) -> Span {
        derivable(&self.block).map(|(name, _)| name.span).unwrap_or_default()
    }

    pub fn root_span(&self) -> Span {
        self.root().map(|root| root.span).unwrap_or_default()
    }

    /// Where a goal is written, or else the header of the step that made it.
    pub fn goal_span(&self, goal: GoalId) -> Span {
        let made_by = self.derived.as_ref().and_then(|it| it.outline.sites[goal].made_by);
        made_by.map_or(self.root_span(), |(step, child)| self.child_span(step, child))
    }

    pub fn child_span(&self, step: usize, child: usize) -> Span {
        match self.derived.as_ref().and_then(|it| it.records[step].made()) {
            Some(made) => made.children[child].span.moved(self.start_of(step)),
            None => self.header_of(step),
        }
    }

    pub fn span_of(&self, id: StepId) -> Span {
        let origin =
            |number: u32| self.derived.as_ref()?.outline.origins.get(number as usize).copied();
        match (id.number.checked_sub(Tree::FIRST_GRAFT).and_then(origin), &self.block.header.node) {
            (Some(Origin { step, child: None }), _) => self.block.steps.places()[step],
            (Some(Origin { step, child: Some(child) }), _) => self.child_span(step, child),
            (None, Item::Module(module)) if id.number == Tree::DECLARATION => module.interface_span,
            (None, _) => self.root_span(),
        }
    }

    /// Where a register is given its first value.
    pub fn initialized_at(&self, register: &Signal) -> Span {
        let mut records = self.derived.iter().flat_map(|it| it.records.iter().enumerate());
        let found = records.find_map(|(step, record)| {
            let made = record.made()?;
            let place = made.refinement.initial().iter().position(|(it, _)| it == register)?;
            Some(made.initial[place].moved(self.start_of(step)))
        });
        found.unwrap_or(self.root_span())
    }
}
