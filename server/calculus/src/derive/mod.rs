//! Follows the steps of one module or procedure, and collects what must be proved.

mod finish;
mod root;
mod step;
mod target;
mod written;

pub(crate) use step::Ask;
pub(crate) use written::{first_spec, unwrapped};

use crate::claim::{Claim, Says, World};
use crate::conditions::{Condition, Reach};
use crate::flow::Sources;
use crate::program::{Program, Site};
use crate::reads::has_history;
use crate::report::{Derivation, Goal, Status, Step};
use crate::spec::Spec;
use crate::workspace::{Address, Parameters, Workspace};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, NameId, Reported, Scope, Signal, Sink, Usage};
use stepwise_syntax::ast::{self, Item};
use stepwise_syntax::{Code, Diagnostic, Fix, Span};

pub(crate) type Checked<T> = Result<T, Reported>;

/// A claim that is yet to be proved.
pub(crate) struct Pending {
    pub condition: &'static Condition,
    pub claim: Arc<Claim>,
    pub span: Span,
    pub step: Option<usize>,
    pub fix: Option<Fix>,
    /// Whether a counterexample may start in a state that no run reaches.
    pub inductive: bool,
}

/// A derivation whose claims are not yet proved.
pub(crate) struct Draft {
    pub address: Address,
    /// Its name, with any parameter values.
    pub title: String,
    /// Whether it is what the checked document says, and not an import or a use with other parameters.
    pub shown: bool,
    pub span: Span,
    pub scope: Scope,
    /// The best that it can still be.
    pub status: Status,
    pub diagnostics: Vec<Diagnostic>,
    pub pending: Vec<Pending>,
    /// Another draft that a step relies on, the step, and where it names the other.
    pub uses: Vec<(usize, usize, Span)>,
    pub process_of_step: Vec<Option<usize>>,
    pub sources: Sources,
    pub derivation: Option<Derivation>,
}

pub(crate) struct Builder<'w, 'a> {
    pub workspace: &'w mut Workspace<'a>,
    pub address: Address,
    shown: bool,
    pub is_procedure: bool,
    pub scope: Scope,
    pub sink: Sink,
    pub world: Arc<World>,
    contract: Contract,
    pub goals: Vec<Goal>,
    pub program: Program,
    open: Vec<usize>,
    steps: Vec<Step>,
    process_of_step: Vec<Option<usize>>,
    labels: FxHashMap<String, Vec<(usize, Option<NameId>)>>,
    previous: step::Trail,
    pub introduced: Vec<Signal>,
    /// The locals that `scope` holds now.
    locals: Vec<(Signal, Span)>,
    /// Names that some part of the module uses, though they may not be in scope.
    pub reserved: FxHashSet<String>,
    pub initial: Vec<(Signal, Expr)>,
    /// Where each of those was given.
    pub initialized_at: FxHashMap<Signal, Span>,
    /// What instances establish at T = 0.
    pub established: Vec<Expr>,
    pub lemmas: Vec<Expr>,
    /// What the outputs of instances follow within a frame.
    pub sources: Sources,
    pub pending: Vec<Pending>,
    pub uses: Vec<(usize, usize, Span)>,
}

impl Pending {
    pub fn new(condition: &'static Condition, claim: Arc<Claim>, span: Span) -> Self {
        Self { condition, claim, span, step: None, fix: None, inductive: false }
    }
}

impl<'w, 'a> Builder<'w, 'a> {
    pub fn draft(
        workspace: &'w mut Workspace<'a>,
        address: Address,
        parameters: &Parameters,
    ) -> Draft {
        let unit = workspace.units[address.unit].clone();
        let shown = address.unit == workspace.document() && parameters.is_empty();
        let mut sink = Sink::default();
        if shown {
            std::mem::swap(&mut sink.names, &mut workspace.names);
        }
        let item = &unit.file.items[address.item];
        let (scope, name, root, steps, span) = match item {
            Item::Module(it) => (
                Scope::module(&unit.globals, it, parameters, &mut sink),
                &it.name,
                &it.root,
                &it.steps,
                it.span,
            ),
            Item::Procedure(it) => (
                Scope::procedure(&unit.globals, it, &mut sink),
                &it.name,
                &it.root,
                &it.steps,
                it.span,
            ),
            _ => unreachable!("only modules and procedures are derived"),
        };
        let mut builder =
            Self::new(workspace, address, shown, matches!(item, Item::Procedure(_)), scope, sink);
        let rooted = builder.root(name, root.as_ref(), !steps.is_empty());
        if rooted.is_ok() {
            steps.iter().for_each(|step| builder.step(step));
        }
        let derivation = rooted.is_ok().then(|| builder.finish(span));
        let unspecified = root.is_none() && steps.is_empty();
        let broken = builder.scope.is_broken() || rooted.is_err() && !unspecified;
        builder.lend_names();
        let values: Vec<String> =
            parameters.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let with =
            if values.is_empty() { String::new() } else { format!(" with {}", values.join(", ")) };
        let Self { scope, sink, pending, uses, process_of_step, sources, .. } = builder;
        Draft {
            address,
            title: format!("`{}`{with}", name.text),
            shown,
            span,
            scope,
            status: if broken { Status::Failed } else { Status::Verified },
            diagnostics: sink.diagnostics,
            pending,
            uses,
            process_of_step,
            sources,
            derivation,
        }
    }

