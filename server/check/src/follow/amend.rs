//! Keeps a draft from an earlier check, where an edit changed nothing that its other steps can see.

use super::memory::Situation;
use super::step::remarks;
use super::{Derived, Draft, Memory, Record};
use crate::apply::{Child, Lasts, Outcome, StepText, Surroundings, whole_named};
use crate::judge::Judged;
use crate::report::Status;
use crate::rules::{Rule, RuleId};
use crate::workspace::{Address, Workspace};
use std::sync::Arc;
use stepwise_elaborate::Sink;
use stepwise_kernel::{Ledger, Remarks};
use stepwise_syntax::{Diagnostic, Keyed, ast};

/// With more changed steps than this, it costs less to follow them all.
const MOST_AMENDED: usize = 8;

/// What following the block at `address` would give, made from `earlier`. A step that is read in
/// vain goes into `memory`.
pub(crate) fn carried_over(
    workspace: &mut Workspace,
    address: Address,
    earlier: &Arc<Judged>,
    memory: &mut Memory,
) -> Option<Arc<Judged>> {
    let (old, unit) = (&*earlier.draft, workspace.units[address.unit].clone());
    let block = &unit.document.blocks[address.item];
    // A step that failed may have read of a module, which the key of the declarations leaves out.
    let all_fit = old.derived.as_ref().is_some_and(|it| it.outline.status == Status::Verified);
    let same_declarations = Arc::ptr_eq(&old.declarations, &unit.declarations)
        || old.declarations.key == unit.declarations.key
            && all_fit
            && !old.diagnostics().any(|it| it.is_error());
    let same_header = old.item == address.item && old.block.header.key == block.header.key;
    let lasts = old.derived.as_ref().is_some_and(|derived| derived.outline.lasts);
    (same_declarations && same_header && lasts).then_some(())?;
    if let Some((verilog, standing)) = &old.external {
        let has_steps = !block.steps.places().is_empty();
        (!has_steps && workspace.standing(verilog, old.scope.interface()) == *standing)
            .then_some(())?;
    }

    let unshared = block.steps.unshared(&old.block.steps)?;
    let changed = unshared.filter(|it| block.steps[*it].key != old.block.steps[*it].key);
    let changed: Vec<usize> = changed.take(MOST_AMENDED + 1).collect();
    (changed.len() <= MOST_AMENDED).then_some(())?;
    if changed.is_empty() && block.steps.places() == old.block.steps.places() {
        return old
            .uses()
            .all(|(_, it)| workspace.still_gives(address.unit, it))
            .then(|| earlier.clone());
    }
    let (mut derived, mut ledger) = (old.derived.clone()?, earlier.ledger.clone()?);
    for index in changed {
        let steps = (&old.block.steps[index].node, &*block.steps[index]);
        ledger = amend(workspace, address.unit, (&mut derived, &ledger), index, steps, memory)?;
    }
    // Only now is it known that the text still has these uses.
    old.uses().all(|(_, it)| workspace.still_gives(address.unit, it)).then_some(())?;
    let derived = Some(Derived { module: ledger.module().clone(), ..derived });
    let draft = Draft { block: block.clone(), derived, ..old.clone() };
    Some(Judged::pending(draft, Some(ledger), Some(earlier)))
}

/// Reads one step again where it stands. `None` if that may matter to another.
fn amend(
    workspace: &mut Workspace,
    unit: usize,
    (derived, ledger): (&mut Derived, &Ledger),
    index: usize,
    (was, keyed): (&ast::Step, &Keyed<ast::Step>),
    memory: &mut Memory,
) -> Option<Ledger> {
    let (record, step) = (derived.records[index].clone(), &keyed.node);
    let (rule, old, graft) =
        (Rule::named(&step.rule.text)?, record.outcome.as_ref()?, record.graft?);
    let aim = |step: &'_ ast::Step| {
        (
            step.at.as_ref().map(|it| it.text.clone()),
            whole_named(step, Some(rule)).map(String::from),
        )
    };
    let same_aim = record.rule?.id == rule.id && aim(was) == aim(step) && !step.broken;
    // A reset value matters to every other, and a step that rewrites code reads that of its neighbours.
    let alone = rule.id != RuleId::Initialization && !derived.outline.recodes;
    (record.status == Status::Verified && old.uses.is_empty() && same_aim && alone).then_some(())?;

    let site = &derived.outline.sites[record.target?];
    let situation = Situation {
        text: StepText::new(step, rule, record.made()?.refinement.target().clone(), Vec::new()),
        written: &keyed.key,
        unit,
        scope: &record.scope,
        locals: site.locals.clone(),
        around: Surroundings { peer_names: record.peer_names, initialized: &Default::default() },
    };
    let key = situation.key(workspace);
    let new = situation.read(workspace, Sink::default());
    memory.keep(key, &new);
    let made = new.made.as_ref().filter(|_| leaves_the_same(old, &new))?;

    let remarks = remarks(step, site, &record.scope.interface().name);
    let mut ledger = ledger.amended(graft, made.refinement.clone(), remarks)?;
    for (code, graft) in
        made.children.iter().filter_map(|child| child.code.clone()).zip(graft + 1..)
    {
        ledger = ledger.amended(graft, code, Remarks::default())?;
    }
    derived.obligations = derived.obligations + made.places.len() - record.made()?.places.len();
    derived.noted.retain(|it| *it != index);
    derived.noted.extend((!new.diagnostics.is_empty()).then_some(index));
    derived.noted.sort_unstable();
    let diagnostics = new.diagnostics.clone();
    derived
        .records
        .set_mut(index, Record { diagnostics, outcome: Some(new), key: Some(key), ..record });
    Some(ledger)
}

/// In names and labels. The kernel compares the goals.
fn leaves_the_same(old: &Outcome, new: &Outcome) -> bool {
    fn pairs<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
    }
    let Some((a, b)) = old.made.as_ref().zip(new.made.as_ref()) else { return false };
    let child = |a: &Child, b: &Child| {
        (&a.labels, a.marked, a.code.is_some()) == (&b.labels, b.marked, b.code.is_some())
    };
    let sound = new.lasts > Lasts::ThisCheck
        && new.uses.is_empty()
        && !new.diagnostics.iter().any(Diagnostic::is_error);
    sound
        && a.peers == b.peers
        && pairs(&a.children, &b.children, child)
        && pairs(&old.additions, &new.additions, |a, b| a.is_like(b))
}
