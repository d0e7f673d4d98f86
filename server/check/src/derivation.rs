//! One module or procedure in full: every goal, step and obligation, at its place in the text.

use crate::edition::{Edition, Slot};
use crate::explain::conditions::{FEASIBLE, wording};
use crate::explain::program;
use crate::external::{self, Extern};
use crate::follow::{Derived, address};
use crate::question::Question;
use crate::report::{Progress, Status, Verdict};
use crate::rules::{Level, Rule};
use std::sync::Arc;
use stepwise_elaborate::{Addition, Waiver};
use stepwise_kernel::{Leaves, Ledger, Module, Spec, Verified};
use stepwise_logic::design::{Contract, Design};
use stepwise_logic::{Expr, Interface, Signal};
use stepwise_syntax::Span;

#[derive(Debug)]
pub struct Derivation {
    pub interface: Arc<Interface>,
    pub is_procedure: bool,
    pub status: Status,
    /// From `module` through the last step. New steps go at its end.
    pub span: Span,
    /// The root specification, as a process.
    pub contract: Contract,
    /// The findings of the lint that its text allows.
    pub waivers: Vec<Waiver>,
    /// The signals that steps introduced at process level.
    pub introduced: Vec<Signal>,
    /// The reset values given so far.
    pub initial: Vec<(Signal, Expr)>,
    /// Every specification that ever stood in the program. The first is the root.
    pub goals: Vec<Goal>,
    /// The goals still open, in program order.
    pub open: Vec<usize>,
    /// The goal that one more step would refine if it had no `at`.
    pub next: Option<usize>,
    pub steps: Vec<Step>,
    /// The conditions on the root and on the finished module.
    pub obligations: Vec<Obligation>,
    /// The code, once no specification is left. It may be wrong: simulate it, never export it.
    /// An `extern module` has none.
    pub design: Option<Arc<Design>>,
    /// Each `extern module` that it is or uses.
    pub externs: Vec<Extern>,
    /// The structs that steps introduced, of which the kernel sees only the fields.
    pub(crate) structs: Vec<Signal>,
    /// The same for each other combination of listed values whose code is finished.
    pub other_designs: Vec<Arc<Design>>,
    /// For each combination of listed values, with what it uses.
    ledgers: Vec<(Ledger, Vec<Verified>)>,
    is_misread: bool,
}

#[derive(Debug)]
pub struct Goal {
    pub spec: Spec,
    /// The name that the user gave it, or its guard's.
    pub label: Option<String>,
    /// A name with which `at` finds exactly this goal while it is open. Every goal has one.
    pub address: String,
    /// Where it is written, or else the header of the step that made it.
    pub span: Span,
    /// Indexes of steps.
    pub made_by: Option<usize>,
    pub refined_by: Option<usize>,
}

#[derive(Debug)]
pub struct Step {
    pub span: Span,
    pub header_span: Span,
    pub rule: Option<&'static Rule>,
    pub decision: Option<String>,
    /// `Verified` if the step fits and all its conditions are proved. `Open` if it could not be
    /// checked, since what it rests on has failed or is unfinished.
    pub status: Status,
    /// Indexes of goals. A step that rewrites code has the target of the step that made the code.
    pub target: Option<usize>,
    pub produced: Vec<usize>,
    pub obligations: Vec<Obligation>,
    /// Whether the result is written in the text.
    pub written: bool,
    /// Its place in the kernel's tree, if it fits.
    graft: Option<usize>,
}

/// One condition of a rule, as it stands at one step.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// As the rule states it, such as `pre ∧ context ⇛ G1 ∨ … ∨ Gn`.
    pub condition: &'static str,
    pub verdict: Verdict,
    question: Question,
}

