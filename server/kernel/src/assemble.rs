//! The code that a tree stands for.

use crate::refinement::{Blocks, Shape};
use crate::spec::{Owner, ProcessSpec};
use crate::tree::{GoalId, Tree};
use std::mem::take;
use std::ops::Range;
use stepwise_logic::design::{Code, CodeKind, Note, Process, StepId};

/// One of the things that stand side by side, or one after another.
pub struct Item {
    pub goal: GoalId,
    /// The decisions that led here, and to nothing before it.
    pub notes: Vec<Note>,
}

/// A goal that has become a process.
pub struct ProcessSite<'a> {
    pub spec: &'a ProcessSpec,
    pub owner: &'a Owner,
    pub body: GoalId,
    label: Option<String>,
    step: StepId,
}

impl Tree {
    /// What `goal` has become, with sequences and compositions flattened.
    /// The decisions behind compositions come second.
    pub fn items(&self, goal: GoalId) -> (Vec<Item>, Vec<Note>) {
        let (mut items, mut notes, mut general) = (Vec::new(), Vec::new(), Vec::new());
        let inside = |children: &Range<GoalId>| children.clone().rev().map(|it| (it, false));
        let mut pending = vec![(goal, false)];
        while let Some((goal, entered)) = pending.pop() {
            let Some(graft) = self.fate(goal) else {
                items.push(Item { goal, notes: take(&mut notes) });
                continue;
            };
            let shape = &graft.refinement.shape;
            // The decision behind a following assignment is about that statement, which comes last.
            if matches!(shape, Shape::Code(_)) && !entered {
                pending.push((goal, true));
                pending.extend(inside(&graft.children));
                continue;
            }
            notes.extend(graft.note());
            match shape {
                Shape::Sequence => pending.extend(inside(&graft.children)),
                Shape::Parts { .. } => {
                    general.append(&mut notes);
                    pending.extend(inside(&graft.children));
                }
                _ => items.push(Item { goal, notes: take(&mut notes) }),
            }
        }
        (items, general)
    }

    /// Whether the root is the body of the module's only process.
    pub fn root_is_body(&self) -> bool {
        let body = self.root.body.as_ref();
        body.is_some() && self.fate(0).is_none_or(|graft| Some(&graft.refinement.of) == body)
    }

    /// The processes, the instances and whatever is still to become one, with the decisions about them all.
    pub fn parts(&self) -> (Vec<Item>, Vec<Note>) {
        match self.root_is_body() {
            true => (vec![Item { goal: 0, notes: Vec::new() }], Vec::new()),
            false => self.items(0),
        }
    }

    pub fn process_site(&self, goal: GoalId) -> Option<ProcessSite<'_>> {
        if goal == 0 && self.root_is_body() {
            let (spec, owner) =
                (self.root.process.process().ok()?, &self.goal(0).body().ok()?.position.process);
            return Some(ProcessSite {
                spec,
                owner,
                body: 0,
                label: None,
                step: self.step(Self::ROOT),
            });
        }
        let graft = self.fate(goal)?;
        let Shape::Process(owner) = &graft.refinement.shape else { return None };
        let (spec, label) = (graft.refinement.of.process().ok()?, graft.remarks.label.clone());
        Some(ProcessSite { spec, owner, body: graft.children.start, label, step: graft.step })
    }

    /// The process that a part has become, if nothing in it is open.
    pub fn process(&self, part: &Item) -> Option<Process> {
        let ProcessSite { owner, body, label, step, .. } = self.process_site(part.goal)?;
        let (trigger, drives, notes) =
            (owner.trigger.clone(), owner.drives.clone(), part.notes.clone());
        Some(Process { label, trigger, drives, body: self.code(body)?, notes, step })
    }

    /// The processes that a part has become, if it has one for each of several clocks.
    pub fn blocks(&self, part: &Item) -> Option<(&Blocks, Vec<Process>)> {
        let graft = self.fate(part.goal)?;
        let Shape::Blocks(blocks) = &graft.refinement.shape else { return None };
        let mut notes = part.notes.clone();
        let placed = |it: &Process| {
            let (body, step) = (it.body.made_by(graft.step), graft.step);
            Process { body, step, notes: take(&mut notes), ..it.clone() }
        };
        Some((blocks, blocks.processes.iter().map(placed).collect()))
    }

    fn code(&self, goal: GoalId) -> Option<Code> {
        let (mut parts, mut notes) = (Vec::new(), Vec::new());
        for item in self.items(goal).0 {
            let graft = self.fate(item.goal)?;
            let made = |kind| Code { kind, notes: Vec::new(), step: graft.step };
            let mut inner = graft.children.clone().map(|child| self.code(child));
            let mut statements = match &graft.refinement.shape {
                Shape::Code(_) => self.statements(item.goal),
                Shape::Choice(guards) => {
                    let arms = guards.iter().zip(inner).map(|(it, arm)| Some((it.clone(), arm?)));
                    vec![made(CodeKind::Choice(arms.collect::<Option<_>>()?))]
                }
                Shape::Locals(locals) => {
                    let declare = |body, local| made(CodeKind::Local(local, Box::new(body)));
                    vec![locals.iter().cloned().rev().fold(inner.next()??, declare)]
                }
                _ => return None,
            };
            notes.extend(item.notes);
            if let Some(first) = statements.first_mut() {
                first.notes.splice(0..0, notes.drain(..));
            }
            parts.extend(statements);
        }
        if let Some(last) = parts.last_mut() {
            last.notes.append(&mut notes);
        }
        if parts.len() == 1 {
            return parts.pop();
        }
        Some(Code { kind: CodeKind::Sequence(parts), notes, step: self.fate(goal)?.step })
    }
}
