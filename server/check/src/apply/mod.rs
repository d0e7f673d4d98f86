//! Reads one step as typed arguments, and gives them to its rule in the kernel.
//!
//! Nothing here changes the derivation. The outcome is a value, which a later check can use again.

mod alternation;
mod assign;
mod body;
mod call;
mod clocks;
mod compose;
mod copies;
mod hints;
mod instance;
mod iteration;
mod process;
mod root;
mod text;
mod written;

pub(crate) use compose::PEERS;
pub(crate) use text::{StepText, whole_named};

pub(crate) use text::unwrapped;

use crate::explain::refusal;
use crate::rules::{Rule, RuleId};
use crate::workspace::{Callee, Workspace};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use stepwise_elaborate::{Addition, NameId, NameKind, Reported, Scope, Sink, Standing, Usage};
use stepwise_kernel::{Claim, Goal, Module, Refinement, Refusal};
use stepwise_logic::{Expr, Signal};
use stepwise_syntax::{Code, Diagnostic, Fix, Span, ast};

pub(crate) type Checked<T> = Result<T, Reported>;

/// All that comes of one step. Its spans count from the step's start.
pub(crate) struct Outcome {
    /// `None` if the step does not fit.
    pub made: Option<Made<Arc<Refinement>>>,
    pub diagnostics: Vec<Diagnostic>,
    pub additions: Vec<Addition>,
    pub uses: Vec<Use>,
    /// How the names that earlier steps may have added stood, as far as this one looked.
    pub consulted: Vec<(String, Standing)>,
    pub lasts: Lasts,
}

/// How long an outcome holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lasts {
    /// It rests on a proof that did not finish, or on something missing.
    ThisCheck,
    /// While the steps before it leave what they left.
    InPlace,
    /// While its goal, its text, the declarations, the names consulted and what it uses are the same.
    Anywhere,
}

/// A refinement, and where each of its parts is written.
pub(crate) struct Made<R = Refinement> {
    pub refinement: R,
    /// One for each obligation.
    pub places: Vec<Span>,
    /// One for each goal.
    pub children: Vec<Child>,
    /// For the first obligation.
    pub fix: Option<Fix>,
    /// One for each first value.
    pub initial: Vec<Span>,
    /// `dur_a` and `dur_b` of a composition.
    pub peers: Option<Arc<[Expr; 2]>>,
}

#[derive(Default)]
pub(crate) struct Child {
    pub span: Span,
    /// The names that `at` can use. The first is the one shown.
    pub labels: Vec<(String, Option<NameId>)>,
    /// With `<--`.
    pub marked: bool,
    /// The code that is written in its place.
    pub code: Option<Arc<Refinement>>,
}

pub(crate) struct Use {
    pub callee: Callee,
    pub module: Option<Arc<Module>>,
    pub span: Span,
}

pub(crate) struct Reader<'w, 'a> {
    workspace: &'w mut Workspace<'a>,
    unit: usize,
    pub scope: Scope,
    pub sink: Sink,
    /// Where the arguments of the next call of the kernel are written, for its refusal.
    signals: Vec<(Signal, Span)>,
    /// Those of `signals` that are targets of `:=`.
    blocking: Vec<Span>,
    formulas: Vec<(Expr, Span)>,
    rule: Option<RuleId>,
    additions: Vec<Addition>,
    uses: Vec<Use>,
    lasts: Lasts,
}

/// What the steps before one have left, beside its goal and its scope.
pub(crate) struct Surroundings<'a> {
    /// Whether `dur_a` and `dur_b` may name the parts of a composition by their places.
    pub peer_names: [bool; 2],
    pub initialized: &'a FxHashSet<Signal>,
}

impl<'w, 'a> Reader<'w, 'a> {
    /// `sink` holds the document's names, if they are being recorded.
    pub fn new(workspace: &'w mut Workspace<'a>, unit: usize, scope: Scope, sink: Sink) -> Self {
        let (signals, blocking, formulas, additions) = Default::default();
        let (rule, uses, lasts) = (None, Vec::new(), Lasts::Anywhere);
        Self {
            workspace,
            unit,
            scope,
            sink,
            signals,
            blocking,
            formulas,
            rule,
            additions,
            uses,
            lasts,
        }
    }