pub(crate) fn of(edition: &Edition, slot: &Slot) -> Option<Derivation> {
    let (judged, span) = (&slot.judged, edition.place(slot));
    let (draft, start, progress) =
        (&judged.draft, span.start as isize, Progress::of(edition, slot)?);
    let Derived { module, records, outline, .. } = draft.derived.as_ref()?;
    let tree = module.tree();

    let verdict = |question: &Question| {
        judged.verdicts.get(&question.key()).cloned().unwrap_or(Verdict::Proved)
    };
    let asked =
        |condition, question| Obligation { condition, verdict: verdict(&question), question };
    let claimed = |it: &stepwise_kernel::Obligation| {
        asked(wording(it.condition).statement, Question::Claim(it.claim.clone()))
    };
    let mut goals: Vec<Goal> = (outline.sites.iter().enumerate())
        .map(|(goal, site)| Goal {
            spec: tree.goal(goal).spec().clone(),
            label: site.label.clone(),
            address: address(goal, None),
            span: draft.goal_span(goal).moved(start),
            made_by: site.made_by.map(|(step, _)| step),
            refined_by: None,
        })
        .collect();
    outline
        .open
        .iter()
        .for_each(|(goal, name)| goals[*goal].address = address(*goal, name.as_ref()));
    let written = draft.block.steps.iter().map(|(step, _)| &step.node);
    let mut steps: Vec<Step> = (records.iter().zip(written).zip(progress.steps()))
        .map(|((record, step), (span, status, _))| Step {
            span,
            header_span: step.header_span.moved(span.start as isize),
            rule: record.rule,
            decision: step.decision.as_ref().map(|decision| decision.text.clone()),
            status,
            target: record.target,
            produced: record
                .graft
                .iter()
                .flat_map(|it| tree.graft_at(*it).children.clone())
                .collect(),
            obligations: Vec::new(),
            written: !step.result.is_empty(),
            graft: record.graft.filter(|_| record.fits),
        })
        .collect();
    for &step in &outline.advice {
        let goal = records[step].made()?.refinement.target();
        steps[step].obligations.push(asked(FEASIBLE.statement, Question::Feasible(goal.clone())));
    }
    for (place, origin) in outline.origins.iter().enumerate() {
        let graft = tree.graft_at(place);
        goals[graft.goal].refined_by.get_or_insert(origin.step);
        if !tree.is_guessed(graft.goal) {
            steps[origin.step]
                .obligations
                .extend(graft.refinement.obligations().iter().map(claimed));
        }
    }
    let additions = records.iter().flat_map(|it| &it.outcome).flat_map(|it| &it.additions);
    let structs = additions.filter_map(|addition| match addition {
        Addition::Signal(it, _) | Addition::Local(it, _) if it.ty().is_struct() => Some(it.clone()),
        _ => None,
    });
    let ledger = |slot: &Slot| {
        let used = slot.used.iter().filter_map(|it| edition.slots[*it].judged.verified.clone());
        Some((slot.judged.ledger.clone()?, used.collect()))
    };
    let others = edition.family(slot).skip(1).filter(|_| draft.external.is_none());
    judged.ledger.as_ref()?;
    Some(Derivation {
        interface: module.root().interface().clone(),
        is_procedure: module.root().is_procedure(),
        status: progress.status,
        span,
        contract: module.root().contract().clone(),
        waivers: draft.intent.waivers.iter().map(|it| it.moved(start)).collect(),
        structs: structs.collect(),
        introduced: module.introduced().to_vec(),
        initial: module.initial().to_vec(),
        goals,
        open: outline.open.iter().map(|(goal, _)| *goal).collect(),
        next: outline.next,
        steps,
        obligations: module.obligations().map(claimed).collect(),
        design: module.design().filter(|_| draft.external.is_none()).cloned(),
        externs: external::behind(edition, [slot].into_iter()).into_iter().map(|it| it.0).collect(),
        other_designs: others
            .filter_map(|it| it.judged.draft.module()?.design().cloned())
            .collect(),
        ledgers: edition.family(slot).filter_map(ledger).collect(),
        is_misread: slot.is_misread || edition.family(slot).any(|it| it.judged.ledger.is_none()),
    })
}

impl Obligation {
    /// The condition as it stands here, in source notation.
    pub fn statement(&self) -> crate::Stated {
        self.question.statement()
    }

    /// `None` for what is only advice.
    pub fn claim(&self) -> Option<&stepwise_kernel::Claim> {
        self.question.claim()
    }

    /// An SMT-LIB script whose answer `unsat` proves it. A condition of the form "there is" has none.
    pub fn smt(&self) -> Option<String> {
        crate::script::of(self.question.claim()?)
    }

    /// The same with no array and no quantifier in it, which is a second opinion on both.
    pub fn packed_smt(&self) -> Option<String> {
        crate::script::packed(self.question.claim()?)
    }
}

impl Derivation {
    pub(crate) fn module(&self) -> &Module {
        self.ledgers[0].0.module()
    }

    /// A step's result as source text, ready to stand under it.
    pub fn result(&self, step: usize) -> Option<String> {
        Some(program::result(self, self.module().tree().graft_at(self.steps.get(step)?.graft?)))
    }

    /// What the kernel made of a step, if it fits.
    pub fn refinement(&self, step: usize) -> Option<&stepwise_kernel::Refinement> {
        Some(&self.module().tree().graft_at(self.steps.get(step)?.graft?).refinement)
    }

    /// The process that a goal has become, once that is all code.
    pub fn process(&self, goal: usize) -> Option<stepwise_logic::design::Process> {
        self.module().tree().process(&stepwise_kernel::Item { goal, notes: Vec::new() })
    }

    /// The program as it stands: code, and the specifications that are still open.
    pub fn program(&self) -> String {
        program::program(self)
    }

    /// There are none while the text may have been misread.
    pub fn leaves(&self) -> Leaves {
        let mut all = Vec::from_iter(self.ledgers.iter().map(|(ledger, used)| ledger.leaves(used)));
        let leaves = all.remove(0).across(all);
        if self.is_misread { leaves.emptied() } else { leaves }
    }

    /// The later steps that refine what this one produced, or rewrite its code, and so on.
    pub fn dependents(&self, step: usize) -> Vec<usize> {
        let mut taken = vec![false; self.steps.len()];
        taken[step] = true;
        for later in step + 1..self.steps.len() {
            let rewrites = self.steps[later].rule.is_some_and(|rule| rule.level == Level::Code);
            let maker = self.steps[later].target.and_then(|goal| self.goals[goal].made_by);
            taken[later] = rewrites && taken[later - 1] || maker.is_some_and(|maker| taken[maker]);
        }
        (step + 1..self.steps.len()).filter(|later| taken[*later]).collect()
    }
}
