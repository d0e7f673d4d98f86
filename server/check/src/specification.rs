//! The root specifications of a file, whatever its steps say.

use crate::edition::{Edition, Slot};
use crate::follow::Draft;
use crate::report::Report;
use std::sync::Arc;
use stepwise_elaborate::{Sink, Usage};
use stepwise_logic::design::Contract;
use stepwise_logic::{Expr, Interface};
use stepwise_syntax::ast::{self, ExprKind, Item, Member};
use stepwise_syntax::{Code, Diagnostic, Span};

/// The root of one module, as the kernel took it.
#[derive(Clone, Debug)]
pub struct Specification {
    pub interface: Arc<Interface>,
    pub contract: Contract,
    pub span: Span,
    /// The same for each other combination of listed values.
    pub others: Vec<Specification>,
    places: Vec<(Expr, Span)>,
}

impl Specification {
    /// Where a clause is written: for one of an interface, where the module uses that.
    pub fn span_of(&self, clause: &Expr) -> Span {
        self.places.iter().find(|it| it.0 == *clause).map_or(self.span, |it| it.1)
    }

    fn of(edition: &Edition, slot: &Slot) -> Option<Self> {
        let (draft, start) = (&slot.judged.draft, edition.place(slot).start as isize);
        let root = draft.module().map(|it| it.root()).filter(|it| !it.is_procedure())?;
        let others = edition.family(slot).skip(1).map(|it| Self::of(edition, it));
        Some(Self {
            interface: root.interface().clone(),
            contract: root.contract().clone(),
            span: draft.root_span().moved(start),
            others: others.collect::<Option<_>>()?,
            places: places(draft).into_iter().map(|(it, span)| (it, span.moved(start))).collect(),
        })
    }
}

/// The narrowest come first.
fn places(draft: &Draft) -> Vec<(Expr, Span)> {
    fn add(draft: &Draft, written: &ast::Expr, places: &mut Vec<(Expr, Span)>) {
        if let ExprKind::All(parts) = &written.kind {
            return parts.iter().for_each(|part| add(draft, part, places));
        }
        let (scope, mut sink) = (&draft.scope, Sink::default());
        let clauses = match scope.clauses(written, &mut sink) {
            Ok(clauses) => [clauses.asserted, clauses.assumed].concat(),
            Err(_) => scope
                .formula(written, Usage::Body, &mut sink)
                .map_or(Vec::new(), |it| it.conjuncts()),
        };
        places.extend(clauses.into_iter().map(|it| (it, written.span)));
    }
    let mut places = Vec::new();
    if let Some(root) = draft.root() {
        let parts = [&root.middle, &root.post, &root.pre].into_iter().chain(&root.env);
        parts.for_each(|part| add(draft, part, &mut places));
    }
    let Item::Module(module) = &draft.block.header.node else { return places };
    for member in &module.members {
        let Member::Bundle { name, .. } = member else { continue };
        let promises = draft.scope.promises().iter().filter(|it| it.bundle == name.text);
        places.extend(promises.flat_map(|it| &it.clauses).map(|it| (it.clone(), name.span)));
    }
    places
}

impl Report {
    /// One for each module whose root could be read. See `errors_outside_steps` first.
    pub fn specifications(&self) -> Vec<Specification> {
        let edition = self.edition();
        stepwise_base::stack::with_room(|| {
            edition.shown().filter_map(|slot| Specification::of(edition, slot)).collect()
        })
    }

    /// The errors for which a root may have been misread, or not read at all.
    pub fn errors_outside_steps(&self) -> Vec<&Diagnostic> {
        let (edition, mut steps, mut headers) = (self.edition(), Vec::new(), Vec::new());
        for slot in edition.shown() {
            let start = edition.place(slot).start as isize;
            steps.extend(slot.judged.draft.block.steps.places().iter().map(|it| it.moved(start)));
            let own = edition.family(slot).flat_map(|it| &it.judged.draft.header);
            headers.extend(own.map(|it| (it.span.moved(start), it.code)));
        }
        let counts = |it: &&Diagnostic| {
            headers.contains(&(it.span, it.code))
                || edition.slots.is_empty()
                || matches!(it.code, Code::Syntax | Code::Type | Code::Limit)
                    && !steps.iter().any(|step| step.contains(it.span.start))
        };
        self.errors().filter(counts).collect()
    }
}
