//! A question for the prover, with the place in the text that answers for it.

use crate::edition::Edition;
use crate::explain::conditions::{FEASIBLE, IMPLEMENTABLE, Wording, wording};
use crate::follow::{Draft, Origin};
use crate::question::Question;
use stepwise_kernel::{Condition, Debt, Goal, GoalId, Ledger, Obligation};
use stepwise_syntax::{Fix, Span, ast};

pub(super) struct Duty {
    pub question: Question,
    pub wording: &'static Wording,
    pub span: Span,
    pub step: Option<usize>,
    /// The goal that its step, or its written code, refines.
    pub goal: Option<GoalId>,
    pub fix: Option<Fix>,
    /// Where a hint for it could be written.
    pub hint_at: Option<usize>,
    /// Whether its failure is reported elsewhere, as that of a lemma is for the steps that use it.
    pub is_borrowed: bool,
}

impl Duty {
    pub(super) fn new(obligation: &Obligation, span: Span) -> Self {
        let question = Question::Claim(obligation.claim.clone());
        Self::of(question, wording(obligation.condition), span)
    }

    fn of(question: Question, wording: &'static Wording, span: Span) -> Self {
        Self {
            question,
            wording,
            span,
            step: None,
            goal: None,
            fix: None,
            hint_at: None,
            is_borrowed: false,
        }
    }

    fn feasible(goal: &Goal, span: Span, step: Option<usize>) -> Self {
        Self { step, ..Self::of(Question::Feasible(goal.clone()), &FEASIBLE, span) }
    }

    /// `None` for the end of a function, which the file answers for.
    pub(super) fn of_debt(Debt { place, obligation }: &Debt, draft: &Draft) -> Option<Self> {
        let Some((graft, place)) = *place else {
            let env = draft.root().and_then(|root| root.env.as_ref()).map(|env| env.span);
            return match obligation.condition {
                Condition::Terminates => None,
                Condition::RootEstablished => Some(Self::new(obligation, draft.root_span())),
                _ => Some(Self::new(obligation, env.unwrap_or(draft.root_span()))),
            };
        };
        let derived = draft.derived.as_ref()?;
        let Origin { step, child } = derived.outline.origins[graft];
        let (made, start) = (derived.records[step].made()?, draft.start_of(step));
        let span = child.map_or_else(|| made.places[place], |child| made.children[child].span);
        let fix = made.fix.clone().filter(|_| obligation.condition == Condition::GuardsCover);
        let fix = fix.map(|fix| Fix { span: fix.span.moved(start), ..fix });
        let ast::Step { rule, at, arguments, .. } = &draft.block.steps[step].node;
        let before_hints = arguments.last().map_or(at.as_ref().unwrap_or(rule).span, |it| it.span);
        Some(Self {
            step: Some(step),
            goal: Some(derived.module.tree().graft_at(graft).goal),
            fix,
            hint_at: Some(before_hints.moved(start).end),
            is_borrowed: matches!(obligation.condition, Condition::Lemma | Condition::Terminates),
            ..Self::new(obligation, span.moved(start))
        })
    }
}

/// That each recursive function ends. Spans count from the start of the document.
pub(super) fn of_functions(edition: &Edition) -> Vec<Duty> {
    let mut all = Vec::new();
    for (index, unit) in edition.units.iter().enumerate() {
        let declarations = &unit.declarations;
        for ((_, block, name), obligation) in
            declarations.recursive.iter().zip(declarations.functions.obligations())
        {
            let own = name.moved(unit.document.blocks.places()[*block].start as isize);
            all.push(Duty::new(
                obligation,
                if index + 1 == edition.units.len() { own } else { unit.line },
            ));
        }
    }
    all
}

/// Whether the goals of "Feasibility" steps can be met, and if asked, the open ones. So too a
/// contract that is assumed.
pub(super) fn advice(draft: &Draft, open: bool) -> Vec<Duty> {
    let Some(derived) = &draft.derived else { return Vec::new() };
    let tree = derived.module.tree();
    let asked = derived.outline.advice.iter().filter_map(|step| {
        let goal = derived.records[*step].made()?.refinement.target();
        Some(Duty::feasible(goal, draft.header_of(*step), Some(*step)))
    });
    let open = derived.outline.open.iter().filter(|(goal, _)| open && !tree.is_guessed(*goal));
    let assumed = draft.external.as_ref().filter(|(_, standing)| standing.is_assumed());
    let contract = assumed.and(tree.root().as_process()).map(|goal| {
        Duty::of(Question::Implementable(goal.clone()), &IMPLEMENTABLE, draft.root_span())
    });
    asked
        .chain(contract)
        .chain(open.map(|(goal, _)| Duty::feasible(tree.goal(*goal), draft.goal_span(*goal), None)))
        .collect()
}

pub(super) fn questions(
    draft: &Draft,
    ledger: &Ledger,
    open: bool,
) -> impl Iterator<Item = Question> {
    let claims = ledger.debts().iter().map(|debt| Question::Claim(debt.obligation.claim.clone()));
    claims.chain(advice(draft, open).into_iter().map(|duty| duty.question))
}
