//! The goals of one module, and what each has become.

use crate::goal::Goal;
use crate::refinement::{Refinement, Shape};
use crate::refusal::{Applied, Refusal, require};
use crate::root::Root;
use rpds::{HashTrieSetSync, VectorSync};
use std::ops::Range;
use std::sync::Arc;
use stepwise_logic::design::{Code, CodeKind, Note, StepId};
use stepwise_logic::{Attribute, Signal};

/// Goals are numbered as they are made. The root is 0.
pub type GoalId = usize;

/// Copies share their storage, so a copy with one change costs little.
#[derive(Clone, Debug)]
pub struct Tree {
    pub(crate) root: Arc<Root>,
    item: u32,
    nodes: VectorSync<Node>,
    pub(crate) grafts: VectorSync<Graft>,
    /// The names that the whole module sees.
    names: HashTrieSetSync<String>,
    initialized: HashTrieSetSync<Signal>,
}

#[derive(Clone, Debug)]
struct Node {
    goal: Goal,
    parent: Option<GoalId>,
    /// It lies under a step that gives no design.
    guessed: bool,
    /// The place in `grafts` of what refines it.
    graft: Option<usize>,
    /// Its statements, if a later step has changed them.
    recoded: Option<Vec<Code>>,
}

/// A refinement in its place.
#[derive(Clone, Debug)]
pub struct Graft {
    pub goal: GoalId,
    pub refinement: Arc<Refinement>,
    pub children: Range<GoalId>,
    pub step: StepId,
    pub remarks: Remarks,
}

/// The user's words, which the design carries to the export.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub decision: Option<String>,
    /// For a process.
    pub label: Option<String>,
    /// For the signals or the instances that the step makes.
    pub attributes: Vec<Attribute>,
}

impl Tree {
    /// The numbers of the steps that stand for the declaration and the root. Grafts follow in order.
    pub const DECLARATION: u32 = 0;
    pub const ROOT: u32 = 1;
    pub const FIRST_GRAFT: u32 = 2;

    /// `item` goes into every `StepId`.
    pub fn new(root: Arc<Root>, item: u32) -> Self {
        let goal = root.body.as_ref().unwrap_or(&root.process).clone();
        let node = Node { goal, parent: None, guessed: false, graft: None, recoded: None };
        let interface = root.interface();
        let signals = interface.signals.iter().chain(interface.ghosts.iter().map(|it| &it.signal));
        let names = signals.chain(&interface.any).map(|signal| signal.name().to_owned()).collect();
        let (nodes, grafts) = (VectorSync::from_iter([node]), VectorSync::default());
        Self { root, item, nodes, grafts, names, initialized: HashTrieSetSync::default() }
    }

    /// Puts `refinement` in the place of the open goal `at`, and gives its place among the grafts.
    /// If it only changes code, `at` is the goal that this code refines.
    pub fn graft(&mut self, at: GoalId, step: Arc<Refinement>, remarks: Remarks) -> Applied<usize> {
        let whole = at == 0 && self.root.as_process() == Some(&step.of);
        require(whole || *self.goal(at) == step.of, || Refusal::OtherGoal)?;
        let (names, initialized) = self.declare(&step)?;
        let (place, first) = (self.grafts.len(), self.nodes.len());
        let children = first..first + step.goals.len();
        let id = self.step(Self::FIRST_GRAFT + place as u32);
        let graft = Graft { goal: at, refinement: step.clone(), children, step: id, remarks };
        if let Shape::Recode { old, new } = &step.shape {
            self.recode(&graft, old, new)?;
        } else {
            require(self.fate(at).is_none(), || Refusal::OtherGoal)?;
            self.nodes[at].graft = Some(place);
        }
        let guessed = self.nodes[at].guessed || matches!(step.shape, Shape::Missing);
        for goal in step.goals.iter().cloned() {
            let parent = Some(at);
            self.nodes.push_back_mut(Node { goal, parent, guessed, graft: None, recoded: None });
        }
        (self.names, self.initialized) = (names, initialized);
        self.grafts.push_back_mut(graft);
        Ok(place)
    }

    /// Each name is new, and each register has one first value.
    fn declare(
        &self,
        step: &Refinement,
    ) -> Applied<(HashTrieSetSync<String>, HashTrieSetSync<Signal>)> {
        let (mut names, mut initialized) = (self.names.clone(), self.initialized.clone());
        let mut new: Vec<&str> = step.introduced.iter().map(Signal::name).collect();
        if let Shape::Instances(instances) = &step.shape {
            new.extend(instances.iter().flat_map(|it| &it.hidden).map(|(_, outer)| outer.name()));
            new.extend(instances.iter().map(|it| it.name.as_str()));
        }
        for name in new {
            require(!names.contains(name), || Refusal::NameTaken(name.into()))?;
            names.insert_mut(name.into());
        }
        for (register, _) in &step.initial {
            require(!initialized.contains(register), || {
                Refusal::InitializedTwice(register.clone())
            })?;
            initialized.insert_mut(register.clone());
        }
        Ok((names, initialized))
    }