    /// `before` is the scope that the reader started with. Gives the sink back, without its errors.
    pub fn step(
        mut self,
        mut text: StepText,
        around: &Surroundings,
        before: &Scope,
    ) -> (Outcome, Sink) {
        self.rule = Some(text.rule.id);
        let made =
            self.apply(&mut text, around).and_then(|made| self.nothing_left(&text).and(Ok(made)));
        let made = self.hinted(&text, made);
        let Self { mut sink, additions, uses, mut lasts, .. } = self;
        let diagnostics = std::mem::take(&mut sink.diagnostics);
        if made.is_err() || diagnostics.iter().any(Diagnostic::is_error) {
            // A message may suggest any name in scope.
            lasts = lasts.min(Lasts::InPlace);
        }
        let mut names = sink.consulted.take();
        names.sort_unstable();
        names.dedup();
        let consulted = names.into_iter().map(|name| (before.standing(&name), name));
        let consulted = consulted.map(|(standing, name)| (name, standing)).collect();
        let made = made.ok().map(|Made { refinement, places, children, fix, initial, peers }| {
            Made { refinement: Arc::new(refinement), places, children, fix, initial, peers }
        });
        (Outcome { made, diagnostics, additions, uses, consulted, lasts }, sink)
    }

    fn apply(&mut self, text: &mut StepText, around: &Surroundings) -> Checked<Made> {
        self.fits_its_goal(text)?;
        match text.rule.id {
            RuleId::WeakenEnvironment => self.weaken_environment(text),
            RuleId::StrengthenDuring => self.strengthen_during(text),
            RuleId::ParallelComposition
            | RuleId::PipingComposition
            | RuleId::BidirectionalComposition => self.composition(text, around.peer_names),
            RuleId::Initialization => self.initialization(text, around.initialized),
            RuleId::Iteration => self.iteration(text),
            RuleId::Instantiation => self.instantiation(text),
            RuleId::WeakenPrecondition => self.weaken_precondition(text),
            RuleId::StrengthenPostcondition => self.strengthen_postcondition(text),
            RuleId::WeakenContext => self.weaken_context(text),
            RuleId::ExpandFrame => self.expand_frame(text),
            RuleId::ContractFrame => self.contract_frame(text),
            RuleId::SequentialComposition => self.sequential_composition(text),
            RuleId::Alternation => self.alternation(text),
            RuleId::BlockingAssignment | RuleId::NonBlockingAssignment => self.assignment(text),
            RuleId::FollowingAssignment => self.following_assignment(text),
            RuleId::SkipStatement => self.skip(text),
            RuleId::ProcedureSpecification | RuleId::ProcedureAssignment => self.call(text),
            RuleId::ConcurrentAssignment => self.concurrent_assignment(text),
            RuleId::LeadingAssignment => self.leading_assignment(text),
            RuleId::IntroduceVariable => self.introduce_variable(text),
            RuleId::Feasibility => self.restated(
                text,
                Ok(stepwise_kernel::rules::unchanged(&text.goal)),
                text.header(),
            ),
            RuleId::Unfolding | RuleId::Rewriting => self.rewriting(text),
        }
    }

    fn fits_its_goal(&mut self, text: &StepText) -> Checked<()> {
        match refusal::other_level(text.rule, text.goal.spec(), text.header()) {
            Some(error) => Err(self.sink.report(error)),
            None => Ok(()),
        }
    }

    fn nothing_left(&mut self, text: &StepText) -> Checked<()> {
        let Some(argument) = text.unused() else { return Ok(()) };
        let Rule { name, arguments, .. } = text.rule;
        let message = format!("\"{name}\" takes no such argument, or takes it only once");
        Err(self.refuse_with(argument.span, message, format!("it takes: {arguments}")))
    }

    /// The kernel's answer. A refusal is reported at what it names, or else at `span`.
    fn accept<T>(&mut self, answer: Result<T, Refusal>, span: Span) -> Checked<T> {
        if let Err(Refusal::OtherOperator(_, is_register)) = &answer {
            // The same signal may have the right operator in another statement.
            self.signals.retain(|(_, span)| self.blocking.contains(span) == *is_register);
        }
        let error = answer.as_ref().err().map(|refusal| {
            let span = refusal::place(refusal, &self.signals, &self.formulas).unwrap_or(span);
            refusal::explain(refusal, self.rule, span)
        });
        self.signals.clear();
        self.blocking.clear();
        self.formulas.clear();
        answer.map_err(|_| error.map_or(Reported, |error| self.sink.report(error)))
    }

