//! Follows the steps of one module or procedure, with what an earlier check remembers of them.

mod amend;
mod draft;
mod guess;
mod memory;
mod step;
mod target;

pub(crate) use amend::carried_over;
pub(crate) use draft::{Derived, Draft, Origin, Outline, Record, Site};
pub(crate) use memory::Memory;
pub(crate) use target::address;

use crate::apply::{Lasts, Reader};
use crate::external::{Standing, Verilog};
use crate::report::Status;
use crate::rules::{Level, RuleId};
use crate::workspace::{Address, Parameters, Workspace};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_elaborate::{Intent, NameId, Scope};
use stepwise_kernel::{Declared, GoalId, Ledger, Root, Tree};
use stepwise_logic::Signal;
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Block, Code, Diagnostic};

struct Follower<'w, 'a> {
    workspace: &'w mut Workspace<'a>,
    memory: Memory,
    unit: usize,
    shown: bool,
    /// With no locals: each goal has its own.
    scope: Arc<Scope>,
    tree: Tree,
    /// One for each goal.
    sites: Vec<Site>,
    /// One for each graft.
    origins: Vec<Origin>,
    records: Vec<Record>,
    /// The open goals, the first in program order last.
    open: Vec<GoalId>,
    labels: FxHashMap<String, Vec<(GoalId, Option<NameId>)>>,
    initialized: FxHashSet<Signal>,
    previous: Previous,
    errors: usize,
}

/// What a step leaves for the next.
#[derive(Default)]
struct Previous {
    /// The goal marked `<--`.
    marked: Option<GoalId>,
    produced: std::ops::Range<GoalId>,
    /// The goal that it made into code.
    code: Option<GoalId>,
    failed: bool,
}

pub(crate) fn follow(
    workspace: &mut Workspace,
    address: Address,
    parameters: Parameters,
    memory: Memory,
) -> (Draft, Option<Ledger>) {
    let (block, shown) = (workspace.block(address).clone(), workspace.shows(address, &parameters));
    let declarations = workspace.units[address.unit].declarations.clone();
    let (globals, mut sink) = (&declarations.globals, workspace.sink(shown));
    let (scope, name, root) = match &block.header.node {
        Item::Module(it) => {
            (Scope::module(globals, it, &parameters, &mut sink), &it.name, &it.root)
        }
        Item::Procedure(it) => (Scope::procedure(globals, it, &mut sink), &it.name, &it.root),
        _ => unreachable!("only modules and procedures are derived"),
    };
    let intent = Arc::new(match &block.header.node {
        Item::Module(it) if shown => scope.intent(it, &mut sink),
        _ => Intent::default(),
    });
    let declared = Declared {
        interface: scope.interface().clone(),
        is_procedure: matches!(block.header.node, Item::Procedure(_)),
        functions: declarations.functions.clone(),
    };
    let has_steps = !block.steps.places().is_empty();
    let mut reader = Reader::new(workspace, address.unit, scope.clone(), sink);
    let (mut rooted, mut sink) =
        (reader.root(declared, name, root.as_ref(), has_steps), reader.sink);
    if let Some((step, place)) = block.steps.iter().next()
        && scope.interface().external.is_some()
    {
        let span = step.node.header_span.moved(place.start as isize);
        let error = Diagnostic::new(Code::Rule, span, "an `extern module` takes no steps");
        let help = "its body is existing Verilog; leave `extern` out to derive it here";
        rooted = Err(sink.report(error.help(help)));
    }
    let path = workspace.units[address.unit].path.as_deref();
    let external = rooted.as_ref().ok().and_then(|root| {
        let verilog = Verilog::of(root, path)?;
        let standing = workspace.standing(&verilog, root.interface());
        Some((Arc::new(verilog), standing))
    });
    if let Some((_, Standing::Proved(found, _))) = &external {
        rooted = rooted.map(|root| root.proved_by_trusted_tool(found.clone()));
    }
    let header = workspace.finish(sink);
    let is_broken = scope.is_broken() || rooted.is_err() && (root.is_some() || has_steps);
    let (derived, ledger) = (rooted.ok())
        .map(|root| {
            let errors = header.iter().filter(|it| it.is_error()).count();
            let mut follower = Follower::new(workspace, memory, (address, shown), &scope, root);
            follower.errors = errors;
            follower.follow(name, &block)
        })
        .unzip();
    let item = address.item;
    (
        Draft {
            item,
            parameters,
            block,
            declarations,
            scope,
            intent,
            header,
            is_broken,
            derived,
            external,
        },
        ledger,
    )
}

impl<'w, 'a> Follower<'w, 'a> {
    fn new(
        workspace: &'w mut Workspace<'a>,
        memory: Memory,
        (address, shown): (Address, bool),
        scope: &Scope,
        root: Root,
    ) -> Self {
        Self {
            workspace,
            memory,
            unit: address.unit,
            shown,
            scope: Arc::new(scope.clone()),
            tree: Tree::new(Arc::new(root), address.item as u32),
            sites: vec![Site::default()],
            origins: Vec::new(),
            records: Vec::new(),
            open: if scope.interface().external.is_some() { Vec::new() } else { vec![0] },
            labels: FxHashMap::default(),
            initialized: FxHashSet::default(),
            previous: Previous::default(),
            errors: 0,
        }
    }

    fn follow(mut self, name: &ast::Name, block: &Block) -> (Derived, Ledger) {
        self.label(0, &[(name.text.clone(), None)]);
        block.steps.iter().for_each(|(step, _)| self.step(step));

        let next = self.default_target();
        let open = self.open.iter().rev().map(|goal| (*goal, self.address(*goal))).collect();
        let Self { tree, sites, origins, records, .. } = self;
        let which = |test: &dyn Fn(&Record) -> bool| -> Vec<usize> {
            records.iter().enumerate().filter(|(_, it)| test(it)).map(|it| it.0).collect()
        };
        let standing = |record: &Record| {
            let mut produced = record.graft.map_or(0..0, |it| tree.graft_at(it).children.clone());
            (record.status, produced.any(|goal| tree.fate(goal).is_none()))
        };
        let lasts =
            |record: &Record| record.outcome.as_ref().is_none_or(|it| it.lasts > Lasts::ThisCheck);
        let outline = Outline {
            standings: records.iter().map(standing).collect(),
            uses: which(&|it| it.outcome.as_ref().is_some_and(|it| !it.uses.is_empty())),
            advice: which(&|it| {
                it.status == Status::Verified
                    && it.rule.is_some_and(|it| it.id == RuleId::Feasibility)
            }),
            status: records.iter().map(|it| it.status).max().unwrap_or(Status::Verified),
            recodes: records.iter().any(|it| it.rule.is_some_and(|it| it.level == Level::Code)),
            lasts: records.iter().all(lasts),
            sites,
            origins,
            open,
            next,
        };
        let noted = which(&|it| !it.diagnostics.is_empty());
        let ledger = Ledger::close(tree);
        let (module, obligations) = (ledger.module().clone(), ledger.debts().len());
        let records = records.into_iter().collect();
        (Derived { module, records, outline: Arc::new(outline), noted, obligations }, ledger)
    }

    /// Runs `work` with a sink that holds the document's names, if they are being recorded.
    fn with_sink<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut stepwise_elaborate::Sink) -> T,
    ) -> (T, Vec<Diagnostic>) {
        let mut sink = self.workspace.sink(self.shown);
        let result = work(self, &mut sink);
        (result, self.workspace.finish(sink))
    }
}