    /// `old` is the goal's statements, or its one statement and the assignment beside that.
    fn recode(&mut self, graft: &Graft, old: &[Code], new: &[Code]) -> Applied<()> {
        let alone = self.statements(graft.goal);
        let (beside, there) = match alone.len() == old.len() {
            true => (None, alone),
            false => (self.neighbour(graft.goal), self.pair(graft.goal)),
        };
        require(!there.is_empty() && there == old, || Refusal::OtherGoal)?;
        if let Some((goal, follows)) = beside {
            let mut rest = self.statements(goal);
            rest.remove(if follows { 0 } else { rest.len() - 1 });
            self.nodes[goal].recoded = Some(rest);
        }
        let mut new: Vec<Code> = new.iter().map(|code| code.made_by(graft.step)).collect();
        new[0].notes = there.into_iter().flat_map(|code| code.notes).chain(graft.note()).collect();
        self.nodes[graft.goal].recoded = Some(new);
        Ok(())
    }

    /// The statements that the step which refined `goal` made, as they are now.
    pub fn statements(&self, goal: GoalId) -> Vec<Code> {
        let made = || match self.fate(goal).map(|it| (&it.refinement.shape, it.step)) {
            Some((Shape::Code(code), step)) => vec![code.made_by(step)],
            _ => Vec::new(),
        };
        self.nodes[goal].recoded.clone().unwrap_or_else(made)
    }

    /// Those statements; and if there is only one, the assignment beside it too, in their order.
    pub fn pair(&self, goal: GoalId) -> Vec<Code> {
        let mut both = self.statements(goal);
        match self.neighbour(goal).filter(|_| both.len() == 1) {
            Some((next, true)) => both.extend(self.statements(next).into_iter().next()),
            Some((before, false)) => drop(both.splice(..0, self.statements(before).pop())),
            None => {}
        }
        both
    }

    /// The goal whose assignment stands next to this one's code, and whether it follows that.
    /// Of two, the one that was refined later.
    fn neighbour(&self, goal: GoalId) -> Option<(GoalId, bool)> {
        let mut top = goal;
        while let Some(parent) = self.nodes[top].parent
            && matches!(self.shape(parent), Some(Shape::Sequence | Shape::Code(_)))
        {
            top = parent;
        }
        let mut row: Vec<GoalId> = self.items(top).0.iter().map(|item| item.goal).collect();
        row.retain(|it| self.nodes[*it].recoded.as_ref().is_none_or(|code| !code.is_empty()));
        let here = row.iter().position(|it| *it == goal)?;
        let candidate = |(place, follows): (Option<usize>, bool)| {
            let (goal, statements) = row.get(place?).map(|it| (*it, self.statements(*it)))?;
            let nearest = if follows { statements.first() } else { statements.last() }?;
            matches!(nearest.kind, CodeKind::Assign(_)).then_some((goal, follows))
        };
        let sides = [(here.checked_sub(1), false), (Some(here + 1), true)];
        sides.into_iter().filter_map(candidate).max_by_key(|(goal, _)| self.nodes[*goal].graft)
    }

    /// The same tree with another refinement at this place among the grafts. `None` unless the two
    /// leave the same goals and declare the same, so that no other graft can tell them apart.
    pub(crate) fn amended(
        &self,
        place: usize,
        new: Arc<Refinement>,
        remarks: Remarks,
    ) -> Option<Self> {
        let graft = self.grafts.get(place)?;
        let old = &graft.refinement;
        let same_goals = old.of == new.of && old.goals == new.goals;
        let same_names = old.introduced == new.introduced && old.initial == new.initial;
        (same_goals && same_names && self.nodes[graft.goal].recoded.is_none()).then_some(())?;
        let grafts = self.grafts.set(place, Graft { refinement: new, remarks, ..graft.clone() })?;
        Some(Self { grafts, ..self.clone() })
    }

    pub(crate) fn step(&self, number: u32) -> StepId {
        StepId { item: self.item, number }
    }

    pub fn root(&self) -> &Arc<Root> {
        &self.root
    }

    pub fn goal_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn goal(&self, goal: GoalId) -> &Goal {
        &self.nodes[goal].goal
    }

    /// Whether `goal` is `outer`, or came of it.
    pub(crate) fn lies_in(&self, goal: GoalId, outer: GoalId) -> bool {
        std::iter::successors(Some(goal), |it| self.nodes[*it].parent).any(|it| it == outer)
    }

    pub fn is_guessed(&self, goal: GoalId) -> bool {
        self.nodes[goal].guessed
    }

    pub fn graft_at(&self, place: usize) -> &Graft {
        &self.grafts[place]
    }

    /// `None` while the goal is open.
    pub fn fate(&self, goal: GoalId) -> Option<&Graft> {
        self.nodes[goal].graft.map(|place| &self.grafts[place])
    }

    pub fn shape(&self, goal: GoalId) -> Option<&Shape> {
        self.fate(goal).map(|graft| &graft.refinement.shape)
    }
}

impl Graft {
    pub(crate) fn note(&self) -> Option<Note> {
        self.remarks.decision.clone().map(|text| Note { text, step: self.step })
    }
}