    /// A rule's result, with its obligations at `span` and its goals at the step's header.
    fn made(
        &mut self,
        text: &StepText,
        answer: Result<Refinement, Refusal>,
        span: Span,
    ) -> Checked<Made> {
        let refinement = self.accept(answer, span)?;
        let child = |_| Child { span: text.header(), ..Child::default() };
        let children = refinement.goals().iter().map(child).collect();
        let places = vec![span; refinement.obligations().len()];
        Ok(Made { refinement, places, children, fix: None, initial: Vec::new(), peers: None })
    }

    /// Whether a claim is proved. A step asks this only to choose what to give its rule.
    fn holds(&mut self, claim: &Arc<Claim>) -> bool {
        let answer = self.workspace.holds(claim);
        if answer.is_none() {
            self.lasts = Lasts::ThisCheck;
        }
        answer == Some(true)
    }

    /// A condition on how a step is written.
    fn require(
        &mut self,
        holds: bool,
        span: Span,
        message: impl FnOnce() -> String,
    ) -> Checked<()> {
        if holds { Ok(()) } else { Err(self.refuse(span, message())) }
    }

    fn refuse(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.sink.report(Diagnostic::new(Code::Rule, span, message))
    }

    fn refuse_with(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Reported {
        self.sink.report(Diagnostic::new(Code::Rule, span, message).help(help))
    }

    fn missing(&mut self, text: &StepText) -> Reported {
        self.refuse(text.header(), format!("\"{}\" needs {}", text.rule.name, text.rule.arguments))
    }

    fn formula(&mut self, written: &ast::Expr, usage: Usage) -> Checked<Expr> {
        let formula = self.scope.formula(written, usage, &mut self.sink)?;
        self.formulas.push((formula.clone(), written.span));
        Ok(formula)
    }

    fn invariant(&mut self, text: &mut StepText) -> Checked<Option<Expr>> {
        text.take("inv").map(|inv| self.formula(inv, Usage::Run)).transpose()
    }

    fn signal(&mut self, name: &ast::Name) -> Checked<Signal> {
        let signal = self.scope.signal(name, &mut self.sink)?;
        self.signals.push((signal.clone(), name.span));
        Ok(signal)
    }

    /// All that these names stand for: a struct or an interface is several signals.
    fn signals<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n ast::Name>,
    ) -> Checked<Vec<Signal>> {
        let mut all = Vec::new();
        for name in names {
            let signals = self.scope.signals(name, &mut self.sink)?;
            self.signals.extend(signals.iter().map(|it| (it.clone(), name.span)));
            all.extend(signals);
        }
        Ok(all)
    }

    /// For the rest of this step, and for those after it.
    fn add(&mut self, addition: Addition) {
        self.scope.add(&addition, &mut self.sink);
        self.additions.push(addition);
    }

    /// A name that the whole module sees must differ from every local's, in scope or not.
    fn fresh(&mut self, name: &str, is_local: bool, span: Span) -> Checked<()> {
        let taken = self.scope.is_taken(name, &self.sink)
            || !is_local && self.scope.is_reserved(name, &self.sink);
        self.require(!taken, span, || format!("the name `{name}` is already in use"))
    }

    fn label(&mut self, name: &ast::Name) -> (String, Option<NameId>) {
        (name.text.clone(), define_label(name, &mut self.sink))
    }
}

/// `None` unless names are being recorded.
pub(crate) fn define_label(name: &ast::Name, sink: &mut Sink) -> Option<NameId> {
    let (text, names) = (&name.text, &mut sink.names);
    names
        .is_recording()
        .then(|| names.define(NameKind::Label, text, name.span, format!("specification {text}")))
}

/// Unlike `collect`, this goes on after an error, so that every part is read.
fn every<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

/// The goals are those that the rule gave.
fn goal_of(made: &Made, place: usize) -> Goal {
    made.refinement.goals()[place].clone()
}
