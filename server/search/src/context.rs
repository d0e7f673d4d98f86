//! What the search knows of the module around a goal.

use super::history::History;
use super::oracle::Oracle;
use super::terms::mentions;
use crate::draft::Draft;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::time::Instant;
use stepwise_check::{Derivation, ProcessSpec};
use stepwise_elaborate::{NameKind, Names};
use stepwise_kernel::encode::Ghosts;
use stepwise_logic::Signal;

pub(super) type Start = Vec<(Signal, BigInt)>;

#[derive(Clone)]
pub(super) struct Context<'a> {
    pub oracle: Oracle<'a>,
    pub derivation: &'a Derivation,
    pub ghosts: Ghosts,
    /// The reset values that earlier steps gave.
    pub initial: FxHashMap<Signal, BigInt>,
    names: &'a Names,
    /// When to stop improving a design.
    due: Instant,
}

impl<'a> Context<'a> {
    pub fn new(oracle: Oracle<'a>, draft: &'a Draft) -> Self {
        let derivation = draft.derivation();
        let ghosts = derivation.interface.ghosts.iter().map(|it| (it.signal.clone(), it.clone()));
        let initial = derivation.initial.iter();
        let initial =
            initial.filter_map(|(signal, value)| Some((signal.clone(), value.constant()?)));
        let names = &draft.report.names;
        let (ghosts, initial) = (ghosts.collect(), initial.collect());
        Self { oracle, derivation, ghosts, initial, names, due: oracle.deadline }
    }

    /// For work that may be cut short, and must leave time to prove what it found.
    pub fn with_part_of_the_time(&self) -> Self {
        let now = Instant::now();
        Self { due: now + self.due.saturating_duration_since(now) / 2, ..self.clone() }
    }

    pub fn is_late(&self) -> bool {
        self.oracle.stopped() || Instant::now() >= self.due
    }

    /// With a constant, or from the inputs.
    pub fn is_initialized(&self, register: &Signal) -> bool {
        self.derivation.initial.iter().any(|(it, _)| it == register)
    }

    /// With these reset values on top of those given.
    pub fn history(&self, start: &Start) -> History<'_> {
        History::new(&self.ghosts, self.initial.clone().into_iter().chain(start.clone()).collect())
    }

    /// The variables that a step introduced and that nothing uses yet.
    pub fn spares(&self, spec: &ProcessSpec) -> Vec<Signal> {
        let clauses = || spec.dur.iter().chain(spec.env.iter().map(|it| &it.clause));
        let is_spare = |it: &&Signal| {
            self.derivation.introduced.contains(it) && !clauses().any(|clause| mentions(clause, it))
        };
        spec.frame.iter().filter(is_spare).cloned().collect()
    }

    /// Whether the file has this part of the library, or has left its name free.
    pub fn can_use(&self, part: &str) -> bool {
        let mut namesakes =
            self.names.definitions().filter(|(_, it)| it.name == part && it.scope.is_none());
        namesakes.all(|(_, it)| it.path.as_deref().and_then(stepwise_library::at).is_some())
    }

    /// `wanted`, with a number if the file or `others` use that name.
    pub fn fresh_name(&self, wanted: &str, others: &[Signal]) -> String {
        let wanted = &wanted.replace('.', "_");
        let is_taken = |name: &String| {
            let mut all = self.names.definitions().map(|(_, it)| it);
            let visible = |span: Option<stepwise_syntax::Span>| {
                span.is_none_or(|it| self.derivation.span.contains(it.start))
            };
            all.any(|it| it.name == *name && it.kind != NameKind::Label && visible(it.scope))
                || others.iter().any(|it| it.name() == name)
        };
        let mut names =
            std::iter::once(wanted.to_owned()).chain((2..).map(|n| format!("{wanted}_{n}")));
        names.find(|name| !is_taken(name)).unwrap_or_default()
    }
}