    fn new(
        workspace: &'w mut Workspace<'a>,
        address: Address,
        shown: bool,
        is_procedure: bool,
        scope: Scope,
        sink: Sink,
    ) -> Self {
        Self {
            world: World::new(&scope.interface().ghosts),
            workspace,
            address,
            shown,
            is_procedure,
            scope,
            sink,
            contract: Contract { pre: Expr::bool(true), dur: Vec::new(), env: Vec::new() },
            goals: Vec::new(),
            program: Program::default(),
            open: Vec::new(),
            steps: Vec::new(),
            process_of_step: Vec::new(),
            labels: FxHashMap::default(),
            previous: step::Trail::default(),
            introduced: Vec::new(),
            locals: Vec::new(),
            reserved: FxHashSet::default(),
            initial: Vec::new(),
            initialized_at: FxHashMap::default(),
            established: Vec::new(),
            lemmas: Vec::new(),
            sources: Sources::default(),
            pending: Vec::new(),
            uses: Vec::new(),
        }
    }

    /// Hands the document's names to the workspace, or takes them back.
    fn lend_names(&mut self) {
        if self.shown {
            std::mem::swap(&mut self.sink.names, &mut self.workspace.names);
        }
    }

    /// The index of another draft, on which this step now relies.
    pub fn rely_on(
        &mut self,
        address: Address,
        parameters: Parameters,
        span: Span,
    ) -> Checked<usize> {
        self.lend_names();
        let draft = self.workspace.derive(address, parameters);
        self.lend_names();
        let draft = draft
            .map_err(|(code, message)| self.sink.report(Diagnostic::new(code, span, message)))?;
        self.uses.push((draft, self.steps.len(), span));
        let Draft { derivation, title, .. } = &self.workspace.drafts[draft];
        if derivation.is_none() && self.workspace.drafts[draft].status != Status::Failed {
            return Err(self.refuse(span, format!("{title} has no specification to rely on")));
        }
        Ok(draft)
    }

    /// A structural condition: reports a `rule` error unless it holds.
    pub fn require(
        &mut self,
        holds: bool,
        span: Span,
        message: impl FnOnce() -> String,
    ) -> Checked<()> {
        if holds { Ok(()) } else { Err(self.refuse(span, message())) }
    }

    pub fn refuse(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.sink.report(Diagnostic::new(Code::Rule, span, message))
    }

    pub fn refuse_with(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Reported {
        self.sink.report(Diagnostic::new(Code::Rule, span, message).help(help))
    }

    /// A condition for the prover.
    pub fn prove(&mut self, condition: &'static Condition, span: Span, says: Says) {
        let world = self.world.clone();
        self.prove_in(&world, condition, span, says);
    }

    pub fn prove_in(
        &mut self,
        world: &Arc<World>,
        condition: &'static Condition,
        span: Span,
        says: Says,
    ) {
        let has_state = match &says {
            Says::Always { given, goals, .. } => {
                condition.reach == Reach::Design
                    || given.iter().map(|it| &it.clause).chain(goals).any(has_history)
            }
            Says::OnEntry { spec, .. } | Says::OnExit { spec, .. } => spec.position.is_clocked(),
            _ => false,
        };
        let inductive = has_state && condition.reach != Reach::None;
        self.pending
            .push(Pending { inductive, ..Pending::new(condition, Claim::new(world, says), span) });
    }

    pub fn formula(&mut self, formula: &ast::Expr, usage: Usage) -> Checked<Expr> {
        self.scope.formula(formula, usage, &mut self.sink)
    }

    /// A formula about a frame and those before it: a process's `pre`, or an invariant.
    pub fn state_formula(&mut self, written: &ast::Expr) -> Checked<Expr> {
        let formula = self.formula(written, Usage::Run)?;
        self.no_future(&formula, written.span)?;
        Ok(formula)
    }

    pub fn no_future(&mut self, formula: &Expr, span: Span) -> Checked<()> {
        if formula.lookahead() == 0 {
            return Ok(());
        }
        let error = Diagnostic::new(
            Code::Type,
            span,
            "an invariant, or the `pre` of a process, cannot read a later frame",
        );
        Err(self.sink.report(error.help("say it with `Y`, or make it a clause of `dur`")))
    }

    /// Adds an open goal, whose site the step fills in once it is known to fit.
    pub fn goal(&mut self, spec: Spec, span: Span) -> usize {
        let made_by = (!self.goals.is_empty()).then_some(self.steps.len());
        self.goals.push(Goal {
            spec,
            label: None,
            address: String::new(),
            span,
            made_by,
            refined_by: None,
        });
        self.program.sites.push(Site::default());
        self.goals.len() - 1
    }

    /// Makes `locals` the locals in scope. Each comes with the span that declares it.
    fn show_locals(&mut self, locals: &[(Signal, Span)]) {
        let kept = self.locals.iter().zip(locals).take_while(|(a, b)| a == b).count();
        for (local, _) in self.locals.drain(kept..) {
            self.scope.remove_signal(&local);
        }
        for (local, span) in &locals[kept..] {
            self.add_local(local.clone(), *span);
        }
    }

    /// Brings a name into scope for the goals that this step makes.
    pub fn add_local(&mut self, local: Signal, span: Span) {
        self.scope.add_signal(local.clone(), span, &mut self.sink);
        self.reserved.insert(local.name().into());
        self.locals.push((local, span));
    }
}
